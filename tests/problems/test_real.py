"""The problems of the study `real` against other solvers and values worked out on paper."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad_vec

from tsdea import get_problem
from tsdea.common.indicators import non_dominated
from tsdea.problems import water_network
from tsdea.problems.catalogue import CONSTRAINED, ENGINEERING
from tsdea.problems.real import airfoil, coating, controller, dispatch, lake, production_line, rover, sheet
from tsdea.problems.reference_fronts import reference_front

ROOT = Path(__file__).parents[2]


def rate(name, x):
    return get_problem(name).evaluate(np.asarray(x, float))[0]


@pytest.mark.parametrize("name", ENGINEERING)
def test_each_has_a_reference_front_and_the_catalogue_knows_its_constraints(name):
    problem, front = get_problem(name), reference_front(name)
    if problem.n_obj > 1:
        assert front.shape[1] == problem.n_obj and len(front) >= 10
        assert non_dominated(front).all()
    assert (name in CONSTRAINED) == (problem.n_con > 0)


def test_a_uniform_array_has_the_textbook_side_lobe_and_beam():
    side_lobe, width = rate("antenna", np.repeat([1, 0.5], 24))
    assert side_lobe == pytest.approx(-13.26, abs=0.05)
    assert width == pytest.approx(np.degrees(0.886 / 24), rel=0.01)


def test_a_uniform_cantilever_follows_beam_theory():
    values, inertia = rate("cantilever", np.repeat([3, 60], 25)), 3 * 60**3 / 12
    assert values[:2] == pytest.approx([90, 5e4 * 500**3 / (3 * 2e7 * inertia)])
    assert values[2] == pytest.approx(5e4 * 500 * 30 / inertia / 14_000 - 1)
    assert values[27:] == pytest.approx(0)


def test_quarter_and_half_wave_films():
    index, at = np.array([[2.35, 1.38]]), np.array([550.0])
    admittance = 1.38**2 / (2.35**2 / 1.52)
    quarter, half = (coating.reflectance(share * 550 / index, index, at)[0, 0] for share in (0.25, 0.5))
    assert quarter == pytest.approx(((1 - admittance) / (1 + admittance)) ** 2)
    assert half == pytest.approx((0.52 / 2.52) ** 2)  # bare glass


def test_the_controller_agrees_with_its_spectrum_and_fails_when_unstable():
    gains = np.repeat([1.0, 2, 0.3], 10)[:-1]
    system = controller.closed_loop(gains)

    def power(frequency):
        return (np.abs(np.linalg.inv(1j * frequency * np.eye(30) - system)[:, 10:20]) ** 2).sum(axis=1)

    variance = quad_vec(power, 0, np.inf, epsrel=1e-5)[0] / np.pi
    assert rate("controller", gains) == pytest.approx(
        np.sqrt([variance[:10].mean(), variance[20:].mean()]), 1e-4
    )
    assert np.isnan(rate("controller", np.repeat([6, 0, 0], 10)[:-1])).all()


def test_dispatch_agrees_with_a_plain_sum():
    x = np.random.default_rng(1).uniform(dispatch.LEAST[:4], dispatch.MOST[:4], (24, 4))
    cost = emission = penalty = 0.0
    before = None
    for load, free in zip(dispatch.LOAD, x, strict=True):
        fifth = min(max(load - free.sum(), 50), 300)
        penalty += (load - free.sum() - fifth) ** 2
        for k, p in enumerate([*free, fifth]):
            a, b, c, e, f = dispatch.FUEL[:, k]
            cost += np.polyval([c, b, a], p) + abs(e * np.sin(f * (dispatch.LEAST[k] - p)))
            emission += np.polyval(dispatch.EMISSION[2::-1, k], p)
            emission += dispatch.EMISSION[3, k] * np.exp(dispatch.EMISSION[4, k] * p)
            penalty += max(0, abs(p - before[k]) - dispatch.RAMP[k]) ** 2 if before else 0
        before = [*free, fifth]
    assert rate("dispatch", x.ravel()) == pytest.approx([cost + penalty, emission + penalty])


@pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")
def test_the_filter_agrees_with_ngspice():
    problem = get_problem("filter")
    x = np.random.default_rng(1).uniform(problem.lower, problem.upper)
    parts = {f"{'CL'[i % 2]}{i // 2 + 1}": value for i, value in enumerate(x)}
    printed = subprocess.check_output(
        [sys.executable, ROOT / "examples/ngspice/simulate.py"], input=json.dumps(parts), text=True
    )
    loss, rejection = json.loads(printed).values()
    assert rate("filter", x) == pytest.approx([loss, -rejection], rel=1e-4)


def test_the_lake_settles_where_inflow_meets_removal_or_else_tips():
    peak, benefit, cuts, bad = rate("lake", np.full(100, 0.01))
    assert peak == pytest.approx(np.roots([-0.42, 1.03, -0.42, 0.03]).min(), rel=0.01)
    assert [benefit, cuts, bad] == pytest.approx([-0.004 * (1 - 0.98**100) / 0.02, 0, 0])
    assert pytest.approx(lake.REMOVAL * lake.TIPPING) == lake.TIPPING**2 / (1 + lake.TIPPING**2)
    assert rate("lake", np.tile([0.1, 0.07], 50))[2:] == pytest.approx([50 / 99, 0.92], abs=0.05)


def test_pipe_sizes_is_the_water_network_with_a_limit_per_node():
    sizes = np.random.default_rng(1).integers(1, 7, 34)
    cost, worst = rate("water-network", np.array([12, 16, 20, 24, 30, 40])[sizes - 1])
    values = rate("pipe-sizes", sizes)
    assert [values[0], values[2:].max()] == pytest.approx([cost, 70 * 10**worst - 70])
    assert values[1] == pytest.approx(np.average(values[2:], weights=water_network.DEMAND) / 70)


@pytest.mark.parametrize("buffer", [0, 3])
def test_two_machines_have_the_throughput_of_their_queue(buffer):
    full = 0.5 ** np.arange(buffer + 3)  # an M/M/1 queue with room for the buffer and both machines' jobs
    made = production_line.throughput(np.array([1.0, 2]), [buffer], np.random.default_rng(1), 20_000)
    assert made == pytest.approx(1 - full[-1] / full.sum(), rel=0.02)


def test_neighbouring_production_lines_share_no_noise():
    made = [rate("production-line", np.r_[np.full(8, 1 + k * 1e-9), np.full(7, 3)])[0] for k in range(12)]
    assert 0.01 < np.std(made) / -np.mean(made) < 0.06


def test_reservoirs_that_pass_on_their_inflow_stay_level():
    values = rate("reservoirs", np.tile([2, 3, 3, 5], 12))
    assert values == pytest.approx([-(13 * 20 + 5 * 21.5), 0, -5, -5, -5, -10, -5, -5, -5, -5, 0, 0, 0, 2])


def test_the_rover_agrees_with_a_finely_sampled_path():
    x = np.random.default_rng(1).uniform(0, 0.05, 60)
    steps = np.repeat(x[::2] + 1j * x[1::2], 1000) / 1000
    path = rover.START + steps.cumsum()
    inside = np.abs(path[:, None] - rover.OBSTACLES).min(axis=1) < rover.RADIUS
    expected = [np.abs(steps) @ (1 + 20 * inside), abs(path[-1] - rover.GOAL)]
    assert inside.any() and rate("rover", x) == pytest.approx(expected, rel=2e-3)


def test_a_uniform_sheet_follows_beam_theory_and_a_thin_one_is_penalised():
    stretch, bend = sheet.ElasticSheet().stiffest
    assert stretch == pytest.approx(30 / 6, rel=0.01)
    assert bend == pytest.approx(30**3 / (3 * 6**3 / 12) + 30 * 2.6 / (5 / 6 * 6), rel=0.03)  # Timoshenko's
    assert rate("sheet", np.full(180, 0.8)) == pytest.approx([0.8, 1.25, 1.25])
    assert rate("sheet", np.full(180, 0.2)).min() > 1e3


def test_equal_kulfan_weights_give_the_class_function():
    along = np.array([0.25, 0.64])
    assert airfoil.thickness(np.full(8, 0.2), np.full(8, -0.1), along) == pytest.approx([0.1125, 0.0864])


def test_a_symmetric_airfoil_has_the_lift_of_thin_airfoil_theory():
    pytest.importorskip("neuralfoil")
    drag, lift, *limits = rate("airfoil", np.repeat([0.16, -0.16, 0], [8, 8, 1]))
    assert -lift == pytest.approx(2 * np.pi * np.radians(10), rel=0.1)
    assert 0.004 < drag < 0.008 and max(limits) < 0


def test_coco_records_a_smaller_gap_for_more_points(tmp_path):
    pytest.importorskip("cocoex")

    def run(*more):
        given = ["--algorithm", "lhs", "--functions", "1", "--instances", "1", "--n-var", "2", *more]
        command = [sys.executable, ROOT / "benchmarks/coco.py", *given]
        return subprocess.run(command, capture_output=True, text=True, check=True)

    (tmp_path / "few.csv").write_text(run("--budget", "20").stdout)
    assert "ahead on 1 of 1" in run("--budget", "2000", "--against", tmp_path / "few.csv").stderr
