"""`tsdea run`, `suggest` and `front`, with real processes as simulators."""

import csv
import json
import signal
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from tsdea.cli.main import main

PROBLEM = """\
variables:
  - {name: a, lower: 0, upper: 1}
  - {name: b, lower: -5, upper: 5}
objectives:
  - {name: drag, goal: minimize}
  - {name: lift, goal: maximize}
command: [sh, simulate.sh]
algorithm: lhs
batch_size: 3
settings: {initial_size: 6}
"""
# drag is a and lift is b. Each call is noted in `calls`.
ANSWER = """echo "$point" | sed 's/"a"/"drag"/; s/"b"/"lift"/'"""
HANG = "sleep 600 & echo $! >> children; wait"


class Folder:
    def __init__(self, path):
        self.path, self.log = path, path / "log.csv"
        self.files = [str(path / "problem.yaml"), "--log", str(self.log)]
        self.set()

    def set(self, script="", budget=12):
        (self.path / "problem.yaml").write_text(f"{PROBLEM}budget: {budget}\n")
        (self.path / "simulate.sh").write_text(f"read point; echo $TSDEA_ID >> calls\n{script}\n{ANSWER}\n")

    def tsdea(self, command, *more):
        return main([command, *self.files, *more])

    def start(self, *more):
        return subprocess.Popen([sys.executable, "-m", "tsdea", "run", *self.files, *more])

    def rows(self):
        return list(csv.DictReader(self.log.read_text(encoding="utf-8").splitlines()))

    def numbers(self, name):
        path = self.path / name
        return [int(word) for word in path.read_text().split()] if path.exists() else []


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = Folder(tmp_path_factory.mktemp("unbroken"))
    assert folder.tsdea("run") == 0
    return folder.log.read_bytes()


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_run_then_front_in_the_users_signs(folder, unbroken, capsys):
    assert folder.tsdea("run", "--workers", "3") == 0
    assert folder.log.read_bytes() == unbroken
    rows = folder.rows()
    assert all((row["drag"], row["lift"]) == (row["a"], row["b"]) for row in rows)
    assert folder.tsdea("front", "--plot", str(folder.path / "front.svg")) == 0
    points = sorted((float(row["drag"]), float(row["lift"])) for row in rows)
    best = [p for p in points if not any(q[0] < p[0] and q[1] > p[1] for q in points)]
    printed = csv.DictReader(capsys.readouterr().out.splitlines())
    assert [(float(row["drag"]), float(row["lift"])) for row in printed] == best
    assert "<svg" in (folder.path / "front.svg").read_text()


def test_a_finished_run_is_left_alone_until_its_budget_is_raised(folder, unbroken):
    folder.log.write_bytes(unbroken)
    assert folder.tsdea("run") == 0
    assert folder.numbers("calls") == []
    folder.set(budget=16)
    assert folder.tsdea("run") == 0
    assert folder.numbers("calls") == [13, 14, 15, 16]
    assert folder.log.read_bytes().startswith(unbroken)


@pytest.mark.parametrize(
    ("sign", "code"), [(signal.SIGKILL, -9), (signal.SIGINT, 130), (signal.SIGTERM, 130)]
)
def test_a_stop_ends_the_children_and_repeats_only_what_was_in_flight(sign, code, folder, unbroken, capsys):
    folder.set(f"case $TSDEA_ID in 7|9) {HANG};; esac")
    with folder.start("--workers", "2") as process:
        try:
            until(lambda: len(folder.numbers("children")) == 2)
            held = folder.log.read_bytes()
            assert [folder.tsdea(command) for command in ("run", "suggest", "front")] == [1, 1, 0]
            assert "in use by another run" in capsys.readouterr().err
        finally:
            process.send_signal(sign)
    assert process.returncode == code
    until(lambda: all(map(gone, folder.numbers("children"))))
    assert folder.log.read_bytes() == held
    folder.set()
    assert folder.tsdea("run") == 0
    assert folder.log.read_bytes() == unbroken
    assert sorted(folder.numbers("calls")) == sorted([*range(1, 13), 7, 9])
    assert not list(folder.path.glob(".*"))


