"""What a queue's job does: it runs the order in its folder once, and reports how that ended."""

import json
import logging
import shlex
import signal
import sys
import threading
from pathlib import Path

from tsdea.evaluate.orders import OWN, read_order, write_durably
from tsdea.evaluate.running import PACKAGE_PARENT, TICK, Exit, Simulation

# Whoever makes CLAIM first has the attempt. A job makes a file; tsdea makes a folder, to call the job off.
CLAIM, REPORT = "claim", "exit.json"
CUT_SHORT = "the scheduler ended the job"
_PROGRAM = (
    "import sys; sys.path.insert(0, sys.argv[1]); from tsdea.evaluate.on_node import main; main(sys.argv[2])"
)
_ENDING_SIGNALS = ("SIGTERM", "SIGINT", "SIGHUP", "SIGXCPU", "SIGUSR2")  # LSF's time limit sends the last


def script(folder: Path) -> str:
    return (
        f"#!/bin/sh\nexec {shlex.join([sys.executable, '-P', '-c', _PROGRAM, PACKAGE_PARENT, str(folder)])}\n"
    )


def main(path: str) -> None:
    folder, aborted, signalled = Path(path), threading.Event(), []
    logging.basicConfig(format="tsdea: %(message)s")

    def abort(number: int, frame: object) -> None:
        signalled.append(number)
        threading.Thread(target=aborted.set).start()  # this thread may hold the event's lock just now

    for name in _ENDING_SIGNALS:
        signal.signal(getattr(signal, name), abort)
    if (order := read_order(folder)) is None:
        sys.exit(f"tsdea: this node cannot read {folder}")
    try:
        (folder / OWN / CLAIM).touch(exist_ok=False)
    except FileExistsError:
        sys.exit("tsdea: this attempt has run before, or was called off")
    try:
        ending = Simulation(order, folder, aborted, lambda line: None).wait()
    except OSError as error:
        ending = Exit(1, f"the job could not run {order.command[0]}: {error.strerror}", 0.0)
    # A solver that is told to end may print what it has and exit with 0, just before the signal comes here.
    if aborted.wait(TICK) or signalled:
        ending = ending._replace(cause=CUT_SHORT)
    write_durably(folder / OWN / REPORT, json.dumps(ending._asdict()))
    sys.exit(bool(ending.cause))
