"""Tweedie's formula for Poisson and binomial counts (Duan 2021, sections 3.3.2 and 3.5)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from bayesgof_py.ebayes.results.cautions import warn_if_reversed, warn_rows
from bayesgof_py.ebayes.tweedie_formula.moments import Likelihood, ScoreLike, TweedieFit
from bayesgof_py.rbase.checks import as_count, as_flag, require_rows
from bayesgof_py.rbase.conditions import AccuracyWarning, warn
from bayesgof_py.rbase.types import ArrayLike, BoolArray, FloatArray, PerStudy
from bayesgof_py.studies.families import BINOMIAL, POISSON
from bayesgof_py.studies.intake import as_studies
from bayesgof_py.studies.matrices import Labels

_HERMITE_NODES = 60


def log_factorial_derivative(x: FloatArray, order: int, stirling: bool = False) -> FloatArray:
    """A derivative of log x!, exact or from Stirling's formula."""
    if stirling:
        return [np.log(x) + 1 / (2 * x), 1 / x - 1 / (2 * x**2), 1 / x**3 - 1 / x**2][order - 1]
    distinct, position = np.unique(x, return_inverse=True)  # polygamma is slow, and counts repeat
    return special.polygamma(order - 1, distinct + 1)[position].reshape(x.shape)


def require_no_zeros(nonzero: Any, name: str) -> None:
    require_rows(
        nonzero, name, lambda _: "leaves a category empty, where Stirling's formula fails", "use stirling=False"
    )


class PoissonLogRate(Likelihood):
    parameter = "log rate"
    observation = "count"
    count_ends = (0,)

    def read(self, values: Any, name: str) -> FloatArray:
        return as_studies(POISSON, values, names=(name, "exposure")).y

    def carrier(self, x: FloatArray, order: int) -> FloatArray:
        return -log_factorial_derivative(x, order)


@dataclass(frozen=True)
class BinomialLogOdds(Likelihood):
    trials: int
    stirling: bool

    parameter = "log-odds"
    observation = "successes"

    @property
    def count_ends(self) -> tuple[float, ...]:
        return 0, self.trials

    def read(self, values: Any, name: str) -> FloatArray:
        x = as_studies(BINOMIAL, values, self.trials, names=(name, "trials")).y
        if self.stirling:
            require_no_zeros((x > 0) & (x < self.trials), name)
        return x

    def carrier(self, x: FloatArray, order: int) -> FloatArray:
        failures = log_factorial_derivative(self.trials - x, order, self.stirling)
        return -log_factorial_derivative(x, order, self.stirling) - (-1) ** order * failures


@dataclass(frozen=True, eq=False, repr=False)
class PoissonTweedie(TweedieFit):
    """Posteriors of Poisson rates. `mean`, `variance` and `interval` describe the log rate."""

    @property
    def rate(self) -> PerStudy:
        """The posterior mean of each rate, by Robbins's formula (x + 1) g(x + 1) / g(x)."""
        x = np.asarray(self.x)
        rate = (x + 1) * np.exp(self.score.log_pdf(x + 1) - self.score.log_pdf(x))
        warn_rows(
            np.isnan(rate) & ~np.isnan(np.asarray(self.mean)),
            "the fitted density ends before the next count, so the rate is NaN",
            "use score='lindsey'",
        )
        warn_if_reversed(x, rate, "rate", "try another score, or npmle")
        return self.labels.attach(rate)

    def rate_interval(self, level: float = 0.95) -> FloatArray | pd.DataFrame:
        """Credible intervals for the rates."""
        with np.errstate(over="ignore"):
            return self.labels.bounds(*np.exp(self.bounds(level)))

    def _extra_columns(self) -> dict[str, Any]:
        return {"rate": self.rate}


@dataclass(frozen=True, eq=False, repr=False)
class BinomialTweedie(TweedieFit):
    """Posteriors of binomial probabilities. `mean`, `variance` and `interval` describe the log-odds."""

    @property
    def probability(self) -> PerStudy:
        """The posterior mean of each probability, taking the log-odds to be normal with `mean` and `variance`."""
        _, first, position = np.unique(np.asarray(self.x), return_index=True, return_inverse=True)
        mean, sd = np.asarray(self.mean)[first], np.sqrt(np.asarray(self.variance)[first])
        nodes, weights = special.roots_hermitenorm(_HERMITE_NODES)
        total: Any = sum(weight * special.expit(mean + sd * node) for node, weight in zip(nodes, weights, strict=True))
        means, empty = total[position] / weights.sum(), np.isnan(np.asarray(self.x))
        means[empty] = _known_mean(means[~empty])
        return self.labels.attach(means)

    def probability_interval(self, level: float = 0.95) -> FloatArray | pd.DataFrame:
        """Credible intervals for the probabilities."""
        return self.labels.bounds(*special.expit(self.bounds(level)))

    def _extra_columns(self) -> dict[str, Any]:
        return {"probability": self.probability}


