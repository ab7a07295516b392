"""Whether another checkout makes the same long runs as this one, bit for bit, and how long each takes.

    python benchmarks/same_runs.py ../other

Run it before and after moving code. The two checkouts take turns on one core, so their times are paired.
Each case is run once briefly beforehand, which leaves compiling out of the times.
"""

import argparse
import hashlib
import json
import os
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
PAPERS = ("ab-saea", "edn-armoea", "csea", "k-rvea", "cps-moea", "tsdea")
VARIANTS = ("tsdea-apd", "tsdea-cd", "tsdea-d", "tsdea-a", "lhs")
# Constraints, choices, integers, failures, a cliff, four objectives and one objective.
ENGINEERING = ("reservoirs", "coating", "pipe-sizes", "controller", "wind-farm", "lake", "truss-published")
WARM_UP = 130  # evaluations: a few batches after the usual initial sample
Run = Callable[[int], list[Any]]  # from a budget to the arrays that the run made


def in_a_study(
    name: str, protocol: str, problem: str, n_var: int | None, n_obj: int | None, budget: int
) -> Any:
    import tsdea
    from tsdea.study.execute.one_run import run
    from tsdea.study.model import Instance, Method

    made = tsdea.get_problem(problem, n_var, n_obj)
    record = run(Method.built_in(name, budget, protocol), Instance(problem, made.n_obj, made.n_var), made, 1)
    return [record.f, record.g, record.batch, record.retained, record.pareto_x, record.criteria]


def by_name(name: str, asynchronous: bool, budget: int) -> Any:
    """A simulator with every kind of variable, a rule, a constraint and a region that fails."""
    import tsdea

    def simulate(p: dict[str, Any]) -> dict[str, float] | None:
        weight = {"steel": 3.0, "oak": 1.0, "cork": 0.4}[p["material"]]
        stiffness = np.log(p["k"]) * weight * p["ribs"] * p["wall"] ** 2
        mass = weight * (p["wall"] + 0.1 * p["ribs"])
        return None if p["wall"] > 3.7 else {"mass": mass, "stiffness": stiffness, "stress": 9 / p["wall"]}

    variables = [
        *(tsdea.Real("wall", 1, 4), tsdea.Real("k", 2, 1e4, log=True), tsdea.Integer("ribs", 1, 9)),
        tsdea.Choice("material", ["steel", "oak", "cork"]),
    ]
    goals = {"mass": "minimize", "stiffness": "maximize"}
    spec = tsdea.Spec(variables, goals, {"stress": (None, 7)}, ["wall * ribs <= 24"])
    result = tsdea.minimize(simulate, name, spec=spec, budget=budget, asynchronous=asynchronous)
    return [result.x, result.outputs, result.batch]


def own_problem(name: str, budget: int) -> Any:
    """A user's problem in a study: a maximised objective, a band on an output, and a function that raises."""
    from tsdea.study.execute.job import build_problem
    from tsdea.study.execute.one_run import run
    from tsdea.study.model import Instance, Method

    source = {"import": "__main__:banded", "settings": {"limited": name == "tsdea-plus"}, "revision": 1}
    instance = Instance("banded", 2, 6, outside=source)
    with redirect_stdout(None):
        record = run(Method.built_in(name, budget, "equal-budget"), instance, build_problem(instance), 1)
    return [np.nan_to_num(record.f) + 0.0, np.nan_to_num(record.g), record.retained, record.pareto_x]


def banded(limited: bool) -> Any:
    import tsdea

    def simulate(point: dict[str, float]) -> dict[str, float]:
        x = np.array(list(point.values()))
        if x[5] > 0.9:
            raise RuntimeError("no mesh")
        return {"mass": x @ x, "lift": np.sqrt(x).sum(), "pitch": x[0] - x[1] ** 2}

    variables = [tsdea.Real(name, 0, 1) for name in "abcdef"]
    limits = {"pitch": (0.1, 0.3), "lift": (1, None)} if limited else {}
    spec = tsdea.Spec(variables, {"mass": "minimize", "lift": "maximize"}, limits)
    return tsdea.Problem.from_spec(simulate, spec)


def told_in_reverse(name: str, budget: int) -> Any:
    """Integers, earlier data and rounded points, through `Optimizer`."""
    import tsdea

    variables = [*(tsdea.Real(f"x{j}", 0, 1) for j in range(8)), tsdea.Integer("n", 0, 5)]
    optimizer = tsdea.Optimizer.from_spec(tsdea.Spec(variables, ["a", "b"]), algorithm=name, budget=budget)
    problem = tsdea.get_problem("ZDT3", 9)
    x = np.random.default_rng(0).random((5, 9)).round()
    while len(x):
        optimizer.tell(x, problem.evaluate(x / [*[1] * 8, 5]))
        x = optimizer.ask()[::-1].round(6)
    return [optimizer.result().x, optimizer.result().f]


