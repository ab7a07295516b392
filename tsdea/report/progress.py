"""Whether a run is still improving: how far its latest evaluations have moved the front."""

from dataclasses import dataclass

import numpy as np

from tsdea.common.arrays import Floats
from tsdea.common.trade_offs import extent, tamed
from tsdea.predict.coordinates import Coordinates, placeable, property_tables
from tsdea.report.limits import exclusions
from tsdea.report.moves import has_order
from tsdea.report.standings import Standings
from tsdea.space.drawing import draw, spread_over_equalities

RECENT = 0.2  # the share of the designs that counts as recent
# Under noise a longer stretch is judged, and it must gain more. In a fifth, a gain drowns.
RECENT_IF_NOISY = 1 / 3
RESOLVED = 10  # standard errors; a front that spans fewer is mostly noise, and sets no scale
FEWEST = 20  # designs; with fewer, the recent ones are too few to say anything
# A gain below a hundredth of the front's extent is hardly visible in its plot; one of 0.3% is not at all.
CLEAR_GAIN, SLIGHT_GAIN = 0.01, 0.003
CLEAR_GAIN_IF_NOISY = 0.025  # with less, over a tenth of the runs that had converged were promised more
MOST_TARGETS = 500  # designs of today's front that the distance is averaged over
SAMPLE, UNTRIED = 200, 0.1  # allowed designs, and the share of them that makes an untried part worth naming
# A search that aims at today's front has at least this share of its recent designs this near to it.
AIMED, NEAR = 0.1, 0.05
BY_CHANCE = 0.01  # a part that an initial sample misses more often than this is no sign of a change


@dataclass(frozen=True)
class Convergence:
    verdict: str  # "improving", "slowing", "stalled" or "unknown"
    words: str
    measure: str  # what `curve` is: "distance", "best" or "violation"; "" if there is none
    curve: Floats  # after each evaluation; NaN until it has a value
    recent: int  # how many evaluations were judged


def progress(standings: Standings) -> Convergence:
    result, spec = standings.result, standings.spec
    recent = _recent(standings)
    if standings.feasible.any():
        measure, curve = "distance", distances(standings)
        verdict, words = _by_distance(standings, curve, recent)
        if len(spec.objectives) == 1:
            cost = np.where(standings.feasible, standings.costs[:, 0], np.nan)
            measure, curve = "best", np.fmin.accumulate(cost) * spec.signs[0]
    elif result.nearest is not None:
        violation = np.where(standings.allowed & standings.shown, spec.violation(standings.judged), np.nan)
        measure, curve = "violation", np.fmin.accumulate(tamed(violation))
        verdict, words = _by_violation(curve, recent, _violation_error(standings, result.nearest))
    else:
        return Convergence("unknown", "There is no usable evaluation to judge by.", "", np.empty(0), 0)
    caveat = _caveat(standings, recent) or _narrowed(standings, recent)
    if verdict != "improving":
        caveat = caveat or _widened(standings) or _elsewhere(standings, recent)
    if caveat:
        return Convergence("unknown", caveat, measure, curve, 0)
    return Convergence(verdict, words, measure, curve, recent)


