"""The report in a real browser."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from selenium.webdriver import ActionChains
from selenium.webdriver.support.ui import Select

from tsdea import Choice, Integer, Real, Spec
from tsdea.cli.main import main

RELEASED = Path(__file__).parents[1] / "released"


def test_pointing_shows_a_row_and_limits_narrow_the_list(show, result_of):
    spec = Spec(
        [Real("chord", 0, 1), Integer("ribs", 2, 9), Choice("alloy", ["steel", "titanium"])],
        {"mass": "minimize", "lift": "maximize"},
        {"stress": (None, 250)},
    )
    x = [[0.1, 2, 0], [0.2, 3, 1], [0.3, 4, 0], [0.4, 5, 0], [0.5, 6, 1]]
    y = [[1, 10, 100], [4, 70, 249], [10, 100, 50], [8, 30, 0], [2, 90, 300]]
    page = show(result_of(spec, x, y, ids=np.array([11, 12, 13, 14, 15])))
    assert page.text("#design h3") == "Id 12: the balanced design"
    assert page.rows("#list")[0] == ["12 ★", "4", "70", "249", "0.2", "3", "titanium"]
    page.point_at(page.all("#scatter .point")[0], until="Id 15: infeasible")
    assert ["stress", "300 (above 250)"] in page.rows("#design")
    ActionChains(page.browser).click().perform()
    page.point_at(page.all("h1")[0], until="Id 15")  # a click keeps it

    mass, lift = page.all("#wishes input")
    lift.send_keys("70")
    assert [row[0] for row in page.rows("#list")] == ["12 ★", "13"]
    page.all("#list th button")[2].click()
    page.all("#list th button")[2].click()
    assert [row[0] for row in page.rows("#list")] == ["13", "12 ★"]
    mass.send_keys("3")
    assert page.text("#shown").startswith("0 of the front's 3 designs")
    assert page.rows("#constraints") == [["stress", "≤ 250", "binds", "1", "1 of 3", "1"]]


def test_names_and_messages_stay_text(show, result_of):
    texts = [
        "</script><script>document.title='run'</script>",
        "<img src=x onerror=document.title='run'>",
        '<a href="#x">$\\a$ &amp; %{x}</a>',
        "{{ 7 * 7 }} <b>µ</b>",
        "<!-- __proto__",
    ]
    spec = Spec(
        [Real(texts[0], 0, 1), Choice(texts[1], texts[2:4], unit="<b>")],
        texts[2:],
        {"__proto__": (0, None)},
        baseline={texts[0]: 1 / 39, texts[1]: texts[3]},
        units={texts[3]: "<b>&lt;"},
    )
    u = np.linspace(0, 1, 40)
    y = np.column_stack([u, 1 - u, u**2, u])
    y[-1] = np.nan
    causes, extras = ("",) * 39 + (texts[1] + "\udcff",), ({texts[0] + "!": texts[1]},) * 40
    page = show(result_of(spec, np.column_stack([u, np.arange(40) % 2]), y, causes=causes, extras=extras))
    assert page.browser.title == "Optimisation report"
    assert not page.all("main img, main b, main script, .xtitle a, .ytitle tspan")
    assert page.text("#scatter .xtitle") == f"{texts[2]} (minimised)"
    assert all(text in page.text("#design") for text in texts)
    assert all(text in page.text("#curves") for text in texts)
    assert f"{texts[0]} 100% ↑" in page.text("#variables")
    assert " <b>&lt; (" in page.text("#baseline")
    page.all("#failures button")[0].click()
    assert texts[1] in page.text("#failures td.message")
    assert f"{texts[0]} = 1" in page.browser.execute_script(
        "return document.getElementById('failed-design').firstChild.data.slice(0, 60)"
    )


def test_without_a_feasible_design_the_nearest_is_shown(show, result_of):
    spec = Spec([Real("a", 0, 1)], ["mass", "cost"], {"stress": (None, 100)})
    a = np.linspace(0, 1, 30)
    page = show(result_of(spec, a, np.column_stack([a, -a, 200 - 50 * a])))
    assert "The nearest, id 30, breaks the constraint: stress is 150, above 100" in page.text("#best .notice")
    assert page.text("#design h3") == "Id 30: the nearest to feasible"
    assert "came nearer to the limits" in page.text("#progress")
    assert page.rows("#constraints")[0][2] == "never met"
    assert page.rows("#bounds") == [["a", "upper, 1", "100%"]]


def test_one_objective_and_an_output_that_is_noise(show, result_of):
    rng = np.random.default_rng(1)
    x = rng.random((60, 2))
    extras = tuple({"noise": value} for value in rng.random(60).tolist())
    spec = Spec([Real("a", 0, 1), Real("b", 0, 1)], {"yield": "maximize"})
    page = show(result_of(spec, x, -x[:, 1], extras=extras))
    assert page.text("#design h3") == f"Id {x[:, 1].argmin() + 1}: the best"
    assert not page.all("#wishes")
    assert [row[:2] for row in page.rows("#scores")] == [["yield", "good"], ["noise", "none"]]
    assert "Nothing is claimed for noise" in page.text("#variables .notice")
    assert [item.text for item in page.all("#variables li")] == ["yield: b 100% ↓"]


def test_ten_objectives(show, result_of):
    x = np.random.default_rng(1).random((60, 10))
    result = result_of(Spec.box(0, np.ones(10), 10), x, x)
    page = show(result)
    assert len(page.all("#parallel .xtick")) == len(page.all("#wishes input")) == 10
    Select(page.all("#axes select")[1]).select_by_index(9)
    assert page.text("#scatter .ytitle") == "f10 (minimised)"
    page.all("#wishes input")[9].send_keys("0.5")
    wanted = np.flatnonzero(result.pareto & (x[:, 9] <= 0.5)) + 1
    assert sorted(int(row[0].split()[0]) for row in page.rows("#list")) == wanted.tolist()
    assert len(page.all("#parallel .trace:first-child .js-line")) == len(wanted)


def test_5000_rows_of_200_variables(show, result_of):
    x = np.random.default_rng(1).random((5000, 200))
    y = np.column_stack([x[:, 150], 1 - x[:, 150] + 0.3 * x[:, 7] * x[:, 199]])
    result = result_of(Spec.box(0, np.ones(200), 2), x, y)
    page = show(result)
    assert page.text("#variables li") == "f1: x151 100% ↑"
    assert {row[0] for row in page.rows("#variables")[:3]} == {"x151", "x8", "x200"}
    assert len(page.rows("#list")) == 100
    page.all("#more")[0].click()
    assert len(page.rows("#list")) == 200
    exact = page.all("#design pre")[0].get_attribute("textContent").splitlines()
    assert [float(line.split(" = ")[1]) for line in exact] == x[result.balanced].tolist()


@pytest.mark.parametrize(
    ("rows", "words"), [(0, "No evaluation has finished"), (3, "Every evaluation has failed")]
)
def test_a_run_with_nothing_to_show(show, result_of, rows, words):
    page = show(result_of(Spec.box(0, [1], 2), np.zeros(rows), np.full((rows, 2), np.nan)))
    assert words in page.text("#best")


def test_what_the_first_release_stored(show, tmp_path):
    log = RELEASED / "tsdea-plus.csv"
    before, files = log.read_bytes(), [str(RELEASED / "problem.yaml"), "--log", str(log)]
    assert main(["report", *files, "--output", str(tmp_path / "report.html")]) == 0
    assert show().text("#facts").startswith("16 evaluated, 13 on the front, 1 failed, 4 waiting")
    assert log.read_bytes() == before
    result = pickle.loads((RELEASED / "result.pickle").read_bytes())
    assert len(show(result).rows("#list")) == result.pareto.sum()
