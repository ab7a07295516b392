"""The tutorial, from a wheel, on fewer runs."""

import os
import re
import shutil
import subprocess
import sys
import zipfile

import pytest
import yaml
from filelock import FileLock

from tsdea.study.paths import HOME

pytestmark = pytest.mark.slow
FILE = re.compile(r"^```\w+\n([#%] ([\w.]+)\n.*?)^```$", re.M | re.S)
RIVAL = "problem;n_obj;n_var;seed;f1;f2\n" + "".join(
    f"ZDT3;2;20;{seed};0,{k};{seed},{9 - k}\n" for seed in (4, 7) for k in range(5)
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory, wheel):
    """The study takes over a minute, so pytest's workers share it."""
    own = tmp_path_factory.getbasetemp()
    folder = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "your paper"
    with FileLock(folder.with_suffix(".lock")):
        if not folder.exists():
            folder.mkdir()
            follow_the_tutorial(folder, wheel)
    return folder


def follow_the_tutorial(folder, wheel):
    for text, name in FILE.findall((HOME / "docs/your-paper.md").read_text(encoding="utf-8")):
        (folder / name).write_text(text, encoding="utf-8")
    (folder / "their runs.csv").write_text(RIVAL)
    study = yaml.safe_load((folder / "idea.yaml").read_text())
    study |= {"seeds": 3, "problems": ["ZDT3"], "algorithms": ["lhs", "rival", "mcea-d", "tsdea", "farthest"]}
    study["custom_algorithms"]["rival"] = {"results": "their runs.csv"}
    (folder / "idea.yaml").write_text(yaml.safe_dump(study, sort_keys=False))
    command = [wheel / "bin/tsdea", "reproduce", "--study", "idea.yaml", "--cores", "1"]
    subprocess.run(command, cwd=folder, env=os.environ | {"PYTHONPATH": str(wheel)}, check=True)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("layout", ["twocolumn", "onecolumn"])
def test_the_paper_compiles_with_every_reference_and_nothing_overfull(folder, layout):
    (folder / f"{layout}.tex").write_text((folder / "paper.tex").read_text().replace("twocolumn", layout))
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", layout]
    for _ in range(2):
        log = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace").stdout
    assert "Output written" in log and not re.search("Overfull|too large|undefined", log), log[-2000:]
    assert "prefer = near" in (folder / "results/idea/tables/sweep_farthest_prefer.md").read_text()
    assert "MCEA/D by ddmtolab" in (folder / "results/idea/tables/indicators.md").read_text()


def test_the_bundle_rebuilds_the_tables_elsewhere_with_its_own_package(folder, tmp_path):
    with zipfile.ZipFile(folder / "results/idea/bundle.zip") as archive:
        archive.extractall(tmp_path)
    assert re.search(r"^numba==\d", (tmp_path / "requirements.txt").read_text(), re.M)
    assert str(folder) not in (tmp_path / "study/study.yaml").read_text()
    python = tmp_path / ".venv/bin/python"  # in place of installing the same versions again
    python.parent.mkdir(parents=True)
    python.write_text(f'#!/bin/sh\nexec "{sys.executable}" "$@"\n')
    python.chmod(0o755)
    (tmp_path / ".venv/.ready").touch()
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    subprocess.run(["sh", tmp_path / "rebuild.sh", "indicators", "sweep"], env=environment, check=True)
    rebuilt = tmp_path / "rebuilt-from-shipped"
    (stamp,) = rebuilt.glob("jobs/study-*.json")
    assert str(HOME) not in stamp.read_text() and not (rebuilt / "runs").exists()
    for name in ("indicators.md", "sweep_farthest_prefer.md", "sweep_farthest_picks.md"):
        before, after = (
            [line for line in (place / "tables" / name).read_text().splitlines() if line.startswith("|")]
            for place in (tmp_path / "results", rebuilt)
        )
        assert before == after and len(before) > 2