def distances(standings: Standings) -> Floats:
    """After each evaluation, the IGD+ from the front as it was to the front as it is, in `_units`."""
    cost = tamed(standings.costs)
    front, feasible = cost[standings.on_front], cost[standings.feasible]
    targets = front[:: -(-len(front) // MOST_TARGETS)]
    squares = np.zeros((len(feasible), len(targets)))
    with np.errstate(over="ignore"):
        for k, unit in enumerate(_units(standings)):
            squares += tamed((feasible[:, k, None] - targets[:, k]).clip(0) / unit) ** 2
    curve = np.full(len(cost), np.nan)
    curve[standings.feasible] = np.sqrt(np.minimum.accumulate(squares)).mean(axis=1)
    return np.fmin.accumulate(curve)


def _recent(standings: Standings) -> int:
    """How many evaluations hold the latest designs. Measuring an old one again is no attempt to improve."""
    rows = np.unique(standings.leader)
    count = round(_share(standings) * len(rows))
    return int(len(standings.leader) - rows[-count]) if count else 0


def _share(standings: Standings) -> float:
    return RECENT_IF_NOISY if standings.spec.noisy else RECENT


def _noise(standings: Standings) -> Floats:
    """For each objective, the typical standard error of the front's estimates."""
    return np.median(standings.errors[standings.on_front, : len(standings.spec.objectives)], axis=0)


def _units(standings: Standings) -> Floats:
    """The front's extent. Where it has none, as for one objective, the way from a typical early design."""
    cost = tamed(standings.costs)
    front, feasible = cost[standings.on_front], cost[standings.feasible]
    early = feasible[: max(FEWEST, round(RECENT * len(feasible)))]
    lead, units = np.median(early, axis=0) - front.min(axis=0), extent(front)
    units = np.where(units > 0, np.maximum(units, np.minimum(lead, RESOLVED * _noise(standings))), lead)
    for instead in (np.ptp(feasible, axis=0), 1.0):
        units = np.where(units > 0, units, instead)
    return units


def _caveat(standings: Standings, recent: int) -> str:
    result = standings.result
    if len(np.unique(standings.leader)) < FEWEST:
        return f"It is too early to say, with fewer than {FEWEST} different designs."
    if doubted := [slip.row for slip in standings.slips if standings.on_front[standings.leader[slip.row]]]:
        return f"It cannot be said until the result of id {standings.ids[doubted[0]]} has been checked."
    if (result.batch[-recent:] == 1).any():
        return "It is too early to say: the latest evaluations include some of the initial, unguided sample."
    if result.failed[-recent:].mean() > 0.5:
        return f"It cannot be said, as most of the last {recent} evaluations failed."
    if (result.failed | result.incomplete)[-recent:].mean() > 0.5:
        return f"It cannot be said, as most of the last {recent} evaluations lack an output."
    return ""


def _narrowed(standings: Standings, recent: int) -> str:
    """The search proposes only allowed designs. So one that is now excluded is from an earlier description.

    A log does not say when that ended. It may have held for as long again as the longest gap between them.
    """
    result, space = standings.result, standings.spec.space
    searched = (result.batch > 0) | ~result.batch.any()
    excluded = searched & ~standings.allowed
    if excluded.sum() < searched.sum() / 2:  # a few designs off a sum or a step were only weighed badly
        inside = ((result.x >= space.lower) & (result.x <= space.upper)).all(axis=1)
        excluded &= ~(inside & space.admits(space.settled(result.x)))
    if not len(rows := np.flatnonzero(excluded)):
        return ""
    needed = max(FEWEST, recent + np.diff(rows, prepend=-1).max())
    if len(result.x) - 1 - rows[-1] >= needed:
        return ""
    reasons = exclusions(space, result.x[rows])
    reason = max(reasons, key=lambda each: reasons[each].sum(), default="not allowed")
    last = standings.ids[rows[reasons.get(reason, slice(None))][-1]]
    return (
        "It cannot be said yet. The run searched under another description of the problem: as late as id "
        f"{last}, it tried a design that is now {reason}. "
        "More budget may find much better designs among those that are left."
    )


def _widened(standings: Standings) -> str:
    """An initial sample spans each variable. So a part that no design comes near was allowed later.

    Under a rule, such as a blend's sum, it does not reach every corner, and may miss a part by chance.
    """
    space, x, rng = standings.spec.space, standings.result.x, np.random.default_rng(0)
    sample = draw(space, SAMPLE, (), rng)
    if space.equalities and len(sample):  # drawn blends crowd the corners, and an initial sample does not
        sample = space.from_unit(spread_over_equalities(space, space.to_unit(sample), rng))
        sample = sample[space.allows(sample)]
    if not (len(sample) and (known := placeable(space, x)).any()):
        return ""
    shares = Coordinates(space, x[known]).untried(sample).mean(axis=0)
    ruled = [j for j in {j for rule in space.rules for j in rule.columns} if has_order(space, j)]
    unguided = max(FEWEST // 2, int((standings.result.batch == 1).sum()))
    # The chance that the range of so many random values leaves out that share, at its two ends together.
    chance = (1 - shares[ruled]) ** (unguided - 1) * (1 + (unguided - 1) * shares[ruled])
    shares[ruled] *= len(ruled) * chance < BY_CHANCE
    shares[[j for j in property_tables(space) if space.counts[j] > len(x)]] = (
        0  # a catalogue is never tried whole
    )
    if shares.max() < UNTRIED:
        return ""
    name = space.names[shares.argmax()]
    return (
        f"It cannot be said yet. The run has not tried some allowed values of {name}. "
        "More budget may find better designs there."
    )


def _elsewhere(standings: Standings, recent: int) -> str:
    """A log has no record of earlier limits or goals. But a search under others stays away from the front."""
    if not standings.feasible.any():
        return ""
    cost = tamed(standings.costs)
    front, latest = cost[standings.on_front], cost[-recent:][standings.feasible[-recent:]]
    margin = NEAR * _units(standings) + 2 * _noise(standings)
    near = sum(not (front < row - margin).all(axis=1).any() for row in latest)
    if near >= AIMED * recent:
        return ""
    return (
        f"It cannot be said. Of the last {recent} evaluations, {near or 'none'} came near today's best "
        "designs. If a limit or a goal has changed since, more budget may find much better ones."
    )


def _by_distance(standings: Standings, curve: Floats, recent: int) -> tuple[str, str]:
    exact = curve[-recent - 1]
    gain = round(float(exact), 3)  # as the page shows it
    share = f"{gain:.1%}" if gain else "less than 0.1%"
    if np.isnan(gain):
        return "improving", f"Yes. The first feasible design came only in the last {recent} evaluations."
    # The gain is a mean over the front, so its error falls with the root of the front's size.
    if exact < np.mean(_noise(standings) / _units(standings)) / np.sqrt(len(standings.front)):
        fact = f"The last {recent} evaluations gained no more than noise can explain"
        return "stalled", f"Hardly. {fact}, though a slow gain could hide in it."
    moved = (
        f"improved the best value by {share} of its lead over a typical early design"
        if len(standings.spec.objectives) == 1
        else f"moved the front by {share} of its extent"
    )
    fact = f"The last {recent} evaluations {moved if exact else 'found nothing better'}"
    if gain >= (CLEAR_GAIN_IF_NOISY if standings.spec.noisy else CLEAR_GAIN):
        return "improving", f"Yes. {fact}, so more budget is likely to pay."
    if gain >= round(_share(standings) / RECENT * SLIGHT_GAIN, 3):
        return "slowing", f"Slowly. {fact}, so expect refinements from more budget."
    return "stalled", f"Hardly. {fact}, so more budget is unlikely to change much."


def _violation_error(standings: Standings, row: int) -> float:
    """By how much a design's violation changes within the standard errors of its estimates."""
    values = standings.judged[row] + np.vstack([np.diag(standings.errors[row]), 0 * standings.errors[row]])
    *moved, own = tamed(standings.spec.violation(values))
    return float(np.linalg.norm(moved - own))


def _by_violation(curve: Floats, recent: int, error: float) -> tuple[str, str]:
    before, now = curve[-recent - 1], curve[-1]
    fact = f"No design is feasible, and the last {recent} evaluations"
    if np.isnan(before) or before - now > max(CLEAR_GAIN * before, 2 * error):
        return "improving", f"Yes. {fact} came nearer to the limits, so more budget may find one."
    advice = "Unless the limits are newer than those evaluations, check that they can be met together."
    return "stalled", f"Hardly. {fact} came no nearer to the limits. {advice}"
