"""The keys of a study that only say how its results are shown. Imports nothing heavy."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from tsdea.common.checks import finite_number, known_name
from tsdea.study.model import Instance, Study

INDICATORS = {"igd_plus": "IGD+", "igd": "IGD", "hypervolume": "hypervolume"}
WIDTHS = ("page", "column")
FORMATS = ("pdf", "svg", "png")
CORNER = 1.1  # the hypervolume's usual reference point, where the front spans 0 to 1 in every objective
FARTHEST_CORNER = 1e12  # beyond it, rounding leaves every run the same share of the box


@dataclass(frozen=True)
class Display:
    indicator: str = "igd_plus"
    hypervolume_reference: list[float] = field(default_factory=lambda: [CORNER])
    ecdf_targets: list[float] = field(default_factory=list)
    milestones: list[int] = field(default_factory=lambda: [2, 4, 10])  # in tenths of the budget
    show: dict[str, list[Any]] = field(default_factory=dict)
    width: str = "page"
    formats: list[str] = field(default_factory=lambda: ["pdf", "png"])
    digits: int = 5  # as the paper prints its means

    @classmethod
    def of(cls, study: Study) -> "Display":
        return cls(**study.display)

    def column(self, indicator: str) -> str:
        """Its column of scores. That of a hypervolume names any reference point but the usual one.

        >>> Display(hypervolume_reference=[2.0, 1.5]).column("hypervolume"), Display().column("hypervolume")
        ('hypervolume_at_2_1.5', 'hypervolume')
        """
        if indicator != "hypervolume" or self.hypervolume_reference == [CORNER]:
            return indicator
        return "hypervolume_at_" + "_".join(f"{value:.15g}" for value in self.hypervolume_reference)

    def shows(self, instance: Instance) -> bool:
        """Whether it meets every key of `show`."""
        own = {"problems": instance.problem.lower(), "n_obj": instance.n_obj, "n_var": instance.n_var}
        return all(str(own[key]) in [str(v).lower() for v in values] for key, values in self.show.items())


def checked(config: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of `Display` that a study gives, in their own spelling. The schema has checked types."""
    given = dict(config.get("style", {}))
    if "width" in given:
        given["width"] = known_name(given["width"], WIDTHS, "style.width")
    if "formats" in given:
        formats = [known_name(name, FORMATS, "format in style.formats") for name in given["formats"]]
        given["formats"] = list(dict.fromkeys(formats))
    if "indicator" in config:
        given["indicator"] = known_name(config["indicator"], INDICATORS, "indicator")
    if "hypervolume_reference" in config:
        corner = [finite_number(value, "hypervolume_reference") for value in config["hypervolume_reference"]]
        if max(corner) > FARTHEST_CORNER:
            raise ValueError(
                f"hypervolume_reference must be at most {FARTHEST_CORNER:g}, not {max(corner):g}"
            )
        given["hypervolume_reference"] = corner[:1] if len(set(corner)) == 1 else corner
    if "ecdf_targets" in config:
        given["ecdf_targets"] = sorted({finite_number(v, "ecdf_targets") for v in config["ecdf_targets"]})
        if given["ecdf_targets"][0] < 0:
            raise ValueError(f"no run can score the ecdf_targets value {given['ecdf_targets'][0]:g}")
    if "milestones" in config:
        given["milestones"] = sorted(config["milestones"])
    return given | ({"show": config["show"]} if "show" in config else {})


def fitting(study: Study) -> Study:
    """The study, unless these keys do not fit its instances."""
    display = Display.of(study)
    sizes = sorted({instance.n_obj for instance in study.instances})
    if (length := len(display.hypervolume_reference)) > 1 and sizes != [length]:
        raise ValueError(
            f"hypervolume_reference has {length} values, but the study's problems have "
            f"{' and '.join(map(str, sizes))} objectives; give one number for all objectives"
        )
    if not any(map(display.shows, study.instances)):
        for name in display.show.get("problems", ()):
            known_name(
                name, [instance.problem for instance in study.instances], "problem of this study in show"
            )
        raise ValueError(f"none of the study's instances meets every key of show: {display.show}")
    return study
