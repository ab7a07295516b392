"""Evaluations in a scripted queue that fails in chosen ways, and in a real SLURM."""

import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

from tsdea.evaluate import queued, submission
from tsdea.evaluate.base import Ended
from tsdea.evaluate.queue_kinds import KINDS
from tsdea.study.paths import WORKFLOW

TOOLS = {"slurm": ("sbatch", "squeue"), "pbs": ("qsub", "qstat"), "lsf": ("bsub", "bjobs")}
DOWN = "echo cannot reach the server >&2; exit 1"
POINT = np.array([2.5])
each_kind = pytest.mark.parametrize("kind", KINDS)
one_kind = pytest.mark.parametrize("kind", ["slurm"])


class Queue:
    def __init__(self, kind, home):
        self.home, (self.submit, self.ask) = home, TOOLS[kind]
        home.mkdir()
        for tool in TOOLS[kind]:
            start = [sys.executable, "-IS", Path(__file__).with_name("mock_queue.py"), home, tool]
            (home / tool).write_text(f'#!/bin/sh\nexec {shlex.join(map(str, start))} "$@"\n')
            (home / tool).chmod(0o755)

    @property
    def jobs(self):
        return [json.loads(path.read_text()) for path in sorted(self.home.glob("*.json"))]

    def change(self, number, **values):
        (self.home / f"{number}.json").write_text(json.dumps(self.jobs[number - 1] | values))

    def run(self, number, state="done"):
        job = self.jobs[number - 1]
        subprocess.run(job["arguments"][-1], shell=True, cwd=job["folder"])
        self.change(number, state=state)

    def hook(self, name, script):
        (self.home / name).write_text(script)


@pytest.fixture
def queue(kind, project, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path / "queue"), prepend=os.pathsep)
    monkeypatch.setattr(queued, "QUESTIONS", (0, 0))
    monkeypatch.setattr(queued, "LOOKS", (0, 0))
    project.set(more=f"queue: {{kind: {kind}, options: [-q, long]}}\n")
    return Queue(kind, tmp_path / "queue")


def submitted(project, timeout=None):
    """The handle that is stored before the submission."""
    evaluator = project.evaluator(timeout)
    handle = evaluator.reserve(1)
    evaluator.start({1: POINT})
    return handle


def later(project, handle):
    """What the first look of a later process finds."""
    evaluator = project.evaluator()
    assert evaluator.adopt(1, POINT, handle)
    return evaluator.poll(0).get(1)


@each_kind
def test_a_job_is_found_again_and_collected_after_the_scheduler_has_forgotten_it(queue, project):
    handle = submitted(project)
    assert later(project, handle) is None and queue.jobs[0]["arguments"][:2] == ["-q", "long"]
    queue.run(1, "forgotten")
    queue.run(1, "forgotten")  # as a scheduler does that starts a job again
    assert later(project, handle).outcome.y.tolist() == [2.5]
    assert project.numbers() == [1]


@each_kind
def test_a_job_whose_id_was_lost_is_found_by_its_name_once_the_scheduler_answers(queue, project, caplog):
    queue.hook(f"after-{queue.submit}", DOWN)
    queue.hook(f"before-{queue.ask}", DOWN)
    handle = submitted(project)
    assert later(project, handle) is None and "cannot reach the server" in caplog.text
    queue.hook(f"before-{queue.ask}", "")
    assert later(project, handle) is None
    queue.change(1, state="killed")
    assert "ended before the simulator started" in later(project, handle).outcome.cause


@each_kind
def test_a_job_that_the_scheduler_never_got_is_taken_back_and_cannot_run_late(queue, project):
    queue.hook(f"after-{queue.submit}", DOWN)
    queue.hook(f"before-{queue.ask}", DOWN)
    handle = submitted(project)
    script = (project.folders()[0] / ".tsdea/job.sh").read_text()  # a scheduler keeps a copy
    queue.change(1, state="forgotten")
    queue.hook(f"before-{queue.ask}", "")
    assert later(project, handle) == Ended()
    assert not project.evaluator().adopt(1, POINT, handle)
    assert subprocess.run(["sh", "-c", script], capture_output=True).returncode and project.numbers() == []


