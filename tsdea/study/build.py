"""Makes one target's files: `python -m tsdea.study.build TARGET STUDY.json`."""

import json
import sys
from dataclasses import asdict
from importlib import import_module
from pathlib import Path

from tsdea.study import targets
from tsdea.study.analyse import scores
from tsdea.study.execute.garbage import few_collections
from tsdea.study.model import Study
from tsdea.study.paths import write_text
from tsdea.study.results import formats, snakemake_report
from tsdea.study.results.parts import Plot, Table, basis, reused


def build(study: Study, target: str) -> None:
    if target == "scores":
        scores.write(scores.load(study, target), Path(study.output, "scores.csv"))
    elif target == "ship":
        scores.ship(study, Path(targets.shipment(study)))
    elif target == "report":
        import_module("tsdea.study.results.report").write_report(study)
    else:
        _build_section(study, target)


def _build_section(study: Study, target: str) -> None:
    module, function = targets.TARGETS[target].builder.split(":")
    rows = scores.load(study, target)
    parts: list[Table | Plot] = getattr(import_module(f"tsdea.study.{module}"), function)(study, rows)
    shown, about, columns = [], basis(study, rows), reused(study, rows)
    source = "shipped scores" if study.shipped else columns and f"reused from shipped scores: {columns}"
    for part in parts:
        name = target + part.suffix
        if isinstance(part, Table):
            for kind, text in formats.render(part, about, source).items():
                write_text(Path(study.output, "tables", f"{name}.{kind}"), text)
            write_text(Path(targets.page(study.output, name)), snakemake_report.page(part, about))
            shown.append(asdict(part) | {"name": name, "basis": about})
        else:
            part.save(about, Path(study.output, "figures"), name)
            shown.append({"name": name, "title": part.title, "caption": part.caption})
        caption = targets.caption(study.output, name, "tables" if isinstance(part, Table) else "figures")
        write_text(Path(caption), snakemake_report.caption(part, about))
    write_text(Path(targets.section(study.output, target)), json.dumps(shown))


if __name__ == "__main__":
    with few_collections():
        build(Study.read(Path(sys.argv[2])), sys.argv[1])
