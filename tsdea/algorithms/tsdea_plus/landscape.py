"""All that is known of a problem: the training set, the models, and what they say of a candidate."""

from collections.abc import Callable

import numpy as np

from tsdea.algorithms.base import Algorithm
from tsdea.algorithms.tsdea_plus.cliffs import Cliff
from tsdea.algorithms.tsdea_plus.constraints import CLEAR, MOST_MODELS, Limits, scaled
from tsdea.algorithms.tsdea_plus.domain import Domain
from tsdea.algorithms.tsdea_plus.failures import by_design
from tsdea.algorithms.tsdea_plus.points import Pool
from tsdea.algorithms.tsdea_plus.scaling import Scale, floors, penalties
from tsdea.algorithms.tsdea_plus.settings import PlusSettings
from tsdea.common.arrays import Bools, Floats, Ints
from tsdea.models.base import Hints, Model, Observations

FEWEST = 4  # points that a model needs
TRAINING = 500  # the most evaluations that the objectives' models are trained on
LIMIT_TRAINING = 150  # and those of the limits, which may be many
FAILURES = 100  # the latest failures, which the failure model is trained on
SAMPLE = 100  # the first evaluations, which tell the objectives' usual values
REACH = 3.0  # data farther outside the box than this many ranges teach the models nothing of it
ELITE_SHARE = 1 / 8  # of the training set, for each of the front's first two dimensions
ELITE_SIZES = (8, 60)
CORE_SHARE, SMALLEST_CORE = 1 / 8, 6  # the very best points, by which a cliff is judged
REVIEW = 3  # rounds between comparisons of the two models, since each needs both trained
LATEST = 10  # with the elite, these points tell how wrong the models are where the search now is
DARING = 0.3  # until a point is feasible, the caution is drawn within ± this: a margin shortens every step
ON_THE_CLIFF = 1e-9  # as a violation: behind every good point, but ahead of the infeasible ones
LEAST_LEAD = 1e-7  # of the front's width; the models do not resolve less
SAME = 1e-9  # a nearer point differs by rounding alone
APART = 0.003  # as a move in every variable at once: what a candidate that promises nothing must keep away


