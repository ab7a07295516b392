"""The stepped cantilever (Vanderplaats, 1984) in 25 segments. Units: centimetres and newtons."""

import numpy as np

from tsdea.common.arrays import Floats
from tsdea.space.problem import Benchmark
from tsdea.space.spec import Spec

SEGMENTS = 25
LENGTH, LOAD, MODULUS = 500.0, 5e4, 2e7
STRESS_LIMIT = 14_000.0
SLENDERNESS = 20.0  # the greatest height over width
ARM = np.linspace(LENGTH, 0, SEGMENTS + 1)  # from each joint to the tip


class Cantilever(Benchmark):
    """Widths, then heights, from the wall → litres, the tip's deflection, and two limits per segment."""

    def __init__(self) -> None:
        super().__init__(
            Spec.box(np.repeat([1.0, 5], SEGMENTS), np.repeat([5.0, 100], SEGMENTS), 2, 2 * SEGMENTS)
        )

    def objectives(self, x: Floats) -> Floats:
        width, height = np.split(x, 2, axis=1)
        volume = (width * height).sum(axis=1) * LENGTH / SEGMENTS / 1000
        deflection = 4 * LOAD / MODULUS * (-np.diff(ARM**3) / (width * height**3)).sum(axis=1)
        stress = 6 * LOAD * ARM[:-1] / (width * height**2)
        return np.column_stack(
            [volume, deflection, stress / STRESS_LIMIT - 1, height / width / SLENDERNESS - 1]
        )
