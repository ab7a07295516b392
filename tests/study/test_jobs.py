import re
import sys
from collections import Counter
from dataclasses import replace

import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from tsdea.study import targets
from tsdea.study.execute.plan import JOB, JOB_SECONDS, Job, Plan
from tsdea.study.load.config import load_study
from tsdea.study.paths import WORKFLOW

PAPER = load_study()
PATH = re.compile(".*/" + re.sub(r"\{(\w+)\}", r"(?P<\1>[^/]+)", JOB) + r"\.csv")


def runs_of(jobs):
    return Counter((job.method.key, i, seed) for job in jobs for i in job.instances for seed in job.seeds)


@settings(max_examples=15)
@given(
    st.lists(st.sampled_from(PAPER.instances), min_size=1, max_size=20, unique=True),
    st.integers(1, 70),
    st.none() | st.integers(5, 40),
)
def test_each_targets_jobs_hold_exactly_its_runs(instances, seeds, per_job):
    study = replace(PAPER, instances=instances, seeds=seeds, seeds_per_job=per_job)
    plan = Plan(study)
    for target in targets.NAMES:
        cells = targets.cells(study, target)
        wanted = {(method.key, i, seed) for method, i in cells for seed in range(1, seeds + 1)}
        assert runs_of(plan.jobs(target)) == Counter(wanted)


def test_the_paper_is_a_few_hundred_jobs_of_minutes():
    jobs = Plan(PAPER).jobs(*PAPER.targets)
    grid, criteria, stages, sensitivity, control = 84 * 6, 27 * 3, 7 * 4, 13, 84
    assert runs_of(jobs).total() == 30 * (grid + criteria + stages + sensitivity + control)
    assert len(jobs) < 400 and max(job.seconds for job in jobs) <= JOB_SECONDS
    assert runs_of(Plan(PAPER).jobs("figure5")).total() == 6 * 30


def test_a_path_says_all_that_its_job_does():
    for job in Plan(PAPER).jobs("fidelity"):
        decoded = Plan(PAPER).decode(**PATH.fullmatch(str(job.path("out"))).groupdict())
        assert decoded.to_json() == job.to_json()
        assert Job.from_json(job.to_json()).path("out") == job.path("out")


def test_long_names_fit_a_file_name():
    study = load_study([], {"problems": [f"DTLZ2-shuffled-{n}" for n in range(2, 60)], "algorithms": ["lhs"]})
    assert max(len(part) for job in Plan(study).jobs("scores") for part in job.path("out").parts) < 255


def test_a_baseline_that_cannot_search_is_cheap():
    seconds = {
        job.instances[0].n_var: job.seconds / len(job.instances) / len(job.seeds)
        for job in Plan(PAPER).jobs("table1")
        if job.method.name == "csea"
    }
    assert seconds[100] == seconds[50] < 0.1 < seconds[20]


def test_a_first_attempt_has_time_for_the_slowest_shipped_run_on_a_real_problem(monkeypatch):
    monkeypatch.setenv("TSDEA_PEER_PYTHON", sys.executable)
    slowest = pd.read_csv(WORKFLOW / "shipped/real.csv.xz").groupby(["method", "problem"]).seconds.max()
    jobs = Plan(load_study([WORKFLOW / "studies/real.yaml"])).jobs("scores")
    timed = set()
    for planned in jobs:
        key = planned.method.key
        seconds = len(planned.seeds) * sum(slowest.get((key, one.problem), 0) for one in planned.instances)
        assert 1.5 * seconds < 60 * planned.minutes_to_request(1), planned.path("")
        timed |= {planned.method.name} if seconds else set()
    assert timed >= {"gp", "tpe", "tsdea-plus"}
