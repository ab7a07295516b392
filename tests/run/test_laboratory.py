"""What a laboratory knows: properties, plates, related rows and ranges; and the search's blind spots."""

import pickle
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import tsdea
from tsdea import Choice, Integer, Optimizer, Real, Spec
from tsdea.evaluate.templates import Template
from tsdea.predict.predictor import predictor
from tsdea.run.informed.gain import ExpectedGain
from tsdea.run.ledger import Entry, Ledger
from tsdea.run.options import Options
from tsdea.run.policy import Policy
from tsdea.space.outcomes import Outcome

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
PROPERTIES = {"angle": [145, 170, 182], "unit price": [3, 40, 12], "family": ["P", "N", "P"]}
LIGAND = Choice("ligand", ["L1", "L2", "L3"], properties=PROPERTIES)
OVEN, DOSE = Real("oven", 20, 120), Real("dose", 0, 1)


def bowl(point):
    return {"y": ((point["oven"] - 90) / 100) ** 2 + (point["dose"] - 0.3) ** 2}


def answer(optimizer, x, function=bowl):
    points = [optimizer.spec.space.point(row) for row in x]
    optimizer.tell(points, [function(point) for point in points])
    return points


def ledger_of(spec, x, y):
    ledger = Ledger(spec)
    for entry, values in zip(ledger.add(np.array(x, float)), y, strict=True):
        ledger.finish(entry.id, Outcome(np.array(values, float, ndmin=1)))
    return ledger


def test_rules_formulas_and_templates_use_properties():
    rules = ["Ligand.`unit price` <= 20", 'ligand.family == "P" or oven > 200']
    spec = Spec([LIGAND, OVEN], ["y", "cost"], rules=rules, formulas={"cost": "ligand.unit_price * oven"})
    x = np.array([[0, 30.0], [1, 30], [2, 50]])
    assert [breach.astype(bool).tolist() for breach in spec.space.breaches(x)] == [[False, True, False]] * 2
    assert spec.worked_out(x, np.zeros((3, 1)))[:, 1].tolist() == [90, 1200, 600]
    deck = Template("{{ligand.angle}} {{ligand.angle:4d}} {{ligand.family:>2s}}", spec, "deck")
    deck.check()
    assert deck.fill(x[1]) == "170.0  170  N"


def test_a_choice_with_properties_is_a_value_like_any_other():
    again = Choice("ligand", ["L1", "L2", "L3"], properties=pd.DataFrame(PROPERTIES))
    assert {LIGAND} == {again} == {pickle.loads(pickle.dumps(LIGAND))}
    assert Choice("ligand", ["L1", "L2", "L3"], properties=PROPERTIES | {"angle": [1, 2, 3]}) != LIGAND


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Choice("c", ["a", "b"], properties={"p": [1, None]}), "c.p is missing for 'b'"),
        (lambda: Choice("c", ["a", "b"], properties={"p": np.array([np.nan, 1])}), "missing for 'a'"),
        (lambda: Choice("c", ["a", "b"], properties={"p": [1, "n/a"]}), "'n/a' for 'b', not a finite"),
        (lambda: Choice("c", ["a", "b"], properties={"p": [1]}), "each of the 2 values, and has 1"),
        (lambda: Choice("c", ["a", "a"], properties={"p": [1, 2]}), "the value 'a' twice"),
        (lambda: Choice("c", ["a"], properties=dict.fromkeys(range(1001))), "1,000 properties, not 1,001"),
        (lambda: Spec([LIGAND], ["y"], rules=["ligand.angel > 1"]), "property 'angel'; did you mean 'angle'"),
        (lambda: Spec([OVEN], ["y"], rules=["oven.price > 1"]), "oven has no properties"),
        (lambda: Spec([OVEN], ["y"], ranges={"z": (0, 1)}), "unknown output in ranges 'z'"),
        (lambda: Spec([OVEN], ["y"], ranges={"y": (1, 0)}), "must rise"),
    ],
)
def test_faults_are_named(make, words):
    with pytest.raises(ValueError, match=words):
        make()


def test_a_catalogue_is_searched_through_its_properties_under_a_limit():
    area, depth = np.random.default_rng(0).uniform(1, 2, (2, 6000))
    section = Choice("section", range(6000), properties={"area": area, "depth": depth, "grade": [1] * 6000})
    spec = Spec([section], ["mass"], {"sag": (None, 0.2)}, formulas={"mass": "7.8 * section.area"})
    sag = 1 / (area * depth**2)
    result = tsdea.minimize(lambda point: {"sag": sag[point["section"]]}, spec=spec, budget=17)
    assert (7.8 * area[sag <= 0.2] < result.pareto_f[0, 0]).sum() < 10  # chance would leave 350


