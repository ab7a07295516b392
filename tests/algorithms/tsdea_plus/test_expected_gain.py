"""The expected gain in hypervolume, against moocore and Monte Carlo, and what it does for a short run."""

import moocore
import numpy as np
import pytest

import tsdea
from tsdea.algorithms.base import Task
from tsdea.algorithms.tsdea_plus.hypervolume import OpenRegion
from tsdea.algorithms.tsdea_plus.scaling import front_of
from tsdea.algorithms.tsdea_plus.search import TsdeaPlus
from tsdea.algorithms.tsdea_plus.settings import PlusSettings
from tsdea.run.options import Options
from tsdea.run.proposer import Proposer

WITHOUT = {"without": "expected-gain"}


def added_volume(front, point):
    corner = np.ones(len(point))
    if len(point) == 1:
        return max(0, front.min(initial=1) - point[0])
    return moocore.hypervolume(np.vstack([front, point]), ref=corner) - (
        moocore.hypervolume(front, ref=corner) if len(front) else 0
    )


@pytest.mark.parametrize("n_obj", [1, 2, 3, 4])
@pytest.mark.parametrize("seed", range(5))
def test_a_certain_point_gains_the_volume_that_it_adds(n_obj, seed):
    rng = np.random.default_rng(seed)
    # With ties, and with points beyond the reference point.
    front = front_of(rng.uniform(0.1, 1.2, (8 * seed, n_obj)).round(1))
    points, region = rng.uniform(0, 1.1, (20, n_obj)), OpenRegion(np.zeros(n_obj), np.ones(n_obj), front)
    gains = region.gain(
        [(levels[:, None] - f).clip(0) for levels, f in zip(region.levels, points.T, strict=True)]
    )
    assert gains == pytest.approx([added_volume(front, point) for point in points], abs=1e-12)


def test_an_uncertain_point_gains_the_mean_over_its_outcomes():
    rng = np.random.default_rng(1)
    front, outcomes = front_of(rng.uniform(0.2, 1, (12, 3))), rng.random((3, 4))
    region = OpenRegion(np.zeros(3), np.ones(3), front)
    undercuts = [
        (levels[:, None] - f).clip(0).mean(axis=1, keepdims=True)
        for levels, f in zip(region.levels, outcomes, strict=True)
    ]
    each = np.reshape(np.meshgrid(*outcomes), (3, -1)).T
    assert region.gain(undercuts)[0] == pytest.approx(np.mean([added_volume(front, point) for point in each]))


def test_it_brings_a_short_run_nearer_to_the_front():
    problem = tsdea.get_problem("DTLZ5", 5, 3)
    scores = [
        [
            tsdea.igd_plus(tsdea.minimize(problem, budget=32, seed=seed, settings=own).f, problem.front())
            for seed in (1, 2, 3)
        ]
        for own in ({}, WITHOUT)
    ]
    assert np.mean(scores[0]) < 0.8 * np.mean(scores[1])


@pytest.mark.parametrize("size", [(17, 2), (6, 5)])
def test_it_has_no_part_in_a_larger_problem(size):
    problem = tsdea.get_problem("DTLZ2", *size)
    with_it, without = (tsdea.minimize(problem, budget=20, seed=1, settings=own).x for own in ({}, WITHOUT))
    np.testing.assert_array_equal(with_it, without)


def test_its_share_fades():
    algorithm = TsdeaPlus(Task(2, 2, 500), PlusSettings(), rng := np.random.default_rng(1))
    shares = []
    for count in (10, 115, 75, 50):
        algorithm.observe(*rng.random((2, count, 2)))
        shares.append(algorithm.portfolio.generators[-1].reserved)
    assert shares == pytest.approx([0.6, 0.6, 0.24, 0])


@pytest.mark.parametrize(
    "odd", [lambda u: 1e12 + 1e-4 * u, lambda u: 1e308 if u > 0.5 else 1e-20 * u, lambda u: 5.0]
)
def test_an_objective_that_rounding_hides_does_not_blind_it_to_the_other(odd):
    problem = tsdea.Problem(lambda x: [(x[0] - 0.3) ** 2, odd(x[1])], [0, 0], [1, 1], 2)
    assert tsdea.minimize(problem, budget=24, seed=1).f[:, 0].min() < 1e-3


def reals(count):
    return [tsdea.Real(f"x{j}", 0, 2) for j in range(count)]


def test_an_algorithm_is_told_the_formulas_of_variables_alone():
    formulas = {"area": "x0 * x1", "price": "2 * mass", "ratio": "log(x0 - 0.5)"}
    goals = {"mass": "minimize", "area": "maximize", "price": "minimize"}
    spec = tsdea.Spec(reals(2), goals, {"ratio": (-1, 3), "stress": (None, 1)}, formulas=formulas)
    task = Proposer(spec, Options.checked("tsdea-plus", 20, 1, "equal-budget"))._algorithm.task
    assert task.exact == (1, 3, 4)
    nan = np.nan
    expected = [[nan, -1.5, nan, -1, -3, nan], [nan, 0, nan, nan, nan, nan]]
    np.testing.assert_allclose(task.formulas(np.array([[0.75, 0.5], [0, 1]])), expected)


@pytest.mark.parametrize("n_var", [3, 20])
def test_a_formula_that_no_model_could_learn_is_used_exactly(n_var):
    def run(seed, **known):
        spec = tsdea.Spec(reals(n_var), ["y"], {"wave": (0.5, None)}, **known)

        def simulate(p):
            measured = {} if known else {"wave": np.sin(400 * p["x0"] + 300 * p["x1"])}
            return {"y": sum((value - 1) ** 2 for value in p.values())} | measured

        return tsdea.minimize(simulate, spec=spec, budget=24, seed=seed).feasible[10:].mean()

    assert np.mean([run(seed, formulas={"wave": "sin(400 * x0 + 300 * x1)"}) for seed in (1, 2)]) == 1
    assert np.mean([run(seed) for seed in (1, 2)]) < 0.55


def test_it_keeps_out_of_where_a_formula_is_undefined_whatever_is_pending():
    spec = tsdea.Spec(reals(2), ["y", "root"], formulas={"root": "sqrt(x0 - 0.5) + x1"})
    optimizer = tsdea.Optimizer.from_spec(spec, budget=40, seed=1)
    x = optimizer.ask()
    done = np.arange(len(x)) != x[:, 0].argmin()
    optimizer.tell(x[done], x[done, :1] - x[done, 1:])
    assert x[~done, 0] < 0.5 and (optimizer.ask(8)[:, 0] >= 0.5).all()


def test_an_objective_that_is_a_formula_is_not_left_to_chance():
    spec = tsdea.Spec(reals(2), ["y", "wave"], formulas={"wave": "sin(400 * x0 + 300 * x1)"})
    result = tsdea.minimize(
        lambda p: {"y": (p["x0"] - 1) ** 2 + (p["x1"] - 1) ** 2}, spec=spec, budget=24, seed=1
    )
    assert np.median(result.f[6:, 1]) < -0.9
