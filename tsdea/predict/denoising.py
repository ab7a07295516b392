"""Under noise: each evaluated design's true outputs, as far as they can be told."""

import numpy as np

from tsdea.common.arrays import Floats
from tsdea.common.trade_offs import tamed
from tsdea.models.scales import penalties
from tsdea.predict.predictor import one_thread, predictor
from tsdea.space.designs import repeats
from tsdea.space.evaluations import Evaluations

# Of an output's spread. If no estimate differs more from its mean, the output has no noise, as a computed
# cost has none. Its values then stay, or the model's last digits would put designs that tie on the front.
NEGLIGIBLE = 0.01


def estimates(evaluations: Evaluations) -> Floats:
    """Like `evaluations.outputs`. Rows of one design get one estimate; NaN and penalties stay as they are."""
    models, ranges = predictor(evaluations), evaluations.spec.ranges
    found = np.column_stack([models.columns[name] for name in models.spec.outputs])
    with one_thread():
        for name, column in zip(models.spec.outputs, found.T, strict=True):
            if len(rows := np.flatnonzero(models.rows(name))):
                rows, model = rows[~penalties(column[rows])], models.model(name)
                x = evaluations.x[rows]
                means, believed = (
                    repeats(x, column[rows, None]).mean[:, 0],
                    model.scale.back(model.belief(x)[0]),
                )
                exact = np.abs(tamed(believed) - tamed(means)).max() <= NEGLIGIBLE * tamed(means).std()
                column[rows] = means if exact else believed.clip(*ranges.get(name, (-np.inf, np.inf)))
    return found
