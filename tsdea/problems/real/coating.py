"""A heat mirror of thin films on glass, by characteristic matrices (Macleod, 2010). Lengths: nanometres."""

import numpy as np

from tsdea.common.arrays import Floats
from tsdea.space.problem import Benchmark
from tsdea.space.spec import Spec
from tsdea.space.variables import Choice, Real

LAYERS = 16
INDICES = {"Al2O3": 1.63, "MgF2": 1.38, "SiO2": 1.46, "TiO2": 2.35, "ZrO2": 2.05}  # without dispersion
GLASS = 1.52
VISIBLE, INFRARED = np.linspace(420, 680, 27), np.linspace(800, 1100, 31)


class Coating(Benchmark):
    """Thicknesses, then materials, from the glass → visible light reflected, and infrared let through."""

    def __init__(self) -> None:
        layers = range(1, LAYERS + 1)
        thicknesses = [Real(f"thickness{i}", 10, 200) for i in layers]
        super().__init__(
            Spec.numbered([*thicknesses, *(Choice(f"material{i}", list(INDICES)) for i in layers)], 2)
        )

    def objectives(self, x: Floats) -> Floats:
        thickness, index = x[:, :LAYERS], np.array(list(INDICES.values()))[x[:, LAYERS:].astype(int)]
        visible, infrared = (reflectance(thickness, index, band).mean(axis=1) for band in (VISIBLE, INFRARED))
        return np.column_stack([visible, 1 - infrared])


def reflectance(thickness: Floats, index: Floats, wavelengths: Floats) -> Floats:
    """Of each stack (a row) at each wavelength, at normal incidence from air."""
    electric = np.ones((len(thickness), len(wavelengths)), complex)
    magnetic = GLASS * electric
    for d, n in zip(thickness.T[..., None], index.T[..., None], strict=True):
        phase = 2 * np.pi * n * d / wavelengths
        cos, sin = np.cos(phase), 1j * np.sin(phase)
        electric, magnetic = cos * electric + sin * magnetic / n, sin * n * electric + cos * magnetic
    return np.abs((electric - magnetic) / (electric + magnetic)) ** 2
