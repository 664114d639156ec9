"""Posteriors, on R's grid and exact, against adaptive quadrature and closed forms."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import bayesgof_py as bg
from parity.samples import exposures
from tests.ds import oracles
from tests.ds.fits import FAMILIES, NEW_STUDY, fitted, rat_fit, studies, with_prior

every_family = pytest.mark.parametrize("family", FAMILIES)


def assert_exact(distribution, oracle):
    mean, sd = oracle.mean_and_sd()
    assert_allclose([distribution.mean(), distribution.std()], [mean, sd], rtol=0, atol=1e-6 * sd)
    quantiles = distribution.ppf([0.05, 0.5, 0.95])
    assert_allclose([oracle.cdf(q) for q in quantiles], [0.05, 0.5, 0.95], atol=1e-6)
    assert_allclose(distribution.cdf(quantiles), [0.05, 0.5, 0.95], atol=1e-9)
    assert_allclose(distribution.sf(quantiles), [0.95, 0.5, 0.05], atol=1e-9)
    assert_allclose(distribution.pdf(quantiles), oracle.pdf(quantiles), rtol=1e-6)
    assert oracle.pdf(distribution.mode()) >= oracle.pdf(distribution.ppf(np.linspace(0.01, 0.99, 99))).max() * (
        1 - 1e-9
    )


@every_family
@pytest.mark.parametrize("LP_type", ["L2", "MaxEnt"])
def test_exact_against_quadrature(family, LP_type):
    fit = fitted(family, LP_type)
    assert fit.m_val
    assert_exact(fit.prior, oracles.Posterior(fit))
    assert_exact(fit.posterior(*NEW_STUDY[family]), oracles.Posterior(fit, *NEW_STUDY[family]))


def log_uniform(low, high):
    return st.floats(np.log(low), np.log(high)).map(np.exp)


@every_family
@settings(max_examples=10)
@given(
    log_uniform(0.3, 100),
    log_uniform(0.5, 100),
    st.lists(st.floats(-0.8, 0.8).map(lambda c: round(c, 3)), min_size=1, max_size=8),
    st.floats(0, 1),
    log_uniform(1, 1e4),
)
def test_exact_at_any_scale(family, a, b, LP_par, place, precision):
    fit = with_prior(family, (a, b), LP_par)
    study = {
        "Binomial": (round(place * round(precision)), round(precision)),
        "Normal": (a + (10 * place - 5) * np.sqrt(b), 5 / precision),
        "Poisson": (round(3 * place * a * b * precision / 100), precision / 100),
        "Exponential": (precision / (100 * a * b),),
    }[family]
    assert_exact(fit.posterior(*study), oracles.Posterior(fit, *study))


@every_family
def test_a_flat_fit_is_the_conjugate_posterior(family):
    fit = fitted(family, max_m=0)
    ours, theirs = (
        fit.posterior(*NEW_STUDY[family]),
        oracles.conjugate_posterior(family, *fit.g_par, *(*NEW_STUDY[family], 1)[:2]),
    )
    assert_allclose([ours.mean(), ours.var(), ours.median()], [theirs.mean(), theirs.var(), theirs.median()], rtol=1e-8)
    assert_allclose(ours.interval(0.99), theirs.interval(0.99), rtol=1e-7)
    assert_allclose(ours.expect(np.square), theirs.moment(2), rtol=1e-8)
    assert_array_equal(ours.ppf([0, 1]), theirs.support())
    assert_allclose(ours.cdf([-np.inf, np.inf]), [0, 1], atol=1e-15)
    assert_array_equal(ours.pdf([-np.inf, np.inf]), [0, 0])


def test_distributions_broadcast_over_studies():
    several = rat_fit().posterior([0, 4, 9], [10, 14, 20])
    grid = np.array([[0.1], [0.2]])
    assert_allclose(several.cdf(grid)[:, 1], rat_fit().posterior(4, 14).cdf([0.1, 0.2]))
    assert several.mean().shape == several.rvs(rng=1).shape == (3,)
    assert isinstance(rat_fit().prior.mean(), float)


def test_draws_follow_the_distribution():
    prior = rat_fit().prior
    assert stats.kstest(prior.rvs(5000, random_state=1), prior.cdf).pvalue > 0.01
    assert_array_equal(prior.rvs(3, rng=1), prior.rvs(3, random_state=1))


@every_family
def test_the_table_agrees_with_single_studies(family):
    fit = fitted(family)
    table = bg.DS_posterior_reduce(fit, exact=True, cred_interval=0.8, per_study=True)
    one = bg.DS_micro_inf(fit, *np.atleast_1d(np.array(studies(family))[7]), exact=True, cred_interval=0.8)
    assert_allclose(table.iloc[7], [*one.post_vec, one.PEB_median, one.DS_median, one.DS_sd, *one.interval], rtol=1e-7)
    assert_allclose(np.trapezoid(one.post_fit["ds.pos"], one.post_fit["theta.vals"]), 1, atol=0.01)


def test_blocks_do_not_change_the_answer():
    y = np.linspace(-4, 5, 3000)
    assert_allclose(fitted("Normal").posterior(y, 0.5).mean()[::500], fitted("Normal").posterior(y[::500], 0.5).mean())


@pytest.mark.filterwarnings("error")
def test_the_grid_is_quiet_where_it_is_right():
    assert_allclose(bg.DS_micro_inf(rat_fit(), 4, 14).DS_mean, 0.1904, atol=5e-5)
    exact = bg.DS_posterior_reduce(rat_fit(), exact=True)
    assert ((bg.DS_posterior_reduce(rat_fit()).DS_MN - exact.DS_MN).abs() < 0.1 * exact.DS_sd).all()


def test_a_mean_that_the_grid_gets_wrong_warns():
    with pytest.warns(bg.AccuracyWarning, match="exact=True"):
        assert_allclose(bg.DS_micro_inf(rat_fit(), 95, 100).DS_mean, 0.516, atol=5e-4)  # R's value
    assert_exact(rat_fit().posterior(95, 100), oracles.Posterior(rat_fit(), 95, 100))
    assert_allclose(bg.DS_micro_inf(rat_fit(), 95, 100, exact=True).DS_mean, 0.836, atol=5e-4)


def test_the_insurance_table():
    fit = bg.DS_prior(bg.data("AutoIns"), 2, family="Poisson")
    with pytest.warns(bg.AccuracyWarning, match=r"in row 7 \(from 0\), one of 3"):
        on_grid = bg.DS_posterior_reduce(fit).DS_MN
    assert_allclose(on_grid, [0.156, 0.322, 0.517, 0.744, 1.02, 1.56, 3.01, 5.24], rtol=5e-3)  # the paper's Table 4
    exact = [oracles.Posterior(fit, claims).mean_and_sd()[0] for claims in range(8)]
    assert_allclose(bg.DS_posterior_reduce(fit, exact=True).DS_MN, exact, rtol=1e-6)


@pytest.mark.parametrize("max_m", [0, 4])
def test_a_study_beyond_the_grid_gets_the_exact_answer(max_m):
    fit = fitted("Normal", max_m=max_m)
    found, (mean, sd) = bg.DS_micro_inf(fit, 30, 0.1), oracles.Posterior(fit, 30, 0.1).mean_and_sd()
    assert_allclose([found.DS_mean, found.DS_mode, found.PEB_mode], mean, atol=1e-5 * sd)


def test_a_mode_cut_off_by_the_grid_warns():
    with pytest.warns(bg.AccuracyWarning, match="misses the posterior mode"):
        bg.DS_micro_inf(fitted("Normal", max_m=0), 8, 0.5)


@pytest.mark.filterwarnings("ignore::bayesgof_py.AccuracyWarning")
def test_reduce_pairs_each_count_with_its_own_exposure():
    fit, counts, exposure = fitted("Poisson"), studies("Poisson"), exposures(80)
    shape, scale = fit.g_par
    assert_allclose(bg.DS_posterior_reduce(fit, exposure).PEB_MN, (shape + counts) / (1 / scale + exposure))
    with bg.r_quirks():
        assert len(bg.DS_posterior_reduce(fit, exposure)) == np.ptp(counts) + 1


EXTREMES = {
    "rare events": ("Poisson", (0.003, 40), [(0, 1), (1, 1), (25, 1)]),
    "rarer events": ("Poisson", (1e-9, 1e3), [(0, 1), (2, 1)]),
    "U-shaped": ("Binomial", (0.02, 0.004), [(0, 0), (0, 9), (9, 9), (3, 9)]),
    "rare successes": ("Binomial", (0.01, 3e6), [(0, 10), (0, 1e8), (4, 1e8)]),
}


def means_by_levels(family, g, LP_par, new_studies):
    """The posterior means as ratios of integrals over u = G(theta). Where theta underflows it counts as 0 or 1."""
    scores = np.linspace(-40, 40, 40_001)
    y, size = np.array(new_studies).T[:, :, None]
    u, rest, prior = special.expit(scores), special.expit(-scores), oracles.conjugate(family, *g)
    theta = np.where(u < 0.5, prior.ppf(u), prior.isf(rest))
    likelihood = (
        stats.binom.pmf(y, size, theta * (theta > 1e-200)) if family == "Binomial" else stats.poisson.pmf(y, theta)
    )
    mass = likelihood * oracles.u_function(np.array(LP_par), False, u) * u * rest
    return mass @ theta / mass.sum(axis=1)


@pytest.mark.parametrize("case", EXTREMES)
def test_exact_under_tiny_shapes(case):
    family, g, new_studies = EXTREMES[case]
    fit = with_prior(family, g, [0.2, -0.3, 0.1])
    found = fit.posterior(*np.array(new_studies).T).mean()
    assert_allclose(found, means_by_levels(family, g, fit.LP_par, new_studies), rtol=1e-6)


@pytest.mark.parametrize(
    ("family", "g", "study"),
    [("Binomial", (2, 9), (2e10, 1e11)), ("Poisson", (2, 1e11), (3e11, 1)), ("Normal", (1e3, 4), (1001, 1e-14))],
)
def test_a_huge_study_outweighs_the_correction(family, g, study):
    ours, theirs = with_prior(family, g, [0.2, -0.3]).posterior(*study), oracles.conjugate_posterior(family, *g, *study)
    assert_allclose(ours.std(), theirs.std(), rtol=1e-4)
    found, wanted = (
        [ours.mean(), ours.mode(), *ours.interval(0.9)],
        [theirs.mean(), theirs.mean(), *theirs.interval(0.9)],
    )
    assert_allclose(found, wanted, rtol=1e-15, atol=0.01 * theirs.std())


@pytest.mark.parametrize(("family", "study"), [("Binomial", (0, 0)), ("Normal", (3, 1e12))])
def test_an_empty_or_vague_study_gets_the_prior(family, study):
    def summaries(law):
        return [law.mean(), law.std(), law.mode(), *law.interval(0.9)]

    assert_allclose(summaries(fitted(family).posterior(*study)), summaries(fitted(family).prior), rtol=1e-6)


@pytest.mark.parametrize(
    ("family", "g"), [("Normal", (0, 3)), ("Binomial", (2, 9)), ("Binomial", (0.05, 0.3)), ("Poisson", (0.1, 30))]
)
def test_studies_that_share_their_nodes_get_what_they_get_alone(family, g):
    rng = np.random.default_rng(1)
    size = np.exp(rng.uniform(-3, 2, 600)) if family != "Binomial" else rng.integers(0, 300, 600)
    y = rng.normal(0, 3, 600) if family == "Normal" else np.floor(size * rng.uniform(size=600) ** 3 * 1.001)
    fit = with_prior(family, g, [0.1, -0.5, 0, 0.4, 0, -0.2])

    def summaries(rows):
        law = fit.posterior(y[rows], size[rows])
        return np.array([law.std(), law.mean(), law.mode(), *law.interval(0.9)])

    alone = np.hstack([summaries(slice(start, start + 200)) for start in (0, 200, 400)])
    assert_allclose(summaries(slice(None)) / alone[0], alone / alone[0], rtol=0, atol=1e-5)


def test_the_higher_of_two_nearly_equal_peaks_is_the_mode():
    modes = with_prior("Normal", (0, 1), [0, 0, 0, -0.6]).posterior([-1e-5, 1e-5], 3).mode()
    assert modes[0] < -0.3 < 0.3 < modes[1]  # the prior is symmetric, so the least evidence decides
