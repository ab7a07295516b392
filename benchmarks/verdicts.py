"""Whether "Is it still improving?" foretells what more budget brings, and whether typing slips are found.

python benchmarks/verdicts.py {exact,noise,slips} [FIRST_SEED [SEEDS]]

Each run is judged at points on its way. The gain that follows is the fall in IGD+ against the true front when
the evaluations are doubled. It is worked out from the values without noise, as a share of each objective's
scale: the true front's range or, for one objective, the way from a typical design to the optimum.
For `noise` and `slips`, seeds above 100 get the problems that were used in tuning, and runs are kept in
build/verdicts. Delete that folder after a change to the search.
"""

import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np

import tsdea
from tsdea.common.arrays import Floats
from tsdea.report.progress import progress
from tsdea.report.slips import slips
from tsdea.report.standings import MARGIN, Standings

RUNS = Path(__file__).parents[1] / "build" / "verdicts"
STOPS, NOISES = (30, 60, 120), (0.03, 0.1)  # evaluations; deviations, as shares of each objective's scale
EXACT = [("ZDT1", 2), ("ZDT3", 2), ("ZDT6", 2), ("DTLZ2", 2), ("DTLZ2", 3), ("DTLZ5", 3), ("DTLZ7", 3)]
EXACT += [("WFG2", 3), ("WFG4", 3), ("WFG6", 3)]
EXACT_STOPS = (50, 100, 200)
CONVERGED, IMPROVING = 0.01, 0.03  # the gains below and from which a run counts as such
GAINING = 0.025  # the true gain in a run's last third, from which the report ought to say "yes"


@dataclass(frozen=True)
class Case:
    name: str
    function: Callable[[Floats], Floats]  # of rows in the unit box
    n_var: int
    front: Floats

    @property
    def scale(self) -> Floats:
        if len(self.front) > 1:
            return np.ptp(self.front, axis=0)
        sample = np.random.default_rng(0).random((1000, self.n_var))
        return np.median(self.function(sample), axis=0) - self.front[0]

    def gap(self, x: Floats) -> float:
        return tsdea.igd_plus(self.function(x) / self.scale, self.front / self.scale)


def built_in(name: str, n_var: int, n_obj: int) -> Case:
    problem = tsdea.get_problem(name, n_var=n_var, n_obj=n_obj)
    lower, width = problem.lower, problem.upper - problem.lower
    return Case(
        f"{name}-{n_var}-{n_obj}", lambda x: problem.evaluate(lower + width * x), n_var, problem.front()
    )


def single(name: str, n_var: int) -> Case:
    """With its minimum of 0 off the centre of the box."""
    shape = {
        "bowl": lambda z: (z**2).sum(axis=1),
        "valley": lambda z: (z.cumsum(axis=1) ** 2).sum(axis=1),
        "peak": lambda z: 1 - np.exp(-24 * (z**2).mean(axis=1)),
        "cone": lambda z: np.abs(z).sum(axis=1),
    }[name]
    best = 0.2 + 0.6 * np.random.default_rng(n_var).random(n_var)
    return Case(f"{name}-{n_var}", lambda x: shape(x - best)[:, None], n_var, np.zeros((1, 1)))


def twins(n_var: int) -> Case:
    """Two objectives that hardly conflict. Their front counts as one point."""
    first = single("bowl", n_var).function
    return Case(f"twins-{n_var}", lambda x: np.hstack([first(x), first(x + 0.03)]), n_var, np.zeros((1, 2)))


def cases(tuning: bool) -> list[Case]:
    """Those that the report's constants were tuned on, with seeds above 100; or the others."""
    if tuning:
        fronts = [("ZDT1", 3, 2), ("ZDT1", 20, 2), ("DTLZ2", 4, 2), ("DTLZ7", 8, 3), ("WFG4", 6, 2)]
        singles, twin = [("bowl", 2), ("bowl", 20), ("peak", 8)], 3
    else:
        fronts = [("ZDT2", 3, 2), ("ZDT3", 12, 2), ("ZDT6", 6, 2), ("DTLZ5", 4, 3), ("WFG6", 8, 3)]
        singles, twin = [("valley", 3), ("cone", 4), ("cone", 16)], 5
    return [*(built_in(*each) for each in fronts), *(single(*each) for each in singles), twins(twin)]


