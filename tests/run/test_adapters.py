import numpy as np
import pytest
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.variable import Choice, Integer, Real
from pymoo.problems import get_problem

import tsdea


class Named(ElementwiseProblem):
    def __init__(self, **options):
        super().__init__(n_obj=2, **options)

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = [x["a"], -x["b"]]


def test_a_pymoo_problem_gives_its_own_values():
    problem = get_problem("zdt4", n_var=4)
    result = tsdea.minimize(problem, "lhs", budget=12)
    assert np.allclose(result.f, problem.evaluate(result.x))
    assert result.x[:, 1].min() < -4


def test_named_real_variables_are_handed_over_by_name():
    problem = Named(vars={"b": Real(bounds=(10, 20)), "a": Real(bounds=(0, 1))})
    result = tsdea.minimize(problem, "lhs", budget=5)
    assert np.array_equal(result.f, result.x[:, ::-1] * [1, -1])


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (get_problem("bnh"), "BNH has 2 constraints"),
        (Named(n_var=2, xl=0, xu=1, n_eq_constr=1), "constraints"),
        (Named(n_var=2, xl=0, xu=9, vtype=int), "variables are int; integer"),
        (Named(n_var=2, xl=0, xu=1, vtype=bool), "variables are bool"),
        (Named(vars={"a": Real(bounds=(0, 1)), "b": Integer(bounds=(0, 9))}), "'b' is Integer"),
        (Named(vars={"a": Choice(options=[1.0, 2.0])}), "'a' is Choice"),
        (Named(n_var=2), "no bounds"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(problem, cause):
    with pytest.raises(ValueError, match=cause):
        tsdea.minimize(problem, "lhs")
