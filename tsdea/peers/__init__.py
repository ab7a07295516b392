"""Other packages' algorithms as outside algorithms, run as black boxes.

Most need PyTorch, so they live in an environment of their own. That environment's Python runs `child.py`,
and the two processes exchange lines of JSON. SciPy's run in this process.
"""

import atexit
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tsdea.common.checks import known_name, whole_number
from tsdea.peers import catalogue
from tsdea.peers.child import DDMTOLAB, Message, receive, send

if TYPE_CHECKING:
    from tsdea.space.problem import Problem

__all__ = [
    "available",
    "cobyla",
    "cobyqa",
    "ddmtolab",
    "mcea_d",
    "nsga2",
    "optuna_gp",
    "optuna_sampler",
    "optuna_tpe",
    "qlognehvi",
    "run_peer",
    "saea_dbll",
]

_CHILD_SETTINGS = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "CUDA_VISIBLE_DEVICES": "",
    "PYTHONHASHSEED": "0",
    "PYTHONSAFEPATH": "1",  # this folder's modules must not hide the peer's
}
_idle: dict[tuple[int, str], "subprocess.Popen[str]"] = {}  # by the parent's id (forks share none) and Python


def saea_dbll(problem: "Problem", budget: int, seed: int, n_initial: int | None = 100) -> dict[str, float]:
    """SAEA-DBLL with its default settings and `n_initial` initial points. None gives its own D + 50."""
    return run_peer(
        "SAEA_DBLL", problem, budget, seed, len(problem.lower) + 50 if n_initial is None else n_initial
    )


def mcea_d(problem: "Problem", budget: int, seed: int, n_initial: int = 100) -> dict[str, float]:
    """MCEA/D with its default settings. Its population is the largest lattice within `n_initial` points."""
    return run_peer("MCEA_D", problem, budget, seed, n_initial)


def nsga2(
    problem: "Problem", budget: int, seed: int, population: int = 20, n_initial: int | None = None
) -> dict[str, float]:
    """pymoo's NSGA-II, with its operators for mixed variables where the problem has any.

    It starts from `n_initial` random points, by default one population.
    """
    options = {"pop_size": population, "n_initial": n_initial or population}
    return _drive("nsga2", "NSGA2", problem, budget, seed, options)


def cobyla(problem: "Problem", budget: int, seed: int) -> None:
    """SciPy's COBYLA for one objective, from random points until the budget is spent."""
    from tsdea.peers.local_search import search

    search("COBYLA", problem, whole_number(budget, "budget", 1), seed)


def cobyqa(problem: "Problem", budget: int, seed: int) -> None:
    """SciPy's COBYQA for one objective, from random points until the budget is spent."""
    from tsdea.peers.local_search import search

    search("COBYQA", problem, whole_number(budget, "budget", 1), seed)


def optuna_tpe(
    problem: "Problem", budget: int, seed: int, n_initial: int = 10, batch_size: int = 1
) -> dict[str, float]:
    """Optuna's TPE sampler with its default settings. It is asked for a variable only where that exists."""
    options = {"n_startup_trials": n_initial}
    return _drive("optuna_tpe", "TPESampler", problem, budget, seed, options, batch_size)


def optuna_gp(
    problem: "Problem", budget: int, seed: int, limit: int = 200, n_initial: int = 10, batch_size: int = 1
) -> dict[str, float]:
    """Optuna's GP sampler with its default settings. It is slow, so it stops after `limit` evaluations."""
    options = {"n_startup_trials": n_initial}
    return _drive("optuna_gp", "GPSampler", problem, min(budget, limit), seed, options, batch_size)


def qlognehvi(
    problem: "Problem", budget: int, seed: int, limit: int = 100, n_initial: int = 10, batch_size: int = 1
) -> dict[str, float]:
    """BoTorch's qLogNEHVI on its default Gaussian process, or qLogNEI for one objective.

    It stops after `limit` evaluations. A batch is chosen one point after another.
    """
    options = {"n_initial": n_initial}
    return _drive("qlognehvi", "qLogNEHVI", problem, min(budget, limit), seed, options, batch_size)


def optuna_sampler(problem: "Problem", budget: int, seed: int, name: str, **options: Any) -> dict[str, float]:
    """Any of Optuna's samplers that takes a seed, by the name of its class; `options` go to that."""
    return _drive("optuna_sampler", name, problem, budget, seed, options)


