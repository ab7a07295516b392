"""The low-pass ladder of examples/ngspice, solved directly so that a study needs no ngspice."""

import numpy as np

from tsdea.common.arrays import Floats
from tsdea.space.problem import Benchmark
from tsdea.space.spec import Spec

ENDS = 50.0  # ohms, of the source and of the load
WINDING = 6.283e6 / 150  # ohms per henry: Q = 150 at 1 MHz
STRAY = 5e-12  # farads across each inductor
HERTZ = 1e4 * np.arange(1, 201)


class Filter(Benchmark):
    """C1, L1, C2, ... C11 in nF and µH → the worst loss to 1 MHz, and the worst gain from 1.4 MHz, in dB."""

    def __init__(self) -> None:
        super().__init__(Spec.box(np.tile([1, 2.5], 11)[:-1], np.tile([8.0, 20], 11)[:-1], 2))

    def objectives(self, x: Floats) -> Floats:
        s = 2j * np.pi * HERTZ
        voltage = np.ones((len(x), len(s)), complex)  # at the load; then work back to the source
        current = voltage / ENDS
        for i in reversed(range(x.shape[1])):
            value = x[:, i, None]
            if i % 2:
                voltage = voltage + current / (1 / (1e-6 * value * (s + WINDING)) + s * STRAY)
            else:
                current = current + voltage * s * 1e-9 * value
        loss = 20 * np.log10(np.abs(voltage + ENDS * current) / 2)
        return np.column_stack([loss[:, HERTZ <= 1e6].max(axis=1), -loss[:, HERTZ >= 1.4e6].min(axis=1)])
