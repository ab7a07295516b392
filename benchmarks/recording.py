"""The CPU time that recording one result costs, with 5,000 rows of 20 variables in the log.

python benchmarks/recording.py [OTHER_CHECKOUT]

Each checkout makes its own log, and then resumes it for 200 more results of a function that costs nothing.
The time is that from one call of the function to the next, so it has every write, and the loop's own work.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROWS, MORE, VARIABLES, ROUNDS = 5_000, 200, 20, 5


def measure(log: Path) -> None:
    import numpy as np

    import tsdea

    names = [f"x{i + 1}" for i in range(VARIABLES)]
    table = np.random.default_rng(1).random((ROWS, VARIABLES + 2))
    np.savetxt(log, table, "%.17g", ",", header=",".join([*names, "f1", "f2"]), comments="")
    box = {"lower": 0, "upper": [1] * VARIABLES, "n_obj": 2, "log": log, "batch_size": MORE}
    box["settings"] = {"initial_size": 2}
    tsdea.minimize(lambda x: x[:2], "lhs", budget=ROWS + 2, **box)
    calls = []

    def function(x: np.ndarray) -> np.ndarray:
        calls.append(time.process_time())
        return x[:2]

    start = time.process_time()
    tsdea.minimize(function, "lhs", budget=ROWS + 2 + MORE, **box)
    print(1000 * (calls[-1] - calls[0]) / (MORE - 1), calls[0] - start)


def main(checkouts: list[Path]) -> None:
    times: dict[Path, list[list[float]]] = {checkout: [] for checkout in checkouts}
    for checkout in checkouts * ROUNDS:
        with tempfile.TemporaryDirectory() as folder:
            command = [sys.executable, __file__, "--measure", f"{folder}/log.csv"]
            printed = subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(checkout)})
        times[checkout].append([float(word) for word in printed.split()])
    for checkout, rounds in times.items():
        result, resuming = map(statistics.median, zip(*rounds, strict=True))
        print(f"{checkout}: {result:.1f} ms a result, {resuming:.1f} s to resume (medians of {ROUNDS})")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        measure(Path(sys.argv[2]))
    else:
        main([Path(__file__).resolve().parents[1], *(Path(name).resolve() for name in sys.argv[1:])])
