"""What an evaluation is worth: how far it is expected to pass the front (Svenson and Santner, 2016).

With one objective that is the expected improvement. Formulas are worked out for each draw of the outputs,
so they need no model, and a draw that breaks a constraint gains nothing.
"""

import numpy as np
from scipy.special import ndtri

from tsdea.algorithms.tsdea_plus.expected_gain import DOUBT
from tsdea.common.arrays import Bools, Floats, finite_rows
from tsdea.common.indicators import non_dominated
from tsdea.common.trade_offs import tamed
from tsdea.evolution.sampling import latin_hypercube
from tsdea.models.base import evenly
from tsdea.models.exact import fitted
from tsdea.models.measured import by_design
from tsdea.models.scales import penalties
from tsdea.predict.predictor import Predictor

DRAWS = 32  # of each candidate's outputs
MOST_ON_FRONT = 100  # rows that a candidate is compared with
NARROWEST = 0.1  # the front counts as at least this share of an objective's range: it may be one point
MOST_NUMBERS = 2_000_000  # in the draws of the candidates that are rated at once
HOPELESS = 1e6  # a shortfall, for a draw in which a formula has no value


class ExpectedGain:
    """`judged` has the objectives and constraints of the designs `x`, of which the `allowed` ones count."""

    def __init__(
        self, models: Predictor, x: Floats, judged: Floats, allowed: Bools, rng: np.random.Generator
    ) -> None:
        self.spec = spec = models.spec
        self._models, self._pending = models, x[:0]
        shares = (np.floor(latin_hypercube(DRAWS, len(spec.outputs), rng) * DRAWS) + 0.5) / DRAWS
        self._draws = DOUBT * ndtri(shares)
        measured = np.column_stack([models.columns[name] for name in spec.outputs])
        lost = np.isnan(measured).all(axis=1) | (finite_rows(measured) & ~finite_rows(judged))
        for column in measured.T:
            lost[np.isfinite(column)] |= penalties(column[np.isfinite(column)])
        self._failure = None
        if lost.any():
            data = by_design(models.coordinates(x), lost.astype(np.float64))[0]
            self._failure = fitted(data, models.coordinates.columns, noisy=True)
        whole = finite_rows(judged) & ~lost
        known = judged[whole] if whole.any() else spec.worked_out(x, self._outputs(x, np.zeros((1, 1)))[0])
        costs = np.nan_to_num(tamed(spec.costs(known)))
        counted = allowed[whole] if whole.any() else np.zeros(len(x), bool)
        good = counted & (spec.violation(known) == 0)
        # Until a design is feasible, any feasible one is a gain.
        worst = costs.max(axis=0, keepdims=True) + np.ptp(costs, axis=0)
        self._front = costs[good][non_dominated(costs[good])] if good.any() else worst
        self._front = self._front[evenly(len(self._front), MOST_ON_FRONT)]
        widths = np.maximum(np.ptp(self._front, axis=0), NARROWEST * np.ptp(costs, axis=0))
        self._widths = np.where(widths > 0, widths, 1.0)
        self.leaders = (x[whole] if whole.any() else x)[np.argsort(-self._leads(known), kind="stable")]

    def __call__(self, x: Floats) -> Floats:
        """Each design's expected gain or, where no draw gains anything, its least shortfall, below 0."""
        parts = -(-len(x) * DRAWS * (x.shape[1] + len(self.spec.quantities)) // MOST_NUMBERS)
        return np.concatenate([self._rated(part) for part in np.array_split(x, max(1, parts))])

    def expect(self, x: Floats) -> None:
        """Take these designs to be evaluated, with the results that the models predict."""
        if len(x):
            values = self.spec.worked_out(x, self._outputs(x, np.zeros((1, 1)))[0])
            good = finite_rows(values) & (self.spec.violation(values) == 0)
            self._front = np.vstack([self._front, self.spec.costs(values[good])])
            self._pending = np.vstack([self._pending, x])

    def _rated(self, x: Floats) -> Floats:
        y = np.concatenate(self._outputs(x, self._draws))
        values = self.spec.worked_out(np.tile(x, (DRAWS, 1)), y) if self.spec.formulas else y
        leads = self._leads(values).reshape(DRAWS, -1)
        gain, chance = leads.clip(0).mean(axis=0), np.ones(len(x))
        if self._failure:
            chance = (1 - self._failure(self._models.coordinates(x))[0]).clip(1 / DRAWS, 1) ** 2
        return np.where(gain > 0, gain * chance, leads.max(axis=0) / chance)

    def _outputs(self, x: Floats, draws: Floats) -> Floats:
        """Draws × designs × outputs. A draw is a number of deviations from the mean."""
        spec, columns = self.spec, []
        for name, draw in zip(
            spec.outputs, np.broadcast_to(draws, (len(draws), len(spec.outputs))).T, strict=True
        ):
            model = self._models.model(name)
            mean, variance = model.foresee(x, self._pending)
            values = model.scale.back(mean + draw[:, None] * np.sqrt(variance))
            columns.append(values.clip(*spec.ranges.get(name, (-np.inf, np.inf))))
        return np.stack(columns, axis=2)

    def _leads(self, values: Floats) -> Floats:
        """How much each row could lose in every objective before the front beats it. Infeasible: below 0."""
        costs, leads = tamed(self.spec.costs(values)) / self._widths, np.full(len(values), np.inf)
        for point in self._front / self._widths:
            leads = np.minimum(leads, (point - costs).max(axis=1))
        violation = self.spec.violation(values)
        leads = np.where(violation > 0, leads.clip(None, 0) - np.log1p(violation), leads)
        return np.where(finite_rows(values), leads, -HOPELESS)
