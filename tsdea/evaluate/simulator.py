"""A simulator as the problem file describes it: how a point becomes its input, and its output an outcome."""

import json
import os
import shutil
import stat
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from tsdea.common.arrays import Floats
from tsdea.evaluate.answers import read_answer
from tsdea.evaluate.orders import OWN, STDERR, STDOUT, Order, read_order, write_order
from tsdea.evaluate.patterns import OutputPattern, read_text
from tsdea.evaluate.printed import read_number
from tsdea.evaluate.running import KEPT_OUTPUT
from tsdea.evaluate.templates import Field, Template
from tsdea.space.outcomes import Outcome, failure, from_answer
from tsdea.space.spec import Spec

QUOTED = 400  # characters of output in a failure's cause
SCRIPTS = (".py", ".sh", ".bash", ".pl", ".rb", ".r", ".jl", ".js", ".jar", ".tcl", ".ps1", ".bat", ".cmd")


class Deck(NamedTuple):
    template: Template
    mode: int  # of the template's file, which may be a script


class Misfit(ValueError):
    """A value does not fit its field, so this point cannot be simulated."""


@dataclass(frozen=True)
class Simulator:
    spec: Spec
    home: Path  # the problem file's folder
    command: Sequence[str | Template]
    own_folder: bool = False  # whether an evaluation runs in its folder, or in `home`
    decks: Mapping[str, Deck] = field(default_factory=dict)  # by their places in that folder
    copies: Mapping[str, Path] = field(default_factory=dict)
    keep: str = "failed"
    patterns: Sequence[OutputPattern] = ()

    @property
    def fields(self) -> list[Field]:
        templates = [*(deck.template for deck in self.decks.values()), *self.command]
        return [field for each in templates if isinstance(each, Template) for field in each.fields]

    @property
    def needs_folder(self) -> bool:
        """A pattern may match further back than the output that is kept in memory."""
        return self.own_folder or bool(self.patterns)

    def check_program(self) -> None:
        program = str(self.command[0])
        if self._is_placed(program):
            place = os.path.normpath(program)
            if sys.platform == "win32" or (os.path.dirname(program) and self._is_executable(place)):
                return
        elif self._find(program):
            return
        elif not (self.home / program).is_file():
            raise ValueError(f"the command {program!r} is not on the PATH, nor a file in {self.home}")
        raise ValueError(
            f"the command {program!r} cannot be started: put its interpreter before it, or make it "
            f"executable and write {os.path.join('.', os.path.relpath(self.home / program, self.home))}"
        )

    def prepare(self, number: int, x: Floats, folder: Path | None, timeout: float | None) -> Order:
        """Make the attempt's folder, if it has one. Raises Misfit before anything is written."""
        point = self.spec.space.point(x)
        directory = folder if folder and self.own_folder else self.home
        try:
            texts = {place: deck.template.fill(point) for place, deck in self.decks.items()}
            words = self._words(point, directory)
        except ValueError as error:
            raise Misfit(str(error)) from None
        in_files = any(pattern.file for pattern in self.patterns)
        order = Order(number, json.dumps(point), words, str(directory), timeout, in_files)
        if folder:
            (folder / OWN).mkdir(parents=True)
            self._place(folder, texts)
            write_order(folder, order)
        return order

    def ran(self, folder: Path, x: Floats) -> bool:
        """Whether the folder was made for this very point."""
        order = read_order(folder)
        return order is not None and json.loads(order.point) == self.spec.space.point(x)

    def outcome(self, x: Floats, cause: str, printed: str, errors: str, folder: Path | None) -> Outcome:
        """`cause` says why the simulator's output is no answer, if so. The streams' ends are given."""
        outcome = failure(self.spec, cause)
        if not cause:
            try:
                outcome = from_answer(self._answer(printed, folder) | self._rounded(x), self.spec)
            except ValueError as error:
                outcome = failure(self.spec, str(error))
            if not outcome.cause:
                return outcome
        said = " ".join((errors.strip() or printed)[-4 * QUOTED :].split())[-QUOTED:]
        return outcome._replace(cause=f"{outcome.cause}: {said}" if said else outcome.cause)

    def outcome_in(self, folder: Path, x: Floats, cause: str = "") -> Outcome:
        """From the folder alone."""
        return self.outcome(x, cause, stream(folder / STDOUT), stream(folder / STDERR), folder)

    def _answer(self, printed: str, folder: Path | None) -> dict[str, Any]:
        @cache
        def text(file: str | None) -> str:
            return text_of(folder, file) if folder else printed

        named = {pattern.name for pattern in self.patterns}
        others = [name for name in self.spec.outputs if name not in named]
        answer = read_answer(printed, others) if others else {}
        for pattern in self.patterns:
            answer.pop(pattern.name, None)
            if pattern.name in self.spec.outputs:
                answer[pattern.name] = pattern.number(pattern.find(text(pattern.file)))
                continue
            with suppress(ValueError):  # a further output may be missing, or be text
                found = answer[pattern.name] = pattern.find(text(pattern.file)).text
                answer[pattern.name] = int(found) if _is_count(found) else _number_or_id(found)
        return answer

    def _rounded(self, x: Floats) -> dict[str, float]:
        """What the simulator got in place of a value with more digits than its field, such as a typed one."""
        fields = [field for field in self.fields if field.rounds]
        point = self.spec.space.point(x) if fields else {}
        written = (
            (field.variable.name, float(format(point[field.variable.name], field.format)))
            for field in fields
            if field.variable.name in point
        )
        return {f"{name} as written": value for name, value in written if value != point[name]}

    def _words(self, point: Mapping[str, Any], directory: Path) -> list[str]:
        program, *arguments = (
            word.fill(point) if isinstance(word, Template) else self._anchored(word, i)
            for i, word in enumerate(self.command)
        )
        # Windows looks for a program from tsdea's own working directory, not from the simulator's.
        if self._is_placed(program):
            program = os.path.normpath(directory / program)
        elif sys.platform == "win32" or (self.own_folder and not os.path.isabs(program)):
            program = self._find(program) or program
        return [program, *arguments]

    def _anchored(self, word: str, position: int) -> str:
        """A script beside the problem file is run from there, unless the folder gets a copy."""
        is_script = position > 0 and self.own_folder and word.lower().endswith(SCRIPTS)
        if is_script and not self._is_placed(word) and os.path.isfile(self.home / word):
            return str(self.home / word)
        return word

    def _find(self, program: str) -> str | None:
        """Windows also looks beside the problem file, and needs no suffix such as .exe."""
        windows = sys.platform == "win32"
        suffixes = [*os.environ.get("PATHEXT", ".exe").split(";"), ""] if windows else [""]
        places = [
            f"{self.home / program}{suffix}" for suffix in suffixes if windows or os.path.dirname(program)
        ]
        found = next(
            filter(None, map(shutil.which, places if os.path.dirname(program) else [*places, program])), None
        )
        return os.path.abspath(found) if found else None

    def _is_placed(self, word: str) -> bool:
        place = Path(os.path.normpath(word))
        return place.as_posix() in self.decks or any(
            place.is_relative_to(top) and os.path.isfile(source / place.relative_to(top))
            for top, source in self.copies.items()
        )

    def _is_executable(self, place: str) -> bool:
        if deck := self.decks.get(place):
            return bool(deck.mode & stat.S_IXUSR)
        tops = (top for top in self.copies if Path(place).is_relative_to(top))
        return any(os.access(self.copies[top] / Path(place).relative_to(top), os.X_OK) for top in tops)

    def _place(self, folder: Path, texts: Mapping[str, str]) -> None:
        """A file that an answer is read from is never copied in."""
        barred = {folder / place for place in (*texts, *(p.file for p in self.patterns if p.file))}
        for place, source in self.copies.items():
            _copy(source, folder / place, barred, folder.parent.resolve())
        for place, text in texts.items():
            (folder / place).parent.mkdir(parents=True, exist_ok=True)
            (folder / place).write_bytes(text.encode(self.decks[place].template.encoding, "surrogateescape"))
            with suppress(OSError):  # a file system without permissions
                (folder / place).chmod(self.decks[place].mode | stat.S_IWUSR)
        for pattern in self.patterns:
            if pattern.file:  # under another letter case, where the file system ignores that
                (folder / pattern.file).unlink(missing_ok=True)


