"""TSDEA with another infill rule: of the best predicted points, those farthest from all that is known."""

import numpy as np
from scipy.spatial.distance import cdist

import tsdea
from tsdea import operators


class Farthest(tsdea.get_algorithm("tsdea")):
    defaults = {"picks": 5}  # a setting of its own, beside TSDEA's

    def stage_two(self, x, f):
        novelty = cdist(x, self.x).min(axis=1)
        return np.lexsort((-novelty, operators.ranks(f)))[: self.settings.picks]
