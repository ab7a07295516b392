"""The loop's own duties. What must hold for every algorithm is in the contract suite."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tsdea import Optimizer

SMALL = {"population": 8, "initial_size": 8}


def objectives(x):
    return np.column_stack([x[:, 0], 1 - x[:, 0] + x[:, 1] ** 2])


def make(algorithm="cps-moea", **changes):
    options = {"budget": 30, "settings": SMALL} | changes
    return Optimizer([0, -5], [1, 5], 2, algorithm=algorithm, **options)


def finish(optimizer):
    while not optimizer.done:
        x = optimizer.ask()
        optimizer.tell(x, objectives(x))
    return optimizer.result()


def test_batch_size_is_direct_and_the_last_batch_is_cut():
    result = finish(make("lhs", budget=113, batch_size=5, settings={"initial_size": 100}))
    assert np.bincount(result.batch).tolist() == [0, 100, 5, 5, 3]


def test_batch_size_given_twice_is_refused():
    with pytest.raises(ValueError, match="twice"):
        make(batch_size=2, settings={"Batch_Size": 3})


@pytest.mark.parametrize("protocol", ["paper", "equal-budget"])
@given(cuts=st.lists(st.integers(0, 12), max_size=4))
def test_earlier_data_in_parts_with_looks_between_gives_the_same_run(protocol, cuts):
    x = np.random.default_rng(0).random((12, 2))
    whole, parts = make(protocol=protocol), make(protocol=protocol)
    whole.tell(x, objectives(x))
    for part in np.split(x, sorted(cuts)):
        parts.tell(part, objectives(part))
        parts.result()
    a, b = finish(whole), finish(parts)
    assert np.array_equal(a.x, b.x)
    assert np.array_equal(a.retained, b.retained)
    assert np.array_equal(a.x[:12], x)


def test_the_last_batch_counts_towards_what_an_algorithm_retains():
    optimizer = make(protocol="paper", budget=16)
    optimizer.tell(x := optimizer.ask(), objectives(x) + 100)
    optimizer.tell(x := optimizer.ask(), objectives(x))
    assert np.flatnonzero(optimizer.result().retained).tolist() == list(range(8, 16))


def test_telling_in_reverse_across_pickles_gives_the_same_run():
    optimizer = make()
    while not optimizer.done:
        for point in optimizer.ask()[::-1]:
            optimizer.tell(point, objectives(point[None]))
            optimizer.result()
            optimizer = pickle.loads(pickle.dumps(optimizer))
    assert np.array_equal(optimizer.result().x, finish(make()).x)


def test_rounded_points_answer_the_open_ones():
    optimizer = make()
    x = optimizer.ask()
    optimizer.tell(x[:2:-1].round(3), objectives(x[:2:-1]))
    assert np.array_equal(optimizer.ask(), x[:3])
    assert np.array_equal(optimizer.result().x, x[3:].round(3))


@pytest.mark.parametrize(
    ("x", "f", "cause"),
    [
        ([[0.5, 0]], [[1, 2, 3]], "2 columns"),
        ([[0.5, 0], [0.6, 0]], [[1, 2]], "2 points but f has 1"),
        ([[0.5, 0], [2, 0]], [[1, 2], [1, 2]], "outside its bounds"),
        ([[np.nan, 0]], [[1, 2]], "outside its bounds"),
    ],
)
def test_a_refused_tell_changes_nothing(x, f, cause):
    optimizer = make()
    optimizer.ask()
    with pytest.raises(ValueError, match=cause):
        optimizer.tell(x, f)
    assert np.array_equal(finish(optimizer).x, finish(make()).x)


def test_a_few_failures_are_bad_luck_and_ten_are_the_end():
    optimizer = make("lhs", batch_size=2, settings={"initial_size": 2})
    for _ in range(5):
        optimizer.tell(x := optimizer.ask(), np.full((len(x), 2), np.inf))
    with pytest.raises(RuntimeError, match="all 10 evaluations"):
        optimizer.ask()
    optimizer.tell([0.5, 0], [1, 1])
    assert len(finish(optimizer).x) == 30
