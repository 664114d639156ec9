"""The call, the table and the distributions of `shrink`."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import bayesgof_py as bg
from bayesgof_py import rbase
from bayesgof_py.mixture import averaging, summaries
from tests.api.shrink.studies import FAMILIES, observe

RAT = bg.data("rat")


@pytest.fixture(scope="module", params=FAMILIES)
def fit(request):
    rng = np.random.default_rng(1)
    return bg.shrink(**observe(request.param, rng.choice([-0.8, 0.8], 80) + rng.normal(0, 0.3, 80), rng)[1])


def size_of(fit):
    return {"Normal": 0.7, "Binomial": 30, "Poisson": 4.0}.get(fit.family)


def test_the_table_is_that_of_the_posteriors_by_quadrature(fit):
    table, posterior = fit.table(level=0.8, above=0.4), fit.posterior(study=3)
    row, (low, high) = table.iloc[3], posterior.interval(1 - 1e-10)

    def integral(function, start=low, end=high):
        points = posterior.ppf([0.001, 0.1, 0.5, 0.9, 0.999, 0.999999]).clip(start, end)
        return integrate.quad(lambda x: function(x) * posterior.pdf(x), start, end, points=points, limit=200)[0]

    assert list(table) == ["raw", "mean", "sd", "median", "lower", "upper", "rank", "p_above"]
    assert integral(lambda x: x) == pytest.approx(row["mean"], rel=1e-5)
    assert integral(lambda x: (x - row["mean"]) ** 2) == pytest.approx(row["sd"] ** 2, rel=1e-3)
    found = [integral(np.ones_like, end=row[name]) for name in ("lower", "median", "upper")]
    assert_allclose(found, [0.1, 0.5, 0.9], atol=1e-5)
    assert integral(np.ones_like, start=np.clip(0.4, low, high)) == pytest.approx(row["p_above"], abs=1e-5)


def test_a_new_studys_posterior_is_the_prior_times_its_likelihood(fit):
    y, size = {"Normal": 1.2, "Binomial": 9, "Poisson": 7, "Exponential": 0.6}[fit.family], size_of(fit)
    likelihood = {
        "Normal": lambda t: stats.norm.pdf(y, t, size),
        "Binomial": lambda t: stats.binom.pmf(y, size, t),
        "Poisson": lambda t: stats.poisson.pmf(y, t * size),
        "Exponential": lambda t: t * np.exp(-t * y),
    }[fit.family]
    theta = fit.prior.ppf([0.2, 0.5, 0.7, 0.9])
    marginal = fit.prior.pdf(theta) * likelihood(theta) / fit.posterior(y, size).pdf(theta)
    assert_allclose(marginal, fit.predict(size).pmf(y), rtol=1e-8)


def test_predictions_agree_with_their_own_draws(fit):
    future = fit.predict(size_of(fit), study=5)
    draws, levels = future.rvs(40_000, rng=1), np.array([0.1, 0.5, 0.9])
    quantiles = future.ppf(levels)
    assert (future.cdf(quantiles) >= levels - 1e-9).all()
    assert_allclose((draws[:, None] <= quantiles).mean(0), future.cdf(quantiles), atol=0.01)  # 4 standard errors


def test_the_band_of_the_u_function_follows_its_level(fit):
    narrow, wide = fit.u_function(level=0.5), fit.u_function(level=0.95)
    assert (wide.lower < narrow.lower).all() and (wide.upper > narrow.upper).all()
    assert wide.d.mean() == pytest.approx(1, abs=0.05)  # it is a density on (0, 1), less its far tails


def test_a_fit_survives_pickle_and_rds(fit, tmp_path):
    bg.saveRDS(fit, tmp_path / "fit.rds")
    for again in (pickle.loads(pickle.dumps(fit)), bg.readRDS(tmp_path / "fit.rds")):
        pd.testing.assert_frame_equal(again.table(), fit.table())
        assert str(again) == str(fit)


def test_the_same_input_gives_the_same_output_and_leaves_rs_stream_alone():
    bg.set_seed(1)
    first = bg.shrink(RAT.y, trials=RAT.n).table()
    assert rbase.runif(1) == pytest.approx(0.2655086631)  # R: set.seed(1); runif(1)
    pd.testing.assert_frame_equal(bg.shrink("y", trials="n", data=pl.DataFrame(RAT.to_dict("list"))).table(), first)
    other = bg.shrink(RAT.y, trials=RAT.n, rng=5).table()
    assert 0 < (abs(other["mean"] - first["mean"]) / first["sd"]).max() < 0.2


def test_a_fit_is_settled_once_made():
    data = RAT.copy()
    fit = bg.shrink("y", trials="n", data=data)
    before = fit.table().copy()
    for table in (data, fit.table(), fit.studies):
        table.iloc[:, :] = 1
    pd.testing.assert_frame_equal(fit.table(), before)


def test_workers_change_nothing(monkeypatch):
    monkeypatch.setattr(summaries, "_ROWS_PER_TASK", 10)
    arguments = {"y": RAT.y, "trials": RAT.n, "by": RAT.index % 2}
    with ThreadPoolExecutor(2) as pool:
        pd.testing.assert_frame_equal(bg.shrink(**arguments, workers=pool).table(), bg.shrink(**arguments).table())


def test_a_run_that_does_not_settle_warns(monkeypatch):
    monkeypatch.setattr("bayesgof_py.api.shrink.cautions.UNSETTLED", 0.001)
    monkeypatch.setattr(averaging, "SETTLED", 0.001)
    monkeypatch.setattr(averaging, "_MOST_DOUBLINGS", 1)
    with pytest.warns(bg.ConvergenceWarning, match="has not settled"):
        assert "Warning: The computation" in str(bg.shrink(RAT.y, trials=RAT.n))


def test_the_printout_tells_a_conjugate_prior_from_another():
    rng = np.random.default_rng(2)
    plain, humped = (bg.shrink(rng.normal(theta), se=1) for theta in (rng.normal(5, 2, 500), rng.choice([2, 8], 500)))
    assert "do not call for another shape" in str(plain) and "The data call for another shape" in str(humped)
    found = plain.findings[0]
    assert (found.centre, found.spread, found.shrinkage) == pytest.approx((5, 2, 1 / 5), rel=0.15)


def test_dropped_rows_stay_as_nan_and_change_nothing():
    gappy = pd.concat([pd.DataFrame({"y": [np.nan], "n": [5]}, ["gap"]), RAT])
    with pytest.warns(UserWarning, match="1 row has a missing value"):
        table = bg.shrink("y", trials="n", data=gappy, missing="drop").table()
    assert table.loc["gap"].isna().all()
    assert_allclose(table.iloc[1:], bg.shrink(RAT.y, trials=RAT.n).table())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"y": [1, 2]}, r"(?s)trials=n.*se=se.*exposure=years.*exponential"),
        ({"y": [1, 2], "trials": 5, "se": 1}, "only one may be given"),
        ({"y": [1, 2], "trials": 5, "family": "poisson"}, "belongs to Binomial"),
        ({"y": [1, None], "trials": 5}, 'missing="drop"'),
        ({"y": [1, 9], "trials": 5}, "row 1"),
        ({"y": "y", "trials": "n"}, "data="),
        ({"y": "y + 1", "trials": "n", "data": RAT}, "no column 'y \\+ 1'"),
        ({"y": [1, 2], "variance": [1, -1]}, "a variance must be above zero"),
    ],
)
def test_bad_input_names_its_cause(arguments, message):
    with pytest.raises(ValueError, match=message):
        bg.shrink(**arguments)


def test_a_percentage_is_not_taken_for_a_probability():
    with pytest.raises(ValueError, match=r"write 30% as 0\.3"):
        bg.shrink(RAT.y, trials=RAT.n).table(above=30)
