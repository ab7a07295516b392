"""The settings of `tsdea-plus`. Imports nothing heavy."""

from dataclasses import dataclass
from typing import NamedTuple

from tsdea.algorithms.settings import Settings, choice


class Parts(NamedTuple):
    """Which parts of the method are in use, by the names that `without` takes."""

    curves: bool = True
    gain: bool = True
    ripple: bool = True
    rough: bool = True
    directions: bool = True
    guided_steps: bool = True
    portfolio: bool = True
    patterns: bool = True
    cliffs: bool = True
    blur: bool = True
    hope: bool = True  # the daring pool, with its optimism
    warp: bool = True
    ends: bool = True
    trust_region: bool = True
    exploration: bool = True


ALL_PARTS = Parts()
PARTS = tuple(name.replace("_", "-") for name in Parts._fields)
ABSENT = ("probes",)  # still accepted; the method has no such part, so leaving it out changes nothing


@dataclass(frozen=True, kw_only=True)
class PlusSettings(Settings):
    without: str = choice("nothing", *PARTS, *ABSENT)
    """The part of the method that an ablation leaves out."""

    @property
    def parts(self) -> Parts:
        return Parts(*(name != self.without for name in PARTS))
