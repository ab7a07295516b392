"""What a run gives back."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from tsdea.report import summary
from tsdea.space.evaluations import Evaluations

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result(Evaluations):
    """Every evaluation of a run, one per row, in the order in which they were asked for."""

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """The front as a Matplotlib figure, also saved if `path` is given. Needs no screen."""
        from tsdea.report.plot import plot_evaluations

        return plot_evaluations(self, path)

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write one offline HTML page: the best designs, the progress, what matters, and what failed."""
        from tsdea.report.page import write_report

        write_report(self, Path(path))

    def __repr__(self) -> str:
        return f"<Result: {', '.join(summary.counts(self))}>"

    def _repr_html_(self) -> str:
        return summary.as_html(self)
