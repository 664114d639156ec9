"""Robbins's formula: Poisson posterior means from the counts' frequencies, with no prior."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayesgof_py.ebayes.results.cautions import warn_if_reversed
from bayesgof_py.ebayes.results.plots import plot_shrinkage
from bayesgof_py.ebayes.results.tabular import TabularResult
from bayesgof_py.rbase.types import ArrayLike, FloatArray, PerStudy
from bayesgof_py.studies.families import POISSON
from bayesgof_py.studies.intake import as_studies
from bayesgof_py.studies.matrices import Labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class RobbinsFit(TabularResult):
    """Robbins's estimates. They are NaN at a count y unless both y and y + 1 were seen.

    Attributes
    ----------
    values, frequencies : ndarray
        The distinct counts, in rising order, and how often each was seen.
    mean : the estimate for each row of the input; a Series if that had labels, else an array.
    """

    values: FloatArray
    frequencies: FloatArray
    mean: PerStudy

    def predict(self, counts: ArrayLike) -> pd.DataFrame:
        """One row for each of `counts`: its frequency, the estimate and the estimate's standard error."""
        studies = as_studies(POISSON, counts, names=("counts", "exposure"))
        return Labels(studies.index).frame(_estimates(self.values, self.frequencies, studies.y))

    def table(self) -> pd.DataFrame:
        """The rows of `predict` for the distinct counts."""
        return self.predict(self.values)

    def _heading(self) -> str:
        return f"Robbins's formula ({self.frequencies.sum():g} counts); NaN where the next count was never seen"

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw the estimates against the counts, and return the axes."""
        return plot_shrinkage(self.values, self.table()["mean"].to_numpy(), None, "count", "Robbins's estimate", ax)


def _estimates(values: FloatArray, frequencies: FloatArray, y: FloatArray) -> dict[str, FloatArray]:
    seen = pd.Series(frequencies, values)[frequencies > 0]
    here, above = seen.reindex(y).to_numpy(), seen.reindex(y + 1).to_numpy()
    mean = (y + 1) * above / here
    return {"y": y, "frequency": np.nan_to_num(here), "mean": mean, "se": mean * np.sqrt(1 / here + 1 / above)}


def robbins(counts: ArrayLike, *, weights: ArrayLike | None = None) -> RobbinsFit:
    """Estimate each Poisson rate by (y + 1) n(y + 1) / n(y), where n(y) is the number of counts equal to y.

    All counts must share one exposure. Zero-truncated counts need no special treatment. Where y + 1 was never seen,
    as at the largest count, the formula would give a rate of zero; the estimate is NaN instead. An
    `AccuracyWarning` tells of estimates that fall as the count rises.

    Parameters
    ----------
    counts : array_like, shape (k,)
        Whole numbers, all from the same exposure.
    weights : array_like, shape (k,), optional
        How many units each row stands for.

    Returns
    -------
    RobbinsFit
        With each row's `mean`, and standard errors in `table()` and `predict(counts)`.

    Examples
    --------
    >>> from bayesgof_py import ebayes
    >>> ebayes.robbins([0, 1, 2, 3], weights=[7840, 1317, 239, 42]).mean.round(3)
    array([0.168, 0.363, 0.527,   nan])
    """
    studies = as_studies(POISSON, counts, None, weights, names=("counts", "exposure"), whole_weights=False)
    distinct = studies.distinct()[0]
    means = _estimates(distinct.y, distinct.weight, studies.y)["mean"]
    warn_if_reversed(studies.y, means, "estimate", "such counts are too rare for the formula, so use npmle or shrink")
    return RobbinsFit(distinct.y, distinct.weight, Labels(studies.index).attach(means))
