"""Covariates, groups, and the test that precision says nothing of the true values."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bayesgof_py as bg
from tests.api.shrink.studies import FAMILIES, covered, error, observe

pytestmark = pytest.mark.filterwarnings("error")


def predictors(k, rng):
    table = {"dose": rng.normal(5e6, 1e4, k), "rural": rng.random(k) < 0.4, "ward": rng.choice(list("abc"), k)}
    return pd.DataFrame(table)


@pytest.mark.parametrize("family", FAMILIES)
def test_numbers_booleans_and_categories_are_recovered(family):
    rng = np.random.default_rng(1)
    x = predictors(1000, rng)
    line = 5e-5 * (x.dose - 5e6) - 0.6 * x.rural + 0.5 * (x.ward == "c") + rng.normal(0, 0.3, len(x))
    theta, given = observe(family, line.to_numpy(), rng)
    fit = bg.shrink(**given, covariates=x)
    slopes = fit.coefficients().iloc[1:]
    assert list(slopes.index) == ["dose", "rural", "ward[b]", "ward[c]"]
    assert (abs(slopes["estimate"] - [5e-5, -0.6, 0, 0.5]) < 3.5 * slopes["se"]).all()
    assert error(fit.table(), theta) < 0.85 * error(bg.shrink(**given).table(), theta)


def test_intervals_include_the_coefficients_uncertainty():
    rng, studies, slopes = np.random.default_rng(2), [], []
    for _ in range(40):
        x, beta = rng.normal(size=(25, 4)), rng.normal(0, 1, 4)
        theta = x @ beta + rng.normal(0, 0.4, 25)
        fit = bg.shrink(rng.normal(theta), se=1, covariates=x)
        studies.append(covered(fit.table(), theta))
        slopes.append(covered(fit.coefficients().iloc[1:], beta))
    assert np.mean(studies) > 0.87 and np.mean(slopes) > 0.85


def test_a_useless_covariate_costs_little():
    rng, errors = np.random.default_rng(3), np.zeros(2)
    for _ in range(15):
        y = rng.normal(0, np.sqrt(2), 100)
        fits = bg.shrink(y, se=1, covariates=rng.normal(size=100)), bg.shrink(y, se=1)
        errors += [0.5 + error(fit.table(), y / 2) for fit in fits]  # the oracle's variance, and its mean
    assert errors[0] < 1.02 * errors[1]


def test_batting_careers_gain_most_from_their_covariates(test_data):
    from benchmarks.split_halves import counts, error_ratio

    players = pd.read_csv(test_data / "lahman_careers.csv").query("AB >= 20")
    covariates = {"log_AB": np.log(players.AB.to_numpy()), "pitcher": players.pitcher.to_numpy()}
    assert error_ratio(*counts(players, "H", "AB"), 2, covariates) < 0.35


@pytest.fixture
def wards():
    rng = np.random.default_rng(4)
    x = predictors(60, rng)
    return x.assign(**observe("Binomial", rng.normal(0, 0.4, 60), rng)[1])


def with_covariates(table, *names, **options):
    return bg.shrink("y", trials="trials", data=table, covariates=list(names), **options)


@pytest.mark.parametrize(
    ("column", "message"),
    [
        (lambda d: 7, "extra: is the same for every study"),
        (lambda d: 3 * d.dose + 1, "extra: is collinear with 'dose'"),
    ],
)
def test_a_covariate_that_adds_nothing_is_named_and_left_out(wards, column, message):
    with pytest.warns(UserWarning, match=message):
        fit = with_covariates(wards.assign(extra=column), "dose", "extra")
    plain = with_covariates(wards, "dose").table()
    assert (abs(fit.table()["mean"] - plain["mean"]) < 0.2 * plain["sd"]).all()


def test_separation_is_named_and_the_estimates_stay_finite(wards):
    with pytest.warns(UserWarning, match=r"ward\[b\]: separates"):
        table = with_covariates(wards.assign(y=wards.y * (wards.ward != "b")), "ward").table()
    assert np.isfinite(table.to_numpy()).all() and table["mean"][wards.ward == "b"].max() < 0.02


def test_a_gap_or_an_unseen_category_names_its_column(wards):
    with pytest.raises(ValueError, match=r"dose: row 2 .*missing value"):
        with_covariates(wards.assign(dose=wards.dose.where(wards.index != 2)), "dose")
    with pytest.raises(ValueError, match=r"ward: is 'z', which the fit has not seen"):
        with_covariates(wards, "ward").predict(trials=9, covariates={"ward": "z"})


def test_precision_that_tells_of_the_true_value_is_reported_and_cured():
    rng = np.random.default_rng(5)
    n = np.rint(np.exp(rng.uniform(2, 7, 300)))
    data = pd.DataFrame({"hits": rng.binomial(n.astype(int), rng.beta(10 + 3 * np.log(n), 70)), "tries": n})
    with pytest.warns(bg.AccuracyWarning, match=r"more trials have larger true values.*add log\(tries\)"):
        bg.shrink("hits", trials="tries", data=data)
    assert not bg.shrink("hits", trials="tries", data=data, covariates=np.log(n)).warnings


@pytest.mark.parametrize("family", FAMILIES[:3])
def test_that_test_raises_few_false_alarms(family):
    rng = np.random.default_rng(6)
    fits = (bg.shrink(**observe(family, rng.standard_t(4, 40) / 2, rng)[1]) for _ in range(40))
    with warnings.catch_warnings(action="ignore", category=bg.AccuracyWarning):
        assert sum(fit.findings[0].p_independent < 0.05 for fit in fits) <= 5


def test_each_group_has_its_own_prior_and_a_small_one_borrows():
    rng = np.random.default_rng(7)
    group = rng.permutation(np.repeat(["low", "high", "few"], [60, 60, 3]))
    y = pd.Series(rng.normal(np.select([group == "low", group == "high"], [-4, 4]), 1.5), rng.permutation(123))
    fit = bg.shrink(y, se=1, by=group)
    table, alone = fit.table(), bg.shrink(y[group == "high"], se=1).table()
    assert table.index.equals(y.index)
    assert_allclose(table.loc[alone.index, ["mean", "lower"]], alone[["mean", "lower"]])
    assert "borrowing from the rest: few." in " ".join(str(fit).split())
    assert abs(table["mean"][group == "few"]).max() < 3
