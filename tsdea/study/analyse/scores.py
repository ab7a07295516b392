"""The score rows that a target needs, from its jobs' files or from the shipped scores."""

from pathlib import Path

import numpy as np
import pandas as pd

from tsdea.common.arrays import Floats
from tsdea.common.atomic import replacing
from tsdea.common.indicators import non_dominated
from tsdea.study import targets
from tsdea.study.execute import scoring
from tsdea.study.execute.plan import Plan
from tsdea.study.execute.records import Record
from tsdea.study.load import shipped
from tsdea.study.model import SCORING, Instance, Method, Study, record_path

Samples = dict[Instance, dict[str, Floats]]  # by instance and algorithm, a value or a curve per seed

POINT_DIGITS = 4  # more than a figure can show
INSTANCE = ["problem", "n_obj", "n_var"]
RUN = [*INSTANCE, "method", "seed"]
COLUMNS = [
    *INSTANCE,
    *("algorithm", "seed", "evaluations", "igd", "igd_plus", "hypervolume", "seconds", "spacing", "front"),
    *("failures", "batches", "apd_batches", "crowding_batches", "time_r2", "igd_plus_curve", "seconds_curve"),
    *("memory_mb", "method", "machine", "versions", "source"),
]
TEXT = dict.fromkeys(
    ["problem", "instance", "method", "front", "igd_plus_curve", "seconds_curve", "points"], object
)


def load(study: Study, *names: str) -> pd.DataFrame:
    """A row per run of the targets' cells, in their order. Methods that share runs each get the rows."""
    wanted = pd.DataFrame(
        [
            (i.problem, i.n_obj, i.n_var, method.key, seed, method.name, i.key)
            for method, i in targets.cells(study, *names)
            for seed in method.seeds_on(i, study.seeds)
        ],
        columns=[*RUN, "algorithm", "instance"],
    )
    if wanted.empty:
        return wanted.reindex(columns=[*COLUMNS, "instance", "points"])
    parts = [_as_shipped(study, path, wanted) for path in study.shipped_files()]
    if paths := Plan(study).paths(*names):
        made = pd.concat(map(_read, paths), ignore_index=True).drop_duplicates(RUN, ignore_index=True)
        parts.insert(0, _with_pooled(study, made).assign(source="run"))
    found = pd.concat([part for part in parts if len(part)] or parts).drop_duplicates(RUN)
    scores = wanted.merge(found, on=RUN, how="left", validate="many_to_one")
    if len(lacking := scores[scores["source"].isna()]):
        first = lacking.iloc[0]
        raise ValueError(
            f"{study.shipped or study.output} lacks {len(lacking)} of the study's runs, such as "
            f"{first.algorithm} on {first.problem}, M = {first.n_obj}, D = {first.n_var}, seed "
            f"{first.seed}, at these settings"
        )
    return _with_points(study, scores.reindex(columns=[*COLUMNS, "instance", "points"]), names)


