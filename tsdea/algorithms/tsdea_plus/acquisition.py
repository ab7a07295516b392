"""Stage two: choosing a batch from the generators' candidates."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import moocore
import numpy as np

from tsdea.algorithms.tsdea_plus.generators.base import Generator, Pick, Portfolio
from tsdea.algorithms.tsdea_plus.landscape import Landscape
from tsdea.algorithms.tsdea_plus.points import Pool
from tsdea.algorithms.tsdea_plus.scaling import TRADE
from tsdea.common.arrays import Floats, squared_distances
from tsdea.compiled.jit import kernel

ROOM = 0.3  # picks keep this share of their step's length away from each other and from pending points
ENDS = 0.3  # of the picks try to extend the front: the models foresee too little beyond it to leave a gap

Offer = Callable[[Generator, int, Floats], Pool]  # a generator's candidates, as `Generator.offer`


class Acquisition(ABC):
    """A subclass needs only `scores`."""

    def __init__(self, land: Landscape) -> None:
        self.land = land

    @abstractmethod
    def scores(self, candidates: Pool, front: Floats) -> Floats:
        """The worth of evaluating each feasible candidate. `front` includes the picks so far."""

    def batch(self, portfolio: Portfolio, offer: Offer, waiting: Pool, size: int) -> list[Pick]:
        """Up to `size` picks. Each generator in turn gives its best, or else its nearest to feasible."""
        known, taken, picks = self.land.known, waiting.z, list[Pick]()
        front, quotas = known.join(waiting).front(), portfolio.quotas(size, self.land.rng)
        for origin, (generator, quota) in enumerate(zip(portfolio.generators, quotas, strict=True)):
            if quota == len(picks) or not generator.ready:
                continue
            new = offer(generator, quota - len(picks), taken)
            room = ROOM**2 * squared_distances(new.z, known.z).min(axis=1) + 1e-13
            free = (squared_distances(new.z, taken) > room[:, None]).all(axis=1)
            while len(picks) < quota and free.any():
                feasible = np.flatnonzero(free & (new.violation == 0))
                if len(feasible) and len(front):
                    row = feasible[self.scores(new.take(feasible), front).argmax()]
                    front = np.vstack([front, new.f[row]])
                else:
                    row = np.where(free, new.violation, np.inf).argmin()
                taken = np.vstack([taken, new.z[row]])
                free &= ((new.z - new.z[row]) ** 2).sum(axis=1) > room
                picks.append(Pick(self.land.domain.decode(taken[-1:])[0], origin, len(feasible) > 0))
        return picks


class GapFilling(Acquisition):
    """Mostly it fills the front's widest gap. Now and then it tries to extend a random end."""

    def scores(self, candidates: Pool, front: Floats) -> Floats:
        rng = self.land.rng
        if self.land.without != "ends" and rng.random() < ENDS:
            objective = rng.integers(front.shape[1])
            offered, held = (f[:, objective] + TRADE * f.sum(axis=1) for f in (candidates.f, front))
            if offered.min() < held.min():
                return -offered
        return gaps_closed(candidates.f, front)


def gaps_closed(f: Floats, front: Floats) -> Floats:
    """How much each row of `f` would shorten the squared way from `front` to the best rows of `f`.

    >>> gaps_closed(np.array([[0.0, 0.75], [0.5, 0.25]]), np.array([[0.0, 1], [1, 0]])).tolist()
    [0.0625, 0.25]
    """
    goals = f[moocore.is_nondominated(f, keep_weakly=True)]
    gap, offer = _shortfalls(front, goals).min(axis=0), _shortfalls(f, goals)
    tie_break = 1e-9 * offer.min(axis=1)  # decides where no row closes a gap
    return np.asarray(np.maximum(gap - offer, 0).sum(axis=1) - tie_break)


@kernel
def _shortfalls(f: Floats, goals: Floats) -> Floats:
    """The squared distance from each row of `f` to each goal, in the objectives where the row is worse."""
    out = np.zeros((len(f), len(goals)))
    for i in range(len(f)):
        for j in range(len(goals)):
            for m in range(f.shape[1]):
                out[i, j] += max(f[i, m] - goals[j, m], 0.0) ** 2
    return out
