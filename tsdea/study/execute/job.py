"""What a job does: the runs that have no record yet, then the scores of all its runs."""

import csv
import sys
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from tsdea.common.arrays import as_rows
from tsdea.common.atomic import replacing
from tsdea.problems.catalogue import get_problem
from tsdea.space.problem import Problem, UnknownFrontError
from tsdea.study.execute import scoring
from tsdea.study.execute.garbage import few_collections
from tsdea.study.execute.one_run import run
from tsdea.study.execute.plan import Job
from tsdea.study.execute.records import DamagedRecordError, Record
from tsdea.study.load import user_code
from tsdea.study.model import Instance, record_path
from tsdea.study.paths import exclusive

Row = dict[str, Any]


def work(job: Job, output: str) -> None:
    rows = [row for instance in job.instances for row in _rows(job, instance, output)]
    with replacing(job.path(output)) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def build_problem(instance: Instance) -> Problem:
    if instance.outside:
        return user_code.build_problem(instance)
    return get_problem(instance.problem, instance.n_var, instance.n_obj)


def _rows(job: Job, instance: Instance, output: str) -> Iterator[Row]:
    problem = build_problem(instance)
    fixed = None if instance.outside else scoring.Reference.fixed(instance.problem)
    reference = fixed or _known_front(problem)
    front = "fixed" if fixed else "known" if reference else "pooled"
    for seed in job.seeds:
        record = _record(job, instance, problem, seed, output)
        # Without a known front, a run's quality waits for the other runs of its instance.
        quality = scoring.quality(record, reference) if reference else dict.fromkeys(scoring.QUALITY)
        run_of = {"problem": instance.problem, "n_obj": instance.n_obj, "n_var": instance.n_var}
        about = {"method": job.method.key, "seed": seed, "front": front}
        yield run_of | about | quality | scoring.effort(record)


def _known_front(problem: Problem) -> scoring.Reference | None:
    try:
        front = problem.front()
    except UnknownFrontError:
        return None
    return scoring.Reference(as_rows(front, "the problem's front", problem.n_obj))


def _record(job: Job, instance: Instance, problem: Problem, seed: int, output: str) -> Record:
    path = record_path(output, job.method, instance, seed)
    if record := _stored(path):
        return record
    # A job that an earlier, killed Snakemake left on the cluster may be making this very run.
    with exclusive(path):
        if not (record := _stored(path)):
            print(f"running {instance.title}, seed {seed}", flush=True)
            record = run(job.method, instance, problem, seed)
            record.write(path)
    return record


def _stored(path: Path) -> Record | None:
    try:
        return Record.read(path)
    except FileNotFoundError:
        return None
    except DamagedRecordError as error:  # a power cut can leave an empty file even after a rename
        print(error, flush=True)
        return None


if __name__ == "__main__":
    given = Job.from_json(sys.argv[1])
    outside = given.method.kind != "built-in" or any(instance.outside for instance in given.instances)
    with nullcontext() if outside else few_collections():  # a user's code may leave large cycles behind
        work(given, sys.argv[2])
