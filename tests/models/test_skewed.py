"""The process on a shifted logarithm, against SciPy's quadrature and on outputs with a known tail."""

import numpy as np
import pytest
from scipy.stats import norm

from tsdea.models.covariance import Features
from tsdea.models.skewed import SkewedProcess

SQUARE = Features(np.arange(2), np.ones(2, bool))
Z, NEW = np.random.default_rng(1).uniform(-1, 1, (2, 20, 2))
SHAPES = {
    "plain": lambda t: 1e6 + t,
    "high tail": lambda t: np.exp(1.5 * t),
    "low tail": lambda t: -np.exp(1.5 * t),
}


def hidden(z):
    return np.sin(2 * z[:, 0] + z[:, 1]) + z[:, 1]


def fitted(y, limit=None):
    model = SkewedProcess(SQUARE, limit)
    model.fit(Z, y)
    model.fit(Z, y)
    return model


@pytest.mark.parametrize("shape", SHAPES)
def test_the_scale_follows_the_tail(shape):
    y = SHAPES[shape](hidden(Z))
    model = fitted(y)
    assert model.scale.size == (-1 if shape == "low tail" else 1)
    assert (np.abs(y - model.scale.centre).min() > 100 * np.ptp(y)) == (shape == "plain")
    assert np.median(np.abs(model.median(NEW) - SHAPES[shape](hidden(NEW)))) < 0.02 * y.std()


@pytest.mark.parametrize("shape", SHAPES)
def test_the_expected_improvement_equals_a_quadrature(shape):
    y, far = SHAPES[shape](hidden(Z)), np.array([[1.0, -1], [-1, 1], [1, 1]])
    model, levels = (
        fitted(y),
        np.r_[np.quantile(y, [0, 0.5, 1]), y.min() - 9 * y.std(), y.max() + 9 * y.std()],
    )
    mean, variance = model._process(far)
    outcomes = model.scale.back(
        mean + np.outer(norm.ppf((np.arange(100_000) + 0.5) / 100_000), np.sqrt(variance))
    )
    expected = [(level - outcomes).clip(0).mean(axis=0) for level in levels]
    np.testing.assert_allclose(model.undercut(far, levels), expected, atol=1e-4 * y.std())


def test_a_limit_that_no_result_has_met_stays_possible():
    y = 5 + np.exp(1.5 * hidden(Z))
    assert fitted(y, limit=0).scale.centre < 0 < fitted(y).scale.centre


def test_a_pending_design_keeps_its_median_and_loses_its_doubt():
    model, corner = fitted(np.sin(9 * Z[:, 0] * Z[:, 1])), np.ones((1, 2))
    level = model.median(corner)
    before = model.undercut(corner, level)
    model.expect(corner)
    assert model.median(corner) == level and model.undercut(corner, level) < 0.3 * before


@pytest.mark.parametrize(
    "y", [np.zeros(20), np.full(20, 1e99), np.arange(20) % 2 * 1e-40, 10.0 ** np.arange(0, 100, 5)]
)
def test_constant_and_extreme_values_give_finite_answers(y):
    model = fitted(y)
    assert np.isfinite([*model.undercut(NEW, np.unique(y)).flat, *model.log_chance_below(NEW, y[0])]).all()
