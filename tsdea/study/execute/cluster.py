"""The submit and status commands of the profiles for PBS, SGE and LSF. See docs/clusters.md.

It is run as a file, once for each question, so it imports nothing heavy. A job reports its own exit status
through a file. The scheduler is asked only to learn whether a job that has not reported is gone.
"""

import argparse
import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from urllib.parse import quote

if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).parents[3]))

from tsdea.evaluate.batch import OUTPUT, PATIENCE, BatchSystem, NoAnswer, job_id_in, reported, write_script

STATE = Path(".snakemake", "tsdea-cluster")
SHOWN = 30  # the last lines of a failed job's output
# Each submission has a folder. The submit command runs in it, and names OUTPUT itself.
EXIT = "exit-status"
WRAPPER = """#!/bin/sh
sh {folder}/snakemake.sh
status=$?
echo $status > {folder}/{exit}.part && mv {folder}/{exit}.part {folder}/{exit}
exit $status
"""


@dataclass(frozen=True)
class Submission:
    id: str
    folder: str

    @classmethod
    def read(cls, path: Path) -> "Submission":
        return cls(**json.loads(path.read_text(encoding="utf-8")))

    def write(self, path: Path) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        part = path.with_name(f"{path.name}.part")
        part.write_text(json.dumps(asdict(self)), encoding="utf-8")
        part.replace(path)

    def outcome(self, scheduler: BatchSystem) -> str | None:
        """How the job ended: its exit status, or else the scheduler's words. None while it may yet run."""
        if (status := self._reported()) is not None:
            return status
        if (words := _report_on_ended(scheduler, self.id)) is None:
            return None
        if (status := self._reported()) is not None:  # it may have ended while we asked
            return status
        with suppress(FileNotFoundError):
            Path(self.folder, EXIT).write_text(words, encoding="utf-8")
        return words

    def _reported(self) -> str | None:
        return reported(Path(self.folder), EXIT)


def submit(scheduler: BatchSystem, command: list[str], jobscript: Path, id_pattern: re.Pattern[str]) -> str:
    """The id of a job that runs `jobscript`. That of an earlier one, if a killed Snakemake left it queued."""
    script = jobscript.read_text(encoding="utf-8")
    properties = re.search(r"^# properties = (.*)", script, re.M)
    job = json.loads(properties[1]) if properties else {}
    name = hashlib.sha256(json.dumps(job.get("output") or script).encode()).hexdigest()[:16]
    latest = STATE / "by-output" / name
    if latest.exists() and (earlier := Submission.read(latest)).outcome(scheduler) is None:
        print(f"Job {earlier.id} is still with the scheduler, so it is not submitted again.", file=sys.stderr)
        return earlier.id

    folder = _new_folder(Path(job["log"][0]).with_suffix(".cluster") if job.get("log") else STATE / name)
    (folder / "snakemake.sh").write_text(script, encoding="utf-8")
    path = write_script(folder, WRAPPER.format(folder=shlex.quote(str(folder)), exit=EXIT))
    done = subprocess.run([*command, path], cwd=folder, stdout=subprocess.PIPE, text=True, errors="replace")
    found = job_id_in(done.stdout, id_pattern)
    if done.returncode or not found:
        raise ValueError(f"{command[0]} gave no job id, and exit status {done.returncode}: {done.stdout}")
    submission = Submission(found, str(folder))
    submission.write(_by_id(submission.id))
    submission.write(latest)
    return submission.id


def status(scheduler: BatchSystem, job_id: str) -> str:
    if not _by_id(job_id).exists():  # a user's own submit command sent it: Snakemake will look for its output
        return "running" if _report_on_ended(scheduler, job_id) is None else "success"
    submission = Submission.read(_by_id(job_id))
    outcome = submission.outcome(scheduler)
    if outcome is None:
        return "running"
    if outcome == "0":
        return "success"
    if outcome.isdigit():
        cause = f"failed with exit status {outcome}."
    else:
        cause = f"did not finish, perhaps for lack of time or memory. The scheduler says:\n{outcome}"
    output = Path(submission.folder, OUTPUT)
    lines = output.read_text(encoding="utf-8", errors="replace").splitlines() if output.exists() else []
    print(f"Job {job_id} {cause}", f"Its output goes to {output}", *lines[-SHOWN:], sep="\n", file=sys.stderr)
    return "failed"


def _report_on_ended(scheduler: BatchSystem, job_id: str) -> str | None:
    try:
        return scheduler.report_on_ended(job_id)
    except NoAnswer as error:
        _warn(f"The scheduler did not answer about job {job_id}, which counts as running:\n{error}")
        return None


def _by_id(job_id: str) -> Path:
    return STATE / "by-id" / quote(job_id, safe="")


def _new_folder(parent: Path) -> Path:
    """Numbered, so that a retry keeps what the scheduler said of the attempt before."""
    parent.mkdir(parents=True, exist_ok=True)
    last = max((int(name) for name in os.listdir(parent) if name.isdigit()), default=0)
    (folder := parent.absolute() / str(last + 1)).mkdir()
    return folder


def _warn(message: str) -> None:
    """Once for all the jobs that are asked about in turn."""
    warned = STATE / "warned"
    if not warned.exists() or time.time() - warned.stat().st_mtime > PATIENCE:
        STATE.mkdir(parents=True, exist_ok=True)
        warned.touch()
        print(message, file=sys.stderr)


def _pattern(text: str) -> re.Pattern[str]:
    try:
        return re.compile(text, re.M)
    except re.error as error:
        raise argparse.ArgumentTypeError(f"{text!r} is no regular expression: {error}") from None


def main(arguments: list[str]) -> int:
    asking = argparse.ArgumentParser(add_help=False)
    asking.add_argument("--ask", required=True, help="the command that describes a job, given its id")
    asking.add_argument("--ended", required=True, type=_pattern, help="in that answer, if the job is over")
    parser = argparse.ArgumentParser(prog="cluster.py")
    actions = parser.add_subparsers(dest="action", required=True)
    actions.add_parser("status", parents=[asking]).add_argument("id")
    submitting = actions.add_parser("submit", parents=[asking])
    submitting.add_argument("--id", type=_pattern, default=r"(\S+)\s*\Z", help="by default the last word")
    submitting.add_argument("command", nargs="+", help="after --, the submit command")
    submitting.add_argument("jobscript", type=Path)
    given = parser.parse_args(arguments)
    scheduler = BatchSystem(given.ask, given.ended)
    try:
        if given.action == "status":
            print(status(scheduler, given.id))
        else:
            print(submit(scheduler, given.command, given.jobscript, given.id))
    except (OSError, ValueError) as error:
        print(f"cannot {'submit' if given.action == 'submit' else 'check'} the job: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
