"""The distribution of a future observation, whose theta has a mixture of conjugate laws."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy import special

from bayesgof_py.mixture.blends import Blends
from bayesgof_py.rbase.types import FloatArray
from bayesgof_py.studies.conjugates import BETA
from bayesgof_py.studies.rows import row_blocks

_MOST_SUMMED = 2000  # trials; with more, the beta-binomial's tail is an integral


@dataclass(frozen=True, eq=False)
class Future:
    """Column i of `theta`, observed with `size[i]`. It has the methods of `Blends`."""

    theta: Blends
    size: FloatArray

    def take(self, columns: NDArray[np.intp] | slice) -> "Future":
        return type(self)(self.theta.take(columns), self.size[columns])

    def mean_and_variance(self) -> tuple[FloatArray, FloatArray]:
        raise NotImplementedError

    def tail(self, y: FloatArray, size: FloatArray, a: FloatArray, b: FloatArray, upper: bool) -> FloatArray:
        """Under one conjugate law, for y inside the support."""
        raise NotImplementedError

    def observe(self, theta: FloatArray, size: FloatArray, rng: np.random.Generator) -> FloatArray:
        raise NotImplementedError

    def highest(self) -> FloatArray:
        return np.full(len(self.size), np.inf)

    def _tail(self, y: FloatArray, upper: bool) -> FloatArray:
        y = np.floor(y) if self.theta.scale.counts else y
        inside = (y >= 0) & (y < self.highest())
        result = ((y < 0) == upper).astype(float)
        some = self.take(np.flatnonzero(inside))
        result[inside] = some.theta.average(partial(self.tail, upper=upper), y[inside], some.size)
        return result.clip(0, 1)

    def cdf(self, y: FloatArray) -> FloatArray:
        return self._tail(y, upper=False)

    def sf(self, y: FloatArray) -> FloatArray:
        return self._tail(y, upper=True)

    def logpdf(self, y: FloatArray) -> FloatArray:
        theta = self.theta
        possible = (y >= 0) & (y <= self.highest()) & np.isfinite(y) & ((y == np.floor(y)) | (not theta.scale.counts))
        logs = theta.scale.family.log_marginal(theta.a, theta.b, np.where(possible, y, 0), self.size)
        with np.errstate(divide="ignore"):
            return np.where(possible, special.logsumexp(np.log(theta.weight) + logs, axis=0), -np.inf)

    def ppf(self, level: FloatArray) -> FloatArray:
        """By bisection, of the logarithm while the bracket is wide."""
        counts = self.theta.scale.counts
        low = np.full(len(level), -1.0 if counts else 1e-300)
        high = np.minimum(self.highest(), 2.0**53 if counts else 1e300)
        while True:
            middle = np.floor(np.sqrt(low + 2) * np.sqrt(high + 2) - 2) if counts else np.sqrt(low) * np.sqrt(high)
            middle = middle.clip(low + counts, high - counts)
            busy = np.flatnonzero(high - low > (1 if counts else 1e-12 * high))
            if not len(busy):
                return high
            reached = self.take(busy).cdf(middle[busy]) >= level[busy] * (1 - 1e-12)
            high[busy[reached]], low[busy[~reached]] = middle[busy[reached]], middle[busy[~reached]]

    def draw(self, columns: NDArray[np.intp], rng: np.random.Generator) -> FloatArray:
        return np.asarray(self.observe(self.theta.draw(columns, rng), self.size[columns], rng), dtype=float)


class _Successes(Future):
    def highest(self) -> FloatArray:
        return self.size.copy()

    def mean_and_variance(self) -> tuple[FloatArray, FloatArray]:
        (mean, variance), n = self.theta.mean_and_variance(), self.size
        return n * mean, n * mean * (1 - mean) + n * (n - 1) * variance

    def tail(self, y: FloatArray, size: FloatArray, a: FloatArray, b: FloatArray, upper: bool) -> FloatArray:
        if upper:
            y, a, b = size - y - 1, b, a
        result, small = np.empty(len(y)), size <= _MOST_SUMMED
        for rows, method in ((np.flatnonzero(small), _summed), (np.flatnonzero(~small), _integrated)):
            for block in row_blocks(len(rows), int(min(y[rows].max(initial=0), _MOST_SUMMED)) + 1):
                result[rows[block]] = method(*(values[rows[block]] for values in (y, size, a, b)))
        return result

    def observe(self, theta: FloatArray, size: FloatArray, rng: np.random.Generator) -> FloatArray:
        return rng.binomial(size.astype(np.int64), theta).astype(float)


def _summed(y: FloatArray, n: FloatArray, a: FloatArray, b: FloatArray) -> FloatArray:
    """The beta-binomial's cdf, from the ratios of neighbouring terms."""
    counts = np.arange(y.max())[:, None]
    j = np.minimum(counts, n - 1)
    first = special.betaln(a, b + n) - special.betaln(a, b)
    logs = first + np.log((n - j) * (a + j) / ((j + 1) * (b + (n - j - 1)))).cumsum(0)
    return np.exp(first) + np.exp(np.where(counts < y, logs, -np.inf)).sum(0)


