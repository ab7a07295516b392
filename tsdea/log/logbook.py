"""The ledger that is stored in a log and its journal."""

import errno
import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields, replace
from itertools import count
from pathlib import Path

import numpy as np

from tsdea.algorithms import catalogue
from tsdea.common.arrays import Floats
from tsdea.log import disk, journal
from tsdea.log.batches import recognise_batches
from tsdea.log.histories import NOTED, PROPOSED, REOPENED, point_of, version_of
from tsdea.log.rows import ASYNCHRONOUS, BASELINE, MESSAGE, SUSPECT, LogTable, origin
from tsdea.log.store import Store
from tsdea.run.ledger import Entry, Ledger
from tsdea.run.options import Options
from tsdea.space.designs import at_baseline
from tsdea.space.outcomes import Outcome
from tsdea.space.spec import Spec

PATIENCE = 10  # tries of a write that fails, when nothing else is left to do
PAUSE = 1.0  # seconds between them
WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".numbers")


@contextmanager
def open_log(path: Path, spec: Spec) -> Iterator["Logbook"]:
    """Lock and read the log, which need not exist yet. Nothing is written unless it has been prepared."""
    target = path.resolve()  # one lock for every name of the file, and a link stays a link
    _check_name(path, target)
    with disk.locked(target):
        logbook = Logbook(Store(target, spec))
        try:
            yield logbook
        except BaseException as error:
            logbook.close(error)
            raise
        logbook.close(None)


def _check_name(path: Path, target: Path) -> None:
    if not target.parent.is_dir():
        raise ValueError(f"{path}: the folder {target.parent} does not exist")
    if target.exists() and not target.is_file():
        raise ValueError(f"{path} is not a file")
    if not target.exists() and path.suffix.lower() in (*WORKBOOKS, journal.SUFFIX):
        raise ValueError(
            f"{path}: a log is a CSV file, so name it {path.with_suffix('.csv').name}. A spreadsheet opens "
            "that, and `tsdea add` takes rows from a workbook"
        )
    for needed in (target if target.exists() else target.parent, journal.journal_of(target)):
        if needed.exists() and not os.access(needed, os.W_OK):
            raise PermissionError(
                errno.EACCES, "cannot be written", str(needed if needed.is_file() else path)
            )