@one_kind
def test_a_kill_in_the_middle_of_the_submit_command_submits_nothing_twice(queue, project):
    queue.hook("before-sbatch", "touch waiting; until [ -e go ]; do sleep 0.05; done")
    try:
        with subprocess.Popen([sys.executable, "-m", "tsdea", *project.run_arguments]) as run:
            project.until((queue.home / "waiting").exists)
            run.kill()
        assert project.run("--leave") == 0
    finally:
        (queue.home / "go").touch()
    project.until(lambda: (project.folders()[0] / ".tsdea/receipt").read_text())
    for number in (1, 2):
        queue.run(number)
        assert project.run("--leave") == 0
    assert len(queue.jobs) == 2 and project.solved()


@each_kind
def test_a_job_that_dies_with_its_node_has_failed_whatever_it_wrote(queue, project):
    handle = submitted(project)
    queue.run(1, "killed")
    (project.folders()[0] / ".tsdea/exit.json").unlink()
    assert "the scheduler ended the job" in later(project, handle).outcome.cause


@one_kind
def test_a_report_that_is_slow_to_show_is_waited_for_a_while(queue, project, monkeypatch):
    handle = submitted(project)
    queue.run(1)
    report = project.folders()[0] / ".tsdea/exit.json"
    hidden = report.rename(project.path / "hidden")
    assert later(project, handle) is None
    hidden.rename(report)
    assert later(project, handle).outcome.cause == ""
    report.unlink()
    monkeypatch.setattr(submission, "LATENCY", 0)
    assert "COMPLETED" in later(project, handle).outcome.cause


@each_kind
def test_another_job_with_the_same_id_is_not_waited_for(queue, project):
    handle = submitted(project)
    name = queue.jobs[0]["name"]
    queue.change(1, name="someone-elses")
    assert "no longer knows the job" in later(project, handle).outcome.cause
    queue.change(1, name=name)
    queue.run(1)
    assert project.numbers() == []


@one_kind
def test_a_job_is_never_paired_with_another_point_nor_forgotten_with_its_queue(queue, project):
    handle = submitted(project)
    queue.run(1)
    assert not project.evaluator().adopt(1, POINT + 1, handle)
    project.set()
    with pytest.raises(ValueError, match="Put `queue` back"):
        project.evaluator().adopt(1, POINT, handle)


@one_kind
def test_the_timeout_is_kept_on_the_node(queue, project):
    project.set(
        'cp deck out; setsid sleep 600 & echo $! > "$home/children"; wait', more="queue: {kind: slurm}"
    )
    handle = submitted(project, timeout=1)
    queue.run(1)
    assert later(project, handle).outcome.cause == "timed out after 1 s" and project.children_are_gone()


@one_kind
def test_a_refused_submission_stops_the_run_and_spends_nothing(queue, project, capsys):
    queue.hook("before-sbatch", "echo invalid partition >&2; exit 1")
    assert project.run() == 1
    assert "sbatch did not take the job: invalid partition" in capsys.readouterr().err
    queue.hook("before-sbatch", "")
    assert project.run("--leave") == 0
    assert (
        project.column("tsdea_status") == ["pending"] * 2 and len(queue.jobs) == len(project.folders()) == 1
    )


@pytest.mark.parametrize(("kind", "profile"), [("pbs", "generic"), ("lsf", "lsf")])
def test_a_studys_profile_knows_a_jobs_end_by_the_same_words(kind, profile):
    config = yaml.safe_load((WORKFLOW / "profiles" / profile / "config.yaml").read_text())
    assert KINDS[kind].system.ended.pattern.startswith(shlex.split(config["cluster-generic-status-cmd"])[-1])


@pytest.mark.skipif(
    not shutil.which("sbatch") or os.geteuid(), reason="needs root, slurm-wlm, munge and iproute2"
)
def test_a_real_slurm(tmp_path):
    inside = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        f"--basetemp={tmp_path / 'inside'}",
        "-p",
        "no:cacheprovider",
    ]
    command = [WORKFLOW / "scripts/with-slurm.sh", *inside, Path(__file__).with_name("on_slurm.py")]
    subprocess.run(command, check=True, timeout=600)
