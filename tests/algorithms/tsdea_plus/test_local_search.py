"""The local model, its quadratic program, and the precision that they give a run."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

import tsdea
from tsdea.algorithms.tsdea_plus.generators.quadratic_program import LinearLimits, lowest_step
from tsdea.models.local_model import LocalModel

SEEDED = settings(max_examples=25, deadline=None, derandomize=True)


def wavy(t):
    return np.column_stack([np.sin(2 * t).sum(axis=1), np.expm1(3 * t[:, 0] + t[:, 1]), t[:, 0] * t[:, 2]])


@pytest.mark.parametrize("size", [1, 1e-6])
def test_a_plane_and_a_quadratic_are_exact_at_any_scale(size):
    rng = np.random.default_rng(0)
    slope, bend, t, at = (
        rng.normal(size=4),
        rng.normal(size=(4, 4)),
        *np.split(rng.normal(size=(31, 4)), [30]),
    )
    model = LocalModel(size * t, np.column_stack([t @ slope, t @ slope + ((t @ bend) * t).sum(axis=1)]))
    rises, gradients = model.expand(size * at[0])
    assert rises == pytest.approx([at[0] @ slope, at[0] @ slope + at[0] @ bend @ at[0]], rel=1e-6)
    np.testing.assert_allclose(size * gradients, [slope, slope + (bend + bend.T) @ at[0]], atol=1e-6)
    np.testing.assert_allclose(
        size**2 * model.hessian(size * at[0], np.array([0, 1])), bend + bend.T, atol=1e-5
    )


def test_the_gradient_and_the_hessian_are_those_of_its_values():
    rng = np.random.default_rng(1)
    t, at, mix = rng.uniform(-1, 1, (40, 3)), rng.uniform(-0.3, 0.3, 3), rng.random(3)
    model = LocalModel(t, wavy(t))
    assert model.cubes.any()
    assert model.products.any()
    ahead, behind = ([model.expand(at + sign * h) for h in 1e-6 * np.eye(3)] for sign in (1, -1))
    by_values = np.array([a[0] - b[0] for a, b in zip(ahead, behind, strict=True)]).T / 2e-6
    by_gradients = np.array([mix @ (a[1] - b[1]) for a, b in zip(ahead, behind, strict=True)]) / 2e-6
    np.testing.assert_allclose(model.expand(at)[1], by_values, atol=1e-5)
    np.testing.assert_allclose(model.hessian(at, mix), by_gradients, atol=1e-4)


def test_only_an_output_that_explodes_is_warped():
    t = np.random.default_rng(2).uniform(-1, 1, (40, 3))
    rises = np.column_stack([1e3 * t[:, 0], np.sinh(9 * t[:, 0] + 3 * t[:, 1])])
    shrunk = LocalModel(t, rises).warp(rises).max(axis=0) / rises.max(axis=0)
    assert shrunk[0] == pytest.approx(1)
    assert shrunk[1] < 0.1


def test_the_deviation_is_about_the_size_of_the_errors():
    rng, scores = np.random.default_rng(3), []
    for _ in range(30):
        t = rng.uniform(-1, 1, (31, 3))
        model = LocalModel(t[1:], wavy(t[1:]))
        scores.append(((model.expand(t[0])[0] - model.warp(wavy(t[:1])[0])) / model.deviation(t[0]))[:2])
    assert 0.2 < np.median(np.abs(scores)) < 1.5  # 0.67 for normal errors


@SEEDED
@given(st.integers(0, 10**6), st.integers(1, 6), st.integers(0, 15))
def test_the_step_is_scipys(seed, n_var, n_limits):
    rng = np.random.default_rng(seed)
    root, slope = np.eye(n_var) + 0.2 * rng.normal(size=(n_var, n_var)), 3 * rng.normal(size=n_var)
    normals, hessian = rng.normal(size=(n_limits, n_var)), np.linalg.inv(root @ root.T)
    room = normals @ rng.normal(size=n_var) + rng.random(n_limits)  # some point keeps them all
    limits = LinearLimits(normals, room, np.ones(n_limits, bool))
    step, multipliers = lowest_step(root, slope, limits, rng.random(n_limits) < 0.3)
    expected = minimize(
        lambda d: (slope @ d + d @ hessian @ d / 2, slope + hessian @ d),
        np.zeros(n_var),
        jac=True,
        method="SLSQP",
        constraints=[{"type": "ineq", "fun": lambda d: room - normals @ d}] * bool(n_limits),
        tol=1e-12,
    )
    np.testing.assert_allclose(step, expected.x, atol=1e-4)
    np.testing.assert_allclose(slope + hessian @ step + multipliers @ normals, 0, atol=1e-6)


def test_where_limits_contradict_only_the_soft_one_gives_way():
    limits = LinearLimits(np.array([[1.0], [-1]]), np.array([1.0, -3]), np.array([False, True]))
    assert lowest_step(np.eye(1), np.zeros(1), limits, np.zeros(2, bool))[0] == pytest.approx([1])


def test_a_linear_program_ends_on_its_vertex():
    rng = np.random.default_rng(4)
    normals, vertex = rng.normal(size=(8, 8)), rng.uniform(0.3, 0.7, 8)
    cost = -rng.uniform(0.5, 1, 8) @ normals  # so the vertex is optimal, with every limit active
    problem = tsdea.Problem(
        lambda x: np.r_[cost @ (x - vertex), normals @ (x - vertex)], [0] * 8, [1] * 8, 1, 8
    )
    result = tsdea.minimize(problem, budget=60, seed=1)
    assert result.f[result.feasible].min() < 1e-4


def test_a_curved_limit_is_met_to_five_digits():
    problem = tsdea.Problem(lambda x: [x.sum(), x @ x - 1], [-2] * 4, [2] * 4, 1, 1)
    result = tsdea.minimize(problem, budget=80, seed=1)
    assert result.f[result.feasible].min() == pytest.approx(-2, abs=1e-5)


def test_a_local_step_keeps_the_rules():
    spec = tsdea.Spec([tsdea.Real(name, 0, 1) for name in "abc"], {"f": "minimize"}, rules=["a + b <= 1"])
    result = tsdea.minimize(
        lambda p: {"f": (p["c"] - 0.3) ** 2 - p["a"] - p["b"]}, spec=spec, budget=60, seed=1
    )
    assert (result.x[:, :2].sum(axis=1) <= 1 + 1e-15).all()  # a rule forgives the last bit
    assert result.f.min() < -0.99
