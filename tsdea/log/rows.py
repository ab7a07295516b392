"""What the log's columns and rows mean."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NoReturn

import numpy as np

from tsdea.arrays import Floats
from tsdea.cells import ambiguous_mark, decimal_mark, name_key, plain, rounding, spell, tidy
from tsdea.log.spreadsheet.sheet import Record, Sheet

FORMAT = 1
# The prefix keeps them apart from a user's own "id", "status" or "batch".
ID, STATUS, MESSAGE, BATCH, ORIGIN = OWN = (
    "tsdea_id",
    "tsdea_status",
    "tsdea_message",
    "tsdea_batch",
    "tsdea_origin",
)
SLIVER = 0.01  # the most that rounding may explain, as a share of a range

_BLANK = {"", "na", "n/a", "#n/a", "null", "none", "-", "—", "?"}
_FAILED = {"failed", "fail", "error", "nan", "inf", "infinity", "∞"}


@dataclass(frozen=True, eq=False)
class Layout:
    """A problem in the user's own names, units and signs."""

    variables: tuple[str, ...]
    lower: Floats
    upper: Floats
    objectives: tuple[str, ...]
    signs: Floats  # −1 for an objective that is maximised, else 1

    @property
    def names(self) -> tuple[str, ...]:
        return self.variables + self.objectives


@dataclass(eq=False)
class Row:
    record: Record
    id: int  # 0 until it is numbered
    batch: int  # 0 for a point of the user's own
    x: Floats
    f: Floats | None  # in the user's signs; NaN for a failure, None while it waits
    algorithm: str = ""
    status: str = ""  # as it stands in the file; the objectives are what counts


def origin(algorithm: str, seed: int, n_var: int) -> str:
    return f"format={FORMAT} algorithm={algorithm} seed={seed} variables={n_var}"


