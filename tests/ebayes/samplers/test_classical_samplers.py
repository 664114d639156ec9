import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from bayesgof_py import AccuracyWarning
from bayesgof_py.ebayes import bayesian_lasso, hierarchical_normal, scott_berger, sparse_normal_means
from tests.ebayes.samplers import exact_posteriors as exact

SHORT = {"sweeps": 500, "chains": 2, "rng": 1}
GROUP_MEANS = [61, 66.25, 68, 59.75, 64.5, 63, 68, 61.5]
# Only the means and the within-group sum of squares, 135.5, enter the posterior.
BALANCED = [mean + np.array([-1, -1, 1, 1]) * np.sqrt(135.5 / 32) for mean in GROUP_MEANS]
UNEQUAL = [[3.0], [1, 6], [2, 4, 9], [5, 3, 4, 8, 6, 7, 5], [0, 2], [4, 4, 5], [7], [2, 6, 3, 3], [9, 4]]
SIGNALS = [-5.65, -5.56, -2.62, -1.20, -1.01, -0.90, -0.15, 1.65, 1.94, 3.57]
SPARSE = np.array([0, 0.5, -1, 1.5, -2, 3, 4, -5])


def with_noise(count):
    return np.r_[SIGNALS, stats.norm.ppf((np.arange(count) + 0.5) / count)]


def unit_length(X):
    return (X - X.mean(axis=0)) / np.sqrt(((X - X.mean(axis=0)) ** 2).sum(axis=0))


@pytest.mark.parametrize("groups", [BALANCED, UNEQUAL], ids=["balanced", "unequal"])
def test_hierarchical_matches_quadrature(groups):
    mean, sd, within, between_sd = exact.hierarchical(groups)
    fit = hierarchical_normal(groups, sweeps=10_000, rng=1)
    table = fit.summary().drop(["centre", "within_sd"])
    exact.assert_within_error(table["mean"], table["mcse"], np.r_[mean, between_sd], 0.02)
    assert_allclose(table["sd"][:-1], sd, rtol=0.03)
    assert_allclose(np.mean(fit.draws["within_sd"] ** 2), within, rtol=0.01)


def test_hierarchical_oracle_agrees_with_the_balanced_formula():
    mean, _, within, _ = exact.hierarchical(BALANCED)
    assert_allclose([mean[0], mean[3], within], [61.3224, 60.2067, 6.159], atol=5e-4)


@pytest.mark.filterwarnings("ignore::bayesgof_py.ConvergenceWarning")
def test_rao_blackwell_estimates_beat_plain_averages():
    fits = [hierarchical_normal(BALANCED, chains=1, sweeps=200, rng=seed) for seed in range(30)]
    mean = exact.hierarchical(BALANCED)[0]
    plain = np.mean([(fit.draws["mu"].mean(axis=(0, 1)) - mean) ** 2 for fit in fits])
    assert np.mean([(fit.mean - mean) ** 2 for fit in fits]) < plain / 5


def test_hierarchical_takes_every_form_of_groups():
    names = np.repeat(list("abcdefghi"), [len(group) for group in UNEQUAL])
    values = np.concatenate(UNEQUAL)
    expected = hierarchical_normal(UNEQUAL, **SHORT).mean
    for fit in (
        hierarchical_normal(dict(zip("abcdefghi", UNEQUAL, strict=True)), **SHORT),
        hierarchical_normal(values, group=names, **SHORT),
        hierarchical_normal(pd.DataFrame({"x": values, "group": names}), **SHORT),
        hierarchical_normal(pl.DataFrame({"site": names, "x": values}), group="site", **SHORT),
    ):
        assert list(fit.mean.index) == list("abcdefghi")
        assert_array_equal(fit.mean, expected)


def test_hierarchical_follows_a_change_of_origin_and_unit():
    moved = hierarchical_normal([2.0**-30 * np.array(group) + 1 for group in UNEQUAL], **SHORT)
    assert_allclose((moved.mean - 1) * 2.0**30, hierarchical_normal(UNEQUAL, **SHORT).mean, rtol=1e-6)


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        (UNEQUAL[:3], "groups: has 3 groups; pass at least 4"),
        ([[0.1] * 3, [2], [3, 3], [4]], "groups: the values do not vary within any group"),
        ([[0, 1e-200], [1], [2], [3]], "groups: the values do not vary within any group"),
        ([[1, 2], [2, np.nan], [3], [4]], r"groups\[1\]: row 1 \(from 0\) has a missing value"),
        ([[1, 2], [], [3], [4]], "has 3 groups"),
        (pd.DataFrame({"group": list("abcd"), "x": 1.0, "y": 2.0}), "groups: has 2 variables"),
    ],
)
def test_hierarchical_bad_input(groups, message):
    with pytest.raises(ValueError, match=message):
        hierarchical_normal(groups)


