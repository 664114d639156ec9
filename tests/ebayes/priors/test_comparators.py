"""The NPMLE, g-modelling and Robbins's formula, against scipy.stats densities and general-purpose optimisers."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, special, stats

from bayesgof_py import ConvergenceWarning
from bayesgof_py.ebayes import deconvolve, npmle, robbins
from bayesgof_py.ebayes.priors import constrained_newton, g_modelling

pytestmark = pytest.mark.filterwarnings("ignore::bayesgof_py.AccuracyWarning")  # test_hard_data.py tries those

CLAIMS = [7840, 1317, 239, 42, 14, 4, 4, 1]
DENSITIES = {
    "Normal": lambda y, se, theta: stats.norm.pdf(y, theta, se),
    "Binomial": stats.binom.pmf,
    "Poisson": lambda y, exposure, theta: stats.poisson.pmf(y, theta * exposure),
    "Exponential": lambda y, exposure, theta: stats.expon.pdf(y, scale=1 / (theta * exposure)),
    "truncated": lambda y, e, theta: stats.poisson.pmf(y, (theta + 1e-14) * e) / -np.expm1(-(theta + 1e-14) * e),
}


def studies(model, seed=0, k=80):
    """y, size, the fit's options, and a fine grid that reaches well beyond the data."""
    rng = np.random.default_rng(seed)
    if model == "Normal":
        se = rng.uniform(0.2, 1.5, k)
        y = rng.standard_t(2, k) + se * rng.normal(size=k)
        return y, se, {"family": model}, np.linspace(y.min() - 3, y.max() + 3, 4001)
    if model == "Binomial":
        n = rng.integers(1, 60, k)
        return rng.binomial(n, rng.beta(0.4, 0.7, k)), n, {"family": model}, np.linspace(0, 1, 4001)
    theta, exposure = rng.lognormal(0.5, 1.2, k), rng.uniform(0.3, 3, k)
    if model == "Exponential":
        return rng.exponential(1 / (theta * exposure)), exposure, {"family": model}, np.geomspace(1e-3, 1e5, 4001)
    y = rng.poisson(theta * exposure)
    seen = y >= (model == "truncated")
    options = {"family": "Poisson", "zero_truncated": model == "truncated"}
    return y[seen], exposure[seen], options, np.linspace(0, np.sqrt(2 * np.max(y / exposure)), 4001) ** 2


def density(model, y, size, theta):
    return DENSITIES[model](y[:, None], size[:, None], theta)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("model", DENSITIES)
def test_npmle_meets_the_gradient_condition_everywhere(model, seed):
    y, size, options, grid = studies(model, seed)
    fit = npmle(y, size, **options)
    grid = grid[grid <= fit.max_rate]
    marginal = density(model, y, size, fit.support) @ fit.mass
    gradient = np.mean(density(model, y, size, grid) / marginal[:, None], axis=0) - 1
    assert fit.converged and gradient.max() <= fit.max_gradient + 1e-10 <= 1.01e-8
    assert_allclose(fit.gradient(grid), gradient, atol=1e-10)
    assert_allclose(fit.log_likelihood, np.log(marginal).sum(), rtol=1e-11)
    assert (fit.mass > 0).all() and fit.mass.sum() == pytest.approx(1) and np.diff(fit.support).min() > 1e-3


@pytest.mark.parametrize("model", DENSITIES)
def test_em_approaches_the_npmle_from_below(model):
    y, size, options, grid = studies(model)
    likelihood = density(model, y, size, grid[::8])
    mass = np.full(likelihood.shape[1], 1 / likelihood.shape[1])
    for _ in range(1000):
        mass *= (1 / (likelihood @ mass)) @ likelihood / len(y)
    options |= {"max_rate": np.inf} if model == "Exponential" else {}
    assert 0 < npmle(y, size, **options).log_likelihood - np.log(likelihood @ mass).sum() < 0.1


def test_npmle_of_two_normal_studies_in_closed_form():
    # Within two standard errors of each other they share one point; beyond, the points solve a = y tanh(a y).
    assert_allclose(npmle([-0.9, 0.9], 1).support, [0], atol=1e-4)
    apart = optimize.brentq(lambda a: a - 1.3 * np.tanh(1.3 * a), 0.1, 2)
    fit = npmle([-1.3, 1.3], 1)
    assert_allclose([fit.support, fit.mass], [[-apart, apart], [0.5, 0.5]], atol=3e-4)  # the square root of tolerance


@pytest.mark.parametrize(
    ("y", "size", "family", "point"),
    [([0, 0], 5, "Binomial", 0), ([5], 5, "Binomial", 1), ([0, 0], 2, "Poisson", 0), ([4], 1, "Exponential", 0.25)],
)
def test_equal_studies(y, size, family, point):
    assert_allclose(npmle(y, size, family).support, [point], atol=1e-15)
    assert deconvolve(y, size, family).converged


