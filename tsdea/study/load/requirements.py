"""Finds out whether outside code is there, without importing it."""

import re
from importlib.machinery import PathFinder
from importlib.util import find_spec

from tsdea import peers

IMPORT_PATH = re.compile(r"\w+(\.\w+)*:\w+(\.\w+)*")


def check_path(path: str) -> str:
    if not IMPORT_PATH.fullmatch(path):
        raise ValueError(f"{path!r} must be an import path such as 'my_module:my_function'")
    return path


def missing(paths: list[str], folders: list[str]) -> str:
    """Why the modules of `paths` cannot be imported with `folders` in reach, or ""."""
    for path in paths:
        if path.startswith("tsdea.peers:") and not peers.available():
            return "the peers are not installed here or in .venv-peers, and TSDEA_PEER_PYTHON names no Python"
        package = re.split("[.:]", path)[0]
        if not (package and (PathFinder.find_spec(package, folders) or find_spec(package))):
            return f"the module {package!r} is neither installed nor beside the study file"
    return ""
