"""From `config.yaml`, study files and `--config` to a checked `Study`."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from tsdea.algorithms.catalogue import ALGORITHMS
from tsdea.common.checks import MAX_OBJECTIVES, PROTOCOLS, known_name, whole_number
from tsdea.problems import catalogue as problems
from tsdea.study import display, selections, targets
from tsdea.study.load import fit, requirements, schema
from tsdea.study.load.shipped import Shipped, Stock
from tsdea.study.load.shipped import files as shipped_files
from tsdea.study.model import Instance, Method, Study, Sweep
from tsdea.study.paths import HOME

Config = dict[str, Any]

PAPER = HOME / "config.yaml"
GENERAL_TARGETS = ["scores", "indicators", "convergence", "ranks"]
NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,59}")
NAME_RULE = "up to 60 letters, digits, '-', '_' and '.'"
OUTSIDE_ONLY = ("revision", "requires", "optional", "seconds", "memory_mb", "most_seeds")


def load_study(files: Sequence[Path] = (), overrides: Mapping[str, Any] | None = None) -> Study:
    """The paper's study, changed by each file in turn, then by `overrides`. Values replace whole."""
    layers = [("paper" if file.resolve() == PAPER else _name_of(file), _read(file)) for file in files]
    return _combine(layers, overrides or {}, files)


def load_module_study(name: str, config: Mapping[str, Any], files: Sequence[Path] = ()) -> Study:
    """The study of a Snakemake module, whose config counts as a study file of the module's name.

    Outside code may stand beside `files`, the importing workflow's.
    """
    return _combine([(name, schema.tidy(config))] if config else [], {}, files)


def as_typed(config: Mapping[str, Any], arguments: Iterable[str] | None) -> Config:
    """`config` with names such as 1e3 and 007, which Snakemake took for numbers, as `--config` had them."""
    typed = dict(config)
    for key, _, text in (argument.partition("=") for argument in arguments or ()):
        value = config.get(key)
        if isinstance(value, int | float) and schema.holds_names(key):
            with suppress(ValueError):
                if str(value) in (text.capitalize(), "nan") or value == float(text):
                    typed[key] = text
    return typed


def choice_to_forget(config: Mapping[str, Any]) -> Config:
    """The key `forget`. It is an order, and no part of the study."""
    choice = schema.tidy({key: config[key] for key in config if key.lower() == "forget"})
    return dict(choice.get("forget", {}))


def _combine(layers: list[tuple[str, Config]], overrides: Mapping[str, Any], files: Sequence[Path]) -> Study:
    config = _read(PAPER)
    for name, layer in layers:
        if "groups" in layer or "problems" in layer:
            config.pop("problems", None)
            config["targets"] = GENERAL_TARGETS
        if "algorithms" in layer:
            config.pop("reference", None)
        if config["name"] == "paper":  # another study must not overwrite the paper's results
            config["name"] = name
            config.pop("output", None)
        config |= layer
    given = schema.tidy(overrides, all_text=True)
    config |= given
    schema.validate(config)
    if "n_var" in given:
        config["groups"] = [group | {"n_var": given["n_var"]} for group in config["groups"]]
    if "algorithms" in given and "reference" not in given:
        kept = [name.lower() for name in config["algorithms"]]
        if config.get("reference", "").lower() not in kept:
            config.pop("reference", None)
    folders = [str(file.resolve().parent) for file in files]
    shipped = Shipped.find(config["name"]) if config.get("from_shipped") else None
    if shipped and config["seeds"] > shipped.seeds:
        if "seeds" in given:
            raise ValueError(f"the shipped scores of {config['name']} have only {shipped.seeds} seeds")
        config["seeds"] = shipped.seeds
    return _resolve(config, list(dict.fromkeys([*folders, os.getcwd()])), shipped)


class _Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    def construct_document(self, node: yaml.Node) -> Any:
        """A name stays as it was typed, though YAML would read 007 as 7."""
        for key, value in node.value if isinstance(node, yaml.MappingNode) else ():
            if isinstance(key.value, str) and schema.holds_names(key.value):
                for item in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                    if item.tag.endswith((":int", ":float", ":timestamp")):
                        item.tag = "tag:yaml.org,2002:str"
        return super().construct_document(node)

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        keys = [key.value for key, _ in node.value]
        for key, _ in node.value:
            if keys.count(key.value) > 1:
                raise ValueError(f"line {key.start_mark.line + 1}: {key.value!r} is given twice")
        return super().construct_mapping(node, deep)


def _read(file: Path) -> Config:
    try:
        with file.open("rb") as stream:
            loaded = yaml.load(stream, _Loader)
        if not isinstance(loaded, dict):
            raise ValueError("a study must map keys to values")
        return schema.tidy(loaded)
    except yaml.reader.ReaderError as error:
        raise ValueError(f"{file}: byte {error.position} is not text; save the file as UTF-8") from None
    except (yaml.YAMLError, ValueError) as error:
        raise ValueError(f"{file}: {error}") from None


