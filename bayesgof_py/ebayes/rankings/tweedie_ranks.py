"""Tweedie's formula for rankings, with a uniform, von Mises-Fisher or normal carrier (Duan 2021, section 3.7)."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayesgof_py.ebayes.rankings.ranks import rank_scores
from bayesgof_py.ebayes.rankings.von_mises import VonMisesFisher, fit_vmf, read_rankings, standardised
from bayesgof_py.ebayes.results.cautions import ROUNDING, warn_rows
from bayesgof_py.ebayes.results.plots import plot_items
from bayesgof_py.ebayes.results.tabular import TabularResult
from bayesgof_py.ebayes.tweedie_formula.joint_score import column_scores
from bayesgof_py.rbase.checks import match_arg
from bayesgof_py.rbase.conditions import AccuracyWarning, warn
from bayesgof_py.rbase.types import ArrayLike, PerStudy, TableLike
from bayesgof_py.studies.matrices import Labelled, Labels, as_covariance

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class RankingTweedie(TabularResult):
    """A posterior mean for each ranking. Fields are Series or DataFrames if the input had labels.

    Attributes
    ----------
    mean : shape (n, t). The tilt from the carrier ("uniform", "vmf"), or the standardised mean ranking ("normal").
    mean_rank : shape (t,). The plain average of the ranks.
    model : str
    carrier : the fitted `VonMisesFisher` of the "vmf" model, or None.
    """

    mean: Labelled
    mean_rank: PerStudy
    model: str
    carrier: VonMisesFisher | None
    _labels: Labels = field(repr=False)

    @property
    def average(self) -> PerStudy:
        """The average of the posterior means, for each item."""
        return self._labels.per_column(np.asarray(self.mean).mean(axis=0))

    @property
    def consensus(self) -> PerStudy:
        """The items ranked by mean rank."""
        return self._labels.per_column(rank_scores(np.asarray(self.mean_rank)))

    @property
    def ranking(self) -> PerStudy:
        """The items ranked by `average`, 1 for the least. Only the normal model makes this an order of preference."""
        if self.model != "normal":
            warn(
                f"The {self.model} model's average is a tilt away from its carrier, not an order of preference: its "
                "ranking changes with the score and can be reversed; use .consensus, or model='normal'.",
                AccuracyWarning,
            )
        return self._labels.per_column(rank_scores(np.asarray(self.average)))

    def table(self) -> pd.DataFrame:
        """One row for each item: its mean rank, consensus and average; under the normal model, its ranking too."""
        columns = {"mean_rank": self.mean_rank, "consensus": self.consensus, "average": self.average}
        return Labels(self._labels.columns).frame(
            columns | ({"ranking": self.ranking} if self.model == "normal" else {})
        )

    def _heading(self) -> str:
        return f"Tweedie's formula for {len(self.mean):,} rankings, {self.model} model"

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw each item's average and the middle 80% of its posterior means, in consensus order. Returns the axes."""
        means = np.asarray(self.mean)
        spans, order = np.quantile(means, [0.1, 0.9], axis=0), np.argsort(np.asarray(self.mean_rank))
        names = self._labels.column_names(means.shape[1])
        return plot_items(means.mean(axis=0), spans, names, order, "posterior means: average and middle 80%", ax)


def tweedie_rankings(
    rankings: TableLike, model: str = "uniform", *, noise_covariance: ArrayLike | None = None, score: str = "pearson"
) -> RankingTweedie:
    """The posterior mean of the parameter behind each of many rankings of the same items.

    With x the standardised ranking and s the score of each column, it is s under the uniform carrier,
    s - kappa direction under the fitted von Mises-Fisher carrier, and x + noise_covariance s under the normal model.
    Scoring the columns apart is an approximation, since ranks are never independent.

    Parameters
    ----------
    rankings : array_like, shape (n, t)
        Each row holds the ranks 1 to t of the items in the columns, without ties.
    model : {"uniform", "vmf", "normal"}
        The carrier; see above.
    noise_covariance : float or array_like, shape (t,) or (t, t)
        Required by the normal model: the covariance of one judge's ranking about that judge's own mean, on the scale
        of `standardize_rankings`. It must be smaller than the covariance of the data.
    score : {"pearson", "lindsey", "normal"}
        Fitted to each column; see `tweedie`.

    Returns
    -------
    RankingTweedie
        With each judge's `mean`, and the items' `average`, `ranking` and `consensus`.

    Examples
    --------
    >>> import numpy as np
    >>> from bayesgof_py import ebayes
    >>> rng = np.random.default_rng(0)
    >>> ranks = rng.normal([0, 0.5, 1], size=(200, 3)).argsort().argsort() + 1
    >>> ebayes.tweedie_rankings(ranks, "normal", noise_covariance=0.1, score="normal").ranking
    array([1, 2, 3])
    """
    model = match_arg(model, ["uniform", "vmf", "normal"], "model", any_case=True)
    if (model == "normal") != (noise_covariance is not None):
        raise ValueError(
            "noise_covariance: pass it with model='normal' and with no other. One ranking from each judge cannot "
            "show it, so estimate it from judges who ranked twice."
        )
    ranks, labels = read_rankings(rankings, "rankings"), Labels.of(rankings)
    items = ranks.shape[1]
    # Fitting to the ranks themselves keeps Lindsey's bins on whole numbers, and messages in the user's units.
    scores = column_scores(score, ranks, "rankings", labels.column_names(items))
    x = standardised(ranks)
    unit = float(np.ptp(x[0])) / (items - 1)
    slopes = np.array([fitted.log_slopes(column)[:2] for fitted, column in zip(scores, ranks.T, strict=True)])
    mean, carrier = slopes[:, 0].T / unit, None
    if model == "vmf":
        carrier = fit_vmf(rankings)
        mean = mean - carrier.kappa * np.asarray(carrier.direction)
    elif model == "normal":
        noise = as_covariance(noise_covariance, "noise_covariance", items, labels.columns)
        mean = x + mean @ noise
        variance_ratios = 1 + slopes[:, 1].T / unit**2 @ noise**2 / np.diag(noise)
        warn_rows(
            (variance_ratios < -ROUNDING).any(axis=1),
            "an item's posterior variance is negative, so the means there are doubtful",
            "pass a smaller noise_covariance, or try another score",
        )
    return RankingTweedie(labels.attach(mean), labels.per_column(ranks.mean(axis=0)), model, carrier, labels)
