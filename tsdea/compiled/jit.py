"""The one way that kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from tsdea.compiled.cache import KernelCache, hint

F = TypeVar("F", bound=Callable[..., Any])

# Sums may be reordered and fused, so that loops vectorise. Infinities and NaNs keep their meaning.
_FASTMATH = {"reassoc", "contract", "nsz"}
_OPTIONS: dict[str, Any] = {"fastmath": _FASTMATH, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile on first call and cache on disk."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        raise RuntimeError(
            "tsdea's algorithms use vector instructions that plain Python lacks: unset NUMBA_DISABLE_JIT"
        )
    compiled: Any = numba.njit(**_OPTIONS)(function)
    if hasattr(compiled, "_cache"):
        compiled._cache = KernelCache(function)
    else:
        hint(f"Numba {numba.__version__} has no place for its cache")
    return cast(F, compiled)
