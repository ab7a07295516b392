"""Sixteen turbines under the wind rose and wake model of IEA Wind Task 37's first layout case study."""

import numpy as np

from tsdea.common.arrays import Floats
from tsdea.space.problem import Benchmark
from tsdea.space.spec import Spec

TURBINES = 16
HALF_WIDTH = 1300.0  # m
ROTOR = 130.0  # m, the diameter
RATED_POWER = 3.35e-3  # GW
CUT_IN, WIND = 4.0, 9.8  # m/s; the wind always blows at the rated speed
THRUST = 8 / 9
WAKE_GROWTH = 0.0324555
SPACING = 2 * ROTOR
# The share of the year in which the wind comes from each direction, clockwise from north.
ROSE = np.array([25, 24, 29, 36, 63, 65, 100, 122, 63, 38, 39, 83, 213, 46, 32, 22]) / 1000
_BLOWING = -1j * np.exp(-2j * np.pi * np.arange(len(ROSE)) / len(ROSE))  # whither, as east + i·north


class WindFarm(Benchmark):
    """(east, north) of each turbine in turn → minus the yearly energy in GWh, and km of cable."""

    def __init__(self) -> None:
        super().__init__(Spec.box(np.full(2 * TURBINES, -HALF_WIDTH), HALF_WIDTH, 2))

    def objectives(self, x: Floats) -> Floats:
        return np.array([(-energy(row).sum(), cable(row)) for row in x]).reshape(-1, 2)


def energy(layout: Floats) -> Floats:
    """GWh a year from each wind direction."""
    site = layout[::2] + 1j * layout[1::2]
    apart = site[:, None] - site
    seen = apart * _BLOWING.conj()[:, None, None]  # direction, waked turbine, waking turbine
    width = WAKE_GROWTH * np.maximum(seen.real, 0) + ROTOR / np.sqrt(8)
    deficit = (1 - np.sqrt(1 - THRUST * ROTOR**2 / (8 * width**2))) * np.exp(-0.5 * (seen.imag / width) ** 2)
    deficit *= seen.real > 1e-9  # turbines abreast do not wake each other, however the angle rounds
    speed = WIND * (1 - np.sqrt((deficit**2).sum(axis=2)))
    power = RATED_POWER * (np.maximum(speed - CUT_IN, 0) / (WIND - CUT_IN)) ** 3
    # In place of the spacing constraint, a crowded turbine is throttled. Else a heap would lose nothing.
    nearest = np.sort(np.abs(apart), axis=1)[:, 1]
    return 8760 * ROSE * (power * np.minimum(nearest / SPACING, 1)).sum(axis=1)


def cable(layout: Floats) -> float:
    """The length in km of the shortest tree through all turbines.

    Prim's algorithm; SciPy's would take the distance 0 between two turbines on one spot for a missing edge.
    """
    site = layout[::2] + 1j * layout[1::2]
    distance = np.abs(site[:, None] - site)
    to_tree, newest, total = np.full(len(site), np.inf), 0, 0.0
    for _ in range(len(site) - 1):
        to_tree[newest] = distance[:, newest] = np.inf
        to_tree = np.minimum(to_tree, distance[newest])
        newest = int(to_tree.argmin())
        total += to_tree[newest]
    return total / 1000
