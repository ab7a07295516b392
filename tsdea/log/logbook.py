"""Keeping the log on disk up to date, also while someone edits it."""

import errno
import logging
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import numpy as np

from tsdea.arrays import Floats
from tsdea.cells import inert, plain
from tsdea.log import files
from tsdea.log.rows import BATCH, ID, MESSAGE, ORIGIN, OWN, STATUS, Layout, Row, Table
from tsdea.log.spreadsheet.sheet import Record, new_sheet, read_sheet

MAX_LOG_BYTES = 1_000_000_000  # the largest budget at the most variables writes about 0.8 GB
MAX_MESSAGE = 1_000  # characters
SETTLE = 0.3  # seconds for which an edited file must stay the same before it counts as saved

logger = logging.getLogger(__name__)


def read_table(path: Path, layout: Layout, *, missing_ok: bool = False) -> Table:
    data = b"" if missing_ok and not path.exists() else files.read_bytes(path, MAX_LOG_BYTES)
    sheet = read_sheet(data, layout.names, path) or new_sheet([ID, *layout.names, *OWN[1:]])
    return Table(sheet, layout, path)


@contextmanager
def open_log(path: Path, layout: Layout) -> Iterator["Logbook"]:
    """Lock and read the log, which need not exist yet. Nothing is written until something is added."""
    target = path.resolve()  # one lock for every name of the file, and a link stays a link
    if not target.parent.is_dir():
        raise ValueError(f"{path}: the folder {target.parent} does not exist")
    if target.exists() and not target.is_file():
        raise ValueError(f"{path} is not a file")
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise PermissionError(errno.EACCES, "cannot be written", str(path))
    with files.locked(target):
        logbook = Logbook(target, layout)
        try:
            yield logbook
        except KeyboardInterrupt:
            logbook.save()  # it may have come in the middle of a save
            raise


