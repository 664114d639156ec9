"""The samplers against SciPy's distributions, and their refusals."""

import collections
import itertools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

from bayesgof_py.rbase import NamedVector, rbeta, rbinom, rchisq, rexp, rgamma, rnorm, rpois, rt, runif, sample
from bayesgof_py.rbase.random import resolve_rng

DRAWS = 50_000
# A true sampler's cdf strays further than this from the distribution's with probability below 1e-4 (the DKW bound).
CDF_MARGIN = 0.01


@pytest.mark.parametrize(
    ("sampler", "args", "law"),
    [
        (runif, (2, 5), stats.uniform(2, 3)),
        (rnorm, (1, 3), stats.norm(1, 3)),
        (rexp, (4,), stats.expon(scale=0.25)),
        *[(rgamma, (shape, 2), stats.gamma(shape, scale=0.5)) for shape in (0.3, 1, 8, 50)],
        *[(rbeta, shapes, stats.beta(*shapes)) for shapes in [(0.5, 3), (3, 0.5), (2, 9), (9, 2)]],
        *[(rbinom, args, stats.binom(*args)) for args in [(12, 0.8), (500, 0.3), (2 * 10**9, 0.5)]],
        *[(rpois, (mean,), stats.poisson(mean)) for mean in (3, 10, 800)],
        (rt, (3,), stats.t(3)),
        (rt, (6, 1.5), stats.nct(6, 1.5)),
        (rt, (np.inf, 1.5), stats.norm(1.5)),
        (rchisq, (3,), stats.chi2(3)),
        (rchisq, (3, 2), stats.ncx2(3, 2)),
    ],
)
def test_draws_follow_the_distribution(sampler, args, law):
    draws = sampler(DRAWS, *args, rng=np.random.default_rng(1))
    points = law.ppf(np.linspace(0.01, 0.99, 50))
    assert_allclose(np.searchsorted(np.sort(draws), points, "right") / DRAWS, law.cdf(points), atol=CDF_MARGIN)


@pytest.mark.parametrize("size", [2 * 10**9, 10**10])
def test_binomials_of_many_trials_have_the_right_spread(size):
    # rel: 4 standard errors. R's spread is 8% too large at the first size.
    assert rbinom(5000, size, 0.5, rng=1).std() == pytest.approx(np.sqrt(size) / 2, rel=0.04)


def test_normal_quantile_in_tails_that_draws_seldom_reach():
    from bayesgof_py.rbase.random.kernels.standard import normal_quantile

    levels = np.concatenate([np.geomspace(1e-18, 0.49, 200), 1 - np.geomspace(1e-16, 0.49, 200)])
    assert_allclose([normal_quantile(level) for level in levels], special.ndtri(levels), rtol=1e-14)


def test_extreme_parameters_end_with_a_value_in_the_support():
    extremes = [5e-324, 1e-300, 1e-20, 1, 1e20, 1e300]
    for first, second in itertools.product(extremes, repeat=2):
        draws = rbeta(20, first, second, rng=1)
        assert ((draws >= 0) & (draws <= 1)).all(), (first, second)
        assert (rgamma(20, first, second, rng=1) >= 0).all(), (first, second)


@pytest.mark.parametrize("replace", [False, True])
def test_weighted_pairs_have_their_enumerated_chances(replace):
    weights, generator = np.array([0.5, 0.3, 0.2]), resolve_rng(1)
    seen = collections.Counter(tuple(sample(3, 2, replace, weights, rng=generator) - 1) for _ in range(3000))
    for i, j in itertools.product(range(3), repeat=2):
        chance = weights[i] * weights[j] * (1 if replace else (i != j) / (1 - weights[i]))
        assert seen[i, j] / 3000 == pytest.approx(chance, abs=0.03)  # 3.5 standard errors


def test_sample_keeps_the_kind_of_its_elements():
    order = sample(3, rng=1) - 1
    for values in (["a", "b", "c"], [1, "b", None], [(1, 2), (3, 4), (5, 6)]):
        assert list(sample(values, rng=1)) == [values[i] for i in order]
    assert_array_equal(sample(pd.Series([7, 8, 9], index=[2, 1, 0]), rng=1), order + 7)
    assert sample(NamedVector([4, 5, 6], "abc"), rng=1).names == tuple("abc"[i] for i in order)


def test_counts_are_integers_and_input_is_untouched():
    means = np.array([1.0, 20.0])
    means.flags.writeable = False
    assert rpois(3, means).dtype == rbinom(3, pd.Series([4, 5]), 0.5).dtype == np.int64
    assert rnorm(0, []).shape == (0,)


@pytest.mark.parametrize(
    ("sampler", "args", "message"),
    [
        (runif, (-1,), "n: is -1"),
        (runif, ("3",), "n: is the text '3'"),
        (runif, (2, [0, 3], 2), r"min: row 1 \(from 0\) is 3, above max"),
        (rnorm, (2, [0, None]), "mean: row 1 .* missing"),
        (rnorm, (2, 0, -1), "sd: is -1"),
        (rnorm, (2, []), "mean: has no values"),
        (rexp, (2, 0), "rate: is 0"),
        (rgamma, (2, 1, 2, 2), "rate and scale"),
        (rbeta, (2, 1, -1), "shape2: is -1"),
        (rbeta, (2, 1, 1, -1), "ncp: is -1"),
        (rbinom, (2, 2.5, 0.5), "size: is 2.5"),
        (rbinom, (2, 5, [0.5, 1.5]), "prob: row 1 .* 1.5"),
        (rpois, (2, np.inf), "lambda_: is inf"),
        (rt, (2, 0), "df: is 0"),
        (rchisq, (2, np.nan), "df: has a missing value"),
        (sample, (3, 4), "size: is 4.*replace=True"),
        (sample, (2.5,), "x: is 2.5"),
        (sample, ([], 1, True), "x: has no values"),
        (sample, (pd.DataFrame({"a": [1, 2]}),), "x: is a DataFrame"),
        (sample, (3, 2, "FALSE"), "replace: is 'FALSE'"),
        (sample, (3, 2, True, [1, 1]), "prob: has 2 values for 3"),
        (sample, (3, 2, False, [1, 0, 0]), "prob: has 1 weights above zero"),
    ],
)
def test_bad_input_is_refused_before_any_draw(sampler, args, message):
    generator = resolve_rng(1)
    with pytest.raises(ValueError, match=message):
        sampler(*args, rng=generator)
    assert runif(1, rng=generator) == runif(1, rng=1)
