"""UF1-10, the unconstrained problems of CEC 2009 (Zhang, Zhou, Zhao, Suganthan, Liu and Tiwari, 2008).

Each distance variable has its optimum on a curve through the position variables, and counts towards one
objective: they take turns.
"""

import numpy as np

from tsdea.common.arrays import Floats
from tsdea.evolution.lattice import lattice, unit_rows
from tsdea.problems.shapes import FRONT_SIZE, sphere
from tsdea.space.problem import Benchmark
from tsdea.space.spec import Spec

REACH = {4: 2.0, 8: 2.0, 9: 2.0, 10: 2.0}  # of a distance variable on either side of 0, where it is not 1
UF5_PIECES, UF6_PIECES, EPSILON = 10, 2, 0.1  # the report's N and ε


class Uf(Benchmark):
    def __init__(self, number: int, n_var: int, n_obj: int) -> None:
        upper = np.r_[np.ones(n_obj - 1), np.full(n_var - n_obj + 1, REACH.get(number, 1.0))]
        lower = np.where((np.arange(n_var) < n_obj - 1) | (number == 3), 0.0, -upper)
        super().__init__(Spec.box(lower, upper, n_obj))
        self.number = number
        self.j = np.arange(n_obj, n_var + 1)  # the distance variables' numbers, from 1

    def objectives(self, x: Floats) -> Floats:
        position, rest = x[:, : self.n_obj - 1], x[:, self.n_obj - 1 :]
        offset = rest - self.optimum(position)
        turns = [(self.j - 1) % self.n_obj == m for m in range(self.n_obj)]
        return self._shape(position) + np.column_stack(
            [self._distance(offset[:, t], self.j[t]) for t in turns]
        )

    def optimum(self, position: Floats) -> Floats:
        """The distance variables' best values."""
        x1, j, n = position[:, :1], self.j, self.n_var
        if self.n_obj == 3:
            return 2 * position[:, 1:] * np.sin(2 * np.pi * x1 + j * np.pi / n)
        if self.number == 3:
            return x1 ** (0.5 * (1 + 3 * (j - 2) / (n - 2)))
        angle = 6 * np.pi * x1 + j * np.pi / n
        if self.number == 2:
            radius = 0.3 * x1**2 * np.cos(4 * angle) + 0.6 * x1
            return radius * np.where(j % 2, np.cos(angle), np.sin(angle))
        return np.sin(angle)

    def front(self) -> Floats:
        if self.n_obj == 3:
            points = lattice(FRONT_SIZE, 3)
            share = points[:, 0] / points[:, :2].sum(axis=1)
            return points[np.abs(share - 0.5) >= 0.25] if self.number == 9 else unit_rows(points)
        t = np.linspace(0, 1, 2 * UF5_PIECES + 1 if self.number == 5 else FRONT_SIZE)
        if self.number == 6:
            t = t[(t == 0) | ((t >= 0.25) & (t <= 0.5)) | (t >= 0.75)]
        return np.column_stack([t, 1 - t ** (0.5 if self.number <= 3 else 2 if self.number == 4 else 1)])

    def _distance(self, y: Floats, j: Floats) -> Floats:
        match self.number:
            case 3 | 6:
                ripple = np.cos(20 * np.pi * y / np.sqrt(j)).prod(axis=1)
                return 2 * (4 * (y**2).sum(axis=1) - 2 * ripple + 2) / len(j)
            case 4:
                cost = np.abs(y) / (1 + np.exp(2 * np.abs(y)))
            case 5:
                cost = 2 * y**2 - np.cos(4 * np.pi * y) + 1
            case 10:
                cost = 4 * y**2 - np.cos(8 * np.pi * y) + 1
            case _:
                cost = y**2
        return 2 * cost.mean(axis=1)

    def _shape(self, position: Floats) -> Floats:
        x1, x2 = position[:, 0], position[:, -1]
        match self.number:
            case 4:
                return np.column_stack([x1, 1 - x1**2])
            case 5:
                hump = (0.5 / UF5_PIECES + EPSILON) * np.abs(np.sin(2 * UF5_PIECES * np.pi * x1))
                return np.column_stack([x1 + hump, 1 - x1 + hump])
            case 6:
                hump = (2 * (0.5 / UF6_PIECES + EPSILON) * np.sin(2 * UF6_PIECES * np.pi * x1)).clip(0)
                return np.column_stack([x1 + hump, 1 - x1 + hump])
            case 7:
                return np.column_stack([x1**0.2, 1 - x1**0.2])
            case 8 | 10:
                return sphere(position)
            case 9:
                hump = ((1 + EPSILON) * (1 - 4 * (2 * x1 - 1) ** 2)).clip(0)
                return np.column_stack([(hump / 2 + x1) * x2, (hump / 2 + 1 - x1) * x2, 1 - x2])
        return np.column_stack([x1, 1 - np.sqrt(x1)])
