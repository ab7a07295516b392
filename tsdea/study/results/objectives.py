"""What figures of an instance's points share: the runs' sets, the front behind them, and the axes' names."""

import json
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tsdea.common.arrays import Floats
from tsdea.common.indicators import non_dominated
from tsdea.study.analyse.from_records import true_front
from tsdea.study.analyse.scores import on_instance, point_sets
from tsdea.study.model import Instance, Study
from tsdea.study.results.parts import sentences

FRONT_COLOUR = "0.6"
FRONTS = {
    "known": "true front",
    "fixed": "best front that long runs found",
    "pooled": "pooled front of all runs",
}

_GOALS = {"minimize": "", "maximize": " (maximised)"}


@dataclass(frozen=True)
class Scene:
    """Its points are minimised, as records hold them. Times `signs`, they are in the user's terms."""

    instance: Instance
    scores: pd.DataFrame
    sets: dict[str, dict[int, Floats]]  # by algorithm and seed
    front: Floats
    names: list[str]
    signs: Floats
    about: str  # for the caption: the grey front, and the algorithms without points

    @classmethod
    def of(cls, study: Study, instance: Instance, scores: pd.DataFrame) -> "Scene":
        scores = on_instance(scores, instance)
        sets = point_sets(scores).get(instance, {})
        goals = next(map(json.loads, scores["objectives"].dropna()), None)
        goals = goals or {f"f{m}": "minimize" for m in range(1, instance.n_obj + 1)}
        signs = np.array([-1.0 if goal == "maximize" else 1.0 for goal in goals.values()])
        names = [name + _GOALS.get(goal, f" (distance from {goal})") for name, goal in goals.items()]
        kind = next((kind for kind in FRONTS if (scores["front"] == kind).any()), "known")
        front = _front(study, instance, kind, sets)
        lacking = [method for method in study.methods if method.name not in sets]
        shipped = scores["algorithm"].isin([method.name for method in lacking]) & (
            scores["source"] == "shipped"
        )
        about = sentences(
            f"The {FRONTS[kind]} is grey." if len(front) else "",
            f"No points for {', '.join(method.label for method in lacking)}." if lacking else "",
            "The shipped scores hold none; reuse=shipped makes those runs again." if shipped.any() else "",
        )
        return cls(instance, scores, sets, front, names, signs, about)


def _front(study: Study, instance: Instance, kind: str, sets: dict[str, dict[int, Floats]]) -> Floats:
    none = np.empty((0, instance.n_obj))
    if kind == "pooled":
        points = np.vstack([none, *(f for runs in sets.values() for f in runs.values())])
        return points[non_dominated(points)]
    # Results that are rebuilt from shipped scores do without the user's code.
    with suppress(*([ValueError] if study.shipped else [])):
        if sets and (front := true_front(instance)) is not None:
            return front
    return none
