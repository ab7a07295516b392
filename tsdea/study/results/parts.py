"""What a target is made of, and the wording that all parts share."""

import textwrap
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tsdea.common.arrays import Floats
from tsdea.common.atomic import replacing
from tsdea.study import targets
from tsdea.study.model import Instance, Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

INDICATORS = {"igd_plus": "IGD+", "igd": "IGD", "hypervolume": "Hypervolume"}
SHIPPED = "Rebuilt from shipped scores: nothing was run."
NOTHING = "This study has none of the runs that are needed here."


@dataclass(frozen=True)
class Table:
    suffix: str
    title: str
    caption: str
    header: list[str]
    rows: list[list[str]]
    bold: list[tuple[int, int]] = field(default_factory=list)  # row and column
    prose: bool = False  # its cells are sentences, to be wrapped
    details: dict[str, list[str]] = field(default_factory=dict)  # further columns, for the CSV alone


@dataclass(frozen=True)
class Plot:
    suffix: str
    title: str
    caption: str
    figure: "Figure"

    def save(self, basis: str, folder: Path, name: str) -> None:
        """With the study's basis as a footer, so that a figure that is passed on still says what it shows."""
        footer = textwrap.fill(basis, int(self.figure.get_figwidth() * 19)).replace("$", r"\$")
        self.figure.text(0.5, -0.005, footer, ha="center", va="top", fontsize=6.5, color="0.3")
        self.figure.draw_without_rendering()
        self.figure.set_layout_engine("none")  # laid out once, and not twice more for each format
        box = self.figure.get_tightbbox().padded(0.1)
        dpi = min(200, 2200 / self.figure.get_figwidth(), 30_000 / self.figure.get_figheight())
        for kind, metadata in (("pdf", {"CreationDate": None}), ("png", {})):
            with replacing(folder / f"{name}.{kind}") as temporary:
                self.figure.savefig(temporary, format=kind, dpi=dpi, bbox_inches=box, metadata=metadata)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def runs_each(study: Study) -> str:
    """The number of runs, with the algorithms that have fewer."""
    fewer = [f"{m.label}: {m.most_seeds}" for m in study.methods if m.runs(study.seeds) < study.seeds]
    return (
        f"{counted(study.seeds, 'run')} per algorithm and instance" + bool(fewer) * f" ({'; '.join(fewer)})"
    )


def basis(study: Study, scores: pd.DataFrame) -> str:
    """What stands beside every table and figure that is made from `scores`."""
    sentences = [f"Study {study.name}: {runs_each(study)}, budget {study.budget}, protocol {study.protocol}."]
    sentences += [f"{notice}." for notice in study.absent.values()]
    if study.shipped:
        return " ".join([SHIPPED, *sentences])
    if columns := reused(study, scores):
        sentences.append(f"Reused from shipped scores: {columns}.")
    return " ".join(sentences)


def reused(study: Study, scores: pd.DataFrame) -> str:
    """The algorithms of which some runs come from shipped scores, in words."""
    counts = (scores["source"] == "shipped").groupby(scores["algorithm"], sort=False).agg(["sum", "size"])
    label = labels(study)
    return ", ".join(
        label[name] + ("" if taken == total else f" ({taken:,} of {total:,} runs)")
        for name, taken, total in counts.itertuples()
        if taken
    )


def clocks(scores: pd.DataFrame) -> pd.Series:
    """What timed each run. A shipped run's machine is another one, even if it has the same name."""
    return scores["machine"] + scores["source"].map({"shipped": " (shipped)"}).fillna("")


def labels(study: Study) -> dict[str, str]:
    return {method.name: method.label for method, _ in targets.cells(study, *targets.NAMES)}


def size_cells(instance: Instance) -> list[str]:
    return [instance.problem, str(instance.n_obj), str(instance.n_var)]


def scientific(value: float, decimals: int = 4) -> str:
    """As the paper prints numbers.

    >>> scientific(325.56), scientific(0.0316, 2), scientific(float("nan"))
    ('3.2556e+2', '3.16e-2', 'n/a')
    """
    if not np.isfinite(value):
        return "n/a" if np.isnan(value) else "inf"
    digits, exponent = f"{value:.{decimals}e}".split("e")
    return f"{digits}e{int(exponent):+d}"


def as_ratio(value: float) -> str:
    """Three decimals, or three significant digits where that is more."""
    return f"{value:.3f}" if value >= 0.1 else f"{value:#.3g}"


def deviation(sample: Floats) -> float:
    return float(sample.std(ddof=1)) if len(sample) > 1 and np.isfinite(sample).all() else np.nan


def mean_and_deviation(sample: Floats) -> str:
    return f"{scientific(sample.mean())} ({scientific(deviation(sample), 2)})"


def geometric_mean(ratios: Floats) -> float:
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.exp(np.log(ratios).mean()))


def partitions(study: Study) -> dict[str, list[Instance]]:
    """All instances, then each group, then each D if every D has the same problems."""
    groups: dict[str, list[Instance]] = {}
    sizes: dict[str, list[Instance]] = {}
    for instance in study.instances:
        groups.setdefault(instance.group, []).append(instance)
    for instance in sorted(study.instances, key=lambda instance: instance.n_var):
        sizes.setdefault(f"D = {instance.n_var}", []).append(instance)
    crossed = len({frozenset((i.problem, i.n_obj) for i in members) for members in sizes.values()}) == 1
    found = {"all instances": study.instances}
    return found | (groups if len(groups) > 1 else {}) | (sizes if crossed and len(sizes) > 1 else {})
