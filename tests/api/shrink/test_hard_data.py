"""`shrink` on data that spoil a fixed grid or a range taken from the extremes."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bayesgof_py as bg
from tests.api.shrink.studies import FAMILIES, covered, error, observe

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(("y", "se"), [(1e5, 1), (-3e4, 1e4), (0, 1e9)])
def test_one_wild_study_leaves_the_others_alone(y, se):
    rng, errors = np.random.default_rng(1), np.zeros(2)
    for _ in range(3):
        theta, given = observe("Normal", rng.choice([-1.5, 1.5], 100) + rng.normal(0, 0.3, 100), rng)
        wild = bg.shrink(np.append(given["y"], y), se=np.append(given["se"], se)).table()
        errors += error(wild[:-1], theta), error(bg.shrink(**given).table(), theta)
    assert errors[0] / errors[1] == pytest.approx(1, abs=0.05)
    assert abs(wild["mean"].iloc[-1] - y) < 4 * se


@pytest.mark.filterwarnings("ignore::bayesgof_py.ConvergenceWarning")
@pytest.mark.parametrize(
    "draw",
    [
        lambda rng, z: (z, {"y": rng.normal(z, 1e-4), "se": 1e-4}),
        lambda rng, z: (1e9 + z, {"y": rng.normal(1e9 + z), "se": 1}),
        lambda rng, z: (1e-8 * np.exp(z), {"y": rng.poisson(5 * np.exp(z)), "exposure": 5e8}),
        lambda rng, z: (1e-8 * np.exp(z), {"y": rng.binomial(10**10, 1e-8 * np.exp(z)), "trials": 1e10}),
        lambda rng, z: (0.3 + z / 30, {"y": rng.binomial(10**10, 0.3 + z / 30), "trials": 1e10}),
        lambda rng, z: (np.exp(3 * z), {"y": rng.exponential(np.exp(-3 * z)), "family": "exponential"}),
        lambda rng, z: (t := z + 1e5 * (np.arange(len(z)) % 3), {"y": rng.normal(t), "se": 1}),
    ],
    ids=[
        "precise",
        "far from zero",
        "rare events",
        "rare successes",
        "many trials",
        "times of every size",
        "far clusters",
    ],
)
def test_intervals_hold_at_any_scale(draw):
    rng = np.random.default_rng(2)
    theta, given = draw(rng, rng.normal(size=1500))
    assert covered(bg.shrink(**given).table(), theta) == pytest.approx(0.9, abs=0.03)  # 4 standard errors


def test_one_very_short_wait_is_not_taken_for_a_huge_rate():
    times = np.random.default_rng(7).exponential(1 / 3, 20)
    assert bg.shrink(np.append(times, 1e-7), family="exponential").table()["mean"].max() < 5 * 3


def test_sparse_counts_are_not_over_shrunk():
    rng = np.random.default_rng(3)
    theta = rng.gamma(0.02, 20, 3000)
    y = rng.poisson(theta)
    oracle = np.mean(((0.02 + y) * 20 / 21 - theta) ** 2)
    assert error(bg.shrink(y, family="poisson").table(), theta) < 1.1 * oracle


@pytest.mark.parametrize("family", ["Normal", "Poisson", "Exponential"])
def test_a_change_of_units_changes_nothing(family):
    rng = np.random.default_rng(4)
    _, given = observe(family, rng.normal(0, 1, 150), rng)
    measured = {"Normal": ("y", "se"), "Poisson": ("exposure",), "Exponential": ("y",)}[family]
    converted = bg.shrink(**given | {name: given[name] * 3e7 for name in measured}).table()
    factor = 3e7 if family == "Normal" else 1 / 3e7
    assert_allclose(converted.iloc[:, :6] / factor, bg.shrink(**given).table().iloc[:, :6], rtol=1e-4, atol=1e-6)


def test_a_true_conjugate_prior_costs_little():
    rng, errors = np.random.default_rng(5), np.zeros(2)
    for _ in range(20):
        y = rng.normal(0, np.sqrt(3), 100)
        plain = y.mean() + (1 - 1 / y.var()) * (y - y.mean())
        # The oracle's mean is 2 y / 3, and its variance 2 / 3.
        errors += [2 / 3 + np.mean((mean - 2 * y / 3) ** 2) for mean in (bg.shrink(y, se=1).posterior().mean(), plain)]
    assert errors[0] < 1.03 * errors[1]


@pytest.mark.parametrize("family", FAMILIES)
def test_intervals_hold_with_twenty_studies(family):
    rng, shares = np.random.default_rng(6), []
    for _ in range(50):
        theta, given = observe(family, rng.normal(0, rng.uniform(0.4, 1), 20), rng)
        with warnings.catch_warnings(action="ignore", category=bg.AccuracyWarning):  # one in a hundred is a false alarm
            shares.append(covered(bg.shrink(**given).table(), theta))
    assert np.mean(shares) == pytest.approx(0.9, abs=0.04)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"y": [3], "trials": 10}, "only one study"),
        ({"y": [1.0, 2.0], "se": 1}, "only two studies"),
        ({"y": [0] * 9, "exposure": 2}, "every count is zero"),
        ({"y": [7] * 9, "trials": 7}, "every trial is a success"),
        ({"y": [0, 1, 1, 0, 1], "trials": 1}, "every study has one trial"),
    ],
)
def test_what_cannot_show_a_prior_is_answered_with_a_warning(given, cause):
    with pytest.warns(bg.AccuracyWarning, match=cause):
        table = bg.shrink(**given).table()
    assert np.isfinite(table.to_numpy()).all() and (table["lower"] < table["upper"]).all()


def test_equal_values_stay_where_they_are():
    table = bg.shrink([4.0] * 30, se=1).table()
    assert_allclose(table["mean"], 4, atol=0.05)
    assert_allclose(table["rank"], 15.5, atol=0.01)
