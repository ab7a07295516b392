"""The exact Gaussian process on a shifted logarithm, for a search that refits it after every few results.

Stresses, costs and squared errors have a long tail on one side. On a logarithm with the right shift they are
smooth, and the process no longer expects values beyond their short side. A distant shift leaves them plain.
"""

import numpy as np
from scipy.special import log_ndtr, ndtr

from tsdea.common.arrays import Floats
from tsdea.models.covariance import MOST_STEPS, Features, Posterior
from tsdea.models.exact import ExactProcess
from tsdea.models.measured import Measured, by_design, joined
from tsdea.models.scales import STEEPEST, OutputScale

PLAIN = 1e3  # ranges below the values: a logarithm from there is straight
SHIFTS = (3, 1, 0.3, 0.1)  # beyond the values' end, in distances from that end to their median
EVIDENCE = 2.0  # that a bent scale must add to the log likelihood; half as much again for a low tail
WARM_STEPS, COLD_GROWTH = 8, 1.5  # a fit goes on from the last one, until the data have grown by this factor
WIDEST = 3.0  # the deviation of a logarithm; beyond, its tail alone would make the expectation
TINY = 1e-300


class SkewedProcess:
    """The model of one output. Its scale always leaves room for values on both sides of its `limit`."""

    scale: OutputScale
    _data: Measured
    _process: ExactProcess
    _wary: ExactProcess  # which also knows the pending designs

    def __init__(self, columns: Features, limit: float | None = None) -> None:
        self._columns, self._theta, self._cold_size = columns, np.empty(0), 0
        self._possible = [] if limit is None else [limit]

    def fit(self, z: Floats, y: Floats) -> None:
        scales = _logarithms(np.r_[y, self._possible])
        if not self._cold_size:
            self._tune(z, y, scales[len(scales) // 3])
        self._tune(z, y, self._likeliest(z, y, scales))

    def expect(self, pending: Floats) -> None:
        """Take these designs to be evaluated as predicted, which leaves no doubt about them."""
        self._wary = self._process
        if len(pending):
            data = joined(self._data, by_design(pending, self._process(pending)[0])[0])
            self._wary = ExactProcess(data, self._process.covariance)

    def median(self, z: Floats) -> Floats:
        return self.scale.back(self._process(z)[0])

    def log_chance_below(self, z: Floats, level: float) -> Floats:
        """That a measurement, with its noise, falls below `level`."""
        mean, variance = self._wary(z)
        deviation = np.sqrt(variance + self._process.noise)
        return np.asarray(log_ndtr((self._place(np.array(level)) - mean) / deviation))

    def undercut(self, z: Floats, levels: Floats, doubt: float = 1.0) -> Floats:
        """Levels × designs: the expected improvement on each level, with `doubt` times the deviation."""
        (mean, variance), side = self._wary(z), self.scale.size
        deviation = (doubt * np.sqrt(variance)).clip(None, WIDEST)
        scores = (self._place(levels)[:, None] - mean) / deviation
        expected = side * np.exp((side * mean + deviation**2 / 2).clip(None, STEEPEST))
        below = (levels - self.scale.centre)[:, None] * ndtr(scores)
        return np.asarray(below - expected * ndtr(scores - side * deviation))

    def _likeliest(self, z: Floats, y: Floats, scales: list[OutputScale]) -> OutputScale:
        """The scale on which the last covariance, at its best size, fits the values best."""
        data = by_design(z, y)[0]
        values = np.column_stack([scale(data.y) for scale in scales])
        misfit = ExactProcess(data, self._process.covariance).misfit(values)
        # The extremes placed the shifts, so their steep slopes are no evidence.
        inner = data.y[(data.y > data.y.min()) & (data.y < data.y.max())]
        if not len(inner):
            return scales[0]
        flatness = [np.log(np.abs(inner - scale.centre)).mean() for scale in scales]
        prior = [0, *(EVIDENCE * (1.5 if scale.size < 0 else 1) for scale in scales[1:])]
        return scales[int(np.argmin(len(data.y) * (np.log(misfit + TINY) / 2 + flatness) + prior))]

    def _tune(self, z: Floats, y: Floats, scale: OutputScale) -> None:
        self.scale, self._data = scale, by_design(z, y, scale=scale)[0]
        posterior = Posterior(self._data, self._columns, noisy=False)
        if len(y) >= COLD_GROWTH * self._cold_size:
            self._theta, self._cold_size = posterior.climb(posterior.start, MOST_STEPS), len(y)
        else:
            self._theta = posterior.climb(self._theta, WARM_STEPS)
        self._process = self._wary = ExactProcess(self._data, posterior.covariance(self._theta))

    def _place(self, levels: Floats) -> Floats:
        """On the scale. A level past its short end is as good as infinitely far."""
        side = self.scale.size
        return side * np.log((side * (levels - self.scale.centre)).clip(TINY))


def _logarithms(y: Floats) -> list[OutputScale]:
    """The plain scale, then those for a tail of high values, and of low ones."""
    levels = np.unique(y)
    low, middle, high = levels[0], float(np.median(levels)), levels[-1]
    found = [OutputScale("logarithm", low - PLAIN * (high - low or abs(low) or 1.0), 1.0)]
    for end, side in ((low, 1.0), (high, -1.0)):
        if len(levels) > 3 and abs(end - middle) > 1e-9 * abs(middle):
            found += [OutputScale("logarithm", end + shift * (end - middle), side) for shift in SHIFTS]
    return found
