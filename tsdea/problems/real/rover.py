"""A rover's path among obstacles (after Wang and others, 2018, and Daulton and others, 2022)."""

from random import Random

import numpy as np

from tsdea.common.arrays import Floats
from tsdea.space.problem import Benchmark
from tsdea.space.spec import Spec

STEPS = 30
START, GOAL = 0.05 + 0.05j, 0.95 + 0.95j  # places are east + i·north
RADIUS = 0.045
PENALTY = 20.0  # for each unit of length inside an obstacle
# A disc in each cell of a grid but the start's and the goal's, moved at random. None touches another.
_draw = Random(1).uniform
OBSTACLES = np.array(
    [complex(i + _draw(0.32, 0.68), j + _draw(0.32, 0.68)) / 7 for i in range(7) for j in range(7)][1:-1]
)


class Rover(Benchmark):
    """(east, north) of each step in turn → the path's penalised length, and the way left to the goal."""

    def __init__(self) -> None:
        super().__init__(Spec.box(np.full(2 * STEPS, -0.01), 0.05, 2))

    def objectives(self, x: Floats) -> Floats:
        step = (x[:, ::2] + 1j * x[:, 1::2])[..., None]
        end, length = START + step.cumsum(axis=1), np.abs(step)
        seen = (OBSTACLES - (end - step)) * np.exp(-1j * np.angle(step))  # from a step's start, along it
        half_chord = np.sqrt((RADIUS**2 - seen.imag**2).clip(0))
        inside = (seen.real + half_chord).clip(0, length) - (seen.real - half_chord).clip(0, length)
        cost = length.sum(axis=(1, 2)) + PENALTY * inside.sum(axis=(1, 2))
        return np.column_stack([cost, np.abs(end[:, -1, 0] - GOAL)])
