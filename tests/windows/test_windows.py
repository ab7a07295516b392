"""The library and the commands on Windows. `make windows` runs this under Wine."""

import csv
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import tsdea
from tsdea.cli.main import main

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="`make windows` runs it")

PROBLEM = """\
variables: [{name: a, lower: 0, upper: 1}]
objectives: [{name: f}, {name: g}]
algorithm: lhs
budget: 2
"""
ANSWERS = """\
import json, sys
a = json.load(sys.stdin)["a"]
print(json.dumps({"f": a, "g": 1 - a}))
"""
HANGS = """\
import os, subprocess, sys, time
child = subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(600)"])
with open("part", "w") as file:
    print(os.getpid(), child.pid, file=file)
os.replace("part", "pids")
time.sleep(600)
"""
# In a console of its own, it presses Ctrl-C once the simulator runs.
PRESSES_CTRL_C = """\
import ctypes, os, sys, threading, time
from tsdea.cli.main import main

def press():
    while not os.path.exists("my files/pids"):
        time.sleep(0.1)
    ctypes.windll.kernel32.GenerateConsoleCtrlEvent(0, 0)

ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)
threading.Thread(target=press, daemon=True).start()
sys.exit(main(sys.argv[1:]))
"""
FILES = [r"my files\problem.yaml", "--log", "log.csv"]


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """The problem's folder, which is not the working directory."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my files/bin").mkdir(parents=True)
    return tmp_path / "my files"


def describe(home, script, more=""):
    (home / "bin/sim.py").write_text(script)
    (home / "problem.yaml").write_text(f"{PROBLEM}command: {sys.executable} -S bin\\sim.py\n{more}")


def rows():
    return list(csv.DictReader(Path("log.csv").read_text(encoding="utf-8").splitlines()))


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def wait_for_their_end(home):
    pids = [int(word) for word in (home / "pids").read_text().split()]
    until(lambda: not set(pids) & set(psutil.pids()))


def test_the_library_finds_a_front_and_resumes_from_its_log():
    calls = []

    def simulate(point):
        calls.append(point)
        return {"f": point["a"] + point["b"] ** 2, "g": 1 - point["a"] + point["b"] ** 2}

    spec = tsdea.Spec([tsdea.Real("a", 0, 1), tsdea.Real("b", -1, 1)], ["f", "g"])
    for budget in (16, 28):
        result = tsdea.minimize(
            simulate, spec=spec, budget=budget, log="log.csv", settings={"initial_size": 12}
        )
    assert len(calls) == len(rows()) == 28
    assert sorted(abs(result.x[12:, 1]))[8] < 0.2  # the front lies at b = 0; at random this would be 0.5


def test_run_front_and_report_with_backslashes_in_the_command(home, capsys):
    describe(home, ANSWERS)
    assert main(["run", *FILES, "--workers", "2"]) == 0
    assert [row["f"] for row in rows()] == [row["a"] for row in rows()] != []
    assert main(["front", *FILES, "--plot", "front.png"]) == main(["report", *FILES]) == 0
    assert len(capsys.readouterr().out.split()) == 3
    assert Path("front.png").read_bytes().startswith(b"\x89PNG") and Path("report.html").stat().st_size


def test_suggest_takes_results_that_are_typed_in(home):
    (home / "problem.yaml").write_text(PROBLEM)
    assert main(["suggest", *FILES]) == 0
    Path("log.csv").write_text(Path("log.csv").read_text().replace(",,,pending", ",1,2,pending"))
    assert main(["suggest", *FILES]) == main(["front", *FILES]) == 0
    assert [row["g"] for row in rows()] == ["2", "2"]


@pytest.mark.parametrize("program", ["./sim.exe", r".\sim.exe", "sim"])
@pytest.mark.parametrize("folder", ["", "folder: {copy: [answer.txt]}"])
def test_a_program_beside_the_problem_file_is_found_from_another_folder(program, folder, home):
    shutil.copy(os.environ["COMSPEC"], home / "sim.exe")
    (home / "answer.txt").write_text('{"f": 1, "g": 2}')
    (home / "problem.yaml").write_text(f"{PROBLEM}command: {program} /c type answer.txt\n{folder}")
    assert main(["run", *FILES]) == 0
    assert [row["g"] for row in rows()] == ["2.0", "2.0"]


def test_a_deck_is_filled_and_a_file_is_read(home):
    (home / "deck.txt").write_text("F {{a:.3f}}\nG 1.5D-03\n")
    outputs = r"outputs: {f: {file: out.txt, pattern: 'F (\S+)$'}, g: {file: out.txt, pattern: 'G (\S+)$'}}"
    copies = "import shutil; shutil.copy('deck.txt', 'out.txt')"
    describe(home, copies, f"folder: {{templates: [deck.txt], keep: none}}\n{outputs}")
    assert main(["run", *FILES]) == 0
    assert [(row["f"], row["g"]) for row in rows()] == [(row["a"], "0.0015") for row in rows()]
    assert not Path("log.folders").exists()


def test_ctrl_c_ends_the_simulator_and_leaves_its_row_pending(home):
    describe(home, HANGS)
    command = [sys.executable, "-c", PRESSES_CTRL_C, "run", *FILES]
    done = subprocess.run(
        command, creationflags=subprocess.CREATE_NEW_CONSOLE, capture_output=True, timeout=120
    )
    assert done.returncode == 130, done.stderr
    assert [row["tsdea_status"] for row in rows()] == ["pending"] * 2
    wait_for_their_end(home)


def test_a_kill_ends_the_simulator(home):
    describe(home, HANGS)
    with subprocess.Popen([sys.executable, "-m", "tsdea", "run", *FILES]) as run:
        try:
            until((home / "pids").exists)
        finally:
            run.kill()
    wait_for_their_end(home)


def test_reproduce_has_its_help_and_says_why_it_cannot_run(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["reproduce", "--help"])
    assert main(["reproduce"]) == 2
    assert "does not run on Windows" in capsys.readouterr().err
