"""Time the algorithms against a yardstick measured beside them.

Times are CPU seconds on one thread with the compiled code cached. Every case gets a new process, so that its
peak memory is its own.
"""

import argparse
import multiprocessing
import os
import resource
import signal
import statistics
import sys
import time
from collections.abc import Callable
from typing import Any

import psutil

import tsdea
from tsdea import peers

BASELINES = ("k-rvea", "ab-saea", "csea", "edn-armoea")
PEERS = {  # with the options that make their settings equal to ours
    "k-rvea": ("K_RVEA", {}),
    "csea": ("CSEA", {}),
    "edn-armoea": ("EDN_ARMOEA", {"delta": 0.08, "ke": 5}),
}
SAMPLERS = [("GP", peers.optuna_gp, "wind-farm", 200), ("TPE", peers.optuna_tpe, "sheet", 500)]


def apart(function: Callable[..., Any], *arguments: Any) -> Any:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)


def yardstick() -> float:
    """pymoo's NSGA-III for 1,600 generations of 100 on DTLZ2, M = 3, D = 50."""
    from pymoo.algorithms.moo.nsga3 import NSGA3
    from pymoo.optimize import minimize
    from pymoo.problems import get_problem
    from pymoo.util.ref_dirs import get_reference_directions

    algorithm = NSGA3(get_reference_directions("das-dennis", 3, n_partitions=12), pop_size=100)
    start = time.process_time()
    minimize(get_problem("dtlz2", n_var=50, n_obj=3), algorithm, ("n_gen", 1600), seed=1)
    return time.process_time() - start


def compile_kernels(algorithm: str) -> None:
    tsdea.minimize(tsdea.get_problem("DTLZ2", 5), algorithm, budget=150)


