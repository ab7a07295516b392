"""The cross-validation's scores, and the penalties that are left out of a model."""

import numpy as np
import pytest
from scipy.stats import spearmanr
from sklearn.metrics import r2_score

from tsdea.models.scales import penalties
from tsdea.predict.validation import CrossValidation


def test_the_scores_are_scipys_and_scikit_learns():
    actual, errors = np.random.default_rng(5).integers(9, size=(2, 50)) * 1.0
    test = CrossValidation(actual, actual + errors / 2, np.ones(50), np.ones(50), (errors, errors))
    assert test.r2 == pytest.approx(r2_score(actual, test.predicted))
    assert test.rank_correlation == pytest.approx(spearmanr(actual, test.predicted).statistic)


@pytest.mark.parametrize(
    ("others", "are_penalties"),
    [([1e4] * 3, True), ([-1e308, -1e308], True), ([1e9, 5e9, 1e12], True), ([30, 100, 500], False)],
)
def test_penalties_lie_far_beyond_the_ordinary_values(others, are_penalties):
    assert penalties(np.array([*range(10), *others], float)).tolist() == [False] * 10 + [are_penalties] * len(
        others
    )


def test_rounding_errors_around_zero_make_no_penalties_of_the_rest():
    assert not penalties(np.append(1e-17 * np.arange(20), np.linspace(0.01, 1.5, 60))).any()
