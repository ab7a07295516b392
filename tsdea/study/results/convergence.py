"""Convergence curves: IGD+ against evaluations."""

import numpy as np
import pandas as pd

from tsdea.study.analyse.scores import Samples, samples
from tsdea.study.execute.scoring import CURVE_POINTS, checkpoints
from tsdea.study.model import Study
from tsdea.study.results import style
from tsdea.study.results.parts import Plot, partitions

FLOOR = 1e-4  # of an instance's worst final median: a run that is the pooled front by itself scores 0
SCORED = (
    f"IGD+ is that of all points evaluated so far, against an even subset of at least {CURVE_POINTS} of a "
    "larger front."
)


def convergence(study: Study, scores: pd.DataFrame) -> list[Plot]:
    curves = samples(scores, "igd_plus_curve")
    return [_summary(study, _relative(curves)), _each_instance(study, curves)]


def _relative(curves: Samples) -> Samples:
    """The logarithm of each curve over the best final median of its instance, where there is one."""
    relative = {}
    for instance, found in curves.items():
        finals = np.array([np.median(runs[:, -1]) for runs in found.values()])
        finals = finals[np.isfinite(finals)]
        if finals.any():
            floor = FLOOR * finals.max()
            best = max(floor, finals.min())
            relative[instance] = {
                name: np.log(np.maximum(runs, floor) / best) for name, runs in found.items()
            }
    return relative


def _summary(study: Study, relative: Samples) -> Plot:
    title = "Convergence by group of problems"
    groups = {name: [i for i in members if i in relative] for name, members in partitions(study).items()}
    groups = {name: members for name, members in groups.items() if members}
    if not groups:
        return style.empty("", title)
    looks = style.looks(study)
    figure, panels = style.panels(len(groups), 2 if len(groups) in (1, 2, 4) else 3, 2.3)
    for axes, (group, members) in zip(panels, groups.items(), strict=True):
        for name, look in looks.items():
            per_seed = np.exp(np.mean([relative[instance][name] for instance in members], axis=0))
            style.band(axes, checkpoints(study.budget), per_seed, look)
        axes.set(title=style.plain(f"{group} ({len(members)})"), xlabel="Evaluations", ylabel="Relative IGD+")
    lows, highs = zip(*(axes.dataLim.intervaly for axes in panels), strict=True)
    for axes in panels:
        axes.set_ylim(min(lows) / 1.1, max(highs) * 1.1)
        style.logarithmic(axes)
    style.legend(figure, looks)
    caption = (
        "IGD+ over the best final median of its instance, as a geometric mean over the group's instances "
        f"(their number is in brackets); median and quartiles over the seeds. {SCORED}"
    )
    return Plot("", title, caption, figure)


def _each_instance(study: Study, curves: Samples) -> Plot:
    looks = style.looks(study)
    columns = 3 if len(curves) <= 12 else 6
    figure, panels = style.panels(len(curves), columns, 1.9, width=style.WIDTH * columns / 3)
    for axes, (instance, found) in zip(panels, curves.items(), strict=True):
        for name, look in looks.items():
            style.band(axes, checkpoints(study.budget), found[name], look)
        axes.set(title=instance.title, xlabel="Evaluations", ylabel="IGD+")
        style.logarithmic(axes)
        axes.minorticks_off()  # thousands of them would be most of the time to draw
    style.legend(figure, looks)
    return Plot(
        "_instances", "Convergence on each instance", f"Median and quartiles over the seeds. {SCORED}", figure
    )
