"""Which row of a sheet is which of the journal's, and which of its cells still show a known value."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

import numpy as np

from tsdea.common.arrays import Bools, Floats
from tsdea.log.histories import FOUND, History, x_of, y_of
from tsdea.log.journal import Event
from tsdea.log.rows import BATCH, ID, LogTable, Row
from tsdea.space.spec import Spec

MANY_DIGITS = 6  # nobody types as many by chance, so such a number shows where it came from
FEW_DIGITS = 3  # a format that leaves so few may round other numbers of its column by any amount
# Each as the most that rounding to it moves a number, relative to that number.
_MANY = 0.56 * 10.0 ** (1 - MANY_DIGITS)
_FEW = 0.056 * 10.0 ** (1 - FEW_DIGITS)

Known = dict[int, tuple[History, Floats]]  # by id, with each version's variables and outputs


class Pair:
    """A row beside a history. Arrays have a row for each version, and a column for each name."""

    def __init__(self, table: LogTable, row: Row, history: History, known: Floats) -> None:
        space, n = table.spec.space, len(row.x)
        self.absent = np.zeros(n, bool)  # the variables that the latest version does not have
        if space.conditions:  # whatever their cells show is no news
            self.absent, known = ~space.active(known[-1:, :n])[0], known.copy()
            known[-1, :n] = np.where(self.absent, row.logged[:n], known[-1, :n])
        self.table, self.row, self.history, self.known = table, row, history, known
        self.exact = (known == row.logged) | (np.isnan(known) & np.isnan(row.logged))
        self.fits = self.exact  # or is a rounding, once `find_roundings` has seen the other rows
        self.moved = np.zeros(len(row.logged), bool)  # the cells that hold another row's value

    @cached_property
    def slack(self) -> Floats:
        return self.table.slack(self.row)

    @cached_property
    def near(self) -> Bools:
        """The cells that could be roundings."""
        with np.errstate(over="ignore"):
            return np.abs(self.known - self.row.logged) <= self.slack

    def has_point(self, *, coarsely: bool) -> bool:
        """Whether the row has the point of some version. A newly added variable does not count."""
        n = len(self.row.x)
        if self.exact[-1, :n].all():
            return True
        new = np.isnan(self.known[:, :n])
        near = self.near[:, :n] if coarsely else self.near[:, :n] & self.within_sliver
        return bool(((near | new).all(axis=1) & ~new.all(axis=1)).any())

    @property
    def within_sliver(self) -> Bools:
        x = self.row.logged[: len(self.row.x)]
        with np.errstate(over="ignore"):
            return np.abs(self.known[:, : len(x)] - x) <= self.table.spec.space.sliver(x)

    @cached_property
    def distinctive(self) -> Bools:
        """The cells whose numbers have too many digits to be equal to another by chance."""
        space, precise = self.table.spec.space, self.slack <= _MANY * np.abs(self.row.logged)
        precise[: len(space.names)] &= (space.steps == 0) & (space.lower < space.upper)
        return precise

    def has_results(self) -> bool:
        """Whether some version has the row's point and the row's numbers, however they are rounded."""
        shown = ~np.isnan(self.row.logged)
        return bool(self.near[:, shown].all(axis=1).any() and shown[len(self.row.x) :].any())


def versions_of(spec: Spec, histories: Iterable[History]) -> Known:
    def values(version: Event) -> Floats:
        return np.append(spec.space.blanked(x_of(spec, version)[None]), y_of(spec, version))

    return {history.id: (history, np.array(list(map(values, history.versions)))) for history in histories}


def pair_rows(table: LogTable, histories: Iterable[History]) -> tuple[list[Pair], list[Pair]]:
    """The rows that have their history's point, and those that only have its id and its batch."""
    free = versions_of(table.spec, histories)
    pairs, loose = [], []
    for row in table.rows:
        pair = Pair(table, row, *free[row.id]) if row.id in free else None
        if pair and pair.has_point(coarsely=_same_batch(pair)):
            pairs.append(pair)
            del free[row.id]
        else:
            loose.append(row)
    pairs += match_by_value(table, loose, free, (Pair.has_results, _is_the_same_trial))
    paired = {pair.row for pair in pairs}
    by_id = [Pair(table, row, *free[row.id]) for row in loose if row not in paired and row.id in free]
    return pairs, [pair for pair in by_id if _same_batch(pair)]


