"""The group and regression samplers against posterior moments found without sampling."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import predinf as pi

SCANS = 200_000
SOURCE = np.random.default_rng(3)
X = np.column_stack([np.ones(14), SOURCE.normal(2, 1, (14, 2))])
Y = X @ [1, 2, -1] + SOURCE.normal(size=14)
NEW = np.array([[1, 2, 2], [1, -1, 4]])
LABELS = np.repeat([1, 2, 3, 4], [3, 6, 4, 5])
SCORES = SOURCE.normal(np.array([40, 48, 55, 61])[LABELS - 1], 6)


def variance_grid(nu0, s20, size=150):
    """Variances, and the inverse-gamma prior's mass around each."""
    grid = s20 * np.geomspace(1e-3, 1e3, size)
    return grid, stats.invgamma.pdf(grid, nu0 / 2, scale=nu0 * s20 / 2) * grid


def linear_posterior(design, y, mean, covariances, variances, masses):
    """Posterior moments of coefficients with a normal prior, mixed over a grid of (prior covariance, variance).

    Returns the grid's posterior weights, and the coefficients' mean and covariance.
    """
    marginal = design @ covariances @ design.T + variances[:, None, None] * np.eye(len(y))
    inverse, miss = np.linalg.inv(marginal), y - design @ mean
    weights = masses * np.exp(-0.5 * (np.linalg.slogdet(marginal)[1] + miss @ inverse @ miss))
    weights /= weights.sum()
    gain = covariances @ design.T @ inverse
    means = mean + gain @ miss
    second = covariances - gain @ design @ covariances + means[:, :, None] * means[:, None, :]
    centre = weights @ means
    return weights, centre, np.tensordot(weights, second, 1) - np.outer(centre, centre)


def assert_moments(draws, mean, covariance):
    """Within 0.02 standard deviations: over four Monte Carlo errors, allowing for the chains' correlation."""
    sds = np.sqrt(np.diag(covariance))
    assert_allclose((draws.mean(axis=0) - mean) / sds, 0, atol=0.02)
    assert_allclose((np.cov(draws.T) - covariance) / np.outer(sds, sds), 0, atol=0.02)


def test_two_groups():
    first, second = SCORES[:9], SCORES[11:]
    design, new = np.column_stack([np.ones(16), np.repeat([1, -1], [9, 7])]), np.array([[1, 1], [1, -1]])
    variances, masses = variance_grid(3, 50)
    weights, mean, cov = linear_posterior(design, np.r_[first, second], [45, 2], np.diag([9, 4]), variances, masses)
    draws = pi.rpredNormIG2(SCANS, first, second, mu0=45, g20=9, d0=2, t20=4, nu0=3, s20=50, rng=1)
    assert_moments(draws, new @ mean, new @ cov @ new.T + weights @ variances * np.eye(2))


def test_many_groups_draw_the_variance_from_their_own_residuals():
    (within, within_mass), (between, between_mass) = variance_grid(3, 50, 60), variance_grid(6, 80, 60)
    sigma2, tau2 = (grid.ravel() for grid in np.meshgrid(within, between))
    # The unknowns are the four group means and then mu.
    covariances = 25 + tau2[:, None, None] * np.diag([1, 1, 1, 1, 0])
    masses = np.outer(between_mass, within_mass).ravel()
    weights, mean, cov = linear_posterior(np.eye(5)[LABELS - 1], SCORES, np.full(5, 45), covariances, sigma2, masses)
    draws = pi.rpredNormIGk(SCANS, np.c_[LABELS, SCORES], nu0=3, s20=50, eta0=6, t20=80, mu0=45, g20=25, rng=1)
    assert_moments(np.c_[draws.THETA, draws.MST[:, 0]], mean, cov)
    assert_moments(draws.YTILDE, mean[:4], cov[:4, :4] + weights @ sigma2 * np.eye(4))
    assert_allclose(draws.MST[:, 1:].mean(axis=0), [weights @ sigma2, weights @ tau2], rtol=0.01)


@pytest.mark.parametrize("gprior", [True, False])
def test_regression(gprior):
    variances, masses = variance_grid(3, 2)
    beta0, Sigma0 = np.array([0.5, 1, 0]), np.array([[2, 0.3, -0.2], [0.3, 0.5, 0.1], [-0.2, 0.1, 0.4]])
    prior = (np.zeros(3), 14 * variances[:, None, None] * np.linalg.inv(X.T @ X)) if gprior else (beta0, Sigma0)
    weights, mean, cov = linear_posterior(X, Y, *prior, variances, masses)
    draws = pi.rpredNormReg(SCANS, NEW, X, Y, *(() if gprior else prior), nu0=3, s20=2, gprior=gprior, rng=1)
    assert_moments(draws.betas, mean, cov)
    assert_moments(draws.predictions.T, NEW @ mean, NEW @ cov @ NEW.T + weights @ variances * np.eye(2))
    assert draws.sigma2.mean() == pytest.approx(weights @ variances, rel=0.01)


