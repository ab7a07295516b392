"""The one loop: budget, bounds, protocols, failures, ask and tell."""

import copy
import zlib
from collections.abc import Mapping
from contextlib import AbstractContextManager
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import ThreadpoolController

from tsdea.algorithms import catalogue
from tsdea.algorithms.base import Algorithm, Task
from tsdea.arrays import Floats, as_box, as_rows, distinct
from tsdea.checks import MAX_BUDGET, MAX_OBJECTIVES, MAX_VARIABLES, PROTOCOLS, known_name, whole_number
from tsdea.result import Result

FEWEST_TO_MODEL = 4  # with fewer successful evaluations the loop goes on sampling
FEWEST_TO_GIVE_UP = 10  # fewer evaluations than this may all have failed by bad luck
EMPTY_ROUNDS = 10  # after so many proposals without a new point, a random point keeps the run going
MATCH = 0.01  # a told point this near an open one, as a share of every range, answers it


class NothingWorks(RuntimeError):
    """Every evaluation so far has failed."""


def with_batch_size(settings: Mapping[str, object] | None, size: int | None) -> Mapping[str, object] | None:
    """`settings` with the `batch_size` that was given beside them."""
    if size is None or not isinstance(settings, Mapping | None):
        return settings
    if any(str(key).lower() == "batch_size" for key in settings or ()):
        raise ValueError("batch_size is given twice: by itself and in settings")
    return {**(settings or {}), "batch_size": size}


@cache
def _blas(algorithm: type) -> ThreadpoolController:
    """The BLAS libraries that are loaded once `algorithm` is imported."""
    return ThreadpoolController()


