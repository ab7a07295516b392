"""The local generator: sequential quadratic programming on a local model, within a trust region.

The global models find good regions, but neither they nor their evolutionary search resolve an optimum,
least of all one that lies on several limits at once.
"""

import numpy as np

from tsdea.algorithms.tsdea_plus.constraints import FEASIBLE_SHARE
from tsdea.algorithms.tsdea_plus.generators.base import Feedback, Generator
from tsdea.algorithms.tsdea_plus.generators.quadratic_program import LinearLimits, lowest_step
from tsdea.algorithms.tsdea_plus.landscape import Landscape
from tsdea.algorithms.tsdea_plus.points import Pool
from tsdea.common.arrays import Floats, Ints, squared_distances
from tsdea.models.local_model import LocalModel

SPARE_POINTS = 4  # beyond one per input, which the slopes need
WIDEST = 256  # inputs; the cost grows with their cube, and few points would be left to use the slopes
CENTRES, CANDIDATES = 3, 3  # with several objectives: centres in a round, and candidates for each pick
FIRST_RADIUS, RADII = 0.1, (1e-8, 0.3)  # as a move in every variable at once
RADIUS_OCTAVES = 1.5  # each candidate draws a radius of its own, within this many doublings
SUCCESS_SHARE, RADIUS_RATE = 0.35, 0.4  # the radius adapts until this share of the picks passes the front
FOLLOWING = 0.2  # of the step by which another pool has found a new best point: the least radius after it
REFINED = 0.01  # as a move in every variable: a point with a nearer neighbour has been refined
CAUTIONS, CAUTION_RATE = (0.1, 4.0), 0.2  # the margin from a limit, in deviations of its model
SCATTER = 0.3  # of the radius: steps that all went downhill would tell nothing of the other slopes
ITERATIONS, SETTLING = 5, 2  # the last of them keep the damping, so that the step settles on the limits
OVERREACH = 2  # radii, past which a step is cut short; twice that on the way to a feasible point
INSIDE = 1e-7  # of the radius: rounding must not carry a point past a limit that is modelled exactly
RETREATS = np.array([1, 0.5, 0.25, 0.1])[:, None]  # shares of a step, tried until one keeps the rules
STEEPEST = 1e50  # rises are cut off here, so that their squares do not overflow
# With several objectives and no constraint it seldom pays at first, and its close points can hide a ripple.
FREE_FRONT_SUCCESS = 0.05


