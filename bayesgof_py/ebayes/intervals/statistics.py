"""Interval data: statistics, distances and standardisations (Duan 2021, sections 2.3.1 and 2.3.3)."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesgof_py.ebayes.results.tabular import TabularResult
from bayesgof_py.rbase.checks import as_count, as_vector, match_arg, require_rows
from bayesgof_py.rbase.labels import aligned, index_of
from bayesgof_py.rbase.plotting import axes_for, plain
from bayesgof_py.rbase.types import ArrayLike, FloatArray, PerStudy
from bayesgof_py.studies.matrices import Labelled, Labels, as_rows, require_same_columns, require_workable_scale

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class Intervals:
    """Checked bounds, always with shape (n, p). `flat` says that they came as vectors."""

    lower: FloatArray
    upper: FloatArray
    flat: bool
    labels: Labels

    @property
    def centres(self) -> FloatArray:
        return self.lower / 2 + self.upper / 2

    @property
    def radii(self) -> FloatArray:
        return self.upper / 2 - self.lower / 2

    def shaped(self, values: FloatArray) -> FloatArray:
        """A matrix in the shape of the input."""
        return values[:, 0] if self.flat else values

    def column(self, variable: Any) -> int:
        """The position of a variable given by name, or by position where the input had no names."""
        count, names = self.lower.shape[1], self.labels.columns
        if variable is None and count == 1:
            return 0
        if variable is not None and names is None:
            return as_count(variable, "variable", maximum=count - 1)
        choices = list(self.labels.column_names(count))
        if variable not in choices:
            raise ValueError(f"variable: is {variable!r}; choose one of {choices}.")
        return choices.index(variable)

    def axis_label(self, column: int) -> str:
        if self.labels.columns is not None:
            return plain(self.labels.columns[column])
        return "value" if self.flat else f"variable {column}"


def read_intervals(lower: Any, upper: Any, names: tuple[str, str] = ("lower", "upper")) -> Intervals:
    upper = aligned(upper, index_of(lower), names[1], names[0])
    low, high = as_rows(lower, names[0]), as_rows(upper, names[1])
    both = " and ".join(names)
    if low.shape != high.shape:
        raise ValueError(f"{both}: have shapes {low.shape} and {high.shape}; give every interval both bounds.")
    first, second = Labels.of(lower), Labels.of(upper)
    # Names such as "height_min" and "height_max" pair by position. Shared names must not be out of step.
    if first.columns is not None and second.columns is not None and first.columns.isin(second.columns).any():
        require_same_columns(second.columns, first.columns, names[1], names[0])
    labels = Labels(
        second.index if first.index is None else first.index, second.columns if first.columns is None else first.columns
    )
    data = Intervals(low.reshape(len(low), -1), high.reshape(len(low), -1), low.ndim == 1, labels)
    require_workable_scale(np.maximum(np.abs(data.lower), np.abs(data.upper)), both)
    ordered: Any = data.lower <= data.upper

    def problem(row: int) -> str:
        column = int(np.argmin(ordered[row]))
        where = "" if data.flat else f" in column {labels.column_names(low.shape[1])[column]!r}"
        return f"is {data.lower[row, column]:g}{where}, above its upper bound {data.upper[row, column]:g}"

    require_rows(ordered.all(axis=1), names[0], problem, "swap the bounds")
    return data


@dataclass(frozen=True, eq=False, repr=False)
class IntervalStatistics(TabularResult):
    """Moments of the equal mixture of uniform distributions on the intervals, with divisor n.

    Attributes
    ----------
    mean, variance : float, or shape (p,) for boxes.
    covariance : shape (p, p).
    """

    mean: float | PerStudy
    variance: float | PerStudy
    covariance: Labelled
    _data: Intervals = field(repr=False)

    def density(self, x: ArrayLike, *, variable: Hashable | None = None) -> float | PerStudy:
        """The mixture's density at `x`. For boxes, `variable` names the column."""
        column, points = self._data.column(variable), as_vector(x, "x")
        lower, upper = self._data.lower[:, column], self._data.upper[:, column]
        require_rows(upper > lower, "lower", lambda _: "equals its upper bound", "a point has no density, so widen it")
        heights = 1 / (upper - lower) / lower.size

        def passed(bounds: FloatArray, side: Any) -> tuple[np.ndarray, np.ndarray]:
            order = np.argsort(bounds)
            count = np.searchsorted(bounds[order], points, side)
            # The two running sums are subtracted, so keep what extra digits the platform has.
            return count, np.concatenate([[0], np.cumsum(heights[order], dtype=np.longdouble)])[count]

        (opened, risen), (closed, fallen) = passed(lower, "right"), passed(upper, "left")
        density = np.where(opened > closed, risen - fallen, 0).astype(float)
        return float(density[0]) if np.ndim(x) == 0 else Labels.of_vector(x).attach(density)

    def table(self) -> pd.DataFrame:
        """One row for each variable: its mean, variance and range."""
        data = self._data
        columns = {"mean": self.mean, "variance": self.variance, "min": data.lower.min(0), "max": data.upper.max(0)}
        return Labels(data.labels.columns).frame({name: np.atleast_1d(values) for name, values in columns.items()})

    def _heading(self) -> str:
        return f"Statistics of {len(self._data.lower):,} intervals"

    def plot(self, *, variable: Hashable | None = None, ax: Axes | None = None) -> Axes:
        """Draw the density of a variable, and its mean. Returns the axes."""
        column = self._data.column(variable)
        edges = np.union1d(self._data.lower[:, column], self._data.upper[:, column])
        heights = self.density(edges[:-1] / 2 + edges[1:] / 2 if edges.size > 1 else edges, variable=variable)
        ax = axes_for(ax)
        ax.plot(np.repeat(edges, 2), np.concatenate([[0], np.repeat(heights, 2), [0]]), label="density")
        ax.axvline(np.atleast_1d(self.mean)[column], color="0.5", linestyle="--", linewidth=1, label="mean")
        ax.set(xlabel=self._data.axis_label(column), ylabel="density", ylim=(0, None))
        ax.legend(loc="upper right")
        return ax


