"""A result in a few words, and as a notebook shows it."""

import base64
from pathlib import Path

import numpy as np

from tsdea.common.trade_offs import by_balance
from tsdea.space.evaluations import Evaluations

TEMPLATE = Path(__file__).with_name("summary.html.jinja")
ROWS, COLUMNS = 5, 12  # of the table under the picture


def counts(result: Evaluations) -> list[str]:
    parts = [f"{len(result.x)} evaluated", f"{result.pareto.sum()} on the front"]
    if infeasible := (~result.feasible & ~result.failed & ~result.incomplete).sum():
        parts.append(f"{infeasible} infeasible")
    if incomplete := result.incomplete.sum():
        parts.append(f"{incomplete} incomplete")
    if failed := result.failed.sum():
        parts.append(f"{failed} failed")
    return parts


def as_html(result: Evaluations) -> str:
    from tsdea.report.frame import render
    from tsdea.report.plot import plot_evaluations

    front = np.flatnonzero(result.pareto)
    rows = front[by_balance((result.f * result.signs)[front])][:ROWS]
    frame, n_var, n_obj = result.to_frame(), result.x.shape[1], result.f.shape[1]
    columns = [*range(n_var, n_var + n_obj), *range(n_var)][: max(COLUMNS, n_obj)]
    png = b"" if (result.failed | result.incomplete).all() else plot_evaluations(result).png()
    return render(
        TEMPLATE,
        counts=counts(result),
        shortfall=result.shortfall(),
        png=base64.b64encode(png).decode(),
        header=frame.columns[columns],
        rows=list(frame.iloc[rows, columns].itertuples(name=None)),
        hidden=n_var + n_obj - len(columns),
    )
