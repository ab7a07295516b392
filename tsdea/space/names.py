"""The names of variables and outputs. Each must be able to head a column of a log."""

import re

from tsdea.common.cells import name_key

# The log's own columns. The prefix keeps them apart from a user's "id", "status" or "batch".
RESERVED = ("tsdea_id", "tsdea_status", "tsdea_message", "tsdea_batch", "tsdea_origin")

_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


def numbered(letter: str, count: int) -> tuple[str, ...]:
    """The names that variables and outputs have when nobody has named them: x1, x2, ..."""
    return tuple(f"{letter}{i}" for i in range(1, count + 1))


def is_one_line(text: str) -> bool:
    return bool(name_key(text).strip()) and not _UNPRINTABLE.search(text)


class Names:
    """Names that are taken. Two names must differ by more than letter case."""

    def __init__(self) -> None:
        self._taken = {name_key(name): f"the log's own column {name}" for name in RESERVED}

    def take(self, name: object, where: str = "") -> str:
        if not isinstance(name, str):
            raise TypeError(f"a name must be text, not {name!r}")
        if not is_one_line(name):
            raise ValueError(f"{name!r} cannot head a column; a name is one line of text")
        if other := self._taken.get(key := name_key(name)):
            raise ValueError(f"{name!r} is the same name as {other}; letter case does not tell names apart")
        self._taken[key] = f"{name!r}{where}"
        return name
