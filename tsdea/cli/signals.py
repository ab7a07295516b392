"""Ctrl-C, `kill` and a closed terminal, while a run is going."""

import _thread
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from tsdea.run.stopping import Stopping

INTERRUPTED = 130  # the exit status
REMINDER = 0.25  # seconds after which an interrupt is raised again, if the run has not heeded it
LAST_CHANCE = 5.0  # seconds that tidying up gets after a second signal: enough to end the simulations


class _Handler:
    """Python swallows an exception in a finaliser or in a callback from C, as when it loads a kernel."""

    def __init__(self, stopping: Stopping) -> None:
        self._stopping = stopping
        self._thread = threading.get_ident()
        self._reminding = False
        self.over = False

    def __call__(self, number: int, frame: object) -> None:
        stopping, reminded, self._reminding = self._stopping, self._reminding, False
        if not reminded:  # `threading` takes locks, which the interrupted code may hold
            _thread.start_new_thread(self._exit_soon if stopping.interrupted else self._remind, ())
        stopping.interrupted = True
        if not (stopping.tidying or self.over):
            raise KeyboardInterrupt

    def _remind(self) -> None:
        while True:
            time.sleep(REMINDER)
            if self._stopping.tidying or self.over:
                return
            self._reminding = True
            if sys.platform == "win32":
                _thread.interrupt_main()
            else:  # only a real signal ends a wait
                signal.pthread_kill(self._thread, signal.SIGINT)

    def _exit_soon(self) -> None:
        """The journal has every answer, and the watchdog ends the simulations."""
        time.sleep(LAST_CHANCE)
        if not self.over:
            with suppress(OSError):
                os.write(2, b"tsdea: interrupted twice; the same command goes on from the log\n")
            os._exit(INTERRUPTED)


@contextmanager
def interruptible(stopping: Stopping) -> Iterator[None]:
    """A signal ends the block with KeyboardInterrupt. A second one ends the process if that takes long."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler, usual_hook = _Handler(stopping), sys.unraisablehook

    def quiet_hook(unraisable: Any) -> None:
        if not isinstance(unraisable.exc_value, KeyboardInterrupt):
            usual_hook(unraisable)

    names = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    # Under nohup a hang-up is ignored, and stays so.
    previous = {
        n: signal.getsignal(n) for n in numbers if n == signal.SIGINT or signal.getsignal(n) != signal.SIG_IGN
    }
    sys.unraisablehook = quiet_hook
    try:
        for number in previous:
            signal.signal(number, handler)
        yield
    except Exception:
        if not stopping.interrupted:
            raise
        raise KeyboardInterrupt from None  # the code that swallowed it has failed for want of its result
    finally:
        handler.over, sys.unraisablehook = True, usual_hook
        for number, usual in previous.items():
            signal.signal(number, usual)
