"""The problem file: YAML read as text, so that `1e3` is a number, `no` is a name and errors have lines."""

import re
import shlex
from collections.abc import Iterable, Iterator, Sequence, Set
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any, NoReturn

import yaml
from yaml import MappingNode, Node, ScalarNode, SequenceNode

from tsdea.algorithms import catalogue
from tsdea.common.cells import ambiguous_mark, plain, tidy
from tsdea.common.checks import (
    MAX_BUDGET,
    MAX_CHOICES,
    MAX_CONSTRAINTS,
    MAX_OBJECTIVES,
    MAX_VARIABLES,
    known_name,
    whole_number,
)
from tsdea.evaluate.command import Command
from tsdea.log import disk
from tsdea.log.spreadsheet.encodings import readings
from tsdea.space.names import Names
from tsdea.space.rules import MAX_RULES, Rule
from tsdea.space.spec import GOALS, Limits, Spec, checked_limits
from tsdea.space.variables import Choice, Integer, Real, Variable

MAX_PROBLEM_BYTES = 1_000_000
MAX_RETRIES = 100
KEYS = (
    *("variables", "objectives", "constraints", "rules", "command", "budget", "seed"),
    *("algorithm", "batch_size", "settings", "format", "retries"),
)
TYPES: dict[str, type[Variable]] = {
    **dict.fromkeys(("real", "float", "continuous"), Real),
    **dict.fromkeys(("integer", "int"), Integer),
    **dict.fromkeys(("choice", "categorical"), Choice),
}
SCALES = {"linear": False, "log": True}
MEANT = {
    **dict.fromkeys(("choices", "options", "categories", "levels"), "write `type: choice, values: [...]`"),
    **dict.fromkeys(("integer", "int"), "write `type: integer`"),
    "log": "write `scale: log`",
    "step": "count the steps with `type: integer`, or list the values with `type: choice`",
}
_JSON_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]{0,14})(?P<real>(?:\.[0-9]+)?(?:[eE][+-]?[0-9]{1,2})?)")
_SHELL_SIGNS = {"|", "||", "&&", ";", "<", ">", ">>", "2>", "2>&1", "&"}


@dataclass(frozen=True)
class ProblemFile:
    path: Path
    spec: Spec
    command: tuple[str, ...]  # empty where results are typed in
    budget: int
    seed: int
    algorithm: str | None
    settings: dict[str, object]
    retries: int

    def evaluator(self, log: Path, workers: int, timeout: float | None) -> Command:
        if not self.command:
            raise ValueError(
                f"{self.path} has no `command`; add one, or type results in with `tsdea suggest`"
            )
        return Command(self.command, self.path.absolute().parent, self.spec, workers, timeout)


def read_problem(path: Path) -> ProblemFile:
    text, encoding = next(readings(disk.read_bytes(path, MAX_PROBLEM_BYTES), path))
    try:
        root = _compose(text.removeprefix("\ufeff").rstrip("\x1a"))
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        start = f" from line {error.context_mark.line + 1}" if error.context_mark else ""
        context = f" ({error.context}{start})" if error.context else ""
        raise ValueError(
            f"{path}, line {mark.line + 1 if mark else 1}: not valid YAML: {error.problem}{context}"
        ) from None
    except (yaml.YAMLError, RecursionError) as error:
        raise ValueError(f"{path} is not valid YAML: {error}") from None
    if root is None:
        raise ValueError(f"{path} is empty; `tsdea run --help` shows a problem file")
    return _Reader(path, unicode=encoding.startswith("utf")).problem(root)


def _compose(text: str) -> Node | None:
    """Editors indent with tabs of any width, and web pages with no-break spaces; YAML allows neither."""
    text = text.replace("\xa0", " ")
    for width in (2, 8) if "\t" in text else ():
        with suppress(yaml.YAMLError):
            return yaml.compose(text.expandtabs(width), yaml.BaseLoader)
    return yaml.compose(text.expandtabs(4), yaml.BaseLoader)


