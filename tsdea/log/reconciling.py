"""Checking a sheet against its journal: each gets what only the other has, and the user is told."""

import logging
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from tsdea.common.cells import inert, tidy
from tsdea.log.edits import EditReader, Reading
from tsdea.log.histories import ADDED, ANSWERED, DELETED, NOTED, History, extras_of, x_of
from tsdea.log.journal import Event
from tsdea.log.pairing import Pair, find_moved, find_roundings
from tsdea.log.rows import BATCH, ID, MESSAGE, ORIGIN, STATUS, LogTable, Row
from tsdea.log.spreadsheet.sheet import line_ranges
from tsdea.log.writing import mangled, message, new_row, remove_rows, show

NOTICES = {
    "outdated": "older than the journal, so put back from it. To have a row evaluated again, empty its "
    f"outputs and its {STATUS}",
    "missing": "missing, as from an older copy, so put back from the journal. To remove a row for good, type "
    f"`delete` as its {STATUS}",
    "rounded": "rounded, so every digit is put back from the journal",
    "moved": "cells have moved between rows, as when only some columns are sorted; put back from the journal",
    "corrected": f"your correction is used, and marked in {MESSAGE}. The journal keeps the original",
    "emptied": "emptied, so it is evaluated again. The journal keeps the earlier result",
    "deleted": "deleted, so the budget is free again. The journal keeps the results",
    "returned": "deleted earlier, and now used again",
    "apart": "changed in a copy that lacks its result, so the changed point becomes a row of its own",
    "running": "still being evaluated, so it cannot be deleted yet",
    "unfit": "in the journal, but not put back, since the problem's variables have changed",
}

logger = logging.getLogger(__name__)


