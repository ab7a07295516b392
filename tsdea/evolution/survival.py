"""Survival by reference vectors: NSGA-III's and RVEA's."""

import numpy as np

from tsdea.common.arrays import Floats, Ints
from tsdea.compiled.jit import kernel
from tsdea.compiled.rows import order, shifted, take
from tsdea.evolution.ranking import last_front
from tsdea.evolution.vectors import apd, associate, lowest_of_each


@kernel
def apd_survival(f: Floats, vectors: Floats, gamma: Floats, progress: float) -> Ints:
    """The point of lowest APD on each vector."""
    owner, distance = apd(f, vectors, gamma, progress)
    return lowest_of_each(owner, distance)


@kernel
def nsga3_survival(
    f: Floats, rank: Ints, size: int, vectors: Floats, ideal: Floats, rng: np.random.Generator
) -> Ints:
    """`size` points by NSGA-III, but within a vector always the smallest angle (the paper's Algorithm 2)."""
    last = last_front(rank, size)
    pool, n, whole = np.empty(len(f), np.int64), 0, 0  # the whole fronts, then the last one
    for in_last in (False, True):
        whole = n
        for i in range(len(f)):
            if rank[i] == last if in_last else rank[i] < last:
                pool[n] = i
                n += 1
    pool = pool[:n]
    if n <= size:
        return pool
    owner, cosine, _ = associate(normalised(shifted(take(f, pool), ideal)), vectors)
    load = np.zeros(len(vectors))
    for i in range(whole):
        load[owner[i]] += 1
    # Serving the least crowded vector again and again takes each point when its vector's load reaches this.
    turn = np.empty(n - whole)
    for i in order(cosine[whole:])[::-1]:
        turn[i] = load[owner[whole + i]] + rng.random()
        load[owner[whole + i]] += 1
    survivors, served = pool[:size].copy(), order(turn)
    for i in range(size - whole):
        survivors[whole + i] = pool[whole + served[i]]
    return survivors


@kernel
def normalised(points: Floats) -> Floats:
    """Non-negative points over the intercepts of the hyperplane through their extreme points.

    Where those span no plane with positive intercepts, each objective's maximum stands in.
    """
    n, n_obj = points.shape
    system, largest = np.ones((n_obj, n_obj + 1)), np.zeros(n_obj)
    for m in range(n_obj):
        extreme, lowest = 0, np.inf
        for i in range(n):
            largest[m] = max(largest[m], points[i, m])
            achievement = 0.0
            for j in range(n_obj):
                achievement = max(achievement, points[i, j] * (1.0 if j == m else 1e6))
            if achievement < lowest:
                extreme, lowest = i, achievement
        for j in range(n_obj):
            system[m, j] = points[extreme, j]
    sound = _eliminate(system)
    out = np.empty((n, n_obj))
    for m in range(n_obj):
        sound = sound and 0 < system[m, n_obj] < np.inf
    for m in range(n_obj):
        factor = system[m, n_obj] if sound else 1 / largest[m] if largest[m] > 0 else 1.0
        for i in range(n):
            out[i, m] = points[i, m] * factor
    return out


@kernel
def _eliminate(system: Floats) -> bool:
    """Gauss-Jordan elimination in place, leaving the solution in the last column. False if singular."""
    n = len(system)
    for m in range(n):
        pivot, size = m, 0.0
        for i in range(n):
            size = max(size, abs(system[i, m]))
            if i > m and abs(system[i, m]) > abs(system[pivot, m]):
                pivot = i
        lead = system[pivot, m]
        if abs(lead) <= 1e-12 * size:
            return False
        for j in range(n + 1):
            value = system[pivot, j] / lead
            system[pivot, j] = system[m, j]
            system[m, j] = value
        for i in range(n):
            factor = system[i, m] if i != m else 0.0
            for j in range(n + 1):
                system[i, j] -= factor * system[m, j]
    return True
