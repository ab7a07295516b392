"""What a row means that differs from its history.

The rule: a cell that shows what it has held before, a rounding of that, or another row's number is no news,
and the journal's latest value stands. Anything else was typed on purpose, and makes a new version.
"""

from dataclasses import dataclass, replace

import numpy as np

from tsdea.common.arrays import Bools, Floats
from tsdea.common.cells import inert, tidy
from tsdea.log.histories import EDITED, FOUND, NOTED, outcome_of, outputs_of, point_of
from tsdea.log.journal import Event
from tsdea.log.pairing import Pair
from tsdea.log.rows import MESSAGE, STATUS
from tsdea.log.writing import message, note_of_change

_WAITING = ("pending", "skipped")


@dataclass(frozen=True)
class Reading:
    """What is made of a row."""

    version: Event | None = None  # a new one
    outdated: bool = False  # it is from an older copy of the log
    rounded: bool = False  # it gets digits back
    apart: bool = False  # it is a point of the user's own, and the history's row is missing
    repeated: bool = False  # it asks for another evaluation, as it has done before


class EditReader:
    """`empty` has the outputs whose columns have no number at all, and `causes` every failure's message."""

    def __init__(self, pair: Pair, empty: Bools, causes: set[str]) -> None:
        self._pair, self._row, self._history, self._spec = pair, pair.row, pair.history, pair.table.spec
        self._empty, self._causes = empty, causes
        self._now, self._n = pair.history.now, len(pair.row.x)
        self._finished = outcome_of(self._spec, self._now) is not None
        self._said = pair.table.cell(pair.row, MESSAGE)
        # Whoever has the latest version's note before them has seen that version, and may set it back.
        self._informed = bool(self._now.note) and tidy(inert(self._now.note)) in self._said
        # The versions that the sheet may be a copy of. A note stays when a row is completed.
        self._copied = np.array(
            [not self._informed or v.note == self._now.note for v in self._history.versions]
        )
        self._unseen = self._row.status in _WAITING and pair.history.answered

    def read(self) -> Reading:
        pair, n, history = self._pair, self._n, self._history
        if self._row.outcome is None:
            reading = self._waiting()
        else:
            reading = self._failed() if self._row.failed else self._numbers()
        known, shown = pair.known[-1, :n], self._row.x
        stands = pair.fits[-1, :n] | pair.moved[:n]
        if self._finished or history.busy:
            stands = stands | pair.fits[self._copied, :n].any(axis=0)
        typed = reading.version is not None and not self._finished and not history.busy
        if typed and not history.simulated:  # the trial was made by hand, with the values that the row shows
            stands = stands & (pair.exact[-1, :n] | pair.within_sliver[-1])
        stands = stands & (~np.isnan(known) | pair.absent)
        x = self._spec.space.canonical(np.where(stands, known, shown)[None])[0]
        x = np.where(np.isnan(x), shown, x)
        unaware = history.busy or self._unseen or (reading.outdated and self._row.status in ("", *_WAITING))
        if unaware and (~stands & ~np.isnan(known)).any():
            return Reading(apart=True, outdated=reading.outdated)
        version = reading.version or (None if stands.all() else replace(self._now, event=EDITED))
        if version:
            version = replace(version, point=point_of(self._spec, x))
            version = replace(version, note=note_of_change(self._spec, self._now, version) or version.note)
        # A slight rounding stays in a row that is evaluated by hand: it may be what was really set.
        restored = stands & ~pair.exact[-1, :n]
        if not history.simulated:
            restored &= ~pair.within_sliver[-1] & (self._finished | pair.moved[:n])
        earlier = bool((restored & ~pair.fits[-1, :n] & ~pair.moved[:n]).any())
        return replace(
            reading,
            version=version,
            outdated=reading.outdated or earlier,
            rounded=reading.rounded or bool(restored.any()),
        )

    def _waiting(self) -> Reading:
        pair, row, n = self._pair, self._row, self._n
        if not self._finished:
            return Reading()
        if pair.moved.any():
            return Reading()
        lost_columns = (
            row.status and self._now.status == "ok" and self._empty[~np.isnan(pair.known[-1, n:])].all()
        )
        if row.status in _WAITING or not row.id or STATUS not in pair.table.found or lost_columns:
            return self._overruled(~np.isnan(row.logged[n:]))
        before = any(
            version.status == "pending"
            and (version.event == EDITED or (version.event == FOUND and not version.batch))
            for version in self._history.versions
        )
        return Reading(self._version("pending"), repeated=before and not self._informed)

    def _failed(self) -> Reading:
        earlier = [version for version in self._history.versions[:-1] if version.status == "failed"]
        said_before = any(self._said in (tidy(inert(v.message)), tidy(message(v))) for v in earlier)
        if self._now.status == "failed":
            return Reading(outdated=said_before and self._said != tidy(message(self._now)))
        if self._pair.moved.any():
            return Reading()
        if said_before or self._said in self._causes or (earlier and MESSAGE not in self._pair.table.found):
            return Reading(outdated=True)
        if self._unseen:
            return self._noted("replaces the typed `failed`")
        cause = "" if self._informed else self._said
        return Reading(replace(self._version("failed", self._row.logged[self._n :]), message=cause))

    def _numbers(self) -> Reading:
        pair, n, versions = self._pair, self._n, self._history.versions
        known, shown = pair.known[-1, n:], self._row.logged[n:]
        succeeded = np.array([version.status == "ok" for version in versions])
        fits = pair.fits[:, n:] & succeeded[:, None]
        if not self._finished or self._now.status == "failed":
            if pair.moved[n:].any():
                return Reading()
            same = np.flatnonzero((fits | self._empty).all(axis=1) & succeeded)
            if not len(same):
                return Reading(self._version("ok", shown))
            if self._now.status == "failed" and self._now.event == EDITED and not self._informed:
                return Reading(outdated=True)
            return Reading(
                replace(versions[same[-1]], event=EDITED, note="", seconds=None, attempt=0, started="")
            )
        earlier = ~fits[-1] & (self._empty | fits[self._copied].any(axis=0))
        typed = ~(fits[-1] | earlier | pair.moved[n:])
        if typed.any() and self._unseen:
            return self._overruled(typed & ~np.isnan(shown))
        version = self._version("ok", np.where(typed, shown, known)) if typed.any() else None
        return Reading(version, bool(earlier.any()), bool((fits[-1] & ~pair.exact[-1, n:]).any()))

    def _overruled(self, typed: Bools) -> Reading:
        """The row was typed in before its result came. The message keeps what was typed."""
        names = [name for name, wanted in zip(self._spec.outputs, typed, strict=True) if wanted]
        cells = " and ".join(f"{name} {self._pair.table.cell(self._row, name)}" for name in names)
        return (
            self._noted(f"replaces the typed {cells}") if cells and self._unseen else Reading(outdated=True)
        )

    def _noted(self, note: str) -> Reading:
        known = any(note in version.note for version in self._history.versions)
        return Reading(None if known else replace(self._now, event=NOTED, note=note), outdated=True)

    def _version(self, status: str, y: Floats | None = None) -> Event:
        outputs = {}
        if y is not None and self._row.outcome:
            kept = self._now.outputs if self._now.status == "ok" else {}
            outputs = outputs_of(self._spec, y, kept) | {
                name: value for name, value in (self._row.outcome.extras or {}).items() if name not in kept
            }
        return Event(EDITED, self._history.id, status=status, batch=self._history.batch, outputs=outputs)
