"""The models of all of a run's numeric outputs, each fitted when it is first needed."""

import hashlib
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from functools import cache, cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from threadpoolctl import ThreadpoolController

from tsdea.common.arrays import Bools, Floats, distinct
from tsdea.models.base import evenly
from tsdea.models.scales import bounded, penalties
from tsdea.predict.coordinates import Coordinates, placeable
from tsdea.predict.model import OutputModel, nearest
from tsdea.predict.propagation import propagated
from tsdea.predict.validation import FOLDS, folds
from tsdea.space.evaluations import Evaluations, Rows, further_values
from tsdea.space.spec import Spec, as_number

MOST_DESIGNS = 1_000  # that one model sees; its time grows with their cube
MOST_ENTRIES = 10_000_000  # designs squared, times outputs: with the refits, about 350 MB
# A design is far if it is this much farther from the data than nearly all held-out designs were.
FAR, NEARLY_ALL = 1.25, 0.95


class Predictor:
    """`columns` has each output's and each formula's value at each row of `x`, or NaN."""

    def __init__(
        self,
        spec: Spec,
        x: Floats,
        columns: Mapping[str, Floats],
        related: Rows | None = None,
        early: Rows | None = None,
    ) -> None:
        self.spec, self.columns, self._x, self._related, self._early = spec, columns, x, related, early
        self.usable = placeable(spec.space, x) & np.isfinite(list(columns.values())).any(axis=0)
        self._most = min(MOST_DESIGNS, math.isqrt(MOST_ENTRIES // len(spec.outputs)))
        self._models: dict[str, OutputModel] = {}

    @cached_property
    def coordinates(self) -> Coordinates:
        x = np.vstack([self._x[self.usable], *(rows.x for rows in (self._related, self._early) if rows)])
        return Coordinates(self.spec.space, x[placeable(self.spec.space, x)])

    def rows(self, name: str) -> Bools:
        """The rows from which this output's model learns."""
        return self.usable & np.isfinite(self.columns[name])

    def model(self, name: str) -> OutputModel:
        if name not in self._models:
            rows = self.rows(name)
            early_x, early_y = self._measurements(self._early, name)
            x, y = np.vstack([self._x[rows], early_x]), np.r_[self.columns[name][rows], early_y]
            related = self._measurements(self._related, name)
            self._models[name] = OutputModel(
                self.coordinates, x, y, noisy=self.spec.noisy, most=self._most, related=related
            )
        return self._models[name]

    def predict(self, names: Sequence[str], x: Floats) -> dict[str, Floats]:
        """Three rows for each name: the prediction for each design, and the ends of its interval.

        A formula is worked out from the predictions of its outputs, so one of variables alone is exact.
        """
        found = {
            name: self.model(name)(x) if self.is_measured(name) else np.full((3, len(x)), np.nan)
            for name in dict.fromkeys(source for name in names for source in self.sources(name))
        }
        formulas, ranges = self.spec.parsed, self.spec.ranges
        found |= {name: found[name].clip(*ranges[name]) for name in found.keys() & ranges}
        found |= {name: propagated(formulas[name], x, found) for name in names if name in formulas}
        return {name: found[name].clip(*ranges[name]) if name in ranges else found[name] for name in names}

    def sources(self, name: str) -> list[str]:
        """The outputs whose models predict this one: itself, or a formula's inputs."""
        return sorted(self.spec.parsed[name].outputs) if name in self.spec.formulas else [name]

    def is_measured(self, name: str) -> bool:
        return name in self.columns and bool(self.rows(name).any())

    def trust(self, name: str) -> str:
        """The verdict on a prediction: the worst of those on the models that it comes from."""
        verdicts = {self.model(each).trust for each in self.sources(name)}
        return next((verdict for verdict in ("none", "untested", "rough") if verdict in verdicts), "good")

    def far(self, x: Floats) -> Bools:
        """The designs that are unlike any on which the models could be tested."""
        if not len(x):
            return np.zeros(0, bool)
        known, usual = self._neighbourhood
        return np.asarray(
            self.coordinates.untried(x).any(axis=1) | (nearest(self.coordinates(x), known) > FAR * usual)
        )

    def _measurements(self, rows: Rows | None, name: str) -> tuple[Floats, Floats]:
        """The designs among these rows that have an ordinary value of this output, and those values."""
        if rows is None or name not in self.spec.quantities + self.spec.outputs:
            return self._x[:0], np.empty(0)
        is_output = name in self.spec.outputs
        y = (
            rows.outputs[:, self.spec.outputs.index(name)]
            if is_output
            else self.spec.formula_values(rows.x, rows.outputs)[name]
        )
        has = np.isfinite(y) & placeable(self.spec.space, rows.x)
        has[has] = ~penalties(y[has]) if has.any() else False
        return rows.x[has], bounded(y[has])

    @cached_property
    def _neighbourhood(self) -> tuple[Floats, float]:
        """The evaluated designs, and how far a held-out one may be from the rest."""
        z = self.coordinates(self._x[self.usable])
        z = z[distinct(z)]
        part = z[evenly(len(z), self._most)]
        fold = folds(len(part))
        gaps = [
            nearest(part[fold == k], part[fold != k]) for k in range(min(FOLDS, len(part))) if len(part) > 1
        ]
        return z, float(np.quantile(np.concatenate(gaps), NEARLY_ALL)) if gaps else np.inf


_fitted = WeakKeyDictionary[Evaluations, tuple[bytes, Predictor]]()


def predictor(evaluations: Evaluations) -> Predictor:
    """The predictor of every numeric output and formula. It is cached, so a second call costs no fit."""
    spec, x, y = evaluations.spec, evaluations.x, evaluations.outputs
    columns = dict(zip(spec.quantities, spec.worked_out(x, y).T.copy(), strict=True))
    columns |= dict(zip(spec.outputs, y.T.copy(), strict=True))
    columns |= _further(further_values(spec, x, y, evaluations.extras), ~evaluations.failed, spec.outputs)
    columns |= spec.formula_values(x, y, evaluations.extras)
    content = np.column_stack([evaluations.x, *columns.values()]).tobytes() + ascii(list(columns)).encode()
    digest = hashlib.sha256(content).digest()  # their arrays can be written to
    if evaluations not in _fitted or _fitted[evaluations][0] != digest:
        _fitted[evaluations] = (
            digest,
            Predictor(spec, x.copy(), columns, evaluations.related, evaluations.early),
        )
    return _fitted[evaluations][1]


def one_thread() -> AbstractContextManager[object]:
    """Limit BLAS to one thread, so that an estimate does not depend on the number of cores."""
    return _blas().limit(limits=1, user_api="blas")


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController()


def _further(
    extras: Sequence[Mapping[str, Any]], succeeded: Bools, known: Sequence[str]
) -> dict[str, Floats]:
    """The further outputs that are mostly numbers. What a failed evaluation left behind is not used."""
    rows = [extra if ok else {} for extra, ok in zip(extras, succeeded, strict=False)]
    columns = {}
    for name, count in Counter(name for row in rows for name in row if name not in known).items():
        column = np.array([as_number(row.get(name)) for row in rows])
        if 2 * np.isfinite(column).sum() > count:
            columns[name] = bounded(column)
    return columns
