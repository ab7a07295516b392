"""AR-MOEA's selection (Tian, Cheng, Zhang, Cheng and Jin, 2018): IGD-NS and its reference points.

All points here are relative to the ideal point. A set's IGD-NS is the sum of each reference point's
distance to its nearest member, plus each member's distance to the nearest reference point if it is nearest
to none.
"""

import math

import numpy as np

from tsdea.common.arrays import Floats, Ints
from tsdea.compiled.jit import kernel
from tsdea.compiled.rows import columns, lowest, stack, take, where
from tsdea.evolution.ranking import last_front, ranks
from tsdea.evolution.vectors import widest_angles


@kernel
def distances(points: Floats, references: Floats) -> tuple[Floats, Floats]:
    """From each reference point (a row) to each point; and the reference points as they were used.

    Each first slides along its ray to the foot of the point nearest that ray.
    """
    by_objective, n = columns(points), len(points)
    out, slid, squares, offset = np.zeros((len(references), n)), references.copy(), np.zeros(n), np.empty(n)
    for values in by_objective:
        for i in range(n):
            squares[i] += values[i] ** 2
    for r in range(len(references)):
        along, length = out[r], 1e-300
        for m in range(len(by_objective)):
            length += references[r, m] ** 2
        for m in range(len(by_objective)):
            weight = slid[r, m] = references[r, m] / math.sqrt(length)
            for i in range(n):
                along[i] += weight * by_objective[m, i]
        for i in range(n):
            offset[i] = squares[i] - along[i] ** 2
        foot = along[lowest(offset)]
        for m in range(len(by_objective)):
            slid[r, m] *= foot
        for i in range(n):
            along[i] = math.sqrt(max(offset[i] + (along[i] - foot) ** 2, 0.0))
    return out, slid


@kernel
def removal_costs(distance: Floats) -> Floats:
    """By how much IGD-NS would rise without each member."""
    return _thin(distance, distance.shape[1])[1]


@kernel
def survivors(points: Floats, references: Floats, size: int) -> Ints:
    """Whole fronts; from the last one, members are dropped one at a time, the least missed first."""
    rank = ranks(points)
    last = last_front(rank, size)
    front, kept = where(rank == last), rank < last
    for i in _thin(distances(take(points, front), references)[0], size - len(where(kept)))[0]:
        kept[front[i]] = True
    return where(kept)


@kernel
def _thin(distance: Floats, size: int) -> tuple[Ints, Floats]:
    """The members left after dropping down to `size`, and their removal costs.

    Only each reference point's two nearest members matter, and they change only when one of them is dropped.
    """
    n_references, n = distance.shape
    own, gone, cost = np.full(n, np.inf), np.zeros(n), np.zeros(n)  # `gone` is infinite for a dropped member
    for k in range(len(distance)):
        for i in range(n):
            own[i] = min(own[i], distance[k, i])
    first, second = np.empty(n_references, np.int64), np.empty(n_references, np.int64)
    counted, dropped = np.zeros((n, n), np.int32), -1
    for left in range(n, max(min(size, n), 2) - 1, -1):
        serves = np.zeros(n, np.bool_)
        for r in range(n_references):
            if dropped < 0 or first[r] == dropped or second[r] == dropped:
                first[r], second[r] = _two_nearest(distance, r, gone)
            serves[first[r]] = True
        for i in range(n):
            cost[i] = gone[i] if serves[i] else gone[i] - own[i]
        for r in range(n_references):
            a, b = first[r], second[r]
            cost[a] += distance[r, b] - distance[r, a]
            if not serves[b] and counted[a, b] != left:  # b takes over from a, and loses its own term once
                cost[a] -= own[b]
                counted[a, b] = left
        if left > size:
            dropped = lowest(cost)
            gone[dropped] = np.inf
    return where(gone == 0), cost


@kernel
def _two_nearest(distance: Floats, r: int, gone: Floats) -> tuple[int, int]:
    first, second, best, next_best = 0, 0, np.inf, np.inf
    for i in range(len(gone)):
        value = distance[r, i] + gone[i]
        if value < next_best:
            if value < best:
                first, second, best, next_best = i, first, value, best
            else:
                second, next_best = i, value
    return first, second


@kernel
def adapt(archive: Floats, scaled_lattice: Floats) -> tuple[Ints, Floats, float]:
    """Of distinct, non-dominated points, those to keep; the reference points; the lattice's valid share."""
    size = len(scaled_lattice)
    distance, slid = distances(archive, scaled_lattice)
    contributes, valid = np.zeros(len(archive), np.bool_), np.zeros(size, np.bool_)
    for k in range(len(distance)):
        contributes[lowest(distance[k])] = True
    contributors = where(contributes)
    for i in contributors:
        valid[lowest(distance[:, i].copy())] = True
    sequence = np.concatenate((contributors, where(~contributes)))
    kept = sequence[widest_angles(take(archive, sequence), len(contributors), 3 * size)]
    anchors = take(slid, where(valid))
    candidates = stack(anchors, take(archive, kept))
    return kept, take(candidates, widest_angles(candidates, len(anchors), size)), len(anchors) / size
