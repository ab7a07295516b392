"""The sampling control: the whole budget as one Latin hypercube."""

from tsdea.algorithms.abilities import ABILITIES
from tsdea.algorithms.base import Algorithm
from tsdea.algorithms.settings import Settings
from tsdea.common.arrays import Floats


class Lhs(Algorithm[Settings]):
    family = "lhs"
    takes = ABILITIES  # it looks at no result

    def initial_size(self) -> int:
        return self.task.budget

    def propose(self) -> Floats:
        """Reached only when `initial_size` is set below the budget."""
        return self.sample(self.settings.batch_size or max(1, self.task.budget - self.used))

    def propose_beside(self, pending: Floats, size: int) -> Floats:
        return self.sample(size)
