"""Estimates of a run's time and memory, from the measured costs in `workflow/costs.csv`.

They size jobs and their requests to a scheduler. No result depends on them.
"""

import csv
from functools import cache

from tsdea.algorithms.catalogue import BY_DIMENSION
from tsdea.study.model import Method
from tsdea.study.paths import WORKFLOW

TABLE = WORKFLOW / "costs.csv"
SEARCHED = 400  # the table's seconds are for this many evaluations after the initial sample
BOOKKEEPING = 0.04  # seconds to sample, store and score one run
UNKNOWN = (10.0, 1000)  # seconds and megabytes for an algorithm that the table lacks


def workload(method: Method, n_var: int) -> float:
    """How much searching a run does, where 1 is a run of the table."""
    by_dimension = method.protocol == "paper" and method.built_on in BY_DIMENSION
    initial = method.settings.get("initial_size") or (11 * n_var - 1 if by_dimension else 100)
    generations = method.settings.get("generations", 20) if method.built_on == "tsdea" else 20
    return max(0, method.budget - initial) / SEARCHED * generations / 20


def seconds(method: Method, n_var: int) -> float:
    if method.kind == "results":
        return BOOKKEEPING
    if method.kind != "built-in":  # a subclass may be any amount slower than its parent
        return BOOKKEEPING + (method.seconds or max(UNKNOWN[0], _measured(method.parent, n_var)[0]))
    return BOOKKEEPING + _measured(method.family, n_var)[0] * workload(method, n_var)


def memory_mb(method: Method, n_var: int) -> int:
    if method.kind != "built-in":
        return method.memory_mb or UNKNOWN[1]
    return _measured(method.family, n_var)[1]


@cache
def _measured(family: str, n_var: int) -> tuple[float, int]:
    """The row of the nearest D; past the largest, time grows in proportion."""
    with TABLE.open(encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["algorithm"] == family]
    if not rows:
        return UNKNOWN
    row = min(rows, key=lambda row: abs(int(row["n_var"]) - n_var))
    return float(row["seconds"]) * max(1.0, n_var / int(row["n_var"])), int(row["memory_mb"])
