"""A scripted SLURM, PBS or LSF, which a test installs as their commands. Its jobs start only when told.

Its folder holds `N.json` for each job. `before-TOOL` and `after-TOOL` are shell scripts, if there; a failing
one ends the command with its own words.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

STATES = {
    "squeue": {"waiting": "PENDING", "done": "COMPLETED", "killed": "NODE_FAIL"},
    "qstat": {"waiting": "Q", "done": "C\n    exit_status = 0", "killed": "C\n    exit_status = -11"},
    "bjobs": {"waiting": "PEND", "done": "DONE", "killed": "EXIT"},
}
UNKNOWN = {
    "squeue": ("slurm_load_jobs error: Invalid job id specified", 1),
    "qstat": ("qstat: Unknown Job Id {}", 153),
    "bjobs": ("Job <{}> is not found", 255),
}


def hook(moment):
    script = home / f"{moment}-{tool}"
    if script.exists() and (status := subprocess.call(["sh", script], cwd=home)):
        sys.exit(status)


def option(*names):
    words = [part for word in arguments for part in word.split("=", 1)]
    return next((words[words.index(name) + 1] for name in names if name in words), None)


def submit():
    number = len(jobs) + 1
    job = {"name": option("--job-name", "-N", "-J"), "folder": os.getcwd(), "arguments": arguments}
    (home / f"{number}.json").write_text(json.dumps(job | {"state": "waiting"}))
    hook("after")
    said = {"sbatch": "{}", "qsub": "{}.server", "bsub": "Job <{}> is submitted to queue <normal>."}
    print("Your project has 12 hours left: 7", said[tool].format(number), sep="\n")


def describe():
    name, asked = option("--name", "-J"), arguments[-1].partition(".")[0]
    known = {number: job for number, job in jobs.items() if job["state"] != "forgotten"}
    found = {n: job for n, job in known.items() if n == asked or job["name"] == name or asked == "-f"}
    if not found and (asked.isdigit() or tool == "bjobs"):
        print(UNKNOWN[tool][0].format(asked), file=sys.stderr)
        sys.exit(UNKNOWN[tool][1])
    for number, job in found.items():
        state = STATES[tool][job["state"]]
        if tool == "qstat":
            print(f"Job Id: {number}.server\n    Job_Name = {job['name']}\n    job_state = {state}")
        else:
            print(number if name else state, job["name"])


if __name__ == "__main__":
    home, tool, arguments = Path(sys.argv[1]), sys.argv[2], sys.argv[3:]
    jobs = {path.stem: json.loads(path.read_text()) for path in sorted(home.glob("*.json"))}
    hook("before")
    describe() if tool in STATES else submit()
