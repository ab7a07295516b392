"""Small array operations for kernels. Numba's own versions run slowly and take seconds to compile."""

from typing import Any

import numpy as np

from tsdea.common.arrays import Bools, Floats, Ints
from tsdea.compiled.jit import kernel
from tsdea.compiled.simd import ordinal


@kernel
def take(rows: Floats, which: Ints) -> Floats:
    """`rows[which]`."""
    out = np.empty((len(which), rows.shape[1]))
    for i in range(len(which)):
        source, target = rows[which[i]], out[i]
        for j in range(len(target)):
            target[j] = source[j]
    return out


@kernel
def stack(top: Floats, bottom: Floats) -> Floats:
    """`np.vstack([top, bottom])`."""
    out = np.empty((len(top) + len(bottom), top.shape[1]))
    _copy(top.ravel(), out[: len(top)].ravel())
    _copy(bottom.ravel(), out[len(top) :].ravel())
    return out


@kernel
def _copy(source: Floats, target: Floats) -> None:
    for k in range(len(source)):
        target[k] = source[k]


@kernel
def columns(rows: Floats) -> Floats:
    """A C-ordered transpose."""
    out = np.empty((rows.shape[1], len(rows)))
    for i in range(len(rows)):
        for j in range(rows.shape[1]):
            out[j, i] = rows[i, j]
    return out


@kernel
def product(left: Floats, right: Floats) -> Floats:
    """`left @ right`, for a matrix `left` of at least one column."""
    return np.dot(left, right, np.empty((len(left),) + right.shape[1:]))  # noqa: RUF005


@kernel
def minimum(rows: Floats) -> Floats:
    """`rows.min(axis=0)`."""
    low = np.full(rows.shape[1], np.inf)
    for i in range(len(rows)):
        for j in range(rows.shape[1]):
            low[j] = min(low[j], rows[i, j])
    return low


@kernel
def maximum(rows: Floats) -> Floats:
    """`rows.max(axis=0)`."""
    high = np.full(rows.shape[1], -np.inf)
    for i in range(len(rows)):
        for j in range(rows.shape[1]):
            high[j] = max(high[j], rows[i, j])
    return high


@kernel
def greatest(values: Floats | Ints) -> Any:
    """`values.max()`, of at least one value and without NaN."""
    record = values[0]
    for i in range(1, len(values)):
        record = max(record, values[i])
    return record


@kernel
def lowest(values: Floats) -> int:
    """`values.argmin()`, by two integer minima: those vectorise, and a floating-point one does not."""
    record, best = ordinal(np.inf), len(values) - 1
    for i in range(len(values)):
        record = min(record, ordinal(values[i]))
    for i in range(len(values)):
        best = min(best, i if ordinal(values[i]) == record else len(values))
    return best


@kernel
def shifted(rows: Floats, origin: Floats) -> Floats:
    """`rows - origin`."""
    out = np.empty(rows.shape)
    for i in range(len(rows)):
        for j in range(rows.shape[1]):
            out[i, j] = rows[i, j] - origin[j]
    return out


@kernel
def order(values: Floats) -> Ints:
    """A stable argsort of values without NaN. Counting has no branches: it beats sorting for a population."""
    out = np.full(len(values), -1)
    for i in range(len(values)):
        value, place = values[i], 0
        for j in range(len(values)):
            place += values[j] < value
        while place < len(values) - 1 and out[place] >= 0:
            place += 1
        out[place] = i
    return out


@kernel
def where(mask: Bools) -> Ints:
    """`np.flatnonzero(mask)`."""
    out, found = np.empty(len(mask), np.int64), 0
    for i in range(len(mask)):
        out[found] = i
        found += mask[i]
    return out[:found]
