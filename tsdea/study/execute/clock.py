"""The CPU time of a run, without what Numba spends on compiling kernels or loading them from its cache."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from time import process_time


class Clock:
    def __init__(self) -> None:
        self._start = process_time()
        self._depth = 0
        self._paused_at = 0.0

    def read(self) -> float:
        return process_time() - self._start

    def pause(self) -> None:
        if not self._depth:
            self._paused_at = process_time()
        self._depth += 1

    def resume(self) -> None:
        self._depth -= 1
        if not self._depth:
            self._start += process_time() - self._paused_at


@contextmanager
def running_clock() -> Iterator[Clock]:
    """Import the code to be timed first: Numba is watched only if it is loaded already."""
    if "numba" not in sys.modules:
        yield Clock()
        return
    from numba.core import event

    class Compiling(event.Listener):
        def on_start(self, _: object) -> None:
            clock.pause()

        def on_end(self, _: object) -> None:
            clock.resume()

    clock = Clock()
    with event.install_listener("numba:compiler_lock", Compiling()):
        yield clock
