"""Short runs of every built-in algorithm, kept in `reference_runs.json`.

After raising a revision or adding an algorithm, store its runs: `python tests/algorithms/reference_runs.py`.
Runs that are stored under an unchanged revision and settings are never overwritten.
"""

import json
import os
import platform
import subprocess
import sys
from pathlib import Path

import numpy as np

import tsdea
from tsdea.algorithms.catalogue import ALGORITHMS
from tsdea.study.model import Method

FILE = Path(__file__).with_suffix(".json")
SEEDS = (1, 2, 3)
# Both protocols, both M, and a box that is not the unit box. The budgets end a few batches after the sample.
CASES = {"paper": ("WFG4", 6, 3), "equal-budget": ("ZDT1", 6, 2)}
BUDGET = 135
# Learning the warp magnifies rounding, so that processors part ways a batch later. The first run ends with
# the first warped batch, and the second before there are enough points for a warp.
SHORT_BUDGETS = {("tsdea-plus", "paper"): 104, ("tsdea-plus", "equal-budget"): 32}
# Those runs never reach what tsdea-plus does with much data, constraints, choices or failures. Earlier
# data takes it there at once, before rounding can add up. The sizes lie on either side of its thresholds.
LATE, LATE_EVALUATIONS = "tsdea-plus, late", 8
LATE_CASES = {
    "before the models settle": (("DTLZ2", 5, 3), 240),
    "after they settle": (("DTLZ2", 6, 2), 255),
    "a full training set": (("DTLZ2", 5, 2), 505),
    "constraints and integers": (("pipe-sizes",), 155),
    "choices": (("coating",), 40),
    "failures": (("controller",), 120),
}
SETTINGS = {"edn-armoea": {"first_steps": 300, "steps": 30}}  # brief training, for speed
# The order of a compiled sum depends on the processor, and in single precision that changes the whole run.
# These run in a process of their own, compiled for the baseline x86-64.
SINGLE_PRECISION = {"edn-armoea"}
BASELINE = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
# The runs were stored with AVX2. AVX-512 rounds otherwise, and these variables turn it off.
AVX2 = {
    "NUMBA_CPU_NAME": "haswell",
    "NUMBA_CPU_FEATURES": "",
    "OPENBLAS_CORETYPE": "Haswell",
    "NPY_DISABLE_CPU_FEATURES": "X86_V4 AVX512_ICL AVX512_SPR",
}


def summary(name, protocol, seed, settings=None):
    """The number of evaluations, then each objective's sum over them, weighted by position."""
    problem = tsdea.get_problem(*CASES[protocol])
    settings = SETTINGS.get(name, {}) | (settings or {})
    budget = SHORT_BUDGETS.get((name, protocol), BUDGET)
    f = tsdea.minimize(problem, name, budget=budget, seed=seed, protocol=protocol, settings=settings).f
    return [len(f), *(float(f"{value:.10g}") for value in np.arange(1, len(f) + 1) @ f)]


def after_earlier_data(problem, known, seed):
    """As `summary`, of the batches that `tsdea-plus` proposes when it is told `known` random points first."""
    problem = tsdea.get_problem(*problem)
    space, budget = problem.to_spec().space, known + LATE_EVALUATIONS
    x = space.from_unit(np.random.default_rng(seed).random((known, problem.n_var)))
    optimizer = tsdea.Optimizer.from_spec(problem.to_spec(), budget=budget, seed=seed, batch_size=4)
    while len(x):
        optimizer.tell(x, problem.evaluate(x))
        x = optimizer.ask()
    chosen = space.to_unit(optimizer.result().x[known:])
    return [float(f"{value:.10g}") for value in np.arange(1, len(chosen) + 1) @ chosen[:, :3]]


def runs(name, settings=None):
    if name == LATE:
        return {case: [after_earlier_data(*LATE_CASES[case], seed) for seed in SEEDS] for case in LATE_CASES}
    if name in SINGLE_PRECISION and os.environ.get("NUMBA_CPU_NAME") != "generic":
        return runs_under(BASELINE, name, settings)
    return {protocol: [summary(name, protocol, seed, settings) for seed in SEEDS] for protocol in CASES}


def runs_under(arithmetic, name, settings=None):
    """The runs in a process of their own, with these environment variables."""
    program = f"import json, reference_runs; print(json.dumps(reference_runs.runs({name!r}, {settings})))"
    paths = os.pathsep.join([str(FILE.parent), str(Path(tsdea.__file__).parents[1])])
    variables = os.environ | arithmetic | {"PYTHONPATH": paths}
    return json.loads(subprocess.check_output([sys.executable, "-c", program], env=variables))


def label(name, settings=None):
    """What studies know the runs by: the algorithm, its revision and its settings."""
    if name == LATE:
        return f"{label('tsdea-plus')}, late"
    return Method.built_in(name, BUDGET, "paper", settings=settings).key


def stored():
    return json.loads(FILE.read_text(encoding="utf-8"))


if __name__ == "__main__":
    kept = stored()
    arithmetic = AVX2 if platform.machine() == "x86_64" else {}
    kept |= {
        label(name): runs_under(arithmetic, name) for name in [*ALGORITHMS, LATE] if label(name) not in kept
    }
    lines = ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in sorted(kept.items()))
    FILE.write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")
