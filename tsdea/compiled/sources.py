"""The source code that a kernel's machine code depends on.

A kernel holds a copy of every kernel that it calls and every constant that it reads, whichever file they
are in. Numba watches only the kernel's own file.
"""

import ast
import hashlib
import sys
from collections.abc import Iterator
from functools import cache
from importlib.util import resolve_name
from pathlib import Path


@cache
def digest(module: str) -> str:
    """A digest of a module and of all that it imports from its own package, at any depth.

    It does not depend on where the package is. Raises OSError if the module has no source file.
    """
    found, waiting = {}, [module]
    while waiting:
        name = waiting.pop()
        if name not in found:
            found[name], imported = _read(name)
            waiting += imported
    return hashlib.sha256(repr(sorted(found.items())).encode()).hexdigest()


@cache
def _read(module: str) -> tuple[str, list[str]]:
    """A module's own digest, and the modules of its package that it imports."""
    file = _file(module)
    if file is None:
        raise FileNotFoundError(f"{module} has no source file")
    source = file.read_bytes()
    package = module if file.name == "__init__.py" else module.rpartition(".")[0]
    names = _imports(ast.parse(source), package)
    imported = [name for name in names if name.split(".")[0] == module.split(".")[0] and _file(name)]
    return hashlib.sha256(source).hexdigest(), imported


def _imports(tree: ast.AST, package: str) -> Iterator[str]:
    """Every imported name that may be a module."""
    for node in ast.iter_child_nodes(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            origin = resolve_name("." * node.level + (node.module or ""), package)
            yield from (origin, *(f"{origin}.{alias.name}" for alias in node.names))
        elif not isinstance(node, ast.expr):
            yield from _imports(node, package)


def _file(module: str) -> Path | None:
    top, *parts = module.split(".")
    for root in getattr(sys.modules[top], "__path__", ()):
        place = Path(root, *parts)
        for file in (place / "__init__.py", place.with_suffix(".py")):
            if file.is_file():
                return file
    return None
