"""A clamped sheet of varying thickness (Rossow and Taylor, 1973), in unit plane-stress elements."""

from itertools import product

import numpy as np
from scipy.linalg import solveh_banded

from tsdea.common.arrays import Floats
from tsdea.space.problem import Benchmark
from tsdea.space.spec import Spec

COLUMNS, ROWS = 30, 6
POISSON = 0.3
ELASTICITY = np.array([[1, POISSON, 0], [POISSON, 1, 0], [0, 0, (1 - POISSON) / 2]]) / (1 - POISSON**2)
STRESS_LIMIT = 7.0  # von Mises, under a unit load; the thickest sheet reaches 3.9
PENALTY = 1e3  # on every objective, times the sum of the squared shares by which stresses exceed the limit
CORNERS = np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)])
UNKNOWNS, BAND = 2 * (COLUMNS + 1) * (ROWS + 1), 2 * (ROWS + 3)
CLAMPED = 2 * (ROWS + 1)  # the first unknowns, which are those of the left edge


def _strain(u: float, v: float) -> Floats:
    """The three strains at (u, v) in [−1, 1]², for each of an element's eight displacements."""
    by_x, by_y = CORNERS[:, 0] * (1 + CORNERS[:, 1] * v) / 2, CORNERS[:, 1] * (1 + CORNERS[:, 0] * u) / 2
    strain = np.zeros((3, 8))
    strain[0, ::2], strain[1, 1::2], strain[2, ::2], strain[2, 1::2] = by_x, by_y, by_y, by_x
    return strain


class ElasticSheet(Benchmark):
    """Thicknesses, column by column → the mean thickness, and the stretch and the bend, with penalties.

    One load case pulls the free end, and one shears it. The thickest sheet gives 1 for all three.
    """

    def __init__(self) -> None:
        super().__init__(Spec.box(np.full(COLUMNS * ROWS, 0.1), 1.0, 3))
        gauss = [_strain(*place) for place in CORNERS / np.sqrt(3)]
        self.element = np.mean([strain.T @ ELASTICITY @ strain for strain in gauss], axis=0)
        first = np.array([(ROWS + 1) * i + j for i, j in product(range(COLUMNS), range(ROWS))])
        nodes = first[:, None] + [0, 1, ROWS + 1, ROWS + 2]
        self.unknowns = (2 * nodes[..., None] + [0, 1]).reshape(-1, 8)
        self.loads = np.zeros((UNKNOWNS, 2))
        self.loads[-CLAMPED::2, 0] = self.loads[1 - CLAMPED :: 2, 1] = (
            np.r_[0.5, np.ones(ROWS - 1), 0.5] / ROWS
        )
        self.stiffest = self.respond(self.upper)[0]

    def objectives(self, x: Floats) -> Floats:
        return np.array([self._rate(thickness) for thickness in x]).reshape(-1, 3)

    def respond(self, thickness: Floats) -> tuple[Floats, Floats]:
        """The free end's movement under each load, and the greater von Mises stress at each centre."""
        i, j = np.tril_indices(8)
        place = (self.unknowns[:, i] - self.unknowns[:, j]) * UNKNOWNS + self.unknowns[:, j]
        bands = np.bincount(place.ravel(), np.outer(thickness, self.element[i, j]).ravel(), BAND * UNKNOWNS)
        moved = np.zeros((UNKNOWNS, 2))
        moved[CLAMPED:] = solveh_banded(
            bands.reshape(BAND, -1)[:, CLAMPED:], self.loads[CLAMPED:], lower=True
        )
        xx, yy, xy = (ELASTICITY @ _strain(0, 0) @ moved[self.unknowns]).transpose(1, 0, 2)
        return (self.loads * moved).sum(axis=0), np.sqrt(xx**2 - xx * yy + yy**2 + 3 * xy**2).max(axis=1)

    def _rate(self, thickness: Floats) -> Floats:
        movement, stress = self.respond(thickness)
        penalty = PENALTY * ((stress / STRESS_LIMIT - 1).clip(0) ** 2).sum()
        return np.r_[thickness.mean(), movement / self.stiffest] + penalty
