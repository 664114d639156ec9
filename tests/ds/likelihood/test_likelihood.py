"""The likelihood estimator, against adaptive quadrature, a general optimiser and known priors."""

import itertools

import numpy as np
import pytest
from numpy.polynomial import legendre
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

import bayesgof_py as bg
from bayesgof_py.api.fit import parts_of
from bayesgof_py.ds.likelihood import objectives, selection
from bayesgof_py.ds.likelihood.nodes import SharedRule
from bayesgof_py.ds.likelihood.objectives import L2Likelihood
from bayesgof_py.studies import families
from bayesgof_py.studies.rows import Studies

FAMILIES = ["Normal", "Binomial", "Poisson", "Exponential"]
pytestmark = pytest.mark.filterwarnings("ignore:the likelihood keeps rising")
FORMS = ["L2", "MaxEnt"]


def two_groups(family, k=300, seed=0):
    """Arguments of DS_prior for studies whose prior has two modes."""
    rng = np.random.default_rng(seed)
    high = rng.random(k) < 0.4
    if family == "Normal":
        se = rng.uniform(0.5, 1, k)
        return {"input": np.column_stack([rng.normal(rng.normal(4 * high, 0.7), se), se]), "family": family}
    if family == "Binomial":
        n = rng.integers(20, 50, k)
        return {
            "input": np.column_stack([rng.binomial(n, rng.beta(8 + 18 * high, 32 - 18 * high)), n]),
            "family": family,
        }
    if family == "Poisson":
        exposure = rng.uniform(1, 4, k)
        return {"input": rng.poisson(rng.gamma(8 + 32 * high, 0.15) * exposure), "exposure": exposure, "family": family}
    return {"input": rng.exponential(1 / rng.gamma(10, 0.05 + 3 * high)), "family": family}


def ml(arguments, **options):
    return bg.DS_prior(**arguments, estimator="ml", **options)


def lp(u, order):
    return legendre.legvander(2 * np.asarray(u) - 1, order) * np.sqrt(2 * np.arange(order + 1) + 1)


def u_function(fit, u):
    c = np.asarray(fit.LP_par)
    return np.exp(lp(u, len(c) - 1) @ c) if fit.LP_type == "MaxEnt" else lp(u, len(c)) @ np.append(1, c)


def conjugate(family, a, b):
    if family == "Normal":
        return stats.norm(a, b**0.5)
    return stats.beta(a, b) if family == "Binomial" else stats.gamma(a, scale=b)


def likelihood_matrix(arguments, theta):
    table, family = np.asarray(arguments["input"]), arguments["family"]
    if family == "Normal":
        return stats.norm.pdf(table[:, :1], theta, table[:, 1:])
    if family == "Binomial":
        return stats.binom.pmf(table[:, :1], table[:, 1:], theta)
    if family == "Poisson":
        return stats.poisson.pmf(table[:, None], theta * arguments["exposure"][:, None])
    return stats.expon.pdf(table[:, None], scale=1 / theta)


# A midpoint rule in u, crowded toward the ends.
EDGES = np.sin(np.linspace(0, np.pi / 2, 1501)) ** 2
U, DU = (EDGES[1:] + EDGES[:-1]) / 2, np.diff(EDGES)


@pytest.mark.parametrize(
    ("family", "g", "y", "size"),
    [
        ("Normal", (1e6, 4.0), [1e6 + 1, 1e6 - 2, 1e6 + 3, 1e6 + 40], [1, 0.003, 50, 1]),
        ("Binomial", (2.3, 14.1), [4, 0, 95, 30_000], [14, 0, 100, 200_000]),
        ("Binomial", (0.2, 0.3), [0, 5, 1, 700], [5, 5, 2, 1000]),
        ("Poisson", (0.3, 2.0), [0, 1, 40, 5000], [1, 0.01, 1, 10_000]),
        ("Exponential", (3.0, 1e-4), [1e-3, 3e3, 1e7], [1, 1, 1]),
    ],
)
def test_posterior_moments_match_adaptive_quadrature(family, g, y, size):
    a, b = families.FAMILIES[family].update(*g, np.array(y, float), np.array(size, float))
    prior, posteriors = conjugate(family, *g), conjugate(family, a, b)
    expected, _ = integrate.quad_vec(
        lambda z: stats.norm.pdf(z) * lp(prior.cdf(posteriors.ppf(stats.norm.cdf(z))), 8)[:, 1:], -6.5, 6.5, epsabs=1e-7
    )
    assert_allclose(SharedRule(families.FAMILIES[family].law, g, 8).moments(a, b), expected, atol=1e-6)


