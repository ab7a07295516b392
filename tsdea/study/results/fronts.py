"""Each algorithm's median run over the front: in a plane, in space, or else in parallel coordinates."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.colors import LightSource
from matplotlib.ticker import MaxNLocator

from tsdea.common.arrays import Floats, spread
from tsdea.study import selections, targets
from tsdea.study.model import Study, cross
from tsdea.study.results import style
from tsdea.study.results.measures import Measure
from tsdea.study.results.objectives import FRONT_COLOUR, Scene
from tsdea.study.results.parts import Plot, sentences

FRONT_POINTS = 1500  # more would only make the file large
FRONT_LINES = 200  # the same, in parallel coordinates
SPACE_MARGIN = 0.2  # inches
SMOOTH = ("DTLZ1", "DTLZ2", "DTLZ3", "DTLZ4", *selections.WFG[3:])  # with three objectives, one whole surface


def fronts(study: Study, scores: pd.DataFrame) -> list[Plot]:
    instances = selections.shown_instances(study)
    return [
        draw(
            study, Scene.of(study, i, scores), Measure.of(study), suffix, f"Non-dominated sets on {i.problem}"
        )
        for suffix, i in zip(targets.numbered(len(instances)), instances, strict=False)
    ]


def median_run(values: Floats) -> int:
    """Its position, where lower is better. Of an even number of runs, the better of the middle two.

    >>> median_run(np.array([0.4, 0.1, 0.3, 0.2]))
    3
    """
    return int(np.argsort(values, kind="stable")[(len(values) - 1) // 2])


def draw(study: Study, scene: Scene, measure: Measure, suffix: str, title: str) -> Plot:
    instance, looks = scene.instance, style.looks(study)
    if not scene.sets:
        return style.empty(study, suffix, title, f"{instance.title}. {scene.about}")
    sets, titles, seeds = {}, [], []
    for name in filter(scene.sets.__contains__, looks):
        runs = scene.scores[(scene.scores["algorithm"] == name) & scene.scores["seed"].isin(scene.sets[name])]
        # Hypervolumes that tie at 0, or that reused runs lack, leave the choice to IGD+.
        runs = runs.sort_values("igd_plus", kind="stable")
        run = runs.iloc[median_run(measure.sign * runs[measure.column].to_numpy(np.float64))]
        sets[name] = scene.sets[name][run["seed"]] * scene.signs
        score = f"{run[measure.column]:.3g}".replace("nan", "n/a")
        titles.append(f"{looks[name].label} ({score})")
        seeds.append(str(run["seed"]))
    front = scene.front * scene.signs
    every = np.vstack([front, *sets.values()])
    if not len(every):
        return style.empty(study, suffix, title, f"{instance.title}. No median run has a feasible point.")
    low, high = every.min(axis=0), every.min(axis=0) + spread(every)
    options: dict[str, Any] = {"projection": "3d", "computed_zorder": False} if instance.n_obj == 3 else {}
    figure, panels = style.panels(study, len(sets), 2.3 if options else 2.0, **options)
    for axes, (name, points) in zip(panels, sets.items(), strict=True):
        look = looks[name]
        if instance.n_obj == 2:
            _in_a_plane(axes, front, low, high)
        elif instance.n_obj == 3:
            _in_space(axes, scene, front, low, high)
        else:
            _in_parallel(axes, scene, (front - low) / (high - low), (points - low) / (high - low), look)
            continue
        axes.plot(*points.T, linestyle="", marker=look.marker, color=look.colour, markersize=2.8, mew=0.4)
    style.head(study, panels, titles)
    if instance.n_obj == 2:
        style.name_axes(figure, *scene.names)
    elif instance.n_obj == 3:  # the layout does not see the names of axes in space
        side = SPACE_MARGIN / style.width(study)
        figure.set_layout_engine("constrained", rect=(side, 0.02, 1 - 2 * side, 0.98))
    else:
        style.name_axes(figure, "Objective", "Share of the range")
    caption = sentences(
        f"{instance.title}. Each panel shows the run with the algorithm's median {measure.name} (of an even "
        "number, the better of the middle two), with that score in brackets. Their seeds are "
        f"{', '.join(seeds)}. All panels have the same axes.",
        _about_axes(scene, low, high),
        scene.about,
    )
    return Plot(suffix, title, caption, figure, cross(study.methods, [instance]))


def _about_axes(scene: Scene, low: Floats, high: Floats) -> str:
    if scene.instance.n_obj in (2, 3):
        return ""
    ranges = zip(scene.names, low, high, strict=True)
    listed = "; ".join(f"{k}: {name}, {a:.4g} to {b:.4g}" for k, (name, a, b) in enumerate(ranges, 1))
    return f"A line is a point. The objectives and their ranges are {listed}."


def _thinned(front: Floats, most: int) -> Floats:
    return front[:: -(-len(front) // most) or 1]


def _in_a_plane(axes: Any, front: Floats, low: Floats, high: Floats) -> None:
    """As dots, since a line would bridge the gaps of a front."""
    axes.plot(*_thinned(front, FRONT_POINTS).T, ".", color=FRONT_COLOUR, markersize=2, mew=0)
    margin = 0.04 * (high - low)
    (left, bottom), (right, top) = low - margin, high + margin
    axes.set(xlim=(left, right), ylim=(bottom, top))
    axes.locator_params(nbins=4)


def _in_space(axes: Any, scene: Scene, front: Floats, low: Floats, high: Floats) -> None:
    problem = "" if scene.instance.outside else scene.instance.problem
    if problem in SMOOTH:
        light = LightSource(45, 60)
        axes.plot_trisurf(
            *front.T, color="0.9", linewidth=0, antialiased=False, rasterized=True, lightsource=light
        )
    else:
        axes.plot(*_thinned(front, FRONT_POINTS).T, ".", color=FRONT_COLOUR, markersize=2.5, mew=0)
    axes.view_init(
        elev=25, azim=-20 if problem in ("DTLZ5", "DTLZ6") else 45
    )  # else their curve is seen edge-on
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), zlim=(low[2], high[2]))
    axes.set_box_aspect(None, zoom=0.95)
    axes.tick_params(pad=-3)
    for name, axis in zip(scene.names, (axes.xaxis, axes.yaxis, axes.zaxis), strict=True):
        axis.set_major_locator(
            MaxNLocator(3, steps=[1, 2, 5, 10], prune="lower" if axis is axes.xaxis else None)
        )
        axis.set_pane_color((1, 1, 1, 0))
        axis.set_rotate_label(len(name) > 3)
        axis.set_label_text(style.wrapped(name, 1.2))
        axis.labelpad = -7


def _in_parallel(axes: Any, scene: Scene, front: Floats, points: Floats, look: style.Look) -> None:
    x = np.arange(1, scene.instance.n_obj + 1)
    for rows, colour, alpha in ((_thinned(front, FRONT_LINES), "0.8", 1.0), (points, look.colour, 0.6)):
        lines = [np.column_stack([x, row]) for row in rows]
        axes.add_collection(LineCollection(lines, colors=colour, linewidths=0.5, alpha=alpha))
        if len(x) == 1:  # a line through one objective has no length
            axes.plot(np.ones(len(rows)), rows[:, 0], linestyle="", marker=look.marker, color=colour)
    axes.set(xlim=(0.8, len(x) + 0.2), ylim=(-0.03, 1.03), xticks=x[:: 1 + len(x) // 11], yticks=(0, 0.5, 1))
