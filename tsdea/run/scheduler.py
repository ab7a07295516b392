"""The one loop: it starts waiting trials on free workers, and keeps every outcome, however the run ends."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from tsdea.common.arrays import Floats, finite_rows
from tsdea.evaluate.executor import Job, Workers, broke_the_pool, killed_its_workers
from tsdea.run.ledger import Entry
from tsdea.run.policy import Policy
from tsdea.run.result import Result
from tsdea.run.stopping import Stop, Stopping
from tsdea.space.outcomes import Outcome, failure

HEARTBEAT = 1.0  # seconds between looks at the log and the clock while nothing finishes
# Where choosing a point takes more than this share of an evaluation's time, some are chosen in advance.
NEGLIGIBLE = 0.01
MOST_IN_ADVANCE = 0.25  # per worker: such a point is chosen without the results that come while it waits

# Evaluates all rows of a cheap problem in one call. None leaves them to the workers.
AtOnce = Callable[[Floats], Floats | None]


class Scheduler:
    """In batches, new trials come when all have finished. If `asynchronous`, whenever a worker is free."""

    def __init__(
        self,
        policy: Policy,
        workers: Workers,
        stopping: Stopping,
        *,
        asynchronous: bool = False,
        at_once: AtOnce | None = None,
    ) -> None:
        if asynchronous:
            policy.require("asynchronous runs")
            if workers.count is None:
                raise ValueError("an asynchronous run needs workers=, the number of evaluations at a time")
        self._policy, self._ledger, self._workers, self._stopping = policy, policy.ledger, workers, stopping
        self._asynchronous, self._at_once = asynchronous, at_once
        self._choosing = 0.0  # seconds that the latest asynchronous choice took
        self._show: Callable[[int, int], None] = lambda finished, failed: None

    def run(self, progress: bool | None = False) -> Result:
        """Evaluate to the end. Raises NothingWorks after a streak of failures, or if all have failed."""
        ledger, policy = self._ledger, self._policy
        with _progress_bar(ledger.finished, policy.options.budget, progress) as self._show:
            try:
                while (moved := self._start_more()) or self._workers.running:
                    self._collect(self._workers.ended(0 if moved else HEARTBEAT))
            except BaseException as error:
                self._salvage(error)
                raise
        if policy.done:
            stopped = "budget" if ledger.finished >= policy.options.budget else "no point left"
        else:
            stopped = self._stopping.reason(ledger)
        if stopped == "failures" or (policy.done and ledger.failed == ledger.finished > 0):
            raise self._stopping.error(ledger)
        return replace(policy.result(), stopped=stopped)

    def _start_more(self) -> bool:
        """Whether anything was started or added."""
        workers = self._workers
        if self._stopping.reason(self._ledger):
            workers.withdraw()
            return False
        if not workers.free:
            return False
        self._ledger.save()
        if not (entries := self._startable()):
            return self._add_more()  # choosing takes time, so the clock and the log are looked at again
        if self._at_once and self._evaluate_at_once(self._at_once):
            return True
        for entry in entries:
            workers.start(entry.id, entry.x)
        if self._asynchronous and not workers.free:
            self._add_more()
        return True

    def _startable(self) -> list[Entry]:
        """Waiting entries for the free workers. One that may have killed a worker runs alone."""
        running = {number for number, _ in self._workers.running.values()}
        if any(self._ledger.entries[number].suspect for number in running):
            return []
        idle = (entry for entry in self._policy.waiting() if entry.id not in running)
        entries = list(islice(idle, self._workers.free))
        if suspects := [entry for entry in entries if entry.suspect]:
            return [] if running else suspects[:1]
        return entries

    def _add_more(self) -> bool:
        ledger, workers = self._ledger, self._workers
        if not self._asynchronous:
            added = not (ledger.open or workers.running) and self._policy.next_batch()
        elif (wanted := self._wanted_open() - len(ledger.open)) > 0:
            start = time.monotonic()
            added = self._policy.next_beside(wanted)
            self._choosing = time.monotonic() - start
        else:
            return False
        ledger.save()
        return bool(added)

    def _wanted_open(self) -> int:
        """A trial for each worker, and about as many more as will finish while the next is chosen."""
        count, usual = self._workers.count or 1, self._workers.usual_seconds
        if count == 1 or self._choosing <= NEGLIGIBLE * usual:
            return count
        return count + math.ceil(count * min(self._choosing / max(usual, 1e-9), MOST_IN_ADVANCE))

    def _evaluate_at_once(self, at_once: AtOnce) -> bool:
        entries = list(self._policy.waiting())
        if (y := at_once(np.array([entry.x for entry in entries]))) is None:
            return False
        spec, finite = self._ledger.spec, finite_rows(y)
        outcomes = [
            (entry.id, entry.x, Outcome(row) if ok else failure(spec, f"the problem gave {row.tolist()}"))
            for entry, row, ok in zip(entries, y, finite, strict=True)
        ]
        for part in ([each] for each in outcomes) if self._stopping.callback else [outcomes]:
            self._keep(part)
            self._stopping.consult(self._policy.result)
            if self._stopping.reason(self._ledger):
                break
        return True

    def _collect(self, jobs: list[Job]) -> None:
        """Keep the outcomes of ended jobs, and then raise what the others have raised."""
        workers = self._workers
        errors = [(job, error) for job in jobs if (error := workers.error_of(job))]
        kept = self._keep_outcomes(jobs)
        for job, error in errors:
            if job not in workers.running:
                continue
            if isinstance(error, Stop):
                self._stopping.stop()
            elif not workers.was_withdrawn(job):
                raise error
            workers.release(job)
        if kept:
            self._stopping.consult(self._policy.result)

    def _keep_outcomes(self, jobs: list[Job]) -> bool:
        workers, outcomes = self._workers, {}
        for job in jobs:
            if (error := workers.error_of(job)) is None:
                outcomes[job] = job.result()
            elif killed_its_workers(error):
                outcomes[job] = failure(self._ledger.spec, "its worker died each time that it ran")
        self._keep([(*workers.running[job], outcome) for job, outcome in outcomes.items()])
        for job in outcomes:
            workers.release(job)
        return bool(outcomes)

    def _keep(self, outcomes: list[tuple[int, Floats, Outcome]]) -> None:
        ledger = self._ledger
        for number, x, outcome in outcomes:
            if ledger.entries[number].outcome is not outcome:  # an interrupt may bring one here twice
                ledger.finish(number, outcome, x)
                self._stopping.hear(ledger.entries[number].failed, outcome.cause)
        try:
            ledger.save()
        except OSError as error:
            for number, _, outcome in outcomes:
                error.add_note(f"Not saved: the row with id {number} gave {outcome.y.tolist()}")
            raise
        self._show(ledger.finished, ledger.failed)

    def _salvage(self, error: BaseException) -> None:
        """After an error, running evaluations are worth waiting for. After Ctrl-C nobody waits for hours."""
        workers = self._workers
        patient = isinstance(error, Exception) or workers.abort is not None
        if workers.abort:
            workers.abort()
        lost = []
        while workers.running:
            if patient:
                workers.withdraw()
            else:
                workers.cancel()
            ended = [job for job in workers.running if job.done()]
            lost += [workers.running[job][0] for job in ended if broke_the_pool(workers.error_of(job))]
            with suppress(Exception):  # `error` is the one to report
                self._keep_outcomes(ended)
            for job in workers.running.keys() & ended:
                workers.release(job)
            if not patient:
                break
            if workers.running:
                workers.ended(HEARTBEAT)
        if lost:
            with suppress(OSError):
                self._blame(sorted(lost), error)

    def _blame(self, numbers: list[int], error: BaseException) -> None:
        """A pool does not say whose worker died. One that dies again with a suspect alone on it does."""
        ledger, first = self._ledger, self._ledger.entries[numbers[0]]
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
        ledger.save()


@contextmanager
def _progress_bar(start: int, total: int, wanted: bool | None) -> Iterator[Callable[[int, int], None]]:
    if not (sys.stderr is not None and sys.stderr.isatty() if wanted is None else wanted):
        yield lambda finished, failed: None
        return
    from tqdm import tqdm

    def show(finished: int, failed: int) -> None:
        bar.total = max(bar.total, finished)
        if failed:
            bar.set_postfix_str(f"{failed} failed", refresh=False)
        bar.update(finished - bar.n)

    with tqdm(initial=start, total=max(start, total), unit=" evaluations", smoothing=0, miniters=0) as bar:
        yield show
