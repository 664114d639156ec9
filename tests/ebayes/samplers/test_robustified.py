from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from bayesgof_py import AccuracyWarning
from bayesgof_py.ebayes import dirichlet_process, robustified_posterior
from tests.ebayes.samplers import exact_posteriors as exact

Y = np.array([-4, -1.5, -0.3, 0.4, 2, 6])
UNIT = np.ones(6)
UNEQUAL = np.array([0.5, 2.5, 1.0, 0.3, 1.4, 3.0])
PRIORS = ["normal", "laplace", "mixture"]
# The second has a bound that cuts into the posterior; the third has no sign of any effect.
CASES = {"unit": (Y, UNIT, 50), "unequal": (Y, UNEQUAL, 3), "null": (Y / 7, UNEQUAL, 10)}
SHORT = {"sweeps": 400, "chains": 2, "rng": 1}
any_length = pytest.mark.filterwarnings("ignore::bayesgof_py.ConvergenceWarning")


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("prior", PRIORS)
def test_robustified_matches_the_sum_over_all_permutations(prior, case):
    y, se, max_sd = CASES[case]
    effects, probabilities = exact.robustified(y, se, prior, max_sd)
    fit = robustified_posterior(y, se, prior, max_sd=max_sd, sweeps=10_000, rng=1)
    mean = probabilities @ effects
    exact.assert_within_error(fit.mean, fit.mcse, mean, 0.02)
    assert_allclose(fit.draws["theta"].std(axis=(0, 1)), np.sqrt(probabilities @ (effects - mean) ** 2), rtol=0.03)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("prior", PRIORS)
def test_standard_matches_quadrature(prior, case):
    y, se, max_sd = CASES[case]
    mean, sd = exact.standard(y, se, prior, max_sd)
    fit = robustified_posterior(y, se, prior, robust=False, max_sd=max_sd, sweeps=10_000, rng=1)
    exact.assert_within_error(fit.mean, fit.mcse, mean, 0.02)
    # The means above are conditional means, so the draws need their own check.
    assert_allclose(fit.draws["theta"].mean(axis=(0, 1)), mean, atol=0.05)
    assert_allclose(fit.draws["theta"].std(axis=(0, 1)), sd, rtol=0.08)


def test_the_oracles_agree_with_separately_computed_values():
    effects, probabilities = exact.robustified(Y, UNIT, "mixture", 50)
    assert_allclose(probabilities @ effects, [-3.798, -1.297, -0.238, 0.326, 1.802, 5.805], atol=1e-3)
    assert_allclose(exact.standard(Y, UNIT, "mixture", 50)[0], [-3.650, -1.207, -0.231, 0.308, 1.658, 5.663], atol=1e-3)
    one = np.ones((1, 1))
    fixed, _ = exact.dirichlet(Y, UNIT, 1.0, one, 4 * one, one)
    assert_allclose(fixed, [-2.999, -1.239, -0.313, 0.257, 1.680, 4.772], atol=1e-3)


@pytest.mark.parametrize(("se", "concentration"), [(UNIT, 1.0), (UNEQUAL, 0.3)])
def test_dirichlet_process_matches_the_sum_over_all_partitions(se, concentration):
    means, clusters = exact.dirichlet(Y, se, concentration, *exact.inverse_gamma_grid(np.median(se) ** 2))
    fit = dirichlet_process(Y, se, concentration=concentration, sweeps=10_000, rng=1)
    table = fit.summary().drop(["within_sd", "base_sd"])
    exact.assert_within_error(table["mean"], table["mcse"], np.r_[means, clusters], 0.02)
    assert_allclose(fit.draws["theta"].mean(axis=(0, 1)), means, atol=0.06)


