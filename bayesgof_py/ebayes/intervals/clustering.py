"""Dynamic clustering of interval data (Duan 2021, section 2.3.3)."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayesgof_py.ebayes.intervals.partition import Clusterer
from bayesgof_py.ebayes.intervals.statistics import DISTANCES, Intervals, distance_name, read_intervals
from bayesgof_py.ebayes.results.tabular import TabularResult
from bayesgof_py.rbase.checks import as_count, match_arg
from bayesgof_py.rbase.conditions import ConvergenceWarning, warn
from bayesgof_py.rbase.plotting import PALETTE, axes_for
from bayesgof_py.rbase.random import resolve_rng
from bayesgof_py.rbase.types import ArrayLike, FloatArray, PerStudy, Rng
from bayesgof_py.studies.matrices import Labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DRAWN_MEMBERS = 40  # of a cluster, evenly thinned


@dataclass(frozen=True, eq=False, repr=False)
class IntervalClusters(TabularResult):
    """A partition of intervals into k clusters, none empty.

    Attributes
    ----------
    labels : shape (n,). Clusters are numbered from 0 in order of first appearance. A Series if the input had an index.
    prototypes : DataFrame with one row for each cluster; `prototypes["lower"]` and `prototypes["upper"]`.
    criterion : float. The sum over rows and variables of the Hausdorff, squared L2 or squared Wasserstein distance to
        the prototype.
    medoids : the row (from 0) of each prototype, or None for mean prototypes.
    distance : str
    iterations, converged : of the best start.
    """

    labels: PerStudy
    prototypes: pd.DataFrame
    criterion: float
    medoids: np.ndarray | None
    distance: str
    iterations: int
    converged: bool
    _costs: FloatArray = field(repr=False)
    _data: Intervals = field(repr=False)

    def table(self) -> pd.DataFrame:
        """One row for each cluster: its size, its part of the criterion, and its prototype."""
        labels = np.asarray(self.labels)
        blocks = {"size": np.bincount(labels), "criterion": np.bincount(labels, self._costs)}
        bounds = {bound: self.prototypes[bound] for bound in ("lower", "upper")}
        return Labels(self.prototypes.index, self._data.labels.columns).frame(blocks | bounds)

    def _heading(self) -> str:
        return f"Dynamic clustering of {len(self.labels):,} intervals, {self.distance} criterion {self.criterion:.6g}"

    def plot(self, *, variable: Hashable | None = None, ax: Axes | None = None) -> Axes:
        """Draw each interval as a bar, by cluster, with the prototypes. For boxes, `variable` names the column."""
        data, column, labels = self._data, self._data.column(variable), np.asarray(self.labels)
        ax, k = axes_for(ax), len(self.prototypes)
        ends = np.column_stack(
            [self.prototypes[end].to_numpy().reshape(k, -1)[:, column] for end in ("lower", "upper")]
        )
        for place, cluster in enumerate(order := np.argsort(ends.sum(axis=1))):
            rows = np.flatnonzero(labels == cluster)
            rows = rows[np.argsort(data.centres[rows, column])][:: 1 + rows.size // DRAWN_MEMBERS]
            heights = place + np.linspace(0.15, 0.8, rows.size)
            ax.hlines(heights, data.lower[rows, column], data.upper[rows, column], PALETTE[place % len(PALETTE)])
            ax.plot(
                ends[cluster], [place, place], "k|-", linewidth=3, markersize=10, label=None if place else "prototype"
            )
        ax.set_yticks(np.arange(k) + 0.4, order)
        ax.set(xlabel=data.axis_label(column), ylabel="cluster")
        ax.legend(loc="upper left")
        return ax


def dynamic_clustering(
    lower: ArrayLike,
    upper: ArrayLike,
    k: int,
    distance: str = "hausdorff",
    *,
    prototype: str = "mean",
    starts: int = 10,
    max_iter: int = 1000,
    rng: Rng = None,
) -> IntervalClusters:
    """Partition intervals or boxes into k clusters, each around a prototype.

    Parameters
    ----------
    lower, upper : array_like, shape (n,) or (n, p)
        Put variables with different units through `standardize_intervals` first.
    k : int
        From 1 to n.
    distance : {"hausdorff", "l2", "wasserstein"}
        See `interval_distance`. The criterion sums Hausdorff distances as they are, and the other two squared.
    prototype : {"mean", "medoid"}
        The interval that minimises its cluster's criterion: any interval, or one of the members. For "mean" that is
        the mean bounds, or under the Hausdorff distance the median centre and median half-width.
    starts : int
        The number of random starts, of which the best is kept.
    max_iter : int
        The most iterations in one start.
    rng : int or numpy.random.Generator, optional
        By default the stream that `set_seed` controls.

    Returns
    -------
    IntervalClusters
        With each row's cluster in `labels`, the `prototypes` and the `criterion`.

    Examples
    --------
    >>> from bayesgof_py import ebayes
    >>> ebayes.dynamic_clustering([0, 1, 10, 11], [2, 2, 15, 14], 2, rng=1).labels
    array([0, 0, 1, 1])
    """
    data, distance = read_intervals(lower, upper), distance_name(distance)
    count, variables = data.lower.shape
    k = as_count(k, "k", minimum=1, maximum=count)
    use_medoids = match_arg(prototype, ["mean", "medoid"], "prototype", any_case=True) == "medoid"
    starts, max_iter = as_count(starts, "starts", minimum=1), as_count(max_iter, "max_iter", minimum=1)

    metric = DISTANCES[distance]
    weights = np.repeat([metric.centre_weight, metric.radius_weight], variables)
    coordinates = np.hstack([data.centres, data.radii])
    origin = np.median(coordinates, axis=0)
    points = np.asfortranarray((coordinates - origin) * weights)
    best = Clusterer(points, k, metric.power, use_medoids).best_of(starts, max_iter, resolve_rng(rng))
    if not best.converged:
        warn(f"Intervals were still changing cluster after max_iter={max_iter}; allow more.", ConvergenceWarning)

    labels, order = pd.factorize(best.labels)
    medoids = None if best.medoids is None else best.medoids[order]
    if medoids is None:
        centres, radii = np.hsplit(best.prototypes[order] / weights + origin, 2)
        low, high = centres - np.maximum(radii, 0), centres + np.maximum(radii, 0)
    else:
        low, high = data.lower[medoids], data.upper[medoids]
    bounds = {"lower": data.shaped(low), "upper": data.shaped(high)}
    return IntervalClusters(
        labels=Labels(data.labels.index).attach(labels),
        prototypes=Labels(pd.RangeIndex(k, name="cluster"), data.labels.columns).frame(bounds),
        criterion=float(best.costs.sum()),
        medoids=medoids,
        distance=distance,
        iterations=best.iterations,
        converged=best.converged,
        _costs=best.costs,
        _data=data,
    )