@pytest.mark.parametrize(
    ("x", "power"), [(with_noise(25), 10), (with_noise(25), 0), (with_noise(40)[10:], 10), (with_noise(2)[-4:], 2)]
)
def test_scott_berger_matches_quadrature(x, power):
    inclusion, means, null_share = exact.scott_berger(x, power)
    fit = scott_berger(x, null_power=power, sweeps=10_000, rng=1)
    exact.assert_within_error(fit.inclusion, fit.inclusion_mcse, inclusion, 0.006)
    exact.assert_within_error(fit.mean, fit.mcse, means, 0.03)
    assert_allclose(np.mean(fit.draws["mu"] != 0, axis=(0, 1)), inclusion, atol=0.02)
    assert_allclose(fit.draws["mu"].mean(axis=(0, 1)), means, atol=0.08)
    assert_allclose(fit.draws["null_share"].mean(), null_share, atol=0.01)
    assert 4000 < fit.importance_ess < 40_000


def test_scott_berger_weighs_two_distant_modes():
    # Either every value is noise with sd 26, or the narrow core alone is noise.
    x = np.r_[30 * with_noise(60)[10:], with_noise(18)[10:]]
    fit = scott_berger(x, sweeps=5000, rng=1)
    exact.assert_within_error(fit.inclusion, fit.inclusion_mcse, exact.scott_berger(x, 10, count=60)[0], 0.006)


def test_scott_berger_oracle_agrees_with_a_finer_rule():
    finer = [0.9031, 0.8984, 0.3169, 0.0874, 0.0777, 0.0732, 0.0590, 0.1248, 0.1642, 0.6038]
    assert_allclose(exact.scott_berger(with_noise(25), 10)[0][:10], finer, atol=2e-4)


def test_scott_berger_is_unmoved_by_zeros_that_come_from_rounding():
    x = with_noise(200)
    rounded = scott_berger(x.round(1), sweeps=1000, rng=1)
    assert np.count_nonzero(x.round(1) == 0) == 8
    assert_allclose(rounded.inclusion[:10], scott_berger(x, sweeps=1000, rng=1).inclusion[:10], atol=0.03)


@pytest.mark.filterwarnings("ignore::bayesgof_py.ConvergenceWarning")
def test_scott_berger_warns_of_a_small_effective_size():
    with pytest.warns(AccuracyWarning, match="effective size is only"):
        scott_berger(with_noise(25), chains=1, sweeps=100, rng=1)


@pytest.mark.parametrize(
    ("x", "power", "message"),
    [
        ([1, np.inf, 2], 10, r"x: row 1 \(from 0\) has an infinite value"),
        ([1, -2, 0.5, 1e30], 10, r"x: row 3 .* check its units"),
        ([0, 0, 0], 10, "x: every value is zero"),
        (np.r_[SIGNALS, np.zeros(40)], 10, r"x: row 10 \(from 0\) is exactly 0 \(39 more"),
        (SIGNALS, -1, "null_power: is -1"),
    ],
)
def test_scott_berger_bad_input(x, power, message):
    with pytest.raises(ValueError, match=message):
        scott_berger(x, null_power=power)


def regression(size):
    rng = np.random.default_rng(4)
    X = unit_length(rng.standard_normal((30, size)) + rng.standard_normal((30, 1)))
    return X, 7 + X @ [3.0, -0.5][:size] + rng.standard_normal(30)


@pytest.mark.parametrize(("size", "shape", "rate"), [(1, 1.0, 1.78), (2, 2.0, 0.5)])
def test_lasso_matches_quadrature(size, shape, rate):
    X, y = regression(size)
    means, sds = exact.lasso(X, y, shape, rate)
    table = bayesian_lasso(X, y, penalty_shape=shape, penalty_rate=rate, sweeps=10_000, rng=1).summary()
    assert_allclose(table.loc["intercept", "mean"], y.mean())
    table = table.drop("intercept")
    exact.assert_within_error(table["mean"], table["mcse"], means, 0.01)
    assert_allclose(table["sd"][:size], sds, rtol=0.02)


def test_lasso_reproduces_park_and_casellas_diabetes_analysis(test_data):
    diabetes = pd.read_csv(test_data / "diabetes.csv")
    table = bayesian_lasso(unit_length(diabetes.drop(columns="prog")), diabetes.prog, sweeps=25_000, rng=1).summary()
    # From 300,000 draws of the plain Gibbs sampler; the tolerances are about four Monte Carlo errors.
    assert_allclose(table.loc["penalty", ["median", "lower", "upper"]], [0.276, 0.141, 0.483], atol=0.006)
    assert_allclose(table["median"][:10], [-3, -209, 523, 304, -152, -11, -157, 88, 514, 62], atol=6)
    assert table.index[2] == "beta[bmi]"


def test_lasso_reports_in_the_units_given():
    X, y = regression(2)
    plain, moved = bayesian_lasso(X, y, **SHORT), bayesian_lasso(X * [100, 0.01] + [5, -3], 2 * y, **SHORT)
    assert_allclose(moved.mean, 2 * plain.mean / [100, 0.01], rtol=1e-6)
    assert_allclose(moved.draws["intercept"] + moved.draws["beta"] @ [5, -3], 2 * plain.draws["intercept"], rtol=1e-5)


