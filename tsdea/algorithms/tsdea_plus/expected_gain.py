"""What an evaluation is worth by the exact models: its expected gain in hypervolume, if it is feasible."""

import moocore
import numpy as np

from tsdea.algorithms.tsdea_plus.constraints import CLEAR
from tsdea.algorithms.tsdea_plus.hypervolume import OpenRegion
from tsdea.algorithms.tsdea_plus.landscape import TRAINING, Landscape
from tsdea.algorithms.tsdea_plus.scaling import TRADE, front_of
from tsdea.common.arrays import Floats, finite_rows, spread
from tsdea.models.skewed import TINY, SkewedProcess

SAMPLE = 16  # the first evaluations, which tell how far a usual design is from the best
NARROWEST = 0.6  # of that distance, the least width of the front: it may be one point
MARGIN, MARGIN_OCTAVES = 0.4, 2  # of the reference point, in widths. A fixed one hides a front's far pieces
DOUBT = 0.6  # of the objectives' deviations; with all, a short run spends too much on the box's corners
RESOLUTION = 1e-12  # of an objective's size: a shorter distance would vanish in rounding
TIE = 1e-6  # of a usual design's distance: two values so near the lowest mark a floor
# Of the two chances: an infeasible result still teaches where a limit lies, but a failure teaches little.
FEASIBLE_POWER, SUCCESS_POWER = 0.5, 2
BROKEN = 1e9  # off the score where a rule or a formula's limit is broken, which outweighs any chance


class HypervolumeGain:
    """Call `fit`, then `expect` before each pick. It gives logarithms, as the gain soon underflows."""

    _lost: Floats  # the inputs of the failures that are put down to the design
    _floor: Floats  # no objective is expected below this
    _front: Floats
    _nadir: Floats
    _width: Floats
    _lowest: Floats  # the lower corner of the box in which volume counts
    _region: OpenRegion

    def __init__(self, land: Landscape) -> None:
        self.land, self.n_obj, columns = land, land.task.n_obj, land.domain.features()
        # By column of the objectives and constraints. A formula needs none.
        self.models = {
            k: SkewedProcess(columns, None if k < self.n_obj else 0)
            for k in np.flatnonzero(~land.exact).tolist()
        }
        self.failure, self._curved = SkewedProcess(columns), columns.curved

    def fit(self) -> None:
        land, (more_z, *more) = self.land, self.land.incomplete(TRAINING)
        z, y = self._inputs(np.vstack([land.known.z, more_z])), np.vstack([land.outputs, np.hstack(more)])
        g = y[:, self.n_obj :]
        g -= CLEAR * np.nanmean(np.abs(g), axis=0) * (g == 0)  # exactly 0 only says that a limit is met
        for k, model in self.models.items():
            model.fit(z[has := ~np.isnan(y[:, k])], y[has, k])
        self._lost = self._inputs(np.vstack([land.failures, land.domain.encode(land.data.x[land.penalised])]))
        if len(self._lost):
            self.failure.fit(np.vstack([z, self._lost]), np.repeat([-1.0, 1.0], [len(z), len(self._lost)]))
        self._frame(land.outputs[:, : self.n_obj])

    def expect(self, pending: Floats) -> None:
        """Take these designs to be evaluated, with the results that the models predict."""
        y = self._medians(pending)
        margin = MARGIN * 2 ** (MARGIN_OCTAVES * self.land.rng.uniform(-1, 1))
        feasible = finite_rows(y) & (y[:, self.n_obj :] <= 0).all(axis=1)
        believed = np.maximum(y[feasible, : self.n_obj], self._floor)
        for model in self.models.values():
            model.expect(np.vstack([self._inputs(pending), self._lost]))
        front = front_of(np.vstack([self._front, believed]))
        self._region = OpenRegion(self._lowest, self._nadir + margin * self._width, front)

    def __call__(self, z: Floats) -> Floats:
        land, inputs, n_obj = self.land, self._inputs(z), self.n_obj
        exact, broken = land.worked_out(z)
        undercuts = [
            self.models[k].undercut(inputs, levels, DOUBT)
            if k in self.models
            else np.fmax(levels[:, None] - exact[:, k], 0)
            for k, levels in enumerate(self._region.levels)
        ]
        score = np.log(self._region.gain(undercuts) + TINY)
        for model in (model for k, model in self.models.items() if k >= n_obj):
            score += FEASIBLE_POWER * model.log_chance_below(inputs, 0)
        if len(self._lost):
            score += SUCCESS_POWER * self.failure.log_chance_below(inputs, 0)
        broken += land.domain.breach(land.domain.decode(z)) + np.fmax(exact[:, n_obj:], 0).sum(axis=1)
        return np.asarray(score - BROKEN * (np.sign(broken) + broken))

    def _frame(self, measured: Floats) -> None:
        """Set the front, and the box around it in which volume counts."""
        land, least = self.land, measured.min(axis=0)
        f = np.where(land.exact, land.outputs, self._medians(land.known.z))[:, : self.n_obj]  # without noise
        tied = measured <= least + TIE * (np.median(measured, axis=0) - least)
        self._floor = np.where((tied.sum(axis=0) > 1) & (self.n_obj > 1), least, -np.inf)
        f = np.where(tied & (self._floor > -np.inf), measured, np.maximum(f, self._floor))
        usual = np.median(f[:SAMPLE], axis=0) - f.min(axis=0)
        usual = np.maximum(np.where(usual > 0, usual, spread(f)), RESOLUTION * np.abs(f).max(axis=0))
        self._front = front_of(f[land.feasible])
        if len(self._front):
            core = _without_tails(self._front, usual)
            self._nadir, self._width = core.max(axis=0), np.maximum(np.ptp(core, axis=0), NARROWEST * usual)
            lowest = self._front.min(axis=0) - np.maximum(self._width, usual)
        else:  # any feasible design is a gain
            self._nadir, self._width, lowest = f.max(axis=0) + usual, usual, f.min(axis=0) - usual
        self._lowest = np.maximum(lowest, self._floor)

    def _medians(self, z: Floats) -> Floats:
        y = self.land.worked_out(z)[0]
        for k, model in self.models.items() if len(z) else ():
            y[:, k] = model.median(self._inputs(z))
        return y

    def _inputs(self, z: Floats) -> Floats:
        return np.where(self._curved, 2 * z - 1, z)


def _without_tails(front: Floats, usual: Floats) -> Floats:
    """Less the points that buy a trifle at any price. They would carry the reference point far away."""
    for _ in range(2 if front.shape[1] > 1 else 0):  # the second time, on the scale of what is left
        scaled = front / np.maximum(np.ptp(front, axis=0), 1e-3 * usual)
        front = front[moocore.is_nondominated(scaled + TRADE * scaled.sum(axis=1, keepdims=True))]
    return front