def test_npmle_keeps_a_far_outlier_and_a_precise_study():
    y = np.append(np.random.default_rng(1).normal(size=300), [1e6, 0.4])
    fit = npmle(y, np.append(np.ones(301), 1e-7))
    assert fit.converged
    assert_allclose(fit.mean[-2:], [1e6, 0.4], rtol=1e-8)
    assert fit.mass[-1] == pytest.approx(1 / 302)


def test_npmle_reports_an_unfinished_search():
    y, size, options, grid = studies("Normal")
    with pytest.warns(ConvergenceWarning, match="max_steps=1"):
        fit = npmle(y, size, max_steps=1, **options)
    assert not fit.converged and "NOT CONVERGED" in repr(fit)
    assert fit.max_gradient == pytest.approx(fit.gradient(grid).max(), rel=1e-2)
    assert 0 < npmle(y, size).log_likelihood - fit.log_likelihood < len(y) * fit.max_gradient


def test_spline_basis_is_rs():
    # R 4.2.2: splines::ns(1:7, df = 3), centred and scaled to length one; rows 1, 4 and 7.
    recorded = [
        [-0.2115442088, -0.8303665284, -0.008511666958],
        [0.2800380696, 0.2859613337, -0.3254759474],
        [-0.4306764307, 0.1745618698, 0.7549365064],
    ]
    assert_allclose(g_modelling.spline_basis(7, 3)[::3], recorded, atol=1e-9)


@pytest.mark.parametrize("model", DENSITIES)
def test_deconvolve_maximises_the_penalised_likelihood(model):
    y, size, options, grid = studies(model)
    support = np.linspace(grid[0], grid[-1], 150) if model != "Exponential" else np.geomspace(0.01, 100, 150)
    fit = deconvolve(y, size, support=support + 1e-3 * (model == "truncated"), df=4, penalty=0.5, **options)
    likelihood, basis = density(model, y, size, fit.support), g_modelling.spline_basis(len(fit.support), 4)

    def loss(alpha):
        return 0.5 * np.linalg.norm(alpha) - np.log(likelihood @ special.softmax(basis @ alpha)).sum()

    oracle = optimize.minimize(loss, np.ones(4), method="BFGS", jac="3-point", options={"gtol": 1e-8})
    assert fit.converged
    assert_allclose(fit.mass, special.softmax(basis @ oracle.x), rtol=1e-4)
    assert_allclose(0.5 * np.linalg.norm(fit.coefficients) - fit.log_likelihood, oracle.fun, rtol=1e-10)


def test_a_heavy_penalty_leaves_the_prior_flat():
    assert_allclose(deconvolve([0, 1, 3], 1, support=np.arange(-2, 6), penalty=50).mass, 1 / 8)


def test_deconvolve_recovers_a_normal_prior():
    rng = np.random.default_rng(2)
    fit = deconvolve(rng.normal(3, np.sqrt(5), 20_000), 1)
    table = fit.predict([0, 3, 6], 1)
    assert_allclose(table["mean"], 3 + 0.8 * np.array([-3, 0, 3]), atol=0.05)
    assert_allclose(table["sd"], np.sqrt(0.8), atol=0.03)


def test_deconvolve_reports_an_unfinished_search(monkeypatch):
    monkeypatch.setattr(g_modelling, "MAX_STEPS", 1)
    with pytest.warns(ConvergenceWarning, match="raise penalty"):
        assert not deconvolve(*studies("Normal")[:2]).converged


@pytest.mark.parametrize("method", [npmle, deconvolve])
@pytest.mark.parametrize("model", DENSITIES)
def test_summaries_follow_bayes_rule(method, model):
    y, size, options, _ = studies(model, k=12)
    support = {"support": deconvolve(y, size, **options).support} if method is deconvolve else {}
    fit = method(y, size, **options, **support)
    table = fit.table(0.8)
    for row, joint in enumerate(density(model, y, size, fit.support) * fit.mass):
        law = stats.rv_discrete(values=(np.arange(len(joint)), joint / joint.sum()))
        mean = fit.support @ law.pk
        modes = fit.support[np.isclose(joint, joint.max(), rtol=1e-12, atol=0)]  # two, where y is half of n
        mode = modes[abs(modes - table["mode"].iloc[row]).argmin()]
        expected = [mean, np.sqrt((fit.support - mean) ** 2 @ law.pk), mode]
        expected += list(fit.support[law.ppf([0.5, 0.1, 0.9]).astype(int)])
        assert_allclose(table.iloc[row, 2:], expected, rtol=1e-8, atol=1e-10)
    assert_array_equal(fit.interval(0.8), table[["lower", "upper"]])
    assert_array_equal(fit.mean, table["mean"])
    assert fit.predict(y, size, level=0.8).equals(table)


