"""Four linked reservoirs over twelve periods (Larson, 1968), with steady releases as a second objective."""

import numpy as np

from tsdea.common.arrays import Floats
from tsdea.space.problem import Benchmark
from tsdea.space.spec import Spec

PERIODS = 12
MOST_RELEASE, CAPACITY = np.array([3.0, 4, 4, 7]), np.array([10, 10, 10, 15])
INFLOW, START, END = np.array([2, 3, 0, 0]), 5, np.array([5, 5, 5, 7])
# What a release (a row) does to each store: the second feeds the third; the first and third feed the fourth.
LINKS = np.array([[-1, 0, 0, 1], [0, -1, 1, 0], [0, 0, -1, 1], [0, 0, 0, -1]])
POWER = np.array(
    [
        [1.1, 1.0, 1.0, 1.2, 1.8, 2.5, 2.2, 2.0, 1.8, 2.2, 1.8, 1.4],
        [1.4, 1.1, 1.0, 1.0, 1.2, 1.8, 2.5, 2.2, 2.0, 1.8, 2.2, 1.8],
        [1.0, 1.0, 1.2, 1.8, 2.5, 2.2, 2.0, 1.8, 2.2, 1.8, 1.4, 1.1],
        [1.0, 1.2, 1.8, 2.5, 2.2, 2.0, 1.8, 2.2, 1.8, 1.4, 1.1, 1.0],
    ]
).T
IRRIGATION = np.array([1.6, 1.7, 1.8, 1.9, 2.0, 2.0, 2.0, 1.9, 1.8, 1.7, 1.6, 1.5])  # from the fourth


class Reservoirs(Benchmark):
    """Four releases, period by period → minus the benefit, and the RMS change of a release.

    The twelve constraints are each store's worst overflow, its worst shortage, and its lack at the end.
    """

    def __init__(self) -> None:
        super().__init__(Spec.box(0.0, np.tile(MOST_RELEASE, PERIODS), 2, 12))

    def objectives(self, x: Floats) -> Floats:
        release = x.reshape(-1, PERIODS, 4)
        stored = START + (INFLOW + release @ LINKS).cumsum(axis=1)
        benefit = (release * POWER).sum(axis=(1, 2)) + release[..., 3] @ IRRIGATION
        change = np.sqrt((np.diff(release, axis=1) ** 2).mean(axis=(1, 2)))
        limits = stored.max(axis=1) - CAPACITY, -stored.min(axis=1), END - stored[:, -1]
        return np.column_stack([-benefit, change, *limits])
