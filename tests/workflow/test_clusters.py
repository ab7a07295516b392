"""Both profiles on a real one-node SLURM; the generic one through SLURM's qsub, qstat and qdel."""

import json
import os
import shutil
import subprocess

import pandas as pd
import pytest

from tsdea.study.paths import WORKFLOW

WITH_SLURM = WORKFLOW / "scripts/with-slurm.sh"
SAME = ["problem", "n_obj", "n_var", "algorithm", "seed", "evaluations", "igd", "igd_plus", "hypervolume"]
OUTSIDE = """
import os, subprocess, time
import numpy as np

def sample(problem, budget, seed):
    job = os.environ.get("SLURM_JOB_ID")
    if job:
        with open("calls", "a") as calls:
            print(seed, file=calls)
        if seed == 2 and not os.path.exists("cancelled"):
            open("cancelled", "w").close()
            subprocess.run(["scancel", job], check=True)
            time.sleep(600)
    problem.evaluate(np.random.default_rng(seed).random((budget, problem.n_var)))
"""
STUDY = {
    "seeds": 3,
    "problems": ["ZDT1"],
    "n_var": [5],
    "algorithms": ["mine", "lhs"],
    "custom_algorithms": {"mine": {"function": "mine:sample", "seconds": 20, "memory_mb": 200}},
}
# This SLURM keeps no accounts, and the test need not wait as a busy cluster would.
OPTIONS = {
    "slurm": "--slurm-status-command squeue --slurm-init-seconds-before-status-checks 2",
    "generic": "--seconds-between-status-checks 2",
}


@pytest.mark.parametrize(("profile", "tool"), [("slurm", "sbatch"), ("generic", "qsub")])
def test_a_cluster_gives_the_local_scores_though_a_job_is_cancelled(
    profile, tool, command, snakemake, tmp_path
):
    if not (shutil.which(tool) and shutil.which("sbatch")) or os.geteuid():
        pytest.skip("needs root, slurm-wlm, munge and iproute2; for qsub also slurm-wlm-torque")
    (tmp_path / "mine.py").write_text(OUTSIDE)
    (tmp_path / "study.yaml").write_text(json.dumps(STUDY))
    study = ["scores", "--configfile", "study.yaml", "--config"]
    submit = command(
        "--profile", WORKFLOW / "profiles" / profile, *OPTIONS[profile].split(), *study, "output=far"
    )
    then_list = '"$@" && squeue --noheader --states=all --format="%T %l %m" > queue'
    subprocess.run([WITH_SLURM, "sh", "-c", then_list, "sh", *submit], cwd=tmp_path, check=True, timeout=600)

    jobs = (tmp_path / "queue").read_text().splitlines()
    assert len(jobs) == 3  # one for lhs; and the other one again, with twice the time and memory
    assert {"CANCELLED 9:00 800M", "COMPLETED 18:00 1600M"} < set(jobs)
    assert (tmp_path / "calls").read_text().split() == ["1", "2", "2", "3"]
    snakemake(*study, "output=near")
    far, near = (pd.read_csv(tmp_path / folder / "scores.csv")[SAME] for folder in ("far", "near"))
    assert len(far) == 6 and far.equals(near)
