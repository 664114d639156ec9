"""Poisson counts with gamma-distributed rates: Clayton and Kaldor's smoothing of disease rates."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import special

from bayesgof_py.ebayes.results.cautions import lone_extreme, warn_rows
from bayesgof_py.ebayes.results.plots import plot_intervals
from bayesgof_py.ebayes.results.tabular import TabularResult
from bayesgof_py.rbase import checks
from bayesgof_py.rbase.conditions import AccuracyWarning, warn
from bayesgof_py.rbase.types import ArrayLike, FloatArray, PerStudy
from bayesgof_py.studies.families import POISSON
from bayesgof_py.studies.intake import as_studies
from bayesgof_py.studies.kernels import KERNELS, vague
from bayesgof_py.studies.matrices import Labels
from bayesgof_py.studies.maximiser import conjugate_loglik, fit_conjugate
from bayesgof_py.studies.rows import Studies

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
    mean: PerStudy
    observed: PerStudy
    expected: PerStudy
    log_likelihood: float
    method: str
    _labels: Labels = field(repr=False)

    def _bounds(self, level: float) -> FloatArray:
        tail = (1 - checks.as_level(level)) / 2
        shapes, rates = _posteriors(np.asarray(self.observed), np.asarray(self.expected), self.shape, self.rate)
        return np.column_stack([special.gammaincinv(shapes, tail), special.gammainccinv(shapes, tail)]) / rates[:, None]

    def interval(self, level: float = 0.95) -> FloatArray | pd.DataFrame:
        """Equal-tailed credible intervals, taking the fitted prior as known: shape (n, 2), lower then upper."""
        return self._labels.bounds(*self._bounds(level).T)

    def table(self, level: float = 0.95) -> pd.DataFrame:
        """One row for each count: its raw rate, its smoothed rate and the credible interval."""
        lower, upper = self._bounds(level).T
        raw = POISSON.raw_estimate(np.asarray(self.observed), np.asarray(self.expected))
        data = {"observed": self.observed, "expected": self.expected, "raw": raw}
        return self._labels.frame(data | {"mean": self.mean, "lower": lower, "upper": upper})

    def _heading(self) -> str:
        return f"Poisson-gamma ({self.method}): shape {self.shape:.6g}, rate {self.rate:.6g}; 95% intervals"

    def plot(self, *, level: float = 0.95, ax: Axes | None = None) -> Axes:
        """Draw the smoothed rates and their credible intervals, in order of size, and return the axes."""
        return plot_intervals(
            np.asarray(self.mean), self._bounds(level), self._labels.index, level, "smoothed rate", ax
        )


def _posteriors(counts: FloatArray, exposure: FloatArray, shape: float, rate: float) -> tuple[FloatArray, FloatArray]:
    """The posteriors' shapes and rates. A prior with no spread gives every row those of the pooled rate."""
    if math.isinf(shape):
        return np.full(counts.size, counts.sum()), np.full(counts.size, exposure.sum())
    return shape + counts, rate + exposure


def _maximum_likelihood(rows: Studies) -> tuple[float, float]:
    """The prior's shape and scale."""
    peak = fit_conjugate(POISSON, rows).peak
    return (math.inf, 0.0) if peak is None else peak.g


def _moments(rows: Studies) -> tuple[float, float]:
    raw = rows.y / rows.size
    mean = float(rows.weight @ raw) / rows.count
    spread = float(rows.weight @ (raw - mean) ** 2) / max(rows.count - 1, 1)
    return (mean**2 / spread, spread / mean) if spread > 1e-28 * mean**2 else (math.inf, 0.0)


def _fit(studies: Studies, method: str) -> tuple[float, float]:
    """The prior's shape and scale, with a warning if they hang on one count."""
    fit, kernel = _maximum_likelihood if method == "ml" else _moments, KERNELS["Poisson"]
    rows = np.flatnonzero(studies.informative)
    centres = kernel.stable(studies.y[rows] / studies.size[rows])
    telling = ~vague(centres, kernel.width(studies.size[rows]))
    # The likelihood gives a vague row its due, but a moment would count it in full.
    shape, scale = fit(studies.take(rows if method == "ml" else rows[telling]).pooled())
    rows, centres = rows[telling], centres[telling]
    extreme = lone_extreme(centres - np.median(centres))
    if extreme is not None and fit(studies.take(np.delete(rows, extreme)).pooled())[0] > 2 * shape:
        problem = "the rate is so extreme that it alone widens the prior, and the others are shrunk far less"
        warn_rows(np.arange(studies.y.size) == rows[extreme], problem, "check it, or use shrink")
    return shape, scale


def poisson_gamma(observed: ArrayLike, expected: ArrayLike, method: str = "ml") -> PoissonGammaFit:
    """Smooth rates by empirical Bayes: observed[i] ~ Poisson(expected[i] θ[i]), with θ[i] ~ Gamma(shape, rate).

    Parameters
    ----------
    observed : array_like, shape (n,)
        At least two counts, not all zero.
    expected : float or array_like, shape (n,)
        The expected counts, or any other exposure. A row with none gets the prior.
    method : {"ml", "moments"}
        Maximise the marginal likelihood, or match the prior's mean and variance to those of observed / expected.
        The second takes Poisson noise for spread in the rates, so it tends to shrink too little.

    Returns
    -------
    PoissonGammaFit
        With the prior's `shape` and `rate`, each row's `mean`, `interval(level)`, `table()` and `plot()`.

    Examples
    --------
    >>> from bayesgof_py import ebayes
    >>> fit = ebayes.poisson_gamma([9, 39, 2, 28, 0], [1.4, 8.7, 5.6, 88.7, 4.2])
    >>> fit.mean.round(2)
    array([5.86, 4.43, 0.43, 0.32, 0.11])
    """
    studies = as_studies(POISSON, observed, expected, names=("observed", "expected"))
    method = checks.match_arg(method, ["ml", "moments"], "method", any_case=True)
    counts, exposure, labels = studies.y, studies.size, Labels(studies.index)
    if np.count_nonzero(exposure) < 2:
        raise ValueError(
            "observed: has fewer than 2 counts with any exposure, and one cannot show a spread; pass more."
        )
    if not counts.any():
        raise ValueError("observed: every count is zero, so no prior can be fitted; pool more time or more areas.")

    shape, scale = _fit(studies, method)
    rate, rows = 1 / scale if scale else math.inf, studies.pooled()
    loglik = conjugate_loglik(POISSON, shape, scale, rows) if scale else fit_conjugate(POISSON, rows).limit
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
        log_likelihood=float(loglik),
        method=method,
        _labels=labels,
    )
