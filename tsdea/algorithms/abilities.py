"""What a run may ask of an algorithm beyond a box and several objectives. Imports nothing heavy."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from tsdea.common.checks import known_name

if TYPE_CHECKING:
    from tsdea.space.spec import Spec

ABILITIES = ("one objective", "constraints", "rules", "choices", "pending points")


def checked(takes: object) -> tuple[str, ...]:
    if isinstance(takes, str) or not isinstance(takes, Iterable):
        raise TypeError(f'an algorithm\'s `takes` must be a list, such as ["constraints"], not {takes!r}')
    return tuple(known_name(ability, ABILITIES, "ability") for ability in takes)


def needed_by(spec: "Spec") -> list[str]:
    needed = {
        "one objective": len(spec.objectives) == 1,
        "constraints": spec.constraints,
        "rules": spec.rules,
        "choices": spec.space.choices and spec.space.size > 1,
    }
    return [ability for ability in needed if needed[ability]]


def in_words(abilities: Iterable[str]) -> str:
    return " or ".join("choice variables" if ability == "choices" else ability for ability in abilities)
