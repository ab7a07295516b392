"""The first sample of each kind of column, and the columns of a sweep."""

import sys

import numpy as np
import pytest

import tsdea.peers
from tsdea.algorithms import catalogue
from tsdea.algorithms.base import Task
from tsdea.study import targets
from tsdea.study.analyse import scores
from tsdea.study.analyse.from_records import read_record
from tsdea.study.execute.job import work
from tsdea.study.execute.plan import Plan
from tsdea.study.load.config import load_study
from tsdea.study.model import Instance, Method
from tsdea.study.paths import WORKFLOW

CODE = """
import numpy as np
import tsdea

class Scatter(tsdea.Algorithm):
    defaults = {"step": 10, "shape": "wide"}
    def propose(self):
        return self.sample(self.settings.step)

class Small(Scatter):
    def initial_size(self):
        return self.task.n_var + 1

class Kin(tsdea.get_algorithm("tsdea")):
    pass

def told(problem, budget, seed, step=5, *, initial_size=12):
    for size in (initial_size, *[step] * budget):
        problem.evaluate(np.random.default_rng([seed, problem.left]).random((size, problem.n_var)))

def untold(problem, budget, seed, **options):
    told(problem, budget, seed)

class Asked:
    def __init__(self, lower, upper, n_obj, budget, seed, n_initial=7):
        self.rng, self.size, self.n_var = np.random.default_rng(seed), n_initial, len(lower)
    def ask(self):
        return self.rng.random((self.size, self.n_var))
    def tell(self, x, f):
        self.size = 5
"""
FAIR = {"protocol": "equal-budget", "budget": 110, "seeds": 1, "problems": ["ZDT1"], "n_var": 4}
OWN = {
    "scatter": {"base": "columns:Scatter"},
    "small": {"base": "columns:Small"},
    "chosen": {"base": "columns:Scatter", "settings": {"initial_size": 30}},
    "told": {"function": "columns:told"},
    "untold": {"function": "columns:untold"},
    "asked": {"optimizer": "columns:Asked"},
}


