"""An airfoil in NeuralFoil (Sharpe and Hansman, 2025), an optional package that stands in for XFoil."""

from importlib import import_module
from math import comb

import numpy as np

from tsdea.common.arrays import Floats
from tsdea.space.problem import Benchmark
from tsdea.space.spec import Spec

WEIGHTS = 8  # of Kulfan's shape functions, on each side
REYNOLDS = 1e6
ANGLES = np.array([2.0, 10.0])  # degrees, in cruise and in climb
STATIONS, THICKNESS = np.array([0.3, 0.9]), np.array([0.12, 0.014])  # the least there, in chords
MOMENT, CONFIDENCE = -0.13, 0.9  # the least pitching moment in cruise, and NeuralFoil's trust in itself


class Airfoil(Benchmark):
    """Upper weights, lower weights, the nose's → drag in cruise, minus the lift in climb, and four limits."""

    def __init__(self) -> None:
        sizes = [WEIGHTS, WEIGHTS, 1]
        super().__init__(
            Spec.box(np.repeat([0.05, -0.3, -0.3], sizes), np.repeat([0.4, 0.15, 0.5], sizes), 2, 4)
        )

    def objectives(self, x: Floats) -> Floats:
        return np.array([_rate(*np.split(row, [WEIGHTS, 2 * WEIGHTS])) for row in x]).reshape(-1, 6)


def thickness(upper: Floats, lower: Floats, along: Floats) -> Floats:
    """In chords, at each share `along` the chord."""
    last = WEIGHTS - 1
    shapes = np.array([comb(last, k) * along**k * (1 - along) ** (last - k) for k in range(WEIGHTS)])
    return np.sqrt(along) * (1 - along) * ((upper - lower) @ shapes)


def _rate(upper: Floats, lower: Floats, nose: Floats) -> Floats:
    try:
        neuralfoil = import_module("neuralfoil")
    except ImportError:
        raise ImportError("the problem airfoil needs NeuralFoil: pip install neuralfoil") from None
    shape = {
        "upper_weights": upper,
        "lower_weights": lower,
        "leading_edge_weight": nose[0],
        "TE_thickness": 0,
    }
    found = neuralfoil.get_aero_from_kulfan_parameters(shape, ANGLES, REYNOLDS, model_size="large")
    too_thin = THICKNESS - thickness(upper, lower, STATIONS)
    doubt = CONFIDENCE - found["analysis_confidence"].min()
    return np.array([found["CD"][0], -found["CL"][1], *too_thin, MOMENT - found["CM"][0], doubt])
