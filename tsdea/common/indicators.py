"""Quality indicators. Objectives are minimised; failed (non-finite) and dominated points do not count."""

import moocore
import numpy as np
from numpy.typing import ArrayLike

from tsdea.common.arrays import Bools, Floats, as_points, as_rows


def non_dominated(f: Floats) -> Bools:
    """Which rows are finite and dominated by no other. Equal rows do not dominate each other."""
    mask = np.asarray(np.isfinite(f).all(axis=1))
    if mask.any() and f.shape[1] == 1:
        mask &= f[:, 0] == f[mask].min()
    elif mask.any():
        mask[mask] = moocore.is_nondominated(f[mask], keep_weakly=True)
    return mask


def igd(f: ArrayLike, front: ArrayLike) -> float:
    """The mean distance from a point of `front` to the nearest non-dominated row of `f`.

    >>> round(igd([[0, 1], [1, 0], [1.1, 0.1]], [[0, 1], [1.1, 0.1]]), 4)
    0.0707
    """
    best, reference = _prepare(f, front, "front")
    return float(moocore.igd(best, ref=reference)) if len(best) else np.inf


def igd_plus(f: ArrayLike, front: ArrayLike) -> float:
    """As `igd`, counting only the objectives in which a row is worse than the front's point."""
    best, reference = _prepare(f, front, "front")
    return float(moocore.igd_plus(best, ref=reference)) if len(best) else np.inf


def hypervolume(f: ArrayLike, reference: ArrayLike) -> float:
    """The volume that `f` dominates, up to the point `reference`. Exact, so slow past about 8 objectives.

    >>> hypervolume([[1, 2], [2, 1]], [3, 3])
    3.0
    """
    best, corner = _prepare(f, reference, "reference")
    if len(corner) != 1:
        raise ValueError(f"reference must be one point, not {len(corner)}")
    return float(moocore.hypervolume(best, ref=corner[0])) if len(best) else 0.0


def _prepare(f: ArrayLike, reference: ArrayLike, name: str) -> tuple[Floats, Floats]:
    points = as_points(reference, name)
    rows = as_rows(f, "f", points.shape[1])
    return rows[non_dominated(rows)], points
