"""Figure 6: time used against evaluations."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tsdea.study.analyse.scores import samples
from tsdea.study.execute.scoring import checkpoints
from tsdea.study.model import Study
from tsdea.study.results import style
from tsdea.study.results.parts import Plot, Table, clocks, labels

TITLE = "Figure 6: time used against evaluations"
MIXED = "Numbers in brackets mark different machines, whose times cannot be compared."
HEADER = ["Algorithm", "Median seconds", "Lower quartile", "Upper quartile", "Median R² of a straight line"]


def figure6(study: Study, scores: pd.DataFrame) -> list[Table | Plot]:
    if scores.empty:
        return [style.empty("", TITLE), Table("", "Time per run", "", HEADER, [])]
    ((instance, curves),) = samples(scores, "seconds_curve").items()
    looks, machines = style.looks(study), clocks(scores)
    marks, timed = _marks(scores["algorithm"], machines)
    looks = {name: replace(look, label=look.label + marks[name]) for name, look in looks.items()}
    figure, panels = style.panels(2, 2, 2.6)
    for axes, scale in zip(panels, ("linear", "logarithmic"), strict=True):
        for name, look in looks.items():
            style.band(axes, checkpoints(study.budget), curves[name], look)
        axes.set(xlabel="Evaluations", ylabel="CPU time (s)", title=f"{instance.title}: {scale} scale")
    style.logarithmic(panels[1])
    style.legend(figure, looks)
    if machines.nunique() > 1:
        figure.supxlabel(MIXED, fontsize=7)
    measured = (
        f"CPU time on one thread, without compilation. {timed} "
        "These are the times of this package's implementations, not of those that the paper ran."
    )
    caption = (
        f"{instance.title}: median and quartiles, read at the end of the batch that holds each count. "
        f"{measured}"
    )
    seconds, fit, label = (
        samples(scores, "seconds")[instance],
        samples(scores, "time_r2")[instance],
        labels(study),
    )
    rows = [
        [
            label[name] + marks[name],
            *(f"{value:.3g}" for value in np.percentile(seconds[name], [50, 25, 75])),
            f"{np.median(fit[name]):.3f}".replace("nan", "n/a"),
        ]
        for name in looks
    ]
    note = f"{instance.title}. The line is fitted to each run's batches after the initial sample. {measured}"
    return [Plot("", TITLE, caption, figure), Table("", "Time per run", note, HEADER, rows)]


def _marks(algorithms: pd.Series, machines: pd.Series) -> tuple[dict[str, str], str]:
    """What follows each algorithm's label if the machines differ, and the sentence that names them."""
    number = {machine: k for k, machine in enumerate(machines.unique(), 1)}
    if len(number) == 1:
        return dict.fromkeys(algorithms, ""), f"The machine: {machines.iloc[0]}."
    marks = {
        name: f" [{', '.join(str(number[machine]) for machine in own.unique())}]"
        for name, own in machines.groupby(algorithms)
    }
    return marks, f"{MIXED} {'; '.join(f'[{k}] {machine}' for machine, k in number.items())}."
