"""One HTML page with everything in it, which opens offline."""

import base64
import json
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import tsdea
from tsdea.report.frame import render
from tsdea.study import targets
from tsdea.study.analyse import scores
from tsdea.study.display import Display
from tsdea.study.model import Study
from tsdea.study.paths import write_text
from tsdea.study.results import parts, provenance

TEMPLATE = Path(__file__).with_name("report.html.jinja")
TOOLS = ("snakemake", "pandas", "scipy", "matplotlib")
FOLDED = 60  # a table with more rows opens on a click; the paper's longest stays open
SCREEN_WIDTHS = {"column": "30rem", "page": "60rem"}  # at which a figure's text is as large as the page's


def write_report(study: Study) -> None:
    runs = scores.stored(study, *study.targets).drop_duplicates(scores.RUN)
    runs, label = runs.assign(clock=parts.clocks(runs)), parts.labels(study)
    cost = runs.groupby(["algorithm", "clock"], sort=False).agg(
        runs=("seed", "size"),
        seconds=("seconds", "sum"),
        timed=("seconds", "count"),
        memory=("memory_mb", "max"),
    )
    page = render(
        TEMPLATE,
        study=study,
        runs_each=provenance.runs_each(study, study.grid()),
        reused=provenance.reused(study, runs),
        shipped=provenance.SHIPPED,
        folded=FOLDED,
        figure_width=SCREEN_WIDTHS[Display.of(study).width],
        sections=[_section(study, target) for target in targets.reported(study)],
        groups=_groups(study),
        cost=[
            (
                label[name],
                count,
                seconds if timed else None,
                f"{memory:.0f}".replace("nan", parts.ABSENT),
                clock,
            )
            for (name, clock), count, seconds, timed, memory in cost.itertuples()
        ],
        origins=runs.astype({"versions": object})
        .fillna({"versions": "unknown"})
        .groupby(["clock", "versions"])
        .size()
        .items(),
        tools=f"tsdea {tsdea.__version__}, " + ", ".join(f"{name} {_version(name)}" for name in TOOLS),
    )
    write_text(Path(study.output, "report.html"), page)


def _section(study: Study, target: str) -> dict[str, Any]:
    shown = json.loads(Path(targets.section(study.output, target)).read_text(encoding="utf-8"))
    for part in shown:
        if "rows" not in part:
            picture = Path(targets.preview(study, part["name"])).read_bytes()
            part["png"] = base64.b64encode(picture).decode()
    return {"id": target, "title": targets.TARGETS[target].title, "parts": shown}


def _groups(study: Study) -> list[tuple[str, str, int, str]]:
    """The instances, with problems of the same group and sizes in one row."""
    sizes: dict[tuple[str, str, int], list[str]] = {}
    for instance in study.instances:
        sizes.setdefault((instance.group, instance.problem, instance.n_obj), []).append(str(instance.n_var))
    rows: dict[tuple[str, int, str], list[str]] = {}
    for (group, problem, n_obj), n_vars in sizes.items():
        rows.setdefault((group, n_obj, ", ".join(n_vars)), []).append(problem)
    return [(group, ", ".join(problems), n_obj, n_vars) for (group, n_obj, n_vars), problems in rows.items()]


def _version(name: str) -> str:
    try:
        return version(name)
    except PackageNotFoundError:  # a conda environment for the jobs need not hold Snakemake
        return "elsewhere"
