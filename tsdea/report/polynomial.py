"""The report's two models: a polynomial of a few chosen terms, and a parabola in every variable.

They are independent of the optimiser's models, so they serve a log of any origin, and compile nothing.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.linalg import solve_triangular
from scipy.special import gammaln

from tsdea.common.arrays import Floats, Ints

DEGREE = 6  # of one variable's curve: enough for a bend near a bound, or for two waves
PARTNER_DEGREE = 2  # of a factor that joins a term
MOST_FACTORS = 4
MOST_VALUES = 20  # of a choice: the commonest get a column each
# These four bound the time, which is then linear in the rows and in the variables.
MOST_TERMS, NEWCOMERS, PARENTS, ROUNDS = 300, 120, 24, 5
PATIENCE = (
    40  # terms that may be added without a better score; where many variables matter, each gains little
)
EXACT = 1e-6  # a fit that leaves this share of the variance is complete, and so is a term's dependence
RIDGES = np.logspace(-4, 1, 16)  # the penalties that are tried, per row
BEND = 0.5  # the size that a parabola's bend is expected to have, against its slope

Term = tuple[int, ...]  # columns of the basis, to be multiplied


@dataclass(frozen=True)
class Basis:
    """Functions of one variable each, at every row."""

    columns: Floats  # a row of this array per function
    variable: Ints
    degree: Ints  # 1 for each value of a choice

    @classmethod
    def of(cls, unit: Floats, choices: tuple[int, ...]) -> "Basis":
        """Legendre polynomials over each variable's evaluated range; for a choice, a flag per value."""
        columns, labels = [np.empty((0, len(unit)))], []
        for j, x in enumerate(unit.T):
            values, counts = np.unique(x, return_counts=True)
            if len(values) < 2:
                continue
            if j in choices:
                common = values[np.argsort(-counts, kind="stable")[:MOST_VALUES]]
                columns.append(1.0 * (x == common[:, None]))
                labels += [(j, 1)] * len(common)
            else:
                degree = min(DEGREE, len(values) - 1)
                columns.append(legvander(2 * (x - values[0]) / np.ptp(values) - 1, degree).T[1:])
                labels += [(j, k) for k in range(1, degree + 1)]
        return cls(np.vstack(columns), *np.array(labels, np.int64).reshape(-1, 2).T)

    def at(self, rows: Ints) -> "Basis":
        return Basis(self.columns.take(rows, axis=1), self.variable, self.degree)

    def values(self, terms: list[Term]) -> Floats:
        values = np.empty((len(terms), self.columns.shape[1]))
        for row, term in zip(values, terms, strict=True):
            row[:] = self.columns[term[0]]
            for factor in term[1:]:
                row *= self.columns[factor]
        return values


@dataclass(frozen=True)
class Polynomial:
    terms: list[Term]  # in the order in which they were chosen
    weights: Floats
    constant: float

    def __call__(self, basis: Basis) -> Floats:
        return self.constant + self.weights @ basis.values(self.terms)


class Broad:
    """Ridge regression on every variable's slope and bend. Variables that move together share an effect."""

    def __init__(self, basis: Basis) -> None:
        used = np.flatnonzero(basis.degree <= 2)
        self._terms: list[Term] = [(k,) for k in used.tolist()]
        self._means, self._sizes = basis.columns[used].mean(axis=1), BEND ** (basis.degree[used] - 1)
        centred = (basis.columns[used] - self._means[:, None]) * self._sizes[:, None]
        self._to_terms, self._strengths, self._from_rows = np.linalg.svd(centred, full_matrices=False)

    def fit(self, y: Floats) -> Polynomial:
        """With the penalty that generalised cross-validation prefers."""
        count, parts = len(y), self._from_rows @ (y - y.mean())
        shrunk = self._strengths / (self._strengths**2 + count * RIDGES[:, None])
        kept = shrunk * self._strengths
        unexplained = count * y.var() - ((2 * kept - kept**2) * parts**2).sum(axis=1)
        best = np.argmin(unexplained / np.maximum(count - 1 - kept.sum(axis=1), EXACT) ** 2)
        weights = self._sizes * (self._to_terms @ (shrunk[best] * parts))
        return Polynomial(self._terms, weights, y.mean() - weights @ self._means)


