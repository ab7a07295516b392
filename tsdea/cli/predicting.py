"""`tsdea predict`: designs from a CSV file or a workbook, with what the log's model expects of them."""

import math
from pathlib import Path

import numpy as np

from tsdea.cli.printing import print_csv
from tsdea.common.cells import inert, name_key, spell
from tsdea.common.checks import MAX_BUDGET, known_name
from tsdea.log import disk
from tsdea.log.columns import as_text
from tsdea.log.rows import MAX_LOG_BYTES, LogTable
from tsdea.log.spreadsheet.encodings import readings
from tsdea.log.spreadsheet.sheet import NoHeader, Sheet, line_ranges, read_sheet
from tsdea.log.spreadsheet.workbook import is_workbook, sheets_of
from tsdea.log.store import read_log
from tsdea.predict import predict as tabulate
from tsdea.problem_file.reader import read_problem
from tsdea.space.spec import Spec
from tsdea.space.variables import Choice


def predict(problem: Path, designs: Path, log: Path, sheet: str | None) -> None:
    spec = read_problem(problem).spec
    table = _designs(designs, spec, sheet)
    x = np.array([row.x for row in table.rows])

    def where(rows: list[int]) -> str:
        return f"{table.path}, {line_ranges([table.rows[row].record.line for row in rows])}"

    found = tabulate(read_log(log, spec).result(), x, where)
    lines = [list(map(inert, (*spec.space.names, *found.columns)))]
    for point, cells in zip(map(spec.space.point, x), found.itertuples(index=False), strict=True):
        given = [as_text(str(point[name])) if name in point else "" for name in spec.space.names]
        lines.append(
            [*given, *("" if math.isnan(cell) else spell(cell) for cell in cells[:-1]), str(cells[-1])]
        )
    print_csv(lines)


def _designs(path: Path, spec: Spec, wanted: str | None) -> LogTable:
    """By the rules for a log, but only the variables' columns are read."""
    data = disk.read_bytes(path, MAX_LOG_BYTES)
    if is_workbook(data):
        sheets = sheets_of(data, path)
        names = list(sheets) if wanted is None else [known_name(wanted, sheets, "sheet")]
        sources = {Path(f"{path}[{name}]"): sheets[name] for name in names}
    elif wanted is not None:
        raise ValueError(f"--sheet: {path} is not a workbook")
    else:
        sources = {path: data}
    found, misfits = {}, []
    for source, text in sources.items():
        try:
            if (sheet := _sheet(text, source, spec)) and sheet.records:
                found[source] = sheet
        except NoHeader as error:
            misfits.append(error)
    if len(found) > 1:
        raise ValueError(
            f"{', '.join(map(str, found))} all have the problem's variables; choose with --sheet"
        )
    if not found and misfits:
        raise ValueError(
            str(max(misfits, key=lambda error: error.found)).replace(": the log does", ": it does")
        )
    tables = [LogTable(sheet, spec, source) for source, sheet in found.items()]
    if not 0 < (count := sum(len(table.rows) for table in tables)) <= MAX_BUDGET:
        raise ValueError(f"{path} has {count:,} designs; give 1 to {MAX_BUDGET:,}")
    return tables[0]


def _sheet(data: bytes, path: Path, spec: Spec) -> Sheet | None:
    names = spec.space.names
    labels = [
        label for variable in spec.variables if isinstance(variable, Choice) for label in variable.labels
    ]
    try:
        sheet = read_sheet(data, names, (), path, labels)
    except NoHeader:
        if len(names) > 1:
            raise
        lines = next(iter(readings(data, path)))[0].splitlines()  # one column has no separator to be found by
        sheet = read_sheet("".join(f"{line}\t\n" for line in lines).encode(), names, (), path, labels)
    if sheet:
        keys = set(map(name_key, names))
        sheet.header.text = sheet.join(
            [cell * (name_key(cell) in keys) for cell in sheet.cells(sheet.header)]
        )
    return sheet
