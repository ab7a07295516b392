"""Tables in the paper's layout: a row per instance, a column per algorithm."""

from collections import Counter

import numpy as np
import pandas as pd

from tsdea.study.analyse import statistics
from tsdea.study.analyse.scores import samples
from tsdea.study.model import Study
from tsdea.study.results.parts import INDICATORS, Table, labels, mean_and_deviation, size_cells

SIZE = ["Problem", "M", "D"]
MISSED = "missed"


def indicators(study: Study, scores: pd.DataFrame) -> list[Table]:
    return [
        compare(study, scores, column, f"{name} on every instance", suffix=indicator_suffix(column))
        for column, name in INDICATORS.items()
    ]


def compare(
    study: Study,
    scores: pd.DataFrame,
    column: str,
    title: str,
    *,
    names: list[str] | None = None,
    suffix: str = "",
    note: str = "",
) -> Table:
    """The last of `names` is the reference; by default the study's algorithms and its reference."""
    reference = names[-1] if names else study.reference
    names = names or [method.name for method in study.methods]
    direction = -1.0 if column == "hypervolume" else 1.0
    rows, bold = [], []
    tests: dict[str, dict[int, statistics.RankSum]] = {name: {} for name in names}  # by row
    for r, (instance, found) in enumerate(samples(scores, column).items()):
        missed = {name for name in names if column == "hypervolume" and not found[name].any()}
        unscored = missed | {name for name in names if np.isnan(found[name]).any()}
        means = {name: direction * found[name].mean() for name in names if name not in unscored}
        row = size_cells(instance)
        for name in names:
            if name in means and means[name] == min(means.values()) < np.inf:
                bold.append((r, len(row)))
            cell = MISSED if name in missed else mean_and_deviation(found[name])
            if name != reference and not {name, reference} <= unscored:
                tests[name][r] = statistics.rank_sum(direction * found[name], direction * found[reference])
                cell += f" {tests[name][r].sign}"
            row.append(cell)
        rows.append(row)
    label = labels(study)
    notes = ["Mean (standard deviation); the best mean of a row is bold.", note]
    if rows and len(names) > 1:
        signs = {name: Counter(test.sign for test in tests[name].values()) for name in names}
        totals = ["" if name == reference else "/".join(str(signs[name][s]) for s in "+-=") for name in names]
        rows.append(["Count +/-/=", "", "", *totals])
        notes.append(
            f"A sign says that the algorithm is better (+) or worse (-) than {label.get(reference)}, or "
            f"neither (=), by a two-sided Wilcoxon rank-sum test at {statistics.LEVEL}."
        )
        if min(method.runs(study.seeds) for method in study.methods) < statistics.FEWEST_RUNS:
            notes.append(
                f"With fewer than {statistics.FEWEST_RUNS} runs the test can hardly find a difference."
            )
    notes += _scoring_notes(scores, column)
    header = [*SIZE, *(label.get(name, name) for name in names)]
    details = {
        f"{label.get(name, name)} {heading}": [
            f"{getattr(tests[name][r], part):.4g}" if r in tests[name] else "" for r in range(len(rows))
        ]
        for name in names
        if name != reference
        for heading, part in (("p-value", "p"), ("effect size", "effect"))
    }
    return Table(suffix, title, " ".join(filter(None, notes)), header, rows, bold, details=details)


def _scoring_notes(scores: pd.DataFrame, column: str) -> list[str]:
    notes = []
    if column == "hypervolume":
        notes.append(
            "Higher is better. Objectives are scaled so that the front spans 0 to 1, and the volume is a "
            f"share of the box up to the reference point, 1.1. '{MISSED}': no run has a point within that "
            "box; two algorithms that both missed are not compared."
        )
    if pooled := scores.loc[scores["front"] == "pooled", "problem"].unique().tolist():
        notes.append(
            f"No front is known for {', '.join(pooled)}: there, scores are against the pooled front of all "
            "the study's runs, on objectives scaled by its range, and hold only within this study."
        )
    if fixed := scores.loc[scores["front"] == "fixed", "problem"].unique().tolist():
        notes.append(
            f"Scores on {', '.join(fixed)} are against the best front that long runs found, on objectives "
            "scaled by its range."
        )
    if failures := int(scores["failures"].sum()):
        notes.append(f"Failed evaluations, which used budget: {failures:,}.")
    return notes


def indicator_suffix(column: str) -> str:
    return "" if column == "igd_plus" else f"_{column}"
