"""Which of the user's own code made each run, so that an edit is noticed. Imports nothing heavy."""

import ast
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from tsdea.common import imports
from tsdea.study import targets
from tsdea.study.model import Instance, Method, Study, digest, record_path
from tsdea.study.paths import write_text


def own_files(path: str, folders: list[str]) -> dict[str, Path]:
    """The modules beside the study file that an import path needs. Installed packages are not among them."""
    return imports.needed_by(path.partition(":")[0], within=[Path(folder) for folder in folders])


def note(record: Path, method: Method, instance: Instance, folders: list[str]) -> None:
    if digests := _digests(method, instance, tuple(folders)):
        write_text(record.with_suffix(".code"), " ".join(f"{key}={value}" for key, value in digests.items()))


def warnings(study: Study) -> Iterator[str]:
    """One for each algorithm or problem whose stored runs were made by code that has changed since."""
    stale: dict[str, int] = {}
    for method, instance in targets.cells(study, targets.SCORES, *study.targets):
        digests = _digests(method, instance, tuple(study.import_paths))
        for seed in method.seeds_on(instance, study.seeds) if digests else ():
            record = record_path(study.output, method, instance, seed)
            with suppress(FileNotFoundError):
                then = dict(word.split("=") for word in record.with_suffix(".code").read_text().split())
                for kind, now in digests.items():
                    if then.get(kind, now) != now and record.exists():
                        name = method.name.partition(":")[0] if kind == "algorithm" else instance.problem
                        stale[name] = stale.get(name, 0) + 1
    for name, count in stale.items():
        yield (
            f"Warning: the code of {name} has been edited, and {count:,} stored runs are of other code. They "
            "are still used. If its behaviour has changed, raise its `revision` to make them again."
        )


def _digests(method: Method, instance: Instance, folders: tuple[str, ...]) -> dict[str, str]:
    paths = {"algorithm": method.own_code, "problem": instance.outside["import"] if instance.outside else ""}
    return {kind: found for kind, path in paths.items() if path and (found := _digest(path, folders))}


@cache
def _digest(path: str, folders: tuple[str, ...]) -> str:
    """Comments and layout do not count."""
    sources = {name: file.read_bytes() for name, file in own_files(path, list(folders)).items()}
    try:
        return (
            digest({name: ast.unparse(ast.parse(text)) for name, text in sources.items()}) if sources else ""
        )
    except SyntaxError:  # whoever imports it will say where
        return "unreadable"