def test_lasso_takes_collinear_columns_and_more_columns_than_rows():
    rng = np.random.default_rng(6)
    X = rng.standard_normal((25, 30))
    X[:, 1] = X[:, 0]
    fit = bayesian_lasso(X, 6 * X[:, 0] + 0.3 * rng.standard_normal(25), sweeps=2000, rng=1)
    assert_allclose(fit.mean[0], fit.mean[1], atol=0.4)
    assert_allclose(fit.mean[0] + fit.mean[1], 6, atol=1)


@pytest.mark.parametrize("mean", [0.3, 5.0, 1e12])
def test_inverse_gaussian_draws(mean):
    from bayesgof_py.ebayes.samplers.sweeps.lasso_sweeps import inverse_gaussian

    rng = np.random.default_rng(7)
    draws = [inverse_gaussian(rng, 1 / mean, 2.0) for _ in range(2000)]
    target = stats.levy(scale=2) if mean > 1e6 else stats.invgauss(mean / 2, scale=2)
    assert stats.kstest(draws, target.cdf).pvalue > 0.001


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"X": pd.DataFrame({"a": [1, 2, 4, 3], "one": 1})}, r"X: column 1 \(from 0\), 'one', is constant"),
        ({"X": [[1, 2], [2, np.nan], [3, 1], [4, 4]]}, r"X: row 1 \(from 0\) has a missing value"),
        ({"X": [1, 2, 3]}, "X and y: unequal lengths"),
        ({"y": [2, 2, 2, 2]}, "y: every value is the same"),
        ({"y": [3, 5, 9, 7]}, "y: is an exact linear function of X"),
        ({"penalty_rate": 0}, "penalty_rate: is 0"),
    ],
)
def test_lasso_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        bayesian_lasso(**{"X": [1, 2, 4, 3], "y": [1, 3, 2, 5]} | arguments)


@pytest.mark.parametrize(("a", "se"), [(0.25, 1.0), (1.0, np.linspace(0.5, 3, 8))])
def test_sparse_means_match_quadrature(a, se):
    inclusion, null_share = exact.sparse_means(SPARSE / se, a)
    fit = sparse_normal_means(SPARSE, se, a=a, sweeps=25_000, rng=1)
    table = fit.summary()
    exact.assert_within_error(table["mean"], table["mcse"], np.r_[SPARSE * inclusion, null_share], 0.01)
    exact.assert_within_error(fit.inclusion, fit.inclusion_mcse, inclusion, 0.003)
    assert_allclose(table["sd"][:8], np.sqrt(inclusion * (se**2 + SPARSE**2 * (1 - inclusion))), rtol=0.03)


def test_sparse_oracle_agrees_with_separately_computed_values():
    inclusion, null_share = exact.sparse_means(SPARSE, 0.25)
    assert_allclose(SPARSE * inclusion, [0, 0.3808, -0.8170, 1.3315, -1.8950, 2.9858, 3.9994, -5], atol=1e-4)
    assert_allclose(null_share, 0.25912, atol=1e-5)


def test_sparse_means_leave_a_huge_signal_alone_under_a_strong_prior():
    assert_allclose(sparse_normal_means([0.5, 1e4], a=1e9, **SHORT).mean, [0, 1e4], atol=1e-6)


@pytest.mark.parametrize(("options", "message"), [({"a": 0}, "a: is 0"), ({"se": [1, -1]}, r"se: row 1 .* is -1")])
def test_sparse_means_bad_input(options, message):
    with pytest.raises(ValueError, match=message):
        sparse_normal_means([1, 2], **options)


def test_an_empty_group_gets_the_prior_and_changes_nothing():
    groups = list(np.random.default_rng(0).normal(np.arange(8)[:, None], 1, (8, 3)))
    fit, without = (
        hierarchical_normal([[], *groups], sweeps=4000, rng=1),
        hierarchical_normal(groups, sweeps=4000, rng=1),
    )
    assert (np.abs(fit.mean[1:] - without.mean) < 4 * np.hypot(fit.mcse[1:], without.mcse)).all()
    assert fit.mean[0] == pytest.approx(fit.summary().loc["centre", "mean"])


def test_one_extreme_group_is_reported():
    with pytest.warns(AccuracyWarning, match="group 4 .*mean is so extreme"):
        hierarchical_normal([[1, 2], [2, 4], [0, 1], [3, 2], [9000, 9001]], **SHORT)


def test_a_vague_value_is_reported_where_the_prior_follows_the_data():
    with pytest.warns(AccuracyWarning, match="row 4.*says nothing"):
        sparse_normal_means([0, 1, -1, 4, 9000], [1, 1, 1, 1, 1e4], **SHORT)


def test_the_lasso_pairs_rows_by_label():
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(12, 3)), list("abcdefghijkl"))
    assert bayesian_lasso(table[[0, 1]], table[2][::-1], **SHORT).mean.equals(
        bayesian_lasso(table[[0, 1]], table[2], **SHORT).mean
    )
