"""An algorithm on COCO's bbob-biobj suite, which is optional: pip install coco-experiment

    python benchmarks/coco.py --instances 4 5 > gaps.csv

Prints the gap that COCO's own observer records for each run, between the best known hypervolume and the
run's. `--against` takes such a file of another algorithm, and adds the geometric mean of the ratios.
"""

import argparse
import contextlib
import csv
import re
import statistics
import sys
import tempfile
from pathlib import Path

import cocoex

import tsdea
from tsdea.algorithms.tsdea_plus.settings import PARTS

BOUND = 5.0  # each objective's optimum lies well within ±5


def gap(function: int, instance: int, options: argparse.Namespace) -> float:
    cocoex.log_level("error")
    suite = cocoex.Suite(
        "bbob-biobj", f"instances: {instance}", f"dimensions: {options.n_var} function_indices: {function}"
    )
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        observer = cocoex.Observer("bbob-biobj", "result_folder: run log_nondominated: none")
        observed = suite.get_problem(0, observer)
        problem = tsdea.Problem(observed, [-BOUND] * options.n_var, [BOUND] * options.n_var, n_obj=2)
        settings = {"without": options.without} if options.without else {}
        tsdea.minimize(
            problem, options.algorithm, budget=options.budget, seed=options.seed, settings=settings
        )
        observed.free()
        (summary,) = Path(folder).rglob("*.info")
        return float(re.findall(r"\|([^\s,]+)", summary.read_text())[-1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--algorithm", default="tsdea-plus")
    parser.add_argument(
        "--functions", type=int, nargs="+", default=range(1, 56), choices=range(1, 56), metavar="F"
    )
    parser.add_argument("--instances", type=int, nargs="+", default=[4, 5], choices=range(1, 16), metavar="I")
    parser.add_argument("--n-var", type=int, default=20, choices=(2, 3, 5, 10, 20, 40))
    parser.add_argument("--budget", type=int, default=400)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--without", choices=PARTS, help="a part of tsdea-plus to leave out")
    parser.add_argument("--against", type=Path, help="a CSV file with the columns function, instance and gap")
    options = parser.parse_args()
    runs = [(function, instance) for function in options.functions for instance in options.instances]
    rows = csv.DictReader(options.against.read_text().splitlines()) if options.against else []
    theirs = {(int(row["function"]), int(row["instance"])): float(row["gap"]) for row in rows}
    if options.against and (lacking := [run for run in runs if run not in theirs]):
        parser.error("{} lacks function {}, instance {}".format(options.against, *lacking[0]))

    print("function,instance,gap")
    ratios: dict[int, list[float]] = {}
    for run in runs:
        found = gap(*run, options)
        print(*run, found, sep=",", flush=True)
        if theirs:
            ratios.setdefault(run[0], []).append(found / theirs[run])
    if ratios:
        means = [statistics.geometric_mean(each) for each in ratios.values()]
        ahead = f"ahead on {sum(mean < 1 for mean in means)} of {len(means)} functions"
        print(f"{statistics.geometric_mean(means):.3f} of the other's gap; {ahead}", file=sys.stderr)


if __name__ == "__main__":
    main()
