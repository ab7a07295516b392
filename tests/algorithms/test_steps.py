"""Steps of single algorithms, on cases worked out by hand."""

import numpy as np
import pytest

import tsdea
from tsdea.algorithms import catalogue
from tsdea.algorithms.base import Task
from tsdea.algorithms.tsdea import update_training_set

BY_DIMENSION = ["k-rvea", "ab-saea", "csea", "edn-armoea"]


def build(name, n_var=2, *, paper=False, **settings):
    entry = catalogue.find(name)
    return entry.load()(Task(n_var, 2, 500, paper), entry.configure(settings), np.random.default_rng(1))


def observe_random(algorithm, *sizes):
    for size in sizes:
        x = algorithm.rng.random((size, algorithm.task.n_var))
        algorithm.observe(x, algorithm.rng.random((size, 2)))


@pytest.mark.parametrize("name", BY_DIMENSION)
@pytest.mark.parametrize(("n_var", "evaluations"), [(50, 549), (100, 1099)])
def test_the_papers_initial_sample_exhausts_the_budget(name, n_var, evaluations):
    result = tsdea.minimize(tsdea.get_problem("ZDT1", n_var), name, protocol="paper")
    assert result.batch.tolist() == [1] * evaluations


@pytest.mark.parametrize("name", BY_DIMENSION)
def test_equal_budget_starts_everyone_with_100_points(name):
    assert len(tsdea.Optimizer(np.zeros(50), 1, 2, algorithm=name).ask()) == 100


def test_the_training_set_keeps_whole_fronts_then_the_farthest_from_the_extremes():
    f = np.array([[0, 10], [10, 0], [1, 11], [11, 1], [5, 10.5], [10.5, 4], [20, 20]])
    assert update_training_set(f, 3).tolist() == [0, 1, 4]
    assert update_training_set(f, 4).tolist() == [0, 1, 4, 5]
    assert update_training_set(f, 9).tolist() == list(range(7))


def test_stage_two_switches_on_the_share_of_empty_vectors():
    covering = np.array([[0, 3], [1, 2], [1.8, 0.9], [3, 0]])  # one on each of four vectors
    algorithm = build("tsdea", population=4, batch_size=1)
    assert (algorithm.stage_two(covering, covering).tolist(), algorithm.criterion) == ([2], "apd")
    assert (algorithm.stage_two(covering[1:], covering[1:]).tolist(), algorithm.criterion) == (
        [0],
        "crowding",
    )


PAIRED = np.array([[0, 4], [0.1, 3], [3, 0.1], [5, 0]])  # two on each of the outer vectors


@pytest.mark.parametrize(
    ("settings", "batch"),
    [
        ({"criterion": "apd"}, [1, 2]),
        ({"criterion": "crowding"}, [0, 3]),
        ({"criterion": "angle"}, [0, 3]),
        ({"criterion": "apd", "batch_size": 1}, [1]),
        ({"criterion": "apd", "batch_size": 3}, [1, 2]),
        ({"criterion": "apd", "selection": "top", "batch_size": 3}, [0, 1, 2]),
        ({"criterion": "survival"}, [0, 1, 2, 3]),
    ],
)
def test_stage_two_takes_one_point_of_each_vector_up_to_the_batch_size(settings, batch):
    assert sorted(build("tsdea", population=4, **settings).stage_two(PAIRED, PAIRED)) == batch


def test_the_random_control_keeps_the_size_of_the_batch_and_takes_any_points():
    algorithm = build("tsdea", population=4, criterion="random")
    batches = {tuple(sorted(algorithm.stage_two(PAIRED, PAIRED))) for _ in range(100)}
    assert batches == {(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)}


