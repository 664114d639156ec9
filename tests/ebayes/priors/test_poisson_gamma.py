import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, stats

from bayesgof_py import AccuracyWarning
from bayesgof_py.ebayes import poisson_gamma

OBSERVED = np.array([9, 39, 2, 28, 0, 7])
EXPECTED = np.array([1.4, 8.7, 5.6, 88.7, 4.2, 6.0])


def log_likelihood(observed, expected, shape, rate):
    return stats.nbinom.logpmf(observed, shape, rate / (rate + expected)).sum(axis=-1)


@pytest.mark.parametrize(
    ("method", "prior", "means"),
    [
        ("ml", [1.879490, 1.321667], [3.9974, 4.0791, 0.6021]),
        ("moments", [1.353741, 0.889235], [4.5228, 4.2082, 0.5034]),
    ],
)
def test_scottish_lip_cancer(test_data, method, prior, means):
    districts = pd.read_csv(test_data / "lip_cancer_56.csv", index_col="district")
    fit = poisson_gamma(districts.observed, districts.expected, method=method)
    assert_allclose([fit.shape, fit.rate], prior, atol=1e-6)
    assert_allclose(fit.mean[[1, 2, 56]], means, atol=1e-4)


def test_both_derivatives_vanish_at_the_fit():
    fit = poisson_gamma(OBSERVED, EXPECTED)
    gradient = optimize.approx_fprime([fit.shape, fit.rate], lambda point: log_likelihood(OBSERVED, EXPECTED, *point))
    assert_allclose(gradient, 0, atol=1e-4)
    assert_allclose(fit.log_likelihood, log_likelihood(OBSERVED, EXPECTED, fit.shape, fit.rate))


@pytest.mark.filterwarnings("ignore::bayesgof_py.AccuracyWarning")
@given(st.lists(st.tuples(st.integers(0, 300), st.floats(0.01, 100)), min_size=1, max_size=8))
def test_no_point_of_a_grid_is_more_likely(rows):
    observed, expected = np.transpose([*rows, (3, 1.0)])
    shape, mean = np.ix_(np.geomspace(1e-2, 1e3, 50), np.geomspace(1e-2, 1e5, 80))
    grid = log_likelihood(observed, expected, shape[..., None], (shape / mean)[..., None])
    assert poisson_gamma(observed, expected).log_likelihood >= grid.max() - 1e-9


def test_moments_match_the_raw_rates():
    fit = poisson_gamma(OBSERVED, EXPECTED, "moments")
    prior, raw = stats.gamma(fit.shape, scale=1 / fit.rate), OBSERVED / EXPECTED
    assert_allclose([prior.mean(), prior.var()], [raw.mean(), raw.var(ddof=1)])


def test_means_and_intervals_are_the_gamma_posteriors():
    fit = pickle.loads(pickle.dumps(poisson_gamma(OBSERVED, EXPECTED)))
    posterior = stats.gamma(fit.shape + OBSERVED, scale=1 / (fit.rate + EXPECTED))
    assert_allclose(fit.mean, posterior.mean())
    assert_allclose(fit.interval(0.8).T, posterior.interval(0.8))
    assert_allclose(fit.table(0.8)[["lower", "upper"]], fit.interval(0.8))
    assert_allclose(fit.plot().lines[0].get_xdata(), np.sort(fit.mean))


@pytest.mark.parametrize("method", ["ml", "moments"])
@pytest.mark.parametrize("factor", [1e-70, 1e70])
def test_the_unit_of_exposure_does_not_matter(method, factor):
    assert_allclose(
        poisson_gamma(OBSERVED, EXPECTED * factor, method).mean * factor, poisson_gamma(OBSERVED, EXPECTED, method).mean
    )


def test_large_counts_with_a_narrow_prior():
    rng = np.random.default_rng(1)
    fit = poisson_gamma(rng.poisson(1e8 * rng.gamma(1e7, 1e-7, 2000)), 1e8)
    assert_allclose([fit.shape, fit.rate], 1e7, rtol=0.12)  # the standard error is 3.5%


@pytest.mark.parametrize("method", ["ml", "moments"])
def test_counts_with_no_spread_get_the_pooled_rate(method):
    with pytest.warns(AccuracyWarning, match="every row gets the pooled rate"):
        fit = poisson_gamma([3, 6, 9], [10, 20, 30], method)
    assert fit.shape == fit.rate == np.inf
    assert_allclose(fit.mean, 0.3)
    assert_allclose(fit.interval(0.9)[0], stats.gamma(18, scale=1 / 60).interval(0.9))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"observed": [1, 2.5, 3]}, r"observed: row 1 \(from 0\) is 2.5"),
        ({"observed": [1, 2, -3]}, r"observed: row 2 \(from 0\) is -3"),
        ({"observed": [4, 0, 0], "expected": [1, 0, 0]}, "fewer than 2 counts with any exposure"),
        ({"observed": [0, 0, 0]}, "observed: every count is zero"),
        ({"expected": [1, 0, 1]}, r"expected: row 1 \(from 0\) is 0"),
        ({"expected": [1, None, 1]}, r"expected: row 1 \(from 0\) has a missing value"),
        ({"expected": [1, 1]}, "observed and expected: unequal lengths"),
        ({"method": "m"}, "method: is 'm'"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        poisson_gamma(**{"observed": [1, 2, 9], "expected": [1, 1, 1]} | arguments)


@pytest.mark.parametrize("method", ["ml", "moments"])
@pytest.mark.parametrize("exposure", [0, 1e-9])
def test_a_row_that_says_nothing_gets_the_prior_and_changes_nothing(method, exposure):
    fit, without = (
        poisson_gamma([*OBSERVED, 0], [*EXPECTED, exposure], method),
        poisson_gamma(OBSERVED, EXPECTED, method),
    )
    assert_allclose(fit.mean, [*without.mean, without.shape / without.rate], rtol=1e-6)
    assert_allclose(fit.table()["upper"].iloc[-1], stats.gamma(fit.shape, scale=1 / fit.rate).ppf(0.975))


def test_rare_events_meet_no_floor():
    rng = np.random.default_rng(1)
    counts = rng.poisson(rng.gamma(0.003, 200, 20_000))
    values, repeats = np.unique(counts, return_counts=True)
    best = optimize.minimize_scalar(  # the likeliest mean is the counts' own, whatever the shape
        lambda shape: -repeats @ stats.nbinom.logpmf(values, shape, shape / (shape + counts.mean())),
        bounds=(1e-5, 1),
        options={"xatol": 1e-10},
    )
    assert poisson_gamma(counts, 1).shape == pytest.approx(best.x, rel=1e-4)


@pytest.mark.parametrize("method", ["ml", "moments"])
def test_one_extreme_rate_is_reported(method):
    rng = np.random.default_rng(1)
    with pytest.warns(AccuracyWarning, match="first: row 50.*alone widens the prior"):
        poisson_gamma(np.append(rng.poisson(rng.gamma(10, 1, 50)), 10**5), 1, method)
