"""Under noise: each evaluated design's true outputs as far as they can be told, and which to measure again."""

import numpy as np

from tsdea.common.arrays import Bools, Floats, Ints, distinct
from tsdea.common.indicators import non_dominated
from tsdea.common.trade_offs import extent, tamed
from tsdea.predict.predictor import Predictor, described, one_thread
from tsdea.predict.scales import penalties
from tsdea.space.evaluations import Evaluations

DRAWS = 200  # of the true outputs; a design's chance of being on the front is then known to about 0.03
SPACING = 0.1  # of the front's extent: a measurement also informs the designs that are this near


def estimates(evaluations: Evaluations) -> Floats:
    """Every output at every row, like `evaluations.outputs`. Rows of one design get the same estimate."""
    with one_thread():
        models = _models(evaluations)
        found = np.column_stack(list(models.columns.values()))
        for name, column in zip(models.columns, found.T, strict=True):
            if (rows := _ordinary(models, name)).any():
                model = models.model(name)
                column[rows] = model.scale.back(model.belief(evaluations.x[rows])[0])
    return found


def to_confirm(evaluations: Evaluations, count: int) -> Floats:
    """`count` rows of `x`: the designs that are likely to be on the front and least certain, spread along it.

    A design comes more than once if there are few such. There are none if no allowed design has succeeded.
    """
    spec, x, models = described(evaluations), evaluations.x, _models(evaluations)
    measured = np.column_stack(list(models.columns.values()))
    usable = np.isfinite(measured).all(axis=1) & (True if evaluations.allowed is None else evaluations.allowed)
    rows = np.flatnonzero(usable)[distinct(x[usable])]
    if not (len(rows) and count):
        return x[:0].copy()
    with one_thread():
        draws = _draws(models, x, rows)
    n_obj, chance = len(spec.objectives), np.zeros(len(rows))
    for draw in draws:
        violation = spec.violation(draw)
        chance += non_dominated(np.where((violation <= violation.min())[:, None], spec.costs(draw), np.nan))
    costs = tamed(spec.costs(draws.reshape(-1, len(spec.outputs)))).reshape(DRAWS, -1, n_obj)
    typical, deviation = np.median(costs, axis=0), costs.std(axis=0)
    likely = typical[chance >= chance.max() / 2]
    size = np.maximum(extent(likely[non_dominated(likely)]), np.median(deviation, axis=0))
    size = np.where(size > 0, size, 1.0)
    feasible = np.mean([spec.violation(draw) == 0 for draw in draws], axis=0)
    # Being wrong about a limit costs about as much as missing a stretch of the front.
    uncertainty = np.linalg.norm(deviation / size, axis=1) + SPACING * np.sqrt(feasible * (1 - feasible))
    worth, chosen = chance * (uncertainty + np.finfo(float).tiny ** 0.5), []
    for _ in range(count):
        chosen.append(best := int(worth.argmax()))
        gaps = np.linalg.norm(tamed((typical - typical[best]) / size), axis=1)
        worth *= 1 - np.exp(-((gaps / SPACING) ** 2)) / 2
        worth[best] /= 2
    return x[rows[chosen]]


def _models(evaluations: Evaluations) -> Predictor:
    spec = described(evaluations)
    outputs = evaluations.f if evaluations.outputs is None else evaluations.outputs
    return Predictor(spec, evaluations.x, dict(zip(spec.outputs, outputs.T, strict=True)))


def _ordinary(models: Predictor, name: str) -> Bools:
    """The rows that have an estimate. A penalty stands as it was given."""
    rows = models.rows(name)
    if rows.any():
        rows[rows] = ~penalties(tamed(models.columns[name][rows]))
    return rows


def _draws(models: Predictor, x: Floats, rows: Ints) -> Floats:
    """What the true outputs of these rows may be, by draw, row and output."""
    rng, draws = np.random.default_rng(0), []
    for name, column in models.columns.items():
        draws.append(np.tile(column[rows], (DRAWS, 1)))
        if (ordinary := _ordinary(models, name)[rows]).any():
            model = models.model(name)
            mean, variance = model.belief(x[rows[ordinary]])
            draws[-1][:, ordinary] = model.scale.back(rng.normal(mean, np.sqrt(variance), (DRAWS, len(mean))))
    return np.stack(draws, axis=2)
