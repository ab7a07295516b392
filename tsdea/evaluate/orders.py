"""What an attempt is to run, and tsdea's own files in its folder. Imports nothing heavy."""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from tsdea.common.atomic import replacing

STDOUT, STDERR = "tsdea.stdout", "tsdea.stderr"
OWN = ".tsdea"  # the folder for the files that only tsdea reads
_ORDER = "order.json"


class Order(NamedTuple):
    """What to run. It is stored as JSON in the attempt's folder, for a queue's job and for reading again."""

    number: int
    point: str  # as JSON, for standard input
    command: list[str]
    directory: str  # the working directory
    timeout: float | None
    answers_in_files: bool


def write_order(folder: Path, order: Order) -> None:
    write_durably(folder / OWN / _ORDER, json.dumps(order._asdict()))


def read_order(folder: Path) -> Order | None:
    with suppress(FileNotFoundError, ValueError, TypeError):
        return Order(**json.loads((folder / OWN / _ORDER).read_text(encoding="utf-8")))
    return None


def write_durably(path: Path, text: str) -> None:
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="\n") as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
