"""`tsdea-plus`: TSDEA's two stages, on models that learn the problem's structure (docs/tsdea-plus.md)."""

from tsdea.algorithms.tsdea_plus.search import TsdeaPlus

__all__ = ["TsdeaPlus"]
