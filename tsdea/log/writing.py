"""Making a row of the sheet show its history's latest version."""

import logging
import math
from collections.abc import Mapping
from itertools import compress

import numpy as np

from tsdea.common.cells import inert, plain, rounding
from tsdea.common.checks import MAX_EXTRAS, MAX_TEXT
from tsdea.log.histories import History, extras_of, outcome_of, outputs_of, point_of, x_of, y_of
from tsdea.log.journal import Event, Value
from tsdea.log.rows import ASYNCHRONOUS, BATCH, ID, MESSAGE, ORIGIN, STATUS, LogTable, Row, facts_of
from tsdea.space.spec import Spec

MOST_NOTED = 8  # values in a note; the journal has them all

logger = logging.getLogger(__name__)


def new_row(table: LogTable) -> Row:
    """An empty one, above the blank rows that spreadsheets leave at the end."""
    row = Row(0, 0, np.empty(0), logged=np.full(len(table.spec.names), np.nan))
    records = table.sheet.records
    end = len(records)
    while end and not records[end - 1].text.strip(table.sheet.separator + " "):
        end -= 1
    records.insert(end, row.record)
    table.rows.append(row)
    return row


def remove_rows(table: LogTable, rows: set[Row]) -> None:
    records = {row.record for row in rows}
    table.rows = [row for row in table.rows if row not in rows]
    table.sheet.records = [record for record in table.sheet.records if record not in records]


def show(table: LogTable, row: Row, history: History, *, newer: bool) -> None:
    """Write the cells that differ. If the version is `newer` than the row, its further outputs win too."""
    spec, columns, version = table.spec, table.columns, history.now
    x, y, outcome = x_of(spec, version), y_of(spec, version), outcome_of(spec, version)
    cells = {
        ID: str(history.id),
        BATCH: str(history.batch),
        ORIGIN: history.origin,
        MESSAGE: message(version),
    }
    # An absent variable's cell is left as it is: empty, or with what the user wrote there.
    present, point = spec.space.active(x[None])[0], point_of(spec, x)
    logged = np.append(np.where(present, x, row.logged[: len(x)]), y)
    same = logged == row.logged
    for name in compress(spec.space.names, present & ~same[: len(x)]):
        cells[name] = columns.spelt(point[name])
    for name, number, equal in zip(spec.outputs, y.tolist(), same[len(x) :], strict=True):
        if not equal:
            cells[name] = "" if math.isnan(number) and version.status != "failed" else columns.spelt(number)
    if not (newer or message(version)):
        del cells[MESSAGE]  # the user may have written there
    if row.suspect and outcome is None:
        cells.pop(MESSAGE, None)
    further = _further_cells(table, row, extras_of(spec, version), newer)
    row.id, row.batch, row.x, row.logged = history.id, history.batch, x, logged
    row.allowed = bool(spec.space.admits(x[None])[0])
    row.asynchronous, row.algorithm = (
        ASYNCHRONOUS in history.origin,
        facts_of(history.origin).get("algorithm", ""),
    )
    row.suspect = row.suspect and outcome is None
    row.outcome = outcome
    row.status = status_of(row)
    columns.write(row.record, {**cells, **further, STATUS: row.status})
    if outcome and not outcome.failed:
        row.outcome = outcome._replace(extras=table.extras(columns.cells(row.record)))


def message(version: Event) -> str:
    cause, note = inert(version.message)[:MAX_TEXT], inert(version.note)
    return f"{cause} ({note})" if cause and note else cause or note


def note_of_change(spec: Spec, old: Event, new: Event) -> str:
    """The mark of a correction. To fill in what was lacking is none."""
    if old.status == "pending" or new.status == "pending":
        return ""
    changes = [f"from {old.status} to {new.status}"] if old.status != new.status else []
    before, after = (_values(spec, version) for version in (old, new))
    for name, value in before.items():
        if after.get(name) != value:
            changes.append(f"{name} from {value} to {after.get(name, 'nothing')}")
    return f"corrected: {_listing(changes)}" if changes else ""


def note_of_answer(table: LogTable, row: Row, history: History, answer: Event) -> str:
    """What the answer takes the place of: cells that were typed in while it ran, or an earlier result."""
    spec = table.spec
    earlier = next((version for version in reversed(history.versions) if version.status == "ok"), None)
    names = [name for name in spec.outputs if plain(table.cell(row, name))]
    if not earlier:
        names += table.columns.others_for(extras_of(spec, answer)).values()
    if typed := [f"{name} {text}" for name in names if (text := table.cell(row, name))]:
        return f"replaces the typed {_listing(typed)}"
    if earlier and (was := outputs_of(spec, y_of(spec, earlier), None)):
        return f"evaluated again; it had {_listing([f'{name} {value}' for name, value in was.items()])}"
    return ""


def status_of(row: Row) -> str:
    if row.outcome is None:
        return "pending" if row.allowed else "skipped"
    return "failed" if row.failed else "incomplete" if row.incomplete else "ok"


def mangled(table: LogTable, row: Row, extras: Mapping[str, Value]) -> list[str]:
    """The further outputs whose cells a spreadsheet has rounded, or has made numbers of."""
    columns, found = table.columns, []
    cells = columns.cells(row.record)
    for name, place in columns.others_for(extras).items():
        value, text = extras[name], cells[columns.places[place]]
        if isinstance(value, bool) or text == columns.spelt_further(value):
            continue
        shown, exact = plain(text), plain(value) if isinstance(value, str) else plain(repr(value))
        if not (shown and exact) or columns.further(cells, place) == value:
            continue
        if abs(float(shown) - float(exact)) <= rounding(shown) + 1e-14 * abs(float(exact)):
            found.append(name)
    return found


def _further_cells(table: LogTable, row: Row, extras: Mapping[str, Value], newer: bool) -> dict[str, str]:
    """Each further output goes to the column of its name, which is added if there is none."""
    columns = table.columns
    wanted = mangled(table, row, extras)
    if newer:
        present = columns.others_for(extras)
        columns.write(row.record, {})  # so that the log's own columns come first
        new = [name for name in extras if name not in present and columns.can_add(name)]
        room = MAX_EXTRAS - len(columns.others)
        if len(new) > max(room, 0) and not table.is_full:
            table.is_full = True
            logger.warning("%s has %d further columns, so %r gets none", table.path, MAX_EXTRAS, new[-1])
        columns.add(new[: max(room, 0)])
        wanted = list(extras)
    places = columns.others_for(extras)
    return {places[name]: columns.spelt_further(extras[name]) for name in wanted if name in places}


def _values(spec: Spec, version: Event) -> dict[str, Value]:
    """By today's names, as far as it has them."""
    return point_of(spec, x_of(spec, version)) | outputs_of(spec, y_of(spec, version), None)


def _listing(parts: list[str]) -> str:
    return " and ".join(parts[:MOST_NOTED]) + (" and more" if parts[MOST_NOTED:] else "")
