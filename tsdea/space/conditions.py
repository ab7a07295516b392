"""Variables that exist only under a condition on others."""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter

import numpy as np

from tsdea.common.arrays import Bools, Floats
from tsdea.common.checks import MAX_CONDITION_DEPTH
from tsdea.space.rules import Rule
from tsdea.space.variables import Variable


def parse_conditions(variables: Sequence[Variable]) -> dict[int, Rule]:
    """By column, each after those that it depends on."""
    by_text: dict[str, Rule] = {}  # many variables often share one
    for variable in variables:
        try:
            if variable.when is not None and variable.when not in by_text:
                by_text[variable.when] = Rule(variable.when, variables)
                if any(equality.smooth for equality in by_text[variable.when].equalities):
                    raise ValueError("no sampled real number meets == exactly; give a range, or a step")
        except ValueError as error:
            raise ValueError(f"{variable.name}'s when: {error}") from None
    found = {j: by_text[variable.when] for j, variable in enumerate(variables) if variable.when is not None}
    try:
        order = list(TopologicalSorter({j: rule.columns for j, rule in found.items()}).static_order())
    except CycleError as error:
        circle = " → ".join(variables[j].name for j in error.args[1])
        raise ValueError(f"a variable's when cannot depend on that variable itself: {circle}") from None
    depth: dict[int, int] = {}
    for j in filter(found.__contains__, order):
        depth[j] = 1 + max((depth.get(parent, 0) for parent in found[j].columns), default=0)
        if depth[j] > MAX_CONDITION_DEPTH:
            raise ValueError(f"{variables[j].name}'s when is nested more than {MAX_CONDITION_DEPTH} deep")
    return {j: found[j] for j in depth}


def active(conditions: dict[int, Rule], x: Floats) -> Bools:
    """Which variables each point has. A comparison with an absent variable does not hold."""
    has, known = np.ones(x.shape, bool), x.copy()
    holds: dict[Rule, Bools] = {}
    for j, condition in conditions.items():
        if condition not in holds:
            holds[condition] = condition.breach(known) == 0
        has[:, j] = holds[condition]
        known[~has[:, j], j] = np.nan
    return has
