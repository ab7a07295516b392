"""The tests that compare algorithms.

They are SciPy's, and are checked against it. `scipy.stats` takes longer to import than a table takes to make.
"""

import math
from typing import NamedTuple

import numpy as np

from tsdea.common.arrays import Floats

LEVEL = 0.05
FEWEST_RUNS = 4  # two samples of three, without ties, never differ at that level


class RankSum(NamedTuple):
    p: float
    effect: float  # Vargha and Delaney's A: the share of pairs in which the first is lower; a tie is half

    @property
    def sign(self) -> str:
        """Whether the first sample is significantly lower ("+") or higher ("-"), or neither ("=")."""
        return "=" if not self.p < LEVEL else "+" if self.effect > 0.5 else "-"


def rank_sum(a: Floats, b: Floats) -> RankSum:
    """The two-sided Wilcoxon rank-sum test, with tie and continuity corrections."""
    both, pairs = np.concatenate([a, b]), len(a) * len(b)
    if np.isnan(both).any():
        return RankSum(np.nan, np.nan)
    rank, n = _ranks(both), len(both)
    lower = pairs - (rank[: len(a)].sum() - len(a) * (len(a) + 1) / 2)
    variance = pairs * rank.var() / (n - 1)  # ties lessen the variance of the ranks
    z = max(0.0, abs(lower - pairs / 2) - 0.5) / math.sqrt(variance) if variance else 0.0
    return RankSum(_two_sided(z), float(lower / pairs))


def sign(sample: Floats, reference: Floats) -> str:
    return rank_sum(sample, reference).sign


def average_ranks(values: Floats) -> Floats:
    """Of each column, over the rows; the lowest value has rank 1, and ties share their ranks."""
    return np.apply_along_axis(_ranks, 1, values).mean(axis=0)


def friedman_p(values: Floats) -> float:
    """Whether the columns differ at all, corrected for ties. Unlike SciPy's, it takes two columns too."""
    from scipy.special import chdtrc

    ranks = np.apply_along_axis(_ranks, 1, values)
    ranks -= ranks.mean()
    if not ranks.any():
        return 1.0
    freedom = values.shape[1] - 1
    return float(chdtrc(freedom, freedom * (ranks.sum(axis=0) ** 2).sum() / (ranks**2).sum()))


def holm_p(values: Floats, reference: int) -> Floats:
    """Each column's average rank against the reference's, with Holm's correction; NaN for the reference."""
    n, k = values.shape
    ranks = average_ranks(values)
    z = np.abs(np.delete(ranks, reference) - ranks[reference]) / np.sqrt(k * (k + 1) / (6 * n))
    return np.insert(holm(np.array([_two_sided(value) for value in z])), reference, np.nan)


def critical_difference(columns: int, rows: int) -> float:
    """Nemenyi's: two average ranks that are farther apart than this differ, where all pairs are tested."""
    from scipy.stats import studentized_range

    widest = studentized_range.ppf(1 - LEVEL, columns, np.inf)
    return float(widest * math.sqrt(columns * (columns + 1) / (12 * rows)))


def holm(p: Floats) -> Floats:
    """The p-values of several tests, corrected for their number."""
    order, adjusted = np.argsort(p), np.empty(len(p))
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)).clip(max=1.0)
    return adjusted


def _ranks(values: Floats) -> Floats:
    ordered = np.sort(values)
    return (np.searchsorted(ordered, values, "left") + np.searchsorted(ordered, values, "right") + 1) / 2


def _two_sided(z: float) -> float:
    return math.erfc(z / math.sqrt(2))
