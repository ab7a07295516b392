"""pymoo's problems as they are, with their constraints and kinds of variables. pymoo is not imported."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from tsdea.common.arrays import Floats, as_box
from tsdea.space.names import Names, numbered
from tsdea.space.problem import Problem, on_rows
from tsdea.space.spec import Spec
from tsdea.space.variables import Choice, Integer, Real, Variable

EQUALITY_TOLERANCE = 1e-4  # pymoo's own
BINARY_BUT_DECLARED_REAL = ("pymoo.problems.multi.zdt.ZDT5",)
PERMUTATIONS_BUT_DECLARED_WHOLE = (
    "pymoo.problems.single.traveling_salesman.TravelingSalesman",
    "pymoo.problems.single.flowshop_scheduling.FlowshopScheduling",
)
# Stands for a constraint of -inf, which is met. Any number far from the others would spoil their model.
MET = -1.0


def is_pymoo(given: object) -> bool:
    return "pymoo.core.problem.Problem" in _ancestry(given)


def from_pymoo(problem: Any) -> Problem:
    """A problem is never solved as if it had no constraints or integers: what is not known is refused."""
    if _ancestry(problem) & set(PERMUTATIONS_BUT_DECLARED_WHOLE):
        raise ValueError(f"{type(problem).__name__}'s variables are a permutation, which tsdea cannot search")
    sizes = problem.n_obj, problem.n_ieq_constr + problem.n_eq_constr
    if declared := getattr(problem, "vars", None):
        names = _column_names(list(declared))
        variables = [_variable(name, each) for name, each in zip(names, declared.values(), strict=True)]
        function = partial(_call, problem, partial(_as_dict, declared))
    else:
        title = type(problem).__name__
        kind = bool if _ancestry(problem) & set(BINARY_BUT_DECLARED_REAL) else _kind(problem.vtype or float)
        if kind is None:
            raise ValueError(
                f"{title}'s variables are {problem.vtype!r}; give it `vars`, or vtype float, int or bool"
            )
        if kind is not bool and (problem.xl is None or problem.xu is None):
            raise ValueError(f"{title} has no bounds: set its xl and xu")
        lower, upper = as_box(np.zeros(problem.n_var), 1) if kind is bool else as_box(problem.xl, problem.xu)
        make = Real if kind is float else Integer
        variables = list(map(make, numbered("x", len(lower)), lower.tolist(), upper.tolist()))
        function = partial(_call, problem, partial(np.asarray, dtype=kind))
    if all(isinstance(variable, Real) for variable in variables):
        return Problem(function, [v.lower for v in variables], [v.upper for v in variables], *sizes)
    return on_rows(function, Spec.numbered(variables, *sizes))


def _ancestry(given: object) -> set[str]:
    return {f"{kind.__module__}.{kind.__name__}" for kind in type(given).__mro__}


def _kind(vtype: object) -> type | None:
    families = {bool: bool | np.bool_, int: int | np.integer, float: float | np.floating}
    return next(
        (k for k, family in families.items() if isinstance(vtype, type) and issubclass(vtype, family)), None
    )


def _column_names(keys: list[Any]) -> Sequence[str]:
    """The problem's own, if each can head a column."""
    names = Names()
    with suppress(TypeError, ValueError):
        return [names.take(key) for key in keys]
    return numbered("x", len(keys))


def _variable(name: str, declared: Any) -> Variable:
    if hasattr(declared, "options"):
        with suppress(TypeError, ValueError):
            return Choice(name, declared.options)
        return Choice(name, numbered("option ", len(declared.options)))  # objects that no log can hold
    kind = _kind(declared.vtype)
    if kind is None:
        raise ValueError(
            f"the variable {name!r} is {type(declared).__name__}, not Real, Integer, Binary or Choice"
        )
    return (
        Integer(name, 0, 1) if kind is bool else (Real if kind is float else Integer)(name, *declared.bounds)
    )


def _as_dict(declared: Mapping[Any, Any], point: Floats) -> dict[Any, Any]:
    return {
        key: list(each.options)[int(code)] if hasattr(each, "options") else each.vtype(code)
        for (key, each), code in zip(declared.items(), point.tolist(), strict=True)
    }


def _call(problem: Any, convert: Callable[[Floats], Any], point: Floats) -> Floats:
    # Wrappers such as ConstraintsAsObjective need all three to be asked for.
    out = problem.evaluate(
        np.array([convert(point)]), return_values_of=["F", "G", "H"], return_as_dictionary=True
    )
    parts = [np.ravel(out["F"])]
    if problem.n_ieq_constr:
        parts.append(np.where(np.isneginf(np.ravel(out["G"])), MET, np.ravel(out["G"])))
    if problem.n_eq_constr:
        parts.append(np.abs(np.ravel(out["H"])) - EQUALITY_TOLERANCE)
    return np.concatenate(parts)
