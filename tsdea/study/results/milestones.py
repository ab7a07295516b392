"""Ranks part of the way through the budget, and the reference algorithm against the best of the others."""

import numpy as np
import pandas as pd

from tsdea.common.arrays import Floats
from tsdea.problems.catalogue import CONSTRAINED
from tsdea.study.analyse import statistics
from tsdea.study.analyse.scores import samples
from tsdea.study.execute import scoring
from tsdea.study.model import Study
from tsdea.study.results.parts import Plot, Table, as_ratio, geometric_mean, partitions, scientific

TENTHS = (2, 4, 10)  # of the budget: 100, 200 and 500 evaluations of 500
NONE = "—"
MEDIANS = (
    "An algorithm's score is its median IGD+ over the runs, which is infinite where most found no feasible "
    f"point. {NONE} marks one that stopped earlier."
)


def milestones(study: Study, scores: pd.DataFrame) -> list[Table | Plot]:
    curves, used = samples(scores, "igd_plus_curve"), samples(scores, "evaluations")
    medians = {}  # by evaluations: instances × algorithms, NaN for an algorithm that stopped earlier
    for tenth in TENTHS:
        reached = scoring.checkpoints(study.budget)[tenth - 1]
        medians[reached] = np.array(
            [
                [
                    np.median(curves[i][m.name][:, tenth - 1]) if used[i][m.name].max() >= reached else np.nan
                    for m in study.methods
                ]
                for i in study.instances
            ]
        )
    reference = [method.name for method in study.methods].index(study.reference)
    return [_summary(study, medians, reference), _instances(study, medians, reference)]


def over_the_best(medians: Floats, reference: int) -> Floats:
    """Each row's score of `reference` over the best other one. NaN where neither has a score.

    >>> over_the_best(np.array([[1, 4, np.nan], [1, np.inf, np.inf], [np.inf] * 3]), 0).tolist()
    [0.25, 0.0, nan]
    """
    best = np.fmin.reduce(np.delete(medians, reference, axis=1), axis=1, initial=np.inf)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios: Floats = medians[:, reference] / best
    return ratios


def _summary(study: Study, medians: dict[int, Floats], reference: int) -> Table:
    groups = partitions(study)
    if constrained := [i for i in study.instances if i.problem in CONSTRAINED]:
        groups["constrained"] = constrained
    rows: list[list[str]] = []
    bold = []
    for group, members in groups.items():
        for reached, everything in medians.items():
            values = everything[[study.instances.index(i) for i in members]]
            present, average = ~np.isnan(values).any(axis=0), np.full(len(study.methods), np.nan)
            if present.any():
                average[present] = statistics.average_ranks(values[:, present])
            ratios = over_the_best(values, reference)
            finite = ratios[(ratios > 0) & (ratios < np.inf)]
            mean = f"{as_ratio(geometric_mean(finite))} ({len(finite)})" if len(finite) else NONE
            bold += [(len(rows), 4 + int(k)) for k in np.flatnonzero(average == np.fmin.reduce(average))]
            ranks = [NONE if np.isnan(rank) else f"{rank:.2f}" for rank in average]
            rows.append([group, str(reached), mean, f"{(ratios < 1).sum()} of {len(members)}", *ranks])
    caption = (
        f"{MEDIANS} The ratio is {study.methods[reference].label}'s score over the best other one, as a "
        "geometric mean over the instances (in brackets) where that is finite and not 0. The other columns "
        "are average ranks; 1 is best."
    )
    header = ["Problems", "Evaluations", "Ratio", "Ahead on", *(method.label for method in study.methods)]
    return Table("", "Ranks as the budget is spent", caption, header, rows, bold)


def _instances(study: Study, medians: dict[int, Floats], reference: int) -> Table:
    rows: list[list[str]] = []
    bold = []
    for k, instance in enumerate(study.instances):
        for reached, values in medians.items():
            ratio, best = over_the_best(values, reference)[k], np.fmin.reduce(values[k])
            bold += [(len(rows), 5 + int(j)) for j in np.flatnonzero((values[k] == best) & (best < np.inf))]
            cells = [NONE if np.isnan(value) else scientific(value, 2) for value in values[k]]
            size = [instance.problem, str(instance.n_obj), str(instance.n_var), str(reached)]
            rows.append([*size, NONE if np.isnan(ratio) else as_ratio(ratio), *cells])
    caption = f"{MEDIANS} A ratio above 1 is a loss of {study.methods[reference].label}."
    header = ["Problem", "M", "D", "Evaluations", "Ratio", *(method.label for method in study.methods)]
    return Table("_instances", "IGD+ as the budget is spent", caption, header, rows, bold)
