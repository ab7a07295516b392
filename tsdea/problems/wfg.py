"""WFG1-9 (Huband, Hingston, Barone and While, 2006), with k = M − 1 position variables."""

import numpy as np

from tsdea.common.arrays import Floats
from tsdea.common.indicators import non_dominated
from tsdea.evolution.lattice import lattice, unit_rows
from tsdea.problems.shapes import FRONT_SIZE, linear, products, sphere
from tsdea.problems.synthetic import Synthetic
from tsdea.space.spec import Spec


class Wfg(Synthetic):
    best = 0.35

    def __init__(self, number: int, n_var: int, n_obj: int) -> None:
        super().__init__(Spec.box(np.zeros(n_var), 2.0 * np.arange(1, n_var + 1), n_obj))
        self.number = number
        self.scale = 2.0 * np.arange(1, n_obj + 1)

    def objectives(self, x: Floats) -> Floats:
        return self.on_unit_box(x / self.upper)

    def on_unit_box(self, unit: Floats) -> Floats:
        position, distance = self._transform(unit)
        distance = distance[:, None]
        if self.number == 3:  # degenerate: at distance 0 all positions but the first collapse to 1/2
            position = np.hstack([position[:, :1], distance * (position[:, 1:] - 0.5) + 0.5])
        return distance + self.scale * self._shape(position)

    def optimal(self, position: Floats) -> Floats:
        unit, k = super().optimal(position), self.n_obj - 1
        if self.number in (8, 9):  # each variable undoes the bias of those before it (WFG9: after it)
            ordered, start = (unit, k) if self.number == 8 else (unit[:, : k - 1 : -1], 1)
            total = ordered[:, :start].sum(axis=1)
            for i in range(start, ordered.shape[1]):
                ordered[:, i] = self.best ** (1 / _exponent(total / i))
                total += ordered[:, i]
        return unit

    def front(self) -> Floats:
        if self.number == 3:
            position = np.full((FRONT_SIZE, self.n_obj - 1), 0.5)
            position[:, 0] = np.linspace(0, 1, FRONT_SIZE)
            return self.scale * linear(position)
        directions = lattice(FRONT_SIZE, self.n_obj)
        if self.number > 3:
            return self.scale * unit_rows(directions)
        points = self.scale * self._shape(self._aim(directions))
        return points[non_dominated(points)]

    def _transform(self, y: Floats) -> tuple[Floats, Floats]:
        """The M − 1 positions and the one distance. A group of one position reduces to itself."""
        k = self.n_obj - 1
        match self.number:
            case 1:
                y = np.hstack([y[:, :k], _flat(_shift(y[:, k:]))]) ** 0.02
                return y[:, :k], np.average(y[:, k:], axis=1, weights=self.upper[k:])
            case 2 | 3:
                pairs = _shift(y[:, k:]).reshape(len(y), (self.n_var - k) // 2, 2)
                return y[:, :k], _entangle(pairs).mean(axis=1)
            case 4 | 5:
                y = _multimodal(y, 10) if self.number == 4 else _deceptive(y)
                return y[:, :k], y[:, k:].mean(axis=1)
            case 6:
                return y[:, :k], _entangle(_shift(y[:, k:]))
            case 7:
                return _bias(y[:, :k], _mean_after(y)[:, :k]), _shift(y[:, k:]).mean(axis=1)
            case 8:
                mean_before = _mean_after(y[:, ::-1])[:, ::-1]
                return y[:, :k], _shift(_bias(y[:, k:], mean_before[:, k - 1 :])).mean(axis=1)
        y = np.hstack([_bias(y[:, :-1], _mean_after(y)), y[:, -1:]])
        return _deceptive(y[:, :k]), _entangle(_multimodal(y[:, k:], 95))

    def _shape(self, position: Floats) -> Floats:
        if self.number == 3:
            return linear(position)
        if self.number > 3:
            return sphere(1 - position)
        h = _convex(position)
        h[:, -1] = self._last(position[:, 0])
        return h

    def _last(self, t: Floats) -> Floats:
        if self.number == 1:
            return 1 - t - np.cos(10 * np.pi * t + np.pi / 2) / (10 * np.pi)
        return 1 - t * np.cos(5 * np.pi * t) ** 2

    def _aim(self, directions: Floats) -> Floats:
        """The positions at which each direction first meets WFG1's or WFG2's shape."""
        position = np.ones((len(directions), self.n_obj - 1))
        for m in range(1, self.n_obj):  # the ratio of objectives m + 1 and m fixes one more position
            j = self.n_obj - 1 - m
            # Objective m is (1 − cos) of position j times what the later positions give it.
            ratio = directions[:, m] / directions[:, m - 1] * _convex(position[:, j:])[:, m - 1]
            t = np.linspace(0, 1, 200_001)[1:]
            closing = self._last(t) if j == 0 else 1 - np.sin(t * np.pi / 2)
            falling = np.minimum.accumulate(closing / (1 - np.cos(t * np.pi / 2)))
            position[:, j] = t[np.searchsorted(-falling, -ratio).clip(max=len(t) - 1)]
        return position


def _convex(position: Floats) -> Floats:
    return products(1 - np.cos(position * np.pi / 2), 1 - np.sin(position * np.pi / 2))


def _shift(y: Floats) -> Floats:
    """s_linear, with its optimum at 0.35."""
    return np.where(y > 0.35, (y - 0.35) / 0.65, (0.35 - y) / 0.35)


def _flat(y: Floats) -> Floats:
    """b_flat: 0.8 between 0.75 and 0.85."""
    return np.interp(y, [0, 0.75, 0.85, 1], [0, 0.8, 0.8, 1])


def _deceptive(y: Floats) -> Floats:
    """s_decept: a well of half-width 0.001 at 0.35, and false minima of 0.05 at both ends."""
    return np.interp(y, [0, 0.349, 0.35, 0.351, 1], [0.05, 1, 0, 1, 0.05])


def _multimodal(y: Floats, hills: float) -> Floats:
    """s_multi with 30 minima, the best at 0.35."""
    t = _shift(y) / 2
    return ((1 + np.cos(122 * np.pi * (0.5 - t)) + 4 * hills * t**2) / (hills + 2)).clip(0, 1)


def _bias(y: Floats, by: Floats) -> Floats:
    """b_param: an exponent of 0.02, 1 and 50 where `by` is 0, 1/2 and 1."""
    return y ** _exponent(by)


def _exponent(by: Floats) -> Floats:
    return np.interp(by, [0, 0.5, 1], [0.02, 1, 50])


def _mean_after(y: Floats) -> Floats:
    """For each variable but the last, the mean of those after it."""
    return (np.cumsum(y[:, :0:-1], axis=1) / np.arange(1, y.shape[1]))[:, ::-1]


def _entangle(y: Floats) -> Floats:
    """r_nonsep over the whole last axis. Sorting gives the sum of all |yᵢ − yⱼ| without forming pairs."""
    n, half = y.shape[-1], (y.shape[-1] + 1) // 2
    gaps = 2 * (np.sort(y, axis=-1) * (2 * np.arange(n) - n + 1)).sum(axis=-1)
    return ((y.sum(axis=-1) + gaps) / (half * (1 + 2 * n - 2 * half))).clip(0, 1)
