"""What tsdea-plus promises beyond the contract of every algorithm."""

import numpy as np
import pytest

import tsdea
from tsdea.algorithms.base import Task
from tsdea.algorithms.tsdea_plus import landscape
from tsdea.algorithms.tsdea_plus.search import TsdeaPlus
from tsdea.algorithms.tsdea_plus.settings import PARTS, PlusSettings
from tsdea.common.indicators import igd_plus


def run(function, n_var=10, budget=200, initial=50, seed=1, **settings):
    algorithm = TsdeaPlus(Task(n_var, 2, budget), PlusSettings(**settings), np.random.default_rng(seed))
    x = algorithm.sample(initial)
    algorithm.observe(x, function(x))
    while algorithm.used < budget:
        x = algorithm.propose()
        algorithm.observe(x, function(x))
    return algorithm


def valley(optimum):
    """The first variable runs along the front f₁ + f₂ = 1, which lies where the others equal `optimum`."""

    def function(x):
        return np.column_stack([x[:, 0], 1 - x[:, 0]]) + ((x[:, 1:] - optimum) ** 2).sum(axis=1)[:, None]

    return function


SCATTERED = valley(np.random.default_rng(0).uniform(0.1, 0.9, 9))


@pytest.mark.parametrize(
    "function", [valley(0.5), valley(np.arange(9) % 2), SCATTERED], ids=["centre", "corner", "anywhere"]
)
@pytest.mark.slow
def test_covers_the_front_wherever_it_lies(function):
    f = run(function).f
    reached = np.sort(f[f.sum(axis=1) < 1.005, 0])
    assert np.diff(reached, prepend=0, append=1).max() < 0.1


@pytest.mark.slow
def test_noise_draws_the_search_neither_to_the_centre_nor_to_the_corners():
    rng = np.random.default_rng(0)
    runs = [run(lambda x: rng.random((len(x), 2)), 20, 110, seed=seed) for seed in range(4)]
    # Uniform points lie 0.25 from the centre in each variable; the centre gives 0 and the corners 0.5.
    # Clipped steps lean outwards: the mean of four runs is 0.30, with a deviation of 0.015.
    assert np.mean([np.abs(algorithm.x[50:] - 0.5) for algorithm in runs]) == pytest.approx(0.25, abs=0.1)


def test_units_and_offsets_change_no_point():
    def exact(x):  # on a binary grid, so that the change of units does not round
        return np.round(SCATTERED(x) * 2**20) / 2**20

    moved = run(lambda x: exact(x) * [2.0**40, 2.0**-30] + [-(2.0**45), 2.0**-25], budget=60)
    np.testing.assert_allclose(moved.x, run(exact, budget=60).x, atol=1e-6)


@pytest.mark.slow
def test_steers_away_from_failures_next_to_the_front():
    def fragile(x):
        return np.where(x[:, 1:2] < 0.2, np.nan, valley(np.r_[0.0, np.full(28, 0.6)])(x))

    algorithm = run(fragile, 30, 300, 100)
    assert len(algorithm.failed) - 20 < 50  # of the 200 points after the initial sample
    assert algorithm.f.sum(axis=1).min() < 1.2  # 1.08 at the edge of the failures


@pytest.mark.slow
def test_a_huge_penalty_does_not_hide_the_rest():
    f = run(lambda x: np.where(x[:, 1:2] > 0.9, 1e300, SCATTERED(x))).f
    assert f.sum(axis=1).min() < 1.02


def test_the_training_set_is_bounded_and_keeps_the_best_and_the_latest(monkeypatch):
    monkeypatch.setattr(landscape, "TRAINING", 60)
    algorithm = run(SCATTERED, initial=150, budget=260)
    assert len(set(algorithm.land.training)) == len(algorithm.land.training) == 60
    assert set(range(230, 260)) <= set(algorithm.land.training)
    assert algorithm.f[algorithm.land.training].min(axis=0) == pytest.approx(
        algorithm.f.min(axis=0), abs=0.02
    )
    assert algorithm.f.sum(axis=1).min() < 1.005


@pytest.mark.parametrize(
    ("size", "without"), [(1, "nothing"), (7, "nothing"), (48, "nothing"), (500, "expected-gain")]
)
@pytest.mark.slow
def test_a_batch_has_the_size_asked_for(size, without):
    x = run(SCATTERED, budget=51, batch_size=size, without=without).x[50:]
    assert len(x) == size
    assert ((x >= 0) & (x <= 1)).all()


@pytest.mark.parametrize("part", [part for part in PARTS if part != "exploration"])  # that has its own tests
@pytest.mark.slow
def test_each_ablation_changes_the_run(part):
    def rugged(x):
        if part == "cliffs":
            return SCATTERED(x) + 1e4 * (x[:, 1:2] - 0.7).clip(0)
        if part == "trust-region":
            return SCATTERED(x)
        return SCATTERED(x) + np.cos(60 * x[:, 1:]).sum(axis=1, keepdims=True)

    assert not np.array_equal(run(rugged, budget=80, without=part).x, run(rugged, budget=80).x)


def curved(x):
    return np.column_stack([x[:, 0], 1 - np.sqrt(x[:, 0]) + 3 * ((x[:, 1:] - 0.4) ** 2).sum(axis=1)])


@pytest.mark.parametrize("objectives", [[1, 1], [0, 1]], ids=["both", "one"])
@pytest.mark.parametrize(("weight", "power"), [(1e6, 0), (1e3, 1), (1e6, 2)])
@pytest.mark.slow
def test_a_penalty_cliff_does_not_blind_it(weight, power, objectives):
    def penalised(x):
        excess = x[:, 1:2] + x[:, 2:3] - 1.1
        return curved(x) + np.where(excess > 0, weight * excess**power, 0) * objectives

    front = curved(np.column_stack([np.linspace(0, 1, 200), np.full((200, 4), 0.4)]))
    # It gets 0.006 without the penalty, and a Latin hypercube 0.17.
    assert igd_plus(run(penalised, 5, 120, 30).f, front) < 0.02


def test_a_pool_whose_picks_earn_nothing_loses_its_success_one_point_at_a_time():
    algorithm = run(SCATTERED, budget=50, batch_size=1, without="portfolio")
    generators = algorithm.portfolio.generators
    generators[3].used = generators[4].used = False
    before = np.array([each.success for each in generators])
    for k in range(30):
        algorithm.observe(algorithm.propose(), np.full((1, 2), 5.0 + k))
    assert [each.success for each in generators] / before == pytest.approx([1, 0.9**30, 1, 1, 1])


def test_a_budget_of_forty_beats_ten_times_as_many_random_points():
    function, front = valley(np.linspace(0.2, 0.8, 19)), np.linspace([0, 1], [1, 0])
    problem = tsdea.Problem(lambda x: function(x[None])[0], np.zeros(20), np.ones(20), 2)
    ours, random = (
        tsdea.minimize(problem, name, budget=n).f for name, n in [("tsdea-plus", 40), ("lhs", 400)]
    )
    assert igd_plus(ours, front) < 0.7 * igd_plus(random, front)
