"""`tsdea add`, from CSV files and workbooks."""

import datetime
import io
import zipfile
from contextlib import suppress

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tsdea
from tsdea.cli.main import main
from tsdea.log.adding import read_source
from tsdea.problem_file.reader import read_problem

PROBLEM = """\
variables: [{name: wall, lower: 0, upper: 9}, {name: lot, type: choice, values: ["007", oak]}]
objectives: [{name: mass}, {name: sag}]
algorithm: lhs
budget: 9
"""
ROWS = [
    ["Wall", "lot", "mass", "sag", "who"],
    [1 / 3, "007", 1.234, 1e-9, "Åsa"],
    [2, "oak", 1234, None, None],
]


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cell in sheet["A"]:
            cell.number_format = "0.0"
    book.save(data := io.BytesIO())
    return data.getvalue()


@pytest.fixture(scope="module")
def problem(tmp_path_factory):
    (path := tmp_path_factory.mktemp("adding") / "problem.yaml").write_text(PROBLEM)
    return path


@pytest.fixture
def add(problem, tmp_path):
    def add(data, *options):
        (tmp_path / "earlier").write_bytes(data)
        return main(["add", str(problem), str(tmp_path / "earlier"), "--log", str(add.log), *options])

    add.log = tmp_path / "log.csv"
    return add


SOURCES = {
    "workbook": workbook(notes=[["nothing"]], trials=[["Trials of May"], [], *ROWS]),
    "CSV": f"wall;lot;mass;sag;who\n{1 / 3};007;1,234;1e-9;Åsa\n2;oak;1234;;\n".replace(".", ",").encode(),
}


@pytest.mark.parametrize("form", SOURCES)
def test_rows_come_with_every_digit_and_only_once(form, add, problem, capsys):
    assert add(SOURCES[form]) == add(SOURCES[form]) == 0
    assert "left out 2" in capsys.readouterr().err
    result = tsdea.load(problem, add.log)
    assert result.points == [{"wall": 1 / 3, "lot": "007"}, {"wall": 2, "lot": "oak"}]
    np.testing.assert_array_equal(result.f, [[1.234, 1e-9], [1234, np.nan]])
    assert result.extras[0] == {"who": "Åsa"} and result.pareto.tolist() == [True, False]


def test_a_row_fills_in_one_that_waits_and_another_result_is_a_repeat(add, problem, capsys):
    assert main(["suggest", str(problem), "--log", str(add.log), "-n", "2"]) == 0
    _, wall, lot, *_ = capsys.readouterr().out.splitlines()[2].split(",")
    for mass in (5, 6):
        assert add(f"wall,lot,mass,sag\n{float(wall):.4f},{lot},{mass},1\n".encode()) == 0
    result = tsdea.load(problem, add.log)
    assert (result.ids.tolist(), result.f[:, 0].tolist(), result.x[0, 0]) == ([2, 3], [5, 6], float(wall))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (workbook(a=ROWS, b=ROWS), "choose with --sheet"),
        (workbook(a=[*ROWS, [1, "oak", "=1+1", 2]]), "line 4: mass is 'a formula that was never"),
        (workbook(a=[*ROWS, [1, "oak", datetime.date(2024, 1, 2), 2]]), "line 4: mass is '2024-01-02"),
        (workbook(a=[*ROWS, [1, "oak", True, 2]]), "line 4: mass is 'True'"),
        (workbook(a=ROWS)[:-50], "cannot be read as an .xlsx workbook"),
        (b"\xd0\xcf\x11\xe0 and so on", "save it as a plain .xlsx"),
    ],
    ids=["two sheets", "formula", "date", "truth", "cut short", "xls"],
)
def test_what_could_be_misread_adds_nothing(data, cause, add, capsys):
    assert add(data) == 2 and cause in capsys.readouterr().err and not add.log.exists()


def test_a_sheet_can_be_chosen(add, problem):
    assert add(workbook(a=ROWS, b=[ROWS[0], ROWS[2]]), "--sheet", "b") == 0
    assert tsdea.load(problem, add.log).x.tolist() == [[2, 1]]


@given(st.integers(0, 20), st.floats(0, 1), st.integers(0, 30), st.text('<>/"=019.-Eatrsvc ', max_size=6))
def test_a_damaged_workbook_is_read_or_refused(problem, member, place, length, junk):
    path = problem.with_name("damaged.xlsx")
    with zipfile.ZipFile(io.BytesIO(SOURCES["workbook"])) as whole, zipfile.ZipFile(path, "w") as damaged:
        names = whole.namelist()
        chosen = names[member] if member < len(names) else "xl/worksheets/sheet3.xml"
        for name in names:
            start = int(place * len(data := whole.read(name)))
            damaged.writestr(
                name, data[:start] + junk.encode() + data[start + length :] if name == chosen else data
            )
    with suppress(ValueError):
        assert np.isfinite([row.x for row in read_source(path, read_problem(problem).spec, None).rows]).all()
