"""How a batch is shared among the pools: by what their latest picks have earned."""

from typing import NamedTuple

import numpy as np

from tsdea.algorithms.tsdea_plus.settings import Parts
from tsdea.common.arrays import Floats, Ints

WIDE, BOLD, DARING, LOCAL = range(4)  # the pools, in the order in which they pick
FIRST_SUCCESS = (0.3, 0.3, 0.4, 0.3)  # long steps pay most at the start
# The local pool's, with several objectives and no constraint. There it seldom pays at first, and its
# clustered points hid a ripple in every other run.
FIRST_SUCCESS_ON_A_FREE_FRONT = 0.05
GRACE = 0.015  # added to each pool's success, so that an idle one can recover; more only wasted picks
RATE = 0.1  # per pick, of the running mean that is a pool's success
FADE = 0.8  # per result, of the best lead, against which leads are measured: they shrink as the run goes on
REMEMBERED = 1000  # picks whose results have not come back
ROUNDING = 0.01  # of a range: a result this near a pick is that pick's


class Pick(NamedTuple):
    x: Floats
    pool: int
    safe: bool  # it was predicted to keep every limit


class Portfolio:
    def __init__(self, parts: Parts, *, free_front: bool = False) -> None:
        self.success = np.array(FIRST_SUCCESS)
        if free_front:
            self.success[LOCAL] = FIRST_SUCCESS_ON_A_FREE_FRONT
        self.used = np.array([parts.portfolio, True, parts.portfolio and parts.hope, False])
        self.best_lead = 0.0
        self.open: list[Pick] = []

    def quotas(self, size: int, rng: np.random.Generator) -> Ints:
        """For each pool, how many picks it and the earlier pools make together. Rounding is at random."""
        shares = self.used * (self.success + GRACE)
        return np.minimum(size * shares.cumsum() / shares.sum() + rng.random(), size).astype(np.int64)

    def note(self, picks: list[Pick]) -> None:
        """Each pick costs its pool at once, so one that fails or earns nothing lowers the pool's success."""
        self.open = (self.open + picks)[-REMEMBERED:]
        for pick in picks:
            self.charge(pick.pool)

    def charge(self, pool: int, picks: int = 1) -> None:
        self.success[pool] *= (1 - RATE) ** picks

    def claim(self, x: Floats) -> Pick | None:
        """The open pick that the evaluated point `x` answers, if any."""
        if not self.open:
            return None
        gaps = np.abs(np.array([pick.x for pick in self.open]) - x).max(axis=1)
        return self.open.pop(int(gaps.argmin())) if gaps.min() <= ROUNDING else None

    def reward(self, pools: list[int], leads: list[float]) -> None:
        self.best_lead = max([self.best_lead * FADE ** len(leads), *leads])
        for pool, lead in zip(pools, leads, strict=True):
            self.success[pool] += RATE * (lead and lead / self.best_lead)
