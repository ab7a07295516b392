"""Asynchronous runs, ways to stop, and workers that die."""

import csv
import os
import threading
import time
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest

import tsdea
from tsdea.algorithms.lhs import Lhs

BOX = {"lower": [0, 0], "upper": [1, 1], "n_obj": 2}
SMALL = {"budget": 24, "batch_size": 4, "settings": {"initial_size": 8}}


def simulate(x):
    return [x[0], 1 - x[0] + x[1]]


def run(function=simulate, **options):
    return tsdea.minimize(function, "lhs", **BOX, **SMALL | options)


def statuses(log):
    return [row["tsdea_status"] for row in csv.DictReader(log.read_text().splitlines())]


def test_a_slow_point_holds_up_no_other_worker_and_new_points_have_it_in_mind(monkeypatch):
    first, others_done, calls, pending = threading.Lock(), threading.Event(), [], []
    monkeypatch.setattr(Lhs, "propose_beside", lambda self, x, size: pending.append(x) or self.sample(size))

    def one_slow(x):
        calls.append(x)
        if first.acquire(blocking=False):
            assert others_done.wait(60)
        elif len(calls) == 24:
            others_done.set()
        return simulate(x)

    result = run(one_slow, workers=3, asynchronous=True)
    assert np.array_equal(result.f, [simulate(x) for x in result.x])
    assert len(np.unique(result.x, axis=0)) == len(calls) == 24
    assert pending and all((x == calls[0]).all(axis=1).any() for x in pending)


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_an_asynchronous_log_resumes_in_either_mode_with_no_repeat(pool, tmp_path):
    log = tmp_path / "log.csv"
    with pool(2) as executor:
        before = run(executor=executor, asynchronous=True, log=log, budget=15)
    for budget, asynchronous in [(20, False), (30, True)]:
        after = run(asynchronous=asynchronous, log=log, budget=budget)
        assert np.array_equal(after.x[:15], before.x)
        assert len(np.unique(after.x, axis=0)) == budget
        assert "random" not in after.criteria


def test_no_more_than_workers_run_at_once_on_a_larger_pool():
    running, most = [], []

    def counting(x):
        running.append(1)
        time.sleep(0.005)
        most.append(len(running))
        running.pop()
        return simulate(x)

    with ThreadPoolExecutor(8) as executor:
        assert np.array_equal(run(counting, executor=executor, workers=2).x, run().x)
    assert max(most) <= 2


@pytest.mark.parametrize("problem", [tsdea.Problem(simulate, **BOX), tsdea.get_problem("ZDT1", 2)])
def test_a_callback_sees_each_result_and_stops_the_run(problem):
    sizes = []
    result = tsdea.minimize(
        problem, "lhs", callback=lambda so_far: sizes.append(len(so_far.x)) or sizes[10:], **SMALL
    )
    assert sizes == list(range(1, 12))
    assert (len(result.x), result.stopped) == (11, "callback")


def test_after_the_time_limit_nothing_starts_and_the_log_goes_on(tmp_path, monkeypatch):
    clock = []
    monkeypatch.setattr("tsdea.run.stopping.time", SimpleNamespace(monotonic=lambda: 10.0 * len(clock)))
    result = run(lambda x: clock.append(1) or simulate(x), time_limit=95, log=tmp_path / "log.csv")
    assert (len(result.x), result.stopped) == (10, "time limit")
    assert np.array_equal(run(log=tmp_path / "log.csv").x, run().x)


class Enough(tsdea.Stop):
    def __init__(self, why, when):
        super().__init__(f"{why} at {when}")


def stops_at_the_third(x):
    if np.array_equal(x, run().x[2]):
        raise Enough("done", 3)
    return simulate(x)


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_stop_ends_the_run_and_its_point_has_not_failed(pool, tmp_path):
    with pool(1) as executor:
        result = run(stops_at_the_third, executor=executor, log=tmp_path / "log.csv")
    assert result.stopped == "stop"
    assert statuses(tmp_path / "log.csv") == ["ok"] * 2 + ["pending"] * 6


@pytest.mark.parametrize(("limit", "streak"), [(None, 20), (3, 3)])
def test_a_streak_of_failures_stops_the_run_and_its_rows_can_be_run_again(limit, streak, tmp_path):
    calls, options = [], {"budget": 130, "log": tmp_path / "log.csv"}

    def licensed(x):
        calls.append(x)
        if len(calls) > 30:
            raise OSError(f"no licence for call {len(calls)}")
        return simulate(x)

    with pytest.raises(RuntimeError, match=f"last {streak} .* OSError: no licence for call 31") as caught:
        run(licensed, max_failures=limit, **options)
    assert len(caught.value.result.x) == len(calls) == 30 + streak
    calls.clear()
    result = run(lambda x: calls.append(x) or simulate(x), retry_failed=True, **options)
    assert len(calls) == 100
    assert np.array_equal(result.f, run(budget=130).f)
    assert "licence" not in options["log"].read_text()


def test_where_failures_are_the_rule_a_streak_is_no_reason_to_stop():
    calls = []
    result = run(lambda x: calls.append(1) or (simulate(x) if len(calls) in (8, 25, 60) else None), budget=80)
    assert result.failed.sum() == 77


def test_a_point_that_kills_its_worker_is_named_then_fails_alone_and_the_run_goes_on(tmp_path):
    log, notes = tmp_path / "log.csv", []
    for _ in range(2):
        with ProcessPoolExecutor(3) as executor, pytest.raises(BrokenExecutor) as caught:
            run(deadly, executor=executor, log=log)
        notes.append(caught.value.__notes__[0])
    assert "10" in notes[0].partition("with id")[2]
    assert "id 10 kills its worker" in notes[1]
    with ProcessPoolExecutor(3) as executor:
        result = run(deadly, executor=executor, log=log)
    assert (len(result.x), result.ids[result.failed].tolist()) == (24, [10])


def deadly(x):
    if np.array_equal(x, run().x[9]):
        os._exit(1)
    return simulate(x)


class Forgetful(Executor):
    """As Dask's: no future says that it runs, and one that is cancelled loses its result."""

    def __init__(self, pool):
        self.pool = pool

    def submit(self, call, *arguments):
        future = Future()

        def pass_on(inner):
            if not future.cancelled():
                future.set_exception(inner.exception()) if inner.exception() else future.set_result(
                    inner.result()
                )

        self.pool.submit(call, *arguments).add_done_callback(pass_on)
        return future


@pytest.mark.parametrize("wrap", [Forgetful, lambda pool: pool])
def test_evaluations_that_run_when_an_error_ends_the_run_are_kept(wrap):
    together = threading.Barrier(4, timeout=60)

    def one_wrong(x):
        if together.wait() == 0:
            return [1, 2, 3]
        time.sleep(0.1)
        return simulate(x)

    with ThreadPoolExecutor(4) as pool, pytest.raises(ValueError, match="gave 3") as caught:
        run(one_wrong, executor=wrap(pool), budget=4)
    assert len(caught.value.result.x) == 3


def test_an_asynchronous_run_must_know_its_number_of_workers():
    with pytest.raises(ValueError, match="needs workers="):
        run(executor=Forgetful(None), asynchronous=True)
