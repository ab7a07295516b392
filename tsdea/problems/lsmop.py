"""LSMOP1-9, the large-scale problems of Cheng, Jin, Olhofer and Sendhoff (2017).

The distance variables are linked to the first variable, and fall into an uneven group for each objective.
"""

import numpy as np

from tsdea.common.arrays import Floats
from tsdea.problems.catalogue import SUBCOMPONENTS, subcomponent_sizes
from tsdea.problems.dtlz import Dtlz, disconnected
from tsdea.problems.shapes import linear, sphere
from tsdea.space.problem import Benchmark
from tsdea.space.spec import Spec


def _squares(x: Floats) -> Floats:
    return (x**2).sum(axis=-1)


def _schwefel(x: Floats) -> Floats:
    return np.abs(x).max(axis=-1)


def _rosenbrock(x: Floats) -> Floats:
    return (100 * (x[..., :-1] ** 2 - x[..., 1:]) ** 2 + (x[..., :-1] - 1) ** 2).sum(axis=-1)


def _rastrigin(x: Floats) -> Floats:
    return (x**2 - 10 * np.cos(2 * np.pi * x) + 10).sum(axis=-1)


def _griewank(x: Floats) -> Floats:
    return _squares(x) / 4000 - np.cos(x / np.sqrt(np.arange(1, x.shape[-1] + 1))).prod(axis=-1) + 1


def _ackley(x: Floats) -> Floats:
    bowl = 20 - 20 * np.exp(-0.2 * np.sqrt((x**2).mean(axis=-1)))
    return bowl + np.e - np.exp(np.cos(2 * np.pi * x).mean(axis=-1))


LANDSCAPES = {  # of the first, third, ... group, and of the others
    1: (_squares, _squares),
    2: (_griewank, _schwefel),
    3: (_rastrigin, _rosenbrock),
    4: (_ackley, _griewank),
    5: (_squares, _squares),
    6: (_rosenbrock, _schwefel),
    7: (_ackley, _rosenbrock),
    8: (_griewank, _squares),
    9: (_squares, _ackley),
}


class Lsmop(Benchmark):
    def __init__(self, number: int, n_var: int, n_obj: int) -> None:
        super().__init__(Spec.box(0, np.where(np.arange(n_var) < n_obj - 1, 1.0, 10.0), n_obj))
        self.number, self.sizes = number, subcomponent_sizes(n_var, n_obj)
        place = np.arange(n_obj, n_var + 1) / n_var
        self.stretch = 1 + (place if number <= 4 else np.cos(np.pi / 2 * place))

    def objectives(self, x: Floats) -> Floats:
        position = x[:, : self.n_obj - 1]
        linked = self.stretch * x[:, self.n_obj - 1 :] - 10 * x[:, :1]
        groups = np.split(linked, SUBCOMPONENTS * np.cumsum(self.sizes), axis=1)  # the last is left over
        g = np.empty((len(x), self.n_obj))
        for m, size in enumerate(self.sizes):
            parts = groups[m].reshape(len(x), SUBCOMPONENTS, size)
            g[:, m] = LANDSCAPES[self.number][m % 2](parts).mean(axis=1) / size
        if self.number <= 4:
            return (1 + g) * linear(position)
        if self.number == 9:
            return disconnected(position, 1 + g.sum(axis=1, keepdims=True))
        return (1 + g + np.pad(g[:, 1:], ((0, 0), (0, 1)))) * sphere(position)

    def front(self) -> Floats:
        like = 1 if self.number <= 4 else 7 if self.number == 9 else 2
        return Dtlz(like, self.n_obj, self.n_obj).front() * (2 if like == 1 else 1)
