"""Local feedback on masses and springs (after Lin, Fardad and Jovanović, 2011), with slow actuators."""

import numpy as np
from scipy.linalg import solve_continuous_lyapunov

from tsdea.common.arrays import Floats
from tsdea.space.problem import Benchmark
from tsdea.space.spec import Spec

MASSES = 10
FRICTION = 0.05
LAG = 0.2  # the actuators' time constant: stiff feedback with little damping is unstable


class Controller(Benchmark):
    """Gains on each mass's position, its speed and the next one's position → the RMS position and force.

    White noise pushes every mass. An unstable loop has neither value, and the evaluation fails.
    """

    def __init__(self) -> None:
        super().__init__(
            Spec.box(np.repeat([0.0, 0, -2], MASSES)[:-1], np.repeat([6.0, 4, 2], MASSES)[:-1], 2)
        )

    def objectives(self, x: Floats) -> Floats:
        return np.array([_rate(closed_loop(gains)) for gains in x]).reshape(-1, 2)


def closed_loop(gains: Floats) -> Floats:
    """The matrix of the system whose state is the positions, the speeds and the actuators' forces."""
    own, speed, neighbour = np.split(gains, [MASSES, 2 * MASSES])
    one, zero = np.eye(MASSES), np.zeros((MASSES, MASSES))
    springs = np.eye(MASSES, k=1) + np.eye(MASSES, k=-1) - 2 * one
    feedback = np.hstack([np.diag(own) + np.diag(neighbour, 1), np.diag(speed), one])
    return np.block([[zero, one, zero], [springs, -FRICTION * one, one], [-feedback / LAG]])


def _rate(system: Floats) -> Floats:
    if np.linalg.eigvals(system).real.max() > -1e-6:
        return np.full(2, np.nan)
    variance = solve_continuous_lyapunov(system, -np.diag(np.repeat([0.0, 1, 0], MASSES))).diagonal()
    return np.sqrt(variance.reshape(3, MASSES).mean(axis=1)[[0, 2]])
