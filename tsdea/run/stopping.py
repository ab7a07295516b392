"""Why a run may end before its budget does."""

import math
import time
from collections.abc import Callable, Iterable

from tsdea.common.checks import finite_number, whole_number
from tsdea.evaluate.base import Ended, Stop
from tsdea.run.ledger import Ledger
from tsdea.run.result import Result

STREAK = 20  # failures in a row that end a run, by default
CHANCE = 1e-4  # where failures are common, a streak must be this unlikely at their rate so far


class NothingWorks(RuntimeError):
    """Every evaluation so far, or a long streak of them, has failed."""


class Stopping:
    """Hears of each outcome, and says whether another evaluation may start."""

    def __init__(
        self,
        time_limit: float | None = None,
        callback: Callable[[Result], object] | None = None,
        max_failures: int | None = None,
    ) -> None:
        if time_limit is not None and finite_number(time_limit, "time_limit") <= 0:
            raise ValueError(f"time_limit must be a number of seconds above 0, not {time_limit}")
        if not (callback is None or callable(callback)):
            raise TypeError(f"callback must be a function of the result so far, not {callback!r}")
        self.callback = callback
        self._deadline = time.monotonic() + (time_limit or math.inf)
        self._max_failures = None if max_failures is None else whole_number(max_failures, "max_failures", 1)
        # Counted from this start, so that a repaired simulator gets its chance on a log of failures.
        self._streak: list[str] = []  # the causes
        self._asked = ""  # who has asked for the end
        self.interrupted = False  # a signal has come, though its KeyboardInterrupt may have been swallowed
        self.tidying = False  # the run is ending after an exception, and needs no further one

    def hear(self, failed: bool, cause: str) -> None:
        if failed:
            self._streak.append(cause)
        else:
            self._streak.clear()

    def may_stop_within(self, ended: Iterable[Ended]) -> bool:
        return bool(self.callback) or any(end.outcome is None or end.outcome.cause for end in ended)

    def consult(self, result: Callable[[], Result]) -> None:
        if self.callback and not self._asked:
            try:
                if self.callback(result()):
                    self._asked = "callback"
            except Stop:
                self._asked = "stop"

    def stop(self) -> None:
        self._asked = self._asked or "stop"

    def reason(self, ledger: Ledger) -> str:
        """Why nothing may start now, or "". A success among those that still run ends a streak."""
        if self.interrupted and not self.tidying:
            raise KeyboardInterrupt
        if self._asked:
            return self._asked
        if self._too_many_failures(ledger):
            return "failures"
        return "time limit" if time.monotonic() >= self._deadline else ""

    def error(self, ledger: Ledger) -> NothingWorks:
        if ledger.failed < ledger.finished:
            return NothingWorks(
                f"the last {len(self._streak)} evaluations have failed. The first of them: {self._streak[0]}"
            )
        causes = (entry.outcome.cause for entry in ledger.entries.values() if entry.outcome)
        first = next(causes) or "no cause is recorded"
        return NothingWorks(f"all {ledger.finished} evaluations so far have failed. The first: {first}")

    def _too_many_failures(self, ledger: Ledger) -> bool:
        streak = len(self._streak)
        if self._max_failures is not None:
            return streak >= self._max_failures
        if streak < STREAK or ledger.failed == ledger.finished:
            return streak >= STREAK or ledger.hopeless
        usual_rate = max(0, ledger.failed - streak) / max(1, ledger.finished - streak)
        return bool(usual_rate**streak < CHANCE)
