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
from tsdea.problems.packages.catalogue import OUTLINES
from tsdea.study.model import Instance, Method
from tsdea.study.paths import PACKAGE


class Inspector:
    """Asks a process of its own about the user's code and other packages', which so stay out of Snakemake."""

    def __init__(self, folders: list[str]) -> None:
        self._folders = folders
        self._takes: dict[str, Sequence[str]] = {}  # by a class's import path
        self.settings: dict[str, dict[str, Any]] = {}  # by a class's column, all its settings
        self._needs: dict[Instance, list[str]] = {}

    def inspected(self, methods: list[Method]) -> list[Method]:
        """With each class's parent and own first sample. Raises ValueError for one that cannot be used."""
        classes = {method.name: method for method in methods if method.kind == "class"}
        asked = ("code", "settings", "budget", "protocol")
        questions = [{key: getattr(method, key) for key in asked} for method in classes.values()]
        for name, answer in zip(list(classes), _ask(questions, self._folders), strict=True):
            if "error" in answer:
                raise ValueError(f"custom_algorithms.{name.replace(':', '.sweep.')}: {answer['error']}")
            self._takes[classes[name].code], self.settings[name] = answer["takes"], answer["settings"]
            classes[name] = replace(classes[name], parent=answer["parent"], initial_size=answer["sample"])
        return [classes.get(method.name, method) for method in methods]

    def sized(self, wanted: list[tuple[str, int, int | None]]) -> list[tuple[int, int]]:
        """D and M of other packages' problems, for each name with the D and M that a study asks for."""
        questions = [
            {"packaged": [problems.unscrambled(name)[0], d, m]}
            for name, d, m in wanted
            if not _outlined(name, d, m)
        ]
        answers, sizes = iter(_ask(questions, self._folders)), []
        for name, d, m in wanted:
            answer = _outlined(name, d, m) or next(answers)
            if "error" in answer:
                raise ValueError(answer["error"])
            if m not in (None, answer["n_obj"]):
                raise ValueError(f"{name} has {answer['n_obj']} objectives, not {m}")
            sizes.append((answer["n_var"], answer["n_obj"]))
            self._needs[Instance(name, answer["n_obj"], answer["n_var"])] = answer["needs"]
        return sizes

    def needs(self, instance: Instance) -> list[str]:
        """What an algorithm must take to run on it, as far as that has been found out."""
        return self._needs.get(instance, problems.needs(instance.problem))

    def confined(self, methods: list[Method], instances: list[Instance]) -> list[Method]:
        """Each is left out of the instances that it cannot take. Raises ValueError if that leaves it none.

        A user's problem that cannot be built here is left to its job, which may have what it lacks.
        """
        takes = {m.name: self._takes[m.code] for m in methods if m.kind == "class"}
        takes |= {m.name: catalogue.find(m.family).takes for m in methods if m.kind == "built-in"}
        limited = any({*own} != {*abilities.ABILITIES} for own in takes.values())
        own = [i for i in instances if i.outside and (limited or "scrambled" in i.outside)]
        for instance, answer in zip(own, _ask(list(map(asdict, own)), self._folders), strict=True):
            if answer.get("error", "").startswith(problems.NOT_SCRAMBLED):
                raise ValueError(f"{instance.problem}: {answer['error']}")
            self._needs[instance] = answer.get("needs", [])
        return [self._confined(m, takes[m.name], instances) if m.name in takes else m for m in methods]

    def _confined(self, method: Method, takes: Sequence[str], instances: list[Instance]) -> Method:
        wanted = [i for i in instances if i.title not in method.left_out]
        unfit = [i for i in wanted if not {*self.needs(i)} <= {*takes}]
        if unfit and unfit == wanted:
            needs = self.needs(unfit[0])
            raise ValueError(
                f"{method.name} cannot handle {abilities.in_words(n for n in needs if n not in takes)}, "
                f"which {unfit[0].problem} has; {catalogue.able_to(needs)}"
            )
        return replace(method, left_out=[*method.left_out, *(i.title for i in unfit)])


def _outlined(name: str, n_var: int, n_obj: int | None) -> dict[str, Any] | None:
    """The answer about a package's problem, where it is known without the package."""
    if (outline := OUTLINES.get(problems.unscrambled(name)[0])) is None:
        return None
    if outline.scalable and (n_var not in outline.scalable or n_obj not in (None, outline.n_obj)):
        return None
    return {
        "n_var": n_var if outline.scalable else outline.n_var,
        "n_obj": outline.n_obj,
        "needs": problems.needs(name),
    }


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
