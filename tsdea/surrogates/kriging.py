"""Kriging in the manner of DACE: a trend, a Gaussian correlation with a θ per variable, and its error."""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from tsdea.common.arrays import Floats
from tsdea.compiled.jit import kernel
from tsdea.compiled.rows import product
from tsdea.compiled.simd import exp

THETA_START, THETA_LOW, THETA_HIGH = 5.0, 1e-5, 100.0
ROUNDS = 3  # the original has a fourth, whose steps of 1% or less would cost a quarter of the fit
NEGLIGIBLE = 60.0  # a correlation below exp(−60) is zero: it would only breed slow subnormal numbers
RESOLUTION = 1e-15  # a change of the criterion below this is rounding


class Process:
    """One standardised objective at one θ. `criterion` is log(σ²·det(R)^(1/n)), infinite if R is singular."""

    def __init__(self, x: Floats, y: Floats, trend: Floats, theta: Floats, nugget: float) -> None:
        self.x, self.y, self.trend, self.theta, self.nugget = x, y, trend, theta, nugget
        n = len(x)
        self.z = x * np.sqrt(theta)
        # LAPACK reads the lower triangle of a Fortran array, which is the upper one of its C transpose.
        self.correlation = blas.dsyrk(1.0, self.z.T, trans=1, lower=1)
        _correlate_triangle(self.correlation.T, nugget)
        self.factor, singular = lapack.dpotrf(self.correlation, lower=1, clean=0)
        self.criterion = math.inf
        if singular:
            return
        whitened = blas.dtrsm(1.0, self.factor, np.column_stack([trend, y]), lower=1)
        self.white_trend, white_y = whitened[:, :-1], whitened[:, -1]
        normal = self.white_trend.T @ self.white_trend
        normal.flat[:: len(normal) + 1] *= 1 + 1e-13  # variables may be collinear
        self.trend_factor, self.beta, singular = lapack.dposv(normal, white_y @ self.white_trend, lower=1)
        if singular:
            return
        self.residual = white_y - self.white_trend @ self.beta
        self.variance = max(float(self.residual @ self.residual) / n, 1e-300)
        self.criterion = math.log(self.variance) + 2 * float(np.log(self.factor.diagonal()).sum()) / n

    def moved(self, step: Floats) -> "Process":
        """The process at θ·e^step, within the bounds."""
        factor = np.exp(np.minimum(step, 100.0))  # far past the bound, and short of overflowing
        theta = (self.theta * factor).clip(THETA_LOW, THETA_HIGH)
        return Process(self.x, self.y, self.trend, theta, self.nugget)

    def weights(self) -> Floats:
        return blas.dtrsv(self.factor, self.residual, lower=1, trans=1)

    def derivatives(self) -> tuple[Floats, Floats]:
        """The criterion's gradient in log θ, and its average-information curvature matrix."""
        n, d = self.z.shape
        z, squares, weights = self.z, self.z**2, self.weights()
        mixed = lapack.dpotri(self.factor, lower=1)[0]
        _weigh_triangle(mixed.T, self.correlation.T, weights, self.variance)
        sums = blas.dsymm(1.0, mixed, np.column_stack([z, np.ones(n)]), lower=1)
        gradient = -2 / n * (sums[:, -1] @ squares - (z * sums[:, :-1]).sum(axis=0))
        apart = self.correlation.copy(order="F")
        np.fill_diagonal(apart, 0.0)  # the diagonal cancels, and would drown tiny correlations in rounding
        sums = blas.dsymm(1.0, apart, np.column_stack([z, squares, np.ones(n)]) * weights[:, None], lower=1)
        change = 2 * z * sums[:, :d] - sums[:, d:-1] - squares * sums[:, -1:]  # ∂R/∂log θₖ times the weights
        white, along = blas.dtrsm(1.0, self.factor, change, lower=1), weights @ change / self.variance
        return gradient, (white.T @ white / self.variance - np.outer(along, along) / n) / n

    def error(self, x: Floats, trend: Floats) -> Floats:
        """The mean squared error at `x`, never negative."""
        r = correlations(x * np.sqrt(self.theta), np.ascontiguousarray(self.z.T), (self.z**2).sum(axis=1))
        white = blas.dtrsm(1.0, self.factor, r.T, lower=1)
        unbiased = blas.dtrsm(1.0, self.trend_factor, self.white_trend.T @ white - trend.T, lower=1)
        return self.variance * np.maximum(1 + (unbiased**2).sum(axis=0) - (white**2).sum(axis=0), 0.0)


def improve(process: Process) -> Process:
    """DACE's short pattern search in log θ. Each round sweeps the variables, then extrapolates.

    The sweep's 2D trials would each cost a factorisation, so they run on the criterion's local quadratic
    model instead. Only moves that lower the true criterion are kept.
    """
    d = len(process.theta)
    steps = math.log(2) * np.arange(1, d + 1) / (d + 2)
    slope = None
    for _ in range(ROUNDS):
        slope = slope or process.derivatives()
        move = _sweep(*slope, steps, np.log(THETA_LOW / process.theta), np.log(THETA_HIGH / process.theta))
        if move.any() and (trial := process.moved(move)).criterion < process.criterion:
            process, slope = trial, None
            while (trial := process.moved(move)).criterion < process.criterion:
                process, move = trial, 2 * move
        steps = np.roll(steps, -1) / 4
    return process


class Means(NamedTuple):
    """What `predict` needs. The last five have an entry per objective."""

    centre: Floats
    width: Floats
    roots: Floats  # √θ
    points: Floats  # the training points times √θ, one a column
    squares: Floats
    weights: Floats
    trend: Floats  # the constant, then a slope per variable


