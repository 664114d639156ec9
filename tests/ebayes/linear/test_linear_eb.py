"""Linear empirical Bayes for vectors, rankings and intervals."""

import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, stats

from bayesgof_py import AccuracyWarning
from bayesgof_py.ebayes import interval_statistics, linear_eb, linear_eb_intervals, linear_eb_rankings

pytestmark = pytest.mark.filterwarnings("error")

RULES = ["affine", "eigenvalue", "diagonal"]
UNCLIPPED = [[(1, 2), (3, 1), (2, 6)], [(4, 4), (6, 7), (8, 4)], [(9, 8), (7, 9), (8, 13), (12, 10)], [(0, 9), (2, 7)]]
CLIPPED = [[(0, 1), (2, 1), (1, -2)], [(1, 3), (3, 3), (2, 0)], [(3, 4), (5, 4), (4, 1)]]
seeds = st.integers(0, 10_000)


def random_groups(rng, count=5, variables=3):
    return [rng.normal(size=(rng.integers(2, 7), variables)) + 0.5 * rng.normal(size=variables) for _ in range(count)]


def by_the_book(means, covariances, sizes):
    """The estimator group by group, with SciPy's generalised eigenproblem."""
    within = np.mean(covariances, axis=0)
    values, vectors = linalg.eigh(np.cov(means.T) - np.mean(1 / np.array(sizes)) * within, within)
    prior = within @ vectors @ np.diag(np.maximum(values, 0)) @ vectors.T @ within
    centre = means.mean(axis=0)
    return [centre + prior @ linalg.solve(prior + within / n, m - centre) for m, n in zip(means, sizes, strict=True)]


@pytest.mark.parametrize("rule", RULES)
def test_the_rules_agree_when_nothing_is_clipped(rule):
    # Equation (2.1.20), worked separately.
    expected = [(1.959839, 3.463502), (5.703388, 5.464869), (8.867988, 9.800811), (1.693939, 7.118939)]
    assert_allclose(linear_eb(UNCLIPPED, positive_part=rule).estimates, expected, atol=1e-6)


def test_the_rules_differ_when_something_is_clipped():
    with pytest.warns(AccuracyWarning, match=r"eigenvalue -3\.038.*'affine'"):
        printed = linear_eb(CLIPPED, positive_part="diagonal")
    for fit, first, eigenvalues in [
        (printed, (0.777778, 1.333333), (-3.038085, 0.889937)),
        (linear_eb(CLIPPED, positive_part="eigenvalue"), (1.036156, 0.553794), (0, 0.892524)),
        (linear_eb(CLIPPED), (1.063156, 0.443960), (0, 0.889937)),
    ]:
        assert_allclose(fit.estimates[0], first, atol=1e-6)
        assert_allclose(np.sort(np.linalg.eigvals(fit.shrinkage(3))), eigenvalues, atol=1e-6)


@given(seeds)
def test_the_default_clips_generalised_eigenvalues(seed):
    groups = random_groups(np.random.default_rng(seed))
    fit, means = linear_eb(groups), np.array([group.mean(axis=0) for group in groups])
    expected = by_the_book(means, [np.cov(group.T) for group in groups], [len(group) for group in groups])
    assert_allclose(fit.estimates, expected, atol=1e-10)
    assert (np.abs(np.linalg.eigvals(fit.shrinkage(4)) - 0.5) <= 0.5 + 1e-10).all()


@pytest.mark.parametrize("rule", RULES)
@given(seed=seeds)
def test_each_rule_follows_its_own_class_of_maps(rule, seed):
    rng = np.random.default_rng(seed)
    groups, shift, order = random_groups(rng), 100 * rng.normal(size=3), rng.permutation(5)
    units = np.diag([1e-7, 1, 1e7])[rng.permutation(3)]
    matrix = {
        "affine": (np.eye(3) + 0.25 * rng.uniform(-1, 1, (3, 3))) @ units,
        "eigenvalue": 7 * stats.ortho_group.rvs(3, random_state=rng),
        "diagonal": units,
    }[rule]
    with warnings.catch_warnings(action="ignore", category=AccuracyWarning):
        moved = linear_eb([(groups[i] + shift) @ matrix for i in order], positive_part=rule).estimates
        original = linear_eb(groups, positive_part=rule).estimates
    assert_allclose(moved, (original[order] + shift) @ matrix, rtol=1e-7)


