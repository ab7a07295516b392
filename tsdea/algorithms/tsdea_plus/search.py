"""A round of `tsdea-plus`: train the models, search them, and choose a batch."""

import numpy as np

from tsdea.algorithms.base import Algorithm
from tsdea.algorithms.plus_settings import PlusSettings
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

Pool = tuple[Floats, Floats]  # candidates and their predicted objectives


class TsdeaPlus(Algorithm[PlusSettings]):
    def start(self) -> None:
        self.models = Ensemble(self.task.n_var, self.task.n_obj, self.settings.without)
        self.hazard = Ensemble(self.task.n_var, 1)  # 1 where the function fails, 0 elsewhere
        self.vectors = unit_rows(lattice(POPULATION, self.task.n_obj))
        self.training: Ints = np.empty(0, np.int64)  # rows of `x`
        self.penalised: Bools = np.empty(0, bool)  # the rows of `x` that count as failures
        self.success = np.array([0.2, 0.2, 0.6])  # lately, of the near, the short and the bold pool
        self.asked: tuple[Floats, Ints] | None = None  # the last batch's picks, and the pool of each

    def propose(self) -> Floats:
        x, f = self.x[self.training], self.normalised(self.training)
        elite = x[self.survivors(f, POPULATION)]
        self.models.train(self.training, x, f, elite.mean(axis=0), self.rng)
        if len(self.failed) or self.penalised.any():
            self.learn_hazard(elite.mean(axis=0))
        batch, source = self.stage_two(self.stage_one(elite), f[ranks(f) == 0])
        if self.settings.without != "probes":
            batch = self.probe(batch, elite)
        self.asked = (batch, source) if len(batch) else None
        # The pools are small. A very large batch is made up with shaken copies of the elite.
        spare = elite[self.rng.integers(len(elite), size=self.settings.batch_size - len(batch))]
        return np.vstack([batch[::-1], shake(spare, self.models.roles()[1], self.rng)])

    def stage_one(self, elite: Floats) -> list[Pool]:
        """Evolve the best evaluated points on the models. Returns the near, the short and the bold pool."""
        rng, n_obj = self.rng, self.task.n_obj
        ease, importance = self.models.roles()
        mixes = np.vstack([np.ones(n_obj), rng.dirichlet(np.full(n_obj, 0.5), 5)])
        targets = lowest_points(np.tensordot(mixes, self.models.curves(elite, GRID), 1))

        x, f = bold = elite, self.predict(elite)
        for _ in range(GENERATIONS):
            a, b, c, d = x[rng.integers(len(x), size=(4, BROOD))]
            if self.settings.without == "guided-steps":
                children = breed(np.vstack([a, b, c, d]), rng)
            else:
                jumped, descended = (
                    jump(a, targets, ease, rng),
                    descend(b, self.models.gradients(b), ease, rng),
                )
                children = np.vstack([jumped, descended, slide(c, importance, rng), breed(d, rng)])
            bold = np.vstack([x, children]), np.vstack([f, self.predict(children)])
            kept = self.survivors(bold[1], POPULATION)
            x, f = bold[0][kept], bold[1][kept]

        # In case the models cannot be trusted that far: part of the way, and plain children of the elite.
        anchors = elite[squared_distances(x, elite).argmin(axis=1)]
        short = anchors + rng.uniform(0.1, 0.5, (len(x), 1)) * (x - anchors)
        a, b = elite[rng.integers(len(elite), size=(2, POPULATION))]
        near = np.vstack([breed(a, rng), slide(b, importance, rng)])
        return [(near, self.predict(near)), (short, self.predict(short)), bold]

    def stage_two(self, pools: list[Pool], front: Floats) -> tuple[Floats, Ints]:
        """Share the batch among the pools by their success, and let each fill the front's widest gaps."""
        size = self.settings.batch_size
        shares = LEAST_SHARE + (1 - 3 * LEAST_SHARE) * self.success / self.success.sum()
        if self.settings.without == "portfolio":
            shares = np.array([0.0, 0.0, 1.0])
        ends = np.minimum(size * shares.cumsum() + self.rng.random(), size).astype(int)
        batch, source = np.empty((0, self.task.n_var)), np.empty(0, np.int64)
        for pool, (x, f) in enumerate(pools):
            new = self.rng.permutation(self.eligible(x))
            picks = new[fill_gaps(f[new], front, min(ends[pool] - len(batch), len(new)))]
            batch, front = np.vstack([batch, x[picks]]), np.vstack([front, f[picks]])
            source = np.append(source, np.full(len(picks), pool))
        return batch, source

    def probe(self, batch: Floats, elite: Floats) -> Floats:
        """Spend some picks on what the models do not know, fewer as the budget runs out."""
        rng, importance, probes = self.rng, self.models.roles()[1], batch.copy()
        shaken = rng.random(len(batch)) < 0.4 * (1 - self.progress**2)
        probes[shaken] = shake(batch[shaken], importance, rng)
        if rng.random() < 0.1 * len(batch) * (1 - self.progress):
            searched = self.x[
                self.training[self.training >= (self.settings.initial_size or self.initial_size())]
            ]
            probes[0] = scout(elite, np.vstack([elite, searched, self.failed[-FAILURES:]]), importance, rng)
        return np.where(self.risk(probes) > self.risk(batch), batch, probes)

    def learn(self, new: Ints) -> None:
        """Add to the training set. Past its bound, the best half and the latest points stay."""
        self.penalised = penalties(self.f)
        if self.asked is not None:
            self.reward(new, *self.asked)
            self.asked = None
        for first in range(0, len(new), TRAINING):
            rows = np.concatenate([self.training, new[first : first + TRAINING]])
            if (~self.penalised[rows]).sum() >= 4:
                rows = rows[~self.penalised[rows]]
            if len(rows) > TRAINING:
                kept = np.zeros(len(rows), bool)
                kept[self.survivors(self.normalised(rows), TRAINING // 2)] = True
                kept[np.flatnonzero(~kept)[kept.sum() - TRAINING :]] = True
                rows = rows[kept]
            self.training = rows

    def reward(self, new: Ints, batch: Floats, source: Ints) -> None:
        """Credit each pool with how far its picks passed the front. A failure earns nothing."""
        distance = squared_distances(batch, self.x[new])
        f = self.normalised(np.concatenate([self.training, new[distance.argmin(axis=1)]]))
        old, told = np.split(f, [len(self.training)])
        lead = (old[:, None] - told).max(axis=2).min(axis=0).clip(0)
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
        self.hazard.train(rows, x, label[:, None], origin, self.rng)

    def risk(self, x: Floats) -> Floats:
        """A column: 0 where failure is unlikely, and rising steeply from there."""
        if not (len(self.failed) or self.penalised.any()):
            return np.zeros((len(x), 1))
        return 10 * (self.hazard.predict(x) - 0.3).clip(0)

    def predict(self, x: Floats) -> Floats:
        return self.models.predict(x) + self.risk(x)

    def survivors(self, f: Floats, size: int) -> Ints:
        return nsga3_survival(f, ranks(f), size, self.vectors, f.min(axis=0), self.rng)

    def normalised(self, rows: Ints) -> Floats:
        return normalised(self.f[rows], self.f[np.flatnonzero(~self.penalised)[:100]])
