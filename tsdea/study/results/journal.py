r"""A table for `\input` into a two-column paper: wrapped, stacked and split until it fits.

LaTeX cannot split a float, so the sizes are worked out here. They are in points, for 7 pt Computer Modern on
the page of `article`. Journals' fonts are narrower and their pages larger.
"""

import math
import re
from dataclasses import dataclass
from functools import lru_cache

from tsdea.study.results.latex import as_printed, escaped
from tsdea.study.results.parts import Table
from tsdea.study.results.wrapping import pieces, wrap

COLUMN, PAGE, HEIGHT = 229.0, 469.0, 550.0
SIZE, LINE = 7, 8.4  # of the type, and from line to line
GAP = 4.0  # between columns
AROUND = 75.0  # the height of a caption of two lines, the rules and the space between them
WRAPPED = 75.0  # a wider cell that is no number may be wrapped, to no less than this
HEADING = 42.0  # a heading is not wrapped to less
BOLD = 1.15  # how much wider bold type is
# In ems of cmr7, by the letters that are near each width. A sign that is not listed counts as the widest.
EMS = {
    letter: em
    for letters, em in (
        (".,:;'!il[]", 0.33),
        (" -fj", 0.39),
        ("()Irst", 0.46),
        ("cez", 0.51),
        ("0123456789/?agoJ†‡ε²", 0.58),
        ("bdhknpquvxyS", 0.63),
        ("EFLPZ", 0.77),
        ("ABCDGHKNOQRTUVXYw+=−", 0.87),
        ("m%", 0.94),
    )
    for letter in letters
}
WIDEST = 1.15
STACKS = re.compile(r"([-\d]\S*|inf\S*) (\(.*\).*)")  # a number over what follows it in brackets

# It works in the text or inside the user's own float, and with or without booktabs and graphicx.
OPENING = r"""% \input this file. It needs no package. With booktabs it has that
% package's rules, and with graphicx it shrinks to a page that is narrower than a two-column journal's.
\begingroup
\providecommand\toprule{\hline}\providecommand\midrule{\hline}\providecommand\bottomrule{\hline}
\ifcsname @captype\endcsname % inside a float, which has its own caption
  \def\tsdeabegin#1#2{}\def\tsdeaend#1{}
\else
  \def\tsdeabegin#1#2{\begin{#1}[!tp]#2}\def\tsdeaend#1{\end{#1}}
\fi
\def\tsdeafit#1{\sbox0{#1}\centerline{\ifdim\wd0>\linewidth
  \ifdefined\resizebox\resizebox{\linewidth}{!}{\usebox0}\else\usebox0\fi\else\usebox0\fi}}
\def\tsdealines#1#2#3{\begin{tabular}[#1]{@{}#2@{}}#3\end{tabular}}"""
TYPE = rf"\normalfont\fontsize{{{SIZE}}}{{{LINE}}}\selectfont"


@dataclass(frozen=True)
class Layout:
    """Some of a table's columns, each with its width."""

    widths: dict[int, float]
    stacked: bool
    room: float


def body(table: Table, name: str, notes: str, width: str) -> str:
    """One float or several. With the width `column`, a table that fits a column takes only that."""
    sheet = _Measured(table)
    layouts = sheet.layouts(width)
    note_height = LINE * len(wrap(notes, 0.95 * layouts[0].room, _width))
    parts = [
        (layout, rows) for layout in layouts for rows in sheet.pages(layout, HEIGHT - AROUND - note_height)
    ]
    lines = [OPENING]
    for k, (layout, rows) in enumerate(parts):
        kind, title = "table" if layout.room == COLUMN else "table*", escaped(table.title)
        caption = rf"\caption{{{title}}}\label{{tab:{name}}}"
        if k:
            caption = rf"\addtocounter{{table}}{{-1}}\caption[]{{{title} (continued)}}"
        lines += [
            rf"\tsdeabegin{{{kind}}}{{{caption}}}",
            rf"{{{TYPE}\setlength\tabcolsep{{{GAP / 2}pt}}\renewcommand\arraystretch{{1}}\smallskip",
            *sheet.tabular(layout, rows),
        ]
        if k == len(parts) - 1:
            lines.append(rf"\smallskip\parbox{{\linewidth}}{{\raggedright {escaped(notes)}}}")
        lines += [r"\par}", rf"\tsdeaend{{{kind}}}"]
    return "\n".join([*lines, r"\endgroup", ""])


