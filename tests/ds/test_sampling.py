"""The samplers and the bootstrap, against the distributions that they should follow."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import bayesgof_py as bg
from bayesgof_py import rbase
from bayesgof_py.ds import bootstrap
from bayesgof_py.ds.finite import grid_interval
from parity.samples import LAWS
from tests.ds import oracles
from tests.ds.fits import FAMILIES, NEW_STUDY, fitted, rat_fit, studies

pytestmark = pytest.mark.filterwarnings("ignore::bayesgof_py.ConvergenceWarning")
every_family = pytest.mark.parametrize("family", FAMILIES)


@pytest.mark.parametrize("family", LAWS)
@pytest.mark.parametrize("LP_type", ["L2", "MaxEnt"])
def test_samplers_follow_their_densities(family, LP_type):
    fit, study = fitted(family, LP_type), NEW_STUDY[family]
    options = {"con_prior": LAWS[family], "LP_type": LP_type, "rng": 1}
    assert stats.kstest(bg.DS_sampler(5000, fit.g_par, fit.LP_par, **options), fit.prior.cdf).pvalue > 0.001
    draws = bg.DS_sampler_post(5000, fit.g_par, fit.LP_par, *study, **options)
    assert stats.kstest(draws, fit.posterior(*study).cdf).pvalue > 0.001


def test_batches_leave_the_stream_where_single_draws_would():
    def draws(sizes):
        bg.set_seed(3)
        return np.concatenate([*(bg.DS_sampler(k, (2, 9), (0, 0, -0.5), "Beta") for k in sizes), rbase.runif(1)])

    assert_array_equal(draws([300]), draws([1] * 100 + [0, 7, 193]))


def test_a_hopeless_sampler_stops():
    with pytest.raises(RuntimeError, match=r"accepted 0 of [\d,]+ proposals.*rvs"):
        bg.DS_sampler_post(1, (0, 1), (-1,), 5, 0.1)


@every_family
def test_prior_predictive_mean(family):
    fit = fitted(family)
    drawn = bg.rPPD_ds(fit, 100, "prior", rng=1)
    values = drawn.y_matrix / (1 if drawn.n_vec is None else drawn.n_vec)
    expected = fit.prior.mean()
    if family == "Exponential":  # its mean is infinite, so compare P(y > 1)
        values, expected = values > 1, fit.prior.expect(lambda rate: np.exp(-rate))
    assert abs(values.mean() - expected) < 4 * stats.sem(values, axis=None)


def test_posterior_predictive_uses_the_exposure():
    fit, exposure = fitted("Poisson", max_m=0), np.full(80, 20.0)
    shape, scale = fit.g_par
    expected = np.mean((shape + studies("Poisson")) / (1 / scale + 20) * 20)
    assert_allclose(bg.rPPD_ds(fit, 10, exposure=exposure, rng=1).y_matrix.mean(), expected, rtol=0.1)
    with bg.r_quirks():
        assert bg.rPPD_ds(fit, 1, exposure=exposure, rng=1).y_matrix.mean() > 5 * expected


def test_the_bootstrap_standard_error_of_a_normal_mean():
    fit = fitted("Normal", max_m=0)
    closed_form = (1 / (fit.g_par[1] + studies("Normal").se ** 2)).sum() ** -0.5
    assert_allclose(bg.DS_macro_inf(fit, iters=1000, rng=1).mean_sd, closed_form, rtol=0.08)  # 3.5 standard errors


@every_family
@pytest.mark.parametrize("LP_type", ["L2", "MaxEnt"])
@pytest.mark.filterwarnings("ignore::bayesgof_py.AccuracyWarning")
def test_finite_bayes_is_a_posterior_near_the_fit(family, LP_type):
    fit = fitted(family, LP_type)
    found, exact = bg.DS_Finite_Bayes(fit, *NEW_STUDY[family], iters=10, rng=1), fit.posterior(*NEW_STUDY[family])
    assert abs(found.post_vec["DS_MN"] - exact.mean()) < exact.std()
    assert found.interval[0] < exact.median() < found.interval[1]


def test_the_interval_is_the_grid_points_at_the_tails():
    theta = np.linspace(-5, 5, 1001)
    assert_allclose(grid_interval(theta, stats.norm.pdf(theta), 0.9), [-1.64, 1.64 + 0.01])


@pytest.mark.parametrize("family", ["Normal", "Poisson"])
def test_the_finite_prior_is_averaged_on_one_grid(family):
    fit = fitted(family, max_m=0)
    theta, averaged = bg.DS_Finite_Bayes(fit, *NEW_STUDY[family], iters=1, rng=5).prior_fit.to_numpy().T[[0, -1]]
    simulated = bg.rPPD_ds(fit, 1, "prior", rng=rbase.random.spawn(rbase.random.resolve_rng(5), 1)[0]).first_set
    g = (
        bg.gMLE_pg(simulated, None, fit.g_par)
        if family == "Poisson"
        else bg.gMLE_nn(simulated.y, simulated.se).estimate
    )
    assert_allclose(averaged, oracles.conjugate(family, *g).pdf(theta), rtol=1e-9)


def test_finite_bayes_on_any_grid():
    short = bg.DS_prior(studies("Poisson"), 4, family="Poisson", B=301)
    endless = bg.DS_prior(studies("Poisson"), 4, family="Poisson", max_theta=200)  # R's posterior grid ends in Inf
    intervals = [bg.DS_Finite_Bayes(fit, 3, iters=3, rng=1).interval for fit in (short, endless)]
    assert_allclose(*intervals, atol=0.4)  # two steps of the coarser grid


def test_finite_bayes_redraws_a_prior_variance_of_zero():
    fit = bg.DS_prior(np.column_stack([[0, 1, -1, 2, -1.5], np.ones(5)]), 0)
    found = bg.DS_Finite_Bayes(fit, 0.5, 1, iters=30, rng=1)
    assert found.rejected > 0
    assert np.isfinite(found.prior_fit.to_numpy()).all()
    with bg.r_quirks(), pytest.warns(bg.AccuracyWarning, match="integrates to 0"):
        assert np.isinf(bg.DS_Finite_Bayes(fit, 0.5, 1, iters=30, rng=1).prior_fit["finite.prior"]).all()


def test_a_flat_normal_fit_has_its_mean_as_mode():
    fit = fitted("Normal", max_m=0)
    modes, means = (bg.DS_macro_inf(fit, method=method, iters=5, rng=1) for method in ("mode", "mean"))
    assert_array_equal(modes.model_modes, [fit.g_par[0]])
    assert_allclose(modes.boot_modes[:, 0], means.boot_mean, atol=0.01)  # within a grid step
    with bg.r_quirks(), pytest.warns(bg.AccuracyWarning, match="fitted prior has 0"):
        assert bg.DS_macro_inf(fit, method="mode", iters=2, rng=1).model_modes.size == 0


def test_a_decreasing_gamma_prior_keeps_its_only_mode():
    fit = bg.DS_prior(studies("Poisson"), 0, (0.5, 8), "Poisson")
    assert_array_equal(bg.DS_macro_inf(fit, method="mode", iters=2, rng=1).model_modes, [0.001])
    with bg.r_quirks(), pytest.warns(bg.AccuracyWarning):
        assert bg.DS_macro_inf(fit, method="mode", iters=2, rng=1).model_modes.size == 0


def test_the_mean_of_a_prior_with_a_pole_on_its_grid():
    fit = bg.DS_prior(studies("Binomial"), 2, (1.5, 0.8), "Binomial")
    assert fit.m_val
    assert_allclose(bg.DS_macro_inf(fit, iters=2, rng=1).model_mean, oracles.Posterior(fit).mean_and_sd()[0], rtol=1e-6)


def test_a_bootstrap_of_counts_too_large_for_r():
    fit = bg.DS_prior(rbase.rpois(40, rbase.rgamma(40, 3, scale=2000, rng=1), rng=2), 0, family="Poisson")
    found = bg.DS_macro_inf(fit, iters=20, rng=1)
    assert abs(found.boot_mean.mean() - found.model_mean) < found.mean_sd


def test_rare_modes_stop_the_bootstrap_with_the_counts(monkeypatch):
    monkeypatch.setattr(bootstrap, "MAX_ATTEMPTS", 30)
    with pytest.raises(RuntimeError, match=r"30 simulated data sets in a row: \d+ had 1 mode; \d+ had 2 modes"):
        bg.DS_macro_inf(rat_fit(), 5, "mode", rng=1)


def test_rejected_and_unstable_replicates_are_counted():
    with pytest.warns(bg.ConvergenceWarning) as caught:
        found = bg.DS_macro_inf(rat_fit(), 2, "mode", 100, rng=1)
    counts = [str(warning.message).split(" bootstrap")[0] for warning in caught]
    assert counts == [f"{found.unstable} of {100 + found.rejected}"]
    assert found.rejected > 0
    assert found.boot_modes.shape == (100, 2)


@pytest.mark.parametrize("LP_type", ["L2", "MaxEnt"])
def test_every_unstable_fit_is_counted_whatever_rejects_it(monkeypatch, LP_type):
    fit = bg.DS_prior(bg.data("rat"), 6, family="Binomial", LP_type=LP_type)
    monkeypatch.setattr(bootstrap.Estimate, "stable", False)
    with pytest.warns(bg.ConvergenceWarning):
        found = bg.DS_macro_inf(fit, 2, "mode", 10, rng=1)
    assert found.unstable == 10 + found.rejected > 10


def test_rng_leaves_the_shared_stream_alone():
    bg.set_seed(1)
    bg.DS_macro_inf(rat_fit(), iters=2, rng=np.random.default_rng(1))
    bg.rPPD_ds(rat_fit(), 1, rng=2)
    assert rbase.runif(1) == rbase.runif(1, rng=1)
