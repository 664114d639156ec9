"""Poisson counts with gamma-distributed rates: Clayton and Kaldor's smoothing of disease rates."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from bayesgof_py.ebayes.interval_plot import draw_intervals
from bayesgof_py.ebayes.labelled import Labels, TabularResult
from bayesgof_py.ebayes.measurements import shared_labels
from bayesgof_py.rbase import checks
from bayesgof_py.rbase.checks import FloatArray
from bayesgof_py.rbase.conditions import AccuracyWarning, warn
from bayesgof_py.rbase.plotting import axes_for

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A shape this many times the largest count adds 0.1% to the Poisson variance, and counts as infinite.
POISSON_LIMIT = 1e3
MAX_COUNT = 1e12
MAX_EXPOSURE_RATIO = 1e30


@dataclass(frozen=True, eq=False, repr=False)
class PoissonGammaFit(TabularResult):
    """A fitted gamma prior and the rates' posteriors. Vectors are Series if the input had labels, else arrays.

    Attributes
    ----------
    shape, rate : float
        Of the prior, whose mean is shape / rate. Both are infinite if the rates appear to be all the same.
    mean : the smoothed rates, (shape + observed) / (rate + expected).
    observed, expected : the data.
    log_likelihood : float
        The marginal (negative binomial) log likelihood at the fit.
    method : str
    """

    shape: float
    rate: float
    mean: Any
    observed: Any
    expected: Any
    log_likelihood: float
    method: str
    _labels: Labels = field(repr=False)

    def _bounds(self, level: float) -> FloatArray:
        tail = (1 - checks.as_level(level)) / 2
        shapes, rates = _posteriors(np.asarray(self.observed), np.asarray(self.expected), self.shape, self.rate)
        return np.column_stack([special.gammaincinv(shapes, tail), special.gammainccinv(shapes, tail)]) / rates[:, None]

    def interval(self, level: float = 0.95) -> Any:
        """Equal-tailed credible intervals, taking the fitted prior as known: shape (n, 2), lower then upper."""
        bounds = self._bounds(level)
        return bounds if self._labels.index is None else pd.DataFrame(bounds, self._labels.index, ["lower", "upper"])

    def table(self, level: float = 0.95) -> pd.DataFrame:
        """One row for each count: its raw rate, its smoothed rate and the credible interval."""
        lower, upper = self._bounds(level).T
        data = {"observed": self.observed, "expected": self.expected, "raw": np.divide(self.observed, self.expected)}
        return self._labels.frame(data | {"mean": self.mean, "lower": lower, "upper": upper})

    def _heading(self) -> str:
        return f"Poisson-gamma ({self.method}): shape {self.shape:.6g}, rate {self.rate:.6g}; 95% intervals"

    def plot(self, *, level: float = 0.95, ax: "Axes | None" = None) -> "Axes":
        """Draw the smoothed rates and their credible intervals, in order of size, and return the axes."""
        bounds = self._bounds(level)
        ax = axes_for(ax)
        draw_intervals(ax, np.asarray(self.mean), bounds, self._labels.index, level)
        ax.set_xlabel("smoothed rate")
        return ax


def _posteriors(counts: FloatArray, exposure: FloatArray, shape: float, rate: float) -> tuple[FloatArray, FloatArray]:
    """The posteriors' shapes and rates. A prior with no spread gives every row those of the pooled rate."""
    if math.isinf(shape):
        return np.full(counts.size, counts.sum()), np.full(counts.size, exposure.sum())
    return shape + counts, rate + exposure


def _log_likelihood(counts: FloatArray, means: FloatArray, shape: float) -> float:
    if math.isinf(shape):
        return float(np.sum(special.xlogy(counts, means) - means - special.gammaln(counts + 1)))
    ways = -special.betaln(shape, counts + 1) - np.log(shape + counts)
    return float(np.sum(ways - counts * np.log1p(shape / means) - shape * np.log1p(means / shape)))


