"""`tsdea progress`: how much of a study is done, and roughly how long is left."""

import argparse
import sys
from pathlib import Path

from tsdea.study.execute.progress import measure


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="tsdea progress", description="Say how much of a study is done, and roughly how long is left."
    )
    parser.add_argument("output", nargs="?", help="the study's output folder (default: each one in results/)")
    output = parser.parse_args(arguments).output
    started = sorted(str(path.parent.parent) for path in Path("results").glob("*/jobs/progress.json"))
    try:
        if not (output or started):
            raise ValueError("no study has been started in results/; name its output folder")
        for folder in [output] if output else started:
            print(f"{folder}: {measure(folder)}")
    except ValueError as error:
        print(f"tsdea progress: {error}", file=sys.stderr)
        return 2
    return 0
