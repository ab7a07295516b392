import io
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import tsdea
from tsdea.algorithms import catalogue

BOX = {"lower": [0, 0], "upper": [1, 1], "n_obj": 2}
SMALL = {"budget": 24, "batch_size": 4, "settings": {"initial_size": 8}}


def simulate(x):
    return [x[0], 1 - x[0] + x[1]]


class Counted:
    """`simulate`, but call number `at` raises `error`."""

    def __init__(self, at=0, error=KeyboardInterrupt):
        self.points, self.at, self.error = [], at, error

    def __call__(self, x):
        self.points.append(tuple(x))
        if len(self.points) == self.at:
            raise self.error
        return simulate(x)


def test_a_function_and_a_problem_give_the_same_run_and_may_spoil_their_argument():
    def spoiling(x):
        f, x[:] = simulate(x), -1
        return f

    a = tsdea.minimize(spoiling, "lhs", **BOX, **SMALL)
    b = tsdea.minimize(tsdea.Problem(simulate, **BOX), "lhs", **SMALL)
    assert np.array_equal(a.x, b.x)
    assert np.array_equal(a.f, [simulate(x) for x in a.x])


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_an_executor_does_not_change_the_run(pool):
    problem = tsdea.get_problem("ZDT1", n_var=3, n_obj=2)
    with pool(2) as executor:
        parallel = tsdea.minimize(problem, "cps-moea", executor=executor, **SMALL)
    serial = tsdea.minimize(problem, "cps-moea", **SMALL)
    assert np.array_equal(parallel.x, serial.x)
    assert np.allclose(parallel.f, serial.f, rtol=1e-14)


def test_a_batch_really_runs_side_by_side():
    barrier = threading.Barrier(4, timeout=30)

    def meeting(x):
        barrier.wait()
        return simulate(x)

    with ThreadPoolExecutor(4) as executor:
        assert np.isfinite(tsdea.minimize(meeting, "lhs", executor=executor, **BOX, **SMALL).f).all()


def test_an_executor_that_cannot_take_the_function_is_an_error_and_not_a_failed_point():
    with ProcessPoolExecutor(1) as executor, pytest.raises(Exception, match=r"pickle|local object") as caught:
        tsdea.minimize(lambda x: x, "lhs", executor=executor, budget=1, **BOX)
    assert len(caught.value.result.x) == 0


@pytest.mark.parametrize("bad", [ZeroDivisionError("no mesh"), [np.nan, 1], [1, -np.inf], np.nan, None])
def test_failures_on_a_fifth_of_the_box_use_budget_and_stay_off_the_front(bad, caplog):
    seen = []

    def fragile(x):
        seen.append(tuple(x))
        if x[0] < 0.2 and isinstance(bad, Exception):
            raise bad
        return bad if x[0] < 0.2 else simulate(x)

    result = tsdea.minimize(fragile, "lhs", budget=30, **BOX)
    assert len(seen) == len(set(seen)) == 30
    assert np.array_equal(np.isnan(result.f).all(axis=1), result.x[:, 0] < 0.2)
    assert result.pareto_x[:, 0].min() >= 0.2
    assert "6 of 30 evaluations failed" in caplog.text


@pytest.mark.parametrize(("budget", "spent"), [(500, 20), (5, 5)])
def test_failing_everywhere_stops_early_with_the_first_cause(budget, spent):
    calls = []

    def broken(x):
        calls.append(x)
        raise OSError(f"licence {len(calls)} is missing")

    with pytest.raises(RuntimeError, match="OSError: licence 1 is missing"):
        tsdea.minimize(broken, "lhs", budget=budget, **BOX)
    assert len(calls) == spent


def test_a_slow_success_behind_twenty_quick_failures_saves_the_run():
    first, enough, calls = threading.Lock(), threading.Event(), []

    def slow_to_succeed(x):
        if first.acquire(blocking=False):
            enough.wait(30)
            enough.clear()
            enough.wait(0.3)
            return [1, 1]
        calls.append(tuple(x))
        if len(calls) == 20:
            enough.set()
        return None

    with ThreadPoolExecutor(2) as executor:
        result = tsdea.minimize(slow_to_succeed, "lhs", budget=40, executor=executor, **BOX)
    assert len(result.x) == 40
    assert len(calls) == len(set(calls)) == 39


