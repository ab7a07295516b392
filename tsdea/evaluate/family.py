"""All the processes of one simulation, wherever its wrappers have put them.

`timeout` leaves the process group, `setsid` the session, and a background child loses its parent. But each
inherits a mark in its environment. Imports nothing heavy.
"""

import os
import signal
import sys
import uuid
from contextlib import suppress
from pathlib import Path

import psutil

SWEEPS = 10  # for those that were started while the others were being killed


def new_mark() -> str:
    """A unique name for an environment variable. A simulation that itself runs tsdea passes on two."""
    return f"TSDEA_MARK_{uuid.uuid4().hex.upper()}"


def members(mark: str, leader: int | None) -> list[psutil.Process]:
    """Those with the mark, those in the `leader`'s session or group while it lives, and descendants."""
    found, children = [], dict[int, list[psutil.Process]]()
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            if process.status() != psutil.STATUS_ZOMBIE:
                children.setdefault(process.ppid(), []).append(process)
                if _follows(process, leader) or mark in process.environ():
                    found.append(process)
    for process in found:  # which grows meanwhile
        found += [child for child in children.pop(process.pid, ()) if child not in found]
    return found


def at_work_in(folder: Path, mark: str) -> list[psutil.Process]:
    """The members whose working directory is within `folder`. A daemon, such as a licence server, leaves."""
    found, folder = [], folder.resolve()
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            if Path(process.cwd()).is_relative_to(folder) and mark in process.environ():
                found.append(process)
    return found


def kill_all(mark: str, leader: int | None, known: list[psutil.Process]) -> None:
    for _ in range(SWEEPS):
        if not (living := dict.fromkeys([*known, *members(mark, leader)])):
            break
        # All are stopped first: a script that saw its solver die would go on to its next command.
        for act in (psutil.Process.suspend, psutil.Process.kill):
            for process in living:
                with suppress(psutil.Error):
                    act(process)
        known = []
    if leader and sys.platform != "win32":
        with suppress(OSError):
            os.killpg(leader, signal.SIGKILL)


def _follows(process: psutil.Process, leader: int | None) -> bool:
    if leader is None or sys.platform == "win32":
        return process.pid == leader
    return leader in (os.getsid(process.pid), os.getpgid(process.pid))