def test_each_kind_of_failure_keeps_its_cause_and_is_not_tried_again(folder):
    folder.set(
        """case $TSDEA_ID in
        1) echo '=HYPERLINK("x");@SUM(1)' >&2; exit 3;;
        2) kill -KILL $$;;
        3) echo '{"drag": 1}'; exit;;
        4) echo '{"drag": NaN, "lift": 1}'; exit;;
        5) printf 'no \\377 answer'; exit;;
        6) head -c 300000 /dev/zero | tee /dev/stderr; echo '{"step": 1} {"drag": 9';;
        esac"""
    )
    assert folder.tsdea("run") == folder.tsdea("run") == 0
    assert folder.numbers("calls") == list(range(1, 13))
    assert [row["tsdea_status"] for row in folder.rows()] == ["failed"] * 5 + ["ok"] * 7
    assert [row["tsdea_message"] for row in folder.rows()[:5]] == [
        """exit status 3: =HYPERLINK("x");'@SUM(1)""",
        "ended by signal 9 (Killed)",
        'the answer has no lift: {"drag": 1}',
        'the answer\'s drag is NaN, not a finite number: {"drag": NaN, "lift": 1}',
        "printed no JSON object with drag, lift: no \ufffd answer",
    ]


def test_a_hang_is_ended_with_its_children_even_deaf_ones_and_those_that_left_its_group(folder):
    escape = f"{sys.executable} -S -c 'import os, time; os.setsid(); time.sleep(600)' & echo $! >> children"
    folder.set(f"if [ $TSDEA_ID = 2 ]; then trap '' TERM; {escape}; {HANG}; fi", budget=3)
    assert folder.tsdea("run", "--timeout", "2") == 0
    assert [row["tsdea_message"] for row in folder.rows()] == ["", "timed out after 2 s", ""]
    assert len(folder.numbers("children")) == 2
    until(lambda: all(map(gone, folder.numbers("children"))))


def test_no_process_of_a_hang_goes_on_while_the_others_are_being_killed(folder, monkeypatch):
    kill = psutil.Process.kill

    def kill_slowly(process):
        kill(process)
        time.sleep(0.05)

    monkeypatch.setattr(psutil.Process, "kill", kill_slowly)
    # The reader goes on if `sleep` dies before it, and the shell around them if both do.
    stage = "(sleep 600 | { read line; echo 1 >> went-on; }; echo 2 >> went-on) & echo $! >> children"
    stages = f"for k in 1 2 3 4 5 6; do {stage}; done; wait"
    folder.set(f"if [ $TSDEA_ID = 2 ]; then trap '' TERM; {stages}; fi", budget=3)
    assert folder.tsdea("run", "--timeout", "2") == 0
    assert len(folder.numbers("children")) == 6 and folder.numbers("went-on") == []
    until(lambda: all(map(gone, folder.numbers("children"))))


def test_a_broken_simulator_stops_early_and_a_repaired_one_goes_on(folder, capsys):
    folder.set("echo no licence >&2; exit 1", budget=25)
    problem = Path(folder.files[0])
    problem.write_text(problem.read_text().replace("initial_size: 6", "initial_size: 25"))
    assert folder.tsdea("run") == 1
    assert (
        "all 20 evaluations so far have failed. The first: exit status 1: no licence"
        in capsys.readouterr().err
    )
    (folder.path / "simulate.sh").write_text(f"read point; {ANSWER}")
    assert folder.tsdea("run") == 0
    assert [row["tsdea_status"] for row in folder.rows()] == ["failed"] * 20 + ["ok"] * 5


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("[no-such-solver]", "not on the PATH"),
        ("[simulate.sh]", "write ./simulate.sh"),
        ("", "has no `command`"),
    ],
)
def test_a_command_that_cannot_start_spends_nothing(command, cause, folder, capsys):
    Path(folder.files[0]).write_text(PROBLEM.replace("[sh, simulate.sh]", command))
    assert folder.tsdea("run") == 2
    assert cause in capsys.readouterr().err
    assert not folder.log.exists()


def test_arguments_and_names_stay_text(folder):
    name, word = "=1+1,@x", "$(touch hacked); *"
    problem = PROBLEM.replace("name: a", f"name: '{name}'").replace("simulate.sh", f"simulate.sh, '{word}'")
    Path(folder.files[0]).write_text(problem + "budget: 2")
    answer = json.dumps({"drag": 1, "lift": 2})
    (folder.path / "simulate.sh").write_text(f"cat > question; printf %s \"$1\" > word; echo '{answer}'")
    assert folder.tsdea("run") == folder.tsdea("front") == 0
    assert (folder.path / "word").read_text() == word
    assert list(json.loads((folder.path / "question").read_text())) == [name, "b"]
    assert list(folder.rows()[0])[1] == "'=1+1,'@x"


