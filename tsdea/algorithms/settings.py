"""Each algorithm's settings. The defaults are the paper's. Imports nothing heavy."""

import math
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any

from tsdea.checks import MAX_BUDGET, known_name, whole_number


def count(default: int | None, lowest: int = 1, highest: int = MAX_BUDGET) -> Any:
    def check(value: object, name: str) -> int | None:
        return None if value is None and default is None else whole_number(value, name, lowest, highest)

    return field(default=default, metadata={"check": check})


def number(default: float, lowest: float = 0.0, highest: float = math.inf) -> Any:
    def check(value: object, name: str) -> float:
        if isinstance(value, bool) or not isinstance(value, Real):
            raise TypeError(f"{name} must be a number, not {value!r}")
        if not (lowest <= float(value) <= highest and math.isfinite(value)):
            raise ValueError(f"{name} must be finite and between {lowest} and {highest}, not {value}")
        return float(value)

    return field(default=default, metadata={"check": check})


def choice(*options: str | None, before: str | None = None) -> Any:
    """One of `options`; the first is the default.

    A setting that is added with a new behaviour as its default names the earlier behaviour in `before`.
    """
    names = [option for option in options if option is not None]

    def check(value: object, name: str) -> str | None:
        return None if value is None and value in options else known_name(value, names, name)

    return field(default=options[0], metadata={"check": check, "before": before or options[0]})


@dataclass(frozen=True, kw_only=True)
class Settings:
    initial_size: int | None = count(None)  # None: the protocol decides
    batch_size: int | None = count(None)  # None: as many as the algorithm's own rule gives

    def __post_init__(self) -> None:
        for entry in fields(self):
            checked = entry.metadata["check"](getattr(self, entry.name), entry.name)
            object.__setattr__(self, entry.name, checked)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickled run goes on as it began, whatever settings were added since."""
        self.__dict__.update(self.as_before() | state)

    @classmethod
    def as_before(cls) -> dict[str, Any]:
        """For each setting, the value that gives what the algorithm did before it had that setting."""
        return {entry.name: entry.metadata.get("before", entry.default) for entry in fields(cls)}


@dataclass(frozen=True, kw_only=True)
class PopulationSettings(Settings):
    population: int = count(100, lowest=4, highest=2_000)  # N


@dataclass(frozen=True, kw_only=True)
class SearchSettings(PopulationSettings):
    """For baselines that evolve a population on a model, then evaluate a few of its members."""

    batch_size: int = count(5)
    generations: int = count(20)  # wmax


@dataclass(frozen=True, kw_only=True)
class TsdeaSettings(PopulationSettings):
    generations: int = count(20)  # pmax
    alpha: float = number(2.0)
    epsilon: float = number(0.1, highest=1.0)
    # The ablations change these two.
    survival: str = choice("nsga3", "apd")  # stage one
    criterion: str = choice("switch", "apd", "crowding", "survival", "angle")  # stage two
    # The paper leaves these open. docs/algorithms.md has the evidence for each default.
    selection: str = choice("per-vector", "top", before="top")
    scaling: str | None = choice(None, "none", "box", "centred", "training", before="training")
    polynomial: str = choice("mean", "constant", "linear", "none")
    start: str = choice("training", "archive", "last")
    epsilon_bounds: str = choice("share", "rise")
    crowding: str = choice("front", "population")
    extremes: str = choice("nearest", "sum")


@dataclass(frozen=True, kw_only=True)
class CpsMoeaSettings(PopulationSettings):
    candidates: int = count(3, highest=100)
    neighbours: int = count(5)


@dataclass(frozen=True, kw_only=True)
class KRveaSettings(SearchSettings):
    alpha: float = number(2.0)
    delta: float = number(0.05, highest=1.0)  # as a share of the reference vectors


@dataclass(frozen=True, kw_only=True)
class AbSaeaSettings(SearchSettings):
    alpha: float = number(2.0)
    training: str = choice("best-half", "published")


@dataclass(frozen=True, kw_only=True)
class CseaSettings(PopulationSettings):
    references: int = count(6)
    predictions: int = count(3_000, highest=1_000_000)
    hidden: int | None = count(None)  # None: 2D


@dataclass(frozen=True, kw_only=True)
class EdnArmoeaSettings(SearchSettings):
    delta: float = number(0.08, highest=1.0)
    weight_decay: float = number(1e-5, highest=1.0)
    first_steps: int = count(80_000, highest=10_000_000)
    steps: int = count(8_000, highest=10_000_000)
    passes: int = count(100, lowest=2)
