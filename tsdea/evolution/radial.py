"""CSEA's selection: a grid over the radial projection of objective space."""

import math

import numpy as np

from tsdea.common.arrays import Floats, Ints, spread
from tsdea.evolution.ranking import last_front, ranks


def radial_selection(f: Floats, size: int) -> Ints:
    """Whole fronts, filled up from the next with converged points from the least occupied cells."""
    if len(f) <= size:
        return np.arange(len(f))
    rank = ranks(f)
    last = last_front(rank, size)
    pool = np.flatnonzero(rank <= last)
    chosen, f = rank[pool] < last, f[pool]
    f, n_obj = (f - f.min(axis=0)) / spread(f), f.shape[1]
    total = f.sum(axis=1)
    # NumPy's complex division multiplies by the reciprocal, which overflows for a subnormal total.
    # Scaling by a power of two avoids that and rounds nothing.
    mantissa, exponent = np.frexp(np.where(total > 0, total, 1.0))
    spot = np.ldexp(f, -exponent[:, None]) @ (0.5 * np.exp(2j * np.pi * np.arange(n_obj) / n_obj)) / mantissa
    plane, side = np.column_stack([spot.real, spot.imag]).round(12), math.ceil(math.sqrt(size))
    square = ((plane - plane.min(axis=0)) / spread(plane) * side).astype(np.int64).clip(max=side - 1)
    cell = square @ [side, 1]
    off_diagonal = np.linalg.norm(f - f.mean(axis=1, keepdims=True), axis=1)
    chosen[off_diagonal.argmin()] = True
    cost = 0.1 * n_obj * total / (total.max() or 1.0)
    distance = np.abs(spot[:, None] - spot[chosen]).min(axis=1)
    occupancy = np.bincount(cell[chosen], minlength=side**2)
    for _ in range(size - chosen.sum()):
        load = np.where(chosen, size, occupancy[cell])
        pick = np.where(load == load.min(), cost - distance, np.inf).argmin()
        chosen[pick] = True
        occupancy[cell[pick]] += 1
        distance = np.minimum(distance, np.abs(spot - spot[pick]))
    return pool[chosen]
