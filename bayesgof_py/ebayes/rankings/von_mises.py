"""The von Mises-Fisher model of rankings (Duan 2021, section 3.7.1)."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from bayesgof_py.ebayes.rankings.ranks import rank_scores, require_rankings
from bayesgof_py.ebayes.results.plots import plot_items
from bayesgof_py.ebayes.results.tabular import TabularResult
from bayesgof_py.rbase.checks import as_flag, as_number, as_vector, match_arg
from bayesgof_py.rbase.conditions import AccuracyWarning, warn
from bayesgof_py.rbase.types import ArrayLike, FloatArray, PerStudy, TableLike
from bayesgof_py.studies.matrices import Labelled, Labels, as_matrix, as_rows, require_same_columns

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The exact constant takes t 2^t steps.
MAX_EXACT_ITEMS = 20
DEFAULT_EXACT_ITEMS = 16


def standardised(ranks: FloatArray) -> FloatArray:
    items = ranks.shape[-1]
    return (ranks - (items + 1) / 2) / math.sqrt(items * (items**2 - 1) / 12)


def read_rankings(rankings: Any, name: str) -> FloatArray:
    ranks = as_matrix(rankings, name, min_columns=2)
    require_rankings(ranks, name, ties=False)
    return ranks


def standardize_rankings(rankings: TableLike) -> Labelled:
    """Put rankings of t items on the unit sphere: (rank - (t + 1) / 2) / sqrt(t (t² - 1) / 12).

    Parameters
    ----------
    rankings : array_like, shape (t,) or (n, t)
        Each row holds the ranks 1 to t, without ties.

    Returns
    -------
    ndarray, Series or DataFrame
        Each ranking with sum 0 and length 1.

    Examples
    --------
    >>> from bayesgof_py import ebayes
    >>> ebayes.standardize_rankings([1, 3, 2]).round(3)
    array([-0.707,  0.707,  0.   ])
    """
    ranks = as_rows(rankings, "rankings")
    read_rankings(np.atleast_2d(ranks), "rankings")
    return Labels.of(rankings).attach(standardised(ranks))


def _log_exact_sum(weights: FloatArray) -> float:
    """The log of the sum of exp(weights · x) over all standardised rankings x.

    Ranks are dealt out in order, so the sum for a set of items already ranked follows from its subsets of one fewer.
    """
    items = weights.size
    scores, subsets = standardised(np.arange(1.0, items + 1)), np.arange(1 << items)
    sizes = np.bitwise_count(subsets)
    sums = np.where(subsets == 0, 0.0, -np.inf)
    for dealt, score in enumerate(scores):
        layer = subsets[sizes == dealt]
        for item, weight in enumerate(weights):
            without = layer[layer & (1 << item) == 0]
            sums[without | (1 << item)] = np.logaddexp(sums[without | (1 << item)], sums[without] + weight * score)
    return float(sums[-1])


def _log_bessel_sum(kappa: float, items: int) -> float:
    """The same sum with the rankings spread evenly over their sphere: t! 0F1(; (t - 1)/2; kappa²/4)."""
    order = (items - 3) / 2
    scaled = special.ive(order, kappa) if kappa > 1 else 0.0
    if scaled > np.finfo(float).tiny:
        log_mean = math.log(scaled) + kappa + math.lgamma(order + 1) - order * math.log(kappa / 2)
    elif kappa > 1e8:  # beyond SciPy's range, where the leading term suffices
        log_mean = kappa - math.log(2 * math.pi * kappa) / 2 + math.lgamma(order + 1) - order * math.log(kappa / 2)
    else:  # the Bessel function underflows, so sum the series
        k = np.arange(int(kappa) + 30)
        rising = special.gammaln(order + 1 + k) - math.lgamma(order + 1)
        log_mean = special.logsumexp(special.xlogy(2 * k, kappa / 2) - rising - special.gammaln(k + 1))
    return math.lgamma(items + 1) + float(log_mean)


def vmf_constant(kappa: float, direction: ArrayLike, *, method: str | None = None, log: bool = False) -> float:
    """The constant C that makes C exp(kappa direction · x) sum to 1 over the standardised rankings x.

    Parameters
    ----------
    kappa : float
        The concentration, zero or more.
    direction : array_like, shape (t,)
        With sum 0 and length 1, as from `standardize_rankings`.
    method : {"exact", "bessel"}, optional
        The sum over all t! rankings (up to 20 items), or an integral over the sphere, which ignores the direction
        and worsens as kappa grows. By default exact up to 16 items.
    log : bool
        Return log C.

    Returns
    -------
    float
        C, or its logarithm.

    Examples
    --------
    >>> from bayesgof_py import ebayes
    >>> round(ebayes.vmf_constant(2.0, ebayes.standardize_rankings([1, 2, 3])), 4)
    0.073
    """
    kappa, vector, log = as_number(kappa, "kappa"), as_vector(direction, "direction", min_size=2), as_flag(log, "log")
    items = vector.size
    if kappa < 0:
        raise ValueError(f"kappa: is {kappa:g}; pass zero or more.")
    if kappa > 0 and max(abs(vector.sum()), abs(np.linalg.norm(vector) - 1)) > 1e-4:
        raise ValueError("direction: must have sum 0 and length 1; pass a ranking through standardize_rankings.")
    if method is None and items > DEFAULT_EXACT_ITEMS and kappa > items:
        warn(
            f"With kappa = {kappa:.4g} above the number of items, the Bessel approximation of the constant can be "
            f"far off; method='exact' takes up to {MAX_EXACT_ITEMS} items.",
            AccuracyWarning,
        )
    default = "exact" if items <= DEFAULT_EXACT_ITEMS else "bessel"
    exact = match_arg(default if method is None else method, ["exact", "bessel"], "method", any_case=True) == "exact"
    if exact and items > MAX_EXACT_ITEMS:
        raise ValueError(f"method: 'exact' takes at most {MAX_EXACT_ITEMS} items, not {items}; use 'bessel'.")
    log_constant = -(_log_exact_sum(kappa * vector) if exact else _log_bessel_sum(kappa, items))
    if not log and log_constant < math.log(np.finfo(float).tiny):
        raise ValueError(f"log: the constant is exp({log_constant:.6g}), too small for a float; pass log=True.")
    return log_constant if log else math.exp(log_constant)


@dataclass(frozen=True, eq=False, repr=False)
class VonMisesFisher(TabularResult):
    """The model P(ranking) = C exp(kappa direction · x), with x the standardised ranking.

    Attributes
    ----------
    direction : shape (t,). The unit vector along the mean of x; zeros if that mean is 0.
    kappa : float. An approximation of the maximum-likelihood concentration.
    rho : float. The length of the mean of x.
    mean_rank : shape (t,).
    """

    direction: PerStudy
    kappa: float
    rho: float
    mean_rank: PerStudy
    _labels: Labels = field(repr=False)

    @property
    def consensus(self) -> PerStudy:
        """The most probable ranking: the items in order of mean rank."""
        return self._labels.per_column(rank_scores(np.asarray(self.mean_rank)))

    def constant(self, *, method: str | None = None, log: bool = False) -> float:
        """The normalising constant; see `vmf_constant`."""
        return vmf_constant(self.kappa, self.direction, method=method, log=log)

    def probability(self, rankings: TableLike, *, method: str | None = None, log: bool = False) -> PerStudy:
        """The probability of each row of `rankings`, with the constant found by `method`."""
        ranks, labels = read_rankings(rankings, "rankings"), Labels.of(rankings)
        if ranks.shape[1] != len(self.direction):
            raise ValueError(f"rankings: has {ranks.shape[1]} items; pass {len(self.direction)}, as in the fit.")
        require_same_columns(labels.columns, self._labels.columns, "rankings", "the fit")
        values = self.constant(method=method, log=True) + self.kappa * standardised(ranks) @ np.asarray(self.direction)
        return Labels(labels.index).attach(values if as_flag(log, "log") else np.exp(values))

    def table(self) -> pd.DataFrame:
        """One row for each item: its mean rank, component of the direction, and place in the consensus."""
        columns = {"mean_rank": self.mean_rank, "direction": self.direction, "consensus": self.consensus}
        return Labels(self._labels.columns).frame(columns)

    def _heading(self) -> str:
        return f"Von Mises-Fisher ranking model: kappa {self.kappa:.5g}, rho {self.rho:.5g}"

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw the direction, item by item in consensus order. Returns the axes."""
        direction = np.asarray(self.direction)
        names = self._labels.column_names(direction.size)
        return plot_items(direction, None, names, np.argsort(direction), "direction (lower is ranked earlier)", ax)


