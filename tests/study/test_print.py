"""Tables and figures in a two-column paper, and the report that shows them."""

import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest
from matplotlib.text import Text

from tsdea.study import build, targets
from tsdea.study.load.config import load_study
from tsdea.study.paths import WORKFLOW
from tsdea.study.results import journal, pictures
from tsdea.study.results.parts import Plot, Table

EIGHT = ["lhs", "ab-saea", "edn-armoea", "csea", "k-rvea", "cps-moea", "tsdea-plus", "tsdea"]
LONG = "TSDEA with an adaptive radial basis function & restarts (ours, $2)"
ODD = r"=1+1 <b>&$x_1$ 50% #|*[a]{\é ε 日"
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")


def eight(folder, **keys):
    """The shipped study of eight algorithms, one of them with a long label."""
    given = {"reuse": "shipped", "seeds": 4, "output": str(folder), "algorithms": EIGHT} | keys
    study = load_study([WORKFLOW / "studies/equal-budget.yaml"], given)
    methods = [replace(m, label=LONG) if m.name == "tsdea-plus" else m for m in study.methods]
    return replace(study, methods=methods)


def compiled(folder, text, packages=""):
    """The pages of a two-column document, in which nothing may overflow."""
    preamble = rf"\documentclass[twocolumn]{{article}}{packages}\begin{{document}}"
    (folder / "paper.tex").write_text(f"{preamble}\n{text}\n\\end{{document}}\n")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    log = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace").stdout
    assert "Output written" in log and not re.search("Overfull|too large", log), log[-2000:]


@needs_latex
def test_eight_algorithms_fit_a_two_column_page_without_any_package(tmp_path):
    study = eight(tmp_path)
    for target in ("table2", "milestones"):
        build.build(study, target)
    bodies = sorted(tmp_path.glob("tables/*.body.tex"))
    compiled(tmp_path, "".join(rf"Text.\input{{tables/{body.name}}}\clearpage " for body in bodies))
    floats = (tmp_path / "tables/table2.body.tex").read_text().split(r"\tsdeabegin{table*}")[1:]
    assert len(floats) > 1 and all("LHS" in part and "& TSDEA \\\\" in part for part in floats)
    assert len(re.findall(r"^(?:DTLZ|WFG)\d & 3", "".join(floats), re.M)) == 48


@needs_latex
def test_a_paper_with_tables_and_figures_at_a_columns_width(tmp_path):
    style = {"width": "column", "formats": ["pdf", "svg"], "digits": 3}
    keys = {"problems": ["ZDT1", "DTLZ2"], "n_var": [20], "style": style, "targets": ["ranks", "table1"]}
    study = eight(tmp_path, **keys)
    for target in [*study.targets, "report"]:
        build.build(study, target)
    declared = [
        path for t in study.targets for path in (*targets.tables(study, t), *targets.figures(study, t))
    ]
    assert sorted(map(str, tmp_path.glob("[tf]*/*"))) == sorted(declared) and not list(
        tmp_path.glob("f*/*.png")
    )
    text = "".join(rf"\input{{tables/{body.name}}}" for body in tmp_path.glob("tables/*.body.tex"))
    for name in targets.parts(study, "ranks", "figures"):
        picture = rf"\includegraphics[width=\linewidth]{{figures/{name}.pdf}}"
        text += rf"\begin{{figure}}{picture}\input{{figures/{name}.caption.tex}}\end{{figure}}"
    compiled(tmp_path, rf"See Table~\ref{{tab:table1}}. {text}", r"\usepackage{booktabs,graphicx}")
    assert re.search(r"\| \d\.\d\de-1 \(\d\.\de-\d\)", (tmp_path / "tables/table1.md").read_text())
    svg, caption = ((tmp_path / f"figures/ranks.{kind}").read_text() for kind in ("svg", "caption.txt"))
    assert 'width="248.4pt"' in svg and "Study equal-budget" not in svg and "Average ranks" not in svg
    assert caption.startswith("Average ranks.") and "Study equal-budget" in caption
    assert (tmp_path / "report.html").read_text().count("data:image/png") == 2


@needs_latex
def test_a_table_of_any_text_and_width_fits_in_the_text_or_in_the_users_own_float(tmp_path):
    header = ["Problem", "W" * 90, ODD, *(f"Algorithm {k}" for k in range(30))]
    rows = [["[1]", "*" + "m" * 200, ODD, *(f"{k}.2345e+1 (1.23e+1) -" for k in range(30))]] * 3
    wide = journal.body(Table("", ODD, "", header, rows, [(0, 1), (1, 5)]), "wide", ODD, "column")
    small = journal.body(Table("", "Small", "", ["a", "b"], [["1", "2"]]), "small", "Notes.", "column")
    empty = journal.body(Table("", "Empty", "", ["a", "b"], []), "empty", "Nothing.", "page")
    assert all(f"{k}.2345e+1" in wide for k in range(30)) and r"\tsdeabegin{table}" in small
    compiled(tmp_path, rf"Text.{wide}{small}{empty}\begin{{table}}\caption{{Mine}}{small}\end{{table}}")


@pytest.mark.parametrize("width", ["column", "page"])
@pytest.mark.filterwarnings("error:constrained_layout not applied")
def test_text_is_large_enough_and_stays_in_the_picture(invent, parts_of, tmp_path, monkeypatch, width):
    study = eight(tmp_path, problems=["DTLZ2"], n_var=[20], style={"width": width})
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda _, path, **__: Path(path).touch())
    for target in ("ranks", "convergence", "ecdf", "fronts", "comparison"):
        rows = invent(study, target, lambda name, _: len(name))
        for plot in (part for part in parts_of(study, target, rows) if isinstance(part, Plot)):
            pictures.save(study, plot, target, "")
            figure, box = plot.figure, plot.figure.get_tightbbox()
            assert figure.get_figwidth() == {"column": 3.45, "page": 7}[width] and not figure.get_suptitle()
            assert min(text.get_fontsize() for text in figure.findobj(Text)) * 229.5 / 248.4 >= 7
            assert (
                min(box.x0, box.y0, figure.get_figwidth() - box.x1, figure.get_figheight() - box.y1) > -0.02
            )
            assert min(axes.get_position().width for axes in figure.axes) * figure.get_figwidth() > 0.7
