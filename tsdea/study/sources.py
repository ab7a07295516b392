"""Which of the package's files a step depends on, found without importing them."""

import re
from functools import cache
from pathlib import Path

from tsdea.study.files import PACKAGE

# Ruff keeps imports in these forms. Reading them so is ten times as fast as parsing each file.
IMPORT = re.compile(r"^ *(?:from (tsdea\.[\w.]+|tsdea) import (\([^)]*\)|.*)|import (tsdea\.[\w.]+))", re.M)


def needed_by(*modules: str) -> list[Path]:
    """The files of `modules`, and of the package's modules that they import at any depth."""
    found: set[Path] = set()
    waiting = {file for module in modules if (file := _file(module))}
    while waiting:
        found |= waiting
        waiting = {file for importer in waiting for file in _imported(importer)} - found
    return sorted(found)


@cache
def _imported(file: Path) -> set[Path]:
    if file == PACKAGE / "__init__.py":  # it names the whole library, and loads none of it
        return set()
    modules = []
    for parent, names, whole in IMPORT.findall(file.read_text(encoding="utf-8")):
        modules += [whole] if whole else [parent, *(f"{parent}.{n}" for n in re.findall(r"\w+", names))]
    return {found for module in modules if (found := _file(module))}


@cache
def _file(module: str) -> Path | None:
    path = PACKAGE.parent.joinpath(*module.split("."))
    # Listing the folder keeps `Record` from passing for `record.py` where letter case is ignored.
    if path.parent.is_dir() and f"{path.name}.py" in _names(path.parent):
        return path.with_suffix(".py")
    return path / "__init__.py" if (path / "__init__.py").is_file() else None


@cache
def _names(folder: Path) -> set[str]:
    return {entry.name for entry in folder.iterdir()}
