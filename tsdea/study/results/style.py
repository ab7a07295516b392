"""What all figures share: their widths and type size, and one colour and marker per algorithm."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter
from numpy.typing import ArrayLike

from tsdea.common.arrays import Floats
from tsdea.study.display import Display
from tsdea.study.model import Study
from tsdea.study.results.parts import NOTHING, Plot
from tsdea.study.results.wrapping import wrap

INCHES = {"column": 3.45, "page": 7.0}  # within IEEE's and Elsevier's two-column pages
TALLEST = {"column": 5.4, "page": 6.0}  # inches that leave room for the caption
LOWEST_PANEL = 1.1  # inches; rather than go below it, a figure grows taller
POINTS = 8  # of all text. Scaled to the narrower page of LaTeX's `article`, it is still above 7
LINE = 1.25 * POINTS / 72  # inches
MEDIUM = "0.5"  # the grey of guides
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
        "font.size": POINTS,
        "axes.titlesize": POINTS,
        "figure.labelsize": POINTS,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "grid.color": "0.88",
        "grid.linewidth": 0.5,
        "legend.frameon": False,
        "legend.columnspacing": 1.0,
        "legend.handlelength": 1.6,
        "legend.handletextpad": 0.4,
        "lines.linewidth": 1.2,
        "lines.markersize": 3.5,
        "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
        "svg.fonttype": "none",  # text stays text, to be edited
        "svg.hashsalt": "tsdea",  # the same figure gives the same file
        "text.parse_math": False,  # a user's dollar signs are no formula, and a subscript would be too small
    }
)


@dataclass(frozen=True)
class Look:
    label: str
    colour: str
    marker: str


def looks(study: Study) -> dict[str, Look]:
    others = [method.name for method in study.methods if method.name not in LOOKS]
    chosen = LOOKS | {
        name: (FURTHER[i % len(FURTHER)], MARKERS[i % len(MARKERS)]) for i, name in enumerate(others)
    }
    return {method.name: Look(method.label, *chosen[method.name]) for method in study.methods}


def is_narrow(study: Study) -> bool:
    return Display.of(study).width == "column"


def width(study: Study) -> float:
    return INCHES[Display.of(study).width]


def inches(text: str) -> float:
    """The width of a line of text."""
    return text_to_path.get_text_width_height_descent(text, FontProperties(), ismath=False)[0] / 72


def wrapped(text: str, room: float) -> str:
    """In lines of at most `room` inches."""
    return "\n".join(wrap(text, room, inches))


def height(text: str) -> float:
    return LINE * (1 + text.count("\n"))


def columns(study: Study, count: int) -> int:
    """How many of `count` panels stand side by side."""
    if is_narrow(study):
        return 1 if count <= 2 else 2
    return count if count <= 3 else 2 if count == 4 else 3 if count in (5, 6, 9) else 4


def panels(
    study: Study, count: int, tall: float, *, across: int = 0, squeeze: bool = True, **options: Any
) -> tuple[Figure, list[Any]]:
    """A figure of the study's width with `count` panels, each `tall` inches high.

    With `squeeze` they are lower where they are narrow, or where the figure would not fit a page.
    """
    across = across or columns(study, count)
    rows = math.ceil(count / across)
    if squeeze:
        fitting = TALLEST[Display.of(study).width] / rows
        tall = max(LOWEST_PANEL, min(tall, fitting, 0.3 + 0.8 * width(study) / across))
    figure = Figure((width(study), rows * tall), layout="constrained")
    return figure, [figure.add_subplot(rows, across, i + 1, **options) for i in range(count)]


def head(study: Study, axes: Sequence[Axes], titles: Sequence[str]) -> None:
    """Name each panel. The figure's own title belongs in its caption."""
    layout = axes[0].get_gridspec()
    assert layout is not None
    # A title is centred over the axes, which the labels of their ticks push to the right.
    texts = [wrapped(title, width(study) / layout.ncols - 0.35) for title in titles]
    for own, text in zip(axes, texts, strict=True):
        own.set_title(text, pad=3)
    rows = [texts[start : start + layout.ncols] for start in range(0, len(texts), layout.ncols)]
    grow(axes[0].get_figure(root=True), sum(max(map(height, row)) - LINE for row in rows))


def name_axes(figure: Figure, x: str, y: str = "") -> None:
    """Once for all panels."""
    if len(figure.axes) == 1:
        figure.axes[0].set(xlabel=x, ylabel=y)
        return
    figure.supxlabel(wrapped(x, figure.get_figwidth() - 0.1))
    if y:
        figure.supylabel(y)


def grow(figure: Any, more: float) -> None:
    figure.set_figheight(figure.get_figheight() + more)


def legend(figure: Figure, shown: dict[str, Look], *, joined: bool = True) -> None:
    """Above the panels, which keep their height. `joined` shows lines through the markers."""
    line = None if joined else 0
    handles = [
        Line2D([], [], color=look.colour, marker=look.marker, linewidth=line) for look in shown.values()
    ]
    legend_of(figure, handles, [look.label for look in shown.values()])


def legend_of(figure: Figure, handles: Sequence[Any], labels: Sequence[str]) -> None:
    if not labels:
        return
    room, key = figure.get_figwidth() - 0.1, 3 * POINTS / 72  # a key, with the space on both sides of it
    texts = [wrapped(label, room / 2 - key) for label in labels]
    widths = np.array([max(map(inches, text.split("\n"))) + key for text in texts])
    across = max(
        n for n in range(1, len(texts) + 1) if sum(map(max, np.array_split(widths, n))) <= room or n == 1
    )
    across = math.ceil(len(texts) / math.ceil(len(texts) / across))
    figure.legend(handles, texts, loc="outside upper center", ncols=across, borderaxespad=0.1)
    heights = np.array([height(text) + 0.3 * LINE for text in texts])
    grow(figure, max(map(sum, np.array_split(heights, across))))


def band(axes: Axes, x: ArrayLike, curves: Floats, look: Look) -> None:
    """The median of the rows of `curves`, with their quartiles as a band, or as a bar for a lone point."""
    with np.errstate(invalid="ignore"):  # a run is infinitely far from the front until its first success
        low, high = np.percentile(curves, [25, 75], axis=0)
    if np.isnan(curves[:, :-1]).all():
        axes.vlines(np.asarray(x)[-1], low[-1], high[-1], color=look.colour, linewidth=0.8)
    else:
        axes.fill_between(x, low, high, color=look.colour, alpha=0.2, linewidth=0)
    axes.plot(x, np.median(curves, axis=0), color=look.colour, marker=look.marker)


def logarithmic(axes: Axes, which: str = "y") -> None:
    """A log scale with plain numbers, and enough of them over a narrow range. Call it after drawing."""
    for letter in which:
        axis = getattr(axes, f"{letter}axis")
        if not axis.get_data_interval()[1] > 0:
            continue
        getattr(axes, f"set_{letter}scale")("log")
        low, high = axis.get_view_interval()
        most = 4 if letter == "x" else 6  # numbers need more room side by side
        if high / low < 5:
            axis.set_major_locator(MaxNLocator(4))
        else:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low < 60 else (1,), numticks=most))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axis.set_minor_formatter(NullFormatter())


def empty(study: Study, suffix: str, title: str, why: str = NOTHING) -> Plot:
    text = wrapped(why, width(study) - 0.2)
    figure = Figure((width(study), 0.4 + height(text)))
    figure.text(0.5, 0.5, text, ha="center", va="center")
    return Plot(suffix, title, why, figure)
