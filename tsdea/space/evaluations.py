"""Evaluated points, and what their spec makes of them: which are feasible, and which are best."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from tsdea.common.arrays import Bools, Floats, Ints
from tsdea.common.indicators import non_dominated
from tsdea.common.trade_offs import by_balance
from tsdea.space.designs import at_baseline, repeats
from tsdea.space.names import numbered
from tsdea.space.spec import Spec

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class Evaluations:
    """The data of a `Result`, a row for each evaluation. Reports and plots need no more."""

    x: Floats  #: the variables; a choice is the position of its value; `points` has the values
    f: Floats  #: the objectives in the user's own signs; NaN where the evaluation failed or lacks one
    batch: Ints  #: the batch of each row: 1 is the initial sample, 0 a point that was not asked for
    criteria: tuple[str, ...]  #: the rule that chose each batch from 1 on; "" where there is only one
    retained: Bools  #: the rows that the algorithm itself reports, which a study scores
    # A run gives all of the rest. A result that was pickled by the first release has only these defaults.
    spec: Spec | None = None  #: the problem's description
    outputs: Floats | None = None  #: a column for each of the spec's outputs, as the simulator gave it
    allowed: Bools | None = None  #: within the bounds and rules, as rows from before a change may not be
    ids: Ints | None = None  #: each row's id, as a log has it
    causes: tuple[str, ...] = ()  #: why each row failed, or ""
    extras: tuple[Mapping[str, Any], ...] = ()  #: each row's further outputs
    stopped: str = ""  #: "budget", "no point left", "time limit", "callback" or "stop"; "" while it goes on

    @property
    def judged(self) -> Floats:
        """As `outputs`, with the values that decide what is feasible and best: each design's means."""
        return repeats(self.x, self._measured).mean

    @property
    def costs(self) -> Floats:
        """The objectives of `judged`, all as they are minimised. For a target, the distance from it."""
        return self.judged if self.spec is None else self.spec.costs(self.judged)

    @property
    def g(self) -> Floats:
        """A column per constraint: how far its judged value is past its limit; at most 0 where it is met."""
        if self.spec is None or self.outputs is None or not self.spec.constraints:
            return np.empty((len(self.x), 0))
        return self.spec.excess(self.judged)

    @property
    def failed(self) -> Bools:
        """The rows whose evaluation failed."""
        return np.asarray(self._lacking.all(axis=1))

    @property
    def incomplete(self) -> Bools:
        """The rows of a log that have some outputs and lack others. They are neither failed nor feasible."""
        return np.asarray(self._lacking.any(axis=1)) & ~self.failed

    @property
    def feasible(self) -> Bools:
        """The rows that succeeded and meet every constraint, bound and rule."""
        return self._candidates & (self.g <= 0).all(axis=1)

    @property
    def pareto(self) -> Bools:
        """The feasible designs that no other beats. Of a design that was measured again, the first row."""
        rows = repeats(self.x, self._measured).once(np.flatnonzero(self.feasible))
        return np.isin(np.arange(len(self.x)), rows[non_dominated(self.costs[rows])])

    @property
    def pareto_x(self) -> Floats:
        """The variables of the front."""
        return self.x[self.pareto]

    @property
    def pareto_f(self) -> Floats:
        """The objectives of the front, as they are `judged`."""
        return self.judged[self.pareto, : self.f.shape[1]]

    @property
    def balanced(self) -> int | None:
        """The row of the front whose largest sacrifice of any objective is least; None without a front."""
        front = np.flatnonzero(self.pareto)
        return int(front[by_balance(self.costs[front])[0]]) if len(front) else None

    @property
    def signs(self) -> Floats:
        """−1 for each objective that is maximised, else 1: without targets, `f * signs` is all minimised."""
        return np.ones(self.f.shape[1]) if self.spec is None else self.spec.signs

    @property
    def points(self) -> list[dict[str, Any]]:
        """Each row's variables by name."""
        if self.spec is None:
            return [dict(zip(numbered("x", len(row)), row, strict=True)) for row in self.x.tolist()]
        return [self.spec.space.point(row) for row in self.x]

    @property
    def nearest(self) -> int | None:
        """Where no row is feasible, the one that is least past its limits; else None."""
        rows = np.flatnonzero(self._candidates)
        if self.spec is None or self.outputs is None or self.feasible.any() or not len(rows):
            return None
        return int(rows[self.spec.violation(self.judged[rows]).argmin()])

    def shortfall(self) -> str:
        """Where no row is feasible, a sentence that says so and describes the nearest; else ""."""
        if (row := self.nearest) is None or self.spec is None or self.outputs is None:
            return ""
        broken = list(broken_by(self.spec, self.judged[row]).values())
        point = [
            f"{name} = {format(value, '.6g') if isinstance(value, float) else value}"
            for name, value in self.spec.space.point(self.x[row]).items()
        ]
        number = row + 1 if self.ids is None else self.ids[row]
        return (
            f"no point is feasible. The nearest has id {number} ({_few(point, ', ')}): {_few(broken, '; ')}"
        )

    def to_frame(self) -> "DataFrame":
        """A row per evaluation and a column per name, then `batch`, `failed`, `feasible` and `pareto`.

        A problem without names or constraints has no `feasible`. If one of the four is also a name of the
        user's, it gets the prefix `tsdea_`. Repeated measurements add `NAME_mean`, `NAME_sd` and
        `measurements`; `noisy` adds `NAME_estimate`; and a baseline adds `baseline`.
        """
        from pandas import DataFrame, concat

        spec = self.spec
        outputs = numbered("f", self.f.shape[1]) if spec is None else spec.outputs
        names = numbered("x", self.x.shape[1]) if spec is None else spec.space.names
        mixed = spec is not None and (spec.space.discrete.any() or spec.space.conditions)
        parts = [
            DataFrame(self.points if mixed else self.x, columns=list(names)),
            DataFrame(self._measured, columns=list(outputs)),
            *([DataFrame(list(self.extras))] if any(self.extras) else []),
        ]
        frame = concat(parts, axis=1)
        own = {"batch": self.batch, "failed": self.failed, "feasible": self.feasible, "pareto": self.pareto}
        if spec is None or not (spec.named or spec.constraints or (self.feasible == self.failed).any()):
            del own["feasible"]
        own |= design_columns(self)
        return concat(
            [frame, DataFrame({f"tsdea_{n}" if n in frame else n: v for n, v in own.items()})], axis=1
        )

    @property
    def _candidates(self) -> Bools:
        whole = ~np.asarray(self._lacking.any(axis=1))
        return whole if self.allowed is None else whole & self.allowed

    @property
    def _lacking(self) -> Bools:
        return np.isnan(self._measured)

    @property
    def _measured(self) -> Floats:
        return self.f if self.outputs is None else self.outputs


