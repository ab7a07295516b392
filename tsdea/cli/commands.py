"""`tsdea run`, `suggest`, `front` and `report`. Rows go to standard output, and words to standard error."""

import csv
import io
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from tsdea.common.cells import inert, spell
from tsdea.log.columns import as_text
from tsdea.log.logbook import Logbook, open_log
from tsdea.log.rows import ID, MESSAGE, LogTable, Row, read_table
from tsdea.log.spreadsheet.sheet import line_ranges
from tsdea.problem_file.reader import ProblemFile, read_problem
from tsdea.run.options import Options
from tsdea.run.policy import begin
from tsdea.run.result import Result
from tsdea.run.scheduler import assemble
from tsdea.run.stopping import NothingWorks, Stopping
from tsdea.space.spec import Spec
from tsdea.space.variables import Real

PLOT_TYPES = (".png", ".pdf", ".svg")
SMALLEST_OWN_BATCH = 4  # points; the default algorithm starts with batches of about so many


def run(
    problem: Path,
    log: Path,
    workers: int,
    timeout: float | None,
    asynchronous: bool,
    time_limit: float | None,
    max_failures: int | None,
    retry_failed: bool,
) -> None:
    stopping = Stopping(time_limit, None, max_failures)
    file = read_problem(problem)
    simulator = file.evaluator(log, workers, timeout)
    with open_log(log, file.spec) as logbook:
        with _blaming(file):
            options, stopped = _options(file, logbook), "budget"
            scheduler = assemble(
                logbook, options, simulator, stopping, asynchronous=asynchronous, retry_failed=retry_failed
            )
        if logbook.finished < file.budget or logbook.failed == logbook.finished:  # else no replay is needed
            size = options.settings.batch_size
            if (size or SMALLEST_OWN_BATCH) < workers and not asynchronous:
                _say(
                    f"batches of {size or 'the default size'} may leave some of {workers} workers idle; "
                    f"set batch_size in {problem}, or add --asynchronous"
                )
            with _one_interrupt(), simulator.watched(), _repairable():
                stopped = scheduler.run(None).stopped
        _summarise(logbook.table, logbook.result())
        _say(_ending(stopped, file, log))


def suggest(problem: Path, log: Path) -> None:
    file = read_problem(problem)
    with open_log(log, file.spec) as logbook:
        with_ids = all(row.id for row in logbook.rows)
        with _blaming(file):
            policy, added = begin(logbook, _options(file, logbook)), 0
        if logbook.finished >= file.budget:
            _say(_ending("budget", file, log))
            return
        if logbook.hopeless:
            with _repairable():
                raise Stopping().error(logbook)
        if not logbook.open:
            if not (added := len(policy.next_batch())):
                _say(_ending("no point left", file, log))
                return
            logbook.sync()
        waiting = _waiting(logbook.table)
        _print_rows(waiting, file.spec, with_ids=with_ids or added > 0)
        lines = line_ranges([row.record.line for row in waiting])
        todo = f"fill in {', '.join(file.spec.outputs)} on {lines} (or type `failed`), and call this again"
        if added:
            _say(f"added {added} to {log}: {todo}")
        else:
            _say(f"added nothing, with {len(waiting)} still waiting in {log}: {todo}")


def front(problem: Path, log: Path, plot: Path | None) -> None:
    spec = read_problem(problem).spec
    if plot and plot.suffix.lower() not in PLOT_TYPES:
        raise ValueError(f"--plot {plot}: the name must end in {', '.join(PLOT_TYPES)}")
    if plot and plot.resolve() in (log.resolve(), problem.resolve()):
        raise ValueError(f"--plot {plot} would overwrite an input")
    table = read_table(log, spec)
    table.warn_of_strays()
    without_id = {row for row in table.rows if not row.id}  # as in a log of the user's own making
    result = table.result()
    if plot:
        result.plot(plot)
    finished = sorted((row for row in table.rows if row.outcome), key=lambda row: row.id)
    cost = result.f * result.signs
    best = [
        finished[i] for i in sorted(np.flatnonzero(result.pareto), key=lambda i: (*cost[i], *result.x[i]))
    ]
    _print_rows(best, spec, with_ids=without_id.isdisjoint(best))
    _summarise(table, result)


def report(problem: Path, log: Path, output: Path) -> None:
    from tsdea.report.page import write_report

    file = read_problem(problem)
    if output.resolve() in (log.resolve(), problem.resolve()):
        raise ValueError(f"--output {output} would overwrite an input")
    table = read_table(log, file.spec)
    table.warn_of_strays()
    facts = [f"{waiting} waiting"] if (waiting := len(_waiting(table))) else []
    result = table.result()
    write_report(result, output, f"Report of {log.name}", [*facts, f"of a budget of {file.budget}"])
    _summarise(table, result)
    _say(f"the report is {output}")


def _options(file: ProblemFile, logbook: Logbook) -> Options:
    return Options.checked(
        file.algorithm or logbook.algorithm, file.budget, file.seed, settings=file.settings
    )


@contextmanager
def _blaming(file: ProblemFile) -> Iterator[None]:
    try:
        yield
    except (TypeError, ValueError) as error:
        raise ValueError(f"{file.path}: {error}") from None


@contextmanager
def _repairable() -> Iterator[None]:
    try:
        yield
    except NothingWorks as error:
        error.add_note("After a repair, `tsdea run --retry-failed` runs the failed rows again.")
        raise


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


def _waiting(table: LogTable) -> list[Row]:
    return [row for row in table.rows if row.outcome is None and row.allowed]


def _print_rows(rows: Sequence[Row], spec: Spec, *, with_ids: bool) -> None:
    """Plain CSV in UTF-8, whatever form the log is in."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    skip = 0 if with_ids else 1
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow([ID, *map(inert, spec.names)][skip:])
    for row in rows:
        point = [
            spell(code) if isinstance(variable, Real) else as_text(str(variable.value(code)))
            for variable, code in zip(spec.variables, row.x, strict=True)
        ]
        results = [""] * len(spec.outputs) if row.outcome is None else map(spell, row.outcome.y)
        writer.writerow([row.id, *point, *results][skip:])


def _summarise(table: LogTable, result: Result) -> None:
    parts = [f"{len(result.x)} evaluated", f"{result.pareto.sum()} on the front"]
    if infeasible := (~result.feasible & ~result.failed).sum():
        parts.append(f"{infeasible} infeasible")
    if failed := result.failed.sum():
        parts.append(f"{failed} failed (see the column {MESSAGE})")
    if waiting := _waiting(table):
        parts.append(f"{len(waiting)} waiting ({line_ranges([row.record.line for row in waiting])})")
    _say(", ".join(parts))
    if shortfall := result.shortfall():
        _say(shortfall)


def _ending(stopped: str, file: ProblemFile, log: Path) -> str:
    why = {
        "budget": f"the budget of {file.budget} is used. Raise it to go on, or see",
        "time limit": "the time limit has passed. Go on with the same command, or see",
        "no point left": "no allowed point is left to try. See",
    }
    return f"{why[stopped]} the best points with `tsdea front {file.path} --log {log}`"


def _say(text: str) -> None:
    print(f"tsdea: {text}", file=sys.stderr)
