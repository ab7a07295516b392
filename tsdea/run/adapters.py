"""Whatever `minimize` is given, as a `Problem`."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tsdea.arrays import Floats
from tsdea.problems.base import Problem


def as_problem(given: Any, lower: ArrayLike | None, upper: ArrayLike | None, n_obj: int | None) -> Problem:
    is_pymoo = any(kind.__module__ == "pymoo.core.problem" for kind in type(given).__mro__)
    if isinstance(given, Problem) or is_pymoo:
        if any(value is not None for value in (lower, upper, n_obj)):
            raise TypeError("lower, upper and n_obj are for a plain function; a problem has its own")
        return from_pymoo(given) if is_pymoo else given
    if isinstance(given, type) or not callable(given):
        raise TypeError(f"problem must be a tsdea.Problem, a pymoo problem or a function, not {given!r}")
    if lower is None or upper is None or n_obj is None:
        raise TypeError("a plain function needs lower=, upper= and n_obj=")
    return Problem(given, lower, upper, n_obj)


def from_pymoo(problem: Any) -> Problem:
    """Refuses what cannot be honoured: a problem is never solved as if it had no constraints or integers."""
    name = type(problem).__name__
    if constraints := problem.n_ieq_constr + problem.n_eq_constr:
        raise ValueError(f"{name} has {constraints} constraints, and constraints are not supported yet")
    if variables := getattr(problem, "vars", None):
        for key, variable in variables.items():
            if not _is_real(variable.vtype):
                raise ValueError(_not_real(f"{name}'s variable {key!r} is {type(variable).__name__}"))
        lower, upper = zip(*(variable.bounds for variable in variables.values()), strict=True)
        return Problem(partial(_call_pymoo, problem, tuple(variables)), lower, upper, problem.n_obj)
    if problem.vtype is not None and not _is_real(problem.vtype):
        raise ValueError(_not_real(f"{name}'s variables are {getattr(problem.vtype, '__name__', 'mixed')}"))
    if problem.xl is None or problem.xu is None:
        raise ValueError(f"{name} has no bounds: set its xl and xu")
    return Problem(partial(_call_pymoo, problem, ()), problem.xl, problem.xu, problem.n_obj)


def _is_real(kind: object) -> bool:
    return isinstance(kind, type) and issubclass(kind, float | np.floating)


def _not_real(fact: str) -> str:
    return f"{fact}; integer, binary, choice and mixed variables are not supported yet"


def _call_pymoo(problem: Any, names: Sequence[str], point: Floats) -> Floats:
    rows = np.array([dict(zip(names, point, strict=True))]) if names else point[None]
    return np.asarray(problem.evaluate(rows, return_values_of=["F"])[0])
