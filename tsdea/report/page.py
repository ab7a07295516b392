"""A run's report: one HTML file with everything in it, which opens offline."""

import base64
import hashlib
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from plotly.offline import get_plotlyjs

import tsdea
from tsdea.common import trade_offs
from tsdea.common.arrays import Floats
from tsdea.common.atomic import replacing
from tsdea.report import failures, influence, limits, progress
from tsdea.report.frame import render
from tsdea.report.summary import counts
from tsdea.space.evaluations import Evaluations
from tsdea.space.spec import Spec
from tsdea.space.variables import Choice, Variable

TEMPLATE = Path(__file__).with_name("page.html.jinja")
SCRIPT = Path(__file__).with_name("page.js")
SUFFIXES = (".html", ".htm")
MOST_MODELLED = 30  # outputs: each costs up to a few seconds, and a column of the page
MOST_CELLS = 1_000_000  # rows times variables that the model sees, evenly thinned; it bounds the memory
MOSTLY = 0.5  # the share of the best designs from which a bound is pointed out
NOTABLE = 0.05  # the share of an output from which a variable is named
MOST_PLOTTED = 1_000  # predictions of one output


def write_report(result: Evaluations, path: Path, title: str = "", facts: Sequence[str] = ()) -> None:
    """`facts` are further parts of the opening sentence. A reader never sees half of the file."""
    if path.suffix.lower() not in SUFFIXES:  # nor can a slip overwrite a log
        raise ValueError(f"the report's name must end in .html, not {str(path)!r}")
    if path.is_dir():
        raise ValueError(f"{path} is a folder")
    scripts = [get_plotlyjs(), SCRIPT.read_text(encoding="utf-8")]
    page = render(
        TEMPLATE,
        **_Findings(_without_incomplete(result)).for_template(),
        incomplete=int(result.incomplete.sum()),
        title=title or "Optimisation report",
        facts=[*counts(result), *facts],
        scripts=scripts,
        digests=[base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts],
        made=f"{datetime.now().astimezone():%Y-%m-%d %H:%M %Z} by tsdea {tsdea.__version__}",
    )
    with replacing(path) as draft:
        draft.write_bytes(page.encode(errors="backslashreplace"))


def _without_incomplete(result: Evaluations) -> Evaluations:
    """A row that lacks an output can be compared with no other."""
    if not result.incomplete.any():
        return result
    rows = np.flatnonzero(~result.incomplete)
    parts: dict[str, Any] = {n: v[rows] for n, v in vars(result).items() if isinstance(v, np.ndarray)}
    parts |= {name: tuple(getattr(result, name)[row] for row in rows) for name in ("causes", "extras")}
    return replace(result, **parts)


