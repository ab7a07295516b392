"""Checks a study's keys and types against `workflow/schemas/study.schema.yaml`."""

import math
import re
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

import yaml
from jsonschema import Draft202012Validator
from jsonschema.exceptions import best_match

from tsdea.common.checks import known_name
from tsdea.study.paths import WORKFLOW

Config = dict[str, Any]

NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,59}")
NAME_RULE = "up to 60 letters, digits, '-', '_' and '.'"
WORDS = {"true": True, "false": False, "null": None}


@cache
def schema() -> dict[str, Any]:
    text = (WORKFLOW / "schemas" / "study.schema.yaml").read_text(encoding="utf-8")
    loaded: dict[str, Any] = yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    return loaded


def tidy(config: Mapping[str, Any], *, all_text: bool = False) -> dict[str, Any]:
    """`config` with keys in the schema's spelling, numbers for numerals, and lists for single items.

    `all_text` says that even free-form values arrived as text, as those within `--config` do.
    """
    tidied: dict[str, Any] = _tidy(config, schema(), "", all_text)
    return tidied


def holds_names(key: str) -> bool:
    rule = schema()["properties"].get(key.lower(), {})
    return rule.get("type") == "string" or rule.get("$ref") == "#/$defs/names"


def validate(config: Mapping[str, Any]) -> None:
    error = best_match(Draft202012Validator(schema()).iter_errors(config))
    if error is not None:
        raise ValueError(f"{'.'.join(map(str, error.absolute_path))}: {error.message}")


def _tidy(value: Any, rule: dict[str, Any], where: str, all_text: bool) -> Any:
    if "$ref" in rule:
        rule = schema()["$defs"][rule["$ref"].rpartition("/")[2]]
    kind = rule["type"]
    if kind == "array" and value is not None:
        items = value if isinstance(value, list | tuple) else [value]
        return [_tidy(item, rule["items"], where, all_text) for item in items]
    if kind == "object":
        return _tidy_mapping(value, rule, where, all_text) if isinstance(value, Mapping) else value
    if kind == "string":
        return str(value) if type(value) is int else value
    value = _scalar(value)
    return int(value) if "integer" in kind and isinstance(value, float) and value.is_integer() else value


def _tidy_mapping(value: Mapping[Any, Any], rule: dict[str, Any], where: str, all_text: bool) -> Any:
    if "additionalProperties" not in rule:
        return _free(value, all_text)
    tidied: dict[str, Any] = {}
    for given, item in value.items():
        if "properties" in rule:
            key = known_name(str(given), rule["properties"], f"key of {where}" if where else "key")
            inner = rule["properties"][key]
        else:
            key, inner = str(given), rule["additionalProperties"]
        if key.lower() in map(str.lower, tidied):
            raise ValueError(f"{key!r} is given twice{f' in {where}' if where else ''}")
        tidied[key] = _tidy(item, inner, f"{where}.{key}".lstrip("."), all_text)
    return tidied


def _free(value: Any, all_text: bool) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _free(item, all_text) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_free(item, all_text) for item in value]
    if isinstance(value, str):  # YAML reads 1e-3 as text
        return _scalar(value) if all_text or (NUMBER.fullmatch(value) and "e" in value.lower()) else value
    return value if value is None or isinstance(value, int | float) else str(value)


def _scalar(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if not NUMBER.fullmatch(value):
        return WORDS.get(value.lower(), value)
    number = float(value)
    if not math.isfinite(number):
        return value
    return int(number) if number.is_integer() and "." not in value else number


def check_new_names(names: Iterable[str], taken: Iterable[str], kind: str) -> None:
    for name in names:
        if not NAME.fullmatch(name):
            raise ValueError(f"the {kind} name {name!r} must be {NAME_RULE}")
        if name.lower() in map(str.lower, taken):
            raise ValueError(f"the {kind} name {name!r} belongs to a built-in one; choose another")