class Logbook(Ledger):
    """The entries are copies of the store's rows, which other threads change as answers arrive."""

    lasting = True

    def __init__(self, store: Store) -> None:
        super().__init__(store.spec)
        self.store = store
        self.origin = ""  # of the rows that are added
        self._prepared = False
        self.table.warn()
        self._copy_rows()

    @property
    def table(self) -> LogTable:
        return self.store.table

    @property
    def algorithm(self) -> str:
        """The latest batch's, else the default: a log goes on as it began if the default changes."""
        rows = (row for row in self.table.rows if row.algorithm)
        latest = max(rows, key=lambda row: row.batch, default=None)
        if latest and ":" in latest.algorithm:  # a log is data, so no class is imported on its word
            raise ValueError(
                f"{self.store.path} was made with the class {latest.algorithm}: give that, or the name of "
                "another algorithm, as `algorithm`"
            )
        return latest.algorithm if latest else catalogue.DEFAULT

    @property
    def next_id(self) -> int:
        return self.store.highest + 1

    @property
    def at_risk(self) -> bool:
        return self.store.at_risk

    def prepare(self, options: Options) -> None:
        self.origin = origin(options.name, options.seed, len(self.spec.variables))
        rows = self.table.rows
        if rows and not self.store.histories and not any(row.id or row.batch for row in rows):
            recognise_batches(self.table, options)
        self.adopt_rows()

    def adopt_rows(self) -> None:
        """Make entries of the rows that are new to the journal. From here on, the files may be written."""
        self.store.number_rows()
        self._copy_rows()
        self._prepared = True

    def add(self, x: Floats, *, asked: bool = True, asynchronous: bool = False) -> list[Entry]:
        if not self._prepared:
            self.adopt_rows()
        added = super().add(x, asked=asked, asynchronous=asynchronous)
        made_by = f"{self.origin} {ASYNCHRONOUS}" if asynchronous else self.origin
        origins = (f"{made_by} {BASELINE}" if marked else made_by for marked in at_baseline(self.spec, x))
        versions = (version_of(PROPOSED, self.spec, entry) for entry in added)
        self.store.enter([replace(each, origin=by) for each, by in zip(versions, origins, strict=True)])
        return added

    def starting(self, numbers: Sequence[int]) -> None:
        self.store.start(numbers)

    def submitted(self, number: int, handle: str) -> None:
        super().submitted(number, handle)
        self.store.submit(number, handle)

    def arrived(self, number: int, x: Floats, outcome: Outcome, seconds: float | None, final: bool) -> None:
        self.store.answer(number, x, outcome, seconds, final=final)

    def finish(self, number: int, outcome: Outcome, x: Floats | None = None) -> None:
        """The row has the last word, as it may have been corrected since its answer arrived."""
        if (row := self.store.by_id.get(number)) and row.outcome:
            super().finish(number, row.outcome, row.x)

    def suspect(self, number: int) -> None:
        super().suspect(number)
        self.store.by_id[number].suspect = True
        self.store.annotate(number, {MESSAGE: SUSPECT})

    def reopen(self, numbers: Sequence[int]) -> None:
        super().reopen(numbers)
        self.store.enter([version_of(REOPENED, self.spec, self.entries[number]) for number in numbers])

    def restore(self, batch: int, proposal: Floats) -> None:
        """Where a log came rounded and without its journal, go on from the proposal's own digits."""
        store = self.store
        with store.lock:
            rows = [store.by_id[entry.id] for entry in self.batches[batch]]
            found = self.table.match(rows, proposal) if len(proposal) else {}
            if 2 * len(found) <= len(rows):  # the replay has left the run's track, and a match is chance
                return
            # A spreadsheet keeps 15 digits. If the log has more, its last ones are right, and the replay's
            # are another processor's.
            whole = any(float(f"{value:.15g}") != value for row in rows for value in row.x.tolist())
            tolerance, stray = 2e-14 * whole, False
            for row, x in ((rows[i], proposal[k]) for i, k in found.items()):
                history = store.histories[row.id]
                if not (np.allclose(row.x, x, tolerance, 0) or history.simulated or history.busy):
                    store.record([replace(history.now, event=NOTED, point=point_of(self.spec, x))])
                    stray |= not row.allowed
                    for each in (row, self.entries[row.id]):
                        each.x, each.allowed = x, True
        if stray:
            self.hold(list(self.entries.values()))

    def write(self) -> None:
        self.store.write()

    def sync(self) -> None:
        if self.store.take_in_edits():
            self._copy_rows()
        self.store.write()

    def insist(self) -> None:
        self._repeat_until(lambda: not self.store.at_risk)

    def finish_writing(self) -> None:
        """Bring the log itself up to date, or raise."""
        self.sync()
        self._repeat_until(lambda: not (self.store.error or self.store.behind))

    def close(self, error: BaseException | None) -> None:
        """Write what can be written. An evaluation that ends later finds the files closed."""
        try:
            if self._prepared and error is None:
                self.finish_writing()
            elif self._prepared and error is not None:
                self.sync()
                self.store.explain(error)
        except OSError as failure:
            self.store.explain(failure)
            raise
        finally:
            with self.store.lock:
                self.store.closed = True

    def _repeat_until(self, done: Callable[[], bool]) -> None:
        for attempt in count():
            if done():
                return
            if error := self.store.error:
                if attempt >= PATIENCE and not self.store.waits_for_a_spreadsheet():
                    raise error
                time.sleep(PAUSE if attempt else 0)
            self.sync()

    def _copy_rows(self) -> None:
        before, names = self.entries, [field.name for field in fields(Entry)]
        with self.store.lock:
            entries = [Entry(*(getattr(row, name) for name in names)) for row in self.store.by_id.values()]
            for entry in entries:
                if history := self.store.histories.get(entry.id):
                    entry.handle, entry.retried = history.handle, history.retried
        self.hold(entries)
        if self._prepared and not all(
            _teaches_the_same(self.entries.get(old.id), old) for old in before.values()
        ):
            self.edition += 1


def _teaches_the_same(entry: Entry | None, old: Entry) -> bool:
    """If not, it was corrected in the file, and the algorithm must learn every row again."""
    if entry is None or old.outcome is None:
        return entry is not None
    if entry.outcome is None or not np.array_equal(entry.x, old.x):
        return False
    return np.array_equal(entry.outcome.y, old.outcome.y, equal_nan=True)
