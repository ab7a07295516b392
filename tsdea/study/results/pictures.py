"""A figure's files. Each is exactly as wide as the figure, so its text keeps its size in print."""

from pathlib import Path
from typing import Any

from tsdea.common.atomic import replacing
from tsdea.study import targets
from tsdea.study.display import Display
from tsdea.study.model import Study
from tsdea.study.paths import write_text
from tsdea.study.results import journal
from tsdea.study.results.parts import Plot

DPI = 300  # what journals ask of a bitmap
LOWEST = 0.7  # of its height, to which a figure gives way so that it fits a page with its caption
UNDATED: dict[str, dict[str, Any]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}


def save(study: Study, plot: Plot, name: str, basis: str) -> None:
    stem, (wide, high) = f"{study.output}/figures/{name}", plot.figure.get_size_inches()
    if not plot.rigid:
        room = wide * journal.tallest_picture(plot.title, plot.caption, basis, Display.of(study).width)
        plot.figure.set_figheight(min(high, max(room, LOWEST * high)))
    plot.figure.draw_without_rendering()
    plot.figure.set_layout_engine("none")  # laid out once, and not twice more for each format
    files = {kind: f"{stem}.{kind}" for kind in Display.of(study).formats} | {
        "png": targets.preview(study, name)
    }
    for kind, path in files.items():
        with replacing(Path(path)) as temporary:
            plot.figure.savefig(temporary, format=kind, dpi=DPI, metadata=UNDATED[kind])
    write_text(Path(f"{stem}.caption.txt"), f"{plot.title}. {plot.caption} {basis}\n")
    write_text(Path(f"{stem}.caption.tex"), journal.caption(name, plot.title, plot.caption, basis))
