"""Sets chosen runs aside, so that the study makes them again. Imports nothing heavy."""

import tempfile
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tsdea.common.checks import known_name
from tsdea.study import targets
from tsdea.study.execute.plan import scores_folder
from tsdea.study.model import Instance, Method, Study, record_path

Run = tuple[Method, Instance, int]


def chosen_runs(study: Study, choice: Mapping[str, list[Any]]) -> list[Run]:
    """The stored runs that meet every key of `choice`."""
    if not choice:
        raise ValueError("say which runs, as in --config forget='{algorithms: [tsdea], seeds: [3]}'")
    cells = targets.cells(study, *targets.NAMES)
    names = {
        "algorithms": list(dict.fromkeys(method.name for method, _ in cells)),
        "problems": list(dict.fromkeys(instance.problem for _, instance in cells)),
    }
    wanted: dict[str, Any] = {
        key: [known_name(value, names[key], key[:-1]) for value in values] if key in names else values
        for key, values in choice.items()
    }
    runs = {}
    for method, i in cells:
        cell = {"algorithms": method.name, "problems": i.problem, "n_obj": i.n_obj, "n_var": i.n_var}
        if all(cell[key] in wanted[key] for key in cell if key in wanted):
            for seed in wanted.get("seeds", range(1, study.seeds + 1)):
                if (path := record_path(study.output, method, i, seed)).exists():
                    runs[path] = (method, i, seed)
    if not runs:
        raise ValueError(f"{study.output} holds no such run")
    return list(runs.values())


def forget(study: Study, runs: list[Run]) -> Path:
    """Move the runs' records, and the results that show them, into a new folder. Nothing is deleted."""
    parent = Path(study.output, "forgotten")
    parent.mkdir(exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix=time.strftime("%Y-%m-%d-%H%M%S-"), dir=parent))
    folder.chmod(parent.stat().st_mode)
    # The records go last: whenever this is interrupted, no score outlives its record.
    records = [record_path(study.output, *run) for run in runs]
    for path in (*_results(study, runs), *(file for run in runs for file in _scores(study, *run)), *records):
        if path.exists():
            place = folder / path.relative_to(study.output)
            place.parent.mkdir(parents=True, exist_ok=True)
            path.rename(place)
    return folder


def _results(study: Study, runs: list[Run]) -> list[Path]:
    """Snakemake would not look for a missing run while the files that were made from it are there."""
    out, changed = study.output, {instance for _, instance, _ in runs}
    files = [f"{out}/scores.csv", f"{out}/report.html", targets.shipment(study)]
    for name in targets.TARGETS:
        if any(instance in changed for _, instance in targets.cells(study, name)):
            files += [*targets.tables(study, name), *targets.figures(study, name), targets.section(out, name)]
    return [Path(file) for file in files]


def _scores(study: Study, method: Method, instance: Instance, seed: int) -> list[Path]:
    """The files of the jobs that scored a run, under any packing."""
    size = Path(scores_folder(study.output), method.key, f"M{instance.n_obj}-D{instance.n_var}")
    files = [file for file in size.glob("*/seeds-*-*.csv") if instance.key in file.parent.name.split("+")]
    return [file for file in files if int(file.stem.split("-")[1]) <= seed <= int(file.stem.split("-")[2])]
