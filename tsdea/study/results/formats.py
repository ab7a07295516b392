"""A table as CSV, Markdown and LaTeX. Whatever a cell holds stays text."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable

from tsdea.common.cells import inert
from tsdea.study.results.parts import NOTHING, Table

LATEX = {
    **{sign: rf"\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # after \\ these would be read as its options
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    '"': "''",
    "−": "$-$",
    "–": "--",
    "—": "---",
    "’": "'",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "×": r"$\times$",
    "²": "$^2$",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "ε": r"$\varepsilon$",
    "λ": r"$\lambda$",
    **{
        unicodedata.lookup(f"GREEK SMALL LETTER {name}"): f"$\\{name}$"
        for name in ("alpha", "beta", "gamma", "delta", "eta", "theta", "kappa", "mu", "rho", "sigma", "tau")
    },
}
ACCENTS = {
    "\u0300": "`",
    "\u0301": "'",
    "\u0302": "^",
    "\u0303": "~",
    "\u0308": '"',
    "\u030a": "r",
    "\u0327": "c",
}
POINTS_PER_LETTER = 5.2  # a little more than the mean at this size
ROWS_PER_PAGE = 56
WRAP = 60  # letters


def render(table: Table, basis: str, source: str) -> dict[str, str]:
    caption = f"{table.caption if table.rows else NOTHING} {basis}"
    return {"csv": as_csv(table, source), "md": as_markdown(table, caption), "tex": as_latex(table, caption)}


def as_csv(table: Table, source: str) -> str:
    """CSV has no bold type and no caption, so further columns name the best and mark shipped scores."""
    further = {}
    if table.bold:
        further["Best"] = [
            ", ".join(table.header[column] for marked, column in table.bold if marked == r)
            for r in range(len(table.rows))
        ]
    if source:
        further["Source"] = [source] * len(table.rows)
    further |= table.details
    rows = [[*row, *(column[r] for column in further.values())] for r, row in enumerate(table.rows)]
    text = io.StringIO()
    lines = [[*table.header, *further], *rows]
    csv.writer(text, lineterminator="\n").writerows([map(inert, line) for line in lines])
    return text.getvalue()


def as_markdown(table: Table, caption: str) -> str:
    rows = _styled(table, _markdown, "**{}**")
    lines = [f"| {' | '.join(row)} |" for row in rows]
    lines.insert(1, "|" + "---|" * len(table.header))
    return "\n".join([f"**{_markdown(table.title)}.** {_markdown(caption)}", "", *lines, ""])


def as_latex(table: Table, caption: str) -> str:
    """A whole document, on a page as wide as the table. Its `tabular` can be pasted into another."""
    header, *rows = (" & ".join(row) + r" \\" for row in _styled(table, _latex, r"\textbf{{{}}}"))
    letters = [max(map(len, column)) for column in zip(table.header, *table.rows, strict=True)]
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
        rf"\noindent\textbf{{{_latex(table.title)}.}} {_latex(caption)}",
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
    rows = [[escape(cell) for cell in row] for row in (table.header, *table.rows)]
    for row, column in table.bold:
        rows[row + 1][column] = bold.format(rows[row + 1][column])
    return rows


def _no_formula(cell: str) -> str:
    return inert(cell) if len(cell) > 1 else cell  # a lone sign is a test's verdict


def _markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&$~])", r"\\\1", " ".join(text.split()))


def _latex(text: str) -> str:
    text = re.sub(r"(?<= )-$|(?<=[/(])-(?=[/)])", "−", " ".join(text.split()))  # a test's sign is no hyphen
    return "".join(map(_latex_letter, unicodedata.normalize("NFC", text)))


def _latex_letter(letter: str) -> str:
    if letter in LATEX or " " <= letter <= "~":
        return LATEX.get(letter, letter)
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if base.isascii() and len(marks) == 1 and marks[0] in ACCENTS:
        return rf"\{ACCENTS[marks[0]]}{{{base}}}"
    return f"(U+{ord(letter):04X})"  # pdflatex has no glyph for it
