"""Labels reach every result that has a row for each study, and results are settled once made."""

import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal, assert_index_equal

import bayesgof_py as bg

pytestmark = pytest.mark.filterwarnings("ignore::bayesgof_py.AccuracyWarning", "ignore::bayesgof_py.ConvergenceWarning")


@pytest.fixture
def table():
    return pd.DataFrame({"y": [1.0, 9, 4, 0, 12, 3], "n": [10.0, 14, 30, 12, 20, 25]}).sort_values("n")


@pytest.mark.parametrize("family", ["Binomial", "Poisson"])
def test_every_table_of_studies_has_their_labels(table, family):
    fit = bg.DS_prior(table if family == "Binomial" else table.y, 0, (2, 4), family)
    draws, posterior = bg.rPPD_ds(fit, 1, rng=1), fit.posterior(table.y, table.n)
    for result in (
        *(fit.obs_data, draws.obs_data, draws.first_set, bg.DS_study_groups(fit)),
        *(bg.DS_posterior_reduce(fit, exact=exact, per_study=True) for exact in (False, True)),
        *(posterior.mean(), posterior.median(), posterior.pdf(0.2), posterior.rvs(rng=1), *posterior.interval(0.9)),
    ):
        assert_index_equal(result.index, table.index)


def test_series_are_paired_by_label(table):
    fit = bg.DS_prior({"y": table.y, "n": table.n[::-1]}, 0, (2, 4), "Binomial")
    assert_frame_equal(fit.obs_data, table)
    posterior, rate = fit.posterior(table.y, table.n[::-1]), table.y / table.n
    assert_allclose(posterior.mean(), (table.y + 2) / (table.n + 6))
    assert_array_equal(posterior.cdf(rate[::-1]), posterior.cdf(rate.to_numpy()))


@pytest.mark.parametrize("as_counts", [pd.Series.sort_index, pd.Series.to_numpy], ids=["by label", "by position"])
def test_a_later_exposure_finds_its_own_count(table, as_counts):
    fit = pickle.loads(pickle.dumps(bg.DS_prior(as_counts(table.y), 0, (2, 4), "Poisson")))
    found = bg.DS_posterior_reduce(fit, table.n, exact=True).PEB_MN
    assert_allclose(found[table.index], (table.y + 2) / (table.n + 1 / 4))


def test_rows_that_are_counts_and_not_studies_are_said_to_be(table):
    with pytest.warns(UserWarning, match="per_study=True"):
        assert len(bg.DS_posterior_reduce(bg.DS_prior(table.y, 0, (2, 4), "Poisson"))) == 13


def test_nothing_done_to_the_input_or_to_a_table_changes_a_fit(table):
    weights, before = np.ones(6), bg.DS_posterior_reduce(bg.DS_prior(table, 2, (2, 2), "Binomial"))
    fit = bg.DS_prior(table, 2, (2, 2), "Binomial", weights=weights)
    coefficients = np.array(fit.LP_par)
    fit = dataclasses.replace(fit, LP_par=coefficients)
    weights[:] = coefficients[:] = 0
    for handed_out in (table, fit.obs_data, fit.prior_fit, fit.UF_data, bg.DS_macro_inf(fit, iters=2).prior_fit):
        handed_out.iloc[:] = 0.5
        handed_out.index.name = "edited"
        handed_out["more"] = 1
    assert_frame_equal(bg.DS_posterior_reduce(fit), before)
    with pytest.raises(ValueError, match=r"dataclasses\.replace"):
        fit.g_par[0] = 1