def test_typing_results_in_out_of_order_gives_the_points_of_run(folder, unbroken, capsys):
    while folder.tsdea("suggest") == 0 and (waiting := [r for r in folder.rows() if not r["lift"]]):
        assert len(capsys.readouterr().out.splitlines()) == 1 + len(waiting)
        row = waiting[-1]
        typed = folder.log.read_text().replace(f"{row['b']},,", f"{row['b']},{row['a']},{row['b']}")
        folder.log.write_text(typed)
    assert folder.log.read_text().replace("pending", "ok") == unbroken.decode()
    assert "budget of 12 is used" in capsys.readouterr().err


def test_half_a_row_keeps_suggest_waiting_and_is_named(folder, unbroken, capsys):
    lift = unbroken.decode().splitlines()[3].split(",")[4]
    folder.log.write_bytes(data := unbroken.replace(f",{lift},ok".encode(), b",,pending"))
    assert folder.tsdea("suggest") == 0
    assert "on line 4 " in capsys.readouterr().err
    assert folder.log.read_bytes() == data


@pytest.mark.parametrize("command", ["reproduce", "progress"])
def test_the_workflows_commands_get_their_arguments_untouched(command, monkeypatch, capsys):
    got = []
    monkeypatch.setitem(
        sys.modules, f"tsdea.cli.{command}", SimpleNamespace(main=lambda a: got.extend(a) or 7)
    )
    assert main([command, "--help", "--", "-c", "a=[1]"]) == 7
    assert got == ["--help", "--", "-c", "a=[1]"]
    with pytest.raises(SystemExit):
        main(["--help"])
    assert command in capsys.readouterr().out


@pytest.mark.parametrize("ending", ["exit 143", "kill -HUP $$"])
def test_simulators_that_are_signalled_just_before_tsdea_stay_pending(ending, folder):
    folder.set(f"if [ $TSDEA_ID = 3 ]; then (sleep 0.1; kill -TERM $PPID) >/dev/null 2>&1 & {ending}; fi")
    inherited = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # under nohup, the simulator would ignore it
    try:
        assert folder.start().wait() == 130
    finally:
        signal.signal(signal.SIGHUP, inherited)
    assert [row["tsdea_status"] for row in folder.rows()] == ["ok"] * 2 + ["pending"] * 4


def test_a_streak_of_failures_stops_the_command_and_one_option_runs_them_again(folder, unbroken, capsys):
    folder.set("[ $TSDEA_ID -gt 4 ] && echo no licence >&2 && exit 1")
    assert folder.tsdea("run", "--max-failures", "3") == 1
    said = capsys.readouterr().err
    assert "the last 3 evaluations have failed. The first of them: exit status 1: no licence" in said
    assert "--retry-failed" in said
    folder.set()
    assert folder.tsdea("run", "--retry-failed") == 0
    assert folder.log.read_bytes() == unbroken


def test_the_time_limit_lets_running_simulations_finish(folder, capsys):
    folder.set("sleep 2.1")
    assert folder.tsdea("run", "--time-limit", "2", "--workers", "2", "--asynchronous") == 0
    assert "the time limit has passed" in capsys.readouterr().err
    assert [int(row["tsdea_id"]) for row in folder.rows() if row["drag"]] == sorted(folder.numbers("calls"))
    assert len(folder.numbers("calls")) <= 2


def test_choices_reach_the_simulator_as_typed_and_the_nearest_point_is_shown(folder, capsys):
    Path(folder.files[0]).write_text(
        """
        variables:
          - {name: a, type: choice, values: [12, 0.5]}
          - {name: b, type: integer, lower: 1, upper: 1}
          - {name: c, type: choice, values: [1, no, =x]}
        objectives: [{name: drag}]
        constraints: [{name: drag, lower: 20}]
        command: [sh, simulate.sh]
        """
    )
    (folder.path / "simulate.sh").write_text(f'read point; echo "$point" >> questions; {ANSWER}')
    assert folder.tsdea("run", "--asynchronous", "--workers", "2") == 0
    questions = sorted((folder.path / "questions").read_text().splitlines())
    assert questions == sorted(
        json.dumps({"a": a, "b": 1, "c": c}) for a in (12, 0.5) for c in ("1", "no", "=x")
    )
    assert {row["lift"] for row in folder.rows()} == {"1"}
    assert "no allowed point is left" in capsys.readouterr().err
    assert folder.tsdea("suggest") == folder.tsdea("front") == 0
    printed = capsys.readouterr()
    assert printed.out == "tsdea_id,a,b,c,drag,lift\n"
    assert "no point is feasible" in printed.err and "drag is 12, below 20" in printed.err
