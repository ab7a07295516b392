"""What the log's rows mean."""

import logging
import math
from collections.abc import Sequence, Set
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

import numpy as np

from tsdea.common.arrays import Floats
from tsdea.common.cells import plain, rounding
from tsdea.log import disk
from tsdea.log.columns import Columns, ungrouped
from tsdea.log.points import design_of, read_point
from tsdea.log.spreadsheet.sheet import Line, Sheet, line_ranges, new_sheet, read_sheet
from tsdea.run.ledger import Entry, Ledger
from tsdea.run.matching import match
from tsdea.run.result import Result
from tsdea.space.names import RESERVED
from tsdea.space.outcomes import Extras, Outcome
from tsdea.space.spec import Spec
from tsdea.space.variables import Choice

FORMAT = 1
MAX_LOG_BYTES = 1_000_000_000  # the largest budget at the most variables writes about 0.8 GB
ID, STATUS, MESSAGE, BATCH, ORIGIN = RESERVED
ASYNCHRONOUS = "mode=asynchronous"  # in a row's origin
BASELINE = "point=baseline"  # likewise
SUSPECT = "a worker died while this ran"  # as a waiting row's message

_FAILED = {"failed", "fail", "error", "nan", "inf", "infinity", "∞"}
_DELETED = ("delete", "deleted")  # as a status

logger = logging.getLogger(__name__)


@dataclass(eq=False)
class Row(Entry):
    """An entry with its place in the file. Its id is 0 until it is numbered."""

    record: Line = field(default_factory=lambda: Line(""))
    # The variables, then the outputs, as the file has them: perhaps rounded, and NaN where it has no number.
    logged: Floats = field(default_factory=lambda: np.empty(0))
    algorithm: str = ""
    status: str = ""  # as it stands in the file; the outputs are what counts

    @property
    def to_delete(self) -> bool:
        return self.status in _DELETED


def origin(algorithm: str, seed: int, n_var: int) -> str:
    return f"format={FORMAT} algorithm={algorithm} seed={seed} variables={n_var}"


def facts_of(origin: str) -> dict[str, str]:
    return {key.lower(): value for key, _, value in (word.partition("=") for word in origin.split())}


def places_of(rows: Sequence[Row]) -> str:
    """For a message. A row that has come back from the journal has no line until the log is written."""
    lines = [row.record.line for row in rows]
    return line_ranges(lines) if all(lines) else line_ranges([row.id for row in rows if row.id], "id")


def read_table(
    path: Path, spec: Spec, answered: Set[str] = frozenset(), *, missing_ok: bool = False
) -> "LogTable":
    """The file alone, without what its journal knows."""
    data = b"" if missing_ok and not path.exists() else disk.read_bytes(path, MAX_LOG_BYTES)
    return parse_table(data, path, spec, answered)


def parse_table(data: bytes, path: Path, spec: Spec, answered: Set[str] = frozenset()) -> "LogTable":
    labels = [
        label for variable in spec.variables if isinstance(variable, Choice) for label in variable.labels
    ]
    sheet = read_sheet(data, spec.space.names, spec.outputs, path, labels)
    return LogTable(sheet or new_sheet([ID, *spec.names, *RESERVED[1:]], labels), spec, path, answered)