class TrustRegion(Generator):
    def __init__(self, land: Landscape) -> None:
        super().__init__(land, used=land.without != "trust-region")
        self.diagonal = float(np.sqrt(land.domain.width))
        self.radius, self.caution = FIRST_RADIUS * self.diagonal, 1.0
        if land.task.n_obj > 1 and not land.task.n_con:
            self.success = FREE_FRONT_SUCCESS

    @property
    def ready(self) -> bool:
        domain = self.land.domain
        enough = len(self.land.known.z) > domain.width + SPARE_POINTS
        return self.used and enough and len(domain.fine) > 0 and domain.width <= WIDEST

    def offer(self, picks: int, taken: Floats) -> Pool:
        """Candidates about the best point, or about a few points of the front."""
        land, rng = self.land, self.rng
        if land.task.n_obj == 1:
            return self._about(int(land.known.survivors(1, rng)[0]), picks, self.radius)
        lag = land.known.lag()[land.leaders]
        centres = rng.permutation(land.leaders[lag <= np.quantile(lag, 0.25)])[: min(picks, CENTRES)]
        each = -(-CANDIDATES * picks // len(centres))
        return Pool.join(*(self._about(centre, each, self.radius) for centre in centres))

    def other_valleys(self, count: int) -> Pool:
        """With one objective: a step from each of the best few points that seem to be local minima.

        Such a point is better than its nearest neighbours, and has not been refined yet.
        """
        known = self.land.known
        distances = np.sqrt(squared_distances(known.z, known.z))
        np.fill_diagonal(distances, np.inf)
        order = known.survivors(len(known.z), self.rng)
        place, spacing = order.argsort(), distances.min(axis=1)
        nearest = distances.argsort(axis=1)[:, : known.z.shape[1] + 1]
        is_lowest = (place[:, None] < place[nearest]).all(axis=1) & (spacing > REFINED * self.diagonal)
        rows = order[is_lowest[order]][:count]
        return known.take(rows[:0]).join(*(self._about(row, 1, spacing[row]) for row in rows))

    def learn(self, feedback: Feedback, *, own: bool) -> None:
        """Adapt the radius and the margin. While failures seem to be chance, they say nothing of a step."""
        if own and (not feedback.failed or len(self.land.failures)):
            as_foreseen = feedback.failed or feedback.feasible or not feedback.safe
            caution = self.caution * np.exp(CAUTION_RATE * (FEASIBLE_SHARE - as_foreseen))
            self.caution = float(np.clip(caution, *CAUTIONS))
            self._resize(self.radius * np.exp(RADIUS_RATE * ((feedback.lead > 0) - SUCCESS_SHARE)))
        elif feedback.lead > 0 and self.land.task.n_obj == 1:  # at a far new best point, start coarse
            step = np.linalg.norm(self.land.known.z - feedback.z, axis=1).min()
            self._resize(max(self.radius, FOLLOWING * step))

    def fall_short(self, picks: int) -> None:
        """At an optimum no step promises anything, so the region and its share of the batch shrink."""
        if self.ready:
            self.charge(picks)
            self._resize(self.radius * np.exp(-RADIUS_RATE * SUCCESS_SHARE))

    def _resize(self, radius: float) -> None:
        self.radius = float(np.clip(radius / self.diagonal, *RADII)) * self.diagonal

    def _about(self, row: int, count: int, radius: float) -> Pool:
        """Candidates about that row of the training set, with what the local model says of them."""
        land, rng = self.land, self.rng
        centre, n_obj = land.known.z[row], land.task.n_obj
        if len(near := self._neighbours(centre)) < SPARE_POINTS:
            return land.known.take(near[:0])
        y = land.outputs
        rises = y[near] - y[row]
        unit = np.r_[land.scale.unit, np.abs(rises[:, n_obj:]).max(axis=0)].clip(1 / STEEPEST**2)
        model = LocalModel(land.known.z[near] - centre, (rises / unit).clip(-STEEPEST, STEEPEST))
        room = model.warp((-y[row] / unit).clip(-STEEPEST, STEEPEST))[n_obj:]
        radii = radius * 2 ** rng.uniform(-RADIUS_OCTAVES, RADIUS_OCTAVES, count)
        steps = [self._solve(model, centre, room, rng.dirichlet(np.ones(n_obj)), each) for each in radii]
        z = np.vstack([self._allowed(centre, step) for step in steps])
        rises = np.reshape([model.unwarp(model.expand(point - centre)[0]) for point in z], (-1, len(unit)))
        exact, undefined = land.worked_out(z)
        f, g = np.split(np.where(np.isnan(exact), y[row] + unit * rises, exact), [n_obj], axis=1)
        violation = (g / unit[n_obj:]).clip(0).sum(axis=1) + undefined
        if land.is_fallible:
            violation += land.failure_model.excess(z)[:, 0]
        return Pool(z, np.maximum(land.scale(f), land.floor), violation)

    def _neighbours(self, centre: Floats) -> Ints:
        """The nearest rows of the training set: a few for each input, as far as time allows."""
        distances, width = np.linalg.norm(self.land.known.z - centre, axis=1), len(centre)
        rows = np.flatnonzero((distances > 1e-12) & self.land.modelled)
        return rows[np.argsort(distances[rows])[: min(4 * width + 12, width + 130)]]

    def _solve(self, model: LocalModel, centre: Floats, room: Floats, mix: Floats, radius: float) -> Floats:
        """The step, about `radius` long, that most lowers this `mix` of the objectives within the limits."""
        land, rng, free = self.land, self.rng, self.land.domain.fine
        n_obj, n_soft, axes = len(mix), len(room) + land.is_fallible, np.eye(len(free))
        step, multipliers, damping = np.zeros(len(centre)), np.zeros(n_soft + 2 * len(free)), 0.0
        caution = self.caution * rng.uniform(0.5, 1.5, len(room))
        aim = SCATTER * radius * rng.normal(size=len(free)) / np.sqrt(len(free))
        longest = OVERREACH * radius * (1 if (room >= 0).all() else 2)
        for iteration in range(ITERATIONS):
            z, (rises, gradients) = centre + step, model.expand(step)
            slope, normals = mix @ gradients[:n_obj, free], gradients[n_obj:, free]
            inside = INSIDE * radius * np.linalg.norm(normals, axis=1)
            left = room - rises[n_obj:] - (caution * model.deviation(step)[n_obj:] + inside)
            if land.is_fallible:
                normal, danger = land.failure_model.tangent(z)
                normals, left = np.vstack([normals, normal[free]]), np.r_[left, -danger]
            limits = LinearLimits(
                np.vstack([normals, axes, -axes]),
                np.r_[left, 1 - z[free], z[free]],
                soft=np.arange(len(multipliers)) < n_soft,
            )
            damping = damping or max(float(np.linalg.norm(slope)), 1e-12) / radius
            lagrangian = model.hessian(step, np.r_[mix, multipliers[: len(room)]])
            curvatures, directions = np.linalg.eigh(lagrangian[np.ix_(free, free)])
            root = directions / np.sqrt(curvatures.clip(0) + damping)
            move, multipliers = lowest_step(
                root, slope + damping * (step[free] - aim), limits, multipliers > 0
            )
            multipliers = multipliers.clip(0, STEEPEST)
            step[free] = (z[free] + move).clip(0, 1) - centre[free]
            length = float(np.linalg.norm(step))
            if iteration < ITERATIONS - SETTLING:  # as Levenberg and Marquardt do
                damping *= np.clip(length / radius, 1 / 30, 30)
            step *= longest / max(length, longest)
        return step

    def _allowed(self, centre: Floats, step: Floats) -> Floats:
        """As one row, the design that goes farthest along `step` and keeps the rules; no row if none does."""
        z = self.land.domain.snap((centre + RETREATS * step).clip(0, 1))
        return z[self.land.domain.breach(self.land.domain.decode(z)) == 0][:1]
