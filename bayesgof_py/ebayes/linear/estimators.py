"""Robbins's linear empirical Bayes estimator for vectors, rankings and intervals (Duan 2021, chapter 2)."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from bayesgof_py.ebayes.intervals.statistics import read_intervals
from bayesgof_py.ebayes.linear.shrinkage import POSITIVE_PARTS, Shrinkage
from bayesgof_py.ebayes.rankings.ranks import rank_scores, require_rankings
from bayesgof_py.ebayes.results.cautions import warn_of_extreme_groups
from bayesgof_py.ebayes.results.plots import plot_shrinkage
from bayesgof_py.ebayes.results.tabular import TabularResult
from bayesgof_py.rbase.checks import as_positive, match_arg
from bayesgof_py.rbase.types import ArrayLike, FloatArray
from bayesgof_py.studies.groups import Grouped, Groups, group_codes, group_means, group_spreads, read_groups
from bayesgof_py.studies.matrices import Labelled, Labels, require_workable_scale

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class LinearEB(TabularResult):
    """Group means shrunk towards their average. Fields are Series or DataFrames if the input had labels.

    Attributes
    ----------
    estimates, group_means : shape (N, p), or (N,) for groups of numbers.
    sizes : shape (N,).
    grand_mean : shape (p,). The unweighted mean of the group means.
    within_covariance : shape (p, p). S, the unweighted mean of the groups' covariances.
    prior_covariance : shape (p, p). P, the estimated covariance of the true group means.
    """

    estimates: Labelled
    group_means: Labelled
    sizes: Labelled
    grand_mean: Labelled
    within_covariance: Labelled
    prior_covariance: Labelled
    _rule: Shrinkage = field(repr=False)
    _labels: Labels = field(repr=False)

    @classmethod
    def _fit(cls, data: Grouped, name: str, positive_part: Any, radii: FloatArray | None = None) -> Self:
        """`radii` are the half-widths of interval data, whose centres are `data.values`."""
        rule_name = match_arg(positive_part, list(POSITIVE_PARTS), "positive_part", any_case=True)
        sizes, codes, labels = data.sizes, data.codes, data.labels
        seen, freedom = sizes > 0, sizes - (radii is None)
        if seen.sum() < 2:
            raise ValueError(f"{name}: has one group, and the groups learn from each other; pass at least 2.")
        if radii is None and (sizes == 1).any():
            raise ValueError(
                f"{name}: {data.row_name(int(np.argmax(sizes[codes] < 2)))} is alone in its group, which therefore "
                "has no variance; give every group at least 2 observations."
            )
        rows = data.values.reshape(codes.size, -1)
        require_workable_scale(rows, name)
        origin = rows[0]  # measured from here, a constant variable is exactly 0
        means = group_means(rows - origin, codes, sizes)
        residuals = rows - origin - means[codes]
        weights = 1 / (seen.sum() * freedom[codes, None])
        widths = np.zeros_like(rows) if radii is None else radii**2 / 3
        within = (weights * residuals).T @ residuals + np.diag((weights * widths).sum(axis=0))
        warn_of_extreme_groups(data, means, group_spreads(residuals**2 + widths, codes, freedom))
        centre = means[seen].mean(axis=0)
        rule = Shrinkage.fit(means[seen] - centre, within, sizes[seen], rule_name)
        estimates, means[~seen] = np.tile(centre, (sizes.size, 1)), np.nan
        estimates[seen] += rule.apply(means[seen] - centre, sizes[seen])

        def by_group(values: FloatArray) -> Any:
            return labels.attach(values.reshape(-1, *data.values.shape[1:]))

        extra = {}
        if radii is not None:
            half_widths = rule.apply(group_means(radii, codes, sizes), sizes, absolute=True)
            lower, upper = origin + estimates - half_widths, origin + estimates + half_widths
            extra = {"lower": by_group(lower), "upper": by_group(upper)}
        return cls(
            estimates=by_group(origin + estimates),
            group_means=by_group(origin + means),
            sizes=Labels(labels.index).attach(sizes),
            grand_mean=labels.per_column(origin + centre),
            within_covariance=labels.per_column(within),
            prior_covariance=labels.per_column(rule.prior),
            _rule=rule,
            _labels=labels,
            **extra,
        )

    def shrinkage(self, size: float) -> FloatArray | pd.DataFrame:
        """The matrix B = P (P + S / size)⁻¹, which multiplies a group's deviation from the grand mean."""
        return self._labels.per_column(self._rule.matrix(as_positive(size, "size")))

    def _blocks(self) -> dict[str, Any]:
        return {"size": self.sizes, "mean": self.group_means, "estimate": self.estimates}

    def table(self) -> pd.DataFrame:
        """One row for each group: its size, mean and estimate."""
        return self._labels.frame(self._blocks())

    def _heading(self) -> str:
        return f"Linear empirical Bayes estimates for {len(self.sizes):,} groups"

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw the estimates against the group means. Returns the axes."""
        means, estimates = (np.asarray(part).reshape(len(part), -1) for part in (self.group_means, self.estimates))
        names = self._labels.column_names(means.shape[1])
        return plot_shrinkage(means, estimates, names, "group mean", "linear empirical Bayes estimate", ax)


@dataclass(frozen=True, eq=False, repr=False)
class RankingLinearEB(LinearEB):
    """A `LinearEB` of rankings: `estimates` are shrunk mean ranks, and `ranks` puts them in order."""

    @property
    def ranks(self) -> FloatArray | pd.DataFrame:
        """The rank of each item's estimate within its group. Equal estimates share the lowest of their ranks."""
        return self._labels.attach(rank_scores(np.asarray(self.estimates)))

    def table(self) -> pd.DataFrame:
        """One row for each group and item: its mean rank, estimate and the rank of that."""
        groups, items = np.shape(self.estimates)
        index = pd.MultiIndex.from_product(
            [range(groups) if self._labels.index is None else self._labels.index, self._labels.column_names(items)],
            names=["group", "item"],
        )
        columns = {"mean": self.group_means, "estimate": self.estimates, "rank": self.ranks}
        return pd.DataFrame({name: np.ravel(values) for name, values in columns.items()}, index)


