"""The profiles for PBS, Grid Engine and LSF, with a scripted scheduler that fails in chosen ways."""

import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
import yaml

from tsdea.study import steps
from tsdea.study.paths import WORKFLOW

KINDS = ["generic", "sge", "lsf"]
SILENT = {
    "generic": "qstat: cannot connect to server head (errno=111)",
    "sge": "error: commlib error: got select error (Connection refused)",
    "lsf": "LSF is down. Please wait ...",
}


class Cluster:
    """Calls a profile's commands as Snakemake's plugin does."""

    def __init__(self, kind, folder):
        self.folder = folder
        self.profile = yaml.safe_load((WORKFLOW / "profiles" / kind / "config.yaml").read_text())
        folder.mkdir()
        for tool in ("qsub", "qstat", "bsub", "bjobs"):
            start = [sys.executable, "-IS", Path(__file__).with_name("scheduler.py"), kind, folder, tool]
            (folder / tool).write_text(f'#!/bin/sh\nexec {shlex.join(map(str, start))} "$@"\n')
            (folder / tool).chmod(0o755)

    def submit(self, body="true", output="out/a.csv"):
        properties = json.dumps({"output": [output], "log": ["my logs/a.log"]})
        Path("job script").write_text(f"#!/bin/sh\n# properties = {properties}\n{body}\n")
        resources = SimpleNamespace(runtime=75, mem_mb=800)
        return self._call(
            self.profile["cluster-generic-submit-cmd"].format(resources=resources), "job script"
        )

    def status(self, job_id):
        return self._call(self.profile["cluster-generic-status-cmd"], job_id)

    def _call(self, command, argument):
        done = subprocess.run(f"{command} '{argument}'", shell=True, capture_output=True, text=True)
        self.said = done.stderr
        return None if done.returncode else done.stdout.strip()

    def start(self, *numbers):
        for number in numbers:
            (self.folder / f"{number}.start").touch()

    def answer_once(self, status, text):
        (self.folder / "answer").write_text(json.dumps([status, text]))

    @property
    def jobs(self):
        return [json.loads(file.read_text())["arguments"] for file in sorted(self.folder.glob("*.json"))]


@pytest.fixture
def cluster(kind, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{tmp_path / 'queue'}{os.pathsep}{os.environ['PATH']}")
    for name, value in steps.CLUSTER_COMMANDS.items():
        monkeypatch.setenv(name, value)
    return Cluster(kind, tmp_path / "queue")


@pytest.mark.parametrize("kind", KINDS)
def test_a_job_counts_as_running_while_the_scheduler_is_silent_and_is_not_sent_twice(kind, cluster):
    job = cluster.submit()
    assert job.partition(".")[0] == "1" and cluster.status(job) == "running" and not cluster.said
    cluster.answer_once(1, SILENT[kind])
    assert cluster.status(job) == "running" and SILENT[kind] in cluster.said

    assert cluster.submit() == job  # as a restarted Snakemake asks
    cluster.answer_once(1, SILENT[kind])
    assert cluster.submit() == job and len(cluster.jobs) == 1
    assert cluster.submit(output="out/b.csv") != job

    cluster.start(1)
    assert cluster.status(job) == "success"
    assert cluster.submit() != job  # as --forceall asks


@pytest.mark.parametrize(
    ("kind", "request_for"),
    [
        ("generic", "walltime=00:75:00,mem=800mb"),
        ("sge", "h_rt=0:75:0,mem_free=800M"),
        ("lsf", "-W 75 -M 800MB -R rusage[mem=800MB]"),
    ],
)
def test_a_failed_job_shows_its_output_and_a_retry_keeps_it(request_for, cluster):
    cluster.start(1, 2)
    assert cluster.status(cluster.submit("echo out of cheese >&2; exit 3")) == "failed"
    assert "exit status 3" in cluster.said and "out of cheese" in cluster.said
    assert cluster.status(cluster.submit("echo fine")) == "success"
    kept = [Path(f"my logs/a.cluster/{attempt}/scheduler.log").read_text() for attempt in (1, 2)]
    assert kept == ["out of cheese\n", "fine\n"] and request_for in " ".join(cluster.jobs[0])


@pytest.mark.parametrize(
    ("kind", "status", "answer", "shown"),
    [
        ("generic", 0, "\tjob_state = C\n Variable_List = KEY=secret\n exit_status = -11", "status = -11"),
        ("generic", 35, "qstat: 1.server Job has finished, use -x or -H", "has finished"),
        ("generic", 153, "", "153"),
        ("sge", 1, "Following jobs do not exist: \n1", "do not exist"),
        ("sge", 0, "env_list: KEY=secret\nerror reason    1: can't chdir", "can't chdir"),
        ("lsf", 0, "EXIT TERM_RUNLIMIT: job killed after reaching LSF run time limit", "TERM_RUNLIMIT"),
    ],
)
def test_a_job_that_the_scheduler_ended_has_failed(status, answer, shown, cluster):
    job = cluster.submit()
    cluster.answer_once(status, answer)
    assert cluster.status(job) == "failed" and shown in cluster.said and "secret" not in cluster.said
    assert cluster.submit() != job


@pytest.mark.parametrize("kind", ["generic"])
def test_a_refused_submission_says_why(cluster):
    (cluster.folder / "qsub").write_text("#!/bin/sh\necho Unknown queue >&2; exit 170")
    assert cluster.submit() is None and "Unknown queue" in cluster.said and "170" in cluster.said


@pytest.mark.parametrize("kind", ["generic"])
def test_a_users_own_submit_command_can_stand_beside_the_status_command(cluster):
    assert cluster.status("7.server") == "running"
    cluster.answer_once(1, SILENT["generic"])
    assert cluster.status("7.server") == "running"
    cluster.answer_once(0, "    job_state = C")
    assert cluster.status("7.server") == "success"


FAILS_ONCE = """
import pathlib
import numpy as np

def sample(problem, budget, seed):
    if not pathlib.Path("failed").exists():
        pathlib.Path("failed").touch()
        raise RuntimeError("the licence has " + "expired")
    problem.evaluate(np.random.default_rng(seed).random((budget, problem.n_var)))
"""


@pytest.mark.parametrize("kind", ["generic"])
def test_a_study_in_another_folder_outlasts_a_silent_scheduler_and_a_failed_job(cluster, command, tmp_path):
    profile = shutil.copytree(WORKFLOW / "profiles/generic", tmp_path / "my profile")
    (work := tmp_path / "far away").mkdir()
    (tmp_path / "mine.py").write_text(FAILS_ONCE)
    study = {"seeds": 2, "budget": 20, "problems": ["ZDT1"], "n_var": [5], "algorithms": ["mine"]}
    study["custom_algorithms"] = {"mine": {"function": "mine:sample"}}
    (tmp_path / "study.yaml").write_text(json.dumps(study))
    cluster.answer_once(1, SILENT["generic"])
    cluster.start(1, 2)
    options = ["--profile", profile, "--directory", work, "--seconds-between-status-checks", "1"]
    done = subprocess.run(
        command("scores", *options, "--configfile", "study.yaml"),
        env={name: value for name, value in os.environ.items() if name not in steps.CLUSTER_COMMANDS},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0 and len(cluster.jobs) == 2, done.stdout
    assert "the licence has expired" in done.stdout and "cannot connect" in done.stdout
    assert "Waiting at most" not in done.stdout  # for the failed job's output
    assert list(pd.read_csv(work / "results/study/scores.csv").seed) == [1, 2]
