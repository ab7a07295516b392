import shutil
import subprocess
import sys

import pytest

from tsdea.study.paths import HOME


@pytest.fixture
def checkout(tmp_path):
    """A copy of the project that a test may edit."""
    home = tmp_path / "check out"
    for name in ("tsdea", "workflow", "profiles", "envs"):
        shutil.copytree(HOME / name, home / name, ignore=shutil.ignore_patterns("__pycache__", "*.xz"))
    for name in ("Snakefile", "config.yaml"):
        shutil.copy(HOME / name, home)
    return home


@pytest.fixture(scope="session")
def wheel(tmp_path_factory):
    """Where pip has installed the package; only the dependencies come from the tests' environment."""
    site = tmp_path_factory.mktemp("wheel") / "site"
    options = ["-q", "--no-deps", "--no-build-isolation", "--target", site]
    subprocess.run([sys.executable, "-m", "pip", "install", *options, HOME], check=True)
    return site


@pytest.fixture(scope="session")
def command():
    def make(*arguments, home=HOME):
        return [
            sys.executable,
            "-m",
            "snakemake",
            "--snakefile",
            str(home / "Snakefile"),
            *map(str, arguments),
        ]

    return make


@pytest.fixture
def snakemake(command, tmp_path):
    """Runs Snakemake on one core in the test's own folder, and returns all that it printed."""

    def run(*arguments, fails=False, **options):
        done = subprocess.run(
            command("--cores", "1", *arguments, **options),
            cwd=tmp_path,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=600,
        )
        assert bool(done.returncode) == fails, done.stdout
        return done.stdout

    return run
