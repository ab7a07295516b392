"""`minimize`: the loop, driven to its end on a problem."""

import logging
import os
import reprlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tsdea.algorithms import catalogue
from tsdea.arrays import Floats, as_floats
from tsdea.problems.base import Benchmark, Problem
from tsdea.result import Result, numbered
from tsdea.run.adapters import as_problem
from tsdea.run.optimizer import Optimizer
from tsdea.run.scheduler import Deliver, Outcome, Run, drive, failure, in_parallel

logger = logging.getLogger(__name__)


def minimize(
    problem: Problem | Callable[[Floats], ArrayLike] | Any,
    algorithm: str | None = None,
    *,
    budget: int = 500,
    seed: int = 1,
    protocol: str = "equal-budget",
    batch_size: int | None = None,
    settings: Mapping[str, object] | None = None,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    n_obj: int | None = None,
    executor: Executor | None = None,
    log: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
) -> Result:
    """Minimise every objective of `problem` in `budget` evaluations.

    `problem` is a `Problem`, a pymoo problem, or a function of one point with `lower`, `upper` and `n_obj`.
    `algorithm` is by default the one that `log` was made with, or else the package's best. `executor`
    evaluates each batch of `batch_size` points in parallel. `log` is a CSV file that gets each result as it
    arrives, and from which the same call resumes. `progress` shows a bar; by default, only on a terminal.

    A point at which the function raises, or returns NaN or infinity, is recorded as failed. Whatever ends
    the run early, Ctrl-C included, the exception has the finished evaluations as its `result`.

    >>> result = minimize(lambda x: [x[0], 1 - x[0] * x[1]], "lhs", lower=0, upper=[1, 1], n_obj=2, budget=9)
    >>> result.f.shape
    (9, 2)
    """
    problem = as_problem(problem, lower, upper, n_obj)
    if executor is not None and not isinstance(executor, Executor):
        hint = "; for Dask, pass client.get_executor()" if hasattr(executor, "get_executor") else ""
        raise TypeError(f"executor must be a concurrent.futures.Executor, not {executor!r}{hint}")
    if not isinstance(progress, bool | None):
        raise TypeError(f"progress must be True, False or None, not {progress!r}")
    start = partial(
        Optimizer,
        problem.lower,
        problem.upper,
        problem.n_obj,
        budget=budget,
        seed=seed,
        protocol=protocol,
        batch_size=batch_size,
        settings=settings,
    )
    with _open_run(problem, start, algorithm, seed, log) as run:
        try:
            drive(run, partial(_evaluate, problem, executor), budget, progress)
        except BaseException as error:
            error.result = kept = run.result()  # type: ignore[attr-defined]
            error.add_note(f"The {len(kept.x)} finished evaluations are in this exception's `result`.")
            raise
        finished, failed = run.counts
        if failed:
            where = f"The causes are in {log}" if log else f"The first: {run.first_cause}"
            logger.warning("%d of %d evaluations failed. %s", failed, finished, where)
        return run.result()


@contextmanager
def _open_run(
    problem: Problem,
    start: Callable[..., Optimizer],
    algorithm: str | None,
    seed: int,
    log: str | os.PathLike[str] | None,
) -> Iterator[Run]:
    if log is None:
        yield _RunInMemory(start(algorithm=catalogue.DEFAULT if algorithm is None else algorithm))
        return
    if not isinstance(log, str | os.PathLike):
        raise TypeError(f"log must be the path of a CSV file, not {log!r}")
    from tsdea.log.logbook import open_log
    from tsdea.log.replay import LoggedRun, choose_algorithm
    from tsdea.log.rows import Layout

    variables, objectives = numbered("x", problem.n_var), numbered("f", problem.n_obj)
    layout = Layout(variables, problem.lower, problem.upper, objectives, np.ones(problem.n_obj))
    with open_log(Path(log), layout) as logbook:
        name = choose_algorithm(algorithm, logbook)
        yield LoggedRun(logbook, partial(start, algorithm=name), name, seed)


class _RunInMemory:
    """An `evaluation.Run` without a log."""

    def __init__(self, optimizer: Optimizer) -> None:
        self._optimizer = optimizer
        self._x: Floats = np.empty(0)
        self._outcomes: dict[int, Outcome] = {}  # told together: telling one by one costs a search each
        self.counts = (0, 0)
        self.first_cause = ""

    def ask(self) -> Floats:
        self._tell()
        self._x = self._optimizer.ask()
        return self._x

    def record(self, outcomes: Sequence[tuple[int, Outcome]]) -> None:
        causes = [outcome.cause for i, outcome in outcomes if i not in self._outcomes]
        self._outcomes.update(outcomes)
        self.counts = (self.counts[0] + len(causes), self.counts[1] + sum(map(bool, causes)))
        self.first_cause = self.first_cause or next(filter(None, causes), "")

    def result(self) -> Result:
        self._tell()
        return self._optimizer.result()

    def _tell(self) -> None:
        outcomes, self._outcomes = self._outcomes, {}
        if outcomes:
            self._optimizer.tell(self._x[list(outcomes)], [outcome.f for outcome in outcomes.values()])


def _evaluate(problem: Problem, executor: Executor | None, x: Floats, deliver: Deliver) -> None:
    # A subclass may define `evaluate` in place of a function.
    function = problem.function if type(problem).evaluate is Problem.evaluate else partial(_one_row, problem)
    calls = (partial(_attempt, function, point.copy(), problem.n_obj) for point in x)
    if executor is not None:
        in_parallel(executor, calls, deliver)
    elif isinstance(problem, Benchmark) and (f := _all_at_once(problem, x)) is not None:
        deliver([(i, Outcome(row)) for i, row in enumerate(f)])
    else:
        for i, call in enumerate(calls):
            deliver([(i, call())])


def _all_at_once(problem: Benchmark, x: Floats) -> Floats | None:
    """None if anything is amiss: these problems are cheap, and point by point each cause is found."""
    with suppress(Exception):
        f = problem.evaluate(x)
        if f.shape == (len(x), problem.n_obj) and np.isfinite(f).all():
            return f
    return None


def _one_row(problem: Problem, point: Floats) -> Floats:
    return problem.evaluate(point[None])[0]


def _attempt(function: Callable[[Floats], ArrayLike], point: Floats, n_obj: int) -> Outcome:
    """Runs where the function runs, so that its own errors are told from an executor's."""
    try:
        value = function(point)
    except Exception as error:
        return failure(n_obj, f"{type(error).__name__}: {error}")
    if value is None:
        return failure(n_obj, "the function returned None")
    f = as_floats(value, "what the function returns").ravel()
    if len(f) in (1, n_obj) and not np.isfinite(f).all():
        return failure(n_obj, f"the function returned {f.tolist()}")
    if len(f) != n_obj:
        raise ValueError(
            f"n_obj is {n_obj}, but the function gave {len(f)} objectives: {reprlib.repr(value)}"
        )
    return Outcome(f)
