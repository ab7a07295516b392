"""Each claim of the paper, judged from the scores by a stated rule."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tsdea.arrays import Floats
from tsdea.study.analyse import statistics
from tsdea.study.analyse.scores import Samples, samples
from tsdea.study.model import Cell, Instance, Study
from tsdea.study.paper import published, sampling, selections
from tsdea.study.results.parts import INDICATORS, Table, counted, labels

HOLDS, IN_PART, FAILS, UNTESTED = "holds", "holds in part", "does not hold", "not tested"
CLAIMED_BEST = {2: 20, 3: 29}  # by number of objectives, as the paper's text counts
STRAIGHT = 0.98  # R²; a parabola from the origin reaches 0.94
CRITERIA = ("tsdea-apd", "tsdea-cd")
READINGS = {"share": "tsdea", "rise": "tsdea-rise"}
RULES = (
    "A claim that is made of several checks holds if all pass, and holds in part if at least half do. A "
    "count of best results holds if we reach it, in proportion to the rows run, and in part if TSDEA still "
    "has more than any other. A best setting holds if its mean is the lowest, and in part if no other is "
    "significantly better. 'Best' means a mean below every other: a tie is not enough."
)

Judgement = tuple[str, str]  # the verdict and its evidence
NO_RUNS = UNTESTED, "The study lacks the runs."
FEW_RUNS = UNTESTED, f"The rank-sum test needs {statistics.FEWEST_RUNS} runs or more."


@dataclass(frozen=True)
class Verdict:
    where: str
    claim: str
    verdict: str
    evidence: str


def table(study: Study, scores: pd.DataFrame, controls: list[sampling.Column]) -> Table:
    rows = [[v.where, v.claim, v.verdict, v.evidence] for v in Judge(study, scores, controls).verdicts()]
    header = ["Where", "Claim", "Verdict", "Evidence"]
    return Table(
        "_verdicts", "The paper's claims", published.departures(study) + RULES, header, rows, prose=True
    )


def grade(checks: Sequence[bool]) -> str:
    if not checks:
        return UNTESTED
    return HOLDS if all(checks) else IN_PART if 2 * sum(checks) >= len(checks) else FAILS


def best(runs: Mapping[str, Floats], names: Sequence[str]) -> str | None:
    """The one of `names` with the lowest mean; None for a tie."""
    first, second = sorted(names, key=lambda name: runs[name].mean())[:2]
    return first if runs[first].mean() < runs[second].mean() else None


def printed_best(n_obj: int) -> list[Instance]:
    """The rows of a printed table on which TSDEA has the lowest mean."""
    rows = {i: cells for i, cells in published.paper().items() if i.n_obj == n_obj}
    return [i for i, cells in rows.items() if min(cells, key=lambda name: cells[name].mean) == "tsdea"]


class Judge:
    def __init__(self, study: Study, scores: pd.DataFrame, controls: list[sampling.Column]) -> None:
        self.study, self.controls, self.label = study, controls, labels(study)
        columns = (
            "igd_plus",
            "igd",
            "spacing",
            "seconds",
            "time_r2",
            "apd_batches",
            "crowding_batches",
            "evaluations",
        )
        self.of: dict[str, Samples] = {column: samples(scores, column) for column in columns}
        self.names = [method.name for method in study.methods if method.name in published.ALGORITHMS]
        self.rivals = [name for name in self.names if name != "tsdea"] if "tsdea" in self.names else []
        self.instances = [i for i in study.instances if i in published.paper()]

    def verdicts(self) -> list[Verdict]:
        return [Verdict(where, claim, *judgement) for where, claim, judgement in self._claims()]

    def _claims(self) -> Iterator[tuple[str, str, Judgement]]:
        for n_obj, count in CLAIMED_BEST.items():
            rows = sum(instance.n_obj == n_obj for instance in published.paper())
            yield (
                f"Table {n_obj - 1}",
                f"TSDEA is best on {count} of {rows} instances.",
                self.wins(n_obj, count / rows),
            )
        yield "Tables 1 and 2", "TSDEA outperforms each baseline by IGD+.", self.outperforms("igd_plus")
        yield (
            "Supplementary Tables 1 and 2",
            "TSDEA outperforms each baseline by IGD.",
            self.outperforms("igd"),
        )
        yield "Settings", "All algorithms get the same number of evaluations.", self.same_budget()
        yield (
            "Tables 1 and 2",
            "The tables compare TSDEA with searches by AB-SAEA, EDN-ARMOEA, CSEA and K-RVEA.",
            self.search(),
        )
        for reading, name in READINGS.items():
            where = f"Supplementary Table 3, ε as {reading}"
            yield (
                where,
                "TSDEA beats TSDEA(APD) and TSDEA(CD) on every WFG problem.",
                self.both_criteria(name),
            )
            yield where, "On WFG3 and WFG6 it beats both significantly.", self.significantly(name)
        yield "Stage ablation", "TSDEA is best on DTLZ1-7, but for DTLZ4.", self.both_stages()
        yield "Stage ablation", "On DTLZ4, TSDEA(A) is better than TSDEA.", self.exception()
        yield "Figures 3 to 5", "TSDEA lies closest to the front.", self.leads("igd", "Mean IGD")
        evenness = "Mean variation of the distance between neighbours (0 is even)"
        yield "Figures 3 to 5", "TSDEA's points lie most evenly.", self.leads("spacing", evenness)
        yield "Figures 3 and 4", "K-RVEA and AB-SAEA come closer than the other baselines.", self.runners_up()
        yield "Figure 6", "Time grows linearly with the evaluations.", self.linear()
        yield "Figure 6", "EDN-ARMOEA is slowest.", self.speed({-1: "edn-armoea"})
        yield "Figure 6", "CPS-MOEA is fastest, then TSDEA.", self.speed({0: "cps-moea", 1: "tsdea"})
        for reading in READINGS:
            options = {
                f"ε = {value}": selections.epsilon_name(reading, value) for value in selections.EPSILONS
            }
            yield f"Figure 7a, ε as {reading}", "ε = 0.1 is best.", self.first_is_best(options)
        options = {f"pmax = {n}": selections.generations_name(n) for n in selections.GENERATIONS}
        yield "Figure 7b", "pmax = 20 is best.", self.first_is_best(options)

    def wins(self, n_obj: int, share: float) -> Judgement:
        rows = [instance for instance in self.instances if instance.n_obj == n_obj]
        if not (rows and self.rivals):
            return NO_RUNS
        won = Counter(best(self.of["igd_plus"][instance], self.names) for instance in rows)
        ahead = won["tsdea"] > max(won[name] for name in self.rivals)
        verdict = HOLDS if won["tsdea"] / len(rows) >= share else IN_PART if ahead else FAILS
        counts = self._listed(sorted(self.names, key=lambda name: -won[name]), lambda name: str(won[name]))
        printed = len(set(printed_best(n_obj)) & set(rows))
        return (
            verdict,
            f"Best means on {counted(len(rows), 'instance')}: {counts}. The printed table gives TSDEA "
            f"{printed} of them.",
        )

    def outperforms(self, column: str) -> Judgement:
        if not (self.instances and self.rivals):
            return NO_RUNS
        if self.study.seeds < statistics.FEWEST_RUNS:
            return FEW_RUNS
        runs = [self.of[column][instance] for instance in self.instances]
        signs = {name: Counter(statistics.sign(r["tsdea"], r[name]) for r in runs) for name in self.rivals}
        counts = self._listed(self.rivals, lambda name: "/".join(str(signs[name][s]) for s in "+-="))
        checks = [count["+"] > count["-"] for count in signs.values()]
        return grade(checks), f"Instances on which TSDEA is significantly better/worse/neither: {counts}."

    def same_budget(self) -> Judgement:
        """One check per D. A last batch may overshoot a little."""
        if len(self.names) < 2 or not self.instances:
            return NO_RUNS
        checks, ranges = [], []
        for n_var in sorted({instance.n_var for instance in self.instances}):
            runs = [self.of["evaluations"][i] for i in self.instances if i.n_var == n_var]
            used = [np.mean([r[name] for r in runs]) for name in self.names]
            checks.append(max(used) <= (1 + sampling.CLOSE) * min(used))
            ranges.append(f"{min(used):,.0f} to {max(used):,.0f} at D = {n_var}")
        return grade(
            checks
        ), f"Mean evaluations by algorithm, to agree within {sampling.CLOSE:.0%}: {'; '.join(ranges)}."

    def search(self) -> Judgement:
        """One check per baseline and D."""
        if not self.controls:
            return NO_RUNS
        idle = [column for column in self.controls if not column.searched.any()]
        if not idle:
            return HOLDS, "At every D of this study, each of them goes on after its initial sample."
        errors = np.concatenate([column.errors for column in idle])
        sizes = " and ".join(map(str, sorted({column.n_var for column in idle})))
        return grade([bool(column.searched.any()) for column in self.controls]), (
            f"At D = {sizes} their initial sample of 11D − 1 points spends the budget, and our runs end "
            f"with it. A bare Latin hypercube of that size gives {(errors <= sampling.CLOSE).sum()} of "
            f"those {len(errors)} printed cells within {sampling.CLOSE:.0%} (median error "
            f"{np.median(errors):.1%}, largest {errors.max():.1%})."
        )

    def both_criteria(self, name: str) -> Judgement:
        rows = self._of(selections.criterion_ablation)
        if not rows:
            return NO_RUNS
        won = {c: [best(self.of[c][i], [name, *CRITERIA]) == name for i in rows] for c in ("igd_plus", "igd")}
        same = sum(np.array_equal(self.of["igd"][i][name], self.of["igd"][i]["tsdea-cd"]) for i in rows)
        apd, crowding = (
            sum(self.of[c][i][name].sum() for i in rows) for c in ("apd_batches", "crowding_batches")
        )
        return grade(won["igd_plus"] + won["igd"]), (
            f"Best on {sum(won['igd_plus'])} of {len(rows)} instances by IGD+, and on {sum(won['igd'])} by "
            f"IGD. APD chose {apd:,.0f} batches and crowding {crowding:,.0f}; on {same} of them every run "
            "equals TSDEA(CD)'s."
        )

    def significantly(self, name: str) -> Judgement:
        """One check per instance and indicator."""
        rows = [i for i in self._of(selections.criterion_ablation) if i.problem in ("WFG3", "WFG6")]
        if not rows:
            return NO_RUNS
        if self.study.seeds < statistics.FEWEST_RUNS:
            return FEW_RUNS
        runs = [self.of[column][instance] for column in ("igd_plus", "igd") for instance in rows]
        beats = {other: [statistics.sign(r[name], r[other]) == "+" for r in runs] for other in CRITERIA}
        checks = [all(pair) for pair in zip(*beats.values(), strict=True)]
        counts = self._listed(CRITERIA, lambda other: str(sum(beats[other])))
        return grade(checks), (
            f"Of {len(runs)} comparisons (each instance by IGD+ and IGD), it is significantly better than "
            f"both in {sum(checks)}; than each: {counts}."
        )

    def both_stages(self) -> Judgement:
        rows = [i for i in self._of(selections.stage_ablation) if i.problem != "DTLZ4"]
        if not rows:
            return NO_RUNS
        checks, sentences = [], []
        for column in ("igd_plus", "igd"):
            won: dict[str | None, list[str]] = {}
            for instance in rows:
                winner = best(self.of[column][instance], ["tsdea", "tsdea-d", "tsdea-a"])
                won.setdefault(winner, []).append(instance.problem)
                checks.append(winner == "tsdea")
            listed = "; ".join(
                f"{self.label[n] if n else 'a tie'} on {', '.join(on)}" for n, on in won.items()
            )
            sentences.append(f"Best by {INDICATORS[column]}: {listed}.")
        return grade(checks), " ".join(sentences)

    def exception(self) -> Judgement:
        rows = [i for i in self._of(selections.stage_ablation) if i.problem == "DTLZ4"]
        if not rows:
            return NO_RUNS
        names, runs = ["tsdea-a", "tsdea"], {c: self.of[c][rows[0]] for c in ("igd_plus", "igd")}
        evidence = " ".join(f"Mean {INDICATORS[c]}: {self._ranked(r, names)}." for c, r in runs.items())
        return grade([best(r, names) == "tsdea-a" for r in runs.values()]), evidence

    def leads(self, column: str, measure: str) -> Judgement:
        rows = self._figures("figure3", "figure4", "figure5")
        if not (rows and self.rivals):
            return NO_RUNS
        runs = {i: {name: _defined(self.of[column][i][name]) for name in self.names} for i in rows}
        listed = " ".join(f"{i.problem}: {self._ranked(r, self.names)}." for i, r in runs.items())
        return grade([best(r, self.names) == "tsdea" for r in runs.values()]), f"{measure}. {listed}"

    def runners_up(self) -> Judgement:
        """One check per problem, for each of the two."""
        rows, named = self._figures("figure3", "figure4"), ("k-rvea", "ab-saea")
        others = [name for name in self.names if name not in (*named, "tsdea")]
        if not (rows and others and set(named) <= set(self.names)):
            return NO_RUNS
        checks = [best(self.of["igd"][i], [name, *others]) == name for i in rows for name in named]
        listed = " ".join(f"{i.problem}: {self._ranked(self.of['igd'][i], [*named, *others])}." for i in rows)
        return grade(checks), f"Mean IGD. {listed}"

    def linear(self) -> Judgement:
        fits = {
            name: np.median(self.of["time_r2"][i][name])
            for i in self._figures("figure3")
            for name in self.names
        }
        names = [name for name, fit in fits.items() if np.isfinite(fit)]
        if not names:
            return NO_RUNS
        listed = self._listed(names, lambda name: f"{fits[name]:.3f}")
        evidence = f"Median R² of a straight line after the initial sample, to reach {STRAIGHT}: {listed}."
        return grade([bool(fits[name] >= STRAIGHT) for name in names]), evidence

    def speed(self, places: dict[int, str]) -> Judgement:
        rows = self._figures("figure3")
        if not rows or len(self.names) < 2 or not set(places.values()) <= set(self.names):
            return NO_RUNS
        runs = self.of["seconds"][rows[0]]
        order = sorted(self.names, key=lambda name: runs[name].mean())
        evidence = f"Mean CPU seconds of our implementations: {self._ranked(runs, self.names)}."
        return grade([order[place] == name for place, name in places.items()]), evidence

    def first_is_best(self, options: dict[str, str]) -> Judgement:
        rows = self._of(selections.sensitivity)
        if not rows:
            return NO_RUNS
        if self.study.seeds < statistics.FEWEST_RUNS:
            return FEW_RUNS
        runs = {text: self.of["igd"][rows[0]][name] for text, name in options.items()}
        first, *others = runs
        signs = [statistics.sign(runs[other], runs[first]) for other in others]
        verdict = HOLDS if best(runs, list(runs)) == first else FAILS if "+" in signs else IN_PART
        same = sum(np.array_equal(runs[other], runs[first]) for other in others)
        means = "; ".join(f"{sample.mean():.4g} at {text}" for text, sample in runs.items())
        return verdict, (
            f"Mean IGD: {means}. Of the other {len(others)}, significantly better: {signs.count('+')}; "
            f"significantly worse: {signs.count('-')}; the very same runs: {same}."
        )

    def _of(self, select: Callable[[Study], list[Cell]]) -> list[Instance]:
        return list(dict.fromkeys(instance for _, instance in select(self.study)))

    def _figures(self, *targets: str) -> list[Instance]:
        return [
            i
            for target in targets
            for i in selections.at_figure_size(self.study, *selections.FRONT_FIGURES[target])
        ]

    def _listed(self, names: Sequence[str], value: Callable[[str], str]) -> str:
        return ", ".join(f"{self.label[name]} {value(name)}" for name in names)

    def _ranked(self, runs: Mapping[str, Floats], names: Sequence[str]) -> str:
        return self._listed(
            sorted(names, key=lambda name: runs[name].mean()), lambda name: f"{runs[name].mean():.3g}"
        )


def _defined(sample: Floats) -> Floats:
    """A run with under three non-dominated points has no spacing; an algorithm with no other comes last."""
    kept = sample[~np.isnan(sample)]
    return kept if len(kept) else np.array([np.inf])