@pytest.mark.parametrize(("family", "form"), list(itertools.product(FAMILIES, FORMS)))
def test_fit_is_a_density_that_no_general_optimiser_improves(family, form):
    arguments = two_groups(family)
    fit = ml(arguments, LP_type=form)
    assert (fit.converged, fit.LP_type, fit.g_refitted) == (True, form, True)
    assert u_function(fit, np.linspace(0, 1, 200_001)).min() >= 0
    assert_allclose(integrate.quad(lambda u: u_function(fit, u)[0], 0, 1, epsabs=1e-12, limit=200)[0], 1, atol=1e-10)

    kernel = likelihood_matrix(arguments, conjugate(family, *fit.g_par).ppf(U)) * DU
    terms = np.flatnonzero(fit.LP_max_smt)
    basis, ends = lp(U, 8)[:, terms + 1], lp(EDGES, 8)[:, terms + 1]

    def loss(c):
        d = np.exp(basis @ c) if form == "MaxEnt" else 1 + basis @ c
        return -np.log(np.maximum(kernel @ d / (DU @ d), 1e-300)).mean()

    ours = fit.LP_max_smt[terms]
    # A MaxEnt fit that has run into its bound is compared within its own norm.
    room = max(objectives.MAXENT_RADIUS**2, ours @ ours)
    allowed = (lambda c: room - c @ c) if form == "MaxEnt" else (lambda c: 1 + ends @ c)
    rival = optimize.minimize(loss, 0.5 * ours, method="SLSQP", constraints={"type": "ineq", "fun": allowed}, tol=1e-12)
    assert_allclose(loss(ours), rival.fun, atol=1e-5)  # the midpoint rule's error
    assert_allclose(fit.summary().loglik, -300 * loss(ours), atol=0.01)


@pytest.mark.parametrize("form", FORMS)
def test_moving_g_reaches_a_maximum_above_the_held_fit(form):
    arguments = two_groups("Binomial")
    moved = ml(arguments, LP_type=form)
    best = moved.summary()
    held = ml(arguments, LP_type=form, g_par=best.conjugate_par)
    assert np.array_equal(held.g_par, best.conjugate_par) and not held.g_refitted
    assert best.BIC_gain > held.summary().BIC_gain + 0.1
    for factors in ([1.05, 1.05], [0.95, 0.95], [1.03, 1], [0.97, 1]):
        assert ml(arguments, LP_type=form, g_par=moved.g_par * factors).summary().BIC_gain < best.BIC_gain
    assert moved.dev_df.dev.idxmax() + 1 == moved.m_val
    assert_allclose(300 * moved.dev_df.dev.max(), best.BIC_gain - 2, atol=0.2)  # selection bounds d on a grid alone


@pytest.mark.parametrize("family", FAMILIES)
def test_uncorrected_fit_is_the_conjugate_maximum(family):
    fit = ml(two_groups(family), max_m=0)
    studies = parts_of(fit).studies
    rival = optimize.minimize(
        lambda logs: -parts_of(fit).family.log_marginal(*np.exp(logs), studies.y, studies.size).sum(),
        [0, 0],
        method="Nelder-Mead",
        tol=1e-9,
    )
    assert_allclose(fit.g_par, np.exp(rival.x), rtol=1e-4)


@pytest.mark.usefixtures("bayesgof_data")
def test_stepwise_selection_agrees_with_enumeration():
    fit = bg.DS_prior(bg.data("galaxy"), max_m=6, g_par=(85.5, 3304), estimator="ml")
    model = L2Likelihood(families.NORMAL, (85.5, 3304), parts_of(fit).studies, 6, 200)
    subsets = [terms for count in range(1, 7) for terms in itertools.combinations(range(6), count)]
    best = max(subsets, key=lambda terms: 2 * model.maximise(terms).gain - np.log(324) * len(terms))
    assert tuple(np.flatnonzero(fit.LP_par)) == best


def test_recovers_known_coefficients_from_studies_too_precise_for_the_grid():
    rng, truth = np.random.default_rng(1), [0, 0, 0.3]
    u = rng.random(6000)
    u = u[2 * rng.random(6000) < lp(u, 3) @ np.append(1, truth)]
    table = np.column_stack([rng.normal(stats.norm.ppf(u), 0.003), np.full(len(u), 0.003)])
    assert_allclose(bg.DS_prior(table, g_par=(0, 1), estimator="ml").LP_par, truth, atol=3 / len(u) ** 0.5)


def test_rarely_finds_structure_under_a_conjugate_prior():
    rng = np.random.default_rng(2)
    tables = [np.column_stack([rng.binomial(30, rng.beta(3, 7, 100)), np.full(100, 30)]) for _ in range(60)]
    found = {
        criterion: sum(bg.DS_prior(t, family="Bin", estimator="ml", smooth_crit=criterion).m_val > 0 for t in tables)
        for criterion in ("BIC", "AIC")
    }
    assert found["BIC"] <= 3 < found["AIC"]


@pytest.mark.parametrize("form", FORMS)
def test_weights_stand_for_repeated_rows(form):
    table = two_groups("Binomial")["input"]
    rows, counts = np.unique(table, axis=0, return_counts=True)
    weighted = bg.DS_prior(
        np.vstack([rows, [50, 50]]), family="Bin", LP_type=form, estimator="ml", weights=np.append(counts, 0)
    )
    assert_allclose(weighted.LP_par, bg.DS_prior(table, family="Bin", LP_type=form, estimator="ml").LP_par, atol=1e-9)


