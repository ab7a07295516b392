"""Reference vectors: association, and the angle-penalised distance (APD)."""

import math

import numpy as np

from tsdea.common.arrays import Floats, Ints
from tsdea.compiled.jit import kernel
from tsdea.compiled.rows import columns, greatest, lowest, maximum, minimum, product, shifted


@kernel
def stretched(vectors: Floats, f: Floats) -> Floats:
    """Unit vectors along `vectors` times the range of `f`. A flat objective keeps a sliver of its axis."""
    width = maximum(shifted(f, minimum(f)))
    widest, out = greatest(width), vectors.copy()
    for row in out:
        length = 0.0
        for m in range(len(row)):
            row[m] *= max(width[m] / widest, 1e-12) if widest > 0 else 1.0
            length += row[m] ** 2
        for m in range(len(row)):
            row[m] /= math.sqrt(length)
    return out


@kernel
def associate(points: Floats, vectors: Floats) -> tuple[Ints, Floats, Floats]:
    """For each point: the unit vector at the smallest angle, that angle's cosine, and the point's length."""
    n, by_objective = len(points), columns(points)
    owner, best, dot, length = np.zeros(n, np.int64), np.full(n, -np.inf), np.zeros(n), np.zeros(n)
    last = by_objective[-1]
    for k in range(len(vectors)):
        for m in range(len(by_objective) - 1):
            weight, values = vectors[k, m], by_objective[m]
            for i in range(n):
                dot[i] += weight * values[i]
        weight = vectors[k, -1]
        for i in range(n):
            value, record, holder = dot[i] + weight * last[i], best[i], owner[i]
            owner[i] = holder + (k - holder) * (value > record)
            best[i], dot[i] = max(record, value), 0.0
    for i in range(n):
        for m in range(len(by_objective)):
            length[i] += points[i, m] ** 2
        length[i] = math.sqrt(length[i])
        best[i] = min(1.0, best[i] / length[i]) if length[i] > 0 else 1.0
    return owner, best, length


@kernel
def gaps(vectors: Floats) -> Floats:
    """γ: each unit vector's angle to its nearest neighbour (a right angle for a lone vector)."""
    cosine, nearest = product(vectors, columns(vectors)), np.zeros(len(vectors))
    for i in range(len(vectors)):
        cosine[i, i] = 0.0
        for j in range(len(vectors)):
            nearest[j] = max(nearest[j], cosine[i, j])
    for j in range(len(vectors)):
        nearest[j] = max(math.acos(min(nearest[j], 1.0)), 1e-12)
    return nearest


@kernel
def apd(f: Floats, vectors: Floats, gamma: Floats, progress: float) -> tuple[Ints, Floats]:
    """Each point's vector and APD (equations 2 to 4), after the minimum of `f` is subtracted."""
    owner, cosine, distance = associate(shifted(f, minimum(f)), vectors)
    for i in range(len(f)):
        distance[i] *= 1 + f.shape[1] * progress * math.acos(cosine[i]) / gamma[owner[i]]
    return owner, distance


def count_empty(f: Floats, vectors: Floats) -> int:
    """How many vectors own no point of `f`."""
    return len(vectors) - len(np.unique(associate(f - f.min(axis=0), vectors)[0]))


@kernel
def lowest_of_each(group: Ints, value: Floats) -> Ints:
    """The index of the lowest value of every group that has members, by group."""
    best = np.full(greatest(group) + 1, -1)
    for i in range(len(group)):
        if best[group[i]] < 0 or value[i] < value[best[group[i]]]:
            best[group[i]] = i
    found = 0
    for i in best:
        best[found] = i
        found += i >= 0
    return best[:found]


@kernel
def widest_angles(points: Floats, chosen: int, size: int) -> Ints:
    """The first `chosen` points, topped up to `size` by always adding the largest smallest angle."""
    n = len(points)
    if n <= size:
        return np.arange(n)
    directions = columns(points)
    for i in range(n):
        length = 1e-300
        for m in range(len(directions)):
            length += points[i, m] ** 2
        for m in range(len(directions)):
            directions[m, i] /= math.sqrt(length)
    picks, closest, cosine = np.empty(size, np.int64), np.full(n, -2.0), np.zeros(n)
    for k in range(size):
        pick = picks[k] = k if k < chosen else lowest(closest)
        for values in directions:
            weight = values[pick]
            for i in range(n):
                cosine[i] += weight * values[i]
        for i in range(n):
            closest[i], cosine[i] = max(closest[i], cosine[i]), 0.0
        closest[pick] = 2.0
    return picks
