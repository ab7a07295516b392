"""Other packages' algorithms as outside algorithms, run as black boxes.

Most need PyTorch, so they live in an environment of their own. That environment's Python runs `child.py`,
and the two processes exchange lines of JSON.
"""

import atexit
import os
import shutil
import subprocess
import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tsdea.common.checks import known_name, whole_number
from tsdea.peers.child import DDMTOLAB, Message, receive, send

if TYPE_CHECKING:
    from tsdea.space.problem import Problem

__all__ = ["available", "mcea_d", "nsga2", "optuna_gp", "optuna_tpe", "qlognehvi", "run_peer", "saea_dbll"]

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


def mcea_d(problem: "Problem", budget: int, seed: int) -> dict[str, float]:
    """MCEA/D with a population of 100 and its default settings."""
    return run_peer("MCEA_D", problem, budget, seed)


def nsga2(problem: "Problem", budget: int, seed: int, population: int = 20) -> dict[str, float]:
    """pymoo's NSGA-II, with its operators for mixed variables where the problem has any."""
    return _drive("NSGA2", problem, budget, seed, {"pop_size": population})


def optuna_tpe(problem: "Problem", budget: int, seed: int) -> dict[str, float]:
    """Optuna's TPE sampler with its default settings."""
    return _drive("TPESampler", problem, budget, seed, {})


def optuna_gp(problem: "Problem", budget: int, seed: int, limit: int = 200) -> dict[str, float]:
    """Optuna's GP sampler with its default settings. It is slow, so it stops after `limit` evaluations."""
    return _drive("GPSampler", problem, min(budget, limit), seed, {})


def qlognehvi(problem: "Problem", budget: int, seed: int, limit: int = 100) -> dict[str, float]:
    """BoTorch's qLogNEHVI on its default Gaussian process. It stops after `limit` evaluations."""
    return _drive("qLogNEHVI", problem, min(budget, limit), seed, {})


def available() -> bool:
    """Whether there is a Python to run the peers. It is not started."""
    return shutil.which(_python()) is not None


def run_peer(
    name: str, problem: "Problem", budget: int, seed: int, n_initial: int = 100, **options: Any
) -> dict[str, float]:
    """Run one of ddmtolab's for at most `budget` evaluations; `options` go to its constructor.

    Returns the child's CPU time for this run, without imports, as `{"seconds": ...}`.
    """
    name, left = known_name(name, DDMTOLAB, "peer"), whole_number(budget, "budget", 1)
    size = min(whole_number(n_initial, "n_initial", 1), left)
    fixed = {"n" if name == "MCEA_D" else "n_initial": size, "max_nfes": left, "save_data": False}
    if clash := sorted(fixed.keys() & options.keys()):
        raise ValueError(f"run_peer sets {name}'s option {clash[0]!r} itself")
    return _drive(name, problem, left, seed, options | fixed)


def _drive(name: str, problem: "Problem", budget: int, seed: int, options: Message) -> dict[str, float]:
    import numpy as np

    left, kinds = whole_number(budget, "budget", 1), _kinds(problem)
    order = {
        "name": name,
        "seed": whole_number(seed, "seed", 0, 2**32 - 1),
        "box": [problem.lower.tolist(), problem.upper.tolist()],
        "n_obj": problem.n_obj,
        "n_con": getattr(problem, "n_con", 0),
        "kinds": kinds,
        "options": options,
    }
    key = os.getpid(), _python()
    child = _take(key)
    try:
        answer = _exchange(child, order)
        while "x" in answer:
            rows = np.clip(answer["x"][:left], problem.lower, problem.upper)
            rows = np.where(np.isin(kinds, ("integer", "choice")), np.round(rows), rows)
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


def _kinds(problem: "Problem") -> list[str]:
    if not hasattr(problem, "to_spec"):
        return ["real"] * len(problem.lower)
    return [type(variable).__name__.lower() for variable in problem.to_spec().variables]


def _python() -> str:
    local = os.path.abspath(".venv-peers/bin/python")
    if chosen := os.environ.get("TSDEA_PEER_PYTHON"):
        return chosen
    return sys.executable if not os.path.exists(local) and find_spec("ddmtolab") else local


def _take(key: tuple[int, str]) -> "subprocess.Popen[str]":
    """The child left by the last run, as its imports take seconds; or else a new one."""
    if child := _idle.pop(key, None):
        if child.poll() is None:
            return child
        _end(child)
    if not available():
        raise FileNotFoundError(
            f"the peers need a Python of their own, and {key[1]} cannot be run. Set TSDEA_PEER_PYTHON, or "
            "make .venv-peers with `make peers`, which installs envs/requirements-peers.txt"
        )
    pipe, settings = subprocess.PIPE, os.environ | _CHILD_SETTINGS
    if key[1] != sys.executable:  # the packages that are installed beside this one would hide the peer's own
        beside = str(Path(__file__).resolve().parents[2])
        folders = settings.get("PYTHONPATH", "").split(os.pathsep)
        settings["PYTHONPATH"] = os.pathsep.join(f for f in folders if f and os.path.realpath(f) != beside)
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
