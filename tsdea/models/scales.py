"""The scales on which an output may be smooth, and the penalties that fit on none."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tsdea.common.arrays import Bools, Floats

CURVED = 2  # the ratio of the largest value to the smallest, below which a logarithm is nearly straight
HEAVY = 4  # interquartile ranges from the median; a normal sample stays within 3
CEILING, STEEPEST = 1e300, 690  # the largest value that a model sees, and about its logarithm
GAP = 100  # times the range of the ordinary values, from which a value is a penalty
FEWEST_ORDINARY, ORDINARY_SHARE = 5, 0.2  # different values, and of the rows; fewer are the exception
HUGE = 1e6  # times that range; so far out, values are penalties even if they differ
LARGE = 1e3  # and this far; else the rounding errors of a true 0 would make penalties of all the rest


@dataclass(frozen=True)
class OutputScale:
    """A rising map from an output's values to those that are modelled."""

    name: str  # "values", "logarithm" or "compressed values"
    centre: float = 0.0
    size: float = 1.0  # for a logarithm, the values' sign

    def __call__(self, y: Floats) -> Floats:
        y = (y - self.centre) / self.size
        if self.name == "logarithm":
            return self.size * np.log(y)
        return y if self.name == "values" else np.arcsinh(y)

    def back(self, t: Floats) -> Floats:
        if self.name == "logarithm":
            t = np.exp((self.size * t).clip(-STEEPEST, STEEPEST))
        elif self.name != "values":
            t = np.sinh(t.clip(-STEEPEST, STEEPEST))
        with np.errstate(over="ignore"):
            return bounded(self.centre + self.size * t)


def bounded(y: Floats) -> Floats:
    return y.clip(-CEILING, CEILING)


def scales(y: Floats) -> Iterator[OutputScale]:
    """The scales that are worth trying."""
    low, first, median, third, high = np.quantile(y, [0, 0.25, 0.5, 0.75, 1]).tolist()
    yield OutputScale("values", median, high - low or 1.0)
    if 0 < CURVED * low < high or low < CURVED * high < 0:
        yield OutputScale("logarithm", 0.0, 1.0 if low > 0 else -1.0)
    if 0 < HEAVY * (third - first) < max(high - median, median - low) < HUGE**8 * (third - first):
        yield OutputScale("compressed values", median, third - first)


def penalties(y: Floats) -> Bools:
    """The values that a simulator gives in place of a result: far above, or far below, all the others.

    >>> penalties(np.array([3.0, 1, 1e6, 4, 5, 9, 1e6 + 2])).nonzero()[0].tolist()
    [2, 6]
    """
    for signed in (bounded(y), -bounded(y)):
        values, counts = np.unique(signed, return_counts=True)
        ordinary, gap, beyond = values[:-1] - values[0], np.diff(values), values[-1] - values[1:]
        parts = (gap > GAP * np.maximum(ordinary, beyond)) | (gap > np.maximum(HUGE * ordinary, LARGE))
        parts &= counts.cumsum()[:-1] >= ORDINARY_SHARE * len(y)
        parts[: FEWEST_ORDINARY - 1] = False
        if parts.any():
            return np.asarray(signed > values[parts.argmax()])
    return np.zeros(len(y), bool)
