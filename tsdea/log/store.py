"""A log and its journal, kept in step. Every change goes to the journal first."""

import logging
import sys
import threading
import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

from tsdea.common.arrays import Floats
from tsdea.log import disk, rows
from tsdea.log.histories import (
    ANSWERED,
    ATTEMPTED,
    COMPLETED,
    FOUND,
    LISTED,
    STARTED,
    SUBMITTED,
    History,
    follow,
    outcome_of,
    outputs_of,
    version_of,
)
from tsdea.log.journal import Event, Journal
from tsdea.log.pairing import pair_rows
from tsdea.log.reconciling import Reconciliation
from tsdea.log.rows import ORIGIN, STATUS, LogTable, Row, parse_table, read_table
from tsdea.log.writing import new_row, note_of_answer, show, status_of
from tsdea.run.ledger import Entry
from tsdea.space.outcomes import Outcome, completed
from tsdea.space.spec import Spec

SETTLE = 0.3  # seconds for which an edited file must stay the same before it counts as saved

logger = logging.getLogger(__name__)


def read_log(path: Path, spec: Spec) -> LogTable:
    """The log's rows, checked against its journal. Nothing is written or locked, so a run may be going."""
    table = Store(path, spec, missing_ok=False).table
    table.warn()
    return table


class Store:
    """Only `write` touches the files. All else changes memory, so a failed write can be tried again."""

    def __init__(self, path: Path, spec: Spec, *, missing_ok: bool = True) -> None:
        self.path, self.spec = path, spec
        self.lock = threading.RLock()  # answers come in other threads
        self.error: OSError | None = None  # of the latest write
        self.closed = False
        self._stamp = disk.stamp(path)
        # The log before the journal, which a run that is going writes first.
        data = b"" if missing_ok and not self._stamp else disk.read_bytes(path, rows.MAX_LOG_BYTES)
        self.journal = Journal(path)
        self.histories: dict[int, History] = follow({}, self.journal.events)
        self._listed = max((event.id for event in self.journal.events if event.event == LISTED), default=0)
        self.table = parse_table(data, path, spec, self._answered())  # a new one whenever the file is edited
        self.by_id: dict[int, Row] = {}
        self._dirty = False  # the sheet in memory has something that the file needs
        self._provisional = False  # rows have been numbered, which alone is no reason to touch the files
        self._statuses_due = True  # they follow the outputs at the next write
        self._reconcile(live=False)

    @property
    def highest(self) -> int:
        """No id is given twice, even after its row has been deleted."""
        return max(self.histories, default=0)

    @property
    def at_risk(self) -> bool:
        """The journal makes up for a log that is behind. But a missing log would mean a fresh start."""
        return self.error is not None and (bool(self.journal.unwritten) or self._stamp is None)

    def record(self, events: Sequence[Event]) -> None:
        with self.lock:
            follow(self.histories, self.journal.record(events))

    def enter(self, versions: Sequence[Event]) -> None:
        """Record new versions, and show them in their rows, which are added if need be."""
        with self.lock:
            self.record(versions)
            for version in versions:
                self._show(version.id)

    def number_rows(self) -> None:
        """Give the rows that are new to the journal an id if they lack one, and record them."""
        with self.lock:
            table = self.table
            self._provisional |= not all(row.id for row in table.rows)
            table.number_rows(self.highest)
            self.record([self._found(row) for row in table.rows if row.id not in self.histories])
            self.by_id = {row.id: row for row in table.rows}

    def annotate(self, number: int, cells: dict[str, str]) -> None:
        """Write what is no concern of the journal's."""
        with self.lock:
            self.table.columns.write(self.by_id[number].record, cells)
            self._dirty = True

    def start(self, numbers: Sequence[int]) -> None:
        with self.lock:
            self._dirty |= self._provisional
            self.record([Event(STARTED, n, attempt=self.histories[n].attempts + 1) for n in numbers])
            for number in numbers:
                self.histories[number].running = True

    def submit(self, number: int, handle: str) -> None:
        with self.lock:
            history = self.histories[number]
            if handle != history.handle and history.busy:  # else its answer has come already
                self.record([Event(SUBMITTED, number, handle=handle)])
            history.running &= bool(handle)

    def answer(self, number: int, x: Floats, outcome: Outcome, seconds: float | None, *, final: bool) -> None:
        """A failure never takes the place of a number, and an incomplete row takes only what it lacks."""
        with self.lock:
            spec, history, row = self.spec, self.histories[number], self.by_id[number]
            known = outcome_of(spec, history.now)
            answer = replace(
                version_of(ANSWERED, spec, Entry(number, row.batch, x, outcome)),
                attempt=history.attempts,
                started=history.started if history.busy else "",
                seconds=None if seconds is None else round(float(seconds), 6),
            )
            if final and known and row.incomplete:
                whole = Entry(number, row.batch, x, completed(known, outcome))
                self.record([replace(answer, event=ATTEMPTED)])
                self.enter([replace(version_of(COMPLETED, spec, whole), note=history.now.note)])
            elif not final or (outcome.failed and known and not known.failed):
                self.record([replace(answer, event=ATTEMPTED)])
            else:
                self.enter([replace(answer, note=note_of_answer(self.table, row, history, answer))])
                row.outcome = outcome

    def take_in_edits(self) -> bool:
        """Go on from the file as someone has saved it. Returns whether that has changed the rows."""
        try:
            if disk.stamp(self.path) == self._stamp:
                return False
            stamp, edited = self._read_when_settled()
            if isinstance(edited, ValueError):
                self._set_aside(edited)
        except OSError as error:
            self._fail(error)
            return False
        with self.lock:
            self._stamp = stamp
            if isinstance(edited, ValueError) or not edited.rows:
                self._dirty = True
                return False
            self.table, self._dirty = edited, False
            self._reconcile(live=True)
            self.number_rows()
            self._dirty |= self._provisional
        return True

    def write(self) -> None:
        """Keeps a failure as `error`. A log that someone has saved meanwhile is left for `take_in_edits`."""
        with self.lock:
            if self.closed or (self._provisional and not self._dirty):
                return
            try:
                self.journal.write()
                if self._dirty and not self._write_sheet():
                    return
                if self._stamp and (last := max(self.by_id, default=0)) > self._listed:
                    self.record([Event(LISTED, last)])
                    self._listed = last
                    self.journal.write()
            except OSError as error:
                self._fail(error)
            else:
                self.error = None

    @property
    def behind(self) -> bool:
        """Whether the log itself still lacks something."""
        return self._dirty

    def waits_for_a_spreadsheet(self) -> bool:
        """On Windows, a file that another program has open cannot be replaced."""
        return sys.platform == "win32" and isinstance(self.error, PermissionError)

    def explain(self, error: BaseException) -> None:
        """Add to an error that ends the run what has become of the latest results."""
        answers = (event for event in self.journal.unwritten if event.event == ANSWERED and event.outputs)
        notes = [f"Not saved: the row with id {e.id} gave {list(e.outputs.values())}" for e in answers]
        if self._dirty and self._stamp and not self.journal.unwritten:
            notes.append(f"Every result is in {self.journal.path.name}; the next run puts it in the log.")
        if notes:
            error.__notes__ = [*notes, *getattr(error, "__notes__", ())]

    def _write_sheet(self) -> bool:
        if disk.stamp(self.path) != self._stamp:
            return False
        for row in self.table.rows if self._statuses_due else ():
            if row.status != (status := status_of(row)):
                row.status = status
                self.table.columns.write(row.record, {STATUS: status})
        self._statuses_due = False
        if written := disk.replace(self.path, self.table.sheet.encoded(), self._stamp):
            self._stamp, self._dirty, self._provisional = written, False, False
        return bool(written)

    def _fail(self, error: OSError) -> None:
        if error.filename is None:
            error.filename = str(self.path)
        if self.error is None:
            logger.warning(
                "%s could not be written (%s); this is tried again", self.path, error.strerror or error
            )
        self.error = error

    def _show(self, number: int) -> None:
        if number not in self.by_id:
            self.by_id[number] = new_row(self.table)
        self._dirty = True
        show(self.table, self.by_id[number], self.histories[number], newer=True)

    def _found(self, row: Row) -> Event:
        version = version_of(FOUND, self.spec, row)
        if row.failed:  # with the numbers that stand beside the failure
            version = replace(version, outputs=outputs_of(self.spec, row.logged[len(row.x) :], None))
        return replace(version, origin=self.table.cell(row, ORIGIN))

    def _answered(self) -> set[str]:
        with self.lock:
            return {name for event in self.journal.events for name in event.outputs}

    def _reconcile(self, *, live: bool) -> None:
        sure, by_id = pair_rows(self.table, self.histories.values())
        busy = [history.id for history in self.histories.values() if history.busy]
        ours = sure or any((pair.near & pair.distinctive).any() for pair in by_id)
        if self.histories and not (ours or live or (busy and self._stamp)):
            self._start_afresh(len(busy))
            by_id = []
        changed = Reconciliation(self.table, self.histories, self.record, live=live).run(
            sure + by_id, self._listed
        )
        self._dirty, self._statuses_due = self._dirty or changed, True
        self.by_id = {row.id: row for row in self.table.rows if row.id}

    def _start_afresh(self, jobs: int) -> None:
        worth_a_word = jobs or any(history.now.status != "pending" for history in self.histories.values())
        aside, self.histories, self._listed = self.journal.start_afresh(), {}, 0
        if worth_a_word:
            logger.warning(
                "%s has none of the rows in its journal, so it starts afresh. The journal becomes %s.%s",
                *(
                    self.path,
                    aside.name,
                    f" The {jobs} jobs that it had submitted are left alone." * bool(jobs),
                ),
            )

    def _read_when_settled(self) -> tuple[disk.Stamp, LogTable | ValueError]:
        while True:
            stamp = disk.stamp(self.path)
            time.sleep(SETTLE)
            try:
                edited: LogTable | ValueError = read_table(
                    self.path, self.spec, self._answered(), missing_ok=True
                )
            except ValueError as error:
                edited = error
            if disk.stamp(self.path) == stamp:
                return stamp, edited

    def _set_aside(self, error: ValueError) -> None:
        names = (self.path.with_stem(f"{self.path.stem}.edited-{i}") for i in count(1))
        copy = next(name for name in names if not name.exists())
        with self.path.open("rb") as file:
            disk.replace(copy, file, None)
        logger.warning("%s. That edit is kept as %s, and the run goes on without it.", error, copy.name)
