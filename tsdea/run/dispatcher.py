"""The way of every trial: it is started, polled, and its outcome is kept, however the run ends."""

import math
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import suppress

from tsdea.common.arrays import Floats
from tsdea.evaluate.base import Ended, Evaluator, Stop
from tsdea.run.ledger import Entry, Ledger
from tsdea.run.stopping import Stopping
from tsdea.space.outcomes import failure

HEARTBEAT = 1.0  # seconds between looks at the log and the clock while nothing finishes
MEMORY = 0.9  # the weight of the past in the usual time of an evaluation


class Dispatcher:
    """With a known number of workers nothing waits in a queue, so a kill loses no more than that many."""

    def __init__(self, ledger: Ledger, evaluator: Evaluator, stopping: Stopping) -> None:
        self.ledger, self.evaluator, self.stopping = ledger, evaluator, stopping
        self.running: dict[int, Floats] = {}  # each point as it was started
        self.usual_seconds = math.inf  # of an evaluation, lately
        self._started: dict[int, float] = {}

    @property
    def free(self) -> int:
        """How many more may be started now."""
        workers = self.evaluator.workers
        return sys.maxsize if workers is None or self.evaluator.cheap else max(0, workers - len(self.running))

    def adopt(self) -> None:
        """Take over what an earlier process left running."""
        for entry in self.ledger.open.values():
            if entry.handle and self.evaluator.adopt(entry.id, entry.x, entry.handle):
                self.running[entry.id] = entry.x

    def start(self, entries: Sequence[Entry]) -> None:
        """One at a time unless they are cheap, so that each handle is stored before the next start."""
        for group in [entries] if self.evaluator.cheap else ([entry] for entry in entries):
            points, began = {entry.id: entry.x for entry in group}, time.monotonic()
            if reserved := self.evaluator.reserve(group[0].id):
                self.ledger.started(group[0].id, reserved)
            handles = self.evaluator.start(points)
            self.running.update(points)
            self._started[group[0].id] = began
            for number, handle in handles.items():
                self.ledger.started(number, handle)
                self.ledger.sync()

    def complete(self, entries: Sequence[Entry]) -> None:
        """Evaluate these, for a caller that chooses its own points."""
        while entries or self.running:
            free = self.free
            if entries and free:
                self.start(entries[:free])
            entries = entries[free:]
            self.collect(HEARTBEAT)

    def collect(self, timeout: float, on_kept: Callable[[], None] = lambda: None) -> None:
        """Keep the outcomes of ended evaluations, and then raise what the others have raised."""
        ended = self.evaluator.poll(timeout)
        # A cheap batch can stop at any point, as it would if it were evaluated point by point.
        singly = self.evaluator.cheap and self.stopping.may_stop_within(ended.values())
        for part in ({number: ended[number]} for number in sorted(ended)) if singly else [ended]:
            kept = not (singly and self.stopping.reason(self.ledger)) and self._keep(part)
            for number, (_, error, _) in part.items():
                if isinstance(error, Stop):
                    self.stopping.stop()
                elif error:
                    raise error
                self._release(number)
            if kept:
                on_kept()

    def salvage(self, error: BaseException) -> None:
        """After an error, running evaluations are worth waiting for. After Ctrl-C nobody waits for hours."""
        evaluator, lost = self.evaluator, []
        interrupted = not isinstance(error, Exception)
        while True:
            if evaluator.outlives:
                return
            evaluator.cancel(begun=interrupted or evaluator.ends_quickly)
            patient = bool(self.running) and (evaluator.ends_quickly or not interrupted)
            ended = evaluator.poll(HEARTBEAT if patient else 0)
            lost += [number for number, end in ended.items() if isinstance(end.error, BrokenExecutor)]
            with suppress(Exception):  # `error` is the one to report
                self._keep(ended)
            for number in ended:
                self._release(number)
            if not (patient and self.running):
                break
        if lost:
            with suppress(OSError):
                self._blame(sorted(lost), error)

    def _keep(self, ended: dict[int, Ended]) -> bool:
        ledger = self.ledger
        outcomes = {number: end.outcome for number, end in ended.items() if end.outcome}
        for number, outcome in outcomes.items():
            entry = ledger.entries[number]
            if entry.outcome is not outcome:  # an interrupt may bring one here twice
                ledger.finish(number, outcome, self.running.get(number))
                self.stopping.hear(entry.failed, outcome.cause)
        try:
            ledger.sync()
        except OSError as error:
            for number, outcome in outcomes.items():
                error.add_note(f"Not saved: the row with id {number} gave {outcome.y.tolist()}")
            raise
        return bool(outcomes)

    def _release(self, number: int) -> None:
        self.running.pop(number, None)
        self.evaluator.release(number)
        if number in self._started:
            seconds, usual = time.monotonic() - self._started.pop(number), self.usual_seconds
            self.usual_seconds = seconds if math.isinf(usual) else MEMORY * usual + (1 - MEMORY) * seconds

    def _blame(self, numbers: list[int], error: BaseException) -> None:
        """A pool does not say whose worker died. One that dies again with a suspect alone on it does."""
        ledger, first = self.ledger, self.ledger.entries[numbers[0]]
        if len(numbers) == 1 and first.suspect:
            ledger.finish(first.id, failure(ledger.spec, "its worker died, also when it ran alone"))
            error.add_note(
                f"The row with id {first.id} kills its worker and has failed. A resumed run goes on."
            )
        else:
            for number in numbers:
                ledger.suspect(number)
            error.add_note(
                f"A worker died under one of the rows with id {', '.join(map(str, numbers))}. "
                "A run that resumes from a log tries each alone, and fails one that kills its worker again."
            )
        ledger.sync()
