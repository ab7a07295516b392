"""ZDT1-4 and ZDT6 (Zitzler, Deb and Thiele, 2000)."""

import numpy as np

from tsdea.common.arrays import Floats
from tsdea.common.indicators import non_dominated
from tsdea.problems.shapes import FRONT_SIZE
from tsdea.problems.synthetic import Synthetic
from tsdea.space.spec import Spec


class Zdt(Synthetic):
    def __init__(self, number: int, n_var: int, n_obj: int) -> None:
        lower, upper = np.zeros(n_var), np.ones(n_var)
        if number == 4:
            lower[1:], upper[1:] = -5, 5
        super().__init__(Spec.box(lower, upper, n_obj))
        self.number = number
        self.best = 0.5 if number == 4 else 0.0

    def objectives(self, x: Floats) -> Floats:
        f1, rest = x[:, 0], x[:, 1:]
        if self.number == 4:
            g = 1 + (10 + rest**2 - 10 * np.cos(4 * np.pi * rest)).sum(axis=1)
        elif self.number == 6:
            f1 = 1 - np.exp(-4 * f1) * np.sin(6 * np.pi * f1) ** 6
            g = 1 + 9 * rest.mean(axis=1) ** 0.25
        else:
            g = 1 + 9 * rest.mean(axis=1)
        return self._pair(f1, g)

    def front(self) -> Floats:
        points = self._pair(np.linspace(0.280775 if self.number == 6 else 0, 1, FRONT_SIZE), np.ones(1))
        return points[non_dominated(points)]

    def _pair(self, f1: Floats, g: Floats) -> Floats:
        h = 1 - (f1 / g) ** (2 if self.number in (2, 6) else 0.5)
        if self.number == 3:
            h -= f1 / g * np.sin(10 * np.pi * f1)
        return np.column_stack([f1, g * h])
