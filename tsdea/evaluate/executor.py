"""Where evaluations run: in this thread, or on an executor's threads, processes or machines."""

import math
import sys
import time
import uuid
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from tsdea.common.arrays import Floats
from tsdea.space.outcomes import Outcome

Call = Callable[[int, Floats], Outcome]  # takes a trial's id and its point
Job = Future[Outcome]


class Workers:
    """Starts calls and hands back those that have ended.

    Where the `count` of workers is known, nothing waits in the executor's queue. A call then starts only
    after an earlier outcome has been kept, and a kill loses no more than `count`. `abort` ends running calls.
    """

    def __init__(
        self,
        call: Call,
        executor: Executor | None = None,
        count: int | None = None,
        abort: Callable[[], None] | None = None,
    ) -> None:
        self._call, self._executor, self.abort = call, executor, abort
        # The standard library's pools, and those modelled on them, have no public name for their size.
        self.count: int | None = 1 if executor is None else count or getattr(executor, "_max_workers", None)
        self.running: dict[Job, tuple[int, Floats]] = {}  # until `release`
        self._ended: SimpleQueue[Job] = SimpleQueue()
        self._withdrawn: set[Job] = set()
        self._started: dict[Job, float] = {}
        self.usual_seconds = math.inf  # from start to release, lately
        self._gate = _DaskGate(call) if type(executor).__module__.startswith("distributed.") else None

    @property
    def free(self) -> int:
        return sys.maxsize if self.count is None else self.count - len(self.running)

    def start(self, number: int, x: Floats) -> None:
        if self._executor is None:
            job: Job = Future()
            try:
                job.set_result(self._call(number, x.copy()))
            except Exception as error:
                job.set_exception(error)
        else:
            if self._gate:
                self._gate.open()
            job = self._executor.submit(self._gate or self._call, number, x.copy())
        self.running[job], self._started[job] = (number, x), time.monotonic()
        job.add_done_callback(self._ended.put)

    def ended(self, timeout: float) -> list[Job]:
        """Those that have ended since the last call, after waiting for at least one."""
        jobs = []
        with suppress(Empty):
            jobs.append(self._ended.get(timeout=timeout))
            while True:
                jobs.append(self._ended.get_nowait())
        return [job for job in jobs if job in self.running]

    def release(self, job: Job) -> None:
        del self.running[job]
        self._withdrawn.discard(job)
        seconds = time.monotonic() - self._started.pop(job)
        self.usual_seconds = (
            seconds if math.isinf(self.usual_seconds) else 0.9 * self.usual_seconds + 0.1 * seconds
        )

    def withdraw(self) -> None:
        """Take back the calls that have not begun.

        Dask cancels a running call too, and forgets its result. So only an executor that is seen to tell
        running calls from others is asked to cancel.
        """
        self._withdrawn.update(self.running)
        if self._gate and self.running:
            self._gate.close()
        elif any(job.running() for job in self.running):
            for job in self.running:
                job.cancel()

    def cancel(self) -> None:
        """Give up every call that can be given up."""
        for job in self.running:
            job.cancel()

    def error_of(self, job: Job) -> BaseException | None:
        """Why an ended job has no outcome; None if it has one."""
        return CancelledError() if job.cancelled() else job.exception()

    def was_withdrawn(self, job: Job) -> bool:
        return job in self._withdrawn and isinstance(self.error_of(job), CancelledError | _NotBegun)


def killed_its_workers(error: BaseException | None) -> bool:
    """Dask's word for a call under which one worker after another has died. The cluster goes on."""
    return type(error).__name__ == "KilledWorker"


def broke_the_pool(error: BaseException | None) -> bool:
    return isinstance(error, BrokenExecutor)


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
