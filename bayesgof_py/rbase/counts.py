"""The beta-binomial and negative binomial log probabilities, accurate at any size. All arguments broadcast."""

from typing import Any

import numpy as np
from scipy import special

from bayesgof_py.rbase.types import FloatArray

Values = Any  # a float or an array of floats

_LARGE = 1e3  # from here a difference of two log-gammas loses digits that the optimisers need
_HUGE = 1e5  # from this count on the terms cancel so far that only the form with deviances keeps its digits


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


def _factorial_rest(x: Values) -> FloatArray:
    """log x! less its leading terms, x log x - x."""
    large = np.maximum(x, 100)
    series = 0.5 * np.log(2 * np.pi * large) + (1 - 1 / (30 * large) / large) / (12 * large)
    return np.where(x < 100, special.gammaln(x + 1) - special.xlogy(x, x) + x, series)


def _gamma_rest(x: Values) -> FloatArray:
    return _factorial_rest(x) - np.log(x)


def _deviance(count: Values, expected: Values, excess: Values) -> FloatArray:
    """count log(count / expected) + excess, where the caller has `excess`, expected - count, to all its digits."""
    with np.errstate(divide="ignore", invalid="ignore"):
        log_ratio = np.where(np.abs(excess) < count / 2, np.log1p(excess / count), np.log(expected / count))
        return excess - np.where(count > 0, count * log_ratio, 0)


def beta_binomial(a: Values, b: Values, y: Values, n: Values) -> FloatArray:
    if np.asarray(n).max() < _HUGE:
        return log_choose(n, y) + beta_binomial_kernel(a, b, y, n)
    # The leading terms are the deviance of the table [[a, b], [y, failures]] from independence.
    failures, total = n - y, a + b + n
    rate, rest, excess = (a + y) / total, (b + failures) / total, b / total * y - a / total * failures
    prior = _deviance(a, (a + b) * rate, excess) + _deviance(b, (a + b) * rest, -excess)
    study = _deviance(y, n * rate, -excess) + _deviance(failures, n * rest, excess)
    ways = _factorial_rest(n) - _factorial_rest(y) - _factorial_rest(failures)
    before = _gamma_rest(a) + _gamma_rest(b) - _gamma_rest(a + b)
    return ways + _gamma_rest(a + y) + _gamma_rest(b + failures) - _gamma_rest(total) - before - prior - study


def gamma_poisson(shape: Values, scale: Values, y: Values, exposure: Values) -> FloatArray:
    odds = scale * exposure
    if np.asarray(y).max() >= _HUGE:
        expected, excess = (shape + y) / (1 + odds), (y - shape * odds) / (1 + odds)
        deviance = _deviance(shape, expected, excess) + _deviance(y, expected * odds, -excess)
        return _gamma_rest(shape + y) - _gamma_rest(shape) - _factorial_rest(y) - deviance
    ways = log_rising(shape, y) - special.gammaln(y + 1)
    # No exposure means no count, so any finite value may multiply it.
    return ways - shape * np.log1p(odds) - y * np.log1p(1 / np.maximum(odds, 1e-300))
