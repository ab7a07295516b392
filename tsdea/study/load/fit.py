"""Whether a study's algorithms can take its problems, found out before any job."""

import json
import os
import subprocess
import sys
from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from typing import Any

from tsdea.algorithms import abilities, catalogue
from tsdea.problems import catalogue as problems
from tsdea.study.model import Instance, Method
from tsdea.study.paths import PACKAGE


def fitted(methods: list[Method], instances: list[Instance], folders: list[str]) -> list[Method]:
    """The methods, each class with its parent. Raises ValueError if one cannot run on some instance.

    A user's problem that cannot be built here is left to its job, which may have what it lacks.
    """
    classes = [method for method in methods if method.kind == "class"]
    takes = {m.name: catalogue.find(m.family).takes for m in methods if m.kind == "built-in"}
    limited = classes or any(own != abilities.ABILITIES for own in takes.values())
    own = [instance for instance in instances if instance.outside and limited]
    answers = _ask([*({"code": m.code, "settings": m.settings} for m in classes), *map(asdict, own)], folders)
    parents = {}
    for method, answer in zip(classes, answers, strict=False):
        if "error" in answer:
            raise ValueError(f"custom_algorithms.{method.name}: {answer['error']}")
        parents[method.name], takes[method.name] = answer["parent"], answer["takes"]
    found = {i: answer.get("needs", []) for i, answer in zip(own, answers[len(classes) :], strict=True)}
    for instance in instances:
        needs = found.get(instance, []) if instance.outside else problems.needs(instance.problem)
        for name in takes:
            if lacking := [need for need in needs if need not in takes[name]]:
                raise ValueError(
                    f"{name} cannot handle {abilities.in_words(lacking)}, which {instance.problem} has; "
                    f"{catalogue.able_to(needs)}"
                )
    return [replace(method, parent=parents.get(method.name, "")) for method in methods]


def _ask(questions: Sequence[object], folders: Iterable[str]) -> list[dict[str, Any]]:
    if not questions:
        return []
    paths = os.pathsep.join(filter(None, [str(PACKAGE.parent), *folders, os.environ.get("PYTHONPATH")]))
    command, variables = [sys.executable, "-P", "-m", "tsdea.study.load.user_code"], {"PYTHONPATH": paths}
    done = subprocess.run(
        command, input=json.dumps(questions).encode(), capture_output=True, env=os.environ | variables
    )
    if not done.stdout:
        said = done.stderr.decode(errors="replace")[-500:]
        return [{"error": f"loading it ended Python with status {done.returncode}. {said}"}] * len(questions)
    return list(json.loads(done.stdout))