@dataclass(frozen=True, eq=False, repr=False)
class IntervalLinearEB(LinearEB):
    """A `LinearEB` of interval data.

    Attributes
    ----------
    lower, upper : shaped like `estimates`
        The least box that holds the image of the group's mean interval under the same shrinkage. These are shrunk
        data, not credible intervals.
    """

    lower: Labelled
    upper: Labelled

    def _blocks(self) -> dict[str, Any]:
        return super()._blocks() | {"lower": self.lower, "upper": self.upper}


def linear_eb(groups: Groups, *, group: Hashable | ArrayLike | None = None, positive_part: str = "affine") -> LinearEB:
    """Estimate the means of many groups by the best linear rule, with no model for their distributions.

    Group i, with mean m_i of n_i observations, gets m + P (P + S / n_i)⁻¹ (m_i - m). Here m and U are the mean and
    covariance of the m_i, S is the mean covariance within groups, and P is the positive part of U - mean(1 / n_i) S.

    Parameters
    ----------
    groups : list or dict of array_like, or DataFrame
        At least 2 groups, each of shape (n_i, p) or (n_i,) with n_i >= 2; an empty one gets m. Or one long table of
        all the observations.
    group : column name or array_like, optional
        For a long table: the column that holds each row's group ("group" by default), or the labels themselves.
        Groups keep their order of first appearance.
    positive_part : {"affine", "eigenvalue", "diagonal"}
        What to clip at zero. "affine": eigenvalues relative to S, so that no choice of units or axes matters.
        "eigenvalue": ordinary eigenvalues. "diagonal": the diagonal, as Duan (2021) prints it; this can stretch or
        flip a deviation, and warns when it does.

    Returns
    -------
    LinearEB
        With `estimates`, one row for each group, the fitted covariances and `shrinkage(size)`.

    Examples
    --------
    >>> from bayesgof_py import ebayes
    >>> ebayes.linear_eb([[1, 3], [4, 6], [7, 9]]).estimates.round(2)
    array([2.33, 5.  , 7.67])
    """
    return LinearEB._fit(read_groups(groups, "groups", group), "groups", positive_part)


def linear_eb_rankings(
    groups: Groups, *, group: Hashable | ArrayLike | None = None, positive_part: str = "affine"
) -> RankingLinearEB:
    """`linear_eb` for groups of rankings of the same items, such as several years of league tables.

    Parameters
    ----------
    groups, group, positive_part
        As in `linear_eb`. Each row gives the ranks, from 1, of the items in the columns. Tied items share the lowest
        or the average of their ranks.

    Returns
    -------
    RankingLinearEB
        With the shrunk mean ranks in `estimates`, and their order in `ranks`.

    Examples
    --------
    >>> from bayesgof_py import ebayes
    >>> years = [[[1, 2, 3], [1, 3, 2], [1, 2, 3]], [[2, 1, 3], [3, 1, 2], [2, 1, 3]]]
    >>> ebayes.linear_eb_rankings(years).ranks
    array([[1, 2, 3],
           [2, 1, 3]])
    """
    data = read_groups(groups, "groups", group)
    if data.values.ndim != 2 or data.values.shape[1] < 2:
        raise ValueError("groups: each group must be a table, with a ranking of 2 or more items in each row.")
    require_rankings(data.values, "groups", ties=True, row_name=data.row_name)
    return RankingLinearEB._fit(data, "groups", positive_part)


def linear_eb_intervals(
    lower: ArrayLike, upper: ArrayLike, *, group: Hashable | ArrayLike | None = None, positive_part: str = "affine"
) -> IntervalLinearEB:
    """`linear_eb` for intervals or boxes, with the mean and covariance of `interval_statistics` in each group.

    Parameters
    ----------
    lower, upper : array_like, shape (n,) or (n, p)
        The ends of n intervals, or of n boxes in p variables.
    group : array_like, shape (n,), optional
        The group of each row. By default each row is its own group, with its width as its noise.
    positive_part
        As in `linear_eb`.

    Returns
    -------
    IntervalLinearEB
        With the shrunk centres in `estimates`, and the shrunk bounds in `lower` and `upper`.

    Examples
    --------
    >>> from bayesgof_py import ebayes
    >>> ebayes.linear_eb_intervals([0, 3, 6], [4, 7, 10]).estimates.round(2)
    array([2.44, 5.  , 7.56])
    """
    intervals = read_intervals(lower, upper)
    count, labels = len(intervals.lower), intervals.labels
    codes, names = (np.arange(count), labels.index) if group is None else group_codes(group, count, labels.index)
    data = Grouped(intervals.shaped(intervals.centres), codes, Labels(names, labels.columns))
    return IntervalLinearEB._fit(data, "lower" if group is None else "group", positive_part, intervals.radii)