class Landscape:
    """`model` is the objectives' model that is in use. `fit` sets the attributes below."""

    known: Pool  # the training set, without its noise
    outputs: Floats  # of `known`, unscaled
    feasible: Bools  # the rows of `known` that keep every limit
    modelled: Bools  # the rows of `known` that are not on a cliff
    leaders: Ints  # the best rows of `known`
    elite: Floats  # the inputs from which the generators start
    scale: Scale
    floor: Floats  # no scaled objective is expected below this

    def __init__(
        self,
        data: Algorithm[PlusSettings],
        domain: Domain,
        objective_model: Callable[[], Model],
        limit_model: Callable[[int], Model],
        in_working_units: Callable[[Floats], Floats],
    ) -> None:
        self.data, self.domain, self._in_working_units = data, domain, in_working_units
        self.task, self.rng, self.without = data.task, data.rng, data.settings.without
        self.exact = np.isin(np.arange(self.task.n_obj + self.task.n_con), self.task.exact)  # by output
        self.model = self.whole = objective_model()
        self.cliff = Cliff(objective_model())
        self.constraints = Limits(limit_model(min(self.task.n_con, MOST_MODELS)))
        self.failure_model = Limits(limit_model(1))  # above 0 where evaluations fail or are penalised
        self.limits: list[Limits] = []  # those of the two that are in use
        self.training: Ints = np.empty(0, np.int64)  # rows of the data
        self.penalised: Bools = np.empty(0, bool)  # the rows that count as failures
        self.tried = np.empty((0, domain.width))  # the latest evaluations' inputs, failed or not
        self.lost: Bools = np.empty(0, bool)  # which of those failed
        self.failures = self.tried  # the failures that are put down to the design
        self.rounds = 0

    @property
    def beside_cliff(self) -> bool:
        return self.model is self.cliff.model

    @property
    def is_fallible(self) -> bool:
        """Whether some designs are expected to fail or to be penalised."""
        return self.failure_model in self.limits

    def note(self, x: Floats, failed: Bools) -> None:
        """Remember where evaluations were tried, in order, and which of them failed."""
        z = self.domain.encode(x.clip(-REACH, 1 + REACH))
        self.tried, self.lost = np.vstack([self.tried, z])[-TRAINING:], np.r_[self.lost, failed][-TRAINING:]

    def add(self, new: Ints) -> None:
        """Take these rows of the data into the training set."""
        self.penalised = penalties(self.data.f)
        new = new[np.abs(self.data.x[new] - 0.5).max(axis=1) <= 0.5 + REACH]
        for first in range(0, len(new), TRAINING):
            rows = np.concatenate([self.training, new[first : first + TRAINING]])
            if (~self.penalised[rows]).sum() >= FEWEST:
                rows = rows[~self.penalised[rows]]
            self.training = self._best_and_latest(rows, TRAINING)

    def fit(self, *, sampling: bool) -> None:
        """Fit every model, and pick the elite."""
        self.rounds += 1
        self._fit_objectives(sampling)
        known = self.known = self.measured(self.training, self.scale)
        f = self.data.f[self.training]
        self.outputs = np.hstack([f, self.data.g[self.training]])
        self.feasible = known.violation == 0
        good = self.modelled = ~self.cliff.steep if self.beside_cliff else np.ones(len(known.z), bool)
        known.violation[~good] += ON_THE_CLIFF
        noise = self.model.noise[: good.sum()] * ~self.exact[: self.task.n_obj]
        known.f[good] -= noise  # a lucky measurement must neither lead nor block
        floor = floors(f)
        self.floor = np.where(floor > -np.inf, self.scale(floor), -np.inf)
        known.f[:] = np.where(f == floor, self.floor, np.maximum(known.f, self.floor))
        best = self.leaders = known.survivors(min(self._elite_size(), good.sum()), self.rng)
        self.elite = known.z[best].clip(0, 1)
        witnesses = np.isin(np.flatnonzero(good), best)
        witnesses[-LATEST:] = True
        self.model.focus(np.flatnonzero(witnesses))
        self._fit_limits()
        if len(z := self.incomplete(TRAINING)[0]):  # the search also starts from those that promise most
            rated = known.take(best).join(self.rate(z.clip(0, 1), repair=False))
            self.elite = rated.z[rated.survivors(max(len(best), ELITE_SIZES[0]), self.rng)].clip(0, 1)

    def rate(self, z: Floats, *, repair: bool = True, optimism: float = 0) -> Pool:
        """The designs nearest to `z`, with what the models and the rules say of them.

        With `optimism`, each objective is lowered by that many of the model's deviations.
        """
        for limits in self.limits if repair else ():
            z = limits.repair(z)
        z = self.domain.snap(z)
        f, violation = self.model.mean(z), self.domain.breach(self.domain.decode(z))
        excesses = [limits.excess(z) for limits in self.limits]
        if optimism:
            f -= self.model.deviation(z, optimism)
        if self.task.exact:
            y, undefined = self.worked_out(z)
            exact_f, exact_g = np.split(y, [self.task.n_obj], axis=1)
            f, violation = np.where(np.isnan(exact_f), f, self.scale(exact_f)), violation + undefined
            if self.task.n_con:
                excess = scaled(exact_g, self.data.g).clip(0)
                excesses[0] = np.where(np.isnan(excess), excesses[0], excess)
        for excess in excesses:
            violation += excess.sum(axis=1)
        return Pool(z, np.maximum(f, self.floor), violation)

    def worked_out(self, z: Floats) -> tuple[Floats, Floats]:
        """The outputs that formulas give, with NaN for the others; and how many of those are undefined."""
        if self.task.formulas is None or not len(z):
            return np.full((len(z), len(self.exact)), np.nan), np.zeros(len(z))
        y = self._in_working_units(self.task.formulas(self.domain.decode(z)))
        return y, np.isnan(y[:, self.exact]).sum(axis=1, dtype=np.float64)

    def measured(self, rows: Ints, scale: Scale) -> Pool:
        return Pool(self.domain.encode(self.data.x[rows]), scale(self.data.f[rows]), self._violation(rows))

    def worthwhile(self, candidates: Pool) -> Bools:
        """The candidates that promise a lead, or else lie away from the known points.

        Once a point is feasible, none is worth an evaluation that a formula shows to be infeasible.
        """
        least = np.where(candidates.leads(self.known) > LEAST_LEAD, SAME, APART * np.sqrt(self.domain.width))
        y, undefined = self.worked_out(candidates.z)
        futile = ((y[:, self.task.n_obj :] > 0).any(axis=1) | (undefined > 0)) & self.feasible.any()
        return (self.domain.novelty(candidates.z, self.known.z) > least) & ~futile

    def roles(self) -> tuple[Floats, Floats]:
        """Each input's ease (near 1 unless its length scale is unusually short) and importance."""
        sharpness = self.model.sharpness
        return 1 / (1 + sharpness / (10 * np.median(sharpness))), sharpness / sharpness.sum()

    def is_safe(self, row: int) -> bool:
        """Whether that evaluation escaped every penalty."""
        return not (self.penalised[row] or (self.beside_cliff and (self.data.f[row] > self.cliff.edge).any()))

    def incomplete(self, most: int) -> tuple[Floats, Floats, Floats]:
        """The inputs, objectives and constraints of the latest evaluations that lack some output."""
        x, f, g = self.data.incomplete
        rows = np.flatnonzero(np.abs(x - 0.5).max(axis=1) <= 0.5 + REACH)[::-1][:most][::-1]
        return self.domain.encode(x[rows]), f[rows], g[rows]

    def _fit_objectives(self, sampling: bool) -> None:
        """Fit the model of all points, or that of a cliff's good side, and set `scale` to match."""
        rows, rng, cliff = self.training, self.rng, self.cliff
        f, scale = self.data.f[rows], self._scale(rows)
        known = self.measured(rows, scale)
        origin = known.z[known.survivors(self._elite_size(), rng)].clip(0, 1).mean(axis=0)
        core = known.survivors(max(SMALLEST_CORE, int(CORE_SHARE * len(rows))), rng)
        has_cliff = self.without != "cliffs" and cliff.survey(f, core)
        review = has_cliff and self.rounds % REVIEW == 1
        if not has_cliff:
            self.model = self.whole
        if review or not self.beside_cliff:
            z, more_f, _ = self.incomplete(TRAINING - len(rows))
            z, y = np.vstack([known.z, z]) if len(z) else known.z, np.vstack([known.f, scale(more_f)])
            self.whole.fit(Observations(z, y, hints=Hints(rows, known.lag(), origin, sampling)))
        if review or self.beside_cliff:
            cliff.fit(rows, known, f, origin)
        if review:
            self.model = cliff.model if cliff.beats(self.whole.errors * scale.unit, core) else self.whole
        self.scale = cliff.scale if self.beside_cliff else scale

    def _fit_limits(self) -> None:
        data, encode = self.data, self.domain.encode
        self.failures = self.tried[by_design(self.tried, self.lost, self.rng)]
        fallible = len(self.failures) or self.penalised.any() or self.beside_cliff
        self.limits = [self.constraints] * bool(self.task.n_con) + [self.failure_model] * bool(fallible)
        if not self.limits:
            return
        rows = self._best_and_latest(self.training, LIMIT_TRAINING)
        known = encode(data.x[rows])
        if self.task.n_con:
            if not (data.g <= 0).all(axis=1).any():
                self.constraints.caution = self.rng.uniform(-DARING, DARING)
            z, _, g = self.incomplete(LIMIT_TRAINING)
            self.constraints.fit(np.vstack([known, z]), scaled(np.vstack([data.g[rows], g]), data.g))
        if fallible:
            danger = np.zeros(len(data.x))
            if self.beside_cliff:
                danger[self.training[self.cliff.steep]] = CLEAR + self.cliff.grades()
            penalised = data.x[np.flatnonzero(self.penalised)[-FAILURES:]]
            bad = np.vstack([encode(penalised.clip(-REACH, 1 + REACH)), self.failures[-FAILURES:]])
            self.failure_model.fit(np.vstack([known, bad]), np.r_[danger[rows], np.ones(len(bad))][:, None])

    def _elite_size(self) -> int:
        share = ELITE_SHARE * min(self.task.n_obj - 1, 2)
        return int(np.clip(share * len(self.training), *ELITE_SIZES))

    def _best_and_latest(self, rows: Ints, size: int) -> Ints:
        """At most `size` of the rows: the best half, and the latest of the rest."""
        if len(rows) <= size:
            return rows
        kept = np.zeros(len(rows), bool)
        kept[self.measured(rows, self._scale(rows)).survivors(size // 2, self.rng)] = True
        kept[np.flatnonzero(~kept)[kept.sum() - size :]] = True
        return rows[kept]

    def _scale(self, rows: Ints) -> Scale:
        f = self.data.f
        return Scale(f[rows], self._violation(rows) == 0, f[np.flatnonzero(~self.penalised)[:SAMPLE]])

    def _violation(self, rows: Ints) -> Floats:
        """How far these rows break the constraints, the bounds and the rules."""
        x, g = self.data.x[rows], scaled(self.data.g[rows], self.data.g)
        return g.clip(0).sum(axis=1) + np.abs(x - x.clip(0, 1)).sum(axis=1) + self.domain.breach(x.clip(0, 1))
