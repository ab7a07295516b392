"""Evaluations as the jobs of a queue, which go on while tsdea is away."""

import logging
import math
import shutil
import time
from collections.abc import Mapping
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from pathlib import Path

from tsdea.common.arrays import Floats
from tsdea.evaluate.attempts import Attempts
from tsdea.evaluate.base import Ended, Evaluator
from tsdea.evaluate.batch import PATIENCE, NoAnswer
from tsdea.evaluate.on_node import CUT_SHORT
from tsdea.evaluate.queue_kinds import KINDS, QueueRequest
from tsdea.evaluate.running import TICK
from tsdea.evaluate.simulator import QUOTED, Misfit, Simulator
from tsdea.evaluate.submission import NeverSubmitted, QueuedJob
from tsdea.space.outcomes import Outcome, failure

# A job is looked after less often as it ages: short ones are collected soon, and long ones burden nobody.
SHARE_OF_AGE = 0.1
LOOKS = (0.1, 10.0)  # the least and the most seconds between looks into a job's folder
QUESTIONS = (3.0, 120.0)  # and between questions about it to the scheduler

logger = logging.getLogger(__name__)


@dataclass
class _Watch:
    job: QueuedJob
    point: Floats
    since: float
    next_look: float = -math.inf
    next_question: float = -math.inf

    def later(self, limits: tuple[float, float]) -> float:
        now = time.monotonic()
        return now + min(max(SHARE_OF_AGE * (now - self.since), limits[0]), limits[1])


class Queued(Evaluator):
    outlives = True

    def __init__(
        self, simulator: Simulator, request: QueueRequest, log: Path, workers: int, timeout: float | None
    ) -> None:
        super().__init__()
        if not shutil.which(program := KINDS[request.kind].program):
            raise ValueError(f"the queue is {request.kind}, but {program} is not on the PATH")
        try:
            simulator.check_program()
        except ValueError as error:
            logger.warning("%s. The jobs will fail unless their nodes can start it", error)
        self.workers, self.attempts = workers, Attempts(simulator, log)
        self._simulator, self._request, self._timeout = simulator, request, timeout
        self._reserved: dict[int, QueuedJob] = {}
        self._watches: dict[int, _Watch] = {}
        self._quiet_until = self._warned_until = -math.inf  # after the scheduler has not answered

    def watched(self) -> AbstractContextManager[None]:
        return self.attempts.begun()

    def reserve(self, number: int) -> str:
        job = self._reserved[number] = QueuedJob(self._request.kind, self.attempts.name(number))
        return job.handle

    def start(self, points: Mapping[int, Floats]) -> Mapping[int, str]:
        handles = {}
        for number, point in points.items():
            if number not in self._reserved:
                self.reserve(number)
            job = self._reserved.pop(number)
            try:
                self._simulator.prepare(number, point, job.folder, self._timeout)
            except Misfit as error:
                self._end(number, Ended(failure(self._simulator.spec, str(error))))
                continue
            self._submit(job)
            watch = self._watches[number] = _Watch(job, point, time.monotonic())
            watch.next_question = watch.later(QUESTIONS)
            handles[number] = job.handle
        return handles

    def adopt(self, number: int, point: Floats, handle: str) -> bool:
        kind, _, job_id = [*handle.split(), "", "", ""][:3]
        if kind not in KINDS or not (folder := self.attempts.of_handle(handle)):
            return False
        job = QueuedJob(kind, folder, job_id or None)
        if not job.attempted:
            shutil.rmtree(folder, ignore_errors=True)
            return False
        if not self._simulator.ran(folder, point):
            job.call_off()
            logger.warning("the row with id %d is no longer the point of its job, in %s", number, folder)
            return False
        self._watches[number] = _Watch(job, point, time.monotonic())
        return True

    def reread(self, number: int, point: Floats) -> Outcome | None:
        return self.attempts.reread(number, point)

    def poll(self, timeout: float) -> dict[int, Ended]:
        deadline = time.monotonic() + timeout
        while True:
            for number, watch in list(self._watches.items()):
                if ended := self._look(number, watch):
                    self._end(number, ended)
                    del self._watches[number]
            if (ended_so_far := super().poll(0)) or (left := deadline - time.monotonic()) <= 0:
                return ended_so_far
            time.sleep(min(left, TICK))

    def release(self, number: int) -> None:
        super().release(number)
        self.attempts.retire(number)

    def _submit(self, job: QueuedJob) -> None:
        """A submit command may fail and still have made a job, so the scheduler has the last word."""
        job.submit(self._request)
        try:
            job.identify()
        except NoAnswer as error:
            self._unanswered(error)
        except NeverSubmitted:
            said = " ".join(job.receipt.split())[-QUOTED:]
            shutil.rmtree(job.folder, ignore_errors=True)
            raise RuntimeError(f"{KINDS[job.kind].program} did not take the job: {said}") from None

    def _look(self, number: int, watch: _Watch) -> Ended | None:
        job, now = watch.job, time.monotonic()
        if now < watch.next_look:
            return None
        watch.next_look = watch.later(LOOKS)
        report, lost = job.report(), None
        if not report and now >= max(watch.next_question, self._quiet_until):
            watch.next_question = watch.later(QUESTIONS)
            try:
                lost = job.lost()
            except NoAnswer as error:
                self._unanswered(error)
            except NeverSubmitted:
                shutil.rmtree(job.folder, ignore_errors=True)
                return Ended()
            report = job.report()  # it may have ended while we asked
        if not (report or lost):
            return None
        cause = report.cause if report else lost or ""
        if lost or cause == CUT_SHORT:
            with suppress(OSError):
                said = " ".join(job.scheduler_output().split())[-QUOTED:]
                cause += f": {said}" * bool(said and cause)
        outcome = self._simulator.outcome_in(job.folder, watch.point, cause)
        self.attempts.ended(number, job.folder, failed=bool(outcome.cause))
        return Ended(outcome, seconds=report.seconds if report else None)

    def _unanswered(self, error: NoAnswer) -> None:
        now = time.monotonic()
        self._quiet_until = now + QUESTIONS[0]
        if now >= self._warned_until:
            self._warned_until = now + PATIENCE
            said = " ".join(str(error).split())[-QUOTED:]
            logger.warning("the scheduler does not answer, so its jobs count as running: %s", said)