def test_binned_walk_leaves_the_mixtures_conditional_exact():
    from bayesgof_py.ebayes.samplers.sweeps.working_priors import update_mixture

    rng = np.random.default_rng(2)
    theta = np.r_[rng.laplace(0, 3, 15), rng.normal(0, 0.5, 25)]
    scale, sd, _, _ = exact.hyperprior_grid("mixture", 8, lowest=0.02, count=50)
    share, share_weights = exact.gauss(0, 1, 24)
    values = theta[:, None, None, None]
    density = share * stats.laplace.pdf(values, scale=scale) + (1 - share) * stats.norm.pdf(values, scale=sd)
    mass = (
        density.prod(axis=0) * exact.hyperprior_grid("mixture", 8, 0.02, 50)[3].sum(axis=2)[..., None] * share_weights
    )
    expected = [np.sum(mass * value) / mass.sum() for value in (np.log(scale), np.log(sd), share)]
    # Three bins make the cheap likelihood badly wrong, so only the correction can give the right answer.
    hyper, bins, path = np.zeros(3), np.empty((3, 3)), np.empty((30_000, 3))
    for row in path:
        update_mixture(rng, theta, hyper, 8.0, bins)
        row[:] = hyper[0], hyper[1], 1 / (1 + np.exp(-hyper[2]))
    errors = stats.sem(path.reshape(20, -1, 3).mean(axis=1))
    exact.assert_within_error(path.mean(axis=0), errors, expected, 0.06)


@pytest.mark.parametrize(("shape", "least"), [(0.5, 0.1), (0.5, 4.0), (2.5, 9.0), (500.0, 510.0), (500.0, 700.0)])
def test_truncated_gamma_draws(shape, least):
    from bayesgof_py.ebayes.samplers.sweeps.working_priors import _gamma_above

    rng = np.random.default_rng(3)
    draws = [_gamma_above(rng, shape, least) for _ in range(2000)]
    assert stats.kstest(stats.gamma.sf(draws, shape) / stats.gamma.sf(least, shape), "uniform").pvalue > 0.001


@pytest.fixture(scope="module")
def heavy_tailed():
    rng = np.random.default_rng(5)
    return 1.55 * rng.standard_t(5, 400) + rng.standard_normal(400)


@any_length
@pytest.mark.parametrize("prior", PRIORS)
def test_every_draws_errors_are_the_fixed_quantiles(heavy_tailed, prior):
    se = np.linspace(0.5, 2, 400)
    errors = (heavy_tailed - robustified_posterior(heavy_tailed, se, prior, **SHORT).draws["theta"]) / se
    assert np.abs(np.sort(errors, axis=2) - stats.norm.ppf(np.arange(1, 401) / 401)).max() < 1e-12


@any_length
def test_a_normal_prior_cannot_drag_an_outlier_past_the_largest_quantile(heavy_tailed):
    y = np.r_[heavy_tailed, 40.0]
    with pytest.warns(AccuracyWarning, match=r"row 400, from 0\), y lies too far out for a normal prior"):
        standard, robust = (robustified_posterior(y, robust=flag, **SHORT).mean[-1] for flag in (False, True))
    assert standard < 36.2
    assert robust >= 40 - stats.norm.ppf(401 / 402) - 1e-9


@any_length
@pytest.mark.filterwarnings("error::bayesgof_py.AccuracyWarning")
def test_a_correct_normal_prior_gives_the_bayes_rule_and_no_alarm():
    y = np.sqrt(5) * stats.norm.ppf((np.arange(500) + 0.5) / 500)
    assert np.abs(robustified_posterior(y, sweeps=2000, rng=1).mean - 0.8 * y).max() < 0.12


@any_length
@pytest.mark.parametrize("factor", [2.0**-200, 2.0**200])
@pytest.mark.parametrize("sampler", [robustified_posterior, dirichlet_process])
def test_units_do_not_matter(sampler, factor):
    plain, scaled = sampler(Y, UNEQUAL, **SHORT), sampler(Y * factor, UNEQUAL * factor, **SHORT)
    assert_allclose(
        scaled.summary(0.5)[["mean", "sd", "mcse"]][:6] / factor, plain.summary(0.5)[["mean", "sd", "mcse"]][:6]
    )


