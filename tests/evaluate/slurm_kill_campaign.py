"""Kill `tsdea run` at random moments while it uses a real SLURM. Too slow for the test suite.

workflow/scripts/with-slurm.sh python tests/evaluate/slurm_kill_campaign.py KILLS

The simulator keeps its own account, and SLURM has that of the jobs. Half the kills are aimed at a submission,
and half of those also kill sbatch, as a reboot would. Each start is a fork, which spares it the imports.
"""

import csv
import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import psutil

import tsdea.cli.commands  # noqa: F401
from tsdea.cli.main import main

BUDGET = 24
PROBLEM = f"""\
variables: [{{name: a, lower: 0, upper: 1}}]
objectives: [{{name: f}}]
command: [sh, solve.sh]
folder: {{templates: [deck], keep: failed}}
outputs: {{f: {{file: out, pattern: 'F (\\S+)'}}, job: {{pattern: 'job (\\d+)'}}}}
queue: {{kind: slurm, options: [--mem=100]}}
retries: 1
algorithm: lhs
budget: {BUDGET}
batch_size: 6
settings: {{initial_size: 6}}
"""
# f is a, so a row shows whether its number is its own. Every fifth row fails once, and every tenth twice.
SOLVER = """\
echo "$TSDEA_ID $SLURM_JOB_ID $(cat deck)" >> ../../calls; sleep 0.$(($$ % 4))
[ $((TSDEA_ID % 10)) = 0 ] && exit 1
[ $((TSDEA_ID % 5)) = 0 ] && mkdir ../../failed-$TSDEA_ID && exit 1
cp deck out; echo job $SLURM_JOB_ID
"""
# A slow sbatch, whose answer comes some time after SLURM has taken the job.
SBATCH = """\
#!/bin/sh
echo $$ > ../../../submitting; sleep 0.04; id=$({sbatch} "$@"); sleep 0.04; echo $id
"""


def text(name):
    return Path(name).read_text() if Path(name).exists() else ""


def finished():
    rows = csv.DictReader(text("log.csv").splitlines())
    return {row["tsdea_id"]: (row["a"], row["f"], row.get("job") or "") for row in rows if row["f"]}


def start_and_kill(rng, tally):
    Path("submitting").write_text("")
    options = [
        f"--workers={rng.choice([1, 2, 4, 6])}",
        *rng.choice([[], [], ["--asynchronous"], ["--leave"]]),
    ]
    if not (child := os.fork()):
        sys.stderr = Path("errors").open("w", buffering=1)  # noqa: SIM115
        os._exit(main(["run", "p.yaml", "--log", "log.csv", *options]))
    aimed = rng.random() < 0.5
    while (
        aimed
        and not text("submitting")
        and not os.waitid(os.P_PID, child, os.WEXITED | os.WNOHANG | os.WNOWAIT)
    ):
        time.sleep(0.002)
    time.sleep(rng.uniform(0, 0.15 if aimed else rng.choice([0.1, 0.5, 2])))
    os.kill(child, signal.SIGSTOP)
    submitting = [each for each in psutil.Process(child).children() if each.status() != psutil.STATUS_ZOMBIE]
    submitting = [each for each in submitting if str(each.pid) == text("submitting").strip()]
    os.kill(child, signal.SIGKILL)
    reboot = bool(submitting) and rng.random() < 0.5
    if reboot:
        with suppress(ProcessLookupError):
            os.killpg(submitting[0].pid, signal.SIGKILL)
    code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert code in (0, -9), text("errors")
    tally.update(
        {"kills": code == -9, "while sbatch ran": bool(submitting), "with sbatch killed too": reboot}
    )


def check(rows):
    """Returns the number of jobs."""
    calls = [line.split() for line in text("calls").splitlines()]
    due = {str(number): 1 if number % 5 else 2 for number in range(1, BUDGET + 1)}
    assert Counter(call[0] for call in calls) == due, "a row ran too often, or too seldom"
    listed = subprocess.check_output(["squeue", "--noheader", "--states=all", "--format=%i %Z"], text=True)
    jobs = [line.split()[0] for line in listed.splitlines() if f"{Path.cwd()}/" in line]
    assert sorted(jobs) == sorted(call[1] for call in calls), "a job was submitted twice"
    for number, (_, job, _, a) in {call[0]: call for call in calls}.items():
        assert rows[number] == ((a, a, job) if int(number) % 10 else (a, "nan", "")), "a row is not its job's"
    return len(jobs)


def campaign(wanted, home):
    (home / "sbatch").write_text(SBATCH.format(sbatch=shutil.which("sbatch")))
    (home / "sbatch").chmod(0o755)
    os.environ["PATH"] = f"{home}{os.pathsep}{os.environ['PATH']}"
    rng, tally = random.Random(1), Counter()
    while tally["kills"] < wanted:
        os.chdir(tempfile.mkdtemp(dir=home))
        for name, content in {"p.yaml": PROBLEM, "solve.sh": SOLVER, "deck": "F {{a}}"}.items():
            Path(name).write_text(content)
        while len(before := finished()) < BUDGET:
            start_and_kill(rng, tally)
            assert before.items() <= finished().items(), "a result was lost"
        tally.update({"runs": 1, "jobs": check(before)})
        print(dict(tally), flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        campaign(int(sys.argv[1]), Path(scratch))
