"""Bootstraps where a grid is of little use: the answer is right, or a warning says that it is not."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bayesgof_py as bg
from bayesgof_py.ds.model import Prior
from bayesgof_py.ds.posterior.averaged import averaged_summary
from bayesgof_py.ds.simpson import simpson_weights, sintegral
from bayesgof_py.studies.families import POISSON
from tests.ds.fits import rat_fit

pytestmark = pytest.mark.filterwarnings("ignore::bayesgof_py.ConvergenceWarning")


def binomial(a, b, trials, count):
    rng = np.random.default_rng(1)
    return np.column_stack([rng.binomial(trials, rng.beta(a, b, count)), np.full(count, trials)])


CASES = {
    "rare events": ("Binomial", binomial(0.05, 20, 50, 2000), (0, 50)),
    "U-shaped": ("Binomial", binomial(0.05, 0.05, 30, 500), (30, 30)),
    "huge counts": ("Binomial", binomial(3, 7, 10**8, 60), (3e7, 1e8)),
    "far from zero": (
        "Normal",
        np.column_stack([1000 + stats.norm.ppf(np.arange(1, 400) / 400), np.full(399, 0.5)]),
        (1002, 0.9),
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_finite_bayes_warns_of_rs_grid_and_is_exact_without_it(case):
    """With this many studies the prior is nearly known, so the average is near the fit's own posterior."""
    family, table, study = CASES[case]
    with pytest.warns(bg.AccuracyWarning, match="the same fits give exactly"):
        bg.DS_Finite_Bayes(bg.DS_prior(table, 0, family=family), *study, iters=5, rng=1)
    fit = bg.DS_prior(table, 0, family=family, estimator="ml")
    with warnings.catch_warnings(action="error"):
        found, own = bg.DS_Finite_Bayes(fit, *study, iters=10, rng=1), fit.posterior(*study)
    assert_allclose(
        [found.post_vec["DS_MN"], *found.interval], [own.mean(), *own.interval(0.9)], rtol=0, atol=0.25 * own.std()
    )


@pytest.mark.filterwarnings("error::bayesgof_py.AccuracyWarning")
def test_the_vignettes_bootstraps_are_not_doubted():
    assert 0.17 < bg.DS_Finite_Bayes(rat_fit(), 4, 14, rng=1).post_vec["DS_MN"] < 0.21
    assert 0.005 < bg.DS_macro_inf(rat_fit(), rng=1).mean_sd < 0.02


def test_an_average_of_conjugate_posteriors_is_their_mixture():
    pairs = [(0.2, 3.0), (2.0, 1.0), (30.0, 0.5)]
    parts = [stats.gamma(shape, scale=scale / (1 + scale)) for shape, scale in pairs]
    mean, sd, ends = averaged_summary(POISSON, [Prior(POISSON.law, g) for g in pairs], (0, 1), 0.9)
    assert_allclose([mean, sd**2 + mean**2], np.mean([(part.mean(), part.moment(2)) for part in parts], axis=0))
    assert_allclose(np.mean([part.cdf(ends) for part in parts], axis=0), [0.05, 0.95], atol=1e-5)


def test_a_standard_error_that_the_grid_inflates_warns():
    rng = np.random.default_rng(1)
    with warnings.catch_warnings(action="ignore"):
        fit = bg.DS_prior(rng.poisson(rng.gamma(0.003, 50, 3000)), 4, family="Poisson")
    with pytest.warns(bg.AccuracyWarning) as caught:
        bg.DS_macro_inf(fit, iters=10, rng=1)
    assert any("the same fits' exact means give" in str(one.message) for one in caught)


def test_leaving_out_many_data_sets_warns():
    fit = bg.DS_prior(binomial(0.05, 0.05, 3, 8), 0, (0.05, 0.05), "Binomial")
    with pytest.warns(bg.AccuracyWarning, match="gave no estimate of g and were drawn again"):
        bg.DS_macro_inf(fit, iters=10, rng=1)


def test_equal_rates_have_no_finite_maximum():
    with pytest.raises(ValueError, match="no overdispersion"):
        bg.gMLE_bb([2, 2, 2], 20)


def test_both_forms_of_the_integration_rule_agree():
    rng = np.random.default_rng(1)
    x, values = np.sort(rng.integers(0, 200, 400)) ** 2.0, rng.normal(size=400)
    assert_allclose(sintegral(x, values), simpson_weights(x) @ values, rtol=1e-11)
