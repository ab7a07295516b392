"""Makes the references of the studies `outside`, `short` and `thin`. No algorithm of ours has a part.

    python benchmarks/outside_fronts.py [PROBLEM ...]

It needs the packages of envs/requirements-outside.txt, and under twenty minutes of one core. A problem
that has its file is skipped. After changing a reference, raise its problem's revision in
tsdea/study/model.py.

A reference joins the package's own front or optimum, where that needs no download, with long runs of pymoo's
NSGA-II or GA. SLSQP refines their results where the problem is smooth, and annealing where it has many
switches.
"""

import sys
import time
import warnings
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import moocore
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem as PymooProblem
from pymoo.optimize import minimize as evolve
from reference_fronts import TRADE, thinned
from scipy.optimize import minimize

import tsdea
from tsdea.common.arrays import Floats, spread
from tsdea.common.atomic import replacing
from tsdea.problems.packages.catalogue import OUTLINES
from tsdea.problems.reference_fronts import path

SEED = 20_001  # a study's seeds end at 10,000
POPULATION, MOST_POINTS = 100, 300
TYPICAL = 300  # random designs, whose median gap is the unit of a problem with one objective
FAILED = 1e6  # what a search is told of a failure, in units of each output's usual size
MARGIN = 1e-9  # SLSQP ends on either side of a limit, so it is given one that lies this far inside
HEAT = (1e-2, 1e-5)  # annealing's first and last temperature, in units of the objective's usual size


class Effort(NamedTuple):
    """Evaluations of each evolutionary run and of each annealing; starts and iterations of SLSQP."""

    runs: int = 3
    evolution: int = 10_000
    starts: int = 60
    iterations: int = 60
    annealing: int = 0
    sums: int = 0  # weighted ones, of two objectives


EFFORTS = {
    # A hundredth of a second an evaluation, and not smooth.
    "modact:cts1": Effort(1, 24_000, starts=0),
    "modact:cs2": Effort(1, 20_000, starts=0),
    # One valley, and a gradient takes up to half a second.
    "bocode:Truss120D": Effort(0, starts=1, iterations=100),
    "bocode:Truss72D_FourForces": Effort(0, starts=1, iterations=150),
    "coco:bbob-largescale_f14_i04_d160": Effort(0, starts=1, iterations=300),
    "bocode:PortfolioPort2": Effort(1, starts=2, annealing=30_000),
    "bocode:AntennaArray200": Effort(1, 5_000, starts=1, iterations=40, annealing=15_000),
    "sb-arch-opt:GNCNoType": Effort(4, starts=0),
    # A convex front, whose long tails take most of a population.
    "coco:bbob-biobj_f12_i02_d05": Effort(sums=150),
    "pymoo:mw7": Effort(2, 30_000, starts=150),
    **dict.fromkeys(["pymoo:mw5", "pymoo:mw11"], Effort(3, 30_000)),
    # Their fronts are known.
    **dict.fromkeys(["pymoo:dtlz2", "pymoo:dtlz7", "pymoo:wfg4", "pymoo:mw2"], Effort(1, starts=0)),
    "bocode:Penicillin": Effort(1, 15_000, starts=0),  # its time is a whole number of steps
}


class Archive:
    """A problem on the unit box, which keeps every feasible point that it is asked for."""

    def __init__(self, problem: tsdea.Problem, rng: np.random.Generator) -> None:
        self.problem, self.space, self.n_obj = problem, problem.spec.space, problem.n_obj
        self.rows: list[Floats] = []
        self.sample = problem.evaluate(self.space.from_unit(rng.random((TYPICAL, problem.n_var))))
        sizes = np.nanstd(self.sample, axis=0)
        self.sizes = np.where(sizes > 0, sizes, 1.0)

    def __call__(self, unit: Floats) -> Floats:
        """Outputs in units of their usual sizes."""
        unit = np.atleast_2d(unit).clip(0, 1)
        y = self.problem.evaluate(self.space.from_unit(unit))
        succeeded = np.isfinite(y).all(axis=1)
        feasible = succeeded & (y[:, self.n_obj :] <= 0).all(axis=1)
        self.rows.append(np.hstack([y[:, : self.n_obj], unit])[feasible])
        return np.where(succeeded[:, None], y / self.sizes, FAILED)

    def best(self) -> list[Floats]:
        """The objectives and the points of the non-dominated rows, by the first objective."""
        rows = np.vstack(self.rows)
        f = rows[:, : self.n_obj]
        rows = rows[[f.argmin()] if self.n_obj == 1 else moocore.is_nondominated(f)]
        self.rows = [rows := rows[rows[:, 0].argsort()]]
        return np.split(rows, [self.n_obj], axis=1)


def run_pymoo(archive: Archive, evaluations: int, seed: int) -> None:
    class Boxed(PymooProblem):
        def _evaluate(self, x: Floats, out: dict, *_: object, **__: object) -> None:
            f, g = np.split(archive(x), [archive.n_obj], axis=1)
            out["F"], out["G"] = f, g.clip(0).sum(axis=1) + (f[:, 0] == FAILED)

    problem = Boxed(n_var=archive.problem.n_var, n_obj=archive.n_obj, n_ieq_constr=1, xl=0.0, xu=1.0)
    evolve(problem, (GA if archive.n_obj == 1 else NSGA2)(POPULATION), ("n_eval", evaluations), seed=seed)


def anneal(archive: Archive, point: Floats, evaluations: int, rng: np.random.Generator) -> None:
    """For one objective and no constraint. A step changes one or two variables."""
    value, discrete = archive(point)[0, 0], archive.space.discrete
    for heat in np.geomspace(*HEAT, evaluations):
        trial, columns = point.copy(), rng.integers(len(point), size=rng.integers(1, 3))
        moved = point[columns] + 10 ** rng.uniform(-2.5, 0) * rng.normal(size=len(columns))
        trial[columns] = np.where(discrete[columns], (point[columns] + 0.5) % 1, moved.clip(0, 1))
        if (found := archive(trial)[0, 0]) < value + heat * rng.exponential():
            point, value = trial, found


