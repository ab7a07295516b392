"""CSEA (Pan, He, Tian, Wang, Zhang and Jin, 2019): a network tells promising offspring from the rest."""

import math

import numpy as np

from tsdea.algorithms.base import Algorithm
from tsdea.algorithms.settings import CseaSettings
from tsdea.common.arrays import Bools, Floats, Ints
from tsdea.compiled.jit import kernel
from tsdea.compiled.rows import order, stack, take
from tsdea.evolution.radial import radial_selection
from tsdea.evolution.variation import crossover, mutate
from tsdea.surrogates import classifier
from tsdea.surrogates.classifier import Classifier, score


class Csea(Algorithm[CseaSettings]):
    family = "csea"
    settings_class = CseaSettings
    samples_by_dimension = True

    def start(self) -> None:
        self.members: Ints = np.empty(0, np.int64)

    def propose(self) -> Floats:
        s, x, f = self.settings, self.x[self.members], self.f[self.members]
        references = radial_selection(f, s.references)
        label = np.asarray(np.all((f[:, None] <= f[references]).any(axis=2), axis=1))
        tau = min(label.mean(), 1 - label.mean()) / 2
        model, e1, e0 = self.train_and_test(x, label)
        brood = _offspring(stack(x, x[references]), self.rng)
        if e1 < 0.4 or (e0 < tau and e1 < 1 - tau):
            self.criterion, sign, threshold = "highest", 1.0, 0.9
        elif e1 > 1 - tau and e0 < tau:
            return brood[:0]
        elif e0 > 1 - tau:  # the network is reliably wrong
            self.criterion, sign, threshold = "lowest", -1.0, -0.1
        else:
            self.criterion = "any"
            return brood[self.rng.permutation(self.eligible(brood))[: s.batch_size or 1]]
        brood = _climb(model, sign, brood, x[references], s.predictions, self.rng)
        brood = brood[self.eligible(brood)]
        merit = sign * score(model, brood) if len(brood) else np.empty(0)
        return brood[np.argsort(-merit, kind="stable")[: (merit > threshold).sum()][: s.batch_size]]

    def train_and_test(self, x: Floats, label: Bools) -> tuple[Classifier, float, float]:
        """A new network, and its errors on unseen ones and zeros: NaN, which meets no condition, for none."""
        training = np.zeros(len(x), bool)
        for members in (np.flatnonzero(label), np.flatnonzero(~label)):
            training[self.rng.permutation(members)[: math.ceil(0.75 * len(members))]] = True
        hidden = self.settings.hidden or 2 * self.task.n_var
        model = classifier.fit(x[training], label[training].astype(np.float64), hidden, self.rng)
        miss = np.abs(score(model, x) - label)
        e1, e0 = (
            miss[test].mean() if test.any() else math.nan for test in (~training & label, ~training & ~label)
        )
        return model, e1, e0

    def learn(self, new: Ints) -> None:
        self.members = (
            radial_selection(self.f, self.settings.population)
            if len(self.members) > 3
            else np.arange(len(self.x))
        )


@kernel
def _offspring(parents: Floats, rng: np.random.Generator) -> Floats:
    children = crossover(parents, 15.0, rng)
    mutate(children, 5.0, rng)
    return children


@kernel
def _climb(
    model: Classifier,
    sign: float,
    brood: Floats,
    references: Floats,
    predictions: int,
    rng: np.random.Generator,
) -> Floats:
    """Breed the offspring of highest sign × score with the references until `predictions` are scored."""
    while predictions > 0:
        best = order(-sign * score(model, brood))[: len(references)]
        brood = _offspring(stack(take(brood, best), references), rng)
        predictions -= len(brood)
    return brood
