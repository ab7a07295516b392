"""What the journal knows of each row, and what that means under today's problem."""

import math
import sys
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np

from tsdea.common.arrays import Floats
from tsdea.common.cells import name_key, plain
from tsdea.common.checks import MAX_TEXT
from tsdea.log.journal import Event, Value
from tsdea.run.ledger import Entry
from tsdea.space.outcomes import Outcome
from tsdea.space.spec import Spec
from tsdea.space.variables import Choice

# The events that are versions of a row.
PROPOSED = "proposed"  # by the optimiser
FOUND = "found"  # in the log: typed in, or older than the journal
ADDED = "added"  # from another file
ANSWERED = "answered"  # by the simulator
COMPLETED = "completed"  # with the outputs that it lacked
EDITED = "edited"  # in the log
REOPENED = "reopened"  # it had failed, and waits again
NOTED = "noted"  # with nothing new but its note, or digits that a replay has found
# The others.
STARTED = "started"
SUBMITTED = "submitted"  # with a queue's handle, or without one once that is void
ATTEMPTED = "attempted"  # an answer that did not become the row's result as it stood
DELETED = "deleted"
LISTED = "listed"  # the log has been written with every row up to this one

_key = lru_cache(maxsize=10_000)(name_key)


class History:
    """One row's versions, the latest last, and how its evaluation stands."""

    def __init__(self, first: Event) -> None:
        self.id, self.batch, self.origin = first.id, first.batch, first.origin
        self.versions = [first]
        self.deleted = False
        self.running = False  # in this process
        self.handle = ""
        self.attempts = self.retried = 0
        self.started = ""  # when the latest attempt did

    @property
    def now(self) -> Event:
        return self.versions[-1]

    @property
    def busy(self) -> bool:
        return self.running or bool(self.handle)

    @property
    def simulated(self) -> bool:
        return any(version.event in (ANSWERED, COMPLETED) for version in self.versions)

    @property
    def answered(self) -> bool:
        """Whether the latest version is the simulator's."""
        kinds = (version.event for version in reversed(self.versions) if version.event != NOTED)
        return next(kinds, "") in (ANSWERED, COMPLETED)

    def hear(self, event: Event) -> None:
        if event.status and event.event != ATTEMPTED:
            self.versions.append(event)
            self.deleted, self.retried = False, 0
        if event.event == STARTED:
            self.attempts, self.started = self.attempts + 1, event.time
        elif event.event == SUBMITTED:
            self.handle = event.handle
        elif event.event == DELETED:
            self.deleted = True
        elif event.event in (ANSWERED, ATTEMPTED):
            self.running, self.handle = False, ""
            self.retried += event.event == ATTEMPTED


def follow(histories: dict[int, History], events: Iterable[Event]) -> dict[int, History]:
    """Bring `histories`, which go by id, up to date."""
    for event in events:
        if history := histories.get(event.id):
            history.hear(event)
        elif event.status and event.event != ATTEMPTED:
            histories[event.id] = History(event)
    return histories


def version_of(kind: str, spec: Spec, entry: Entry) -> Event:
    version = Event(kind, entry.id, status="pending", batch=entry.batch, point=point_of(spec, entry.x))
    if (outcome := entry.outcome) is None:
        return version
    if outcome.failed:
        return replace(version, status="failed", message=outcome.cause[:MAX_TEXT])
    outputs = outputs_of(spec, outcome.y, None) | dict(outcome.extras or {})
    return replace(version, status="ok", outputs=outputs, message=outcome.cause[:MAX_TEXT])


def point_of(spec: Spec, x: Floats) -> dict[str, Value]:
    """Without its absent variables."""
    return {
        variable.name: variable.labels[int(code)] if isinstance(variable, Choice) else variable.value(code)
        for variable, code in zip(spec.variables, spec.space.blanked(x[None])[0].tolist(), strict=True)
        if not math.isnan(code)
    }


def outputs_of(spec: Spec, y: Floats, others: Mapping[str, Value] | None) -> dict[str, Value]:
    """The numbers in `y` by name, and those of `others` that are none of the spec's outputs."""
    others = others or {}
    taken = {_spelling(name, others) for name in spec.outputs} if others else ()
    known = {
        name: value for name, value in zip(spec.outputs, y.tolist(), strict=True) if not math.isnan(value)
    }
    return known | {name: value for name, value in others.items() if name not in taken}


def x_of(spec: Spec, version: Event) -> Floats:
    """NaN for a variable that it needs and lacks, or whose value today's problem cannot take."""
    codes = []
    for variable in spec.variables:
        value = version.point.get(_spelling(variable.name, version.point))
        if isinstance(variable, Choice):
            position = None if value is None else _position(variable, str(value))
            codes.append(math.nan if position is None else position)
        else:
            codes.append(_number(value))
    x = np.array(codes, np.float64)
    return spec.space.canonical(np.where(spec.space.discrete & (x != np.floor(x)), np.nan, x)[None])[0]


def y_of(spec: Spec, version: Event) -> Floats:
    """NaN for an output that it lacks."""
    return np.array([_number(version.outputs.get(_spelling(name, version.outputs))) for name in spec.outputs])


def extras_of(spec: Spec, version: Event) -> dict[str, Value]:
    return outputs_of(spec, np.full(len(spec.outputs), np.nan), version.outputs)


def outcome_of(spec: Spec, version: Event) -> Outcome | None:
    """None if it waits, as it also does if it has none of today's outputs."""
    if version.status == "failed":
        return Outcome(np.full(len(spec.outputs), np.nan), version.message)
    y = y_of(spec, version)
    if version.status == "pending" or np.isnan(y).all():
        return None
    return Outcome(y, "", extras_of(spec, version))


def _spelling(name: str, values: Mapping[str, Value]) -> str:
    """The name's letter case may have changed since."""
    return name if name in values else next((other for other in values if _key(other) == _key(name)), name)


def _position(variable: Choice, label: str) -> int | None:
    return variable.labels.index(label) if label in variable.labels else variable.find(label)


def _number(value: Value | None) -> float:
    if isinstance(value, str):
        value = float(plain(value) or "nan")
    if value is None or isinstance(value, bool) or not abs(value) <= sys.float_info.max:
        return math.nan
    return float(value)