@any_length
@pytest.mark.filterwarnings("ignore:.*too far out")
@pytest.mark.parametrize("robust", [True, False])
@pytest.mark.parametrize("prior", PRIORS)
def test_awkward_data_get_sensible_means(prior, robust):
    quantiles = stats.norm.ppf(np.arange(1, 31) / 31)
    for y in (np.zeros(30), quantiles, np.r_[quantiles, 1e6], 1e9 * quantiles, [1.0, 2.0]):
        fit = robustified_posterior(y, 1, prior, robust, **SHORT)
        assert np.isfinite(fit.summary(0.3).drop(columns="r_hat").to_numpy()).all()
        assert np.abs(fit.mean - y).max() < 4


@any_length
def test_labels_are_kept_and_input_is_left_alone():
    y, se = pd.Series(Y, list("abcdef")), pd.Series(UNEQUAL, list("abcdef"))
    fit = robustified_posterior(y, se, **SHORT)
    assert list(fit.mean.index) == list(fit.interval(0.5).index) == list(fit.table(0.5).index) == list("abcdef")
    assert_array_equal(fit.mean, robustified_posterior(pl.Series(Y), list(UNEQUAL), **SHORT).mean)
    assert fit.mean.equals(robustified_posterior(y, se[::-1], **SHORT).mean)
    assert_array_equal(y, Y)
    assert_array_equal(se, UNEQUAL)


def test_intervals_that_the_quantiles_cannot_reach_are_flagged():
    fit = robustified_posterior(Y, **SHORT)
    with pytest.warns(AccuracyWarning, match="95% intervals are too short"):
        assert fit.interval(0.95).shape == (6, 2)


@pytest.mark.parametrize("se", [1e4, 1e11])
@pytest.mark.parametrize(
    "options",
    [{"prior": "normal"}, {"prior": "laplace"}, {"prior": "laplace", "robust": False}, {"prior": None}],
    ids=str,
)
def test_a_vague_study_gets_the_prior_and_changes_nothing(options, se):
    y = np.tile(Y, 4)
    sampler = partial(robustified_posterior, **options) if options["prior"] else dirichlet_process
    fit, without = sampler([0.9 * se, *y], [se] + [1] * 24, sweeps=3000, rng=1), sampler(y, sweeps=3000, rng=1)
    assert (np.abs(fit.mean[1:] - without.mean) < 5 * np.hypot(fit.mcse[1:], without.mcse)).all()
    assert abs(fit.mean[0]) < 0.6 and 2.5 < fit.draws["theta"][:, :, 0].std() < 5  # y has mean 0.4 and sd 3.1


@any_length
@pytest.mark.filterwarnings("ignore:.*too far out")
def test_a_bound_below_the_datas_spread_is_flagged():
    with pytest.warns(AccuracyWarning, match="max_sd: is 1, but the effects spread by about 2.96"):
        fit = robustified_posterior(Y, max_sd=1, **SHORT)
    assert fit.draws["normal_sd"].max() <= 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"y": [1, np.nan, 2]}, r"y: row 1 \(from 0\) has a missing value"),
        ({"y": [1, "a", 2]}, r"y: row 1 .* not a number"),
        ({"y": [1]}, "y: has 1 values; pass at least 2"),
        ({"y": [1, 2, 1e20]}, r"y and se: row 2 .* check the units"),
        ({"se": [1, 0, 1]}, r"se: row 1 \(from 0\) is 0"),
        ({"se": [1, 1e-20, 1]}, r"se: row 1 .* where the median is 1"),
        ({"se": [1, 1]}, "y and se: unequal lengths"),
        ({"prior": "cauchy"}, "prior: is 'cauchy'"),
        ({"robust": "FALSE"}, "robust: is 'FALSE'"),
        ({"max_sd": -1}, "max_sd: is -1"),
        ({"max_sd": 1e-9}, "max_sd: .* units of y"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        robustified_posterior(**{"y": [1, 2, 3], "se": 1} | arguments)


def test_bad_concentration():
    with pytest.raises(ValueError, match="concentration: is 0"):
        dirichlet_process(Y, concentration=0)
