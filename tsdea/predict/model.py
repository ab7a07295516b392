"""The model of one output: a Gaussian process on the scale that predicts best, with tested intervals."""

from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np
from scipy.special import ndtri, stdtrit

from tsdea.common.arrays import Floats, distinct
from tsdea.models.base import evenly, gaps
from tsdea.models.exact import ExactProcess, fitted
from tsdea.models.matern import lengths
from tsdea.models.measured import Measured, by_design, joined
from tsdea.models.scales import OutputScale, bounded, penalties, scales
from tsdea.predict.coordinates import Coordinates
from tsdea.predict.validation import FEWEST, FEWEST_HELD_OUT, FOLDS, LEVEL, CrossValidation, folds
from tsdea.space.drawing import key

BLOCK = 250  # designs that are predicted at once, so that their covariances stay in the processor's cache
ENOUGH = 150  # designs for the hyperparameters of a fit that only serves to compare scales or to test
NORMAL_REACH = ndtri((1 + LEVEL) / 2)  # of an interval, in deviations


class OutputModel:
    """`x` has a row for each measurement `y`, and `related` has such a pair from a like process.

    The process sees at most `most` designs of each, evenly thinned.
    """

    def __init__(
        self,
        coordinates: Coordinates,
        x: Floats,
        y: Floats,
        *,
        noisy: bool,
        most: int,
        related: tuple[Floats, Floats] | None = None,
    ) -> None:
        self.coordinates, self._noisy = coordinates, noisy
        self._related: Measured | None = None
        penalised = penalties(y)
        self.penalties = np.sort(y[penalised])
        self._cliff = None
        if penalised.any():  # a second process says where they are
            self._cliff = self._fit(by_design(coordinates(x), penalised.astype(np.float64))[0].thinned(most))
        x, y = x[~penalised], bounded(y[~penalised])
        self.constant = bool((y == y[0]).all())
        z, (like_x, like_y) = coordinates(x), related or (x[:0], y[:0])
        like_z, choices = coordinates(like_x), list(scales(np.r_[y, like_y]))
        judges = (z, y) if len(y) >= len(like_y) else (like_z, like_y)
        self.scale = min(choices, key=partial(self._miss, *judges)) if choices[1:] else choices[0]
        if len(like_y):
            self._related = by_design(like_z, like_y, np.ones(len(like_y), bool), self.scale)[0].thinned(most)
        self._designs, first = by_design(z, y, scale=self.scale)[0], distinct(z)
        self._seen = evenly(len(first), most)
        self.x, self._data = x[first[self._seen]], self._designs.at(self._seen)  # what the process sees
        self.process = self._fit(self._data)
        self.noise = self.process.noise  # the variance of a measurement, on the model's scale
        self.uses_related = self._related is not None and self.process.covariance.correlation != 0
        self._related = self._related if self.uses_related else None
        self._left_out = np.array(self.process.left_out)[:, : len(self.x)]
        self._foreseen = b"", self.process  # the latest pending designs, and the process that expects them
        self._places = {key(row): k for k, row in enumerate(self._designs.z)}

    @cached_property
    def refits(self) -> list[ExactProcess]:
        """A process without each fold. Its hyperparameters have not seen the fold, or they would flatter it.

        With many designs, up to three folds share theirs, which are then fitted to the other folds.
        """
        if len(self.x) < FEWEST_HELD_OUT or self.constant:
            return []
        data, fold = self._data, folds(len(self.x))
        team = np.arange(FOLDS) // np.clip(int(FOLDS * (1 - ENOUGH / len(fold))), 1, 3)
        tuned = [self._fit(data.at(team[fold] != k)).covariance for k in np.unique(team)]
        return [ExactProcess(joined(data.at(fold != k), self._related), tuned[team[k]]) for k in range(FOLDS)]

    @cached_property
    def test(self) -> CrossValidation | None:
        if not self.refits:
            return None
        data, fold = self._data, folds(len(self.x))
        predicted, variance, remoteness = np.empty((3, len(fold)))
        for k, process in enumerate(self.refits):
            out = fold == k
            predicted[out], variance[out] = process(data.z[out])
            variance[out] += process.noise / data.counts[out]
            remoteness[out] = nearest(data.z[out], data.z[~out])
        singly = self._left_out[0] / np.sqrt(self._left_out[1]), np.sqrt(gaps(data.z, data.z))
        return CrossValidation(data.y, predicted, np.sqrt(variance), remoteness, singly)

    @property
    def trust(self) -> str:
        """The test's verdict; "untested" with too few designs, or for an output that never varies."""
        return self.test.trust if self.test and len(self.x) >= FEWEST else "untested"

    def __call__(self, x: Floats) -> Floats:
        """Three rows: the prediction for each design, and the ends of its interval for a new measurement."""
        return np.hstack([np.empty((3, 0)), *(self._predict(self.coordinates(part)) for part in blocks(x))])

    def belief(self, x: Floats) -> tuple[Floats, Floats]:
        """On the model's scale, the mean and the variance of each design's true value."""
        mean, variance = np.hstack([self._belief(self.coordinates(part)) for part in blocks(x)])
        return mean, variance

    def foresee(self, x: Floats, pending: Floats) -> tuple[Floats, Floats]:
        """As `belief` for new designs, once the `pending` ones have given what is expected of them."""
        if len(pending) and pending.tobytes() != self._foreseen[0]:
            z = self.coordinates(pending)
            data = joined(self._data, by_design(z, self.process(z)[0])[0], self._related)
            self._foreseen = pending.tobytes(), ExactProcess(data, self.process.covariance)
        process = self._foreseen[1] if len(pending) else self.process
        mean, variance = np.hstack([process(self.coordinates(part)) for part in blocks(x)])
        return mean, variance

    def _predict(self, z: Floats) -> Floats:
        mean, variance = self._belief(z)
        if self.test:
            remoteness = nearest(z, self._data.z)
            width = np.cbrt(np.prod([np.interp(remoteness, *each) for each in self.test.widths], axis=0))
        else:  # Student's t, as if half of the designs had gone into the fit
            width = stdtrit(len(self.x) / 2, (1 + LEVEL) / 2)
        reach = np.hypot(width * np.sqrt(variance + self.noise), NORMAL_REACH * self.process.unforeseen(z))
        if self.constant:
            reach[:] = 0.0 if len(self.x) > 1 else np.inf
        values = self.scale.back(np.array([mean, mean - reach, mean + reach]))
        return values if self._cliff is None else self._penalised(values, z, self._cliff)

    def _belief(self, z: Floats) -> tuple[Floats, Floats]:
        mean, variance = self.process(z)
        places = np.array([self._places.get(key(row), -1) for row in z])
        if (known := places >= 0).any():
            mean[known], variance[known] = (each[places[known]] for each in self._evaluated)
        return mean, variance

    @cached_property
    def _evaluated(self) -> tuple[Floats, Floats]:
        """Each evaluated design's mean and variance: the others' prediction, updated by its own mean."""
        designs, noise = self._designs, self.noise / self._designs.counts
        others, expected = np.hstack([self.process(z) for z in blocks(designs.z)])
        errors, expected = designs.y - others, expected + noise
        errors[self._seen], expected[self._seen] = self._left_out
        weight = (noise / expected).clip(0, 1)  # of the others
        # What a poor model calls noise may be detail that it missed. It corrects only as far as it explains.
        explained = max(0.0, 1 - np.mean(errors**2) / (designs.y.var() or 1.0))
        weight *= explained if len(errors) >= FEWEST_HELD_OUT else 0.0
        return designs.y - weight * errors, noise * (1 - weight)

    def _penalised(self, values: Floats, z: Floats, cliff: ExactProcess) -> Floats:
        """`values`, with the penalty for each prediction or end of an interval that lies past the cliff."""
        mean, variance = cliff(z)
        reach = NORMAL_REACH * np.sqrt(variance + cliff.noise)
        reach *= 1 if self.penalties[0] > self.scale.back(self._data.y[0]) else -1
        past = np.array([mean, mean - reach, mean + reach]) > 0.5
        return np.where(past, self.penalties[[len(self.penalties) // 2, 0, -1], None], values)

    def _miss(self, z: Floats, y: Floats, scale: OutputScale) -> float:
        """The typical leave-one-out error on this scale. Roots keep a few huge values from deciding."""
        data = by_design(z, y, scale=scale)[0].thinned(ENOUGH)
        errors = self._fit(data).left_out[0]
        return float(np.sqrt(np.abs(scale.back(data.y - errors) - scale.back(data.y))).mean())

    def _fit(self, data: Measured) -> ExactProcess:
        return fitted(joined(data, self._related), self.coordinates.columns, noisy=self._noisy)


def nearest(z: Floats, others: Floats) -> Floats:
    """Each row's distance to the nearest of `others`."""
    halves = lengths(others) / 2
    closest = np.concatenate([(block @ others.T - halves).max(axis=1) for block in blocks(z)])
    return np.sqrt((lengths(z) - 2 * closest).clip(0))


def blocks(rows: Floats) -> Iterator[Floats]:
    return (rows[start : start + BLOCK] for start in range(0, len(rows), BLOCK))
