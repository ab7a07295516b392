"""The shallow lake (Carpenter and others, 1999) with 100 yearly releases (Singh and others, 2015)."""

import numpy as np
from scipy.special import ndtri

from tsdea.common.arrays import Floats
from tsdea.space.problem import Benchmark
from tsdea.space.spec import Spec

YEARS, FUTURES = 100, 50
REMOVAL = 0.42  # the share of the phosphorus that leaves in a year
TIPPING = (1 - np.sqrt(1 - 4 * REMOVAL**2)) / (2 * REMOVAL)  # above this, the mud gives back more than leaves
INFLOW, SPREAD = 0.02, 0.0017  # the natural inflow's mean and deviation; it is log-normal
BENEFIT, DISCOUNT = 0.4, 0.98
HARD_CUT = 0.02  # a fall in the release from one year to the next


class Lake(Benchmark):
    """Releases → the mean phosphorus's peak, minus the benefit, and shares of hard cuts and bad years."""

    def __init__(self) -> None:
        super().__init__(Spec.box(np.zeros(YEARS), 0.1, 4))
        # The futures are fixed: evenly spread quantiles, stepped through by the golden ratio.
        quantiles = (np.arange(1, YEARS * FUTURES + 1) * (np.sqrt(5) - 1) / 2 % 1).reshape(YEARS, FUTURES)
        sigma = np.sqrt(np.log1p((SPREAD / INFLOW) ** 2))
        self.inflow = INFLOW * np.exp(sigma * ndtri(quantiles) - sigma**2 / 2)

    def objectives(self, x: Floats) -> Floats:
        level = np.zeros((YEARS + 1, len(x), FUTURES))
        for year in range(YEARS):
            now = level[year]
            level[year + 1] = (
                (1 - REMOVAL) * now + now**2 / (1 + now**2) + x[:, year, None] + self.inflow[year]
            )
        benefit = BENEFIT * x @ DISCOUNT ** np.arange(YEARS)
        cuts, bad = (np.diff(x) < -HARD_CUT).mean(axis=1), (level[1:] > TIPPING).mean(axis=(0, 2))
        return np.column_stack([level.mean(axis=2).max(axis=0), -benefit, cuts, bad])
