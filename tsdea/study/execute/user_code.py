"""Problems and algorithms that a study names by import path."""

import inspect
from contextlib import suppress
from functools import reduce
from importlib import import_module
from typing import Any

import numpy as np

from tsdea.arrays import Floats, as_rows
from tsdea.problems.base import Benchmark, Problem
from tsdea.result import Result
from tsdea.run.adapters import as_problem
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


class Forgiving(Benchmark):
    """A problem whose failures are recorded as such, with their causes in the job's log."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem.lower, problem.upper, problem.n_obj)
        self._problem = problem

    def objectives(self, x: Floats) -> Floats:
        f = np.full((len(x), self.n_obj), np.nan)
        for i in range(len(x)):
            try:
                f[i] = as_rows(self._problem.evaluate(x[i : i + 1].copy()), "the objectives", self.n_obj)
            except Exception as error:
                print(f"an evaluation failed: {type(error).__name__}: {error}", flush=True)
        return f

    def front(self) -> Floats:
        return self._problem.front()


class Counted(Benchmark):
    """What an outside algorithm sees of a problem: it counts evaluations and hides the true front."""

    def __init__(self, problem: Problem, budget: int, clock: Clock) -> None:
        super().__init__(problem.lower, problem.upper, problem.n_obj)
        self._problem, self._clock, self.left = problem, clock, budget
        self._x: list[Floats] = []
        self._f: list[Floats] = []
        self.seconds: list[float] = []

    def objectives(self, x: Floats) -> Floats:
        if not len(x):
            return np.empty((0, self.n_obj))
        if not self.left:
            raise BudgetSpent
        slack = SLACK * (self.upper - self.lower)
        if not ((x >= self.lower - slack) & (x <= self.upper + slack)).all():
            raise ValueError("the algorithm asked for a point outside the problem's bounds")
        allowed = x[: self.left].clip(self.lower, self.upper)
        f = np.array(self._problem.evaluate(allowed))
        f[~np.isfinite(f).all(axis=1)] = np.nan
        self._x.append(allowed)
        self._f.append(f)
        self.seconds.append(self._clock.read())
        self.left -= len(allowed)
        if len(allowed) < len(x):
            raise BudgetSpent
        return f.copy()

    def result(self) -> Result:
        if not self._x:
            raise ValueError("the algorithm evaluated no point: it must call problem.evaluate")
        f, sizes = np.vstack(self._f), [len(x) for x in self._x]
        batch = np.repeat(np.arange(1, len(sizes) + 1), sizes)
        return Result(np.vstack(self._x), f, batch, ("",) * len(sizes), ~np.isnan(f[:, 0]))


def run(method: Method, problem: Problem, seed: int) -> tuple[Result, list[float]]:
    """The budget is exact under either protocol."""
    code, returned = load(method.code), None
    with running_clock() as clock, suppress(BudgetSpent):
        counted = Counted(problem, method.budget, clock)
        if method.kind == "function":
            returned = code(counted, method.budget, seed, **method.settings)
        else:
            box = problem.lower.copy(), problem.upper.copy()
            optimizer = code(*box, problem.n_obj, budget=method.budget, seed=seed, **method.settings)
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
    made = as_problem(made, None, None, None)
    if (made.n_var, made.n_obj) != (instance.n_var, instance.n_obj):
        raise ValueError(
            f"the study lists {instance.title}, but that problem has M = {made.n_obj}, D = {made.n_var}"
        )
    return Forgiving(made)
