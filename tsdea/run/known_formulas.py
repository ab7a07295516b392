"""The objectives and constraints that follow from the variables alone, as an algorithm sees them."""

import numpy as np

from tsdea.common.arrays import Floats
from tsdea.run.box import SearchBox
from tsdea.space.spec import Spec


class KnownFormulas:
    """Gives `Task.formulas`, and has `Task.exact`."""

    def __init__(self, spec: Spec, box: SearchBox) -> None:
        self._spec, self._box = spec, box
        self._names = [name for name, formula in spec.parsed.items() if not formula.outputs]
        marks = np.where([[name in self._names for name in spec.quantities]], 0.0, np.nan)
        self.exact = tuple(np.flatnonzero(~np.isnan(self._as_seen(marks))).tolist())

    def __call__(self, unit: Floats) -> Floats:
        spec, x = self._spec, self._box.from_unit(unit)
        y = np.full((len(x), len(spec.quantities)), np.nan)
        for k, name in enumerate(spec.quantities):
            if name in self._names:
                y[:, k] = spec.parsed[name](x)
        return self._as_seen(y)

    def _as_seen(self, y: Floats) -> Floats:
        return np.hstack([self._spec.costs(y), self._spec.sides(y)])
