import runpy
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]
PINS = [
    line for line in (ROOT / "envs/requirements.txt").read_text().splitlines() if not line.startswith("#")
]
CHECK = runpy.run_path(str(ROOT / "envs/check_python.py"))


def test_conda_has_the_same_pins():
    assert yaml.safe_load((ROOT / "envs/conda.yaml").read_text())["dependencies"][-1]["pip"] == PINS


def test_the_pins_meet_the_packages_requirements():
    pinned = dict(line.split("==") for line in PINS)
    for line in tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]:
        requirement = Requirement(line)
        assert pinned[requirement.name.lower()] in requirement.specifier


@pytest.mark.parametrize(
    ("python", "cause"),
    [
        (((3, 10), "Linux", "x86_64", True), "3.11 to 3.14, not 3.10"),
        (((3, 15), "Linux", "x86_64", True), "3.11 to 3.14, not 3.15"),
        (((3, 14), "Linux", "x86_64", False), "C compiler"),
        (((3, 12), "Darwin", "x86_64", True), "Intel Macs"),
        (((3, 11), "Linux", "x86_64", False), ""),
        (((3, 13), "Darwin", "arm64", False), ""),
        (((3, 14), "Linux", "x86_64", True), ""),
    ],
)
def test_make_says_why_the_pins_will_not_install(python, cause):
    message = CHECK["obstacle"](*python)
    assert cause in message if cause else not message


def test_the_readme_and_the_package_claim_the_pythons_that_make_accepts():
    oldest, newest = CHECK["OLDEST"][1], CHECK["NEWEST"][1]
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    claimed = [line.split()[-1] for line in project["classifiers"] if "Python" in line]
    assert claimed == [f"3.{minor}" for minor in range(oldest, newest + 1)]
    assert project["requires-python"] == f">=3.{oldest}"
    assert f"Python 3.{oldest} to 3.{newest}" in (ROOT / "README.md").read_text(encoding="utf-8")