def _maximum_likelihood(counts: FloatArray, exposure: FloatArray) -> tuple[float, float]:
    """The prior's shape and mean. Unequal exposures can give several maxima, so the whole profile is scanned."""
    from scipy.optimize import brentq

    pooled = counts.sum() / exposure.sum()
    distinct, repeats = np.unique(counts, return_counts=True)
    bracket = math.log(exposure.min() / exposure.max() * pooled / 2), math.log(2 * np.max(counts / exposure))

    def best_mean(shape: float) -> float:
        def slope(log_mean: float) -> float:
            means = math.exp(log_mean) * exposure
            return np.sum((counts - means) / (shape + means))

        return math.exp(brentq(slope, *bracket, xtol=1e-13))

    def profile_slope(log_shape: float) -> float:
        shape = math.exp(log_shape)
        rises = special.digamma(shape + distinct) - special.digamma(shape)
        return repeats @ rises - np.log1p(best_mean(shape) * exposure / shape).sum()

    grid = np.arange(math.log(1e-4 / counts.size), math.log(POISSON_LIMIT * counts.max()) + 1)
    slopes = np.array([profile_slope(point) for point in grid])
    peaks = np.flatnonzero((slopes[:-1] > 0) & (slopes[1:] <= 0))
    shapes = [math.exp(brentq(profile_slope, grid[at], grid[at + 1], xtol=1e-12)) for at in peaks]
    fits = [(math.inf, pooled), *((shape, best_mean(shape)) for shape in shapes)]
    return max(fits, key=lambda fit: _log_likelihood(counts, fit[1] * exposure, fit[0]))


def _moments(counts: FloatArray, exposure: FloatArray) -> tuple[float, float]:
    raw = counts / exposure
    spread = np.var(raw / raw.mean(), ddof=1)
    return 1 / spread if spread > 1e-28 else math.inf, raw.mean()


def poisson_gamma(observed: Any, expected: Any, method: str = "ml") -> PoissonGammaFit:
    """Smooth rates by empirical Bayes: observed[i] ~ Poisson(expected[i] θ[i]), with θ[i] ~ Gamma(shape, rate).

    Parameters
    ----------
    observed : array_like, shape (n,)
        At least two counts, not all zero.
    expected : float or array_like, shape (n,)
        The expected counts, or any other exposure.
    method : {"ml", "moments"}
        Maximise the marginal likelihood, or match the prior's mean and variance to those of observed / expected.
        The second takes Poisson noise for spread in the rates, so it tends to shrink too little.

    Returns
    -------
    PoissonGammaFit

    Examples
    --------
    >>> fit = poisson_gamma([9, 39, 2, 28, 0], [1.4, 8.7, 5.6, 88.7, 4.2])
    >>> fit.mean.round(2)
    array([5.86, 4.43, 0.43, 0.32, 0.11])
    """
    counts, exposure = checks.as_vector(observed, "observed", min_size=2), checks.as_vector(expected, "expected")
    method = checks.match_arg(method, ["ml", "moments"], "method")
    checks.require_counts(counts, "observed")
    checks.require_rows(
        counts <= MAX_COUNT, "observed", lambda row: f"is {counts[row]:g}", f"counts go up to {MAX_COUNT:g}"
    )
    checks.require_positive(exposure, "expected", "remove rows that have no exposure")
    if exposure.size == 1:
        exposure, labels = np.full(counts.size, exposure[0]), Labels.of_vector(observed)
    else:
        checks.require_same_length(observed=counts, expected=exposure)
        labels = shared_labels(observed=observed, expected=expected)
    unit = float(exposure.max())
    checks.require_rows(
        exposure >= unit / MAX_EXPOSURE_RATIO,
        "expected",
        lambda row: f"is {exposure[row]:g} where the largest is {unit:g}",
        "check its units, or remove the row",
    )
    if not counts.any():
        raise ValueError("observed: every count is zero, so no prior can be fitted; pool more time or more areas.")

    shape, prior_mean = (_maximum_likelihood if method == "ml" else _moments)(counts, exposure / unit)
    rate = shape / prior_mean * unit
    if shape > counts.sum():
        outcome = (
            "every row gets the pooled rate and its interval"
            if math.isinf(shape)
            else "the intervals are narrower than that of the pooled rate"
        )
        warn(
            f"observed: the counts show little or no spread beyond Poisson noise (shape {shape:.3g}), so {outcome}; "
            "the data cannot tell the rates apart, so do not read the intervals as proof that they are equal.",
            AccuracyWarning,
        )
    return PoissonGammaFit(
        shape=float(shape),
        rate=float(rate),
        mean=labels.attach(np.divide(*_posteriors(counts, exposure, shape, rate))),
        observed=labels.attach(counts),
        expected=labels.attach(exposure),
        log_likelihood=_log_likelihood(counts, prior_mean * (exposure / unit), shape),
        method=method,
        _labels=labels,
    )
