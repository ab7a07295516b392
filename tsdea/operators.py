"""The operators that TSDEA is made of, for algorithms of your own.

Points are rows, variables lie in the unit box, and objectives are minimised. No argument is changed.
"""

import numpy as np
from numpy.typing import ArrayLike

from tsdea.common.arrays import Floats, Ints, as_points, as_population
from tsdea.common.checks import MAX_BUDGET, MAX_OBJECTIVES, finite_number, whole_number
from tsdea.evolution import lattice, ranking, variation
from tsdea.evolution import vectors as by_angle
from tsdea.surrogates import rbf

__all__ = ["apd", "crossover", "crowding", "fit_rbf", "mutate", "ranks", "reference_vectors"]


def ranks(f: ArrayLike) -> Ints:
    """Non-dominated sorting: each point's front, from 0."""
    return ranking.ranks(as_points(f, "f"))


def crowding(f: ArrayLike) -> Floats:
    """Each point's crowding distance within its own front; infinite at a front's ends."""
    points = as_points(f, "f")
    return ranking.crowding(points, ranking.ranks(points))


def reference_vectors(size: int, n_obj: int) -> Floats:
    """Unit vectors through Das and Dennis's lattice: at most `size`, but at least one for each objective."""
    sizes = whole_number(size, "size", 1, MAX_BUDGET), whole_number(n_obj, "n_obj", 2, MAX_OBJECTIVES)
    return lattice.unit_rows(lattice.lattice(*sizes))


def apd(f: ArrayLike, vectors: ArrayLike, penalty: float) -> tuple[Ints, Floats]:
    """Each point's nearest vector, and its angle-penalised distance from the minimum of `f`.

    `penalty` weighs the angle. TSDEA's is the share of the budget that is used, squared.
    """
    points = as_points(f, "f")
    units = lattice.unit_rows(as_points(vectors, "vectors", points.shape[1]))
    return by_angle.apd(points, units, by_angle.gaps(units), _not_negative(penalty, "penalty"))


def crossover(parents: ArrayLike, rng: np.random.Generator, index: float = variation.INDEX) -> Floats:
    """Simulated binary crossover of the first half of the rows with the second: two children a pair."""
    return variation.crossover(_in_box(parents, rng), _not_negative(index, "index"), rng)


def mutate(x: ArrayLike, rng: np.random.Generator, index: float = variation.INDEX) -> Floats:
    """Polynomial mutation, which changes one variable of a point on average."""
    mutants = _in_box(x, rng)
    variation.mutate(mutants, _not_negative(index, "index"), rng)
    return mutants


def fit_rbf(x: ArrayLike, f: ArrayLike) -> rbf.Rbf:
    """The multiquadric interpolant of each column of `f`, about its mean. It has `predict(x)`."""
    points, objectives = as_population(x, f)
    return rbf.fit(points, objectives, np.ones(points.shape[1]), "mean")


def _in_box(x: ArrayLike, rng: object) -> Floats:
    if not isinstance(rng, np.random.Generator):
        raise TypeError(f"rng must be a NumPy generator, such as an algorithm's self.rng, not {rng!r}")
    return as_points(x, "the points").clip(0, 1)  # data from before a range was narrowed lie outside


def _not_negative(value: float, name: str) -> float:
    if finite_number(value, name) < 0:
        raise ValueError(f"{name} must be at least 0, not {value}")
    return float(value)
