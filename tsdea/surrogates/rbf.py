"""The multiquadric radial basis function interpolant (the paper's equation 5)."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import lapack

from tsdea.common.arrays import Floats, as_rows
from tsdea.compiled.jit import kernel
from tsdea.compiled.rows import product

RIDGE = 1e-10  # keeps the system regular when points coincide or the polynomial has more terms than points


class Rbf(NamedTuple):
    middle: Floats  # of the training set, from which lengths are measured so that they stay small
    scale: Floats
    centres: Floats  # a column per training point
    squares: Floats  # their squared lengths
    weights: Floats  # a row per objective
    polynomial: Floats  # a row per objective: the constant, then the slopes if there are any

    def predict(self, x: ArrayLike) -> Floats:
        """A row of objectives for each row of `x`."""
        rows = as_rows(x, "x", len(self.middle))
        return predict(self, rows) if len(rows) else np.empty((0, len(self.weights)))


def fit(x: Floats, f: Floats, scale: Floats, polynomial: str) -> Rbf:
    """Interpolate every column of `f` with √(r² + 1), through one factorisation.

    Distances are taken after each variable is multiplied by its `scale`. A `polynomial` that is "constant"
    or "linear" is fitted with the weights. Under "mean" the basis alone interpolates what is left of each
    column without its mean, and under "none" the column itself.
    """
    middle = (x.min(axis=0) + x.max(axis=0)) / 2
    points = (x - middle) * scale
    centres, squares = np.ascontiguousarray(points.T), (points**2).sum(axis=1)
    n, terms = len(x), {"constant": 1, "linear": 1 + x.shape[1]}.get(polynomial, 0)
    level = f.mean(axis=0) if polynomial == "mean" else np.zeros(f.shape[1])
    system = np.zeros((n + terms, n + terms))
    system[:n, :n] = _basis(points, centres, squares)
    system[:n, n:] = np.column_stack([np.ones(n), points])[:, :terms]
    system[n:, :n] = system[:n, n:].T
    # The multiquadric is conditionally negative definite, hence the signs. The constant needs no ridge.
    system[np.diag_indices(n + terms)] += RIDGE * np.sign(np.arange(n + terms) - n)
    values = np.vstack([f - level, np.zeros((terms, f.shape[1]))])
    solution, singular = lapack.dgesv(system, values)[2:]
    if singular:
        solution = np.linalg.lstsq(system, values)[0]
    coefficients = solution[n:] if terms else level[None]
    return Rbf(middle, scale, centres, squares, solution[:n].T.copy(), coefficients.T.copy())


@kernel
def predict(model: Rbf, x: Floats) -> Floats:
    middle, scale, centres, squares, weights, polynomial = model
    points = np.empty(x.shape)
    for i in range(len(x)):
        for j in range(x.shape[1]):
            points[i, j] = (x[i, j] - middle[j]) * scale[j]
    basis = _basis(points, centres, squares)
    f = np.empty((len(x), len(weights)))
    for i in range(len(x)):
        for m in range(len(weights)):
            value = polynomial[m, 0]
            for k in range(len(squares)):
                value += basis[i, k] * weights[m, k]
            for j in range(polynomial.shape[1] - 1):
                value += points[i, j] * polynomial[m, j + 1]
            f[i, m] = value
    return f


@kernel
def _basis(points: Floats, centres: Floats, squares: Floats) -> Floats:
    basis = product(points, centres)
    for i in range(len(points)):
        own, row = 0.0, basis[i]
        for j in range(points.shape[1]):
            own += points[i, j] ** 2
        for k in range(len(row)):
            row[k] = math.sqrt(max(own + squares[k] - 2 * row[k], 0.0) + 1)
    return basis
