"""k-means groups of studies, against enumeration and the paper's Table 2."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import bayesgof_py as bg
from bayesgof_py.ds.kmeans import kmeans


@pytest.fixture(scope="module")
def rat_fit():
    return bg.DS_prior(bg.data("rat"), max_m=6, family="Binomial")


def sum_of_squares(values, weights, centres):
    return weights @ np.min((values[:, None] - centres) ** 2, axis=1)


@given(st.sets(st.integers(-40, 40), min_size=1, max_size=14), st.integers(1, 5), st.sampled_from([0, 1e7]))
def test_no_split_beats_kmeans(points, groups, offset):
    values, groups = np.array(sorted(points), dtype=float), min(groups, len(points))
    weights = 1 + values % 3
    splits = itertools.combinations(range(1, len(values)), groups - 1)
    runs = (np.split(np.arange(len(values)), cuts) for cuts in splits)
    least = min(
        sum_of_squares(values, weights, [np.average(values[run], weights=weights[run]) for run in split])
        for split in runs
    )
    centres = kmeans(values + offset, weights, groups) - offset
    assert len(centres) == groups
    assert sum_of_squares(values, weights, centres) == pytest.approx(least, abs=1e-6)


def test_kmeans_cuts_an_even_grid_evenly():
    assert_allclose(kmeans(np.arange(7000.0), np.ones(7000), 7), 499.5 + 1000 * np.arange(7))


def test_table_2(rat_fit):
    table = bg.DS_study_groups(rat_fit)
    # The paper's first group: every study with no tumour, and those with one among 18 to 20 rats.
    assert_array_equal(table["group"] == 1, (table["y"] <= 1) & (table["n"] >= 17))
    assert_allclose(table["centre"], table.groupby("group")["estimate"].transform("mean"))


@pytest.mark.parametrize(("statistic", "column"), [("mode", "DS_MD"), ("mean", "DS_MN"), ("median", "DS_median")])
def test_estimates_are_the_exact_ones(rat_fit, statistic, column):
    table = bg.DS_study_groups(rat_fit, 3, statistic=statistic)
    assert_allclose(table["estimate"], bg.DS_posterior_reduce(rat_fit, exact=True)[column], rtol=1e-6)
    assert table.sort_values("estimate")["group"].is_monotonic_increasing and set(table["group"]) == {1, 2, 3}


def test_weights_count_as_repeats():
    counts, weights = np.array([0, 1, 2, 5, 9, 40]), [50, 20, 9, 2, 1, 0]
    options = {"max_m": 0, "g_par": (1, 1), "family": "Poisson"}
    table = bg.DS_study_groups(bg.DS_prior(counts, weights=weights, **options))
    repeated = bg.DS_study_groups(bg.DS_prior(np.repeat(counts, weights), **options))
    assert_allclose(np.repeat(table["centre"], weights), repeated["centre"])
    assert table["group"].iloc[-1] == 2


def test_exposures_decide_the_group():
    fit = bg.DS_prior([20, 20, 20, 20], 0, (1, 10), "Poisson", exposure=[1, 20, 1.1, 22])
    table = bg.DS_study_groups(fit)
    assert table["group"].tolist() == [2, 1, 2, 1]
    assert list(table) == ["y", "exposure", "estimate", "group", "centre"]


def test_refusals(rat_fit):
    with pytest.raises(ValueError, match="groups: is 0"):
        bg.DS_study_groups(rat_fit, 0)
    with pytest.raises(ValueError, match="statistic"):
        bg.DS_study_groups(rat_fit, statistic="m")
    with pytest.raises(ValueError, match="DS_prior"):
        bg.DS_study_groups(bg.data("rat"))
    with pytest.raises(ValueError, match="different posterior modes is 2"):
        bg.DS_study_groups(bg.DS_prior([1, 1, 4], 0, (2, 1), "Poisson"), 3)
