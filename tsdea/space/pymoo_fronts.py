"""The true front of a pymoo problem."""

import inspect
from itertools import count
from math import comb
from typing import Any

from tsdea.common.arrays import Floats, as_rows
from tsdea.space.problem import UnknownFrontError

MOST_POINTS = 10_000  # as the built-in fronts have; pymoo's own default is about 100


def true_front(problem: Any) -> Floats:
    """pymoo downloads some of its fronts. Where that fails, the front counts as unknown."""
    try:
        front = problem.pareto_front(**_denser(problem), use_cache=False, set_cache=False)
    except Exception as error:
        raise UnknownFrontError(f"pymoo could not give this problem's Pareto front: {error}") from error
    if front is None or not len(rows := as_rows(front, "pymoo's front", problem.n_obj)):
        raise UnknownFrontError("this problem's Pareto front is not known")
    return rows


def _denser(problem: Any) -> dict[str, Any]:
    named = inspect.signature(problem._calc_pareto_front).parameters  # noqa: SLF001 - how pymoo's are written
    if "ref_dirs" in named and (n_obj := problem.n_obj) > 1:
        from pymoo.util.ref_dirs import get_reference_directions

        divisions = next(k for k in count(1) if comb(k + n_obj, n_obj - 1) > MOST_POINTS)
        return {"ref_dirs": get_reference_directions("das-dennis", n_obj, n_partitions=divisions)}
    return {"n_pareto_points": MOST_POINTS} if "n_pareto_points" in named else {}
