"""Evaluations on an executor's threads, processes or machines."""

import uuid
from collections.abc import Mapping
from concurrent.futures import CancelledError, Executor, Future
from contextlib import suppress
from functools import partial
from typing import Any

from tsdea.common.arrays import Floats
from tsdea.evaluate.base import Call, Ended, Evaluator
from tsdea.space.outcomes import Outcome, failure
from tsdea.space.spec import Spec


class OnExecutor(Evaluator):
    def __init__(self, call: Call, spec: Spec, executor: Executor, workers: int | None = None) -> None:
        super().__init__()
        self._call, self._spec, self._executor = call, spec, executor
        # The standard library's pools, and those modelled on them, have no public name for their size.
        self.workers = workers or getattr(executor, "_max_workers", None)
        self._futures: dict[int, Future[Outcome]] = {}
        self._withdrawn: set[int] = set()
        self._gate = _DaskGate(call) if type(executor).__module__.startswith("distributed.") else None

    def start(self, points: Mapping[int, Floats]) -> Mapping[int, str]:
        for number, x in points.items():
            if self._gate:
                self._gate.open()
            self._futures[number] = self._executor.submit(self._gate or self._call, number, x.copy())
            self._futures[number].add_done_callback(partial(self._hear, number))
        return {}

    def release(self, number: int) -> None:
        super().release(number)
        self._futures.pop(number, None)
        self._withdrawn.discard(number)

    def cancel(self, *, begun: bool) -> None:
        """Dask would cancel a running call too, and forget its result. So it is asked at its gate instead."""
        futures = list(self._futures.values())
        self._withdrawn.update(self._futures)
        if self._gate and futures and not begun:
            self._gate.close()
        elif begun or any(future.running() for future in futures):  # it tells running calls from others
            for future in futures:
                future.cancel()

    def _hear(self, number: int, future: "Future[Outcome]") -> None:
        error = CancelledError() if future.cancelled() else future.exception()
        if error is None:
            ended = Ended(future.result())
        elif type(error).__name__ == "KilledWorker":  # Dask's word for it. The cluster goes on
            ended = Ended(failure(self._spec, "its worker died each time that it ran"))
        elif number in self._withdrawn and isinstance(error, CancelledError | _NotBegun):
            ended = Ended()
        else:
            ended = Ended(error=error)
        self._end(number, ended)


class _NotBegun(Exception):
    """The call was withdrawn before a worker came to it."""


class _DaskGate:
    """A call that first asks the cluster whether it is still wanted."""

    def __init__(self, call: Call) -> None:
        self._call, self._name, self._closed = call, "", True

    def __call__(self, number: int, x: Floats) -> Outcome:
        if self._event().is_set():
            raise _NotBegun
        return self._call(number, x)

    def open(self) -> None:
        if self._closed:  # a new name also keeps Dask from answering with an earlier call's result
            self._name, self._closed = f"tsdea-{uuid.uuid4().hex}", False

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            with suppress(Exception):  # without a default client, the calls that were submitted all run
                self._event().set()

    def _event(self) -> Any:
        from distributed import Event

        return Event(self._name)
