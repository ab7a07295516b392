"""Problems and algorithms that a study names by import path."""

import inspect
from contextlib import suppress
from functools import reduce
from importlib import import_module
from typing import Any

import numpy as np

from tsdea.common.arrays import Floats, as_rows
from tsdea.problems.base import Benchmark, Problem
from tsdea.run.adapters import as_problem
from tsdea.run.ledger import Ledger
from tsdea.run.result import Result
from tsdea.space.outcomes import Outcome
from tsdea.space.spec import Spec
from tsdea.study.execute.clock import Clock, running_clock
from tsdea.study.model import Instance, Method

SLACK = 1e-6  # of a variable's range: single precision may carry a point this far past a bound


class BudgetSpent(BaseException):
    """Ends an algorithm that asks for more. Not an Exception, so that `except Exception` lets it pass."""


def load(path: str) -> Any:
    module, _, name = path.partition(":")
    try:
        return reduce(getattr, name.split("."), import_module(module))
    except (ImportError, AttributeError) as error:
        raise ValueError(f"cannot import {path!r}: {error}") from error


class _Wrapper(Benchmark):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem.lower, problem.upper, problem.n_obj, problem.n_con)
        self._problem, self._spec = problem, problem.to_spec()

    def to_spec(self) -> Spec:
        return self._spec


class Forgiving(_Wrapper):
    """A problem whose failures are recorded as such, with their causes in the job's log."""

    def objectives(self, x: Floats) -> Floats:
        y = np.full((len(x), self.n_obj + self.n_con), np.nan)
        for i in range(len(x)):
            try:
                y[i] = as_rows(self._problem.evaluate(x[i : i + 1].copy()), "the objectives", y.shape[1])
            except Exception as error:
                print(f"an evaluation failed: {type(error).__name__}: {error}", flush=True)
        return y

    def front(self) -> Floats:
        return self._problem.front()


class Counted(_Wrapper):
    """What an outside algorithm sees of a problem: it counts evaluations and hides the true front.

    Integers and the positions of choices are rounded.
    """

    def __init__(self, problem: Problem, budget: int, clock: Clock) -> None:
        super().__init__(problem)
        self._clock, self.left = clock, budget
        self._ledger = Ledger(self._spec)
        self.seconds: list[float] = []

    def objectives(self, x: Floats) -> Floats:
        if not len(x):
            return np.empty((0, self.n_obj + self.n_con))
        if not self.left:
            raise BudgetSpent
        space = self._spec.space
        slack = np.where(space.discrete, 0.5, SLACK * (self.upper - self.lower))
        if not ((x >= self.lower - slack) & (x <= self.upper + slack)).all():
            raise ValueError("the algorithm asked for a point outside the problem's bounds")
        within_budget = space.nearest(x[: self.left])
        y = np.array(self._problem.evaluate(within_budget))
        y[~np.isfinite(y).all(axis=1)] = np.nan
        for entry, row in zip(self._ledger.add(within_budget), y, strict=True):
            self._ledger.finish(entry.id, Outcome(row))
        self.seconds.append(self._clock.read())
        self.left -= len(within_budget)
        if len(within_budget) < len(x):
            raise BudgetSpent
        return y.copy()

    def result(self) -> Result:
        if not self._ledger.entries:
            raise ValueError("the algorithm evaluated no point: it must call problem.evaluate")
        return self._ledger.result()


def run(method: Method, problem: Problem, seed: int) -> tuple[Result, list[float]]:
    """The budget is exact under either protocol."""
    code, returned = load(method.code), None
    with running_clock() as clock, suppress(BudgetSpent):
        counted = Counted(problem, method.budget, clock)
        if method.kind == "function":
            returned = code(counted, method.budget, seed, **method.settings)
        else:
            box = problem.lower.copy(), problem.upper.copy()
            more = ({"n_con": problem.n_con} if problem.n_con else {}) | method.settings
            optimizer = code(*box, problem.n_obj, budget=method.budget, seed=seed, **more)
            while counted.left and len(x := as_rows(optimizer.ask(), "the asked points", problem.n_var)):
                optimizer.tell(x, counted.evaluate(x))
    result = counted.result()
    # A function that works in another process may return that one's CPU time, which no clock here sees.
    elsewhere = float(returned.get("seconds", 0.0)) if isinstance(returned, dict) else 0.0
    share = np.cumsum(np.bincount(result.batch)[1:]) / len(result.f)
    return result, list(counted.seconds + elsewhere * share)


def build_problem(instance: Instance) -> Problem:
    """From a problem, or from a function that makes one and is given the sizes that it names."""
    assert instance.outside is not None
    made = load(instance.outside["import"])
    if inspect.isclass(made) or (callable(made) and not hasattr(made, "evaluate")):
        sizes = {"n_var": instance.n_var, "n_obj": instance.n_obj}
        named = inspect.signature(made).parameters
        made = made(
            **{key: size for key, size in sizes.items() if key in named} | instance.outside["settings"]
        )
    if not hasattr(made, "evaluate"):
        raise ValueError(f"{instance.outside['import']!r} must give a tsdea or pymoo problem, not {made!r}")
    made = as_problem(made)
    if (made.n_var, made.n_obj) != (instance.n_var, instance.n_obj):
        raise ValueError(
            f"the study lists {instance.title}, but that problem has M = {made.n_obj}, D = {made.n_var}"
        )
    return Forgiving(made)