def run(case: Case, noise: float, seed: int) -> tsdea.Result:
    variables = [tsdea.Real(f"x{j}", 0, 1) for j in range(case.n_var)]
    spec = tsdea.Spec(variables, [f"f{k}" for k in range(case.front.shape[1])], noisy=noise > 0)
    path = RUNS / f"{case.name}-{noise}-{seed}.npz"
    if not path.exists():
        rng, deviation = np.random.default_rng(seed), noise * case.scale

        def measure(point: dict[str, float]) -> Floats:
            return rng.normal(case.function(np.array([[*point.values()]]))[0], deviation)

        made = tsdea.minimize(measure, spec=spec, budget=2 * STOPS[-1], seed=seed)
        RUNS.mkdir(parents=True, exist_ok=True)
        np.savez(path, x=made.x, f=made.f, batch=made.batch)
    x, f, batch = np.load(path).values()
    every, ids = np.ones(len(x), bool), np.arange(1, len(x) + 1)
    return tsdea.Result(x, f, batch, (), every, spec, f, every, ids, ("",) * len(x), ({},) * len(x))


def until(result: tsdea.Result, stop: int) -> tsdea.Result:
    by_row = ("x", "f", "batch", "retained", "outputs", "allowed", "ids", "causes", "extras")
    return replace(result, **{name: getattr(result, name)[:stop] for name in by_row})


def stops(noises: Sequence[float], seeds: range) -> Iterator[tuple[Case, tsdea.Result, float]]:
    """Each run as it was at each stop, and the gain that followed."""
    for seed, case, noise in product(seeds, cases(tuning=seeds[0] > 100), noises):
        whole = run(case, noise, seed)
        for stop in STOPS:
            yield case, until(whole, stop), case.gap(whole.x[:stop]) - case.gap(whole.x[: 2 * stop])


def exact(seeds: range) -> None:
    gains = defaultdict(list)
    for seed, (name, n_obj) in product(seeds, EXACT):
        problem = tsdea.get_problem(name, n_var=10, n_obj=n_obj)
        whole, front = tsdea.minimize(problem, budget=2 * EXACT_STOPS[-1], seed=seed), problem.front()
        scale = np.ptp(front, axis=0)
        for stop in EXACT_STOPS:
            then, later = (tsdea.igd_plus(whole.f[:rows] / scale, front / scale) for rows in (stop, 2 * stop))
            gains[progress(Standings(until(whole, stop))).verdict].append(then - later)
    print("| verdict | cases | median gain that followed | least | most |\n|---|---|---|---|---|")
    for verdict, each in sorted(gains.items()):
        print(f"| {verdict} | {len(each)} | {np.median(each):.1%} | {min(each):.1%} | {max(each):.1%} |")


def noisy(seeds: range) -> None:
    tally, covered = defaultdict(Counter), []
    for case, result, gain in stops(NOISES, seeds):
        standings = Standings(result)
        before = case.gap(result.x[: len(result.x) * 2 // 3]) - case.gap(result.x)
        band = int(np.digitize(gain, [CONVERGED, IMPROVING]))
        tally[band, bool(before >= GAINING)][progress(standings).verdict] += 1
        front = standings.front
        misses = np.abs(standings.judged[front] - case.function(result.x[front]))
        covered.append(np.mean(misses <= MARGIN * standings.errors[front]))
    print(f"| gain that followed | was gaining | cases | yes | slowly | hardly | no answer |\n{'|---' * 7}|")
    bands = [f"under {CONVERGED:.0%}", "between", f"{IMPROVING:.0%} or more"]
    for (band, gaining), counts in sorted(tally.items()):
        answers = [counts[verdict] for verdict in ("improving", "slowing", "stalled", "unknown")]
        print(f"| {bands[band]}", "yes" if gaining else "no", sum(answers), *answers, sep=" | ", end=" |\n")
    print(f"The margins held {np.mean(covered):.0%} of the true values on a run's front, on average.")


def mistyped(seeds: range) -> None:
    """Each run as it is; and with one value ten times too large, which makes it that output's largest."""
    rng, alarms, found = np.random.default_rng(seeds[0]), [], []
    for _, result, _ in stops([0.0, *NOISES], seeds):
        alarms.append(bool(slips(result)))
        y = result.outputs.copy()
        k = rng.integers(y.shape[1])
        row = rng.choice(np.flatnonzero(10 * np.abs(y[:, k]) > np.abs(y[:, k]).max()))
        y[row, k] *= 10
        found.append(row in [slip.row for slip in slips(replace(result, f=y, outputs=y))])
    print(f"Of {len(alarms)} logs, {sum(alarms)} raised a false alarm; {sum(found)} slips were found.")


if __name__ == "__main__":
    kind, first, count = [*sys.argv[1:], *("noise", 1, 1)[len(sys.argv) - 1 :]]
    {"exact": exact, "noise": noisy, "slips": mistyped}[kind](range(int(first), int(first) + int(count)))
