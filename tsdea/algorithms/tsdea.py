"""TSDEA (Yu, Wang, Dai, Chen, Ye and Wang, 2023) and its ablations."""

import numpy as np

from tsdea.algorithms.base import Algorithm
from tsdea.algorithms.settings import TsdeaSettings
from tsdea.common.arrays import Floats, Ints, distinct, spread
from tsdea.compiled.jit import kernel
from tsdea.compiled.rows import minimum, stack, take
from tsdea.evolution.lattice import lattice, unit_rows
from tsdea.evolution.ranking import best_first, crowding, last_front, ranks
from tsdea.evolution.survival import apd_survival, nsga3_survival
from tsdea.evolution.variation import breed, tournament
from tsdea.evolution.vectors import apd, associate, count_empty, gaps, lowest_of_each
from tsdea.surrogates import rbf
from tsdea.surrogates.rbf import Rbf, predict

TOP = 5  # the batch of `selection: top`, as large as the three regression baselines'
WIDEST = 1e100  # a variable's range counts as no more than this, so that its square is finite


class Tsdea(Algorithm[TsdeaSettings]):
    def start(self) -> None:
        self.vectors = unit_rows(lattice(self.settings.population, self.task.n_obj))
        self.gamma = gaps(self.vectors)
        self.training: Ints = np.empty(0, np.int64)  # the paper's Ds, as rows of its archive D
        self.survivors: Floats | None = None  # of the latest stage one

    def propose(self) -> Floats:
        """One round of Algorithm 1."""
        s = self.settings
        x, f = self.x[self.training], self.f[self.training]
        model = rbf.fit(x, f, self.scale(x), s.polynomial)
        x, f = self.first_population(model)
        by_apd = s.survival == "apd"
        x, f = stage_one(
            model, x, f, s.population, s.generations, self.vectors, self.gamma, by_apd, s.alpha, self.rng
        )
        self.survivors, new = x, self.eligible(x)
        return x[new[self.stage_two(f[new])] if len(new) else new]

    def scale(self, x: Floats) -> Floats:
        """The length that each side of the unit box has for the model."""
        scaling = self.settings.scaling or ("none" if self.task.paper_protocol else "box")
        if scaling == "training":
            return 2 / np.maximum(spread(x), 1e-12)
        if scaling == "none" and self.task.widths:
            return np.minimum(self.task.widths, WIDEST)
        return np.full(self.task.n_var, 2.0 if scaling == "centred" else 1.0)

    def first_population(self, model: Rbf) -> tuple[Floats, Floats]:
        s = self.settings
        if s.start == "last" and self.survivors is not None:
            return self.survivors, predict(model, self.survivors)
        rows = best_first(self.f)[: s.population] if s.start == "archive" else self.training
        return self.x[rows], self.f[rows]

    def stage_two(self, f: Floats) -> Ints:
        """Algorithm 3: the best point of each reference vector, the best of those first."""
        s = self.settings
        size = s.batch_size or (TOP if s.selection == "top" else len(f))
        self.criterion = self.switch(f) if s.criterion == "switch" else s.criterion
        if self.criterion == "survival":
            return nsga3_survival(f, ranks(f), size, self.vectors, minimum(f), self.rng)
        owner, cost = apd(f, self.vectors, self.gamma, self.progress**s.alpha)
        if self.criterion == "crowding":
            cost = -crowding(f, ranks(f) if s.crowding == "front" else np.zeros(len(f), np.int64))
        elif self.criterion == "angle":
            cost = -associate(f - minimum(f), self.vectors)[1]
        chosen = lowest_of_each(owner, cost) if s.selection == "per-vector" else np.arange(len(f))
        if self.criterion == "random":  # the ablation's control: the size of the batch, without the choice
            return self.rng.permutation(len(f))[: min(size, len(chosen))]
        return chosen[np.argsort(cost[chosen], kind="stable")[:size]]

    def switch(self, f: Floats) -> str:
        """APD while the predictions leave few vectors empty, else crowding."""
        empty = count_empty(f, self.vectors)
        if self.settings.epsilon_bounds == "rise":
            empty -= count_empty(self.f[self.training], self.vectors)
        return "apd" if empty / len(self.vectors) <= self.settings.epsilon else "crowding"

    def learn(self, new: Ints) -> None:
        s, members = self.settings, np.concatenate([self.training, new])
        members = members[distinct(self.x[members])]
        self.training = members[update_training_set(self.f[members], s.population, s.extremes)]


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


def update_training_set(f: Floats, size: int, combined: str = "nearest") -> Ints:
    """Algorithm 4: whole fronts, then the points farthest from the extreme points (equation 6)."""
    rank = ranks(f)
    last = last_front(rank, size)
    best = f[rank == 0]
    extremes = best[best.argmin(axis=0)]
    to_each = np.linalg.norm(f[:, None] - extremes, axis=2)
    distance = to_each.min(axis=1) if combined == "nearest" else to_each.sum(axis=1)
    return np.sort(np.lexsort((-distance, np.sign(rank - last)))[:size])
