"""Models of the constraints."""

import numpy as np

from tsdea.arrays import Floats, Ints
from tsdea.surrogates.ensemble import Ensemble

MOST_MODELS = 8  # each costs as much as an objective's; past this, neighbouring constraints share one
CLEAR = 0.3  # how far inside a limit a value of exactly 0 counts, in units of the constraint's usual size


def scaled(g: Floats) -> Floats:
    """A column per model, in units of its usual size, with far values drawn in and every sign kept.

    A simulator may report 0 wherever a limit is met. A model would put half of those just outside it.
    """
    if not g.shape[1]:
        return g
    usual = [np.median(size[size > 0]) if size.any() else 1.0 for size in np.abs(g).T]
    g = np.where(g == 0, -CLEAR, np.arcsinh(g / np.maximum(usual, 1e-200)))
    groups = np.array_split(g, min(g.shape[1], MOST_MODELS), axis=1)
    return np.column_stack([group.max(axis=1) for group in groups])


def violation(g: Floats) -> Floats:
    """How far each row of scaled constraints is from meeting them all."""
    total: Floats = g.clip(0).sum(axis=1)
    return total


class Constraints:
    """A model for each column of scaled constraints."""

    def __init__(self, n_inputs: int, n_con: int) -> None:
        self.models = Ensemble(n_inputs, min(n_con, MOST_MODELS)) if n_con else None

    def train(self, rows: Ints, z: Floats, g: Floats, origin: Floats, rng: np.random.Generator) -> None:
        if self.models:
            self.models.train(rows, z, g, origin, rng)

    def violation(self, z: Floats) -> Floats:
        return violation(self.models.predict(z)) if self.models else np.zeros(len(z))
