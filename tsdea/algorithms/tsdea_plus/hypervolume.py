"""The part of the objectives' space that no point dominates, and the volume that a new one takes from it."""

from collections.abc import Sequence

import numpy as np

from tsdea.common.arrays import Floats, Ints


class OpenRegion:
    """Disjoint boxes between `lowest` and `reference`. `levels` has each objective's values at their sides.

    >>> region = OpenRegion(np.zeros(2), np.ones(2), np.array([[0.5, 0.5]]))
    >>> region.gain([(levels[:, None] - 0.25).clip(0) for levels in region.levels]).tolist()
    [0.3125]
    """

    def __init__(self, lowest: Floats, reference: Floats, front: Floats) -> None:
        low, high = lowest[None], reference[None]
        for point in front[np.argsort(front[:, 0])]:
            hit = (high > point).all(axis=1)
            lows, highs, rest, top = [low[~hit]], [high[~hit]], low[hit], high[hit]
            for m, value in enumerate(point):  # slice off what is better in each objective in turn
                below = rest[:, m] < value
                lows.append(rest[below])
                highs.append(top[below])
                highs[-1][:, m] = rest[below, m] = value
            low, high = np.vstack(lows), np.vstack(highs)
        self.levels: list[Floats] = []
        self._sides: list[Ints] = []
        for sides in np.stack([low.T, high.T], axis=1):
            levels, places = np.unique(sides, return_inverse=True)
            self.levels.append(levels)
            self._sides.append(places.reshape(sides.shape))
        self._widths = reference - lowest

    def gain(self, undercuts: Sequence[Floats]) -> Floats:
        """The share of the whole box that each design is expected to gain, if its objectives are independent.

        For each objective, `undercuts` has levels × designs: the expected improvement on that level.
        """
        volume = np.ones(1)
        for undercut, (low, high), width in zip(undercuts, self._sides, self._widths, strict=True):
            volume = volume * ((undercut[high] - undercut[low]).clip(0) / width)
        return np.asarray(volume.sum(axis=0))
