"""Every kind of input that works, and the message for each that cannot."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal

import bayesgof_py as bg
from tests.ds.fits import fitted, rat_fit

GOOD = [[1, 5], [2, 9], [7, 8]]


def binomial(table=GOOD, **options):
    return bg.DS_prior(table, **{"max_m": 1, "g_par": (1, 1), "family": "Binomial"} | options)


@pytest.mark.parametrize(
    "convert",
    [
        lambda rat: rat.to_numpy(),
        lambda rat: rat.to_numpy().tolist(),
        lambda rat: rat.to_dict("list"),
        lambda rat: pl.DataFrame(rat.to_dict("list")).with_columns(label=pl.lit("a")),
        lambda rat: rat.astype("Int64").assign(label="a").set_index(rat.index[::-1]),
        lambda rat: rat.astype(np.uint8),
    ],
)
def test_every_container_gives_the_same_fit(convert):
    assert_array_equal(bg.DS_prior(convert(bg.data("rat")), 6, family="Bin").LP_par, rat_fit().LP_par)


def test_input_is_neither_changed_nor_shared():
    counts = np.array([0.0, 1, 5, 9])
    fit = bg.DS_prior(counts, 0, (1, 1), "Poisson")
    counts[0] = 3
    assert_array_equal(fit.obs_data, [0, 1, 5, 9])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: binomial([[1, 5], [7, 6]]), r"column y: row 1 \(from 0\) has 7 successes in 6 trials; put successes"),
        (lambda: binomial([[1, 5], [-1, 6]]), r"row 1 \(from 0\) is -1; counts are whole"),
        (lambda: binomial([[0.2, 5], [1, 6]]), r"row 0 \(from 0\) is 0.2; counts are whole"),
        (lambda: binomial([[1, 5], [1, np.nan]]), r"column n: row 1 \(from 0\) has a missing value; remove"),
        (lambda: binomial(pd.DataFrame({"y": [1, pd.NA], "n": [2, 2]})), r"row 1 \(from 0\) has a missing value"),
        (lambda: binomial(pl.DataFrame({"y": [1, None], "n": [2, 2]})), r"row 1 \(from 0\) has a missing value"),
        (lambda: binomial([[1, 5], [1, np.inf]]), "has an infinite value"),
        (lambda: binomial([[1, 5], ["x", 6]]), r"row 1 \(from 0\) holds 'x'"),
        (lambda: binomial([[1, 5], [1]]), "unequal lengths"),
        (lambda: binomial({"y": [1, 2, 3], "n": [5, 5]}), "unequal lengths"),
        (lambda: binomial([[1, 2, 3], [5, 5, 5]]), "put y and n in columns"),
        (lambda: binomial([1, 2, 3]), "needs two columns"),
        (lambda: binomial(np.zeros((0, 2))), "has 0 values"),
        (lambda: binomial(None), "input: got None"),
        (lambda: binomial(g_par=(1, 0)), r"g_par: row 1 \(from 0\) is 0"),
        (lambda: binomial(g_par=(1, 2, 3)), r"g_par: has 3 values; pass two, \(alpha, beta\)"),
        (lambda: binomial(g_par=bg.gMLE_bb(*np.transpose(GOOD))), "pass its .estimate"),
        (lambda: binomial(max_m=51), "max_m: is 51; pass a whole number from 0 to 50"),
        (lambda: binomial(max_m=2.5), "max_m: is 2.5"),
        (lambda: binomial(B=10**12), "B: is 1000000000000; pass a whole number from 3 to 100,000"),
        (lambda: binomial(iters=0), "iters: is 0"),
        (lambda: binomial(family="Gamma"), "family: is 'Gamma'; choose one of"),
        (lambda: binomial(smooth_crit="bic"), "smooth_crit: is 'bic'"),
        (lambda: binomial(exposure=[1, 1, 1]), "exposure: belongs to the Poisson"),
        (lambda: binomial(weights=[1, -1, 1]), r"weights: row 1"),
        (lambda: binomial(weights=[0, 0, 0]), "weights: all are zero"),
        (lambda: bg.DS_prior([[1, 1], [2, 0]], 1, (0, 1)), r"column se: row 1 \(from 0\) is 0; a standard error"),
        (lambda: bg.DS_prior([[1e200, 1], [2, 1]], 1, (0, 1)), "change the units"),
        (lambda: bg.DS_prior([[1, 1], [2, 1]], 1, (0, 0)), "prior variance is zero, as gMLE_nn finds"),
        (lambda: bg.DS_prior([1, -2], 1, (1, 1), "Poisson"), "a count cannot be negative"),
        (lambda: bg.DS_prior(GOOD, 1, (1, 1), "Poisson"), "pass a single column"),
        (lambda: bg.DS_prior([1, 0], 1, (1, 1), "Exponential"), "waiting time must be above zero"),
        (lambda: bg.DS_prior([1, 2], 1, (1, 1), "Poisson", exposure=[1, 0]), "exposure: row 1"),
        (lambda: bg.gMLE_bb([1, 2, 3], [5, 5]), "success has 3, trials has 2"),
        (lambda: bg.gMLE_bb([1], [5]), "one study"),
        (lambda: bg.gMLE_bb([1, 4], [5, 5], start={"a": 1, "b": 1}), "shape1 and shape2"),
        (lambda: bg.gMLE_bb([1, 4], [5, 5], lower=3, upper=2), "lower and upper"),
        (lambda: bg.gMLE_nn([1, 2], [1, 1], fixed="FALSE"), "fixed: is 'FALSE'"),
        (lambda: bg.gMLE_pg([1, 2.5]), "pass the counts and exposure="),
        (lambda: bg.gMLE_pg([1, 2, 3], [1, 2]), "unequal lengths"),
        (lambda: bg.DS_micro_inf(rat_fit(), 4), "n_0: is missing; a Binomial study needs its number of trials"),
        (lambda: bg.DS_micro_inf(rat_fit(), 15, 14), "y_0: has 15 successes in 14 trials"),
        (lambda: bg.DS_micro_inf(rat_fit(), [1, 2], 14), "y_0: has 2 values"),
        (lambda: bg.DS_micro_inf({}, 1, 2), "pass the result of DS_prior"),
        (lambda: bg.DS_micro_inf_nnu(rat_fit(), 1, 2), "is a Binomial fit"),
        (lambda: bg.DS_macro_inf(rat_fit(), iters=10**9), "iters: is 1000000000"),
        (lambda: bg.DS_macro_inf(rat_fit(), workers=0), "workers: is 0"),
        (lambda: bg.DS_Finite_Bayes(rat_fit(), 4, 14, 90), "cred_interval: is 90"),
        (lambda: bg.rPPD_ds(rat_fit(), 10**9), "runs: .* pass the limit"),
        (lambda: bg.DS_sampler(-1, (0, 1), [0]), "k: is -1"),
        (lambda: bg.DS_sampler(1, (0, 1), [0, 1000], LP_type="MaxEnt"), "LP_par: its U-function reaches inf"),
        (lambda: bg.DS_sampler(1, (0, 1), fitted("Normal", "MaxEnt").LP_par), "pass the fit's LP_type"),
        (lambda: bg.gLP_basis([1], (0, 1), 3, ind=0), "ind: is 0; columns count from 1"),
        (lambda: bg.Local_Mode([1, 2], [1, np.nan]), "row 1"),
        (lambda: bg.EXP_score([1, 2], [1, 1], [[1], [1]]), "leg_mat: has 1 columns"),
        (lambda: rat_fit().prior.ppf(1.5), "q: is 1.5"),
        (lambda: rat_fit().plot("histogram"), "plot_type"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_required_argument_after_a_default_is_still_required():
    with pytest.raises(TypeError, match="start_par"):
        bg.DS_prior_bbu(GOOD, 2)
    with pytest.raises(TypeError, match="exposure"):
        bg.DS_macro_inf_pge(fitted("Poisson"))


def test_an_argument_that_r_would_ignore_warns():
    with pytest.warns(UserWarning, match="n_0 has no meaning for the Poisson family"):
        bg.DS_micro_inf(fitted("Poisson"), 3, 10)
