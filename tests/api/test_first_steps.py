"""A newcomer's usual mistakes. Each message must say what to type."""

import re
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest
from numpy.testing import assert_array_equal

import bayesgof_py as bg
from bayesgof_py.rbase.conditions import collecting, warn
from tests.ds.fits import rat_fit

RAT = bg.data("rat")
NAMED = RAT.assign(id=[f"lab {row}" for row in range(70)])[["id", "y", "n"]]
META = RAT.assign(study=range(70), yi=RAT.y + 1.0, sei=0.5)


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda: bg.gMLE_bb(RAT.n, RAT.y), "put successes first"),
        (lambda: bg.gMLE_pg(NAMED), "table['y']"),
        (lambda: bg.gMLE_nn(META.yi, META.sei, "REML"), "method='REML'"),
        (lambda: bg.DS_prior(NAMED, family="Binomial"), "input[['y', 'n']]"),
        (lambda: bg.DS_prior(RAT[["n", "y"]], family="Binomial"), "input[['y', 'n']]"),
        (lambda: bg.DS_prior(RAT.y, RAT.n), "as one table"),
        (lambda: bg.DS_prior("rat"), "bg.data"),
        (lambda: bg.DS_prior(RAT.to_numpy(), 4, "Binomial"), "family='Binomial'"),
        (lambda: bg.DS_prior(RAT, 4, bg.gMLE_bb(RAT.y, RAT.n), "Binomial"), ".estimate"),
        (lambda: bg.DS_sampler(5, rat_fit(), [0]), ".g_par"),
        (lambda: bg.DS_micro_inf(rat_fit(), RAT.y, RAT.n), "fit.posterior(y, n)"),
        (lambda: bg.DS_macro_inf(rat_fit(), "mode"), "name them"),
    ],
)
def test_an_error_says_what_to_type(call, advice):
    with pytest.raises(ValueError, match=re.escape(advice)):
        call()


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda: bg.DS_prior(META[["study", "yi", "sei"]], 0), "input[['yi', 'sei']]"),
        (lambda: bg.DS_prior(META[["yi", "sei"]].rename(columns={"sei": "vi"}), 0), "square roots"),
        (lambda: bg.DS_prior(RAT, 0, (1, 1)), "family='Binomial'"),
        (lambda: bg.gMLE_nn(META.sei, META.yi), "the estimates come first"),
        (lambda: bg.DS_sampler(5, rat_fit().g_par, rat_fit().LP_par), "con_prior"),
    ],
)
def test_a_likely_mistake_that_r_would_compute_warns(call, advice):
    with pytest.warns(UserWarning, match=re.escape(advice)):
        call()


def test_any_letter_case_and_one_size_for_all():
    spelt_out = bg.DS_prior(RAT.assign(n=60), 2, family="Binomial")
    assert_array_equal(bg.DS_prior({"y": RAT.y, "n": 60}, 2, family="BINOM").g_par, spelt_out.g_par)
    assert_array_equal(bg.gMLE_bb(RAT.y, 60).estimate, spelt_out.g_par)


def test_collecting_warnings_leaves_other_threads_alone():
    with pytest.warns(UserWarning, match="theirs"), ThreadPoolExecutor(1) as pool:
        filters = list(warnings.filters)
        with collecting() as heard:
            warn("mine", UserWarning)
            pool.submit(warn, "theirs", UserWarning).result()
            assert warnings.filters == filters
    assert [str(one) for one in heard] == ["mine"]