class _Findings:
    def __init__(self, result: Evaluations) -> None:
        count = len(result.x)
        self.bounded = result.spec is not None  # a result that the first release pickled has no bounds
        self.spec = result.spec or Spec.box(result.x.min(axis=0), result.x.max(axis=0), result.f.shape[1])
        self.outputs = result.f if result.outputs is None else result.outputs
        self.ids = np.arange(1, count + 1) if result.ids is None else result.ids
        self.result = result = replace(
            result, causes=result.causes or ("",) * count, extras=result.extras or ({},) * count
        )
        front = np.flatnonzero(result.pareto)
        self.front = front[trade_offs.by_balance((result.f * result.signs)[front])]
        self.best = self.front if result.nearest is None else np.array([result.nearest])
        self.bindings = limits.bindings(result, self.spec, self.outputs)
        self.progress = progress.progress(result, self.spec, self.outputs)
        self._model()

    def for_template(self) -> dict[str, Any]:
        result, spec, space = self.result, self.spec, self.spec.space
        variables = self._variables()
        rules = limits.at_rules(space, result.x[self.front]) if len(self.front) else []
        return {
            "spec": spec,
            "ids": self.ids.tolist(),
            "usable": int((~result.failed).sum()),
            "front": len(self.front),
            "shortfall": result.shortfall(),
            "progress": self.progress,
            "models": self.models,
            "leaders": {model.name: self._leaders(model) for model in self.models},
            "modelled": len(self.modelled),
            "constant": self.constant,
            "skipped": self.skipped,
            "thresholds": influence,
            "variables": variables,
            "bounded": self.bounded and len(self.best) > 0,
            "bindings": self.bindings,
            "rules": list(zip(spec.rules, rules, strict=False)),
            "causes": failures.causes(result.causes, result.failed),
            "pattern": failures.pattern(space, result.x, self.ids, result.failed),
            "data": self._data([row["column"] for row in variables]),
        }

    def _model(self) -> None:
        space, result = self.spec.space, self.result
        unit = space.to_unit(result.x)
        # No model can place a row that has another value for a variable that is now fixed.
        moved = ((space.lower == space.upper) & (result.x != space.lower)).any(axis=1)
        rows = np.flatnonzero(~result.failed & np.isfinite(unit).all(axis=1) & ~moved)
        self.modelled = rows = rows[:: max(1, -(-len(rows) * unit.shape[1] // MOST_CELLS))]
        columns = self._numeric_outputs(rows.tolist())
        self.constant = [name for name, y in columns.items() if len(y) > 1 and (y == y[0]).all()]
        varied = [name for name in columns if name not in self.constant]
        self.skipped = varied[MOST_MODELLED:]
        chosen = {name: columns[name] for name in varied[:MOST_MODELLED]}
        self.models = influence.influences(trade_offs.tamed(unit[rows]), space.choices, chosen)

    def _numeric_outputs(self, rows: list[int]) -> dict[str, Floats]:
        """Objectives, constraints from the most often broken, then further outputs that are numbers."""
        by_name = dict(zip(self.spec.outputs, self.outputs[rows].T, strict=True))
        broken = [binding.name for binding in sorted(self.bindings, key=lambda binding: -binding.broken)]
        columns = {name: by_name[name] for name in (*self.spec.objectives, *broken)}
        extras = [self.result.extras[row] for row in rows]
        for name in extras[0] if extras else ():
            values = [extra.get(name) for extra in extras]
            if all(type(value) in (int, float) and abs(value or 0) < np.inf for value in values):
                columns[name] = np.array(values, np.float64)
        return columns

    def _leaders(self, model: influence.Influence) -> list[tuple[str, float, float, int]]:
        """The variables with a notable share that is clear of its margin."""
        names = [self.spec.space.names[j] for j in self.spec.space.free]
        order = np.argsort(-model.shares, kind="stable")
        clear = order[model.shares[order] >= np.maximum(model.margins[order], NOTABLE)]
        return [(names[k], model.shares[k], model.margins[k], model.directions[k]) for k in clear]

    def _variables(self) -> list[dict[str, Any]]:
        """A row for each variable, those that matter most first."""
        space, x = self.spec.space, self.result.x[self.best]
        trusted = [model for model in self.models if model.trust != "none"]
        low, high = (side.sum(axis=0) / max(1, len(x)) for side in limits.on_bounds(space, x))
        unit, place = space.to_unit(x).clip(0, 1), {j: k for k, j in enumerate(space.free.tolist())}
        rows = []
        for j, variable in enumerate(space.variables):
            k = place.get(j)
            ordered = k is not None and len(x) > 0 and not isinstance(variable, Choice)
            side, share = ("lower", low[j]) if low[j] >= high[j] else ("upper", high[j])
            rows.append(
                {
                    "column": j,
                    "name": variable.name,
                    "range": _range(variable),
                    "best": _among(variable, x[:, j]),
                    "box": np.quantile(unit[:, k], [0, 0.25, 0.75, 1]).tolist() if ordered else None,
                    "bound": (side, share, getattr(variable, side)) if share >= MOSTLY else None,
                    "effects": [
                        (0, 0, 0) if k is None else (m.shares[k], m.margins[k], m.directions[k])
                        for m in trusted
                    ],
                }
            )
        return sorted(
            rows, key=lambda row: -round(max((share for share, *_ in row["effects"]), default=0), 2)
        )

    def _data(self, ranking: list[int]) -> dict[str, Any]:
        """What the page's script draws."""
        result, spec = self.result, self.spec
        f = result.f[~result.failed]
        focus = result.f[self.best] if len(self.front) else f
        state = np.select([result.failed, result.pareto, result.feasible], [0, 1, 2], 3)
        return {
            "variables": [
                {"name": v.name, "labels": v.labels if isinstance(v, Choice) else None}
                for v in spec.variables
            ],
            "ranking": ranking,
            "outputs": spec.outputs,
            "signs": spec.signs.tolist(),
            "limits": [spec.constraints.get(name) for name in spec.outputs],
            "views": [trade_offs.view(*pair) for pair in zip(f.T, focus.T, strict=True)] if len(f) else [],
            "ids": self.ids.tolist(),
            "states": state.tolist(),
            "x": _packed(result.x),
            "y": _packed(self.outputs),
            "extras": [[(name, str(value)) for name, value in extra.items()] for extra in result.extras],
            "causes": result.causes,
            "best": self.best.tolist(),
            "progress": {
                "measure": self.progress.measure,
                "curve": _packed(self.progress.curve),
                "recent": self.progress.recent,
            },
            "models": [
                {
                    "scale": m.scale,
                    "actual": _packed(m.actual[::step]),
                    "predicted": _packed(m.predicted[::step]),
                }
                for m in self.models
                for step in [-(-len(m.actual) // MOST_PLOTTED)]
            ],
            "colours": [trade_offs.FRONT, trade_offs.REST, trade_offs.INFEASIBLE, trade_offs.CHOSEN],
        }


def _packed(values: Floats) -> str:
    """Exact, half as long as decimals, and able to hold NaN, which JSON is not."""
    return base64.b64encode(np.ascontiguousarray(values, "<f8").tobytes()).decode()


def _range(variable: Variable) -> str:
    if isinstance(variable, Choice):
        return f"{len(variable.values)} values"
    if variable.lower == variable.upper:
        return f"fixed at {variable.lower:g}"
    return f"{variable.lower:g} to {variable.upper:g}" + (", log" if variable.log else "")


def _among(variable: Variable, values: Floats) -> str:
    """The values that the best designs have."""
    if not len(values):
        return ""
    if isinstance(variable, Choice):
        tally = np.bincount(values.astype(np.int64))
        common = [k for k in np.argsort(-tally, kind="stable")[:3] if tally[k]]
        return ", ".join(f"{variable.labels[k]} ({tally[k] / len(values):.0%})" for k in common)
    return " to ".join(dict.fromkeys(f"{value:.4g}" for value in (values.min(), values.max())))
