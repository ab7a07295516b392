"""Under noise: each evaluated design's true outputs, as far as they can be told."""

import numpy as np

from tsdea.common.arrays import Floats
from tsdea.predict.predictor import one_thread, predictor
from tsdea.predict.scales import penalties
from tsdea.space.evaluations import Evaluations


def estimates(evaluations: Evaluations) -> Floats:
    """Like `evaluations.outputs`. Rows of one design get one estimate; NaN and penalties stay as they are."""
    models = predictor(evaluations)
    found = np.column_stack([models.columns[name] for name in models.spec.outputs])
    with one_thread():
        for name, column in zip(models.spec.outputs, found.T, strict=True):
            if len(rows := np.flatnonzero(models.rows(name))):
                rows, model = rows[~penalties(column[rows])], models.model(name)
                column[rows] = model.scale.back(model.belief(evaluations.x[rows])[0])
    return found
