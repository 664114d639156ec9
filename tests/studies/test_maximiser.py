"""The one maximiser, against scipy.stats likelihoods, a general optimiser and exact arithmetic."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from bayesgof_py.studies import marginals
from bayesgof_py.studies.conjugates import BETA, GAMMA
from bayesgof_py.studies.families import BINOMIAL, EXPONENTIAL, NORMAL, POISSON
from bayesgof_py.studies.maximiser import NoMaximumError, fit_conjugate
from bayesgof_py.studies.rows import Studies

ORACLES = {
    NORMAL: lambda a, b, y, se: stats.norm.logpdf(y, a, np.sqrt(b + se**2)),
    BINOMIAL: lambda a, b, y, n: stats.betabinom.logpmf(y, n, a, b),
    POISSON: lambda a, b, y, exposure: stats.nbinom.logpmf(y, a, 1 / (1 + b * exposure)),
    EXPONENTIAL: lambda a, b, y, _: stats.lomax.logpdf(y, a, scale=1 / b),
}


def pooled(y, size=1.0):
    return Studies.of(np.array(y, float), np.broadcast_to(size, len(y)).astype(float)).pooled()


def simulated(family, g, size, count=2000):
    rng = np.random.default_rng(1)
    theta, size = family.law.ppf(rng.random(count), *g), np.ceil(size * rng.uniform(0.5, 1, count))
    return pooled(family.simulate(theta, size, rng), size)


@pytest.mark.parametrize(
    ("family", "g", "size"),
    [
        (NORMAL, (1e4, 30), 10),
        (BINOMIAL, (0.01, 0.02), 40),
        (BINOMIAL, (0.02, 2e4), 1e7),
        (BINOMIAL, (3e3, 7e3), 1e6),
        (POISSON, (0.003, 200), 1),
        (POISSON, (2, 1e6), 3),
        (EXPONENTIAL, (0.1, 1e-9), 1),
    ],
    ids=lambda value: getattr(value, "name", str(value)),
)
def test_no_general_optimiser_does_better(family, g, size):
    rows = simulated(family, g, size)

    def loss(logs):
        return -rows.weight @ ORACLES[family](*(g * np.exp(logs)), rows.y, rows.size)

    start = {"initial_simplex": [[0, 0], [1e-3, 0], [0, 1e-3]], "xatol": 1e-6, "fatol": 1e-4}
    rival, found = optimize.minimize(loss, [0, 0], method="Nelder-Mead", options=start), fit_conjugate(family, rows)
    assert found.overdispersed and found.identified
    assert_allclose(found.g, g * np.exp(rival.x), rtol=1e-3)  # scipy's log-gammas are noisy at such counts
    assert_allclose(found.loglik, -rival.fun, atol=1e-4)


def test_counts_near_1e12_give_the_normal_limit():
    y = np.random.default_rng(2).normal(1e12, 3e6, 200).round()
    shape, scale = fit_conjugate(POISSON, pooled(y)).g
    assert_allclose(shape * scale**2, y.var() - y.mean(), rtol=1e-4)
    beta = stats.beta(*fit_conjugate(BINOMIAL, pooled(y, 4e12)).g)
    assert_allclose(beta.var() * 4e12**2, y.var() - 0.75 * y.mean(), rtol=1e-4)


def test_the_higher_of_two_peaks_is_found():
    y, se = np.array([-0.02, 0.02, 0, 0.03, -0.03, 55, -55]), np.array([0.01] * 5 + [10] * 2)
    tau_sq = np.geomspace(1e-6, 1e5, 20_001)[:, None]
    profile = ORACLES[NORMAL](0, tau_sq, y, se).sum(axis=1)
    assert np.count_nonzero(np.diff(np.sign(np.diff(profile))) < 0) == 2
    assert_allclose(fit_conjugate(NORMAL, pooled(y, se)).g[1], tau_sq[profile.argmax(), 0], rtol=1e-3)


def test_a_peak_narrower_than_the_common_value_is_kept_apart():
    y = np.array([-1, 1] * 5) * 1.02
    found = fit_conjugate(NORMAL, pooled(y))
    assert not found.overdispersed
    assert_allclose([found.g[1], found.peak.g[1]], [1 / 10, 1.02**2 - 1], rtol=1e-5)
    assert_allclose(found.limit, stats.norm.logpdf(y).sum())


@pytest.mark.parametrize(
    ("family", "y", "size", "cause"),
    [
        (POISSON, [3, 4, 3, 4, 3], 1, "no overdispersion"),
        (POISSON, [0, 0], 1, "every count is zero"),
        (BINOMIAL, [0, 1, 1], 1, "one trial"),
        (BINOMIAL, [0, 9, 9], 9, "both a success and a failure"),
        (BINOMIAL, [9, 9], 9, "every trial is a success"),
    ],
)
def test_without_a_maximum_there_is_a_reason_and_still_a_density(family, y, size, cause):
    found = fit_conjugate(family, pooled(y, size))
    with pytest.raises(NoMaximumError, match=cause):
        found.maximum()
    assert found.identified == (cause == "no overdispersion")
    assert_allclose(found.loglik, ORACLES[family](*found.g, np.array(y), size).sum())
    assert_allclose(found.common, np.mean(y) / size)


def test_marginals_keep_their_digits_at_huge_counts():
    assert_allclose(marginals.beta_binomial(1.0, 1.0, np.array([0, 7, 3e11]), 1e12), -math.log(1e12 + 1), rtol=1e-13)
    y = 3e12
    assert_allclose(marginals.gamma_poisson(2.0, 1e12, y, 1.0), math.log(y / 1e24) - 3, rtol=1e-11)


@pytest.mark.parametrize(("law", "g"), [(GAMMA, (1e-4, 7)), (BETA, (1e-4, 2e-4))])
def test_quantiles_of_tiny_shapes_do_not_underflow(law, g):
    u = np.array([1e-9, 0.1, 0.2, 0.9, 0.9999])
    x = law.line_ppf(u, *g)
    assert_allclose(x[2] - x[1], math.log(2) / g[0])  # the lower tail is a power
    assert_allclose(law.line_cdf(x, *g), u, rtol=1e-9)
