"""The one way that kernels are compiled."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

# Sums may be reordered and fused, so that loops vectorise. Infinities and NaNs keep their meaning.
_FASTMATH = {"reassoc", "contract", "nsz"}


def kernel(function: F) -> F:
    """Compile on first call and cache on disk."""
    compiled: Any = numba.njit(fastmath=_FASTMATH, error_model="numpy", cache=True)(function)
    # Numba drops a cached kernel when its own file changes, but not when a kernel that it calls does.
    compiled._cache._cache_file._source_stamp = _stamp(inspect.getfile(function))
    return cast(F, compiled)


@cache
def _stamp(file: str) -> str:
    """A digest of a source file and of the package's modules that it imports, at any depth."""
    source = Path(file).read_text(encoding="utf-8")
    digest = hashlib.sha256(source.encode())
    for line in source.splitlines():
        if line.startswith(("from tsdea.evolution.", "from tsdea.surrogates.", "from tsdea.compiled.")):
            module = line.split()[1].replace(".", "/")
            digest.update(_stamp(str(Path(__file__).parents[2] / f"{module}.py")).encode())
    return digest.hexdigest()