class Optimizer:
    """Ask for points, evaluate them anywhere, and tell the objectives (all minimised) in any order.

    `batch_size` is how many points come at a time after the initial sample. `settings` changes the
    algorithm's other settings by name. An optimiser can be pickled at any moment.

    >>> optimizer = Optimizer([0, 0], [1, 1], n_obj=2, algorithm="lhs", budget=10, seed=1)
    >>> while not optimizer.done:
    ...     x = optimizer.ask()
    ...     optimizer.tell(x, x**2)
    >>> optimizer.result().f.shape
    (10, 2)
    """

    def __init__(
        self,
        lower: ArrayLike,
        upper: ArrayLike,
        n_obj: int,
        *,
        algorithm: str = catalogue.DEFAULT,
        budget: int = 500,
        seed: int = 1,
        protocol: str = "equal-budget",
        batch_size: int | None = None,
        settings: Mapping[str, object] | None = None,
    ) -> None:
        self._lower, self._upper = as_box(lower, upper)
        self._task = task = Task(
            n_var=whole_number(len(self._lower), "the number of variables", 1, MAX_VARIABLES),
            n_obj=whole_number(n_obj, "n_obj", 2, MAX_OBJECTIVES),
            budget=whole_number(budget, "budget", 1, MAX_BUDGET),
            paper_protocol=known_name(protocol, PROTOCOLS, "protocol") == "paper",
            widths=tuple((self._upper - self._lower).tolist()),
        )
        entry = catalogue.find(algorithm)
        chosen = entry.configure(with_batch_size(settings, batch_size))
        # Different algorithms draw independent samples; the variants of one start from the same points.
        stream = zlib.crc32(entry.code.partition(":")[0].encode())
        rng = np.random.default_rng([whole_number(seed, "seed", 0), stream])
        self._algorithm = entry.load()(task, chosen, rng)
        self._x: list[Floats] = []  # a row per point asked for or told
        self._f: list[Floats | None] = []  # None while the point is open
        self._batch: list[int] = []
        self._criteria: list[str] = []
        self._known: set[bytes] = set()
        self._open: list[int] = []
        self._observed = 0  # the algorithm has seen the rows before this one

    @property
    def done(self) -> bool:
        if self._task.paper_protocol and self._open:
            return False
        return self._used >= self._task.budget

    def ask(self) -> Floats:
        """The points of the current batch that are still open, or else a new batch; no rows when done."""
        if self.done:
            return np.empty((0, self._task.n_var))
        if not self._open:
            if self._hopeless:
                raise NothingWorks(f"all {self._used} evaluations so far have failed")
            with self._one_thread():
                self._pass_on(self._algorithm)
                self._observed = len(self._x)
                x, criterion = self._next_batch()
            self._criteria.append(criterion)
            self._open = [self._append(row, None, len(self._criteria)) for row in x[: self._room]]
        return np.array([self._x[i] for i in self._open[: self._room]])

    def tell(self, x: ArrayLike, f: ArrayLike) -> None:
        """Report objectives, NaN or infinite for a failure. A refused call changes nothing.

        Points that were not asked for, such as earlier data, are used too and count against the budget.
        """
        points, values = as_rows(x, "x", self._task.n_var), as_rows(f, "f", self._task.n_obj)
        if len(points) != len(values):
            raise ValueError(f"x has {len(points)} points but f has {len(values)}")
        self._check_bounds(points)
        values[~np.isfinite(values).all(axis=1)] = np.nan
        answered = self._match(points)
        for k, (point, value) in enumerate(zip(points, values, strict=True)):
            if k in answered:
                self._x[answered[k]], self._f[answered[k]] = point, value
                self._remember(point, value)
            else:
                self._append(point, value, 0)
        self._open = [i for i in self._open if self._f[i] is None]

    def result(self) -> Result:
        """All that has been told so far. Looking never changes the run."""
        told = [i for i, value in enumerate(self._f) if value is not None]
        f = np.array([self._f[i] for i in told]).reshape(-1, self._task.n_obj)
        retained = ~np.isnan(f[:, 0])
        algorithm, observed = self._algorithm, self._observed
        if type(algorithm).retained is not Algorithm.retained:
            if not self._open:  # a copy learns the latest rows: more may be told before the next batch
                algorithm, observed = copy.deepcopy(algorithm), len(self._x)
                with self._one_thread():
                    self._pass_on(algorithm)
            retained[np.delete(np.flatnonzero(retained[:observed]), algorithm.retained())] = False
        return Result(
            x=np.array([self._x[i] for i in told]).reshape(-1, self._task.n_var),
            f=f,
            batch=np.array([self._batch[i] for i in told], dtype=np.int64),
            criteria=tuple(self._criteria),
            retained=retained,
        )

    @property
    def _used(self) -> int:
        return len(self._x) - len(self._open)

    @property
    def _room(self) -> int | None:
        return self._room_after(self._used)

    def _room_after(self, used: int) -> int | None:
        """How many more points may be asked for. The paper's protocol never cuts a batch."""
        return None if self._task.paper_protocol else max(0, self._task.budget - used)

    @property
    def _hopeless(self) -> bool:
        if self._open or not self._criteria or self._used < FEWEST_TO_GIVE_UP:
            return False
        return all(value is None or np.isnan(value[0]) for value in self._f)

    def _stand_in(self, x: Floats, f: Floats, *, asked: bool) -> None:
        """For a log's replay: take checked, finished rows in place of the open batch, or as unasked ones."""
        if self._open:
            del self._x[self._open[0] :], self._f[self._open[0] :], self._batch[self._open[0] :]
            self._open = []
        elif asked:
            self._criteria.append("")
        for point, value in zip(x, f, strict=True):
            self._append(point, value, len(self._criteria) if asked else 0)

    def _one_thread(self) -> AbstractContextManager[object]:
        """These matrices are small, and a seed's run must not depend on the number of cores."""
        return _blas(type(self._algorithm)).limit(limits=1, user_api="blas")

    def _pass_on(self, algorithm: Algorithm) -> None:
        """Hand finished rows to the algorithm in the order of asking, whatever the order of telling."""
        if self._observed < len(self._x):
            new = slice(self._observed, None)
            algorithm.observe(self._to_unit(np.array(self._x[new])), np.array(self._f[new]))

    def _next_batch(self) -> tuple[Floats, str]:
        algorithm = self._algorithm
        if not self._criteria:
            missing = (algorithm.settings.initial_size or algorithm.initial_size()) - self._used
            if missing > 0:
                return self._sample(missing), ""
        if len(algorithm.x) < FEWEST_TO_MODEL:
            return self._sample(algorithm.settings.batch_size or FEWEST_TO_MODEL), ""
        for _ in range(EMPTY_ROUNDS):
            if len(x := self._unknown(algorithm.propose())):
                return x, algorithm.criterion
        return self._sample(1), "random"

    def _sample(self, size: int) -> Floats:
        for _ in range(EMPTY_ROUNDS):
            unit = self._algorithm.sample(min(size, self._room or size))
            if len(x := self._unknown(unit)):
                return x
        return self._to_box(unit)  # the box holds too few floating-point numbers for a new point

    def _unknown(self, unit: Floats) -> Floats:
        x = self._to_box(unit[np.isfinite(unit).all(axis=1)])
        return x[[i for i in distinct(x) if x[i].tobytes() not in self._known]]

    def _match(self, points: Floats) -> dict[int, int]:
        """Which told point answers which open row: equal points first, then the nearest within MATCH."""
        waiting = {self._x[i].tobytes(): i for i in reversed(self._open)}
        answered = {k: waiting.pop(key) for k, row in enumerate(points) if (key := row.tobytes()) in waiting}
        if len(answered) == len(points) or not self._open:
            return answered
        left = sorted(set(self._open) - set(answered.values()))
        candidates = np.array([self._x[i] for i in left])
        for k, point in enumerate(points):
            if k in answered:
                continue
            if point.tobytes() in self._known:
                raise ValueError(f"row {k} of x has been told before; ask() lists the points still open")
            if left:
                gaps = (np.abs(candidates - point) / (self._upper - self._lower)).max(axis=1)
                if gaps[nearest := int(gaps.argmin())] <= MATCH:
                    answered[k], candidates[nearest] = left[nearest], np.inf
        return answered

    def _check_bounds(self, points: Floats) -> None:
        slack = MATCH * (self._upper - self._lower)  # rounding may carry a point just past a bound
        outside = np.argwhere(~((points >= self._lower - slack) & (points <= self._upper + slack)))
        if len(outside):
            row, i = outside[0]
            raise ValueError(
                f"row {row} of x has {points[row, i]} for variable {i}, "
                f"outside its bounds {self._lower[i]} to {self._upper[i]}"
            )

    def _append(self, point: Floats, value: Floats | None, batch: int) -> int:
        self._x.append(point)
        self._f.append(value)
        self._batch.append(batch)
        if value is not None:
            self._remember(point, value)
        return len(self._x) - 1

    def _remember(self, point: Floats, value: Floats) -> None:
        if self._algorithm.repeats and not np.isnan(value[0]):
            return
        # The algorithm's copy of a point may come back from the unit box one rounding error away.
        self._known.update((point.tobytes(), self._to_box(self._to_unit(point)).tobytes()))

    def _to_unit(self, x: Floats) -> Floats:
        return ((x - self._lower) / (self._upper - self._lower)).clip(0.0, 1.0)

    def _to_box(self, unit: Floats) -> Floats:
        return (self._lower + unit * (self._upper - self._lower)).clip(self._lower, self._upper)
