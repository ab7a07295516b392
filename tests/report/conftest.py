import os
import shutil

import numpy as np
import pytest

from tsdea import Result


@pytest.fixture(scope="session")
def result_of():
    def make(spec, x, outputs, **more):
        """A run that made these rows, in batches of five."""
        x, outputs = np.array(x, float).reshape(-1, len(spec.variables)), np.array(outputs, float)
        outputs = outputs.reshape(-1, len(spec.outputs))
        f, batch = outputs[:, : len(spec.objectives)], 1 + np.arange(len(x)) // 5
        return Result(x, f, batch, (), np.isfinite(f[:, 0]), spec, outputs, **more)

    return make


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (program and driver):
        pytest.skip("needs chromium and chromedriver")
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = program
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-sync"
    for flag in [*flags.split(), "disable-component-update", "window-size=1280,1000"]:
        options.add_argument(f"--{flag}")
    options.add_argument(f"--user-data-dir={tmp_path_factory.mktemp('chromium')}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chromium:
        yield chromium