class _Measured:
    """A table whose cells know their sizes. The heading is row -1."""

    def __init__(self, table: Table) -> None:
        self.table, self.rows, self.bold = table, table.marked_rows(), set(table.bold)
        self.columns = range(len(table.header))

    def layouts(self, width: str) -> list[Layout]:
        """All columns in the first way that fits, or else as few blocks of columns as the page allows."""
        rooms = (COLUMN, PAGE) if width == "column" and not self.table.prose else (PAGE,)
        for room in rooms:
            for stacked in (False, True):
                if layout := self._fitted(list(self.columns), stacked, room):
                    return [layout]
        keys, values = list(self.columns[: self.table.keys]), self.columns[self.table.keys :]
        for count in range(2, len(values) + 1):
            size = math.ceil(len(values) / count)
            blocks = [
                self._fitted([*keys, *values[k : k + size]], True, PAGE) for k in range(0, len(values), size)
            ]
            if all(blocks):
                return [block for block in blocks if block]
        raise ValueError(f"no column of the table {self.table.title!r} fits a page beside its keys")

    def pages(self, layout: Layout, height: float) -> list[list[int]]:
        """The rows of each page, which are about equally full."""
        room = max(HEIGHT / 4, height - self._height(-1, layout))
        heights = [self._height(row, layout) for row in range(len(self.rows))]
        even = min(room, sum(heights) / max(1, math.ceil(sum(heights) / room)) + max(heights, default=0))
        pages: list[list[int]] = [[]]
        for row, own in enumerate(heights):
            if pages[-1] and sum(heights[other] for other in pages[-1]) + own > even:
                pages.append([])
            pages[-1].append(row)
        return pages

    def tabular(self, layout: Layout, rows: list[int]) -> list[str]:
        aligned = {column: self._alignment(column) for column in layout.widths}

        def line(row: int) -> str:
            return " & ".join(self._cell(row, column, layout, aligned[column]) for column in aligned) + r" \\"

        lines = [
            rf"\tsdeafit{{\begin{{tabular}}{{@{{}}{''.join(aligned.values())}@{{}}}}",
            r"\toprule",
            line(-1),
        ]
        for row in rows:
            if row == rows[0] or (self.table.footer and self.rows[row] == self.table.footer[0]):
                lines.append(r"\midrule")
            lines.append(line(row) + (rf"[{self._skip(row, layout)}pt]" if self._skip(row, layout) else ""))
        return [*lines, r"\bottomrule", r"\end{tabular}}"]

    def _fitted(self, columns: list[int], stacked: bool, room: float) -> Layout | None:
        """Columns of text share what the others leave, by how much they hold."""
        least, most, mean = {}, {}, {}
        for column in columns:
            heading = self.table.header[column]
            narrowest = max(min(_width(heading), HEADING), *(_width(p.strip()) for p in pieces(heading)))
            cells = [self._natural(row, column, stacked) for row in range(len(self.rows))] or [0.0]
            numbers = [
                own for own, row in zip(cells, self.rows, strict=False) if STACKS.fullmatch(row[column])
            ]
            least[column] = max(min(WRAPPED, max(narrowest, *cells)), *numbers, 1.0)
            most[column] = max(least[column], *cells)
            mean[column] = sum(cells) / len(cells) if most[column] > least[column] else 0.0
        spare = room - GAP * (len(columns) - 1) - sum(least.values())
        if spare < 0:
            return None
        widths = dict(least)
        for column in sorted(columns, key=lambda c: (most[c] - least[c]) / (mean[c] or 1)):
            share = spare * mean[column] / (sum(mean.values()) or 1)
            widths[column] = min(most[column], least[column] + share)
            spare, mean[column] = spare - (widths[column] - least[column]), 0.0
        for column in columns:  # what is still left unwraps the headings
            more = max(0.0, min(_width(self.table.header[column]) - widths[column], spare / len(columns)))
            widths[column] += more
        return Layout(widths, stacked, room)

    def _text(self, row: int, column: int) -> str:
        return self.table.header[column] if row < 0 else self.rows[row][column]

    def _weight(self, row: int, column: int) -> float:
        return BOLD if (row, column) in self.bold else 1.0

    def _stack(self, row: int, column: int, stacked: bool) -> list[str]:
        match = STACKS.fullmatch(self._text(row, column))
        return list(match.groups()) if stacked and match else [self._text(row, column)]

    def _natural(self, row: int, column: int, stacked: bool) -> float:
        """Of a stacked cell, only the number on top is bold."""
        first, *rest = map(_width, self._stack(row, column, stacked))
        return max([self._weight(row, column) * first, *rest])

    def _lines(self, row: int, column: int, layout: Layout) -> list[str]:
        if self._natural(row, column, layout.stacked) <= layout.widths[column]:
            return self._stack(row, column, layout.stacked)
        return wrap(self._text(row, column), layout.widths[column] / self._weight(row, column), _width)

    def _depth(self, row: int, layout: Layout) -> int:
        return max(len(self._lines(row, column, layout)) for column in layout.widths)

    def _skip(self, row: int, layout: Layout) -> float:
        """Space below a row of several lines, which would otherwise run into the next."""
        return 1.5 if self._depth(row, layout) > 1 else 0.0

    def _height(self, row: int, layout: Layout) -> float:
        return LINE * self._depth(row, layout) + self._skip(row, layout)

    def _alignment(self, column: int) -> str:
        return "l" if self.table.prose or column < self.table.keys else "c"

    def _cell(self, row: int, column: int, layout: Layout, aligned: str) -> str:
        lines = [escaped(line) for line in self._lines(row, column, layout)]
        if (row, column) in self.bold:
            count = 1 if len(self._stack(row, column, layout.stacked)) > 1 else len(lines)
            lines[:count] = [rf"\textbf{{{line}}}" for line in lines[:count]]
        if len(lines) == 1:
            return lines[0]
        joined = r"\\".join(lines)
        return rf"\tsdealines{{{'b' if row < 0 else 't'}}}{{{aligned}}}{{{joined}}}"


@lru_cache(maxsize=4096)
def _width(text: str) -> float:
    return SIZE * sum(EMS.get(letter, WIDEST) for letter in as_printed(text))
