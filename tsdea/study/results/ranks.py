"""Average ranks with Friedman's test and Holm's correction, and every loss of the reference algorithm."""

import numpy as np
import pandas as pd

from tsdea.common.arrays import Floats
from tsdea.study.analyse import statistics
from tsdea.study.analyse.scores import Samples, samples
from tsdea.study.model import Study
from tsdea.study.results import style
from tsdea.study.results.parts import Plot, Table, labels, partitions, scientific, size_cells

TITLE = "Average ranks"


def ranks(study: Study, scores: pd.DataFrame) -> list[Table | Plot]:
    found = samples(scores, "igd_plus")
    names = [method.name for method in study.methods]
    means = {
        group: np.nan_to_num(
            [[found[i][name].mean() for name in names] for i in members], nan=np.inf, posinf=np.inf
        )
        for group, members in partitions(study).items()
    }
    reference = names.index(study.reference)
    return [_table(study, means, reference), _plot(study, means, reference), _losses(study, found)]


def _table(study: Study, means: dict[str, Floats], reference: int) -> Table:
    rows, bold = [], []
    for r, (group, values) in enumerate(means.items()):
        average, adjusted = statistics.average_ranks(values), statistics.holm_p(values, reference)
        cells = [
            f"{rank:.2f}" + ("" if np.isnan(p) else f" (p = {p:.2g})")
            for rank, p in zip(average, adjusted, strict=True)
        ]
        rows.append([group, str(len(values)), f"{statistics.friedman_p(values):.2g}", *cells])
        bold += [(r, 3 + int(column)) for column in np.flatnonzero(average == average.min())]
    caption = (
        "Algorithms are ranked on each instance by mean IGD+; 1 is best. Friedman's test asks whether they "
        "differ at all. Each p in brackets compares an average rank with "
        f"{study.methods[reference].label}'s, two-sided, with Holm's correction within its row. Both tests "
        "are asymptotic, and weak over few instances."
    )
    header = ["Problems", "Instances", "Friedman p", *(method.label for method in study.methods)]
    return Table("", TITLE, caption, header, rows, bold)


def _plot(study: Study, means: dict[str, Floats], reference: int) -> Plot:
    looks = list(style.looks(study).values())
    figure, panels = style.panels(len(means), 2 if len(means) in (1, 2, 4) else 3, 0.8 + 0.17 * len(looks))
    for axes, (group, values) in zip(panels, means.items(), strict=True):
        average, differs = (
            statistics.average_ranks(values),
            statistics.holm_p(values, reference) < statistics.LEVEL,
        )
        differs &= statistics.friedman_p(values) < statistics.LEVEL
        order = np.argsort(average, kind="stable")[::-1]
        bars = axes.barh(
            range(len(order)), average[order], color=[looks[i].colour for i in order], height=0.7
        )
        axes.bar_label(
            bars, [f"{average[i]:.2f}{'*' if differs[i] else ''}" for i in order], padding=2, fontsize=7
        )
        axes.set_yticks(range(len(order)), [looks[i].label for i in order])
        axes.set(
            title=style.plain(f"{group} ({len(values)})"), xlabel="Average rank", xlim=(0, 1.25 * len(looks))
        )
        axes.set_xticks(range(1, len(looks) + 1))
    star = f"differs from {study.methods[reference].label} at {statistics.LEVEL} (Friedman, then Holm)"
    figure.supxlabel(style.plain(f"* {star}"), fontsize=7)
    return Plot(
        "", TITLE, f"By mean IGD+; the number of instances is in brackets. A starred rank {star}.", figure
    )


def _losses(study: Study, found: Samples) -> Table:
    label = labels(study)
    ours = label[study.reference]
    rows = [
        [
            *size_cells(instance),
            label[name],
            scientific(sample.mean()),
            scientific(runs[study.reference].mean()),
            "yes" if statistics.sign(sample, runs[study.reference]) == "+" else "no",
        ]
        for instance, runs in found.items()
        for name, sample in runs.items()
        if sample.mean() < runs[study.reference].mean()
    ]
    header = ["Problem", "M", "D", "Ahead", "Its mean IGD+", f"{ours}'s", "Significant"]
    caption = (
        "Every instance on which another algorithm has a lower mean IGD+; rank-sum test at "
        f"{statistics.LEVEL}."
    )
    return Table("_losses", f"Where {ours} loses", caption, header, rows or [["none", *[""] * 6]])
