"""Tweedie's formula for normal variances (Duan 2021, section 3.2.1)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from bayesgof_py.ebayes.results.cautions import warn_rows
from bayesgof_py.ebayes.tweedie_formula.moments import Likelihood, ScoreLike, TweedieFit, resolve_score
from bayesgof_py.ebayes.tweedie_formula.scores import LogScaleScore, Score
from bayesgof_py.rbase.checks import as_level, as_positive, match_arg, require_positive
from bayesgof_py.rbase.types import ArrayLike, FloatArray, PerStudy
from bayesgof_py.studies.matrices import Labels, require_workable_scale

# The integral over larger variances stops at this many e-folds, by when it must have died away.
_REACH = 60.0
_NEGLIGIBLE = -15.0
_PANELS = np.concatenate([[0], np.geomspace(1e-7, _REACH, 100)])
_GRID_POINTS = 1000


@dataclass(frozen=True)
class NormalPrecision(Likelihood):
    df: float

    parameter = "precision"
    observation = "sample variance"
    suspect = "check df, since the sample variances may differ less than chance alone would make them"

    @property
    def factor(self) -> float:
        return -2 / self.df

    def read(self, values: Any, name: str) -> FloatArray:
        x = super().read(values, name)
        require_positive(x, name, "a variance must be above zero, so remove constant samples")
        return x

    def possible(self, mean: FloatArray) -> np.ndarray:
        return mean > 0

    def carrier(self, x: FloatArray, order: int) -> FloatArray:
        return (self.df / 2 - 1) * (1, -1, 2)[order - 1] / x**order


def _log_mean_ratio(score: Score, u: FloatArray, df: float) -> FloatArray:
    """log(E[sigma² | u] / u), the log of df/2 times the integral over d > 0 of exp((2 - df/2) d) g(u e^d) / g(u)."""
    nodes, weights = special.roots_legendre(8)
    half_widths = np.diff(_PANELS)[:, None] / 2
    d = (_PANELS[:-1, None] + half_widths * (1 + nodes)).ravel()
    log_density = score.log_pdf(np.outer(u, np.exp(d)).ravel()).reshape(u.size, d.size)
    terms = (2 - df / 2) * d + np.nan_to_num(log_density, nan=-np.inf) + np.log(half_widths * weights).ravel()
    total = special.logsumexp(terms, axis=1)
    converged = terms[:, -1] < total + _NEGLIGIBLE
    return np.where(converged, total, np.nan) + np.log(df / 2) - score.log_pdf(u)


def _exact_mean(score: Score, u: FloatArray, df: float) -> FloatArray:
    distinct, position = np.unique(u, return_inverse=True)
    if distinct.size <= _GRID_POINTS:
        return u * np.exp(_log_mean_ratio(score, distinct, df))[position]
    from scipy.interpolate import CubicSpline

    grid = np.geomspace(distinct[0], distinct[-1], _GRID_POINTS)
    ratio = _log_mean_ratio(score, grid, df)
    if np.isnan(ratio).any() or np.diff(np.log(grid)).min() <= 0:
        return u * np.exp(np.interp(np.log(u), np.log(grid), ratio))
    return u * np.exp(CubicSpline(np.log(grid), ratio)(np.log(u)))


@dataclass(frozen=True, eq=False, repr=False)
class VarianceTweedie(TweedieFit):
    """Posteriors of normal variances. `mean`, `variance` and `interval` describe the precision 1/sigma²."""

    def bounds(self, level: float) -> tuple[FloatArray, FloatArray]:
        # The gamma with the same two moments: positive, and exact under the conjugate prior.
        tail, mean = (1 - as_level(level)) / 2, np.asarray(self.mean)
        shape = mean**2 / np.maximum(np.asarray(self.variance), (np.finfo(float).eps * mean) ** 2)
        return mean * special.gammaincinv(shape, tail) / shape, mean * special.gammainccinv(shape, tail) / shape

    def sigma2(self, method: str = "exact") -> PerStudy:
        """Estimates of sigma².

        Parameters
        ----------
        method : {"exact", "reciprocal", "linear"}
            The posterior mean, by an integral of the marginal density; 1 / E[1/sigma²]; or the first-order expansion
            (3.2.14), which fails for large sample variances.
        """
        method = match_arg(method, ["exact", "reciprocal", "linear"], "method", any_case=True)
        u, precision = np.asarray(self.x), np.asarray(self.mean)
        if method == "exact":
            # The integral needs no derivative, so it stands even where the precision's moments are impossible.
            known = ~np.isnan(self.score.log_pdf(u))
            estimate = np.full(u.shape, np.nan)
            if known.any():
                estimate[known] = _exact_mean(self.score, u[known], self.likelihood.df)
        else:
            known = ~np.isnan(precision)
            estimate = 1 / precision if method == "reciprocal" else u * (2 - u * precision)
        failed = known & ~(estimate > 0)
        warn_rows(failed, f"the {method} estimate is not a positive finite number, so it is NaN", "use 'reciprocal'")
        return self.labels.attach(np.where(failed, np.nan, estimate))

    def sigma2_interval(self, level: float = 0.95) -> FloatArray | pd.DataFrame:
        """Credible intervals for sigma²."""
        lower, upper = self.bounds(level)
        with np.errstate(divide="ignore", over="ignore"):
            return self.labels.bounds(1 / upper, 1 / lower)

    def _extra_columns(self) -> dict[str, Any]:
        return {"sigma2": self.sigma2()}


def tweedie_variance(variances: ArrayLike, df: float, *, score: ScoreLike = "pearson") -> VarianceTweedie:
    """Estimate many normal variances at once, from sample variances with the same degrees of freedom.

    Parameters
    ----------
    variances : array_like, shape (n,)
        Sample variances, above zero.
    df : float
        Their degrees of freedom: one less than the size of each sample.
    score : {"pearson", "lindsey", "normal"}, fitted score or callable
        As in `tweedie`. A named score is fitted to the logarithms, whose moments are far steadier. A fitted score or
        a log density describes the variances themselves.

    Returns
    -------
    VarianceTweedie
        `sigma2()` and `sigma2_interval()` give the variances; `mean`, `variance` and `interval()` their reciprocals.

    Examples
    --------
    >>> import numpy as np
    >>> from bayesgof_py import ebayes
    >>> rng = np.random.default_rng(0)
    >>> variances = rng.f(20, 8, 3000)
    >>> ebayes.tweedie_variance(variances, df=20).predict([0.3, 1, 5]).sigma2().round(1)
    array([0.5, 1.1, 4.1])
    """
    likelihood = NormalPrecision(as_positive(df, "df"))
    u = likelihood.read(variances, "variances")
    require_workable_scale(u, "variances")
    if callable(score):
        fitted = resolve_score(score, u, "variances")
    else:
        fitted = LogScaleScore(resolve_score(score, np.log(u), "log(variances)"))
    return VarianceTweedie.at(u, Labels.of_vector(variances), likelihood, fitted)
