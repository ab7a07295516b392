"""The Hanoi trunk network (Fujiwara and Khang, 1990) with continuous pipe diameters."""

import numpy as np

from tsdea.common.arrays import Floats
from tsdea.space.problem import Benchmark
from tsdea.space.spec import Spec

# fmt: off
PIPES = np.array([  # from node, to node, metres; node 1 is the reservoir
    (1, 2, 100), (2, 3, 1350), (3, 4, 900), (4, 5, 1150), (5, 6, 1450), (6, 7, 450), (7, 8, 850),
    (8, 9, 850), (9, 10, 800), (10, 11, 950), (11, 12, 1200), (12, 13, 3500), (10, 14, 800), (14, 15, 500),
    (15, 16, 550), (17, 16, 2730), (18, 17, 1750), (19, 18, 800), (3, 19, 400), (3, 20, 2200), (20, 21, 1500),
    (21, 22, 500), (20, 23, 2650), (23, 24, 1230), (24, 25, 1300), (26, 25, 850), (27, 26, 300),
    (16, 27, 750), (23, 28, 1500), (28, 29, 2000), (29, 30, 1600), (30, 31, 150), (32, 31, 860),
    (25, 32, 950),
])
DEMAND = np.array([  # m³/h at nodes 2 to 32
    890, 850, 130, 725, 1005, 1350, 550, 525, 525, 500, 560, 940, 615, 280, 310, 865,
    1345, 60, 1275, 930, 485, 1045, 820, 170, 900, 370, 290, 360, 360, 105, 805,
])
# fmt: on
LENGTH = PIPES[:, 2]
ROUGHNESS, EXPONENT = 130.0, 1.852  # of the Hazen-Williams formula
ALLOWED_LOSS = 70.0  # m: the reservoir's head is 100, and each node needs 30
_CHORDS = [14, 27, 32]  # without these pipes the network is a tree


def cost(diameters: Floats) -> Floats:
    """Of each row of diameters in inches, in M$."""
    total: Floats = 1.1e-6 * (diameters**1.5 * LENGTH).sum(axis=1)
    return total


class WaterNetwork(Benchmark):
    """Diameters in inches → cost in M$, and log₁₀ of the worst head loss over that allowed."""

    def __init__(self) -> None:
        super().__init__(Spec.box(np.full(len(PIPES), 12.0), 40.0, 2))
        nodes = np.arange(2, len(DEMAND) + 2)[:, None]
        inflow = (nodes == PIPES[:, 1]).astype(float) - (nodes == PIPES[:, 0])
        tree = np.delete(np.arange(len(PIPES)), _CHORDS)
        self.paths = np.zeros((len(PIPES), len(DEMAND)))  # column i: the way from the reservoir to node i + 2
        self.paths[tree] = np.linalg.inv(inflow[:, tree]).round()
        self.loops = (np.eye(len(PIPES)) - self.paths @ inflow)[:, _CHORDS]

    def objectives(self, x: Floats) -> Floats:
        if not (x > 0).all():
            raise ValueError(f"every diameter must be positive, not {x.min()}")
        worst = np.array([self.solve(diameter)[1].max() for diameter in x])
        return np.column_stack([cost(x), np.log10(worst / ALLOWED_LOSS)])

    def solve(self, diameter: Floats) -> tuple[Floats, Floats]:
        """Each pipe's flow in m³/s and each node's head loss in m, by Newton's method on the loops' flows."""
        resistance = 10.667 * LENGTH / (ROUGHNESS**EXPONENT * (0.0254 * diameter) ** 4.871)
        flow = self.paths @ DEMAND / 3600
        for _ in range(100):
            loss_per_flow = resistance * np.abs(flow) ** (EXPONENT - 1)
            slope = EXPONENT * (self.loops.T * loss_per_flow) @ self.loops
            step = np.linalg.solve(slope, self.loops.T @ (loss_per_flow * flow))
            if np.abs(step).max() < 1e-12:
                return flow, (loss_per_flow * flow) @ self.paths
            flow = flow - self.loops @ step
        raise ArithmeticError(f"the flows do not settle for the diameters {diameter}")
