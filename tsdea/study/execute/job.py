"""What a job does: the runs that have no record yet, then the scores of all its runs."""

import csv
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from tsdea.arrays import as_rows
from tsdea.files import replacing
from tsdea.problems.base import Problem
from tsdea.problems.catalogue import get_problem
from tsdea.study.analyse import measures
from tsdea.study.execute import user_code
from tsdea.study.execute.one_run import run
from tsdea.study.execute.plan import Job
from tsdea.study.execute.records import DamagedRecordError, Record
from tsdea.study.model import Instance, record_path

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
    rows = _scored_before(job, instance, output)
    if missing := [seed for seed in job.seeds if seed not in rows]:
        problem = build_problem(instance)
        reference = _known_front(problem)
        for seed in missing:
            record = _record(job, instance, problem, seed, output)
            # Without a known front, a run's quality waits for the other runs of its instance.
            quality = measures.quality(record, reference) if reference else dict.fromkeys(measures.QUALITY)
            run_of = {"problem": instance.problem, "n_obj": instance.n_obj, "n_var": instance.n_var}
            about = {"method": job.method.key, "seed": seed, "front": "known" if reference else "pooled"}
            rows[seed] = run_of | about | quality | measures.effort(record)
    return (rows[seed] for seed in job.seeds)


def _scored_before(job: Job, instance: Instance, output: str) -> dict[int, Row]:
    """The rows that jobs of another packing made from the present records."""
    rows = {}
    folders = [f for f in job.path(output).parent.parent.glob("*") if instance.key in f.name.split("+")]
    for path in (path for folder in folders for path in folder.glob("seeds-*-*.csv")):
        first, last = map(int, path.stem.split("-")[1:])
        if last < job.first or first > job.last or path == job.path(output):
            continue
        with suppress(FileNotFoundError), path.open(encoding="utf-8", newline="") as file:
            scored = os.fstat(file.fileno()).st_mtime
            for row in csv.DictReader(file):
                record = record_path(output, job.method, instance, int(row["seed"]))
                if (
                    row["problem"] == instance.problem
                    and record.exists()
                    and record.stat().st_mtime <= scored
                ):
                    rows[int(row["seed"])] = row
    return rows


def _known_front(problem: Problem) -> measures.Reference | None:
    try:
        front = problem.front()
    except ValueError:
        return None
    return measures.Reference(as_rows(front, "the problem's front", problem.n_obj))


def _record(job: Job, instance: Instance, problem: Problem, seed: int, output: str) -> Record:
    path = record_path(output, job.method, instance, seed)
    try:
        return Record.read(path)
    except FileNotFoundError:
        pass
    except DamagedRecordError as error:  # a power cut can leave an empty file even after a rename
        print(error, flush=True)
    print(f"running {instance.title}, seed {seed}", flush=True)
    record = run(job.method, instance, problem, seed)
    record.write(path)
    return record


if __name__ == "__main__":
    work(Job.from_json(sys.argv[1]), sys.argv[2])
