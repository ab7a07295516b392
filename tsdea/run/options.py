"""The choices that, with a spec and the results, fix a run."""

from collections.abc import Mapping
from dataclasses import dataclass

from tsdea.algorithms import catalogue
from tsdea.algorithms.settings import Settings
from tsdea.common.checks import MAX_BUDGET, PROTOCOLS, known_name, whole_number


@dataclass(frozen=True)
class Options:
    algorithm: str
    settings: Settings
    budget: int
    seed: int
    paper_protocol: bool

    @classmethod
    def checked(
        cls,
        algorithm: str,
        budget: int,
        seed: int,
        protocol: str = "equal-budget",
        batch_size: int | None = None,
        settings: Mapping[str, object] | None = None,
    ) -> "Options":
        name = known_name(algorithm, catalogue.ALGORITHMS, "algorithm")
        if batch_size is not None and isinstance(settings, Mapping | None):
            if any(str(key).lower() == "batch_size" for key in settings or ()):
                raise ValueError("batch_size is given twice: by itself and in settings")
            settings = {**(settings or {}), "batch_size": batch_size}
        return cls(
            name,
            catalogue.find(name).configure(settings),
            whole_number(budget, "budget", 1, MAX_BUDGET),
            whole_number(seed, "seed", 0),
            known_name(protocol, PROTOCOLS, "protocol") == "paper",
        )
