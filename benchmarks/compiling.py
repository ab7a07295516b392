"""How long a first run spends compiling: its CPU time with an empty cache, less that with a full one.

The run is the README's Python example. Name another checkout, with a `.venv` of its own, for a ratio.
"""

import argparse
import os
import resource
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
EXAMPLE = """
import sys, tsdea
problem = tsdea.Problem(lambda x: [x[0], 1 - x[0] + (x[1:] ** 2).sum()], [0] * 10, [1] * 10, n_obj=2)
tsdea.minimize(problem, sys.argv[1], budget=200, seed=1)
"""


def seconds(python: str | Path, checkout: Path, algorithm: str, cache: str) -> float:
    """The CPU time of the example in a new process."""
    variables = {"PYTHONPATH": str(checkout), "NUMBA_CACHE_DIR": cache, "OPENBLAS_NUM_THREADS": "1"}
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([python, "-c", EXAMPLE, algorithm], cwd=cache, env=os.environ | variables, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def first_and_second(python: str | Path, checkout: Path, algorithm: str) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as cache:
        return seconds(python, checkout, algorithm, cache), seconds(python, checkout, algorithm, cache)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("algorithms", nargs="*", default=["tsdea-plus"], help="default: tsdea-plus")
    parser.add_argument("--against", type=Path, metavar="CHECKOUT", help="timed in turns with this one")
    parser.add_argument("--runs", type=int, default=3, help="the median of this many (default: 3)")
    arguments = parser.parse_args()
    sides: dict[Path, str | Path] = {ROOT: sys.executable}
    if arguments.against:
        other = arguments.against.resolve()
        sides[other] = other / ".venv/bin/python"
        if not Path(sides[other]).exists():
            parser.error(f"{other} has no .venv: run `make setup` there")
    for algorithm in arguments.algorithms:
        rounds = [
            [first_and_second(python, checkout, algorithm) for checkout, python in sides.items()]
            for _ in range(arguments.runs)
        ]
        compiling = []
        for checkout, times in zip(sides, zip(*rounds, strict=True), strict=True):
            compiling.append(statistics.median(first - second for first, second in times))
            whole = statistics.median(first for first, _ in times)
            print(f"{algorithm} in {checkout}: {compiling[-1]:.1f} of {whole:.1f} s", flush=True)
        if len(compiling) == 2:
            print(f"  {compiling[0] / compiling[1]:.2f} times as long compiling", flush=True)


if __name__ == "__main__":
    main()
