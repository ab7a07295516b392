"""What the benchmarks with a known Pareto set share."""

import numpy as np

from tsdea.common.arrays import Floats
from tsdea.space.problem import Benchmark


class Synthetic(Benchmark):
    """A benchmark whose first M − 1 variables are a position on the front, the rest a distance from it."""

    best = 0.0  # a distance variable's optimum, as a fraction of its range

    def on_unit_box(self, unit: Floats) -> Floats:
        """`objectives`, for variables given as fractions of their ranges."""
        return self.objectives(self.lower + unit * (self.upper - self.lower))

    def optimal(self, position: Floats) -> Floats:
        """Each row of `position` followed by its optimal distance variables, in the unit box."""
        return np.hstack([position, np.full((len(position), self.n_var - self.n_obj + 1), self.best)])