class Sparse:
    """Finds the few terms that the data support, with interactions, for any outputs at the same rows."""

    def __init__(self, basis: Basis) -> None:
        self._basis = basis
        self._spreads = basis.columns.std(axis=1)
        self._partners = np.flatnonzero(basis.degree <= PARTNER_DEGREE)
        self._partner_values = basis.columns[self._partners].astype(np.float32)  # they only rank candidates
        self._partner_squares = self._partner_values**2

    def fit(self, y: Floats) -> Polynomial:
        """In each round, the terms that best match what is unexplained compete with those chosen so far."""
        model, best = Polynomial([], np.empty(0), float(y.mean())), np.inf
        for _ in range(ROUNDS):
            residual = y - model(self._basis)
            if residual @ residual <= EXACT * len(y) * y.var():
                break
            newcomers = [*self._curves(residual), *self._products(model.terms, residual)]
            rival, score = self._select(list(dict.fromkeys([*model.terms, *newcomers])), y)
            if score >= best - 1:
                break
            model, best = rival, score
        return model

    def _curves(self, residual: Floats) -> list[Term]:
        match = np.abs(self._basis.columns @ residual) / np.maximum(self._spreads, EXACT)
        return [(k,) for k in np.argsort(-match)[:NEWCOMERS].tolist()]

    def _products(self, chosen: list[Term], residual: Floats) -> list[Term]:
        """Leading terms, each times a further variable."""
        variable = self._basis.variable
        lines = np.flatnonzero(self._basis.degree == 1)
        lines = lines[
            np.argsort(~np.isin(variable[lines], [variable[term[0]] for term in chosen]), kind="stable")
        ]
        leading = [term for term in chosen if len(term) < MOST_FACTORS][: PARENTS // 2]
        parents = list(dict.fromkeys([*leading, *((k,) for k in lines.tolist())]))[:PARENTS]
        values = self._basis.values(parents).astype(np.float32)
        sizes = np.sqrt(values**2 @ self._partner_squares.T)
        match = np.abs((values * residual.astype(np.float32)) @ self._partner_values.T) / (sizes + EXACT)
        for row, parent in zip(match, parents, strict=True):
            row[np.isin(variable[self._partners], variable[list(parent)])] = 0
        best = zip(*np.unravel_index(np.argsort(-match, axis=None)[:NEWCOMERS], match.shape), strict=True)
        return [tuple(sorted((*parents[i], int(self._partners[k])))) for i, k in best if match[i, k] > 0]

    def _select(self, terms: list[Term], y: Floats) -> tuple[Polynomial, float]:
        """Forward selection by orthogonal least squares, cut where `_score` is lowest."""
        values = self._basis.values(terms)
        means, count = values.mean(axis=1), len(y)
        values -= means[:, None]
        gram, match = values @ values.T, values @ (y - y.mean())
        left, floor = gram.diagonal().copy(), EXACT * (gram.diagonal() + EXACT)  # each term's own part
        most = min(MOST_TERMS, count // 2, len(terms))
        factor = np.zeros((most, len(terms)))  # the rows of a pivoted Cholesky factor
        total = unexplained = count * y.var()
        penalty = _penalties(most, count, len(self._basis.columns) + len(terms))
        order, projections, scores = [], [], [count * np.log(total)]
        for k in range(most):
            gain = np.where(left > floor, match**2 / np.maximum(left, floor), 0.0)
            pick = int(gain.argmax())
            if not gain[pick] or unexplained <= EXACT * total or k - np.argmin(scores) > PATIENCE:
                break
            length = np.sqrt(left[pick])
            factor[k] = (gram[pick] - factor[:k, pick] @ factor[:k]) / length
            order.append(pick)
            projections.append(match[pick] / length)
            match -= projections[-1] * factor[k]
            left -= factor[k] ** 2
            unexplained = max(unexplained - gain[pick], EXACT * total)
            scores.append(count * np.log(unexplained) + penalty[k])
        size = int(np.argmin(scores))
        kept = order[:size]
        weights = solve_triangular(factor[:size, kept], projections[:size]) if size else np.empty(0)
        return Polynomial([terms[k] for k in kept], weights, y.mean() - weights @ means[kept]), scores[size]


def _penalties(most: int, rows: int, candidates: int) -> Floats:
    """For 1 to `most` terms: Akaike's, corrected for few rows, and the cost of choosing among so many."""
    k = np.arange(1, most + 1)
    choosing = gammaln(candidates + 1) - gammaln(k + 1) - gammaln(candidates - k + 1)
    penalties: Floats = 2 * k * rows / (rows - k - 1) + 2 * choosing
    return penalties
