"""What all figures share: type sizes, and one colour and marker per algorithm."""

import math
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter
from numpy.typing import ArrayLike

from tsdea.common.arrays import Floats
from tsdea.study.model import Study
from tsdea.study.results.parts import NOTHING, Plot

WIDTH = 7.2  # inches: both columns of a journal's page
# Okabe and Ito's colours, then Paul Tol's muted ones. Markers tell the algorithms apart in grey too.
LOOKS = {
    "tsdea": ("#D55E00", "o"),
    "ab-saea": ("#E69F00", "s"),
    "edn-armoea": ("#56B4E9", "^"),
    "csea": ("#009E73", "v"),
    "k-rvea": ("#0072B2", "D"),
    "cps-moea": ("#CC79A7", "P"),
    "lhs": ("#888888", "X"),
    "tsdea-plus": ("#000000", "*"),
}
FURTHER = ("#332288", "#44AA99", "#882255", "#999933", "#117733", "#AA4499", "#88CCEE", "#CC6677", "#DDCC77")
MARKERS = "<>phd"

matplotlib.rcParams.update(
    {
        "font.size": 8,
        "axes.titlesize": 8.5,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "grid.color": "0.88",
        "grid.linewidth": 0.5,
        "legend.frameon": False,
        "lines.linewidth": 1.2,
        "lines.markersize": 3.5,
        "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    }
)


@dataclass(frozen=True)
class Look:
    label: str
    colour: str
    marker: str


def plain(text: str) -> str:
    """Matplotlib would read what stands between dollar signs as a formula."""
    return text.replace("$", r"\$")


def looks(study: Study) -> dict[str, Look]:
    others = [method.name for method in study.methods if method.name not in LOOKS]
    chosen = LOOKS | {
        name: (FURTHER[i % len(FURTHER)], MARKERS[i % len(MARKERS)]) for i, name in enumerate(others)
    }
    return {method.name: Look(plain(method.label), *chosen[method.name]) for method in study.methods}


def panels(
    count: int, columns: int, height: float, *, width: float = WIDTH, **options: Any
) -> tuple[Figure, list[Any]]:
    """`count` panels, each `height` inches high and `width / columns` wide."""
    used, rows = min(columns, count), math.ceil(count / columns)
    figure = Figure((width * max(used / columns, 0.5), rows * height + 0.4), layout="constrained")
    return figure, [figure.add_subplot(rows, used, i + 1, **options) for i in range(count)]


def legend(figure: Figure, shown: dict[str, Look]) -> None:
    handles = [Line2D([], [], color=look.colour, marker=look.marker) for look in shown.values()]
    names = [look.label for look in shown.values()]
    fit = max(1, int(figure.get_figwidth() / (0.55 + 0.065 * max(map(len, names)))))
    figure.legend(
        handles, names, loc="outside upper center", ncols=math.ceil(len(names) / math.ceil(len(names) / fit))
    )


def band(axes: Axes, x: ArrayLike, curves: Floats, look: Look) -> None:
    """The median of the rows of `curves`, and their quartiles as a band."""
    with np.errstate(invalid="ignore"):  # a run is infinitely far from the front until its first success
        low, middle, high = np.percentile(curves, [25, 50, 75], axis=0)
    axes.fill_between(x, low, high, color=look.colour, alpha=0.2, linewidth=0)
    axes.plot(x, middle, color=look.colour, marker=look.marker)


def logarithmic(axes: Axes, which: str = "y") -> None:
    """A log scale with plain numbers, and enough of them over a narrow range. Call it after drawing."""
    for letter in which:
        axis = getattr(axes, f"{letter}axis")
        if not axis.get_data_interval()[1] > 0:
            continue
        getattr(axes, f"set_{letter}scale")("log")
        low, high = axis.get_view_interval()
        if high / low < 5:
            axis.set_major_locator(MaxNLocator(4))
        else:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low < 60 else (1,), numticks=6))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axis.set_minor_formatter(NullFormatter())


def empty(suffix: str, title: str, why: str = NOTHING) -> Plot:
    figure = Figure((WIDTH * 0.7, 0.8))
    figure.text(0.5, 0.5, f"{title}\n{why}", ha="center", va="center")
    return Plot(suffix, title, why, figure)
