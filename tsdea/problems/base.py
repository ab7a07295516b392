"""What a problem is."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tsdea.arrays import Floats, as_box, as_rows
from tsdea.checks import MAX_OBJECTIVES, whole_number


class UnknownFrontError(ValueError):
    """A problem has no true front to give. Any other error from `front` is a fault."""


class Problem:
    """A function to minimise over a box. `function` takes one point and returns its `n_obj` objectives."""

    def __init__(
        self, function: Callable[[Floats], ArrayLike], lower: ArrayLike, upper: ArrayLike, n_obj: int
    ) -> None:
        if not callable(function):
            raise TypeError(f"function must be callable, not {function!r}")
        self.function = function
        self.lower, self.upper = as_box(lower, upper)
        self.n_var = len(self.lower)
        self.n_obj = whole_number(n_obj, "n_obj", 2, MAX_OBJECTIVES)

    def evaluate(self, x: ArrayLike) -> Floats:
        """The objectives of each row of `x`."""
        values: list[Any] = [self.function(row) for row in as_rows(x, "x", self.n_var)]
        return as_rows(values, "the objectives", self.n_obj)

    def front(self) -> Floats:
        """Points of the true Pareto front."""
        raise UnknownFrontError("this problem's Pareto front is not known")


class Benchmark(Problem):
    """A cheap problem that evaluates many points at once. Subclasses define `objectives`."""

    def __init__(self, lower: ArrayLike, upper: ArrayLike, n_obj: int) -> None:
        super().__init__(self._one, lower, upper, n_obj)

    def objectives(self, x: Floats) -> Floats:
        raise NotImplementedError

    def evaluate(self, x: ArrayLike) -> Floats:
        return np.ascontiguousarray(self.objectives(as_rows(x, "x", self.n_var)))

    def _one(self, point: Floats) -> Floats:
        return self.evaluate(point)[0]


class Synthetic(Benchmark):
    """A benchmark whose first M − 1 variables are a position on the front, the rest a distance from it."""

    best = 0.0  # a distance variable's optimum, as a fraction of its range

    def on_unit_box(self, unit: Floats) -> Floats:
        """`objectives`, for variables given as fractions of their ranges."""
        return self.objectives(self.lower + unit * (self.upper - self.lower))

    def optimal(self, position: Floats) -> Floats:
        """Each row of `position` followed by its optimal distance variables, in the unit box."""
        return np.hstack([position, np.full((len(position), self.n_var - self.n_obj + 1), self.best)])
