"""Finds out whether outside code and files are there, without importing it."""

import re
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path

from tsdea.peers import catalogue as peers

IMPORT_PATH = re.compile(r"\w+(\.\w+)*:\w+(\.\w+)*")


def check_path(path: str) -> str:
    if not IMPORT_PATH.fullmatch(path):
        raise ValueError(f"{path!r} must be an import path such as 'my_module:my_function'")
    return path


def missing(paths: list[str], folders: list[str]) -> str:
    """Why the modules of `paths` cannot be imported with `folders` in reach, or ""."""
    for path in paths:
        module, _, function = path.partition(":")
        if module == "tsdea.peers" and (
            reason := peers.missing(peers.PACKAGES.get(function, peers.DDMTOLAB))
        ):
            return reason
        package = re.split("[.:]", path)[0]
        if not (package and (PathFinder.find_spec(package, folders) or find_spec(package))):
            return f"the module {package!r} is neither installed nor beside the study file"
    return ""


def find_file(name: str, folders: list[str]) -> Path:
    for folder in folders:
        if (path := Path(folder, Path(name).expanduser())).is_file():
            return path.resolve()
    raise ValueError(f"there is no file {name} beside the study file or in the current folder")
