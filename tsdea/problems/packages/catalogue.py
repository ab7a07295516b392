"""The packages whose problems have names here, and what is known of some without them. Nothing heavy."""

import re
from importlib.util import find_spec
from typing import NamedTuple


class Package(NamedTuple):
    module: str  # as it is imported
    distribution: str  # as it is installed
    pattern: str  # of its problems' names
    example: str


class Outline(NamedTuple):
    n_var: int
    n_obj: int
    constraints: bool = False
    choices: bool = False
    scalable: tuple[int, ...] = ()  # if it exists at other sizes too, its numbers of variables in studies


COCO_NAME = r"(bbob[a-z-]{0,20})_f([0-9]{1,3})_i([0-9]{1,4})_d([0-9]{1,4})"
PACKAGES = {  # by the prefix of a problem's name
    "pymoo": Package("pymoo", "pymoo", r"[a-z0-9][a-z0-9_^-]{0,39}", "zdt1"),
    "modact": Package("modact", "modact", r"c[a-z]{1,4}[1-9](s[1-9])?", "cts1"),
    "sb-arch-opt": Package("sb_arch_opt", "sb-arch-opt", r"\w{1,60}", "Mueller01"),
    "bocode": Package("bocode", "bocode", r"\w{1,60}", "Truss120D"),
    "coco": Package("cocoex", "coco-experiment", COCO_NAME, "bbob-biobj_f12_i02_d05"),
}
# The problems of `outside`, `short` and `thin`, whose tables must build where no package is installed.
OUTLINES = {
    "modact:cts1": Outline(20, 3, constraints=True),
    "modact:cs2": Outline(20, 2, constraints=True),
    "sb-arch-opt:MDGNCNoAct": Outline(17, 2, choices=True),
    "sb-arch-opt:GNCNoType": Outline(21, 2, choices=True),
    "sb-arch-opt:MOHierarchicalRosenbrockHC": Outline(13, 2, constraints=True, choices=True),
    "sb-arch-opt:HCMOHierarchicalTestProblem": Outline(27, 2, constraints=True, choices=True),
    "sb-arch-opt:Mueller01": Outline(5, 1),
    "sb-arch-opt:CarsideHCLess": Outline(7, 3, constraints=True),
    "sb-arch-opt:HCBranin": Outline(2, 1),
    "sb-arch-opt:Alimo": Outline(2, 1),
    "bocode:Truss120D": Outline(120, 1, constraints=True),
    "bocode:Truss72D_FourForces": Outline(72, 1, constraints=True),
    "bocode:PortfolioPort2": Outline(170, 1, choices=True),
    "bocode:AntennaArray200": Outline(200, 1, choices=True),
    "bocode:CEC2020_p19": Outline(4, 1, constraints=True),
    "bocode:SpeedReducer": Outline(7, 1, constraints=True),
    "coco:bbob-biobj_f12_i02_d05": Outline(5, 2),
    "coco:bbob-largescale_f14_i04_d160": Outline(160, 1),
    "pymoo:mw3": Outline(15, 2, constraints=True, scalable=(15,)),
    "pymoo:mw7": Outline(15, 2, constraints=True, scalable=(8, 15)),
    "pymoo:truss2d": Outline(3, 2, constraints=True),
    "pymoo:welded_beam": Outline(4, 2, constraints=True),
    "bocode:Penicillin": Outline(7, 3),
    "coco:bbob-biobj_f04_i03_d10": Outline(10, 2),
    "pymoo:osy": Outline(6, 2, constraints=True),
    "pymoo:dtlz2": Outline(6, 3, scalable=(6,)),
    "pymoo:dtlz7": Outline(5, 3, scalable=(5,)),
    "pymoo:wfg4": Outline(6, 3, scalable=(6,)),
    "pymoo:mw2": Outline(8, 2, constraints=True, scalable=(8,)),
    "pymoo:mw5": Outline(8, 2, constraints=True, scalable=(8,)),
    "pymoo:mw11": Outline(8, 2, constraints=True, scalable=(8,)),
}


def package_of(name: str) -> Package | None:
    prefix, colon, _ = name.partition(":")
    return PACKAGES.get(prefix.lower()) if colon else None


def spelt(name: str) -> str:
    """The one spelling of a package's problem, as far as that can be told without the package.

    >>> spelt("COCO:bbob_f001_i2_d0020"), spelt("bocode:truss120d")
    ('coco:bbob_f01_i02_d20', 'bocode:Truss120D')
    """
    prefix, _, own = name.partition(":")
    package = PACKAGES[prefix := prefix.lower()]
    if not (match := re.fullmatch(package.pattern, own.lower(), re.ASCII)):
        raise ValueError(
            f"{name!r} must end in the name of one of {package.distribution}'s problems, "
            f"as {prefix}:{package.example} does"
        )
    if prefix == "coco":
        own = "{}_f{:02}_i{:02}_d{:02}".format(match[1], *map(int, match.groups()[1:]))
    name = f"{prefix}:{own if prefix in ('sb-arch-opt', 'bocode') else own.lower()}"  # those name classes
    return next((known for known in OUTLINES if known.lower() == name.lower()), name)


def missing(name: str) -> str:
    """Why a problem cannot be built here, and what to do about it; "" if it lacks no package."""
    if (package := package_of(name)) is None or find_spec(package.module):
        return ""
    return f"the problem {name} needs {package.distribution}: pip install {package.distribution}"
