"""Refreshes `workflow/costs.csv` from studies' records: `python -m tsdea.study.measure OUTPUT...`."""

import csv
import sys
from collections.abc import Iterable
from pathlib import Path
from statistics import mean

from tsdea.algorithms.catalogue import name_of
from tsdea.study.execute import costs
from tsdea.study.execute.records import Record
from tsdea.study.model import Method
from tsdea.study.paths import write_text

SIZES = (20, 50, 100, 200)
LEAST_WORK = 0.25  # a run that hardly searches says little about the cost of searching


def measure(outputs: Iterable[str]) -> dict[tuple[str, int], tuple[float, int]]:
    """Mean seconds and peak memory by algorithm and D, from the first seed of each instance."""
    found: dict[tuple[str, int], list[tuple[float, int]]] = {}
    for path in (path for output in outputs for path in Path(output).glob("runs/*/*/seed-1.npz")):
        record = Record.read(path)
        about = record.about
        if about["kind"] != "built-in" or about["n_var"] not in SIZES or about["problem_source"]:
            continue
        name = name_of(about["code"])
        method = Method.built_in(name, about["budget"], about["protocol"], settings=about["settings"])
        if (work := costs.workload(method, about["n_var"])) >= LEAST_WORK:
            found.setdefault((method.family, about["n_var"]), []).append(
                (record.seconds[-1] / work, about["memory_mb"])
            )
    return {key: (mean(s for s, _ in runs), max(mb for _, mb in runs)) for key, runs in found.items()}


def refresh(table: Path, outputs: Iterable[str]) -> None:
    """Rows that the records say nothing about stay."""
    with table.open(encoding="utf-8", newline="") as file:
        header, *old = csv.reader(file)
    rows = {(name, int(n_var)): (float(seconds), int(memory)) for name, n_var, seconds, memory in old}
    rows |= measure(outputs)
    lines = [
        f"{name},{n_var},{seconds:.2g},{memory}" for (name, n_var), (seconds, memory) in sorted(rows.items())
    ]
    write_text(table, "\n".join([",".join(header), *lines, ""]))


if __name__ == "__main__":
    refresh(costs.TABLE, sys.argv[1:])
