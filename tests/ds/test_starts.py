"""The gMLE functions against scipy.stats likelihoods and closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bayesgof_py as bg
from bayesgof_py.studies import marginals
from parity.samples import exposures
from tests.ds.fits import studies


def assert_is_maximum(loglik, point, step=1e-3):
    moves = [np.exp(step * np.array([i, j])) for i in (-1, 0, 1) for j in (-1, 0, 1) if i or j]
    assert all(loglik(*point) > loglik(*(np.array(point) * move)) for move in moves)


def beta_binomial(y, n):
    return lambda a, b: stats.betabinom.logpmf(y, n, a, b).sum()


def gamma_poisson(y, exposure=1):
    return lambda shape, scale: stats.nbinom.logpmf(y, shape, 1 / (1 + scale * exposure)).sum()


@pytest.mark.parametrize("options", [{}, {"exact": True}, {"lower": -np.inf, "optim_method": "SANN"}], ids=str)
def test_beta_start_is_the_maximum(options):
    rat = bg.data("rat")
    found = bg.gMLE_bb(rat.y, rat.n, **options)
    assert_is_maximum(beta_binomial(rat.y, rat.n), found.estimate)
    assert_allclose(found.loglik, beta_binomial(rat.y, rat.n)(*found.estimate), rtol=1e-12)


def test_beta_start_where_r_returns_na():
    y, n = [0, 0, 10, 10, 1, 10], [10] * 6  # the rates' variance is too large for any beta law, so R starts at 0
    found = bg.gMLE_bb(y, n)
    assert found.initial[0] < 0
    assert_is_maximum(beta_binomial(y, n), found.estimate)
    assert np.linalg.eigvalsh(found.hessian).min() > 0


def test_bounds_hold_where_r_returns_na():
    assert_allclose(bg.gMLE_bb([3, 3, 3], [10, 10, 10], upper=7).estimate[1], 7)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: bg.gMLE_bb([0, 0, 0], [5, 6, 7]), "every trial is a failure"),
        (lambda: bg.gMLE_bb([0, 6, 0], [5, 6, 7]), "both a success and a failure"),
        (lambda: bg.gMLE_bb([3, 3, 3], [10, 10, 10]), "no overdispersion"),
        (lambda: bg.gMLE_pg([0, 0, 0]), "every count is zero"),
        (lambda: bg.gMLE_pg([3000, 3001, 2999]), "no overdispersion"),
        (lambda: bg.gMLE_eg([1, 1.1, 0.9]), "no overdispersion"),
        (lambda: bg.DS_prior([[1, 2], [1.1, 2], [0.9, 2]]), "prior variance is zero"),
    ],
)
def test_no_finite_maximum_is_said(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


@pytest.mark.parametrize("call", [lambda: bg.gMLE_bb([4, 5, 6, 5, 3], [10] * 5), lambda: bg.gMLE_pg([2, 3, 2, 3, 4])])
def test_a_search_that_drifts_to_infinity_warns(call):
    with pytest.warns(bg.ConvergenceWarning, match="no overdispersion"):
        call()


def test_gamma_start_where_r_overflows():
    counts = [2500, 3000, 3600, 2800, 4100, 3300]
    assert_is_maximum(gamma_poisson(counts), bg.gMLE_pg(counts))


def test_exact_gamma_start_with_exposure():
    counts, exposure = studies("Poisson"), exposures(80)
    assert_is_maximum(gamma_poisson(counts, exposure), bg.gMLE_pg(counts, exposure, exact=True), step=1e-4)


def test_a_simplex_that_stops_early_warns():
    counts = studies("Poisson")
    with pytest.warns(bg.AccuracyWarning, match="exact=True"):
        stopped = bg.gMLE_pg(counts, start_par=(1e7, 1e7))
    assert gamma_poisson(counts)(*stopped) < gamma_poisson(counts)(*bg.gMLE_pg(counts, exact=True)) - 1


def test_exponential_start_is_the_lomax_maximum():
    times = studies("Exponential")
    assert_is_maximum(lambda shape, scale: stats.lomax.logpdf(times, shape, scale=1 / scale).sum(), bg.gMLE_eg(times))


@pytest.mark.parametrize("method", ["DL", "REML", "MoM"])
def test_equal_standard_errors_give_the_sample_variance_less_the_noise(method):
    y = studies("Normal").y
    assert_allclose(bg.gMLE_nn(y, np.full(40, 0.5), method=method).estimate, [y.mean(), y.var() - 0.25], rtol=1e-12)


def test_one_study_may_hold_all_the_precision():
    assert_allclose(bg.gMLE_nn([0, 3], [1e-12, 1]).tau_sq, (9 - 1) / 2)


def test_identical_estimates_have_no_variance():
    assert bg.gMLE_nn([2, 2, 2], [1, 2, 3], method="SJ").tau_sq == 0


def test_reml_in_small_units():
    y, se = np.array([0.1, 3, -2, 0.3, 8, 0.2]), np.array([0.1, 1, 2, 0.1, 1.5, 0.2])
    with pytest.warns(bg.AccuracyWarning, match="exact=True"):
        bg.gMLE_nn(y * 1e-4, se * 1e-4, method="REML")
    small, large = (bg.gMLE_nn(y * unit, se * unit, method="REML", exact=True).tau_sq / unit**2 for unit in (1e-4, 1))
    assert_allclose(small, large, rtol=1e-10)


# metafor 3.8-1: rma(y, sei = se, method = , control = list(threshold = 1e-14)), with "HE" for "MoM"
@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("DL", (0.30235799648, 0.043051935674)),
        ("SJ", (0.3359130051, 0.11159020786)),
        ("REML", (0.2857064367, 0.029016655882)),
        ("MoM", (0.3364609361, 0.113575)),
    ],
)
def test_exact_estimators_are_metafors(method, expected):
    y, se = [0.1, 0.42, 0.55, -0.2, 0.35, 0.6, 0.05, 0.3, 1.4], [0.04, 0.25, 0.3, 0.35, 0.2, 0.4, 0.3, 0.25, 0.45]
    assert_allclose(bg.gMLE_nn(y, se, method=method, exact=True).estimate, expected, rtol=1e-9)


def test_exact_reml_is_the_highest_point_of_the_restricted_likelihood():
    rng, grid = np.random.default_rng(0), np.append(0, np.geomspace(1e-6, 1e4, 2000))
    for count in rng.integers(2, 12, 100):
        se = rng.lognormal(0, 1.5, count)
        y = rng.normal(0, se) + rng.standard_t(3, count)
        found = bg.gMLE_nn(y, se, method="REML", exact=True).tau_sq
        w = 1 / (se**2 + np.append(found, grid)[:, None])
        deviance = np.log(w.sum(axis=1)) + (w * (y - (w @ y / w.sum(axis=1))[:, None]) ** 2 - np.log(w)).sum(axis=1)
        assert deviance[0] <= deviance.min() + 1e-10


def test_moments_with_negative_weights():
    y, se = [0.0, 0.1, 0.3], [0.1, 1, 2]
    with pytest.warns(bg.AccuracyWarning, match="negative variance"):
        bg.gMLE_nn(y, se, method="MoM")
    assert bg.gMLE_nn(y, se, method="MoM", exact=True).mu_hat == bg.gMLE_nn(y, se, fixed=True).mu_hat


@pytest.mark.parametrize("concentration", [1e2, 2e4, 1e8, 1e12])
def test_likelihoods_keep_their_digits_near_a_point_mass(concentration):
    def rising(a, count):
        return np.log(a + np.arange(count)).sum()

    a, b = 0.3 * concentration, 0.7 * concentration
    assert_allclose(
        marginals.beta_binomial_kernel(a, b, 4, 10), rising(a, 4) + rising(b, 6) - rising(a + b, 10), rtol=1e-11
    )
    by_terms = rising(a, 4) - np.log(24) - a * np.log1p(3 / a) - 4 * np.log1p(a / 3)
    assert_allclose(marginals.gamma_poisson(a, 3 / a, 4, 1), by_terms, rtol=1e-11)
