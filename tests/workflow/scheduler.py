"""A scripted scheduler, which a test installs as qsub, qstat, bsub and bjobs. Its jobs start only when told.

Its folder holds `N.json` for each job, and `answer` if the next question is to get that instead of the truth.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

# What each kind prints for a submission and for a job that it has, and how it disowns one.
WORDS = {
    "generic": ("{}.server", "Job Id: {}.server\n    job_state = Q", "qstat: Unknown Job Id {}.server", 153),
    "sge": ("{}", "job_number: {}", "Following jobs do not exist: \n{}", 1),
    "lsf": ("Job <{}> is submitted to default queue <normal>.", "PEND -", "Job <{}> is not found", 255),
}


def submit(folder, words, arguments):
    number = len(list(folder.glob("*.json"))) + 1
    job = {"arguments": arguments, "folder": os.getcwd()}
    (folder / f"{number}.json").write_text(json.dumps(job))
    print(words[0].format(number))


def describe(folder, words, job_id):
    number = job_id.partition(".")[0]
    if (folder / "answer").exists():
        status, text = json.loads((folder / "answer").read_text())
        (folder / "answer").unlink()
    elif (folder / f"{number}.start").exists():
        run(folder, number)
        status, text = words[3], words[2].format(number)
    else:
        status, text = 0, words[1].format(number)
    print(text, file=sys.stderr if status else sys.stdout)
    sys.exit(status)


def run(folder, number):
    job = json.loads((folder / f"{number}.json").read_text())
    arguments = job["arguments"]
    with Path(job["folder"], arguments[arguments.index("-o") + 1]).open("w") as output:
        subprocess.run(arguments[-1], shell=True, cwd=job["folder"], stdout=output, stderr=output)


if __name__ == "__main__":
    kind, home, tool, *given = sys.argv[1:]
    if tool.endswith("sub"):
        submit(Path(home), WORDS[kind], given)
    else:
        describe(Path(home), WORDS[kind], given[-1])
