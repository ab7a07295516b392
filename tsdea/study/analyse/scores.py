"""The score rows that a target needs, from its jobs' files or from the shipped scores."""

from pathlib import Path

import numpy as np
import pandas as pd

from tsdea.arrays import Floats
from tsdea.files import replacing
from tsdea.study import targets
from tsdea.study.analyse import measures
from tsdea.study.execute.plan import Plan
from tsdea.study.execute.records import Record
from tsdea.study.load import shipped
from tsdea.study.model import Instance, Method, Study, record_path

Samples = dict[Instance, dict[str, Floats]]  # by instance and algorithm, a value or a curve per seed

INSTANCE = ["problem", "n_obj", "n_var"]
RUN = [*INSTANCE, "method", "seed"]
COLUMNS = [
    *INSTANCE,
    *("algorithm", "seed", "evaluations", "igd", "igd_plus", "hypervolume", "seconds", "spacing", "front"),
    *("failures", "batches", "apd_batches", "crowding_batches", "time_r2", "igd_plus_curve", "seconds_curve"),
    *("memory_mb", "method", "machine", "versions", "source"),
]
TEXT = dict.fromkeys(["problem", "method", "front", "igd_plus_curve", "seconds_curve"], object)


def load(study: Study, *names: str) -> pd.DataFrame:
    """A row per run of the targets' cells, in their order. Methods that share runs each get the rows."""
    wanted = pd.DataFrame(
        [
            (i.problem, i.n_obj, i.n_var, method.key, seed, method.name)
            for method, i in targets.cells(study, *names)
            for seed in range(1, study.seeds + 1)
        ],
        columns=[*RUN, "algorithm"],
    )
    if wanted.empty:
        return wanted.reindex(columns=COLUMNS)
    if study.shipped:
        found = _read(study.shipped).drop(columns="algorithm").assign(source="shipped")
    else:
        found = pd.concat(map(_read, Plan(study).paths(*names)), ignore_index=True)
        found = _with_pooled(study, found).assign(source="run")
    scores = wanted.merge(found, on=RUN, how="left", validate="many_to_one")
    if len(lacking := scores[scores["source"].isna()]):
        first = lacking.iloc[0]
        raise ValueError(
            f"{study.shipped or study.output} lacks {len(lacking)} of the study's runs, such as "
            f"{first.algorithm} on {first.problem}, M = {first.n_obj}, D = {first.n_var}, seed "
            f"{first.seed}, at these settings"
        )
    return scores[COLUMNS]


def samples(scores: pd.DataFrame, column: str) -> Samples:
    """One column by instance and algorithm. A curve's column gives a row per seed."""
    if column.endswith("_curve"):
        values = np.array(
            [str(text).split() * (1 if isinstance(text, str) else measures.STEPS) for text in scores[column]]
        )
    else:
        values = scores[column].to_numpy()
    values = values.astype(np.float64)
    rows: dict[tuple[str, int, int, str], list[int]] = {}
    for row, key in enumerate(
        zip(*(scores[name].tolist() for name in [*INSTANCE, "algorithm"]), strict=True)
    ):
        rows.setdefault(key, []).append(row)
    found: Samples = {}
    for (problem, n_obj, n_var, algorithm), chosen in rows.items():
        found.setdefault(Instance(problem, n_obj, n_var), {})[algorithm] = values[chosen]
    return found


def read_record(study: Study, method: Method, instance: Instance, seed: int) -> Record:
    path = record_path(study.output, method, instance, seed)
    try:
        return Record.read(path)
    except FileNotFoundError:
        raise ValueError(
            f"{path} has been removed. Delete {study.output}/jobs and start again: "
            "only the missing runs are repeated"
        ) from None


def write(scores: pd.DataFrame, path: Path) -> None:
    with replacing(path) as temporary:
        scores.to_csv(temporary, index=False, lineterminator="\n")


def ship(study: Study, path: Path) -> None:
    """Every run that the study's targets need, once, to nine digits."""
    scores = load(study, "scores", *study.targets).drop_duplicates(RUN).drop(columns="source")
    about = (shipped.FORMAT, study.seeds, " ".join(method.name for method in study.methods))
    with replacing(path) as temporary:
        scores.assign(**dict(zip(shipped.ABOUT, about, strict=True))).to_csv(
            temporary, index=False, lineterminator="\n", float_format="%.9g", compression="xz"
        )


def _read(path: str) -> pd.DataFrame:
    missing = {name: ["", "nan"] for name in COLUMNS if name != "problem"}
    return pd.read_csv(path, dtype=TEXT, keep_default_na=False, na_values=missing)


def _with_pooled(study: Study, found: pd.DataFrame) -> pd.DataFrame:
    """Score the runs on problems with no known front against the pooled front of the study's algorithms."""
    methods = {method.key: method for method, _ in targets.cells(study, *targets.NAMES)}
    instances = {(i.problem, i.n_obj, i.n_var): i for i in study.instances}
    compared = {method.key for method in study.methods}
    for size, rows in found[found["front"] == "pooled"].groupby(INSTANCE):
        records = [read_record(study, methods[r.method], instances[size], r.seed) for r in rows.itertuples()]
        pool = [record for record, key in zip(records, rows["method"], strict=True) if key in compared]
        if reference := measures.Reference.pooled(pool):
            quality = pd.DataFrame([measures.quality(record, reference) for record in records], rows.index)
            for column in quality:
                found.loc[rows.index, column] = quality[column]
    return found
