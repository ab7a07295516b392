"""Text in lines of a given width, for table cells and the labels of figures."""

import re
from collections.abc import Callable


def pieces(text: str) -> list[str]:
    """What stays together: a line may end at a space, or after a hyphen that is no number's.

    >>> pieces("EDN-ARMOEA 3.1e-2 -")
    ['EDN-', 'ARMOEA ', '3.1e-2 -']
    """
    return re.split(r"(?<= )(?![-+=]$)|(?<=\w-)(?=[^\W\d])", " ".join(text.split()))


def wrap(text: str, room: float, width: Callable[[str], float]) -> list[str]:
    """A piece that is wider than `room` is cut wherever it must be.

    >>> wrap("an EDN-ARMOEA", 7, len), wrap("abcdefg h", 3, len)
    (['an EDN-', 'ARMOEA'], ['abc', 'def', 'g h'])
    """
    lines = [""]
    for piece in pieces(text):
        for part in [piece] if width(piece.rstrip()) <= room else piece:
            if lines[-1] and width((lines[-1] + part).rstrip()) > room:
                lines.append("")
            lines[-1] += part
    return [line.strip() for line in lines]
