"""Designs of experiments in the unit box."""

import numpy as np

from tsdea.common.arrays import Floats


def latin_hypercube(size: int, n_var: int, rng: np.random.Generator) -> Floats:
    """One point per stratum and variable, placed at random within it."""
    strata = rng.permuted(np.tile(np.arange(size), (n_var, 1)), axis=1).T
    return np.ascontiguousarray((strata + rng.random((size, n_var))) / size)
