"""UF and LSMOP, and pymoo's problems by name."""

import json

import numpy as np
import pytest
from pymoo.problems import get_problem as pymoos

import tsdea
from tests.problems.suite_values import CASES, FILE, shares
from tsdea.common.indicators import non_dominated
from tsdea.problems.catalogue import SUITES
from tsdea.space.adapters import as_problem

THEIRS = json.loads(FILE.read_text(encoding="utf-8"))


@pytest.mark.parametrize("case", CASES, ids=str)
def test_the_values_are_those_of_an_outside_package(case):
    problem = tsdea.get_problem(*case)
    x = problem.lower + np.array(shares(problem.n_var)) * (problem.upper - problem.lower)
    np.testing.assert_allclose(problem.evaluate(x), THEIRS[str(case)], rtol=1e-9)


@pytest.mark.parametrize("name", SUITES)
def test_the_front_is_the_best_that_the_published_optima_give(name):
    problem = tsdea.get_problem(name, 40)
    steps = np.linspace(0, 1, 2001 if problem.n_obj == 2 else 101) ** (5 if name == "UF7" else 1)
    position = np.stack(np.meshgrid(*[steps] * (problem.n_obj - 1)), axis=-1).reshape(-1, problem.n_obj - 1)
    if name.startswith("UF"):
        rest = problem.optimum(position)
    else:  # Rosenbrock's function is least at 1, and the others at 0
        rosenbrock = {"LSMOP3": [0, 1], "LSMOP6": [1, 0], "LSMOP7": [0, 1]}.get(name, [0, 0])
        least = np.resize(np.repeat(rosenbrock, 5 * np.array(problem.sizes)), 39)
        rest = (least + 10 * position) / problem.stretch
    f, front = problem.evaluate(np.hstack([position, rest])), problem.front()
    assert non_dominated(front.round(9)).all()
    assert max(tsdea.igd(f, front), tsdea.igd_plus(front, f[non_dominated(f.round(9))])) < 0.01


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (("LSMOP1", 20, 3), "must be at least 27"),
        (("UF8", 4), "must be at least 5"),
        (("UF1", 30, 3), "has 2 objectives"),
        (("uf1-shifted",), "UF1 has no moved variants"),
        (("pymoo:nothing",), "pymoo cannot make 'nothing'"),
        (("pymoo:../zdt1",), "must end in the name"),
        (("pymoo:bnh", 20), "has 2 variables, not 20"),
        (("pymoo:dascmop1",), "custom_problems"),
    ],
)
def test_a_size_or_name_that_does_not_exist_is_refused(given, cause):
    with pytest.raises(ValueError, match=cause):
        tsdea.get_problem(*given)


@pytest.mark.parametrize("case", [("ZDT1", 12, 2), ("DTLZ2", 9, 3), ("DTLZ1", 9, 5)])
def test_a_pymoo_problem_has_its_true_front(case):
    ours, theirs = tsdea.get_problem(*case), tsdea.get_problem(f"PyMoo:{case[0]}", *case[1:])
    f = theirs.evaluate(np.random.default_rng(0).random((30, case[1])))
    assert tsdea.igd_plus(f, theirs.front()) == pytest.approx(tsdea.igd_plus(f, ours.front()), rel=1e-3)


def test_a_front_that_pymoo_cannot_fetch_is_unknown_with_the_cause(monkeypatch):
    def offline(*_, **__):
        raise OSError("no network")

    monkeypatch.setattr(problem := pymoos("zdt1"), "pareto_front", offline)
    with pytest.raises(ValueError, match=r"could not give .* no network"):
        as_problem(problem).front()
