"""The examples for engineers, run as their users run them."""

import csv
import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import tsdea
from tsdea.cli.main import main

EXAMPLES = Path(__file__).parent.parent / "examples"
needs_ngspice = pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")


def rows_of(log):
    return list(csv.DictReader(log.read_text().splitlines()))


@needs_ngspice
def test_the_filter_beats_a_latin_hypercube(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    folder = shutil.copytree(EXAMPLES / "ngspice", tmp_path / "ngspice")
    control = (folder / "problem.yaml").read_text(encoding="utf-8") + "algorithm: lhs\n"
    (folder / "lhs.yaml").write_text(control, encoding="utf-8")
    volume = {}
    for name in ("problem", "lhs"):
        log = tmp_path / f"{name}.csv"
        assert main(["run", str(folder / f"{name}.yaml"), "--log", str(log), "--workers", "2"]) == 0
        rows = rows_of(log)
        assert [row["tsdea_status"] for row in rows] == ["ok"] * 200
        f = [[float(row["passband_loss_db"]), -float(row["stopband_rejection_db"])] for row in rows]
        volume[name] = tsdea.hypervolume(f, [20, 0])
        assert np.allclose(f[0], by_chain_matrices(rows[0]), atol=0.3)
    assert volume["problem"] > 1.2 * volume["lhs"]


def by_chain_matrices(row):
    """The ladder worked back from its load, by Ohm's law."""
    hertz = np.linspace(1e4, 2e6, 200)
    s, volts, amps = 2j * np.pi * hertz, 1.0, 1 / 50
    for i in range(11, 0, -1):
        amps = amps + volts * s * float(row[f"C{i}"]) * 1e-9
        if i > 1:
            coil = float(row[f"L{i - 1}"]) * 1e-6 * (s + 2 * np.pi * 1e6 / 150)
            volts = volts + amps / (1 / coil + s * 5e-12)
    loss = 20 * np.log10(np.abs(volts + 50 * amps) / 2)
    return loss[hertz <= 1.0001e6].max(), -loss[hertz >= 1.3999e6].min()


def test_the_typed_in_loop_uses_its_budget_and_keeps_its_notes(tmp_path):
    log = tmp_path / "trials.csv"
    printed = subprocess.check_output([sys.executable, EXAMPLES / "by-hand" / "loop.py", log], text=True)
    rows = rows_of(log)
    assert [row["tsdea_batch"] for row in rows] == list("1" * 12 + "222233334444")
    scorched = [float(row["cure_temperature"]) > 170 for row in rows]
    assert any(scorched)
    assert [row["notes"] == "scorched" for row in rows] == scorched
    strongest = max(float(row["strength_mpa"]) for row in rows if not row["notes"])
    front = list(csv.DictReader(printed[printed.rindex("tsdea_id") :].splitlines()))
    assert float(front[0]["strength_mpa"]) == strongest


def test_the_spring_keeps_its_rules_and_limits(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    problem, log = EXAMPLES / "spring" / "problem.yaml", tmp_path / "log.csv"
    simulate = runpy.run_path(str(problem.with_name("simulate.py")))["simulate"]
    assert main(["run", str(problem), "--log", str(log), "--workers", "2"]) == 0
    for row in rows_of(log):
        design = {name: float(row[name]) for name in ("wire", "diameter", "load")}
        design |= {"coils": int(row["coils"]), "material": row["material"]}
        assert 4 <= design["diameter"] / design["wire"] <= 12
        assert (design["coils"] + 2) * design["wire"] <= 80
        assert {name: float(row[name]) for name in simulate(design)} == simulate(design)
    assert main(["front", str(problem), "--log", str(log)]) == 0
    front = list(csv.DictReader(capsys.readouterr().out.splitlines()))
    assert len(front) > 3
    assert all(float(row["stress_share"]) <= 1 and float(row["surge"]) >= 50 for row in front)


@pytest.mark.skipif(not shutil.which("ccx"), reason="calculix-ccx is not installed")
def test_the_arm_follows_beam_theory_and_beats_a_latin_hypercube(tmp_path):
    """`tests/evaluate/on_slurm.py` runs this example through a queue."""
    folder = shutil.copytree(EXAMPLES / "calculix", tmp_path / "calculix")
    (folder / "lhs.yaml").write_text((folder / "problem.yaml").read_text() + "algorithm: lhs\n")
    volume = {}
    for name in ("problem", "lhs"):
        log = tmp_path / f"{name}.csv"
        assert main(["run", str(folder / f"{name}.yaml"), "--log", str(log)]) == 0
        rows = rows_of(log)
        assert [row["tsdea_status"] for row in rows] == ["ok"] * 60
        for row in rows:
            mass, deflection = by_beam_theory(row)
            assert float(row["mass_t"]) == pytest.approx(mass, rel=1e-6)
            assert float(row["deflection_mm"]) == pytest.approx(deflection, rel=0.06)
        kept = [row for row in rows if float(row["frequency_hz"]) >= 20]
        f = [[float(row["mass_t"]), float(row["deflection_mm"])] for row in kept]
        volume[name] = tsdea.hypervolume(np.log(f), np.log([0.03, 30]))
    assert volume["problem"] > volume["lhs"]


def by_beam_theory(row):
    """A stepped cantilever's mass, and its tip's deflection by Castigliano's theorem."""
    modulus, density = {"steel": (210e3, 7.85e-9), "aluminium": (70e3, 2.7e-9)}[row["alloy"]]
    width, inner, outer = (float(row[name]) for name in ("width", "inner_height", "outer_height"))
    compliance = 12 / width * ((1000**3 - 500**3) / inner**3 + 500**3 / outer**3)
    return density * width * 500 * (inner + outer), 500 / (3 * modulus) * compliance
