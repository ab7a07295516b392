"""`tsdea add`, `front`, `report` and `journal`: the commands on what has been evaluated."""

from pathlib import Path

import numpy as np

from tsdea.cli.printing import print_csv, print_rows, say, summarise, waiting_rows
from tsdea.log import listing
from tsdea.log.adding import add_rows, read_source
from tsdea.log.logbook import open_log
from tsdea.log.store import read_log
from tsdea.problem_file.reader import read_problem
from tsdea.space.evaluations import design_columns

PLOT_TYPES = (".png", ".pdf", ".svg")


def add(problem: Path, source: Path, log: Path, sheet: str | None) -> None:
    file = read_problem(problem)
    if source.resolve() == log.resolve():
        raise ValueError(f"{source} is the log itself")
    table = read_source(source, file.spec, sheet)
    with open_log(log, file.spec) as logbook:
        logbook.adopt_rows()
        tally = add_rows(logbook.store, table)
        logbook.finish_writing()
        result = logbook.table.result()
    parts = [f"added {tally.added} to {log}"]
    parts += [f"{tally.repeated} of them at a point that it has already"] * bool(tally.repeated)
    parts += [f"filled in {tally.filled} of its rows"] * bool(tally.filled)
    parts += [f"left out {tally.known} that it has already"] * bool(tally.known)
    say("; ".join(parts))
    summarise(logbook.table, result)
    if len(result.x) >= file.budget:
        say(f"these rows use up the budget of {file.budget}; raise it to go on")


def front(problem: Path, log: Path, plot: Path | None) -> None:
    spec = read_problem(problem).spec
    if plot and plot.suffix.lower() not in PLOT_TYPES:
        raise ValueError(f"--plot {plot}: the name must end in {', '.join(PLOT_TYPES)}")
    if plot and plot.resolve() in (log.resolve(), problem.resolve()):
        raise ValueError(f"--plot {plot} would overwrite an input")
    table = read_log(log, spec)
    without_id = {row for row in table.rows if not row.id}  # as in a log of the user's own making
    result = table.result()
    if plot:
        result.plot(plot)
    finished = sorted((row for row in table.rows if row.outcome), key=lambda row: row.id)
    cost = result.costs
    places = sorted(np.flatnonzero(result.pareto), key=lambda i: (*cost[i], *result.x[i]))
    best = [finished[i] for i in places]
    more = {name: column[places] for name, column in design_columns(result).items()}
    print_rows(table, best, with_ids=without_id.isdisjoint(best), more=more)
    summarise(table, result)


def report(problem: Path, log: Path, output: Path) -> None:
    from tsdea.report.page import write_report

    file = read_problem(problem)
    if output.resolve() in (log.resolve(), problem.resolve()):
        raise ValueError(f"--output {output} would overwrite an input")
    table = read_log(log, file.spec)
    facts = [f"{waiting} waiting"] if (waiting := len(waiting_rows(table))) else []
    result = table.result()
    write_report(result, output, f"Report of {log.name}", [*facts, f"of a budget of {file.budget}"])
    summarise(table, result)
    say(f"the report is {output}")


def journal(file: Path, original: bool) -> None:
    events = listing.events_of(file)
    print_csv(listing.originals(events) if original else listing.changes(events))
