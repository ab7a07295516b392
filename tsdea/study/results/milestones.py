"""Ranks part of the way through the budget, and the reference algorithm against the best of the others."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from tsdea.common.arrays import Floats
from tsdea.study.analyse import statistics
from tsdea.study.analyse.scores import Samples, samples
from tsdea.study.display import Display
from tsdea.study.execute import scoring
from tsdea.study.model import Instance, Study
from tsdea.study.results import parts
from tsdea.study.results.measures import Block, Measure, about_gaps
from tsdea.study.results.parts import Plot, Table, as_ratio, sentences

GAP = "—"
MOST_DIGITS = 3  # a median of few runs has no more
RATIOS = ["Ratio", "Ahead on", "Behind on", "Median", "Range"]


def milestones(study: Study, scores: pd.DataFrame) -> list[Table | Plot]:
    made = _Milestones(study, scores)
    return [made.summary(), made.instances(), made.pairs()]


class _Milestones:
    def __init__(self, study: Study, scores: pd.DataFrame) -> None:
        self.study, self.measure = study, Measure.of(study)
        self.label = {method.name: method.label for method in study.methods}
        self.losses = _losses(study, self.measure, scores)
        self.groups = self._groups()
        self.about = sentences(
            f"An algorithm's score is its median {self.measure.name} over all runs.",
            self._about_gaps(),
            about_gaps(scores),
            self.measure.about_curves(study, study.instances, scores),
            "Ratios of hypervolumes are inverted, so that one below 1 is a lead." * self.measure.is_volume,
        )

    def summary(self) -> Table:
        rows: list[list[str]] = []
        bold = []
        for group, members in self.groups.items():
            for reached, found in self.losses.items():
                block = Block(
                    [name for name in self.label if all(name in found[i] for i in members)], members
                )
                ranks = dict(zip(block.names, block.ranks(found, np.median).mean(axis=0), strict=True))
                row = [group, str(reached), *self._ratio_cells([found[instance] for instance in members])]
                for name in self.label:
                    if name in ranks and ranks[name] == min(ranks.values()):
                        bold.append((len(rows), len(row)))
                    row.append(f"{ranks[name]:.2f}" if name in ranks else GAP)
                rows.append(row)
        caption = (
            f"{self.about} The ratio is {self.label[self.study.reference]}'s score over the best other one, "
            "as a geometric mean over the instances (in brackets) where that is finite and not 0. The other "
            "columns are average ranks, among the algorithms that have scores on the whole group; 1 is best."
        )
        header = ["Problems", "Evaluations", *RATIOS, *self.label.values()]
        return Table("", "Ranks as the budget is spent", caption, header, rows, bold, keys=2)

    def instances(self) -> Table:
        rows: list[list[str]] = []
        bold = []
        for instance in self.study.instances:
            for reached, found in self.losses.items():
                runs, ratio = found[instance], self._ratio(found[instance])
                ranks = dict(zip(runs, statistics.ranks(list(runs.values()), np.median), strict=True))
                row = [*parts.size_cells(instance), str(reached), GAP if np.isnan(ratio) else as_ratio(ratio)]
                for name in self.label:
                    if name in runs and ranks[name] == min(ranks.values()) and np.isfinite(runs[name]).any():
                        bold.append((len(rows), len(row)))
                    row.append(self._median_cell(runs[name]) if name in runs else GAP)
                rows.append(row)
        caption = (
            f"{self.about} A ratio above 1 is a loss of {self.label[self.study.reference]}. [k/n] counts the "
            "runs that have found a feasible point, where some have not."
        )
        header = ["Problem", "M", "D", "Evaluations", "Ratio", *self.label.values()]
        title = f"{self.measure.heading} as the budget is spent"
        return Table("_instances", title, caption, header, rows, bold, keys=4)

    def pairs(self) -> Table:
        others = {name: label for name, label in self.label.items() if name != self.study.reference}
        rows = []
        for group, members in self.groups.items():
            for reached, found in self.losses.items():
                leads = [self._leads(found[instance]) for instance in members]
                cells = [_count([own[name] for own in leads if name in own]) for name in others]
                rows.append([group, str(reached), *cells])
        label = self.label[self.study.reference]
        caption = (
            f"{self.about} A cell says on how many instances {label} is ahead of that algorithm, of those on "
            "which both have a score. In brackets are the ties, where there are any."
        )
        header = ["Problems", "Evaluations", *others.values()]
        return Table("_pairs", f"{label} against each other algorithm", caption, header, rows, keys=2)

    def _groups(self) -> dict[str, list[Instance]]:
        """The study's own, and those on which an algorithm that lacks some instances can be ranked."""
        groups, instances = parts.partitions(self.study), self.study.instances
        if constrained := [i for i in instances if i.title in self.study.constrained]:
            groups["constrained"] = constrained
        for name, label in self.label.items():
            held = [i for i in instances if any(name in found[i] for found in self.losses.values())]
            if held and held not in groups.values():
                groups[f"those of {label}"] = held
        return groups

    def _about_gaps(self) -> str:
        """Names every algorithm that lacks a milestone."""
        total, gaps = len(self.study.instances), []
        for name, label in self.label.items():
            lacking = {
                k: sum(name not in runs for runs in found.values()) for k, found in self.losses.items()
            }
            texts = {f"{k:,}": f" on {n} of {total} instances" * (n < total) for k, n in lacking.items() if n}
            gaps += [f"{label} at {parts.grouped(texts, ' evaluations')}"] * bool(texts)
        return f"{GAP} marks a gap, where runs had stopped or have no score: {'; '.join(gaps)}." * bool(gaps)

    def _leads(self, runs: Mapping[str, Floats]) -> dict[str, int]:
        """The reference's `statistics.lead` over each other algorithm."""
        if (own := runs.get(self.study.reference)) is None:
            return {}
        return {
            n: statistics.lead(own, other, np.median)
            for n, other in runs.items()
            if n != self.study.reference
        }

    def _ratio(self, runs: Mapping[str, Floats]) -> float:
        """The reference's median over the best other one. NaN where they cannot be compared."""
        others = [np.median(losses) for name, losses in runs.items() if name != self.study.reference]
        if not others or self.study.reference not in runs:
            return np.nan
        own, best = np.median(runs[self.study.reference]), min(others)
        with np.errstate(divide="ignore", invalid="ignore"):
            # An infeasible run's loss is infinite, and its volume 0.
            return float(
                np.divide(abs(min(best, 0)), abs(min(own, 0))) if self.measure.is_volume else own / best
            )

    def _ratio_cells(self, rows: list[dict[str, Floats]]) -> list[str]:
        """Under the headings `RATIOS`."""
        ratios = np.array([self._ratio(runs) for runs in rows])
        finite, known = ratios[(ratios > 0) & (ratios < np.inf)], ratios[~np.isnan(ratios)]
        leads = [min(own.values()) for own in map(self._leads, rows) if own]
        return [
            f"{as_ratio(parts.geometric_mean(finite))} ({len(finite)})" if len(finite) else GAP,
            f"{leads.count(1)} of {len(leads)}" if leads else GAP,
            str(leads.count(-1)) if leads else GAP,
            as_ratio(float(np.median(known))) if len(known) else GAP,
            f"{as_ratio(known.min())} to {as_ratio(known.max())}" if len(known) else GAP,
        ]

    def _median_cell(self, losses: Floats) -> str:
        median, digits = float(np.median(losses)), min(MOST_DIGITS, Display.of(self.study).digits)
        text = parts.scientific(abs(median), digits - 1) if median < np.inf else parts.INFEASIBLE
        return sentences(text, parts.feasible_runs(losses))


def _losses(study: Study, measure: Measure, scores: pd.DataFrame) -> dict[int, Samples]:
    """By evaluations, the runs of the cells that got so far. Every instance has an entry."""
    curves, used = measure.loss_curves(scores), samples(scores, "evaluations")
    # A front of few designs can be found exactly, and its score is then rounding.
    stored = set() if measure.is_volume else set(scores.loc[scores["front"] == "fixed", "problem"])
    found: dict[int, Samples] = {}
    for tenth in Display.of(study).milestones:
        reached = scoring.checkpoints(study.budget)[tenth - 1]
        found[reached] = {
            instance: {
                name: runs[:, tenth - 1].clip(scoring.SOLVED if instance.problem in stored else -np.inf)
                for name, runs in curves.get(instance, {}).items()
                if not (used[instance][name] < reached).all() and not np.isnan(runs[:, tenth - 1]).any()
            }
            for instance in study.instances
        }
    return found


def _count(leads: list[int]) -> str:
    ties = f" ({leads.count(0)})" if 0 in leads else ""
    return f"{leads.count(1)} of {len(leads)}{ties}" if leads else GAP