def _resolve(config: Config, import_paths: list[str], shipped: Shipped | None) -> Study:
    config["protocol"] = known_name(config["protocol"], PROTOCOLS, "protocol")
    per_job = config["seeds_per_job"]
    if isinstance(per_job, str) and per_job.lower() != "auto":
        raise ValueError(f"seeds_per_job must be a whole number or 'auto', not {per_job!r}")
    output = os.path.normpath(os.path.expanduser(config.get("output", f"results/{config['name']}")))
    if re.search(r"[{}\n]|<\w+>", output):
        raise ValueError(f"output cannot hold braces, <names> or line breaks, but is {output!r}")
    if not NAME.fullmatch(config["name"]):
        raise ValueError(f"the study's name {config['name']!r} must be {NAME_RULE}")
    methods = _methods(config)
    instances = _instances(config)
    reuse = known_name(config.get("reuse", "none"), ("none", "shipped"), "value of reuse") == "shipped"
    reused = shipped_files(config["name"]) if reuse and not shipped else []
    to_run = [method for method in methods if _must_run(method, instances, config["seeds"], reused)]
    absent = _absent(to_run, config, import_paths, shipped)
    methods = [method for method in methods if method.name not in absent]
    if not methods:
        raise ValueError(f"no algorithm is left to run: {'; '.join(absent.values())}")
    names = [method.name for method in methods]
    for source in {instance.outside["import"] for instance in instances if instance.outside and not shipped}:
        if reason := requirements.missing([source], import_paths):
            raise ValueError(f"custom_problems: {reason}")
    methods = fit.fitted(methods, instances, import_paths)
    wanted = [known_name(name, [*targets.NAMES, "report"], "target") for name in config["targets"]]
    reference = config.get("reference", "tsdea" if "tsdea" in names else names[-1])
    return Study(
        name=config["name"],
        output=f"{output}-from-shipped" if shipped else output,
        seeds=config["seeds"],
        seeds_per_job=None if isinstance(per_job, str) else per_job,
        budget=config["budget"],
        protocol=config["protocol"],
        methods=methods,
        instances=instances,
        reference=known_name(reference, names, "reference algorithm"),
        targets=[name for name in dict.fromkeys(wanted) if name != "report"] or ["scores"],
        absent=absent,
        import_paths=import_paths,
        shipped=str(shipped.path) if shipped else "",
        reused=reused,
        sweeps=[sweep for method in methods for sweep in _sweeps(method, config)],
        display=display.checked(config),
    )


def _name_of(file: Path) -> str:
    return "-".join(NAME.findall(file.stem))[:60] or "study"


def _check_new_names(names: Iterable[str], taken: Iterable[str], kind: str) -> None:
    for name in names:
        if not NAME.fullmatch(name):
            raise ValueError(f"the {kind} name {name!r} must be {NAME_RULE}")
        if name.lower() in map(str.lower, taken):
            raise ValueError(f"the {kind} name {name!r} belongs to a built-in one; choose another")


def _methods(config: Config) -> list[Method]:
    custom = config.get("custom_algorithms", {})
    _check_new_names(custom, [*ALGORITHMS, *selections.RESERVED], "algorithm")
    defined = {}
    for name, entry in custom.items():
        try:
            defined[name] = _custom_method(name, entry, config["budget"], config["protocol"])
        except (TypeError, ValueError) as error:
            raise ValueError(f"custom_algorithms.{name}: {error}") from None
    for given, settings in config.get("settings", {}).items():
        try:
            name = known_name(given, ALGORITHMS, "built-in algorithm")
            defined[name] = Method.built_in(name, config["budget"], config["protocol"], settings=settings)
        except (TypeError, ValueError) as error:
            raise ValueError(f"settings.{given}: {error}") from None
    names = dict.fromkeys(
        known_name(name, [*ALGORITHMS, *custom], "algorithm") for name in config["algorithms"]
    )
    methods = [
        defined.get(name) or Method.built_in(name, config["budget"], config["protocol"]) for name in names
    ]
    labels = [method.label for method in methods]
    if repeated := [label for label in labels if labels.count(label) > 1]:
        raise ValueError(f"two algorithms have the label {repeated[0]!r}")
    return methods


