import json

import numpy as np
import pandas as pd
import pytest

from tsdea.study import targets
from tsdea.study.analyse import scores
from tsdea.study.load.config import load_study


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
            runs = method.runs(study.seeds)
            for seed, factor in enumerate(1 + 1e-3 * (np.arange(runs) - (runs - 1) / 2), 1):
                mean = given["mean"] * factor
                row = dict.fromkeys(["igd", "igd_plus", "hypervolume", "seconds", "spacing"], mean)
                row |= dict.fromkeys(["igd_plus_curve", "seconds_curve"], " ".join([str(mean)] * 10))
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
        return pd.DataFrame(rows).reindex(columns=scores.COLUMNS)

    return make
