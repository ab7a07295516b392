"""A round of `tsdea-plus`: train the models, search them, and choose a batch."""

from typing import NamedTuple

import numpy as np

from tsdea.algorithms.base import Algorithm
from tsdea.algorithms.plus_settings import PlusSettings
from tsdea.algorithms.tsdea_plus.constraints import Constraints, scaled, violation
from tsdea.algorithms.tsdea_plus.encoding import Encoding
from tsdea.algorithms.tsdea_plus.scaling import normalised, penalties
from tsdea.arrays import Bools, Floats, Ints, squared_distances
from tsdea.evolution.gaps import fill_gaps
from tsdea.evolution.lattice import lattice, unit_rows
from tsdea.evolution.model_steps import descend, jump, lowest_points, scout, shake, slide
from tsdea.evolution.ranking import ranks
from tsdea.evolution.survival import nsga3_survival
from tsdea.evolution.variation import breed
from tsdea.surrogates.ensemble import Ensemble

TRAINING = 500  # the most evaluations that the models are trained on
FAILURES = 150  # the most failures, and half the most successes, that the model of failure is trained on
POPULATION = 60
GENERATIONS = 10
BROOD = 20  # children of each kind of step in a generation
GRID = np.linspace(0, 1, 400)  # on which the curves' lowest points are sought
LEAST_SHARE = 0.1  # of a batch, for each pool

REACH = 3.0  # data farther outside the box than this many ranges teach the models nothing of it
LONE_POPULATION = 10  # with one objective there is no front to cover
PLAN_LIFE = 0.02  # beside pending points, the pools serve until the data have grown by this share


class Pool(NamedTuple):
    """Candidates, with their predicted objectives and violation."""

    z: Floats
    f: Floats
    violation: Floats

    def take(self, rows: Ints) -> "Pool":
        return Pool(*(part[rows] for part in self))


