"""What the loop expects of an algorithm."""

import hashlib
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

import numpy as np

from tsdea.algorithms.magnitudes import Magnitudes
from tsdea.algorithms.settings import PopulationSettings, Settings
from tsdea.common.arrays import Floats, Ints, squared_distances
from tsdea.evolution.sampling import latin_hypercube

S = TypeVar("S", bound=Settings)
USUAL_SAMPLE = 100  # the paper's initial sample


@dataclass(frozen=True)
class Task:
    """All that an algorithm knows of its problem."""

    n_var: int
    n_obj: int
    budget: int
    paper_protocol: bool = False
    widths: tuple[float, ...] = ()  # each variable's range in the problem's own units; none means all 1
    n_con: int = 0  # constraints on the outputs, each met where its value is at most 0
    # Each variable's number of values, 0 for a real one; none means all real. Value k of n owns the cell
    # from k/n to (k + 1)/n of the unit range, and is seen at its middle.
    levels: tuple[int, ...] = ()
    choices: tuple[int, ...] = ()  # the variables whose values have no order
    # How far each row breaks the rules on the variables: 0 where it keeps them all. It survives pickling.
    breach: Callable[[Floats], Floats] | None = None
    # Where conditions or equalities make many points one design: each row, moved to where its design is.
    snap: Callable[[Floats], Floats] | None = None
    # Of the objectives and then the constraints, those that are formulas of the variables alone; and all
    # those columns at each row, with NaN where a value must be measured or is undefined.
    exact: tuple[int, ...] = ()
    formulas: Callable[[Floats], Floats] | None = None

    @property
    def training_cap(self) -> int:
        """11D − 1: the size of four baselines' training sets, and of their initial samples in the paper."""
        return 11 * self.n_var - 1


class Incomplete(NamedTuple):
    x: Floats
    f: Floats
    g: Floats


