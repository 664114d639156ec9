"""The zero-truncated start, against scipy's negative binomial and a general-purpose optimiser."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import bayesgof_py as bg


def loglik(g, y, exposure, top):
    law = stats.nbinom(g[0], 1 / (1 + g[1] * exposure))
    seen = law.sf(0) if top is None else law.pmf(np.arange(1, top + 1)[:, None]).sum(axis=0)
    return np.sum(law.logpmf(y) - np.log(seen))


def oracle(y, exposure, top, start=(1, 3)):
    options = {"xatol": 1e-8, "fatol": 1e-10}
    found = optimize.minimize(
        lambda point: -loglik(np.exp(point), y, exposure, top), np.log(start), method="Nelder-Mead", options=options
    )
    return np.exp(found.x)


@pytest.mark.parametrize(("top", "expected"), [(None, (0.49065, 9.1313)), (24, (0.089618, 105.21))])
def test_butterflies(top, expected):
    counts = bg.data("CorbBfly")
    found = bg.gMLE_pg(counts, zero_truncated=True, max_count=top)
    assert_allclose(found, oracle(counts, 1, top), rtol=1e-4)
    assert_allclose(found, expected, rtol=1e-4)
    assert loglik(found, counts, 1, top) > loglik((0.104, 89.79), counts, 1, top)


@pytest.mark.parametrize("top", [None, 12])
@pytest.mark.parametrize(("shape", "scale"), [(0.7, 4), (3, 0.5), (8, 1.5)])
def test_exposures(shape, scale, top):
    rng = np.random.default_rng(0)
    exposure = rng.choice([0.5, 1, 2.5], 600)
    y = rng.poisson(rng.gamma(shape, scale, 600) * exposure)
    seen = (y > 0) & (y <= (top or np.inf))
    y, exposure = y[seen], exposure[seen]
    found = bg.gMLE_pg(y, exposure, zero_truncated=True, max_count=top)
    assert_allclose(found, oracle(y, exposure, top, (shape, scale)), rtol=1e-4)
    assert_allclose(bg.gMLE_pg(y, 1e6 * exposure, zero_truncated=True, max_count=top), found * [1, 1e-6], rtol=1e-4)


@pytest.mark.parametrize("top", [None, 9])
def test_expected_frequencies_give_back_the_prior(top):
    counts = np.arange(1, (top or 200) + 1)
    weights = np.round(1e9 * stats.nbinom.pmf(counts, 0.3, 1 / 6))
    assert_allclose(bg.gMLE_pg(counts, weights=weights, zero_truncated=True, max_count=top), [0.3, 5], rtol=1e-4)


def test_truncation_is_immaterial_for_large_counts():
    y = np.random.default_rng(1).negative_binomial(20, 0.001, 200)
    assert_allclose(bg.gMLE_pg(y, zero_truncated=True), bg.gMLE_pg(y, exact=True), rtol=1e-4)


@pytest.mark.parametrize(
    ("counts", "options", "message"),
    [
        ([1, 0, 3], {}, "row 1 .* start at 1"),
        ([1, 9, 3], {"max_count": 5}, "row 1 .* max_count is 5"),
        ([1, 2, 2], {"max_count": 2}, "max_count: is 2"),
        ([1, 1, 1], {}, "every count is 1"),
        ([3, 4, 4, 5], {}, "no overdispersion"),
        ([3, 4, 4, 5], {"max_count": 30}, "no overdispersion"),
        ([1] * 30 + [2, 2, 3, 50], {}, "log series"),
        ([1] * 9 + [2, 3, 4, 5] + [6] * 9, {"max_count": 6}, "finite scale"),
        ([1, 2, 9], {"zero_truncated": False, "max_count": 9}, "max_count: applies"),
        ([1, 2, 9], {"zero_truncated": "yes"}, "zero_truncated"),
    ],
)
def test_refusals(counts, options, message):
    with pytest.raises(ValueError, match=message):
        bg.gMLE_pg(counts, **{"zero_truncated": True} | options)
