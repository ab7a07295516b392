"""What a study can make. A new target is one entry here. Imports nothing heavy."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from tsdea.study import selections
from tsdea.study.model import Cell, Study, distinct
from tsdea.study.selections import FRONT_FIGURES

TABLE_FORMATS = ("csv", "md", "tex")
FIGURE_FORMATS = ("pdf", "png")


@dataclass(frozen=True)
class Target:
    title: str
    select: Callable[[Study], list[Cell]]  # the runs that it needs
    builder: str  # module:function under tsdea.study
    tables: tuple[str, ...] = ()  # what follows the target's name in each file's
    figures: tuple[str, ...] = ()
    points: bool = False  # it draws the runs' points, which their scores then carry


def _main_table(title: str, n_obj: int, function: str) -> Target:
    return Target(title, partial(selections.with_objectives, n_obj=n_obj), f"paper.tables:{function}", ("",))


def _front_figure(name: str) -> Target:
    problem, n_obj = FRONT_FIGURES[name]
    select = partial(selections.one_instance, problem=problem, n_obj=n_obj)
    return Target(f"Figure {name[-1]}", select, f"paper.fronts:{name}", figures=("",), points=True)


TARGETS = {
    "table1": _main_table("Table 1", 2, "table1"),
    "table2": _main_table("Table 2", 3, "table2"),
    "supplementary_table1": _main_table("Supplementary Table 1", 2, "supplementary_table1"),
    "supplementary_table2": _main_table("Supplementary Table 2", 3, "supplementary_table2"),
    "supplementary_table3": Target(
        "Supplementary Table 3",
        selections.criterion_ablation,
        "paper.tables:criterion_ablation",
        tables=("", "_igd", "_rise", "_rise_igd", "_criteria"),
    ),
    "stage_ablation": Target(
        "Stage ablation", selections.stage_ablation, "paper.tables:stage_ablation", tables=("", "_igd")
    ),
    **{name: _front_figure(name) for name in FRONT_FIGURES},
    "figure6": Target(
        "Figure 6",
        partial(selections.one_instance, problem="DTLZ2", n_obj=3),
        "paper.timing:figure6",
        tables=("",),
        figures=("",),
    ),
    "figure7": Target(
        "Figure 7", selections.sensitivity, "paper.sensitivity:figure7", tables=("",), figures=("",)
    ),
    "fidelity": Target(
        "Fidelity",
        selections.everything,
        "paper.fidelity:fidelity",
        tables=("", "_verdicts", "_summary", "_sampling", "_misprints"),
        figures=("", "_sampling"),
    ),
    "indicators": Target(
        "Indicators", Study.grid, "results.tables:indicators", tables=("", "_igd", "_hypervolume")
    ),
    "convergence": Target(
        "Convergence", Study.grid, "results.convergence:convergence", figures=("", "_instances")
    ),
    "ranks": Target("Ranks", Study.grid, "results.ranks:ranks", tables=("", "_losses"), figures=("",)),
    "milestones": Target(
        "Milestones", Study.grid, "results.milestones:milestones", tables=("", "_instances")
    ),
    "comparison": Target(
        "Against published scores",
        Study.grid,
        "paper.comparison:comparison",
        tables=("", "_instances"),
        figures=("",),
    ),
    "readings": Target("Readings", Study.grid, "paper.readings:readings", tables=("",), figures=("",)),
}
SCORES = "scores"  # the grid's scores as they are: the one target that needs runs and shows nothing
NAMES = (SCORES, *TARGETS)


def cells(study: Study, *names: str) -> list[Cell]:
    return distinct(
        cell for name in names for cell in (study.grid() if name == SCORES else TARGETS[name].select(study))
    )


def needs_points(study: Study, name: str) -> bool:
    """Whether a target needs the runs' points, so that a reused run without them is made again."""
    return name in TARGETS and TARGETS[name].points


def tables(output: str, target: str) -> list[str]:
    return [
        f"{output}/tables/{target}{end}.{kind}" for end in TARGETS[target].tables for kind in TABLE_FORMATS
    ]


def figures(output: str, target: str) -> list[str]:
    ends = TARGETS[target].figures
    return [f"{output}/figures/{target}{end}.{kind}" for end in ends for kind in FIGURE_FORMATS]


def pages(output: str, target: str) -> list[str]:
    return [page(output, target + end) for end in TARGETS[target].tables]


def page(output: str, name: str) -> str:
    """A table as `snakemake --report` shows it."""
    return f"{output}/jobs/report/tables/{name}.html"


def captions(output: str, target: str) -> list[str]:
    ends = {"tables": TARGETS[target].tables, "figures": TARGETS[target].figures}
    return [caption(output, target + end, folder) for folder in ends for end in ends[folder]]


def caption(output: str, name: str, folder: str) -> str:
    """The caption of a table or figure in `snakemake --report`."""
    return f"{output}/jobs/report/{folder}/{name}.rst"


def section(output: str, target: str) -> str:
    """What the report shows of a target."""
    return f"{output}/jobs/sections/{target}.json"


def reported(study: Study) -> list[str]:
    """The study's targets that the report shows."""
    return [name for name in study.targets if name in TARGETS]


def shipment(study: Study) -> str:
    return f"{study.output}/shipped/{study.name}.csv.xz"
