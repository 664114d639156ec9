"""One call for each kind of result, written so that either our packages or R's can answer it."""

import dataclasses
import functools

import numpy as np
import pandas as pd

from bayesgof_py.rbase import RList

# Made-up data. Small grids (B) keep the saved fixtures small.
NORMAL = pd.DataFrame({"y": np.r_[np.linspace(-2.6, -1.4, 20), np.linspace(1.4, 2.6, 10)], "se": 0.6})
GROUPS = np.column_stack([np.repeat([1.0, 2, 3], 4), [3, 4, 2, 5, 8, 7, 9, 6, 1, 2, 4, 2]])
DESIGN = np.column_stack([np.ones(6), [1.0, 2, 3, 4, 5, 7]])


@functools.cache
def rat_fit(api, max_m=3, B=60, **options):
    return api.DS_prior(api.data("rat"), max_m=max_m, g_par=[2.3, 14.08], family="Binomial", B=B, **options)


@functools.cache
def butterfly_fit(api):
    return api.DS_prior(api.data("CorbBfly"), max_m=2, g_par=[1.5, 4.4], family="Poisson", B=60)


@functools.cache
def normal_fit(api):
    return api.DS_prior(NORMAL, max_m=3, g_par=[0, 4], family="Normal", B=60)


BAYESGOF = {
    "binomial_fit": rat_fit,
    "maxent_fit": lambda api: rat_fit(api, LP_type="MaxEnt"),
    "conjugate_fit": lambda api: rat_fit(api, max_m=0),
    "flat_fit": lambda api: rat_fit(api, max_m=1),
    "poisson_fit": butterfly_fit,
    "normal_fit": normal_fit,
    "beta_binomial_start": lambda api: api.gMLE_bb(api.data("rat")["y"], api.data("rat")["n"]),
    "normal_start": lambda api: api.gMLE_nn(NORMAL.y, NORMAL.se),
    "fixed_effect_start": lambda api: api.gMLE_nn(NORMAL.y, NORMAL.se, fixed=True),
    "entropy": lambda api: api.DS_entropy(rat_fit(api)),
    "micro": lambda api: api.DS_micro_inf(rat_fit(api), y_0=4, n_0=14),
    "poisson_micro": lambda api: api.DS_micro_inf(butterfly_fit(api), y_0=3),
    "macro_mean": lambda api: api.DS_macro_inf(normal_fit(api), method="mean", iters=2),
    "macro_mode": lambda api: api.DS_macro_inf(rat_fit(api), num_modes=2, method="mode", iters=2),
    # R's DS.Finite.Bayes stops on any other grid size.
    "finite_bayes": lambda api: api.DS_Finite_Bayes(rat_fit(api, B=1000), y_0=4, n_0=14, iters=2),
    "posterior_draws": lambda api: api.rPPD_ds(rat_fit(api), 2, "posterior"),
    "prior_draws": lambda api: api.rPPD_ds(butterfly_fit(api), 1, "prior"),
}
PREDINF = {
    "group_draws": lambda api: api.rpredNormIGk(4, GROUPS, 1, 2, 1, 2, 4, 9),
    "regression_draws": lambda api: api.rpredNormReg(4, DESIGN[:2], DESIGN, [1.1, 2.3, 2.8, 4.2, 5.1, 6.7]),
}
# What R cannot make.
OURS_ALONE = {
    "likelihood_fit": lambda api: api.DS_prior(
        [0, 1, 9, 14], 2, family="Poisson", B=60, estimator="ml", exposure=[1, 2, 1.5, 1], weights=[30, 20, 10, 20]
    ),
    "gof_test": lambda api: api.DS_gof_test(rat_fit(api), 3),
    "fit_summary": lambda api: rat_fit(api).summary(),
    "exact_micro": lambda api: api.DS_micro_inf(rat_fit(api), y_0=4, n_0=14, exact=True),
}


def assert_same(got, wanted, where="value"):
    """Equal in type, shape, names and every bit."""
    assert type(got) is type(wanted) or (isinstance(wanted, np.generic) and type(got) is type(wanted.item())), where
    if isinstance(wanted, RList):
        for field in dataclasses.fields(wanted):
            assert_same(getattr(got, field.name), getattr(wanted, field.name), f"{where}.{field.name}")
    elif isinstance(wanted, pd.DataFrame):
        pd.testing.assert_frame_equal(got, wanted, check_exact=True, obj=where)
    elif isinstance(wanted, pd.Series):
        pd.testing.assert_series_equal(got, wanted, check_exact=True, obj=where)
    elif isinstance(wanted, pd.Index):
        pd.testing.assert_index_equal(got, wanted, exact=True, obj=where)
    elif isinstance(wanted, pd.api.extensions.ExtensionArray):
        pd.testing.assert_extension_array_equal(got, wanted)
    elif isinstance(wanted, dict):
        assert list(got) == list(wanted), where
        assert_same(list(got.values()), list(wanted.values()), where)
    elif isinstance(wanted, list | tuple):
        for place, (one, other) in enumerate(zip(got, wanted, strict=True)):
            assert_same(one, other, f"{where}[{place}]")
    elif isinstance(wanted, np.ndarray):
        np.testing.assert_array_equal(np.asarray(got), np.asarray(wanted), where, strict=True)
        assert getattr(got, "names", None) == getattr(wanted, "names", None), where
    else:
        assert got == wanted or (got != got and wanted != wanted), where
