"""Random histories of a log, checked against a simulator that keeps its own account.

python tests/log/histories_of_a_log.py COUNT [FIRST_SEED]

A history interleaves runs (local or through a queue, in batches or not, with retries), kills inside any
write, failed writes, stale, rounded and sorted saves, deliberate edits, and changes of the problem.
"""

import csv
import io
import logging
import math
import os
import random
import sys
import tempfile
from collections import Counter
from contextlib import ExitStack, suppress
from pathlib import Path
from unittest.mock import patch

import numpy as np

import tsdea
from tsdea.evaluate.base import Ended, Evaluator
from tsdea.log import disk, logbook, store
from tsdea.log.journal import Journal
from tsdea.run.options import Options
from tsdea.run.scheduler import assemble
from tsdea.run.stopping import NothingWorks, Stopping
from tsdea.space.outcomes import failure, from_answer

VARIABLES = ("wall", "span", "wood")
OUTPUTS = ("mass", "lift", "stress")
FORMATS = (".2f", ".1f", ".0f", ".3f", ".2e", ".3g", ".10g", ".15g")


class Killed(BaseException):
    pass


class Simulator(Evaluator):
    """Every answer has new random numbers, so that a row shows which evaluation it is from."""

    def __init__(self, world, workers):
        super().__init__()
        self.world, self.workers, self.outlives, self.mine = world, workers, world.queue, {}

    def reserve(self, number):
        self.world.names += 1
        return f"job {self.world.names}" * self.outlives

    def start(self, points):
        world = self.world
        ((number, x),) = points.items()
        world.maybe_die()
        world.account_for_start(number, point := tuple(x.tolist()))
        self.mine[number] = (handle := f"job {world.names}")
        world.jobs[handle] = (number, point)
        world.maybe_die()
        return {number: f"{handle} submitted"} if self.outlives else {}

    def adopt(self, number, point, handle):
        if job := self.world.jobs.get(handle := handle.removesuffix(" submitted")):
            assert job == (number, tuple(point.tolist())), "a job was adopted for another point"
            self.mine[number] = handle
            self.world.adopted.add(number)
        return bool(job)

    def poll(self, timeout):
        world, rng = self.world, self.world.rng
        if world.dead:
            self.mine.clear()
            raise Killed
        if rng.random() < world.meddling:
            world.meddle()
        for number in rng.sample(
            sorted(self.mine), rng.randint(bool(timeout), len(self.mine)) if self.mine else 0
        ):
            handle = self.mine.pop(number)
            point, answer = (
                world.jobs[handle][1],
                {name: rng.uniform(0.01, 50) for name in world.spec.outputs},
            )
            fails = rng.random() < world.failing
            outcome = (
                failure(world.spec, f"no licence {handle}") if fails else from_answer(answer, world.spec)
            )
            world.given.setdefault(number, []).append((point, None if fails else answer))
            world.unsure.add(number)
            self._end(number, Ended(outcome))
            world.unsaved.append((handle, None if fails else answer))
            if not world.write_failed:
                world.account_for_saved()
        return super().poll(0)


