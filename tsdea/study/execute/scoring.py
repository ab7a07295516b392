"""A record's scores: one flat row, from which nearly every table, figure and verdict is made."""

from dataclasses import dataclass

import moocore
import numpy as np

from tsdea.common.arrays import AnyArray, Floats, spread, squared_distances
from tsdea.common.indicators import hypervolume, igd, igd_plus, non_dominated
from tsdea.problems.reference_fronts import reference_front
from tsdea.study.execute.records import Record

CORNER = 1.1  # the hypervolume's reference point, where the front spans 0 to 1 in every objective
EXACT_HYPERVOLUME = 5  # objectives; beyond, a deterministic quasi-Monte Carlo estimate
STEPS = 10  # a curve has a value at each tenth of the budget
CURVE_POINTS = 750  # of the front; with all of them, a curve would cost more than many a run
QUALITY = ("igd", "igd_plus", "hypervolume", "spacing", "igd_plus_curve")


@dataclass(frozen=True)
class Reference:
    """The front that runs are scored against. Objectives become (f − offset) / unit first."""

    front: Floats
    offset: Floats | float = 0.0
    unit: Floats | float = 1.0

    @classmethod
    def pooled(cls, records: list[Record]) -> "Reference | None":
        """The non-dominated points of all runs, spanning 0 to 1; None if no evaluation was feasible."""
        f = np.vstack([record.f[record.pareto_rows] for record in records])
        front = np.unique(f[non_dominated(f)], axis=0)
        return cls.scaled(front) if len(front) else None

    @classmethod
    def fixed(cls, problem: str) -> "Reference | None":
        """An engineering problem's stored front, spanning 0 to 1; None for any other problem."""
        front = reference_front(problem)
        return None if front is None else cls.scaled(front)

    @classmethod
    def scaled(cls, front: Floats) -> "Reference":
        offset, unit = front.min(axis=0), spread(front)
        return cls((front - offset) / unit, offset, unit)


def checkpoints(budget: int) -> list[int]:
    return [-(-budget * step // STEPS) for step in range(1, STEPS + 1)]


def effort(record: Record) -> dict[str, object]:
    """The scores that need no front."""
    used = np.cumsum(np.bincount(record.batch)[1:])
    reached = np.searchsorted(used, checkpoints(record.about["budget"])).clip(max=len(used) - 1)
    return {
        "evaluations": len(record.f),
        "failures": int(np.isnan(record.f[:, 0]).sum()),
        "seconds": float(f"{record.seconds[-1]:.4g}"),
        "batches": len(used),
        "apd_batches": int((record.criteria == "apd").sum()),
        "crowding_batches": int((record.criteria == "crowding").sum()),
        "time_r2": _linearity(used[1:], record.seconds[1:]),
        "seconds_curve": " ".join(f"{value:.3g}" for value in record.seconds[reached]),
        "memory_mb": record.about["memory_mb"],
        "machine": record.about["machine"],
        "versions": ", ".join(f"{name} {version}" for name, version in record.about["versions"].items()),
    }


def quality(record: Record, reference: Reference) -> dict[str, object]:
    f = np.where(record.feasible[:, None], record.f, np.nan)
    f, front = (f - reference.offset) / reference.unit, reference.front
    best = f[record.retained]
    best = best[non_dominated(best)]
    scaled = (best - front.min(axis=0)) / spread(front)
    return {
        "igd": igd(best, front),
        "igd_plus": igd_plus(best, front),
        "hypervolume": _hypervolume(scaled),
        "spacing": _spacing(scaled),
        "igd_plus_curve": " ".join(f"{value:.4g}" for value in _curve(f, front, record.about["budget"])),
    }


def _curve(f: Floats, front: Floats, budget: int) -> list[float]:
    """The IGD+ of all points evaluated by each checkpoint."""
    thinned = front[:: max(1, len(front) // CURVE_POINTS)]
    return [igd_plus(f[:used], thinned) for used in checkpoints(budget)]


def _hypervolume(scaled: Floats) -> float:
    """As a share of the box between the front's ideal point and the reference point."""
    inside = scaled[(scaled < CORNER).all(axis=1)]
    if not len(inside):
        return 0.0
    corner = np.full(scaled.shape[1], CORNER)
    if len(corner) <= EXACT_HYPERVOLUME:
        return float(hypervolume(inside, corner) / corner.prod())
    return float(moocore.hv_approx(inside, ref=corner, nsamples=20_000, method="DZ2019-HW") / corner.prod())


def _spacing(scaled: Floats) -> float:
    """How much the distances to the nearest neighbour vary, relative to their mean: 0 is perfectly even."""
    points = np.unique(scaled, axis=0)
    if len(points) < 3:
        return np.nan
    points -= points.mean(axis=0)
    nearest = np.concatenate(
        [
            np.sqrt(np.partition(squared_distances(points[start : start + 500], points), 1, axis=1)[:, 1])
            for start in range(0, len(points), 500)
        ]
    )
    return round(float(nearest.std() / nearest.mean()), 4) if nearest.any() else np.nan


def _linearity(used: AnyArray, seconds: Floats) -> float:
    """R² of a straight line through the time used against the evaluations."""
    if len(used) < 3 or np.ptp(seconds) == 0:
        return np.nan
    return round(float(np.corrcoef(used, seconds)[0, 1] ** 2), 4)
