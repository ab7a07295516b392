"""The covariance of the exact Gaussian process, and the search for its most probable hyperparameters.

The covariance is a curve in each input, plus a Matérn term for the rest, plus noise. The curves carry a trend
far from the data, and can be learnt where there are too many inputs for the Matérn term. Each input has its
own weight in both. A prior ties the weights together, so that few rows cannot single out inputs by chance.

Related measurements follow a second function with the same covariance. Its level, its size, its noise and its
correlation with the real function are learnt too.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.linalg import blas, lapack
from scipy.optimize import minimize

from tsdea.common.arrays import Bools, Floats, Ints
from tsdea.models.matern import by_sharpness, correlate
from tsdea.models.measured import Measured

DEGREE = 5  # of one input's curve: enough for a bend near a bound, or for two waves
END_SLOPES = np.arange(1, DEGREE + 1).cumsum()  # of the Legendre polynomials, at 1
OFFSET = 4.0  # the variance of the constant term; all variances are shares of the output's
JITTER = 1e-8  # the least variance on the diagonal, which keeps the Cholesky factor accurate
SPREAD, TAILS = 1.5, 4  # of Student's t for the logarithm of an input's weight: a few may differ widely
MOST_TUNED = 250  # designs that the hyperparameters are fitted to; each step costs their cube
MOST_STEPS, LEVEL_SLOPE = 50, 0.25  # of L-BFGS, and of the log posterior: later steps change no prediction


class Features:
    """What the inputs are. Those of one group share their weights. Only the `curved` ones have bends."""

    def __init__(self, groups: Ints, curved: Bools) -> None:
        self.groups, self.curved = groups, curved
        # The column and the degree, less 1, of each term of the curves.
        self.owners = np.r_[np.arange(len(groups)), np.tile(np.flatnonzero(curved), DEGREE - 1)]
        self.degrees = np.repeat(np.arange(DEGREE), [len(groups), *[curved.sum()] * (DEGREE - 1)])


def terms(z: Floats, curved: Bools) -> Floats:
    """`z`, then the Legendre polynomials of its curved columns. Past ±1 these start along their tangents."""
    inside = z[:, curved].clip(-1, 1)
    bends, beyond = legvander(inside, DEGREE).transpose(2, 0, 1)[2:], np.abs(z[:, curved] - inside)
    if beyond.any():
        bends *= 1 + np.tanh(beyond) * END_SLOPES[1:, None, None]
    return np.hstack([z, *bends])


class Covariance(NamedTuple):
    """Variances are in units of `sizes` squared. In a pair, the first is real and the second related."""

    columns: Features
    centres: Floats  # the pair of the measurements' means
    sizes: Floats  # and of their standard deviations
    weights: Floats  # of each column in the Matérn term: its inverse squared length scale
    curves: Floats  # the variance of each term of the curves
    amplitude: float  # the variance of the Matérn term
    noise: float  # the variance of a measurement about its design's true value
    roughness: float  # the variance of that true value about the smooth terms
    related_noise: float
    related_size: float  # of the related function's smooth terms, against the real one's
    correlation: float  # of the two functions

    def standard(self, data: Measured) -> Floats:
        return (data.y - self.centres.take(data.related)) / self.sizes.take(data.related)

    def coupling(self, rows: Bools, columns: Bools) -> Floats:
        """The factor on the smooth terms' covariance between designs, given which of them are related."""
        between = self.correlation * self.related_size
        return np.array([[1, between], [between, self.related_size**2]])[np.ix_(1 * rows, 1 * columns)]

    def factor(self, smooth: Floats, data: Measured, out: Floats | None = None) -> Floats:
        """The lower Cholesky factor of the data's covariance, given that of the smooth terms."""
        related = data.related
        noise = np.where(related, self.related_noise, self.roughness + self.noise / data.counts)
        if related.any():
            smooth = smooth * self.coupling(related, related) - OFFSET * (related[:, None] != related)
        for jitter in (0, JITTER):  # rounding can make the matrix indefinite
            matrix = np.add(smooth, OFFSET, out=out)
            matrix.flat[:: len(noise) + 1] += noise + jitter * matrix.diagonal()
            factor, failed = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)
            if not failed:
                return np.asarray(factor)
        raise np.linalg.LinAlgError("the covariance is not positive definite")


