"""A study's problems at their sizes."""

from contextlib import suppress
from dataclasses import replace

from tsdea.common.checks import MAX_OBJECTIVES, known_name, whole_number
from tsdea.problems import catalogue as problems
from tsdea.problems.packages.catalogue import OUTLINES, package_of
from tsdea.study.load import requirements
from tsdea.study.load.fit import Inspector
from tsdea.study.load.schema import Config, check_new_names
from tsdea.study.model import Instance


def instances_of(config: Config, inspector: Inspector) -> list[Instance]:
    custom = config.get("custom_problems", {})
    taken = [name for name in custom if _is_built_in(name) and "-scrambled" not in name.lower()]
    check_new_names(custom, [name for name in taken if name.upper() not in problems.SUITES], "problem")
    groups = [
        group | {"problems": [problem_name(name, custom) for name in group["problems"]]}
        for group in config["groups"]
    ]
    listed = [name for group in groups for name in group["problems"]]
    chosen = [problem_name(name, custom) for name in config.get("problems", listed)]
    groups.append({"name": "other problems", "problems": [name for name in chosen if name not in listed]})
    wanted = [
        (name, n_var, n_obj, group)
        for group in groups
        for name in group["problems"]
        if name in chosen
        for n_obj in group.get("n_obj", [None])
        for n_var in group.get("n_var", config["n_var"])
    ]
    packaged = [each[:3] for each in wanted if package_of(each[0])]
    sizes = dict(zip(packaged, inspector.sized(packaged), strict=True))
    instances: dict[Instance, Instance] = {}
    for name, d, m, group in wanted:
        if (name, d, m) in sizes:
            n_var, n_obj = sizes[name, d, m]
            stored = _has_stored_front(name, n_obj, config)
            instance = Instance(name, n_obj, n_var, group["name"], stored_front=stored)
        else:
            instance = _instance(name, d, m, group["name"], custom)
        instance = replace(instance, batch_size=group.get("batch_size"))
        if instances.setdefault(instance, instance).batch_size != instance.batch_size:
            raise ValueError(
                f"{instance.title} is listed with two sizes of batch; give each a study of its own"
            )
    return list(instances)


def _has_stored_front(name: str, n_obj: int, config: Config) -> bool:
    """pymoo's problems have their own, unless the study asks for ours."""
    outline = OUTLINES.get(problems.unscrambled(name)[0]) if name.startswith("pymoo:") else None
    return outline is not None and outline.n_obj == n_obj and config.get("stored_fronts", False)


def _is_built_in(name: str) -> bool:
    with suppress(ValueError):
        return bool(problems.check_name(name))
    return False


def problem_name(name: str, custom: Config) -> str:
    if name.lower() not in map(str.lower, custom) and (parts := problems.unscrambled(name))[1] is not None:
        return problems.scrambled_name(problem_name(parts[0], custom), parts[1])
    if name.lower() in map(str.lower, custom) or (custom and not _is_built_in(name) and ":" not in name):
        return known_name(name, [*problems.PROBLEMS, *custom], "problem")
    return problems.check_name(name)


def _instance(name: str, n_var: int, n_obj: int | None, group: str, entries: Config) -> Instance:
    """A problem with a fixed number of variables keeps it, whatever `n_var` lists."""
    plain, scrambling = (name, None) if name in entries else problems.unscrambled(name)
    if (custom := entries.get(plain)) is None:
        _, d, m = problems.check_instance(name, None if plain in problems.ENGINEERING else n_var, n_obj)
        return Instance(name, m, d, group)
    objectives = custom.get("n_obj", n_obj)
    if objectives is None:
        raise ValueError(f"custom_problems.{plain}: give n_obj, here or in the problem's group")
    if n_obj not in (None, objectives):
        raise ValueError(f"{name} has {objectives} objectives, not {n_obj}")
    source = {
        "import": requirements.check_path(custom["import"]),
        "settings": custom.get("settings", {}),
        "revision": custom.get("revision", 1),
    } | ({} if scrambling is None else {"scrambled": scrambling})
    m = whole_number(objectives, f"n_obj of {name}", 1, MAX_OBJECTIVES)
    return Instance(name, m, custom.get("n_var", n_var), group, source)
