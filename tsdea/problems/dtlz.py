"""DTLZ1-7 (Deb, Thiele, Laumanns and Zitzler, 2005)."""

import numpy as np

from tsdea.common.arrays import Floats
from tsdea.common.indicators import non_dominated
from tsdea.evolution.lattice import lattice, unit_rows
from tsdea.problems.shapes import FRONT_SIZE, linear, sphere
from tsdea.problems.synthetic import Synthetic
from tsdea.space.spec import Spec


class Dtlz(Synthetic):
    def __init__(self, number: int, n_var: int, n_obj: int) -> None:
        super().__init__(Spec.box(np.zeros(n_var), np.ones(n_var), n_obj))
        self.number = number
        self.best = 0.5 if number <= 5 else 0.0

    def objectives(self, x: Floats) -> Floats:
        position, g = x[:, : self.n_obj - 1], self._distance(x[:, self.n_obj - 1 :])[:, None]
        match self.number:
            case 1:
                return 0.5 * (1 + g) * linear(position)
            case 4:
                position = position**100
            case 5 | 6:
                position = np.hstack([position[:, :1], (1 + 2 * g * position[:, 1:]) / (2 + 2 * g)])
            case 7:
                return disconnected(position, g)
        return (1 + g) * sphere(position)

    def _distance(self, x: Floats) -> Floats:
        match self.number:
            case 1 | 3:
                return 100 * (1 + (x - 0.5) ** 2 - np.cos(20 * np.pi * (x - 0.5))).sum(axis=1)
            case 6:
                return (x**0.1).sum(axis=1)
            case 7:
                return 1 + 9 * x.mean(axis=1)
        return ((x - 0.5) ** 2).sum(axis=1)

    def front(self) -> Floats:
        m = self.n_obj
        match self.number:
            case 1:
                return lattice(FRONT_SIZE, m) / 2
            case 5 | 6:  # the curve at g = 0; past three objectives it is only a part of the front
                t = np.linspace(0, 1, FRONT_SIZE)
                a, b = unit_rows(np.column_stack([t, 1 - t])).T
                halvings = np.array([m - 2, *range(m - 2, 0, -1)])
                return np.column_stack([a[:, None] / np.sqrt(2) ** halvings, b])
            case 7:
                points = disconnected(_optimal_grid(m - 1), np.ones((1, 1)))
                return points[non_dominated(points)]
        return unit_rows(lattice(FRONT_SIZE, m))


def disconnected(position: Floats, g: Floats) -> Floats:
    ripples = (position * (1 + np.sin(3 * np.pi * position))).sum(axis=1, keepdims=True)
    return np.hstack([position, (1 + g) * (position.shape[1] + 1) - ripples])


def _optimal_grid(n_axes: int) -> Floats:
    """An even grid over DTLZ7's two optimal intervals, or a fixed sample where a grid would be too coarse."""
    first_end, second_start, second_end = 0.251412, 0.631627, 0.859401
    length = first_end + second_end - second_start
    side = round(FRONT_SIZE ** (1 / n_axes))
    if side >= 6:
        grid = np.stack(np.meshgrid(*[np.linspace(0, length, side)] * n_axes), axis=-1).reshape(-1, n_axes)
    else:
        grid = length * np.random.default_rng(0).random((FRONT_SIZE, n_axes))
    return np.where(grid <= first_end, grid, grid + second_start - first_end)
