"""The variables together: which points are allowed, and the map to and from the unit box."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from tsdea.common.arrays import Bools, Floats
from tsdea.common.checks import MAX_VARIABLES, whole_number
from tsdea.space.rules import MAX_LENGTH, MAX_RULES, Rule
from tsdea.space.variables import Choice, Real, Variable

SLIVER = 0.01  # the most that rounding may explain, as a share of a range


class Space:
    """A point `x` has a column per variable. The unit box has one per free variable, on its own scale.

    >>> from tsdea import Integer
    >>> space = Space([Real("k", 1, 1e4, log=True), Real("fixed", 3, 3), Integer("n", 1, 4)])
    >>> space.to_unit(np.array([[10.0, 3, 2]])).round(3)
    array([[0.25 , 0.375]])
    """

    def __init__(self, variables: Iterable[Variable], rules: Iterable[str] = ()) -> None:
        self.variables = tuple(_listed(variables, "variables"))
        whole_number(len(self.variables), "the number of variables", 1, MAX_VARIABLES)
        for variable in self.variables:
            if not isinstance(variable, Variable):
                raise TypeError(f"a variable must be a tsdea.Real, Integer or Choice, not {variable!r}")
            if not isinstance(variable.name, str):
                raise TypeError(f"a name must be text, not {variable.name!r}")
        texts = _listed(rules, "rules")
        whole_number(len(texts), "the number of rules", 0, MAX_RULES)
        whole_number(sum(len(str(text)) for text in texts), "the length of all rules", 0, MAX_LENGTH)
        self.rules = tuple(Rule(text, self.variables) for text in texts)
        self.names = tuple(variable.name for variable in self.variables)
        self.lower = np.array([variable.lower for variable in self.variables], np.float64)
        self.upper = np.array([variable.upper for variable in self.variables], np.float64)
        self.discrete = np.array([not isinstance(variable, Real) for variable in self.variables])
        self.log = np.array([variable.log for variable in self.variables])
        # Where every variable is fixed, the first stands in: a box needs a side.
        self.free = (
            np.flatnonzero(self.lower < self.upper) if (self.lower < self.upper).any() else np.arange(1)
        )
        margin = 0.5 * self.discrete  # each whole number owns what rounds to it
        self._start = self._scaled(self.lower - margin)
        self._span = self._scaled(self.upper + margin) - self._start

    @property
    def widths(self) -> tuple[float, ...]:
        """Each free variable's range on its own scale."""
        return tuple(np.where(self._span > 0, self._span, 1.0)[self.free].tolist())

    @property
    def levels(self) -> tuple[int, ...]:
        """Each free variable's number of evenly spaced values; 0 for a real or a logarithmic one."""
        return tuple(np.where(self.discrete & ~self.log, self._span, 0)[self.free].astype(int).tolist())

    @property
    def choices(self) -> tuple[int, ...]:
        """The columns of the unit box whose values have no order."""
        return tuple(k for k, i in enumerate(self.free) if isinstance(self.variables[i], Choice))

    @property
    def size(self) -> float:
        """The number of points within the bounds; infinite if a real variable is free."""
        if (~self.discrete & (self.lower < self.upper)).any():
            return math.inf
        return math.prod((self.upper - self.lower + 1).tolist())

    def to_unit(self, x: Floats) -> Floats:
        """Points outside the bounds land outside the box, and may not be finite there."""
        with np.errstate(all="ignore"):
            unit = (self._scaled(x) - self._start)[:, self.free] / np.array(self.widths)
        return np.ascontiguousarray(unit)

    def from_unit(self, unit: Floats) -> Floats:
        shares = np.zeros((len(unit), len(self.variables)))
        shares[:, self.free] = unit
        x = self._start + shares * self._span
        if self.log.any():
            inner = np.exp(np.where(self.log & (shares < 1), x, 0.0))
            x = np.where(self.log, np.select([shares <= 0, shares >= 1], [self.lower, self.upper], inner), x)
        return self.nearest(x)

    def nearest(self, x: Floats) -> Floats:
        """Within the bounds, and whole where a variable is."""
        if self.discrete.any():
            x = np.where(self.discrete, np.floor(x + 0.5), x)
        return x.clip(self.lower, self.upper)

    def sliver(self, x: Floats) -> Floats:
        """The most by which rounding may have moved each value. Whole numbers are never rounded."""
        width = np.where(self._span > 0, self._span * np.where(self.log, np.abs(x), 1.0), np.abs(self.lower))
        return np.where(self.discrete, 0.0, SLIVER * width)

    def breach(self, x: Floats) -> Floats:
        """How far each point is from keeping the rules: 0 where it keeps them all."""
        return sum((np.log1p(rule.breach(x)) for rule in self.rules), np.zeros(len(x)))

    def unit_breach(self, unit: Floats) -> Floats:
        return self.breach(self.from_unit(unit))

    def allows(self, x: Floats) -> Bools:
        """Which points are within the bounds and keep the rules."""
        inside = np.asarray(((x >= self.lower) & (x <= self.upper)).all(axis=1))
        return inside & (self.breach(x) == 0) if self.rules else inside

    def point(self, row: Floats) -> dict[str, Any]:
        """A point by name, in the user's own values."""
        return {v.name: v.value(code) for v, code in zip(self.variables, row.tolist(), strict=True)}

    def row(self, point: Mapping[str, object]) -> Floats:
        if missing := [name for name in self.names if name not in point]:
            raise ValueError(f"the point has no {', '.join(missing[:8])}")
        return np.array([variable.code(point[variable.name]) for variable in self.variables])

    def _scaled(self, x: Floats) -> Floats:
        return np.where(self.log, np.log(np.where(self.log, x, 1.0)), x) if self.log.any() else x


def _listed(given: Iterable[Any], what: str) -> list[Any]:
    if isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable):
        raise TypeError(f"{what} must be a list, not {given!r}")
    return list(given)
