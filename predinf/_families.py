"""The predictive distributions as SciPy families. Importing this module loads scipy.stats."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import special, stats

from bayesgof_py.rbase.counts import beta_binomial
from bayesgof_py.rbase.types import FloatArray

_CHUNK = 2**18
_FAR_TAIL = 1e-50
_NEARLY_NORMAL = 1000  # degrees of freedom


def _log_masses(k: FloatArray, n: float, a: float, b: float) -> FloatArray:
    return beta_binomial(a, b, k, n)


def _running_sums(last: float, n: float, a: float, b: float) -> Iterator[tuple[int, FloatArray]]:
    """The cdf on 0 to `last`, in pieces so that memory stays bounded: each piece's first count, and its values."""
    below = 0.0
    for start in range(0, int(last) + 1, _CHUNK):
        sums = below + np.cumsum(np.exp(_log_masses(np.arange(start, min(start + _CHUNK, last + 1.0)), n, a, b)))
        yield start, np.minimum(sums, 1.0)
        below = sums[-1]


def _sum_up_to(k: FloatArray, n: float, a: float, b: float) -> FloatArray:
    counts, totals = k.astype(np.int64), np.empty(k.shape)
    for start, sums in _running_sums(counts.max(initial=-1), n, a, b):
        here = (counts >= start) & (counts < start + sums.size)
        totals[here] = sums[counts[here] - start]
    return totals


def _lower_tail(k: FloatArray, n: float, a: float, b: float) -> FloatArray:
    """Summed from the end on k's side of the mean, so that both a small tail and its complement keep their digits."""
    k, tails = np.floor(k), np.empty(k.shape)
    low = k <= n * a / (a + b)
    tails[low] = _sum_up_to(k[low], n, a, b)
    tails[~low] = 1 - _sum_up_to(n - 1 - k[~low], n, b, a)
    return tails


def _upper_tail(k: FloatArray, n: float, a: float, b: float) -> FloatArray:
    """More than k successes is fewer than n - k failures."""
    return _lower_tail(n - 1 - np.floor(k), n, b, a)


def _steps_below(levels: FloatArray, side: Any, n: float, a: float, b: float) -> FloatArray:
    """How many of the cdf's values are below each level ("left"), or at most that level ("right")."""
    counts = np.zeros(levels.shape)
    for _, sums in _running_sums(n - 1 if levels.size else -1, n, a, b):
        counts += np.searchsorted(sums, levels, side)
        if sums[-1] > levels.max():
            break
    return counts


def _quantile(below: FloatArray, above: FloatArray, n: float, a: float, b: float) -> FloatArray:
    """The least count with at least `below` up to it and at most `above` beyond it, found from the smaller tail."""
    low, counts = below <= above, np.empty(below.shape)
    counts[low] = _steps_below(below[low], "left", n, a, b)
    counts[~low] = n - _steps_below(above[~low], "right", n, b, a)
    return counts


def _for_each_distribution(function: Callable[..., FloatArray], points: Any, *shapes: Any) -> FloatArray:
    """Apply a function of scalar shapes to the arrays of shapes that SciPy passes."""
    points, *columns = np.broadcast_arrays(points, *shapes)
    values, waiting = np.empty(points.shape), np.ones(points.shape, dtype=bool)
    while waiting.any():
        shared = [float(column.flat[waiting.argmax()]) for column in columns]
        alike = np.logical_and.reduce([column == value for column, value in zip(columns, shared, strict=True)])
        values[alike] = function(points[alike], *shared)
        waiting &= ~alike
    return values


class BetaBinomial(type(stats.betabinom)):  # type: ignore[misc]
    """SciPy's beta-binomial with each tail summed from its own end, once for all points.

    SciPy's own sums afresh for every point, and its upper tail is 1 - cdf, which is noise below 1e-16.
    """

    def _logpmf(self, x: Any, n: Any, a: Any, b: Any) -> FloatArray:
        return _for_each_distribution(_log_masses, x, n, a, b)

    def _cdf(self, x: Any, n: Any, a: Any, b: Any) -> FloatArray:
        return _for_each_distribution(_lower_tail, x, n, a, b)

    def _sf(self, x: Any, n: Any, a: Any, b: Any) -> FloatArray:
        return _for_each_distribution(_upper_tail, x, n, a, b)

    def _ppf(self, q: Any, n: Any, a: Any, b: Any) -> FloatArray:
        return _for_each_distribution(lambda level, *shapes: _quantile(level, 1 - level, *shapes), q, n, a, b)

    def _isf(self, q: Any, n: Any, a: Any, b: Any) -> FloatArray:
        return _for_each_distribution(lambda level, *shapes: _quantile(1 - level, level, *shapes), q, n, a, b)


class Lomax(type(stats.lomax)):  # type: ignore[misc]
    """SciPy's Lomax, without the digits that its powers of 1 + x lose when the shape is large."""

    def _pdf(self, x: Any, c: Any) -> FloatArray:
        return c * np.exp(-(c + 1) * np.log1p(x))

    def _isf(self, q: Any, c: Any) -> FloatArray:
        return np.expm1(-np.log(q) / c)


class StudentT(type(stats.t)):  # type: ignore[misc]
    """SciPy's t, whose quantile far out can be infinite and of the wrong sign; there the beta function is inverted."""

    def _ppf(self, q: Any, df: Any) -> FloatArray:
        q, df = np.broadcast_arrays(q, df)
        values, far = np.array(super()._ppf(q, df)), (q < _FAR_TAIL) & (df < _NEARLY_NORMAL)
        share = special.betaincinv(df[far] / 2, 0.5, 2 * q[far])
        # Where the share underflows, the tail is a power law to every digit.
        power_law = (q[far] * df[far] * special.beta(df[far] / 2, 0.5)) ** (-1 / df[far])
        values[far] = -np.sqrt(df[far]) * np.where(share < 1e-20, power_law, np.sqrt(1 / np.maximum(share, 1e-20) - 1))
        return values

    def _isf(self, q: Any, df: Any) -> FloatArray:
        return -self._ppf(q, df)


betabinom = BetaBinomial(name="betabinom")
lomax = Lomax(a=0.0, name="lomax")
nbinom = stats.nbinom
t = StudentT(name="t")
