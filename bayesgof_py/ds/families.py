"""One object per conjugate pair. Everything else in `ds` is written once against it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bayesgof_py.ds import laws, marginals
from bayesgof_py.ds.laws import Law, Pair, Values
from bayesgof_py.ds.starts import binomial, exponential, normal, poisson
from bayesgof_py.ds.studies import Studies
from bayesgof_py.rbase import random
from bayesgof_py.rbase.checks import FloatArray


@dataclass(frozen=True, eq=False)
class Family:
    name: str
    law: Law
    # (a, b, y, size) -> the posterior's (a, b), and the log marginal density of y
    update: Callable[[Values, Values, Values, Values], Pair]
    log_marginal: Callable[[Values, Values, Values, Values], FloatArray]
    # (y, size) -> the study's own estimate of theta
    raw_estimate: Callable[[Values, Values], Values]
    # (theta, size, generator) -> y
    simulate: Callable[[FloatArray, FloatArray, np.random.Generator], Values]
    # (simulated studies, the fit's g) -> their g, or None where R's bootstrap draws again
    refit: Callable[[Studies, Pair], Pair | None]
    # (g, studies, number of points, upper end or None) -> the values of theta at which a fit is tabulated
    grid: Callable[[Pair, Studies, int, float | None], FloatArray]
    # The name of the input's second column; None where the input is one vector.
    size_column: str | None = None
    # R divides the U-function by its area in every family but the Poisson.
    normalise_u: bool = True

    def __reduce__(self) -> tuple[Callable[[str], "Family"], tuple[str]]:
        return family_named, (self.name,)


def _normal_update(mean: Values, variance: Values, y: Values, se: Values) -> Pair:
    total = se**2 + variance
    return (se**2 * mean + variance * y) / total, variance / total * se**2


def _normal_grid(g: Pair, studies: Studies, points: int, top: float | None) -> FloatArray:
    return np.linspace(g[0] - 3 * np.sqrt(g[1]), g[0] + 3 * np.sqrt(g[1]), points)


def _binomial_grid(g: Pair, studies: Studies, points: int, top: float | None) -> FloatArray:
    margin = 1 / points if g[0] < 1 else 0  # the density is infinite at 0
    return np.linspace(margin, 1 - margin, points)


def _rate_grid(g: Pair, studies: Studies, points: int, top: float | None) -> FloatArray:
    """Nearly all of the prior's range, in any units. R has no grid for these cases."""
    top = top or float(laws.GAMMA.ppf(1 - 1e-6, *g))
    return np.linspace(top / points**2 if g[0] < 1 else 0, top, points)


def _poisson_grid(g: Pair, studies: Studies, points: int, top: float | None) -> FloatArray:
    largest = top or float(studies.y[studies.weight > 0].max())
    if largest <= 1 / points or (studies.size != 1).any():
        return _rate_grid(g, studies, points, top)
    return np.linspace(1 / points if g[0] < 1 else 0, largest, points)


NORMAL = Family(
    "Normal",
    laws.NORMAL,
    update=_normal_update,
    log_marginal=marginals.normal_normal,
    raw_estimate=lambda y, se: y,
    simulate=lambda theta, se, rng: random.rnorm(len(theta), theta, se, rng=rng),
    refit=normal.refit,
    grid=_normal_grid,
    size_column="se",
)
BINOMIAL = Family(
    "Binomial",
    laws.BETA,
    update=lambda a, b, y, n: (a + y, b + (n - y)),
    log_marginal=marginals.beta_binomial,
    raw_estimate=lambda y, n: y / np.where(n > 0, n, np.nan),
    simulate=lambda theta, n, rng: random.rbinom(len(theta), n, theta, rng=rng),
    refit=binomial.refit,
    grid=_binomial_grid,
    size_column="n",
)
POISSON = Family(
    "Poisson",
    laws.GAMMA,
    update=lambda shape, scale, y, exposure: (shape + y, scale / (1 + exposure * scale)),
    log_marginal=marginals.gamma_poisson,
    raw_estimate=lambda y, exposure: y / exposure,
    simulate=lambda theta, exposure, rng: random.rpois(len(theta), theta * exposure, rng=rng),
    refit=poisson.refit,
    grid=_poisson_grid,
    normalise_u=False,
)
EXPONENTIAL = Family(
    "Exponential",
    laws.GAMMA,
    update=lambda shape, scale, y, size: (shape + size, scale / (1 + y * scale)),
    log_marginal=marginals.gamma_exponential,
    raw_estimate=lambda y, size: size / y,
    simulate=lambda theta, size, rng: random.rexp(len(theta), rng=rng) / np.maximum(theta, 1e-250),
    refit=exponential.refit,
    grid=_rate_grid,
)
FAMILIES = {family.name: family for family in (NORMAL, BINOMIAL, POISSON, EXPONENTIAL)}


def family_named(name: str) -> Family:
    return FAMILIES[name]
