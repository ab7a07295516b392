"""Other packages' problems: through stand-ins, and against the real packages where they are installed."""

import pickle
import sys
import warnings
from importlib.machinery import ModuleSpec
from types import ModuleType, SimpleNamespace

import numpy as np
import pytest

from tsdea import Choice, Integer, Real, get_problem, minimize
from tsdea.algorithms.abilities import needed_by
from tsdea.problems.catalogue import needs
from tsdea.problems.packages import building, catalogue, from_sb_arch_opt


@pytest.fixture
def install(monkeypatch):
    def make(name, **members):
        monkeypatch.setitem(sys.modules, name, module := ModuleType(name))
        vars(module).update(members, __spec__=ModuleSpec(name, None))

    building._described.cache_clear()
    yield make
    building._described.cache_clear()


def sample(problem, size):
    return problem.spec.space.from_unit(np.random.default_rng(1).random((size, problem.n_var)))


def test_modacts_weights_become_signs(install):
    class Actuator:
        weights, c_weights = (-1, 1), (-1, 1)

        def bounds(self):
            return np.zeros(2), np.ones(2)

        def __call__(self, x):
            return [x[0], x[1]], (3.0, 4.0)

    install("modact")
    install("modact.problems", get_problem=lambda name: {"cs1": Actuator()}[name])
    problem = pickle.loads(pickle.dumps(get_problem("MODAct:CS1")))
    assert problem.evaluate([[0.5, 0.25]]).tolist() == [[0.5, -0.25, -3, 4]]
    with pytest.raises(ValueError, match="modact has no problem 'cs9'"):
        get_problem("modact:cs9")


def test_bocode_maximises_and_has_kinds(install):
    def gearbox():
        warnings.filterwarnings("ignore")
        return SimpleNamespace(
            **{"dim": 4, "num_objectives": 1, "num_constraints": 1},
            bounds=[(3, 2), (9, 5), (0, 1), (2, 8)],
            resolved_variable_types=lambda: ["continuous", "integer", [0, 1], [8, 2, 4]],
            evaluate=lambda x: (x.sum(axis=1, keepdims=True), x[:, 3:] - 5),
        )

    install("torch", tensor=np.array, float64=np.float64)
    install(
        "bocode", list_problems=lambda: ["Gearbox"], list_synthetic=list, get_problem={"Gearbox": gearbox}.get
    )
    filters, problem = list(warnings.filters), get_problem("bocode:gearbox")
    kinds = Real("x1", 2, 3), Integer("x2", 5, 9), Choice("x3", [0, 1]), Choice("x4", [2, 4, 8], ordered=True)
    assert problem.spec.variables == kinds and warnings.filters == filters
    assert problem.evaluate([[2.5, 6, 1, 2]]).tolist() == [[-17.5, 3]]
    with pytest.raises(ValueError, match="did you mean 'Gearbox'"):
        get_problem("bocode:gearbx")


def test_coco_has_integers_constraints_and_a_narrower_box(install):
    class Function:
        lower_bounds, upper_bounds = np.array([0.0, -100]), np.array([15.0, 100])
        number_of_integer_variables, number_of_objectives, number_of_constraints = 1, 2, 1
        __call__, constraint = staticmethod(np.negative), staticmethod(np.sum)

    suite = SimpleNamespace(dimensions=[2], get_problem_by_function_dimension_instance=lambda *_: Function())
    install("cocoex", known_suite_names=["bbob-x"], Suite=lambda *_: suite)
    problem = get_problem("coco:bbob-x_f1_i2_d2")
    assert problem.spec.variables == (Integer("x1", 0, 15), Real("x2", -5, 5))
    assert problem.evaluate([[3, 1]]).tolist() == [[-3, -1, 4]]
    with pytest.raises(ValueError, match="has 2 variables, not 7"):
        get_problem("coco:bbob-x_f1_i2_d7")


def test_sb_arch_opt_has_conditions_and_failures(install, monkeypatch):
    class Architecture:
        n_obj, n_ieq_constr, n_eq_constr = 1, 0, 0
        xl, xu = np.zeros(4), np.array([2.0, 3, 1, 1])
        is_cat_mask, is_int_mask = np.eye(4, dtype=bool)[:2]

        def correct_x(self, x):
            return x, np.column_stack([x[:, 0] >= 0, x[:, 0] != 1, x[:, 0] >= 0, x[:, 0] < 0])

        def evaluate(self, x, return_as_dictionary):
            return {"F": np.where(x[:, 2:3] > 0.5, np.nan, x[:, 2:3])}

    install("sb_arch_opt")
    monkeypatch.setattr(from_sb_arch_opt, "_classes", lambda: {"Architecture": Architecture})
    problem = get_problem("sb-arch-opt:architecture")
    assert problem.spec.variables[:2] == (Choice("x1", [0, 1, 2]), Integer("x2", 0, 3, when="x1 != 1"))
    assert np.isnan(minimize(problem, "lhs", budget=6, seed=1).f).sum() == 3


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("coco:bbob_f01_i02_d05", "needs coco-experiment: pip install coco-experiment"),
        ("coco:sphere", "as coco:bbob-biobj_f12_i02_d05 does"),
        ("bocode:../x", "must end in the name of one of bocode's problems"),
    ],
)
def test_a_missing_package_or_a_bad_name_says_what_to_do(install, monkeypatch, name, message):
    monkeypatch.setattr(catalogue, "find_spec", lambda _: None)
    with pytest.raises(ValueError, match=message):
        get_problem(name)


def directly(name, x):
    """One point's outputs from the package itself."""
    package, own = name.split(":")
    if package == "modact":
        from modact.problems import get_problem as actuator

        (cost, *gains), g = actuator(own)(x)
        return [cost, *np.negative(gains), *np.negative(g[:7]), *g[7:]]
    if package == "bocode":
        import bocode
        import torch

        f, g = bocode.get_problem(own)().evaluate(torch.tensor(x[None]))
        return [*(-f[0]).tolist(), *g[0].tolist()]
    if package == "coco":
        import cocoex

        title, function, instance, size = own.split("_")
        options = f"function_indices: {int(function[1:])} dimensions: {int(size[1:])}"
        suite = cocoex.Suite(title, f"instances: {int(instance[1:])}", options)
        return np.ravel(suite[0](x))
    from pymoo.problems import get_problem as pymoos

    outline = catalogue.OUTLINES[name]
    sizes = {"n_var": outline.n_var} if outline.scalable else {}
    sizes |= {"n_obj": outline.n_obj} if own.startswith(("dtlz", "wfg")) else {}
    problem = pymoos(own, **sizes) if package == "pymoo" else from_sb_arch_opt._classes()[own]()
    return np.concatenate(problem.evaluate(x[None].copy(), return_values_of=["F", "G"]), axis=None)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("name", catalogue.OUTLINES)
def test_a_problem_is_as_outlined_and_has_its_packages_values(name):
    if reason := catalogue.missing(name):
        pytest.skip(reason)
    outline = catalogue.OUTLINES[name]
    problem = get_problem(name, *outline[:2]) if outline.scalable else get_problem(name)
    assert (problem.n_var, problem.n_obj) == outline[:2]
    assert needed_by(problem.spec) == needs(name)
    # The package gets any values of the absent variables, which must not matter.
    space, x = problem.spec.space, sample(problem, 4)
    anything = np.where(space.active(x), x, space.upper)
    np.testing.assert_allclose(problem.evaluate(x), [directly(name, row) for row in anything], rtol=1e-12)
