"""The peers that a study can name, and the Python that runs each. Imports nothing heavy."""

import os
import re
import shlex
import shutil
import sys
from collections.abc import Mapping
from importlib.util import find_spec
from typing import Any


def _entry(
    function: str, label: str, seconds: float, memory_mb: int = 1000, **settings: str
) -> dict[str, Any]:
    code = f"tsdea.peers:{function}"
    return {
        "function": code,
        "label": label,
        "seconds": seconds,
        "memory_mb": memory_mb,
        "settings": settings,
    }


# As entries of `custom_algorithms`. The times leave a cluster job room for problems with many constraints.
PEERS = {
    "saea-dbll": _entry("saea_dbll", "SAEA-DBLL", 25),
    "mcea-d": _entry("mcea_d", "MCEA/D", 6),
    # These two share their runs with the names ddmtolab:ADSAPSO and ddmtolab:PIEA.
    "adsapso": _entry("ddmtolab", "ADSAPSO", 22, name="adsapso") | {"family": "ddmtolab-adsapso"},
    "piea": _entry("ddmtolab", "PIEA", 80, name="piea") | {"family": "ddmtolab-piea"},
    "nsga2": _entry("nsga2", "NSGA-II", 1, 500),
    "tpe": _entry("optuna_tpe", "TPE", 300, 500),
    "gp": _entry("optuna_gp", "Optuna GP", 2400, 3500),
    "qlognehvi": _entry("qlognehvi", "qLogNEHVI", 1800, 4000),
    "cobyla": _entry("cobyla", "COBYLA", 60, 500),
    "cobyqa": _entry("cobyqa", "COBYQA", 60, 500),
}
# What each function of `tsdea.peers` needs, where that is not ddmtolab.
PACKAGES: dict[str, tuple[str, ...]] = {
    "cobyla": (),
    "cobyqa": (),
    "nsga2": ("pymoo",),
    "optuna_tpe": ("optuna",),
    "optuna_sampler": ("optuna",),
    "optuna_gp": ("optuna", "torch"),
    "qlognehvi": ("botorch",),
}
DDMTOLAB = ("ddmtolab",)
FOR_ONE_OBJECTIVE = ("cobyla", "cobyqa")
FOR_SEVERAL_OBJECTIVES = ("saea_dbll", "mcea_d", "ddmtolab")
# Those of ddmtolab's that start from a point for each vector of a lattice, whatever size they are asked for.
ON_A_LATTICE = ("c_taea", "mcea_d", "moea_d", "moea_dd", "moea_d_frrmab", "moea_d_stm", "nsga_iii", "rvea")
WITH_STARTUP_TRIALS = ("tpesampler", "gpsampler")  # Optuna's samplers that begin with random points
OPTUNA_SAMPLE = 10  # how many, by default


def is_peer(code: str) -> bool:
    return code.startswith("tsdea.peers:")


def is_ddmtolabs(code: str) -> bool:
    return is_peer(code) and code.partition(":")[2] not in PACKAGES


def samples_a_lattice(code: str, settings: Mapping[str, Any]) -> bool:
    return is_ddmtolabs(code) and settings.get("name", code.partition(":")[2]).lower() in ON_A_LATTICE


def sampler_option(code: str, settings: Mapping[str, Any]) -> str | None:
    """The option that sizes the first sample of an Optuna sampler which is named by its class."""
    by_class = (
        code == "tsdea.peers:optuna_sampler" and settings.get("name", "").lower() in WITH_STARTUP_TRIALS
    )
    return "n_startup_trials" if by_class else None


def sample_by_default(code: str, settings: Mapping[str, Any]) -> int | None:
    """The first sample where `n_initial` is None. Only NSGA-II's is the same on every problem."""
    return settings["population"] if code == "tsdea.peers:nsga2" else None


def takes(code: str, n_obj: int) -> bool:
    """Whether the code at an import path takes so many objectives. Any but a peer's is trusted to."""
    module, _, function = code.partition(":")
    return module != "tsdea.peers" or function not in (
        FOR_ONE_OBJECTIVE if n_obj > 1 else FOR_SEVERAL_OBJECTIVES
    )


def entry(name: str) -> dict[str, Any] | None:
    """For one of `PEERS`, or a name such as ddmtolab:ParEGO or optuna:NSGAIIISampler; else None."""
    if not (match := re.fullmatch(r"(ddmtolab|optuna):(\w{1,40})", name, re.IGNORECASE | re.ASCII)):
        return PEERS.get(name.lower())
    function = "ddmtolab" if match[1].lower() == "ddmtolab" else "optuna_sampler"
    return _entry(function, match[2].replace("_", "-"), 60, name=match[2].lower())


def python_with(packages: tuple[str, ...]) -> str:
    local = os.path.abspath(".venv-peers/bin/python")
    if chosen := os.environ.get("TSDEA_PEER_PYTHON"):
        return chosen
    return sys.executable if not os.path.exists(local) and all(map(find_spec, packages)) else local


def missing(packages: tuple[str, ...]) -> str:
    """Why a peer cannot run, and what to do about it; "" if there is a Python for it. None is started."""
    if not packages or shutil.which(python := python_with(packages)):
        return ""
    if os.environ.get("TSDEA_PEER_PYTHON"):
        return f"TSDEA_PEER_PYTHON names {python}, which cannot be run"
    command = shlex.join([sys.executable, "-m", "pip", "install", *packages])
    return (
        f"it needs {' and '.join(packages)}. Install that with `{command}`. "
        "Set TSDEA_PEER_PYTHON to use another Python that has it"
    )
