"""A Gaussian process with its exact mean and variance. `covariance` describes its prior."""

import numpy as np
from scipy.linalg import blas, lapack

from tsdea.common.arrays import Floats, Ints
from tsdea.models.base import Model, Observations
from tsdea.models.covariance import END_SLOPES, JITTER, OFFSET, Covariance, Features, Posterior, terms
from tsdea.models.matern import correlate, lengths, matern
from tsdea.models.measured import Measured, by_design

TURNING = 0.3  # past the data, a curve's slope is taken to be uncertain by this share
EVIDENCE = 2.0  # that related rows must add to the real ones' leave-one-out log likelihood, or be ignored


class ExactProcess:
    """The process of one output, given its hyperparameters. It predicts the real function."""

    def __init__(self, data: Measured, covariance: Covariance) -> None:
        self.covariance = c = covariance
        self._z, self._features = self._inputs(data.z)
        factor = c.factor(self._smooth(self._z, self._features), data)
        alpha = lapack.dpotrs(factor, c.standard(data), lower=True)[0]
        self._root = lapack.dtrtri(factor, lower=True)[0]  # its square is the covariance's inverse
        self._coupling, self._offsets = c.coupling(np.zeros(1, bool), data.related)[0], OFFSET * ~data.related
        self._alpha, self._shares = alpha, alpha * self._coupling
        self._trend = self._shares @ self._features * np.sqrt(c.curves)
        self.noise = c.noise * c.sizes[0] ** 2
        # Each design's mean less its prediction from all the others, and the variance expected of that.
        precision, sizes = lengths(self._root.T), c.sizes.take(data.related)
        self.left_out = sizes * alpha / precision, sizes**2 / precision

    def __call__(self, z: Floats) -> tuple[Floats, Floats]:
        """The mean at new designs, and the variance of their true values."""
        c, (z, features) = self.covariance, self._inputs(z)
        cross = self._smooth(z, features)
        cross *= self._coupling
        cross += self._offsets
        mean, prior = cross @ self._alpha, OFFSET + c.amplitude + c.roughness + lengths(features)
        known = lengths(blas.dtrmm(1.0, self._root, cross.T, lower=True, overwrite_b=True).T)
        return c.centres[0] + c.sizes[0] * mean, c.sizes[0] ** 2 * (prior - known).clip(JITTER)

    def misfit(self, y: Floats) -> Floats:
        """For each column of other values at the data's designs, its squared Mahalanobis length."""
        return lengths((self._root @ (y - y.mean(axis=0))).T)

    def unforeseen(self, z: Floats) -> Floats:
        """The deviation from turns that the curves may take past the data, where no test can find them."""
        c, columns = self.covariance, self.covariance.columns
        slopes = np.bincount(columns.owners, c.curves * END_SLOPES[columns.degrees] ** 2) * columns.curved
        return np.asarray(TURNING * c.sizes[0] * np.sqrt((z - z.clip(-1, 1)) ** 2 @ slopes))

    def changes(self, z: Floats, moves: list[tuple[Ints, Floats]]) -> Floats:
        """For each move, which gives some columns of `z` new values, how the mean changes at each row."""
        c, roots, known = self.covariance, np.sqrt(self.covariance.weights), lengths(self._z)
        products, own = z * roots @ self._z.T, lengths(z * roots)
        before = matern(products.copy(), own, known, 1.0)[0] @ self._shares
        unmoved = terms(z, c.columns.curved)
        changes, moved = np.empty((len(moves), len(z))), np.empty(products.shape)
        for change, (columns, new) in zip(changes, moves, strict=True):
            old, root, curved = z[:, columns], roots[columns], c.columns.curved[columns]
            np.dot((new - old) * root, self._z[:, columns].T, out=moved)
            moved += products
            after = matern(moved, own + (new**2 - old**2) @ root**2, known, 1.0)[0] @ self._shares
            changed = (c.columns.owners[:, None] == columns).any(axis=1)
            by_curves = (terms(new, curved) - unmoved[:, changed]) @ self._trend[changed]
            change[:] = c.amplitude * (after - before) + by_curves
        return np.asarray(c.sizes[0] * changes)

    def _inputs(self, z: Floats) -> tuple[Floats, Floats]:
        """Those of the Matérn term and those of the curves, each scaled by its weight."""
        c = self.covariance
        return z * np.sqrt(c.weights), terms(z, c.columns.curved) * np.sqrt(c.curves)

    def _smooth(self, z: Floats, features: Floats) -> Floats:
        """The covariance of the smooth terms between these inputs and the data."""
        smooth = correlate(z, self._z)[0]
        smooth *= self.covariance.amplitude
        smooth += features @ self._features.T
        return smooth


def fitted(data: Measured, columns: Features, *, noisy: bool) -> ExactProcess:
    """The most probable process. Related rows are ignored unless they help, once three real ones can tell."""
    joint, real = ExactProcess(data, Posterior(data, columns, noisy=noisy).mode()), ~data.related
    if real.all() or real.sum() < 3:
        return joint
    alone = ExactProcess(data, Posterior(data.at(real), columns, noisy=noisy).mode()._replace(correlation=0))
    errors, variances = np.stack([joint.left_out, alone.left_out], axis=1)[:, :, real]
    joint_loss, loss_alone = (errors**2 / variances + np.log(variances)).sum(axis=1) / 2
    return joint if joint_loss + EVIDENCE < loss_alone else alone


class ExactModel(Model):
    """An `ExactProcess` for each output, or None if it was never measured. Curved inputs run from 0 to 1."""

    processes: list[ExactProcess | None]

    def __init__(self, columns: Features, *, noisy: bool = False) -> None:
        self.columns, self.noisy = columns, noisy

    def fit(self, data: Observations) -> None:
        related = np.zeros(len(data.z), bool) if data.related is None else data.related
        self.processes, self.errors = [None] * data.y.shape[1], np.zeros(data.y.shape)
        for k in np.flatnonzero(~np.isnan(data.y).all(axis=0)):
            y, has = data.y[:, k], ~np.isnan(data.y[:, k])
            designs, which = by_design(self._centred(data.z[has]), y[has], related[has])
            process = fitted(designs, self.columns, noisy=self.noisy)
            self.processes[k], self.errors[has, k] = (
                process,
                y[has] - (designs.y - process.left_out[0])[which],
            )
        self.noise = np.nan_to_num(data.y - self.mean(data.z)) * ~related[:, None]
        self.sharpness = np.max([each.covariance.weights for each in self.processes if each], axis=0)

    def predict(self, z: Floats) -> tuple[Floats, Floats]:
        z, unknown = self._centred(z), np.full((2, len(z)), np.nan)
        mean, variance = np.stack([process(z) if process else unknown for process in self.processes], axis=2)
        return mean, variance

    def mean(self, z: Floats) -> Floats:
        return self.predict(z)[0]

    def deviation(self, z: Floats, times: float = 1.0) -> Floats:
        return times * np.sqrt(self.predict(z)[1])

    def _centred(self, z: Floats) -> Floats:
        return np.where(self.columns.curved, 2 * z - 1, z)
