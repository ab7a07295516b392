"""`tsdea reproduce`: the workflow that the package carries, run in the current folder."""

import argparse
import os
import sys
from pathlib import Path

from tsdea.common.checks import known_name
from tsdea.study.paths import HOME, WORKFLOW


def main(arguments: list[str]) -> int:
    """Becomes Snakemake, so that signals and the exit status are its own."""
    try:
        command = snakemake_command(arguments)
    except ValueError as error:
        print(f"tsdea reproduce: {error}", file=sys.stderr)
        return 2
    if sys.platform == "win32":
        print(
            "tsdea reproduce: a study does not run on Windows, which lacks its file locks; run it in WSL",
            file=sys.stderr,
        )
        return 2
    os.execv(sys.executable, command)


def snakemake_command(arguments: list[str]) -> list[str]:
    studies = {"paper": HOME / "config.yaml"} | {p.stem: p for p in sorted(WORKFLOW.glob("studies/*.yaml"))}
    profiles = sorted(path.parent.name for path in WORKFLOW.glob("profiles/*/config.yaml"))
    parser = argparse.ArgumentParser(
        prog="tsdea reproduce",
        usage="%(prog)s [--study STUDY] [--profile PROFILE] [TARGET ...] [Snakemake's arguments]",
        description="Run a study in the current folder. The whole paper takes hours; quick takes minutes.",
        epilog="All else goes to Snakemake, as in: tsdea reproduce table2 --cores 2 --config seeds=5",
        allow_abbrev=False,
    )
    parser.add_argument(
        "--study", default="paper", help=f"{', '.join(studies)}, or a study file (default: paper)"
    )
    parser.add_argument("--profile", help=f"{', '.join(profiles)}, or any profile of Snakemake's")
    # Snakemake keeps only the last of these options, which would silently drop the study.
    parser.add_argument("--configfile", "--configfiles", nargs="+", default=[], help=argparse.SUPPRESS)
    known, rest = parser.parse_known_args(arguments)
    is_file = Path(known.study).suffix in (".yaml", ".yml", ".json")
    study = Path(known.study) if is_file else studies[known_name(known.study, studies, "study")]
    files = [*([] if study == studies["paper"] else [str(study)]), *known.configfile]
    if missing := [file for file in files if not os.path.isfile(file)]:
        raise ValueError(f"there is no study file {missing[0]}")
    options = ["--configfile", *files] if files else []
    if known.profile:
        name = known.profile.removeprefix("workflow/profiles/").rstrip("/")
        carried = name in profiles and not any(Path(known.profile).glob("*.yaml"))
        options += ["--profile", str(WORKFLOW / "profiles" / name) if carried else known.profile]
    # Snakemake would prefer a `default` or `profiles/default` in the current folder.
    options += ["--workflow-profile", str(HOME / "profiles" / "default")]
    # --snakefile comes last of ours: it takes one value, so a target after it is not read as a file.
    return [sys.executable, "-m", "snakemake", *options, "--snakefile", str(HOME / "Snakefile"), *rest]
