"""An evaluation can outlive the process that started it."""

import pickle

import numpy as np
import pytest

import tsdea
from tsdea.evaluate.base import Ended, Evaluator
from tsdea.run.ledger import Ledger
from tsdea.run.options import Options
from tsdea.run.scheduler import assemble
from tsdea.run.stopping import Stopping
from tsdea.space.outcomes import Outcome


class Elsewhere(Evaluator):
    """Its jobs are kept in `jobs`. With `answers` off, none ends, and the wait is interrupted."""

    workers = 3

    def __init__(self, jobs, answers):
        super().__init__()
        self.jobs, self.answers, self.watched = jobs, answers, {}

    def start(self, points):
        for number, x in points.items():
            self.watched[number] = f"job {len(self.jobs)}"
            self.jobs[self.watched[number]] = x
        return {number: self.watched[number] for number in points}

    def adopt(self, number, point, handle):
        self.watched[number] = handle
        return handle != "job 1"  # that one is lost

    def poll(self, timeout):
        if timeout and not self.answers:
            raise KeyboardInterrupt
        return {n: Ended(Outcome(self.jobs[job] ** 2)) for n, job in self.watched.items() if self.answers}

    def release(self, number):
        del self.watched[number]


def test_a_later_run_takes_over_by_the_handles_and_starts_only_what_is_lost():
    jobs, ledger, options = {}, Ledger(tsdea.Spec.box([0, 0], [1, 1], 2)), Options.checked("lhs", 8, 1)
    with pytest.raises(KeyboardInterrupt):
        assemble(ledger, options, Elsewhere(jobs, answers=False), Stopping()).run()
    ledger = pickle.loads(pickle.dumps(ledger))
    assert [entry.handle for entry in ledger.open.values()][:4] == ["job 0", "job 1", "job 2", ""]
    result = assemble(ledger, options, Elsewhere(jobs, answers=True), Stopping()).run()
    assert (
        len(jobs) == 9 and len(result.x) == 8 and not any(entry.handle for entry in ledger.entries.values())
    )
    np.testing.assert_array_equal(result.f, result.x**2)


def test_a_vectorised_problem_is_called_once_a_batch_and_a_point_that_raises_fails_alone(monkeypatch):
    problem, sizes = tsdea.get_problem("ZDT1", 3), []
    plain = problem.objectives
    monkeypatch.setattr(problem, "objectives", lambda x: sizes.append(len(x)) or plain(x))
    tsdea.minimize(problem, "lhs", budget=30, batch_size=10, settings={"initial_size": 10})
    assert sizes == [10, 10, 10]
    monkeypatch.setattr(problem, "objectives", lambda x: plain(x) / [1 // int((x[:, 0] < 0.8).all())])
    result = tsdea.minimize(problem, "lhs", budget=30)
    np.testing.assert_array_equal(result.failed, result.x[:, 0] >= 0.8)
    assert result.causes[result.failed.argmax()].startswith("ZeroDivisionError")
