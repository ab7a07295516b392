"""An algorithm, seen from the user's space: it learns finished entries, and gives new and allowed points."""

import logging
import zlib
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from functools import cache
from itertools import compress

import numpy as np
from threadpoolctl import ThreadpoolController

from tsdea.algorithms import abilities
from tsdea.algorithms.base import Algorithm, Task
from tsdea.common.arrays import Floats, as_rows
from tsdea.common.checks import MAX_BUDGET
from tsdea.run import confirming
from tsdea.run.box import SearchBox
from tsdea.run.informed.plate import ANY, Plate
from tsdea.run.known_formulas import KnownFormulas
from tsdea.run.ledger import Entry
from tsdea.run.options import Options
from tsdea.space.drawing import draw, key, spread_over_equalities, unknown, with_value
from tsdea.space.spec import Spec
from tsdea.space.variables import Choice

FEWEST_TO_MODEL = 4  # with fewer successful evaluations the run goes on sampling
EMPTY_ROUNDS = 10  # after so many proposals without a new point, a random point keeps the run going
# Where whole numbers or rules have used up the algorithm's favourites, asking it again seldom helps.
EMPTY_ROUNDS_IF_TIGHT = 2
CONFIRMED_AT_ONCE = 4  # designs; small batches let one that proves lucky give way to the next

Search = Callable[[Floats, int], tuple[Floats, str]]  # as `Proposer.search_beside`

logger = logging.getLogger(__name__)


