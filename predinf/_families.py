"""The predictive distributions as SciPy families. Importing this module loads scipy.stats."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import special, stats

from bayesgof_py.rbase.checks import FloatArray

_CHUNK = 2**18
_STIRLING_FROM = 1e4


def _log_rising(start: float, steps: Any) -> Any:
    """log(Gamma(start + steps) / Gamma(start)), without the cancellation that a large start brings."""
    if start < _STIRLING_FROM:
        return special.gammaln(start + steps) - special.gammaln(start)
    end = start + steps
    return (start - 0.5) * np.log1p(steps / start) + steps * (np.log(end) - 1) - steps / end / start / 12


def _log_masses(k: FloatArray, n: float, a: float, b: float) -> FloatArray:
    ways = special.gammaln(n + 1) - special.gammaln(k + 1) - special.gammaln(n - k + 1)
    return ways + _log_rising(a, k) + _log_rising(b, n - k) - _log_rising(a + b, n)


def _running_sums(last: float, n: float, a: float, b: float) -> Iterator[tuple[int, FloatArray]]:
    """The cdf on 0 to `last`, in pieces so that memory stays bounded: each piece's first count, and its values."""
    below = 0.0
    for start in range(0, int(last) + 1, _CHUNK):
        sums = below + np.cumsum(np.exp(_log_masses(np.arange(start, min(start + _CHUNK, last + 1.0)), n, a, b)))
        yield start, np.minimum(sums, 1.0)
        below = sums[-1]


def _lower_tail(k: FloatArray, n: float, a: float, b: float) -> FloatArray:
    counts, tails = k.astype(np.int64), np.empty(k.shape)
    for start, sums in _running_sums(counts.max(), n, a, b):
        here = (counts >= start) & (counts < start + sums.size)
        tails[here] = sums[counts[here] - start]
    return tails


def _upper_tail(k: FloatArray, n: float, a: float, b: float) -> FloatArray:
    """More than k successes is fewer than n - k failures."""
    return _lower_tail(n - np.floor(k) - 1, n, b, a)


def _counts_below(levels: FloatArray, side: Any, n: float, a: float, b: float) -> FloatArray:
    """How many of the cdf's values are below each level ("left"), or at most that level ("right")."""
    counts = np.zeros(levels.shape)
    for _, sums in _running_sums(n - 1, n, a, b):
        counts += np.searchsorted(sums, levels, side)
        if sums[-1] > levels.max():
            break
    return counts


def _lower_quantile(levels: FloatArray, n: float, a: float, b: float) -> FloatArray:
    return _counts_below(levels, "left", n, a, b)


def _upper_quantile(levels: FloatArray, n: float, a: float, b: float) -> FloatArray:
    return n - _counts_below(levels, "right", n, b, a)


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
        return _for_each_distribution(_lower_quantile, q, n, a, b)

    def _isf(self, q: Any, n: Any, a: Any, b: Any) -> FloatArray:
        return _for_each_distribution(_upper_quantile, q, n, a, b)


betabinom = BetaBinomial(name="betabinom")
nbinom = stats.nbinom
lomax = stats.lomax
t = stats.t
