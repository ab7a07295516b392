"""What a run gives back."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tsdea.common.arrays import Floats
from tsdea.report import summary
from tsdea.space.evaluations import Evaluations

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


class Result(Evaluations):
    """Every evaluation of a run, one per row, in the order in which they were asked for."""

    @property
    def judged(self) -> Floats:
        """As `outputs`, with the values that decide what is feasible and best.

        These are each design's means or, if the spec is `noisy`, a model's estimates.
        """
        if self.spec is None or not self.spec.noisy:
            return super().judged
        from tsdea.predict import estimates

        return estimates(self)

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """The front as a Matplotlib figure, also saved if `path` is given. Needs no screen."""
        from tsdea.report.plot import plot_evaluations

        return plot_evaluations(self, path)

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write one offline HTML page: the best designs, the progress, what matters, and what failed."""
        from tsdea.report.page import write_report

        write_report(self, Path(path))

    def predict(self, points: Any) -> "DataFrame":
        """What a model of these evaluations expects at `points`: dicts, a DataFrame, or rows as in `x`.

        Each numeric output has a column, then NAME_low and NAME_high, between which nine new evaluations in
        ten should fall. The column `far` marks the points that are unlike any evaluated design. Those, and
        an output that cross-validation finds unpredictable, also get a warning in the log `tsdea`.
        """
        from tsdea.predict import predict

        return predict(self, points)

    def __repr__(self) -> str:
        return f"<Result: {', '.join(summary.counts(self))}>"

    def _repr_html_(self) -> str:
        return summary.as_html(self)
