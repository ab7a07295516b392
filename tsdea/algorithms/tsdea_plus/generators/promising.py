"""The generator of short runs: the designs with the greatest expected gain, by the exact models."""

import numpy as np

from tsdea.algorithms.tsdea_plus.expected_gain import HypervolumeGain
from tsdea.algorithms.tsdea_plus.generators.base import Feedback, Generator
from tsdea.algorithms.tsdea_plus.generators.breeder import Breeder
from tsdea.algorithms.tsdea_plus.landscape import Landscape
from tsdea.algorithms.tsdea_plus.points import Pool
from tsdea.common.arrays import Floats, squared_distances

# With more variables, a few rows cannot tell the exact process enough. The other limits bound its cost.
MOST_VARIABLES, MOST_OBJECTIVES, MOST_CONSTRAINTS, MOST_EVALUATIONS = 16, 4, 20, 250
SHARE = 0.6  # of each batch is its own, whatever its success. It fades over its evaluations' second half
DRAWN, BROOD = 150, 100  # random candidates, and children in each generation
PARENTS = (16, 8, 6, 4, 3, 2)  # of each generation; with three generations, fronts were a tenth worse
OVERHANG = 0.2  # random candidates come from a box that is so much wider, so that many lie on a bound
STEPS, DIFFERENCES = (0.005, 0.5), 0.25  # a child's shortest and longest step; the share that follow a pair
SAME = 1e-4  # a nearer design would only repeat a known one


class Promising(Generator):
    """It offers no more than its picks, since it has weighed each against the earlier ones."""

    bred: Floats  # the other generators' best candidates

    def __init__(self, land: Landscape) -> None:
        task = land.task
        is_small = task.n_var <= MOST_VARIABLES and task.n_obj <= MOST_OBJECTIVES
        is_small &= task.n_con <= MOST_CONSTRAINTS
        super().__init__(land, used=is_small and land.without != "expected-gain")
        self.gain, self.is_fitted = HypervolumeGain(land), False

    @property
    def ready(self) -> bool:
        return self.used and self.land.data.used < MOST_EVALUATIONS

    @property
    def reserved(self) -> float:
        return self.ready * SHARE * min(1, 2 * (1 - self.land.data.used / MOST_EVALUATIONS))

    def plan(self, breeder: Breeder) -> None:
        self.bred, self.is_fitted = breeder.latest.z, False  # many rounds give it no pick

    def offer(self, picks: int, taken: Floats) -> Pool:
        land, domain = self.land, self.land.domain
        if not self.is_fitted:
            self.gain.fit()
            self.is_fitted = True
        drawn = self.rng.uniform(-OVERHANG, 1 + OVERHANG, (DRAWN, land.task.n_var)).clip(0, 1)
        first = np.vstack([domain.snap(domain.encode(drawn)), self._children(land.elite), self.bred])
        for _ in range(picks):
            self.gain.expect(taken)
            z, scores = first, self._scores(first, taken)
            for parents in PARENTS:
                children = self._children(z[np.argsort(-scores)[:parents]])
                z, scores = np.vstack([z, children]), np.r_[scores, self._scores(children, taken)]
            taken = np.vstack([taken, z[scores.argmax()]])
        return land.rate(taken[-picks:], repair=False)

    def learn(self, feedback: Feedback, *, own: bool) -> None:
        """Its picks keep no margin from a limit, so they say nothing of the margin."""

    def _scores(self, z: Floats, taken: Floats) -> Floats:
        gaps = squared_distances(z, np.vstack([self.land.tried, taken])).min(axis=1)
        return np.where(gaps < SAME**2, -np.inf, self.gain(z))

    def _children(self, parents: Floats) -> Floats:
        """Steps of every length, in one or more inputs, or along the line between two parents."""
        rng, domain = self.rng, self.land.domain
        a, b, c = parents[rng.integers(len(parents), size=(3, BROOD))]
        kind, share, length = rng.random((3, BROOD, 1))
        moved = rng.random(a.shape) < domain.width**-share
        shake = moved * STEPS[0] * (STEPS[1] / STEPS[0]) ** length * rng.normal(size=a.shape)
        step = np.where(kind < DIFFERENCES, length * (b - c), shake)
        return domain.snap(domain.vary((a + step).clip(0, 1), rng))
