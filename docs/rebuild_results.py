"""Rebuilds every file in docs/results/ from the shipped scores. It runs no optimiser.

    python docs/rebuild_results.py [VIEW...]

A view is one study, or a part of it; `numbers` is the page of figures that no study's table holds.
"""

import shutil
import sys
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from PIL import Image

from tsdea.study import targets
from tsdea.study.analyse import scores, statistics
from tsdea.study.build import build
from tsdea.study.load.config import load_study
from tsdea.study.model import Study
from tsdea.study.paper import judging, published
from tsdea.study.paths import WORKFLOW
from tsdea.study.results import formats
from tsdea.study.results.parts import Table, as_ratio, geometric_mean, labels, size_cells

FOLDER = Path(__file__).resolve().parent / "results"
PIXELS, COLOURS = 1400, 128  # of a picture, so that it stays small in the repository
FAR = 0.1  # a cell that misses the printed one by less is not listed
SUITES = ("DTLZ", "ZDT", "WFG")
TIMED = ("tsdea-plus", "gp", "qlognehvi")


@dataclass(frozen=True)
class View:
    study: str
    prefix: str  # of its files' names in docs/results/
    files: str  # those of the study's tables and figures that the pages show
    keys: dict[str, object] = field(default_factory=dict)

    def load(self, output: str) -> Study:
        files = [] if self.study == "paper" else [WORKFLOW / "studies" / f"{self.study}.yaml"]
        return load_study(files, {"from_shipped": True, "output": output} | self.keys)


PAPER = """
    table1.md table2.md supplementary_table1.md supplementary_table2.md
    supplementary_table3.md supplementary_table3_igd.md supplementary_table3_criteria.md
    supplementary_table3_rise.md supplementary_table3_rise_igd.md stage_ablation.md stage_ablation_igd.md
    figure3.png figure4.png figure5.png figure6.png figure6.md figure7.png figure7.md
    fidelity.md fidelity.png fidelity_verdicts.md fidelity_summary.md fidelity_misprints.md
    fidelity_sampling.md fidelity_sampling.png fidelity_fronts.md
"""
EQUAL = """
    table1.md table2.md ranks.md ranks_critical_difference.png convergence.png
    comparison.md comparison.png comparison_instances.md
"""
MILESTONES = "milestones.md milestones_instances.md milestones_pairs.md"
BEYOND = "ranks.md ranks.png ranks_losses.md convergence.png indicators.md indicators_hypervolume.md"
# Those that were kept out of tuning, and on which COBYQA has begun to search after 200 evaluations.
SEARCHED = """
    modact:cs2 sb-arch-opt:GNCNoType sb-arch-opt:HCMOHierarchicalTestProblem sb-arch-opt:CarsideHCLess
    sb-arch-opt:Alimo bocode:Truss72D_FourForces bocode:SpeedReducer pymoo:mw7 pymoo:welded_beam
"""
THREE_OBJECTIVES = "pymoo:dtlz2 pymoo:wfg4 bocode:Penicillin pymoo:dtlz7 sb-arch-opt:CarsideHCLess"
VIEWS = {
    "paper": View("paper", "", PAPER),
    "fit": View("paper", "paper_", "readings.md"),
    "readings": View("readings", "", "readings.md readings.png"),
    "equal": View("equal-budget", "equal_", EQUAL),
    "six": View("equal-budget", "six_", "ranks.md ranks.png", {"algorithms": list(published.ALGORITHMS)}),
    "plus": View("equal-budget", "plus_", "ranks.md ranks_losses.md", {"reference": "tsdea-plus"}),
    "defaults": View("plus-defaults", "defaults_", "comparison.md"),
    "outside": View("outside", "outside_", MILESTONES),
    "searched": View("outside", "searched_", "milestones.md", {"problems": SEARCHED.split()}),
    "short": View("short", "short_", MILESTONES),
    "three": View("short", "three_", "milestones.md", {"problems": THREE_OBJECTIVES.split()}),
    "gain": View("short", "gain_", "milestones.md", {"algorithms": ["no-expected-gain", "tsdea-plus"]}),
    "thin": View("thin", "thin_", "milestones_instances.md milestones_pairs.md"),
    "real": View("real", "real_", MILESTONES),
    "beyond": View("beyond", "beyond_", BEYOND),
    "ablation": View("plus-ablation", "ablation_", "indicators.md"),
}


