"""The per-run scores that the package ships: `workflow/shipped/<study>.csv.xz`. Imports nothing heavy."""

import csv
import lzma
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from tsdea.common.checks import known_name
from tsdea.study.model import SCORING, Instance, Method
from tsdea.study.paths import WORKFLOW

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
        return cls.at(FOLDER / f"{known_name(study, names, 'study with shipped scores')}.csv.xz")

    @classmethod
    def at(cls, path: Path) -> "Shipped":
        if (row := next(_rows(path), None)) is None:
            raise ValueError(f"{path} holds no scores")
        return cls(path, int(row["study_seeds"]), row["study_algorithms"].split())


def files(study: str) -> list[str]:
    """Every shipped file. Where several hold a run, the first counts, so the study's own leads."""
    paths = sorted(FOLDER.glob("*.csv.xz"), key=lambda path: (not is_of(path, study), path.name))
    return list(map(str, paths))


def is_of(path: str | Path, study: str) -> bool:
    return Path(path).name.lower() == f"{study.lower()}.csv.xz"


class Stock:
    """Which runs some shipped files can stand in for. Scores on a `pooled` front hold in their own study."""

    def __init__(self, paths: Iterable[str], *, pooled: bool = False) -> None:
        self._runs = [_runs_in(Path(path), Path(path).stat().st_mtime_ns, pooled) for path in paths]

    def held(self, method: Method, instance: Instance) -> dict[int, bool]:
        """Each seed, and whether its run has its points."""
        held: dict[int, bool] = {}
        for runs in reversed(self._runs):
            held |= runs.get((method.key, instance.key, instance.n_obj, instance.n_var), {})
        return held

    def lacking(
        self, method: Method, instance: Instance, seeds: Iterable[int], *, points: bool = False
    ) -> list[int]:
        """The seeds that must be run. `points` asks for the runs' points too."""
        held = self.held(method, instance)
        return [seed for seed in seeds if seed not in held or (points and not held[seed])]


@cache
def _runs_in(path: Path, _written: int, pooled: bool) -> dict[tuple[str, str, int, int], dict[int, bool]]:
    """By method and instance, each seed whose scores hold, and whether it has its points.

    The first files lack the columns `instance`, `scoring` and `points`. Nothing had been revised then.
    """
    runs: dict[tuple[str, str, int, int], dict[int, bool]] = defaultdict(dict)
    for row in _rows(path):
        if (pooled or row["front"] != "pooled") and int(row.get("scoring", 1)) == SCORING:
            cell = row["method"], row.get("instance", row["problem"]), int(row["n_obj"]), int(row["n_var"])
            runs[cell][int(row["seed"])] = bool(row.get("points"))
    return runs


def _rows(path: Path) -> Iterator[dict[str, str]]:
    try:
        with lzma.open(path, "rt", encoding="utf-8", newline="") as file:
            for row in csv.DictReader(file):
                if (found := row.get("format")) != str(FORMAT):
                    raise ValueError(f"{path} has format {found}, but this version of tsdea reads {FORMAT}")
                yield row
    except (lzma.LZMAError, EOFError) as error:
        raise ValueError(
            f"{path} is not a whole file of scores, as the target `ship` writes it: {error}"
        ) from None