class World:
    def __init__(self, seed, folder):
        self.rng = rng = random.Random(seed)
        self.log, self.tally = Path(folder) / "log.csv", Counter()
        self.seed, self.budget, self.outputs, self.upper = seed, rng.randint(4, 7), 2, 0.1
        self.queue, self.retries, self.failing = (
            rng.random() < 0.3,
            rng.choice([0, 0, 1, 2]),
            rng.choice([0, 0.3]),
        )
        self.spec, self.copies, self.jobs, self.names = self.describe(), [], {}, 0
        self.given = {}  # by id, every point and answer that the simulator has given
        self.results = {}  # by id, the point and the outputs that the log must have
        self.failures = Counter()  # by id, since it was last asked for
        self.unsaved, self.unsure, self.deleted = [], set(), {}
        self.meddling, self.fuse, self.dead, self.completing = 0, math.inf, False, False
        self.write_failed, self.flaky, self.adopted = False, 0, set()

    def describe(self):
        variables = [
            tsdea.Real("wall", 0.01, self.upper),
            tsdea.Real("span", 1, 1000, log=True),
            tsdea.Choice("wood", ["oak", "007", "1/2"]),
        ]
        return tsdea.Spec(variables, OUTPUTS[:2], dict.fromkeys(OUTPUTS[2 : self.outputs], (None, 40)))

    # The simulator's account.

    def account_for_start(self, number, point):
        self.tally["simulations"] += 1
        if number in self.deleted:  # an older copy has brought it back
            self.results[number] = self.deleted.pop(number)
        known = self.results.get(number)
        asked = self.completing or number in self.adopted  # an adopted job has its retries
        assert not known or (asked and len(known[1]) < self.outputs), "a finished row ran again"
        assert not known or known[0] == point
        assert known or point not in [x for x, _ in self.results.values()], "a finished point ran again"
        assert known or self.failures[number] <= self.retries, "a failed row ran again"
        assert not self.queue or number not in [n for n, _ in self.jobs.values()], "a job was submitted twice"

    def account_for_saved(self):
        for handle, answer in self.unsaved:
            number, point = self.jobs.pop(handle)
            self.unsure.discard(number)
            if answer:
                self.results[number] = (point, answer | self.results.get(number, (point, {}))[1])
            else:
                self.failures[number] += 1
        self.unsaved.clear()

    def check(self, rows):
        """`rows` has the point and the numbers of each id."""
        for number, (point, numbers) in rows.items():
            if numbers and (number in self.unsure or number in self.deleted):  # it may or may not be there
                old = self.results.get(number) or self.deleted.get(number) or (point, {})
                theirs = [answer | old[1] for x, answer in self.given[number] if answer and x == point]
                assert numbers in [old[1], *theirs], "a result was invented"
                self.results[number] = (point, numbers)
                self.deleted.pop(number, None)
            assert not numbers or number in self.results, "a result was invented"
        for number, expected in self.results.items():
            assert rows.get(number) == expected, f"id {number} has {rows.get(number)}, not {expected}"

    def look(self):
        if self.log.exists():
            result = tsdea.load(self.spec, self.log)
            numbers = [
                {k: v for k, v in zip(OUTPUTS, y, strict=False) if v == v} for y in result.outputs.tolist()
            ]
            points = map(tuple, result.x.tolist())
            self.check(dict(zip(result.ids.tolist(), zip(points, numbers, strict=True), strict=True)))

    def check_the_file_alone(self):
        found = {}
        for row in self.rows():
            point = (float(row["wall"]), float(row["span"]), ["oak", "007", "'1/2"].index(row["wood"]))
            found[int(row["tsdea_id"])] = (
                point,
                {name: float(row[name]) for name in OUTPUTS if row.get(name, "") not in ("", "nan")},
            )
        self.check(found)

    # The machine.

    def maybe_die(self):
        self.fuse -= 1
        if self.fuse < 0:
            self.dead = True
            raise Killed

    def faulty(self, write):
        def journal_write(journal):
            if not journal.unwritten:
                return
            self.maybe_die()
            size = journal.path.stat().st_size if journal.path.exists() and not journal._aside else 0
            fails, before = self.rng.random() < self.flaky, journal._written
            write(journal)
            if fails or self.fuse < 1:  # only some of it has reached the disk
                os.truncate(journal.path, self.rng.randint(size, journal.path.stat().st_size))
                journal._written, journal._size, self.write_failed = before, size, True
                self.maybe_die()
                self.tally["failed writes"] += 1
                raise OSError(28, "No space left on device")
            self.fuse -= 1
            self.write_failed = False
            self.account_for_saved()

        return journal_write

    def mortal(self, replace):
        def sheet_write(*arguments):
            self.maybe_die()
            if self.rng.random() < self.flaky:
                self.tally["failed writes"] += 1
                raise OSError(5, "Input/output error")
            return replace(*arguments)

        return sheet_write

    def run(self, *, calm=False):
        rng = self.rng
        self.fuse = math.inf if calm or rng.random() < 0.5 else rng.randint(0, 30)
        self.meddling, self.flaky = (0, 0) if calm else (rng.choice([0, 0.4]), rng.choice([0, 0, 0.1]))
        self.completing, retry_failed = rng.random() < 0.4, rng.random() < 0.3
        self.adopted.clear()
        if retry_failed:
            self.failures.clear()
        settings = {"initial_size": 4, "batch_size": rng.choice([1, 2, 3])}
        options, finished = Options.checked("lhs", self.budget, self.seed, settings=settings), False
        with suppress(Killed, NothingWorks), logbook.open_log(self.log, self.spec) as book:
            scheduler = assemble(
                *(book, options, Simulator(self, rng.randint(1, 3)), Stopping()),
                asynchronous=rng.random() < 0.3,
                retry_failed=retry_failed,
                retries=self.retries,
                complete=self.completing,
            )
            leave = self.queue and not calm and rng.random() < 0.5
            scheduler.leave() if leave else scheduler.run(replay=False)
            book.finish_writing()
            assert leave or book.finished >= self.budget
            finished = True
        self.tally["kills" if self.dead else "runs"] += 1
        self.fuse, self.dead, self.flaky, self.write_failed = math.inf, False, 0, False
        self.unsaved.clear()
        if not self.queue:
            self.jobs.clear()
        self.look()
        for handle, (number, _) in list(self.jobs.items()):
            if number in self.unsure:  # its answer may have been saved just before the kill
                self.forget_if_collected(handle, number)
        self.unsure.clear()
        if finished:
            self.check_the_file_alone()

    def forget_if_collected(self, handle, number):
        if not store.Store(self.log, self.spec).histories[number].handle:
            del self.jobs[handle]

    # The user.

    def rows(self, text=None):
        return list(csv.DictReader(io.StringIO(self.log.read_text() if text is None else text)))

    def save(self, rows):
        writer = csv.DictWriter(text := io.StringIO(), list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
        draft = self.log.with_suffix(".saving")
        draft.write_text(text.getvalue())
        os.utime(draft, ns=(0, self.rng.getrandbits(50)))  # this is faster than the file system's clock
        draft.replace(self.log)

    def meddle(self):
        """Open a copy, or save one as a spreadsheet would. None of this is meant to change anything."""
        rng = self.rng
        if not self.log.exists():
            return
        if not self.copies or rng.random() < 0.5:
            self.copies.append(self.log.read_text())
            if rng.random() < 0.5:
                return
        rows = self.rows(text := rng.choice(self.copies))
        self.tally["stale saves"] += text != self.log.read_text()
        if rng.random() < 0.5:
            self.tally["rounded saves"] += 1
            form, strip = rng.choice(FORMATS), rng.random() < 0.3
            for row in rows:
                for name in row.keys() & {"wall", "span", *OUTPUTS}:
                    if row[name] and "." in row[name] and len(row[name]) > 14:
                        row[name] = format(float(row[name]), form)
                        row[name] = format(float(row[name]), ".15g") if strip else row[name]
        if rng.random() < 0.4:
            self.tally["sorted saves"] += 1
            rng.shuffle(rows)
        self.save(rows)

    def edit(self):
        """On purpose, in a copy that is up to date."""
        self.settle()
        rng, rows = self.rng, self.rows() if self.log.exists() else []
        busy = [number for number, _ in self.jobs.values()]
        done = [row for row in rows if row["tsdea_status"] == "ok" and int(row["tsdea_id"]) not in busy]
        if len(done) < 3:
            return
        row, kind = rng.choice(done), rng.choice(["corrections", "deletions", "columns sorted alone"])
        number = int(row["tsdea_id"])
        if kind == "corrections":
            row["mass"] = self.results[number][1]["mass"] = rng.uniform(60, 99)
        elif kind == "deletions":
            row["tsdea_status"] = "delete"
            self.deleted[number] = self.results.pop(number)
        else:
            name = rng.choice(["wall", "lift"])
            for each, value in zip(done, sorted(each[name] for each in done), strict=True):
                each[name] = value
        self.tally[kind] += 1
        self.save(rows)
        self.settle()
        assert kind != "corrections" or "corrected" in self.rows()[rows.index(row)]["tsdea_message"]

    def settle(self):
        with logbook.open_log(self.log, self.spec) as book:
            book.adopt_rows()
        self.look()

    def change_problem(self):
        kind = self.rng.choice(["budget", "budget", "outputs", "upper"])
        setattr(self, kind, {"budget": self.budget + 3, "outputs": 3, "upper": 0.08}[kind])
        self.spec = self.describe()
        self.tally["changes of the problem"] += 1

    def live(self):
        actions = [self.run] * 3 + [self.meddle] * 2 + [self.edit] + [self.change_problem] * 2
        self.run()
        for _ in range(self.rng.randint(2, 6)):
            self.rng.choice(actions)()
        self.run(calm=True)
        assert not self.jobs, "a job was never collected"


def one_history(seed, parent=None):
    """Returns how often each thing happened."""
    with tempfile.TemporaryDirectory(dir=parent) as folder, ExitStack() as stack:
        world = World(seed, folder)
        for owner, name, value in [
            (store, "SETTLE", 0),
            (logbook, "PAUSE", 0),
            (os, "fsync", lambda descriptor: None),
            (Journal, "write", world.faulty(Journal.write)),
            (disk, "replace", world.mortal(disk.replace)),
        ]:
            stack.enter_context(patch.object(owner, name, value))
        world.live()
    return world.tally


if __name__ == "__main__":
    logging.disable()
    np.seterr(all="raise", under="ignore")
    total, first = Counter(), int(sys.argv[2]) if sys.argv[2:] else 0
    for seed in range(first, first + int(sys.argv[1])):
        try:
            total += one_history(seed, "/dev/shm" if Path("/dev/shm").is_dir() else None) + Counter(
                histories=1
            )
        except Exception as error:
            total["FAULTS"] += 1
            print(f"seed {seed}: {error!r}", flush=True)
        if (seed + 1) % 1000 == 0:
            print(dict(total), flush=True)
    print(dict(total))
    sys.exit(bool(total["FAULTS"]))
