"""Running a user's command on one point."""

import json
import math
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from tsdea.common.arrays import Floats
from tsdea.evaluate.answers import read_answer
from tsdea.evaluate.executor import OnExecutor
from tsdea.space.outcomes import Outcome, failure, from_answer
from tsdea.space.spec import Spec

KEPT_OUTPUT = 4_000_000  # bytes, from the end of each stream
QUOTED = 400  # characters of output in a failure's cause
GRACE = 2.0  # seconds between asking a process to end and killing it, and for a signal to reach tsdea too

_ENDING_SIGNALS = ("SIGTERM", "SIGINT", "SIGHUP", "SIGKILL", "SIGUSR1", "SIGUSR2", "SIGXCPU")

# It reads "+group" and "-group". Its input closes when tsdea dies, in whatever way.
_WATCHDOG = """
import os, signal, sys
groups = set()
for line in sys.stdin:
    (groups.add if line[0] == "+" else groups.discard)(int(line[1:]))
for group in groups:
    try:
        os.killpg(group, signal.SIGKILL)
    except OSError:
        pass
"""


class Command(OnExecutor):
    """A process for each evaluation, and a thread that waits for it. Use it inside `watched()`."""

    ends_quickly = True

    def __init__(
        self, command: Sequence[str], folder: Path, spec: Spec, workers: int, timeout: float | None
    ) -> None:
        super().__init__(self._simulate, spec, ThreadPoolExecutor(workers), workers)
        self._command, self._folder, self._timeout = command, folder, timeout
        self._aborted = threading.Event()
        self._watchdog: IO[bytes] | None = None
        program = command[0]
        if not shutil.which(folder / program if os.path.dirname(program) else program):
            if not (folder / program).is_file():
                raise ValueError(f"the command {program!r} is not on the PATH, nor a file in {folder}")
            raise ValueError(
                f"the command {program!r} cannot be started: put its interpreter before it, or make it "
                f"executable and write {os.path.join('.', os.path.relpath(folder / program, folder))}"
            )

    @contextmanager
    def watched(self) -> Iterator[None]:
        """Have simulations ended even if tsdea is killed, so that they do not run beside their repeats."""
        if sys.platform == "win32":
            with self._executor:
                yield
            return
        command = [sys.executable, "-I", "-S", "-c", _WATCHDOG]
        quiet = subprocess.DEVNULL
        with subprocess.Popen(
            command, bufsize=0, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, start_new_session=True
        ) as watchdog:
            self._watchdog = watchdog.stdin
            with self._executor:
                yield

    def cancel(self, *, begun: bool) -> None:
        """Simulations that are ended so have not failed."""
        super().cancel(begun=begun)
        if begun:
            self._aborted.set()

    def _simulate(self, number: int, point: Floats) -> Outcome:
        if self._aborted.is_set():
            raise CancelledError
        process = self._start(point, number)
        self._tell_watchdog(f"+{process.pid}")
        output, errors = _Tail(process.stdout), _Tail(process.stderr)
        if not (in_time := self._wait(process)):
            _end_tree(process)
        self._tell_watchdog(f"-{process.pid}")
        if self._aborted.is_set() and not (in_time and process.returncode == 0):
            raise CancelledError
        printed, outcome = output.text(), failure(self._spec, "")
        if not in_time:
            cause = f"timed out after {self._timeout:g} s"
        elif process.returncode:
            # A scheduler or a shutdown signals every process at once: that is no fault of this point.
            if _was_signalled(process.returncode) and self._aborted.wait(GRACE):
                raise CancelledError
            cause = _describe_exit(process.returncode)
        else:
            try:
                outcome = from_answer(read_answer(printed, self._spec.outputs), self._spec)
            except ValueError as error:
                outcome = failure(self._spec, str(error))
            if not (cause := outcome.cause):
                return outcome
        said = " ".join((errors.text().strip() or printed)[-4 * QUOTED :].split())[-QUOTED:]
        return outcome._replace(cause=f"{cause}: {said}" if said else cause)

    def _start(self, point: Floats, number: int) -> "subprocess.Popen[bytes]":
        with tempfile.TemporaryFile() as question:  # unlike a pipe, it cannot block if nobody reads it
            question.write(json.dumps(self._spec.space.point(point)).encode())
            question.write(b"\n")
            question.seek(0)
            return subprocess.Popen(
                self._command,
                bufsize=0,
                cwd=self._folder,
                env={**os.environ, "TSDEA_ID": str(number)},
                stdin=question,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                start_new_session=True,
            )

    def _wait(self, process: "subprocess.Popen[bytes]") -> bool:
        """Whether it ended by itself."""
        deadline = time.monotonic() + (self._timeout or math.inf)
        while not self._aborted.is_set() and (left := deadline - time.monotonic()) > 0:
            with suppress(subprocess.TimeoutExpired):
                process.wait(min(left, 0.2))
                return True
        return process.poll() is not None

    def _tell_watchdog(self, line: str) -> None:
        if self._watchdog:
            with suppress(OSError, ValueError):
                self._watchdog.write(f"{line}\n".encode())


def _was_signalled(code: int) -> bool:
    """Whether a signal that ends jobs ended it. One that tidies up first exits with 128 plus the number."""
    numbers = [getattr(signal, name) for name in _ENDING_SIGNALS if hasattr(signal, name)]
    return -code in numbers or code - 128 in numbers


def _describe_exit(code: int) -> str:
    return f"exit status {code}" if code > 0 else f"ended by signal {-code} ({signal.strsignal(-code)})"


def _end_tree(process: "subprocess.Popen[bytes]") -> None:
    """End the process, its group, and the descendants that have left the group."""
    import psutil

    family = []
    with suppress(psutil.Error):
        family.append(psutil.Process(process.pid))
        family += family[0].children(recursive=True)
    for member in family:
        with suppress(psutil.Error):
            member.terminate()
    with suppress(subprocess.TimeoutExpired):
        process.wait(GRACE)
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
    for member in family:
        with suppress(psutil.Error):
            member.kill()
    process.wait()


class _Tail(threading.Thread):
    """Drains a stream and keeps its end, so that a talkative simulator neither blocks nor fills memory."""

    def __init__(self, stream: IO[bytes] | None) -> None:
        super().__init__(daemon=True)
        self._stream, self._data = stream, bytearray()
        self.start()

    def run(self) -> None:
        if self._stream:
            with self._stream:
                while chunk := self._stream.read(1 << 16):
                    self._data += chunk
                    del self._data[:-KEPT_OUTPUT]

    def text(self) -> str:
        self.join(GRACE)  # a helper that the simulator left running may hold the stream open
        return bytes(self._data).decode(errors="replace")
