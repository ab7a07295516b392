"""How busy eight workers are when a tenth of the points are ten times slower, and what that costs the front.

python benchmarks/asynchronous.py busy     # by the clock: evaluations sleep for 2 s, or 20 s
python benchmarks/asynchronous.py front    # the same durations on a simulated clock, against runs in batches
"""

import argparse
import heapq
import time
import zlib
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any

import numpy as np

import tsdea
from tsdea.common.arrays import Floats
from tsdea.run import scheduler

WORKERS = 8
SECONDS, SLOW_SHARE, SLOWER = 2.0, 0.1, 10
PROBLEMS = [("ZDT1", 10, 2), ("DTLZ2", 10, 3), ("WFG4", 10, 2)]


def duration(x: Floats) -> float:
    return SECONDS * (SLOWER if zlib.crc32(x.tobytes()) < SLOW_SHARE * 2**32 else 1)


def busy(budget: int, asynchronous: bool, log: str | None) -> None:
    problem, spans = tsdea.get_problem(*PROBLEMS[0]), []
    tsdea.minimize(problem, budget=30, settings={"initial_size": 20})  # loads the compiled code

    def slow(x: Floats) -> Floats:
        start = time.monotonic()
        time.sleep(duration(x))
        spans.append((start, time.monotonic()))
        return problem.function(x)

    cpu = time.process_time()
    with ThreadPoolExecutor(WORKERS) as pool:
        options: dict[str, Any] = {
            "executor": pool,
            "asynchronous": asynchronous,
            "batch_size": WORKERS,
            "log": log,
        }
        result = tsdea.minimize(
            tsdea.Problem(slow, problem.lower, problem.upper, problem.n_obj), budget=budget, **options
        )
    starts, ends = (np.array(spans) - min(spans)[0]).T
    for label, end in (("until the last point starts", starts.max()), ("to the end", ends.max())):
        print(f"busy {label}: {(ends.clip(max=end) - starts).sum() / (WORKERS * end):.1%} of {end:.0f} s")
    print(f"choosing points took {time.process_time() - cpu:.0f} s of CPU")
    print(f"IGD+ {tsdea.igd_plus(result.f, problem.front()):.4f}")


class SimulatedPool(Executor):
    """Whenever every worker is taken, or the budget is, the call that would end first ends."""

    def __init__(self, budget: int) -> None:
        self.now, self.left = 0.0, budget
        self.running: list[tuple[float, int, Future, object]] = []

    def submit(self, call: Callable, /, *arguments: Any, **_: Any) -> Future:
        future: Future = Future()
        self.left -= 1
        heapq.heappush(
            self.running, (self.now + duration(arguments[-1]), -self.left, future, call(*arguments))
        )
        while len(self.running) >= (WORKERS if self.left else 1):
            self.now, _order, ended, outcome = heapq.heappop(self.running)
            ended.set_result(outcome)
        return future


def front(budget: int, seeds: int) -> None:
    scheduler.MOST_IN_ADVANCE = 0  # by the real clock these evaluations take no time
    print("median IGD+     batches  asynchronous  ratio")
    for name, n_var, n_obj in PROBLEMS:
        problem, scores = tsdea.get_problem(name, n_var, n_obj), []
        for seed in range(1, seeds + 1):
            options: dict[str, Any] = {"budget": budget, "seed": seed, "batch_size": WORKERS}
            pool = {"executor": SimulatedPool(budget), "workers": WORKERS, "asynchronous": True}
            runs = (tsdea.minimize(problem, **options, **more) for more in ({}, pool))
            scores.append([tsdea.igd_plus(run.f, problem.front()) for run in runs])
        batches, free = np.median(scores, axis=0)
        print(f"{name:12} {batches:10.4f} {free:13.4f} {free / batches:6.2f}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("what", choices=["busy", "front"])
    parser.add_argument("--budget", type=int, default=500)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--batches", action="store_true", help="measure how busy a run in batches is")
    parser.add_argument("--log", help="a new file, to include the time that writing a log takes")
    given = parser.parse_args()
    if given.what == "busy":
        busy(given.budget, not given.batches, given.log)
    else:
        front(given.budget, given.seeds)
