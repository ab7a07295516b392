"""Trials, and the ledger that holds them all. It is a run's only record of what was asked and told."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from tsdea.common.arrays import Floats
from tsdea.run.options import Options
from tsdea.run.result import Result
from tsdea.space.outcomes import Outcome
from tsdea.space.spec import Spec

FEWEST_TO_GIVE_UP = 10  # fewer evaluations than this may all have failed by bad luck


@dataclass(frozen=True)
class Trial:
    """A point to evaluate, and the number by which its result is told."""

    id: int
    point: dict[str, Any]


@dataclass(eq=False)
class Entry:
    """A trial as the ledger holds it."""

    id: int
    batch: int  # 0 for a point that was not asked for
    x: Floats
    outcome: Outcome | None = None  # None until it has finished
    allowed: bool = True  # within today's bounds and rules; if not, it is data and nothing more
    asynchronous: bool = False  # it was chosen while others ran, so no replay can find it again
    suspect: bool = False  # it was running when a worker died
    handle: str = ""  # by which its evaluation can be found again after this process has ended

    @property
    def failed(self) -> bool:
        return self.outcome is not None and math.isnan(self.outcome.y[0])


class Ledger:
    """Entries by id, in memory. A subclass that stores them overrides `prepare`, `changed` and `sync`."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.edition = 0  # rises whenever something that a policy may have learnt is changed
        self.entries: dict[int, Entry] = {}  # in the order of their ids
        self.batches: dict[int, list[Entry]] = {}  # without those that were not asked for
        self.open: dict[int, Entry] = {}  # the allowed ones that have not finished
        self.finished = self.failed = 0

    def hold(self, entries: Iterable[Entry]) -> None:
        """Take these entries in place of all others."""
        self.entries, self.batches, self.open = {}, {}, {}
        self.finished = self.failed = 0
        for entry in sorted(entries, key=lambda entry: entry.id):
            self._enter(entry)

    @property
    def hopeless(self) -> bool:
        return bool(self.batches) and not self.open and self.failed == self.finished >= FEWEST_TO_GIVE_UP

    def add(self, x: Floats, *, asked: bool = True, asynchronous: bool = False) -> list[Entry]:
        """New entries, which wait. If `asked` for, they are the next batch."""
        first = next(reversed(self.entries), 0) + 1
        batch = max(self.batches, default=0) + 1 if asked else 0
        added: list[Entry] = []
        for point, allowed in zip(x, self.spec.space.allows(x).tolist(), strict=True):
            added.append(entry := self.new_entry(first + len(added), batch, point))
            entry.allowed, entry.asynchronous = allowed, asynchronous
            self._enter(entry)
            self.changed(entry)
        return added

    def finish(self, number: int, outcome: Outcome, x: Floats | None = None) -> None:
        """Keep an outcome. `x` is the point that was evaluated, where that may differ from the entry's."""
        entry = self.entries[number]
        if x is not None and x is not entry.x and not np.array_equal(x, entry.x):
            entry.x, entry.allowed = x, bool(self.spec.space.allows(self.spec.space.nearest(x[None]))[0])
        self._count(entry, -1)
        entry.outcome, entry.suspect, entry.handle = outcome, False, ""
        self._count(entry, 1)
        self.open.pop(number, None)
        self.changed(entry)

    def started(self, number: int, handle: str) -> None:
        self.entries[number].handle = handle

    def suspect(self, number: int) -> None:
        self.entries[number].suspect = True
        self.changed(self.entries[number])

    def reopen_failed(self) -> None:
        """Let the failed entries wait again, but for those that are no longer allowed."""
        for entry in self.entries.values():
            if entry.failed and entry.allowed:
                entry.outcome = None
                self.changed(entry)
        self.hold(list(self.entries.values()))
        self.edition += 1

    def prepare(self, options: Options) -> None:
        """Called before a run goes on from these entries."""

    def new_entry(self, number: int, batch: int, x: Floats) -> Entry:
        return Entry(number, batch, x)

    def restore(self, batch: int, proposal: Floats) -> None:
        """Hear what a replay proposes for a batch. A storage that can lose digits gets them back from it."""

    def changed(self, entry: Entry) -> None:
        """Called for each entry that is new or has changed."""

    def sync(self) -> None:
        """Make the changes last, and take in those that were made elsewhere."""

    def result(self, criteria: dict[int, str] | None = None, dropped: Iterable[int] = ()) -> Result:
        """The finished entries. `criteria` is by batch; `dropped` has the ids that the algorithm disowns."""
        spec = self.spec
        done = [(entry, entry.outcome) for entry in self.entries.values() if entry.outcome is not None]
        places = {batch: place for place, batch in enumerate([0, *sorted(self.batches)])}
        y = np.array([outcome.y for _, outcome in done]).reshape(-1, len(spec.outputs))
        ids = np.array([entry.id for entry, _ in done], np.int64)
        return Result(
            x=np.array([entry.x for entry, _ in done]).reshape(-1, len(spec.variables)),
            f=np.ascontiguousarray(y[:, : len(spec.objectives)]),
            batch=np.array([places[entry.batch] for entry, _ in done], np.int64),
            criteria=tuple((criteria or {}).get(batch, "") for batch in sorted(self.batches)),
            retained=~np.isnan(y[:, 0]) & ~np.isin(ids, list(dropped)),
            spec=spec,
            outputs=y,
            allowed=np.array([entry.allowed for entry, _ in done], bool),
            ids=ids,
            causes=tuple(outcome.cause for _, outcome in done),
            extras=tuple(outcome.extras or {} for _, outcome in done),
        )

    def _enter(self, entry: Entry) -> None:
        self.entries[entry.id] = entry
        if entry.batch:
            self.batches.setdefault(entry.batch, []).append(entry)
        if entry.outcome is None and entry.allowed:
            self.open[entry.id] = entry
        self._count(entry, 1)

    def _count(self, entry: Entry, step: int) -> None:
        self.finished += step * (entry.outcome is not None)
        self.failed += step * entry.failed
