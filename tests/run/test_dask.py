"""On a real cluster of two workers on this machine. Needs `pip install distributed`."""

import os
import time

import numpy as np
import pytest

import tsdea

distributed = pytest.importorskip("distributed")

BOX = {"lower": [0, 0], "upper": [1, 1], "n_obj": 2}


@pytest.fixture(scope="module")
def executor():
    options = {"n_workers": 2, "threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": None}
    options["scheduler_kwargs"] = {"allowed_failures": 0, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        yield client.get_executor()


def test_batches_give_the_serial_run_and_an_asynchronous_run_its_own_numbers(executor):
    def simulate(x):
        return [x[0], 1 - x[0] + x[1]]

    options = {**BOX, "budget": 30, "settings": {"initial_size": 10}}
    assert np.array_equal(
        tsdea.minimize(simulate, executor=executor, **options).x, tsdea.minimize(simulate, **options).x
    )
    result = tsdea.minimize(simulate, executor=executor, workers=4, asynchronous=True, **options)
    assert np.array_equal(result.f, [simulate(x) for x in result.x])
    assert len(np.unique(result.x, axis=0)) == 30


@pytest.mark.parametrize("workers", [None, 4])
def test_an_error_keeps_what_runs_and_starts_no_more(workers, executor, tmp_path):
    def first_is_wrong(x):
        (tmp_path / f"begun {x[0]}").touch()
        try:
            (tmp_path / "first").mkdir()
        except FileExistsError:
            time.sleep(3)
            return x
        time.sleep(1)
        return [1, 2, 3]

    with pytest.raises(ValueError, match="gave 3") as caught:
        tsdea.minimize(first_is_wrong, "lhs", executor=executor, workers=workers, budget=40, **BOX)
    assert 3 <= len(caught.value.result.x) == len(list(tmp_path.glob("begun*"))) - 1 <= 5


def test_a_point_that_kills_its_workers_fails_and_the_run_goes_on(executor):
    def deadly(x):
        return os._exit(1) if x[0] < 0.2 else x

    result = tsdea.minimize(deadly, "lhs", executor=executor, workers=1, budget=5, **BOX)
    assert result.failed.tolist() == (result.x[:, 0] < 0.2).tolist()


def test_a_cluster_of_threads_that_is_not_the_default_withdraws_calls_quietly(caplog, capfd):
    def slow(x):
        time.sleep(0.2)
        return x

    options = {"processes": False, "set_as_default": False, "dashboard_address": None, "host": "127.0.0.1"}
    options |= {
        "protocol": "tcp://",
        "n_workers": 1,
        "threads_per_worker": 1,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with distributed.Client(**options) as client:
        result = tsdea.minimize(slow, "lhs", executor=client.get_executor(), budget=400, time_limit=2, **BOX)
    assert result.stopped == "time limit" and np.array_equal(result.f, result.x) and len(result.x)
    assert "Traceback" not in capfd.readouterr().err + caplog.text
