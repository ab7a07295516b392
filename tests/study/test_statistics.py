import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import stats

from tsdea.study.analyse import statistics

samples = st.lists(st.integers(0, 6), min_size=1, max_size=12).map(lambda values: np.array(values, float))


def test_rank_sum_by_hand():
    # U = 0 for 4 against 4: z = (8 − 0.5) / √12.
    low, high = np.arange(4.0), np.arange(4.0) + 10
    assert statistics.rank_sum(low, high) == pytest.approx((2 * stats.norm.sf(7.5 / 12**0.5), 1))
    assert (statistics.sign(low, high), statistics.sign(high, low), statistics.sign(low[:3], high[:3])) == (
        "+",
        "-",
        "=",
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("value", [0.0, 2.5, np.inf])
def test_the_same_constant_is_a_tie(value):
    same = np.full(30, value)
    assert statistics.rank_sum(same, same) == (1, 0.5) and statistics.sign(same, same) == "="


@given(samples, samples)
def test_rank_sum_is_scipys_with_ties(a, b):
    assume(len({*a, *b}) > 1)
    theirs = stats.mannwhitneyu(b, a, method="asymptotic")
    assert statistics.rank_sum(a, b) == pytest.approx((theirs.pvalue, theirs.statistic / (len(a) * len(b))))


def test_the_sign_is_the_tests_direction_whatever_outliers_do_to_the_mean():
    steady, spoilt = 2 + np.arange(30) / 100, np.r_[1 + np.arange(28) / 100, 50, 60]
    assert steady.mean() < spoilt.mean() and statistics.sign(steady, spoilt) == "-"


@given(samples, samples)
def test_signs_are_antisymmetric(a, b):
    assert statistics.sign(a, b) + statistics.sign(b, a) in ("+-", "-+", "==")


@given(st.integers(0, 999), st.integers(3, 6))
def test_friedman_is_scipys_with_ties(seed, columns):
    values = np.random.default_rng(seed).integers(0, 4, (9, columns)).astype(float)
    assert statistics.friedman_p(values) == pytest.approx(stats.friedmanchisquare(*values.T).pvalue)


def test_holm_by_hand():
    values = np.tile([1.0, 2.0, 3.0], (8, 1))  # the standard error of a difference in rank is 0.5
    assert list(statistics.average_ranks(values)) == [1, 2, 3]
    near, far = 2 * stats.norm.sf([2, 4])
    assert np.allclose(statistics.holm_p(values, 0), [np.nan, near, 2 * far], equal_nan=True)
    assert np.allclose(statistics.holm_p(values, 1), [2 * near, np.nan, 2 * near], equal_nan=True)
    assert statistics.friedman_p(np.ones((5, 2))) == 1


@pytest.mark.parametrize(("columns", "rows", "expected"), [(2, 16, 1.96 / 4), (4, 14, 1.25), (10, 55, 1.827)])
def test_the_critical_difference_is_that_of_the_tabled_quantiles(columns, rows, expected):
    # q √(k (k + 1) / 6n), with q = 1.960, 2.569 and 3.164.
    assert statistics.critical_difference(columns, rows) == pytest.approx(expected, abs=0.005)
