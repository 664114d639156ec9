"""The priors and designs from which the simulations draw their data sets."""

import zlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import stats

import bayesgof_py as bg

# Each prior is a mixture: (share, distribution) pairs.
_GAMMA_PRIORS = {
    "conjugate": [(1, stats.gamma(3))],
    "bimodal": [(0.6, stats.gamma(10, scale=0.1)), (0.4, stats.gamma(40, scale=0.15))],
    "skewed": [(1, stats.beta(4, 1, scale=5))],
    "heavy-tailed": [(1, stats.fisk(3, scale=2.5))],
}
PRIORS = {
    "Normal": {
        "conjugate": [(1, stats.norm(0, 1.5))],
        "conjugate, precise": [(1, stats.norm(0, 5))],
        "sparse": [(0.8, stats.norm(0, 0.05)), (0.2, stats.norm(1, 3))],
        "bimodal": [(0.5, stats.norm(-2, 0.5)), (0.5, stats.norm(2, 0.5))],
        "skewed": [(1, stats.expon(scale=1.5))],
        "heavy-tailed": [(1, stats.t(3))],
    },
    "Binomial": {
        "conjugate": [(1, stats.beta(3, 7))],
        "bimodal": [(0.5, stats.beta(8, 32)), (0.5, stats.beta(26, 14))],
        "skewed": [(1, stats.beta(1, 5, loc=0.2, scale=0.8))],
        "heavy-tailed": [(0.85, stats.beta(30, 70)), (0.15, stats.beta(1.2, 1.8))],
        "pharma": [(0.3, stats.beta(5, 45)), (0.7, stats.beta(30, 70))],
    },
    "Poisson": _GAMMA_PRIORS,
    "Exponential": _GAMMA_PRIORS
    | {"bimodal": [(0.6, stats.gamma(10, scale=0.05)), (0.4, stats.gamma(40, scale=0.25))]},
}
_ORACLE_POINTS = 2000


@dataclass(frozen=True)
class Scenario:
    family: str
    prior: str
    k: int

    def __str__(self):
        return f"{self.family}-{self.prior}-{self.k}"

    def data_sets(self, count, purpose):
        for index in range(count):
            rng = np.random.default_rng([zlib.crc32(f"{self} {purpose}".encode()), index])
            yield (*self.draw(rng), rng)

    def draw(self, rng):
        """Theta, y and each study's size: its standard error, trials or exposure (None for waiting times)."""
        shares, parts = zip(*PRIORS[self.family][self.prior], strict=True)
        draws = np.array([part.rvs(self.k, random_state=rng) for part in parts])
        theta = draws[rng.choice(len(parts), self.k, p=shares), np.arange(self.k)]
        if self.family == "Normal":
            se = rng.uniform(0.5, 1.5, self.k)
            return theta, rng.normal(theta, se), se
        if self.family == "Binomial":
            trials = np.full(self.k, 60) if self.prior == "pharma" else rng.integers(10, 51, self.k)
            return theta, rng.binomial(trials, theta).astype(float), trials.astype(float)
        if self.family == "Poisson":
            exposure = rng.integers(1, 5, self.k).astype(float)
            return theta, rng.poisson(theta * exposure).astype(float), exposure
        return theta, rng.exponential(1 / theta), None

    @cached_property
    def _true_prior(self):
        """Points, crowded into the tails, and their masses."""
        levels = np.sin(np.linspace(0, np.pi / 2, _ORACLE_POINTS + 1)) ** 2
        parts = PRIORS[self.family][self.prior]
        support = np.concatenate([part.ppf((levels[1:] + levels[:-1]) / 2) for _, part in parts])
        mass = np.concatenate([share * np.diff(levels) for share, _ in parts])
        order = np.argsort(support)
        return support[order], mass[order]

    def true_posteriors(self, y, size):
        """The support, and a row of posterior probabilities for each study."""
        theta, mass = self._true_prior
        return theta, posteriors(self.family, y, size, theta, mass)


def posteriors(family, y, size, theta, mass):
    """A row of probabilities for each study, under a prior with these masses."""
    y, size = y[:, None], 1 if size is None else size[:, None]
    if family == "Normal":
        log_likelihood = -0.5 * ((y - theta) / size) ** 2
    elif family == "Binomial":
        theta = theta.clip(1e-12, 1 - 1e-12)
        log_likelihood = y * np.log(theta) + (size - y) * np.log1p(-theta)
    else:
        events, exposure = (y, size) if family == "Poisson" else (1, y)
        log_likelihood = events * np.log(theta.clip(1e-12)) - exposure * theta
    posterior = mass * np.exp(np.maximum(log_likelihood - log_likelihood.max(axis=1, keepdims=True), -200))
    return posterior / posterior.sum(axis=1, keepdims=True)


def ds_prior(family, y, size, **options):
    if family in ("Normal", "Binomial"):
        return bg.DS_prior(np.column_stack([y, size]), family=family, **options)
    return bg.DS_prior(y, family=family, exposure=size, **options)


def shrink(family, y, size, **options):
    keyword = {"Normal": "se", "Binomial": "trials", "Poisson": "exposure"}.get(family)
    return bg.shrink(y, family=family, **({keyword: size} if keyword else {}), **options)
