"""Tweedie's formula for normal means, and local false discovery rates (Duan 2021, sections 3.2.1 and 3.5)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesgof_py.ebayes.tweedie_formula.moments import Likelihood, ScoreLike, TweedieFit, resolve_score
from bayesgof_py.ebayes.tweedie_formula.pearson import PearsonScore
from bayesgof_py.rbase.checks import as_number, as_positive, as_vector
from bayesgof_py.rbase.conditions import AccuracyWarning, warn
from bayesgof_py.rbase.types import ArrayLike, FloatArray, PerStudy
from bayesgof_py.studies.matrices import Labels, require_workable_scale


@dataclass(frozen=True)
class NormalMean(Likelihood):
    sigma: float

    parameter = "true value"
    observation = "observed value"
    suspect = "check that sigma is the standard deviation of the noise alone, not of the data"

    @property
    def factor(self) -> float:
        return self.sigma**2

    def carrier(self, x: FloatArray, order: int) -> FloatArray:
        return -x / self.factor if order == 1 else np.full(x.shape, -1 / self.factor if order == 2 else 0.0)


@dataclass(frozen=True, eq=False, repr=False)
class NormalTweedie(TweedieFit):
    """Posteriors of normal means: a `TweedieFit` with local false discovery rates."""

    @property
    def sigma(self) -> float:
        """The standard deviation of the noise."""
        return float(self.likelihood.sigma)

    def _log_null_ratio(self, z: FloatArray) -> FloatArray:
        log_null = -0.5 * (z / self.sigma) ** 2 - math.log(self.sigma * math.sqrt(2 * math.pi))
        return log_null - self.score.log_pdf(z)

    @property
    def null_proportion(self) -> float:
        """The share of means that are 0, if these account for all the density at 0. It errs on the high side."""
        zero = np.zeros(1)
        log_ratio = self._log_null_ratio(zero)[0]
        if np.isnan(log_ratio) or self.score.extrapolates(zero)[0]:
            raise ValueError(
                "null_proportion: cannot be estimated, since the fitted density does not reach 0, the null value; "
                "subtract the null value from z, or pass local_fdr(null_proportion=...)."
            )
        return math.exp(-max(0.0, log_ratio))

    def local_fdr(self, *, null_proportion: float | None = None) -> PerStudy:
        """The posterior probability that each mean is 0, under the theoretical null N(0, sigma²).

        Parameters
        ----------
        null_proportion : float, optional
            The prior share of zero means; 1 is the conservative choice. By default `self.null_proportion`.
        """
        share = self.null_proportion if null_proportion is None else as_number(null_proportion, "null_proportion")
        if null_proportion is not None and not 0 < share <= 1:
            raise ValueError(f"null_proportion: is {share:g}; pass a number above 0 and at most 1.")
        with np.errstate(divide="ignore"):
            log_rate = np.log(share) + self._log_null_ratio(np.asarray(self.x))
        return self.labels.attach(np.exp(np.minimum(log_rate, 0)))

    def _curves(self) -> dict[str, Any]:
        return super()._curves() | {"local_fdr": self.local_fdr}


def tweedie(z: ArrayLike, sigma: float = 1.0, score: ScoreLike = "pearson") -> NormalTweedie:
    """Estimate many normal means at once, from z[i] ~ N(mu[i], sigma²) with an unknown prior on mu.

    With s the score of the marginal density of z, the posterior mean is z + sigma² s(z) and the posterior variance
    is sigma² + sigma⁴ s'(z).

    Parameters
    ----------
    z : array_like, shape (n,)
        The observations.
    sigma : float
        The standard deviation of the noise, not of `z`. It is the same for every value.
    score : {"pearson", "lindsey", "normal"}, fitted score or callable
        How to estimate the marginal density: from four moments, from a histogram, or from two moments (which gives
        linear shrinkage). Also a result of `pearson_score` or `lindsey_score`, or a known log density.

    Returns
    -------
    NormalTweedie
        With `mean`, `variance`, `interval(level)`, `local_fdr()`, `predict(new)`, `table()` and `plot()`.

    Raises
    ------
    ValueError
        If the Pearson score has a pole within the data.

    Warns
    -----
    AccuracyWarning
        If a posterior variance is negative. It is returned as NaN. Also if the estimates reverse the order of `z`, if
        one value sets the moments, or if `z` varies less than the noise (the "normal" score then gives every mean
        the average).

    Examples
    --------
    >>> from bayesgof_py import ebayes
    >>> ebayes.tweedie([-4.0, -1.0, 0.0, 1.0, 4.0], score="normal").mean.round(2)
    array([-3.53, -0.88,  0.  ,  0.88,  3.53])
    """
    sigmas = np.unique(as_vector(sigma, "sigma")) if not (isinstance(sigma, str) or callable(sigma)) else np.array([])
    if sigmas.size != 1:
        raise ValueError(
            "sigma: Tweedie's formula needs one noise level; use npmle(z, se) or shrink for unequal standard errors, "
            "and type score= before a score."
        )
    require_workable_scale(sigmas, "sigma")
    likelihood = NormalMean(as_positive(sigmas, "sigma"))
    x = likelihood.read(z, "z")
    fitted = resolve_score(score, x, "z")
    if (
        isinstance(score, str)
        and isinstance(fitted, PearsonScore)
        and fitted.method == "normal"
        and fitted.variance < likelihood.factor
    ):
        warn(
            f"z: its standard deviation, {math.sqrt(fitted.variance):.3g}, is below sigma, so the data cannot tell the "
            f"means apart, and each gets their average; {likelihood.suspect}. Ignore the empty intervals.",
            AccuracyWarning,
        )
        fitted = PearsonScore(fitted.mean, likelihood.factor)
    return NormalTweedie.at(x, Labels.of_vector(z), likelihood, fitted)
