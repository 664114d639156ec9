"""The bootstrap test of the conjugate prior, and the summary of a fit."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.polynomial import legendre
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats

import bayesgof_py as bg
from bayesgof_py.ds import gof
from bayesgof_py.ds.basis import UFunction
from bayesgof_py.studies.families import NORMAL

pytestmark = pytest.mark.filterwarnings("ignore:the studies vary no more")


@pytest.fixture(scope="module")
def mixture():
    rng = np.random.default_rng(0)
    high = rng.random(100) < 0.6
    return np.column_stack([rng.binomial(60, rng.beta(5 + 25 * high, 45 + 25 * high)), np.full(100, 60)])


@pytest.fixture(scope="module")
def fit(mixture):
    return bg.DS_prior(mixture, family="Binomial", estimator="ml")


@pytest.fixture(scope="module")
def null_fit():
    rng = np.random.default_rng(1)
    return bg.DS_prior(np.column_stack([rng.normal(0, 2, 100), np.ones(100)]), estimator="ml")


@pytest.fixture(scope="module")
def rejection(fit):
    return bg.DS_gof_test(fit, 199, rng=1)


def test_rejects_a_mixture_with_the_least_p_value(rejection):
    assert rejection.p_value == 1 / 200
    assert "the least that this many can give" in str(rejection)
    assert (rejection.band.d < rejection.band.lower).any() and (rejection.band.d > rejection.band.upper).any()


def test_statistic_is_the_penalised_likelihood_ratio(mixture, rejection):
    u = (np.arange(20_000) + 0.5) / 20_000
    d = legendre.legval(2 * u - 1, np.append(1, rejection.LP_par) * np.sqrt(2 * np.arange(9) + 1))
    kernel = stats.binom.pmf(mixture[:, :1], 60, stats.beta.ppf(u, *rejection.g_par))
    ratio = 2 * np.log(kernel @ d / kernel.sum(axis=1)).sum()
    further = np.count_nonzero(rejection.LP_par) - 1
    assert_allclose(rejection.statistic, ratio - further * np.log(100), atol=0.01)  # the midpoint rule's error


def test_null_statistic_has_no_atom(rejection):
    assert rejection.boot_statistic.min() > 0
    assert len(np.unique(rejection.boot_statistic.round(6))) > 195


@pytest.mark.parametrize("family", ["Normal", "Poisson"])
def test_p_values_are_uniform_under_the_null(family):
    rng = np.random.default_rng(2)

    def table():
        if family == "Normal":
            return np.column_stack([rng.normal(0, 2, 60), np.ones(60)])
        return rng.poisson(rng.gamma(2, 3, 60))

    fits = (bg.DS_prior(table(), 4, family=family, estimator="ml") for _ in range(120))
    ranks = [round(5 * bg.DS_gof_test(one, 4, rng=rng).p_value) for one in fits]
    assert stats.chisquare(np.bincount(ranks, minlength=6)[1:]).pvalue > 0.01


def test_replicates_without_overdispersion_are_kept_and_counted():
    fit = bg.DS_prior([[0.3, 1], [-0.2, 1], [0.5, 1], [-0.9, 1]] * 5, estimator="ml")
    test = bg.DS_gof_test(fit, 99, rng=1)
    assert not test.overdispersed and test.p_value > 0.2
    assert 30 < test.not_overdispersed < 80  # about half, as the variance is on its bound
    assert len(test.boot_statistic) == 99 and np.isfinite(test.boot_statistic).all()
    assert "counted like the rest" in str(test) and "no more than their own noise" in fit.summary().verdict


@pytest.mark.filterwarnings("ignore:the likelihood keeps rising")
def test_depends_on_the_data_and_seed_alone(mixture, fit):
    rows, counts = np.unique(mixture, axis=0, return_counts=True)
    other = bg.DS_prior(rows, g_par=(1, 1), family="Binomial", estimator="ml", LP_type="MaxEnt", weights=counts)
    expected = bg.DS_gof_test(fit, 10, rng=5).boot_statistic
    with ThreadPoolExecutor(2) as pool:
        assert_array_equal(bg.DS_gof_test(other, 10, rng=5, workers=pool).boot_statistic, expected)
    assert not np.array_equal(bg.DS_gof_test(fit, 10, rng=6).boot_statistic, expected)
    bg.set_seed(3)
    first = bg.DS_gof_test(fit, 3).boot_statistic
    bg.set_seed(3)
    assert_array_equal(bg.DS_gof_test(fit, 3).boot_statistic, first)


def test_exposures_explain_what_would_pass_for_a_mixture():
    rng = np.random.default_rng(4)
    exposure = rng.choice([1, 30], 200)
    counts = rng.poisson(rng.gamma(6, 0.5, 200) * exposure)
    p = [
        bg.DS_gof_test(bg.DS_prior(counts, 0, family="Poisson", exposure=e), 39, rng=1).p_value
        for e in (exposure, None)
    ]
    assert p[0] > 0.05 and p[1] == 1 / 40


@pytest.mark.parametrize("level", [0.5, 0.9])
def test_band_holds_its_level_of_the_replicates_and_cuts_equal_tails(null_fit, level):
    test = bg.DS_gof_test(null_fit, 40, level=level, rng=1)
    replicates = gof.null_departures(NORMAL, tuple(test.g_par), np.ones(100), 8, 40, 1, None, False).values
    curves = np.array([UFunction(found.coefficients)(test.band.u.to_numpy()) for found, _ in replicates])
    for outside in (curves < test.band.lower.to_numpy(), curves > test.band.upper.to_numpy()):
        assert_allclose(np.median(outside.mean(axis=0)), (1 - level) / 2)
    assert test.level == level


def test_both_plots_show_the_test(rejection):
    ax = rejection.plot("statistic")
    assert sum(bar.get_height() for bar in ax.patches) == 199 and ax.lines[0].get_xdata()[0] == rejection.statistic
    plt.close(ax.figure)
    assert (rejection.band.lower < 1).all() and (rejection.band.upper > 1).all()
    ax = bg.plot(rejection, main="Costs in $")
    assert_allclose(ax.lines[0].get_ydata(), rejection.band.d)
    assert_allclose(ax.collections[0].get_paths()[0].vertices[:, 1].max(), rejection.band.upper.max())
    plt.close(ax.figure)


def test_results_survive_saving(fit, rejection, tmp_path):
    for result in (rejection, fit.summary()):
        bg.saveRDS(result, tmp_path / "result.rds")
        assert str(bg.readRDS(tmp_path / "result.rds")) == str(pickle.loads(pickle.dumps(result))) == str(result)
    bg.saveRDS(fit, tmp_path / "fit.rds")
    assert bg.readRDS(tmp_path / "fit.rds").g_refitted


def test_refuses_bad_arguments(fit):
    with pytest.raises(ValueError, match="fit: is a list"):
        bg.DS_gof_test([1, 2])
    with pytest.raises(ValueError, match="iters: is 0"):
        bg.DS_gof_test(fit, 0)
    with pytest.raises(ValueError, match="level: is 95"):
        bg.DS_gof_test(fit, level=95)
    with pytest.raises(ValueError, match="too many to simulate"):
        bg.DS_gof_test(bg.DS_prior([0, 1, 5], 0, (1, 1), "Poisson", weights=[1e9, 1e8, 1e7]))
    with pytest.warns(bg.AccuracyWarning, match="not whole"):
        rates = bg.DS_prior([0, 1.5, 5], 0, (1, 1), "Poisson")
    with pytest.raises(ValueError, match=r"row 1 \(from 0\) has the count 1.5.*exposure="):
        rates.summary()


def test_summary_of_a_moment_fit_uses_its_floored_density(mixture):
    fit = bg.DS_prior(mixture, 4, family="Binomial")
    summary, series = fit.summary(), np.append(1, fit.LP_par) * np.sqrt(2 * np.arange(len(fit.LP_par) + 1) + 1)
    prior = stats.beta(*fit.g_par)

    def marginals(theta):
        d = max(legendre.legval(2 * prior.cdf(theta) - 1, series), 0)
        return np.append(stats.binom.pmf(mixture[:, 0], 60, theta), 1) * prior.pdf(theta) * d

    *joint, area = integrate.quad_vec(marginals, 0, 1, epsabs=1e-8)[0]
    assert area > 1.001 and "cut off at 0" in summary.verdict
    assert_allclose(summary.loglik, np.log(np.array(joint) / area).sum(), atol=1e-3)
    assert_allclose(summary.conjugate_loglik, stats.betabinom.logpmf(mixture[:, 0], 60, *summary.conjugate_par).sum())
    assert_allclose(summary.BIC_gain, 2 * (summary.loglik - summary.conjugate_loglik) - summary.terms * np.log(100))


def test_verdicts(mixture, fit, null_fit):
    assert fit.summary().supported and fit.summary().verdict == "The data strongly support the correction."
    assert not null_fit.summary().supported and "BIC finds a conjugate prior enough" in null_fit.summary().verdict
    assert 'refit with estimator="ml"' in bg.DS_prior(mixture, 0, family="Binomial").summary().verdict
    assert "g is far less likely" in bg.DS_prior(null_fit.obs_data, 0, (5, 1)).summary().verdict
    repaired = bg.DS_prior(null_fit.obs_data, 1, (2, 3), estimator="ml").summary()
    assert repaired.g_loglik < repaired.loglik < repaired.conjugate_loglik
    assert not repaired.supported and "less likely than the best conjugate prior" in repaired.verdict