class TsdeaPlus(Algorithm[PlusSettings]):
    general = True

    def start(self) -> None:
        task = self.task
        self.encoding = Encoding(task)
        self.models = Ensemble(self.encoding.width, task.n_obj, self.settings.without)
        self.constraints = Constraints(self.encoding.width, task.n_con)
        self.hazard = Ensemble(self.encoding.width, 1)  # 1 where the function fails, 0 elsewhere
        self.vectors = unit_rows(lattice(POPULATION, task.n_obj)) if task.n_obj > 1 else np.ones((1, 1))
        self.population = POPULATION if task.n_obj > 1 else LONE_POPULATION
        self.training: Ints = np.empty(0, np.int64)  # rows of `x`
        self.penalised: Bools = np.empty(0, bool)  # the rows of `x` that count as failures
        self.success = np.array([0.2, 0.2, 0.6])  # lately, of the near, the short and the bold pool
        self.asked: tuple[Floats, Ints] | None = None  # the last batch's picks, and the pool of each
        self.pools: list[Pool] = []
        self.planned = 0  # the evaluations that were known when the pools were made

    def initial_size(self) -> int:
        usual = super().initial_size()
        return usual if self.task.budget > usual else max(4, self.task.budget // 4)

    def propose(self) -> Floats:
        self.pools = []
        return self.propose_beside(np.empty((0, self.task.n_var)), self.settings.batch_size)

    def propose_beside(self, pending: Floats, size: int) -> Floats:
        if len(self.training) < 4:
            return self.sample(size)
        if not self.pools or self.used >= (1 + PLAN_LIFE) * self.planned:
            self.plan()
        known, waiting = self.known(self.training), self.rate(self.encoding.encode(pending))
        front = np.vstack([known.f[known.violation == 0], waiting.f[waiting.violation == 0]])
        batch, source = self.stage_two(front[ranks(front) == 0] if len(front) else front, waiting.z, size)
        if self.settings.without != "probes":
            batch = self.probe(batch, self.elite)
        self.asked = (self.encoding.decode(batch), source) if len(batch) and not len(pending) else None
        if len(batch) < size:
            self.pools = []
        # The pools are small. A very large batch is made up with shaken copies of the elite.
        spare = self.elite[self.rng.integers(len(self.elite), size=size - len(batch))]
        spare = self.encoding.vary(shake(spare, self.models.roles()[1], self.rng), self.rng)
        return self.encoding.decode(np.vstack([batch[::-1], spare]))

    def plan(self) -> None:
        """Train the models and make the pools."""
        rows, known = self.training, self.known(self.training)
        self.elite = known.z[self.survivors(known, self.population)].clip(0, 1)
        origin = self.elite.mean(axis=0)
        self.models.train(rows, known.z, known.f, origin, self.rng)
        self.constraints.train(rows, known.z, scaled(self.g[rows]), origin, self.rng)
        if len(self.failed) or self.penalised.any():
            self.learn_hazard(origin)
        self.pools, self.planned = self.stage_one(self.elite), self.used

    def stage_one(self, elite: Floats) -> list[Pool]:
        """Evolve the best evaluated points on the models. Returns the near, the short and the bold pool."""
        rng, n_obj, vary = self.rng, self.task.n_obj, self.encoding.vary
        ease, importance = self.models.roles()
        mixes = np.vstack([np.ones(n_obj), rng.dirichlet(np.full(n_obj, 0.5), 5)])
        targets = lowest_points(np.tensordot(mixes, self.models.curves(elite, GRID), 1))

        parents = bold = self.rate(elite)
        for _ in range(GENERATIONS):
            a, b, c, d = parents.z[rng.integers(len(parents.z), size=(4, BROOD))]
            if self.settings.without == "guided-steps":
                children = vary(breed(np.vstack([a, b, c, d]), rng), rng)
            else:
                guided = jump(a, targets, ease, rng), descend(b, self.models.gradients(b), ease, rng)
                blind = np.vstack([slide(c, importance, rng), breed(d, rng)])
                children = np.vstack([*guided, vary(blind, rng)])
            bold = Pool(*map(np.concatenate, zip(parents, self.rate(children), strict=True)))
            parents = bold.take(self.survivors(bold, self.population))

        # In case the models cannot be trusted that far: part of the way, and plain children of the elite.
        anchors = elite[squared_distances(parents.z, elite).argmin(axis=1)]
        short = anchors + rng.uniform(0.1, 0.5, (len(anchors), 1)) * (parents.z - anchors)
        a, b = elite[rng.integers(len(elite), size=(2, POPULATION))]
        near = vary(np.vstack([breed(a, rng), slide(b, importance, rng)]), rng)
        return [self.rate(near), self.rate(short), bold]

    def stage_two(self, front: Floats, waiting: Floats, size: int) -> tuple[Floats, Ints]:
        """Share the batch among the pools by their success, and let each fill the front's widest gaps."""
        shares = LEAST_SHARE + (1 - 3 * LEAST_SHARE) * self.success / self.success.sum()
        if self.settings.without == "portfolio":
            shares = np.array([0.0, 0.0, 1.0])
        ends = np.minimum(size * shares.cumsum() + self.rng.random(), size).astype(int)
        batch, source = np.empty((0, self.encoding.width)), np.empty(0, np.int64)
        for k, pool in enumerate(self.pools):
            new = pool.take(self.rng.permutation(self.eligible(self.encoding.decode(pool.z))))
            taken = np.vstack([waiting, batch]) if self.encoding.discrete else waiting
            if len(taken):
                new = new.take(np.flatnonzero(squared_distances(new.z, taken).min(axis=1) > 1e-12))
            count = min(ends[k] - len(batch), len(new.z))
            feasible = np.flatnonzero(new.violation == 0)
            if len(feasible) >= count and len(front):
                picks = feasible[fill_gaps(new.f[feasible], front, count)]
                front = np.vstack([front, new.f[picks]])
            else:
                picks = np.argsort(new.violation, kind="stable")[:count]
            batch, source = np.vstack([batch, new.z[picks]]), np.append(source, np.full(count, k))
        return batch, source

    def probe(self, batch: Floats, elite: Floats) -> Floats:
        """Spend some picks on what the models do not know, fewer as the budget runs out."""
        rng, importance, probes = self.rng, self.models.roles()[1], batch.copy()
        shaken = rng.random(len(batch)) < 0.4 * (1 - self.progress**2)
        probes[shaken] = shake(batch[shaken], importance, rng)
        if rng.random() < 0.1 * len(batch) * (1 - self.progress):
            searched = self.training[self.training >= (self.settings.initial_size or self.initial_size())]
            tried = self.encoding.encode(np.vstack([self.x[searched], self.failed[-FAILURES:]]))
            probes[0] = scout(elite, np.vstack([elite, tried]), importance, rng)
        worse = self.rate(probes).violation > self.rate(batch).violation
        return np.where((self.risk(probes) > self.risk(batch)) | worse[:, None], batch, probes)

    def learn(self, new: Ints) -> None:
        """Add to the training set. Past its bound, the best half and the latest points stay."""
        self.penalised = penalties(self.f)
        if self.asked is not None:
            self.reward(new, *self.asked)
            self.asked = None
        new = new[np.abs(self.x[new] - 0.5).max(axis=1) <= 0.5 + REACH]
        for first in range(0, len(new), TRAINING):
            rows = np.concatenate([self.training, new[first : first + TRAINING]])
            if (~self.penalised[rows]).sum() >= 4:
                rows = rows[~self.penalised[rows]]
            if len(rows) > TRAINING:
                kept = np.zeros(len(rows), bool)
                kept[self.survivors(self.known(rows), TRAINING // 2)] = True
                kept[np.flatnonzero(~kept)[kept.sum() - TRAINING :]] = True
                rows = rows[kept]
            self.training = rows

    def reward(self, new: Ints, batch: Floats, source: Ints) -> None:
        """Credit each pool with how far its picks passed the front. A failure earns nothing."""
        distance = squared_distances(batch, self.x[new])
        known = self.known(np.concatenate([self.training, new[distance.argmin(axis=1)]]))
        (old, told), (before, now) = (np.split(part, [len(self.training)]) for part in known[1:])
        if before.min() > 0:
            lead = (before.min() - now).clip(0)
        else:
            lead = (old[before == 0, None] - told).max(axis=2).min(axis=0).clip(0) * (now == 0)
        # A point may come back rounded, so each result goes to the pick that is nearest to it.
        earned = lead * (distance.argmin(axis=0)[distance.argmin(axis=1)] == np.arange(len(batch)))
        if earned.any():
            count = np.bincount(source, minlength=3)
            mean = np.bincount(source, earned / earned.max(), 3) / np.maximum(count, 1)
            self.success += (1 - 0.9**count) * (mean - self.success)

    def learn_hazard(self, origin: Floats) -> None:
        good, bad = self.training[-2 * FAILURES :], np.flatnonzero(self.penalised)[-FAILURES:]
        good, failed = good[~self.penalised[good]], np.arange(len(self.failed))[-FAILURES:]
        rows, x = np.r_[good, bad, -1 - failed], np.vstack([self.x[good], self.x[bad], self.failed[failed]])
        label = (np.arange(len(x)) >= len(good)).astype(np.float64)
        self.hazard.train(rows, self.encoding.encode(x), label[:, None], origin, self.rng)

    def risk(self, x: Floats) -> Floats:
        """A column: 0 where failure is unlikely, and rising steeply from there."""
        if not (len(self.failed) or self.penalised.any()):
            return np.zeros((len(x), 1))
        return 10 * (self.hazard.predict(x) - 0.3).clip(0)

    def rate(self, z: Floats) -> Pool:
        """The designs nearest to `z`, with what the models and the rules say of them."""
        z = self.encoding.snap(z)
        broken = self.constraints.violation(z) + self.breach(self.encoding.decode(z))
        return Pool(z, self.models.predict(z) + self.risk(z), broken)

    def known(self, rows: Ints) -> Pool:
        """Evaluated points. One outside the box teaches the models, but is no part of the front."""
        x, g = self.x[rows], scaled(self.g[rows])
        f = normalised(self.f[rows], self.f[np.flatnonzero(~self.penalised)[:100]])
        outside = np.abs(x - x.clip(0, 1)).sum(axis=1)
        return Pool(self.encoding.encode(x), f, violation(g) + outside + self.breach(x.clip(0, 1)))

    def breach(self, x: Floats) -> Floats:
        """A broken rule outweighs any constraint, since such a point will not be evaluated."""
        if self.task.breach is None or not len(x):
            return np.zeros(len(x))
        size = self.task.breach(x)
        return np.where(size == 0, 0, 1e3 + np.log1p(np.nan_to_num(size, nan=np.inf).clip(0, 1e300)))

    def survivors(self, pool: Pool, size: int) -> Ints:
        """The best feasible points, then the nearest to feasible."""
        feasible = np.flatnonzero(pool.violation == 0)
        if self.task.n_obj == 1 or len(feasible) < min(size, len(pool.f)):
            return np.lexsort((pool.f[:, 0], pool.violation))[:size]
        f = pool.f[feasible]
        return feasible[nsga3_survival(f, ranks(f), size, self.vectors, f.min(axis=0), self.rng)]