def common_trials(trials: FloatArray, name: str) -> int:
    """The number of trials in every row that has any. It must be one number for there to be one marginal."""
    first = int(np.argmax(trials > 0))
    require_rows(
        (trials == trials[first]) | (trials == 0),
        name,
        lambda row: f"has {trials[row]:g} trials and row {first} has {trials[first]:g}",
        "Tweedie's formula needs the same number in every row, so use npmle or shrink",
    )
    if trials[first] == 1:
        warn(f"{name}: one trial per unit cannot show how far the true values spread; pool them.", AccuracyWarning)
    return as_count(trials[first], name, minimum=1)


def _known_mean(values: FloatArray) -> FloatArray:
    """The mean of the rows that are not NaN."""
    known = values[~np.isnan(values).reshape(len(values), -1).any(axis=1)]
    return known.mean(axis=0) if len(known) else values[0]


def with_prior_rows(seen: BoolArray, mean: FloatArray, covariance: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Posterior moments for all rows, from those `seen`. The rest get the prior: the posteriors' mixture."""
    centre = _known_mean(mean)
    spread = _known_mean(covariance + (mean - centre)[:, :, None] * (mean - centre)[:, None, :])
    means, covariances = np.tile(centre, (seen.size, 1)), np.tile(spread, (seen.size, 1, 1))
    means[seen], covariances[seen] = mean, covariance
    return means, covariances


def tweedie_poisson(counts: ArrayLike, *, score: ScoreLike = "lindsey") -> PoissonTweedie:
    """Estimate many Poisson rates at once, from counts with equal exposure.

    Parameters
    ----------
    counts : array_like, shape (n,)
        Whole numbers, all from the same exposure.
    score : {"lindsey", "pearson", "normal"}, fitted score or callable
        As in `tweedie`. A known log density must be smooth between the whole numbers.

    Returns
    -------
    PoissonTweedie
        `rate` and `rate_interval()` give the rates; `mean`, `variance` and `interval()` their logarithms.

    Examples
    --------
    >>> import numpy as np
    >>> from bayesgof_py import ebayes
    >>> rng = np.random.default_rng(0)
    >>> fit = ebayes.tweedie_poisson(rng.poisson(rng.gamma(3, 2, 3000)))
    >>> fit.predict([0, 6, 15]).rate.round(1)  # the Bayes rule is 2 (x + 3) / 3
    array([ 1.9,  6. , 12.1])
    """
    return PoissonTweedie.fitted(counts, "counts", PoissonLogRate(), score)


def tweedie_binomial(
    successes: ArrayLike, trials: ArrayLike, *, score: ScoreLike = "lindsey", stirling: bool = False
) -> BinomialTweedie:
    """Estimate many binomial probabilities at once, from equally many trials each.

    Parameters
    ----------
    successes : array_like, shape (n,)
        Whole numbers, from 0 to `trials`.
    trials : int or array_like, shape (n,)
        The same in every row, or 0: such a row gets the prior, and an `x` of NaN.
    score : {"lindsey", "pearson", "normal"}, fitted score or callable
        As in `tweedie`. A known log density must be smooth between the whole numbers.
    stirling : bool
        Differentiate Stirling's formula for the factorials, as Duan (2021) does. It fails at 0 and at `trials`.

    Returns
    -------
    BinomialTweedie
        `probability` and `probability_interval()` give the probabilities; `mean`, `variance` and `interval()` the
        log-odds.

    Examples
    --------
    >>> import numpy as np
    >>> from bayesgof_py import ebayes
    >>> rng = np.random.default_rng(0)
    >>> fit = ebayes.tweedie_binomial(rng.binomial(20, rng.beta(2, 3, 3000)), 20)
    >>> fit.predict([0, 5, 18]).probability.round(2)  # the Bayes rule is (x + 2) / 25
    array([0.09, 0.28, 0.81])
    """
    studies = as_studies(BINOMIAL, successes, trials, names=("successes", "trials"))
    likelihood = BinomialLogOdds(common_trials(studies.size, "trials"), as_flag(stirling, "stirling"))
    seen, attach = studies.informative, (labels := Labels(studies.index)).attach
    fit = BinomialTweedie.fitted(studies.y[seen], "successes", likelihood, score)
    mean, variance = with_prior_rows(seen, fit.mean[:, None], fit.variance[:, None, None])
    x = np.where(seen, studies.y, np.nan)
    return replace(fit, x=attach(x), mean=attach(mean.ravel()), variance=attach(variance.ravel()), labels=labels)
