"""What the lean compiler emits by itself behaves as Python does."""

import pickle
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

from tsdea.compiled import rows
from tsdea.compiled.jit import kernel
from tsdea.compiled.simd import flat


@kernel
def allocate(n, m):
    return np.zeros((n, m)), np.ones((2, n, m), np.float32), np.full(m, -7), np.ones(n, np.bool_)


@kernel
def choose(a, b):
    return min(a, b), max(a, b)


@kernel
def move(source, target, i, j):
    target[j, i] = source[i, j]
    return source[i, j]


@kernel
def flatten(x):
    return flat(x + 1)


def test_the_pinned_numba_compiles_leanly():
    """Otherwise a fault in `lean` would only make compiling slow, and these tests would not reach it."""
    if (
        f"numba=={numba.__version__}\n"
        not in (Path(__file__).parents[2] / "envs/requirements.txt").read_text()
    ):
        pytest.skip("this is not the pinned Numba")
    assert type(allocate).__module__ == "tsdea.compiled.lean"


@pytest.mark.parametrize("shape", [(3, 5), (0, 2), (1, 1)])
def test_new_arrays_are_numpys(shape):
    for ours, numpys in zip(allocate(*shape), allocate.py_func(*shape), strict=True):
        np.testing.assert_array_equal(ours, numpys, strict=True)
        assert ours.strides == numpys.strides or not ours.size


@pytest.mark.parametrize("shape", [(-1, 2), (2, -1), (-1, -1), (2**40, 2**40)])
def test_an_impossible_array_is_refused(shape):
    with pytest.raises(ValueError, match=r"negative|too big"):
        allocate(*shape)


@pytest.mark.parametrize(
    "pair", [(1.0, 2.0), (2.0, -np.inf), (np.nan, 1.0), (1.0, np.nan), (3, -4), (3, 2.5)]
)
def test_min_and_max_are_pythons(pair):
    np.testing.assert_array_equal(choose(*pair), choose.py_func(*pair))


@pytest.mark.parametrize("layout", ["C", "F"])
def test_indexing_counts_from_either_end_and_converts(layout):
    source = np.arange(0.25, 6).reshape(2, 3).copy(layout)
    for i, j in [(0, 2), (1, 0), (-1, 1), (0, -3), (-2, -1)]:
        ours, pythons = np.zeros((2, 3, 2), np.int64)
        assert move(source, ours, i, j) == move.py_func(source, pythons, i, j)
        np.testing.assert_array_equal(ours, pythons)


def test_a_flat_view_keeps_its_array_alive():
    views = [flatten(np.arange(6.0).reshape(2, 3) * k) for k in range(3)]
    np.testing.assert_array_equal(views, np.outer(range(3), range(6)) + 1)


def test_products_and_maxima_are_numpys():
    left, right = np.random.default_rng(1).normal(size=(2, 4, 4))
    np.testing.assert_allclose(rows.product(left[:3], right), left[:3] @ right)
    np.testing.assert_allclose(rows.product(left[:3], right[0]), left[:3] @ right[0])
    assert [rows.greatest(row) for row in left] == left.max(axis=1).tolist()


def test_a_kernel_can_be_sent_to_another_process():
    sent = pickle.dumps(rows.greatest)
    script = "import pickle, sys, numpy; print(pickle.load(sys.stdin.buffer)(numpy.array([1.0, 3, 2])))"
    assert subprocess.check_output([sys.executable, "-c", script], input=sent).strip() == b"3.0"
