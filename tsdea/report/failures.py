"""Failed evaluations: their causes, and whether they gather in one part of the space or of the run."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from tsdea.common.arrays import Bools, Floats, Ints
from tsdea.space.space import Space
from tsdea.space.variables import Choice

FALSE_ALARM = 0.01  # the chance of naming a place, over all that are tried, if failures fall at random
_FIGURE = re.compile(r"(?<!status )(?<!signal )(?<![\w.])[-+]?\d[\d.]*(?:[eE][-+]?\d+)?")


@dataclass(frozen=True)
class Cause:
    message: str  # the first of its kind
    rows: list[int]
    varies: bool  # the messages differ in their numbers


def causes(messages: Sequence[str], failed: Bools) -> list[Cause]:
    """The commonest first. Messages that differ only in their numbers, but for an exit status, are one."""
    kinds: dict[str, list[int]] = {}
    for row in np.flatnonzero(failed).tolist():
        kinds.setdefault(_FIGURE.sub("#", messages[row]), []).append(row)
    return [
        Cause(messages[rows[0]], rows, len({messages[row] for row in rows}) > 1)
        for rows in sorted(kinds.values(), key=len, reverse=True)
    ]


def pattern(space: Space, x: Floats, ids: Ints, failed: Bools) -> str:
    """In words, the one condition that best parts failures from successes; "" if chance explains it."""
    total, failures = len(failed), int(failed.sum())
    if not 0 < failures < total:
        return ""
    best, words, tried = 0.0, "", 0
    for template, labels, inside, hits in _conditions(space, x, ids, failed):
        evidence = _fit(hits, inside) + _fit(failures - hits, total - inside) - _fit(failures, total)
        evidence[hits * total <= failures * inside] = 0  # failures are rarer there
        tried += len(evidence)
        if len(evidence) and evidence[k := int(evidence.argmax())] > best:
            label = labels[k] if isinstance(labels[k], str) else f"{labels[k]:.6g}"
            best = evidence[k]
            words = (
                f"Where {template} {label}, {hits[k]} of {inside[k]} evaluations failed; "
                f"elsewhere, {failures - hits[k]} of {total - inside[k]}."
            )
    # By Chernoff's bound, chance gives a condition a log-likelihood ratio of t at most once in exp(t) times.
    return words if best > np.log(tried / FALSE_ALARM) else ""


def _conditions(
    space: Space, x: Floats, ids: Ints, failed: Bools
) -> Iterator[tuple[str, Sequence[str] | Floats | Ints, Ints, Ints]]:
    """Families of conditions, with how many rows, and how many failed rows, meet each member."""
    present = [np.ones(len(x), bool), *space.active(x).T]
    for variable, column, has in zip([None, *space.variables], [ids, *x.T], present, strict=True):
        values, which, rows = np.unique(column[has], return_inverse=True, return_counts=True)
        hits = np.bincount(which[failed[has]], minlength=len(values))
        name = "the id" if variable is None else variable.name
        if isinstance(variable, Choice):
            yield f"{name} is", [variable.labels[int(value)] for value in values], rows, hits
        else:
            yield f"{name} is at most", values, rows.cumsum(), hits.cumsum()
            yield f"{name} is at least", values, rows[::-1].cumsum()[::-1], hits[::-1].cumsum()[::-1]


def _fit(hits: Ints | int, count: Ints | int) -> Floats:
    """The log-likelihood of `hits` failures in `count` evaluations, at their own rate."""
    fit: Floats = xlogy(hits, hits) + xlogy(count - hits, count - hits) - xlogy(count, count)
    return fit