def broken_by(spec: Spec, outputs: Floats) -> dict[str, str]:
    """In words, each constraint that one design breaks. The worst is first, as a share of its limit."""
    found = []
    for name, (lower, upper) in spec.constraints.items():
        value = float(outputs[spec.outputs.index(name)])
        for limit, sign, side in ((lower, -1, "below"), (upper, 1, "above")):
            if limit is not None and (excess := sign * (value - limit)) > 0:
                words = f"{spec.label(name)} is {value:.6g}, {side} {limit:g}"
                found.append((excess / (abs(limit) or 1.0), name, words))
    return {name: words for _, name, words in sorted(found, key=lambda each: -each[0])}


def design_columns(evaluations: Evaluations) -> dict[str, Any]:
    """What there is to say of each row's design beyond that row's own measurement, by heading."""
    spec, outputs = evaluations.spec, evaluations.outputs
    if spec is None or outputs is None:
        return {}
    found, columns = repeats(evaluations.x, outputs), dict[str, Any]()

    def add(suffix: str, values: Floats) -> None:
        columns.update(
            (f"{name}_{suffix}", column) for name, column in zip(spec.outputs, values.T, strict=True)
        )

    if (found.measurements > 1).any():
        add("mean", found.mean)
        add("sd", found.deviation)
        columns["measurements"] = found.measurements
    if spec.noisy:
        add("estimate", evaluations.judged)
    if spec.baseline is not None:
        columns["baseline"] = at_baseline(spec, evaluations.x)
    return columns


def _few(parts: list[str], separator: str, most: int = 12) -> str:
    return separator.join(parts[:most]) + (f"{separator}and {len(parts) - most} more" if parts[most:] else "")
