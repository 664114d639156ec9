"""Tweedie's formula for one parameter. Given the exact marginal, it must return the conjugate posterior."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from bayesgof_py import AccuracyWarning
from bayesgof_py.ebayes import PearsonScore, pearson_score, tweedie, tweedie_binomial, tweedie_poisson, tweedie_variance

pytestmark = pytest.mark.filterwarnings("error")

# A known log density is differentiated numerically, with less precision at each order.
MEAN, VARIANCE, SKEWNESS = 1e-9, 1e-7, 1e-5
HEAVY = 1 + 2 * stats.nct(12, 0.5).ppf(np.arange(0.5, 500) / 500)
FLAGGED_GENES = [332, 364, 579, 610, 914, 1068, 1077, 1089, 1113, 1557, 1720, 3375, 3647, 3940, 4331, 4518, 4546]


def test_the_prostate_analysis(test_data):
    z = pd.read_csv(test_data / "prostz.csv").z
    fit = tweedie(z.set_axis(z.index + 1))
    # Duan (2021), section 3.4.1.
    assert (fit.mean.idxmax(), round(fit.mean.max(), 2)) == (610, 3.56)
    assert fit.mean.index[fit.mean.abs() > 2].tolist() == FLAGGED_GENES
    # Equations (3.4.6) and (3.4.7) at the centred values, worked separately.
    at = fit.predict([0, 2, 5.29, z.max(), z.min()])
    assert_allclose(at.mean, [-0.013841, 0.487032, 3.555134, 3.557295, -2.514043], atol=1e-6)
    assert_allclose(at.variance, [0.018986, 0.584558, 1.100716, 1.100773, 1.063047], atol=1e-6)
    assert_allclose(fit.interval().loc[610], [1.500945, 5.613645], atol=1e-6)


@pytest.mark.parametrize("unit", [1e-8, 1, 1e8])
def test_a_normal_prior(unit):
    z, sigma = unit * np.array([-3.0, 0.0, 1.0, 8.0]), 2 * unit
    posterior = stats.norm(unit + 9 / 13 * (z - unit), unit * np.sqrt(36 / 13))
    for score in (stats.norm(unit, np.sqrt(13) * unit).logpdf, PearsonScore(unit, 13 * unit**2)):
        fit = tweedie(z, sigma, score)
        assert_allclose(fit.mean, posterior.mean(), rtol=MEAN)
        assert_allclose(fit.interval(0.8), np.transpose(posterior.interval(0.8)), rtol=VARIANCE)
        assert_allclose(fit.skewness, 0, atol=SKEWNESS)


def two_groups(z):
    return np.log(0.9 * stats.norm.pdf(z) + 0.1 * stats.norm.pdf(z, 3))


def test_a_two_point_prior_and_its_false_discovery_rates():
    z = np.linspace(-0.5, 4.5, 21)
    fit = tweedie(z, score=two_groups)
    p = special.expit(np.log(1 / 9) + 3 * z - 4.5)
    assert_allclose(fit.mean, 3 * p, atol=MEAN)
    assert_allclose(fit.variance, 9 * p * (1 - p), atol=VARIANCE)
    assert_allclose(fit.skewness, (1 - 2 * p) / np.sqrt(p * (1 - p)), rtol=1e-3)  # divided by variances near 0
    assert_allclose(fit.local_fdr(null_proportion=0.9), 1 - p, rtol=1e-12)
    assert fit.null_proportion == pytest.approx(0.9 + 0.1 * np.exp(-4.5))
    assert fit.local_fdr(null_proportion=1).max() == 1


@pytest.mark.parametrize("score", ["pearson", "lindsey", "normal"])
def test_the_moments_are_successive_derivatives(score):
    fit, x, step = tweedie(HEAVY, 1.2, score), np.array([-2.1, 0.3, 4.4]), 1e-5
    at, above, below = (fit.predict(x + shift) for shift in (0, step, -step))
    assert_allclose(at.variance, 1.2**2 * (above.mean - below.mean) / (2 * step), rtol=1e-6)
    assert_allclose(at.skewness * at.variance**1.5, 1.2**2 * (above.variance - below.variance) / (2 * step), atol=1e-6)
    # Efron (2011): the mean is also the slope of -log fdr.
    slope = np.log(below.local_fdr(null_proportion=0.01) / above.local_fdr(null_proportion=0.01)) / (2 * step)
    assert_allclose(at.mean, 1.2**2 * slope, atol=1e-6)


def test_the_normal_score_is_the_linear_rule():
    centre, variance = HEAVY.mean(), HEAVY.var(ddof=1)
    assert_allclose(tweedie(HEAVY, 1.5, "normal").mean, centre + (1 - 2.25 / variance) * (HEAVY - centre))


def test_shifting_scaling_and_reflecting_the_data():
    fit, moved = tweedie(HEAVY), tweedie(10 - 3 * HEAVY, 3)
    assert_allclose(moved.mean, 10 - 3 * fit.mean, atol=1e-10)
    assert_allclose(moved.variance, 9 * fit.variance)


@pytest.mark.parametrize("score", ["pearson", "lindsey"])
def test_estimated_scores_approach_the_bayes_risk(score):
    rng = np.random.default_rng(1)
    mu = rng.normal(1, 2, 20_000)
    fit = tweedie(mu + rng.normal(size=mu.size), score=score)
    narrow, wide = fit.interval(0.5), fit.interval(0.9)
    assert np.mean((fit.mean - mu) ** 2) == pytest.approx(0.8, abs=0.03)  # 4 standard errors
    assert np.mean((wide[:, 0] < mu) & (mu < wide[:, 1])) == pytest.approx(0.9, abs=0.01)
    assert (wide[:, 0] < narrow[:, 0]).all() and (narrow[:, 1] < wide[:, 1]).all()


def test_a_negative_variance_is_nan_with_a_warning():
    with pytest.warns(AccuracyWarning, match="variance is negative.*check that sigma") as caught:
        fit = tweedie(HEAVY, 2.2)
    assert caught[0].filename == __file__
    negative = 1 + 2.2**2 * fit.score.slope(HEAVY) < 0
    assert 0 < negative.sum() < negative.size
    for values in (fit.variance, fit.skewness, *fit.interval().T):
        assert (np.isnan(values) == negative).all()
    with pytest.warns(AccuracyWarning, match="variance is negative"):
        fit.predict(HEAVY[negative][:1])


def test_a_certain_mean_has_variance_zero():
    fit = tweedie([-1.0, 0.3, 2.0], 0.3, PearsonScore(0, 0.3**2))
    assert_allclose([fit.mean, fit.variance], 0, atol=1e-15)


def test_a_gamma_prior_on_poisson_rates():
    def marginal(x):  # shape 3, rate 1
        return special.gammaln(x + 3) - special.gammaln(x + 1) - special.gammaln(3) - (x + 3) * np.log(2)

    x = np.array([0, 1, 4, 30])
    fit = tweedie_poisson(x, score=marginal)
    posterior = stats.loggamma(x + 3, loc=-np.log(2))
    assert_allclose(fit.mean, posterior.mean(), rtol=MEAN)
    assert_allclose(fit.variance, posterior.var(), rtol=VARIANCE)
    assert_allclose(fit.skewness, posterior.stats("s"), rtol=SKEWNESS)
    assert_allclose(fit.rate, (x + 3) / 2, rtol=1e-12)
    assert_allclose(np.log(fit.rate_interval(0.9)), fit.interval(0.9))


def beta_binomial(x):  # 20 trials, Beta(2, 3)
    return special.betaln(x + 2, 23 - x) - special.betaln(2, 3) - special.betaln(x + 1, 21 - x) - np.log(21)


def test_a_beta_prior_on_binomial_probabilities():
    x = np.array([0, 5, 13, 20])
    fit = tweedie_binomial(x, 20, score=beta_binomial)
    cumulants = [special.polygamma(k, x + 2) - (-1) ** k * special.polygamma(k, 23 - x) for k in range(3)]
    assert_allclose(fit.mean, cumulants[0], rtol=MEAN)
    assert_allclose(fit.variance, cumulants[1], rtol=VARIANCE)
    assert_allclose(fit.skewness, cumulants[2] / cumulants[1] ** 1.5, rtol=SKEWNESS)
    assert_allclose(fit.probability, (x + 2) / 25, atol=0.004)  # the normal approximation of the log-odds
    assert_allclose(special.logit(fit.probability_interval()), fit.interval())


def test_the_binomial_carrier_with_and_without_stirling():
    # A flat marginal leaves minus the carrier's derivatives: digammas, or log 3 - 1/15 and 20/75 - 1/50 - 1/450.
    for stirling, expected in [(False, [-1.034896, 0.245817]), (True, [-1.031946, 0.244444])]:
        fit = tweedie_binomial([5], 20, score=np.zeros_like, stirling=stirling)
        assert_allclose([*fit.mean, *fit.variance], expected, atol=1e-6)


def test_estimates_from_counts_approach_the_bayes_rule():
    rng = np.random.default_rng(2)
    counts, successes = rng.poisson(rng.gamma(3, 1, 50_000)), rng.binomial(20, rng.beta(2, 3, 50_000))
    rate = tweedie_poisson(counts).rate
    assert np.mean(np.abs(rate - (counts + 3) / 2)) < 0.08
    assert rate[counts == 0] == pytest.approx(1.5, abs=0.08)  # where a spline alone is furthest off
    assert np.mean(np.abs(tweedie_binomial(successes, 20).probability - (successes + 2) / 25)) < 0.005


@pytest.mark.parametrize("seed", range(8))
def test_conjugate_counts_keep_a_variance_at_the_ends_of_their_range(seed):
    rng = np.random.default_rng(seed)
    assert (tweedie_binomial(rng.binomial(20, rng.beta(2, 3, 3000)), 20).variance > 0).all()


@pytest.mark.parametrize("df", [1, 10, 500])
@pytest.mark.parametrize("count", [5, 1500])
def test_an_inverse_gamma_prior_on_variances(df, count):
    u = np.geomspace(0.2, 9, count)
    fit = tweedie_variance(u, df, score=stats.f(df, 6).logpdf)
    precision = stats.gamma((6 + df) / 2, scale=2 / (6 + df * u))
    assert_allclose(fit.mean, precision.mean(), rtol=MEAN)
    assert_allclose(fit.skewness, precision.stats("s"), rtol=1e-4)  # the log density itself rounds at df = 500
    assert_allclose(fit.interval(0.9), np.transpose(precision.interval(0.9)), rtol=VARIANCE)
    assert_allclose(fit.sigma2_interval(0.9), 1 / np.transpose(precision.interval(0.9))[:, ::-1], rtol=VARIANCE)
    assert_allclose(fit.sigma2(), (6 + df * u) / (4 + df), rtol=1e-8)


def test_the_cheaper_variance_estimates():
    fit = tweedie_variance([2, 30], 10, score=stats.f(10, 6).logpdf)
    assert_allclose(fit.sigma2("reciprocal"), [26 / 16, 306 / 16])
    assert fit.sigma2("linear")[0] == pytest.approx(20 / 13)  # 2u - u² E[1/sigma²]
    # With sigma² nearly sure to be 1, the expansion is about 2u - u².
    with pytest.warns(AccuracyWarning, match="linear estimate is not a positive"):
        assert np.isnan(tweedie_variance([3], 10, score=stats.f(10, 400).logpdf).sigma2("linear")).all()


def test_impossible_precisions_and_infinite_variances_are_reported():
    with pytest.warns(AccuracyWarning, match="not a possible precision"):
        assert np.isnan(tweedie_variance([0.1], 4, score=lambda u: 20 * u).mean).all()
    with pytest.warns(AccuracyWarning, match="exact estimate is not a positive finite"):
        assert np.isnan(tweedie_variance([1], 1, score=stats.f(1, 0.5).logpdf).sigma2()).all()


@pytest.mark.parametrize("score", ["pearson", "lindsey"])
def test_estimated_variances_approach_the_bayes_rule(score):
    u = stats.f(10, 12).ppf(np.arange(0.5, 5000) / 5000)
    fit = tweedie_variance(u, 10, score=score)
    assert np.median(np.abs(fit.sigma2() / ((12 + 10 * u) / 20) - 1)) < 0.01
    above, at, below = (fit.predict(np.array([0.8, 2.0]) + shift) for shift in (1e-5, 0, -1e-5))
    assert_allclose(at.variance, -0.2 * (above.mean - below.mean) / 2e-5, rtol=1e-6)
    assert_allclose(at.skewness * at.variance**1.5, -0.2 * (above.variance - below.variance) / 2e-5, rtol=1e-6)


def test_a_mass_function_is_reported_as_not_smooth():
    with pytest.warns(AccuracyWarning, match="between the whole numbers"):
        assert np.isnan(tweedie_poisson([1, 2, 4], score=stats.nbinom(3, 0.5).logpmf).mean).all()


def test_values_that_vary_less_than_the_noise_all_get_their_average():
    with pytest.warns(AccuracyWarning, match="cannot tell the means apart"):
        assert_allclose(tweedie([1, 1.5, 2, 2.5, 3], score="normal").mean, 2)


def test_a_fall_between_the_observations_is_reported():
    def log_density(z):  # its score is -z/2, less a step of 3 at 0
        return -(z**2) / 4 - 0.3 * np.logaddexp(0, 10 * z)

    with pytest.warns(AccuracyWarning, match="reverses the order"):
        assert (tweedie([-1.0, 1.0], score=log_density).variance > 0).all()


@pytest.mark.parametrize(("score", "extreme"), [("normal", 25), ("pearson", 14)])
def test_one_value_that_sets_the_moments_is_reported(score, extreme):
    z = 1.5 * stats.norm.ppf(np.arange(0.5, 300) / 300)
    tweedie(np.append(z, 6), score=score)
    with pytest.warns(AccuracyWarning) as caught:
        tweedie(np.append(z, extreme), score=score)
    assert any("row 300" in str(one.message) and "sets the moments" in str(one.message) for one in caught)


def test_a_unit_with_no_trials_gets_the_prior():
    successes = stats.betabinom(20, 2, 3).ppf(np.arange(0.5, 4000) / 4000)
    without, fit = tweedie_binomial(successes, 20), tweedie_binomial([0, *successes], [0] + [20] * 4000)
    assert_allclose(fit.table()[1:], without.table())
    # The mean and variance of the logit of Beta(2, 3), and its own mean; to the error of the fitted score.
    prior = [special.digamma(2) - special.digamma(3), special.polygamma(1, 2) + special.polygamma(1, 3), 0.4]
    assert_allclose([fit.mean[0], fit.variance[0], fit.probability[0]], prior, rtol=0.1)
    assert fit.plot().has_data() and fit.plot("density").has_data()


def test_one_trial_each_is_reported():
    with pytest.warns(AccuracyWarning) as caught:
        tweedie_binomial([0, 1] * 20, 1, score="normal")
    assert "one trial per unit" in str(caught[0].message)


def test_lindseys_method_leaves_the_warning_filters_alone(monkeypatch):
    tweedie(HEAVY, score="lindsey")  # whatever it imports may add filters, once
    with monkeypatch.context() as patch:
        patch.setattr(warnings, "catch_warnings", lambda *args, **options: pytest.fail("not safe in a thread"))
        assert np.isfinite(tweedie(HEAVY, score="LINDSEY").mean).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tweedie([1, 2, None, 4, 5]), "z: row 2 .*missing"),
        (lambda: tweedie(np.ones((4, 2))), "single column"),
        (lambda: tweedie(HEAVY, 0), "sigma"),
        (lambda: tweedie(HEAVY, 1e90), "sigma: .*change its units"),
        (lambda: tweedie(1e-170 * HEAVY), "z: .*change its units"),
        (lambda: tweedie(HEAVY, np.abs(HEAVY)), "one noise level"),
        (lambda: tweedie(HEAVY, score=tweedie(HEAVY)), "pass its .score"),
        (lambda: tweedie(HEAVY, "lindsey"), "type score="),
        (lambda: tweedie(HEAVY, score="kernel"), "score: .*'lindsey'"),
        (lambda: tweedie(HEAVY, score=float), "score: failed on an array"),
        (lambda: tweedie(HEAVY, score=np.sum), "score: returned shape"),
        (lambda: tweedie(HEAVY).interval(95), "level"),
        (lambda: tweedie(HEAVY).local_fdr(null_proportion=2), "null_proportion"),
        (lambda: tweedie(HEAVY + 100, score="lindsey").local_fdr(), "does not reach 0"),
        (lambda: tweedie_poisson([1, 2.5, 3]), "counts: row 1"),
        (lambda: tweedie_poisson([1, 5], score=pearson_score(HEAVY)).predict([-1]), "cannot be negative"),
        (lambda: tweedie_binomial([1, 7, 3], 5), "row 1 .*7 successes in 5"),
        (lambda: tweedie_binomial([1, 2, 3], [5, 5, 6]), "trials: row 2"),
        (lambda: tweedie_binomial([1, 2, 3], [5, 5]), "unequal lengths"),
        (lambda: tweedie_binomial([1, 0, 3], 5, stirling=True), "row 1 .*stirling=False"),
        (lambda: tweedie_variance([1, 0, 2, 3], 4), "variances: row 1"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
