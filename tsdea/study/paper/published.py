"""The paper's and the peers' figures. They are only ever compared with."""

import csv
import math
from dataclasses import dataclass
from functools import cache

from tsdea.common.arrays import Floats
from tsdea.study.model import Instance, Study
from tsdea.study.paths import WORKFLOW
from tsdea.study.results.parts import deviation, scientific

ALGORITHMS = ("ab-saea", "edn-armoea", "csea", "k-rvea", "cps-moea", "tsdea")
BUDGET = 500
SEEDS = 30
ERRORS = (
    "The standard error is that of the difference between our mean and the printed one, from both standard "
    "deviations."
)
MISPRINT = (Instance("DTLZ5", 2, 100), "tsdea")  # it repeats the cell of D = 50


@dataclass(frozen=True)
class Printed:
    mean: float
    deviation: float
    sign: str

    def misfit(self, ours: Floats) -> float:
        """The distance between the means, in printed standard deviations."""
        return abs(float(ours.mean()) - self.mean) / self.deviation

    def agrees_with(self, ours: Floats) -> bool:
        """Whether the means are within three standard errors of their difference. One run cannot tell."""
        error = math.sqrt(self.deviation**2 / SEEDS + deviation(ours) ** 2 / len(ours))
        return abs(float(ours.mean()) - self.mean) <= 3 * error

    def __str__(self) -> str:
        return f"{scientific(self.mean)} ({scientific(self.deviation, 2)}) {self.sign}".strip()


@cache
def paper() -> dict[Instance, dict[str, Printed]]:
    found: dict[Instance, dict[str, Printed]] = {}
    for instance, row in _rows("paper_igd_plus.csv"):
        cell = Printed(float(row["mean"]), float(row["std"]), row["versus_tsdea"])
        found.setdefault(instance, {})[row["algorithm"]] = cell
    return found


@cache
def peers() -> dict[Instance, dict[str, float]]:
    found: dict[Instance, dict[str, float]] = {}
    for instance, row in _rows("peer_igd_plus.csv"):
        found.setdefault(instance, {})[row["algorithm"]] = float(row["igd_plus"])
    return found


def departures(study: Study) -> str:
    """A warning if the study is less than the paper's, or other; else ""."""
    names = [method.name for method in study.methods]
    has = {
        "instances": (len(paper().keys() & set(study.instances)), len(paper())),
        "algorithms": (len(set(ALGORITHMS) & set(names)), len(ALGORITHMS)),
        "runs per cell": (study.seeds, SEEDS),
    }
    found = [f"{ours} of its {theirs} {noun}" for noun, (ours, theirs) in has.items() if ours < theirs]
    if study.budget != BUDGET:
        found.append(f"a budget of {study.budget} in place of {BUDGET}")
    if study.protocol != "paper":
        found.append("another protocol")
    return f"This is not the paper's full study: it has {', '.join(found)}. " if found else ""


def _rows(name: str) -> list[tuple[Instance, dict[str, str]]]:
    with (WORKFLOW / "published" / name).open(encoding="utf-8", newline="") as file:
        return [
            (Instance(row["problem"], int(row["n_obj"]), int(row["n_var"])), row)
            for row in csv.DictReader(file)
        ]
