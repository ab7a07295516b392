"""Figures 3 to 5: each algorithm's median run over the true front."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import LightSource
from matplotlib.ticker import MaxNLocator

from tsdea.common.arrays import Floats
from tsdea.problems.catalogue import get_problem
from tsdea.study import selections
from tsdea.study.analyse.scores import points_of, samples
from tsdea.study.model import Study
from tsdea.study.results import style
from tsdea.study.results.parts import Plot

FRONT_COLOUR = "0.6"


def median_seed(igd: Floats) -> int:
    """Of an even number of runs, the better of the middle two.

    >>> median_seed(np.array([0.4, 0.1, 0.3, 0.2]))
    4
    """
    return int(np.argsort(igd, kind="stable")[(len(igd) - 1) // 2]) + 1


def fronts(target: str, study: Study, scores: pd.DataFrame) -> list[Plot]:
    problem, n_obj = selections.FRONT_FIGURES[target]
    title = f"Figure {target[-1]}: non-dominated sets on {problem}"
    if scores.empty:
        return [style.empty("", title)]
    if scores["points"].isna().any():
        return [style.empty("", title, "The shipped scores of this study hold no points. Use reuse=shipped.")]
    ((instance, igd),) = samples(scores, "igd").items()
    front = get_problem(problem, instance.n_var, n_obj).front()
    sets = {}
    for method in study.methods:
        runs = scores[scores["algorithm"] == method.name]
        sets[method.name] = points_of(runs.iloc[median_seed(igd[method.name]) - 1])
    top = 1.04 * np.vstack([front, *sets.values()]).max(axis=0)
    options: dict[str, Any] = {"projection": "3d", "computed_zorder": False} if n_obj == 3 else {}
    figure, panels = style.panels(len(sets), 3, 2.35 if n_obj == 3 else 2.0, **options)
    for axes, (name, look) in zip(panels, style.looks(study).items(), strict=True):
        seed = median_seed(igd[name])
        axes.set_title(
            f"{look.label}\nIGD {igd[name][seed - 1]:.3g}, seed {seed}", pad=0 if n_obj == 3 else 4
        )
        if n_obj == 3:
            _in_space(axes, front, top, surface=problem == "DTLZ2")
        else:
            axes.plot(*front.T, color=FRONT_COLOUR)
            axes.set(xlim=(-0.02, top[0]), ylim=(-0.02 * top[1], top[1]), xlabel="$f_1$", ylabel="$f_2$")
        axes.plot(*sets[name].T, linestyle="", marker=look.marker, color=look.colour, markersize=2.8, mew=0.4)
    figure.suptitle(f"{instance.title}; the true front is grey")
    caption = (
        f"{instance.title}. Each panel shows the run with the algorithm's median IGD (of an even number, the "
        "better of the middle two), over the true front in grey. All panels have the same axes."
    )
    return [Plot("", title, caption, figure)]


def _in_space(axes: Any, front: Floats, top: Floats, *, surface: bool) -> None:
    if surface:
        axes.plot_trisurf(
            *front.T,
            color="0.9",
            linewidth=0,
            antialiased=False,
            rasterized=True,
            lightsource=LightSource(45, 60),
        )
    else:
        axes.plot(*front.T, color=FRONT_COLOUR, linewidth=2)
    axes.view_init(elev=25, azim=45 if surface else -20)
    axes.set(xlim=(0, top[0]), ylim=(0, top[1]), zlim=(0, top[2]))
    axes.set_box_aspect(None, zoom=0.93)
    axes.tick_params(pad=-2, labelsize=7)
    for m, axis in enumerate((axes.xaxis, axes.yaxis, axes.zaxis), 1):
        axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        axis.set_pane_color((1, 1, 1, 0))
        axis.set_rotate_label(False)
        axis.set_label_text(f"$f_{m}$")
        axis.labelpad = -6


figure3, figure4, figure5 = (partial(fronts, target) for target in selections.FRONT_FIGURES)
