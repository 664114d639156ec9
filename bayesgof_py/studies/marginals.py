"""The log density of y under each conjugate prior (a, b), with theta integrated out. All arguments broadcast."""

import numpy as np
from scipy import special

from bayesgof_py.rbase.checks import FloatArray
from bayesgof_py.studies.conjugates import NORMAL, Values

_LARGE = 1e3  # from here a difference of two log-gammas loses digits that the optimisers need


def log_rising(a: Values, count: Values) -> FloatArray:
    """log Gamma(a + count) - log Gamma(a), by Stirling's series where a is large."""
    total = a + count
    direct = special.gammaln(total) - special.gammaln(a)
    if np.asarray(a).max() <= _LARGE:
        return direct
    series = (a - 0.5) * np.log1p(count / a) + count * (np.log(total) - 1) - count / (12 * a * total)
    return np.where(a > _LARGE, series, direct)


def log_choose(n: Values, y: Values) -> FloatArray:
    return -np.log1p(n) - special.betaln(y + 1, n - y + 1)


def beta_binomial_kernel(a: Values, b: Values, y: Values, n: Values) -> FloatArray:
    """The part of `beta_binomial` that depends on the prior."""
    failures = n - y
    most_a, most_b, most_n = (np.asarray(values).max() for values in (a, b, n))
    if most_a > most_b:
        a, b, y, failures = b, a, failures, y
    # Two groupings of the same six log-gammas. Each cancels less where it is used.
    if min(most_a, most_b) < most_n:
        return log_rising(a, y) + log_rising(b, a) - log_rising(b + failures, a + y)
    return log_rising(a, y) + log_rising(b, failures) - log_rising(a + b, n)


def beta_binomial(a: Values, b: Values, y: Values, n: Values) -> FloatArray:
    return log_choose(n, y) + beta_binomial_kernel(a, b, y, n)


def normal_normal(mean: Values, variance: Values, y: Values, se: Values) -> FloatArray:
    return NORMAL.logpdf(y, mean, variance + se**2)


def gamma_poisson(shape: Values, scale: Values, y: Values, exposure: Values) -> FloatArray:
    odds = scale * exposure
    ways = log_rising(shape, y) - special.gammaln(y + 1)
    # No exposure means no count, so any finite value may multiply it.
    return ways - shape * np.log1p(odds) - y * np.log1p(1 / np.maximum(odds, 1e-300))


def gamma_exponential(shape: Values, scale: Values, y: Values, size: Values) -> FloatArray:
    return np.log(shape * scale) - (shape + 1) * np.log1p(scale * y)