@pytest.mark.parametrize(
    ("protocol", "scaling", "alike"),
    [
        ("equal-budget", None, True),
        ("paper", None, False),
        ("paper", "box", True),
        ("equal-budget", "none", False),
    ],
)
def test_units_matter_only_to_the_unscaled_model(protocol, scaling, alike):
    def run(unit):
        problem = tsdea.Problem(lambda x: [x[0] / unit, (x[1:] / unit).sum() - x[0] / unit], 0, [unit] * 4, 2)
        return tsdea.minimize(
            problem, "tsdea", budget=110, protocol=protocol, settings={"scaling": scaling}
        ).f

    assert np.array_equal(run(1), run(64)) == alike


def test_the_rise_reading_forgives_vectors_that_the_training_set_leaves_empty():
    ends = np.array([[0.0, 3], [3, 0]])
    for bounds, criterion in (("share", "crowding"), ("rise", "apd")):
        algorithm = build("tsdea", population=4, epsilon_bounds=bounds)
        algorithm.observe(np.eye(2), ends)
        algorithm.stage_two(ends, ends)
        assert algorithm.criterion == criterion


@pytest.mark.parametrize("name", ["k-rvea", "edn-armoea"])
def test_the_training_cap_keeps_the_new_points(name):
    algorithm = build(name)
    observe_random(algorithm, 30, 5)
    assert len(set(algorithm.training)) == 21
    assert set(range(30, 35)) < set(algorithm.training)


@pytest.mark.parametrize(("rule", "size"), [("best-half", 23), ("published", 46)])
def test_ab_saea_trains_on_the_best_past_its_limit(rule, size):
    algorithm = build("ab-saea", training=rule)
    algorithm.observe(algorithm.rng.random((60, 2)), np.arange(60.0, 0, -1)[:, None] * [1, 1])
    training = set(algorithm.training_set())
    assert len(training) == size
    assert training >= set(range(37, 60))


def test_cps_moea_reports_its_final_population_under_the_papers_protocol():
    result = tsdea.minimize(tsdea.get_problem("ZDT1"), "cps-moea", protocol="paper")
    assert (len(result.x), result.retained.sum()) == (500, 100)
    assert tsdea.igd(result.f[result.retained], result.pareto_f) == 0


@pytest.mark.parametrize("name", ["k-rvea", "ab-saea", "tsdea"])
@pytest.mark.parametrize("paper", [False, True])
def test_known_points_are_eligible_only_where_the_papers_runs_repeated_them(name, paper):
    algorithm = build(name, paper=paper)
    x = np.array([[0.1, 0.1], [0.9, 0.9], [0.2, 0.2], [0.2, 0.2], [0.8, 0.8]])
    algorithm.observe(x[:2], np.array([[1, 1], [np.nan, np.nan]]))
    assert algorithm.eligible(x).tolist() == ([0, 2] if paper and name != "tsdea" else [2])
    assert algorithm.eligible(x[[1, 4]]).tolist() == [1]  # near a failure, but nothing else is left


def test_csea_survives_an_empty_class():
    algorithm = build("csea")
    _, e1, e0 = algorithm.train_and_test(algorithm.rng.random((20, 2)), np.ones(20, bool))
    assert e1 < 0.01
    assert np.isnan(e0)


@pytest.mark.parametrize("protocol", ["paper", "equal-budget"])
def test_ab_saea_spends_budget_on_known_points_only_under_the_papers_protocol(protocol, monkeypatch):
    """Whether a real search ends on a known point turns on rounding, so this one finds nothing else."""
    monkeypatch.setattr(
        "tsdea.algorithms.ab_saea.search", lambda _model, x, f, _original, vectors, *_: (x, f, vectors)
    )
    result = tsdea.minimize(tsdea.get_problem("ZDT2", 4), "ab-saea", budget=120, protocol=protocol)
    assert len(result.x) >= 120
    assert len(np.unique(result.x, axis=0)) == {"paper": 11 * 4 - 1, "equal-budget": 120}[protocol]


def test_ab_saea_fills_its_batches_when_the_first_model_is_flat():
    result = tsdea.minimize(tsdea.get_problem("DTLZ2", 100), "ab-saea", budget=115)
    assert np.bincount(result.batch).tolist() == [0, 100, 5, 5, 5]
    assert "random" not in result.criteria
