"""What may be proposed: the designs that keep the rules and are new, as inputs of the models.

A real or an integer is one input. A choice is a group of inputs that hold its value's code, so that no value
lies between two others. The search moves through the inputs freely, and `snap` finds the nearest real design.
"""

from itertools import pairwise

import numpy as np

from tsdea.algorithms.base import Task
from tsdea.common.arrays import Floats, Ints, squared_distances
from tsdea.models.covariance import Features

WIDEST_CODE = 16  # inputs for one choice, unless it needs more; the models' cost grows with their number
FINE = 30  # an integer with more values is searched locally as a real would be
CHANGES = 0.5  # discrete variables that `vary` changes in a point, on average
BROKEN_RULE = 1e3  # outweighs any constraint, since such a point will not be evaluated
DISCRETE = 100.0  # stretches the inputs of few values, so that another value always counts as far


class Domain:
    """The map between a task's unit box and the models' inputs: first the ordered variables, then the codes.

    >>> domain = Domain(Task(2, 1, 10, levels=(3, 4), choices=(0,)))
    >>> domain.encode(np.array([[0.5, 0.3]])).tolist()
    [[0.375, 0.0, 1.0, 0.0]]
    """

    def __init__(self, task: Task) -> None:
        self.levels: Ints = np.array(task.levels or [0] * task.n_var, np.int64)
        self.choices = list(task.choices)
        self.ordered = np.delete(np.arange(task.n_var), self.choices)
        self.codes = [_codes(int(self.levels[j])) for j in self.choices]
        ends = np.cumsum([len(self.ordered), *(codes.shape[1] for codes in self.codes)])
        self.groups = [slice(start, end) for start, end in pairwise(ends)]
        self.width = int(ends[-1])
        steps = self.levels[self.ordered]
        self.fine: Ints = np.flatnonzero((steps == 0) | (steps > FINE))  # the inputs that take short steps
        self._to_design, self._breach = task.snap, task.breach
        self.discrete = bool(self.levels.any())

    def features(self) -> Features:
        """The inputs as the exact process takes them: the inputs of one choice share their weights."""
        sizes = [1] * len(self.ordered) + [codes.shape[1] for codes in self.codes]
        return Features(np.repeat(np.arange(len(sizes)), sizes), np.arange(self.width) < len(self.ordered))

    def encode(self, x: Floats) -> Floats:
        if not self.discrete:
            return x
        chosen = (x[:, self.choices] * self.levels[self.choices]).astype(np.int64)
        codes = (codes.take(k, axis=0, mode="clip") for codes, k in zip(self.codes, chosen.T, strict=True))
        return np.hstack([self._centred(x)[:, self.ordered], *codes])

    def decode(self, z: Floats) -> Floats:
        """The point of the unit box that is nearest to each row of inputs."""
        if not self.discrete:
            return z
        x = np.empty((len(z), len(self.levels)))
        x[:, self.ordered] = z[:, : len(self.ordered)].clip(0, 1)
        for j, codes, group in zip(self.choices, self.codes, self.groups, strict=True):
            x[:, j] = (squared_distances(z[:, group], codes).argmin(axis=1) + 0.5) / len(codes)
        return self._centred(x)

    def snap(self, z: Floats) -> Floats:
        """The inputs of the design that is nearest to each row."""
        x = self.decode(z)
        return self.encode(self._to_design(x) if self._to_design else x)

    def breach(self, x: Floats) -> Floats:
        """As a violation, how far each point of the unit box breaks the rules."""
        if self._breach is None or not len(x):
            return np.zeros(len(x))
        size = self._breach(x)
        return np.where(size == 0, 0, BROKEN_RULE + np.log1p(np.nan_to_num(size, nan=np.inf).clip(0, 1e300)))

    def novelty(self, z: Floats, known: Floats) -> Floats:
        """Each row's distance from the nearest known one. It is exact, however short."""
        stretch = np.full(self.width, DISCRETE)
        stretch[self.fine] = 1
        nearest = squared_distances(z * stretch, known * stretch).argmin(axis=1)
        return np.asarray(np.linalg.norm((z - known[nearest]) * stretch, axis=1))

    def vary(self, z: Floats, rng: np.random.Generator) -> Floats:
        """Move a few integers by one and draw a few choices anew: small steps would be rounded away."""
        if not self.discrete:
            return z
        x = self.decode(z)
        changed = (rng.random(x.shape) < CHANGES / np.count_nonzero(self.levels)) & (self.levels > 0)
        other = x + rng.choice([-1, 1], x.shape) / np.maximum(self.levels, 1)
        other[:, self.choices] = rng.random((len(x), len(self.choices)))
        return self.encode(np.where(changed, other.clip(0, 1), x))

    def _centred(self, x: Floats) -> Floats:
        """Each discrete value in the middle of its cell. The upper bound belongs to the last cell."""
        levels = np.maximum(self.levels, 1)
        cell = np.floor(x * levels) - (x == 1)
        return np.where(self.levels > 0, (cell + 0.5) / levels, x)


def _codes(values: int) -> Floats:
    """A row per value: one bit for two values, a bit of its own for each of a few, else scattered bits."""
    if values <= WIDEST_CODE:
        return np.eye(values)[:, 1:] if values == 2 else np.eye(values)
    bits = max(WIDEST_CODE, values.bit_length())
    numbers = np.random.default_rng(0).choice(2**bits, values, replace=False)
    return ((numbers[:, None] >> np.arange(bits)) & 1).astype(np.float64)
