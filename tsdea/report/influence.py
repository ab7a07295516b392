"""Which variables matter to an output, and how far the model that says so can be trusted."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from tsdea.common.arrays import Floats, Ints
from tsdea.common.trade_offs import tamed
from tsdea.report.polynomial import Basis, Broad, Polynomial, Sparse

FOLDS = 5
# An optimiser's consecutive designs are near neighbours, which would make a test too easy. So the rows are
# held out in this many unbroken stretches.
STRETCHES = 20
FEWEST = 20  # different designs
GOOD, ROUGH = 0.8, 0.5  # what both R² and the rank correlation must reach
# An optimiser moves variables together, and a sparse model then credits a few of them with the effect of all.
# So of these blends of the broad and the sparse model, the broadest is taken whose error is near the least.
BLENDS, TOLERANCE = np.linspace([1.0, 0.0], [0.0, 1.0], 11), 1.25
PAIRS = 1_000  # of rows that swap a variable: a share is then known to about a twentieth of itself
ONE_WAY = 0.9  # the share of an effect that must go one way for it to have a direction


@dataclass(frozen=True)
class Influence:
    name: str
    scale: str  # what was modelled: "values", "logarithm" or "ranks"
    actual: Floats  # on that scale
    predicted: Floats  # each by a model that had not seen the row
    r2: float
    rank_correlation: float
    shares: Floats  # of each variable; they add up to 1, or are all 0
    margins: Floats  # twice each share's standard error, by the jackknife over the folds
    directions: Ints  # 1 where more of the variable raises the output, -1 where it lowers it, else 0

    @property
    def score(self) -> float:
        """R² alone is high for a model that only tells a few huge values from the rest."""
        return min(self.r2, self.rank_correlation)

    @property
    def trust(self) -> str:
        return "good" if self.score >= GOOD else "rough" if self.score >= ROUGH else "none"


def folds(unit: Floats) -> Ints:
    """The fold of each row. Repeats of a design share one."""
    _, first, design = np.unique(unit, axis=0, return_index=True, return_inverse=True)
    place = np.argsort(np.argsort(first))[design.ravel()]
    return place * STRETCHES // len(first) % FOLDS


def influences(unit: Floats, choices: tuple[int, ...], outputs: Mapping[str, Floats]) -> list[Influence]:
    """For each output, none of them constant. There are none with fewer than `FEWEST` different designs."""
    if len(np.unique(unit, axis=0)) < FEWEST:
        return []
    trials = _CrossValidation(unit, choices)
    found = []
    for name, values in outputs.items():
        tried = []
        for scale, y in _scales(tamed(values)):
            tried.append(trials.run(name, scale, y))
            if tried[-1].trust == "good":
                break
        found.append(max(tried, key=lambda influence: influence.score))
    return found


def ranks(values: Floats) -> Floats:
    """From 1, with the mean rank for equal values. `scipy.stats` takes longer to import than a report."""
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (counts.cumsum() - (counts - 1) / 2)[which]


def _shares(changes: Floats) -> Floats:
    effects: Floats = (changes**2).sum(axis=1)
    return effects / (effects.sum() or 1.0)


def _scales(values: Floats) -> Iterator[tuple[str, Floats]]:
    yield "values", values
    if values.min() > 0 and values.max() > 10 * values.min():
        yield "logarithm", np.log10(values)
    yield "ranks", ranks(values)


class _CrossValidation:
    def __init__(self, unit: Floats, choices: tuple[int, ...]) -> None:
        self._unit, self._choices = unit, list(choices)
        basis, self._fold = Basis.of(unit, choices), folds(unit)
        known = [basis.at(np.flatnonzero(self._fold != k)) for k in range(FOLDS)]
        self._fitters = [(Broad(part), Sparse(part)) for part in known]
        self._held_out = [basis.at(np.flatnonzero(self._fold == k)) for k in range(FOLDS)]
        self._rows, self._donors = np.random.default_rng(0).integers(len(unit), size=(2, PAIRS))
        self._before, self._after = basis.at(self._rows), basis.at(self._donors)

    def run(self, name: str, scale: str, actual: Floats) -> Influence:
        low, span = actual.min(), np.ptp(actual) or 1.0
        y = (actual - low) / span
        # Each has the broad model first, then the sparse one.
        guesses, moves = np.empty((2, len(y))), np.empty((2, FOLDS, self._unit.shape[1], PAIRS))
        for k, (fitters, held_out) in enumerate(zip(self._fitters, self._held_out, strict=True)):
            known = y[self._fold != k]
            seen = known.min(), known.max()  # polynomials run wild outside the data
            for i, model in enumerate(fitter.fit(known) for fitter in fitters):
                guesses[i, self._fold == k] = model(held_out).clip(*seen)
                before = model(self._before)
                moves[i, k] = (before + self._changes(model)).clip(*seen) - before.clip(*seen)
        errors = ((BLENDS @ guesses - y) ** 2).mean(axis=1)
        blend = BLENDS[np.argmax(errors <= TOLERANCE * errors.min())]
        predicted, by_fold = blend @ guesses, np.tensordot(blend, moves, 1)
        changes = by_fold.mean(axis=0)
        effects = (changes**2).sum(axis=1)
        steps = (self._unit[self._donors] - self._unit[self._rows]).T
        rising = (changes**2 * (changes * steps > 0)).sum(axis=1)
        directions = 1 * (rising > ONE_WAY * effects) - (rising < (1 - ONE_WAY) * effects)
        directions[self._choices] = 0
        return Influence(
            name,
            scale,
            actual,
            low + span * predicted,
            r2=float(1 - np.mean((predicted - y) ** 2) / (y.var() or 1.0)),
            rank_correlation=float(np.corrcoef(ranks(y), ranks(predicted))[0, 1])
            if np.ptp(predicted)
            else 0.0,
            shares=_shares(changes),
            margins=2 * np.sqrt(FOLDS - 1) * np.std([_shares(each) for each in by_fold], axis=0),
            directions=directions,
        )

    def _changes(self, model: Polynomial) -> Floats:
        """For each variable, how the prediction changes when a row takes that one value from another row."""
        before, after = self._before.columns, self._after.columns
        changes = np.zeros((self._unit.shape[1], PAIRS))
        for term, weight in zip(model.terms, model.weights, strict=True):
            for factor in term:
                others = before[[other for other in term if other != factor]].prod(axis=0)
                changes[self._before.variable[factor]] += weight * others * (after[factor] - before[factor])
        return changes
