"""Compiles an algorithm's kernels by a tiny run: `python -m tsdea.study.execute.warm_up CODE MARKER`.

Only time depends on it. A job compiles whatever it does not find in the cache of its own kind of processor.
"""

import sys
import traceback
from dataclasses import asdict
from pathlib import Path

import numpy as np

import tsdea
from tsdea.algorithms.catalogue import ALGORITHMS
from tsdea.study.execute import records
from tsdea.study.execute.garbage import few_collections
from tsdea.study.paths import write_text

N_VAR, N_OBJ = 6, 3
BUDGET = 130  # a few batches after the initial sample of 100
# A loop is compiled on its first pass, so these settings are cut short.
BRIEF = {"generations": 3, "predictions": 200, "first_steps": 10, "steps": 10}


def warm_up(code: str) -> None:
    """Run every built-in variant of the algorithm whose class is `code`."""
    problem = tsdea.get_problem("DTLZ2", N_VAR, N_OBJ)
    for name, entry in ALGORITHMS.items():
        if entry.code == code:
            settings = {key: BRIEF[key] for key in asdict(entry.defaults) if key in BRIEF}
            optimizer = tsdea.Optimizer(
                np.zeros(N_VAR),
                np.ones(N_VAR),
                N_OBJ,
                algorithm=name,
                budget=BUDGET,
                seed=1,
                protocol="equal-budget",
                settings=settings,
            )
            while not optimizer.done:
                x = optimizer.ask()
                optimizer.tell(x, problem.evaluate(x))


if __name__ == "__main__":
    try:
        with few_collections():
            warm_up(sys.argv[1])
        outcome = "compiled"
    except Exception:  # a real fault shows again in the runs, and this step must not hold up the sound ones
        traceback.print_exc()
        outcome = "left to the runs"
    write_text(Path(sys.argv[2]), f"{outcome} on {records.machine()}\n")
