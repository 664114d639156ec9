"""The fit: its basis, its iteration, the rule for chaos, and MaxEnt."""

import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import bayesgof_py as bg
from bayesgof_py import rbase
from parity.samples import exposures
from tests.ds import oracles
from tests.ds.fits import FAMILIES, fitted, rat_fit, studies

every_family = pytest.mark.parametrize("family", FAMILIES)


def test_the_basis_is_orthonormal_at_every_order():
    nodes, weights = np.polynomial.legendre.leggauss(60)
    basis = bg.gLP_basis(stats.gamma.ppf((nodes + 1) / 2, 2, scale=3), (2, 3), 50, "Gamma")
    assert_allclose(basis.T * weights / 2 @ basis, np.eye(50), atol=1e-10)


@every_family
def test_the_fast_iteration_is_the_defining_one(family):
    """The paper's update, with scipy.stats densities and every product formed afresh."""
    fit = fitted(family)
    u = np.linspace(1 / 150, 149 / 150, 150)
    g = oracles.conjugate(family, *fit.g_par)
    y, size = np.array(fit.obs_data).T[:, :, None] if np.ndim(fit.obs_data) == 2 else (fit.obs_data[:, None], 1)
    weights = (oracles.conjugate_posterior(family, *fit.g_par, y, size).pdf(g.ppf(u)) / g.pdf(g.ppf(u))).T
    c = np.zeros(0)
    for order in range(1, 5):
        c, last = np.append(c, 0), 0
        for _ in range(200):
            updated = bg.Reduce_LP_coef_univ(weights, c, bg.gLP_basis(u, (1, 1), order, "Beta"))
            step, c[-1] = np.linalg.norm(updated - c), updated[-1]
            if step < 6e-3 or abs(step - last) < 6e-6:
                break
            last = step
    assert fit.converged
    assert_allclose(fit.LP_max_uns, c, atol=1e-9)


def test_the_published_rat_fit():
    assert_allclose(rat_fit().g_par, [2.30, 14.08], atol=5e-3)  # the paper, section 3.3
    assert_allclose(rat_fit().LP_par, [0, 0, -0.50], atol=5e-3)


def test_a_known_correction_is_recovered():
    theta = bg.DS_sampler(20_000, (0, 1), (0, 0, -0.3), rng=1)
    table = np.column_stack([rbase.rnorm(len(theta), theta, 0.2, rng=2), np.full(len(theta), 0.2)])
    assert_allclose(bg.DS_prior(table, 3, (0, 1)).LP_max_uns, [0, 0, -0.3], atol=0.03)  # about four standard errors


@given(st.floats(-1e3, 1e3), st.floats(1e-3, 1e3), st.sampled_from([-1, 1]))
def test_a_normal_fit_does_not_depend_on_the_units(shift, scale, sign):
    table = studies("Normal").sample(frac=1, random_state=0)
    moved = bg.DS_prior(np.column_stack([shift + sign * scale * table.y, scale * table.se]), 4)
    assert_allclose(moved.LP_max_uns, fitted("Normal").LP_max_uns * sign ** np.arange(1, 5), atol=1e-6)


@every_family
def test_weights_stand_for_repeated_rows(family):
    rows = np.array(studies(family))
    weights = np.arange(len(rows)) % 3
    with warnings.catch_warnings(action="ignore"):
        short = bg.DS_prior(rows, 4, family=family, weights=weights)
        long = bg.DS_prior(np.repeat(rows, weights, axis=0), 4, family=family)
        boots = [bg.DS_macro_inf(fit, iters=2, rng=1).boot_mean for fit in (short, long)]
    assert_allclose(short.prior_fit, long.prior_fit, rtol=1e-9)
    assert_allclose(short.dev_df, long.dev_df, rtol=1e-9)
    assert_allclose(*boots, rtol=1e-6)
    assert len(bg.DS_posterior_reduce(short, exact=True, per_study=True)) == len(rows)


def test_exposure_in_any_units_gives_the_same_correction():
    counts, exposure = studies("Poisson"), exposures(80)
    one, other = (bg.DS_prior(counts, 4, (2, 2 / unit), "Poisson", exposure=exposure * unit) for unit in (1, 1e5))
    assert_allclose(one.LP_max_uns, other.LP_max_uns, rtol=1e-9)
    assert_allclose(bg.DS_posterior_reduce(one), bg.DS_posterior_reduce(other) * 1e5, rtol=1e-6)
    assert_array_equal(bg.rPPD_ds(one, 1, rng=1).exposure, exposure)
    with pytest.raises(ValueError, match="e_0: is missing"):
        bg.DS_micro_inf(one, 3)