class Kriging:
    """One model per objective. θ is carried from each fit to the next."""

    def __init__(self, n_var: int, n_obj: int, *, linear: bool) -> None:
        self.theta = np.full((n_obj, n_var), THETA_START)
        self.linear = linear
        self.means = Means(*[np.empty(0)] * len(Means._fields))  # of the latest fit, like the rest
        self._scale = np.ones(n_obj)
        self._sloped = np.arange(0)  # the variables that have a slope in the trend
        self._processes: list[Process] = []

    def fit(self, x: Floats, f: Floats, *, tune: bool = True) -> None:
        n, d = x.shape
        (centre, width), (level, self._scale) = _moments(x), _moments(f)
        x, f = (x - centre) / width, (f - level) / self._scale
        varying = np.flatnonzero(np.ptp(x, axis=0))
        self._sloped = varying if self.linear and n > len(varying) + 1 else varying[:0]
        self._processes = [self._fit_one(x, y, theta, tune) for y, theta in zip(f.T, self.theta, strict=True)]
        self.theta = np.array([process.theta for process in self._processes])
        trend = np.zeros((len(level), d + 1))
        trend[:, np.r_[0, self._sloped + 1]] = [p.beta for p in self._processes] * self._scale[:, None]
        trend[:, 0] += level
        points = np.array([process.z.T for process in self._processes])
        weights = np.array([process.weights() for process in self._processes]) * self._scale[:, None]
        self.means = Means(
            centre, width, np.sqrt(self.theta), points, (points**2).sum(axis=1), weights, trend
        )

    def error(self, x: Floats) -> Floats:
        """The mean squared error of each objective's prediction."""
        x = (x - self.means.centre) / self.means.width
        return np.column_stack([p.error(x, self._trend(x)) for p in self._processes]) * self._scale**2

    def _trend(self, x: Floats) -> Floats:
        return np.column_stack([np.ones(len(x)), x[:, self._sloped]])

    def _fit_one(self, x: Floats, y: Floats, theta: Floats, tune: bool) -> Process:
        nugget = (10 + len(x)) * float(np.finfo(float).eps)
        while (
            process := Process(x, y, self._trend(x), theta, nugget)
        ).criterion == math.inf and nugget < 1e6:
            nugget *= 100
        return improve(process) if tune and process.variance > 1e-25 else process  # else the trend is exact


def _moments(values: Floats) -> tuple[Floats, Floats]:
    varying = np.ptp(values, axis=0) > 1e-150
    deviation = values.std(axis=0, ddof=min(1, len(values) - 1))
    return np.where(varying, values.mean(axis=0), values[0]), np.where(varying, deviation, 1.0)


@kernel
def predict(model: Means, x: Floats) -> Floats:
    centre, width, roots, points, squares, weights, trend = model
    f, z = np.empty((len(x), len(roots))), np.empty(x.shape)
    for m in range(len(roots)):
        for i in range(len(x)):
            value = trend[m, 0]
            for j in range(x.shape[1]):
                standard = (x[i, j] - centre[j]) / width[j]
                value += standard * trend[m, j + 1]
                z[i, j] = standard * roots[m, j]
            f[i, m] = value
        local = product(correlations(z, points[m], squares[m]), weights[m])
        for i in range(len(x)):
            f[i, m] += local[i]
    return f


@kernel
def correlations(z: Floats, points: Floats, squares: Floats) -> Floats:
    r = product(z, points)
    for i in range(len(z)):
        own, row = 0.0, r[i]
        for j in range(z.shape[1]):
            own += z[i, j] ** 2
        for k in range(len(row)):
            row[k] = max(own + squares[k] - 2 * row[k], 0.0)
    _decay(r.ravel())
    return r


@kernel
def _decay(distance: Floats) -> None:
    for k in range(len(distance)):
        distance[k] = exp(-distance[k]) * (distance[k] < NEGLIGIBLE)


@kernel
def _correlate_triangle(products: Floats, nugget: float) -> None:
    """Turn the upper triangle of z·zᵀ into that of the correlation matrix."""
    squares = np.empty(len(products))
    for i in range(len(products)):
        squares[i] = products[i, i]
    for i in range(len(products)):
        row, others = products[i, i:], squares[i:]
        for k in range(len(row)):
            row[k] = max(others[0] + others[k] - 2 * row[k], 0.0)
        _decay(row)
        row[0] = 1 + nugget


@kernel
def _weigh_triangle(inverse: Floats, correlation: Floats, weights: Floats, variance: float) -> None:
    """Turn the upper triangle of R⁻¹ into that of (R⁻¹ − w·wᵀ/σ²) ∘ R, with a zero diagonal."""
    for i in range(len(weights)):
        row, factor, others, own = inverse[i, i:], correlation[i, i:], weights[i:], weights[i] / variance
        for k in range(len(row)):
            row[k] = (row[k] - own * others[k]) * factor[k]
        row[0] = 0.0


@kernel
def _sweep(gradient: Floats, curvature: Floats, steps: Floats, down: Floats, up: Floats) -> Floats:
    """Try each variable a step up, then down, keeping what lowers the quadratic model."""
    slope, move = gradient.copy(), np.zeros(len(steps))
    for k in range(len(steps)):
        for step in (min(steps[k], up[k]), max(-steps[k], down[k])):
            if step * (slope[k] + 0.5 * curvature[k, k] * step) < -RESOLUTION:
                move[k] = step
                for j in range(len(steps)):
                    slope[j] += curvature[k, j] * step
                break
    return move
