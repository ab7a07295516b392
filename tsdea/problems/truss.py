"""The 72-bar space truss (Fox and Schmit, 1966) with every bar free. Units: inches, pounds, kips."""

import numpy as np

from tsdea.common.arrays import Floats
from tsdea.space.problem import Benchmark
from tsdea.space.spec import Spec

MODULUS = 1e4  # ksi
DENSITY = 0.1  # lb/in³
STRESS_LIMIT = 25.0  # ksi
SWAY_LIMIT = 0.25  # in, of a top node along x or y

# Five levels of four nodes; the lowest is pinned to the ground.
NODES = np.array([(x, y, 60 * z) for z in range(5) for x, y in ((0, 0), (120, 0), (120, 120), (0, 120))])
# A storey joins nodes 0-3 to nodes 4-7 above them.
_STOREY = [
    *((i, i + 4) for i in range(4)),  # columns
    *(bar for i in range(4) for bar in (((i + 1) % 4, i + 4), (i, (i + 1) % 4 + 4))),  # wall diagonals
    *((i + 4, (i + 1) % 4 + 4) for i in range(4)),  # beams
    *((i + 4, i + 6) for i in range(2)),  # floor diagonals
]
BARS = np.vstack([np.array(_STOREY) + 4 * storey for storey in range(4)])


class Truss(Benchmark):
    """Cross-sections → mass, and the greatest ratio of a stress or a sway to its limit."""

    def __init__(self) -> None:
        super().__init__(Spec.box(np.full(len(BARS), 0.1), 5.0, 2))
        span = NODES[BARS[:, 1]] - NODES[BARS[:, 0]]
        self.length = np.linalg.norm(span, axis=1)
        strain = np.zeros((len(BARS), len(NODES), 3))
        for end, sign in enumerate((-1, 1)):
            strain[np.arange(len(BARS)), BARS[:, end]] = sign * span / self.length[:, None] ** 2
        self.strain = strain[:, 4:].reshape(len(BARS), -1)  # of each bar, per displacement of a free node
        loads = np.zeros((len(NODES) - 4, 3, 2))
        loads[-4, :, 0] = 5, 5, -5
        loads[-4:, 2, 1] = -5
        self.loads = loads.reshape(-1, 2)

    def objectives(self, x: Floats) -> Floats:
        return np.array([self._rate(area) for area in x]).reshape(-1, 2)

    def respond(self, area: Floats) -> tuple[Floats, Floats]:
        """Displacements (free node, axis, load case) and stresses (bar, load case)."""
        if not (area > 0).all():
            raise ValueError(f"every cross-section must be positive, not {area.min()}")
        stiffness = (self.strain.T * (MODULUS * area * self.length)) @ self.strain
        displacement = np.linalg.solve(stiffness, self.loads).astype(float)
        return displacement.reshape(-1, 3, 2), MODULUS * self.strain @ displacement

    def mass(self, area: Floats) -> float:
        return float(DENSITY * (area * self.length).sum())

    def _rate(self, area: Floats) -> tuple[float, float]:
        displacement, stress = self.respond(area)
        worst = max(np.abs(stress).max() / STRESS_LIMIT, np.abs(displacement[-4:, :2]).max() / SWAY_LIMIT)
        return self.mass(area), worst
