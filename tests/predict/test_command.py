"""`tsdea predict`."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook

import tsdea
from tsdea.cli.main import main

PROBLEM = """
variables: [{name: wall, lower: 1, upper: 4}, {name: alloy, type: choice, values: [steel, "=tin"]}]
objectives: [{name: mass}]
budget: 50
"""


@pytest.fixture
def predict(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("p.yaml").write_text(PROBLEM)
    walls = np.random.default_rng(1).uniform(1, 4, 24).tolist()
    rows = [f"{wall},{('steel', '=tin')[k % 2]},{2 * wall + k % 2},{wall**2}" for k, wall in enumerate(walls)]
    Path("log.csv").write_text("\n".join(["wall,alloy,mass,area", *rows, "2,steel,failed,", "3,steel,,", ""]))

    def run(designs, *more):
        if isinstance(designs, bytes):
            Path("designs.csv").write_bytes(designs)
        before = {path: path.read_bytes() for path in Path().iterdir()}
        name = "designs.csv" if isinstance(designs, bytes) else designs
        status = main(["predict", "p.yaml", name, "--log", "log.csv", *more])
        assert {path: path.read_bytes() for path in Path().iterdir()} == before
        out, err = capsys.readouterr()
        return pd.read_csv(io.StringIO(out)) if status == 0 else status, err

    return run


@pytest.mark.parametrize(
    "designs",
    [
        b"wall,alloy\n2.5,steel\n3,=tin\n",
        "Ideas\n\nid;Alloy;WALL;mass\n;;mm;kg\nA;Steel;2,5;tbd\n\nA;'=tin;3;\n".encode("utf-16"),
    ],
)
def test_it_prints_what_python_gives(predict, designs):
    table, said = predict(designs)
    points = [{"wall": 2.5, "alloy": "steel"}, {"wall": 3, "alloy": "=tin"}]
    assert table.alloy.tolist() == ["steel", "'=tin"] and not said
    assert [*table.mass, *table.area] == pytest.approx([5, 7, 6.25, 9], abs=0.01)
    pd.testing.assert_frame_equal(table.iloc[:, 2:], tsdea.load("p.yaml", log="log.csv").predict(points))


def test_a_workbook(predict):
    book = Workbook()
    book.active.append(["notes", "wall"])
    for name, wall in (("thin", 1.5), ("thick", 3.5)):
        book.create_sheet(name).append(["alloy", "wall"])
        book[name].append(["steel", wall])
        book.save(f"{name}.xlsx")
    assert predict("thin.xlsx")[0].wall.tolist() == [1.5]
    assert "choose with --sheet" in predict("thick.xlsx")[1]
    assert predict("thick.xlsx", "--sheet", "thick")[0].wall.tolist() == [3.5]


def test_a_single_column(predict):
    Path("p.yaml").write_text(PROBLEM.replace(', {name: alloy, type: choice, values: [steel, "=tin"]}', ""))
    assert predict(b"wall\r\n2,5\r\n3\r\n")[0].area.tolist() == pytest.approx([6.25, 9], abs=0.01)


def test_an_absent_variable_has_an_empty_cell(predict):
    Path("p.yaml").write_text(PROBLEM.replace("upper: 4", """upper: 4, when: 'alloy == "steel"'"""))
    table, _ = predict(b"wall,alloy\n2,steel\n,=tin\n")
    assert table.wall.isna().tolist() == [False, True] and table.mass.notna().all()
    assert "line 2: wall is empty, and this row needs it" in predict(b"wall,alloy\n,steel\n")[1]


def test_a_far_design_is_named_by_its_line(predict):
    table, said = predict(b"wall,alloy\n2,steel\n\n40,steel\n")
    assert table.far.tolist() == [False, True]
    assert "designs.csv, line 4: far from the evaluated designs (in wall)" in said


@pytest.mark.parametrize(
    ("designs", "words"),
    [
        (b"wall,alloy\n2,lead\n", "line 2: alloy is 'lead'"),
        (b"wall,alloy\n,steel\n", "line 2: wall is empty"),
        (b"wal,alloy\n2,steel\n", "is 'wal' meant to be 'wall'?"),
        (b"wall,alloy\n", "has 0 designs"),
        (b"", "has 0 designs"),
        ("lost.csv", "lost.csv"),
    ],
)
def test_bad_designs_are_refused(predict, designs, words):
    status, said = predict(designs)
    assert status == 2 and words in said