def _integrated(y: FloatArray, n: FloatArray, a: FloatArray, b: FloatArray) -> FloatArray:
    """It is the chance that theta lies below a Beta(y + 1, n - y) variable: integrate over the narrower of the two."""
    z, share = special.roots_hermitenorm(20)
    swap = 1 / a + 1 / b < 1 / (y + 1) + 1 / (n - y)
    narrow, wide = np.where(swap, [[b, a], [n - y, y + 1]], [[y + 1, n - y], [a, b]])
    return share @ BETA.cdf(BETA.ppf(special.ndtr(z)[:, None], *narrow), *wide) / share.sum()


class _Events(Future):
    def mean_and_variance(self) -> tuple[FloatArray, FloatArray]:
        mean, variance = self.theta.mean_and_variance()
        return self.size * mean, self.size * mean + self.size**2 * variance

    def tail(self, y: FloatArray, size: FloatArray, a: FloatArray, b: FloatArray, upper: bool) -> FloatArray:
        odds = size * b
        # Each form has its argument to all its digits where it is used.
        near_zero, near_one = (special.betainc, special.betaincc) if upper else (special.betaincc, special.betainc)
        return np.where(odds < 1, near_zero(y + 1, a, odds / (1 + odds)), near_one(a, y + 1, 1 / (1 + odds)))

    def observe(self, theta: FloatArray, size: FloatArray, rng: np.random.Generator) -> FloatArray:
        expected = theta * size
        return np.where(expected < 1e18, rng.poisson(np.minimum(expected, 1e18)), expected)


class _Waits(Future):
    def mean_and_variance(self) -> tuple[FloatArray, FloatArray]:
        theta = self.theta
        with np.errstate(divide="ignore", invalid="ignore"):
            mean = theta.average(lambda a, b: 1 / (b * np.maximum(a - 1, 0)))
            square = theta.average(lambda a, b: 2 / (b**2 * np.abs(a - 1) * np.maximum(a - 2, 0)))
            return mean, np.where(np.isfinite(square), square - mean**2, np.inf)

    def tail(self, y: FloatArray, size: FloatArray, a: FloatArray, b: FloatArray, upper: bool) -> FloatArray:
        with np.errstate(over="ignore"):
            log_survival = -a * np.log1p(b * y)
        return np.exp(log_survival) if upper else -np.expm1(log_survival)

    def observe(self, theta: FloatArray, size: FloatArray, rng: np.random.Generator) -> FloatArray:
        return rng.standard_exponential(len(theta)) / np.maximum(theta, 1e-300)


def _measurements(theta: Blends, se: FloatArray) -> Blends:
    return Blends(theta.scale, theta.weight, theta.a, theta.b + se**2)


_KINDS: dict[str, Callable[[Blends, FloatArray], Future | Blends]] = {
    "Normal": _measurements,
    "Binomial": _Successes,
    "Poisson": _Events,
    "Exponential": _Waits,
}


def future(theta: Blends, size: FloatArray) -> Future | Blends:
    """What will be observed with these trials, standard errors or exposures."""
    return _KINDS[theta.scale.family.name](theta, size)
