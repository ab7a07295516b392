"""The pages' examples run, and what is generated is up to date. `make docs` checks the links."""

import os
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
import yaml
from nbclient import NotebookClient

import tsdea
from tsdea.study.load import schema

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^(<!-- not run -->\n)?```(\w*)\n(.*?)^```$", re.M | re.S)
FILE = re.compile(r"# ([\w-]+\.(?:py|yaml|csv))\b")
ON_A_PROBLEM = re.compile(r"tsdea (run|suggest|front|report) ")
ENVIRONMENT = os.environ | {
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    "PYTHONPATH": str(ROOT),
}


def examples(page):
    blocks = BLOCK.findall((ROOT / page).read_text(encoding="utf-8"))
    return [(language, text) for skipped, language, text in blocks if not skipped]


PAGES = [
    str(path.relative_to(ROOT))
    for path in sorted([ROOT / "README.md", *ROOT.glob("docs/*.md")])
    if any(language in ("python", "yaml") or ON_A_PROBLEM.match(text) for language, text in examples(path))
]


def call(folder, *words):
    done = subprocess.run(
        [sys.executable, *words], cwd=folder, env=ENVIRONMENT, capture_output=True, text=True
    )
    assert done.returncode == 0, f"{words}\n{done.stderr}"


@pytest.mark.parametrize("page", PAGES)
def test_a_pages_examples(page, tmp_path):
    """Its commands run as they come. Its Python blocks then run as one program."""
    program = []
    for language, text in examples(page):
        if name := FILE.match(text):
            (tmp_path / name[1]).write_text(text, encoding="utf-8")
        elif language == "python":
            program.append(text)
        if language == "yaml" and (keys := yaml.safe_load(text)).keys() & {"algorithms", "groups"}:
            schema.validate(schema.tidy(keys))
        for line in text.splitlines() if language == "sh" else ():
            if ON_A_PROBLEM.match(line):
                call(tmp_path, "-m", *shlex.split(line.partition(" > ")[0], comments=True))
    if program:
        (tmp_path / "page.py").write_text("\n".join(program), encoding="utf-8")
        call(tmp_path, "page.py")


def test_the_notebook_ends_with_a_design_that_meets_its_requirements(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(ROOT / "examples/notebook/beam.ipynb", as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell("print(simulate(chosen))"))
    NotebookClient(notebook, timeout=None, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert any("data:image/png" in output.get("data", {}).get("text/html", "") for output in outputs)
    chosen = yaml.safe_load(outputs[-1].text)
    assert chosen["stiffness"] >= 5 and chosen["utilisation"] <= 0.5
    assert chosen["mass"] < 75  # the lightest such beam on a fine grid has about 55 kg
    assert (tmp_path / "beam.html").exists()


def test_the_reference_is_up_to_date():
    for page, make in runpy.run_path(str(ROOT / "docs/reference/generate.py"))["PAGES"].items():
        assert (ROOT / "docs/reference" / page).read_text(encoding="utf-8") == make(), "run `make docs`"


def test_the_reference_has_every_public_name():
    listed = re.findall(r"^\.\. auto\w+:: (\w+)", (ROOT / "docs/reference/api.md").read_text(), re.M)
    assert set(tsdea.__all__) <= set(listed)
