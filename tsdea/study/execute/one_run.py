"""One run: a method on an instance with a seed, timed and held to its budget."""

import resource
import sys
from dataclasses import asdict
from importlib import import_module

import numpy as np

from tsdea.algorithms import catalogue
from tsdea.common.arrays import Floats
from tsdea.evaluate.executor import Workers
from tsdea.problems.base import Problem
from tsdea.run.adapters import as_call
from tsdea.run.ledger import Ledger
from tsdea.run.options import Options
from tsdea.run.policy import Policy
from tsdea.run.result import Result
from tsdea.run.scheduler import Scheduler
from tsdea.run.stopping import Stopping
from tsdea.study.execute import records, user_code
from tsdea.study.execute.clock import running_clock
from tsdea.study.execute.records import Record
from tsdea.study.model import Instance, Method


def run(method: Method, instance: Instance, problem: Problem, seed: int) -> Record:
    for module in method.requires:
        import_module(module)
    drive = _run_built_in if method.kind == "built-in" else user_code.run
    result, seconds = drive(method, problem, seed)
    if np.isnan(result.f).all():
        raise RuntimeError(f"all {len(result.f)} evaluations of {instance.title} failed")
    best = np.flatnonzero(result.pareto)
    decided_by = ("kind", "code", "revision", "settings", "budget", "protocol")
    return Record(
        f=result.f,
        batch=result.batch,
        seconds=np.array(seconds),
        criteria=np.array(result.criteria, dtype=str),
        retained=result.retained & result.feasible,
        g=result.g,
        feasible=result.feasible,
        pareto_rows=best,
        # Variables are most of a record. A built-in problem is cheap to run again for the other digits.
        pareto_x=result.x[best].astype(np.float64 if instance.outside else np.float32),
        about={
            "algorithm": method.family,
            **{key: value for key, value in asdict(method).items() if key in decided_by},
            "problem": instance.problem,
            "problem_source": instance.outside,
            "n_obj": instance.n_obj,
            "n_var": instance.n_var,
            "seed": seed,
            "versions": records.versions(method.requires),
            "machine": records.machine(),
            "memory_mb": _peak_memory_mb(),
        },
    )


def _run_built_in(method: Method, problem: Problem, seed: int) -> tuple[Result, list[float]]:
    name = catalogue.name_of(method.code)
    catalogue.find(name).load()
    options = Options.checked(name, method.budget, seed, method.protocol, settings=method.settings)
    seconds = []
    with running_clock() as clock:

        def evaluate(x: Floats) -> Floats:
            y = problem.evaluate(x)
            seconds.append(clock.read())
            return y

        spec, call = as_call(problem)
        policy = Policy(Ledger(spec), options)
        # A study measures what an algorithm makes of its whole budget, however many evaluations fail.
        patient = Stopping(max_failures=sys.maxsize)
        result = Scheduler(policy, Workers(call), patient, at_once=evaluate).run()
    return result, seconds


def _peak_memory_mb() -> int:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak // (2**20 if sys.platform == "darwin" else 2**10)