def fit_vmf(rankings: TableLike) -> VonMisesFisher:
    """Fit the von Mises-Fisher model to rankings.

    With rho the length of the mean standardised ranking, kappa = rho (t - 1 - rho²) / (1 - rho²).

    Parameters
    ----------
    rankings : array_like, shape (n, t)
        Each row holds the ranks 1 to t of the items in the columns, without ties. The rows must not all be the same.

    Returns
    -------
    VonMisesFisher
        With `kappa`, `direction`, `consensus` and `probability(rankings)`.

    Examples
    --------
    >>> from bayesgof_py import ebayes
    >>> model = ebayes.fit_vmf([[1, 2, 3], [1, 3, 2], [2, 1, 3], [1, 2, 3]])
    >>> model.consensus, round(model.kappa, 2)
    (array([1, 2, 3]), 2.46)
    """
    ranks, labels = read_rankings(rankings, "rankings"), Labels.of(rankings)
    if (ranks == ranks[0]).all():
        raise ValueError("rankings: every row is the same, so kappa is infinite; pass rankings that differ.")
    mean_rank = ranks.mean(axis=0)
    mean = standardised(mean_rank)
    rho = float(np.linalg.norm(mean))
    kappa = rho * (mean.size - 1 - rho**2) / (1 - rho**2)
    return VonMisesFisher(labels.per_column(mean / (rho or 1)), kappa, rho, labels.per_column(mean_rank), labels)