def test_the_gain_of_one_objective_is_its_expected_improvement():
    x = np.array([[0.1], [0.3], [0.5], [0.7], [0.9]])
    result = ledger_of(Spec([DOSE], ["y"]), x, [0.3, -1, 0.8, -0.6, 1]).result()
    gain = ExpectedGain(predictor(result), x, result.judged, result.allowed, np.random.default_rng(0))
    model, new = predictor(result).model("y"), np.array([[0.0], [0.22], [0.65]])
    mean, variance = model.foresee(new, x[:0])
    deviation = 0.6 * np.sqrt(variance)  # as docs/laboratory.md says
    u = (model.scale(np.array(-1.0)) - mean) / deviation
    exact = deviation * (u * norm.cdf(u) + norm.pdf(u)) * model.scale.size / 0.2
    assert gain(new).clip(0) == pytest.approx(exact, rel=0.1, abs=0.03)
    assert exact.max() > 0.08


def test_a_plate_shares_a_value_that_is_learnt_and_another_may_be_given():
    optimizer = Optimizer.from_spec(Spec([OVEN, DOSE, Choice("k", ["p", "q"])], ["y"]), budget=40)
    for _ in range(5):
        x = optimizer.ask(4, same=["oven"])
        assert (len(set(x[:, 0])), len(np.unique(x, axis=0))) == (1, 4)
        answer(optimizer, x)
    assert optimizer.result().f.min() < 0.003
    points = answer(optimizer, optimizer.ask(3, fix={"oven": 55, "K": "q"}))
    assert [(point["oven"], point["k"]) for point in points] == [(55, "q")] * 3
    assert len(set(optimizer.ask()[:, 0])) > 1


def test_a_plate_keeps_an_equality_and_finds_a_value_with_room_for_it():
    blend = Spec([Real(name, 0, 1) for name in "abc"], ["y"], rules=["a + b + c == 1"])
    result = tsdea.minimize(lambda p: {"y": p["b"] ** 2}, spec=blend, budget=8, batch_size=4, fix={"a": 0.4})
    assert result.x[:, 0].tolist() == [0.4] * 8
    assert result.x.sum(axis=1) == pytest.approx(1)
    optimizer = Optimizer.from_spec(blend)
    assert [len(optimizer.ask(4, fix={"a": 0.7, "b": 0.1})) for _ in range(2)] == [1, 0]
    steps = Spec([Integer("a", 1, 6), Integer("b", 1, 6)], ["y"], rules=["b <= a"])
    assert Optimizer.from_spec(steps).ask(6, same=["a"])[:, 0].tolist() == [6] * 6


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"fix": {"ligand": "L2"}}, "ligand = L2 keeps the rule 'ligand.unit_price <= 20'"),
        ({"fix": {"n": 12}}, "n = 12, which goes from 0 to 8 in steps of 2"),
        ({"fix": {"n": 3}}, "in steps of 2"),
        ({"fix": {"n": 0, "m": 1}}, "m exists only when n > 0"),
        ({"fix": {"n": 2}, "same": ["n"]}, "n is given twice"),
        ({"same": ["lignad"]}, "did you mean 'ligand'"),
    ],
)
def test_a_plate_that_cannot_be_is_refused(asked, words):
    variables = [LIGAND, Integer("n", 0, 8, step=2), Integer("m", 0, 2, when="n > 0")]
    optimizer = Optimizer.from_spec(Spec(variables, ["y"], rules=["n < 9", "ligand.unit_price <= 20"]))
    with pytest.raises(ValueError, match=words):
        optimizer.ask(2, **asked)


def test_related_rows_lead_the_search_and_are_no_evaluations():
    spec = Spec([OVEN, DOSE], ["y"], baseline={"oven": 30, "dose": 1})
    coarse = tsdea.minimize(lambda p: {"y": 3 * bowl(p)["y"] - 5}, "lhs", spec=spec, budget=25)
    result = tsdea.minimize(bowl, spec=spec, budget=4, related=coarse)
    assert (len(np.unique(result.x, axis=0)), result.x[0].tolist(), len(result.related.x)) == (4, [30, 1], 25)
    assert 0 <= result.pareto_f[0, 0] < 1e-3
    corner = {"oven": 25, "dose": 0.9}
    assert result.predict(corner)["y"][0] == pytest.approx(bowl(corner)["y"], rel=0.25)


def test_related_rows_in_a_frame_go_by_their_headings():
    optimizer = Optimizer.from_spec(Spec([OVEN, DOSE], ["y", "z"]))
    frame = pd.DataFrame({"z": [7.0], "dose": [0.5], "oven": [150]})
    optimizer.tell(frame, frame, related=True)
    assert (
        str([part.tolist() for part in optimizer.result().related]) == "[[[150.0, 0.5]], [[nan, 7.0]], [1]]"
    )


def test_related_rows_that_are_unrelated_after_all_are_ignored():
    optimizer, rng = Optimizer.from_spec(Spec([OVEN, DOSE], ["y"])), np.random.default_rng(0)
    x = rng.random((45, 2)) * [100, 1] + [20, 0]
    optimizer.tell(x[:30], np.sin(x[:30, 0] / 9), related=True)
    answer(optimizer, x[30:])
    assert not predictor(optimizer.result()).model("y").uses_related


