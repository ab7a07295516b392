"""Driving a run to its end: evaluating batches, here or through an executor, and keeping every outcome."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future
from contextlib import contextmanager, suppress
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple, Protocol

import numpy as np

from tsdea.arrays import Floats
from tsdea.result import Result
from tsdea.run.optimizer import NothingWorks

GIVE_UP = 20  # so many failures without one success end a run in the middle of a batch
HEARTBEAT = 1.0  # seconds between looks at the log while nothing finishes


class Outcome(NamedTuple):
    f: Floats  # all NaN for a failure
    cause: str = ""


Deliver = Callable[[Sequence[tuple[int, Outcome]]], None]  # takes outcomes by their row in the batch
Evaluate = Callable[[Floats, Deliver], None]


def failure(n_obj: int, cause: str) -> Outcome:
    return Outcome(np.full(n_obj, np.nan), cause)


class Run(Protocol):
    """An optimiser and wherever its evaluations are kept."""

    @property
    def counts(self) -> tuple[int, int]:
        """How many evaluations have finished, and how many of those failed."""

    @property
    def first_cause(self) -> str:
        """Why the first evaluation failed, when all have."""

    def ask(self) -> Floats:
        """The points to evaluate now; none when the run is over."""

    def record(self, outcomes: Sequence[tuple[int, Outcome]]) -> None:
        """Keep outcomes, given by their row in the latest `ask`. One that is kept already is ignored."""

    def result(self) -> Result: ...


def drive(run: Run, evaluate: Evaluate, budget: int, progress: bool | None = None) -> None:
    """Evaluate until the budget is used. Raises RuntimeError, early, if nothing ever succeeds."""
    finished, failed = run.counts
    # Counted from here, so that a repaired simulator gets its chance on a log of failures.
    give_up = finished + GIVE_UP

    def deliver(outcomes: Sequence[tuple[int, Outcome]]) -> None:
        nonlocal finished, failed
        run.record(outcomes)
        finished, failed = run.counts
        show(finished, failed)
        if outcomes and failed == finished >= give_up:
            raise NothingWorks

    with _progress_bar(finished, budget, progress) as show:
        while True:
            try:
                if not len(x := run.ask()):
                    break
                evaluate(x, deliver)
            except NothingWorks:
                finished, failed = run.counts
                if failed == finished:  # otherwise one that was still running has succeeded
                    break
    finished, failed = run.counts
    if failed == finished > 0:
        raise RuntimeError(f"all {finished} evaluations so far have failed. The first: {run.first_cause}")


def in_parallel(
    executor: Executor,
    calls: Iterable[Callable[[], Outcome]],
    deliver: Deliver,
    *,
    at_once: int | None = None,
    abort: Callable[[], None] | None = None,
) -> None:
    """Deliver each call's outcome as it comes. Whatever ends this early, finished outcomes are delivered.

    With `at_once`, a call starts only after an earlier outcome has been kept, so that a kill loses no more
    than that many. `abort` makes the running calls end at once.
    """
    queue = enumerate(calls)
    running: dict[Future[Outcome], int] = {}
    ended: SimpleQueue[Future[Outcome]] = SimpleQueue()
    try:
        while True:
            for i, call in islice(queue, at_once and at_once - len(running)):
                future = executor.submit(call)
                running[future] = i
                future.add_done_callback(ended.put)
            if not running:
                return
            ready = []
            with suppress(Empty):
                ready.append(ended.get(timeout=HEARTBEAT))
                while True:
                    ready.append(ended.get_nowait())
            outcomes = [(running[future], future.result()) for future in ready]
            deliver(outcomes)
            for future in ready:
                del running[future]
    except BaseException as error:
        started = [future for future in running if not future.cancel()]
        if abort and not isinstance(error, NothingWorks):
            abort()
        # After Ctrl-C nobody wants to wait for hours; after an error, running evaluations are worth it.
        patient = abort is not None or isinstance(error, Exception)
        for future in sorted(started, key=lambda future: not future.done()):
            if (patient or future.done()) and not future.cancelled() and future.exception() is None:
                with suppress(Exception):  # `error` is the one to report
                    deliver([(running[future], future.result())])
        raise


@contextmanager
def _progress_bar(start: int, total: int, wanted: bool | None) -> Iterator[Callable[[int, int], Any]]:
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
