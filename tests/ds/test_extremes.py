"""Rare events, U-shaped priors, huge counts, studies that say nothing, and what data cannot identify."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bayesgof_py as bg
from tests.ds.fits import studies

pytestmark = pytest.mark.filterwarnings("error")


def drawn(family, g, trials=None, count=2000):
    rng = np.random.default_rng(1)
    if family == "Poisson":
        return rng.poisson(rng.gamma(*g, count))
    return np.column_stack([rng.binomial(trials, rng.beta(*g, count)), np.full(count, trials)])


@pytest.mark.parametrize(
    ("family", "g", "trials"),
    [
        ("Poisson", (0.003, 200), None),
        ("Poisson", (1e4, 1e7), None),
        ("Binomial", (0.02, 0.03), 50),
        ("Binomial", (0.01, 1e3), 10**6),
    ],
)
def test_an_extreme_conjugate_prior_is_recovered_without_terms(family, g, trials):
    fit = bg.DS_prior(drawn(family, g, trials), family=family, estimator="ml")
    assert fit.m_val == 0
    assert_allclose(np.log(fit.g_par), np.log(g), atol=0.5)  # sampling error


def test_terms_that_rs_grid_invents_under_a_tiny_shape_are_said_to_be_unsupported():
    with pytest.warns(bg.AccuracyWarning, match="cannot follow a prior with a shape"):
        assert bg.DS_prior(drawn("Poisson", (0.05, 4)), 4, family="Poisson").m_val > 0


def test_the_grid_follows_a_rare_event_prior_or_warns():
    table = drawn("Binomial", (5, 1e5), 10**6, 100)
    fit = bg.DS_prior(table, 0, family="Binomial", estimator="ml")
    assert_allclose(bg.DS_macro_inf(fit, method="mode", iters=2, rng=1).model_modes, fit.prior.mode(), rtol=0.01)
    as_r = bg.DS_prior(table, 0, fit.g_par, "Binomial")
    with pytest.warns(bg.AccuracyWarning, match="steps of the fit's grid"):
        bg.DS_entropy(as_r)
    curve = as_r.plot().lines[0]
    assert_allclose(curve.get_xdata()[curve.get_ydata().argmax()], fit.prior.mode(), rtol=0.01)
    plt.close(curve.figure)


def test_a_maxent_fit_that_rests_on_its_bound_warns():
    with pytest.warns(bg.AccuracyWarning, match="rests on a bound"):
        bg.DS_prior([[0.5, 0.2]] * 50, 2, (0, 4), LP_type="MaxEnt", estimator="ml")


@pytest.mark.parametrize(("family", "empty"), [("Normal", [20, 1e4]), ("Binomial", [0, 0])])
def test_studies_that_say_nothing_change_nothing(family, empty):
    table = np.tile(studies(family), (3, 1))
    plain, padded = (
        bg.DS_prior(rows, 4, family=family, estimator="ml") for rows in (table, np.vstack([[empty] * 200, table]))
    )
    assert plain.m_val > 0
    assert_allclose([*padded.g_par, *padded.LP_par], [*plain.g_par, *plain.LP_par], rtol=1e-3)
    assert_allclose(padded.summary().BIC_gain, plain.summary().BIC_gain, atol=1e-3)
    assert_allclose(bg.DS_posterior_reduce(padded).DS_MN[0], padded.prior.mean(), atol=1e-5)
    assert_array_equal(bg.DS_study_groups(padded).group[200:], bg.DS_study_groups(plain).group)
    tests = [bg.DS_gof_test(fit, 9, rng=1) for fit in (padded, plain)]
    assert_allclose(*([test.statistic, *test.boot_statistic] for test in tests), atol=0.01)


def test_rs_estimators_count_such_studies_and_say_so():
    table = np.vstack([studies("Normal"), [[20, 1e4]] * 200])
    with pytest.warns(bg.AccuracyWarning, match="200 of the studies .* move DL's tau_sq"):
        bg.gMLE_nn(*table.T)
    with pytest.warns(bg.AccuracyWarning, match="200 of the studies say nothing"):
        bg.DS_prior(table, 4, (0.2, 2.4))


@pytest.mark.parametrize(("trials", "cause"), [(1, "one trial"), (30, "both a success and a failure")])
def test_a_spread_that_cannot_be_identified_is_said(trials, cause):
    table = [[0, trials], [trials, trials], [trials, trials]] * 20
    with pytest.warns(bg.AccuracyWarning, match=f"{cause}.*cannot identify"):
        fit = bg.DS_prior(table, family="Binomial", estimator="ml")
    assert_allclose(fit.prior.mean(), 2 / 3)
    assert fit.prior.std() > 0.25 and "cannot identify" in fit.summary().verdict
    with pytest.warns(bg.AccuracyWarning, match="no test can tell"):
        assert bg.DS_gof_test(fit, 19, rng=1).p_value > 0.05


def test_more_terms_than_the_trials_can_identify_are_said():
    with pytest.warns(bg.AccuracyWarning, match="too few to identify LP1"):
        bg.DS_prior([[0, 1], [1, 1], [1, 1]] * 30, 1, (2, 5), "Binomial", estimator="ml")
