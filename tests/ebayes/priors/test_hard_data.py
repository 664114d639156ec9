"""The free priors on empty, vague, precise and extreme studies, and on waiting times."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from bayesgof_py import AccuracyWarning
from bayesgof_py.ebayes import deconvolve, npmle, robbins

pytestmark = pytest.mark.filterwarnings("error")
both = pytest.mark.parametrize("method", [npmle, deconvolve])

SPREAD = 1.5 * stats.norm.ppf(np.arange(0.5, 200) / 200)


@both
@pytest.mark.parametrize(
    ("family", "y", "size"),
    [("binomial", 0, 0), ("POISSON", 0, 0), ("Poisson", 0, 1e-9), ("Normal", 9e5, 1e6), ("Normal", -3, 1e12)],
)
def test_a_study_that_says_nothing_gets_the_prior_and_changes_nothing(method, family, y, size):
    others, sizes = [2, 9, 4, 15, 1, 7], np.array([20, 25, 30, 28, 22, 24]) / (10 if family == "Normal" else 1)
    fit, without = method([y, *others], [size, *sizes], family), method(others, sizes, family)
    assert_allclose(fit.mean, [without.support @ without.mass, *without.mean], rtol=1e-3)  # the search's tolerance


@both
def test_series_are_paired_by_label(method):
    y, trials = pd.Series([2, 9, 4, 15], list("abcd")), pd.Series([20, 25, 30, 28], list("abcd"))
    assert method(y, trials[::-1], "Binomial").mean.equals(method(y, trials, "Binomial").mean)


def precise(family, size):
    """Studies, and the posteriors that a flat prior on the stable scale gives them."""
    rng = np.random.default_rng(1)
    theta = rng.beta(2, 30, 60)
    if family == "Normal":
        y = rng.normal(theta, size)
        return y, stats.norm(y, size)
    y = rng.binomial(size, theta)
    return y, stats.beta(y + 0.5, size - y + 0.5) if family == "Binomial" else stats.gamma(y + 0.5, scale=1 / size)


@pytest.mark.parametrize(("family", "size"), [("Normal", 1e-9), ("Binomial", 10**9), ("Poisson", 10**13)])
def test_precise_studies_stay_where_they_are(family, size):
    y, posterior = precise(family, size)
    table = deconvolve(y, size, family).table()
    wanted = {
        "mean": posterior.mean(),
        "sd": posterior.std(),
        "lower": posterior.ppf(0.025),
        "upper": posterior.isf(0.025),
    }
    for name, values in wanted.items():  # nodes are a sixteenth of a standard error apart
        assert_allclose((table[name] - values) / posterior.std(), 0, atol=0.04)
    fit = npmle(y, size, family)
    assert_allclose((fit.mean - posterior.mean()) / posterior.std(), 0, atol=1)
    with pytest.warns(AccuracyWarning, match="no width"):
        fit.table()


def test_the_likelihood_of_precise_studies_is_the_priors_density():
    fit = deconvolve(SPREAD, 1e-6, penalty=0.01)
    assert fit.log_likelihood == pytest.approx(stats.norm.logpdf(SPREAD, 0, 1.5).sum(), abs=2)  # the spline's freedom


def test_a_new_precise_study_stays_where_it_is_or_is_reported():
    assert_allclose(deconvolve(SPREAD, 1).predict([0.123, 50], 1e-4)["mean"], [0.123, 50], atol=1e-5)
    with pytest.warns(AccuracyWarning) as caught:
        npmle(SPREAD, 1).predict(0.123, 1e-4)
    assert "far from every point" in str(caught[0].message)


def test_a_support_that_is_too_coarse_or_too_short_is_reported():
    with pytest.warns(AccuracyWarning, match="more precise than the support"):
        deconvolve(SPREAD, 0.05, support=np.linspace(-5, 5, 30))
    with pytest.warns(AccuracyWarning, match="row 200.*far from every point"):
        deconvolve([*SPREAD, 20], 1, support=np.linspace(-5, 5, 30))


@pytest.mark.parametrize("outlier", [30, -1e6])
def test_one_far_outlier_does_not_upset_the_deconvolution(outlier):
    with pytest.warns(AccuracyWarning, match="row 200.*left out of the prior"):
        fit = deconvolve([*SPREAD, outlier], 1)
    assert_allclose(fit.mean, [*deconvolve(SPREAD, 1).mean, outlier], atol=1e-6)


@both
@pytest.mark.parametrize(("y", "size", "cause"), [([0, 1] * 30, 1, "one trial per unit"), ([3], 10, "one study")])
def test_what_cannot_show_a_spread_is_reported(method, y, size, cause):
    with pytest.warns(AccuracyWarning, match=cause):
        method(y, size, "Binomial")


@both
@pytest.mark.parametrize(
    "prior", [stats.gamma(3), stats.lognorm(2), stats.loguniform(1e-3, 1e3)], ids=lambda law: law.dist.name
)
def test_waiting_times_come_near_the_oracle(method, prior):
    rates = prior.ppf(np.arange(0.5, 1000) / 1000)
    times = np.random.default_rng(0).exponential(1 / rates)
    posterior = rates * np.exp(-np.outer(times, rates))
    posterior /= posterior.sum(axis=1, keepdims=True)
    best = posterior @ rates
    least_error = np.mean(posterior @ rates**2 - best**2)
    assert np.mean((method(times, family="Exponential").mean - best) ** 2) < 0.5 * least_error


@both
def test_one_very_short_time_upsets_nothing_and_is_reported(method):
    times = np.append(stats.expon.ppf(np.arange(0.5, 99) / 99), 1e-12)  # every rate is 1
    with pytest.warns(AccuracyWarning, match="row 99.*far from every point"):
        assert_allclose(method(times, family="Exponential").mean[:90], 1, atol=0.3)
        assert method(times, family="Exponential").mean[-1] < 2
    assert npmle(times, family="Exponential", max_rate=np.inf).mean[-1] == pytest.approx(1e12, rel=1e-3)


@pytest.mark.parametrize(("count", "scale"), [(3000, 1), (600, 300)], ids=["binned start", "several windows"])
def test_large_problems_meet_the_gradient_condition(count, scale):
    rng = np.random.default_rng(5)
    se = rng.uniform(0.8, 1.2, count)
    y = rng.normal(scale * rng.normal(size=count), se)
    fit, grid = npmle(y, se), np.linspace(y.min(), y.max(), 1000)
    marginal = stats.norm.pdf(y[:, None], fit.support, se[:, None]) @ fit.mass
    assert np.mean(stats.norm.pdf(y, grid[:, None], se) / marginal, axis=1).max() - 1 <= 1e-8


def test_robbins_reports_estimates_out_of_order():
    robbins(range(5), weights=[7840, 1317, 239, 42, 14])
    with pytest.warns(AccuracyWarning, match="row 6.*reverses the order"):
        robbins(range(8), weights=[7840, 1317, 239, 42, 14, 4, 4, 1])


def test_trials_taken_for_standard_errors_are_reported():
    with pytest.warns(UserWarning, match='type family="Binomial"'):
        npmle([2, 9, 4, 15, 1], [20, 25, 30, 28, 22])


def test_the_ends_of_the_grid_neither_push_nor_floor_an_estimate():
    assert_allclose(deconvolve([0, 30, 100], 1, penalty=10).mean, [0, 30, 100], atol=0.01)
    assert deconvolve([0] * 500 + [1, 2, 3], family="Poisson").interval()[0, 0] == 0