def test_rates_passed_as_counts_are_truncated_with_a_warning():
    with pytest.warns(bg.AccuracyWarning, match="80 values are not whole.*exposure="):
        fit = bg.DS_prior(studies("Poisson") + 0.7, 4, fitted("Poisson").g_par, "Poisson")
    assert_array_equal(fit.LP_par, fitted("Poisson").LP_par)


@pytest.mark.parametrize("disturbance", [0, 1e-15, 1e-12, 1e-9, 1e-6])
def test_a_chaotic_fit_is_stable_and_warns(disturbance):
    with pytest.warns(bg.ConvergenceWarning, match='includes the selected LP1, LP2.*estimator="ml"') as caught:
        fit = bg.DS_prior(bg.data("ship"), 2, (0.5 + disturbance, 0.5), "Binomial")
    assert caught[0].filename == __file__
    assert not fit.converged
    assert_allclose(fit.LP_par, [-0.717, 0.907], atol=5e-4)  # the paper has (-0.67, 0.90), from a chaotic orbit


def test_chaos_beyond_the_selected_terms_is_said_to_be_so():
    with pytest.warns(bg.ConvergenceWarning, match="No selected coefficient"):
        bg.DS_prior(bg.data("ship"), family="Binomial")


@pytest.mark.filterwarnings("error")
def test_a_sensitive_but_repeatable_fit_keeps_r_values(bayesgof_data):
    fit = bg.DS_prior(bg.data("ChildIll"), family="Poisson")
    assert fit.converged
    assert_allclose(fit.LP_par[[2, 5]], [-0.1259, -0.2798], atol=5e-5)  # BayesGOF 5.2


def test_running_out_of_iterations_warns():
    with pytest.warns(bg.ConvergenceWarning, match="LP4 still moving after iters=2"):
        bg.DS_prior(studies("Normal"), 4, iters=2)


@pytest.mark.filterwarnings("ignore::bayesgof_py.ConvergenceWarning")
def test_studies_finer_than_the_grid_warn():
    with pytest.warns(bg.AccuracyWarning, match='150-point grid.*estimator="ml"'):
        bg.DS_prior(np.column_stack([rbase.rnorm(100, rng=1), np.full(100, 0.003)]), 4)


@pytest.mark.parametrize(
    ("table", "g_par", "family"), [([0, 0, 0], (1, 1), "Poisson"), ([[3, 10]], (2, 2), "Binomial")], ids=str
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_least_of_data_still_gives_a_density(table, g_par, family):
    theta, density = bg.DS_prior(table, 1, g_par, family).prior_fit.to_numpy().T[[0, -1]]
    assert_allclose(np.trapezoid(density, theta), 1, atol=5e-3)


def test_maxent_has_the_l2_moments():
    u = np.linspace(0.001, 0.999, 1000)
    coefficients = bg.maxent_LP_par([0.2, 0, -0.4])
    d = oracles.u_function(np.array(coefficients), True, u)
    assert coefficients["LP(ME)2"] == 0
    assert_allclose([d.mean(), *(d @ bg.gLP_basis(u, (1, 1), 3, "Beta", [1, 3]) / 1000)], [1, 0.2, -0.4], atol=1e-9)
    assert_array_equal(bg.maxent_LP_par([0, 0]), [0, 0, 0])


def test_moments_that_no_density_has():
    with pytest.warns(bg.ConvergenceWarning, match="no density has these"):
        coefficients = bg.maxent_LP_par([1.5, -1])  # these imply a negative variance
    assert_allclose(oracles.u_function(np.array(coefficients), True, np.linspace(0.001, 0.999, 1000)).mean(), 1)


def test_conversion_is_labelled_maxent():
    converted = bg.maxent_obj_convert(fitted("Normal"))
    assert converted.LP_type == "MaxEnt"
    assert_array_equal(converted.prior_fit, fitted("Normal", "MaxEnt").prior_fit)
    assert bg.maxent_obj_convert(converted) is converted
    with bg.r_quirks():
        assert bg.maxent_obj_convert(fitted("Normal")).LP_type == "L2"


def test_entropy_of_a_beta_prior():
    flat = bg.DS_entropy(bg.DS_prior(bg.data("rat"), 0, (2, 2), "Binomial"))
    assert_allclose([flat.qLP, flat.ent], [0, 1 / 5], atol=1e-5)  # the integral of (6 t (1 - t) - 1)^2


def test_the_stable_norberg_fit_is_the_published_one(bayesgof_data):
    table = bg.data("NorbergIns")
    expected = table.exposure / 344
    with pytest.warns(bg.AccuracyWarning), pytest.warns(bg.ConvergenceWarning, match="chaotic from LP1"):
        fit = bg.DS_prior(table.deaths / expected, 3, bg.gMLE_pg(table.deaths, expected), "Poisson")
    assert_allclose(fit.LP_par, [-0.70, 0.83, -0.53], atol=0.01)  # the paper's supplement
