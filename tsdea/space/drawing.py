"""Random points that keep the rules, also where the rules leave next to nothing of the box."""

from collections.abc import Container
from functools import lru_cache

import numpy as np

from tsdea.common.arrays import Bools, Floats, distinct
from tsdea.space.space import Space

MOST_LISTED = 2_000_000  # numbers; a discrete space with no more is listed in full, in about 0.1 s
WALKERS = 256  # a step costs about the same for any fewer
MOST_STEPS = 3_000  # of the search for allowed points; enough to put 30 variables in order
PATIENCE = 300  # steps that bring no row a thousandth nearer end that search
MIXING = 100  # further steps, which spread the walkers over the allowed region
TIED = 1e-300  # a smaller breach comes only from equal values, where a rule wants unequal ones


def key(point: Floats) -> bytes:
    """Equal for equal points."""
    return (point + 0.0).tobytes()  # adding zero turns -0.0 into 0.0


def unknown(x: Floats, known: Container[bytes]) -> Floats:
    """The distinct rows whose keys are not `known`."""
    return x[[i for i in distinct(x) if key(x[i]) not in known]]


def draw(space: Space, size: int, known: Container[bytes], rng: np.random.Generator) -> Floats:
    """Up to `size` allowed points that are distinct and not `known`; none if none can be found."""
    if space.size * len(space.variables) <= MOST_LISTED:
        listed = _every_point(space)
        new = (i for i in rng.permutation(len(listed)) if key(listed[i]) not in known)
        return listed[[i for _, i in zip(range(size), new, strict=False)]]
    unit = rng.random((max(WALKERS, 2 * size), len(space.free)))
    found = unknown(space.from_unit(unit[space.unit_breach(unit) == 0]), known)
    if len(found) < size and space.rules:
        found = unknown(np.vstack([found, space.from_unit(_walk(space, unit, rng))]), known)
    return found[:size]


@lru_cache(maxsize=1)
def _every_point(space: Space) -> Floats:
    counts = space.counts.clip(1).astype(np.int64)
    taken = np.arange(counts.prod())[:, None] // (counts.cumprod() // counts) % counts
    x = space.nearest(space.lower + taken * space.steps)
    x = x[space.allows(x)]
    return x[distinct(x)] if space.conditions else x


def spread_over_equalities(space: Space, unit: Floats, rng: np.random.Generator) -> Floats:
    """A sample with new values for the variables of equalities. Projecting it would crowd their bounds."""
    if (equalities := space.equalities) is None:
        return unit
    columns, x = equalities.columns, space.from_unit(rng.random((WALKERS, len(space.free))))
    spread = np.tile(x[0], (len(unit), 1))
    spread[:, columns] = equalities.spread(x[:, columns].mean(axis=0), len(unit), rng)
    return np.where(np.isin(space.free, columns), space.to_unit(spread), unit)


def with_value(space: Space, column: int, position: int, rng: np.random.Generator) -> Floats:
    """An allowed point at which a choice has this value, if one can be found."""
    if space.size * len(space.variables) <= MOST_LISTED:
        x = rng.permutation(_every_point(space))
    else:
        unit, place = rng.random((WALKERS, len(space.free))), int(np.flatnonzero(space.free == column)[0])
        unit[:, place] = (position + 0.5) / space.counts[column]
        x = space.from_unit(_walk(space, unit, rng, held=place))
    return x[(x[:, column] == position) & space.active(x)[:, column]][:1]


def _walk(
    space: Space, unit: Floats, rng: np.random.Generator, *, stick: bool = True, held: int = -1
) -> Floats:
    """Each row takes random steps and keeps those that break the rules no more. Returns the allowed rows.

    So a row descends to the allowed region, and then wanders evenly within it. With `stick`, a row on its
    way there may stop on a bound, as a rule may ask. The column `held` does not move.
    """
    named = {j for rule in (*space.rules, *space.conditions.values()) for j in rule.columns}
    columns = np.setdiff1d(np.flatnonzero(np.isin(space.free, list(named))), held)
    breach, settled = space.unit_breach(unit), 0
    least, improved = np.inf, 0
    for step in range(MOST_STEPS if len(columns) else 0):
        moved = unit.copy()
        moved[:, columns] = _step(unit[:, columns], stick & (breach > 0), rng)
        after = space.unit_breach(moved)
        kept = after <= breach
        unit[kept], breach[kept] = moved[kept], after[kept]
        settled += np.mean(breach == 0) > 0.5
        if breach.min() < 0.999 * least:
            least, improved = breach.min(), step
        if settled == MIXING or step - improved > PATIENCE:
            break
        if step % 20 == 19:  # the worst of the stragglers start again from the best
            order = np.argsort(breach, kind="stable")
            worst = order[-len(order) // 8 :]
            worst = worst[breach[worst] > 0]
            unit[worst[:, None], columns] = unit[order[: len(worst), None], columns]
            breach[worst] = breach[order[: len(worst)]]
    if stick and 0 < breach.min() < TIED:  # variables have met on a bound, and `<` wants them apart
        fresh = np.where(np.arange(unit.shape[1]) == held, unit, rng.random(unit.shape))
        return _walk(space, fresh, rng, stick=False, held=held)
    return unit[breach == 0]


def _step(unit: Floats, sticky: Bools, rng: np.random.Generator) -> Floats:
    """A move of one or a few variables at any scale, or a move along the difference of two other rows."""
    count, width = unit.shape
    changed = rng.random(unit.shape) < width ** -rng.random((count, 1))
    changed[np.arange(count), rng.integers(width, size=count)] = True
    # Steps of a millionth of a range find an edge, and whole ranges leave a dead end.
    blind = changed * rng.normal(size=unit.shape) * 10 ** (-6 * rng.random((count, 1)) ** 3)
    a, b = rng.integers(count, size=(2, count))
    guided = (unit[a] - unit[b]) * rng.random((count, 1)) ** 2
    moved = unit + np.where(rng.random((count, 1)) < 0.6, blind, guided)
    reflected = np.abs((moved + 1) % 2 - 1)  # which keeps the spread even
    return np.where(sticky[:, None], moved.clip(0, 1), reflected)
