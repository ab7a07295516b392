"""Designs that differ from others in one variable."""

import numpy as np

from tsdea.common.arrays import Floats
from tsdea.space.space import Space
from tsdea.space.variables import Choice

STEPS = 21  # values along a variable: round numbers where its bounds are round


def along(space: Space, j: int, low: float, high: float) -> Floats:
    """Values of variable `j` that are evenly spread on its own scale, and on its steps."""
    values = (np.geomspace if space.log[j] else np.linspace)(low, high, STEPS)
    if step := space.steps[j]:
        values = space.lower[j] + step * np.round((values - space.lower[j]) / step)
    return np.unique(values)


def moved(space: Space, x: Floats, j: int, values: Floats) -> Floats:
    """Each row of `x` with its new value of variable `j`. Other variables in an equality make up for it."""
    x = x.copy()
    x[:, j] = values
    x = space.canonical(x)
    if (equalities := space.equalities) is None:
        return x
    columns, present = equalities.columns, space.active(x)
    others = present[:, columns] & (columns != j)
    if j not in columns and not space.conditions:
        return x
    # An ingredient that the design lacks comes in only if the others do not suffice.
    for movable in (others & (x[:, columns] > equalities.lower), others):
        residuals = equalities.residuals(np.where(present, x, 0.0))
        x[:, columns] = equalities.project(x[:, columns], residuals, movable)
    x[:, columns] = space.settled(x)[:, columns]
    return x


def has_order(space: Space, j: int) -> bool:
    variable = space.variables[j]
    return not isinstance(variable, Choice) or variable.ordered
