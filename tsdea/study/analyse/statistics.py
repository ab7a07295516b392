"""The tests that compare algorithms."""

import numpy as np
from scipy import stats

from tsdea.arrays import Floats

LEVEL = 0.05
FEWEST_RUNS = 4  # two samples of three, without ties, never differ at that level


def rank_sum_p(a: Floats, b: Floats) -> float:
    """The two-sided Wilcoxon rank-sum test, with tie and continuity corrections."""
    if (np.concatenate([a, b]) == a[0]).all():
        return 1.0
    return float(stats.mannwhitneyu(a, b, method="asymptotic").pvalue)


def sign(sample: Floats, reference: Floats) -> str:
    """Whether `sample` is significantly lower ("+") or higher ("-") than `reference`, or neither ("=")."""
    if sample.mean() == reference.mean() or not rank_sum_p(sample, reference) < LEVEL:
        return "="
    return "+" if sample.mean() < reference.mean() else "-"


def average_ranks(values: Floats) -> Floats:
    """Of each column, over the rows; the lowest value has rank 1, and ties share their ranks."""
    return np.asarray(stats.rankdata(values, axis=1).mean(axis=0))


def friedman_p(values: Floats) -> float:
    """Whether the columns differ at all, corrected for ties. Unlike SciPy's, it takes two columns too."""
    ranks = stats.rankdata(values, axis=1)
    ranks -= ranks.mean()
    if not ranks.any():
        return 1.0
    freedom = values.shape[1] - 1
    return float(stats.chi2.sf(freedom * (ranks.sum(axis=0) ** 2).sum() / (ranks**2).sum(), freedom))


def holm_p(values: Floats, reference: int) -> Floats:
    """Each column's average rank against the reference's, with Holm's correction; NaN for the reference."""
    n, k = values.shape
    ranks = average_ranks(values)
    p = 2 * stats.norm.sf(np.abs(ranks - ranks[reference]) / np.sqrt(k * (k + 1) / (6 * n)))
    order = [i for i in np.argsort(p) if i != reference]
    adjusted = np.full(k, np.nan)
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(k - 1, 0, -1)).clip(max=1.0)
    return adjusted
