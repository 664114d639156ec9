"""Fits that several test modules use."""

import dataclasses
import functools
import warnings

import numpy as np

import bayesgof_py as bg
from bayesgof_py import rbase
from parity.samples import sample

FAMILIES = ("Binomial", "Normal", "Poisson", "Exponential")
NEW_STUDY = {"Binomial": (9, 25), "Normal": (0.7, 0.6), "Poisson": (3,), "Exponential": (0.4,)}


def studies(family):
    if family == "Exponential":
        return rbase.rexp(400, [0.2, 0.2, 10], rng=1)
    return sample(family)


@functools.cache
def fitted(family, LP_type="L2", max_m=4):
    with warnings.catch_warnings(action="ignore"):
        # From its own gMLE start the Poisson sample is chaotic.
        return bg.DS_prior(studies(family), max_m, (2.2, 2) if family == "Poisson" else None, family, LP_type)


@functools.cache
def rat_fit():
    return bg.DS_prior(bg.data("rat"), 6, family="Binomial")


def with_prior(family, g_par, LP_par, LP_type="L2"):
    """A fit that carries any prior, for the functions that read only its parameters."""
    return dataclasses.replace(fitted(family), g_par=np.array(g_par), LP_par=np.array(LP_par), LP_type=LP_type)
