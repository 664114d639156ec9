"""The log density of y under each conjugate prior (a, b), with theta integrated out. All arguments broadcast."""

import numpy as np

from bayesgof_py.rbase.counts import beta_binomial, beta_binomial_kernel, gamma_poisson, log_choose, log_rising
from bayesgof_py.rbase.types import FloatArray
from bayesgof_py.studies.conjugates import NORMAL, Values

__all__ = [
    "beta_binomial",
    "beta_binomial_kernel",
    "gamma_exponential",
    "gamma_poisson",
    "log_choose",
    "log_rising",
    "normal_normal",
]


def normal_normal(mean: Values, variance: Values, y: Values, se: Values) -> FloatArray:
    return NORMAL.logpdf(y, mean, variance + se**2)


def gamma_exponential(shape: Values, scale: Values, y: Values, size: Values) -> FloatArray:
    return np.log(shape * scale) - (shape + 1) * np.log1p(scale * y)
