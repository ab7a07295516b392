"""Rules on the variables: arithmetic that is parsed here, and never run as code."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import reduce
from typing import Any, NamedTuple, NoReturn

import numpy as np

from tsdea.common.arrays import Floats
from tsdea.common.cells import name_key
from tsdea.common.checks import known_name
from tsdea.space.variables import Choice, Real, Variable

MAX_RULES = 200
MAX_LENGTH = 20_000  # characters, of all rules together; enough to add up the most variables
MAX_NESTING = 32  # of brackets, signs, powers and `not`

_TOKEN = re.compile(
    r"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)|(?P<word>[^\W\d]\w*)|`(?P<name>[^`]+)`"""
    r"""|(?P<text>"[^"]*"|'[^']*')|(?P<sign>\*\*|[<>=!]=|[-+*/%^(),<>])|(?P<other>\S)"""
)
_TYPOGRAPHY = str.maketrans({"≤": "<=", "≥": ">=", "≠": "!=", "−": "-", "×": "*", "·": "*"})
_KEYWORDS = ("and", "or", "not")
_TINY = np.finfo(np.float64).tiny

_ARITHMETIC: dict[str, Callable[..., Any]] = {
    **{"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "%": np.mod, "**": np.power},
    "negate": np.negative,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("abs", "sqrt", "exp", "log", "log10", "sin", "cos", "tan")},
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
}
_COMPARISONS: dict[str, Callable[..., Any]] = {
    **{"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal},
    **{"==": np.equal, "!=": np.not_equal},
}
# A condition's value is its breach: 0 where it holds, more the farther it is from that, NaN where undefined.
_LOGIC: dict[str, Callable[..., Any]] = {
    "and": lambda a, b: np.where(np.isnan(a + b) & (np.fmax(a, b) > 0), np.fmax(a, b), a + b),
    "or": lambda a, b: np.where(np.fmin(a, b) == 0, 0.0, np.minimum(a, b)),
    "not": lambda a: 1.0 - np.sign(a),
}

Step = tuple[str, Any]  # an operation with its number of operands, or a number or variable to be pushed


class Rule:
    """A condition on the variables.

    >>> Rule("a * b <= 12", [Real("a", 0, 9), Real("b", 0, 9)]).breach(np.array([[3.0, 4], [3, 5]]))
    array([0., 3.])
    """

    def __init__(self, text: str, variables: Sequence[Variable]) -> None:
        if not isinstance(text, str):
            raise TypeError(f"a rule must be text, such as 'a + b <= 1', not {text!r}")
        if len(text) > MAX_LENGTH:
            raise ValueError(f"a rule may have {MAX_LENGTH:,} characters; {text[:30]!r}... has {len(text):,}")
        self.text = text
        parser = _Parser(text, variables)
        self._steps = parser.rule()
        self.columns = frozenset(parser.columns)  # the variables that it names

    def breach(self, x: Floats) -> Floats:
        """For each row: 0 if the rule holds, else how far it is from that; infinite where it has no value."""
        stack: list[Any] = []
        with np.errstate(all="ignore"):
            for operation, argument in self._steps:
                if operation == "number":
                    stack.append(np.float64(argument))
                elif operation == "variable":
                    stack.append(x[:, argument])
                elif operation == "look up":
                    stack.append(np.take(argument, stack.pop().astype(np.int64), mode="clip"))
                else:
                    stack[-argument:] = [_apply(operation, stack[-argument:])]
        return np.where(np.isnan(stack[0]), np.inf, stack[0]) + np.zeros(len(x))


def _apply(operation: str, operands: list[Any]) -> Any:
    if operation in _LOGIC:
        return _LOGIC[operation](*operands)
    if operation in _COMPARISONS:
        gap = np.abs(operands[0] - operands[1])
        return np.where(_COMPARISONS[operation](*operands) & ~np.isnan(gap), 0.0, np.maximum(gap, _TINY))
    value = (_ARITHMETIC.get(operation) or _FUNCTIONS[operation])(*operands)
    defined = np.isfinite(value)
    if operation == "**":  # 1 to the power of NaN is 1
        defined = defined & ~np.isnan(operands[0] + operands[1])
    return np.where(defined, value, np.nan)


class _Part(NamedTuple):
    """What has been parsed of a rule."""

    kind: str  # "number", "condition", "choice" or "text"
    steps: list[Step]
    smooth: bool = False  # whether it depends on a real variable that is not fixed
    about: Any = None  # a choice's variable, or a literal's text


class _Parser:
    """Recursive descent, with Python's order of operations. Each method reads one level of it."""

    def __init__(self, text: str, variables: Sequence[Variable]) -> None:
        self.text, self.variables = text, variables
        self.columns: set[int] = set()
        self.by_key: Mapping[str, int] = {name_key(v.name): i for i, v in enumerate(variables)}
        matches = _TOKEN.finditer(text.translate(_TYPOGRAPHY))
        self.tokens = [("end", ""), *[(str(m.lastgroup), m[str(m.lastgroup)]) for m in matches][::-1]]
        self.depth = 0

    def rule(self) -> list[Step]:
        whole = self.either()
        if self.tokens[-1][0] != "end":
            self.unexpected()
        return self.condition(whole)

    def either(self) -> _Part:
        return self.joined("or", self.both)

    def both(self) -> _Part:
        return self.joined("and", self.negation)

    def joined(self, word: str, operand: Callable[[], _Part]) -> _Part:
        part = operand()
        while self.take(word):
            part = _Part("condition", [*self.condition(part), *self.condition(operand()), (word, 2)])
        return part

    def negation(self) -> _Part:
        if not self.take("not"):
            return self.comparison()
        with self.deeper():
            return _Part("condition", [*self.condition(self.negation()), ("not", 1)])

    def comparison(self) -> _Part:
        left = self.sum()
        steps: list[Step] = []
        while sign := self.take(*_COMPARISONS):
            right = self.sum()
            steps += [*self.compared(left, sign, right), *[("and", 2)] * bool(steps)]
            left = right
        return _Part("condition", steps) if steps else left

    def compared(self, left: _Part, sign: str, right: _Part) -> list[Step]:
        if sign in ("==", "!="):
            for choice, other in ((left, right), (right, left)):
                if choice.kind == "choice" and (table := self.equal_values(choice, other)):
                    return [*table, (sign, 2)]
        if sign == "==" and (left.smooth or right.smooth):
            self.refuse("no sampled real number meets == exactly; give a range, or compute one variable")
        return [*self.number(left), *self.number(right), (sign, 2)]

    def equal_values(self, choice: _Part, other: _Part) -> list[Step]:
        """Two operands that are equal where a choice has a given value, or that of another choice."""
        variable = choice.about
        if other.kind == "choice":
            found = [variable.find(label) for label in other.about.labels]
            return [*choice.steps, *other.steps, ("look up", [-1.0 if k is None else k for k in found])]
        if other.about is None:
            return []
        if (position := variable.find(other.about)) is None:
            self.refuse(f"{other.about!r} is not one of {variable.name}'s values, {variable.listing}")
        return [*choice.steps, ("number", position)]

    def sum(self) -> _Part:
        return self.chain(("+", "-"), self.product)

    def product(self) -> _Part:
        return self.chain(("*", "/", "%"), self.signed)

    def chain(self, signs: Sequence[str], operand: Callable[[], _Part]) -> _Part:
        part = operand()
        while sign := self.take(*signs):
            part = self.applied(sign, [part, operand()])
        return part

    def signed(self) -> _Part:
        if sign := self.take("-", "+"):
            with self.deeper():
                part = self.signed()
            return self.applied("negate", [part]) if sign == "-" else part
        base = self.atom()
        if not self.take("**", "^"):
            return base
        with self.deeper():
            return self.applied("**", [base, self.signed()])

    def atom(self) -> _Part:
        if self.take("("):
            with self.deeper():
                part = self.either()
            self.close()
            return part
        kind, token = self.tokens[-1]
        if kind not in ("number", "text", "word", "name") or (kind == "word" and token in _KEYWORDS):
            self.unexpected()
        self.tokens.pop()
        if kind == "number":
            if not math.isfinite(float(token)):
                self.refuse(f"{token[:20]} is too large")
            return _Part("number", [("number", float(token))], about=token)
        if kind == "text":
            return _Part("text", [], about=token[1:-1])
        return self.call(token) if kind == "word" and self.take("(") else self.variable(token)

    def call(self, name: str) -> _Part:
        function = self.known(name, _FUNCTIONS, "function")
        with self.deeper():
            operands = [self.either()]
            while self.take(","):
                operands.append(self.either())
        self.close()
        if (len(operands) > 1) != (several := function in ("min", "max")):
            self.refuse(f"{function} takes {'two or more numbers' if several else 'one number'}")
        return self.applied(function, operands)

    def variable(self, name: str) -> _Part:
        if name_key(name) not in self.by_key:
            if name == "pi":
                return _Part("number", [("number", math.pi)])
            for other in self.variables:
                if isinstance(other, Choice) and name in other.labels:
                    self.refuse(f"write the value {name} of {other.name} in quotes")
            name = self.known(name, [variable.name for variable in self.variables], "variable")
        self.columns.add(column := self.by_key[name_key(name)])
        variable = self.variables[column]
        if isinstance(variable, Choice):
            return _Part("choice", [("variable", column)], about=variable)
        smooth = isinstance(variable, Real) and variable.lower < variable.upper
        return _Part("number", [("variable", column)], smooth)

    def applied(self, operation: str, operands: list[_Part]) -> _Part:
        steps = [step for part in operands for step in self.number(part)]
        return _Part("number", [*steps, (operation, len(operands))], any(part.smooth for part in operands))

    def number(self, part: _Part) -> list[Step]:
        if part.kind == "choice":
            values = part.about.values
            if not all(isinstance(value, int | float) and abs(value) < 1e308 for value in values):
                self.refuse(f"{part.about.name}'s values are not numbers, so only == and != apply to it")
            return [*part.steps, ("look up", [float(value) for value in values])]
        if part.kind != "number":
            self.refuse(f"a {part.kind} stands where a number belongs")
        return part.steps

    def condition(self, part: _Part) -> list[Step]:
        if part.kind != "condition":
            self.refuse("it needs a comparison, such as <= or >=")
        return part.steps

    def take(self, *wanted: str) -> str:
        kind, token = self.tokens[-1]
        return self.tokens.pop()[1] if kind in ("sign", "word") and token in wanted else ""

    def close(self) -> None:
        if not self.take(")"):
            self.unexpected()

    def known(self, name: str, valid: Sequence[str] | Mapping[str, object], kind: str) -> str:
        try:
            return known_name(name, valid, kind)
        except ValueError as error:
            self.refuse(str(error)[:300])

    @contextmanager
    def deeper(self) -> Iterator[None]:
        self.depth += 1
        if self.depth > MAX_NESTING:
            self.refuse(f"it is nested more than {MAX_NESTING} deep")
        yield
        self.depth -= 1

    def unexpected(self) -> NoReturn:
        kind, token = self.tokens[-1]
        hint = {"=": "; write == to compare", ",": "; write decimals with a point"}.get(token, "")
        self.refuse("it ends too early" if kind == "end" else f"{token[:20]!r} is out of place{hint}")

    def refuse(self, cause: str) -> NoReturn:
        shown = self.text if len(self.text) <= 80 else f"{self.text[:77]}..."
        raise ValueError(f"in the rule {shown!r}: {cause}") from None