@pytest.mark.parametrize("value", [[1, 2, 3], 1.0, []])
def test_a_wrong_number_of_objectives_stops_at_the_first_call(value):
    calls = []
    with pytest.raises(ValueError, match=f"n_obj is 2, but the function gave {np.size(value)} objectives"):
        tsdea.minimize(lambda x: calls.append(x) or value, "lhs", **BOX)
    assert len(calls) == 1


@pytest.mark.parametrize("logged", [False, True])
@pytest.mark.parametrize("error", [KeyboardInterrupt, SystemExit])
def test_an_interrupt_carries_the_finished_evaluations(error, logged, tmp_path):
    log = tmp_path / "log.csv" if logged else None
    with pytest.raises(error) as caught:
        tsdea.minimize(Counted(11, error), "lhs", log=log, **BOX, **SMALL)
    whole = tsdea.minimize(simulate, "lhs", **BOX, **SMALL)
    assert np.array_equal(caught.value.result.x, whole.x[:10])
    assert np.array_equal(caught.value.result.f, whole.f[:10])


@pytest.mark.parametrize("protocol", ["equal-budget", "paper"])
@pytest.mark.parametrize("at", [1, 9, 14, 24])
def test_a_log_resumes_to_the_unbroken_run(at, protocol, tmp_path):
    options = {"algorithm": "cps-moea", "protocol": protocol, **BOX, **SMALL}
    function = Counted(at)
    with pytest.raises(KeyboardInterrupt):
        tsdea.minimize(function, log=tmp_path / "log.csv", **options)
    resumed = tsdea.minimize(function, log=tmp_path / "log.csv", **options)
    whole = tsdea.minimize(simulate, **options)
    for field in ("x", "f", "batch", "criteria", "retained"):
        assert np.array_equal(getattr(resumed, field), getattr(whole, field))
    assert len(function.points) == 25


def test_a_log_keeps_its_algorithm_when_the_default_changes(tmp_path, monkeypatch):
    monkeypatch.setattr(catalogue, "DEFAULT", "cps-moea")
    whole = tsdea.minimize(simulate, **BOX, **SMALL)
    with pytest.raises(KeyboardInterrupt):
        tsdea.minimize(Counted(10), log=tmp_path / "log.csv", **BOX, **SMALL)
    monkeypatch.setattr(catalogue, "DEFAULT", "lhs")
    assert np.array_equal(tsdea.minimize(simulate, log=tmp_path / "log.csv", **BOX, **SMALL).x, whole.x)


@pytest.mark.parametrize(
    "bad",
    [
        {"budget": 0},
        {"budget": 20_001},
        {"seed": 1.5},
        {"algorithm": "tsdae"},
        {"batch_size": 0},
        {"executor": 4},
        {"progress": "yes"},
        {"log": True},
        {"n_obj": None},
        {"upper": [1, -1]},
        {"workers": 0},
        {"asynchronous": "yes"},
        {"asynchronous": True, "algorithm": "tsdea"},
        {"time_limit": 0},
        {"time_limit": "1h"},
        {"callback": True},
        {"max_failures": 0},
        {"n_con": 1001},
        {"retry_failed": True, "log": None},
    ],
)
def test_bad_arguments_spend_nothing_and_write_nothing(bad, tmp_path):
    function = Counted()
    with pytest.raises((ValueError, TypeError)):
        tsdea.minimize(function, **({"algorithm": "lhs", "log": tmp_path / "log.csv"} | BOX | bad))
    assert not function.points
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_only_on_a_terminal(terminal, monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", screen)
    tsdea.minimize(simulate, "lhs", **BOX, **SMALL)
    assert "24/24" in screen.getvalue() if terminal else not screen.getvalue()


def test_optimising_imports_nothing_slow():
    script = (
        "import sys, tsdea, tsdea.cli.commands, tsdea.cli.proposing;"
        "tsdea.minimize(abs, 'lhs', lower=0, upper=[1, 1], n_obj=2);"
        "print(*{'pandas', 'matplotlib', 'scipy', 'numba', 'tqdm', 'pymoo'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""
