"""The objectives as the models see them."""

import moocore
import numpy as np

from tsdea.common.arrays import Bools, Floats

FENCE = 3.0  # times the larger of the front's worst value and the sample's upper quartile
NARROWEST = 0.02  # the front counts as at least this share of an objective's range: it may be one point
DEEPEST = 1e3  # fences below the lowest value; a new result is cut off there, so that nothing overflows
TIES, DISTINCT = 3, 0.8  # points that share a floor; the share of the other values that must differ
APART = 10  # a fixed penalty lies above the other values by this many times their range
TRADE = 0.02  # of the objectives' sum counts at an end, so that no trifle is bought at any price


def front_of(f: Floats) -> Floats:
    """The non-dominated rows, each once."""
    return f[moocore.is_nondominated(f)] if f.shape[1] > 1 and len(f) else np.sort(f, axis=0)[:1]


class Scale:
    """Maps each objective so that its lowest value is 0 and the front is 1 wide. Outliers are compressed."""

    def __init__(self, f: Floats, feasible: Bools, sample: Floats) -> None:
        self.low = f.min(axis=0)
        f, usual = f - self.low, np.quantile(sample, 0.75, axis=0, method="lower") - self.low
        front = front_of(f[feasible] if feasible.any() else f)
        fence = FENCE * np.maximum(front.max(axis=0), usual)
        self.fence = np.where(fence > 0, fence, np.where(f.any(axis=0), f.max(axis=0), 1))
        width = np.maximum(np.ptp(front, axis=0) / self.fence, NARROWEST * self._fenced(f).max(axis=0))
        self.width = np.where(width > 0, width, 1)
        self.unit = self.width * self.fence  # of the result, in the objectives' own units

    def __call__(self, f: Floats) -> Floats:
        return self._fenced(f - self.low) / self.width

    def inverse(self, scaled: Floats) -> Floats:
        """The objectives in their own units."""
        fenced = scaled * self.width
        beyond = np.expm1((fenced - 1).clip(0, 5))  # farther out, the next line would overflow
        return self.low + self.fence * np.minimum(fenced, 1) * np.exp(beyond)

    def _fenced(self, f: Floats) -> Floats:
        beyond = np.log(np.maximum(f, self.fence)) - np.log(self.fence)
        return f.clip(-DEEPEST * self.fence, self.fence) / self.fence + np.log1p(beyond)


def floors(f: Floats) -> Floats:
    """Each objective's lowest value if nothing can pass it, as with a sum of violations; else −∞.

    The sign is that several points share the lowest value exactly, while the other values seldom repeat.

    >>> floors(np.array([[0.0, 1], [0, 1], [0, 1], [0.2, 2], [0.5, 2]])).tolist()
    [0.0, -inf]
    """
    found = np.full(f.shape[1], -np.inf)
    for k, values in enumerate(f.T):
        levels, counts = np.unique(values, return_counts=True)
        if counts[0] >= TIES and len(levels[1:]) > DISTINCT * counts[1:].sum():
            found[k] = levels[0]
    return found


def penalties(f: Floats) -> Bools:
    """The rows that hold a fixed penalty: an objective's worst value, repeated, and far above all others.

    >>> penalties(np.array([[1.0, 5], [2, 5], [1e9, 4], [1e9, 3]])).tolist()
    [False, False, True, True]
    """
    found = np.zeros(len(f), bool)
    for values in f.T:
        worst = values == values.max()
        rest = values[~worst]
        if worst.sum() > 1 and len(rest) and 0 < APART * np.ptp(rest) < values.max() - rest.max():
            found |= worst
    return found & ~found.all()
