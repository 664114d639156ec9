"""Whether the conjugate family fits: the likelihood of any DS prior, and a smooth test with a bootstrap null."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesgof_py.ds.bootstrap import Outcome, Plan, Replicate, run_bootstrap
from bayesgof_py.ds.estimate import Settings, penalty
from bayesgof_py.ds.likelihood.objectives import L2Likelihood
from bayesgof_py.ds.likelihood.selection import Search, binned
from bayesgof_py.ds.model import Prior
from bayesgof_py.ds.posterior import exact
from bayesgof_py.ds.sampling import Predictive, Sampler
from bayesgof_py.rbase.checks import FloatArray
from bayesgof_py.rbase.random import Rng
from bayesgof_py.studies.families import Family
from bayesgof_py.studies.maximiser import conjugate_loglik
from bayesgof_py.studies.rows import Studies

_TIE = 1e-5  # statistics this close differ only by the solver's tolerance
_NARROWINGS = np.array([1.0, 3, 10, 100])


def loglik(family: Family, prior: Prior, rows: Studies) -> float:
    """The marginal log-likelihood. A U-function that is not a density is floored and rescaled to be one."""
    conjugate = float(conjugate_loglik(family, *prior.g, rows))
    if prior.d.flat:
        return conjugate
    a, b = family.update(*prior.g, rows.y, rows.size)
    # The last entry is the prior itself, whose factor is its area.
    (factors,) = exact.by_block(prior, np.append(a, prior.g[0]), np.append(b, prior.g[1]), lambda p: (p.mean_of_d,))
    return conjugate + float(rows.weight @ np.log(factors[:-1] / factors[-1]))


@dataclass(frozen=True, eq=False)
class Departure:
    """The best L2 correction that has a term at all. `statistic` is twice its gain, less log(k) for each further term.

    Forcing a term in matters: the gain of a correction that may be empty is 0 in nearly every null data set.
    """

    statistic: float
    coefficients: FloatArray


def _gain_from_narrowing(family: Family, g: tuple[float, float], rows: Studies) -> float:
    """What narrower conjugate priors with the same mean gain over a g that was stopped short of a point mass."""
    powers = {"Normal": (0, -1), "Beta": (1, 1), "Gamma": (1, -1)}[family.law.name]
    a, b = (value * _NARROWINGS[:, None] ** power for value, power in zip(g, powers, strict=True))
    values = conjugate_loglik(family, a, b, rows)
    return float(values.max() - values[0])


def departure(family: Family, g: tuple[float, float], overdispersed: bool, rows: Studies, order: int) -> Departure:
    """`g` is the most likely conjugate prior for the pooled studies `rows`."""
    likelihood = L2Likelihood(family, g, binned(family, g, rows), order, Settings.iters)
    search = Search(likelihood, penalty("BIC", rows.count))
    best = likelihood.finish(search.best)
    # A correction gets no credit for merely narrowing g, or studies that agree too well would reject the family.
    narrowing = 0 if overdispersed else _gain_from_narrowing(family, g, rows)
    return Departure(search.score(best) + search.price - 2 * narrowing, best.coefficients)


@dataclass(frozen=True)
class _NullStatistic:
    order: int

    def __call__(self, replicate: Replicate) -> tuple[Departure, bool]:
        family, overdispersed = replicate.plan.predictive.family, replicate.estimate.overdispersed
        return departure(
            family, replicate.prior.g, overdispersed, replicate.studies.pooled(), self.order
        ), overdispersed


def null_departures(
    family: Family,
    g: tuple[float, float],
    size: FloatArray,
    order: int,
    count: int,
    rng: Rng,
    workers: Any,
    progress: bool,
) -> Outcome[tuple[Departure, bool]]:
    """For data sets drawn under g, each with its own fitted g: the departure, and whether it is overdispersed.

    None is drawn again, since every data set has a most likely g and so a statistic.
    """
    plan = Plan(Predictive(family, Sampler(Prior(family.law, g)), size), Settings(max_order=0, estimator="ml"))
    return run_bootstrap(plan, _NullStatistic(order), count, rng, workers, progress)


def p_value(observed: float, simulated: FloatArray) -> float:
    """The observed data set counts as one more draw, so the p-value is never 0. Ties count against rejection."""
    return float(1 + np.count_nonzero(simulated >= observed - _TIE)) / (1 + len(simulated))
