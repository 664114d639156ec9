"""The closed-form models against exact arithmetic, quadrature over the posterior, and each other."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, special, stats

import predinf as pi
from bayesgof_py import AccuracyWarning

COUNTS = [6, 1, 7, 4, 8]
TIMES, OBSERVED = [30, 70, 180, 12], [1, 1, 0, 1]
LENGTHS = np.array([1.64, 1.7, 1.72, 1.9, 2.08])
MODELS = {
    "BB": ("BB", (10, 7, 30, 2, 8), {}),
    "PG": ("PG", (COUNTS, 10, 2.5), {}),
    "EG": ("EG", (TIMES, OBSERVED, 0.5, 50), {}),
    "conjugate": ("NormIG1", (LENGTHS, 1.9, 2, 0.01, 1.5), {}),
    "Jeffreys": ("NormIG1", (LENGTHS,), {"Jeffreys": True}),
}


@pytest.fixture(params=MODELS)
def model(request):
    """Calls the model's function with a prefix: `model("d", points)`."""
    suffix, args, fixed = MODELS[request.param]
    return lambda prefix, *first, **options: getattr(pi, f"{prefix}pred{suffix}")(*first, *args, **fixed, **options)


def polya_urn(M, a, b):
    """The beta-binomial's masses as exact fractions."""
    return [
        Fraction(math.comb(a + k - 1, k) * math.comb(b + M - k - 1, M - k), math.comb(a + b + M - 1, M))
        for k in range(M + 1)
    ]


def test_beta_binomial_is_the_polya_urn_in_both_tails():
    masses, points = polya_urn(200, 2 + 40, 8 + 60), np.arange(201)
    below = np.cumsum(masses)
    # rtol: log-gamma values near 1000 carry an absolute error near 1e-13
    assert_allclose(pi.dpredBB(points, 100, 40, 200, 2, 8), np.array(masses, dtype=float), rtol=1e-11)
    assert_allclose(pi.ppredBB(points, 100, 40, 200, 2, 8), below.astype(float), rtol=1e-11)
    assert_allclose(pi.ppredBB(points, 100, 40, 200, 2, 8, lower=False), (1 - below).astype(float), rtol=1e-11)
    assert 1 - below[-2] < 1e-39


@pytest.mark.parametrize("weight", [10**4, 10**15])
def test_beta_binomial_under_a_very_firm_prior(weight):
    exact = np.array(polya_urn(12, weight, 3 * weight), dtype=float)
    assert_allclose(pi.dpredBB(range(13), 0, 0, 12, weight, 3 * weight), exact, rtol=1e-12)


def test_uniform_predictive_over_more_counts_than_are_summed_at_once():
    M = 699_999
    assert_allclose(pi.ppredBB([5, 300_000, 400_000], 0, 0, M), np.array([6, 300_001, 400_001]) / (M + 1), rtol=1e-8)
    assert_array_equal(pi.qpredBB(np.array([300_000.5, 400_000.5]) / (M + 1), 0, 0, M), [300_000, 400_000])


def test_a_level_on_a_step_gives_that_count():
    assert_array_equal(pi.qpredBB(np.arange(1, 101) / 100, 0, 0, 99), np.arange(100))


def test_the_beta_binomial_object_takes_arrays_of_shapes():
    shapes = [5, 9, 5], [1.5, 2, 1.5], 3
    ours = pi.predBB(0, 0, 1).dist
    for method, points in [("cdf", [[1], [4]]), ("sf", [2, 2.5, 3]), ("ppf", [0.3, 0.8, 0.9]), ("isf", 0.2)]:
        assert_allclose(getattr(ours, method)(points, *shapes), getattr(stats.betabinom, method)(points, *shapes))


def mixture(kernel, likelihood):
    """The posterior mean of a kernel over a positive parameter, from prior times likelihood, by quadrature."""
    logs = np.linspace(-14, 5, 4000)
    weights = likelihood(np.exp(logs)) * np.exp(logs)
    return integrate.trapezoid(kernel(np.exp(logs)) * weights) / integrate.trapezoid(weights)


