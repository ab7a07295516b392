"""CPS-MOEA (Zhang, Zhou and Zhang, 2015): a nearest-neighbour classifier preselects offspring."""

import numpy as np

from tsdea.algorithms.base import Algorithm
from tsdea.algorithms.settings import CpsMoeaSettings
from tsdea.common.arrays import Floats, Ints, squared_distances
from tsdea.evolution.ranking import best_first, ranks
from tsdea.evolution.variation import INDEX, mutate


class CpsMoea(Algorithm[CpsMoeaSettings]):
    family = "cps_moea"
    settings_class = CpsMoeaSettings

    def start(self) -> None:
        self.members: Ints = np.empty(0, np.int64)
        self.good, self.bad = self.members, self.members

    def sample(self, size: int) -> Floats:
        return self.rng.random((size, self.task.n_var))

    def propose(self) -> Floats:
        s, population = self.settings, self.x[self.members]
        parents = population[
            self.rng.choice(
                len(population),
                s.batch_size or len(population),
                replace=(s.batch_size or 0) > len(population),
            )
        ]
        a, b = population[self.rng.integers(len(population), size=(2, len(parents) * s.candidates))]
        candidates = (parents.repeat(s.candidates, axis=0) + 0.5 * (a - b)).clip(0.0, 1.0)
        mutate(candidates, INDEX, self.rng)
        merit = self.is_good(candidates) + self.rng.random(len(candidates))
        merit[self.eligible(candidates)] += 2
        return candidates[
            np.arange(len(parents)) * s.candidates + merit.reshape(len(parents), -1).argmax(axis=1)
        ]

    def is_good(self, x: Floats) -> Floats:
        """1 where most of the nearest labelled points are good."""
        distance = squared_distances(x, self.x[np.concatenate([self.good, self.bad])])
        nearest = np.argsort(distance, axis=1, kind="stable")[:, : self.settings.neighbours]
        return 1.0 * ((nearest < len(self.good)).mean(axis=1) > 0.5)

    def learn(self, new: Ints) -> None:
        size = self.settings.population
        if len(self.members):
            leading = ranks(self.f[new]) == 0
            good, bad = np.concatenate([self.good, new[leading]]), np.concatenate([self.bad, new[~leading]])
        else:
            good, bad = np.array_split(self.best(new, size), 2)
        self.good, self.bad = self.best(good, size // 2), self.best(bad, size // 2)
        self.members = self.best(np.concatenate([self.members, new]), size)

    def best(self, rows: Ints, size: int) -> Ints:
        return rows[best_first(self.f[rows])[:size]] if len(rows) else rows

    def retained(self) -> Ints:
        return self.members if self.task.paper_protocol else super().retained()
