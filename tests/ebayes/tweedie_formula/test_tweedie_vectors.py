"""Tweedie's formula for vectors, against normal and Dirichlet posteriors."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from bayesgof_py import AccuracyWarning
from bayesgof_py.ebayes import pearson_score, tweedie, tweedie_binomial, tweedie_multinomial, tweedie_multivariate

pytestmark = pytest.mark.filterwarnings("error")

NOISE, PRIOR = np.array([[1, 0.5], [0.5, 2]]), np.array([[2, -0.3], [-0.3, 1]])
GAIN = PRIOR @ np.linalg.inv(PRIOR + NOISE)


def sample_with_covariance(covariance, count=400):
    draws = np.random.default_rng(0).normal(size=(count, len(covariance)))
    white = np.linalg.qr(draws - draws.mean(axis=0))[0] * np.sqrt(count - 1)
    return white @ np.linalg.cholesky(covariance).T


def test_a_normal_prior_with_a_known_or_fitted_marginal():
    known = tweedie_multivariate([[1, 2]], NOISE, score=stats.multivariate_normal(cov=PRIOR + NOISE).logpdf)
    fitted = tweedie_multivariate(sample_with_covariance(PRIOR + NOISE), NOISE, score="normal").predict([[1, 2]])
    for fit in (known, fitted):
        assert_allclose(fit.mean, [GAIN @ [1, 2]], rtol=1e-9)
        assert_allclose(fit.covariance, [GAIN @ NOISE], rtol=1e-8)
        assert_allclose(fit.interval(0.9)[0].T, stats.norm.interval(0.9, fit.mean[0], np.sqrt(fit.variance[0])))


def test_unjoined_scores_miss_the_correlation():
    fit = tweedie_multivariate(sample_with_covariance(PRIOR + NOISE), NOISE, score="normal", independent=True)
    assert_allclose(fit.predict([[1, 2]]).mean, [[1 / 3, 1 / 2]])  # x - Sigma (x / 3)


@pytest.mark.parametrize("score", ["pearson", "lindsey"])
def test_a_diagonal_problem_splits(score):
    x = 2 * stats.t(12).rvs((2000, 2), random_state=1)
    fit = tweedie_multivariate(x, [1, 0.25], score=score, independent=True)
    for column, sigma in enumerate([1, 0.5]):
        alone = tweedie(x[:, column], sigma, score)
        assert_allclose(fit.mean[:, column], alone.mean)
        assert_allclose(fit.variance[:, column], alone.variance)


def test_joining_the_scores_lowers_the_risk_of_correlated_means():
    rng = np.random.default_rng(2)
    mu = stats.multivariate_t(shape=[[4, 3], [3, 4]], df=20).rvs(5000, random_state=rng)
    x = mu + rng.normal(size=mu.shape)
    joined, apart = (np.mean((tweedie_multivariate(x, independent=flag).mean - mu) ** 2) for flag in (False, True))
    assert joined < 0.9 * apart < 0.9


def test_an_indefinite_covariance_is_reported_though_its_diagonal_is_positive():
    x = sample_with_covariance(np.array([[3, 2.5], [2.5, 3]]))
    with pytest.warns(AccuracyWarning, match="negative in some direction"):
        fit = tweedie_multivariate(x, np.eye(2) * 0.8, score="normal")
    assert np.isnan(fit.covariance).all() and np.isnan(fit.interval()).all()


def test_a_dirichlet_prior():
    alpha, counts = np.array([2, 1, 3, 4]), np.array([[4, 6, 0, 10], [0, 0, 20, 0], [5, 5, 5, 5]])
    fit = tweedie_multinomial(counts, score=lambda x: (special.gammaln(x + alpha) - special.gammaln(x + 1)).sum(axis=1))
    means, variances = special.digamma(counts + alpha), special.polygamma(1, counts + alpha)
    assert_allclose(fit.mean, means[:, :-1] - means[:, -1:], rtol=1e-8)
    assert_allclose(fit.covariance, [np.diag(row[:-1]) + row[-1] for row in variances], rtol=1e-6)


def test_the_multinomial_carrier_with_and_without_stirling():
    # A flat marginal leaves digamma(5) - digamma(11), or log(4/10) + 1/8 - 1/20.
    for stirling, expected in [(False, -0.845635), (True, -0.841291)]:
        fit = tweedie_multinomial([[4, 6, 10]], score=lambda x: np.zeros(len(x)), stirling=stirling)
        assert fit.mean[0, 0] == pytest.approx(expected, abs=1e-6)


def test_two_categories_are_the_binomial():
    x = stats.betabinom(30, 5, 7).rvs(3000, random_state=3)
    fit, binomial = tweedie_multinomial(pd.DataFrame({"yes": x, "no": 30 - x})), tweedie_binomial(x, 30)
    assert list(fit.mean) == ["yes"]
    assert_allclose(fit.mean["yes"], binomial.mean)
    assert_allclose(fit.variance["yes"], binomial.variance)


def test_a_row_with_no_trials_gets_the_prior():
    rng = np.random.default_rng(4)
    counts = rng.multinomial(60, rng.dirichlet([12, 8, 10], 3000))
    fit = tweedie_multinomial(np.vstack([[0, 0, 0], counts]), score="normal")
    assert_allclose(fit.mean[1:], tweedie_multinomial(counts, score="normal").mean)
    # The Dirichlet's own moments of the log-odds, to the error of a normal score.
    assert_allclose(fit.mean[0], special.digamma([12, 8]) - special.digamma(10), atol=0.02)
    assert_allclose(fit.covariance[0], np.diag(special.polygamma(1, [12, 8])) + special.polygamma(1, 10), rtol=0.15)


DATA = pd.DataFrame(3 * sample_with_covariance(PRIOR), columns=["a", "b"])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tweedie_multivariate([[1, 2], [3], [4, 5]]), "x: row 1 .*1 values"),
        (lambda: tweedie_multivariate([[1, 2], [3, np.nan]]), "x: row 1 .*missing"),
        (lambda: tweedie_multivariate(DATA.assign(id="x")), r"pass .set_index\('id'\)"),
        (lambda: tweedie_multivariate(DATA, np.eye(3)), "2 x 2"),
        (lambda: tweedie_multivariate(DATA, [[1, 2], [2, 1]]), "positive semidefinite"),
        (lambda: tweedie_multivariate(DATA, [[1, 0.5], [0, 1]]), "symmetric"),
        (lambda: tweedie_multivariate(DATA, pd.Series({"b": 1, "a": 2})), "same order"),
        (lambda: tweedie_multivariate(DATA.assign(c=DATA.a - DATA.b)), "linearly dependent"),
        (lambda: tweedie_multivariate(DATA.assign(c=1)), "column 'c': every value"),
        (lambda: tweedie_multivariate(DATA, score=pearson_score(DATA.a)), "one variable"),
        (lambda: tweedie_multivariate(DATA).predict(DATA[["b", "a"]]), "same order"),
        (lambda: tweedie_multivariate(DATA).predict([[1, 2, 3]]), "3 columns"),
        (lambda: tweedie_multinomial([[1, 2], [2, 2]]), "counts: row 1 .*4 trials"),
        (lambda: tweedie_multinomial([[1, 2], [4, -1]]), "counts: row 1 .*whole numbers"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