def timed(
    algorithm: str, n_var: int, n_obj: int, budget: int, protocol: str, runs: int
) -> tuple[float, float, float]:
    """The median run's seconds, the peak in MB, and the cost of a run's last fifth over that of its third."""
    compile_kernels(algorithm)
    problem, seconds = tsdea.get_problem("DTLZ2", n_var, n_obj), []
    for seed in range(1, runs + 1):
        start, marks = time.process_time(), []
        optimizer = tsdea.Optimizer(
            problem.lower,
            problem.upper,
            n_obj,
            algorithm=algorithm,
            budget=budget,
            seed=seed,
            protocol=protocol,
        )
        while not optimizer.done:
            x = optimizer.ask()
            optimizer.tell(x, problem.evaluate(x))
            marks += [time.process_time() - start] * len(x)
        seconds.append(marks[-1])
    fifths = [marks[len(marks) * k // 5 - 1] for k in range(1, 6)]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return statistics.median(seconds), peak, (fifths[4] - fifths[3]) / (fifths[2] - fifths[1] or float("nan"))


def own_seconds(name: str, budget: int) -> float:
    """Those of `tsdea-plus` on a built-in problem, less the problem's own."""
    compile_kernels("tsdea-plus")
    problem, start = tsdea.get_problem(name), time.process_time()
    x = tsdea.minimize(problem, "tsdea-plus", budget=budget).x
    ended = time.process_time()
    problem.evaluate(x)
    return (ended - start) - (time.process_time() - ended)


def peer_seconds(name: str, n_var: int, limit: float, options: dict[str, Any]) -> float:
    """A peer's CPU seconds for one run, or infinity if it is stopped at `limit`."""
    problem = tsdea.get_problem("DTLZ2", n_var, 3)
    peers.run_peer(name, problem, 10, 1)  # its imports
    (child,) = psutil.Process().children()
    start = sum(child.cpu_times()[:2])

    def check(*_: object) -> None:
        if sum(child.cpu_times()[:2]) - start > limit:
            signal.setitimer(signal.ITIMER_REAL, 0)
            raise TimeoutError

    signal.signal(signal.SIGALRM, check)
    signal.setitimer(signal.ITIMER_REAL, 1, 1)
    try:
        return peers.run_peer(name, problem, 500, 1, **options)["seconds"]
    except TimeoutError:
        return float("inf")
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


class Benchmark:
    def __init__(self, runs: int, patience: float) -> None:
        self.runs, self.patience, self.yardstick = runs, patience, apart(yardstick)
        self.compiled: set[str] = set()
        print(f"yardstick (pymoo's NSGA-III, 1,600 generations): {self.yardstick:.2f} s", flush=True)

    def case(
        self, algorithm: str, n_var: int, n_obj: int = 3, budget: int = 500, protocol: str = "equal-budget"
    ) -> float:
        if algorithm not in self.compiled:  # elsewhere, as compiling takes more memory than running
            apart(compile_kernels, algorithm)
            self.compiled.add(algorithm)
        runs = self.runs if n_var <= 50 and budget <= 500 else 1
        seconds, peak, growth = apart(timed, algorithm, n_var, n_obj, budget, protocol, runs)
        late = f", last fifth {growth:.2f} × the third" if budget > 500 else ""
        print(
            f"{algorithm}, D = {n_var}, M = {n_obj}, budget {budget}, {protocol}: {seconds:.2f} s, "
            f"{seconds / self.yardstick:.3f} yardsticks, {peak:.0f} MB{late}",
            flush=True,
        )
        return seconds

    def against(self, ours: float, name: str, n_var: int, options: dict[str, Any]) -> None:
        if not peers.available():
            print(f"  ddmtolab's {name} was not run: `make peers` installs it")
            return
        theirs = apart(peer_seconds, name, n_var, self.patience * ours, options)
        if theirs == float("inf"):
            print(
                f"  ddmtolab's {name}: stopped unfinished after {self.patience:g} times as long", flush=True
            )
        else:
            print(f"  ddmtolab's {name}: {theirs:.1f} s, {theirs / ours:.1f} times as long", flush=True)

    def tsdea(self) -> None:
        print(f"  {self.yardstick / self.case('tsdea', 50):.0f} times as fast as the yardstick")

    def baselines(self) -> None:
        total = sum(self.case(name, 20, protocol="paper") for name in BASELINES)
        print(f"  the four together: {total / self.yardstick:.2f} yardsticks")

    def wide(self) -> None:
        for name in BASELINES:
            self.case(name, 100)

    def peers(self) -> None:
        for name, (peer, options) in PEERS.items():
            self.against(self.case(name, 20), peer, 20, options)

    def scale(self) -> None:
        for n_var, n_obj, budget in (
            (100, 3, 500),
            (1000, 3, 500),
            (100, 10, 500),
            (100, 3, 5000),
            (1000, 10, 5000),
        ):
            self.case("tsdea", n_var, n_obj, budget)

    def plus(self) -> None:
        self.against(self.case("tsdea-plus", 100), "SAEA_DBLL", 100, {})
        self.case("tsdea-plus", 100, budget=5000)

    def samplers(self) -> None:
        if not peers.available():
            print("Optuna's samplers were not run: `make peers` installs them")
            return
        for label, sampler, name, budget in SAMPLERS:
            ours = apart(own_seconds, name, budget)
            theirs = sampler(tsdea.get_problem(name), budget, 1)["seconds"]
            print(
                f"tsdea-plus, {name}, budget {budget}: {ours:.1f} s\n"
                f"  Optuna's {label} sampler: {theirs:.0f} s, {theirs / ours:.0f} times as long",
                flush=True,
            )


def main() -> None:
    parts = ("tsdea", "baselines", "wide", "peers", "scale", "plus", "samplers")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(parts)} (default: all)")
    parser.add_argument(
        "--runs", type=int, default=5, help="seeds per case of up to 50 variables (default: 5)"
    )
    parser.add_argument("--patience", type=float, default=40, help="stop a peer at this multiple of our time")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"unknown part {unknown.pop()!r}; choose from {', '.join(parts)}")
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    benchmark = Benchmark(arguments.runs, arguments.patience)
    for part in arguments.parts or parts:
        getattr(benchmark, part)()


if __name__ == "__main__":
    main()
