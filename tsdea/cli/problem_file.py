"""The problem file: YAML read as text, so that `1e3` is a number, `no` is a name and errors have lines."""

import math
import re
import shlex
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

import numpy as np
import yaml
from yaml import MappingNode, Node, ScalarNode, SequenceNode

from tsdea.algorithms import catalogue
from tsdea.cells import ambiguous_mark, name_key, plain, tidy
from tsdea.checks import MAX_BUDGET, MAX_OBJECTIVES, MAX_VARIABLES, known_name, whole_number
from tsdea.log import files
from tsdea.log.rows import OWN, Layout
from tsdea.log.spreadsheet.encodings import readings

MAX_PROBLEM_BYTES = 1_000_000
KEYS = (
    *("variables", "objectives", "command", "budget", "seed"),
    *("algorithm", "batch_size", "settings", "format"),
)
GOALS = {"minimize": 1.0, "maximize": -1.0, "minimise": 1.0, "maximise": -1.0, "min": 1.0, "max": -1.0}
REAL_TYPES = ("real", "float", "continuous")
NOT_YET = {
    **dict.fromkeys(("constraint", "constraints"), "constraints"),
    **dict.fromkeys(("integer", "integers", "int", "step"), "integer variables"),
    **dict.fromkeys(("choices", "values", "options", "categories", "levels"), "choice variables"),
}
_SHELL_SIGNS = {"|", "||", "&&", ";", "<", ">", ">>", "2>", "2>&1", "&"}


@dataclass(frozen=True)
class ProblemFile:
    path: Path
    layout: Layout
    command: tuple[str, ...]  # empty where results are typed in
    budget: int
    seed: int
    algorithm: str | None
    settings: dict[str, object]


def read_problem(path: Path) -> ProblemFile:
    text, encoding = next(readings(files.read_bytes(path, MAX_PROBLEM_BYTES), path))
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
        self.taken = {name_key(name): f"the log's own column {name}" for name in OWN}

    def problem(self, root: Node) -> ProblemFile:
        keys = self.mapping(root, "the problem file", KEYS, required=("variables", "objectives"))
        if "format" in keys and self.whole(keys["format"], "format", 1) > 1:
            self.refuse(keys["format"], "this format is from a later release of tsdea; upgrade to read it")
        listed = self.entries(keys["variables"], "variables", 1, MAX_VARIABLES)
        variables, lower, upper = zip(*map(self.variable, listed), strict=True)
        listed = self.entries(keys["objectives"], "objectives", 2, MAX_OBJECTIVES)
        objectives, signs = zip(*map(self.objective, listed), strict=True)
        algorithm = None
        if node := keys.get("algorithm"):
            name = self.text(node, "algorithm")
            with self.blaming(node):
                algorithm = known_name(name, catalogue.ALGORITHMS, "algorithm")
        return ProblemFile(
            path=self.path,
            layout=Layout(variables, np.array(lower), np.array(upper), objectives, np.array(signs)),
            command=self.command(keys["command"]) if "command" in keys else (),
            budget=self.whole(keys["budget"], "budget", 1, MAX_BUDGET) if "budget" in keys else 500,
            seed=self.whole(keys["seed"], "seed", 0) if "seed" in keys else 1,
            algorithm=algorithm,
            settings=self.settings(keys, algorithm),
        )

    def variable(self, node: Node) -> tuple[str, float, float]:
        needed = ("name", "lower", "upper")
        keys = self.mapping(node, "a variable", (*needed, "type"), required=needed)
        name = self.name(keys["name"])
        if "type" in keys and (kind := self.text(keys["type"], "type")).lower() not in REAL_TYPES:
            self.refuse(
                keys["type"],
                f"{name} has type {kind!r}; integer, binary and choice variables are not supported yet",
            )
        lower, upper = (self.number(keys[key], f"{name}'s {key}") for key in ("lower", "upper"))
        if not (lower < upper and math.isfinite(upper - lower)):
            self.refuse(node, f"{name} needs finite bounds with lower below upper, not {lower} and {upper}")
        return name, lower, upper

    def objective(self, node: Node) -> tuple[str, float]:
        keys = self.mapping(node, "an objective", ("name", "goal"), required=("name",))
        goal = self.text(keys["goal"], "goal") if "goal" in keys else "minimize"
        with self.blaming(keys.get("goal", node)):
            sign = GOALS[known_name(goal, GOALS, "goal")]
        return self.name(keys["name"]), sign

    def name(self, node: Node) -> str:
        name = self.text(node, "name")
        if not name_key(name).strip() or re.search(r"[\x00-\x1f\ud800-\udfff]", name):
            self.refuse(node, f"{name!r} cannot head a column; a name is one line of text")
        if other := self.taken.get(name_key(name)):
            self.refuse(node, f"{name!r} is the same name as {other}; letter case does not tell names apart")
        self.taken[name_key(name)] = f"{name!r} on line {node.start_mark.line + 1}"
        return name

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
            if key in NOT_YET:
                self.refuse(key_node, f"`{key}`: {NOT_YET[key]} are not supported yet")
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
            self.refuse(node, f"{what} must be a list, with `- {{name: ...}}` for each")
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

    def whole(self, node: Node, what: str, lowest: int, highest: int | None = None) -> int:
        text = self.text(node, what)
        if ambiguous_mark(text) == ".":
            self.refuse(node, f"{what} is {text!r}: write a whole number without a point")
        value = self.number(node, what)
        with self.blaming(node):
            exact = int(text) if text.isdecimal() else int(value) if value.is_integer() else value
            return whole_number(exact, what, lowest, highest)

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