def test_units_do_not_matter():
    normal, poisson = two_groups("Normal"), two_groups("Poisson")
    assert_allclose(ml(normal | {"input": 1e-6 * normal["input"] + [3, 0]}).LP_par, ml(normal).LP_par, atol=1e-4)
    assert_allclose(ml(poisson | {"exposure": 1e5 * poisson["exposure"]}).LP_par, ml(poisson).LP_par, atol=1e-4)


@pytest.mark.parametrize("form", FORMS)
def test_the_route_for_very_many_studies_gives_the_same_fit(form, monkeypatch):
    rng = np.random.default_rng(3)
    se = rng.uniform(0.95, 1.05, 3000)
    table = np.column_stack([rng.normal(rng.normal(3 * (rng.random(3000) < 0.3), 1), se), se])
    direct = bg.DS_prior(table, 4, (1, 3), LP_type=form, estimator="ml")
    monkeypatch.setattr(selection, "_MOST_ROWS_SEARCHED", 100)
    monkeypatch.setattr(objectives, "_MOST_CELLS_KEPT", 200_000)
    assert len(selection.binned(families.NORMAL, (1, 3), Studies.of(*table.T)).y) < 1000
    assert_allclose(bg.DS_prior(table, 4, (1, 3), LP_type=form, estimator="ml").LP_par, direct.LP_par, atol=1e-4)


@pytest.mark.parametrize(
    ("family", "table", "common"),
    [
        ("Normal", [[1.0, 2], [1.2, 2], [0.8, 2], [1.0, 2]], stats.norm(1, 1)),
        ("Binomial", [[0, 10]] * 9, stats.beta(0.5, 90.5)),
        ("Binomial", [[30, 100]] * 9, stats.beta(270.5, 630.5)),
        ("Poisson", [0] * 20, stats.gamma(0.5, scale=1 / 20)),
        ("Poisson", [3] * 200, stats.gamma(600.5, scale=1 / 200)),
        ("Exponential", [0.9, 1.0, 1.1] * 100, stats.gamma(300, scale=1 / 300)),
    ],
)
def test_without_overdispersion_the_prior_is_the_posterior_of_the_common_value(family, table, common):
    with pytest.warns(bg.AccuracyWarning, match="no overdispersion|every (trial|count) is"):
        fit = bg.DS_prior(table, family=family, estimator="ml")
    assert fit.m_val == 0
    assert_allclose([fit.prior.mean(), fit.prior.std()], [common.mean(), common.std()], rtol=5e-3)
    assert bg.DS_macro_inf(fit, iters=5, rng=1).rejected == 0


@pytest.mark.parametrize("form", FORMS)
def test_a_held_g_that_is_far_too_wide_is_narrowed(form):
    fit = bg.DS_prior([[0.5, 0.2]] * 50, g_par=(0, 4), LP_type=form, estimator="ml")
    assert fit.converged and np.linalg.norm(fit.LP_max_smt) < 1.1 * objectives.MAXENT_RADIUS
    assert fit.prior.cdf(1.5) - fit.prior.cdf(-0.5) > 2 * np.diff(stats.norm.cdf([-0.5, 1.5], 0, 2))[0]


def test_an_unfinished_search_warns():
    with pytest.warns(bg.ConvergenceWarning, match="allow more iters"):
        assert not ml(two_groups("Normal"), iters=2).converged


def test_refuses_what_has_no_likelihood():
    with pytest.raises(ValueError, match="input: holds one study"):
        bg.DS_prior([[1, 1]], estimator="ml")
    with pytest.raises(ValueError, match=r"input: row 1 .* whole numbers"):
        bg.DS_prior([1, 2.5, 7], family="Poisson", estimator="ml")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("family", "form"), list(zip(FAMILIES, FORMS * 2, strict=True)))
def test_other_functions_accept_the_fit(family, form):
    fit = ml(two_groups(family, k=120), LP_type=form, max_m=4)
    assert fit.m_val > 0
    y, size = parts_of(fit).studies.y[0], parts_of(fit).studies.size[0]
    study = {"Poisson": {"e_0": size}, "Exponential": {}}.get(family, {"n_0": size})
    mean = fit.posterior(y, *study.values()).mean()
    assert_allclose([bg.DS_micro_inf(fit, y, **study).DS_mean, bg.DS_posterior_reduce(fit).DS_MN[0]], mean)
    assert_allclose(bg.DS_Finite_Bayes(fit, y, iters=4, rng=1, **study).post_vec[1], mean, rtol=0.3)
    macro = bg.DS_macro_inf(fit, iters=4, rng=1)
    assert (macro.rejected, macro.unstable) == (0, 0)
    assert abs(macro.boot_mean.mean() - macro.model_mean) < 4 * macro.mean_sd
    draws = bg.DS_sampler(2000, fit.g_par, fit.LP_par, parts_of(fit).family.law.name, form, rng=1)
    assert stats.kstest(draws, fit.prior.cdf).pvalue > 0.001
    assert bg.rPPD_ds(fit, 2, rng=1).y_matrix.shape == (2, 120)
    assert bg.maxent_obj_convert(fit).LP_type == "MaxEnt" and bg.DS_entropy(fit).ent > 0