def _custom_method(name: str, entry: Config, budget: int, protocol: str) -> Method:
    kinds = [kind for kind in ("base", "function", "optimizer") if kind in entry]
    if len(kinds) != 1:
        raise ValueError("give exactly one of base, function and optimizer")
    label, settings = entry.get("label", name), entry.get("settings", {})
    if ":" in entry.get("base", ""):
        code = requirements.check_path(entry["base"])
        spelt = {key.lower(): value for key, value in settings.items()}
        family = re.sub(r"[^a-z0-9]", "", code.rpartition(":")[2].lower())[:60] or "class"
        method = Method(name, label, "class", family, code, 1, spelt, budget, protocol)
    elif "base" in entry:
        if misplaced := [key for key in OUTSIDE_ONLY if key in entry]:
            raise ValueError(f"{misplaced[0]} is for outside code, not for a variant of a built-in algorithm")
        return Method.built_in(entry["base"], budget, protocol, name=name, label=label, settings=settings)
    else:
        code = requirements.check_path(entry[kinds[0]])
        method = Method(name, label, kinds[0], name.lower(), code, 1, settings, budget, protocol)
    return replace(method, **{key: entry[key] for key in OUTSIDE_ONLY if key in entry and key != "optional"})


def _sweeps(method: Method, config: Config) -> Iterator[Sweep]:
    entry = config.get("custom_algorithms", {}).get(method.name, {})
    for setting, given in entry.get("sweep", {}).items():
        values = given if isinstance(given, list) else [given]
        others = {
            key: value for key, value in entry.get("settings", {}).items() if key.lower() != setting.lower()
        }
        variants = [
            entry | {"label": f"{method.label}, {setting} = {value}", "settings": others | {setting: value}}
            for value in values
        ]
        try:
            if not values or any(values.count(value) > 1 for value in values):
                raise ValueError("list each value once")
            methods = [_custom_method(method.name, each, method.budget, method.protocol) for each in variants]
        except (TypeError, ValueError) as error:
            raise ValueError(f"custom_algorithms.{method.name}.sweep.{setting}: {error}") from None
        named = [
            replace(each, name=f"{method.name}:{setting}={v}")
            for each, v in zip(methods, values, strict=True)
        ]
        yield Sweep(method.name, setting, values, named)


def _must_run(method: Method, instances: list[Instance], seeds: int, reused: list[str]) -> bool:
    """Whether an outside algorithm's code is needed. It is not if every run of it is reused."""
    runs = method.runs(seeds)
    return method.kind != "built-in" and any(Stock(reused).lacking(method, i, runs) for i in instances)


def _absent(
    methods: list[Method], config: Config, import_paths: list[str], shipped: Shipped | None
) -> dict[str, str]:
    absent = {}
    for method in methods:
        if shipped:
            reason = "" if method.name in shipped.algorithms else "the shipped scores do not hold it"
        else:
            reason = requirements.missing([method.code, *method.requires], import_paths)
        if reason:
            if not config["custom_algorithms"][method.name].get("optional"):
                raise ValueError(f"custom_algorithms.{method.name}: {reason}")
            absent[method.name] = f"{method.label} is left out: {reason}"
    return absent


def _instances(config: Config) -> list[Instance]:
    custom = config.get("custom_problems", {})
    _check_new_names(custom, [*problems.PROBLEMS, *filter(_is_built_in, custom)], "problem")
    groups = [
        group | {"problems": [_problem_name(name, custom) for name in group["problems"]]}
        for group in config["groups"]
    ]
    listed = [name for group in groups for name in group["problems"]]
    chosen = [_problem_name(name, custom) for name in config.get("problems", listed)]
    groups.append({"name": "other problems", "problems": [name for name in chosen if name not in listed]})
    instances = [
        _instance(name, n_var, n_obj, group["name"], custom.get(name))
        for group in groups
        for name in group["problems"]
        if name in chosen
        for n_obj in group.get("n_obj", [None])
        for n_var in group.get("n_var", config["n_var"])
    ]
    return list(dict.fromkeys(instances))


def _is_built_in(name: str) -> bool:
    with suppress(ValueError):
        return bool(problems.check_name(name))
    return False


def _problem_name(name: str, custom: Config) -> str:
    if custom and not _is_built_in(name):
        return known_name(name, [*custom, *problems.PROBLEMS], "problem")
    return problems.check_name(name)


def _instance(name: str, n_var: int, n_obj: int | None, group: str, custom: Config | None) -> Instance:
    """A problem with a fixed number of variables keeps it, whatever `n_var` lists."""
    if custom is None:
        _, d, m = problems.check_instance(name, None if name in problems.ENGINEERING else n_var, n_obj)
        return Instance(name, m, d, group)
    objectives = custom.get("n_obj", n_obj)
    if objectives is None:
        raise ValueError(f"custom_problems.{name}: give n_obj, here or in the problem's group")
    if n_obj not in (None, objectives):
        raise ValueError(f"{name} has {objectives} objectives, not {n_obj}")
    source = {
        "import": requirements.check_path(custom["import"]),
        "settings": custom.get("settings", {}),
        "revision": custom.get("revision", 1),
    }
    m = whole_number(objectives, f"n_obj of {name}", 1, MAX_OBJECTIVES)
    return Instance(name, m, custom.get("n_var", n_var), group, source)