def cases() -> Iterator[tuple[str, str, Run, int]]:
    """Each case's algorithm, its title, its run and its budget."""
    for name in (*PAPERS, *VARIANTS, "tsdea-plus"):
        for case in (("paper", "WFG4", 20, 3), ("equal-budget", "ZDT3-shuffled", 50, 2)):
            yield name, f"{case[1]}, {case[0]}", partial(in_a_study, name, *case), 500
    for name in ("tsdea", "tsdea-a", "cps-moea"):
        for problem, n_obj in (("DTLZ1", 3), ("DTLZ7", 2), ("WFG9", 3), ("DTLZ2-rotated", 5)):
            yield name, problem, partial(in_a_study, name, "paper", problem, 100, n_obj), 500
    for name in ("tsdea", "k-rvea"):
        yield name, "controller", partial(in_a_study, name, "equal-budget", "controller", None, None), 300
    for problem in ENGINEERING:
        yield (
            "tsdea-plus",
            problem,
            partial(in_a_study, "tsdea-plus", "equal-budget", problem, None, None),
            300,
        )
    yield "tsdea-plus", "DTLZ3", partial(in_a_study, "tsdea-plus", "equal-budget", "DTLZ3", 10, 3), 700
    for name, asynchronous in (("tsdea-plus", False), ("tsdea-plus", True), ("lhs", False)):
        yield name, "by name" + ", asynchronous" * asynchronous, partial(by_name, name, asynchronous), 200
    for name in ("tsdea-plus", "tsdea"):
        yield name, "told in reverse", partial(told_in_reverse, name), 200
        yield name, "a user's problem in a study", partial(own_problem, name), 200


def serve() -> None:
    """For each case's number on standard input, print the digest of its run and its CPU time."""
    listed, warm = list(cases()), set()
    for line in sys.stdin:
        name, _, run, budget = listed[int(line)]
        if name not in warm:
            warm.add(name)
            in_a_study(name, "equal-budget", "DTLZ2", 6, 3, WARM_UP)
        from tsdea.study.execute.clock import running_clock

        with running_clock() as clock:
            arrays = run(budget)
            seconds = clock.read()
        digest = hashlib.sha256(b"".join(np.ascontiguousarray(each).tobytes() for each in arrays)).hexdigest()
        print(json.dumps([digest, seconds]), flush=True)


def compare(other: Path, only: list[str], repeats: int) -> int:
    def start(root: Path) -> Any:
        variables = os.environ | {"PYTHONPATH": str(root.resolve())}
        command = [sys.executable, __file__, "--serve"]
        return subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=variables
        )

    def ask(child: Any, number: int) -> tuple[str, float]:
        print(number, file=child.stdin, flush=True)
        return json.loads(child.stdout.readline())

    seconds, different, began = defaultdict(lambda: np.zeros(2)), 0, time.monotonic()
    with start(ROOT) as ours, start(other) as theirs:
        for number, (name, title, _, _) in enumerate(cases()):
            if only and name not in only:
                continue
            rounds = [[ask(child, number) for child in (ours, theirs)] for _ in range(repeats)]
            same = len({digest for pair in rounds for digest, _ in pair}) == 1
            different += not same
            seconds[name] += np.min([[spent for _, spent in pair] for pair in rounds], axis=0)
            print(f"{'same' if same else 'DIFFERENT'}: {name} on {title}", flush=True)
    seconds["all"] = sum(seconds.values())
    for name, (here, there) in seconds.items():
        print(f"{name}: {here:.2f} s here, {there:.2f} s there, ratio {here / there:.2f}")
    print(f"{different} runs differ. The comparison took {time.monotonic() - began:.0f} s.")
    return int(different > 0)


if __name__ == "__main__":
    if sys.argv[1:] == ["--serve"]:
        serve()
    else:
        parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
        parser.add_argument("other", type=Path, help="the root of the other checkout")
        parser.add_argument("algorithms", nargs="*", help="only these (default: all)")
        parser.add_argument("--repeats", type=int, default=1, help="times for each run; the quickest counts")
        given = parser.parse_args()
        sys.exit(compare(given.other, given.algorithms, given.repeats))
