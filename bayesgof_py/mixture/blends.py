"""Finite mixtures of one conjugate law, many at a time: their moments, tails, quantiles and draws."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from bayesgof_py.mixture.scales import Scale
from bayesgof_py.rbase.types import FloatArray
from bayesgof_py.studies.conjugates import Pair

_NEGLIGIBLE = 1e-13
_MOST_STEPS = 200
_LOG_TINY = -700.0  # a rate or a probability below exp(-700) is reported as that


@dataclass(frozen=True, eq=False)
class Blends:
    """Column i is one distribution: the laws (a[:, i], b[:, i]) with the weights `weight[:, i]`, which sum to 1.

    Methods that take values take one for each column.
    """

    scale: Scale
    weight: FloatArray
    a: FloatArray
    b: FloatArray

    @classmethod
    def updated(cls, scale: Scale, log_weight: FloatArray, priors: Pair, y: FloatArray, size: FloatArray) -> "Blends":
        """The posteriors of studies under mixtures of conjugate priors."""
        weight = normalised(log_weight + scale.family.log_marginal(*priors, y, size))
        return cls(scale, weight, *np.broadcast_arrays(*scale.family.update(*priors, y, size), weight)[:2])

    def __len__(self) -> int:
        return self.weight.shape[1]

    def take(self, columns: NDArray[np.intp] | slice) -> "Blends":
        return Blends(self.scale, self.weight[:, columns], self.a[:, columns], self.b[:, columns])

    def average(self, function: Callable[..., FloatArray], *values: FloatArray) -> FloatArray:
        """The weighted mean of `function(*values, a, b)` over each mixture's laws."""
        law, column = np.nonzero(self.weight)
        terms = function(*(value[column] for value in values), self.a[law, column], self.b[law, column])
        return np.asarray(np.bincount(column, self.weight[law, column] * terms, len(self)), dtype=float)

    def mean_and_variance(self) -> tuple[FloatArray, FloatArray]:
        law = self.scale.family.law
        means = law.mean(self.a, self.b)
        mean = (self.weight * means).sum(0)
        return mean, (self.weight * ((means - mean) ** 2 + law.sd(self.a, self.b) ** 2)).sum(0)

    def expect(self, function: Callable[[FloatArray], FloatArray]) -> FloatArray:
        """The mean of a smooth function of theta, by Gauss's rule in each law's normal scores."""
        z, share = special.roots_hermitenorm(20)
        levels, law = special.ndtr(z)[:, None], self.scale.family.law
        return self.average(lambda a, b: share @ function(law.ppf(levels, a, b)) / share.sum())

    def logpdf(self, theta: FloatArray) -> FloatArray:
        law = self.scale.family.law
        inside = np.clip(theta, *law.support)
        with np.errstate(divide="ignore", over="ignore"):
            logs = special.logsumexp(np.log(self.weight) + law.logpdf(inside, self.a, self.b), axis=0)
        return np.where((inside == theta) & (logs > -1e200), np.where(logs > 1e200, np.inf, logs), -np.inf)

    def cdf(self, theta: FloatArray) -> FloatArray:
        return np.minimum(self.average(self.scale.family.law.cdf, theta), 1)

    def sf(self, theta: FloatArray) -> FloatArray:
        return np.minimum(self.average(self.scale.sf, theta), 1)

    def draw(self, columns: NDArray[np.intp], rng: np.random.Generator) -> FloatArray:
        """One value from each of these columns, which may repeat."""
        totals = self.weight.cumsum(0)
        ladder = (totals / totals[-1] + 2 * np.arange(len(self))).T.ravel()
        rung = np.searchsorted(ladder, 2 * columns + rng.random(len(columns)).clip(1e-9, 1))
        chosen = rung - columns * len(totals), columns
        return self.scale.draw(self.a[chosen], self.b[chosen], rng)

    def ppf(self, level: FloatArray, tolerance: float = 1e-6) -> FloatArray:
        """Newton's method on the line, for the normal score of the cdf, inside a bracket that it narrows.

        It stops one step after that score is within `tolerance`, so the error is about the square of that.
        """
        law = self.scale.family.law
        part, column = np.nonzero(self.weight > _NEGLIGIBLE * np.minimum(level, 1 - level))
        weight, a, b = self.weight[part, column], self.a[part, column], self.b[part, column]
        mode = law.line_mode(a, b)
        with np.errstate(over="ignore"):
            height = weight * np.exp(law.logpdf(law.from_line(mode), a, b) + law.log_jacobian(mode))
        target = special.ndtri(level)
        x, stride = self._start(target)
        low, high = np.full((2, len(self)), [[-np.inf], [np.inf]])
        least = _LOG_TINY if law.support[0] == 0 else -np.inf
        busy = np.ones(len(self), dtype=bool)
        for _ in range(_MOST_STEPS):
            at = x[column]
            with np.errstate(all="ignore"):
                below = np.bincount(column, weight * law.line_cdf(at, a, b), len(self))
                density = np.bincount(column, height * np.exp(-law.line_drop(at - mode, a, b)), len(self))
                score = special.ndtri(np.minimum(below, 1))
                miss = score - target
                step = -miss * np.exp(-(score**2) / 2) / (np.sqrt(2 * np.pi) * density)
                low, high = np.where(miss < 0, x, low), np.where(miss > 0, x, high)
                near = np.abs(miss) < tolerance
                wild = ~(np.abs(step) <= stride) | (step == 0)
                moved = x + np.where(wild, -np.sign(miss) * stride * ~near, step)
                moved = np.where(near | ((low < moved) & (moved < high)) | (moved == x), moved, (low + high) / 2)
            stride = np.where(wild, 3 * stride, stride)
            moved = np.where(busy, np.maximum(moved, least), x)
            busy &= ~near & (moved != x)
            x = moved
            if not busy.any():
                break
            kept = busy[column]
            column = column[kept]
            weight, a, b, mode, height = (values[kept] for values in (weight, a, b, mode, height))
        return law.from_line(x)

    def _start(self, target: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The quantile of the one law with each mixture's moments, and that law's width on the line."""
        mean, variance = self.mean_and_variance()
        alike = self.scale.worth(mean, self.scale.precision(mean, variance))
        start, left, right = self.scale.sketch(np.stack(np.broadcast_arrays(target, -0.5, 0.5)), *alike)
        if self.scale.family.law.support[0] == 0:
            return start.clip(_LOG_TINY, -_LOG_TINY), np.minimum(right - left, 50)
        return start, right - left


def normalised(log_weight: FloatArray) -> FloatArray:
    """Weights that sum to 1 down each column."""
    weight = np.exp(log_weight - log_weight.max(0))
    weight /= weight.sum(0)
    return weight
