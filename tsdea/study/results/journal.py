r"""What a two-column paper can `\input`: a table, wrapped, stacked and split to fit, or a figure's caption.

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
GAP, WIDE_GAP = 4.0, 10.0  # between columns: the least, and the most where there is room
SKIP = 1.5  # below a row of several lines, which would otherwise run into the next
AROUND = 60.0  # the height of a caption of two lines, the rules and the space between them
WRAPPED = 75.0  # a wider cell that is no number may be wrapped, to no less than this
HEADING = 42.0  # a heading is not wrapped to less
CAPTION_SCALE, CAPTION_LINE = 1.3, 12.0  # a caption's type is 10 pt, with narrower letters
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
    gap: float


def body(table: Table, name: str, notes: str, width: str) -> str:
    """One float or several. With the width `column`, a table that fits a column takes only that."""
    sheet = _Measured(table)
    layouts = sheet.layouts(width)
    note_height = _notes_height(notes, layouts[0].room)
    parts = [(layout, rows) for layout in layouts for rows in sheet.pages(layout, note_height)]
    lines = [OPENING]
    for k, (layout, rows) in enumerate(parts):
        kind, title = "table" if layout.room == COLUMN else "table*", escaped(_unnumbered(table.title))
        heading = rf"\caption{{{title}}}\label{{tab:{name}}}"
        if k:
            heading = rf"\addtocounter{{table}}{{-1}}\caption[]{{{title} (continued)}}"
        lines += [
            rf"\tsdeabegin{{{kind}}}{{{heading}}}",
            rf"{{{TYPE}\renewcommand\arraystretch{{1}}",
            rf"\setlength\tabcolsep{{{layout.gap / 2:.1f}pt}}\smallskip",
            *sheet.tabular(layout, rows),
        ]
        if k == len(parts) - 1:
            lines.append(_notes(notes))
        lines += [r"\par}", rf"\tsdeaend{{{kind}}}"]
    # A line's end would be a space in the user's text.
    return "\n".join([*lines, r"\endgroup", ""]).replace("\n", "%\n")


def caption(name: str, title: str, text: str, notes: str) -> str:
    """To stand in a `figure`, after its picture."""
    title = _unnumbered(title)
    return (
        rf"\caption[{{{escaped(title)}}}]{{{escaped(f'{title}. {text}')}}}\label{{fig:{name}}}"
        f"\n{{{TYPE}{_notes(notes)}\\par}}\n"
    )


def tallest_picture(title: str, text: str, notes: str, width: str) -> float:
    """The height, over its width, that a picture may have above this `caption`."""
    room = COLUMN if width == "column" else PAGE
    lines = len(wrap(f"Figure 10: {title}. {text}", room / CAPTION_SCALE, _width))
    return (HEIGHT - CAPTION_LINE * (lines + 2) - _notes_height(notes, room)) / room


def _unnumbered(title: str) -> str:
    """The user's paper has its own numbers."""
    return re.sub(r"^(?:Supplementary )?(?:Table|Figure) \d+: (.)", lambda match: match[1].upper(), title)


def _notes(text: str) -> str:
    return rf"\smallskip\parbox{{\linewidth}}{{\raggedright {escaped(text)}}}"


def _notes_height(text: str, room: float) -> float:
    return LINE * len(wrap(text, 0.95 * room, _width))  # LaTeX ends no line at some of our places


