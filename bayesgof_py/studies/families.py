"""One object per conjugate pair. Every method is written once against it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bayesgof_py.rbase import random
from bayesgof_py.rbase.checks import FloatArray
from bayesgof_py.studies import conjugates, marginals
from bayesgof_py.studies.conjugates import Law, Pair, Values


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
    # The name of the input's second column; None where the input is one vector.
    size_column: str | None = None

    def __reduce__(self) -> tuple[Callable[[str], "Family"], tuple[str]]:
        return family_named, (self.name,)


def _normal_update(mean: Values, variance: Values, y: Values, se: Values) -> Pair:
    total = se**2 + variance
    return (se**2 * mean + variance * y) / total, variance / total * se**2


NORMAL = Family(
    "Normal",
    conjugates.NORMAL,
    update=_normal_update,
    log_marginal=marginals.normal_normal,
    raw_estimate=lambda y, se: y,
    simulate=lambda theta, se, rng: random.rnorm(len(theta), theta, se, rng=rng),
    size_column="se",
)
BINOMIAL = Family(
    "Binomial",
    conjugates.BETA,
    update=lambda a, b, y, n: (a + y, b + (n - y)),
    log_marginal=marginals.beta_binomial,
    raw_estimate=lambda y, n: y / np.where(n > 0, n, np.nan),
    simulate=lambda theta, n, rng: random.rbinom(len(theta), n, theta, rng=rng),
    size_column="n",
)
POISSON = Family(
    "Poisson",
    conjugates.GAMMA,
    update=lambda shape, scale, y, exposure: (shape + y, scale / (1 + exposure * scale)),
    log_marginal=marginals.gamma_poisson,
    raw_estimate=lambda y, exposure: y / np.where(exposure > 0, exposure, np.nan),
    simulate=lambda theta, exposure, rng: random.rpois(len(theta), theta * exposure, rng=rng),
)
EXPONENTIAL = Family(
    "Exponential",
    conjugates.GAMMA,
    update=lambda shape, scale, y, size: (shape + size, scale / (1 + y * scale)),
    log_marginal=marginals.gamma_exponential,
    raw_estimate=lambda y, size: size / y,
    simulate=lambda theta, size, rng: random.rexp(len(theta), rng=rng) / np.maximum(theta, 1e-250),
)
FAMILIES = {family.name: family for family in (NORMAL, BINOMIAL, POISSON, EXPONENTIAL)}


def family_named(name: str) -> Family:
    return FAMILIES[name]
