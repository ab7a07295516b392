"""A table as CSV, Markdown and a LaTeX document. Whatever a cell holds stays text."""

import csv
import io
import re
from collections.abc import Callable

from tsdea.common.cells import inert
from tsdea.study.results.latex import escaped
from tsdea.study.results.parts import Table, sentences

POINTS_PER_LETTER = 5.2  # a little more than the mean at this size
ROWS_PER_PAGE = 56
WRAP = 60  # letters


def as_csv(table: Table, source: str, notes: str = "") -> str:
    """CSV has no bold type and no caption, so further columns name the best, mark shipped scores, and hold
    the `notes` in their first row."""
    further = {}
    if table.bold:
        further["Best"] = [
            ", ".join(table.header[column] for marked, column in table.bold if marked == r)
            for r in range(len(table.rows))
        ]
    if source:
        further["Source"] = [source] * len(table.rows)
    further |= table.details
    if notes := sentences(notes, table.about_details):
        further["Notes"] = [notes, *[""] * len(table.rows)]
    rows = [[*row, *(column[r] for column in further.values())] for r, row in enumerate(table.rows)]
    text = io.StringIO()
    lines = [[*table.header, *further], *rows]
    csv.writer(text, lineterminator="\n").writerows([map(inert, line) for line in lines])
    return text.getvalue()


def as_markdown(table: Table, caption: str) -> str:
    rows = _styled(table, _markdown, "**{}**")
    for (row, column), links in table.links.items():
        listed = ", ".join(f"[{_markdown(title)}]({name}.md)" for name, title in links.items())
        rows[row + 1][column] += f" See {listed}."
    lines = [f"| {' | '.join(row)} |" for row in rows]
    lines.insert(1, "|" + "---|" * len(table.header))
    return "\n".join([f"**{_markdown(table.title)}.** {_markdown(caption)}", "", *lines, ""])


def as_latex(table: Table, caption: str) -> str:
    """A whole document, on a page as wide as the table. `journal` makes the one for a paper."""
    header, *rows = (" & ".join(row) + r" \\" for row in _styled(table, escaped, r"\textbf{{{}}}"))
    letters = [max(map(len, column)) for column in zip(table.header, *table.marked_rows(), strict=True)]
    widths = [POINTS_PER_LETTER * (min(n, WRAP) if table.prose else n) for n in letters]
    columns = [
        f"p{{{w:.0f}pt}}" if table.prose and n > WRAP else "l" for n, w in zip(letters, widths, strict=True)
    ]
    page = min(16_000, max(595, sum(widths) + 16 * len(widths) + 80))
    lines = [
        r"\documentclass{article}",
        rf"\usepackage[paperwidth={page:.0f}pt,paperheight=842pt,margin=36pt]{{geometry}}",
        r"\pagestyle{empty}",
        r"\begin{document}",
        r"\small",
        rf"\noindent\textbf{{{escaped(table.title)}.}} {escaped(caption)}",
    ]
    for start in range(0, len(rows), ROWS_PER_PAGE):
        lines += [
            r"\begin{center}",
            rf"\begin{{tabular}}{{{''.join(columns)}}}",
            r"\hline",
            header,
            r"\hline",
        ]
        lines += [*rows[start : start + ROWS_PER_PAGE], r"\hline", r"\end{tabular}", r"\end{center}"]
    return "\n".join([*lines, r"\end{document}", ""])


def _styled(table: Table, escape: Callable[[str], str], bold: str) -> list[list[str]]:
    rows = [[escape(cell) for cell in row] for row in (table.header, *table.marked_rows())]
    for row, column in table.bold:
        rows[row + 1][column] = bold.format(rows[row + 1][column])
    return rows


def _markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&$~])", r"\\\1", " ".join(text.split()))