@pytest.mark.parametrize("rule", RULES)
def test_limits(rule):
    def estimates(groups):
        return linear_eb(groups, positive_part=rule).estimates

    means = np.array([[0.0, 1], [4, 2], [1, 7]])
    assert_allclose(estimates([[mean, mean] for mean in means]), means, atol=1e-12)  # no noise
    assert_allclose(estimates([[-9, 9], [-8, 10], [-7, 11]]), [1, 1, 1])  # no signal
    assert_allclose(estimates([[1, 3], [4, 6], [7, 9]]), 5 + 8 / 9 * np.array([-3, 0, 3]))  # P = 9 - 2/2
    assert_array_equal(estimates([[0.1] * 3, [0.1] * 7]), [0.1, 0.1])
    with_constant = estimates([[(*row, 0.1) for row in group] for group in UNCLIPPED])
    assert_allclose(with_constant, np.column_stack([estimates(UNCLIPPED), [0.1] * 4]))


def test_a_variable_without_noise_keeps_its_means():
    groups = [np.column_stack([group, np.full(len(group), level)]) for level, group in enumerate(UNCLIPPED)]
    assert_allclose(linear_eb(groups).estimates[:, 2], range(4), atol=1e-10)


def test_the_prior_is_recovered_and_the_risk_falls():
    rng, prior = np.random.default_rng(0), np.array([[1, 0.6], [0.6, 0.5]])
    truth = rng.multivariate_normal([3, -1], prior, 5000)
    fit = linear_eb(truth[:, None] + 2 * rng.normal(size=(5000, 4, 2)))
    assert_allclose(fit.prior_covariance, prior, atol=0.12)  # 3 standard errors
    bayes_risk = np.trace(np.linalg.inv(np.linalg.inv(prior) + np.eye(2))) / 2
    assert np.mean((fit.estimates - truth) ** 2) == pytest.approx(bayes_risk, rel=0.05)
    assert_allclose(fit.estimates.mean(axis=0), fit.grand_mean)


def test_every_form_of_input_gives_the_same_labelled_answer():
    names = ["d", "b", "c", "a"]
    frames = {name: pd.DataFrame(group, columns=["x", "y"]) for name, group in zip(names, UNCLIPPED, strict=True)}
    long = pd.concat(frames, names=["site", "visit"]).reset_index().sort_values("visit", kind="stable")
    long = long.drop(columns="visit")
    expected = pd.DataFrame(linear_eb(UNCLIPPED).estimates, names, ["x", "y"])
    for fit in (
        linear_eb(frames),
        linear_eb(long, group="site"),
        linear_eb(long.rename(columns={"site": "group"})),
        linear_eb(long[["x", "y"]], group=long.site.tolist()),
        linear_eb(pl.DataFrame(long.to_dict("list")), group="site"),
    ):
        pd.testing.assert_frame_equal(fit.estimates, expected, check_names=False, check_index_type=False)
        assert fit.sizes.tolist() == [3, 3, 4, 2]
    assert linear_eb(long.x, group=long.site).estimates.index.tolist() == names


@given(seeds)
def test_rankings_keep_their_sum_and_follow_their_items(seed):
    rng = np.random.default_rng(seed)
    ranks = stats.rankdata(rng.normal(size=(3, 1, 15)) + rng.normal(size=(3, 12, 15)), axis=2)
    fit, order = linear_eb_rankings(ranks), rng.permutation(15)
    assert_allclose(fit.estimates.sum(axis=1), 15 * 16 / 2)
    assert_array_equal(fit.ranks, stats.rankdata(fit.estimates.round(8), "min", axis=1))
    assert_allclose(linear_eb_rankings(ranks[..., order]).estimates, fit.estimates[:, order])
    # The last item adds nothing, and without it no matrix is singular.
    assert_allclose(fit.estimates[:, :-1], linear_eb(ranks[..., :-1]).estimates)


def test_tied_rankings():
    fit = linear_eb_rankings({2019: [[1, 1, 3], [1.5, 1.5, 3]], 2020: [[2, 2, 1], [2.5, 2.5, 1]]})
    assert fit.ranks.to_numpy().tolist() == [[1, 1, 3], [2, 2, 1]]
    assert fit.table().loc[(2020, 2), "rank"] == 1


def test_horses(test_data):
    horses = pd.read_csv(test_data / "horses_first10.csv")
    fit = linear_eb_intervals(horses.lower, horses.upper)
    # By hand: u² = 70.266667 and s² = 22.033333.
    assert_allclose([fit.within_covariance.item(), fit.shrinkage(1).item()], [22.033333, 0.686433], atol=1e-6)
    assert_allclose(fit.estimates[:3], [143.633966, 142.947533, 143.977182], atol=1e-6)
    assert_allclose(fit.lower, 149.4 + fit.shrinkage(1).item() * (horses.lower - 149.4))


def test_wide_intervals_shrink_to_the_mean_and_no_further():
    assert_allclose(linear_eb_intervals([-9, -8, -7], [9, 10, 11]).estimates, 1)