class _Measured:
    """A table whose cells know their sizes. The heading is row -1."""

    def __init__(self, table: Table) -> None:
        self.table, self.rows, self.bold = table, table.marked_rows(), set(table.bold)
        self.columns = range(len(table.header))

    def layouts(self, width: str) -> list[Layout]:
        """All columns in the first way that fits, or else as few blocks of columns as the page allows."""
        rooms = (COLUMN, PAGE) if width == "column" and not self.table.prose else (PAGE,)
        for room in rooms:
            for stacked, tight in ((False, False), (True, False), (True, True)):
                if layout := self._fitted(list(self.columns), room, stacked, tight):
                    return [layout]
        keys, values = list(self.columns[: self.table.keys]), self.columns[self.table.keys :]
        for count in range(2, len(values) + 1):
            size = math.ceil(len(values) / count)
            blocks = [
                self._fitted([*keys, *values[k : k + size]], PAGE, True, True)
                for k in range(0, len(values), size)
            ]
            if all(blocks):
                return [block for block in blocks if block]
        raise ValueError(f"no column of the table {self.table.title!r} fits a page beside its keys")

    def pages(self, layout: Layout, notes: float) -> list[list[int]]:
        """The rows of as few pages as hold them, about equally full. The notes stay with the last row."""
        room = max(HEIGHT / 4, HEIGHT - AROUND - self._height(-1, layout))
        heights = [self._height(row, layout) for row in range(len(self.rows))]
        heights[-1:] = [own + notes for own in heights[-1:]]

        def filled(limit: float) -> list[list[int]]:
            pages: list[list[int]] = [[]]
            for row, own in enumerate(heights):
                if pages[-1] and sum(heights[other] for other in pages[-1]) + own > limit:
                    pages.append([])
                pages[-1].append(row)
            return pages

        fewest = filled(room)
        even = filled(min(room, sum(heights) / len(fewest) + 3 * LINE))
        return even if len(even) == len(fewest) else fewest

    def tabular(self, layout: Layout, rows: list[int]) -> list[str]:
        aligned = "".join(map(self._alignment, layout.widths))
        lines = [rf"\tsdeafit{{\begin{{tabular}}{{@{{}}{aligned}@{{}}}}", r"\toprule", self._line(-1, layout)]
        for row in rows:
            if row == rows[0] or (self._spans(row) and not self._spans(row - 1)):
                lines.append(r"\midrule")
            skip = rf" \noalign{{\vskip{SKIP}pt}}" if self._depth(row, layout) > 1 else ""
            lines.append(self._line(row, layout) + skip)
        return [*lines, r"\bottomrule", r"\end{tabular}}"]

    def _line(self, row: int, layout: Layout) -> str:
        cells, keys = [self._cell(row, column, layout) for column in layout.widths], self.table.keys
        if self._spans(row):
            cells[:keys] = [rf"\multicolumn{{{keys}}}{{@{{}}l}}{{{cells[0]}}}"]
        return " & ".join(cells) + r" \\"

    def _spans(self, row: int) -> bool:
        """Whether it is a row of totals, whose name stands across the keys."""
        return row >= 0 and self.table.keys > 1 and not any(self.rows[row][1 : self.table.keys])

    def _fitted(self, columns: list[int], room: float, stacked: bool, tight: bool) -> Layout | None:
        """Columns of text share what the others leave, by how much they hold. Then headings do, then gaps."""
        widths, most, mean = {}, {}, {}
        for column in columns:
            cells = [self._natural(row, column, stacked) for row in range(len(self.rows))] or [0.0]
            widths[column] = self._narrowest(column, cells, tight)
            most[column] = max(widths[column], *cells)
            mean[column] = sum(cells) / len(cells) if most[column] > widths[column] else 0.0
        if (spare := room - GAP * (len(columns) - 1) - sum(widths.values())) < 0:
            return None
        for column in sorted(columns, key=lambda c: (most[c] - widths[c]) / (mean[c] or 1)):
            more = min(most[column] - widths[column], spare * mean[column] / (sum(mean.values()) or 1))
            widths[column], spare, mean[column] = widths[column] + more, spare - more, 0.0
        for column in sorted(columns, key=lambda c: _width(self.table.header[c]) - widths[c]):
            more = max(0.0, min(_width(self.table.header[column]) + 0.01 - widths[column], spare / 2))
            widths[column], spare = widths[column] + more, spare - more
        return Layout(widths, stacked, room, min(WIDE_GAP, GAP + spare / len(columns)))

    def _narrowest(self, column: int, cells: list[float], tight: bool) -> float:
        """No number is ever cut. If `tight`, text is wrapped at every word."""
        heading, texts = self.table.header[column], [row[column] for row in self.rows]
        numbers = [own for own, text in zip(cells, texts, strict=False) if STACKS.fullmatch(text)]
        words = [_width(piece.strip()) for piece in pieces(heading)]
        if tight:
            words += [
                min(own, self._weight(row, column) * _width(piece.strip()))
                for row, (own, text) in enumerate(zip(cells, texts, strict=False))
                for piece in pieces(text)
            ]
        else:
            words += [min(_width(heading), HEADING), *cells]
        return max(min(WRAPPED, max(words)), *numbers, 1.0) + 0.01  # so that rounding wraps nothing

    def _text(self, row: int, column: int) -> str:
        return self.table.header[column] if row < 0 else self.rows[row][column]

    def _weight(self, row: int, column: int) -> float:
        return BOLD if (row, column) in self.bold else 1.0

    def _stack(self, row: int, column: int, stacked: bool) -> list[str]:
        match = STACKS.fullmatch(self._text(row, column))
        # The notes say what a p-value in brackets is.
        return [match[1], match[2].replace("p = ", "")] if stacked and match else [self._text(row, column)]

    def _natural(self, row: int, column: int, stacked: bool) -> float:
        """Of a stacked cell, only the number on top is bold."""
        if column == 0 and self._spans(row):
            return 0.0
        first, *rest = map(_width, self._stack(row, column, stacked))
        return max([self._weight(row, column) * first, *rest])

    def _lines(self, row: int, column: int, layout: Layout) -> list[str]:
        if self._natural(row, column, layout.stacked) <= layout.widths[column]:
            return self._stack(row, column, layout.stacked)
        return wrap(self._text(row, column), layout.widths[column] / self._weight(row, column), _width)

    def _depth(self, row: int, layout: Layout) -> int:
        return max(len(self._lines(row, column, layout)) for column in layout.widths)

    def _height(self, row: int, layout: Layout) -> float:
        depth = self._depth(row, layout)
        return LINE * depth + SKIP * (depth > 1)

    def _alignment(self, column: int) -> str:
        return "l" if self.table.prose or column < self.table.keys else "c"

    def _cell(self, row: int, column: int, layout: Layout) -> str:
        lines = [escaped(line) for line in self._lines(row, column, layout)]
        if (row, column) in self.bold:
            count = 1 if len(self._stack(row, column, layout.stacked)) > 1 else len(lines)
            lines[:count] = [rf"\textbf{{{line}}}" for line in lines[:count]]
        if len(lines) == 1:
            return lines[0]
        joined = r"\\".join(lines)
        return rf"\tsdealines{{{'b' if row < 0 else 't'}}}{{{self._alignment(column)}}}{{{joined}}}"


@lru_cache(maxsize=4096)
def _width(text: str) -> float:
    return SIZE * sum(EMS.get(letter, WIDEST) for letter in as_printed(text))
