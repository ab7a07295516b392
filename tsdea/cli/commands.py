"""`tsdea run`, `suggest` and `front`. Rows go to standard output, and words for people to standard error."""

import csv
import io
import signal
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np

from tsdea.algorithms import catalogue
from tsdea.arrays import Floats
from tsdea.cells import inert, spell
from tsdea.cli.problem_file import ProblemFile, read_problem
from tsdea.indicators import non_dominated
from tsdea.log.logbook import Logbook, open_log, read_table
from tsdea.log.replay import LoggedRun, choose_algorithm
from tsdea.log.rows import ID, MESSAGE, Layout, Row
from tsdea.run.command import Simulator
from tsdea.run.optimizer import NothingWorks, Optimizer
from tsdea.run.scheduler import Deliver, drive, in_parallel

PLOT_TYPES = (".png", ".pdf", ".svg")


def run(problem: Path, log: Path, workers: int, timeout: float | None) -> None:
    spec = read_problem(problem)
    if not spec.command:
        raise ValueError(f"{problem} has no `command`; add one, or type results in with `tsdea suggest`")
    simulator = Simulator(spec.command, problem.absolute().parent, spec.layout, timeout)
    with open_log(log, spec.layout) as logbook:
        algorithm = _algorithm(spec, logbook)
        if len(_finished(logbook.rows)) < spec.budget or not len(_front(logbook.rows, spec.layout)):
            size = catalogue.find(algorithm).configure(spec.settings).batch_size
            if size and size < workers:
                _say(f"batches of {size} leave some of {workers} workers idle; set batch_size in {problem}")
            logged = _replay(spec, logbook, algorithm)

            def evaluate(x: Floats, deliver: Deliver) -> None:
                calls = (partial(simulator, point, logged.id_of(i)) for i, point in enumerate(x))
                in_parallel(pool, calls, deliver, at_once=workers, abort=simulator.abort)

            with _one_interrupt(), simulator.watched(), ThreadPoolExecutor(workers) as pool:
                drive(logged, evaluate, spec.budget)
        _say(_summary(logbook.rows, spec.layout))
        _say(_budget_used(spec, log))


def suggest(problem: Path, log: Path) -> None:
    spec = read_problem(problem)
    with open_log(log, spec.layout) as logbook:
        algorithm = _algorithm(spec, logbook)
        if len(_finished(logbook.rows)) >= spec.budget:
            _say(_budget_used(spec, log))
            return
        before = len(logbook.rows)
        if not _waiting(logbook.rows):
            logged = _replay(spec, logbook, algorithm)
            try:
                logged.ask()
            except NothingWorks as error:
                raise RuntimeError(f"{error}. The first: {logged.first_cause}") from None
        waiting = _waiting(logbook.rows)
        _print_rows(waiting, spec.layout)
        lines = _ranges([row.record.line for row in waiting])
        todo = (
            f"fill in {', '.join(spec.layout.objectives)} on {lines} (or type `failed`), and call this again"
        )
        if len(logbook.rows) > before:
            _say(f"added {len(waiting)} to {log}: {todo}")
        else:
            _say(f"added nothing, with {len(waiting)} still waiting in {log}: {todo}")


def front(problem: Path, log: Path, plot: Path | None) -> None:
    layout = read_problem(problem).layout
    if plot and plot.suffix.lower() not in PLOT_TYPES:
        raise ValueError(f"--plot {plot}: the name must end in {', '.join(PLOT_TYPES)}")
    if plot and plot.resolve() in (log.resolve(), problem.resolve()):
        raise ValueError(f"--plot {plot} would overwrite an input")
    rows = read_table(log, layout).rows
    if plot:
        from tsdea.plot import plot_front

        plot_front(_objectives(_finished(rows), layout), layout.objectives, layout.signs, plot)
    _print_rows(_front(rows, layout), layout)
    _say(_summary(rows, layout))


def _algorithm(spec: ProblemFile, logbook: Logbook) -> str:
    """Its name, once the settings are known to suit it."""
    try:
        name = choose_algorithm(spec.algorithm, logbook)
        catalogue.find(name).configure(spec.settings)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{spec.path}: {error}") from None
    return name


def _replay(spec: ProblemFile, logbook: Logbook, algorithm: str) -> LoggedRun:
    start = partial(
        Optimizer,
        spec.layout.lower,
        spec.layout.upper,
        len(spec.layout.objectives),
        algorithm=algorithm,
        budget=spec.budget,
        seed=spec.seed,
        settings=spec.settings,
    )
    return LoggedRun(logbook, start, algorithm, spec.seed)


@contextmanager
def _one_interrupt() -> Iterator[None]:
    """`kill` and a closed terminal act as Ctrl-C, and a second one cannot cut the tidying up short."""

    def interrupt(number: int, frame: object) -> None:
        for each in previous:
            signal.signal(each, lambda number, frame: None)
        raise KeyboardInterrupt

    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
    # Under nohup a hang-up is ignored, and stays so.
    previous = {
        n: signal.getsignal(n) for n in numbers if n == signal.SIGINT or signal.getsignal(n) != signal.SIG_IGN
    }
    for number in previous:
        signal.signal(number, interrupt)
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def _finished(rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows if row.f is not None]


def _waiting(rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows if row.f is None]


def _objectives(rows: Sequence[Row], layout: Layout) -> Floats:
    return np.array([row.f for row in rows], dtype=float).reshape(-1, len(layout.objectives))


def _front(rows: Sequence[Row], layout: Layout) -> list[Row]:
    finished = _finished(rows)
    cost = _objectives(finished, layout) * layout.signs
    best = sorted(np.flatnonzero(non_dominated(cost)), key=lambda i: (*cost[i], *finished[i].x))
    return [finished[i] for i in best]


def _print_rows(rows: Sequence[Row], layout: Layout) -> None:
    """Plain CSV in UTF-8, whatever form the log is in."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    skip = 0 if all(row.id for row in rows) else 1  # a log of the user's own making has no ids
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow([ID, *map(inert, layout.names)][skip:])
    for row in rows:
        results = [""] * len(layout.objectives) if row.f is None else map(spell, row.f)
        writer.writerow([row.id, *map(spell, row.x), *results][skip:])


def _summary(rows: Sequence[Row], layout: Layout) -> str:
    finished, waiting = _finished(rows), _waiting(rows)
    parts = [f"{len(finished)} evaluated", f"{len(_front(rows, layout))} on the front"]
    if failed := int(np.isnan(_objectives(finished, layout)[:, 0]).sum()):
        parts.append(f"{failed} failed (see the column {MESSAGE})")
    if waiting:
        parts.append(f"{len(waiting)} waiting ({_ranges([row.record.line for row in waiting])})")
    return ", ".join(parts)


def _budget_used(spec: ProblemFile, log: Path) -> str:
    return (
        f"the budget of {spec.budget} is used. Raise it to go on, or see the best points with "
        f"`tsdea front {spec.path} --log {log}`"
    )


def _ranges(lines: Sequence[int]) -> str:
    """
    >>> _ranges([2, 3, 4, 9])
    'lines 2-4, 9'
    """
    present = set(lines)
    starts, ends = (sorted(n for n in present if n + step not in present) for step in (-1, 1))
    spans = [str(a) if a == b else f"{a}-{b}" for a, b in zip(starts, ends, strict=True)]
    return f"line{'s' * (len(lines) > 1)} {', '.join(spans[:12])}{', ...' * (len(spans) > 12)}"


def _say(text: str) -> None:
    print(f"tsdea: {text}", file=sys.stderr)