def text_of(folder: Path, file: str | None) -> str:
    """Of an output file, or of standard output. Raises ValueError if the simulator wrote no such file."""
    if (folder / (file or STDOUT)).is_file():
        return read_text(folder / (file or STDOUT))
    if file:
        raise ValueError(f"the simulator wrote no {file}")
    return ""


def stream(path: Path) -> str:
    """The end of what was printed."""
    return read_text(path, KEPT_OUTPUT).lstrip("\ufffe") if path.is_file() else ""


def _copy(source: Path, target: Path, barred: set[Path], root: Path) -> None:
    """Links are followed, so that no simulation writes into the original. The copy can be written."""
    if target in barred or source.resolve() == root:
        return
    if source.is_dir():
        target.mkdir(parents=True, exist_ok=True)
        for each in source.iterdir():
            _copy(each, target / each.name, barred, root)
        return
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, target)
    with suppress(OSError):
        target.chmod(stat.S_IMODE(source.stat().st_mode) | stat.S_IWUSR)


def _is_count(text: str) -> bool:
    return text.isascii() and text.isdecimal() and len(text) < 16 and str(int(text)) == text


def _number_or_id(text: str) -> float | str:
    """Digits that are no count, such as 007, stay as they were printed."""
    return text if text.isdecimal() else read_number(text)
