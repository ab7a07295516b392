# The study, and the functions that rules use. Every cluster job parses this anew, so it stays light.

import os
import shlex
import sys
from pathlib import Path

from snakemake.exceptions import WorkflowError
from snakemake.settings.types import DeploymentMethod

if Path(workflow.basedir, "tsdea").is_dir():  # a checkout runs its own code, whatever is installed
    sys.path.insert(0, str(workflow.basedir))

from tsdea.study import targets
from tsdea.study.execute import progress
from tsdea.study.load.config import load_study
from tsdea.study.files import HOME, PACKAGE, WORKFLOW, package_alone, write_text
from tsdea.study.execute.plan import JOB, Plan, scores_folder
from tsdea.study.model import digest
from tsdea.study.paper.selections import FRONT_FIGURES

try:
    STUDY = load_study(workflow.config_settings.configfiles, workflow.config_settings.config)
except (TypeError, ValueError) as error:
    raise WorkflowError(f"The study is not valid: {error}") from None

PLAN = Plan(STUDY)
OUT = STUDY.output
# Whatever is made from runs depends on this file, whose name changes with the study.
STAMP = f"{OUT}/jobs/study-{digest(STUDY.to_json())}.json"
IN_CONDA = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
ENVIRONMENT = str(HOME / "envs" / "conda.yaml") if IN_CONDA else None
WANTED = set()  # the targets whose runs this start needs


def python_command():
    """Python, with this package and the study's own modules in reach."""
    # The packages that are installed beside this one would hide a conda environment's own.
    package = package_alone(Path(".snakemake")) if IN_CONDA else PACKAGE.parent
    folders = [str(package), *STUDY.import_paths, os.environ.get("PYTHONPATH")]
    search_path = shlex.quote(os.pathsep.join(filter(None, folders)))
    return f"PYTHONPATH={search_path} {'python' if IN_CONDA else shlex.quote(sys.executable)} -P"


PYTHON = python_command()


def job_of(wildcards):
    return PLAN.decode(**wildcards)


def scores_for(*names):
    """An input function, so that the grid is expanded only for the rules that are needed."""

    def files(wildcards):
        if not STUDY.shipped:
            WANTED.update(names)
            return PLAN.paths(*names)
        if len(names) == 1 and names[0] in FRONT_FIGURES:
            raise WorkflowError(f"{names[0]} needs the runs' points, which shipped scores do not hold.")
        return [STUDY.shipped]

    return files


def drawing_code(wildcards):
    """An edit here redraws tables and figures. No run depends on it."""
    code = [path for room in ("results", "paper") for path in (PACKAGE / "study" / room).glob("*.*")]
    return sorted([*code, *WORKFLOW.glob("published/*.csv")])


def files_of(target):
    return targets.tables(OUT, target) + targets.figures(OUT, target)


onstart:
    if WANTED:
        progress.note(STUDY, WANTED)
        progress.announce(OUT, logger.info)


onerror:
    if WANTED:
        progress.note(STUDY, WANTED, ended=True)
