"""The Das-Dennis simplex lattice."""

from itertools import combinations
from math import comb

import numpy as np

from tsdea.common.arrays import Floats


def lattice(size: int, n_obj: int) -> Floats:
    """The densest lattice of at most `size` points (but at least the `n_obj` corners).

    With fewer divisions than objectives every point lies on the simplex's boundary, so a second lattice,
    shrunk halfway to the centre, fills the inside.

    >>> len(lattice(100, 2)), len(lattice(100, 3)), len(lattice(100, 10))
    (100, 91, 65)
    """
    divisions = max(1, _most_divisions(size, n_obj))
    points = _layer(divisions, n_obj)
    if divisions < n_obj and (inner := _most_divisions(size - len(points), n_obj)):
        points = np.vstack([points, _layer(inner, n_obj) / 2 + 1 / (2 * n_obj)])
    return np.maximum(points, 1e-6)


def unit_rows(points: Floats) -> Floats:
    """Each row scaled to length 1; a row of zeros stays."""
    length = np.linalg.norm(points, axis=1, keepdims=True)
    return points / np.where(length > 0, length, 1.0)


def _most_divisions(size: int, n_obj: int) -> int:
    divisions = 0
    while comb(divisions + n_obj, n_obj - 1) <= size:
        divisions += 1
    return divisions


def _layer(divisions: int, n_obj: int) -> Floats:
    slots = divisions + n_obj - 1
    bars = np.array(list(combinations(range(slots), n_obj - 1)))
    return (np.diff(bars, axis=1, prepend=-1, append=slots) - 1) / divisions
