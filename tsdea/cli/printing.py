"""What the commands print. Rows go to standard output, and words to standard error."""

import csv
import io
import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from tsdea.common.cells import inert, spell
from tsdea.log.columns import as_further_text, as_text
from tsdea.log.rows import ID, MESSAGE, LogTable, Row, places_of
from tsdea.problem_file.reader import ProblemFile
from tsdea.report.summary import counts
from tsdea.run.result import Result


def say(text: str) -> None:
    print(f"tsdea: {text}", file=sys.stderr)


def print_csv(rows: Iterable[Sequence[object]]) -> None:
    """Plain CSV in UTF-8, whatever form the log is in."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    csv.writer(sys.stdout, lineterminator="\n").writerows(rows)


def print_rows(
    table: LogTable, rows: Sequence[Row], *, with_ids: bool, more: Mapping[str, Any] | None = None
) -> None:
    """With `more`, which has these rows' `design_columns`, also the log's further columns and then those.

    A design's means stand in place of its first measurement.
    """
    spec, skip = table.spec, 0 if with_ids else 1
    others, more = [] if more is None else table.columns.others, dict(more or {})
    means = [more.pop(f"{name}_mean") for name in spec.outputs] if "measurements" in more else []
    headings = [f"tsdea_{name}" if name in (*spec.names, *others) else name for name in more]
    lines: list[list[object]] = [[ID, *map(inert, (*spec.names, *others, *headings))]]
    for i, row in enumerate(rows):
        values = spec.space.point(row.x)
        point = [_cell(values[name]) if name in values else "" for name in spec.space.names]
        y = row.outcome.y.tolist() if row.outcome else [math.nan] * len(spec.outputs)
        extras = table.extras(table.columns.cells(row.record))
        further = (extras.get(name, "") for name in others)
        lines.append(
            [
                *(row.id, *point),
                *map(_cell, [column[i] for column in means] or y),
                *(as_further_text(value) if isinstance(value, str) else value for value in further),
                *(_cell(column[i].item()) for column in more.values()),
            ]
        )
    print_csv(line[skip:] for line in lines)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else spell(value)
    return as_text(str(value))


def waiting_rows(table: LogTable) -> list[Row]:
    return [row for row in table.rows if row.outcome is None and row.allowed]


def summarise(table: LogTable, result: Result) -> None:
    parts = counts(result)
    if result.failed.any():
        parts[-1] += f" (see the column {MESSAGE})"
    if waiting := waiting_rows(table):
        parts.append(f"{len(waiting)} waiting ({places_of(waiting)})")
    say(", ".join(parts))
    if shortfall := result.shortfall():
        say(shortfall)


def say_why(stopped: str, file: ProblemFile, log: Path) -> None:
    why = {
        "budget": f"the budget of {file.budget} is used. Raise it to go on, or see",
        "time limit": "the time limit has passed. Go on with the same command, or see",
        "no point left": "no allowed point is left to try. See",
    }
    say(f"{why[stopped]} the best points with `tsdea front {file.path} --log {log}`")
