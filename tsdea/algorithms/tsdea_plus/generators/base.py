"""The interface of a generator, and the portfolio that shares each batch among the generators."""

from typing import NamedTuple

import numpy as np

from tsdea.algorithms.tsdea_plus.generators.breeder import Breeder
from tsdea.algorithms.tsdea_plus.landscape import Landscape
from tsdea.algorithms.tsdea_plus.points import Pool
from tsdea.common.arrays import Floats, Ints

GRACE = 0.015  # added to each generator's success, so that an idle one can recover; more only wasted picks
RATE = 0.1  # per pick, of the running mean that is a generator's success
FADE = 0.8  # per result, of the best lead, against which leads are measured: they shrink as the run goes on
REMEMBERED = 1000  # picks whose results have not come back
ROUNDING = 0.01  # of a range: a result this near a pick is that pick's


class Pick(NamedTuple):
    """A candidate that was chosen for evaluation."""

    x: Floats
    origin: int  # its generator's place in the portfolio
    safe: bool  # it was predicted to keep every limit


class Feedback(NamedTuple):
    """What became of a pick."""

    z: Floats
    safe: bool
    failed: bool = True
    feasible: bool = False
    lead: float = 0.0  # how far it passed the front


class Generator:
    """A source of candidates. A subclass either sets `pool` in `plan`, or makes them afresh in `offer`."""

    pool: Pool
    success: float = 0.3  # what its latest picks have earned, which decides its share of a batch

    def __init__(self, land: Landscape, *, used: bool = True) -> None:
        self.land, self.rng, self.used = land, land.rng, used

    @property
    def ready(self) -> bool:
        """Whether it has anything to offer."""
        return True

    @property
    def reserved(self) -> float:
        """The share of a batch that it gets before the rest is shared by success."""
        return 0.0

    def plan(self, breeder: Breeder) -> None:
        """Called whenever the models have been fitted."""

    def offer(self, picks: int, taken: Floats) -> Pool:
        """Candidates for that many picks. `taken` has the pending points and the batch so far."""
        return self.pool

    def learn(self, feedback: Feedback, *, own: bool) -> None:
        """Called with the feedback on every generator's picks."""
        if own and feedback.safe and not feedback.failed:
            self.land.constraints.adapt(feedback.feasible)

    def fall_short(self, picks: int) -> None:
        """Called when a batch lacks that many picks after every generator's turn."""

    def charge(self, picks: int = 1) -> None:
        self.success *= (1 - RATE) ** picks


class Portfolio:
    """The generators, in the order in which they pick, and the picks that wait for their results."""

    def __init__(self, *generators: Generator) -> None:
        self.generators, self.best_lead = list(generators), 0.0
        self.waiting: list[Pick] = []

    def quotas(self, size: int, rng: np.random.Generator) -> Ints:
        """For each generator, how many picks it and the earlier ones make together, rounded at random."""
        shares = np.array([(each.used and each.ready) * (each.success + GRACE) for each in self.generators])
        if (reserved := np.array([each.reserved for each in self.generators])).any():
            shares = reserved + (1 - reserved.sum()) * shares / shares.sum()
        return np.minimum(size * shares.cumsum() / shares.sum() + rng.random(), size).astype(np.int64)

    def note(self, picks: list[Pick]) -> None:
        """Charge each pick to its generator at once, so that one that earns nothing lowers its success."""
        self.waiting = (self.waiting + picks)[-REMEMBERED:]
        for pick in picks:
            self.generators[pick.origin].charge()

    def claim(self, x: Floats) -> Pick | None:
        """The waiting pick, if any, that was evaluated as `x`. An algorithm is told points, and no ids."""
        gaps = np.abs(np.reshape([pick.x for pick in self.waiting], (-1, len(x))) - x).max(axis=1)
        return self.waiting.pop(int(gaps.argmin())) if (gaps <= ROUNDING).any() else None

    def reward(self, results: list[tuple[int, Feedback]]) -> None:
        """Credit each result's origin with its lead, and pass the feedback on to every generator."""
        self.best_lead = max([self.best_lead * FADE ** len(results), *(each.lead for _, each in results)])
        for origin, feedback in results:
            self.generators[origin].success += RATE * (feedback.lead and feedback.lead / self.best_lead)
            for place, generator in enumerate(self.generators):
                generator.learn(feedback, own=place == origin)