class _Reader:
    def __init__(self, path: Path, unicode: bool) -> None:
        self.path, self.unicode = path, unicode
        self.names = Names()

    def problem(self, root: Node) -> ProblemFile:
        keys = self.mapping(root, "the problem file", KEYS, required=("variables", "objectives"))
        if "format" in keys and self.whole(keys["format"], "format", 1) > 1:
            self.refuse(keys["format"], "this format is from a later release of tsdea; upgrade to read it")
        spec = self.spec(root, keys)
        algorithm = None
        if node := keys.get("algorithm"):
            name = self.text(node, "algorithm")
            with self.blaming(node):
                algorithm = known_name(name, catalogue.ALGORITHMS, "algorithm")
        return ProblemFile(
            path=self.path,
            spec=spec,
            command=self.command(keys["command"]) if "command" in keys else (),
            budget=self.whole(keys["budget"], "budget", 1, MAX_BUDGET) if "budget" in keys else 500,
            seed=self.whole(keys["seed"], "seed", 0) if "seed" in keys else 1,
            algorithm=algorithm,
            settings=self.settings(keys, algorithm),
            retries=self.whole(keys["retries"], "retries", 0, MAX_RETRIES) if "retries" in keys else 0,
        )

    def spec(self, root: Node, keys: dict[str, Node]) -> Spec:
        def listed(key: str, fewest: int, most: int) -> list[Node]:
            return self.entries(keys[key], key, fewest, most) if key in keys else []

        variables = [self.variable(node) for node in listed("variables", 1, MAX_VARIABLES)]
        objectives = dict(map(self.objective, listed("objectives", 1, MAX_OBJECTIVES)))
        constraints: dict[str, Limits] = {}
        for node in listed("constraints", 0, MAX_CONSTRAINTS):
            constraints |= self.constraint(node, objectives.keys() - constraints.keys())
        rules = [self.rule(node, variables) for node in listed("rules", 0, MAX_RULES)]
        with self.blaming(keys.get("rules", root)):
            return Spec(variables, objectives, constraints, rules)

    def variable(self, node: Node) -> Variable:
        keys = self.mapping(
            node, "a variable", ("name", "lower", "upper", "type", "scale", "values"), ["name"]
        )
        name = self.name(keys["name"])
        kind = TYPES[self.option(keys, "type", TYPES, "choice" if "values" in keys else "real")]
        needed, barred = (
            (["values"], ["lower", "upper", "scale"]) if kind is Choice else (["lower", "upper"], ["values"])
        )
        if missing := [key for key in needed if key not in keys]:
            self.refuse(node, f"a variable needs {' and '.join(missing)}")
        for key in keys.keys() & barred:
            self.refuse(keys[key], f"{name} is of type {kind.__name__.lower()}, which has no {key}")
        if kind is Choice:
            arguments: list[Any] = [self.values(keys["values"], name)]
        else:
            read = self.number if kind is Real else self.count
            arguments = [read(keys[key], f"{name}'s {key}") for key in needed]
            arguments.append(SCALES[self.option(keys, "scale", SCALES, "linear")])
        with self.blaming(node):
            return kind(name, *arguments)

    def values(self, node: Node, name: str) -> list[Any]:
        """Text as typed, unless every value is a plain number without quotes."""
        if not isinstance(node, SequenceNode):
            self.refuse(node, f"{name}'s values must be a list, such as [steel, titanium]")
        nodes = self.entries(node, f"values of {name}", 1, MAX_CHOICES)
        texts = [self.text(each, f"each value of {name}") for each in nodes]
        close = [(a, b) for a, b in pairwise(nodes) if b.start_mark.index == a.end_mark.index + 1]
        for a, b in close if len(close) < len(nodes) - 1 else ():  # as in [0,5, 1,5]
            if plain(a.value) and b.value.isdecimal():
                self.refuse(b, f"{a.value},{b.value} may be one value or two: write a point, or add a space")
        numbers = [each.style is None and _JSON_NUMBER.fullmatch(each.value) for each in nodes]  # type: ignore[attr-defined]
        if not all(numbers):
            return texts
        return [float(match[0]) if match["real"] else int(match[0]) for match in numbers if match]

    def objective(self, node: Node) -> tuple[str, str]:
        keys = self.mapping(node, "an objective", ("name", "goal"), required=("name",))
        goal = self.option(keys, "goal", GOALS, "minimize")
        return self.name(keys["name"]), goal

    def constraint(self, node: Node, unlimited_objectives: Set[str]) -> dict[str, Limits]:
        if isinstance(node, ScalarNode):
            self.refuse(
                node, "a constraint is `{name: stress, upper: 250}`; arithmetic on variables goes in `rules`"
            )
        keys = self.mapping(node, "a constraint", ("name", "lower", "upper"), required=("name",))
        name = self.text(keys["name"], "name")
        if name not in unlimited_objectives:
            self.name(keys["name"])
        limits = [
            self.number(keys[key], f"{name}'s {key}") if key in keys else None for key in ("lower", "upper")
        ]
        with self.blaming(node):
            return {name: checked_limits(name, limits)}

    def rule(self, node: Node, variables: list[Variable]) -> str:
        text = self.text(node, "each rule")
        with self.blaming(node):
            return Rule(text, variables).text

    def name(self, node: Node) -> str:
        name = self.text(node, "name")
        with self.blaming(node):
            return self.names.take(name, f" on line {node.start_mark.line + 1}")

    def option(self, keys: dict[str, Node], key: str, valid: Iterable[str], default: str) -> str:
        if key not in keys:
            return default
        text = self.text(keys[key], key)
        with self.blaming(keys[key]):
            return known_name(text, valid, key)

    def command(self, node: Node) -> tuple[str, ...]:
        if isinstance(node, SequenceNode):
            words = [self.text(word, "each word of command", strip=False) for word in node.value]
        else:
            line = self.text(node, "command")
            with self.blaming(node):
                words = shlex.split(line)
            if signs := _SHELL_SIGNS.intersection(words):
                self.refuse(node, f"the command runs without a shell, so {min(signs)!r} needs a script")
        if any("\0" in word for word in words):
            self.refuse(node, "the command holds a null character")
        return tuple(words)

    def settings(self, keys: dict[str, Node], algorithm: str | None) -> dict[str, object]:
        nodes = self.mapping(keys["settings"], "settings") if "settings" in keys else {}
        if node := keys.get("batch_size"):
            if "batch_size" in nodes:
                self.refuse(node, "batch_size is given twice: by itself and in settings")
            self.whole(node, "batch_size", 1, MAX_BUDGET)
            nodes["batch_size"] = node
        settings: dict[str, object] = {}
        for key, node in nodes.items():
            value: object = self.text(node, key)
            if plain(str(value)):
                number = self.number(node, key)
                value = int(number) if number.is_integer() else number
            settings[key] = {"true": True, "false": False}.get(str(value).lower(), value)
            if algorithm:  # otherwise the log may have a say in which algorithm it is
                with self.blaming(node):
                    catalogue.find(algorithm).configure({key: settings[key]})
        return settings

    def mapping(
        self, node: Node, what: str, valid: Sequence[str] | None = None, required: Sequence[str] = ()
    ) -> dict[str, Node]:
        """The keys that have a value. Anchors may be merged in with `<<`."""
        if not isinstance(node, MappingNode):
            self.refuse(
                node, f"{what} must be `key: value` pairs" + (f": {', '.join(valid)}" if valid else "")
            )
        merged: dict[str, Node] = {}
        found: dict[str, Node] = {}
        for key_node, value in node.value:
            key = re.sub("[ -]", "_", tidy(self.text(key_node, "a key")).lower())
            if key == "<<":
                if value.end_mark.index >= key_node.start_mark.index >= value.start_mark.index:
                    self.refuse(key_node, f"{what} cannot be merged into itself")
                merged |= self.mapping(value, what, valid)
                continue
            if key in MEANT and valid:
                self.refuse(key_node, f"unknown key {key!r}; {MEANT[key]}")
            if plain(key):
                self.refuse(key_node, f"stray {key!r}: between braces a comma ends a value, so write 0.5")
            if valid:
                with self.blaming(key_node):
                    known_name(key if key in valid else key_node.value, valid, "key")
            if key in found:
                self.refuse(key_node, f"{key} is given twice")
            found[key] = value
        given = {key: value for key, value in (merged | found).items() if not _is_empty(key, value)}
        if missing := [key for key in required if key not in given]:
            self.refuse(node, f"{what} needs {' and '.join(missing)}")
        return given

    def entries(self, node: Node, what: str, fewest: int, most: int) -> list[Node]:
        if not isinstance(node, SequenceNode):
            each = '"a + b <= 1"' if what == "rules" else "{name: ...}"
            self.refuse(node, f"{what} must be a list, with `- {each}` for each")
        if not fewest <= len(node.value) <= most:
            self.refuse(node, f"there must be {fewest} to {most:,} {what}, not {len(node.value):,}")
        return list(node.value)

    def text(self, node: Node, what: str, *, strip: bool = True) -> str:
        if not isinstance(node, ScalarNode):
            self.refuse(node, f"{what} must be a single value, not a list or `key: value` pairs")
        if not (self.unicode or node.value.isascii()):
            self.refuse(node, f"{what} has letters in an unknown encoding; save the file as UTF-8")
        if node.style is None and node.value.startswith(("“", "‘", "„")):
            self.refuse(node, f"{node.value} has typographic quotes; type straight ones")
        return str(node.value.strip() if strip else node.value)

    def number(self, node: Node, what: str) -> float:
        text = self.text(node, what)
        if ambiguous_mark(text) == ",":
            self.refuse(
                node, f"{what} is {text!r}: write {text.replace(',', '')} or {text.replace(',', '.')}"
            )
        if (number := plain(text)) is None:
            self.refuse(node, f"{what} must be a finite number, not {text!r}")
        return float(number)

    def count(self, node: Node, what: str) -> int | float:
        """A number that ought to be whole."""
        text = self.text(node, what)
        if ambiguous_mark(text) == ".":
            self.refuse(node, f"{what} is {text!r}: write a whole number without a point")
        value = self.number(node, what)
        return (
            int(text) if text.isdecimal() and len(text) < 100 else int(value) if value.is_integer() else value
        )

    def whole(self, node: Node, what: str, lowest: int, highest: int | None = None) -> int:
        value = self.count(node, what)
        with self.blaming(node):
            return whole_number(value, what, lowest, highest)

    @contextmanager
    def blaming(self, node: Node) -> Iterator[None]:
        try:
            yield
        except (ValueError, TypeError) as error:
            self.refuse(node, str(error))

    def refuse(self, node: Node, cause: str) -> NoReturn:
        raise ValueError(f"{self.path}, line {node.start_mark.line + 1}: {cause}") from None


def _is_empty(key: str, node: Node) -> bool:
    """A key with nothing after it, where that can only mean "none"."""
    blank = isinstance(node, ScalarNode) and node.style is None and node.value.lower() in ("", "~", "null")
    return blank and key not in ("budget", "goal")
