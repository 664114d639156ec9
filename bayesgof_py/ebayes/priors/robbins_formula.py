"""Robbins's formula: Poisson posterior means from the counts' frequencies, with no prior."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesgof_py.ebayes.estimate_plots import plot_shrinkage
from bayesgof_py.ebayes.labelled import TabularResult
from bayesgof_py.ebayes.measurements import shared_labels
from bayesgof_py.ebayes.priors.mixture_kernels import read_weights
from bayesgof_py.rbase import checks
from bayesgof_py.rbase.checks import FloatArray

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
    mean: Any

    def predict(self, counts: Any) -> pd.DataFrame:
        """One row for each of `counts`: its frequency, the estimate and the estimate's standard error."""
        y = checks.as_vector(counts, "counts")
        checks.require_counts(y, "counts")
        return shared_labels(counts=counts).frame(_estimates(self.values, self.frequencies, y))

    def table(self) -> pd.DataFrame:
        """The rows of `predict` for the distinct counts."""
        return self.predict(self.values)

    def _heading(self) -> str:
        return f"Robbins's formula ({self.frequencies.sum():g} counts); NaN where the next count was never seen"

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the estimates against the counts, and return the axes."""
        return plot_shrinkage(self.values, self.table()["mean"].to_numpy(), None, "count", "Robbins's estimate", ax)


def _estimates(values: FloatArray, frequencies: FloatArray, y: FloatArray) -> dict[str, FloatArray]:
    seen = pd.Series(frequencies, values)[frequencies > 0]
    here, above = seen.reindex(y).to_numpy(), seen.reindex(y + 1).to_numpy()
    mean = (y + 1) * above / here
    return {"y": y, "frequency": np.nan_to_num(here), "mean": mean, "se": mean * np.sqrt(1 / here + 1 / above)}


def robbins(counts: Any, *, weights: Any = None) -> RobbinsFit:
    """Estimate each Poisson rate by (y + 1) n(y + 1) / n(y), where n(y) is the number of counts equal to y.

    All counts must share one exposure. Zero-truncated counts need no special treatment. Where y + 1 was never seen,
    as at the largest count, the formula would give a rate of zero; the estimate is NaN instead.

    Parameters
    ----------
    counts : array_like, shape (k,)
    weights : array_like, shape (k,), optional
        How many units each row stands for.

    Examples
    --------
    >>> robbins([0, 1, 2, 3], weights=[7840, 1317, 239, 42]).mean.round(3)
    array([0.168, 0.363, 0.527,   nan])
    """
    y = checks.as_vector(counts, "counts")
    checks.require_counts(y, "counts")
    values, which = np.unique(y, return_inverse=True)
    frequencies = np.bincount(which, read_weights(weights, y, "counts")).astype(float)
    labels = shared_labels(counts=counts, weights=weights)
    return RobbinsFit(values, frequencies, labels.attach(_estimates(values, frequencies, y)["mean"]))
