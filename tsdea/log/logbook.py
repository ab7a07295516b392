"""The ledger that is stored in a log, and keeps it up to date also while someone edits it."""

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

from tsdea.algorithms import catalogue
from tsdea.common.arrays import Floats
from tsdea.common.cells import inert, name_key, plain
from tsdea.common.checks import MAX_EXTRAS, MAX_TEXT
from tsdea.log import disk
from tsdea.log.batches import recognise_batches
from tsdea.log.rows import (
    ASYNCHRONOUS,
    BATCH,
    ID,
    MESSAGE,
    ORIGIN,
    STATUS,
    SUSPECT,
    LogTable,
    Row,
    origin,
    read_table,
)
from tsdea.run.ledger import Entry, Ledger
from tsdea.run.options import Options
from tsdea.space.outcomes import Extras, Outcome
from tsdea.space.spec import Spec
from tsdea.space.variables import Choice

SETTLE = 0.3  # seconds for which an edited file must stay the same before it counts as saved

logger = logging.getLogger(__name__)


@contextmanager
def open_log(path: Path, spec: Spec) -> Iterator["Logbook"]:
    """Lock and read the log, which need not exist yet. Nothing is written until something is added."""
    target = path.resolve()  # one lock for every name of the file, and a link stays a link
    if not target.parent.is_dir():
        raise ValueError(f"{path}: the folder {target.parent} does not exist")
    if target.exists() and not target.is_file():
        raise ValueError(f"{path} is not a file")
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise PermissionError(errno.EACCES, "cannot be written", str(path))
    with disk.locked(target):
        logbook = Logbook(target, spec)
        try:
            yield logbook
        except KeyboardInterrupt:
            logbook.sync()  # it may have come in the middle of a save
            raise