def interval_statistics(lower: ArrayLike, upper: ArrayLike) -> IntervalStatistics:
    """The mean, variance, covariance and density of intervals, each taken as a uniform distribution.

    With centres c and half-widths r, the mean is mean(c) and the covariance is cov(c) + diag(mean(r²) / 3).

    Parameters
    ----------
    lower, upper : array_like, shape (n,) or (n, p)
        The ends of n intervals, or of n boxes in p variables.

    Returns
    -------
    IntervalStatistics
        With `mean`, `variance`, `covariance`, `density(x)` and `plot()`.

    Examples
    --------
    >>> from bayesgof_py import ebayes
    >>> found = ebayes.interval_statistics([0, 2], [2, 6])
    >>> found.mean, round(found.variance, 2)
    (2.5, 3.08)
    """
    data = read_intervals(lower, upper)
    mean = data.centres.mean(axis=0)
    deviations = data.centres - mean
    covariance = deviations.T @ deviations / len(deviations) + np.diag(np.mean(data.radii**2, axis=0) / 3)
    variance, label = np.diag(covariance), data.labels.per_column
    if data.flat:
        return IntervalStatistics(float(mean[0]), float(variance[0]), covariance, data)
    return IntervalStatistics(label(mean), label(variance), label(covariance), data)


@dataclass(frozen=True)
class Distance:
    """A distance between intervals, as the `power`-norm of the weighted differences in centre and half-width."""

    centre_weight: float
    radius_weight: float
    power: int


DISTANCES = {
    "hausdorff": Distance(1, 1, 1),
    "l2": Distance(math.sqrt(2), math.sqrt(2), 2),
    "wasserstein": Distance(1, 1 / math.sqrt(3), 2),
}


def distance_name(value: Any) -> str:
    return match_arg(value, list(DISTANCES), "distance", any_case=True)