class Logbook:
    """The rows of a locked log. Changes reach the disk at `save`."""

    def __init__(self, path: Path, layout: Layout) -> None:
        self.path, self.layout = path, layout
        self._stamp = files.stamp(path)
        self.table = read_table(path, layout, missing_ok=True)  # a new object whenever the file is edited
        self._unsaved: set[int] = set()

    @property
    def rows(self) -> list[Row]:
        return self.table.rows

    def number_rows(self) -> None:
        """Give an id to each row that has none. That fixes when the optimiser learns of it."""
        numbers = count(max((row.id for row in self.rows), default=0) + 1)
        for row in sorted((row for row in self.rows if not row.id), key=lambda row: row.batch):
            row.id = next(numbers)
            self.table.write(row, {ID: str(row.id), BATCH: str(row.batch)})

    def add_batch(self, x: Floats, origin: str) -> None:
        first = max((row.id for row in self.rows), default=0) + 1
        batch = max((row.batch for row in self.rows), default=0) + 1
        for number, point in enumerate(x, first):
            self._put(self._new_row(number, batch, point), point, None, {ORIGIN: origin})
            self._unsaved.add(number)

    def set_result(self, row: Row, x: Floats, f: Floats, cause: str) -> None:
        message = inert(cause)[:MAX_MESSAGE]
        self._put(row, x, f, {MESSAGE: self._noting_typed(row, message)})
        self._unsaved.add(row.id)

    def save(self) -> None:
        """Write what is new, after taking in whatever someone else has saved meanwhile."""
        while True:
            if files.stamp(self.path) != self._stamp:
                self._take_in_edits()
            if not self._unsaved:
                return
            for row in self.rows:
                self._update_status(row)
            if written := self._replace():
                self._stamp = written
                self._unsaved.clear()

    def _replace(self) -> files.Stamp:
        for attempt in count():
            try:
                return files.replace(self.path, self.table.sheet.encoded(), self._stamp)
            except PermissionError:
                if sys.platform != "win32":
                    raise
                if not attempt:  # there, a file that a spreadsheet has open cannot be replaced
                    logger.warning("waiting for another program to close %s", self.path)
                time.sleep(1)
        return None

    def _update_status(self, row: Row) -> None:
        status = "pending" if row.f is None else "failed" if np.isnan(row.f[0]) else "ok"
        if row.status != status:
            row.status = status
            self.table.write(row, {STATUS: status})

    def _new_row(self, number: int, batch: int, x: Floats) -> Row:
        row = Row(Record(""), number, batch, x, None)
        records = self.table.sheet.records
        end = len(records)
        while end and not records[end - 1].text.strip(self.table.sheet.separator + " "):
            end -= 1
        records.insert(end, row.record)  # above the blank rows that spreadsheets leave at the end
        self.rows.append(row)
        return row

    def _put(self, row: Row, x: Floats, f: Floats | None, more: dict[str, str]) -> None:
        cells = {ID: str(row.id), BATCH: str(row.batch), **more}
        if not row.record.text or not np.array_equal(x, row.x):
            cells |= self.table.spelt(self.layout.variables, x)
        if f is not None:
            cells |= self.table.spelt(self.layout.objectives, f)
        row.x, row.f = x, f
        self.table.write(row, cells)

    def _noting_typed(self, row: Row, message: str) -> str:
        """`message`, and any number that a result is about to overwrite."""
        typed = [f"{n} {text}" for n in self.layout.objectives if plain(text := self.table.cell(row, n))]
        return inert(f"{message} (replaces the typed {' and '.join(typed)})") if typed else message

    def _take_in_edits(self) -> None:
        """Go on from the file as it is now, and put back what it lacks.

        A spreadsheet saves the rows that it opened, without the results that have come since.
        """
        while True:
            self._stamp = files.stamp(self.path)
            time.sleep(SETTLE)
            try:
                edited: Table | ValueError = read_table(self.path, self.layout, missing_ok=True)
            except ValueError as error:
                edited = error
            if files.stamp(self.path) == self._stamp:
                break
        if isinstance(edited, ValueError):
            self._set_aside(edited)
        elif edited.rows:
            ours, self.table = self.table, edited
            self._restore(ours)
        else:  # deleted or emptied
            self._unsaved.update(row.id for row in self.rows)

    def _set_aside(self, error: ValueError) -> None:
        names = (self.path.with_stem(f"{self.path.stem}.edited-{i}") for i in count(1))
        copy = next(name for name in names if not name.exists())
        with self.path.open("rb") as file:
            files.replace(copy, file, None)
        logger.warning("%s. That edit is kept as %s, and the run goes on without it.", error, copy.name)
        self._unsaved.update(row.id for row in self.rows)

    def _restore(self, ours: Table) -> None:
        numbered = {row.id: row for row in self.rows if row.id}
        for old in ours.rows:
            if (row := numbered.get(old.id)) and not self._same_point(row, old, ours):
                del numbered[old.id]  # a point of the user's own under one of our ids
                row.id = row.batch = 0
        loose = [row for row in self.rows if not row.id]
        for old in ours.rows:
            row = numbered.get(old.id)
            if row and (old.f is None or (row.f is not None and old.id not in self._unsaved)):
                continue
            row = row or next((r for r in loose if not r.id and self._same_point(r, old, ours)), None)
            row = row or self._new_row(old.id, old.batch, old.x)
            row.id, row.batch = old.id, old.batch
            cells = {ORIGIN: ours.cell(old, ORIGIN)}
            if old.f is None or (row.f is not None and old.id not in self._unsaved):
                self._put(row, row.x, row.f, cells)
            else:
                cells[MESSAGE] = self._noting_typed(row, inert(ours.cell(old, MESSAGE)))
                self._put(row, old.x, old.f, cells)
            self._unsaved.add(row.id)
        added = [row for row in loose if not row.id]
        self.number_rows()
        self._unsaved.update(row.id for row in added)

    def _same_point(self, row: Row, old: Row, ours: Table) -> bool:
        gap = np.abs(row.x - old.x)
        return not gap.any() or bool((gap <= self.table.rounding(row) + ours.rounding(old)).all())
