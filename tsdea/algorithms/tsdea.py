"""TSDEA (Yu, Wang, Dai, Chen, Ye and Wang, 2023) and its ablations."""

import numpy as np

from tsdea.algorithms.base import Algorithm
from tsdea.algorithms.settings import TsdeaSettings
from tsdea.arrays import Floats, Ints, distinct
from tsdea.compiled.jit import kernel
from tsdea.compiled.rows import minimum, stack, take
from tsdea.evolution.lattice import lattice, unit_rows
from tsdea.evolution.ranking import crowding, last_front, ranks
from tsdea.evolution.survival import apd_survival, nsga3_survival
from tsdea.evolution.variation import breed, tournament
from tsdea.evolution.vectors import apd, count_empty, gaps
from tsdea.surrogates import rbf
from tsdea.surrogates.rbf import Rbf, predict


class Tsdea(Algorithm[TsdeaSettings]):
    def start(self) -> None:
        self.vectors = unit_rows(lattice(self.settings.population, self.task.n_obj))
        self.gamma = gaps(self.vectors)
        self.training: Ints = np.empty(0, np.int64)  # the paper's Ds, as rows of its archive D

    def propose(self) -> Floats:
        """One round of Algorithm 1."""
        s = self.settings
        x, f = self.x[self.training], self.f[self.training]
        model = rbf.fit(x, f, linear=s.polynomial == "linear")
        by_apd = s.survival == "apd"
        x, f = stage_one(
            model, x, f, s.population, s.generations, self.vectors, self.gamma, by_apd, s.alpha, self.rng
        )
        new = self.eligible(x)
        return x[new[self.stage_two(f[new])] if len(new) else new]

    def stage_two(self, f: Floats) -> Ints:
        """Algorithm 3: the batch, by APD while the predictions cover the vectors, else by crowding."""
        s = self.settings
        self.criterion = s.criterion
        if s.criterion == "switch":
            empty = count_empty(f, self.vectors)
            if s.epsilon_bounds == "rise":
                empty -= count_empty(self.f[self.training], self.vectors)
            self.criterion = "apd" if empty / len(self.vectors) <= s.epsilon else "crowding"
        if self.criterion == "survival":
            return nsga3_survival(f, ranks(f), s.batch_size, self.vectors, minimum(f), self.rng)
        if self.criterion == "apd":
            cost = apd(f, self.vectors, self.gamma, self.progress**s.alpha)[1]
        else:
            cost = -crowding(f, ranks(f))
        return np.argsort(cost, kind="stable")[: s.batch_size]

    def learn(self, new: Ints) -> None:
        members = np.concatenate([self.training, new])
        members = members[distinct(self.x[members])]
        self.training = members[update_training_set(self.f[members], self.settings.population)]


@kernel
def stage_one(
    model: Rbf,
    x: Floats,
    f: Floats,
    size: int,
    generations: int,
    vectors: Floats,
    gamma: Floats,
    by_apd: bool,
    alpha: float,
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """Algorithm 2: evolve the population on the model."""
    rank = ranks(f)
    for generation in range(1, generations + 1):
        children = breed(take(x, tournament(rank, crowding(f, rank), size, rng)), rng)
        x, f = stack(x, children), stack(f, predict(model, children))
        if by_apd:
            survivors = apd_survival(f, vectors, gamma, (generation / generations) ** alpha)
            rank = ranks(take(f, survivors))
        else:
            rank = ranks(f)
            survivors = nsga3_survival(f, rank, size, vectors, minimum(f), rng)
            rank = rank[survivors]  # whole fronts survive, so no rank changes
        x, f = take(x, survivors), take(f, survivors)
    return x, f


def update_training_set(f: Floats, size: int) -> Ints:
    """Algorithm 4: whole fronts, then the points farthest from their nearest extreme point (equation 6)."""
    rank = ranks(f)
    last = last_front(rank, size)
    best = f[rank == 0]
    extremes = best[best.argmin(axis=0)]
    distance = np.linalg.norm(f[:, None] - extremes, axis=2).min(axis=1)
    return np.sort(np.lexsort((-distance, np.sign(rank - last)))[:size])
