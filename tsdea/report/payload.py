"""What the page's scripts draw, as data for JSON."""

import base64
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np

from tsdea.common import trade_offs
from tsdea.common.arrays import Floats, Ints
from tsdea.common.checks import MOST_LABELS
from tsdea.models.scales import bounded, penalties
from tsdea.predict.model import OutputModel
from tsdea.predict.predictor import Predictor
from tsdea.report.baseline import gains
from tsdea.report.moves import STEPS, along, has_order
from tsdea.report.progress import Convergence
from tsdea.report.standings import MARGIN, Standings
from tsdea.report.what_if import WhatIf
from tsdea.space.evaluations import Evaluations, further_by_design
from tsdea.space.variables import Choice, Variable

MOST_PROPERTIES = 20  # of a choice, that are shown with a design
NOT_SHOWN, ON_FRONT, DOMINATED, INFEASIBLE, EXCLUDED = range(5)  # a row's state, as in scripts/data.js


def of_designs(standings: Standings, best: Ints, reasons: Mapping[str, Ints]) -> dict[str, Any]:
    """`reasons` has the rows that each rule or bound excludes."""
    result, spec, shown, repeats = standings.result, standings.spec, standings.shown, standings.repeats
    baseline = standings.baseline if standings.baseline is not None and shown[standings.baseline] else None
    scores = standings.scores[shown]
    focus = (
        standings.scores[[*best, *([] if baseline is None else [baseline])]]
        if len(standings.front)
        else scores
    )
    conditions = [~shown, standings.on_front, standings.feasible, standings.allowed]
    repeated = shown & (repeats.measurements > 1)
    return {
        "variables": [
            {
                "name": variable.name,
                "label": spec.label(variable.name),
                "labels": _labels(result, j, variable) if isinstance(variable, Choice) else None,
                "properties": _properties(result.x[:, j], variable),
                "when": variable.when,
                "log": variable.log,
                "ordered": has_order(spec.space, j),
            }
            for j, variable in enumerate(spec.variables)
        ],
        "outputs": [spec.label(name) for name in spec.quantities],
        "goals": [goal for _, goal in standings.headings()],
        "signs": spec.signs.tolist(),
        "targets": [spec.targets.get(name) for name in spec.objectives],
        "limits": [spec.constraints.get(name) for name in spec.quantities],
        "views": [trade_offs.view(*pair) for pair in zip(scores.T, focus.T, strict=True)]
        if len(scores)
        else [],
        "ids": standings.ids.tolist(),
        "states": np.select(conditions, [NOT_SHOWN, ON_FRONT, DOMINATED, INFEASIBLE], EXCLUDED).tolist(),
        "reasons": [(reason, rows.tolist()) for reason, rows in reasons.items()],
        "x": _packed(np.where(spec.space.active(result.x), result.x, np.nan)),
        "y": _packed(standings.judged),
        "means": _packed(repeats.mean) if spec.noisy else None,
        "margins": _packed(MARGIN * standings.errors) if spec.noisy else None,
        "slips": [(int(standings.leader[slip.row]), slip.words) for slip in standings.slips],
        "repeats": {
            row: {
                "ids": standings.ids[standings.leader == row].tolist(),
                "spread": _packed(repeats.deviation[row]),
            }
            for row in np.flatnonzero(repeated).tolist()
        },
        "baseline": baseline,
        "gains": []
        if baseline is None
        else [gains(standings, row) if has else [] for row, has in enumerate(shown)],
        "extras": [
            [(name, str(value)) for name, value in extra.items()] for extra in further_by_design(result)
        ],
        "best": best.tolist(),
        "colours": [trade_offs.FRONT, trade_offs.REST, trade_offs.INFEASIBLE, trade_offs.CHOSEN],
    }


def _labels(result: Evaluations, j: int, choice: Choice) -> Sequence[str] | dict[int, str]:
    """By position. Of a catalogue, only those that a design or a what-if plot can have."""
    if len(choice.values) <= MOST_LABELS:
        return choice.labels
    swept = along(result.spec.space, j, 0, choice.upper)
    return {int(k): choice.labels[int(k)] for k in {*result.x[:, j], *swept, *range(2 * STEPS)}}


def _properties(codes: Floats, variable: Variable) -> dict[int, list[tuple[str, str]]]:
    """The first few properties of each value that a design has, by its position."""
    if not (isinstance(variable, Choice) and variable.properties):
        return {}
    first = list(islice(variable.properties.items(), MOST_PROPERTIES))
    return {
        k: [(name, cells[k] if isinstance(cells[k], str) else f"{cells[k]:.6g}") for name, cells in first]
        for k in np.unique(codes).astype(int).tolist()
    }


def of_progress(progress: Convergence) -> dict[str, Any]:
    return {"measure": progress.measure, "curve": _packed(progress.curve), "recent": progress.recent}


def of_model(model: OutputModel) -> dict[str, Any]:
    """Its cross-validation, in the output's own values."""
    test = model.test
    actual, predicted = model.scale.back(
        np.array([test.actual, test.predicted]) if test else np.empty((2, 0))
    )
    log = model.scale.name == "logarithm" and model.scale.size > 0
    return {"log": log, "actual": _packed(actual), "predicted": _packed(predicted)}


def of_what_if(what_if: WhatIf, models: Predictor, standings: Standings, best: Ints) -> dict[str, Any]:
    spec, baseline = standings.spec, standings.baseline
    first = [*best[:1].tolist(), *([baseline] if baseline is not None and standings.shown[baseline] else [])]
    rest = np.flatnonzero(standings.shown & ~standings.on_front)[::-1]
    curves = {row: what_if.curves(row) for row in what_if.affordable(first, standings.front, rest)}
    return {
        "variables": what_if.variables,
        "outputs": [
            {
                "label": spec.label(name),
                "column": spec.quantities.index(name) if name in spec.quantities else None,
                "trust": models.trust(name),
                "span": _span(models.columns[name][models.rows(name)]),
            }
            for name in what_if.outputs
        ],
        "designs": {
            row: {
                "lengths": each.lengths,
                "values": _packed(each.values),
                "marks": "".join(map(str, each.marks.tolist())),
                "predicted": _packed(each.predicted),
            }
            for row, each in curves.items()
        },
    }


def _span(values: Floats) -> list[float]:
    ordinary = bounded(values[~penalties(values)])
    return [float(ordinary.min()), float(ordinary.max())]


def _packed(values: Floats) -> str:
    """Exact, half as long as decimals, and able to hold NaN, which JSON is not."""
    return base64.b64encode(np.ascontiguousarray(values, "<f8").tobytes()).decode()
