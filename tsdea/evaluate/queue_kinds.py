"""The commands of SLURM, PBS and LSF, and what they print."""

import re
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from tsdea.evaluate.batch import OUTPUT, BatchSystem


class QueueKind(NamedTuple):
    program: str
    # They follow the user's options. A job is never run again by the scheduler, as its folder is then used.
    arguments: str
    taken: tuple[str, ...]  # options that would undo these, or make several jobs or none
    submitted: str  # in what the program prints; its group is the job's id
    system: BatchSystem
    search: str  # the command that lists the job of a name
    listed: str  # in its answer; the group is the job's id
    killed: str  # in a report on a job that has ended, says that it was cut short


# `{name}` stands for the job's name, and `{escaped}` for the path of its output as SLURM wants it.
KINDS = {
    "slurm": QueueKind(
        "sbatch",
        "--parsable --no-requeue --job-name={name} --output={escaped}",
        (
            *("-J", "--job-name", "-o", "--output", "-e", "--error", "-D", "--chdir", "-a", "--array"),
            *("-M", "--clusters", "--cluster", "-W", "--wait", "--wrap", "--test-only", "--requeue"),
        ),
        r"^([0-9]+)(?:;\S+)?$",
        BatchSystem(
            'squeue --noheader --all --states=all --format="%T %j" --jobs',
            re.compile(
                r"^(COMPLETED|CANCELLED|FAILED|TIMEOUT|NODE_FAIL|PREEMPTED|BOOT_FAIL|DEADLINE|OUT_OF_MEMORY)\b"
                r"|Invalid job id",
                re.M,
            ),
        ),
        'squeue --noheader --all --states=all --format="%i %j" --name={name}',
        r"^([0-9]+) {name}$",
        r"^(?!COMPLETED)[A-Z_]+\b(?= |$)",
    ),
    "pbs": QueueKind(
        "qsub",
        f"-V -r n -N {{name}} -j oe -o {OUTPUT}",
        ("-N", "-o", "-e", "-j", "-r", "-J", "-t", "-I", "-z"),
        r"^([0-9]+(?:\.\S+)?)$",
        BatchSystem(
            "qstat -f",
            re.compile(r"^\s*job_state = [CFX]|^qstat: .*(Unknown Job|has finished)|^exit status 153", re.M),
        ),
        "qstat -f",
        r"^Job Id:\s*(\S+)\s+Job_Name = {name}$",
        r"(?i)exit_status = (?!0\b)",
    ),
    "lsf": QueueKind(
        "bsub",
        f"-rn -J {{name}} -o {OUTPUT}",
        ("-J", "-o", "-oo", "-e", "-eo", "-r", "-cwd", "-K", "-I", "-Ip", "-Is"),
        r"^Job <([0-9]+)>",
        BatchSystem(
            'bjobs -noheader -o "stat job_name exit_reason"',
            re.compile(r"^(DONE|EXIT|ZOMBI)|^Job <.*> is not found|^No .*job found", re.M),
        ),
        'bjobs -a -noheader -o "jobid job_name" -J {name}',
        r"^([0-9]+) +{name}\b",
        r"^(EXIT|ZOMBI)",
    ),
}


class QueueRequest(NamedTuple):
    kind: str
    options: Sequence[str]

    def command(self, name: str, folder: Path) -> list[str]:
        """To be run in `folder`, with the script appended."""
        kind = KINDS[self.kind]
        escaped = str(folder / OUTPUT).replace("%", "%%")  # it would fill in a %j, also in the folder's name
        own = [word.format(name=name, escaped=escaped) for word in kind.arguments.split()]
        return [kind.program, *self.options, *own]


def find_job(kind: QueueKind, name: str) -> str | None:
    """The id of the job of this name, if the scheduler has one. Raises NoAnswer."""
    answer = kind.system.inquire(shlex.split(kind.search.format(name=name)))
    found = re.search(kind.listed.format(name=name), answer, re.M)
    return found[1] if found else None