class Posterior:
    """The posterior of the hyperparameters' logarithms.

    They are, in order: the Matérn term's weight and the curves' variance that the inputs have in common; the
    amplitude, noise and roughness; the related function's noise, size and odds of agreeing; each higher
    degree's variance against the slope's; and how each group of columns departs from the two common values.
    """

    def __init__(self, data: Measured, columns: Features, *, noisy: bool) -> None:
        self._data = data = data.thinned(MOST_TUNED)
        self._columns, self._terms = columns, terms(data.z, columns.curved)
        real, related = (data.y[rows] if rows.any() else data.y for rows in (~data.related, data.related))
        self._centres = np.array([real.mean(), related.mean()])
        self._sizes = np.array([real.std() or related.std() or 1.0, related.std() or 1.0])
        self._work = np.empty((3, len(data.y), len(data.y)))  # new memory for each step would double its time
        self._repeats = int((data.counts - 1) @ ~data.related)
        self._scatter = data.scatter @ ~data.related / self._sizes[0] ** 2
        share = 1 / max(1, len(np.unique(columns.groups[np.ptp(data.z, axis=0) > 0])))
        # Each has its most likely value, the deviation of its logarithm, its first value and its highest.
        noise = (0.03, 2.0, 0.05, 1e2)
        priors = [
            (share, 1.5, share, 1e2),
            (share, 2.0, share, 1e2),
            (0.3, 2.5, 0.3, 1e3),
            noise if noisy else (1e-4, 4.0, 0.01, 1e2),
            # Only repeats can tell roughness from noise.
            (1e-4, 3.0, 0.01, 2.0) if self._repeats else (JITTER, 1.0, JITTER, JITTER),
            noise,
            (1.0, 1.5, 1.0, 1e2),
            (20.0, 3.0, 20.0, 1e6),
            *((4.0**-k, 2.0, 4.0**-k, 1e2) for k in range(1, DEGREE)),
        ]
        likeliest, self._deviations, first, highest = np.array(priors).T
        self._likeliest, departures = np.log(likeliest), 2 * (columns.groups.max() + 1)
        self.start = np.concatenate([np.log(first), np.zeros(departures)])
        self._bounds = [(np.log(JITTER), top) for top in np.log(highest)] + [(-12.0, 8.0)] * departures

    def mode(self) -> Covariance:
        return self.covariance(self.climb(self.start, MOST_STEPS))

    def climb(self, theta: Floats, steps: int) -> Floats:
        """Where at most that many steps from `theta` lead."""
        options = {"maxiter": steps, "maxfun": 2 * steps, "maxcor": steps, "gtol": LEVEL_SLOPE}
        found = minimize(self.loss, theta, jac=True, method="L-BFGS-B", bounds=self._bounds, options=options)
        return np.asarray(found.x)

    def covariance(self, theta: Floats) -> Covariance:
        columns, values, count = self._columns, np.exp(theta), len(self._likeliest)
        weight, curve, amplitude, noise, roughness, related_noise, size, odds, *degrees = values[:count]
        weights, curves = values[count:].reshape(2, -1)[:, columns.groups]
        curves = curve * curves[columns.owners] * np.array([1, *degrees])[columns.degrees]
        scalars = amplitude, noise, roughness, related_noise, size, (odds - 1) / (odds + 1)
        return Covariance(columns, self._centres, self._sizes, weight * weights, curves, *scalars)

    def loss(self, theta: Floats) -> tuple[float, Floats]:
        """The negative logarithm of the posterior, and its gradient."""
        c, data, columns, related = self.covariance(theta), self._data, self._columns, self._data.related
        z, features, y = data.z * np.sqrt(c.weights), self._terms * np.sqrt(c.curves), c.standard(data)
        local, slope = correlate(z, z, out=self._work[0])
        smooth = np.multiply(local, c.amplitude, out=self._work[1])
        blas.dsyrk(1.0, features.T, 1.0, smooth.T, trans=True, lower=True, overwrite_c=True)  # one triangle
        factor, scatter = c.factor(smooth, data, out=self._work[2]), self._scatter / c.noise
        alpha = lapack.dpotrs(factor, y, lower=True)[0]
        loss = (y @ alpha + scatter + self._repeats * np.log(c.noise)) / 2 + np.log(factor.diagonal()).sum()

        # The derivative in each entry of the covariance's upper triangle, which stands for its mirror too.
        inverse = lapack.dpotri(factor, lower=True, overwrite_c=True)[0]
        by_entry = blas.dsyr(-1.0, alpha, lower=True, a=inverse, overwrite_a=True).T
        by_entry.flat[:: len(y) + 1] /= 2
        by_real, by_related = np.where([~related, related], by_entry.diagonal(), 0)
        by_size = by_odds = 0.0
        if related.any():
            sources = 1.0 * np.array([~related, related])
            (_, above), (below, within) = sources @ (by_entry * smooth) @ sources.T
            by_size = (above + below) * c.correlation * c.related_size + 2 * within * c.related_size**2
            by_odds = (above + below) * c.related_size * (1 - c.correlation**2) / 2
            by_entry *= c.coupling(related, related)
        slope *= by_entry
        by_weight = c.amplitude * by_sharpness(slope.T, z, lower=True)
        by_curve = (features * blas.dtrmm(1.0, by_entry.T, features, lower=True)).sum(axis=0)
        by_noise = c.noise * (by_real / data.counts).sum() + (self._repeats - scatter) / 2
        gradient = np.concatenate(
            [
                [by_weight.sum(), by_curve.sum(), c.amplitude * np.vdot(by_entry, local), by_noise],
                [c.roughness * by_real.sum(), c.related_noise * by_related.sum(), by_size, by_odds],
                np.bincount(columns.degrees, by_curve, DEGREE)[1:],
                np.bincount(columns.groups, by_weight),
                np.bincount(columns.groups[columns.owners], by_curve),
            ]
        )

        common, departures = theta[: len(self._likeliest)], theta[len(self._likeliest) :]
        scores = (common - self._likeliest) / self._deviations
        loss += scores @ scores / 2 + (TAILS + 1) / 2 * np.log1p(departures**2 / (TAILS * SPREAD**2)).sum()
        pull = (TAILS + 1) * departures / (TAILS * SPREAD**2 + departures**2)
        return float(loss), gradient + np.concatenate([scores / self._deviations, pull])