class Table:
    """A sheet read as evaluations. Anything that could be misread raises ValueError, with its line."""

    def __init__(self, sheet: Sheet, layout: Layout, path: Path) -> None:
        self.sheet, self.layout, self.path = sheet, layout, path
        self._marks: dict[int, set[str]] = {}
        self._find_columns()
        self.rows = [row for record in sheet.records if (row := self._read(record))]
        numbered: dict[int, Row] = {}
        for row in self.rows:
            if row.id and (first := numbered.setdefault(row.id, row)) is not row:
                self._refuse(
                    row.record,
                    f"{ID} {row.id} is also on line {first.record.line}; delete the copy or, for a "
                    f"point of your own, empty its {ID} and {BATCH}",
                )

    def cell(self, row: Row, name: str) -> str:
        return self._own(self._cells(row.record), name)

    def write(self, row: Row, values: dict[str, str]) -> None:
        if missing := [name for name in OWN if name not in self._columns]:
            self.sheet.add_columns(missing)
            self._find_columns()
        cells = self._cells(row.record)
        for name, value in values.items():
            cells[self._columns[name]] = value
        row.record.text = self.sheet.join(cells)

    def spelt(self, names: Sequence[str], values: Floats) -> dict[str, str]:
        """Cells for `write`, with the file's own decimal mark."""
        guarded = self.sheet.separator != "," or self._mark != "."
        return {name: spell(v, self._mark, guarded=guarded) for name, v in zip(names, values, strict=True)}

    def rounding(self, row: Row) -> Floats:
        """How far each variable may be from the value that it was before a spreadsheet rounded it."""
        cells = self._cells(row.record)
        numbers = (self._plain(row.record, cells, name) or "0" for name in self.layout.variables)
        digits = np.array([rounding(number) for number in numbers]) + 1e-14 * np.abs(row.x)
        return np.minimum(digits, SLIVER * (self.layout.upper - self.layout.lower))

    @cached_property
    def _mark(self) -> str:
        sample = (self._cells(record) for record in self.sheet.records[:50])
        votes = Counter(decimal_mark(cells[self._columns[n]]) for cells in sample for n in self.layout.names)
        return "," if votes[","] > votes["."] else "."

    def _find_columns(self) -> None:
        header = self.sheet.cells(self.sheet.header)
        known = {name_key(name): name for name in (*self.layout.names, *OWN)}
        self._width = len(header)
        self._columns: dict[str, int] = {}
        for i, cell in enumerate(header):
            if (name := known.get(name_key(cell))) and self._columns.setdefault(name, i) != i:
                self._refuse(self.sheet.header, f"two columns are named {name!r}")

    def _cells(self, record: Record) -> list[str]:
        cells = self.sheet.cells(record)
        return cells + [""] * (self._width - len(cells))

    def _own(self, cells: list[str], name: str) -> str:
        text = tidy(cells[self._columns[name]]) if name in self._columns else ""
        return "" if text.lower() in _BLANK else text

    def _read(self, record: Record) -> Row | None:
        cells = self._cells(record)
        if self._is_remark(cells):
            return None
        algorithm = self._origin(record, cells)
        x = np.array([self._variable(record, cells, name) for name in self.layout.variables])
        number, batch = self._count(record, cells, ID), self._count(record, cells, BATCH)
        row = Row(record, number, batch, x, self._objectives(record, cells), algorithm)
        row.status = self._own(cells, STATUS).lower()
        if number and self._is_cut_short(record):
            self._refuse(record, "the file ends in the middle of this row; complete it or delete it")
        self._check_bounds(row)
        return row

    def _is_remark(self, cells: list[str]) -> bool:
        """A blank row, a comment, a line of units or the header again: no number where one belongs."""
        if any(plain(cells[self._columns[name]]) for name in self.layout.names):
            return False
        lone = [cell for cell in cells if cell.strip()]
        if len(lone) == 1:  # a whole row in one cell is a row with another separator
            return sum(plain(part) is not None for part in _split_anyhow(lone[0])) < len(
                self.layout.variables
            )
        filled = [text for name in self.layout.names if (text := self._own(cells, name))]
        return not (filled and plain(self._own(cells, ID))) and not any(text[0].isdigit() for text in filled)

    def _is_cut_short(self, record: Record) -> bool:
        last = record is self.sheet.records[-1] and not self.sheet.ends_in_newline
        return last and len(self.sheet.cells(record)) <= self._columns.get(BATCH, -1)

    def _origin(self, record: Record, cells: list[str]) -> str:
        """The algorithm that proposed the row, once the row is known to line up with the header."""
        text = self._own(cells, ORIGIN)
        facts = dict(word.partition("=")[::2] for word in text.lower().split())
        version, n_var = facts.get("format", ""), facts.get("variables", "")
        if not version.isdecimal() and (text or any(cell.strip() for cell in cells[self._width :])):
            found = len(self.sheet.cells(record))
            if found == self._width:
                self._refuse(record, f"{ORIGIN} is {text!r}, which tsdea did not write; have cells moved?")
            self._refuse(
                record,
                f"{found} cells under a header of {self._width}; a number or a note that holds "
                f"{self.sheet.separator!r} needs double quotes around it",
            )
        if version and int(version) > FORMAT:
            self._refuse(
                record, f"this is format {version}, from a later release of tsdea; upgrade to read it"
            )
        if n_var.isdecimal() and int(n_var) > len(self.layout.variables):
            self._refuse(
                record,
                f"the log does not fit the problem: this row varied {n_var} variables, "
                f"and the problem has {len(self.layout.variables)}",
            )
        return facts.get("algorithm", "")

    def _count(self, record: Record, cells: list[str], name: str) -> int:
        text = self._own(cells, name)
        if text.lower() in ("", "nan"):
            return 0
        # A whole number: 1,234 is past a thousand, but 1.000 is one with three decimals.
        grouped = ambiguous_mark(text) and not text.endswith("000")
        value = float(plain(text.replace(ambiguous_mark(text), "") if grouped else text) or "nan")
        if not (0 <= value < 1e15 and value.is_integer()):
            self._refuse(
                record, f"{name} is {text!r}, not a whole number; leave it empty in rows of your own"
            )
        return int(value)

    def _variable(self, record: Record, cells: list[str], name: str) -> float:
        if (number := self._plain(record, cells, name)) is None:
            text = cells[self._columns[name]].strip()
            self._refuse(record, f"{name} is {text!r}, not a number" if text else f"{name} is empty")
        return float(number)

    def _objectives(self, record: Record, cells: list[str]) -> Floats | None:
        values: list[float] = []
        for name in self.layout.objectives:
            if number := self._plain(record, cells, name):
                values.append(float(number))
            elif (text := self._own(cells, name)).lower().lstrip("+-") in _FAILED:
                values.append(math.nan)
            elif text:
                self._refuse(record, f"{name} is {text!r}; type a number, or `failed`, or leave it empty")
        complete = len(values) == len(self.layout.objectives)
        marked = self._own(cells, STATUS).lower() in ("failed", "fail", "error")
        if np.isfinite(values).all():
            if complete and marked:
                self._refuse(record, f"{STATUS} says failed, but the row has results; empty one or the other")
            if not marked:
                return np.array(values) if complete else None
        return np.full(len(self.layout.objectives), np.nan)

    def _plain(self, record: Record, cells: list[str], name: str) -> str | None:
        """A cell's number. Whether 1,234 is above a thousand is settled by its column, else by the file."""
        text = cells[self._columns[name]]
        mark = ambiguous_mark(text)
        if not mark or (mark == "." and self.sheet.separator == "," and self._mark == "."):
            return plain(text)
        column = self._marks_in(name)
        seen = column or set().union(*map(self._marks_in, self.layout.names))
        if seen == {mark} or (not seen and mark != self.sheet.separator):
            return plain(text)
        whole, decimal = tidy(text).replace(mark, ""), tidy(text) + "0"
        self._refuse(record, f"{name} is {text!r}, which can be read in two ways; type {whole} or {decimal}")

    def _marks_in(self, name: str) -> set[str]:
        if (i := self._columns[name]) not in self._marks:
            found: dict[int, set[str]] = {self._columns[other]: set() for other in self.layout.names}
            for cells in map(self._cells, self.sheet.records):
                for k, marks in found.items():
                    marks.update(decimal_mark(cells[k]))
            self._marks = found
        return self._marks[i]

    def _check_bounds(self, row: Row) -> None:
        lower, upper = self.layout.lower, self.layout.upper
        excess = np.maximum(lower - row.x, row.x - upper)
        if (excess > 0).any():
            for i in np.flatnonzero(excess > self.rounding(row)):
                self._refuse(
                    row.record,
                    f"the log does not fit the problem: {self.layout.variables[i]} is {row.x[i]}, "
                    f"outside its bounds {lower[i]} to {upper[i]}",
                )

    def _refuse(self, record: Record, cause: str) -> NoReturn:
        raise ValueError(f"{self.path}, line {record.line}: {cause}")


def _split_anyhow(text: str) -> list[str]:
    """`text` split at whichever separator it holds most of."""
    return text.split(max(";\t|,", key=text.count))