def match_by_value(
    table: LogTable, rows: list[Row], free: Known, tests: Iterable[Callable[[Pair], bool]]
) -> list[Pair]:
    """The pairs that pass the first test, then those that pass the next. Their histories leave `free`."""
    by_point: dict[bytes, list[int]] = defaultdict(list)
    n, versions = len(table.spec.variables), []
    for number, (history, known) in free.items():
        for values in () if history.deleted else known:
            by_point[values[:n].tobytes()].append(number)
            versions.append((number, values[0]))
    if not (rows and versions):
        return []
    numbers, firsts = map(np.array, zip(*versions, strict=True))
    found: dict[Row, Pair] = {}
    for accept in tests:
        for row in rows:
            if row in found:
                continue
            candidates = by_point.get(row.logged[:n].tobytes())
            if not candidates:
                with np.errstate(over="ignore"):
                    candidates = numbers[~(np.abs(firsts - row.logged[0]) > table.slack(row)[0])].tolist()
            pairs = (Pair(table, row, *free[number]) for number in candidates if number in free)
            if pair := next(filter(accept, pairs), None):
                found[row] = pair
                del free[pair.history.id]
    return list(found.values())


def find_roundings(pairs: Sequence[Pair]) -> None:
    """A display format rounds a whole column or row. A lone 0 in place of 0.4 is a correction."""
    if not pairs:
        return
    rounded = np.array([pair.near.any(axis=0) & ~pair.exact.any(axis=0) for pair in pairs])
    with np.errstate(all="ignore"):
        slack = np.array([pair.slack for pair in pairs])
        few = slack >= _FEW * np.abs([pair.row.logged for pair in pairs])
    # How large a change each rounded cell makes plausible in its neighbours.
    reach = np.where(rounded, np.where(few, np.inf, slack), 0.0)
    in_column, in_row = _largest_other(reach), _largest_other(reach.T).T
    for i, pair in enumerate(pairs):
        n, others = len(pair.row.x), in_column[i]
        if pair.row.outcome or pair.history.busy or pair.history.now.status != "pending":
            others = np.maximum(others, in_row[i])
        with np.errstate(over="ignore"):
            gap = np.abs(pair.known - pair.row.logged)
        slight = gap <= np.maximum(others, _MANY * np.abs(pair.row.logged))
        slight[:, :n] |= pair.within_sliver
        pair.fits = pair.exact | (pair.near & slight)


def find_moved(changed: Sequence[Pair], pairs: Sequence[Pair]) -> None:
    """Sorting or shifting some columns without the others gives simulated rows each other's numbers."""
    simulated = [pair for pair in pairs if pair.history.simulated]
    for j in range(len(changed[0].moved) if changed and simulated else 0):
        strange = [pair for pair in changed if not pair.fits[-1, j]]
        if not strange:
            continue
        if len(strange) > 1 and any(pair.history.simulated for pair in strange):
            shown = sorted(strange, key=lambda pair: np.nan_to_num(pair.row.logged[j], nan=np.inf))
            values, held = [pair.row.logged[j] for pair in shown], np.sort([p.known[-1, j] for p in strange])
            if np.isclose(values, held, 0, [pair.slack[j] for pair in shown], equal_nan=True).all():
                for pair in strange:
                    pair.moved[j] = True
        theirs = np.concatenate([pair.known[:, j] for pair in simulated])
        for pair in strange:
            value, slack = pair.row.logged[j], pair.slack[j]
            # A waiting row may well be given another's value of a variable.
            at_stake = j >= len(pair.row.x) or pair.history.simulated
            if at_stake and pair.distinctive[j] and not pair.fits[:, j].any():
                pair.moved[j] |= np.isclose(theirs, value, 0, slack).any()
        if any(pair.moved[j] for pair in strange):  # a shift leaves an empty cell behind
            for pair in strange:
                pair.moved[j] |= np.isnan(pair.row.logged[j])


def _same_batch(pair: Pair) -> bool:
    """A row of the user's own may have been given the next id, which the run has since used too."""
    if BATCH not in pair.table.found:
        return True
    return pair.row.batch == pair.history.batch and bool(pair.table.cell(pair.row, BATCH))


def _is_the_same_trial(pair: Pair) -> bool:
    """A result that is typed below numbered rows, at a simulated point, is a repeated measurement."""
    typed_below = pair.row.outcome and not pair.row.id and ID in pair.table.found
    if typed_below and pair.history.simulated and pair.history.versions[0].event != FOUND:
        return False
    return pair.has_point(coarsely=False)


def _largest_other(values: Floats) -> Floats:
    """For each cell, the largest of the others in its column."""
    second, first = np.sort(np.vstack([values, np.zeros(values.shape[1])]), axis=0)[-2:]
    return np.asarray(np.where(values < first, first, second))
