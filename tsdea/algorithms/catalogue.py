"""The built-in algorithms by name. Imports nothing heavy, so the Snakefile can check a study with it."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from importlib import import_module
from typing import TYPE_CHECKING, Any

from tsdea.algorithms import settings as s
from tsdea.algorithms.tsdea_plus.settings import PlusSettings
from tsdea.common.checks import known_name

if TYPE_CHECKING:
    from tsdea.algorithms.base import Algorithm

# The settings that each algorithm had when runs were first stored. This never changes: see `fingerprinted`.
_ALL = "initial_size batch_size"
_SEARCH = f"{_ALL} population generations"
_FIRST_SETTINGS = {
    "ab_saea:AbSaea": f"{_SEARCH} alpha training",
    "cps_moea:CpsMoea": f"{_ALL} population candidates neighbours",
    "csea:Csea": f"{_ALL} population references predictions hidden",
    "edn_armoea:EdnArmoea": f"{_SEARCH} delta weight_decay first_steps steps passes",
    "k_rvea:KRvea": f"{_SEARCH} alpha delta",
    "lhs:Lhs": _ALL,
    "tsdea:Tsdea": f"{_SEARCH} alpha epsilon epsilon_bounds polynomial survival criterion",
    "tsdea_plus:TsdeaPlus": f"{_ALL} without",
}
_MODULES = {"tsdea_plus": "tsdea_plus.search"}  # where a code does not name its file


@dataclass(frozen=True)
class Listing:
    label: str
    code: str  # family:class. It seeds the runs and is part of their fingerprint, so it never changes
    defaults: s.Settings
    # Raise it whenever the same seed and settings would give another run: studies then redo this algorithm.
    revision: int = 1

    def configure(self, overrides: Mapping[str, object] | None = None) -> s.Settings:
        if overrides is None:
            return self.defaults
        if not isinstance(overrides, Mapping):
            raise TypeError(f"settings must map names to values, not {overrides!r}")
        names = [entry.name for entry in fields(self.defaults)]
        changes: dict[str, Any] = {
            known_name(key, names, f"{self.label} setting"): value for key, value in overrides.items()
        }
        return replace(self.defaults, **changes)

    def fingerprinted(self, settings: Mapping[str, object]) -> dict[str, object]:
        """The settings that tell one method's runs from another's.

        A setting that was added later is left out where it gives what the algorithm did without it, which
        is its default unless it says otherwise. So the runs that were stored before it are still found.
        """
        first, before = _FIRST_SETTINGS.get(self.code, "").split(), self.defaults.as_before()
        return {name: value for name, value in settings.items() if name in first or value != before[name]}

    @property
    def module(self) -> str:
        name = self.code.partition(":")[0]
        return f"tsdea.algorithms.{_MODULES.get(name, name)}"

    def load(self) -> "type[Algorithm]":
        loaded: type[Algorithm] = getattr(import_module(self.module), self.code.partition(":")[2])
        return loaded


def _tsdea(label: str, **changes: Any) -> Listing:
    return Listing(label, "tsdea:Tsdea", s.TsdeaSettings(**changes), revision=1)


ALGORITHMS = {
    "ab-saea": Listing("AB-SAEA", "ab_saea:AbSaea", s.AbSaeaSettings(), revision=1),
    "edn-armoea": Listing("EDN-ARMOEA", "edn_armoea:EdnArmoea", s.EdnArmoeaSettings(), revision=1),
    "csea": Listing("CSEA", "csea:Csea", s.CseaSettings(), revision=1),
    "k-rvea": Listing("K-RVEA", "k_rvea:KRvea", s.KRveaSettings(), revision=1),
    "cps-moea": Listing("CPS-MOEA", "cps_moea:CpsMoea", s.CpsMoeaSettings(), revision=1),
    "tsdea": _tsdea("TSDEA"),
    "tsdea-apd": _tsdea("TSDEA(APD)", criterion="apd"),
    "tsdea-cd": _tsdea("TSDEA(CD)", criterion="crowding"),
    "tsdea-d": _tsdea("TSDEA(D)", criterion="survival"),
    "tsdea-a": _tsdea("TSDEA(A)", survival="apd"),
    "lhs": Listing("LHS", "lhs:Lhs", s.Settings(), revision=1),
    "tsdea-plus": Listing("TSDEA+", "tsdea_plus:TsdeaPlus", PlusSettings(), revision=6),
}
DEFAULT = "tsdea-plus"


def name_of(code: str) -> str:
    """The algorithm with this code. Its variants follow it in the catalogue."""
    return next(name for name, entry in ALGORITHMS.items() if entry.code == code)


def find(name: object) -> Listing:
    return ALGORITHMS[known_name(name, ALGORITHMS, "algorithm")]
