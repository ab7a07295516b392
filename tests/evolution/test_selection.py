"""Ranking, reference vectors, survival and clustering, against libraries and plain versions."""

import moocore
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pymoo.util.ref_dirs import get_reference_directions
from scipy.spatial.distance import cdist

from tsdea.compiled import rows
from tsdea.evolution import igd_ns
from tsdea.evolution.clusters import k_means
from tsdea.evolution.lattice import lattice, unit_rows
from tsdea.evolution.radial import radial_selection
from tsdea.evolution.ranking import crowding, ranks
from tsdea.evolution.survival import apd_survival, normalised, nsga3_survival
from tsdea.evolution.vectors import apd, count_empty, gaps, stretched, widest_angles


@st.composite
def clouds(draw, ties=False):
    rng = np.random.default_rng(draw(st.integers(0, 10_000)))
    f = rng.random((draw(st.integers(3, 60)), draw(st.integers(2, 5))))
    return f.round(1) if ties and draw(st.booleans()) else f


def angles(a, b):
    return np.arccos((unit_rows(a) @ unit_rows(b).T).clip(-1, 1))


@pytest.mark.parametrize(("n_obj", "divisions"), [(2, 99), (3, 12), (4, 6)])
def test_the_lattice_is_pymoos(n_obj, divisions):
    expected, ours = (
        get_reference_directions("das-dennis", n_obj, n_partitions=divisions),
        lattice(100, n_obj),
    )
    assert len(ours) == len(expected)
    assert cdist(expected, ours).min(axis=1).max() < 1e-5
    assert ours.min() == 1e-6


def test_a_second_lattice_fills_the_inside():
    np.testing.assert_allclose(np.sort(lattice(100, 10)[55:], axis=1), [[0.05] * 9 + [0.55]] * 10)


@given(clouds(ties=True))
def test_row_kernels_match_numpy(f):
    values = f[:, 0] - 0.55
    assert rows.order(values).tolist() == np.argsort(values, kind="stable").tolist()
    assert rows.lowest(values) == values.argmin()
    assert rows.where(values > 0).tolist() == np.flatnonzero(values > 0).tolist()
    np.testing.assert_array_equal(rows.stack(f, rows.take(f, np.array([2, 0]))), np.vstack([f, f[[2, 0]]]))
    np.testing.assert_array_equal(rows.maximum(rows.shifted(f, rows.minimum(f))), np.ptp(f, axis=0))


@given(clouds(ties=True))
def test_ranks_are_moocores(f):
    expected = moocore.pareto_rank(f)
    assert ranks(f).tolist() == (expected - expected.min()).tolist()


@given(clouds())
def test_crowding_matches_its_definition(f):
    rank, expected = ranks(f), np.zeros(len(f))
    for front in set(rank):
        members = np.flatnonzero(rank == front)
        for values in f.T:
            line = members[values[members].argsort()]
            expected[line[[0, -1]]] = np.inf
            expected[line[1:-1]] += (values[line[2:]] - values[line[:-2]]) / (np.ptp(values[line]) or 1)
    np.testing.assert_allclose(crowding(f, rank), expected)


@given(clouds())
def test_apd_matches_its_definition(f):
    vectors = stretched(unit_rows(lattice(20, f.shape[1])), f)
    np.testing.assert_allclose(vectors, unit_rows(lattice(20, f.shape[1]) * np.ptp(f, axis=0)))
    moved = f - f.min(axis=0)
    theta, gamma = angles(moved, vectors), np.sort(angles(vectors, vectors))[:, 1]
    owner = theta.argmin(axis=1)
    expected = (1 + f.shape[1] * 0.3 * theta.min(axis=1) / gamma[owner]) * np.linalg.norm(moved, axis=1)
    np.testing.assert_allclose(apd(f, vectors, gaps(vectors), 0.3)[1], expected, rtol=1e-5)
    best = [np.where(owner == k, expected, np.inf).argmin() for k in np.unique(owner)]
    assert apd_survival(f, vectors, gamma, 0.3).tolist() == best
    assert count_empty(f, vectors) == len(vectors) - len(best)


def test_normalisation_divides_by_the_intercepts_or_else_the_maxima():
    points = np.array([[1.0, 0, 0.5], [0, 3, 0.5], [0, 0, 2], [1, 1, 1]])
    np.testing.assert_allclose(normalised(points), points / [4 / 3, 4, 2])
    np.testing.assert_allclose(normalised(np.array([[1.0, 1, 0], [2, 4, 0]])), [[0.5, 0.25, 0], [1, 1, 0]])


