"""A round of `tsdea-plus`: fit the models, let the generators search them, and choose a batch.

Each part can be replaced alone: a `Model` in `objective_model` or `limit_model`, and in `start` the `Domain`,
a `Generator` of the portfolio or the `Acquisition`.
"""

import numpy as np

from tsdea.algorithms.abilities import ABILITIES
from tsdea.algorithms.base import USUAL_SAMPLE, Algorithm
from tsdea.algorithms.tsdea_plus.acquisition import Acquisition, GapFilling
from tsdea.algorithms.tsdea_plus.domain import Domain
from tsdea.algorithms.tsdea_plus.generators.base import Feedback, Generator, Pick, Portfolio
from tsdea.algorithms.tsdea_plus.generators.bred import Bold, Daring, Wide
from tsdea.algorithms.tsdea_plus.generators.breeder import Breeder
from tsdea.algorithms.tsdea_plus.generators.exploration import Exploration
from tsdea.algorithms.tsdea_plus.generators.promising import Promising
from tsdea.algorithms.tsdea_plus.generators.trust_region import TrustRegion
from tsdea.algorithms.tsdea_plus.landscape import FEWEST, Landscape
from tsdea.algorithms.tsdea_plus.points import Pool
from tsdea.algorithms.tsdea_plus.settings import PlusSettings
from tsdea.common.arrays import Floats, Ints
from tsdea.models.base import Model
from tsdea.models.ensemble import Ensemble
from tsdea.models.sparse_sums import SparseSums

INITIAL, INITIAL_SHARE = 16, 1 / 4  # points and share of the budget, at most: a chosen point teaches more
GROWTH = 1 / 32  # the models are refitted when the data have grown so much; at twice that, fronts were worse
BATCH_SIZES = (4, 16)


class TsdeaPlus(Algorithm[PlusSettings]):
    family = "tsdea_plus"
    settings_class = PlusSettings
    takes = ABILITIES

    def start(self) -> None:
        self.domain, without = Domain(self.task), self.settings.without
        self.land = land = Landscape(
            self, self.domain, self.objective_model, self.limit_model, self._in_working_units
        )
        wide = Wide(land, used=without != "portfolio")
        daring, region = Daring(land, used=without not in ("portfolio", "hope")), TrustRegion(land)
        self.portfolio = Portfolio(wide, Bold(land), daring, region, Promising(land))
        self.exploration = Exploration(land, region, self.settings.initial_size or self.initial_size())
        self.acquisition: Acquisition = GapFilling(land)
        self.planned = 0  # the evaluations that were known when the models were fitted
        self.since: list[Floats] = []  # the points that have come back since

    def objective_model(self) -> Model:
        return Ensemble(self.domain.width, self.task.n_obj, self.rng, self.settings.without)

    def limit_model(self, count: int) -> Model:
        return SparseSums(self.domain.width, count)

    def initial_size(self) -> int:
        if self.task.paper_protocol:
            return USUAL_SAMPLE
        return max(FEWEST, min(INITIAL, int(INITIAL_SHARE * self.task.budget)))

    def propose(self) -> Floats:
        self.planned = 0
        size = self.settings.batch_size or int(np.clip(GROWTH * self.used, *BATCH_SIZES))
        return self.propose_beside(np.empty((0, self.task.n_var)), size)

    def propose_beside(self, pending: Floats, size: int) -> Floats:
        land, domain = self.land, self.domain
        if len(land.training) < FEWEST:
            return self.sample(size)
        if self.used >= (1 + GROWTH) * self.planned:
            self._plan()
        scouts = self.exploration.points(size)
        # Until the models have learnt a result, its point still holds its gap, as a pending one does.
        waiting = land.rate(domain.encode(np.vstack([pending, *self.since])), repair=False)
        picks = self.acquisition.batch(self.portfolio, self._offer, waiting, size - len(scouts))
        if missing := size - len(scouts) - len(picks):
            for generator in self.portfolio.generators:
                generator.fall_short(missing)
            scouts = np.vstack([scouts, self.exploration.spares(missing)])
        self.portfolio.note(picks)
        x = np.vstack([*(pick.x for pick in reversed(picks)), domain.decode(scouts)])
        self.report_predictions(x, land.scale.inverse(land.model.mean(domain.encode(x))))
        return x

    def observe(self, x: Floats, f: Floats, g: Floats | None = None) -> None:
        """Also tell the generators what became of their picks."""
        failed = np.asarray(np.isnan(f).any(axis=1))
        rows = len(self.x) + (~failed).cumsum() - 1
        super().observe(x, f, g)
        self.since.append(x)
        self.land.note(x, failed)
        results = []
        for point, lost, row in zip(x, failed, rows, strict=True):
            if pick := self.portfolio.claim(point):
                feedback = self._feedback(pick, point, None if lost else row)
                self.exploration.learn(feedback)
                results.append((pick.origin, feedback))
        self.portfolio.reward(results)

    def learn(self, new: Ints) -> None:
        self.land.add(new)

    def _plan(self) -> None:
        self.land.fit(sampling=self.exploration.sampling)
        self.planned, self.since, breeder = self.used, [], Breeder(self.land)
        for generator in self.portfolio.generators:
            generator.plan(breeder)

    def _offer(self, generator: Generator, picks: int, taken: Floats) -> Pool:
        """That generator's candidates that are worth an evaluation, in a random order."""
        new = generator.offer(picks, taken)
        new = new.take(self.rng.permutation(self.eligible(self.domain.decode(new.z))))
        return new.take(self.land.worthwhile(new))

    def _feedback(self, pick: Pick, x: Floats, row: int | None) -> Feedback:
        """Judge a pick by its row of the data (None if it failed), and adapt the margin from failures."""
        land, z = self.land, self.domain.encode(x[None])[0]
        if pick.safe and land.is_fallible:
            land.failure_model.adapt(row is not None and land.is_safe(row))
        if row is None:
            return Feedback(z, pick.safe)
        result = land.measured(np.array([row]), land.scale)
        lead, feasible = float(result.leads(land.known)[0]), bool(result.violation[0] == 0)
        return Feedback(z, pick.safe, failed=False, feasible=feasible, lead=lead)

    def _avoided(self) -> Floats:
        return self.domain.decode(self.land.failures)
