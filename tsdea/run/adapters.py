"""Whatever `minimize` or a study is given, as a `Problem`, and a problem as the call that a worker makes."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tsdea.common.arrays import Floats
from tsdea.evaluate.executor import Call
from tsdea.problems.base import Benchmark, Problem, Typed
from tsdea.run.stopping import Stop
from tsdea.space.outcomes import Outcome, from_returned
from tsdea.space.pymoo_problems import from_pymoo, is_pymoo
from tsdea.space.space import Space
from tsdea.space.spec import Spec


class Described(Typed):
    """A simulator by name. Its `evaluate` gives minimised objectives, then each constraint's excess."""

    def __init__(self, simulate: Callable[[dict[str, Any]], Any], spec: Spec) -> None:
        if not isinstance(spec, Spec):
            raise TypeError(f"spec must be a tsdea.Spec, not {spec!r}")
        if isinstance(simulate, type | Problem) or is_pymoo(simulate) or not callable(simulate):
            raise TypeError(f"a spec goes with a function that takes a dict, not with {simulate!r}")
        self.simulate, self.spec = simulate, spec
        sizes = len(spec.objectives), len(spec.constraints)
        super().__init__(self._minimised, spec.variables, *sizes, spec.rules)

    def _minimised(self, point: Floats) -> Floats:
        y, cause, _ = from_returned(self.simulate(self.spec.space.point(point)), self.spec)
        if cause:
            raise ValueError(cause)
        return np.hstack([self.spec.costs(y[None]), self.spec.excess(y[None])])[0]


def as_problem(
    given: Any,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    n_obj: int | None = None,
    n_con: int | None = None,
    spec: Spec | None = None,
) -> Problem:
    described = spec is not None or isinstance(given, Problem) or is_pymoo(given)
    if described and any(value is not None for value in (lower, upper, n_obj, n_con)):
        raise TypeError("lower, upper, n_obj and n_con are for a plain function; a problem has its own")
    if spec is not None:
        return Described(given, spec)
    if described:
        return from_pymoo(given) if is_pymoo(given) else given
    if isinstance(given, type) or not callable(given):
        raise TypeError(f"problem must be a tsdea.Problem, a pymoo problem or a function, not {given!r}")
    if lower is None or upper is None or n_obj is None:
        raise TypeError("a plain function needs spec=, or lower=, upper= and n_obj=")
    return Problem(given, lower, upper, n_obj, n_con or 0)


def as_call(problem: Problem) -> tuple[Spec, Call]:
    """The spec of a run on `problem`, and a call that can be pickled if the user's function can."""
    if isinstance(problem, Described):
        spec = problem.spec
        return spec, partial(_attempt, partial(_by_name, problem.simulate, spec.space), spec)
    # A subclass may define `evaluate` in place of a function.
    function = problem.function if type(problem).evaluate is Problem.evaluate else partial(_one_row, problem)
    spec = problem.to_spec()
    return spec, partial(_attempt, function, spec)


def all_at_once(problem: Benchmark, x: Floats) -> Floats | None:
    """None if anything is amiss: these problems are cheap, and point by point each cause is found."""
    with suppress(Exception):
        y = problem.evaluate(x)
        if y.shape == (len(x), problem.n_obj + problem.n_con) and np.isfinite(y).all():
            return y
    return None


def _by_name(simulate: Callable[[dict[str, Any]], Any], space: Space, point: Floats) -> Any:
    return simulate(space.point(point))


def _one_row(problem: Problem, point: Floats) -> Floats:
    return problem.evaluate(point[None])[0]


def _attempt(function: Callable[[Floats], Any], spec: Spec, number: int, point: Floats) -> Outcome:
    """Runs where the function runs, so that its own errors are told from an executor's."""
    try:
        value = function(point)
    except Stop:
        raise Stop from None  # a subclass may not survive pickling
    except Exception as error:
        value = error
    return from_returned(value, spec)
