"""Makes the engineering problems' reference fronts from long runs.

    python benchmarks/reference_fronts.py [PROBLEM ...]

A longer run of tsdea-plus seeds one population of an evolutionary algorithm, and another starts at random.
No study uses their seed. After changing a front, raise its problem's revision in tsdea/study/model.py.
"""

import sys

import moocore
import numpy as np

import tsdea
from tsdea.common.arrays import Floats, Ints, spread
from tsdea.evolution.ranking import best_first
from tsdea.evolution.variation import breed
from tsdea.problems.catalogue import ENGINEERING
from tsdea.problems.reference_fronts import path

SEED, BUDGET, POPULATION = 1001, 800, 100
# Evaluations of each population. Some problems take many points at once, and so are far cheaper.
EVALUATIONS = dict.fromkeys(["cantilever", "coating", "dispatch", "lake", "reservoirs", "rover"], 80_000)
FEWEST_EVALUATIONS = 12_000
TRADE = 0.01  # a point goes if it gains less than this per unit that it loses: flat tails would set the scale
CELLS = {2: 150, 3: 20, 4: 12}  # per objective; a cell keeps one point


def fittest(y: Floats, n_obj: int) -> Ints:
    """By NSGA-II's order, with the infeasible points last and by their violation."""
    violation = np.where(np.isnan(y).any(axis=1), np.inf, y[:, n_obj:].clip(0).sum(axis=1))
    order, feasible = violation.argsort(kind="stable"), np.flatnonzero(violation == 0)
    if len(feasible):
        order[: len(feasible)] = feasible[best_first(np.ascontiguousarray(y[feasible, :n_obj]))]
    return order[:POPULATION]


def evolve(problem: tsdea.Problem, unit: Floats, evaluations: int, rng: np.random.Generator) -> Floats:
    """Every feasible objective vector that is met. Half of the children are genetic, half differential."""
    space = problem.to_spec().space

    def rate(unit: Floats) -> Floats:
        return problem.evaluate(space.nearest(problem.lower + unit * (problem.upper - problem.lower)))

    met = [y := rate(unit)]
    for _ in range(evaluations // POPULATION):
        kept = fittest(y, problem.n_obj)
        unit, y = unit[kept], y[kept]
        a, b, c, d = unit[rng.integers(len(unit), size=(4, POPULATION // 2))]
        children = np.vstack(
            [breed(a, rng), (b + 10 ** rng.uniform(-1.5, 0, (len(b), 1)) * (c - d)).clip(0, 1)]
        )
        met.append(rate(children))
        unit, y = np.vstack([unit, children]), np.vstack([y, met[-1]])
    f, g = np.split(np.vstack(met), [problem.n_obj], axis=1)
    return f[(g <= 0).all(axis=1) & ~np.isnan(f).any(axis=1)]


def thinned(f: Floats) -> Floats:
    f = f[moocore.is_nondominated(f)]
    for _ in range(2):  # the second time, on the scale of what is left
        scaled = f / spread(f)
        f = f[moocore.is_nondominated(scaled + TRADE * scaled.sum(axis=1, keepdims=True))]
    cells = np.round((f - f.min(axis=0)) / spread(f) * CELLS[f.shape[1]])
    return f[np.unique(cells, axis=0, return_index=True)[1]]


def make(name: str) -> None:
    problem, rng = tsdea.get_problem(name), np.random.default_rng(SEED)
    found = tsdea.minimize(problem, budget=BUDGET, seed=SEED).x
    starts = (
        (found - problem.lower) / (problem.upper - problem.lower),
        rng.random((POPULATION, problem.n_var)),
    )
    evaluations = EVALUATIONS.get(name, FEWEST_EVALUATIONS)
    front = thinned(np.vstack([evolve(problem, start, evaluations, rng) for start in starts]))
    np.savetxt(path(name), front, fmt="%.9g", delimiter=",")
    print(f"{name}: {len(front)} points from {front.min(axis=0)} to {front.max(axis=0)}", flush=True)


if __name__ == "__main__":
    for name in sys.argv[1:] or [name for name, (_, n_obj) in ENGINEERING.items() if n_obj > 1]:
        make(name)
