"""The objectives as the models see them."""

import numpy as np

from tsdea.arrays import Bools, Floats
from tsdea.evolution.ranking import ranks


def normalised(f: Floats, sample: Floats) -> Floats:
    """`f` from 0, with the front about 1 wide. Values far above those of the `sample` are drawn in."""
    f, sample = f / 8, sample / 8  # so that nothing below overflows
    low = f.min(axis=0)
    f, usual = f - low, np.quantile(sample, 0.75, axis=0, method="lower") - low
    front = f[ranks(f) == 0]
    fence = 3 * np.maximum(front.max(axis=0), usual)
    fence = np.where(fence > 0, fence, np.where(f.any(axis=0), f.max(axis=0), 1))
    f = np.minimum(f, fence) / fence + np.log1p(np.log(np.maximum(f, fence)) - np.log(fence))
    scale = np.maximum(np.ptp(front, axis=0) / fence, 0.1 * f.max(axis=0))
    return f / np.where(scale > 0, scale, 1)


def penalties(f: Floats) -> Bools:
    """The rows that hold a fixed penalty: an objective's worst value, repeated, and far above all others.

    >>> penalties(np.array([[1.0, 5], [2, 5], [1e9, 4], [1e9, 3]])).tolist()
    [False, False, True, True]
    """
    found = np.zeros(len(f), bool)
    for values in f.T / 32:  # so that nothing overflows
        worst = values == values.max()
        rest = values[~worst]
        if worst.sum() > 1 and len(rest) and 0 < 10 * np.ptp(rest) < values.max() - rest.max():
            found |= worst
    return found & ~found.all()