@pytest.fixture(autouse=True)
def _own(tmp_path, monkeypatch):
    (tmp_path / "columns.py").write_text(CODE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("TSDEA_PEER_PYTHON", sys.executable)
    yield
    sys.modules.pop("columns", None)
    tsdea.peers._end_idle()


def declared(study):
    return {method.name: method.first_sample(study.instances[0]) for method in study.methods}


@pytest.mark.slow
def test_every_column_that_can_take_it_starts_from_100_points(make_study):
    study = make_study(**FAIR, algorithms=[*OWN, "nsga2", "lhs"], custom_algorithms=OWN)
    for job in Plan(study).jobs("scores"):
        work(job, study.output)
    batches = {m.name: np.bincount(read_record(study, m, study.instances[0], 1).batch) for m in study.methods}
    expected = dict.fromkeys([*OWN, "nsga2"], 100) | {"chosen": 30, "untold": 12, "lhs": 110}
    assert {name: sizes[1] for name, sizes in batches.items()} == expected
    assert declared(study) == expected | {"untold": None}


def test_a_groups_batch_size_holds_for_each_column_that_takes_one_and_has_none_of_its_own(make_study):
    own = {"pairs": {"base": "tsdea-plus", "settings": {"batch_size": 2}}, "told": OWN["told"]}
    groups = [
        {"name": "plates", "problems": ["ZDT1"], "batch_size": 7},
        {"name": "free", "problems": ["ZDT2"]},
    ]
    keys = {"protocol": "equal-budget", "budget": 20, "seeds": 1, "n_var": 3, "groups": groups}
    study = make_study(**keys, initial_size=6, algorithms=["tsdea-plus", *own], custom_algorithms=own)
    for job in Plan(study).jobs("scores"):
        work(job, study.output)
    second = {
        (m.name, i.key): np.bincount(read_record(study, m, i, 1).batch)[2]
        for m, i in study.grid()
        if m.seeds_on(i, 1)
    }
    on_plates = {("tsdea-plus", "ZDT1.q7"): 7, ("pairs", "ZDT1.q7"): 2}
    assert second == on_plates | {("tsdea-plus", "ZDT2"): 4, ("pairs", "ZDT2"): 2, ("told", "ZDT2"): 5}
    with pytest.raises(ValueError, match="two sizes of batch"):
        make_study(**keys | {"groups": [groups[0], groups[0] | {"name": "more", "batch_size": 3}]})


def test_a_peer_takes_it_unless_it_has_no_such_sample_or_would_never_search(make_study):
    takers = ["tsdea-plus", "tpe", "gp", "saea-dbll", "piea", "ddmtolab:ParEGO", "optuna:TPESampler"]
    others = {"mcea-d": 91, "qlognehvi": 10, "optuna:RandomSampler": None}
    study = make_study(**FAIR | {"problems": ["WFG4"], "n_var": 6}, algorithms=[*takers, *others])
    assert declared(study) == dict.fromkeys(takers, 100) | others
    assert [method.settings.get("n_initial") for method in study.methods[1:4]] == [100, 100, None]
    assert [m.name for m in study.methods if m.credit] == ["saea-dbll", "piea", "ddmtolab:ParEGO", "mcea-d"]


@pytest.mark.parametrize(
    ("keys", "sizes"),
    [
        ({"budget": 60}, [15, 15, 15]),
        ({"initial_size": 40}, [40, 40, 40]),
        ({"initial_size": "own"}, [100, 16, 20]),
        ({"protocol": "paper"}, [43, 100, 20]),
        ({"settings": {"k-rvea": {"population": 50}, "nsga2": {"n_initial": 30}}}, [100, 100, 30]),
    ],
)
def test_the_study_and_then_the_settings_choose_another_size(make_study, keys, sizes):
    assert [
        *declared(make_study(**FAIR | keys, algorithms=["k-rvea", "tsdea-plus", "nsga2"])).values()
    ] == sizes


@pytest.mark.parametrize("size", ["mine", 111])
def test_an_impossible_size_is_refused(make_study, size):
    with pytest.raises(ValueError, match="'own' or a whole number within the budget"):
        make_study(**FAIR, initial_size=size)


@pytest.mark.parametrize("name", catalogue.ALGORITHMS)
def test_a_study_knows_each_built_in_algorithms_own_sample(name):
    bare = object.__new__(catalogue.get_algorithm(name))
    for protocol in ("paper", "equal-budget"):
        for budget in (3, 17, 50, 63, 500):
            bare.task, bare.settings = Task(7, 2, budget, protocol == "paper"), catalogue.find(name).defaults
            size = bare.initial_size() if protocol == "paper" else min(bare.initial_size(), budget)
            assert Method.built_in(name, budget, protocol).first_sample(Instance("ZDT1", 2, 7)) == size


@pytest.mark.parametrize("name", ["outside", "short", "thin", "real", "plus-defaults", "plus-ablation"])
def test_the_studies_of_each_optimisers_defaults_say_so_and_find_all_their_shipped_columns(name):
    study = load_study([WORKFLOW / f"studies/{name}.yaml"], {"from_shipped": True})
    assert study.initial_size is None and study.absent.keys() <= {"qlognehvi"}  # which was never shipped
    assert [method.name for method in study.methods if method.held] == ["gp"] * (name == "real")
    assert set(scores.stored(study, "scores").source) == {"shipped"}


def test_the_rivals_keep_the_keys_under_which_they_were_run(make_study):
    keys = [
        "mcea-d-d8a2748aeb",
        "saea-dbll-2b00e93430",
        "ddmtolab-adsapso-c846a3a715",
        "ddmtolab-piea-27bb5918b6",
    ]
    shipped = load_study([WORKFLOW / "studies/equal-budget.yaml"]).methods
    assert [m.key for m in shipped if m.credit] == keys
    for names in (["adsapso", "piea"], ["ddmtolab:ADSAPSO", "ddmtolab:PIEA"]):
        study = make_study(protocol="equal-budget", algorithms=["mcea-d", "saea-dbll", *names])
        assert [method.key for method in study.methods] == keys


def test_a_sweep_has_the_algorithm_itself_once_and_tests_against_it(make_study):
    sweeps = {
        "scatter": {"Step": [5, 10, 20], "shape": ["narrow"], "initial_size": [50, 100]},
        "told": {"step": [2, 9]},
        "untold": {"option": [1]},
        "kin": {"epsilon": [0.3, 0.1], "batch_size": [3]},
        "paper": {"initial_size": [20, 100], "selection": ["TOP", "Per-Vector"]},
    }
    entries = OWN | {"kin": {"base": "columns:Kin"}, "paper": {"base": "tsdea"}}
    custom = {name: entries[name] | {"sweep": sweep} for name, sweep in sweeps.items()}
    study = make_study(**FAIR, algorithms=list(custom), custom_algorithms=custom)
    assert [(sweep.values, sweep.reference) for sweep in study.sweeps] == [
        ([5, 10, 20], "scatter:Step=10"),
        (["wide", "narrow"], "scatter:shape=wide"),
        ([50, 100], "scatter:initial_size=100"),
        ([2, 5, 9], "told:step=5"),
        (["default", 1], "untold:option=default"),
        ([0.3, 0.1], "kin:epsilon=0.1"),
        (["default", 3], "kin:batch_size=default"),
        ([20, 100], "paper:initial_size=100"),
        (["TOP", "Per-Vector"], "paper:selection=Per-Vector"),
    ]
    columns = {method.name: method for method in study.methods}
    for sweep in study.sweeps:
        assert [m.name for m in sweep.methods if m.key == columns[sweep.of].key] == [sweep.reference]
    assert len(Plan(study).jobs("scores", "sweep")) == len(columns) + 11
    assert "initial_size" not in columns["kin"].settings  # it has 100 anyway, so its older runs are found
    assert targets.parts(study, "sweep", "tables")[:2] == ["sweep_scatter_Step", "sweep_scatter_shape"]
