"""How far a study has come, read from its records. Imports nothing heavy."""

import json
import os
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from tsdea.study.execute import costs
from tsdea.study.execute.plan import Plan
from tsdea.study.model import Study, record_path
from tsdea.study.paths import write_text

EVERY = 60  # seconds between the lines that a running study prints
QUIET = 600  # seconds without a new record that are worth a remark


@dataclass(frozen=True)
class Progress:
    done: int
    total: int
    work_done: float  # estimated CPU seconds
    work: float
    seconds_left: float | None  # None until this start has finished a run
    idle: float  # seconds since the last run finished, or since the start
    ended: bool

    def __str__(self) -> str:
        if self.done == self.total:
            return f"All {self.total:,} runs are done."
        share = int(100 * self.work_done / self.work)
        line = f"{self.done:,} of {self.total:,} runs are done, {share}% of the work"
        needed = f"about {duration(self.work - self.work_done)} of one core"
        if self.ended:
            return f"{line}. The study has stopped; the rest needs {needed}."
        line += f"; {needed if self.seconds_left is None else f'about {duration(self.seconds_left)}'} left."
        return line + (f" No run has finished for {duration(self.idle)}." if self.idle > QUIET else "")


def duration(seconds: float) -> str:
    """
    >>> duration(20), duration(600), duration(9000)
    ('1 min', '10 min', '2.5 h')
    """
    return f"{max(1, round(seconds / 60))} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def note(study: Study, names: Iterable[str], *, ended: bool = False) -> None:
    """Say which runs are wanted, and since when."""
    state = {"study": asdict(study), "targets": sorted(names), "started": time.time(), "ended": ended}
    write_text(_state(study.output), json.dumps(state))


def measure(output: str, now: float | None = None) -> Progress:
    """The time left is the estimated work left, at the pace that the study has kept since it last started."""
    try:
        state = json.loads(_state(output).read_text(encoding="utf-8"))
    except (FileNotFoundError, NotADirectoryError):
        raise ValueError(f"no study has been started with the output folder {output}") from None
    study, started = Study.from_data(state["study"]), state["started"]
    planned: dict[Path, set[str]] = defaultdict(set)
    cost_in: dict[Path, float] = {}
    for job in Plan(study).jobs(*state["targets"]):
        for instance in job.instances:
            folder = record_path(output, job.method, instance, job.first).parent
            planned[folder].update(f"seed-{seed}.npz" for seed in job.seeds)
            cost_in[folder] = costs.seconds(job.method, instance.n_var)
    done, work_done, work, recent, latest = 0, 0.0, 0.0, 0.0, started
    for folder, wanted in planned.items():
        cost, times = cost_in[folder], []
        with suppress(FileNotFoundError), os.scandir(folder) as files:
            times = [file.stat().st_mtime for file in files if file.name in wanted]
        done += len(times)
        work += cost * len(wanted)
        work_done += cost * len(times)
        recent += cost * sum(moment >= started for moment in times)
        latest = max([latest, *times])
    left = (work - work_done) * (latest - started) / recent if recent else None
    idle = (time.time() if now is None else now) - latest
    return Progress(done, sum(map(len, planned.values())), work_done, work, left, idle, state["ended"])


def announce(output: str, say: Callable[[str], object]) -> None:
    """Report now and then, until the runs are done or the process ends."""

    def repeat() -> None:
        while (progress := measure(output)).done < progress.total:
            say(f"Progress: {progress}")
            time.sleep(EVERY)

    threading.Thread(target=repeat, daemon=True).start()


def _state(output: str) -> Path:
    return Path(output, "jobs", "progress.json")
