"""Choosing the points that close a front's widest gaps."""

import moocore
import numpy as np

from tsdea.arrays import Floats, Ints
from tsdea.compiled.jit import kernel


def fill_gaps(f: Floats, front: Floats, size: int) -> Ints:
    """`size` rows of `f`, each the one that most shortens the way from `front` to the best rows of `f`.

    >>> fill_gaps(np.array([[0.1, 0.9], [0.5, 0.5], [2, 2]]), np.array([[0.0, 1], [1, 0]]), 2).tolist()
    [1, 0]
    """
    picks = np.empty(size, np.int64)
    if size:
        goals = f[moocore.is_nondominated(f, keep_weakly=True)]
        gap, offer = _shortfalls(front, goals).min(axis=0), _shortfalls(f, goals)
        merit = -1e-9 * offer.min(axis=1)  # decides where no row closes a gap
        for k in range(size):
            picks[k] = (np.maximum(gap - offer, 0).sum(axis=1) + merit).argmax()
            gap, merit[picks[k]] = np.minimum(gap, offer[picks[k]]), -np.inf
    return picks


@kernel
def _shortfalls(f: Floats, goals: Floats) -> Floats:
    """The squared distance from each row of `f` to each goal, in the objectives where the row is worse."""
    out = np.zeros((len(f), len(goals)))
    for i in range(len(f)):
        for j in range(len(goals)):
            for m in range(f.shape[1]):
                out[i, j] += max(f[i, m] - goals[j, m], 0.0) ** 2
    return out