@given(clouds(), st.floats(0.1, 0.9))
def test_nsga3_serves_the_least_crowded_vectors_with_their_smallest_angles(f, share):
    size, rank, vectors = max(1, int(share * len(f))), ranks(f), unit_rows(lattice(12, f.shape[1]))
    kept = np.isin(
        np.arange(len(f)), nsga3_survival(f, rank, size, vectors, f.min(axis=0), np.random.default_rng(1))
    )
    last = rank[kept].max()
    assert kept.sum() == size
    assert kept[rank < last].all()
    pool = rank <= last
    theta = angles(normalised(f[pool] - f.min(axis=0)), vectors)
    nearest_two = np.sort(theta, axis=1)[:, :2]
    assume(np.diff(nearest_two).min() > 1e-9)  # a point midway between two vectors may go to either
    owner, angle, kept, contested = theta.argmin(axis=1), theta.min(axis=1), kept[pool], rank[pool] == last
    load = np.bincount(owner[kept], minlength=len(vectors))
    for loser in np.flatnonzero(~kept):
        for winner in np.flatnonzero(kept & contested):
            assert load[owner[winner]] <= load[owner[loser]] + 1
            assert owner[winner] != owner[loser] or angle[winner] <= angle[loser] + 1e-7


@given(clouds())
def test_widest_angles_matches_its_definition(f):
    expected, theta = [0, 1], angles(f, f)
    while len(expected) < len(f) - 1:
        expected.append(theta[expected].min(axis=0).argmax())
    assert widest_angles(f, 2, len(f) - 1).tolist() == expected


@given(clouds(ties=True), st.integers(1, 70))
def test_k_means_ends_at_a_fixed_point_of_lloyds_iteration(f, k):
    label = k_means(f, k, np.random.default_rng(1))
    used, label = np.unique(label, return_inverse=True)
    distance = cdist(f, [f[label == c].mean(axis=0) for c in range(len(used))])
    assert len(used) == min(k, len(np.unique(f, axis=0)))
    np.testing.assert_allclose(distance[np.arange(len(f)), label], distance.min(axis=1), atol=1e-12)


def test_radial_selection_starts_at_the_diagonal_and_spreads():
    f = np.array([[0, 1], [0.05, 0.95], [0.45, 0.55], [0.5, 0.5], [0.95, 0.05], [1, 0], [1, 1]])
    assert radial_selection(f, 1).tolist() == [3]
    assert radial_selection(f, 3).tolist() == [0, 3, 5]


@pytest.mark.parametrize("tiny", [1e-100, 1e-310, 5e-324])
def test_radial_selection_places_a_point_next_to_the_ideal(tiny):
    """DTLZ4's hundredth power makes such values. The first two points lie on the axes, the third between."""
    f = np.array([[0, tiny], [tiny, 0], [0.5, 0.5], [1, 0.02], [0.7, 0.3], [0.02, 1]])
    assert radial_selection(f, 3).tolist() == [0, 1, 2]


@given(clouds(ties=True), st.integers(1, 30))
def test_radial_selection_takes_whole_fronts_first(f, size):
    kept, rank = radial_selection(f, size), ranks(f)
    assert len(set(kept)) == min(size, len(f))
    assert rank[kept].max() <= np.delete(rank, kept).min(initial=99)


def plain_distances(points, references):
    rays = unit_rows(references)
    along = rays @ points.T
    nearest = ((points**2).sum(axis=1) - along**2).argmin(axis=1)
    return cdist(rays * along[np.arange(len(rays)), nearest, None], points)


def plain_igd_ns(distance):
    idle = np.setdiff1d(np.arange(distance.shape[1]), distance.argmin(axis=1))
    return distance.min(axis=1).sum() + distance[:, idle].min(axis=0).sum()


@given(clouds())
def test_removal_costs_match_the_definition_of_igd_ns(f):
    references = lattice(15, f.shape[1])
    distance = plain_distances(f, references)
    np.testing.assert_allclose(igd_ns.distances(f, references)[0], distance, atol=1e-7)
    without = [plain_igd_ns(np.delete(distance, i, axis=1)) for i in range(len(f))]
    np.testing.assert_allclose(igd_ns.removal_costs(distance), without - plain_igd_ns(distance), atol=1e-12)


@given(clouds(), st.integers(1, 3))
def test_incremental_survival_matches_dropping_by_the_definition(f, part):
    f, references = unit_rows(f[:25]), lattice(15, f.shape[1])  # one front
    distance, left, size = plain_distances(f, references), list(range(len(f))), max(1, len(f) // part)
    while len(left) > size:
        left.pop(np.argmin([plain_igd_ns(distance[:, np.delete(left, i)]) for i in range(len(left))]))
    assert igd_ns.survivors(f, references, size).tolist() == left


def test_only_lattice_points_near_contributors_are_valid():
    archive = np.array([[0.0, 1], [0.1, 0.9], [0.3, 0.7]])
    kept, references, share = igd_ns.adapt(archive, lattice(5, 2))
    assert sorted(kept) == [0, 1, 2]
    assert (share, len(references)) == (2 / 5, 5)
