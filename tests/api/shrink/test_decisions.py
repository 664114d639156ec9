"""Each decision against joint draws from the posteriors, and against the truth in simulation."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bayesgof_py as bg
from tests.api.shrink.studies import FAMILIES, observe

pytestmark = pytest.mark.filterwarnings("ignore::bayesgof_py.AccuracyWarning")
K = 60


def simulated(family, rng):
    theta, given = observe(family, rng.standard_t(5, K) * 0.7, rng)
    return theta, bg.shrink(**given)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_integrals_match_joint_draws(family):
    _, fit = simulated(family, np.random.default_rng(1))
    draws = fit.posterior().rvs((20_000, K), rng=2)
    ranks = stats.rankdata(-draws, axis=1)
    assert_allclose(fit.table()["rank"], ranks.mean(0), atol=0.6)  # of 60; a rank's sd is up to 17
    assert_allclose(fit.p_top(6), (ranks <= 6).mean(0), atol=0.015)
    assert_allclose(fit.p_top(6, largest=False), (ranks > K - 6).mean(0), atol=0.015)
    assert_allclose(fit.p_exceeds(..., 0), (draws > draws[:, :1]).mean(0), atol=0.015)
    assert_allclose(fit.ranks(0.8)[["lower", "upper"]].T, np.quantile(ranks, [0.1, 0.9], axis=0), atol=3)


@pytest.fixture(scope="module", params=FAMILIES)
def runs(request):
    rng = np.random.default_rng(3)
    threshold = {"Normal": 0.0, "Binomial": 0.3, "Poisson": 1.2, "Exponential": 0.7}[request.param]
    return threshold, [simulated(request.param, rng) for _ in range(40)]


def assert_calibrated(runs):
    """Among the claims of each degree of sureness, as many are true as their probabilities add up to."""
    claims = pd.concat({run: pd.DataFrame({"p": np.asarray(p), "true": true}) for run, (p, true) in enumerate(runs)})
    by_run = claims.groupby([np.digitize(claims["p"], [0.1, 0.5, 0.9]), claims.index.get_level_values(0)])
    for _, band in by_run.sum().groupby(level=0):
        # A data set's claims share the error of its prior, so the standard error is taken over data sets.
        excess, count = band["true"] - band["p"], band["p"].sum()
        assert abs(excess.sum()) < 3 * np.sqrt(max((excess**2).sum(), min(count, 1)))


def test_probabilities_are_calibrated(runs):
    threshold, fits = runs
    assert_calibrated((fit.p_above(threshold), theta > threshold) for theta, fit in fits)
    assert_calibrated((fit.p_top(10), stats.rankdata(-theta) <= 10) for theta, fit in fits)
    one, other = list(range(K // 2)), list(range(K // 2, K))
    assert_calibrated((fit.p_exceeds(one, other), theta[one] > theta[other]) for theta, fit in fits)
    wrong = ((fit.lfsr(threshold), (fit.p_above(threshold) > 0.5) != (theta > threshold)) for theta, fit in fits)
    assert_calibrated(wrong)


def test_ranks_are_calibrated(runs):
    table = pd.concat(fit.ranks().assign(true=stats.rankdata(-theta)) for theta, fit in runs[1])
    assert 0.87 < table["true"].between(table["lower"], table["upper"]).mean() < 0.95
    assert np.polyfit(table["rank"], table["true"], 1)[0] == pytest.approx(1, abs=0.1)


def test_a_selection_keeps_its_false_discovery_rate_and_is_the_largest(runs):
    threshold, fits = runs
    chosen = [(theta, fit.select(0.2, above=threshold), fit.p_above(threshold)) for theta, fit in fits]
    assert np.mean(np.concatenate([theta[some.index] <= threshold for theta, some, _ in chosen])) == pytest.approx(
        0.2, abs=0.06
    )
    for _, some, chance in chosen:
        rates = (1 - chance).sort_values().expanding().mean()
        assert some["fdr"].max() <= 0.2 or some.empty
        assert len(some) == (rates <= 0.2).sum() or chance.duplicated().any()


def test_weights_count_as_studies():
    y, weights = np.array([-2.0, 0, 1, 3]), np.array([5, 20, 10, 2])
    pooled, repeated = bg.shrink(y, se=1, weights=weights), bg.shrink(y.repeat(weights), se=1)
    assert_allclose(pooled.p_top(3).repeat(weights), repeated.p_top(3), atol=1e-6)
    assert pooled.p_top(3) @ weights == pytest.approx(3, abs=0.01)


def test_effects_that_pile_up_at_zero_are_reported():
    rng = np.random.default_rng(4)
    fit = bg.shrink(rng.normal(rng.normal(0, 4, 500) * (rng.random(500) < 0.2)), se=1)
    with pytest.warns(bg.AccuracyWarning, match="margin="):
        assert (fit.lfsr() <= fit.lfsr(margin=0.5)).all()


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda fit: fit.p_top(71), "k: is 71"),
        (lambda fit: fit.p_exceeds("nobody", 1), "'nobody' is not among the labels"),
        (lambda fit: fit.lfsr(), "threshold: is missing"),
        (lambda fit: fit.select(0.1), "above: is missing"),
        (lambda fit: fit.select(10, above=0.2), "fdr: is 10"),
    ],
)
def test_a_bad_question_names_its_cause(ask, message):
    with pytest.raises(ValueError, match=message):
        ask(bg.shrink("y", trials="n", data=bg.data("rat")))
