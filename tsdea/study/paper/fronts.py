"""Figures 3 to 5: each algorithm's median run over the true front, and the numbers that say the same."""

from functools import partial

import numpy as np
import pandas as pd

from tsdea.study import selections
from tsdea.study.analyse.scores import known
from tsdea.study.display import Display
from tsdea.study.model import Study
from tsdea.study.paper import coverage
from tsdea.study.results import style
from tsdea.study.results.fronts import draw
from tsdea.study.results.measures import Measure
from tsdea.study.results.objectives import Scene
from tsdea.study.results.parts import ABSENT, Plot, Table, mean_and_deviation

HEADER = ["Algorithm", "IGD", "Largest gap"]


def fronts(target: str, study: Study, scores: pd.DataFrame) -> list[Table | Plot]:
    problem, n_obj = selections.FRONT_FIGURES[target]
    title, values = (
        f"Figure {target[-1]}: non-dominated sets on {problem}",
        f"The values of Figure {target[-1]}",
    )
    if scores.empty:
        return [style.empty(study, "", title), Table("", values, "", HEADER, [])]
    (instance,) = selections.at_figure_size(study, problem, n_obj)
    columns = [known(scores, "igd").get(instance, {}), coverage.gaps(scores, instance)]
    digits = Display.of(study).digits
    rows = [
        [m.label, *(mean_and_deviation(own[m.name], digits) if m.name in own else ABSENT for own in columns)]
        for m in study.methods
    ]
    bold = [
        (r, k)
        for k, own in enumerate(columns, 1)
        for r, method in enumerate(study.methods)
        if method.name in own and own[method.name].mean() == min(map(np.mean, own.values()))
    ]
    caption = f"{instance.title}: mean (standard deviation) over all runs; the best is bold. {coverage.ABOUT}"
    plot = draw(study, Scene.of(study, instance, scores), Measure.of(study, "igd"), "", title)
    return [plot, Table("", values, caption, HEADER, rows, bold)]


figure3, figure4, figure5 = (partial(fronts, target) for target in selections.FRONT_FIGURES)