class Proposer:
    def __init__(self, spec: Spec, options: Options, reaches: dict[int, float] | None = None) -> None:
        """`reaches` is as `SearchBox` takes it."""
        self._spec, self._options, space = spec, options, spec.space
        options.require(abilities.needed_by(spec))
        self._reserve = confirming.reserve(spec, options)
        self.box = SearchBox(space, reaches or {})
        formulas = KnownFormulas(spec, self.box)
        task = Task(
            n_obj=len(spec.objectives),
            n_con=spec.sides(np.empty((0, len(spec.quantities)))).shape[1],
            budget=options.budget - self._reserve,
            paper_protocol=options.paper_protocol,
            exact=formulas.exact,
            formulas=formulas if formulas.exact else None,
            **self.box.description(),
        )
        # Different algorithms draw independent samples; the variants of one start from the same points.
        self._stream = [options.seed, zlib.crc32(options.algorithm.family.encode())]
        self._algorithm = options.algorithm(task, options.settings, np.random.default_rng(self._stream))
        self._tight = space.restricted or bool(space.steps[space.free].any())
        self._known: set[bytes] = set()
        self._successes: list[int] = []  # the id of each row of the algorithm's `x`
        self.taught: set[int] = set()  # ids
        self._glimpsed: set[int] = set()  # ids of waiting entries whose first outputs have been taught
        self._finished: list[Entry] = []  # those entries, where some will be confirmed

    def teach(self, entries: Sequence[Entry]) -> None:
        """Hand finished entries to the algorithm."""
        if not entries:
            return
        spec, box, algorithm = self._spec, self.box, self._algorithm
        x = np.array([entry.x for entry in entries])
        measured = np.array([entry.outcome.y for entry in entries if entry.outcome])
        y, unit, lacking = spec.worked_out(x, measured), box.to_unit(x), np.isnan(measured)
        ok = ~np.isnan(y).any(axis=1)
        # The search should avoid designs at which a formula is undefined, just as those that fail.
        failed = lacking.all(axis=1) | (~ok & ~lacking.any(axis=1))
        y[failed] = np.nan
        allowed = np.array([entry.allowed for entry in entries])
        unit[allowed] = self._inside(x[allowed])
        usable = allowed if allowed.all() else allowed | box.can_place(x)
        remembered = np.asarray(~ok) if algorithm.repeats and not self._tight else np.ones(len(x), bool)
        # The algorithm's copy of a point may come back from the unit box one rounding error away.
        self._known.update(map(key, (*x[remembered], *box.from_unit(unit[remembered & allowed]))))
        self._known.update(key(e.proposed) for e in compress(entries, remembered) if e.proposed is not None)
        self.taught.update(entry.id for entry in entries)
        if self._spec.noisy:
            self._finished += entries
        self._successes += [entries[i].id for i in np.flatnonzero(ok & usable).tolist()]
        with self._one_thread():
            if (rows := usable & ~ok & ~np.isnan(y).all(axis=1)).any():
                algorithm.observe_incomplete(unit[rows], spec.costs(y[rows]), spec.sides(y[rows]))
            rows = usable & (ok | failed)
            algorithm.observe(unit[rows], spec.costs(y[rows]), spec.sides(y[rows]))

    def glimpse(self, entries: Iterable[Entry]) -> None:
        """Hand over the outputs that waiting entries have already."""
        for entry in entries:
            if entry.early is not None and entry.id not in self._glimpsed:
                self._glimpsed.add(entry.id)
                x, spec = entry.x[None], self._spec
                y = spec.worked_out(x, entry.early[None])
                if not np.isnan(y).all():
                    self._algorithm.observe_incomplete(self._inside(x), spec.costs(y), spec.sides(y))

    def batch(self, room: int | None, *, first: bool) -> tuple[Floats, str]:
        """The next batch of at most `room` points, and the rule that chose it. Empty if none is left."""
        if not self._spec.noisy or room is None:
            return self._search(room, first=first)
        if (
            room > self._reserve
            and self._has_more(())
            and len((found := self._search(room - self._reserve, first=first))[0])
        ):
            return found
        size = min(room, self._algorithm.settings.batch_size or CONFIRMED_AT_ONCE)
        x = confirming.confirmations(
            self._spec, self._finished, np.empty((0, len(self._spec.variables))), size
        )
        return (x, confirming.CRITERION) if len(x) else self._search(room, first=first)

    def beside(
        self, pending: Floats, size: int, search: Search | None = None, plate: Plate = ANY
    ) -> tuple[Floats, str]:
        """Up to `size` points, chosen with the `pending` ones in mind, by `search` or else the algorithm."""
        search = search or self.search_beside
        if not self._spec.noisy or self._options.paper_protocol:
            return search(pending, size)
        room = self._options.budget - self._reserve - len(self.taught) - len(pending)
        if room > 0 and self._has_more(pending) and len((found := search(pending, min(size, room)))[0]):
            return found
        x = confirming.confirmations(self._spec, self._finished, pending, size, plate)
        return (x, confirming.CRITERION) if len(x) else search(pending, size)

    def spare(self, size: int, known: set[bytes]) -> Floats:
        """Random new points. Whether there are any depends on `known` alone, so asking changes no run."""
        return draw(self._spec.space, size, known, np.random.default_rng([*self._stream, len(known)]))

    def skip(self, count: int) -> None:
        """Leave the random numbers behind that `count` proposals of an earlier process have used."""
        generator = self._algorithm.rng.bit_generator
        generator.state = generator.jumped(count).state  # type: ignore[attr-defined]

    def warn_if_no_model(self) -> None:
        options = self._options
        if options.algorithm.family != "lhs" and self.initial_size >= options.budget:
            logger.warning(
                "%s will use no model: its initial sample of %d points takes the whole budget of %d. "
                "Set initial_size to about a quarter of the budget.",
                *(options.name, self.initial_size, options.budget),
            )

    @property
    def selective(self) -> bool:
        """Whether the algorithm reports only some of its successful evaluations."""
        return type(self._algorithm).retained is not Algorithm.retained

    def dropped(self) -> list[int]:
        """The ids of those that it does not report."""
        return list(np.delete(np.array(self._successes, np.int64), self._algorithm.retained()))

    @property
    def initial_size(self) -> int:
        return self._algorithm.settings.initial_size or self._algorithm.initial_size()

    def _search(self, room: int | None, *, first: bool) -> tuple[Floats, str]:
        algorithm = self._algorithm
        size = algorithm.settings.batch_size or FEWEST_TO_MODEL
        # The paper's algorithms keep their runs, short batches included.
        whole = algorithm.settings.batch_size if "pending points" in algorithm.takes else None
        baseline = self._baseline(self._known)
        known = self._known | set(map(key, baseline)) if len(baseline) else self._known
        with self._one_thread():
            if first and (missing := self.initial_size - len(self.taught)) > 0:
                size = min(max(missing, whole or 0) if self.taught else missing, room or MAX_BUDGET)
                sample = self._sample(size - len(baseline), known) if size > len(baseline) else baseline[:0]
                return self._with_every_choice(np.vstack([baseline, sample]), len(baseline)), ""
            if len(algorithm.x) < FEWEST_TO_MODEL:
                x, criterion = self._sample(min(size, room or size), known), ""
            else:
                x, criterion = self._ask(algorithm.propose, size if self._tight else 1, known)
                x = self._filled(x, whole, known) if whole and self._tight else x
        return np.vstack([baseline, x])[:room][: algorithm.settings.batch_size], criterion

    def _has_more(self, pending: Iterable[Floats]) -> bool:
        """Whether a design may be left that is neither known nor pending."""
        return self._spec.space.size == np.inf or len(self.spare(1, self._known | set(map(key, pending)))) > 0

    def search_beside(self, pending: Floats, size: int) -> tuple[Floats, str]:
        """As `beside`, with the algorithm's own points alone."""
        known = self._known | set(map(key, (*pending, *self._spec.space.nearest(pending))))
        unit = self._inside(pending)
        if len(baseline := self._baseline(known)):
            return baseline, ""
        with self._one_thread():
            if len(self._algorithm.x) < FEWEST_TO_MODEL:
                return self._sample(size, known), ""
            x, criterion = self._ask(lambda: self._algorithm.propose_beside(unit, size), size, known)
        return x[:size], criterion

    def _ask(self, propose: Callable[[], Floats], size: int, known: set[bytes]) -> tuple[Floats, str]:
        for _ in range(EMPTY_ROUNDS_IF_TIGHT if self._tight else EMPTY_ROUNDS):
            if len(x := self._new(propose(), known)):
                return x, self._algorithm.criterion
        return self._sample(size, known), "random"

    def _filled(self, x: Floats, size: int, known: set[bytes]) -> Floats:
        """A batch that rules or whole numbers have thinned out, made up to `size` while points are left."""
        for attempt in range(EMPTY_ROUNDS_IF_TIGHT + 1):
            if (missing := size - len(x)) <= 0:
                break
            taken, pending = known | set(map(key, x)), self._inside(x)
            if attempt < EMPTY_ROUNDS_IF_TIGHT:
                x = np.vstack([x, self._new(self._algorithm.propose_beside(pending, missing), taken)])
            else:
                x = np.vstack([x, self.spare(missing, taken)])
        return x

    def _baseline(self, known: set[bytes]) -> Floats:
        """One row if there is an allowed baseline that has not been evaluated, else none."""
        spec = self._spec
        rows = [] if spec.baseline is None else [spec.space.row(spec.baseline)]
        x = np.reshape(rows, (-1, len(spec.variables)))
        return unknown(x[spec.space.allows(x)], known) if rows else x

    def _with_every_choice(self, x: Floats, fixed: int) -> Floats:
        """Rules may leave a choice's value next to none of the box. A point with it replaces a common one."""
        space, rng = self._spec.space, np.random.default_rng([*self._stream, len(x)])
        ruled = sorted({j for rule in space.rules for j in rule.columns}.intersection(space.free))
        replaceable = list(range(fixed, len(x)))[len(x) // 2 :]
        for j in (j for j in ruled if isinstance(space.variables[j], Choice) and space.counts[j] <= len(x)):
            for position in np.setdiff1d(np.arange(space.counts[j]), x[:, j]).astype(int).tolist():
                found = unknown(with_value(space, j, position, rng), self._known) if replaceable else x[:0]
                common = [row for row in replaceable if (x[:, j] == x[row, j]).sum() > 1]
                if len(found) and common:
                    x[common[-1]] = found[0]
                    replaceable.remove(common[-1])
        return x

    def _sample(self, size: int, known: set[bytes]) -> Floats:
        if self._tight:
            space, unit = self._spec.space, self._algorithm.sample(size)
            if space.equalities:
                spread = spread_over_equalities(space, unit[:, : len(space.free)], self._algorithm.rng)
                unit = self.box.pinned(spread)
            x = self._new(unit, known)
            return (
                x if len(x) == size else np.vstack([x, self.spare(size - len(x), known | set(map(key, x)))])
            )
        for _ in range(EMPTY_ROUNDS):
            if len(x := self._new(self._algorithm.sample(size), known)):
                return x
        return self.spare(size, known)

    def _new(self, unit: Floats, known: set[bytes]) -> Floats:
        space = self._spec.space
        unit = as_rows(unit, f"what {self._options.name} proposes", self.box.width)
        x = self.box.from_unit(unit[np.isfinite(unit).all(axis=1)])
        return unknown(x[space.allows(x)] if space.rules else x, known)

    def _inside(self, x: Floats) -> Floats:
        """Allowed points in the box. Rounding or weighing may have carried them just past a bound."""
        return self.box.pinned(self.box.to_unit(x)).clip(0.0, 1.0)

    def _one_thread(self) -> AbstractContextManager[object]:
        """These matrices are small, and a seed's run must not depend on the number of cores."""
        return _blas(type(self._algorithm)).limit(limits=1, user_api="blas")


@cache
def _blas(algorithm: type) -> ThreadpoolController:
    """The BLAS libraries that are loaded once `algorithm` is imported."""
    return ThreadpoolController()
