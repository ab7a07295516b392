"""A day's dispatch of five generators with valve points (after Basu, 2006), without losses. Units: MW."""

import numpy as np

from tsdea.common.arrays import Floats
from tsdea.space.problem import Benchmark
from tsdea.space.spec import Spec

# fmt: off
LOAD = np.array([
    410, 435, 475, 530, 558, 608, 626, 654, 690, 704, 720, 740,
    704, 690, 654, 580, 558, 608, 654, 704, 680, 605, 527, 463,
])
LEAST, MOST, RAMP = np.array([[10, 20, 30, 40, 50], [75, 125, 175, 250, 300], [30, 30, 40, 50, 50]])
FUEL = np.array([  # a + bP + cP² + |e·sin(f·(least − P))|, in $ an hour
    [25, 60, 100, 120, 40], [2.0, 1.8, 2.1, 2.0, 1.8], [0.008, 0.003, 0.0012, 0.001, 0.0015],
    [100, 140, 160, 180, 200], [0.042, 0.040, 0.038, 0.037, 0.035],
])
EMISSION = np.array([  # α + βP + γP² + η·exp(δP), in lb an hour
    [80, 50, 60, 45, 30], [-0.805, -0.555, -1.355, -0.600, -0.555], [0.018, 0.015, 0.0105, 0.008, 0.012],
    [0.6550, 0.5773, 0.4968, 0.4860, 0.5035], [0.02846, 0.02446, 0.02270, 0.01948, 0.02075],
])
# fmt: on
PENALTY = 1.0  # on both objectives, per MW² by which a ramp or the fifth generator's range is exceeded


class Dispatch(Benchmark):
    """Four generators' output, hour by hour → cost and emission, with penalties. The fifth meets the load."""

    def __init__(self) -> None:
        super().__init__(Spec.box(np.tile(LEAST[:4], len(LOAD)), np.tile(MOST[:4], len(LOAD)), 2))

    def objectives(self, x: Floats) -> Floats:
        free = x.reshape(-1, len(LOAD), 4)
        asked = np.dstack([free, LOAD - free.sum(axis=2)])
        power = asked.clip(LEAST, MOST)
        too_fast = (np.abs(np.diff(power, axis=1)) - RAMP).clip(0)
        penalty = PENALTY * (((asked - power) ** 2).sum(axis=(1, 2)) + (too_fast**2).sum(axis=(1, 2)))
        (a, b, c, e, f), (alpha, beta, gamma, eta, delta) = FUEL, EMISSION
        cost = a + b * power + c * power**2 + np.abs(e * np.sin(f * (LEAST - power)))
        emission = alpha + beta * power + gamma * power**2 + eta * np.exp(delta * power)
        return np.column_stack([cost.sum(axis=(1, 2)), emission.sum(axis=(1, 2))]) + penalty[:, None]
