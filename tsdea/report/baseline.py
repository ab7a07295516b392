"""By how much designs beat the baseline."""

import numpy as np

from tsdea.common.trade_offs import tamed
from tsdea.report.standings import Standings


def gains(standings: Standings, row: int) -> list[str]:
    """For each objective, in words, how a design compares with the baseline; none if that has no result."""
    if (baseline := standings.baseline) is None or not standings.shown[baseline]:
        return []
    pairs = zip(tamed(standings.costs[baseline]).tolist(), tamed(standings.costs[row]).tolist(), strict=True)
    return [_gain(*pair) for pair in pairs]


def against_front(standings: Standings) -> str:
    """A few sentences; "" where the problem has no baseline."""
    spec, row, front = standings.spec, standings.baseline, standings.front
    if spec.baseline is None:
        return ""
    if row is None:
        return "The baseline has not been evaluated yet, so no design can be compared with it."
    name = f"baseline (id {standings.ids[row]})"
    if not standings.shown[row]:
        return f"The {name} {'failed' if standings.result.failed[row] else 'lacks an output'}, so no design can be compared with it."
    caveat = "" if standings.feasible[row] else f"The {name} breaks a limit. "
    if not len(front):
        return caveat.strip()
    if standings.on_front[row]:
        words = f"No design beats the {name}."
    elif len(spec.objectives) == 1:
        words = ""
    else:
        costs, own = standings.costs[front], standings.costs[row]
        count = int(np.sum((costs <= own).all(axis=1) & (costs < own).any(axis=1)))
        words = f"Of the front's {len(front)} designs, {count} beat the {name} without being worse in any objective."
    if front[0] == row:
        return words
    parts = (
        f"{objective} is {gain}"
        for objective, gain in zip(spec.objectives, gains(standings, front[0]), strict=True)
    )
    best = "best" if len(spec.objectives) == 1 else "balanced"
    return f"{caveat}{words} In the {best} design, against the baseline, {', '.join(parts)}.".strip()


def _gain(before: float, after: float) -> str:
    """
    >>> _gain(-200, -250), _gain(0, 1.5)
    ('50 (25%) better', '1.5 worse')
    """
    if before == after:
        return "the same"
    share = 100 * abs(after - before) / abs(before) if before else 0.0
    percent = f" ({share:.{0 if share >= 10 else 1}f}%)" if 0.05 <= share < 1e4 else ""
    return f"{float(f'{abs(after - before):.4g}'):g}{percent} {'better' if after < before else 'worse'}"