def rebuild(view: View, output: str) -> None:
    study, files = view.load(output), [Path(name) for name in view.files.split()]
    for target in targets.TARGETS:
        made = {*targets.parts(study, target, "tables"), *targets.parts(study, target, "figures")}
        if made & {file.stem for file in files}:
            build(study, target)
    for file in files:
        copy = FOLDER / f"{view.prefix}{file}"
        if file.suffix == ".md":
            shutil.copyfile(Path(study.output, "tables", file), copy)
            continue
        with Image.open(Path(study.output, "figures", file)) as picture:
            smaller = picture.convert("RGB").resize((PIXELS, PIXELS * picture.height // picture.width))
        smaller.quantize(COLOURS, Image.Quantize.FASTOCTREE).save(copy, optimize=True)


def write_numbers(output: str) -> None:
    tables = [
        misses(*final_scores("paper", output)),
        best_counts(output),
        against_the_paper(output),
        worst_seeds(output),
        short_times(output),
        ablation(*final_scores("ablation", output)),
    ]
    texts = [formats.as_markdown(table, table.caption) for table in tables]
    heading = "# Further numbers\n\nAll come from the shipped scores.\n"
    (FOLDER / "numbers.md").write_text("\n".join([heading, *texts]), encoding="utf-8")


def final_scores(view: str, output: str, column: str = "igd_plus") -> tuple[Study, scores.Samples]:
    study = VIEWS[view].load(output)
    return study, scores.known(scores.load(study, "scores"), column)


def misses(study: Study, found: scores.Samples) -> Table:
    label = labels(study)
    rows = [
        [label[name], *size_cells(instance), f"{ratio:.2f}"]
        for name in published.ALGORITHMS
        for instance, printed in published.paper().items()
        if (instance, name) != published.MISPRINT and not printed[name].agrees_with(found[instance][name])
        if abs((ratio := found[instance][name].mean() / printed[name].mean) - 1) > FAR
    ]
    caption = (
        f"Our mean IGD+ is more than three standard errors, and more than {FAR:.0%}, from the printed one."
    )
    return Table(
        "", "The cells that miss", caption, ["Algorithm", "Problem", "M", "D", "Ours over printed"], rows
    )


def best_counts(output: str) -> Table:
    printed = [
        {name: np.array([cell.mean]) for name, cell in row.items()} for row in published.paper().values()
    ]
    (study, paper), (_, equal) = final_scores("paper", output), final_scores("six", output)
    rows, names = [], published.ALGORITHMS
    for title, instances in {
        "the printed tables": printed,
        "ours, under the paper's protocol": paper.values(),
        "ours, at an equal budget": equal.values(),
    }.items():
        won = Counter(judging.best(runs, names) for runs in instances)
        rows.append([title, *(str(won[name]) for name in names)])
    caption = "The instances on which each of the six has the lowest mean IGD+. The misprinted cell counts."
    return Table("", "Best means", caption, ["Scores", *(labels(study)[name] for name in names)], rows)


def against_the_paper(output: str) -> Table:
    rows = []
    for view, title in (("equal", "100 initial points"), ("defaults", "its defaults")):
        found = final_scores(view, output)[1]
        best = np.array([min(cell.mean for cell in published.paper()[i].values()) for i in found])
        ratios = np.array([runs["tsdea-plus"] for runs in found.values()]) / best[:, None]
        suites = [ratios[[instance.problem.startswith(suite) for instance in found]] for suite in SUITES]
        seeds = [geometric_mean(column) for column in ratios.T]
        means = [as_ratio(geometric_mean(own.mean(axis=1))) for own in (ratios, *suites)]
        rows.append([title, str(len(seeds)), *means, f"{as_ratio(min(seeds))} to {as_ratio(max(seeds))}"])
    caption = "Its mean IGD+ over the lowest printed mean of each instance, as a geometric mean."
    header = ["With", "Seeds", "All 84", *SUITES, "Each seed alone"]
    return Table("", "tsdea-plus against the paper's best column", caption, header, rows)


def worst_seeds(output: str) -> Table:
    found = {
        instance.problem: runs["tsdea-plus"] for instance, runs in final_scores("real", output)[1].items()
    }
    rows = [[problem, f"{runs.max() / runs.min():.1f}"] for problem, runs in found.items()]
    caption = "On the engineering problems, the final IGD+ of its worst seed over that of its best."
    return Table("", "The luck of the seed for tsdea-plus", caption, ["Problem", "Ratio"], rows)


def short_times(output: str) -> Table:
    found = final_scores("short", output, "seconds")[1]
    own = {
        instance.problem: [np.median(runs[name]) for name in TIMED]
        for instance, runs in found.items()
        if "qlognehvi" in runs
    }
    own["geometric mean"] = [geometric_mean(times) for times in np.array([*own.values()]).T]
    rows = [
        [problem, *(f"{time:.1f}" for time in times), f"{times[-1] / times[0]:.0f}"]
        for problem, times in own.items()
    ]
    caption = "The median CPU seconds of a run. Only Penicillin's evaluations add much to them."
    header = ["Problem", "TSDEA+", "Optuna GP", "qLogNEHVI", "qLogNEHVI over TSDEA+"]
    return Table("", "The time of a short run", caption, header, rows)


def ablation(study: Study, found: scores.Samples) -> Table:
    feasible = [i for i in study.instances if all(np.isfinite(own).all() for own in found[i].values())]
    averaged = [instance for instance in feasible if instance.group == "engineering"]
    rows = []
    for method in study.methods:
        if part := method.name != study.reference and method.name.removeprefix("no-"):
            ratios = [found[i][method.name].mean() / found[i][study.reference].mean() for i in averaged]
            signs = {i.problem: statistics.sign(r[method.name], r[study.reference]) for i, r in found.items()}
            listed = [", ".join(problem for problem in signs if signs[problem] == sign) for sign in "-+"]
            rows.append(
                [part, f"{geometric_mean(np.array(ratios)):.2f}", *(text or "none" for text in listed)]
            )
    caption = (
        "The mean IGD+ without the part over the full method's, as a geometric mean over "
        f"{', '.join(instance.problem for instance in averaged)}. Rank-sum tests at {statistics.LEVEL}."
    )
    header = ["Without", "Ratio", "Significantly worse on", "Significantly better on"]
    return Table("", "The parts of tsdea-plus", caption, header, sorted(rows, key=lambda row: -float(row[1])))


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - {*VIEWS, "numbers"}:
        sys.exit(f"there is no view {unknown.pop()}; choose from {', '.join(VIEWS)} and numbers")
    made = {view.prefix + name for view in VIEWS.values() for name in view.files.split()} | {"numbers.md"}
    for stale in [file for file in FOLDER.iterdir() if file.name not in made]:
        stale.unlink()
    for name in sys.argv[1:] or [*VIEWS, "numbers"]:
        print(name, flush=True)
        with TemporaryDirectory() as folder:
            if name == "numbers":
                write_numbers(f"{folder}/study")
            else:
                rebuild(VIEWS[name], f"{folder}/study")
