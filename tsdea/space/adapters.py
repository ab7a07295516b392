"""Whatever `minimize` or a study is given, as a `Problem`."""

from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from tsdea.space.problem import Problem, with_front
from tsdea.space.pymoo_fronts import true_front
from tsdea.space.pymoo_problems import from_pymoo, is_pymoo
from tsdea.space.spec import Spec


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
        return Problem.from_spec(given, spec)
    if described:
        return with_front(from_pymoo(given), partial(true_front, given)) if is_pymoo(given) else given
    if isinstance(given, type) or not callable(given):
        raise TypeError(f"problem must be a tsdea.Problem, a pymoo problem or a function, not {given!r}")
    if lower is None or upper is None or n_obj is None:
        raise TypeError("a plain function needs spec=, or lower=, upper= and n_obj=")
    return Problem(given, lower, upper, n_obj, n_con or 0)
