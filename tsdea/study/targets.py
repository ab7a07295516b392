"""The tables and figures that each target writes. Imports nothing heavy."""

from dataclasses import dataclass

from tsdea.study.model import Study
from tsdea.study.selections import FRONT_FIGURES

TABLE_FORMATS = ("csv", "md", "tex")
FIGURE_FORMATS = ("pdf", "png")


@dataclass(frozen=True)
class Output:
    title: str
    builder: str  # module:function under tsdea.study.results
    tables: tuple[str, ...] = ()  # what follows the target's name in each file's
    figures: tuple[str, ...] = ()


OUTPUTS = {
    "table1": Output("Table 1", "tables:table1", ("",)),
    "table2": Output("Table 2", "tables:table2", ("",)),
    "supplementary_table1": Output("Supplementary Table 1", "tables:supplementary_table1", ("",)),
    "supplementary_table2": Output("Supplementary Table 2", "tables:supplementary_table2", ("",)),
    "supplementary_table3": Output(
        "Supplementary Table 3", "tables:criterion_ablation", ("", "_igd", "_rise", "_rise_igd", "_criteria")
    ),
    "stage_ablation": Output("Stage ablation", "tables:stage_ablation", ("", "_igd")),
    **{name: Output(f"Figure {name[-1]}", f"fronts:{name}", figures=("",)) for name in FRONT_FIGURES},
    "figure6": Output("Figure 6", "timing:figure6", ("",), ("",)),
    "figure7": Output("Figure 7", "sensitivity:figure7", ("",), ("",)),
    "fidelity": Output(
        "Fidelity",
        "fidelity:fidelity",
        ("", "_verdicts", "_summary", "_sampling", "_misprints"),
        ("", "_sampling"),
    ),
    "indicators": Output("Indicators", "tables:indicators", ("", "_igd", "_hypervolume")),
    "convergence": Output("Convergence", "convergence:convergence", figures=("", "_instances")),
    "ranks": Output("Ranks", "ranks:ranks", ("", "_losses"), ("",)),
    "comparison": Output("Against published scores", "comparison:comparison", ("", "_instances"), ("",)),
}


def tables(output: str, target: str) -> list[str]:
    return [
        f"{output}/tables/{target}{end}.{kind}" for end in OUTPUTS[target].tables for kind in TABLE_FORMATS
    ]


def figures(output: str, target: str) -> list[str]:
    ends = OUTPUTS[target].figures
    return [f"{output}/figures/{target}{end}.{kind}" for end in ends for kind in FIGURE_FORMATS]


def section(output: str, target: str) -> str:
    """What the report shows of a target."""
    return f"{output}/jobs/sections/{target}.json"


def reported(study: Study) -> list[str]:
    """The study's targets that the report shows. Shipped scores hold no points to draw fronts from."""
    return [
        name for name in study.targets if name in OUTPUTS and not (study.shipped and name in FRONT_FIGURES)
    ]


def shipment(study: Study) -> str:
    return f"{study.output}/shipped/{study.name}.csv.xz"
