"""Numbers as C and Fortran print them."""

import math
import re

_DECIMAL = re.compile(
    r"(?P<digits>[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+))"
    # Old compilers print a blank for the exponent's plus. An exponent of three digits displaces its letter.
    r"(?:[edq](?P<exponent>[+\- ]?[0-9]{1,5})|(?P<bare>[+-][0-9]{1,4}))?",
    re.IGNORECASE,
)
_HEXADECIMAL = re.compile(r"[+-]?0x(?:[0-9a-f]+\.?[0-9a-f]*|\.[0-9a-f]+)(?:p[+-]?[0-9]{1,5})?", re.IGNORECASE)
# Stars fill a Fortran field that is too narrow. 1.#INF and its kin are from Microsoft's C library.
NOT_FINITE = r"(?i:[+-]?(?:[qs]?nan[qs]?(?:\([0-9a-z_]*\))?(?![a-z])|inf(?:inity)?(?![a-z])|1\.#\S*)|\*{2,})"


def read_number(text: str) -> float:
    """A finite number; else ValueError, with words that follow "is".

    >>> [read_number(text) for text in ("1.5D-03", "-.15-102", "0x1.8p3", " 2.,")]
    [0.0015, -1.5e-103, 12.0, 2.0]
    """
    word = text.strip().replace("−", "-").rstrip(",;")
    value = math.inf
    if (match := _DECIMAL.fullmatch(word)) and (not match["bare"] or "." in match["digits"]):
        value = float(f"{match['digits']}e{(match['exponent'] or match['bare'] or '0').strip()}")
    elif _HEXADECIMAL.fullmatch(word):
        try:
            value = float.fromhex(word)
        except OverflowError:
            value = math.inf
    elif set(word) == {"*"}:
        raise ValueError(f"{word[:40]}: the number was too wide for the simulator's field")
    elif not re.fullmatch(NOT_FINITE, word):
        raise ValueError(f"{text.strip()[:40]!r}, not a number")
    if math.isinf(value):
        raise ValueError(f"{word[:40]}, not a finite number")
    return value
