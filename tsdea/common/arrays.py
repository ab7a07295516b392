"""Array types, and the checks that turn a caller's input into them."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
AnyArray = NDArray[Any]


def as_floats(value: ArrayLike, name: str) -> Floats:
    """A C-ordered float copy of `value`."""
    try:
        if np.iscomplexobj(value):
            raise TypeError("complex values have no order")
        return np.array(value, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array of real numbers: {error}") from None


def as_rows(value: ArrayLike, name: str, width: int | None = None) -> Floats:
    """A copy of `value` with one point per row; a single point becomes one row."""
    rows = as_floats(value, name)
    if rows.ndim == 1 and rows.size == 0 and width is not None:
        return rows.reshape(0, width)
    shape, rows = rows.shape, np.atleast_2d(rows)
    if rows.ndim != 2 or (width is not None and rows.shape[1] != width):
        columns = "" if width is None else f" and {width} columns"
        raise ValueError(f"{name} must have one point per row{columns}, but has shape {shape}")
    return rows


def as_points(value: ArrayLike, name: str, width: int | None = None) -> Floats:
    """As `as_rows`, for a kernel, which checks nothing: at least one row, and all finite."""
    rows = as_rows(value, name, width)
    if rows.size == 0 or not np.isfinite(rows).all():
        raise ValueError(f"{name} must be finite and not empty")
    return rows


def as_population(x: ArrayLike, f: ArrayLike, n_obj: int | None = None) -> tuple[Floats, Floats]:
    points, objectives = as_points(x, "x"), as_points(f, "f", n_obj)
    if len(points) != len(objectives):
        raise ValueError(f"x has {len(points)} points but f has {len(objectives)}")
    return points, objectives


def as_box(lower: ArrayLike, upper: ArrayLike) -> tuple[Floats, Floats]:
    """Finite bounds of one length with lower <= upper. One of the two may be a single number."""
    low, high = as_floats(lower, "lower"), as_floats(upper, "upper")
    if low.ndim == 0:
        low = np.full(high.shape, low)
    if high.ndim == 0:
        high = np.full(low.shape, high)
    if low.ndim != 1 or low.shape != high.shape or low.size == 0:
        raise ValueError(
            f"lower and upper must list one bound per variable, but have shapes {low.shape} and {high.shape}"
        )
    with np.errstate(over="ignore", invalid="ignore"):
        bad = np.flatnonzero(~(np.isfinite(high - low) & (low <= high)))
    if bad.size:
        i = bad[0]
        raise ValueError(f"variable {i} needs finite bounds with lower <= upper, not {low[i]} and {high[i]}")
    return low, high


def finite_rows(rows: Floats) -> Bools:
    return np.asarray(np.isfinite(rows).all(axis=1))


def spread(values: Floats) -> Floats:
    """Each column's range, with 1 for a constant column so that it is safe to divide by."""
    width = np.ptp(values, axis=0)
    return np.where(width > 0, width, 1.0)


def distinct(rows: Floats) -> Ints:
    """The index of each distinct row's first occurrence, in order."""
    first: dict[bytes, int] = {}
    for i, row in enumerate(rows + 0.0):  # adding zero turns -0.0 into 0.0
        first.setdefault(row.tobytes(), i)
    return np.fromiter(first.values(), np.int64, len(first))


def squared_distances(a: Floats, b: Floats) -> Floats:
    """Between every row of `a` and every row of `b`, by one matrix product."""
    return np.maximum((a**2).sum(axis=1)[:, None] + (b**2).sum(axis=1) - 2 * a @ b.T, 0.0)
