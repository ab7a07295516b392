"""The truss and the Hanoi network as the literature states them: one objective, and constraints."""

import numpy as np

from tsdea.common.arrays import Floats
from tsdea.problems import truss, water_network
from tsdea.space.problem import Benchmark
from tsdea.space.spec import Spec
from tsdea.space.variables import Integer

GROUP_SIZES = np.array([4, 8, 4, 2] * 4)  # each storey's columns, wall diagonals, beams and floor diagonals
INCHES = np.array([12.0, 16, 20, 24, 30, 40])


class TrussPublished(Benchmark):
    """The 16 groups' cross-sections → mass, then by what share each stress and the sway pass its limit."""

    def __init__(self) -> None:
        super().__init__(Spec.box(np.full(len(GROUP_SIZES), 0.1), 5.0, 1, len(GROUP_SIZES) + 1))
        self.tower = truss.Truss()

    def objectives(self, x: Floats) -> Floats:
        rows = [self._rate(np.repeat(groups, GROUP_SIZES)) for groups in x]
        return np.array(rows).reshape(-1, 1 + self.n_con)

    def _rate(self, area: Floats) -> list[float]:
        displacement, stress = self.tower.respond(area)
        by_group = np.maximum.reduceat(np.abs(stress).max(axis=1), GROUP_SIZES.cumsum() - GROUP_SIZES)
        sway = np.abs(displacement[-4:, :2]).max()
        return [self.tower.mass(area), *(by_group / truss.STRESS_LIMIT - 1), sway / truss.SWAY_LIMIT - 1]


class WaterNetworkPublished(Benchmark):
    """Each pipe's size, 1 to 6 → cost in M$, then each node's lack of head in m."""

    def __init__(self) -> None:
        pipes = [Integer(f"pipe{i + 1}", 1, len(INCHES)) for i in range(len(water_network.PIPES))]
        super().__init__(Spec.numbered(pipes, 1, len(water_network.DEMAND)))
        self.network = water_network.WaterNetwork()

    def objectives(self, x: Floats) -> Floats:
        if not np.isin(x, np.arange(1, len(INCHES) + 1)).all():
            raise ValueError(f"every size must be a whole number from 1 to {len(INCHES)}")
        diameters = INCHES[x.astype(int) - 1]
        losses = np.array([self.network.solve(row)[1] for row in diameters]).reshape(-1, self.n_con)
        return np.column_stack([water_network.cost(diameters), losses - water_network.ALLOWED_LOSS])