def test_poisson_gamma_by_quadrature():
    def posterior(mean):
        return stats.gamma.pdf(mean, 10, scale=1 / 2.5) * stats.poisson.pmf(np.c_[COUNTS], mean).prod(axis=0)

    points = np.array([0, 5, 40, 150])
    expected = mixture(lambda mean: stats.poisson.pmf(points[:, None], mean), posterior)
    assert_allclose(pi.dpredPG(points, COUNTS, 10, 2.5), expected, rtol=1e-9)
    expected = mixture(lambda mean: stats.poisson.sf(points[:, None], mean), posterior)
    assert_allclose(pi.ppredPG(points, COUNTS, 10, 2.5, lower=False), expected, rtol=1e-9)
    assert expected[-1] < 1e-80


def test_exponential_gamma_by_quadrature():
    def posterior(rate):
        return stats.gamma.pdf(rate, 4, scale=1 / 50) * rate ** sum(OBSERVED) * np.exp(-rate * sum(TIMES))

    points = np.array([0, 40, 5000])
    survival = mixture(lambda rate: np.exp(-rate * points[:, None]), posterior)
    density = mixture(lambda rate: rate * np.exp(-rate * points[:, None]), posterior)
    assert_allclose(pi.ppredEG(points, TIMES, OBSERVED, 4, 50, lower=False), survival, rtol=1e-9)
    assert_allclose(pi.ppredEG_v0(points, TIMES, 3, 4, 50, lower=False), survival, rtol=1e-9)
    assert_allclose(pi.dpredEG(points, TIMES, OBSERVED, 4, 50), density, rtol=1e-9)
    assert_allclose(pi.dpredEG_v0(points, TIMES, 3, 4, 50), density, rtol=1e-9)


def test_a_firm_prior_on_the_rate_leaves_an_exponential():
    assert pi.dpredEG(2, [], [], 1e14, 1e14) == pytest.approx(math.exp(-2), rel=1e-12)
    assert pi.qpredEG(0.5, [], [], 1e14, 1e14, lower=False) == pytest.approx(math.log(2), rel=1e-12)


def test_a_prior_too_firm_for_the_negative_binomial_warns():
    with pytest.warns(AccuracyWarning, match=r"scipy.stats.poisson\(3\)"):
        pi.dpredPG(2, [], 3e12, 1e12)


@pytest.mark.parametrize("jeffreys", [False, True])
def test_normal_by_quadrature_over_mean_and_variance(jeffreys):
    variance = np.geomspace(1e-4, 1e5, 500)[:, None]
    mean = 1.8 + np.sqrt(variance) * np.linspace(-12, 12, 401)
    prior = stats.invgamma.pdf(variance, 0.75, scale=0.0075) * stats.norm.pdf(mean, 1.9, np.sqrt(variance / 2))
    weights = (1 / variance if jeffreys else prior) * variance**1.5  # the grid's cells grow as variance^1.5
    weights = weights * stats.norm.pdf(LENGTHS[:, None, None], mean, np.sqrt(variance)).prod(axis=0)
    for point in (1.2, 1.8, 2.3):
        expected = (weights * stats.norm.pdf(point, mean, np.sqrt(variance))).sum() / weights.sum()
        assert pi.dpredNormIG1(point, LENGTHS, 1.9, 2, 0.01, 1.5, Jeffreys=jeffreys) == pytest.approx(expected, 1e-8)


def test_functions_agree_with_the_distribution_object(model):
    law, levels = pickle.loads(pickle.dumps(model(""))), np.array([0.013, 0.4, 0.97])
    points = law.ppf(levels)
    assert_array_equal(model("q", levels), points)
    assert_allclose(model("q", 1 - levels, lower=False), points)
    assert_allclose(model("p", points), law.cdf(points))
    assert_allclose(model("p", points, lower=False), 1 - law.cdf(points))
    assert_allclose(model("d", points), law.pmf(points) if hasattr(law, "pmf") else law.pdf(points))
    assert_allclose(model("d", points, log=True), np.log(model("d", points)))
    assert_array_equal(model("q", [0, 1]), law.support())
    assert_array_equal(model("q", [1, 0], lower=False), law.support())