class Algorithm(ABC, Generic[S]):
    """Proposes points in the unit box, and learns their objectives, all minimised.

    A subclass needs only `propose`. It must survive pickling, draw only on `rng`, and accept points that it
    did not propose. It can read `task` (`n_var`, `n_obj`, `n_con`, `budget`), `settings`, and what is known:
    `x`, `f` and `g` have a row for each successful evaluation, and `failed` has the other points.
    """

    #: Settings of its own, and other defaults for its parent's, by name.
    defaults: ClassVar[Mapping[str, Any]] = {}
    #: Any of "one objective", "constraints", "rules", "choices" and "pending points".
    takes: ClassVar[Collection[str]] = ()

    # Seeds `rng`, so that a subclass starts from its parent's points, and other families from their own.
    family: ClassVar[str] = "own"
    settings_class: ClassVar[type[Settings]] = Settings
    samples_by_dimension: ClassVar[bool] = False  # the paper's runs of it began with 11D − 1 points
    revisits: ClassVar[bool] = False  # the paper's runs of it spent evaluations on points already known

    def __init__(self, task: Task, settings: S, rng: np.random.Generator) -> None:
        self.task, self.settings, self.rng = task, settings, rng
        self.x: Floats = np.empty((0, task.n_var))  # every successful evaluation, in order
        self.f: Floats = np.empty((0, task.n_obj))
        self.g: Floats = np.empty((0, task.n_con))
        self.failed: Floats = np.empty((0, task.n_var))
        # Evaluations that lack some outputs, which are NaN. They are no part of `x`, `f` and `g`.
        self.incomplete = Incomplete(self.x, self.f, self.g)
        self.criterion = ""  # which rule chose the latest batch, where there are several
        self._seen: set[bytes] = set()
        # Mangled, since a subclass may have such names of its own.
        self.__magnitudes = Magnitudes(task.n_obj + task.n_con)
        # The objectives and constraints in their own units: of `x`, and of `incomplete`.
        self.__outputs = self.__partial_outputs = np.hstack([self.f, self.g])
        self.start()

    @property
    def used(self) -> int:
        return len(self.x) + len(self.failed) + len(self.incomplete.x)

    @property
    def progress(self) -> float:
        """The share of the budget that is used, from 0 to 1."""
        return min(1.0, self.used / self.task.budget)

    @property
    def repeats(self) -> bool:
        """Whether a successful point may be evaluated again. Only the paper's protocol wastes budget so."""
        return self.revisits and self.task.paper_protocol

    def initial_size(self) -> int:
        """The size of the initial sample, unless the setting `initial_size` gives it."""
        if self.samples_by_dimension and self.task.paper_protocol:
            return self.task.training_cap
        if isinstance(self.settings, PopulationSettings):
            return self.settings.population
        return min(USUAL_SAMPLE, math.ceil(self.task.budget / 4))

    def sample(self, size: int) -> Floats:
        return latin_hypercube(size, self.task.n_var, self.rng)

    def observe(self, x: Floats, f: Floats, g: Floats | None = None) -> None:
        """Take in finished points. Rows of `f` that hold NaN are failures; `g` has the constraints.

        A point may come more than once, and data from before a range was narrowed lie outside the box.
        """
        ok = ~np.isnan(f).any(axis=1)
        first = len(self.x)
        self.failed = _extended(self.failed, x[~ok])
        y = f[ok] if g is None else np.hstack([f[ok], g[ok]])
        self.x, self.__outputs = _extended(self.x, x[ok]), _extended(self.__outputs, y)
        if self.__magnitudes.take_in(y):
            self.__rescale()
        else:
            self.f, self.g = map(_extended, (self.f, self.g), self.__scaled(y))
        self._seen.update(map(_digest, x[~ok] if self.repeats else x))
        if ok.any():
            self.learn(np.arange(first, len(self.x)))

    def observe_incomplete(self, x: Floats, f: Floats, g: Floats) -> None:
        self.__partial_outputs = np.vstack([self.__partial_outputs, np.hstack([f, g])])
        self.incomplete = Incomplete(
            np.vstack([self.incomplete.x, x]), *self.__scaled(self.__partial_outputs)
        )
        self._seen.update(map(_digest, x))

    def eligible(self, x: Floats) -> Ints:
        """The rows of `x` that are worth an evaluation: distinct and new.

        Models know nothing of failures and would go back to them, so a row whose nearest evaluated point
        failed is left out too, unless that leaves none.
        """
        first = {_digest(x[i]): i for i in reversed(range(len(x)))}
        new = np.array(sorted(i for key, i in first.items() if key not in self._seen), np.int64)
        if not (len(failed := self._avoided()) and len(new)):
            return new
        to_success, to_failure = (squared_distances(x[new], known).min(axis=1) for known in (self.x, failed))
        safe = new[to_success < to_failure]
        return safe if len(safe) else new

    def report_predictions(self, x: Floats, f: Floats) -> None:
        """Call it in `propose` to say which objectives `f` a model predicts for the points `x`.

        A study keeps the predictions for the points that it then evaluates. Elsewhere nothing happens.
        """

    def start(self) -> None:
        """Set up the algorithm's own state."""

    def learn(self, new: Ints) -> None:
        """Update that state with the rows `new` of `x` and `f`."""

    @abstractmethod
    def propose(self) -> Floats:
        """The next batch, best first. The loop drops known points, and asks again if none is left."""

    def propose_beside(self, pending: Floats, size: int) -> Floats:
        """Up to `size` points, best first, while the rows of `pending` are being evaluated."""
        return self.propose()

    def retained(self) -> Ints:
        """The rows of `x` that the algorithm reports as its result."""
        return np.arange(len(self.x))

    def _avoided(self) -> Floats:
        """The failed points whose surroundings are expected to fail too."""
        return self.failed

    def _in_working_units(self, y: Floats) -> Floats:
        """Objectives and constraints in the units of `f` and `g`."""
        return self.__magnitudes.scaled(y)

    def __scaled(self, y: Floats) -> tuple[Floats, Floats]:
        scaled, n_obj = self.__magnitudes.scaled(y), self.task.n_obj
        return scaled[:, :n_obj].copy(), scaled[:, n_obj:].copy()

    def __rescale(self) -> None:
        self.f, self.g = self.__scaled(self.__outputs)
        self.incomplete = Incomplete(self.incomplete.x, *self.__scaled(self.__partial_outputs))


def default_settings(kind: type[Algorithm]) -> Settings:
    values: dict[str, Any] = {}
    for ancestor in reversed(kind.__mro__):
        own = vars(ancestor).get("defaults", {})
        if not (isinstance(own, Mapping) and all(isinstance(name, str) for name in own)):
            raise TypeError(f"{ancestor.__name__}.defaults must map names to values, not {own!r}")
        values |= own
    return kind.settings_class.holding(values)


def _digest(point: Floats) -> bytes:
    return hashlib.sha1(point.tobytes(), usedforsecurity=False).digest()


def _extended(rows: Floats, more: Floats) -> Floats:
    """`rows` and `more` as a view of a buffer with room to spare, so that rows are seldom copied."""
    size, buffer = len(rows) + len(more), rows.base
    if not isinstance(buffer, np.ndarray) or buffer.ndim != 2 or len(buffer) < size:
        buffer = np.empty((2 * size, rows.shape[1]))
        buffer[: len(rows)] = rows
    buffer[len(rows) : size] = more
    return buffer[:size]
