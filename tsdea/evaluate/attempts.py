"""The attempts' folders, beside the log. No name is used twice, so no attempt meets another's files."""

import re
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tsdea.common.arrays import Floats
from tsdea.common.atomic import replacing
from tsdea.evaluate.simulator import Simulator
from tsdea.space.outcomes import Outcome

KEEP = ("all", "failed", "none")
_NAME = re.compile(r"[0-9]+-[0-9]{8}-[0-9]{6}-[0-9a-f]{8}")
_ANSWERED = ".answered"  # has a file for each row of this log, which names the folder that gave its answer


class Attempts:
    def __init__(self, simulator: Simulator, log: Path) -> None:
        self.root = log.absolute().with_name(f"{log.name.removesuffix('.csv')}.folders")
        self.latest: Path | None = None  # the folder that was named last
        self._simulator, self._fresh = simulator, not log.exists()
        self._unwanted: dict[int, list[Path]] = {}

    @contextmanager
    def begun(self) -> Iterator[None]:
        """Once the log is ours. An earlier log's folders stay, but none holds an answer of this one."""
        if self._fresh and (self.root / _ANSWERED).exists():
            shutil.rmtree(self.root / _ANSWERED)
        self._fresh = False
        try:
            yield
        finally:
            with suppress(OSError):  # unless it is empty
                self.root.rmdir()

    def name(self, number: int) -> Path:
        """A row's attempts sort by their times. The last part also names a queue's job."""
        folder = self.latest = self.root / f"{number}-{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(4)}"
        return folder

    def of_handle(self, handle: str) -> Path | None:
        name = _NAME.search(handle)
        return self.root / name[0] if name else None

    def ended(self, number: int, folder: Path, *, failed: bool) -> None:
        keep = self._simulator.keep
        if keep == "none" or (keep == "failed" and not failed):
            self._unwanted.setdefault(number, []).append(folder)
        if not failed:
            note = self.root / _ANSWERED / str(number)
            with suppress(OSError):  # the note only spares a simulation later
                note.unlink(missing_ok=True)
                if keep == "all":
                    with replacing(note) as draft:
                        draft.write_text(folder.name, encoding="utf-8")

    def retire(self, number: int) -> None:
        """Once the row's outcome is saved."""
        for folder in self._unwanted.pop(number, ()):
            shutil.rmtree(folder, ignore_errors=True)

    def reread(self, number: int, point: Floats) -> Outcome | None:
        """With today's patterns. None unless the folder is that of this very point, and has every output."""
        with suppress(OSError, ValueError):
            folder = self.of_handle((self.root / _ANSWERED / str(number)).read_text(encoding="utf-8"))
            if folder and not self._fresh and self._simulator.ran(folder, point):
                outcome = self._simulator.outcome_in(folder, point)
                return None if outcome.cause else outcome
        return None
