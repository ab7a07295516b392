"""Mating selection, crossover and mutation in the unit box."""

import math

import numpy as np

from tsdea.common.arrays import Floats, Ints
from tsdea.compiled.jit import kernel
from tsdea.compiled.simd import exp, log

INDEX = 20.0  # the usual distribution index of both operators


@kernel
def tournament(rank: Ints, merit: Floats, size: int, rng: np.random.Generator) -> Ints:
    """The winners of `size` binary tournaments: the lower rank wins, then the higher merit."""
    winners = np.empty(size, np.int64)
    for i in range(size):
        a, b = int(rng.random() * len(rank)), int(rng.random() * len(rank))
        winners[i] = b if rank[b] < rank[a] or (rank[b] == rank[a] and merit[b] > merit[a]) else a
    return winners


@kernel
def crossover(parents: Floats, index: float, rng: np.random.Generator) -> Floats:
    """Simulated binary crossover of the first half with the second: two children a pair.

    An odd parent at the end is left out; a lone parent is paired with itself.
    """
    pairs, n_var = max(1, len(parents) // 2), parents.shape[1]
    offset = len(parents) // 2
    # One draw per variable: its quarter of [0, 4) says whether it crosses, and the spread factor's sign.
    draw = np.empty(pairs * n_var)
    for k in range(len(draw)):
        draw[k] = 4 * rng.random()
    pull = np.empty((pairs, n_var))  # (1 − spread factor)/2, so that 0 leaves a variable exactly as it is
    pulls, power = pull.ravel(), 1 / (index + 1)
    for k in range(len(draw)):
        u = draw[k] - np.floor(draw[k])
        factor = exp(log(max(2 * min(u, 1 - u), 1e-300)) * (power if u <= 0.5 else -power))
        pulls[k] = 0.0 if draw[k] >= 2 else (1 - (factor if draw[k] >= 1 else -factor)) / 2
    children = np.empty((2 * pairs, n_var))
    for i in range(pairs):
        a, b, first, second, share = (
            parents[i],
            parents[offset + i],
            children[i],
            children[pairs + i],
            pull[i],
        )
        for j in range(n_var):
            step = share[j] * (b[j] - a[j])
            first[j] = min(max(a[j] + step, 0.0), 1.0)
            second[j] = min(max(b[j] - step, 0.0), 1.0)
    return children


@kernel
def mutate(x: Floats, index: float, rng: np.random.Generator) -> None:
    """Bounded polynomial mutation in place, each variable with probability 1/D."""
    values = x.reshape(-1)  # unlike ravel, it refuses an array of which it would change only a copy
    log_miss = math.log1p(-1 / x.shape[1]) if x.shape[1] > 1 else -np.inf
    k = -1
    while True:
        k += 1 + int(math.log(1 - rng.random()) / log_miss)  # the geometric gap to the next mutation
        if k >= len(values):
            return
        u, value = rng.random(), values[k]
        if u <= 0.5:
            value += (2 * u + (1 - 2 * u) * (1 - value) ** (index + 1)) ** (1 / (index + 1)) - 1
        else:
            value += 1 - (2 * (1 - u) + (2 * u - 1) * value ** (index + 1)) ** (1 / (index + 1))
        values[k] = min(max(value, 0.0), 1.0)


@kernel
def breed(parents: Floats, rng: np.random.Generator) -> Floats:
    """Crossover, then mutation, with the usual indices."""
    children = crossover(parents, INDEX, rng)
    mutate(children, INDEX, rng)
    return children
