"""Small simulated data sets with two-component priors. They come from R's stream, so they never change."""

import numpy as np
import pandas as pd

from bayesgof_py import rbase

LAWS = {"Binomial": "Beta", "Normal": "Normal", "Poisson": "Gamma"}
NEW_STUDY = {"Binomial": {"y_0": 9, "n_0": 25}, "Normal": {"y_0": 0.7, "n_0": 0.6}, "Poisson": {"y_0": 3}}


def sample(family, seed=1, k=40):
    rng = rbase.random.resolve_rng(seed)
    high = rbase.runif(k, rng=rng) < 0.4
    if family == "Binomial":
        n = 15 + rbase.rpois(k, 10, rng=rng)
        return pd.DataFrame({"y": rbase.rbinom(k, n, np.where(high, 0.55, 0.2), rng=rng), "n": n})
    if family == "Normal":
        se = rbase.runif(k, 0.4, 0.9, rng=rng)
        return pd.DataFrame({"y": rbase.rnorm(k, np.where(high, 2, -1), se, rng=rng), "se": se})
    return rbase.rpois(2 * k, np.where(high, 8, 2), rng=rng).astype(float)


def exposures(k, seed=1):
    return rbase.runif(k, 0.6, 1.8, rng=seed)


def start(api, family, studies):
    """The family's gMLE estimate, from either implementation."""
    if family == "Poisson":
        return api.gMLE_pg(studies)
    if family == "Normal":
        return api.gMLE_nn(studies["y"], studies["se"])["estimate"]
    return api.gMLE_bb(studies["y"], studies["n"])["estimate"]
