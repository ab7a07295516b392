"""The built-in algorithms by name. Imports nothing heavy, so the Snakefile can check a study with it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

from tsdea.algorithms import settings as s
from tsdea.algorithms.abilities import ABILITIES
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
    variant: str = ""  # its class, where that is not the family's
    takes: tuple[str, ...] = ()  # as its class has them, like `defaults`

    def configure(self, overrides: Mapping[str, object] | None = None) -> s.Settings:
        return self.defaults.changed(overrides, self.label)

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

    @property
    def family(self) -> str:
        """Shared by an algorithm and its variants."""
        return self.code.partition(":")[0].replace("_", "-")

    def load(self) -> "type[Algorithm]":
        name = self.variant or self.code.partition(":")[2]
        loaded: type[Algorithm] = getattr(import_module(self.module), name)
        return loaded


def _tsdea(label: str, variant: str = "", **changes: Any) -> Listing:
    return Listing(label, "tsdea:Tsdea", s.TsdeaSettings(**changes), revision=1, variant=variant)


ALGORITHMS = {
    "ab-saea": Listing("AB-SAEA", "ab_saea:AbSaea", s.AbSaeaSettings(), revision=1),
    "edn-armoea": Listing("EDN-ARMOEA", "edn_armoea:EdnArmoea", s.EdnArmoeaSettings(), revision=1),
    "csea": Listing("CSEA", "csea:Csea", s.CseaSettings(), revision=1),
    "k-rvea": Listing("K-RVEA", "k_rvea:KRvea", s.KRveaSettings(), revision=1),
    "cps-moea": Listing("CPS-MOEA", "cps_moea:CpsMoea", s.CpsMoeaSettings(), revision=1),
    "tsdea": _tsdea("TSDEA"),
    "tsdea-apd": _tsdea("TSDEA(APD)", "TsdeaApd", criterion="apd"),
    "tsdea-cd": _tsdea("TSDEA(CD)", "TsdeaCd", criterion="crowding"),
    "tsdea-d": _tsdea("TSDEA(D)", "TsdeaD", criterion="survival"),
    "tsdea-a": _tsdea("TSDEA(A)", "TsdeaA", survival="apd"),
    "lhs": Listing("LHS", "lhs:Lhs", s.Settings(), revision=1, takes=ABILITIES),
    "tsdea-plus": Listing("TSDEA+", "tsdea_plus:TsdeaPlus", PlusSettings(), revision=8, takes=ABILITIES),
}
DEFAULT = "tsdea-plus"
BY_DIMENSION = ("ab-saea", "edn-armoea", "csea", "k-rvea")  # under `paper`, these begin with 11D − 1 points


def name_of(code: str) -> str:
    """The algorithm with this code. Its variants follow it in the catalogue."""
    return next(name for name, entry in ALGORITHMS.items() if entry.code == code)


def find(name: object) -> Listing:
    return ALGORITHMS[known_name(name, ALGORITHMS, "algorithm")]


def able_to(abilities: Iterable[str]) -> str:
    """Which built-in algorithms have all of these, in words."""
    first, *others = (name for name in reversed(ALGORITHMS) if {*abilities} <= {*ALGORITHMS[name].takes})
    return f"{first} can" + "".join(f", and so can {name}" for name in others)


def get_algorithm(name: str) -> "type[Algorithm]":
    """The class of a built-in algorithm, such as "tsdea", to be subclassed."""
    return find(name).load()
