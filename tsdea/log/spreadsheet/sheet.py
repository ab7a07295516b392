"""A CSV file as some spreadsheet saved it. Whatever is not changed is written back as it was found."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Any

from tsdea.common.cells import inert, name_key
from tsdea.log.spreadsheet.encodings import readings

SEPARATORS = ",;\t|"
HEADER_WITHIN = 100  # lines
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")


class NoHeader(ValueError):
    def __init__(self, message: str, found: int = 0) -> None:
        super().__init__(message)
        self.found = found  # how many of the wanted names the nearest line has


@dataclass(eq=False)
class Line:
    """A row's text, without its line ending. Cells are split on demand, as they take far more memory."""

    text: str
    line: int = 0  # where it starts in the file


@dataclass(eq=False)
class Sheet:
    header: Line
    records: list[Line] = field(default_factory=list)
    above: str = ""  # a byte-order mark, a title, blank lines
    separator: str = ","
    newline: str = "\n"
    encoding: str = "utf-8"
    ends_in_newline: bool = True

    def cells(self, record: Line) -> list[str]:
        if '"' not in record.text:
            return record.text.split(self.separator)
        return next(_reader([record.text], self.separator))

    def join(self, cells: Sequence[str]) -> str:
        text = io.StringIO()
        csv.writer(text, delimiter=self.separator).writerow(cells)
        return text.getvalue().removesuffix("\r\n")

    def as_saved(self, text: str) -> str:
        """With an escape for each letter that the file's encoding lacks."""
        return text.encode(self.encoding, "backslashreplace").decode(self.encoding)

    def add_columns(self, names: Sequence[str]) -> None:
        """Add empty columns to the right of everything."""
        rows = [self.header, *(record for record in self.records if record.text.strip())]
        widths = [len(self.cells(record)) for record in rows]
        total = max(widths) + len(names)
        for record, width in zip(rows, widths, strict=True):
            record.text += self.separator * (total - width)
        self.header.text = self.join([*self.cells(self.header)[: -len(names)], *names])

    def encoded(self) -> Iterator[bytes]:
        """The file's bytes. Each record's `line` follows."""
        errors = "surrogateescape" if self.encoding == "utf-8" else "backslashreplace"
        yield self.above.encode(self.encoding, errors)
        line = self.header.line
        for record in (self.header, *self.records):
            record.line = line
            line += len(_LINE.findall(record.text + "\n")) if '"' in record.text else 1
            yield (record.text + self.newline).encode(self.encoding, errors)


def new_sheet(names: Sequence[str], words: Sequence[str] = ()) -> Sheet:
    """With `names` as its header. `words` may come to stand in its cells."""
    sheet = Sheet(Line("", 1))
    sheet.header.text = sheet.join([inert(name) for name in names])
    if not all(text.isascii() for text in (*names, *words)):
        sheet.above = "\ufeff"  # without it, Excel takes UTF-8 for the local code page
    return sheet


def read_sheet(
    data: bytes, names: Sequence[str], outputs: Sequence[str], path: Path, words: Sequence[str] = ()
) -> Sheet | None:
    """The table whose header has all of `names` and the most of `outputs`; None for an empty file.

    The header settles the separator and, where the names are not ASCII, the code page. So do `words`
    that its cells may hold.
    """
    needed, wanted = set(map(name_key, names)), {name_key(name): name for name in (*names, *outputs)}
    nearest: tuple[int, int, list[str]] = (0, 0, [])
    best: tuple[int, Callable[[], Sheet] | None] = (len(needed), None)
    candidates: Iterable[tuple[str, str]] = readings(data, path)
    if telling := [word for word in words if not word.isascii()]:
        candidates = sorted(candidates, key=lambda reading: -sum(word in reading[0] for word in telling))
    for text, encoding in candidates:
        mark = "\ufeff" if text.startswith("\ufeff") else ""
        lines = _LINE.findall(text.removeprefix(mark).rstrip("\x1a"))
        if not any(line.strip() for line in lines):
            return None
        for start, separator, cells in _headers(lines):
            found = wanted.keys() & map(name_key, cells)
            if found >= needed and len(found) > best[0]:
                best = (len(found), partial(_sheet, mark, lines, start, separator, encoding, path))
            if len(found) == len(wanted):
                return _sheet(mark, lines, start, separator, encoding, path)
            if len(found) > nearest[0]:
                nearest = (len(found), start + 1, cells)
    if best[1]:
        return best[1]()
    raise NoHeader(_no_header(path, wanted, *nearest[1:]), nearest[0])


def line_ranges(lines: Sequence[int], word: str = "line") -> str:
    """
    >>> line_ranges([2, 3, 4, 9])
    'lines 2-4, 9'
    """
    present = set(lines)
    starts, ends = (sorted(n for n in present if n + step not in present) for step in (-1, 1))
    spans = [str(a) if a == b else f"{a}-{b}" for a, b in zip(starts, ends, strict=True)]
    return f"{word}{'s' * (len(lines) > 1)} {', '.join(spans[:12])}{', ...' * (len(spans) > 12)}"


def _sheet(mark: str, lines: list[str], start: int, separator: str, encoding: str, path: Path) -> Sheet:
    header, *records = _records(lines, start, separator, path)
    newline = lines[start][len(lines[start].rstrip("\r\n")) :] or "\n"
    above = mark + "".join(lines[:start])
    return Sheet(header, records, above, separator, newline, encoding, lines[-1][-1] in "\r\n")


def _reader(lines: Sequence[str] | Iterator[str], separator: str) -> Any:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)


def _headers(lines: list[str]) -> Iterator[tuple[int, str, list[str]]]:
    """Each way to read one of the first lines as a header."""
    for start, line in enumerate(lines[:HEADER_WITHIN]):
        for separator in SEPARATORS:
            if separator in line:
                try:
                    yield start, separator, next(_reader(lines[start : start + HEADER_WITHIN], separator))
                except csv.Error:
                    continue


def _records(lines: list[str], start: int, separator: str, path: Path) -> Iterator[Line]:
    while start < len(lines):
        length = 1
        if '"' in lines[start]:  # a quoted cell may span lines
            reader = _reader((lines[i] for i in range(start, len(lines))), separator)
            try:
                next(reader)
            except csv.Error as error:
                raise ValueError(
                    f"{path}, line {start + 1}: a quoted cell does not end properly ({error})"
                ) from None
            length = reader.line_num
        yield Line("".join(lines[start : start + length]).rstrip("\r\n"), start + 1)
        start += length


def _no_header(path: Path, wanted: dict[str, str], line: int, cells: list[str]) -> str:
    present = {name_key(cell): cell for cell in cells}
    missing = [key for key in wanted if key not in present]
    listed = ", ".join(repr(wanted[key]) for key in missing[:8]) + (", ..." if len(missing) > 8 else "")
    if not cells:
        return (
            f"{path} does not fit the problem: no line from 1 to {HEADER_WITHIN} is a header with the "
            f"columns {listed}, separated by commas, semicolons, tabs or bars"
        )
    near = get_close_matches(missing[0], present.keys() - wanted.keys(), n=1)
    hint = f"; is {present[near[0]]!r} meant to be {wanted[missing[0]]!r}?" if near else ""
    return f"{path}, line {line}: the log does not fit the problem, as it has no column {listed}{hint}"
