"""Which candidates are worth an evaluation: those that promise a lead, or else lie away from known points."""

import numpy as np

from tsdea.algorithms.tsdea_plus.landscape import Landscape
from tsdea.algorithms.tsdea_plus.points import Pool
from tsdea.common.arrays import Bools, squared_distances

LEAST_LEAD = 1e-7  # of the front's width; the models do not resolve less
SAME = 1e-9  # a nearer point differs by rounding alone
APART = 0.003  # as a move in every variable at once: what a candidate that promises nothing must keep away
DISCRETE = 100.0  # stretches the inputs of few values, so that another value always counts as far


def worthwhile(candidates: Pool, land: Landscape) -> Bools:
    known, width = land.known, land.encoding.width
    stretch = np.full(width, DISCRETE)
    stretch[land.encoding.fine] = 1
    nearest = squared_distances(candidates.z * stretch, known.z * stretch).argmin(axis=1)
    distance = np.linalg.norm((candidates.z - known.z[nearest]) * stretch, axis=1)  # exact, however short
    least = np.where(candidates.leads(known) > LEAST_LEAD, SAME, APART * np.sqrt(width))
    far_enough: Bools = distance > least
    return far_enough