def samples(scores: pd.DataFrame, column: str) -> Samples:
    """One column by instance and algorithm. A curve's column gives a row per seed."""
    if column.endswith("_curve"):
        values = np.array(
            [str(text).split() * (1 if isinstance(text, str) else scoring.STEPS) for text in scores[column]]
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


def points_of(run: pd.Series) -> Floats:
    """A run's non-dominated retained objectives, one point a row."""
    return np.array(run["points"].split(), dtype=np.float64).reshape(-1, run["n_obj"])


def write(scores: pd.DataFrame, path: Path) -> None:
    with replacing(path) as temporary:
        scores[COLUMNS].to_csv(temporary, index=False, lineterminator="\n")


def ship(study: Study, path: Path) -> None:
    """Every run that the study's targets need, once, to nine digits.

    Under `reuse`, they are added to what the study's shipped file holds already.
    """
    scores = load(study, "scores", *study.targets).drop_duplicates(RUN).assign(scoring=SCORING)
    seeds = study.seeds
    for earlier in (file for file in study.reused if shipped.is_of(file, study.name)):
        scores = _added_to(_read_shipped(earlier), scores)
        held = scores.groupby(RUN[:-1])["seed"].agg(set)
        cells = [
            (method, held[i.problem, i.n_obj, i.n_var, method.key])
            for method, i in targets.cells(study, "scores", *study.targets)
        ]
        while seeds < scores["seed"].max() and all(method.runs(seeds + 1) in done for method, done in cells):
            seeds += 1
    about = (shipped.FORMAT, seeds, " ".join(method.name for method in study.methods))
    with replacing(path) as temporary:
        scores.drop(columns="source").assign(**dict(zip(shipped.ABOUT, about, strict=True))).to_csv(
            temporary, index=False, lineterminator="\n", float_format="%.9g", compression="xz"
        )


def _added_to(earlier: pd.DataFrame, scores: pd.DataFrame) -> pd.DataFrame:
    """Earlier rows stay, unless their instance has a new pooled front or has been revised."""
    scored = scores.drop_duplicates(INSTANCE)[[*INSTANCE, "instance", "front"]]
    now = earlier[INSTANCE].merge(scored, on=INSTANCE, how="left")
    comparable = (now["instance"] == earlier["instance"]) & (now["front"] == earlier["front"])
    earlier = earlier[now["front"].isna() | (comparable & (now["front"] != "pooled"))]
    # A name may have passed to another method. The earlier one is then called by its key.
    superseded = earlier["algorithm"].isin(scores["algorithm"]) & ~earlier["method"].isin(scores["method"])
    earlier = earlier.assign(algorithm=earlier["algorithm"].mask(superseded, earlier["method"]))
    return pd.concat([scores, earlier.reindex(columns=scores.columns)]).drop_duplicates(RUN)


def _read(path: str) -> pd.DataFrame:
    missing = {name: ["", "nan"] for name in [*COLUMNS, "points"] if name not in ("problem", "algorithm")}
    return pd.read_csv(path, dtype=TEXT | {"algorithm": object}, keep_default_na=False, na_values=missing)


def _read_shipped(path: str) -> pd.DataFrame:
    """The first files lack `instance` and `scoring`. Nothing had been revised then."""
    rows = _read(path)
    return rows.assign(instance=rows.get("instance", rows["problem"]), scoring=rows.get("scoring", 1))


def _as_shipped(study: Study, path: str, wanted: pd.DataFrame) -> pd.DataFrame:
    """A file's rows that hold for this study. Those against a pooled front hold only in their own."""
    rows = _read_shipped(path)
    if study.shipped:  # the first files name a user's problem without its key
        keys = {*wanted["instance"], *(i.problem for i in study.instances if i.outside)}
        rows = rows[rows["instance"].isin(keys)]
    else:
        rows = rows[rows["instance"].isin(wanted["instance"]) & (rows["front"] != "pooled")]
        rows = rows[rows["scoring"] == SCORING]
    return rows.drop(columns=["algorithm", "instance"]).assign(source="shipped")


def _with_points(study: Study, scores: pd.DataFrame, names: tuple[str, ...]) -> pd.DataFrame:
    """Add the points of the runs that were made here, where one of the targets draws them."""
    points = scores["points"].astype(object)
    for method, i in targets.cells(study, *(name for name in names if targets.needs_points(study, name))):
        of_cell = (scores[RUN[:-1]] == [i.problem, i.n_obj, i.n_var, method.key]).all(axis=1)
        for row, seed in scores.loc[of_cell & (scores["source"] == "run"), "seed"].items():
            record = read_record(study, method, i, seed)
            f = record.f[record.retained]
            points[row] = " ".join(f"{value:.{POINT_DIGITS}g}" for value in f[non_dominated(f)].ravel())
    return scores.assign(points=points)


def _with_pooled(study: Study, found: pd.DataFrame) -> pd.DataFrame:
    """Score the runs on problems with no known front against the pooled front of the study's algorithms."""
    methods = {method.key: method for method, _ in targets.cells(study, *targets.NAMES)}
    instances = {(i.problem, i.n_obj, i.n_var): i for i in study.instances}
    compared = {method.key for method in study.methods}
    for size, rows in found[found["front"] == "pooled"].groupby(INSTANCE):
        records = [read_record(study, methods[r.method], instances[size], r.seed) for r in rows.itertuples()]
        pool = [record for record, key in zip(records, rows["method"], strict=True) if key in compared]
        # A job from before the problem had a fixed front is scored as the later ones are.
        fixed = None if instances[size].outside else scoring.Reference.fixed(instances[size].problem)
        found.loc[rows.index, "front"] = "fixed" if fixed else "pooled"
        if reference := fixed or scoring.Reference.pooled(pool):
            quality = pd.DataFrame([scoring.quality(record, reference) for record in records], rows.index)
            for column in quality:
                found.loc[rows.index, column] = quality[column]
    return found
