"""Kiefer and Wolfowitz's nonparametric maximum-likelihood prior."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bayesgof_py.ebayes.priors.constrained_newton import Solver
from bayesgof_py.ebayes.priors.discrete_prior import (
    DiscretePrior,
    discrete_blocks,
    log_likelihood,
    warn_unless_identified,
)
from bayesgof_py.ebayes.priors.sample import Sample, read_sample
from bayesgof_py.ebayes.priors.waiting_times import log_rate_ceiling
from bayesgof_py.rbase import checks
from bayesgof_py.rbase.conditions import ConvergenceWarning, warn
from bayesgof_py.rbase.types import ArrayLike, FloatArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class NPMLE(DiscretePrior):
    """The maximum-likelihood prior: a `DiscretePrior` with the evidence that it is the maximum.

    Attributes
    ----------
    max_gradient : float
        The largest value of `gradient` up to `max_rate`, which is zero at the maximum. No prior within that range
        has a log likelihood more than k * max_gradient above this one's, for k studies.
    max_rate : float
        The ceiling on the rates of waiting times; infinite for other families.
    """

    max_gradient: float
    max_rate: float = np.inf

    def gradient(self, theta: ArrayLike) -> FloatArray:
        """The slope of the log likelihood per study as mass moves to each `theta`: mean(f(y | theta) / f(y)) - 1."""
        points = checks.as_vector(theta, "theta")
        self.sample.require_in_domain(points, "theta")
        solver, stable = Solver(self.sample.pooled()), self.sample.kernel.stable
        return solver.gradient(stable(points), solver.marginal(stable(self.support), self.mass))

    def _settings(self) -> str:
        ceiling = f"rates up to {self.max_rate:.4g}; " if self.max_rate < np.inf else ""
        return f"{ceiling}largest gradient {self.max_gradient:.1e}; 95% intervals, which are too short"

    def _draw_prior(self, ax: Axes) -> None:
        (dots,) = ax.plot(self.support, self.mass, "o", markersize=4, label="NPMLE", clip_on=False)
        ax.vlines(self.support, 0, self.mass, color=dots.get_color())
        ax.set_ylabel("prior mass")


def _log_ceiling(pooled: Sample, max_rate: float | None) -> float:
    if max_rate is None:
        return log_rate_ceiling(pooled) if pooled.family == "Exponential" else np.inf
    if pooled.family != "Exponential":
        raise ValueError(f"max_rate: applies to waiting times, and family is {pooled.family!r}; leave it out.")
    unlimited = checks.as_number(max_rate, "max_rate", finite=False) == np.inf
    return np.inf if unlimited else np.log(checks.as_positive(max_rate, "max_rate"))


def npmle(
    y: ArrayLike,
    size: ArrayLike | None = None,
    family: str = "Normal",
    *,
    weights: ArrayLike | None = None,
    zero_truncated: bool = False,
    tolerance: float = 1e-8,
    max_steps: int = 200,
    max_rate: float | None = None,
) -> NPMLE:
    """The prior of highest marginal likelihood among all distributions (Kiefer and Wolfowitz).

    It is discrete, and its points are not confined to a grid. Its posterior means are good; its credible intervals
    are too short, since they end at those few points. R's mixsqp and REBayes solve the same problem on a grid.

    Parameters
    ----------
    y : array_like, shape (k,)
        Estimates, successes, counts or waiting times.
    size : float or array_like, shape (k,)
        Normal: standard errors. Binomial: trials. Poisson and Exponential: exposures that multiply the rate, 1 if
        left out. A study with no trials or exposure gets the prior.
    family : {"Normal", "Binomial", "Poisson", "Exponential"}
        In any letter case.
    weights : array_like, shape (k,), optional
        How many studies each row stands for.
    zero_truncated : bool
        Poisson counts of zero could not be seen. The prior is then that of the units which were seen.
    tolerance : float
        The fit has converged when `max_gradient` is at most this.
    max_steps : int
        Newton steps allowed. If they run out, a `ConvergenceWarning` says so.
    max_rate : float, optional
        For waiting times, the highest rate allowed. By default it is about the lowest that the times do not reject.
        With ``numpy.inf`` the shortest times get rates that are often thousands of times too high.

    Returns
    -------
    NPMLE
        With `support`, `mass`, each study's `mean`, `interval(level)`, `table()`, `predict(y, size)` and `plot()`.

    Examples
    --------
    >>> from bayesgof_py import ebayes
    >>> fit = ebayes.npmle(range(8), family="Poisson", weights=[7840, 1317, 239, 42, 14, 4, 4, 1])
    >>> fit.mean[:3].round(3)
    array([0.168, 0.363, 0.53 ])
    """
    sample, labels = read_sample(y, size, family, weights, zero_truncated)
    tolerance = checks.as_positive(tolerance, "tolerance")
    max_steps = checks.as_count(max_steps, "max_steps", minimum=1)
    pooled = sample.pooled()
    warn_unless_identified(pooled, "npmle")
    ceiling = _log_ceiling(pooled, max_rate)
    (points, mass), gradient = Solver(pooled, ceiling).solve(tolerance, max_steps)
    if gradient > tolerance:
        warn(
            f"npmle: the largest gradient is {gradient:.2g} after max_steps={max_steps}, above "
            f"tolerance={tolerance:g}; allow more steps or a wider tolerance.",
            ConvergenceWarning,
        )
    support = sample.kernel.from_stable(points)
    fitted = log_likelihood(pooled, discrete_blocks(pooled, support, mass, np.arange(pooled.y.size)))
    fit = NPMLE(support, mass, fitted, gradient <= tolerance, sample, labels, max(0, gradient), float(np.exp(ceiling)))
    if ceiling < np.inf:
        fit.check(sample, "check such times, or raise max_rate")
    elif not sample.weights.all():
        fit.check(sample, "give it a weight above zero, or remove it")
    return fit