class LogTable:
    """A sheet read as evaluations. Anything that could be misread raises ValueError, with its line."""

    def __init__(self, sheet: Sheet, spec: Spec, path: Path, answered: Set[str] = frozenset()) -> None:
        self.sheet, self.spec, self.path = sheet, spec, path
        self.columns = Columns(sheet, spec, path, answered)
        self.found = frozenset(self.columns.places)  # the columns that the file came with
        self._numeric = frozenset(self.columns.numeric)
        self.is_full = False  # a further output has found no room for its column
        self.rows = [row for record in sheet.records if (row := self._read(record))]
        points = np.array([row.x for row in self.rows]).reshape(-1, len(spec.variables))
        numbered: dict[int, Row] = {}
        for row, allowed in zip(self.rows, spec.space.admits(points).tolist(), strict=True):
            row.allowed = allowed
            if row.id and (first := numbered.setdefault(row.id, row)) is not row:
                self.columns.refuse(
                    row.record,
                    f"{ID} {row.id} is also on line {first.record.line}; delete the copy or, for a "
                    f"point of your own, empty its {ID} and {BATCH}",
                )

    def cell(self, row: Row, name: str) -> str:
        return self.columns.text(self.columns.cells(row.record), name)

    def number(self, row: Row, number: int, batch: int, origin: str = "") -> None:
        row.id, row.batch = number, batch
        self.columns.write(row.record, {ID: str(number), BATCH: str(batch)})
        if origin:
            row.asynchronous, row.algorithm = ASYNCHRONOUS in origin, facts_of(origin).get("algorithm", "")
            self.columns.write(row.record, {ORIGIN: origin})

    def extras(self, cells: list[str]) -> Extras:
        columns = self.columns
        names = columns.others if self.spec.named else ()
        return {name: columns.further(cells, name) for name in names if cells[columns.places[name]].strip()}

    def number_rows(self, above: int = 0) -> None:
        """Give an id to each row that has none. That fixes when the algorithm learns of it."""
        numbers = count(max([above, *(row.id for row in self.rows)]) + 1)
        for row in sorted((row for row in self.rows if not row.id), key=lambda row: row.batch):
            self.number(row, next(numbers), row.batch)

    def result(self) -> Result:
        self.number_rows()
        ledger = Ledger(self.spec)
        ledger.hold(self.rows)
        return ledger.result()

    def slack(self, row: Row) -> Floats:
        """How far each number in `row.logged` may be from what it was before a spreadsheet rounded it."""
        columns = self.columns
        cells = columns.cells(row.record)
        texts = (cells[columns.places[name]] if name in self._numeric else "" for name in self.spec.names)
        digits = [rounding(number) if (number := plain(text)) else 0.0 for text in texts]
        return digits + 1e-14 * np.abs(np.nan_to_num(row.logged))

    def rounding(self, row: Row) -> Floats:
        """As `slack`, for the variables, and as far as it is safe to assume without a journal."""
        return np.minimum(self.slack(row)[: len(row.x)], self.spec.space.sliver(row.x))

    def match(self, rows: Sequence[Row], proposal: Floats) -> dict[int, int]:
        """Which row is which proposed point, but for rounding."""
        return match(
            np.array([row.x for row in rows]), proposal, lambda i: self.rounding(rows[i]), in_order=True
        )

    def warn(self) -> None:
        """Of the rows that cannot be on the front for a reason that the user may not have meant."""
        if rows := [row for row in self.rows if not row.allowed]:
            logger.warning(
                "%s, %s: outside the bounds, or against a rule%s. Such rows teach the model, but stay off "
                "the front and are not run.",
                *(self.path, places_of(rows), " or a step" * any(each.step for each in self.spec.variables)),
            )
        if rows := [row for row in self.rows if row.incomplete]:
            lacking = np.isnan([row.outcome.y for row in rows if row.outcome]).any(axis=0)
            logger.warning(
                "%s: on %s there is no value for %s. Such rows teach the models their other outputs, and "
                "stay off the front. Type the values in, or run with --complete (in Python, complete=True).",
                self.path,
                places_of(rows),
                " or ".join(np.array(self.spec.outputs)[lacking][:8]),
            )

    def _read(self, record: Line) -> Row | None:
        columns = self.columns
        cells = columns.cells(record)
        if self._is_remark(cells):
            return None
        algorithm = self._origin(record, cells)
        x, faults = read_point(columns, record, cells)
        number, batch = self._count(record, cells, ID), self._count(record, cells, BATCH)
        y, outcome = self._results(record, cells)
        row = Row(number, batch, x, outcome, record=record, logged=np.append(x, y), algorithm=algorithm)
        row.status = columns.text(cells, STATUS).lower()
        row.asynchronous = ASYNCHRONOUS in columns.text(cells, ORIGIN).lower()
        row.suspect = row.outcome is None and columns.text(cells, MESSAGE).lower() == SUSPECT
        if number and self._is_cut_short(record):
            columns.refuse(record, "the file ends in the middle of this row; complete it or delete it")
        row.x = design_of(
            self.spec.space, x, faults, lambda: self.slack(row)[: len(x)], proposed=bool(algorithm)
        )
        return row

    def _is_remark(self, cells: list[str]) -> bool:
        """A blank row, a comment, a line of units or the header again: no value where one belongs."""
        columns = self.columns
        if any(plain(cells[columns.places[name]]) for name in columns.numeric):
            return False
        choices = [variable for variable in self.spec.variables if isinstance(variable, Choice)]
        if any(columns.choice(cells[columns.places[each.name]], each) is not None for each in choices):
            return False
        lone = [cell for cell in cells if cell.strip()]
        if len(lone) == 1:  # a whole row in one cell is a row with another separator
            numbers = sum(plain(part) is not None for part in _split_anyhow(lone[0]))
            return numbers < max(1, len(self.spec.variables) - len(choices))
        filled = [text for name in self.spec.names if (text := columns.text(cells, name))]
        return not (filled and plain(columns.text(cells, ID))) and not any(
            text[0].isdigit() for text in filled
        )

    def _is_cut_short(self, record: Line) -> bool:
        last = record is self.sheet.records[-1] and not self.sheet.ends_in_newline
        return last and len(self.sheet.cells(record)) <= self.columns.places.get(BATCH, -1)

    def _origin(self, record: Line, cells: list[str]) -> str:
        """The algorithm that proposed the row, once the row is known to line up with the header."""
        refuse, width = self.columns.refuse, self.columns.width
        text = self.columns.text(cells, ORIGIN)
        facts = facts_of(text)
        version, n_var = facts.get("format", ""), facts.get("variables", "")
        if not version.isdecimal() and (text or any(cell.strip() for cell in cells[width:])):
            found = len(self.sheet.cells(record))
            if found == width:
                refuse(record, f"{ORIGIN} is {text!r}, which tsdea did not write; have cells moved?")
            refuse(
                record,
                f"{found} cells under a header of {width}; a number or a note that holds "
                f"{self.sheet.separator!r} needs double quotes around it",
            )
        if version and int(version) > FORMAT:
            refuse(record, f"this is format {version}, from a later release of tsdea; upgrade to read it")
        if n_var.isdecimal() and int(n_var) > len(self.spec.variables):
            refuse(
                record,
                f"the log does not fit the problem: this row varied {n_var} variables, "
                f"and the problem has {len(self.spec.variables)}",
            )
        return facts.get("algorithm", "")

    def _count(self, record: Line, cells: list[str], name: str) -> int:
        text = self.columns.text(cells, name)
        if text.lower() in ("", "nan"):
            return 0
        value = float(ungrouped(text) or plain(text) or "nan")
        if not (0 <= value < 1e15 and value.is_integer()):
            self.columns.refuse(
                record, f"{name} is {text!r}, not a whole number; leave it empty in rows of your own"
            )
        return int(value)

    def _results(self, record: Line, cells: list[str]) -> tuple[Floats, Outcome | None]:
        """The numbers in the outputs' cells, and what the row makes of them."""
        columns, status = self.columns, self.columns.text(cells, STATUS).lower()
        y, failed = np.full(len(self.spec.outputs), np.nan), False
        for i, name in enumerate(self.spec.outputs):
            number = columns.number(record, cells, name)
            if number and math.isfinite(value := float(number)):
                y[i] = value
            elif number or (text := columns.text(cells, name)).lower().lstrip("+-") in _FAILED:
                failed = True
            elif text:
                columns.refuse(record, f"{name} is {text!r}; type a number, or `failed`, or leave it empty")
        lacking, marked = np.isnan(y), status in ("failed", "fail", "error")
        extras = self.extras(cells)
        if marked and not lacking.any():
            columns.refuse(record, f"{STATUS} says failed, but the row has results; empty one or the other")
        if failed or marked:
            return y, Outcome(np.full(len(y), np.nan), columns.text(cells, MESSAGE), extras)
        if lacking.all() or (lacking.any() and status in ("pending", "skipped")):  # it is being typed in
            return y, None
        return y, Outcome(y, "", extras)


def _split_anyhow(text: str) -> list[str]:
    """`text` split at whichever separator it holds most of."""
    return text.split(max(";\t|,", key=text.count))
