"""The keys of a study that only say how its results are shown. Imports nothing heavy."""

from collections.abc import Mapping
from typing import Any

KEYS = ("indicator", "hypervolume_reference", "style", "show", "ecdf_targets")


def checked(config: Mapping[str, Any]) -> dict[str, Any]:
    return {key: config[key] for key in KEYS if key in config}
