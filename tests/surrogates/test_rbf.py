import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator

from tsdea.surrogates import rbf


@pytest.mark.filterwarnings("ignore:.*degree. should not be below")
@pytest.mark.parametrize(
    ("polynomial", "degree"), [("none", -1), ("mean", -1), ("constant", 0), ("linear", 1)]
)
def test_matches_scipy(polynomial, degree):
    rng = np.random.default_rng(1)
    x, f, new = rng.random((60, 9)) * 0.4, rng.normal(3, size=(60, 3)), rng.random((20, 9)) * 0.5
    scale, level = np.arange(1.0, 10), f.mean(axis=0) * (polynomial == "mean")
    scipy = RBFInterpolator(x * scale, f - level, kernel="multiquadric", epsilon=1, degree=degree)
    predicted = rbf.predict(rbf.fit(x, f, scale, polynomial), new)
    np.testing.assert_allclose(predicted, scipy(new * scale) + level, atol=1e-6)


@pytest.mark.parametrize("polynomial", ["none", "mean", "constant", "linear"])
@pytest.mark.parametrize("n_var", [3, 100])
def test_interpolates_despite_duplicates_a_fixed_variable_and_too_many_terms(polynomial, n_var):
    x = np.random.default_rng(1).random((30, n_var))
    x[1], x[3], x[:, 2] = x[0], x[2] + 1e-13, 0.5
    f = np.column_stack([(x**2).sum(axis=1), np.ones(30)])
    np.testing.assert_allclose(rbf.predict(rbf.fit(x, f, np.full(n_var, 2.0), polynomial), x), f, atol=1e-5)