def refine(archive: Archive, start: Floats, weights: Floats, iterations: int, *, bounded: bool) -> None:
    """SLSQP on a weighted sum, over the real variables. If `bounded`, no objective may get worse."""
    real, n_obj = ~archive.space.discrete, archive.n_obj

    @cache
    def outputs(values: tuple[float, ...]) -> Floats:
        point = start.copy()
        point[real] = values
        return archive(point)[0]

    first = outputs(tuple(start[real]))
    limits = np.append(first[:n_obj] if bounded else [], np.full(len(first) - n_obj, -MARGIN))
    room = {"type": "ineq", "fun": lambda x: limits - outputs(tuple(x))[0 if bounded else n_obj :]}
    minimize(
        lambda x: (outputs(tuple(x)) - first)[:n_obj] @ weights,
        start[real],
        method="SLSQP",
        bounds=[(0, 1)] * real.sum(),
        constraints=[room] if len(limits) else [],
        options={"maxiter": iterations, "ftol": 1e-12},
    )


def search(archive: Archive, effort: Effort, rng: np.random.Generator) -> None:
    n_obj, centre = archive.n_obj, np.full(archive.problem.n_var, 0.5)
    archive(centre)
    for run in range(effort.runs):
        run_pymoo(archive, effort.evolution, SEED + run)
    for start in (centre, archive.best()[1][0]) if effort.annealing else ():
        anneal(archive, start, effort.annealing, rng)
    if n_obj == 1:
        for k in range(effort.starts):
            start = rng.random(len(centre)) if k else archive.best()[1][0]
            refine(archive, start, np.ones(1), effort.iterations, bounded=False)
    elif effort.starts:
        for m in range(n_obj):  # the front's ends
            f, points = archive.best()
            refine(archive, points[f[:, m].argmin()], np.eye(n_obj)[m], effort.iterations, bounded=False)
        f, points = archive.best()
        for start in points[evenly(len(points), effort.starts)]:
            refine(archive, start, archive.sizes[:n_obj] / spread(f), effort.iterations, bounded=True)
    for _ in range(2 if effort.sums else 0):  # the second time, on the scale of the better front
        extent = spread(thinned(archive.best()[0]))
        for ratio in np.geomspace(TRADE, 1 / TRADE, effort.sums):
            (f, points), weights = archive.best(), np.array([1, ratio]) / (1 + ratio) / extent
            refine(
                archive,
                points[(f @ weights).argmin()],
                archive.sizes * weights,
                effort.iterations,
                bounded=False,
            )


def evenly(total: int, most: int) -> Floats:
    return np.unique(np.linspace(0, total - 1, most).round().astype(int))


def coco_optimum(_: str) -> Floats:
    import cocoex

    # A large-scale function has the optimal value of the plain one, at any size.
    return np.array([[cocoex.BareProblem("bbob", 14, 40, 4).best_value()]])


def bocode_optimum(name: str) -> Floats:
    import bocode

    return np.array([bocode.get_problem(name.partition(":")[2])().optimum])  # in the literature's sign


def outlined(name: str) -> tsdea.Problem:
    problem = tsdea.get_problem(name, OUTLINES[name].n_var, OUTLINES[name].n_obj)
    if name == "bocode:Penicillin":  # a whole population costs it no more than one design
        import bocode
        import torch

        own = bocode.get_problem("Penicillin")()
        problem.evaluate = lambda x: -own.evaluate(torch.tensor(x))[0].numpy()
    return problem


def same_as_ours(name: str) -> Floats:
    """The analytic front of a benchmark that this package has too."""
    return tsdea.get_problem(name.partition(":")[2], OUTLINES[name].n_var, OUTLINES[name].n_obj).front()


def pymoo_front(name: str) -> Floats:
    return outlined(name).front()


OWN: dict[str, Callable[[str], Floats]] = {
    "coco:bbob-largescale_f14_i04_d160": coco_optimum,
    "bocode:CEC2020_p19": bocode_optimum,
    "pymoo:mw3": pymoo_front,
    "pymoo:truss2d": pymoo_front,
    "pymoo:mw2": pymoo_front,
    **dict.fromkeys(["pymoo:dtlz2", "pymoo:dtlz7", "pymoo:wfg4"], same_as_ours),
}


def make(name: str) -> None:
    began, rng = time.process_time(), np.random.default_rng(SEED)
    archive = Archive(outlined(name), rng)
    search(archive, EFFORTS.get(name, Effort()), rng)
    found = archive.best()[0]
    f = np.vstack([found, OWN[name](name)]) if name in OWN else found
    if archive.n_obj == 1:
        stored = np.array([[f.min(), np.nanmedian(np.abs(archive.sample[:, 0] - f.min()))]])
        summary = f"best {f.min():.9g}, of the runs {found.min():.9g}, unit {stored[0, 1]:.3g}"
    else:
        stored = (front := thinned(f))[evenly(len(front), MOST_POINTS)]
        lag = tsdea.igd_plus(found / spread(stored), stored / spread(stored))
        summary = (
            f"{len(stored)} points from {stored.min(axis=0)} to {stored.max(axis=0)}, runs' IGD+ {lag:.2g}"
        )
    with replacing(path(name)) as temporary:
        np.savetxt(temporary, stored, fmt="%.9g", delimiter=",")
    print(f"{name}: {summary}; {time.process_time() - began:.0f} s", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for name in sys.argv[1:] or OUTLINES:
        if not path(name).exists():
            make(name)
