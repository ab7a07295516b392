"""Talking to a batch scheduler, for `tsdea run` and for a study's profiles. The standard library alone."""

import os
import re
import shlex
import subprocess
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

PATIENCE = 60  # seconds to wait for the scheduler's answer, and between warnings that there was none
SCRIPT, OUTPUT = "job.sh", "scheduler.log"  # in the folder from which a job is submitted
UNKNOWN = "it no longer knows the job"
WHY = re.compile(r"\s*(exit_status|comment|resources_used)", re.I)  # what PBS tells of a job's end


class NoAnswer(Exception):
    """The scheduler did not answer, so nothing is known of the job."""


@dataclass(frozen=True)
class BatchSystem:
    ask: str  # the command that describes a job, given its id
    ended: re.Pattern[str]  # in its answer, says that the job has ended or is unknown

    def report_on_ended(self, job_id: str, name: str = "") -> str | None:
        """What the scheduler says of a job that is over, or None if it has the job. Raises NoAnswer.

        Ids come round again, so with a `name`, a job that lacks it is another one.
        """
        answer = self.inquire([*shlex.split(self.ask), job_id])
        if name not in answer:
            return UNKNOWN
        if not self.ended.search(answer):
            return None
        # The whole answer would list the job's environment too.
        return "\n".join(line for line in answer.splitlines() if self.ended.search(line) or WHY.match(line))

    def inquire(self, command: list[str]) -> str:
        """All that the command prints, and then its exit status. Raises NoAnswer."""
        # A user's defaults for squeue could hide a job.
        environment = {name: value for name, value in os.environ.items() if not name.startswith("SQUEUE_")}
        try:
            done = subprocess.run(
                command, capture_output=True, text=True, errors="replace", timeout=PATIENCE, env=environment
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            raise NoAnswer(str(error)) from None
        said = filter(None, [done.stdout.strip(), done.stderr.strip(), f"exit status {done.returncode}"])
        answer = "\n".join(said)
        complained = done.returncode or (done.stderr.strip() and not done.stdout.strip())
        if complained and not self.ended.search(answer):
            raise NoAnswer(answer)
        return answer


def write_script(folder: Path, text: str) -> str:
    """Returns the script's path for a submit command that runs in `folder`."""
    script = folder / SCRIPT
    script.write_text(text, encoding="utf-8")
    script.chmod(0o755)
    # Some schedulers hand the script's path to a shell as it is.
    return str(script) if shlex.quote(str(script)) == str(script) else f"./{SCRIPT}"


def job_id_in(printed: str, pattern: re.Pattern[str]) -> str | None:
    found = pattern.search(printed)
    return found[found.lastindex or 0] if found else None


def reported(folder: Path, name: str) -> str | None:
    """A file that a job has written, perhaps on another machine."""
    with suppress(FileNotFoundError):
        if name in os.listdir(folder):  # unlike a look at the file, this makes NFS ask its server
            return (folder / name).read_text(encoding="utf-8", errors="replace").strip()
    return None
