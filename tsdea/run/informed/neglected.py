"""Parts of a space that a search would pass by: a choice's new values, and the thin side of an `or`."""

from collections.abc import Sequence

import numpy as np

from tsdea.common.arrays import Floats
from tsdea.run.informed.plate import Plate
from tsdea.space.drawing import draw
from tsdea.space.rules import Rule
from tsdea.space.space import Space
from tsdea.space.variables import Choice

FEW_VALUES = 3  # so many untried values of a choice, or a third of all, are each given a turn
SAMPLE, THIN = 200, 0.05  # random designs, and the share of them below which a branch is thin
MOST_BRANCHES = 10  # thin ones that are looked for; to find none may take a second
SHARE, ENOUGH = 0.2, 6  # of the evaluations go to a thin branch, until it has had so many


def values(space: Space, x: Floats) -> list[Plate]:
    """A plate for each of a choice's last values that none of the designs `x` has."""
    due, x = [], space.blanked(x)
    for j, variable in enumerate(space.variables):
        if isinstance(variable, Choice) and (count := len(variable.values)) <= len(x):
            untried = np.setdiff1d(np.arange(count), x[:, j]).tolist()
            if len(untried) <= max(FEW_VALUES, count / 3):
                due += [Plate({j: float(position)}) for position in untried]
    return due


def thin_branches(space: Space) -> list[Rule]:
    """The conditions beside an `or` that some allowed designs keep, but few."""
    if not (found := [branch for rule in space.rules for branch in rule.branches()]):
        return []
    x = space.as_rules_see(draw(space, SAMPLE, (), rng := np.random.default_rng(0)))
    thin = [branch for branch in found if np.mean(branch.breach(x) == 0) < THIN]
    return [each for each in thin[:MOST_BRANCHES] if len(draw(space.holding({}, [each]), 1, (), rng))]


def branches(space: Space, x: Floats, thin: Sequence[Rule]) -> list[Plate]:
    """A plate for each thin branch that has had too few of the designs `x`, the most neglected first."""
    seen = space.as_rules_see(x)
    counts = {branch: (branch.breach(seen) == 0).sum() for branch in thin}
    wanted = min(ENOUGH, SHARE * len(x))
    return [Plate({}, (), (each,)) for each in sorted(thin, key=counts.__getitem__) if counts[each] < wanted]
