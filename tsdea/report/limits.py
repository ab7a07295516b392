"""What holds the best designs back: bounds, constraints and rules."""

from dataclasses import dataclass

import numpy as np

from tsdea.common.arrays import Bools, Floats
from tsdea.common.trade_offs import tamed
from tsdea.space.evaluations import Evaluations
from tsdea.space.space import Space
from tsdea.space.spec import Spec
from tsdea.space.variables import Choice

ON_BOUND = 0.01  # of a variable's range: closer than a plot shows
AT_LIMIT = 0.02  # of an output's usual spread; a model's error keeps designs a little inside a limit
MOST_NUDGED = 200  # designs that are tried against each rule


@dataclass(frozen=True)
class Binding:
    name: str
    broken: int  # successful evaluations that break it
    at_limit: int  # designs of the front that only just meet it
    ruled_out: int  # designs that break nothing else, and that no feasible design matches
    verdict: str  # "never met", "binds", "may bind" or "does not bind"; "unknown" without a feasible design


def on_bounds(space: Space, x: Floats) -> tuple[Bools, Bools]:
    """Which values sit on their lower, and on their upper bound. One with two values has no other place."""
    low, high = x <= space.lower, x >= space.upper
    unit, real = space.to_unit(x), ~space.discrete[space.free]
    low[:, space.free] |= real & (unit <= ON_BOUND)
    high[:, space.free] |= real & (unit >= 1 - ON_BOUND)
    ordered = np.array([not isinstance(variable, Choice) for variable in space.variables])
    roomy = ordered & (space.upper - space.lower > space.discrete)
    return low & roomy, high & roomy


def bindings(result: Evaluations, spec: Spec, outputs: Floats) -> list[Binding]:
    usable = ~result.failed if result.allowed is None else ~result.failed & result.allowed
    if not (spec.constraints and usable.any()):
        return []
    excess, on_front = tamed(result.g[usable]), result.pareto[usable]
    broken, cost = excess > 0, (result.f * result.signs)[usable]
    wanted = broken.sum(axis=1) == 1
    if on_front.any():
        front = cost[on_front]
        wanted[wanted] = [not (front <= row).all(axis=1).any() for row in cost[wanted]]
    found = []
    for k, name in enumerate(spec.constraints):
        low, high = np.quantile(tamed(outputs[usable, spec.outputs.index(name)]), [0.25, 0.75])
        at_limit = int((excess[on_front, k] >= -AT_LIMIT * (high - low)).sum())
        ruled_out = int((wanted & broken[:, k]).sum())
        if broken[:, k].all():
            verdict = "never met"
        elif not on_front.any():
            verdict = "unknown"
        else:
            verdict = ("does not bind", "may bind", "binds")[bool(at_limit) + bool(ruled_out)]
        found.append(Binding(name, int(broken[:, k].sum()), at_limit, ruled_out, verdict))
    return found


def at_rules(space: Space, x: Floats) -> list[float]:
    """For each rule, the share of the designs `x` that one small step in one variable would make break it."""
    x = x[:: -(-len(x) // MOST_NUDGED)]
    steps = np.where(space.discrete, 1.0, space.sliver(x))
    shares = []
    for rule in space.rules:
        near = np.zeros(len(x), bool)
        for j, variable in enumerate(space.variables):
            if variable.name.casefold() in rule.text.casefold() and not isinstance(variable, Choice):
                for sign in (-1, 1):
                    moved = x.copy()
                    moved[:, j] += sign * steps[:, j]
                    near |= rule.breach(space.nearest(moved)) > 0
        shares.append(float(near.mean()))
    return shares
