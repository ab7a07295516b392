"""How evenly a run covers the true front.

The spacing of a run's own points cannot tell: a scatter far from the front can be perfectly regular. The
largest gap is small only if every part of the front has a point near it.
"""

import numpy as np
import pandas as pd

from tsdea.common.arrays import Floats, squared_distances
from tsdea.problems.catalogue import get_problem
from tsdea.study.analyse.scores import on_instance, point_sets
from tsdea.study.model import Instance

ABOUT = (
    "The largest gap is the distance from the worst-covered point of the true front to the run's nearest "
    "point."
)


def largest_gap(points: Floats, front: Floats) -> float:
    if not len(points):
        return np.inf
    return float(np.sqrt(max(0.0, squared_distances(front, points).min(axis=1).max())))


def gaps(scores: pd.DataFrame, instance: Instance) -> dict[str, Floats]:
    """By algorithm, of the runs that have their points."""
    front = get_problem(instance.problem, instance.n_var, instance.n_obj).front()
    sets = point_sets(on_instance(scores, instance)).get(instance, {})
    return {
        name: np.array([largest_gap(points, front) for points in runs.values()])
        for name, runs in sets.items()
    }
