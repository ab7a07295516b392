"""Where a deck's field rounds a variable, the run proposes only values that the field holds exactly.

The log then has the very point that was simulated, and the rules hold for that point.
"""

from collections.abc import Iterable
from decimal import Context, Decimal

from tsdea.common.arrays import Floats
from tsdea.evaluate.templates import Field
from tsdea.space.space import Space

_EXACT = Context(prec=1_000)  # digits, enough for any float in any format


class WrittenSpace(Space):
    def __init__(self, space: Space, fields: Iterable[Field]) -> None:
        super().__init__(space.variables, [rule.text for rule in space.rules])
        self._formats: dict[int, list[str]] = {}
        self._bounds: dict[int, tuple[float, float]] = {}  # the outermost values that the fields hold
        for field in fields:
            column = self.names.index(field.variable.name)
            if field.rounds and self.equalities and column in self.equalities.columns:
                raise ValueError(
                    f"{field.where}: the format {field.format} would round {field.variable.name} off its "
                    "equality; give the variable a step, or the field no format"
                )
            if field.rounds and field.format not in self._formats.get(column, ()):
                self._formats.setdefault(column, []).append(field.format)
                lower, upper = self._bounds.get(column, (field.variable.lower, field.variable.upper))
                inner = self._bounds[column] = (
                    _inwards(lower, field.format, 1),
                    _inwards(upper, field.format, -1),
                )
                if inner[0] > inner[1] or (inner[0] == inner[1] and lower < upper):
                    raise ValueError(
                        f"{field.where}: the format {field.format} has too few digits for "
                        f"{field.variable.name}, which is from {lower:.15g} to {upper:.15g}"
                    )

    def from_unit(self, unit: Floats) -> Floats:
        x = super().from_unit(unit)
        for column, formats in self._formats.items():
            for form in formats:
                x[:, column] = [float(format(value, form)) + 0.0 for value in x[:, column].tolist()]
            x[:, column] = x[:, column].clip(*self._bounds[column])
        return self.canonical(x)


def _inwards(bound: float, form: str, direction: int) -> float:
    """The nearest value that the format holds, from `bound` on in this direction."""
    # "#" keeps the trailing zeros, which show the place of the last digit.
    written = Decimal(format(bound, "#" + form[form.index(".") :] if "." in form else "#" + form[-1]))
    if (float(written) - bound) * direction >= 0:
        return float(written)
    step = Decimal(direction).scaleb(int(written.as_tuple().exponent))
    return float(_EXACT.add(written, step))
