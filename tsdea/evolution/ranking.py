"""Non-dominated ranks and crowding distances."""

import numpy as np

from tsdea.common.arrays import Floats, Ints
from tsdea.compiled.jit import kernel
from tsdea.compiled.rows import columns, greatest, order, take


@kernel
def ranks(f: Floats) -> Ints:
    """Each point's front, from 0. moocore does this too, but a kernel cannot call it."""
    n, n_obj = f.shape
    sequence = order(columns(f)[0])
    for i in range(1, n):  # settle ties, so that whatever dominates a point comes before it
        while i > 0 and _compare(f, sequence[i], sequence[i - 1]) < 0:
            sequence[i], sequence[i - 1] = sequence[i - 1], sequence[i]
            i -= 1
    by_objective = columns(take(f, sequence))
    rank, depth, beaten = np.empty(n, np.int64), np.empty(n, np.int64), np.empty(n, np.int64)
    last = by_objective[n_obj - 1]
    for i in range(n):
        if i > 0 and _compare(f, sequence[i], sequence[i - 1]) == 0:
            deepest = depth[i - 1] - 1
        else:
            for j in range(i):
                beaten[j] = depth[j] * (last[j] <= last[i])
            for m in range(1, n_obj - 1):
                for j in range(i):
                    beaten[j] *= by_objective[m, j] <= by_objective[m, i]
            deepest = 0
            for j in range(i):
                deepest = max(deepest, beaten[j])
        rank[sequence[i]], depth[i] = deepest, deepest + 1
    return rank


@kernel
def _compare(f: Floats, a: int, b: int) -> int:
    for m in range(f.shape[1]):
        if f[a, m] != f[b, m]:
            return -1 if f[a, m] < f[b, m] else 1
    return 0


@kernel
def crowding(f: Floats, rank: Ints) -> Floats:
    """Crowding distances within each front, normalised by its range; a front's ends get infinity."""
    n, fronts = len(f), greatest(rank) + 1
    distance, before, after = np.zeros(n), np.empty(n, np.int64), np.empty(n, np.int64)
    by_objective = columns(f)
    for m in range(len(by_objective)):
        values = by_objective[m]
        first, latest = np.full(fronts, -1), np.full(fronts, -1)
        for i in order(values):
            before[i], after[i] = latest[rank[i]], -1
            if before[i] < 0:
                first[rank[i]] = i
            else:
                after[before[i]] = i
            latest[rank[i]] = i
        for i in range(n):
            width = values[latest[rank[i]]] - values[first[rank[i]]]
            if before[i] < 0 or after[i] < 0:
                distance[i] = np.inf
            elif width > 0:
                distance[i] += (values[after[i]] - values[before[i]]) / width
    return distance


@kernel
def last_front(rank: Ints, size: int) -> int:
    """The front in which the count of points reaches `size`."""
    counts = np.zeros(len(rank), np.int64)
    for front in rank:
        counts[front] += 1
    for front in range(len(counts)):
        size -= counts[front]
        if size <= 0:
            return front
    return greatest(rank)


def best_first(f: Floats) -> Ints:
    """All points by rank, then by crowding distance."""
    rank = ranks(f)
    return np.lexsort((-crowding(f, rank), rank))