def test_draws_follow_the_distribution(model):
    draws, points = model("r", 50_000, rng=1), model("q", np.linspace(0.02, 0.98, 25))
    # atol: the DKW bound, passed with probability below 1e-4
    assert_allclose(np.searchsorted(np.sort(draws), points, "right") / draws.size, model("p", points), atol=0.01)


def test_results_take_the_shape_of_the_points(model):
    for prefix, point in [("d", 2), ("p", 2), ("q", 0.5)]:
        assert type(model(prefix, point)) is type(model(prefix, [point])) is float
        assert_array_equal(model(prefix, np.full((2, 3), point)), np.full((2, 3), model(prefix, point)), strict=True)
        assert model(prefix, []).shape == (0,)
    assert type(model("r", 1)) is float
    assert model("r", 0).shape == (0,)


@pytest.mark.parametrize("name", ["EG", "conjugate", "Jeffreys"])
def test_continuous_upper_tails_invert_far_out(name):
    suffix, args, fixed = MODELS[name]
    levels = np.geomspace(1e-300, 0.5, 40)
    points = getattr(pi, f"qpred{suffix}")(levels, *args, **fixed, lower=False)
    assert_allclose(getattr(pi, f"ppred{suffix}")(points, *args, **fixed, lower=False), levels, rtol=1e-11)


@given(st.integers(0, 3000), st.floats(0.05, 20), st.floats(0.05, 20), st.booleans())
def test_discrete_quantiles_invert_the_cdf(size, alpha, beta, lower):
    for p, q, args in [(pi.ppredPG, pi.qpredPG, ([size, 3],)), (pi.ppredBB, pi.qpredBB, (90, size % 91, size))]:
        points = q(np.geomspace(1e-200, 0.99, 30), *args, alpha, beta, lower=lower)
        levels = p(points, *args, alpha, beta, lower)
        assert_array_equal(q(levels, *args, alpha, beta, lower=lower), points)


def test_log_mass_where_the_mass_underflows():
    # With alpha + sum(y) = 1 the count is geometric: 2/3 (1/3)^k.
    assert_allclose(
        pi.dpredPG([0, 5000, np.inf], [0], log=True), np.log(2 / 3) - np.array([0, 5000, np.inf]) * np.log(3)
    )
    assert pi.dpredBB(5000, 4999, 0, 5000, log=True) == pytest.approx(special.betaln(5001, 5000) + np.log(5000))


@pytest.mark.parametrize("span", [30, 3000])
@pytest.mark.parametrize("lower", [True, False])
def test_many_points_give_what_few_do(span, lower):
    points = 1000 + np.random.default_rng(1).integers(span, size=4000)
    for p, d, args in [(pi.ppredPG, pi.dpredPG, ([4000],)), (pi.ppredBB, pi.dpredBB, (9, 4, 5000))]:
        assert_allclose(p(points, *args, lower=lower)[:50], p(points[:50], *args, lower=lower), rtol=1e-10)
        assert_array_equal(d(points, *args)[:50], d(points[:50], *args))


def test_count_samplers_give_the_same_draws_however_many_are_asked_for():
    for y in ([3, 5], [10**7]):
        many = pi.rpredPG(2000, y, rng=1)
        assert_array_equal(pi.rpredPG(2, y, rng=1), many[:2])
        assert_array_equal(pi.rpredPG(10, y, rng=1), many[:10])


def test_beta_binomial_keeps_its_digits_over_huge_numbers_of_trials():
    """Under a uniform prior and no data every count is equally likely."""
    assert_allclose(pi.dpredBB([0, 3, 4e11], 0, 0, 10**12), 1 / (10**12 + 1), rtol=1e-10)