@pytest.mark.parametrize("prior", [{}, {"beta0": np.zeros(3), "Sigma0": np.eye(3), "gprior": False}])
def test_regression_on_100000_rows_needs_a_few_copies_of_the_data(prior):
    source = np.random.default_rng(1)
    design = source.normal(size=(100_000, 3))
    response = design @ [1, 2, -1] + source.normal(size=100_000)
    pi.rpredNormReg(2, NEW, X, Y, **prior)  # compile first
    tracemalloc.start()
    draws = pi.rpredNormReg(200, NEW, design, response, **prior, rng=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10 * design.nbytes
    assert_allclose(draws.betas.mean(axis=0), [1, 2, -1], atol=0.015)  # 4.7 standard errors


def test_g_prior_ignores_the_origin_and_units_of_a_column():
    def moved(rows):
        return rows * [1, 1e-9, 1] + [0, 0, 1e7]  # X'X is then singular to working precision

    plain, awkward = pi.rpredNormReg(50, NEW, X, Y, rng=1), pi.rpredNormReg(50, moved(NEW), moved(X), Y, rng=1)
    assert_allclose(awkward.sigma2, plain.sigma2, rtol=1e-7)
    tails = [pi.rpredNormReg(SCANS, move(NEW), move(X), Y, rng=1).predictions for move in (np.array, moved)]
    assert_moments(tails[1].T, tails[0].mean(axis=1), np.cov(tails[0]))


NAMES = np.array(["ash", "birch", "cedar", "fir"])[LABELS - 1]


@pytest.mark.parametrize(
    ("table", "groups"),
    [
        (np.c_[LABELS * 10 - 10, SCORES], (0, 10, 20, 30)),
        (list(zip(NAMES.tolist(), SCORES, strict=True)), ("ash", "birch", "cedar", "fir")),
        (pd.DataFrame({"g": NAMES, "y": SCORES}).iloc[::-1], ("ash", "birch", "cedar", "fir")),
        (pl.DataFrame({"g": NAMES, "y": SCORES}), ("ash", "birch", "cedar", "fir")),
        (pd.DataFrame({"g": pd.Categorical.from_codes(LABELS, list("zyxwv")), "y": SCORES}), tuple("yxwv")),
    ],
    ids=["gaps and zero", "pairs", "pandas", "polars", "categorical"],
)
def test_any_table_and_labels(table, groups):
    draws = pi.rpredNormIGk(20, table, rng=1)
    assert draws.groups == groups
    assert_allclose(draws.YTILDE, pi.rpredNormIGk(20, np.c_[LABELS, SCORES], rng=1).YTILDE, rtol=1e-10)


@pytest.mark.parametrize(
    "table",
    [[(1, 3), (2, 4), (2, 6)], [(1, 3), (2, 4)], [(1, 3), (1, 4)], [(1, 3), (1, 5), (2, 5), (2, 3)]],
    ids=["one value in a group", "one value in each", "one group", "equal means"],
)
def test_groups_that_give_no_starting_variance(table):
    # A firm prior pins mu to 4 and both variances to 1, so the first group's mean is a weighted average.
    firm = {"nu0": 1e9, "eta0": 1e9, "mu0": 4, "g20": 1e-9}
    own = [value for group, value in table if group == 1]
    theta = pi.rpredNormIGk(20_000, table, **firm, rng=1).THETA[:, 0]
    assert theta.mean() == pytest.approx((4 + sum(own)) / (1 + len(own)), abs=0.02)  # 4 standard errors


def test_results_are_frozen_picklable_lists():
    groups, regression = pi.rpredNormIGk(3, np.c_[LABELS, SCORES]), pi.rpredNormReg(3, NEW[0], X, Y)
    assert groups.keys() == ["YTILDE", "THETA", "MST"]
    assert [regression[name].shape for name in regression] == [(3, 3), (3,), (1, 3)]
    assert_array_equal(pickle.loads(pickle.dumps(groups))["MST"], groups.MST)
    with pytest.raises(ValueError, match="read-only"):
        regression.betas[0] = 0
