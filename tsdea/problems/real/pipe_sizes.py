"""The Hanoi network with its six pipe sizes, for cost and Todini's (2000) resilience."""

import numpy as np

from tsdea.common.arrays import Floats
from tsdea.problems.published import INCHES
from tsdea.problems.water_network import ALLOWED_LOSS, DEMAND, LENGTH, WaterNetwork
from tsdea.space.problem import Benchmark
from tsdea.space.spec import Spec
from tsdea.space.variables import Integer


class PipeSizes(Benchmark):
    """Each pipe's size, 1 to 6 → cost in M$, minus the resilience, and each node's lack of head in m."""

    def __init__(self) -> None:
        super().__init__(
            Spec.numbered(
                [Integer(f"pipe{i + 1}", 1, len(INCHES)) for i in range(len(LENGTH))], 2, len(DEMAND)
            )
        )
        self.network = WaterNetwork()

    def objectives(self, x: Floats) -> Floats:
        diameters = INCHES[x.astype(int) - 1]
        losses = np.array([self.network.solve(row)[1] for row in diameters]).reshape(-1, len(DEMAND))
        lack = losses - ALLOWED_LOSS
        resilience = -lack @ DEMAND / (ALLOWED_LOSS * DEMAND.sum())
        return np.column_stack([1.1e-6 * diameters**1.5 @ LENGTH, -resilience, lack])
