"""Taking rows from a workbook or another CSV file into a log."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from tsdea.common.checks import MAX_BUDGET, known_name
from tsdea.log import disk
from tsdea.log.histories import ADDED, outcome_of, version_of, x_of
from tsdea.log.journal import Event
from tsdea.log.pairing import Pair, match_by_value, versions_of
from tsdea.log.rows import MAX_LOG_BYTES, LogTable, parse_table
from tsdea.log.spreadsheet.sheet import NoHeader
from tsdea.log.spreadsheet.workbook import is_workbook, sheets_of
from tsdea.log.store import Store
from tsdea.run.ledger import Entry
from tsdea.space.outcomes import completed
from tsdea.space.space import SLIVER
from tsdea.space.spec import Spec


@dataclass(frozen=True)
class Additions:
    added: int
    repeated: int  # of the added rows, those at a point that the log has with another result
    filled: int  # rows of the log that were waiting, or incomplete
    known: int


def read_source(path: Path, spec: Spec, sheet: str | None) -> LogTable:
    """By the rules for a log. Of a workbook, the one sheet that has the problem's columns."""
    data = disk.read_bytes(path, MAX_LOG_BYTES)
    if is_workbook(data):
        table = _from_workbook(sheets_of(data, path), path, spec, sheet)
    elif sheet is not None:
        raise ValueError(f"--sheet: {path} is not a workbook")
    else:
        table = parse_table(data, path, spec)
    if not 0 < len(table.rows) <= MAX_BUDGET:
        raise ValueError(f"{table.path} has {len(table.rows):,} rows; a log takes 1 to {MAX_BUDGET:,}")
    table.warn()
    return table


def add_rows(store: Store, source: LogTable) -> Additions:
    """A row that the log has, or had before a correction, is left out: once for each time that it has it."""
    spec = store.spec
    free = versions_of(spec, store.histories.values())
    points = {row.x.tobytes() for row in store.table.rows if row.outcome}
    rows = [row for row in source.rows if not row.to_delete]
    pairs = {pair.row: pair for pair in match_by_value(source, rows, free, (_is_known, _fills_in))}
    filled = [_filled(pair) for pair in pairs.values() if not _is_known(pair)]
    new = [row for row in rows if row not in pairs]
    entries = [Entry(number, 0, row.x, row.outcome) for number, row in enumerate(new, store.highest + 1)]
    store.enter([*filled, *(version_of(ADDED, spec, entry) for entry in entries)])
    repeated = sum(row.x.tobytes() in points for row in new)
    return Additions(len(new), repeated, len(filled), len(pairs) - len(filled))


def _from_workbook(sheets: dict[str, bytes], path: Path, spec: Spec, wanted: str | None) -> LogTable:
    names = list(sheets) if wanted is None else [known_name(wanted, sheets, "sheet")]
    found: dict[str, LogTable | ValueError] = {}
    misfits = []
    for name in names:
        try:
            if (table := parse_table(sheets[name], Path(f"{path}[{name}]"), spec)).rows:
                found[name] = table
        except NoHeader as error:
            misfits.append(error)
        except ValueError as error:
            found[name] = error
    if len(found) > 1:
        raise ValueError(
            f"{path} has the problem's columns on {', '.join(map(repr, found))}; choose with --sheet"
        )
    if not found:
        raise max(misfits, key=lambda error: error.found, default=ValueError(f"{path} has no rows"))
    if isinstance(outcome := found.popitem()[1], ValueError):
        raise outcome
    return outcome


def _is_known(pair: Pair) -> bool:
    """Its numbers may be rounded, but only slightly: 20 is not 20.4 measured again."""
    row, n = pair.row, len(pair.row.x)
    shown = ~np.isnan(row.logged)
    with np.errstate(over="ignore"):
        slight = np.abs(pair.known - row.logged) <= SLIVER * np.abs(row.logged)
    slight[:, :n] = pair.within_sliver
    same = (pair.exact | (pair.near & slight))[:, shown].all(axis=1)
    if row.failed:
        same = (pair.exact[:, :n] | pair.near[:, :n] & pair.within_sliver).all(axis=1)
        same &= [version.status == "failed" for version in pair.history.versions]
    return bool(same.any())


def _fills_in(pair: Pair) -> bool:
    n, history = len(pair.row.x), pair.history
    if history.busy or history.now.status == "failed" or not pair.row.outcome:
        return False
    known = pair.known[-1, n:]
    agrees = np.isnan(known) | np.isnan(pair.row.logged[n:]) | pair.exact[-1, n:]
    at_the_point = (pair.exact[-1, :n] | pair.near[-1, :n] & pair.within_sliver[-1]).all()
    lacks = history.now.status == "pending" or (np.isnan(known).any() and not pair.row.failed)
    return bool(at_the_point and agrees.all() and lacks)


def _filled(pair: Pair) -> Event:
    spec, history, outcome = pair.table.spec, pair.history, pair.row.outcome
    if outcome and (known := outcome_of(spec, history.now)):
        outcome = completed(known, outcome)
    entry = Entry(history.id, history.batch, x_of(spec, history.now), outcome)
    return replace(version_of(ADDED, spec, entry), note=history.now.note)
