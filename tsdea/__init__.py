"""Expensive multi-objective optimisation. The names in `__all__` are the public interface.

They load on first use: every cluster job parses the Snakefile, which must not pay for NumPy or Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tsdea.common.indicators import hypervolume, igd, igd_plus
    from tsdea.library import minimize
    from tsdea.problems.base import Problem
    from tsdea.problems.catalogue import get_problem
    from tsdea.run.ledger import Trial
    from tsdea.run.optimizer import Optimizer
    from tsdea.run.result import Result
    from tsdea.run.stopping import Stop
    from tsdea.space.spec import Spec
    from tsdea.space.variables import Choice, Integer, Real

__version__ = "0.1.0"
__all__ = [
    "Choice",
    "Integer",
    "Optimizer",
    "Problem",
    "Real",
    "Result",
    "Spec",
    "Stop",
    "Trial",
    "get_problem",
    "hypervolume",
    "igd",
    "igd_plus",
    "minimize",
]

_HOMES = {
    "Choice": "space.variables",
    "Integer": "space.variables",
    "Optimizer": "run.optimizer",
    "Problem": "problems.base",
    "Real": "space.variables",
    "Result": "run.result",
    "Spec": "space.spec",
    "Stop": "run.stopping",
    "Trial": "run.ledger",
    "get_problem": "problems.catalogue",
    "hypervolume": "common.indicators",
    "igd": "common.indicators",
    "igd_plus": "common.indicators",
    "minimize": "library",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'tsdea' has no attribute {name!r}")
    return getattr(import_module(f"tsdea.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
