"""How `tsdea-plus` stands up to what a study does not show. The last two parts need `make outside`.

    python benchmarks/field.py CACHE_FOLDER [chance] [scrambled] [seeds] [constrained]

chance       a tenth of the evaluations fail at random, against clean runs with as many results
scrambled    the kept-out engineering problems, shuffled and turned, against the peers' shipped scores
seeds        the worst seed over the best, on problems of over 100 variables
constrained  COCO's bbob-constrained, against SciPy's COBYLA

Each run's score is kept in the folder, so a stopped benchmark goes on where it was.
"""

import argparse
import contextlib
import logging
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import gmean

import tsdea
from tsdea import peers
from tsdea.common.arrays import Floats
from tsdea.space.problem import on_rows
from tsdea.study.execute.scoring import Reference

KEPT_OUT = ("dispatch", "filter", "production-line", "reservoirs", "wind-farm")
LARGE = (
    *("sheet", "bocode:Truss120D", "bocode:PortfolioPort2"),
    *("bocode:AntennaArray200", "coco:bbob-largescale_f14_i04_d160"),
)
SEEDS, MANY_SEEDS, BUDGET = range(1, 6), range(1, 11), 200
FAILING = 0.1
# The suite has nine objectives, each with six numbers of constraints. COBYLA takes over a minute with the
# most, so we run half of the pairs, as on a chessboard.
FUNCTIONS = [6 * row + column + 1 for row in range(9) for column in range(6) if (row + column) % 2 == 0]
# Instance 2 was used in tuning. Gaps under `SOLVED` count as equal.
INSTANCE, N_VAR, COCO_BUDGET, SOLVED = 4, 40, 400, 0.01
REAL = Path(__file__).parents[1] / "workflow/shipped/real.csv.xz"
RIVALS = ("lhs", "nsga2", "tpe", "gp", "saea-dbll")


def score(name: str, seed: int, failing: float = 0) -> float:
    """IGD+, or the gap, once `BUDGET` evaluations have escaped the failures by chance."""
    problem, reference = tsdea.get_problem(name), Reference.fixed(name)
    assert reference
    lost = np.random.default_rng([seed, 1]).random(2 * BUDGET) < failing
    fates = iter(lost)
    fragile = on_rows(lambda x: problem.evaluate([x])[0] * (np.nan if next(fates) else 1), problem.to_spec())
    budget = int(np.flatnonzero(~lost)[BUDGET - 1]) + 1
    result = tsdea.minimize(fragile, budget=budget, seed=seed)
    f = (result.costs[result.feasible] - reference.offset) / reference.unit
    return tsdea.igd_plus(np.maximum(f, reference.floor), reference.front) if len(f) else np.inf


def coco_gap(algorithm: str, function: int, seed: int) -> float:
    import cocoex

    choice = f"dimensions: {N_VAR} function_indices: {function}"
    suite = cocoex.Suite("bbob-constrained", f"instances: {INSTANCE}", choice)
    task, best = suite.get_problem(0), [np.inf]
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        task._best_parameter("print")  # noqa: SLF001 - COCO has no public way to an optimum
        optimum = task(np.loadtxt("._bbob_problem_best_parameter.txt"))

    def outputs(x: Floats) -> Floats:
        f, g = task(x), task.constraint(x)
        best.append(f if (g <= 0).all() else np.inf)
        return np.r_[f, g]

    problem = tsdea.Problem(outputs, task.lower_bounds, task.upper_bounds, 1, task.number_of_constraints)
    if algorithm == "cobyla":
        peers.cobyla(problem, COCO_BUDGET, seed)
    else:
        tsdea.minimize(problem, algorithm, budget=COCO_BUDGET, seed=seed)
    return float(max(min(best) - optimum, SOLVED))


class Runs:
    def __init__(self, folder: Path, cores: int) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.pool = folder, ProcessPoolExecutor(cores)

    def table(self, run: Callable[..., float], *axes: Sequence[object]) -> Floats:
        """The score for each combination of the arguments."""
        files = {
            each: self.folder / "-".join(map(str, (run.__name__, *each))).replace(":", ".")
            for each in product(*axes)
        }
        missing = {each: self.pool.submit(run, *each) for each, file in files.items() if not file.exists()}
        for each, future in missing.items():
            files[each].write_text(repr(float(future.result())))
        return np.reshape([float(file.read_text()) for file in files.values()], [len(axis) for axis in axes])


def chance(runs: Runs) -> None:
    clean, fragile = np.moveaxis(runs.table(score, KEPT_OUT, MANY_SEEDS, (0, FAILING)), 2, 0)
    usual = np.median(clean, axis=1, keepdims=True)
    for name, ratios in zip(KEPT_OUT, fragile / clean, strict=True):
        print(f"{name}: {gmean(ratios):.2f} of the same seeds' clean runs, at worst {ratios.max():.1f}")
    print(f"geometric mean {gmean(fragile / clean, axis=None):.2f}")
    print(
        f"worst run over the clean median: {(fragile / usual).max():.1f}; clean: {(clean / usual).max():.1f}"
    )


def scrambled(runs: Runs) -> None:
    """The peers ran on the problems as written: none of them uses the variables' order or direction."""
    shipped = pd.read_csv(REAL).query("algorithm in @RIVALS")
    shipped["score"] = shipped.igd_plus_curve.str.split().str[3].astype(float)  # after 4 tenths of 500
    best = shipped.groupby(["problem", "algorithm"]).score.median().groupby("problem").min()[list(KEPT_OUT)]
    written = runs.table(score, KEPT_OUT, MANY_SEEDS, [0])[..., 0]
    turned = np.hstack(
        [runs.table(score, [f"{name}-scrambled-{seed}" for name in KEPT_OUT], [seed]) for seed in MANY_SEEDS]
    )
    for title, scores in {"as written": written, "scrambled": turned}.items():
        ratios = np.median(scores, axis=1) / best
        print(f"{title}: geometric mean {gmean(ratios):.2f} of {ratios.round(2).to_dict()}")


def seeds(runs: Runs) -> None:
    for name, scores in zip(LARGE, runs.table(score, LARGE, MANY_SEEDS), strict=True):
        print(f"{name}: {scores.min():.3g} to {scores.max():.3g}, {scores.max() / scores.min():.1f} times")


def constrained(runs: Runs) -> None:
    theirs, ours = np.median(runs.table(coco_gap, ("cobyla", "tsdea-plus"), FUNCTIONS, SEEDS), axis=2)
    behind = [function for function, loses in zip(FUNCTIONS, ours > theirs, strict=True) if loses]
    print(f"of {len(ours)} functions, ahead on {(ours < theirs).sum()} and behind on {len(behind)}: {behind}")
    print(f"feasible on {np.isfinite(ours).sum()}, COBYLA on {np.isfinite(theirs).sum()}")
    print(f"solved {(ours == SOLVED).sum()}, COBYLA {(theirs == SOLVED).sum()}")


PARTS = {part.__name__: part for part in (chance, scrambled, seeds, constrained)}

if __name__ == "__main__":
    logging.disable(logging.WARNING)
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="*", default=list(PARTS), metavar="part")
    parser.add_argument("--cores", type=int, default=2)
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    stored = Runs(options.folder, options.cores)
    for part in options.parts:
        print(f"## {part}", flush=True)
        PARTS[part](stored)
