"""Simulated studies of each family, from true values on the scale of its link."""

import numpy as np
from scipy import special

FAMILIES = ("Normal", "Binomial", "Poisson", "Exponential")


def observe(family, line, rng):
    """The true values, and the arguments of `shrink`."""
    k = len(line)
    if family == "Normal":
        se = rng.uniform(0.3, 1, k)
        return line, {"y": rng.normal(line, se), "se": se}
    if family == "Binomial":
        theta, trials = special.expit(line - 1), rng.integers(10, 80, k)
        return theta, {"y": rng.binomial(trials, theta), "trials": trials}
    theta, exposure = np.exp(line), rng.uniform(2, 10, k)
    if family == "Poisson":
        return theta, {"y": rng.poisson(theta * exposure), "exposure": exposure}
    return theta, {"y": rng.exponential(1 / theta), "family": family}


def covered(table, theta):
    return np.mean((table["lower"] <= theta) & (theta <= table["upper"]))


def error(table, theta):
    return np.mean((table["mean"] - theta) ** 2)
