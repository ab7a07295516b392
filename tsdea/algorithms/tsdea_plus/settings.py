"""The settings of `tsdea-plus`. Imports nothing heavy."""

from dataclasses import dataclass

from tsdea.algorithms.settings import Settings, choice

PARTS = (
    *("curves", "gain", "ripple", "rough", "directions", "guided-steps", "portfolio", "patterns"),
    *("cliffs", "blur", "hope", "warp", "ends", "trust-region", "exploration", "expected-gain"),
)


@dataclass(frozen=True, kw_only=True)
class PlusSettings(Settings):
    without: str = choice("nothing", *PARTS)
    """The part of the method that an ablation leaves out."""
