"""Failures are believed only as far as the design explains them."""

import numpy as np
import pytest

from tsdea.algorithms.base import Task
from tsdea.algorithms.tsdea_plus.failures import by_design
from tsdea.algorithms.tsdea_plus.search import TsdeaPlus
from tsdea.algorithms.tsdea_plus.settings import PlusSettings

REGIONS = {
    "a ball": lambda z: np.linalg.norm(z[:, :2] - 0.5, axis=1) < 0.2,
    "one variable": lambda z: z[:, -1] > 0.9,
    "a slanted plane": lambda z: z.mean(axis=1) > np.quantile(z.mean(axis=1), 0.85),
    "the outskirts": lambda z: (far := np.linalg.norm(z - 0.5, axis=1)) > np.quantile(far, 0.85),
}


@pytest.mark.parametrize("n_var", [2, 30])
def test_chance_failures_are_seldom_believed(n_var):
    rng = np.random.default_rng(0)
    alarms = sum(by_design(rng.random((80, n_var)), rng.random(80) < 0.1, rng).any() for _ in range(100))
    assert alarms <= 6  # the test's level is 2 in 100


@pytest.mark.parametrize(
    ("region", "n_var"), [("a ball", 2), ("one variable", 10), ("a slanted plane", 10), ("the outskirts", 3)]
)
def test_a_region_that_fails_is_believed(region, n_var):
    rng = np.random.default_rng(1)
    z = rng.random((150, n_var))
    failed = REGIONS[region](z)
    believed = by_design(z, failed, rng)
    assert not believed[~failed].any()
    assert believed[failed].mean() > 0.5


def test_a_lone_failure_far_from_a_failing_region_is_not():
    z = np.linspace(0, 1, 60)[:, None]
    failed = (z[:, 0] > 0.8) | (np.arange(60) == 10)
    assert (by_design(z, failed, np.random.default_rng(2)) == (z[:, 0] > 0.8)).all()


def test_where_most_fail_all_are_believed():
    rng = np.random.default_rng(3)
    failed = np.arange(16) < 12
    assert (by_design(rng.random((16, 30)), failed, rng) == failed).all()


@pytest.mark.parametrize("size", [1, 2, 3, 5])
def test_a_handful_of_points_is_no_error(size):
    believed = by_design(np.zeros((size, 2)), np.arange(size) == 0, np.random.default_rng(4))
    assert believed.tolist() == [size == 1] + [False] * (size - 1)


def test_chance_failures_leave_the_search_free_and_a_failing_region_does_not():
    def barred(fails):
        rng = np.random.default_rng(5)
        algorithm = TsdeaPlus(Task(4, 1, 200), PlusSettings(), rng)
        x = algorithm.sample(100)
        algorithm.observe(x, np.where(fails(x)[:, None], np.nan, (x**2).sum(axis=1, keepdims=True)))
        algorithm.propose()
        beside = np.vstack([algorithm.failed, algorithm.x]) + 1e-3
        return algorithm.land.is_fallible, len(beside) - len(algorithm.eligible(beside))

    assert barred(lambda x: np.arange(len(x)) % 10 == 0) == (False, 0)
    modelled, count = barred(lambda x: x[:, 0] < 0.2)
    assert modelled
    assert 15 <= count <= 20
