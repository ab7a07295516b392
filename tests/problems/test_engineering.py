"""The engineering problems against published values, another solver and conservation laws."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist

from tsdea import get_problem
from tsdea.problems import truss, water_network, wind_farm
from tsdea.problems.catalogue import ENGINEERING

seeds = st.integers(0, 10**6)


def design(problem, seed):
    """A random point; for an odd seed, a corner."""
    unit = np.random.default_rng(seed).random(problem.n_var)
    return problem.to_spec().space.from_unit((unit.round() if seed % 2 else unit)[None])[0]


@pytest.mark.parametrize("name", sorted(ENGINEERING.keys() - {"airfoil", "controller"}))  # optional; may fail
def test_values_are_finite_and_do_not_depend_on_the_batch(name):
    problem = get_problem(name)
    x = np.array([problem.lower, problem.upper, *(design(problem, seed) for seed in range(40))])
    f = problem.evaluate(x)
    assert np.isfinite(f).all()
    np.testing.assert_allclose(f, [problem.function(row) for row in x], rtol=1e-12, atol=1e-12)


@pytest.mark.parametrize("name", ["truss", "water-network"])
def test_a_size_of_zero_is_refused(name):
    problem = get_problem(name)
    with pytest.raises(ValueError, match="must be positive"):
        problem.evaluate(0 * problem.lower)


def test_the_published_lightest_truss_just_meets_both_limits():
    """Sedaghati's (2005) areas for the 16 groups, from the ground up."""
    groups = [1.886, 0.5123, 0.1, 0.1, 1.268, 0.5117, 0.1, 0.1, 0.5237, 0.5171, 0.1, 0.1]
    area = np.repeat([*groups, 0.1565, 0.5456, 0.4104, 0.5697], [4, 8, 4, 2] * 4)
    problem = truss.Truss()
    displacement, stress = problem.respond(area)
    assert problem.evaluate(area)[0] == pytest.approx([379.6, 1], rel=3e-4)
    assert displacement[-4, :2, 0] == pytest.approx([0.25, 0.25], rel=3e-4)
    assert stress[54:58, 1] == pytest.approx([-25] * 4, rel=3e-4)  # the top storey's columns


def test_a_gradient_method_finds_the_published_optimum_of_the_grouped_truss():
    problem = get_problem("truss-published")
    found = minimize(
        lambda x: problem.function(x)[0] / 100,
        np.ones(16),
        method="SLSQP",
        bounds=list(zip(problem.lower, problem.upper, strict=True)),
        constraints={"type": "ineq", "fun": lambda x: -problem.function(x)[1:]},
    )
    assert 100 * found.fun == pytest.approx(379.62, abs=0.1)
    assert found.x[[0, 4, 8, 12]] == pytest.approx([1.886, 1.268, 0.5237, 0.1565], abs=0.02)


@given(seeds)
def test_the_bars_forces_balance_the_loads_at_every_node(seed):
    problem = truss.Truss()
    area = design(problem, seed)
    force = np.zeros((20, 3, 2))
    force[16, :, 0], force[16:, 2, 1] = (5, 5, -5), -5
    for (a, b), tension in zip(truss.BARS, area[:, None] * problem.respond(area)[1], strict=True):
        span = truss.NODES[b] - truss.NODES[a]
        pull = np.outer(span / np.linalg.norm(span), tension)
        force[a] += pull
        force[b] -= pull
    np.testing.assert_allclose(force[4:], 0, atol=1e-9)


def test_the_example_farm_yields_the_published_energy_from_every_direction():
    """IEA Wind Task 37's example: a turbine at the centre, and rings of 5 and 10."""
    rings = [r * np.exp(2j * np.pi * np.arange(n) / n) for r, n in ((0, 1), (650, 5), (1300, 10))]
    layout = np.concatenate(rings).view(float)
    mwh = [9444.60012, 8497.90004, 11383.32869, 14173.40367, 20979.36776, 25590.86774, 39252.85757]
    mwh += [43197.65856, 23800.39229, 13539.36766, 15022.898, 32644.44314, 71157.32322, 18092.10102]
    mwh += [12326.48041, 7838.58128]
    np.testing.assert_allclose(1000 * wind_farm.energy(layout), mwh, rtol=1e-6)
    assert wind_farm.WindFarm().evaluate(layout)[0, 0] == pytest.approx(-366.94157116, rel=1e-7)


@given(seeds)
def test_the_cable_is_scipys_spanning_tree(seed):
    layout = design(wind_farm.WindFarm(), seed)
    sites = np.unique(layout.reshape(-1, 2), axis=0)
    assert wind_farm.cable(layout) == pytest.approx(minimum_spanning_tree(cdist(sites, sites)).sum() / 1000)


def test_crowded_turbines_are_throttled():
    assert wind_farm.energy(np.zeros(32)).sum() == 0
    from_north = [wind_farm.energy(np.array([0, 0, gap, 0.0]))[0] for gap in (130, 260, 900)]
    assert from_north == pytest.approx(2 * 3.35e-3 * 8760 * 0.025 * np.array([0.5, 1, 1]))


def test_the_networks_heads_equal_epanets():
    """The heads are EPANET 2.3's for this design, rounded to 1 cm. It just gives every node its 30 m."""
    inches = [40] * 9 + [30, 24, 24, 20, 16, 12, 12, 16, 24, 20, 40, 20, 12, 40, 30, 30, 20, 12, 12, 16]
    inches += [12, 12, 16, 16, 24]
    heads = [97.14, 61.67, 56.92, 51.02, 44.81, 43.35, 41.61, 40.23, 39.2, 37.64, 34.21, 30.01, 35.52, 33.72]
    heads += [31.3, 33.41, 49.93, 55.09, 50.61, 41.26, 36.1, 44.52, 38.93, 35.34, 31.7, 30.76, 38.94, 30.13]
    heads += [30.42, 30.7, 33.18]
    problem = water_network.WaterNetwork()
    np.testing.assert_allclose(100 - problem.solve(np.array(inches))[1], heads, atol=0.006)
    listed = {12: 45.73, 16: 70.40, 20: 98.39, 24: 129.33, 30: 180.75, 40: 278.28}  # dollars a metre
    cost = water_network.LENGTH @ [listed[d] for d in inches] / 1e6
    assert problem.evaluate(inches)[0] == pytest.approx([cost, 0], abs=1e-4)
    published = get_problem("water-network-published").function([1 + list(listed).index(d) for d in inches])
    assert published[0] == pytest.approx(6.081, abs=5e-4)
    np.testing.assert_allclose(30 - published[1:], heads, atol=0.006)


@given(seeds)
def test_water_is_conserved_and_every_pipe_loses_the_head_between_its_ends(seed):
    problem = water_network.WaterNetwork()
    inches = design(problem, seed)
    flow, loss = problem.solve(inches)
    source, sink, length = water_network.PIPES.T
    arriving = np.bincount(sink, flow, 33) - np.bincount(source, flow, 33)
    np.testing.assert_allclose(3600 * arriving[2:], water_network.DEMAND)
    loss = np.r_[0, 0, loss]
    friction = 10.667 * length * np.sign(flow) * np.abs(flow / 130) ** 1.852 / (0.0254 * inches) ** 4.871
    np.testing.assert_allclose(loss[sink] - loss[source], friction, atol=1e-6)
