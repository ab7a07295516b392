"""One run: a method on an instance with a seed, timed and held to its budget."""

import resource
import sys
from collections.abc import Mapping
from dataclasses import asdict, replace
from importlib import import_module
from typing import Any

import numpy as np

from tsdea.algorithms import catalogue
from tsdea.common.arrays import Floats
from tsdea.common.indicators import non_dominated
from tsdea.evaluate.base import Evaluator
from tsdea.evaluate.function import in_this_thread
from tsdea.run.dispatcher import Dispatcher
from tsdea.run.ledger import Entry, Ledger
from tsdea.run.options import Options
from tsdea.run.result import Result
from tsdea.run.scheduler import assemble
from tsdea.run.stopping import Stopping
from tsdea.space.problem import Problem
from tsdea.space.spec import Spec
from tsdea.study.execute import outside, records
from tsdea.study.execute.clock import Clock, running_clock
from tsdea.study.execute.imported import as_result, rival_run
from tsdea.study.execute.predictions import Predictions
from tsdea.study.execute.records import Record
from tsdea.study.load.user_code import imported
from tsdea.study.model import Instance, Method


def run(method: Method, instance: Instance, problem: Problem, seed: int) -> Record:
    method = method.on(instance)
    for module in method.requires:
        import_module(module)
    predictions = Predictions(problem.to_spec())
    if method.kind == "results":
        result = as_result(rival_run(method, instance, seed), method, instance, problem)
        seconds, x = np.full(1, np.nan), np.full((len(result.f), problem.n_var), np.nan)
    else:
        evaluator = outside.forgiving(problem) if instance.outside else in_this_thread(problem)
        result, seconds = _timed(method, problem, evaluator, seed, predictions)
        x = result.x
    if np.isnan(result.f).all():
        raise RuntimeError(f"all {len(result.f)} evaluations of {instance.title} failed: {result.causes[0]}")
    # A record has every row of the front, also where the paper's protocol has evaluated a point again.
    best = np.flatnonzero(non_dominated(np.where(result.feasible[:, None], result.costs, np.nan)))
    decided_by = ("kind", "code", "revision", "settings", "budget", "protocol")
    return Record(
        f=problem.to_spec().costs(result.f) if method.kind != "results" else result.f,
        batch=result.batch,
        seconds=seconds,
        criteria=np.array(result.criteria, dtype=str),
        retained=result.retained & result.feasible,
        g=result.g,
        feasible=result.feasible,
        pareto_rows=best,
        # Variables are most of a record. A built-in problem is cheap to run again for the other digits.
        pareto_x=x[best].astype(np.float64 if instance.outside else np.float32),
        predicted=predictions.of(result.ids.tolist()),
        about={
            "algorithm": method.family,
            **{key: value for key, value in asdict(method).items() if key in decided_by},
            "problem": instance.problem,
            "problem_source": instance.outside,
            **_names(problem.to_spec()),
            "n_obj": instance.n_obj,
            "n_var": instance.n_var,
            "seed": seed,
            "versions": records.versions(method.requires),
            "machine": records.machine(),
            "memory_mb": _peak_memory_mb(),
        },
    )


class _Timed(Ledger):
    """Notes the predictions for each batch before it starts, and the clock when it has finished."""

    def __init__(self, spec: Spec, clock: Clock, predictions: Predictions) -> None:
        super().__init__(spec)
        self.seconds: list[float] = []
        self._clock, self._predictions = clock, predictions

    def add(self, x: Floats, *arguments: Any, **options: Any) -> list[Entry]:
        self._predictions.keep_for(entries := super().add(x, *arguments, **options))
        return entries

    def sync(self) -> None:
        if len(self.seconds) < len(self.batches) and self.finished == len(self.entries):
            self.seconds.append(self._clock.read())


def _timed(
    method: Method, problem: Problem, evaluator: Evaluator, seed: int, predictions: Predictions
) -> tuple[Result, Floats]:
    """The result, and the CPU time by the end of each batch."""
    # A study measures what an algorithm makes of its whole budget, however many evaluations fail.
    patient, spec = Stopping(max_failures=sys.maxsize), problem.to_spec()
    built_in = method.kind == "built-in"
    code = catalogue.get_algorithm(catalogue.name_of(method.code)) if built_in else imported(method.code)
    with running_clock() as clock:
        ledger = _Timed(spec, clock, predictions)
        if not method.outside:
            options = Options.checked(code, method.budget, seed, method.protocol, settings=method.settings)
            with predictions.heard_from(options.algorithm) as reporting:
                result = assemble(ledger, replace(options, algorithm=reporting), evaluator, patient).run()
            return result, np.array(ledger.seconds)
        metered = outside.Metered(Dispatcher(ledger, evaluator, patient), method.budget, predictions)
        elsewhere = outside.drive(code, method, metered, seed)
    if not ledger.entries:
        raise ValueError("the algorithm evaluated no point: it must call problem.evaluate")
    share = np.cumsum([len(batch) for batch in ledger.batches.values()]) / len(ledger.entries)
    return ledger.result(), ledger.seconds + elsewhere * share


def _names(spec: Spec) -> Mapping[str, object]:
    names = {"variables": spec.space.names, "objectives": spec.objectives, "constraints": spec.constraints}
    return names if spec.named else {}


def _peak_memory_mb() -> int:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak // (2**20 if sys.platform == "darwin" else 2**10)
