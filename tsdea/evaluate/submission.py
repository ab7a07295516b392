"""One attempt as a queue's job. All that is known of it is in its folder, so any process can take it over."""

import json
import re
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import IO

from tsdea.evaluate import batch, on_node
from tsdea.evaluate.orders import OWN, write_durably
from tsdea.evaluate.queue_kinds import KINDS, QueueRequest, find_job
from tsdea.evaluate.running import APART, Exit

LATENCY = 90.0  # seconds for a job's last file to show on this machine; NFS may hide one for a minute
_RECEIPT = "receipt"  # what the submit command printed. It is locked for as long as that command lives
_GONE = "gone"  # what the scheduler said when it was first found not to have the job


class NeverSubmitted(Exception):
    """The scheduler has no such job, and if one still turns up, it will run nothing."""


class QueuedJob:
    def __init__(self, kind: str, folder: Path, job_id: str | None = None) -> None:
        self.kind, self.folder, self.id = kind, folder, job_id
        self._own = folder / OWN
        self.name = f"tsdea-{folder.name.rpartition('-')[2]}"  # PBS takes 15 characters
        self._submitting: subprocess.Popen[bytes] | None = None

    @property
    def handle(self) -> str:
        return " ".join(filter(None, [self.kind, self.folder.name, self.id]))

    @property
    def attempted(self) -> bool:
        """Whether the submit command may have run."""
        return (self._own / _RECEIPT).exists()

    @property
    def receipt(self) -> str:
        return batch.reported(self._own, _RECEIPT) or ""

    def submit(self, request: QueueRequest) -> None:
        """The command outlives a kill of tsdea, and writes the job's id into the folder itself."""
        command = [
            *request.command(self.name, self._own),
            batch.write_script(self._own, on_node.script(self.folder)),
        ]
        with (self._own / _RECEIPT).open("wb") as receipt:
            _lock(receipt)
            self._submitting = subprocess.Popen(
                command, cwd=self._own, stdin=subprocess.DEVNULL, stdout=receipt, stderr=receipt, **APART
            )
        with suppress(subprocess.TimeoutExpired):
            self._submitting.wait(batch.PATIENCE)

    def identify(self) -> bool:
        """Whether the job's id is known, or never will be. Raises NeverSubmitted or NoAnswer."""
        if self.id:
            return True
        if self._being_submitted():
            return False
        kind = KINDS[self.kind]
        self.id = batch.job_id_in(self.receipt, re.compile(kind.submitted, re.M)) or find_job(kind, self.name)
        if not self.id and self.call_off():
            raise NeverSubmitted
        return True

    def report(self) -> Exit | None:
        """The job's own word on how it ended."""
        with suppress(ValueError, TypeError):
            return Exit(**json.loads(batch.reported(self._own, on_node.REPORT) or ""))
        return None

    def lost(self) -> str | None:
        """Why no report will come; None while one may. Raises NeverSubmitted or NoAnswer."""
        if not self._own.is_dir():
            return "the job's folder was deleted"
        if not self.identify():
            return None
        kind = KINDS[self.kind]
        words = kind.system.report_on_ended(self.id, self.name) if self.id else batch.UNKNOWN
        if words is None:
            return None
        state = " ".join(words.replace(self.name, "").split())
        if self.call_off():
            return f"the job ended before the simulator started ({state})"
        if not (gone := self._own / _GONE).exists():
            write_durably(gone, str(time.time()))
        waited = time.time() - float(gone.read_text(encoding="utf-8"))
        if re.search(kind.killed, words, re.M) or not 0 <= waited < LATENCY:
            return f"{on_node.CUT_SHORT} ({state})"
        return None

    def call_off(self) -> bool:
        """Whether the simulator has not started. If so, it now never will."""
        claim = self._own / on_node.CLAIM
        with suppress(FileExistsError):
            claim.mkdir()
        return claim.is_dir()

    def scheduler_output(self) -> str:
        return batch.reported(self._own, batch.OUTPUT) or ""

    def _being_submitted(self) -> bool:
        if self._submitting:
            return self._submitting.poll() is None
        with (self._own / _RECEIPT).open("ab") as receipt:
            return not _lock(receipt)


def _lock(file: IO[bytes]) -> bool:
    """False if another process has the lock. A child that inherits the file keeps it."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:  # without locks, the claim still keeps a second job from running
            return not isinstance(error, BlockingIOError)
    return True
