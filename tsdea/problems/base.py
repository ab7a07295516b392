"""A function together with its description, for `minimize` and for studies."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tsdea.common.arrays import Floats, as_box, as_rows
from tsdea.common.checks import MAX_CONSTRAINTS, MAX_OBJECTIVES, whole_number
from tsdea.space.spec import Spec
from tsdea.space.variables import Variable


class UnknownFrontError(ValueError):
    """A problem has no true front to give. Any other error from `front` is a fault."""


class Problem:
    """A function to minimise over a box.

    `function` takes one point and returns its `n_obj` objectives, then `n_con` constraint values. The point
    is feasible where those are all at most 0.
    """

    n_con = 0

    def __init__(
        self,
        function: Callable[[Floats], ArrayLike],
        lower: ArrayLike,
        upper: ArrayLike,
        n_obj: int,
        n_con: int = 0,
    ) -> None:
        if not callable(function):
            raise TypeError(f"function must be callable, not {function!r}")
        self.function = function
        self.lower, self.upper = as_box(lower, upper)
        self.n_var = len(self.lower)
        self.n_obj = whole_number(n_obj, "n_obj", 1, MAX_OBJECTIVES)
        self.n_con = whole_number(n_con, "n_con", 0, MAX_CONSTRAINTS)

    @staticmethod
    def from_spec(simulate: Callable[[dict[str, Any]], Any], spec: Spec) -> "Problem":
        """A simulator that takes and returns a dict, as a problem that a study can use."""
        from tsdea.run.adapters import Described

        return Described(simulate, spec)

    def evaluate(self, x: ArrayLike) -> Floats:
        """The objectives of each row of `x`, then its constraint values."""
        values: list[Any] = [self.function(row) for row in as_rows(x, "x", self.n_var)]
        return as_rows(values, "the objectives", self.n_obj + self.n_con)

    def front(self) -> Floats:
        """Points of the true Pareto front."""
        raise UnknownFrontError("this problem's Pareto front is not known")

    def to_spec(self) -> Spec:
        """The description of what `evaluate` takes and returns."""
        return Spec.box(self.lower, self.upper, self.n_obj, self.n_con)


class Benchmark(Problem):
    """A cheap problem that evaluates many points at once.

    Subclasses define `objectives`, which returns the constraint values too.
    """

    def __init__(self, lower: ArrayLike, upper: ArrayLike, n_obj: int, n_con: int = 0) -> None:
        Problem.__init__(self, self._one, lower, upper, n_obj, n_con)

    def objectives(self, x: Floats) -> Floats:
        raise NotImplementedError

    def evaluate(self, x: ArrayLike) -> Floats:
        return np.ascontiguousarray(self.objectives(as_rows(x, "x", self.n_var)))

    def _one(self, point: Floats) -> Floats:
        return self.evaluate(point)[0]


class Typed(Problem):
    """A problem with variables of any kind. In a point, an integer is its value and a choice its position."""

    def __init__(
        self,
        function: Callable[[Floats], ArrayLike],
        variables: Iterable[Variable],
        n_obj: int,
        n_con: int = 0,
        rules: Iterable[str] = (),
    ) -> None:
        self._spec = Spec.numbered(variables, n_obj, n_con, rules)
        Problem.__init__(self, function, self._spec.space.lower, self._spec.space.upper, n_obj, n_con)

    def to_spec(self) -> Spec:
        return self._spec


class Mixed(Benchmark, Typed):
    """A benchmark with variables of any kind."""

    def __init__(
        self, variables: Iterable[Variable], n_obj: int, n_con: int = 0, rules: Iterable[str] = ()
    ) -> None:
        Typed.__init__(self, self._one, variables, n_obj, n_con, rules)


class Synthetic(Benchmark):
    """A benchmark whose first M − 1 variables are a position on the front, the rest a distance from it."""

    best = 0.0  # a distance variable's optimum, as a fraction of its range

    def on_unit_box(self, unit: Floats) -> Floats:
        """`objectives`, for variables given as fractions of their ranges."""
        return self.objectives(self.lower + unit * (self.upper - self.lower))

    def optimal(self, position: Floats) -> Floats:
        """Each row of `position` followed by its optimal distance variables, in the unit box."""
        return np.hstack([position, np.full((len(position), self.n_var - self.n_obj + 1), self.best)])
