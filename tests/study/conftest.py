import json
from dataclasses import replace
from importlib import import_module

import numpy as np
import pandas as pd
import pytest

from tsdea.study import targets
from tsdea.study.analyse import scores
from tsdea.study.load.config import load_study
from tsdea.study.model import Method


@pytest.fixture
def make_study(tmp_path):
    """A study from the keys of a study file, which writes into the test's folder."""

    def make(**keys):
        file = tmp_path / "study.yaml"
        file.write_text(json.dumps({"output": str(tmp_path / "out")} | keys))
        return load_study([file])

    return make


@pytest.fixture
def invent():
    """Scores for a target, where `value(algorithm, instance)` gives a cell's mean and any further columns."""

    def make(study, target, value):
        rows = []
        for method, instance in targets.cells(study, target):
            given = value(method.name, instance)
            given = given if isinstance(given, dict) else {"mean": given}
            seeds = method.seeds_on(instance, study.seeds)
            for seed, factor in zip(
                seeds, 1 + 1e-3 * (np.arange(len(seeds)) - (len(seeds) - 1) / 2), strict=True
            ):
                mean = given["mean"] * factor
                row = dict.fromkeys(["igd", "igd_plus", "hypervolume", "seconds", "spacing"], mean)
                row["igd_plus_curve"] = " ".join([str(mean)] * 10)
                row["seconds_curve"] = " ".join(str(mean * step) for step in range(1, 11))
                row["points"] = " ".join([str(1 + mean)] * instance.n_obj)
                row |= {"problem": instance.problem, "n_obj": instance.n_obj, "n_var": instance.n_var}
                row |= {
                    "algorithm": method.name,
                    "seed": seed,
                    "evaluations": 500,
                    "batches": 81,
                    "failures": 0,
                }
                row |= {
                    "apd_batches": 20,
                    "crowding_batches": 60,
                    "time_r2": 1.0,
                    "front": "known",
                    "machine": "m",
                }
                rows.append(row | given)
        further = targets.further_columns(study, target)
        return pd.DataFrame(rows).reindex(columns=[*scores.COLUMNS, *further, "points", "objectives"])

    return make


@pytest.fixture
def parts_of():
    """A target's tables and figures from these scores, which must be the ones that it declares."""

    def make(study, target, rows):
        module, function = targets.TARGETS[target].builder.split(":")
        parts = getattr(import_module(f"tsdea.study.{module}"), function)(study, rows)
        for folder in ("tables", "figures"):
            made = [target + part.suffix for part in parts if hasattr(part, "rows") == (folder == "tables")]
            assert sorted(made) == sorted(targets.parts(study, target, folder))
        return parts

    return make


@pytest.fixture
def with_rival():
    """The study with a first column whose runs are imported, and have these seeds on its first instances."""

    def make(study, *seeds):
        held = {instance.title: own for instance, own in zip(study.instances, seeds, strict=False)}
        rival = Method(
            "rival", "Rival", "results", "rival", "", 1, {}, study.budget, study.protocol, held=held
        )
        return replace(study, methods=[rival, *study.methods])

    return make
