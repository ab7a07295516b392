import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance
from pymoo.util.ref_dirs import get_reference_directions

from tsdea import operators

RNG = np.random.default_rng(1)


@given(arrays(np.int64, st.tuples(st.integers(1, 20), st.integers(2, 4)), elements=st.integers(0, 4)))
def test_ranks_are_moocores_for_lists_of_whole_numbers(f):
    theirs = moocore.pareto_rank(f.astype(float))
    assert operators.ranks(f.tolist()).tolist() == (theirs - theirs.min()).tolist()


def test_crowding_and_vectors_are_pymoos():
    t = np.random.default_rng(2).random(9)
    f = np.column_stack([t, 1 - t**2])
    np.testing.assert_allclose(operators.crowding(f), 2 * calc_crowding_distance(f))  # it takes the mean
    theirs = get_reference_directions("das-dennis", 3, n_partitions=12)
    theirs /= np.linalg.norm(theirs, axis=1, keepdims=True)
    assert np.allclose((operators.reference_vectors(100, 3) @ theirs.T).max(axis=0), 1)


def test_apd_as_on_paper():
    """(3, 4) is 5 long, and atan(3/4) from the second axis, whose neighbour is at a right angle."""
    owner, distance = operators.apd([[1, 1], [4, 5]], [[2, 0], [0, 7]], 0.5)
    assert owner[1] == 1 and distance == pytest.approx([0, 5 * (1 + 2 * 0.5 * np.arctan(0.75) / (np.pi / 2))])


def test_variation_keeps_the_mean_and_its_arguments():
    x = np.asfortranarray(0.45 + 0.1 * RNG.random((400, 10)))
    before, children, mutants = x.copy(), operators.crossover(x, RNG), operators.mutate(x, RNG)
    np.testing.assert_allclose(children[:200] + children[200:], x[:200] + x[200:])
    assert (children != x).mean() == pytest.approx(0.5, abs=0.05) and np.array_equal(x, before)
    assert (mutants != x).mean() == pytest.approx(0.1, abs=0.02)


def test_the_rbf_interpolates():
    x, f = RNG.random((20, 4)), RNG.random((20, 2))
    model = operators.fit_rbf(x, f)
    np.testing.assert_allclose(model.predict(x.tolist()), f, atol=1e-6)
    assert model.predict([]).shape == (0, 2)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: operators.ranks([]), "finite and not empty"),
        (lambda: operators.crowding([[np.nan, 1]]), "finite and not empty"),
        (lambda: operators.apd([[1, 2]], [[1, 0, 0]], 1), "2 columns"),
        (lambda: operators.reference_vectors(10, 1), "at least 2"),
        (lambda: operators.mutate([[0.5]], 7), "NumPy generator"),
        (lambda: operators.crossover([[0.5]], RNG, -1), "at least 0"),
        (lambda: operators.fit_rbf([[0], [1]], [[1, 2]]), "2 points but f has 1"),
        (lambda: operators.fit_rbf([[0], [1]], [[1], [2]]).predict([[1, 2]]), "1 columns"),
    ],
)
def test_bad_input_never_reaches_a_kernel(call, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        call()
