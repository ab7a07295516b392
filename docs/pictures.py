"""Redraws the pictures in this folder. Those in results/ come from rebuild_results.py.

    python docs/pictures.py [diagram] [rules] [report]

The first two need Graphviz, and the last needs Chromium and its driver.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from selenium import webdriver
from selenium.webdriver.support.ui import WebDriverWait

DOCS = Path(__file__).resolve().parent
FILE = re.compile(r"^```\w+\n(# ([\w.]+)\n.*?)^```$", re.M | re.S)
FRAME = "arguments[0].style.cssText = 'margin: 0 -1rem; padding: .5rem 1rem'; arguments[0].scrollIntoView()"


def diagram(folder: Path) -> None:
    _draw((DOCS / "tsdea-plus.dot").read_bytes(), "tsdea-plus.svg")


def rules(folder: Path) -> None:
    arguments = ["reproduce", "--rulegraph", "--config", "targets=[table1,figure5]"]
    _draw(_tsdea(folder, *arguments), "rulegraph.svg")


def report(folder: Path) -> None:
    """Of the simulator tutorial's run."""
    for text, name in FILE.findall((DOCS / "simulator.md").read_text(encoding="utf-8")):
        (folder / name).write_text(text, encoding="utf-8")
    for command in ("run", "report"):
        _tsdea(folder, command, "problem.yaml", "--log", "evaluations.csv")
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    flags = ["headless", "hide-scrollbars", "disable-background-networking", "window-size=1280,2400"]
    for flag in flags + ["no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as browser:
        browser.get((folder / "report.html").as_uri())
        WebDriverWait(browser, 60).until(lambda _: browser.find_elements("css selector", "body[data-drawn]"))
        browser.execute_script("document.querySelector('#best .tall').style.maxHeight = '16rem'")
        for part, name in (("best", "report.png"), ("curves", "what-if.png")):
            element = browser.find_element("id", part)
            browser.execute_script(FRAME, element)
            element.screenshot(str(DOCS / name))


def _tsdea(folder: Path, *arguments: str) -> bytes:
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = [sys.executable, "-m", "tsdea", *arguments]
    return subprocess.check_output(command, cwd=folder, env=os.environ | {"PATH": path})


def _draw(graph: bytes, name: str) -> None:
    subprocess.run(["dot", "-Tsvg", "-o", DOCS / name], input=graph, check=True)


if __name__ == "__main__":
    pictures = {"diagram": diagram, "rules": rules, "report": report}
    for name in sys.argv[1:] or pictures:
        with TemporaryDirectory() as folder:
            pictures[name](Path(folder))
