"""The study `outside`, and what it needs of any study. No package of problems is needed here."""

import sys
from pathlib import Path

import numpy as np
import pytest

from tsdea import Problem, get_problem, minimize
from tsdea.problems.packages import catalogue as packages
from tsdea.problems.reference_fronts import reference_front
from tsdea.study import build, targets
from tsdea.study.analyse import scores
from tsdea.study.execute import job, scoring
from tsdea.study.execute.plan import Plan
from tsdea.study.execute.records import Record
from tsdea.study.load.config import load_study
from tsdea.study.model import record_path
from tsdea.study.paths import WORKFLOW
from tsdea.study.results.milestones import milestones

FILE = WORKFLOW / "studies/outside.yaml"


@pytest.fixture
def outside(monkeypatch, tmp_path):
    """As if every package were installed."""
    monkeypatch.setenv("TSDEA_PEER_PYTHON", sys.executable)
    monkeypatch.setattr(packages, "find_spec", lambda _: True)
    return lambda **keys: load_study([FILE], {"output": str(tmp_path)} | keys)


def work(study):
    for planned in Plan(study).jobs("scores"):
        job.work(planned, study.output)
    return scores.load(study, "scores")


def test_each_peer_runs_where_it_applies(outside):
    study = outside()
    ran = {m.name: [i for i in study.instances if m.seeds_on(i, 5)] for m in study.methods}
    assert len(ran["tpe"]) == 22
    assert ran["gp"] == [i for i in study.instances if i.n_var < 10]
    assert ran["cobyla"] == ran["cobyqa"] == [i for i in study.instances if i.n_obj == 1]
    assert ran["saea-dbll"] == [i for i in study.instances if i.n_obj > 1]
    assert sum(len(j.instances) * len(j.seeds) for j in Plan(study).jobs("scores")) == 5 * sum(
        map(len, ran.values())
    )
    one = outside(problems=["pymoo:truss2d-scrambled"])
    assert one.absent.keys() == {"cobyla", "cobyqa"} and "none of these problems" in one.absent["cobyla"]


def test_the_outlined_problems_are_those_of_the_three_studies():
    studies = [
        load_study([FILE.with_stem(name)], {"from_shipped": True}) for name in ("outside", "short", "thin")
    ]
    assert {i.problem for study in studies for i in study.instances} == packages.OUTLINES.keys()


@pytest.mark.parametrize("name", packages.OUTLINES)
def test_every_problem_has_a_reference(name):
    front, reference = reference_front(name), scoring.Reference.fixed(f"{name}-scrambled")
    assert front.shape[1] == packages.OUTLINES[name].n_obj and 1 <= len(front) <= 300
    assert np.isfinite(front).all() and np.all(reference.unit > 0)


def test_losses_and_ties_stay_in_the_milestones(outside, invent):
    small = ["bocode:CEC2020_p19", "pymoo:truss2d", "sb-arch-opt:HCBranin"]
    study = outside(problems=[*small, "modact:cts1", "pymoo:mw3"])
    pairs = dict(zip(small, [(np.inf, 1), (1, 4), (1e-9, 0)], strict=True))
    pairs |= {"modact:cts1": (1, np.inf), "pymoo:mw3": (np.inf, np.inf)}

    def value(name, instance):
        mean = float(pairs[instance.problem][name != "tsdea-plus"])
        return {"mean": mean, "front": "fixed", "evaluations": 100 if name == "gp" else 500}

    summary, _, each = milestones(study, invent(study, "milestones", value))
    assert summary.rows[0][2:7] == ["0.500 (2)", "2 of 5", "1", "0.625", "0.000 to inf"]
    assert [row[3] for row in summary.rows if row[0] == "constrained"][-1] == "2 of 4"
    against_gp = [row[each.header.index("Optuna GP")] for row in each.rows if row[0] == "those of Optuna GP"]
    assert against_gp == ["1 of 3 (1)", "—", "—"]


def test_every_target_copes_with_peers_that_lack_problems(outside, invent, parts_of):
    study = outside(
        problems=["bocode:CEC2020_p19", "pymoo:mw3"], algorithms=["gp", "saea-dbll", "cobyla", "tsdea-plus"]
    )
    for target in targets.TARGETS:
        parts_of(study, target, invent(study, target, lambda *_: {"mean": 1.0, "front": "fixed"}))


def test_a_gap_has_a_floor_and_the_tables_need_no_package(outside, monkeypatch, tmp_path):
    (best,), unit = (
        reference_front("sb-arch-opt:HCBranin")[0],
        scoring.Reference.fixed("sb-arch-opt:HCBranin").unit,
    )
    stand_in = {1: lambda x: [best + unit * max(x[0] - 0.5, -0.01)], 2: lambda x: [x[0], 1 - x[0]]}
    monkeypatch.setattr(job, "get_problem", lambda _, d, m: Problem(stand_in[m], [0] * d, 1, m))
    keys = {"problems": ["sb-arch-opt:HCBranin", "pymoo:truss2d"], "seeds": 1, "budget": 10}
    file = tmp_path / "outside.csv.xz"
    for algorithm in ("cobyqa", "lhs"):  # shipped one after the other
        rows = work(
            study := outside(algorithms=[algorithm], **keys | ({"reuse": str(file)} if file.exists() else {}))
        )
        scores.ship(study, file)
    assert rows["igd_plus"][0] == rows["igd"][0] == pytest.approx(scoring.SOLVED) and set(rows["front"]) == {
        "fixed"
    }
    monkeypatch.setattr(packages, "find_spec", lambda _: None)
    with pytest.raises(ValueError, match="HCBranin needs sb-arch-opt: pip install sb-arch-opt"):
        outside(algorithms=["lhs"], **keys)
    rebuilt = outside(algorithms=["gp", "cobyqa", "lhs"], from_shipped=str(file), **keys)
    build.build(rebuilt, "milestones")
    table = Path(rebuilt.output, "tables/milestones.md").read_text()
    assert "Not run where it does not apply: COBYQA on 1 of 2 instances" in table


def test_pymoos_problems_keep_their_own_fronts_in_other_studies(make_study, outside):
    (own,) = make_study(problems=["pymoo:truss2d"], algorithms=["lhs"]).instances
    (stored,) = outside(problems=["pymoo:truss2d"]).instances
    assert own.key == "pymoo.truss2d" != stored.key
    assert scoring.Reference.stored(own) is None and scoring.Reference.stored(stored)


def test_a_scrambled_problem_of_any_source_keeps_its_reference(make_study):
    study = make_study(
        problems=["rover-scrambled-2", "ZDT1-scrambled", "mine-scrambled-3"],
        custom_problems={"mine": {"import": "pymoo.problems.multi:ZDT2", "n_obj": 2}},
        algorithms=["lhs"],
        **{"seeds": 1, "budget": 8, "n_var": [4]},
    )
    assert work(study)["front"].tolist() == ["fixed", "known", "known"]
    record = Record.read(record_path(study.output, study.methods[0], study.instances[2], 1))
    assert (record.f == minimize(get_problem("pymoo:zdt2-scrambled-3", 4), "lhs", budget=8, seed=1).f).all()


def test_an_algorithms_problems_must_be_known(make_study):
    with pytest.raises(ValueError, match=r"custom_algorithms\.a\.problems: unknown problem 'trus'"):
        make_study(algorithms=["a"], custom_algorithms={"a": {"base": "lhs", "problems": ["trus"]}})
