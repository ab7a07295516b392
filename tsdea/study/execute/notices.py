"""What a user must hear before a study that reuses scores starts. Imports nothing heavy."""

import math

from tsdea.study import targets
from tsdea.study.execute.plan import Job, Plan

Run = tuple[str, str, int]  # its method's key, its instance's title and its seed


def about_reuse(plan: Plan, name: str) -> list[str]:
    """Of one target: the reused runs that it makes again, and the scores that reused runs may lack."""
    study, found = plan.study, []
    if not study.shipped_files():
        return []
    if targets.needs_points(study, name):
        anyway = {run for job in plan.jobs(targets.SCORES) for run in _runs(job)}
        waiting = [job for job in plan.jobs(name) if not job.path(study.output).exists()]
        if again := {job.method.label: 0 for job in waiting if _runs(job) - anyway}:
            seconds = 0.0
            for job in waiting:
                if count := len(_runs(job) - anyway):
                    again[job.method.label] += count
                    seconds += job.seconds * count / len(_runs(job))
            listed = ", ".join(f"{count} of {label}" for label, count in again.items())
            found.append(
                f"The target {name} draws points that the reused scores do not hold, so these runs are made "
                f"again: {listed}. That takes about {math.ceil(seconds / 60)} min of one core."
            )
    if columns := targets.further_columns(study, name):
        found.append(
            f"The scores that the package ships do not hold {' or '.join(columns)}. A reused run that lacks "
            "it is not made again, and the captions say so. To make those runs, leave out `reuse` and "
            "`from_shipped`."
        )
    return found


def _runs(job: Job) -> set[Run]:
    return {(job.method.key, instance.title, seed) for instance in job.instances for seed in job.seeds}
