"""A predictive distribution in closed form, and R's d, p and q functions of it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesgof_py.rbase.checks import as_flag
from bayesgof_py.rbase.random import runif
from bayesgof_py.rbase.types import FloatArray, Rng
from predinf._arguments import as_probabilities

# A level within rounding of a step of the cdf counts as on it, so that q(p(k)) is k.
_STEP_TOLERANCE = 1e-12  # of the smaller tail
# From this many points on, one table over their range can be quicker than a formula at each.
_MANY_POINTS = 1000
# A table serves a sampler until it costs more than a quantile for each draw, or too much memory.
_TABLE_ROWS_PER_DRAW = 300
_LONGEST_TABLE = 10**7


@dataclass(frozen=True)
class Law:
    """A SciPy family with its parameters. Freezing them together takes most of a millisecond, so it waits."""

    family: str
    parameters: tuple[float, ...]  # shapes, then location and scale

    def _scipy(self) -> Any:
        from predinf import _families

        return getattr(_families, self.family)

    def _call(self, method: str, points: Any) -> Any:
        with np.errstate(over="ignore", divide="ignore"):  # far out, the answer is 0 or infinite
            return getattr(self._scipy(), method)(points, *self.parameters)

    def frozen(self) -> Any:
        """The `scipy.stats` object."""
        return self._scipy()(*self.parameters)

    def density(self, points: FloatArray, log: bool) -> FloatArray:
        """The density, or its logarithm."""
        return self._call("logpdf" if as_flag(log, "log") else "pdf", points)

    def probability(self, points: FloatArray, lower: bool) -> FloatArray:
        """P(X <= point), or P(X > point)."""
        return self._call("cdf" if as_flag(lower, "lower") else "sf", points)

    def quantile(self, p: Any, lower: bool) -> FloatArray:
        """The inverse of `probability`."""
        return self._call("ppf" if as_flag(lower, "lower") else "isf", as_probabilities(p))


def _crowded_range(points: FloatArray) -> FloatArray | None:
    """Every count from the least point to the greatest, if there are many points and they crowd that range."""
    if points.size < _MANY_POINTS or not points.max() < min(points.min() + 2 * points.size, 2**53):
        return None
    return np.arange(points.min(), points.max() + 1)


class CountLaw(Law):
    """A law on 0, 1, 2, ... Its points must be whole numbers."""

    def density(self, points: FloatArray, log: bool) -> FloatArray:
        counts = _crowded_range(points)
        if counts is not None and counts.size < points.size:
            return self.density(counts, log)[(points - counts[0]).astype(np.intp)]
        finite = np.where(np.isinf(points), -1, points)  # SciPy's mass at infinity is NaN
        masses = self._call("pmf", finite)
        if not as_flag(log, "log"):
            return masses
        # SciPy's logpmf loses digits to cancellation, so it serves only where the mass underflows.
        tiny = masses < 1e-290
        logs = np.log(np.where(tiny, 1.0, masses))
        logs[tiny] = self._call("logpmf", finite[tiny])
        return logs

    def probability(self, points: FloatArray, lower: bool) -> FloatArray:
        counts = _crowded_range(points)
        if counts is None:
            return super().probability(points, lower)
        if counts.size < _MANY_POINTS:
            table = super().probability(counts, lower)
        elif as_flag(lower, "lower"):
            table = np.cumsum(np.append(self._call("cdf", counts[0]), self._call("pmf", counts[1:])))
        else:
            table = np.cumsum(np.append(self._call("sf", counts[-1]), self._call("pmf", counts[:0:-1])))[::-1]
        return np.minimum(table, 1.0)[(points - counts[0]).astype(np.intp)]

    def quantile(self, p: Any, lower: bool) -> FloatArray:
        levels = as_probabilities(p)
        inside = (levels > 0) & (levels < 1)
        slack = inside * (_STEP_TOLERANCE * np.minimum(levels, 1 - levels) + np.finfo(float).eps * levels)
        nudged = levels - slack if as_flag(lower, "lower") else np.minimum(levels + slack, 1)
        counts = np.maximum(super().quantile(nudged, lower), 0)  # SciPy's quantile at 0 is -1
        # SciPy's search rounds differently from its cdf, and can end one step too high.
        before = super().probability(counts - 1, lower)
        reached = before >= nudged if lower else before <= nudged
        return counts - (reached & (counts > 0) & inside)

    def draw(self, count: int, rng: Rng) -> NDArray[np.int64]:
        """Invert the cdf at `count` uniforms, as R's samplers of counts do."""
        levels = runif(count, rng=rng)
        if count < 3:
            return self._call("ppf", levels).astype(np.int64)
        least, greatest = self._call("ppf", [levels.min(), levels.max()])
        if greatest - least > min(_TABLE_ROWS_PER_DRAW * count, _LONGEST_TABLE):
            return self._call("ppf", levels).astype(np.int64)
        return int(least) + np.searchsorted(self.probability(np.arange(least, greatest), True), levels)
