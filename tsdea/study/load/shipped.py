"""The per-run scores that the package ships: `workflow/shipped/<study>.csv.xz`. Imports nothing heavy."""

import csv
import lzma
from dataclasses import dataclass
from pathlib import Path

from tsdea.checks import known_name
from tsdea.study.files import WORKFLOW

FORMAT = 1
FOLDER = WORKFLOW / "shipped"
ABOUT = ("format", "study_seeds", "study_algorithms")  # columns that are the same in every row


@dataclass(frozen=True)
class Shipped:
    path: Path
    seeds: int
    algorithms: list[str]

    @classmethod
    def find(cls, study: str) -> "Shipped":
        names = sorted(path.name.removesuffix(".csv.xz") for path in FOLDER.glob("*.csv.xz"))
        path = FOLDER / f"{known_name(study, names, 'study with shipped scores')}.csv.xz"
        with lzma.open(path, "rt", encoding="utf-8", newline="") as file:
            row = next(csv.DictReader(file))
        if row["format"] != str(FORMAT):
            raise ValueError(f"{path} has format {row['format']}, but this version of tsdea reads {FORMAT}")
        return cls(path, int(row["study_seeds"]), row["study_algorithms"].split())