@given(seeds)
def test_groups_of_boxes(seed):
    rng = np.random.default_rng(seed)
    group = np.repeat(np.arange(6), [1, 4, 2, 1, 3, 5])
    lower = rng.normal(size=(6, 2))[group] + rng.normal(size=(16, 2))
    upper = lower + rng.exponential(size=(16, 2))
    parts = [interval_statistics(lower[group == i], upper[group == i]) for i in range(6)]
    fit = linear_eb_intervals(lower, upper, group=group)
    expected = by_the_book(np.array([part.mean for part in parts]), [part.covariance for part in parts], fit.sizes)
    assert_allclose(fit.estimates, expected, atol=1e-10)
    corners = np.array([[x, y] for x in (lower[0, 0], upper[0, 0]) for y in (lower[0, 1], upper[0, 1])])
    images = fit.grand_mean + (corners - fit.grand_mean) @ fit.shrinkage(1).T
    assert_allclose([fit.lower.loc[0], fit.upper.loc[0]], [images.min(axis=0), images.max(axis=0)], atol=1e-10)


LONG = pd.DataFrame({"site": ["a", "a", "b", "b"], "x": [1, 2, 4, 6]})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: linear_eb([[1, 2, 3]]), "one group.*at least 2"),
        (lambda: linear_eb([]), "empty"),
        (lambda: linear_eb(1e-170 * np.array(CLIPPED)), "change its units"),
        (lambda: linear_eb(LONG.groupby("site")), "already grouped"),
        (lambda: linear_eb(3), "list of arrays"),
        (lambda: linear_eb({"a": [1, 2], "b": [3]}), "group 'b', row 0 .*alone"),
        (lambda: linear_eb([[1, 2], [3, np.nan]]), r"groups\[1\]: row 1 .*missing"),
        (lambda: linear_eb([[(1, 2), (3,)], [(1, 2), (3, 4)]]), r"groups\[0\]: row 1 .*1 values"),
        (lambda: linear_eb([np.ones((2, 2)), np.ones((2, 3))]), r"groups\[1\]: .*same variables"),
        (lambda: linear_eb([pd.DataFrame(np.eye(2), columns=list(names)) for names in ("xy", "yx")]), "same order"),
        (lambda: linear_eb(LONG), "pass group="),
        (lambda: linear_eb(LONG.assign(note="new"), group="site"), "column 'note' holds text"),
        (lambda: linear_eb(LONG.assign(site=["a", None, "b", "b"]), group="site"), "group: row 1 .*no label"),
        (lambda: linear_eb(LONG.assign(site=list("aaab")), group="site"), "row 3 .*alone"),
        (lambda: linear_eb(LONG.x, group=[1, 2]), "2 labels for 4 rows"),
        (lambda: linear_eb(UNCLIPPED, positive_part="x"), "positive_part"),
        (lambda: linear_eb_rankings([[[1, 2], [2, 1]], [[1, 2], [0, 1]]]), "group 1 .*row 1 .*not a ranking"),
        (lambda: linear_eb_rankings([[[1, 2, 3], [1, 1, 2]]] * 2), r"row 1 .*\(1, 1, 2\)"),
        (lambda: linear_eb_rankings([[1, 2], [2, 1]]), "must be a table"),
        (lambda: linear_eb_intervals([1, 5], [2, 4]), "lower: row 1 .*above its upper bound 4"),
        (lambda: linear_eb_intervals([1], [2]), "one group"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_groups_in_another_order_are_paired_by_label():
    assert linear_eb(LONG.x, group=LONG.site[::-1]).estimates.equals(linear_eb(LONG.x, group=LONG.site).estimates)


def test_an_empty_group_gets_the_grand_mean_and_changes_nothing():
    fit = linear_eb({"a": [1, 3], "none": [], "b": [4, 6], "c": [7, 9], "last": []})
    # By hand: U = 9 and S / n = 1, so deviations from 5 keep 8/9 of their size.
    assert_allclose(fit.estimates, [5 - 8 / 3, 5, 5, 5 + 8 / 3, 5])
    assert fit.sizes.tolist() == [2, 0, 2, 2, 0] and fit.plot().has_data()


@pytest.mark.parametrize(
    ("change", "problem"), [([500] * 4, "mean is so extreme"), ([500, -500, 0, 0], "spread is so")]
)
def test_one_group_that_upsets_the_rest_is_reported(change, problem):
    groups = np.random.default_rng(0).normal(np.linspace(-1, 1, 12)[:, None], 1, (12, 4))
    groups[7] += change
    with pytest.warns(AccuracyWarning, match=f"group 7 .*{problem}"):
        linear_eb(groups)
