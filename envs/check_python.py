"""Says why the pinned packages cannot be installed with this Python, before pip fails less clearly.

`make` runs it with whichever Python it was given, so it keeps to old syntax.
"""

import os
import platform
import shutil
import sys
import sysconfig

OLDEST, NEWEST = (3, 11), (3, 14)  # the pinned SciPy has wheels for these
NEWEST_WITHOUT_COMPILER = (3, 13)  # immutables, which Snakemake needs, has no later wheels


def obstacle(version: tuple, system: str, machine: str, has_compiler: bool) -> str:
    """The cause and the remedy, or nothing."""
    another = "Name another, as in: make PYTHON=python3.13"
    if not OLDEST <= version <= NEWEST:
        versions = OLDEST + NEWEST + version
        return "The pinned packages need Python {}.{} to {}.{}, not {}.{}. ".format(*versions) + another
    if (system, machine) == ("Darwin", "x86_64"):
        return "The pinned Numba has no wheel for Intel Macs. On Apple silicon, use an arm64 Python."
    if version > NEWEST_WITHOUT_COMPILER and not has_compiler:
        return "With this Python, the package `immutables` needs a C compiler, and none was found. " + another
    return ""


if __name__ == "__main__":
    compiler = (os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc").split()[0]
    found = shutil.which(compiler) is not None
    sys.exit(obstacle(sys.version_info[:2], platform.system(), platform.machine(), found) or None)
