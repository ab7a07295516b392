"""Reading an output from text by a regular expression. The last match decides."""

import codecs
import re
from contextlib import suppress
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

from tsdea.evaluate.printed import NOT_FINITE, read_number

MOST_READ = 100_000_000  # bytes, from the end of a file
_CUT = "\ufffe"  # stands for the part that was not read, so that no pattern takes the cut for the start

_WIDE = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}  # as PowerShell's `>` writes
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_PIECE = re.compile(r"\\.|\[\^?\]?(?:\\.|[^\]\\])*\]|\(\?(?!P<)|.", re.S)  # of a regular expression
_NO_COUNT = r"[+-]?(?:\.[0-9]|[0-9]{1,40}[.eEdDx])\S{0,40}?|-[0-9]{1,40}"  # roughly, any number but a count
_ANY_VALUE = rf"[ \t]{{0,40}}(?<![A-Za-z])({NOT_FINITE}|{_NO_COUNT})(?![0-9*])"
_FIXED_WIDTH = re.compile(r"\{[0-9,]+\}")
_EXPONENT = re.compile(
    r"[edqp][+-]?[0-9]|[+-][0-9]{3}(?![0-9.])|\.?#|x[0-9a-f]|\.?[0-9a-f]*p[+-][0-9]", re.IGNORECASE
)
_MORE_DIGITS = re.compile(r"\.?[0-9]|\.[edq][+-]?[0-9]", re.IGNORECASE)
_EARLIER_PART = re.compile(
    r"(?:[0-9]|[0-9.][edq][+-]?|(?:0x|\.)[0-9a-f]*p[+-]?|0x[0-9a-f.]*|[0-9]\.|\.[0-9]+[+-]|(?<![\w.-])[-.])\Z",
    re.IGNORECASE,
)


class Found(NamedTuple):
    text: str  # what the group matched
    line: str  # where it stands, from the start of the match
    matches: int


class OutputPattern:
    """`file` is relative to the evaluation's folder; None for standard output."""

    def __init__(self, name: str, pattern: str, file: str | None) -> None:
        self.name, self.file = name, file
        try:
            self._pattern = re.compile(pattern, re.MULTILINE)
        except (re.error, RecursionError, OverflowError) as error:
            raise ValueError(f"{name}'s pattern is no regular expression: {error}") from None
        if (groups := self._pattern.groups) != 1:
            raise ValueError(
                f"{name}'s pattern needs one pair of parentheses, around the number, as in 'MASS\\s+(\\S+)', "
                f"and has {groups}. Write \\( for a parenthesis in the text, and (?:...) for other groups"
            )
        self._wider = _widened(pattern)

    @property
    def source(self) -> str:
        return self.file or "standard output"

    def find(self, text: str) -> Found:
        """The last match, or ValueError."""
        count, last = 0, None
        for match in self._pattern.finditer(text):
            count, last = count + 1, match
        if self._wider and (later := self._wider.search(text, last.end() if last else 0)):
            passed = " ".join((later[0] + text[later.end() : later.end() + 40].partition("\n")[0]).split())
            raise ValueError(f"the pattern of {self.name} passes over the value in {passed[-200:]!r}")
        if not last or last[1] is None:
            raise ValueError(f"nothing in {self.source} matches the pattern of {self.name}")
        start, end = last.span(1)
        before, after = text[max(0, start - 200) : start], text[end : end + 200]
        before, after, value = before.rpartition("\n")[2], after.partition("\n")[0], last[1]
        label = text[max(last.start(), start - 200) : start - len(before)]
        line = " ".join((label + before + value + after).split())
        if self._cuts(before, value, after):
            raise ValueError(f"the pattern of {self.name} takes only {value!r} of a number in {line!r}")
        return Found(value.strip(), line, count)

    def number(self, found: Found) -> float:
        try:
            return read_number(found.text)
        except ValueError as error:
            raise ValueError(f"{self.name} in {self.source} is {error}") from None

    def _cuts(self, before: str, value: str, after: str) -> bool:
        """Whether the group has part of a number, as `[0-9.]+` has of -1.5D-03."""
        try:
            read_number(value)
        except ValueError:
            return False
        if _FIXED_WIDTH.search(self._pattern.pattern):  # columns may touch
            return value[-1] in "0123456789." and bool(re.match(r"[EeDdQq][+-][0-9]", after))
        if value[-1] in "0123456789." and (_EXPONENT.match(after) or _MORE_DIGITS.match(after)):
            return True
        if re.fullmatch(r"[+-][0-9]+", value):  # it may be an exponent
            return bool(re.search(r"(?i)(?:[0-9.][edq]|(?:0x|\.)[0-9a-f]*p|\.[0-9]+)\Z", before))
        return value[0] in "0123456789." and bool(_EARLIER_PART.search(before))


def _widened(pattern: str) -> re.Pattern[str] | None:
    """The pattern with any value in its group's place, unless it has no words to say which are meant.

    A group for digits alone passes over a final NaN or -2.5, and would give the iteration before it.
    """
    pieces = _PIECE.findall(pattern)
    with suppress(ValueError, re.error):
        start = pieces.index("(")
        depths = list(accumulate((piece[0] == "(") - (piece == ")") for piece in pieces[start:]))
        before, after = pieces[:start], pieces[start + depths.index(0) + 1 :]
        if any(piece.isalpha() for piece in before + after):
            return re.compile("".join([*before, _ANY_VALUE, *after]), re.MULTILINE)
    return None


def read_text(path: Path, most: int = MOST_READ) -> str:
    """The end of a file, with plain line ends and no colours."""
    with path.open("rb") as file:
        wide = _WIDE.get(file.read(2))
        skipped = max(0, file.seek(0, 2) - most) // 2 * 2
        file.seek(skipped)
        data = file.read(most + 2)
    text = data.decode(wide or "utf-8", "replace" if wide else "surrogateescape").removeprefix("\ufeff")
    if not text.isascii():  # a byte that is no UTF-8, such as the degree sign of a Western code page
        text = re.sub("[\udc80-\udcff]", lambda byte: chr(ord(byte[0]) - 0xDC00), text)
    text = _COLOUR.sub("", text.replace("\r\n", "\n").replace("\r", "\n"))
    return _CUT + text[max(0, text.find("\n")) :] if skipped else text
