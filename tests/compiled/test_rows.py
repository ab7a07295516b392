"""The array helpers of kernels give what NumPy does."""

import pickle
import subprocess
import sys

import numpy as np

from tsdea.compiled import rows


def test_products_and_maxima_are_numpys():
    left, right = np.random.default_rng(1).normal(size=(2, 4, 4))
    np.testing.assert_allclose(rows.product(left[:3], right), left[:3] @ right)
    np.testing.assert_allclose(rows.product(left[:3], right[0]), left[:3] @ right[0])
    assert [rows.greatest(row) for row in left] == left.max(axis=1).tolist()


def test_a_kernel_can_be_sent_to_another_process():
    sent = pickle.dumps(rows.greatest)
    script = "import pickle, sys, numpy; print(pickle.load(sys.stdin.buffer)(numpy.array([1.0, 3, 2])))"
    assert subprocess.check_output([sys.executable, "-c", script], input=sent).strip() == b"3.0"
