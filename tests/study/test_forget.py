import pytest

from tsdea.study.execute import forget
from tsdea.study.execute.job import work
from tsdea.study.execute.plan import Plan


@pytest.fixture
def study(make_study):
    keys = {"seeds": 2, "seeds_per_job": 1, "budget": 10, "problems": ["ZDT1", "ZDT2"], "n_var": [4, 5]}
    made = make_study(**keys, algorithms=["lhs"])
    for job in Plan(made).jobs("scores"):
        work(job, made.output)
    return made


def test_only_the_chosen_runs_and_their_scores_move_and_nothing_is_lost(study, tmp_path):
    def files(folder):
        return {path.relative_to(folder): path.read_bytes() for path in folder.glob("[jr]*/**/*.*")}

    before = files(out := tmp_path / "out")
    runs = forget.chosen_runs(study, {"problems": ["zdt2"], "n_var": [5], "seeds": [2, 9]})
    moved = files(forget.forget(study, runs))
    assert {path.parts[-2:] for path in moved} == {("ZDT2-M2-D5", "seed-2.npz"), ("ZDT2", "seeds-2-2.csv")}
    assert len(moved) == 2 and files(out) | moved == before and len(files(out)) == len(before) - 2


@pytest.mark.parametrize(
    ("choice", "message"),
    [({}, "say which runs"), ({"algorithms": ["lsh"]}, "'lsh'"), ({"seeds": [3]}, "no such run")],
)
def test_a_choice_of_nothing_is_refused(study, choice, message):
    with pytest.raises(ValueError, match=message):
        forget.chosen_runs(study, choice)