def interval_distance(
    lower: ArrayLike, upper: ArrayLike, other_lower: ArrayLike, other_upper: ArrayLike, distance: str = "hausdorff"
) -> float | Labelled:
    """Distances between corresponding intervals.

    Parameters
    ----------
    lower, upper : float or array_like, shape (n,) or (n, p)
        The ends of n intervals, or of n boxes in p variables.
    other_lower, other_upper : float or array_like
        Of the same shape, or one interval (or box) to compare with every row.
    distance : {"hausdorff", "l2", "wasserstein"}
        With differences Dc in centre and Dr in half-width: |Dc| + |Dr|, sqrt(2 Dc² + 2 Dr²) or sqrt(Dc² + Dr² / 3).

    Returns
    -------
    float, ndarray, Series or DataFrame
        One distance for each row and variable.

    Examples
    --------
    >>> from bayesgof_py import ebayes
    >>> ebayes.interval_distance([135, 128], [147, 150], 130, 150)
    array([5., 2.])
    """
    metric = DISTANCES[distance_name(distance)]
    one, names = read_intervals(lower, upper), ("other_lower", "other_upper")
    if np.ndim(other_lower) == np.ndim(lower):  # or it is one box, whose labels are those of the columns
        other_lower = aligned(other_lower, one.labels.index, names[0], "lower")
        other_upper = aligned(other_upper, one.labels.index, names[1], "lower")
    other = read_intervals(other_lower, other_upper, names)
    pairs = [(data.shaped(data.centres), data.shaped(data.radii)) for data in (one, other)]
    shape, other_shape = (centres.shape for centres, _ in pairs)
    if other_shape not in (shape, (1,), shape[1:], (1, *shape[1:])):
        raise ValueError(f"other_lower: has shape {other_shape} and lower {shape}; pass that shape, or a single row.")
    if not one.flat:
        found = other.labels.index if other.flat and other_shape == shape[1:] else other.labels.columns
        if found is not None and one.labels.columns is not None and one.labels.columns.isin(found).any():
            require_same_columns(found, one.labels.columns, "other_lower", "lower")
    centres, radii = (
        metric.centre_weight * (pairs[0][0] - pairs[1][0]),
        metric.radius_weight * (pairs[0][1] - pairs[1][1]),
    )
    result = np.abs(centres) + np.abs(radii) if metric.power == 1 else np.hypot(centres, radii)
    return float(result[0]) if np.ndim(lower) == 0 else one.labels.attach(result)


def standardize_intervals(lower: ArrayLike, upper: ArrayLike, method: str = "centers") -> tuple[Labelled, Labelled]:
    """Shift and scale each variable, so that all count alike in a distance.

    Parameters
    ----------
    lower, upper : array_like, shape (n,) or (n, p)
        The ends of n intervals, or of n boxes in p variables.
    method : {"centers", "bounds", "range"}
        Give the centres mean 0 and variance 1 (divisor n); give the bounds mean 0 and mean square 1; or map the whole
        range to [0, 1].

    Returns
    -------
    lower, upper
        With the labels of the input.

    Examples
    --------
    >>> from bayesgof_py import ebayes
    >>> ebayes.standardize_intervals([0, 2], [2, 8], "range")
    (array([0.  , 0.25]), array([0.25, 1.  ]))
    """
    method = match_arg(
        "centers" if method == "centres" else method, ["centers", "bounds", "range"], "method", any_case=True
    )
    data = read_intervals(lower, upper)
    if method == "range":
        origin = data.lower.min(axis=0)
        scale = data.upper.max(axis=0) - origin
    else:
        origin = data.centres.mean(axis=0)
        scale = np.sqrt(data.centres.var(axis=0) + (method == "bounds") * np.mean(data.radii**2, axis=0))
    constant = scale <= 4 * np.finfo(float).eps * np.maximum(np.abs(data.lower), np.abs(data.upper)).max(axis=0)
    constant |= (np.ptp(data.centres, axis=0) == 0) & ((method == "centers") | (data.radii.max(axis=0) == 0))
    if constant.any():
        column = data.labels.column_names(scale.size)[int(np.argmax(constant))]
        raise ValueError(
            f"lower and upper: column {column!r} has no spread for method={method!r} to divide by; "
            "drop the column, or try another method."
        )
    low, high = (data.shaped((bounds - origin) / scale) for bounds in (data.lower, data.upper))
    upper = aligned(upper, index_of(lower), "upper", "lower")
    return Labels.of(lower).attach(low), Labels.of(upper).attach(high)
