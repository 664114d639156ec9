"""The von Mises-Fisher model and Tweedie's formula for rankings."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

from bayesgof_py import AccuracyWarning
from bayesgof_py.ebayes import (
    fit_vmf,
    pearson_score,
    standardize_rankings,
    tweedie_multivariate,
    tweedie_rankings,
    vmf_constant,
)

pytestmark = pytest.mark.filterwarnings("error")

RANKS = stats.rankdata(np.arange(8) + 8 * np.random.default_rng(0).normal(size=(4000, 8)), axis=1)
X = standardize_rankings(RANKS)
MODELS = [("uniform", None), ("vmf", None), ("normal", np.cov(X.T) / 50)]


def all_rankings(items):
    return np.array(list(itertools.permutations(range(1, items + 1))))


def in_order(items):
    return standardize_rankings(np.arange(1, items + 1))


def test_standardised_rankings_lie_on_the_sphere():
    assert_allclose(X.sum(axis=1), 0, atol=1e-15)
    assert_allclose(np.linalg.norm(X, axis=1), 1)


def test_the_vmf_fit():
    fit = fit_vmf([[1, 2, 3, 4], [2, 1, 3, 4], [1, 3, 2, 4], [1, 2, 4, 3], [3, 1, 2, 4]])
    # By hand, from the mean ranks (1.6, 1.8, 2.8, 3.8).
    assert_allclose([fit.rho, fit.kappa], [0.784857, 4.872652], atol=1e-6)
    assert_allclose(fit.direction, [-0.512823, -0.398862, 0.170941, 0.740744], atol=1e-6)
    probabilities = fit.probability(all_rankings(4))
    assert probabilities.sum() == pytest.approx(1)
    assert_array_equal(all_rankings(4)[probabilities.argmax()], fit.consensus)


def test_the_fit_recovers_a_simulated_model():
    rankings, rng = all_rankings(7), np.random.default_rng(1)
    chances = special.softmax(2 * standardize_rankings(rankings) @ in_order(7))
    fit = fit_vmf(rng.choice(rankings, 20_000, p=chances))
    assert fit.kappa == pytest.approx(2, rel=0.05)
    assert fit.direction @ in_order(7) > 0.998


@pytest.mark.parametrize(("kappa", "exact", "bessel"), [(1, 0.00737127, 0.00737256), (5, 0.00082644, 0.00085608)])
def test_the_constant_for_five_items(kappa, exact, bessel):
    # A sum over the 120 rankings, and the formula of section 3.7.1.
    assert vmf_constant(kappa, in_order(5)) == pytest.approx(exact, abs=5e-9)
    assert vmf_constant(kappa, in_order(5), method="bessel") == pytest.approx(bessel, abs=5e-9)


@pytest.mark.parametrize("items", [2, 3, 7])
@pytest.mark.parametrize("kappa", [0, 0.3, 2000])
def test_the_exact_constant_is_the_sum_over_all_rankings(items, kappa):
    direction = np.random.default_rng(items).normal(size=items)
    direction = stats.zscore(direction) / np.sqrt(items)
    expected = -special.logsumexp(kappa * standardize_rankings(all_rankings(items)) @ direction)
    assert vmf_constant(kappa, direction, log=True) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(("items", "kappa"), [(5, 0), (5, 1e-300), (30, 0.5), (30, 20), (2000, 3), (2000, 900)])
def test_the_bessel_constant_where_its_parts_underflow(items, kappa):
    terms = [1.0]
    for k in range(2000):  # the series of 0F1
        terms.append(terms[-1] * kappa**2 / 4 / ((items - 1) / 2 + k) / (k + 1))
    found = vmf_constant(kappa, in_order(items), method="bessel", log=True)
    assert -found - math.lgamma(items + 1) == pytest.approx(math.log(sum(terms)), abs=1e-9)


def test_a_doubtful_default_approximation_warns():
    with pytest.warns(AccuracyWarning, match="Bessel"):
        vmf_constant(100, in_order(17))


def test_the_three_models_follow_their_formulas():
    scores = np.column_stack([pearson_score(column)(column) for column in X.T])
    carrier, noise = fit_vmf(RANKS), MODELS[2][1]
    assert_allclose(tweedie_rankings(RANKS).mean, scores)
    assert_allclose(tweedie_rankings(RANKS, "vmf").mean, scores - carrier.kappa * carrier.direction)
    normal = tweedie_rankings(RANKS, "normal", noise_covariance=noise)
    assert_allclose(normal.mean, tweedie_multivariate(X, noise, independent=True).mean)
    assert_array_equal(normal.ranking, np.arange(1, 9))


@pytest.mark.parametrize("score", ["pearson", "lindsey"])
@pytest.mark.parametrize(("model", "noise"), MODELS)
def test_relabelling_permutes_and_reversing_negates(model, noise, score):
    order = [3, 0, 7, 1, 6, 2, 5, 4]
    permuted = None if noise is None else noise[np.ix_(order, order)]
    moved = tweedie_rankings(9 - RANKS[:, order], model, noise_covariance=permuted, score=score)
    assert_allclose(
        moved.mean, -tweedie_rankings(RANKS, model, noise_covariance=noise, score=score).mean[:, order], atol=1e-7
    )


def test_without_a_consensus_the_vmf_model_is_the_uniform():
    rankings = all_rankings(5)
    fit = tweedie_rankings(rankings, "vmf")
    assert (fit.carrier.kappa, fit.carrier.constant()) == (0, pytest.approx(1 / 120))
    assert_array_equal(fit.consensus, [1] * 5)
    assert_array_equal(fit.mean, tweedie_rankings(rankings).mean)


def test_a_ranking_of_tilts_warns():
    fit = tweedie_rankings(RANKS, "vmf", score="normal")
    with pytest.warns(AccuracyWarning, match="not an order of preference"):
        assert_array_equal(fit.ranking, 9 - fit.consensus)


def test_too_much_noise_warns():
    with pytest.warns(AccuracyWarning, match="variance is negative.*smaller noise_covariance"):
        tweedie_rankings(RANKS, "normal", noise_covariance=1, score="normal")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit_vmf([[1, 2, 3], [0, 1, 2]]), r"row 1 .*\(0, 1, 2\), which is not a ranking"),
        (lambda: fit_vmf([[1, 2, 3], [1, 1, 3]]), "row 1 .*no ties"),
        (lambda: fit_vmf([[1, 2, 3], [1, 2]]), "row 1 .*2 values"),
        (lambda: fit_vmf([[1, 2, 3], [1, 2, None]]), "row 1 .*missing"),
        (lambda: fit_vmf([[1, 2, 3]] * 4), "kappa is infinite"),
        (lambda: fit_vmf(RANKS).probability([[1, 2]]), "2 items"),
        (lambda: vmf_constant(1, [1, 2, 3]), "sum 0 and length 1"),
        (lambda: vmf_constant(-1, in_order(3)), "kappa"),
        (lambda: vmf_constant(1, in_order(21), method="exact"), "at most 20"),
        (lambda: vmf_constant(1, in_order(200)), "log=True"),
        (lambda: tweedie_rankings(RANKS, "normal"), "noise_covariance"),
        (lambda: tweedie_rankings(RANKS, noise_covariance=1), "noise_covariance"),
        (lambda: tweedie_rankings(pd.DataFrame(RANKS + 1).assign(top=1), score="normal"), "column 'top': every value"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
