"""Whether a run is still improving: how far its latest evaluations have moved the front."""

from dataclasses import dataclass

import numpy as np

from tsdea.common.arrays import Floats
from tsdea.common.trade_offs import extent, tamed
from tsdea.space.evaluations import Evaluations
from tsdea.space.spec import Spec

RECENT = 0.2  # the share of the evaluations that counts as recent
FEWEST = 20  # evaluations; with fewer, the recent ones are too few to say anything
# A gain below a hundredth of the front's extent is hardly visible in its plot; one of 0.3% is not at all.
CLEAR_GAIN, SLIGHT_GAIN = 0.01, 0.003
MOST_TARGETS = 500  # designs of today's front that the distance is averaged over


@dataclass(frozen=True)
class Convergence:
    verdict: str  # "improving", "slowing", "stalled" or "unknown"
    words: str
    measure: str  # what `curve` is: "distance", "best" or "violation"; "" if there is none
    curve: Floats  # after each evaluation; NaN until it has a value
    recent: int  # how many evaluations were judged


def progress(result: Evaluations, spec: Spec, outputs: Floats) -> Convergence:
    count = len(result.x)
    recent = round(RECENT * count)
    if result.feasible.any():
        measure, curve = "distance", distances(result)
        verdict, words = _by_distance(curve, recent, len(spec.objectives))
        if len(spec.objectives) == 1:
            cost = np.where(result.feasible, result.f[:, 0] * spec.signs[0], np.nan)
            measure, curve = "best", np.fmin.accumulate(cost) * spec.signs[0]
    elif result.nearest is not None:
        violation = np.where(
            True if result.allowed is None else result.allowed, spec.violation(outputs), np.nan
        )
        measure, curve = "violation", np.fmin.accumulate(tamed(violation))
        verdict, words = _by_violation(curve, recent)
    else:
        return Convergence("unknown", "There is no usable evaluation to judge by.", "", np.empty(0), 0)
    if doubt := _caveat(result, recent):
        return Convergence("unknown", doubt, measure, curve, 0)
    return Convergence(verdict, words, measure, curve, recent)


def distances(result: Evaluations) -> Floats:
    """After each evaluation, the IGD+ from the front as it was to the front as it is, in `_units`."""
    cost = tamed(result.f * result.signs)
    front, feasible = cost[result.pareto], cost[result.feasible]
    targets = front[:: -(-len(front) // MOST_TARGETS)]
    squares = np.zeros((len(feasible), len(targets)))
    with np.errstate(over="ignore"):
        for k, unit in enumerate(_units(front, feasible)):
            squares += tamed((feasible[:, k, None] - targets[:, k]).clip(0) / unit) ** 2
    curve = np.full(len(cost), np.nan)
    curve[result.feasible] = np.sqrt(np.minimum.accumulate(squares)).mean(axis=1)
    return np.fmin.accumulate(curve)


def _units(front: Floats, feasible: Floats) -> Floats:
    """The front's extent. Where it has none, as for one objective, the way from a typical early design."""
    early = feasible[: max(FEWEST, round(RECENT * len(feasible)))]
    units = extent(front)
    for instead in (np.median(early, axis=0) - front.min(axis=0), np.ptp(feasible, axis=0), 1.0):
        units = np.where(units > 0, units, instead)
    return units


def _caveat(result: Evaluations, recent: int) -> str:
    if len(result.x) < FEWEST:
        return f"It is too early to say, with fewer than {FEWEST} evaluations."
    if (result.batch[-recent:] == 1).any():
        return "It is too early to say: the latest evaluations include some of the initial, unguided sample."
    if result.failed[-recent:].mean() > 0.5:
        return f"It cannot be said, as most of the last {recent} evaluations failed."
    return ""


def _by_distance(curve: Floats, recent: int, n_obj: int) -> tuple[str, str]:
    gain = curve[-recent - 1]
    if np.isnan(gain):
        return "improving", f"Yes. The first feasible design came only in the last {recent} evaluations."
    moved = (
        f"improved the best value by {gain:.1%} of its lead over a typical early design"
        if n_obj == 1
        else f"moved the front by {gain:.1%} of its extent"
    )
    fact = f"The last {recent} evaluations {moved if gain else 'found nothing better'}"
    if gain >= CLEAR_GAIN:
        return "improving", f"Yes. {fact}, so more budget is likely to pay."
    if gain >= SLIGHT_GAIN:
        return "slowing", f"Slowly. {fact}, so expect refinements from more budget."
    return "stalled", f"Hardly. {fact}, so more budget is unlikely to change much."


def _by_violation(curve: Floats, recent: int) -> tuple[str, str]:
    before, now = curve[-recent - 1], curve[-1]
    fact = f"No design is feasible, and the last {recent} evaluations"
    if np.isnan(before) or now < (1 - CLEAR_GAIN) * before:
        return "improving", f"Yes. {fact} came nearer to the limits, so more budget may find one."
    return "stalled", f"Hardly. {fact} came no nearer to the limits. Check that they can be met together."
