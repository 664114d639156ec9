"""Saddlepoint densities and Tweedie's formula, against exact densities, Stirling's formula and quadrature."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, special, stats

from bayesgof_py.ebayes import saddlepoint_density, saddlepoint_tweedie, tweedie, tweedie_binomial
from bayesgof_py.ebayes.saddlepoint import carriers

pytestmark = pytest.mark.filterwarnings("error")

# Each carrier, its K written out again, and points from one end of its support to the other.
CASES = [
    (carriers.Normal(1, 2), lambda t: t + 2 * t**2, [-30, 1, 4]),
    (carriers.Laplace(1, 2), lambda t: t - np.log(1 - 4 * t**2), [-40, 1, 2, 9]),
    (carriers.Gamma(3, 2), lambda t: -3 * np.log(1 - t / 2), [0.01, 2.5, 200]),
    (carriers.Gamma(3, 2e-9), lambda t: -3 * np.log(1 - t / 2e-9), [1e8, 2.5e9]),
    (carriers.Gamma(3, 2e9), lambda t: -3 * np.log(1 - t / 2e9), [1e-10, 2.5e-9]),
    (carriers.ChiSquare(5), lambda t: -2.5 * np.log(1 - 2 * t), [0.3, 5, 40]),
    (carriers.Exponential(3), lambda t: np.log(3 / (3 - t)), [0.05, 2]),
    (carriers.Beta(2, 5), lambda t: np.log(special.hyp1f1(2, 7, t)), [0.01, 2 / 7, 0.6, 0.95]),
    (carriers.Poisson(2), lambda t: 2 * (np.exp(t) - 1), [0.5, 5, 900]),
    (carriers.Binomial(20, 0.3), lambda t: 20 * np.log(0.7 + 0.3 * np.exp(t)), [1, 5, 19]),
    (carriers.Geometric(0.3), lambda t: np.log(0.3 * np.exp(t) / (1 - 0.7 * np.exp(t))), [1.5, 4, 60]),
]


@pytest.mark.parametrize(
    ("carrier", "x", "exact", "ratio"),
    [
        # Each ratio is the error of Stirling's formula. The exponential's is e / sqrt(2 pi), printed as 1.08.
        (carriers.Normal(1, 2), [-3, 1, 9], stats.norm(1, 2).pdf, 1),
        (carriers.Exponential(2), [0.1, 1, 9], stats.expon(scale=0.5).pdf, 1.084438),
        (carriers.Gamma(3, 2), [0.1, 1, 9], stats.gamma(3, scale=0.5).pdf, 1.028065),
        (carriers.ChiSquare(6), [0.1, 1, 9], stats.chi2(6).pdf, 1.028065),
        (carriers.Poisson(2), [5], stats.poisson(2).pmf, 1.016784),
        (carriers.Binomial(20, 0.3), [5], stats.binom(20, 0.3).pmf, 1.018197),
    ],
)
def test_density_ratios(carrier, x, exact, ratio):
    assert_allclose(saddlepoint_density(x, carrier) / exact(x), ratio, atol=1e-6)


def test_sums_and_tilts():
    x = np.array([0.5, 2, 7])
    assert_allclose(saddlepoint_density(x, carriers.Exponential(2), n=3), saddlepoint_density(x, carriers.Gamma(3, 2)))
    tilted = saddlepoint_density(x, carriers.Poisson(2), n=4, tilt=-1, log=True)
    assert_allclose(tilted, np.log(saddlepoint_density(x, carriers.Poisson(8 / np.e))))
    assert saddlepoint_density(40, carriers.Geometric(0.3), n=10) == pytest.approx(stats.nbinom.pmf(30, 10, 0.3), 0.02)


@pytest.mark.parametrize(
    ("carrier", "x", "term"),
    [
        # T = t + K'''/(2 K''²), from each closed-form saddlepoint.
        (carriers.Normal(0, 2), 3, 3 / 4),
        (carriers.Gamma(3, 2), 2.5, 1.2),
        (carriers.ChiSquare(5), 4, 1 / 2 - 5 / 8 + 1 / 4),
        (carriers.Poisson(2), 5, np.log(2.5) + 0.1),
        (carriers.Binomial(20, 0.3), 5, np.log(3.5 / 4.5) + 1 / 15),
        (carriers.Geometric(0.3), 4, np.log(3 / 2.8) + 7 / 24),
        (carriers.Laplace(0, 1), 2, 0.956231),
    ],
)
def test_the_carrier_term(carrier, x, term):
    fit = saddlepoint_tweedie([x], carrier, score=lambda x: x**2 / 20 - x)
    assert fit.mean[0] - (x / 10 - 1) == pytest.approx(term, abs=1e-6)


@pytest.mark.parametrize(("carrier", "cumulant", "x"), CASES, ids=[repr(case[0]) for case in CASES])
def test_a_users_cumulant_function_gives_the_named_carriers_results(carrier, cumulant, x):
    x = np.array(x, dtype=float)
    assert_allclose(saddlepoint_density(x, cumulant, log=True), saddlepoint_density(x, carrier, log=True), atol=1e-7)
    # Every order of the closed forms, against numerical derivatives, which lose precision at each order.
    t = carrier.solve(x)
    closed, numerical = carrier.at(t), carriers.Custom(cumulant).at(t)
    assert_allclose(closed[1], x, rtol=1e-10)
    for order, tolerance in enumerate([1e-12, 1e-9, 1e-7, 1e-5, 1e-3]):
        unit = closed[2] ** (order / 2)
        assert_allclose(numerical[order] / unit, closed[order] / unit, rtol=tolerance, atol=tolerance)


def test_the_beta_carrier_against_quadrature():
    def tilted(t, power, centre=0.0):
        return integrate.quad(lambda x: (x - centre) ** power * np.exp(t * x) * 30 * x * (1 - x) ** 4, 0, 1)[0]

    for x in (0.1, 0.7):
        t = optimize.brentq(lambda t, x=x: tilted(t, 1) / tilted(t, 0) - x, -50, 50)
        expected = tilted(t, 0) * np.exp(-t * x) / np.sqrt(2 * np.pi * tilted(t, 2, x) / tilted(t, 0))
        assert saddlepoint_density(x, carriers.Beta(2, 5)) == pytest.approx(expected, rel=1e-8)
    ends = np.array([1e-6, 1 - 1e-6])
    assert_allclose(saddlepoint_density(ends, carriers.Beta(2, 5)) / stats.beta.pdf(ends, 2, 5), [1.0422, 1.0168], 1e-4)


def inverse_gaussian(t):
    return 1 - np.sqrt(1 - 2 * t)


def test_the_inverse_gaussian_is_exact_with_or_without_derivatives():
    slopes = [lambda t, k=k, c=c: c * (1 - 2 * t) ** (-k - 0.5) for k, c in enumerate([1, 1, 3, 15])]
    given = carriers.Custom(inverse_gaussian, derivatives=slopes, limits=(-np.inf, 0.5))
    x = np.array([0.1, 1, 6])
    for carrier in (inverse_gaussian, given):
        assert_allclose(saddlepoint_density(x, carrier), stats.invgauss.pdf(x, 1), rtol=1e-7)


def test_a_formula_that_is_finite_beyond_its_pole():
    # Compound Poisson: K' = 3 / (1 - t)² has a false root above 1.
    x = np.array([0.5, 3, 300])
    t = 1 - np.sqrt(3 / x)
    expected = 3 * t / (1 - t) - t * x - np.log(2 * np.pi * 6 / (1 - t) ** 3) / 2
    assert_allclose(saddlepoint_density(x, lambda t: 3 * t / (1 - t), log=True), expected, rtol=1e-7)


@pytest.mark.parametrize(
    ("carrier", "n"), [(carriers.Gamma(3, 2), 1), (carriers.Exponential(2), 3), (lambda t: -3 * np.log1p(-t / 2), 1)]
)
def test_a_gamma_prior_on_gamma_rates_is_exact(carrier, n):
    x = np.array([0.3, 1, 4])
    fit = saddlepoint_tweedie(x, carrier, n=n, score=stats.betaprime(3, 5, scale=2).logpdf)
    rate = stats.gamma(8, scale=1 / (2 + x))
    assert_allclose(2 - fit.mean, rate.mean(), rtol=1e-5)
    assert_allclose(fit.variance, rate.var(), rtol=1e-3)  # a user's K needs its numerical fourth derivative
    assert_allclose(fit.skewness, -rate.stats("s"), rtol=0.02)


def test_normal_and_binomial_carriers_agree_with_the_direct_formulas():
    z = 3 * stats.t(15).ppf(np.arange(0.5, 300) / 300)
    fit, direct = saddlepoint_tweedie(z, carriers.Normal(0, 2)), tweedie(z, 2)
    assert_allclose([4 * fit.mean, 16 * fit.variance], [direct.mean, direct.variance], atol=1e-12)
    x = stats.betabinom(60, 12, 12).rvs(500, random_state=0)
    fit = saddlepoint_tweedie(x, carriers.Binomial(60), score="normal")
    direct = tweedie_binomial(x, 60, score="normal", stirling=True)
    assert_allclose([fit.mean, fit.variance, fit.skewness], [direct.mean, direct.variance, direct.skewness], atol=1e-6)


def test_vectors():
    covariance, x = np.array([[2, 0.7], [0.7, 1]]), np.array([[0, 0], [3, -2], [10, 9]])
    density = saddlepoint_density(x, lambda t: (t @ covariance * t).sum(axis=1) / 2, n=3, tilt=[0.2, -0.1])
    assert_allclose(density, stats.multivariate_normal(3 * covariance @ [0.2, -0.1], 3 * covariance).pdf(x), rtol=1e-7)

    def stirling_error(count):
        return special.gammaln(count + 1) - (count + 0.5) * np.log(count) + count - np.log(2 * np.pi) / 2

    counts = np.array([[6, 9, 15], [1, 28, 1]])
    expected = (
        stats.multinomial.logpmf(counts, 30, [0.2, 0.3, 0.5]) + stirling_error(counts).sum(1) - stirling_error(30)
    )
    found = saddlepoint_density(counts[:, :2], lambda t: np.log(np.exp(t) @ [0.2, 0.3] + 0.5), n=30, log=True)
    assert_allclose(found, expected, atol=1e-6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: saddlepoint_density([3, 0], carriers.Poisson()), "x: row 1 .*strictly between 0 and inf"),
        (lambda: saddlepoint_density([3, 0], np.expm1), "x: row 1 .*no saddlepoint"),
        (lambda: saddlepoint_density([3, -1], np.expm1), "x: row 1 .*no saddlepoint"),
        (lambda: saddlepoint_density([3, 0], lambda t: -np.log1p(-t)), "x: row 1 .*no saddlepoint"),
        (lambda: saddlepoint_density([0.5, 1], lambda t: np.log((1 + np.exp(t)) / 2)), "x: row 1 .*no saddlepoint"),
        (lambda: saddlepoint_density([[1, 1], [1, 0]], lambda t: np.expm1(t).sum(1)), "x: row 1 .*no saddlepoint"),
        (lambda: saddlepoint_tweedie([3, 20], carriers.Binomial(20)), "x: row 1 .*tweedie_binomial"),
        (lambda: saddlepoint_density(1, carriers.Gamma(2, 3), tilt=3), "tilt"),
        (lambda: saddlepoint_density(1, np.exp), "gives 1 at t = 0"),
        (lambda: saddlepoint_density(1, lambda t: -(t**2)), "convex"),
        (lambda: saddlepoint_density(1, carriers.Gamma), "carrier: "),
        (lambda: saddlepoint_density([[1, 2]], carriers.Gamma(2)), "joint cumulant function"),
        (lambda: carriers.Gamma(-1), "shape"),
        (lambda: carriers.Binomial(5, 1), "p: "),
        (lambda: carriers.Custom(np.expm1, derivatives=[np.exp]), "4 functions"),
        (lambda: carriers.Custom(np.expm1, limits=(1, 2)), "either side of 0"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
