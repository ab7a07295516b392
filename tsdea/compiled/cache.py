"""Compiled kernels on disk. Whatever is wrong with the cache costs a compilation and nothing else.

A file holds one kernel for one set of argument types, and is named by a digest of all that went into it.
So there is no index to race for, nothing is ever out of date, and any processes may share a folder.
"""

import hashlib
import logging
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np

from tsdea.common import imports

VARIABLE = "NUMBA_CACHE_DIR"
# Numba's settings that change the machine code, besides those of the processor.
_SETTINGS = ("OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "BOUNDSCHECK", "DEBUGINFO_DEFAULT", "USING_SVML")
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_logger = logging.getLogger(__name__)
_hinted = False


def folders() -> list[Path]:
    """Where kernels are sought. A new one goes to the first folder that takes it."""
    if chosen := os.environ.get(VARIABLE) or numba.config.CACHE_DIR:  # type: ignore[attr-defined]
        return [Path(chosen, "tsdea")]
    beside = Path(__file__).with_name("__pycache__")
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "tsdea")
    return [beside, home] if home.is_absolute() else [beside]


def hint(cause: object) -> None:
    """Say once that kernels are not being kept. It is logged, since a warning can be set to raise."""
    global _hinted
    if not _hinted:
        _hinted = True
        advice = f" Set {VARIABLE} to a folder that can be written." if isinstance(cause, OSError) else ""
        _logger.warning("tsdea cannot keep its compiled code, so each start compiles (%s).%s", cause, advice)


class KernelCache:
    """Takes the place of a Numba dispatcher's own cache, and has the members that a dispatcher uses.

    A kernel holds a copy of every kernel that it calls, but Numba's cache watches only the kernel's own file.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__name__}"
        self._origin: tuple[str, int] | None = None
        try:  # now, while the files are those that were imported
            self._origin = imports.digest(function.__module__), function.__code__.co_firstlineno
        except Exception as error:
            hint(str(error))

    @property
    def cache_path(self) -> str:
        return str(folders()[0])

    def load_overload(self, args: Any, context: Any) -> Any:
        for folder in folders() if self._origin else ():
            with suppress(Exception):
                from numba.core.compiler import CompileResult

                content = (folder / self._entry(args, context)).read_bytes()
                checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
                if hashlib.sha256(payload).digest() == checksum:  # damaged machine code would crash
                    context.refresh()
                    return CompileResult._rebuild(context, *pickle.loads(payload))
        return None

    def save_overload(self, args: Any, result: Any) -> None:
        try:
            from numba.core.serialize import dumps

            if result.library.has_dynamic_globals:
                raise ValueError(f"{self._name} holds an address of this process")
            if self._origin:
                payload = dumps(result._reduce())
                _store(self._entry(args, result.target_context), hashlib.sha256(payload).digest() + payload)
        except Exception as error:
            hint(error)

    def flush(self) -> None:
        """Drop what is out of date. Nothing is."""

    def _entry(self, args: Any, context: Any) -> Path:
        key = _short_digest((self._origin, [str(kind) for kind in args]))
        return Path(_platform(context.codegen().magic_tuple()), f"{self._name}-{key}.entry")


@cache
def _platform(processor: tuple[str, str, str]) -> str:
    """The name of the folder for this kind of processor and these versions of the compiler."""
    versions = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__
    settings = [repr(getattr(numba.config, name, None)) for name in _SETTINGS]
    return f"{processor[1] or 'generic'}-{_short_digest((processor, versions, settings))}"


def _short_digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:20]


def _store(entry: Path, content: bytes) -> None:
    *preferred, last = folders()
    for folder in preferred:
        with suppress(OSError):
            return _write_whole(folder / entry, content)
    return _write_whole(last / entry, content)


def _write_whole(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        temporary.write_bytes(content)
        os.replace(temporary, path)
    finally:
        temporary.unlink(missing_ok=True)
