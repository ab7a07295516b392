"""The values of a variable with a step, as the decimals that one would write."""

from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

DIGITS = 15  # that a spreadsheet keeps, and that whole numbers in floating point can hold
MOST_DECIMALS = 22  # past this, a power of ten is not exact in floating point


class Grid(NamedTuple):
    """Value k is (first + k·step) / scale. All are whole numbers, so only the one division rounds.

    >>> Grid.of("x", 0, 1.05, 0.1).value(3), Grid.of("x", 0, 1.05, 0.1).last
    (0.3, 1.0)
    """

    first: Any
    step: Any
    scale: Any
    steps: Any  # from the first value to the last

    @classmethod
    def of(cls, name: str, lower: float, upper: float, step: float) -> "Grid":
        if step <= 0 or (lower < upper and step > (upper - lower) * (1 + 1e-9)):
            raise ValueError(f"{name}'s step must be above 0 and at most its range, not {step}")
        low, high, size = (Decimal(f"{value:.{DIGITS}g}") for value in (lower, upper, step))
        decimals = max(0, *(-int(each.normalize().as_tuple().exponent) for each in (low, size)))
        if decimals > MOST_DECIMALS or max(abs(low), abs(high)).scaleb(decimals) >= 10**DIGITS:
            raise ValueError(
                f"{name}'s steps of {step} from {lower} need more than {DIGITS} digits; "
                "use an Integer to count them"
            )
        first, whole_step = (float(each.scaleb(decimals)) for each in (low, size))
        return cls(first, whole_step, 10.0**decimals, float((high - low) // size))

    @property
    def last(self) -> float:
        return float(self.value(self.steps))

    def value(self, count: Any) -> Any:
        return (self.first + count * self.step) / self.scale

    def nearest(self, x: Any) -> Any:
        """The nearest step, which may lie past the bounds."""
        return self.value(np.floor((x * self.scale - self.first) / self.step + 0.5))