def test_predictions_stay_in_a_range_and_a_result_outside_it_is_queried(caplog):
    def predicted(ranges):
        optimizer = Optimizer.from_spec(Spec([DOSE], ["y"], formulas={"z": "2 * y"}, ranges=ranges))
        optimizer.tell([[0.3], [0.4], [0.5], [0.6], [0.7]], [1, 28, 52, 77, 104])
        return optimizer.result().predict([{"dose": 0}, {"dose": 1}])

    assert predicted(None)["y"][0] < 0
    assert "outside its range" not in caplog.text
    table = predicted({"y": (0, 100), "z": (None, 150)})
    assert table[["y", "y_low", "z"]].to_numpy()[0].tolist() == [0, 0, 0]
    assert table[["y", "y_high", "z"]].to_numpy()[1].tolist() == [100, 100, 150]
    assert "id 5 has y = 104, outside its range of 0 to 100" in caplog.text


@pytest.mark.parametrize("how", [{}, {"asynchronous": True, "workers": 1}])
def test_under_noise_a_small_space_is_measured_again_to_the_end_of_the_budget(how):
    rng, spec = np.random.default_rng(2), Spec([Choice("c", list("abcdef"))], ["y"], noisy=True)
    truth = dict(zip("abcdef", [3, 1, 0, 4, 1.2, 5], strict=True))
    result = tsdea.minimize(lambda p: {"y": truth[p["c"]] + rng.normal()}, spec=spec, budget=26, **how)
    counts = np.bincount(result.x[:, 0].astype(int))
    assert (counts.sum(), result.stopped, result.pareto_x.tolist()) == (26, "budget", [[2]])
    assert counts[2] >= 2 * counts[5]


def test_each_branch_of_a_rule_is_searched():
    spec = Spec([Real("c", 0, 10), DOSE], ["y"], rules=["c <= 0 or c >= 3"])

    def loss(point):
        return {"y": (point["dose"] - 0.3) ** 2 + (point["c"] > 0) * (0.2 + 0.02 * (point["c"] - 7) ** 2)}

    result = tsdea.minimize(loss, spec=spec, budget=24, seed=3)
    assert (result.pareto_x[0, 0], result.f.min() < 0.02) == (0, True)
    assert (result.x[:, 0] >= 3).sum() >= 6


@pytest.mark.parametrize("ordered", [False, True])
def test_a_value_that_is_added_in_mid_campaign_is_tried_next(ordered):
    x = np.column_stack([np.arange(20) % 3, np.linspace(0, 1, 20)])
    spec = Spec([Choice("k", list("pqrs"), ordered=ordered), DOSE], ["y"])
    policy = Policy(ledger_of(spec, x, x[:, 0] + x[:, 1]), Options.checked("tsdea-plus", 60, 1))
    assert 3 in [entry.x[0] for entry in policy.next_batch()]


def test_a_waiting_row_teaches_the_output_that_it_has():
    x = np.linspace(0, 0.4, 6)[:, None]
    ledger = ledger_of(Spec([DOSE], ["y", "z"]), x, np.hstack([x, -x]))
    ledger.hold([*ledger.entries.values(), Entry(7, 2, np.array([0.9]), early=np.array([-3, np.nan]))])
    assert ledger.result().predict({"dose": 0.9})["y"][0] == pytest.approx(-3, abs=0.3)
    policy = Policy(ledger, Options.checked("tsdea-plus", 20, 1))
    policy.more(1)
    assert np.isfinite(policy._proposer._algorithm.incomplete.f).tolist() == [[True, False]]


def test_equalities_of_reals_beside_those_of_whole_numbers_warn_of_nothing():
    variables = [Real("a", 0, 1), Real("b", 0, 1), *(Integer(name, 0, 9) for name in "ijk")]
    space = Spec(variables, ["y"], rules=["a + b == 1", "i + j + k == 10"]).space
    assert space.allows(space.from_unit(np.random.default_rng(0).random((50, 5)))).all()


def test_the_example_comes_near_the_best_yield_in_four_plates():
    result = runpy.run_path(str(Path(__file__).parents[2] / "examples/laboratory/campaign.py"))["result"]
    assert result.f.shape == (16, 1)
    assert result.f.max() > 90


def test_a_frame_that_names_the_values_is_matched_by_them() -> None:
    table = pd.DataFrame({"ligand": ["L3", "L9", "L1", "L2"], "price": [12, 99, 3, 40]})
    indexed = table.set_index("ligand")
    for given in (table, indexed, indexed.rename_axis(None), {"price": indexed["price"]}):
        properties = Choice("ligand", ["L1", "L2", "L3"], properties=given).properties
        assert properties is not None
        assert properties["price"].tolist() == [3, 40, 12]
    by_price = table.sort_values("price")  # its row numbers are no values
    ranks = Choice("rank", [0, 1, 2, 3], properties=by_price).properties
    assert ranks is not None
    assert ranks["price"].tolist() == [3, 12, 40, 99]
    with pytest.raises(ValueError, match="no row for 'L4'"):
        Choice("ligand", ["L1", "L2", "L3", "L4"], properties=indexed)
    with pytest.raises(ValueError, match="two rows for 'L3'"):
        Choice("ligand", ["L1", "L3"], properties=pd.concat([table, table[:1]]))
