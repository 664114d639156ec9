"""The paper's analyses, each made once, with the settings that give its numbers."""

from functools import cache

import numpy as np
import pandas as pd
from scipy import optimize, stats

import bayesgof_py as bg
from bayesgof_py import ebayes
from bayesgof_py.rbase import rbeta, rbinom

BUTTERFLY_START = (0.104, 89.79)
SETTINGS = {
    "rat": {"family": "Binomial"},
    "terb": {"family": "Binomial"},
    "tacks": {"family": "Binomial"},
    "surg": {"family": "Binomial", "smooth_crit": "AIC"},
    "ship": {"family": "Binomial", "max_m": 2, "g_par": (0.5, 0.5)},
    "ulcer": {},
    "arsenic": {"max_m": 4, "LP_type": "MaxEnt"},
    "galaxy": {"max_m": 5},
    "AutoIns": {"family": "Poisson", "max_m": 2},
    "ChildIll": {"family": "Poisson"},
    "CorbBfly": {"family": "Poisson", "max_m": 4, "g_par": BUTTERFLY_START},
}
# The paper gives none of its grids. For the insurance claims, 250 points from 0 to 7 give its row.
DECONVOLUTION = {
    "AutoIns": {"support": np.linspace(0, 7, 250)},
    "ChildIll": {"support": np.linspace(0, 24, 250), "df": 25, "penalty": 2},
    "CorbBfly": {"support": np.linspace(0, 24, 250)},
}


def norberg():
    """Deaths, and exposures in the paper's units."""
    table = bg.data("NorbergIns")
    return table["deaths"].to_numpy(dtype=float), table["exposure"].to_numpy(dtype=float) / 344


def simulated():
    """The data of Figure 12, from the paper's seed."""
    bg.set_seed(8701)
    theta = np.append(rbeta(63, 20, 10), rbeta(27, 4, 8))
    return pd.DataFrame({"y": rbinom(90, 50, theta), "n": 50})


@cache
def fit(name, **changes):
    if name == "simulated":
        return bg.DS_prior(simulated(), family="Binomial")
    if name == "NorbergIns":
        deaths, exposure = norberg()
        return bg.DS_prior(deaths / exposure, 3, bg.gMLE_pg(deaths, exposure), "Poisson")
    table = bg.data(name)
    return bg.DS_prior(table.iloc[:, :2] if name == "galaxy" else table, **SETTINGS[name] | changes)


@cache
def macro(name, replicates, **changes):
    """The prior's two modes, or the mean of a flat fit, with bootstrap standard errors."""
    model = fit(name, **changes)
    exposure = norberg()[1] if name == "NorbergIns" else None
    bg.set_seed(8697)
    return bg.DS_macro_inf(model, 2, "mode" if model.LP_par.any() else "mean", replicates, exposure)


@cache
def poisson_means(name):
    """Each method's posterior mean (a column) at each count (a row)."""
    counts = bg.data(name)
    at = np.arange(counts.min(), counts.max() + 1).astype(int)
    model = {"family": "Poisson", "zero_truncated": name == "CorbBfly"}
    on_grid = bg.DS_posterior_reduce(fit(name))
    columns = {
        "Gamma": on_grid["PEB_MN"],
        "Robbins": ebayes.robbins(counts).predict(at)["mean"],
        "Deconvolution": ebayes.deconvolve(counts, **model, **DECONVOLUTION[name]).predict(at)["mean"],
        "NPMLE": ebayes.npmle(counts, **model).predict(at)["mean"],
        "DS": on_grid["DS_MN"],
        "DS, exact": bg.DS_posterior_reduce(fit(name), exact=True)["DS_MN"],
    }
    return pd.DataFrame(columns).set_axis(at)


def pinned_butterfly_start():
    """The Poisson fit to the 24 frequencies, with the expected number of species seen once held at the observed."""
    counts, frequencies = np.unique(bg.data("CorbBfly"), return_counts=True)

    def loss(point):
        shape, scale = np.exp(point)
        chances = stats.nbinom.pmf(counts, shape, 1 / (1 + scale))
        return -stats.poisson.logpmf(frequencies, frequencies[0] * chances / chances[0]).sum()

    return np.exp(optimize.minimize(loss, [0, 0], method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-12}).x)
