"""A process that ends the simulations if tsdea is killed, so that they do not run beside their repeats."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from tsdea.evaluate.running import APART, PACKAGE_PARENT

# It reads "MARK PID" for a simulation that runs, with 0 while it has no first process, and "MARK" for one
# that is over. Its input closes when tsdea dies, in whatever way. Only then does it import anything.
_PROGRAM = """
import sys
running = {}
for mark, *leader in map(str.split, sys.stdin):
    if leader:
        running[mark] = int(leader[0]) or None
    else:
        running.pop(mark, None)
sys.path[:] = sys.argv[1:]
for mark, leader in running.items():
    from tsdea.evaluate.family import kill_all
    kill_all(mark, leader, [])
"""


@contextmanager
def watchdog() -> Iterator[Callable[[str], None]]:
    """Gives a function that takes each line for it."""

    def tell(line: str) -> None:
        with suppress(OSError, ValueError):
            if process.stdin:
                process.stdin.write(f"{line}\n".encode())

    command = [sys.executable, "-I", "-S", "-c", _PROGRAM, PACKAGE_PARENT, *filter(None, sys.path)]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        command, bufsize=0, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, **APART
    ) as process:
        yield tell
