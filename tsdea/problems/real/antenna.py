"""A symmetric linear array with free amplitudes and gaps (Panduro and others, 2005). Lengths: wavelengths."""

import numpy as np

from tsdea.common.arrays import Floats
from tsdea.space.problem import Benchmark
from tsdea.space.spec import Spec

PAIRS = 24
SINES = np.linspace(0, 1, 601)  # of the angle from broadside; at least 12 to a side lobe


class Antenna(Benchmark):
    """Amplitudes, then gaps, from the centre outwards → the highest side lobe in dB, and the beam's width."""

    def __init__(self) -> None:
        super().__init__(Spec.box(np.repeat([0.05, 0.25], PAIRS), 1.0, 2))

    def objectives(self, x: Floats) -> Floats:
        return np.array([_rate(*np.split(row, 2)) for row in x]).reshape(-1, 2)


def _rate(amplitude: Floats, gap: Floats) -> tuple[float, float]:
    place = gap.cumsum() - gap[0] / 2
    field = np.abs(np.cos(2 * np.pi * np.outer(SINES, place)) @ amplitude) / amplitude.sum()
    null = int((np.diff(field) > 0).argmax())
    half_power = np.interp(np.sqrt(0.5), field[null::-1], SINES[null::-1])
    return 20 * np.log10(field[null:].max()), 2 * np.degrees(np.arcsin(half_power))
