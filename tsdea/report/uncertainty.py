"""How far the estimates of a noisy run may be off."""

import numpy as np

from tsdea.common.arrays import Floats
from tsdea.models.scales import penalties
from tsdea.predict.denoising import estimates
from tsdea.predict.predictor import one_thread, predictor
from tsdea.space.evaluations import Evaluations


def standard_errors(result: Evaluations) -> Floats:
    """Of each value of `result.judged`. In a formula, the outputs' errors add in squares."""
    spec, x, models, believed = result.spec, result.x, predictor(result), estimates(result)
    errors = np.zeros((len(x), len(spec.quantities)))
    for k, name in enumerate(spec.outputs):
        if not len(rows := np.flatnonzero(models.rows(name))):
            continue
        rows, model = rows[~penalties(result.outputs[rows, k])], models.model(name)
        with one_thread():
            mean, variance = model.belief(x[rows])
        low, high = believed.copy(), believed.copy()
        low[rows, k], high[rows, k] = model.scale.back(mean + np.outer([-1, 1], np.sqrt(variance)))
        errors = np.hypot(errors, np.nan_to_num(spec.worked_out(x, high) / 2 - spec.worked_out(x, low) / 2))
    return errors