def ddmtolab(
    problem: "Problem", budget: int, seed: int, name: str, n_initial: int = 100, **options: Any
) -> dict[str, float]:
    """Any of ddmtolab's algorithms for one task with several objectives; `options` go to its constructor.

    One that has no initial sample gets `n_initial` as the size of its population.
    """
    if problem.n_obj == 1:
        raise ValueError(f"{name} takes several objectives, not one")
    size = min(whole_number(n_initial, "n_initial", 1), budget)
    return _drive(
        "ddmtolab",
        name,
        problem,
        budget,
        seed,
        options | {"n_initial": size, "max_nfes": budget, "save_data": False},
    )


def available() -> bool:
    """Whether there is a Python to run ddmtolab's algorithms. It is not started."""
    return not catalogue.missing(catalogue.DDMTOLAB)


def run_peer(
    name: str, problem: "Problem", budget: int, seed: int, n_initial: int = 100, **options: Any
) -> dict[str, float]:
    """Run one of ddmtolab's for at most `budget` evaluations; `options` go to its constructor.

    Returns the child's CPU time for this run, without imports, as `{"seconds": ...}`.
    """
    name = known_name(name, DDMTOLAB, "peer")
    if clash := sorted({"n" if name == "MCEA_D" else "", "max_nfes", "save_data"} & options.keys()):
        raise ValueError(f"run_peer sets {name}'s option {clash[0]!r} itself")
    return ddmtolab(problem, whole_number(budget, "budget", 1), seed, name, n_initial, **options)


def _drive(
    driver: str, name: str, problem: "Problem", budget: int, seed: int, options: Message, batch_size: int = 1
) -> dict[str, float]:
    import numpy as np

    from tsdea.peers.box import Box

    packages = catalogue.PACKAGES.get(driver, catalogue.DDMTOLAB)
    left, box = whole_number(budget, "budget", 1), Box(problem)
    order = {
        "driver": driver,
        "name": name,
        "seed": whole_number(seed, "seed", 0, 2**32 - 1),
        "box": box.ends.tolist(),
        "n_obj": problem.n_obj,
        "n_con": getattr(problem, "n_con", 0),
        "kinds": box.kinds,
        "conditional": list(box.space.conditions) if driver == "optuna_tpe" else [],
        "options": options,
        "batch_size": whole_number(batch_size, "batch_size", 1),
    }
    if reason := catalogue.missing(packages):
        raise FileNotFoundError(f"{name} cannot run: {reason}")
    key = os.getpid(), catalogue.python_with(packages)
    child = _take(key)
    try:
        answer = _exchange(child, order)
        while "x" in answer or "draft" in answer:
            if "draft" in answer:
                answer = _exchange(child, {"has": box.has(answer["draft"])})
                continue
            rows = box.points(answer["x"][:left])
            left -= len(rows)
            f = np.asarray(problem.evaluate(rows)).tolist() if len(rows) else []
            answer = _exchange(child, {"f": f} if left else {})
    except BaseException:
        _end(child)
        raise
    if _idle.setdefault(key, child) is not child:  # another thread's child is already waiting
        _end(child)
    if "error" in answer:
        raise RuntimeError(f"{name} failed in {key[1]}:\n{answer['error']}")
    return {"seconds": answer["seconds"]}


def _take(key: tuple[int, str]) -> "subprocess.Popen[str]":
    """The child left by the last run, as its imports take seconds; or else a new one."""
    if child := _idle.pop(key, None):
        if child.poll() is None:
            return child
        _end(child)
    pipe, settings = subprocess.PIPE, os.environ | _CHILD_SETTINGS
    if key[1] != sys.executable:  # the packages that are installed beside this one would hide the peer's own
        beside = str(Path(__file__).resolve().parents[2])
        folders = settings.get("PYTHONPATH", "").split(os.pathsep)
        settings["PYTHONPATH"] = os.pathsep.join(f for f in folders if f and os.path.realpath(f) != beside)
    # BoTorch compiles its fast hypervolume only if it finds `ninja`, which is installed beside that Python.
    settings["PATH"] = os.pathsep.join(filter(None, [os.path.dirname(key[1]), settings.get("PATH")]))
    script = str(Path(__file__).with_name("child.py"))
    return subprocess.Popen([key[1], script], stdin=pipe, stdout=pipe, env=settings, text=True)


def _exchange(child: "subprocess.Popen[str]", message: Message) -> Message:
    assert child.stdin and child.stdout
    try:
        send(child.stdin, message)
        return receive(child.stdout)
    except (BrokenPipeError, EOFError):
        raise RuntimeError(f"the peers' process ended with status {child.wait()}") from None


def _end(child: "subprocess.Popen[str]") -> None:
    with suppress(BrokenPipeError), child:
        child.kill()


@atexit.register
def _end_idle() -> None:
    for key in [key for key in _idle if key[0] == os.getpid()]:
        _end(_idle.pop(key))
