from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tsdea.common.indicators import hypervolume, igd, igd_plus, non_dominated


def plain_best(f):
    return np.array([not any((b <= a).all() and (b < a).any() for b in f) for a in f])


def plain_hypervolume(f, corner):
    """By inclusion and exclusion."""
    return sum(
        (-1) ** (size + 1) * np.prod(np.maximum(corner - np.max(rows, axis=0), 0))
        for size in range(1, len(f) + 1)
        for rows in combinations(f, size)
    )


@given(st.integers(0, 10**6), st.integers(1, 8), st.integers(2, 10), st.sampled_from([0, 1, 8]))
def test_indicators_equal_their_definitions(seed, n, m, decimals):
    rng = np.random.default_rng(seed)
    f, front = rng.normal(size=(n, m)).round(decimals), rng.normal(size=(7, m))
    before, corner = f.copy(), np.full(m, 1.5)
    np.testing.assert_array_equal(non_dominated(f), plain_best(f))
    gaps = f[plain_best(f)] - front[:, None]
    assert igd(f, front) == pytest.approx(np.linalg.norm(gaps, axis=2).min(axis=1).mean())
    assert igd_plus(f, front) == pytest.approx(np.linalg.norm(gaps.clip(0), axis=2).min(axis=1).mean())
    assert hypervolume(f, corner) == pytest.approx(plain_hypervolume(f, corner))
    np.testing.assert_array_equal(f, before)


def test_dominated_points_do_not_count():
    assert igd([[0, 1], [1, 0], [1.1, 0.1]], [[0, 1], [1.1, 0.1]]) == pytest.approx(0.02**0.5 / 2)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_failed_points_do_not_count(bad):
    f = [[bad, 0], [3, 4]]
    assert (igd(f, [[0, 0]]), igd_plus(f, [[0, 0]]), hypervolume(f, [5, 7])) == (5, 5, 6)


@pytest.mark.parametrize("f", [[], [[np.nan, np.nan]]])
def test_a_result_without_points_gets_the_worst_score(f):
    assert (igd(f, [[0, 0]]), igd_plus(f, [[0, 0]]), hypervolume(f, [1, 1])) == (np.inf, np.inf, 0)


def test_points_beyond_the_reference_point_add_no_volume():
    assert hypervolume([[0, 4], [3, 0]], [3, 3]) == 0
    assert hypervolume([[0, 4], [1, 1]], [3, 3]) == 4


@pytest.mark.parametrize(
    ("score", "reference", "message"),
    [
        (igd, [], "front must be finite and not empty"),
        (igd_plus, [[0, np.nan]], "front must be finite"),
        (igd, [[0, 0, 0]], "3 columns"),
        (hypervolume, [[1, 1], [2, 2]], "one point, not 2"),
    ],
)
def test_bad_references_are_refused(score, reference, message):
    with pytest.raises(ValueError, match=message):
        score([[0, 1]], reference)
