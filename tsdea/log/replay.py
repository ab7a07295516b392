"""A run whose only state is its log.

The optimiser starts again from its seed and is asked for each logged batch in turn. The logged rows then
stand in for what it proposes. So an untouched log gives the unbroken run, and any other (a raised budget,
another release, deleted or added rows) is still used in full, with nothing evaluated twice.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from tsdea.algorithms import catalogue
from tsdea.arrays import Floats
from tsdea.checks import known_name
from tsdea.log.logbook import Logbook
from tsdea.log.rows import BATCH, ID, MESSAGE, Row, origin
from tsdea.result import Result
from tsdea.run.optimizer import Optimizer
from tsdea.run.scheduler import Outcome


def choose_algorithm(named: str | None, log: Logbook) -> str:
    """The one that is named, else the latest batch's: a log goes on as it began if the default changes."""
    if named is None:
        latest = max((row for row in log.rows if row.algorithm), key=lambda row: row.batch, default=None)
        named = latest.algorithm if latest else catalogue.DEFAULT
    return known_name(named, catalogue.ALGORITHMS, "algorithm")


class LoggedRun:
    """An `evaluation.Run` that writes each batch before it is evaluated and each result as it comes."""

    def __init__(self, log: Logbook, start: Callable[[], Optimizer], algorithm: str, seed: int) -> None:
        self._log, self._start = log, start
        self._origin = origin(algorithm, seed, len(log.layout.variables))
        self._optimizer = start()
        self._told: list[Row] = []
        self._table = log.table
        self._asked: list[tuple[int, Floats]] = []  # the id and point of each row that `ask` gave
        self._recorded: set[int] = set()
        if log.rows and not any(row.id or row.batch for row in log.rows):
            self._recognise_batches()
        log.number_rows()

    @property
    def counts(self) -> tuple[int, int]:
        finished = [row.f[0] for row in self._log.rows if row.f is not None]
        return len(finished), int(np.isnan(finished).sum())

    @property
    def first_cause(self) -> str:
        row = min((row for row in self._log.rows if row.f is not None), key=lambda row: row.id)
        cause = self._log.table.cell(row, MESSAGE) or "no cause is recorded"
        return (
            f"{cause}\nFailed rows are never tried again: after a repair, delete them from {self._log.path}"
        )

    def ask(self) -> Floats:
        while True:
            self._log.save()
            self._restart_if_edited()
            for group in self._groups():
                x = self._points(group)
                if waiting := [i for i, row in enumerate(group) if row.f is None]:
                    waiting = waiting[: self._optimizer._room_after(self.counts[0])]
                    self._asked, self._recorded = [(group[i].id, x[i]) for i in waiting], set()
                    return x[waiting]
                self._tell(group, x)
            if not len(x := self._optimizer.ask()):
                return x
            self._log.add_batch(x, self._origin)

    def record(self, outcomes: Sequence[tuple[int, Outcome]]) -> None:
        rows = {row.id: row for row in self._log.rows} if outcomes else {}
        for i, (f, cause) in outcomes:
            if i not in self._recorded:
                number, x = self._asked[i]
                self._log.set_result(rows[number], x, f, cause)
                self._recorded.add(i)
        try:
            self._log.save()
        except OSError as error:
            for i, (f, _) in outcomes:
                error.add_note(f"Not saved: the row with id {self._asked[i][0]} gave {f.tolist()}")
            raise

    def id_of(self, i: int) -> int:
        """The log's id for row `i` of the latest `ask`."""
        return self._asked[i][0]

    def result(self) -> Result:
        """Every finished row. It ends the run: rows that still wait are given up."""
        for group in self._groups():
            if finished := [row for row in group if row.f is not None]:
                self._tell(finished, self._logged(finished))
        return self._optimizer.result()

    def _groups(self) -> list[list[Row]]:
        """The rows not yet told, by batch. The user's own come before the first batch that is younger."""
        told = {row.id for row in self._told}
        batches: dict[int, list[Row]] = defaultdict(list)
        for row in sorted((row for row in self._log.rows if row.id not in told), key=lambda row: row.id):
            batches[row.batch].append(row)
        own, groups = batches.pop(0, []), []
        for _, batch in sorted(batches.items()):
            groups += [[row for row in own if row.id < batch[0].id], batch]
            own = own[len(groups[-2]) :]
        return [group for group in (*groups, own) if group]

    def _logged(self, rows: list[Row]) -> Floats:
        return np.array([row.x for row in rows]).clip(self._log.layout.lower, self._log.layout.upper)

    def _points(self, group: list[Row]) -> Floats:
        """The group's points, with the proposal's own digits where the log has only a rounding of them."""
        x = self._logged(group)
        if group[0].batch and not self._optimizer._hopeless:
            proposal = self._optimizer.ask()
            found = self._match(group, proposal)
            for i, k in found.items() if 2 * len(found) > len(group) else ():
                x[i] = proposal[k]
        return x

    def _match(self, rows: list[Row], proposal: Floats) -> dict[int, int]:
        """Which row is which proposed point. Where a rounding fits several, rows keep their order."""
        exact = {point.tobytes(): k for k, point in enumerate(proposal)}
        found = {i: exact.pop(key) for i, row in enumerate(rows) if (key := row.x.tobytes()) in exact}
        free = np.ones(len(proposal), bool)
        free[list(found.values())] = False
        for i, row in enumerate(rows):
            if i not in found and free.any():
                slack = self._log.table.rounding(row)
                near = np.flatnonzero(free & (np.abs(proposal[:, 0] - row.x[0]) <= slack[0]))
                near = near[(np.abs(proposal[near] - row.x) <= slack).all(axis=1)]
                if len(near):
                    found[i] = int(near[0])
                    free[near[0]] = False
        return found

    def _tell(self, group: list[Row], x: Floats) -> None:
        f = np.array([row.f for row in group]) * self._log.layout.signs
        self._optimizer._stand_in(x, f, asked=group[0].batch > 0)
        self._told += group

    def _restart_if_edited(self) -> None:
        """If a row that the optimiser has learnt was corrected in the file, it learns them all again."""
        if self._table is not self._log.table:
            self._table = self._log.table
            now = {row.id: row for row in self._log.rows}
            latest = max((row.batch for row in self._told), default=0)
            unchanged = all(_same(row, now[row.id]) for row in self._told)
            if not unchanged or any(0 < group[0].batch <= latest for group in self._groups()):
                self._optimizer, self._told = self._start(), []

    def _recognise_batches(self) -> None:
        """A log that has lost tsdea's columns gets its batches back, so that none is proposed again."""
        optimizer, left, batch = self._start(), list(self._log.rows), 0
        while left and not optimizer._hopeless and 0 < len(proposal := optimizer.ask()) <= len(left):
            found = self._match(left, proposal)
            if len(found) < len(proposal):
                return
            group, batch = [left[i] for i in sorted(found, key=found.__getitem__)], batch + 1
            for number, row in enumerate(group, len(self._log.rows) - len(left) + 1):
                row.id, row.batch = number, batch
                self._log.table.write(row, {ID: str(number), BATCH: str(batch)})
            if any(row.f is None for row in group):
                return
            optimizer.tell(proposal, np.array([row.f for row in group]) * self._log.layout.signs)
            left = [row for row in left if not row.id]


def _same(a: Row, b: Row) -> bool:
    if a.f is None or b.f is None:
        return False
    return a.batch == b.batch and np.array_equal(a.x, b.x) and np.array_equal(a.f, b.f, equal_nan=True)