@pytest.mark.parametrize("method", [npmle, deconvolve])
def test_weights_units_and_blocks_change_nothing(method, monkeypatch):
    y, se = studies("Normal", k=30)[:2]
    weights = np.arange(30) % 4
    fit = method(y, se, weights=weights)
    assert_allclose(method(np.repeat(y, weights), np.repeat(se, weights)).mean, np.repeat(fit.mean, weights))
    assert_allclose(method(1e-6 * y + 1, 1e-6 * se, weights=weights).mean, 1e-6 * fit.mean + 1, rtol=0, atol=1e-9)
    monkeypatch.setattr(constrained_newton, "BLOCK_ROWS", 4)
    monkeypatch.setattr(constrained_newton, "CACHED_CELLS", 0)
    monkeypatch.setattr(constrained_newton, "WINDOW", 6)
    assert_allclose(method(y, se, weights=weights).mean, fit.mean, atol=1e-3)


def test_robbins_gives_table_4():
    fit = robbins(np.repeat(np.arange(8), CLAIMS))
    assert_allclose(fit.table()["mean"], [0.168, 0.363, 0.527, 1.33, 1.43, 6.00, 1.75, np.nan], rtol=3e-3)
    assert fit.table().equals(robbins(range(8), weights=CLAIMS).table())
    assert fit.mean[0] == 1317 / 7840


def test_robbins_is_bayes_rule_at_the_true_frequencies():
    counts = np.arange(12)
    fit = robbins(counts, weights=1e4 * stats.nbinom.pmf(counts, 2, 1 / 4))  # a gamma prior: shape 2, scale 3
    assert_allclose(fit.mean[:-1], (2 + counts[:-1]) * 3 / 4)


def test_robbins_standard_error_matches_simulation():
    tables = np.random.default_rng(3).multinomial(9461, np.divide(CLAIMS, 9461), 4000)
    spread = np.std([1, 2] * tables[:, 1:3] / tables[:, :2], axis=0)
    assert_allclose(robbins(range(8), weights=CLAIMS).table()["se"][:2], spread, rtol=0.05)


def test_robbins_has_no_estimate_beside_a_gap():
    assert_array_equal(robbins([0, 1, 3, 4, 4]).predict([0, 1, 2, 3, 4])["mean"], [1, np.nan, np.nan, 8, np.nan])


@pytest.mark.parametrize("method", [npmle, deconvolve, lambda y, family: robbins(y)])
def test_results_keep_labels_pickle_print_and_plot(method):
    import matplotlib.pyplot as plt

    counts = pd.Series([0, 1, 1, 2, 9], list("abcde"))
    fit = pickle.loads(pickle.dumps(method(counts, family="Pois")))
    assert fit.mean.index.equals(counts.index)
    assert "mean" in repr(fit) and "<table" in fit._repr_html_()
    ax = fit.plot()
    assert ax.lines and ax.get_xlabel() and ax.get_ylabel()
    plt.close("all")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: npmle([1, 2]), "size: is missing"),
        (lambda: npmle([1, 2], [1, 0]), "size: row 1"),
        (lambda: npmle([1, 2, 3], [1, 1]), "unequal lengths"),
        (lambda: npmle([1, np.nan], 1), "y: row 1 .* missing"),
        (lambda: npmle([1, 1e30], 1), "y: row 1 .* too extreme"),
        (lambda: npmle([1, 7], 5, "Binomial"), "row 1 .* 7 successes in 5"),
        (lambda: npmle([1, 0.5], family="Poisson"), "whole numbers"),
        (lambda: npmle([1, 0], family="Exponential"), "a waiting time must"),
        (lambda: npmle([1, 0], family="Poisson", zero_truncated=True), "start at 1"),
        (lambda: npmle([1, 2], 1, zero_truncated=True), "zero_truncated: applies to Poisson"),
        (lambda: npmle([1, 2], 1, weights=[1, -1]), "weights: row 1"),
        (lambda: npmle([1, 2], 1, weights=[0, 0]), "all are zero"),
        (lambda: npmle(pd.Series([1, 2, 3], [0, 0, 1]), pd.Series([1, 2, 3], [1, 0, 0])), "size: has the labels of y"),
        (lambda: npmle([1, 2], "Poisson"), "type family='Poisson'"),
        (lambda: npmle(pd.DataFrame({"y": [1, 2], "n": [5, 5]}), family="Binomial"), "pass its columns apart"),
        (lambda: npmle([0, 0], 0, "Binomial"), "no study has any trials"),
        (lambda: npmle([1, 2], 1, max_rate=3), "max_rate: applies to waiting times"),
        (lambda: npmle([0, 0], family="Poisson").predict(3), "no point of the support"),
        (lambda: npmle([1, 2], 5, "Binomial").gradient(1.5), "theta: is 1.5"),
        (lambda: deconvolve([1, 2], 1, support=[0, 2, 1]), "support: row 2"),
        (lambda: deconvolve([1, 2], 1, support=[0, 1, 2]), "df: is 5"),
        (lambda: deconvolve([1, 2], 1, penalty=-1), "penalty"),
        (lambda: robbins([1, -2]), "counts: row 1"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
