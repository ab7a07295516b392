"""What is kept, and what still starts, when a run is interrupted, is busy or cannot write."""

import errno
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest

import tsdea
from tsdea.cli.main import main
from tsdea.log import disk, logbook
from tsdea.log.journal import Journal
from tsdea.run import stopping
from tsdea.run.policy import Policy

SPEC = tsdea.Spec([tsdea.Real("a", 0, 1)], ["f"])
PROBLEM = """\
variables: [{name: a, lower: 0, upper: 1}]
objectives: [{name: f}]
command: [sed, s/a/f/]
algorithm: lhs
budget: 8
"""
PATIENCE = 60  # seconds; only a test that fails waits so long
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and limits")


@pytest.fixture
def log(tmp_path, monkeypatch):
    monkeypatch.setattr(logbook, "PAUSE", 0)
    return tmp_path / "log.csv"


@pytest.fixture
def arguments(log):
    log.with_name("problem.yaml").write_text(PROBLEM)
    return ["run", str(log.with_name("problem.yaml")), "--log", str(log)]


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def run(function, log, **options):
    options = {"budget": 8, "batch_size": 4, "settings": {"initial_size": 4}} | options
    return tsdea.minimize(lambda point: {"f": function(point["a"])}, "lhs", spec=SPEC, log=log, **options)


def test_results_are_saved_while_the_optimiser_is_choosing(log, monkeypatch):
    choosing, first, beside, saved = threading.Event(), threading.Lock(), Policy.next_beside, []

    def simulate(a):
        assert first.acquire(blocking=False) or choosing.wait(PATIENCE)
        return a

    def slowly(policy, size):
        if policy.ledger.finished and not choosing.is_set():
            choosing.set()
            until(lambda: log.read_text().count(",ok,") == 4)
            saved.append(Path(f"{log}.journal").read_text().count('"answered"'))
        return beside(policy, size)

    monkeypatch.setattr(Policy, "next_beside", slowly)
    assert not run(simulate, log, workers=4, asynchronous=True, budget=5).failed.any() and saved == [4]


@posix
def test_what_ctrl_c_waits_for_is_kept(log, caplog):
    all_run = threading.Barrier(4, lambda: os.kill(os.getpid(), signal.SIGINT), PATIENCE)

    def simulate(a):
        all_run.wait()
        until(lambda: "Waiting for" in caplog.text)
        return a

    usual = signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's `&` has it ignored
    try:
        with pytest.raises(KeyboardInterrupt) as caught:
            run(simulate, log, workers=4)
    finally:
        signal.signal(signal.SIGINT, usual)
    for result in (caught.value.result, tsdea.load(SPEC, log)):
        assert len(result.x) == 4 and np.array_equal(result.f, result.x)


SWALLOWING = """\
import ctypes, os, signal, sys, time
from tsdea.cli import main, signals
from tsdea.run.policy import Policy

def signalled():
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(0.01)

def load(policy):
    for _ in range(int(sys.argv[1])):
        ctypes.CFUNCTYPE(None)(signalled)()  # a callback from C, as when Numba loads a kernel
    while True:
        try:
            time.sleep(600)
        except KeyboardInterrupt:
            if sys.argv[1] == "1":
                raise

Policy.next_batch, signals.LAST_CHANCE = load, 0.1
sys.exit(main.main(sys.argv[2:]))
"""


@posix
@pytest.mark.parametrize(("signals", "said"), [(1, "interrupted;"), (2, "interrupted twice;")])
def test_a_swallowed_signal_still_stops_the_run_and_a_second_always_does(signals, said, arguments):
    command = [sys.executable, "-c", SWALLOWING, str(signals), *arguments]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, check=False)
    assert ended.returncode == 130 and said in ended.stderr and "Traceback" not in ended.stderr


@pytest.mark.parametrize("failing", [range(3, 4), range(5, 9)])
@pytest.mark.parametrize(("owner", "name"), [(disk, "replace"), (Journal, "write")])
def test_simulations_go_on_while_a_write_is_tried_again(
    owner, name, failing, arguments, log, monkeypatch, capsys
):
    write, calls = getattr(owner, name), []

    def flaky(*given):
        calls.append(None)
        if len(calls) in failing:
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(*given)

    monkeypatch.setattr(owner, name, flaky)
    assert main([*arguments, "--workers=4"]) == 0 and "is tried again" in capsys.readouterr().err
    assert log.read_text().count(",ok,") == Path(f"{log}.journal").read_text().count('"event":"started"') == 8


@posix
def test_more_workers_than_open_files_are_refused_at_the_start(arguments, log, monkeypatch, capsys):
    monkeypatch.setattr("resource.getrlimit", lambda which: (1024, 1024))
    assert main([*arguments, "--workers=1024"]) == 2
    assert "ulimit -n" in capsys.readouterr().err and not log.exists()


@pytest.mark.parametrize("asynchronous", [False, True])
def test_nothing_starts_if_resuming_takes_all_the_time(asynchronous, log, monkeypatch):
    calls, catch_up, clock = [], Policy.catch_up, type("Clock", (), {"monotonic": lambda: 0})

    def stop_at_six(a):
        calls.append(a)
        if len(calls) == 6:
            raise tsdea.Stop
        return a

    def slowly(policy):
        clock.monotonic = lambda: 12
        catch_up(policy)

    run(stop_at_six, log)
    monkeypatch.setattr(stopping, "time", clock)
    monkeypatch.setattr(Policy, "catch_up", slowly)
    result = run(stop_at_six, log, workers=4, time_limit=2, asynchronous=asynchronous)
    assert (result.stopped, len(result.x), len(calls)) == ("time limit", 5, 6)


@pytest.mark.parametrize("workers", [None, 2])
def test_retries_cost_no_budget_and_the_last_failure_stays(workers):
    calls = []

    def simulate(a):
        calls.append(a)
        if a < 0.25 or calls.count(a) < 3:
            raise OSError(f"attempt {calls.count(a)}")
        return a

    result = run(simulate, None, budget=4, retries=2, workers=workers)
    assert sorted(calls) == sorted(result.x[:, 0].tolist() * 3)
    assert sorted(result.causes) == ["", "", "", "OSError: attempt 3"]


def test_outputs_of_different_shapes_are_read():
    result = tsdea.minimize(lambda x: [np.array([[2.0]]), 1.0], "lhs", lower=0, upper=[1], n_obj=2, budget=1)
    assert result.f.tolist() == [[2, 1]]