class Logbook(Ledger):
    """The rows of a locked log. Those without an id become entries at `number_rows`."""

    def __init__(self, path: Path, spec: Spec) -> None:
        super().__init__(spec)
        self.path = path
        self.origin = ""  # of the rows that are added
        self._stamp = disk.stamp(path)
        self.table = read_table(path, spec, missing_ok=True)  # a new object whenever the file is edited
        self.table.warn_of_strays()
        self._unsaved: set[int] = set()
        self._warned_of_width = False
        self.hold(row for row in self.rows if row.id)

    @property
    def rows(self) -> list[Row]:
        return self.table.rows

    @property
    def algorithm(self) -> str:
        """The latest batch's, else the default: a log goes on as it began if the default changes."""
        latest = max((row for row in self.rows if row.algorithm), key=lambda row: row.batch, default=None)
        if latest and ":" in latest.algorithm:  # a log is data, so no class is imported on its word
            raise ValueError(
                f"{self.path} was made with the class {latest.algorithm}: give that, or the name of another "
                "algorithm, as `algorithm`"
            )
        return latest.algorithm if latest else catalogue.DEFAULT

    def prepare(self, options: Options) -> None:
        self.origin = origin(options.name, options.seed, len(self.spec.variables))
        if self.rows and not any(row.id or row.batch for row in self.rows):
            recognise_batches(self.table, options)
        self.number_rows()

    def number_rows(self) -> None:
        self.table.number_rows()
        self.hold(self.rows)

    def new_entry(self, number: int, batch: int, x: Floats) -> Row:
        row = Row(number, batch, x)
        records = self.table.sheet.records
        end = len(records)
        while end and not records[end - 1].text.strip(self.table.sheet.separator + " "):
            end -= 1
        records.insert(end, row.record)  # above the blank rows that spreadsheets leave at the end
        self.rows.append(row)
        return row

    def changed(self, entry: Entry) -> None:
        assert isinstance(entry, Row)
        if entry.logged is None:
            self._put_point(
                entry, {ORIGIN: f"{self.origin} {ASYNCHRONOUS}" if entry.asynchronous else self.origin}
            )
        elif entry.outcome:
            self._put_outcome(entry, entry.outcome)
        elif entry.suspect:
            self._put_point(entry, {MESSAGE: SUSPECT})
        else:
            self._put_point(entry, dict.fromkeys((*self.spec.outputs, MESSAGE), ""))

    def restore(self, batch: int, proposal: Floats) -> None:
        """Where the file has only a rounding of the proposal, go on from the proposal's own digits."""
        rows = [row for row in self.batches[batch] if isinstance(row, Row)]
        found = self.table.match(rows, proposal) if len(proposal) else {}
        if 2 * len(found) > len(rows):  # else the replay has left the run's track, and a match is chance
            stray = not all(rows[i].allowed for i in found)
            for i, k in found.items():
                rows[i].x, rows[i].allowed = proposal[k], True
            if stray:
                self.hold(self.rows)

    def sync(self) -> None:
        """Write what is new, after taking in whatever someone else has saved meanwhile."""
        while True:
            if disk.stamp(self.path) != self._stamp:
                self._take_in_edits()
            if not self._unsaved:
                return
            for row in self.rows:
                self._update_status(row)
            if written := self._replace():
                self._stamp = written
                self._unsaved.clear()

    def _replace(self) -> disk.Stamp:
        for attempt in count():
            try:
                return disk.replace(self.path, self.table.sheet.encoded(), self._stamp)
            except PermissionError:
                if sys.platform != "win32":
                    raise
                if not attempt:  # there, a file that a spreadsheet has open cannot be replaced
                    logger.warning("waiting for another program to close %s", self.path)
                time.sleep(1)
        return None

    def _update_status(self, row: Row) -> None:
        if row.outcome is None:
            status = "pending" if row.allowed else "skipped"
        else:
            status = "failed" if row.failed else "ok"
        if row.status != status:
            row.status = status
            self.table.columns.write(row.record, {STATUS: status})

    def _put_point(self, row: Row, more: dict[str, str]) -> None:
        cells = {ID: str(row.id), BATCH: str(row.batch), **more}
        if row.logged is None or not np.array_equal(row.x, row.logged):
            for variable, code in zip(self.spec.variables, row.x.tolist(), strict=True):
                value = variable.labels[int(code)] if isinstance(variable, Choice) else variable.value(code)
                cells[variable.name] = self.table.columns.spelt(value)
            row.logged = row.x
        self.table.columns.write(row.record, cells)
        self._unsaved.add(row.id)

    def _put_outcome(self, row: Row, outcome: Outcome) -> None:
        """The message notes any number that the outcome overwrites."""
        table = self.table
        cells = dict(zip(self.spec.outputs, map(table.columns.spelt, outcome.y.tolist()), strict=True))
        cells |= self._further_cells(outcome.extras or {})
        typed = [
            f"{name} {text}"
            for name in cells
            if (text := table.cell(row, name)) and (plain(text) or name not in self.spec.outputs)
        ]
        message = inert(outcome.cause)[:MAX_TEXT]
        if typed:
            message = inert(f"{message} (replaces the typed {' and '.join(typed)})")
        self._put_point(row, {**cells, MESSAGE: message})

    def _further_cells(self, extras: Extras) -> dict[str, str]:
        """Each further output goes to the column of its name, which is added if there is none."""
        columns = self.table.columns
        new = list({name_key(inert(name)): name for name in extras if not columns.other(name)}.values())
        room = max(0, MAX_EXTRAS - len(columns.others))
        if new[room:] and not self._warned_of_width:
            self._warned_of_width = True
            logger.warning("%s has %d further columns, so %r gets none", self.path, MAX_EXTRAS, new[room])
        columns.add(new[:room])
        return {
            place: columns.spelt(value) for name, value in extras.items() if (place := columns.other(name))
        }

    def _take_in_edits(self) -> None:
        """Go on from the file as it is now, and put back what it lacks.

        A spreadsheet saves the rows that it opened, without the results that have come since.
        """
        while True:
            self._stamp = disk.stamp(self.path)
            time.sleep(SETTLE)
            try:
                edited: LogTable | ValueError = read_table(self.path, self.spec, missing_ok=True)
            except ValueError as error:
                edited = error
            if disk.stamp(self.path) == self._stamp:
                break
        if isinstance(edited, ValueError):
            self._set_aside(edited)
        elif edited.rows:
            self._merge(edited)
        else:  # deleted or emptied
            self._unsaved.update(row.id for row in self.rows)

    def _set_aside(self, error: ValueError) -> None:
        names = (self.path.with_stem(f"{self.path.stem}.edited-{i}") for i in count(1))
        copy = next(name for name in names if not name.exists())
        with self.path.open("rb") as file:
            disk.replace(copy, file, None)
        logger.warning("%s. That edit is kept as %s, and the run goes on without it.", error, copy.name)
        self._unsaved.update(row.id for row in self.rows)

    def _merge(self, edited: LogTable) -> None:
        ours, self.table = self.table, edited
        numbered = {row.id: row for row in self.rows if row.id}
        for old in ours.rows:
            if (row := numbered.get(old.id)) and not self._same_point(row, old, ours):
                del numbered[old.id]  # a point of the user's own under one of our ids
                row.id = row.batch = 0
        loose = [row for row in self.rows if not row.id]
        for old in ours.rows:
            row = numbered.get(old.id) or next(
                (r for r in loose if not r.id and self._same_point(r, old, ours)), None
            )
            self._put_back(row or self.new_entry(old.id, old.batch, old.x), old, ours)
        added = [row for row in loose if not row.id]
        self.number_rows()
        self._unsaved.update(row.id for row in added)
        if not all(_teaches_the_same(self.entries[old.id], old) for old in ours.rows):
            self.edition += 1

    def _put_back(self, row: Row, old: Row, ours: LogTable) -> None:
        """Give `row`, of the edited file, what it lacks of `old`."""
        row.x, row.allowed, row.asynchronous = old.x, old.allowed, old.asynchronous
        ours_wins = old.outcome is not None and (row.outcome is None or old.id in self._unsaved)
        if ours_wins or not row.id or row.logged is None:
            row.id, row.batch = old.id, old.batch
            self._put_point(row, {ORIGIN: ours.cell(old, ORIGIN)})
        if old.outcome and ours_wins:
            # What the user has typed beside a result that was saved already is newer than it.
            fresh, columns = old.status != "ok", self.table.columns
            extras = {
                name: value
                for name, value in (old.outcome.extras or {}).items()
                if fresh or not self.table.cell(row, columns.other(name))
            }
            row.outcome = old.outcome
            self._put_outcome(row, Outcome(old.outcome.y, ours.cell(old, MESSAGE), extras))

    def _same_point(self, row: Row, old: Row, ours: LogTable) -> bool:
        gap = np.abs(row.x - old.x)
        return not gap.any() or bool((gap <= self.table.rounding(row) + ours.rounding(old)).all())


def _teaches_the_same(entry: Entry, old: Entry) -> bool:
    """If not, it was corrected in the file, and the algorithm must learn every row again."""
    if entry.batch != old.batch or old.outcome is None:
        return entry.batch == old.batch
    return entry.outcome is not None and np.array_equal(entry.outcome.y, old.outcome.y, equal_nan=True)
