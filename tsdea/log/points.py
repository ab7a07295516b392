"""The design that a row's cells stand for."""

from collections.abc import Callable, Mapping
from itertools import product

import numpy as np

from tsdea.common.arrays import Floats
from tsdea.log.columns import Columns
from tsdea.log.spreadsheet.sheet import Line
from tsdea.space.space import Space

Faults = Mapping[int, ValueError]  # by column: why a conditional variable's cell has no value
# As shares of a cell's rounding. A condition's edge is often the rounded value itself.
NUDGES = (1e-6, -1e-6, 1.0, -1.0)


def read_point(columns: Columns, record: Line, cells: list[str]) -> tuple[Floats, Faults]:
    """NaN where a conditional variable's cell has no value. That is a fault only if the variable is there."""
    codes, faults = [], {}
    for j, variable in enumerate(columns.spec.variables):
        try:
            codes.append(columns.variable(record, cells, variable))
        except ValueError as error:
            if variable.when is None:
                raise
            codes.append(np.nan)
            faults[j] = ValueError(f"{error}, and this row needs it, since {variable.when}")
    return np.array(codes, np.float64), faults


def design_of(
    space: Space, shown: Floats, faults: Faults, slack: Callable[[], Floats], *, proposed: bool
) -> Floats:
    """Undo what a spreadsheet's rounding may have done, which moves each value by at most `slack()`.

    Any point may have been carried past a bound. One that a run `proposed` was also on its steps, and on the
    side of each condition that its empty cells show.
    """
    x, inside = shown, shown.clip(space.lower, space.upper)
    if (inside != x).any():
        x = np.where(np.abs(inside - x) <= np.minimum(slack(), space.sliver(x)), inside, x)
    if proposed and space.stepped:
        near = space.nearest(x[None])[0]
        x = np.where((space.steps > 0) & (np.abs(near - x) <= slack()), near, x)
    design = space.canonical(x[None])[0]
    for j in (j for j in space.conditions if np.isnan(design[j])):
        parents = [k for k in space.conditions[j].columns if proposed and not space.steps[k]]
        for nudge, k in product(NUDGES, parents):
            moved = design.copy()
            moved[k] = np.clip(moved[k] + nudge * slack()[k], space.lower[k], space.upper[k])
            if not space.active(moved[None])[0, j]:
                design = space.canonical(moved[None])[0]
                break
        else:
            raise faults[j]
    return design
