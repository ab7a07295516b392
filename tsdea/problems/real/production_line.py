"""Buffers and machine speeds in a line with blocking (after Cruz and others, 2012), by a noisy simulation."""

import zlib

import numpy as np

from tsdea.common.arrays import Floats
from tsdea.space.problem import Benchmark
from tsdea.space.spec import Spec
from tsdea.space.variables import Integer, Real

MACHINES = 8
JOBS, WARM_UP = 500, 100  # the throughput then varies by about 3%


class ProductionLine(Benchmark):
    """Rates, then buffers → minus the throughput, the total rate and the total buffer space.

    Each design seeds its own simulation, so a run can be repeated, but neighbours share no noise.
    """

    def __init__(self) -> None:
        rates = [Real(f"rate{i + 1}", 0.5, 2) for i in range(MACHINES)]
        super().__init__(
            Spec.numbered([*rates, *(Integer(f"buffer{i + 1}", 0, 10) for i in range(MACHINES - 1))], 3)
        )

    def objectives(self, x: Floats) -> Floats:
        rates, buffers = x[:, :MACHINES], x[:, MACHINES:]
        rngs = (np.random.default_rng(zlib.crc32(row.astype("<f8").tobytes())) for row in x)
        made = [throughput(*design, JOBS) for design in zip(rates, buffers, rngs, strict=True)]
        return np.column_stack([-np.array(made), rates.sum(axis=1), buffers.sum(axis=1)])


def throughput(rates: Floats, buffers: Floats, rng: np.random.Generator, jobs: int) -> float:
    """Jobs per unit of time, with exponential service. A finished job blocks its machine until it can go."""
    # The job this many before must have left the next machine.
    ahead = [int(size) + 1 for size in buffers] + [1]
    left = [[0.0] * (max(ahead) + 1) for _ in range(len(rates) + 1)]  # when each job left each machine
    machines = list(zip(left, left[1:], ahead, strict=False))
    for services in (rng.exponential(size=(jobs, len(rates))) / rates).tolist():
        time = 0.0
        for (own, following, wait), service in zip(machines, services, strict=True):
            time = max(max(time, own[-1]) + service, following[-wait])
            own.append(time)
    return (jobs - WARM_UP) / (left[-2][-1] - left[-2][WARM_UP - jobs - 1])