class Reconciliation:
    """`record` takes events into the journal and the histories. A run is going if `live`."""

    def __init__(
        self,
        table: LogTable,
        histories: dict[int, History],
        record: Callable[[Sequence[Event]], None],
        *,
        live: bool,
    ) -> None:
        self._table, self._histories, self._record = table, histories, record
        self._stale = live  # whether the sheet may be an older copy. If so, no missing row counts as deleted
        self._seen = 0  # the latest step that the sheet shows
        self._notices: dict[str, list[int]] = defaultdict(list)
        self._changed = False

    def run(self, pairs: list[Pair], listed: int) -> bool:
        """Returns whether the sheet was changed. It has never had the rows with ids above `listed`."""
        readings = self._read([pair for pair in pairs if not pair.row.to_delete])
        for pair, reading in readings.items():
            if reading.apart:
                self._notices["apart"].append(pair.history.id)
        paired = {pair.history.id: pair for pair in pairs if not readings.get(pair, Reading()).apart}
        missing = [h for h in self._histories.values() if h.id not in paired and not h.deleted]
        self._stale |= any(reading.outdated for reading in readings.values()) or any(
            _has_result(history) and _was_written_by_tsdea(history) and history.versions[0].step > self._seen
            for history in missing
        )
        self._free_ids({pair.row for pair in paired.values()})
        for pair in paired.values():
            if pair in readings:
                self._take(pair, readings[pair])
        self._remove([pair for pair in paired.values() if pair.row.to_delete])
        for history in missing:
            if self._stale or history.busy or history.id > listed:
                self._put_back(history, quietly=history.id > listed and not _has_result(history))
            else:
                self._delete(history)
        for kind, numbers in self._notices.items():
            logger.warning("%s, %s: %s.", self._table.path, line_ranges(numbers, "id"), NOTICES[kind])
        return self._changed

    def _read(self, pairs: list[Pair]) -> dict[Pair, Reading]:
        """Of the rows that are not as they were written."""
        changed = [pair for pair in pairs if not self._is_untouched(pair)]
        find_roundings(changed)
        find_moved(changed, pairs)
        n = len(self._table.spec.variables)
        empty = np.asarray(np.isnan([row.logged[n:] for row in self._table.rows]).all(axis=0))
        versions = (version for history in self._histories.values() for version in history.versions)
        causes = (
            {tidy(inert(v.message)) for v in versions if v.event == ANSWERED and v.message}
            if changed
            else set()
        )
        readings = {pair: EditReader(pair, empty, causes).read() for pair in changed}
        for pair in pairs:
            first, now = pair.history.versions[0], pair.history.now
            if first.origin or first.event == ADDED:
                self._seen = max(self._seen, first.step)
            if now.event == ANSWERED and (
                pair not in readings or (pair.row.status == "ok" and pair.fits[-1, n:].all())
            ):
                self._seen = max(self._seen, now.step)
        return readings

    def _is_untouched(self, pair: Pair) -> bool:
        row, history, now, table = pair.row, pair.history, pair.history.now, self._table
        return (
            bool(pair.exact[-1].all())
            and (row.id, row.batch, row.failed) == (history.id, history.batch, now.status == "failed")
            and not history.deleted
            and (not (now.note or now.message) or table.cell(row, MESSAGE) == tidy(message(now)))
            and not self._is_mangled(pair)
        )

    def _is_mangled(self, pair: Pair) -> bool:
        now, spec = pair.history.now, self._table.spec
        if now.outputs.keys() <= set(spec.outputs):
            return False
        return bool(mangled(self._table, pair.row, extras_of(spec, now)))

    def _take(self, pair: Pair, reading: Reading) -> None:
        row, history, before = pair.row, pair.history, pair.history.now
        if reading.repeated and self._stale:
            reading = Reading(outdated=True)
        version, had_result = reading.version, _has_result(history)
        if history.deleted:
            self._notices["returned"].append(history.id)
            version = version or replace(before, event=NOTED)
        if version:
            self._record([version])
            if had_result and version.status == "pending":
                self._notices["emptied"].append(history.id)
            elif had_result and version.note != before.note and version.note and version.event != NOTED:
                self._notices["corrected"].append(history.id)
        moved, rounded = bool(pair.moved.any()), reading.rounded or self._is_mangled(pair)
        for kind, holds in (("moved", moved), ("outdated", reading.outdated), ("rounded", rounded)):
            if holds:
                self._notices[kind].append(history.id)
                break
        unmarked = tidy(inert(history.now.note)) not in self._table.cell(row, MESSAGE)
        newer = reading.outdated or moved
        if newer or rounded or unmarked or (version and had_result):
            show(
                self._table, row, history, newer=newer or bool(version and had_result and row.outcome is None)
            )
            self._changed = True
        else:  # the sheet is as good as it is
            row.x = x_of(self._table.spec, history.now)
            row.allowed = bool(self._table.spec.space.admits(row.x[None])[0])
            if (row.id, row.batch) != (history.id, history.batch):
                self._table.number(row, history.id, history.batch, history.origin)
                self._changed = True

    def _free_ids(self, known: set[Row]) -> None:
        """A row that is new to the journal cannot have one of its ids."""
        for row in self._table.rows:
            if row not in known and row.id in self._histories:
                row.id = row.batch = 0
                row.asynchronous, row.algorithm = False, ""
                self._table.columns.write(row.record, dict.fromkeys((ID, BATCH, ORIGIN), ""))

    def _remove(self, pairs: list[Pair]) -> None:
        kept = set()
        for pair in pairs:
            if pair.history.busy:
                self._notices["running"].append(pair.history.id)
                show(self._table, pair.row, pair.history, newer=True)
                kept.add(pair.row)
            elif not pair.history.deleted:
                self._delete(pair.history)
        self._changed |= bool(kept)
        if rows := {row for row in self._table.rows if row.to_delete}:
            remove_rows(self._table, rows)
            self._changed = True

    def _delete(self, history: History) -> None:
        self._record([Event(DELETED, history.id)])
        if _has_result(history):
            self._notices["deleted"].append(history.id)

    def _put_back(self, history: History, *, quietly: bool) -> None:
        if np.isnan(x_of(self._table.spec, history.now)).any():
            self._notices["unfit"].append(history.id)
            return
        show(self._table, new_row(self._table), history, newer=True)
        self._changed = True
        if not quietly:
            self._notices["running" if history.busy and not self._stale else "missing"].append(history.id)


def _has_result(history: History) -> bool:
    return history.now.status != "pending"


def _was_written_by_tsdea(history: History) -> bool:
    """Else the user has typed all of it, and to miss it is no sign of an older copy."""
    return bool(history.origin) or history.simulated or history.versions[0].event == ADDED
