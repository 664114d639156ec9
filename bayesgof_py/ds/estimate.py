"""From studies and a start g to a fitted prior, by either estimator."""

import math
from dataclasses import dataclass, replace

import numpy as np

from bayesgof_py.ds.basis import UFunction
from bayesgof_py.ds.conventions import CONVENTIONS, following
from bayesgof_py.ds.likelihood.selection import Estimator
from bayesgof_py.ds.maxent import to_maxent
from bayesgof_py.ds.model import Prior, Table, tabulate
from bayesgof_py.ds.moments import MomentFit, fit_moments
from bayesgof_py.rbase.checks import FloatArray
from bayesgof_py.studies.families import EXPONENTIAL, POISSON, Family
from bayesgof_py.studies.maximiser import Chart, fit_conjugate, telling
from bayesgof_py.studies.rows import Studies

# The best of many sets of terms beats the conjugate prior's BIC by chance too often, so it must win by this much.
BIC_MARGIN = 2.0


@dataclass(frozen=True)
class Settings:
    """The defaults are R's."""

    max_order: int = 8
    criterion: str = "BIC"
    maxent: bool = False
    estimator: str = "mom"
    iters: int = 200
    grid_points: int = 1000
    max_theta: float | None = None
    # For `estimate_with_g`: whether g moves with the coefficients, or stays at the best conjugate prior.
    move_g: bool = True


@dataclass(frozen=True, eq=False)
class Estimate:
    prior: Prior
    # One entry per order up to the highest tried: all the coefficients, those selected, and the criterion's gain.
    unsmoothed: FloatArray
    smoothed: FloatArray
    deviance: FloatArray
    # How the MOM-II iteration went, where it ran.
    moments: MomentFit | None = None
    # False when a solver failed: the MaxEnt form lacks the L2 moments, or the likelihood's maximum was not reached.
    solved: bool = True
    # False when the likelihood would have g narrower than the uncertainty of one theta common to all studies.
    overdispersed: bool = True
    # Why the studies cannot show the spread of g at all, if they cannot.
    obstacle: str = ""

    @property
    def stable(self) -> bool:
        return self.solved and (self.moments is None or self.moments.first_chaotic is None)

    def as_maxent(self) -> "Estimate":
        if self.prior.d.flat or self.prior.d.maxent:
            return self
        d, matched = to_maxent(self.prior.d.coefficients)
        return replace(self, prior=replace(self.prior, d=d), solved=matched)


def penalty(criterion: str, count: float) -> float:
    """The price of one more term, in units of twice the log-likelihood."""
    return math.log(count) if criterion == "BIC" else 2.0


def smooth(coefficients: FloatArray, criterion: str, count: float) -> FloatArray:
    """Zero the coefficients that do not pay their penalty."""
    return np.where(coefficients**2 >= penalty(criterion, count) / count, coefficients, 0.0)


def selected(family: Family, g: tuple[float, float], fit: MomentFit, count: float, settings: Settings) -> Estimate:
    """R's choice among the coefficients of its iteration."""
    gains = fit.coefficients**2 - penalty(settings.criterion, count) / count
    deviance = np.maximum(np.cumsum(gains), 0)
    smoothed = smooth(fit.coefficients, settings.criterion, count)
    prior = Prior(family.law, g)
    if deviance.any():
        prior = replace(prior, d=UFunction(smoothed[: np.argmax(deviance) + 1]))
    found = Estimate(prior, fit.coefficients, smoothed, deviance, fit)
    return found.as_maxent() if settings.maxent else found


def _by_likelihood(
    family: Family, g: tuple[float, float], rows: Studies, settings: Settings, chart: Chart | None = None
) -> Estimate:
    rows = rows.take(telling(family, g, rows))  # or they would raise the price of a term
    price, margin = penalty(settings.criterion, rows.count), BIC_MARGIN * (settings.criterion == "BIC")
    fit = Estimator(family, settings.max_order, settings.maxent, price, margin, settings.iters).fit(g, rows, chart)
    return Estimate(fit.prior, fit.full, fit.selected, np.maximum(fit.scores, 0) / rows.count, solved=fit.reached)


def estimate(family: Family, g: tuple[float, float], studies: Studies, settings: Settings) -> Estimate:
    """The correction to a given g."""
    if settings.max_order == 0:
        return Estimate(Prior(family.law, g), np.zeros(0), np.zeros(0), np.zeros(0))
    if settings.estimator == "ml":
        return _by_likelihood(family, g, studies.pooled(), settings)
    fit = fit_moments(family, g, studies, settings.max_order, settings.iters)
    return selected(family, g, fit, studies.count, settings)


def estimate_with_g(family: Family, studies: Studies, settings: Settings) -> Estimate:
    """Both g and its correction by likelihood. Unlike R's estimators of g, this has an answer for any data."""
    rows = studies.pooled()
    start = fit_conjugate(family, rows)
    if settings.max_order > 0 and settings.move_g:
        found = _by_likelihood(family, start.g, rows, settings, start.chart)
    else:
        found = estimate(family, start.g, rows, settings)
    return replace(found, overdispersed=start.overdispersed, obstacle=start.obstacle)


def fit_grid(family: Family, prior: Prior, studies: Studies, settings: Settings) -> FloatArray:
    theta = CONVENTIONS[family].grid(prior.g, studies, settings.grid_points, settings.max_theta)
    beyond_r = settings.estimator == "ml" or family is EXPONENTIAL or (family is POISSON and (studies.size != 1).any())
    return following(prior, theta) if beyond_r and settings.max_theta is None else theta


def tabulate_fit(family: Family, prior: Prior, studies: Studies, settings: Settings) -> Table:
    """The fitted prior on the family's grid. Only MOM-II's density needs rescaling."""
    theta = fit_grid(family, prior, studies, settings)
    return tabulate(prior, theta, rescale=settings.estimator == "mom", rescale_u=CONVENTIONS[family].normalise_u)
