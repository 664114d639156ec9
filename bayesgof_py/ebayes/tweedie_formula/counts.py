"""Tweedie's formula for Poisson and binomial counts (Duan 2021, sections 3.3.2 and 3.5)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from bayesgof_py.ebayes.tweedie_formula.core import Likelihood, TweedieFit
from bayesgof_py.ebayes.tweedie_formula.marginal import warn_rows
from bayesgof_py.rbase.checks import (
    FloatArray,
    as_count,
    as_flag,
    as_vector,
    require_counts,
    require_rows,
    require_same_length,
)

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

    def check(self, x: FloatArray, name: str) -> None:
        require_counts(x, name)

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

    def check(self, x: FloatArray, name: str) -> None:
        require_counts(x, name)
        require_rows(
            x <= self.trials,
            name,
            lambda row: f"has {x[row]:g} successes in {self.trials} trials",
            "successes cannot exceed trials",
        )
        if self.stirling:
            require_no_zeros((x > 0) & (x < self.trials), name)

    def carrier(self, x: FloatArray, order: int) -> FloatArray:
        failures = log_factorial_derivative(self.trials - x, order, self.stirling)
        return -log_factorial_derivative(x, order, self.stirling) - (-1) ** order * failures


@dataclass(frozen=True, eq=False, repr=False)
class PoissonTweedie(TweedieFit):
    """Posteriors of Poisson rates. `mean`, `variance` and `interval` describe the log rate."""

    @property
    def rate(self) -> Any:
        """The posterior mean of each rate, by Robbins's formula (x + 1) g(x + 1) / g(x)."""
        x = np.asarray(self.x)
        rate = (x + 1) * np.exp(self.score._log_density(x + 1) - self.score._log_density(x))
        warn_rows(
            np.isnan(rate) & ~np.isnan(np.asarray(self.mean)),
            "the fitted density ends before the next count, so the rate is NaN",
            "use score='lindsey'",
        )
        return self._labels.attach(rate)

    def rate_interval(self, level: float = 0.95) -> Any:
        """Credible intervals for the rates."""
        with np.errstate(over="ignore"):
            return self._pair(*np.exp(self._bounds(level)))

    def _extra_columns(self) -> dict[str, Any]:
        return {"rate": self.rate}


@dataclass(frozen=True, eq=False, repr=False)
class BinomialTweedie(TweedieFit):
    """Posteriors of binomial probabilities. `mean`, `variance` and `interval` describe the log-odds."""

    @property
    def probability(self) -> Any:
        """The posterior mean of each probability, taking the log-odds to be normal with `mean` and `variance`."""
        _, first, position = np.unique(np.asarray(self.x), return_index=True, return_inverse=True)
        mean, sd = np.asarray(self.mean)[first], np.sqrt(np.asarray(self.variance)[first])
        nodes, weights = special.roots_hermitenorm(_HERMITE_NODES)
        total: Any = sum(weight * special.expit(mean + sd * node) for node, weight in zip(nodes, weights, strict=True))
        return self._labels.attach(total[position] / weights.sum())

    def probability_interval(self, level: float = 0.95) -> Any:
        """Credible intervals for the probabilities."""
        return self._pair(*special.expit(self._bounds(level)))

    def _extra_columns(self) -> dict[str, Any]:
        return {"probability": self.probability}


def common_trials(trials: FloatArray, name: str) -> int:
    """The number of trials, which must be the same in every row for there to be one marginal distribution."""
    require_rows(
        trials == trials[0],
        name,
        lambda row: f"has {trials[row]:g} trials and row 0 has {trials[0]:g}",
        "Tweedie's formula needs the same number in every row, so fit each number of trials apart",
    )
    return as_count(trials[0], name, minimum=1)


def tweedie_poisson(counts: Any, *, score: Any = "lindsey") -> PoissonTweedie:
    """Estimate many Poisson rates at once, from counts with equal exposure.

    Parameters
    ----------
    counts : array_like, shape (n,)
    score : {"lindsey", "pearson", "normal"}, fitted score or callable
        As in `tweedie`. A known log density must be smooth between the whole numbers.

    Returns
    -------
    PoissonTweedie
        `rate` and `rate_interval()` give the rates; `mean`, `variance` and `interval()` their logarithms.
    """
    return PoissonTweedie._fit(counts, "counts", PoissonLogRate(), score)


def tweedie_binomial(successes: Any, trials: Any, *, score: Any = "lindsey", stirling: bool = False) -> BinomialTweedie:
    """Estimate many binomial probabilities at once, from equally many trials each.

    Parameters
    ----------
    successes : array_like, shape (n,)
    trials : int
    score : {"lindsey", "pearson", "normal"}, fitted score or callable
        As in `tweedie`. A known log density must be smooth between the whole numbers.
    stirling : bool
        Differentiate Stirling's formula for the factorials, as Duan (2021) does. It fails at 0 and at `trials`.

    Returns
    -------
    BinomialTweedie
        `probability` and `probability_interval()` give the probabilities; `mean`, `variance` and `interval()` the
        log-odds.
    """
    sizes = as_vector(trials, "trials")
    if sizes.size > 1:
        require_same_length(successes=as_vector(successes, "successes"), trials=sizes)
    likelihood = BinomialLogOdds(common_trials(sizes, "trials"), as_flag(stirling, "stirling"))
    return BinomialTweedie._fit(successes, "successes", likelihood, score)
