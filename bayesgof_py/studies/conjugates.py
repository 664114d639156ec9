"""The three conjugate distributions, each a function of two parameters (a, b) that broadcast against theta.

Each also has a *line*: a coordinate (logit, log, or theta itself) on which its density is smooth and log-concave.
Accurate integrals are taken there.
"""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from scipy import special

from bayesgof_py.rbase.types import FloatArray

Values = Any  # a float or an array of floats
Pair = tuple[Values, Values]

# Stands for log(0). Unlike -inf it gives 0 when multiplied by an exponent of 0.
_LOG_ZERO = -1e280
# Theta underflows long before a small shape runs out of mass. Below this log, a tail is its leading power.
_DEEP = -600.0


def _log(values: Values) -> FloatArray:
    with np.errstate(divide="ignore"):
        return np.maximum(np.log(values), _LOG_ZERO)


def _log_gamma_reach(shape: Values, deviations: Values) -> FloatArray:
    """An outer bound on how far from its mode the density of log Gamma(shape) has fallen by deviations^2 / 2."""
    first_order = np.abs(deviations) / np.sqrt(shape)
    reach = first_order + first_order**2 / 2
    return np.where(deviations > 0, np.log1p(reach), -reach)


class Law(ABC):
    name: str
    parameter_names: tuple[str, str]
    support: tuple[float, float]
    # Distances from the mode over which the density on the line bends, however wide it is.
    bends: tuple[float, ...] = (-12.0, -5.0, -2.0, 2.0, 5.0, 12.0)

    def pdf(self, theta: Values, a: Values, b: Values) -> FloatArray:
        with np.errstate(over="ignore"):
            return np.exp(self.logpdf(theta, a, b))

    def density_ratio(self, theta: FloatArray, prior: Pair, posterior: Pair) -> FloatArray:
        """Posterior over prior density. As in R it is 0 where the prior density is 0 or infinite."""
        log_prior = self.logpdf(theta, *prior)
        with np.errstate(over="ignore", invalid="ignore"):
            log_ratio = self.logpdf(theta, *posterior) - log_prior
            log_ratio[..., ~(np.abs(log_prior) < 1e200)] = -np.inf
            return np.exp(log_ratio, out=log_ratio)

    @abstractmethod
    def logpdf(self, theta: Values, a: Values, b: Values) -> FloatArray:
        """For theta in the closed support."""

    @abstractmethod
    def cdf(self, theta: Values, a: Values, b: Values) -> FloatArray: ...

    @abstractmethod
    def ppf(self, u: Values, a: Values, b: Values) -> FloatArray: ...

    @abstractmethod
    def mean(self, a: Values, b: Values) -> Values: ...

    @abstractmethod
    def sd(self, a: Values, b: Values) -> Values: ...

    @abstractmethod
    def mode(self, a: Values, b: Values) -> Values: ...

    @abstractmethod
    def to_line(self, theta: Values) -> FloatArray: ...

    @abstractmethod
    def from_line(self, x: Values) -> FloatArray: ...

    @abstractmethod
    def log_jacobian(self, x: Values) -> Values:
        """log(d theta / dx)."""

    @abstractmethod
    def line_mode(self, a: Values, b: Values) -> Values: ...

    @abstractmethod
    def line_drop(self, offset: Values, a: Values, b: Values) -> FloatArray:
        """How far the log density on the line lies below its peak, at an offset from the mode."""

    @abstractmethod
    def line_reach(self, deviations: Values, a: Values, b: Values) -> FloatArray:
        """Roughly the offsets at which `line_drop` is deviations^2 / 2, with the sign of `deviations` (never 0)."""

    def line_cdf(self, x: FloatArray, a: Values, b: Values) -> FloatArray:
        return self.cdf(self.from_line(x), a, b)

    def line_ppf(self, u: FloatArray, a: float, b: float) -> FloatArray:
        return self.to_line(self.ppf(u, a, b))


class Beta(Law):
    """Beta(a, b)."""

    name, parameter_names, support = "Beta", ("alpha", "beta"), (0.0, 1.0)

    def logpdf(self, theta: Values, a: Values, b: Values) -> FloatArray:
        with np.errstate(divide="ignore"):
            log_rest = np.maximum(np.log1p(-theta), _LOG_ZERO)
        return (a - 1) * _log(theta) + (b - 1) * log_rest - special.betaln(a, b)

    def cdf(self, theta: Values, a: Values, b: Values) -> FloatArray:
        return special.betainc(a, b, np.clip(theta, 0, 1))

    def ppf(self, u: Values, a: Values, b: Values) -> FloatArray:
        return special.betaincinv(a, b, u)

    def mean(self, a: Values, b: Values) -> Values:
        return a / (a + b)

    def sd(self, a: Values, b: Values) -> Values:
        return np.sqrt(a * b / (a + b + 1)) / (a + b)

    def mode(self, a: Values, b: Values) -> Values:
        interior = (a > 1) & (b > 1)
        return np.where(interior, (a - 1) / np.where(interior, a + b - 2, 1), a > b)

    def to_line(self, theta: Values) -> FloatArray:
        return special.logit(theta)

    def from_line(self, x: Values) -> FloatArray:
        return special.expit(x)

    def log_jacobian(self, x: Values) -> Values:
        return -np.abs(x) - 2 * np.log1p(np.exp(-np.abs(x)))

    def line_mode(self, a: Values, b: Values) -> Values:
        return np.log(a / b)

    def line_drop(self, offset: Values, a: Values, b: Values) -> FloatArray:
        small, t = np.minimum(a, b), np.where(a > b, -offset, offset)
        capped = np.minimum(t, -_DEEP)  # beyond this the logarithm is linear
        return (a + b) * (np.log1p(small / (a + b) * np.expm1(capped)) + (t - capped)) - small * t

    def line_reach(self, deviations: Values, a: Values, b: Values) -> FloatArray:
        # A logit is a difference of two log-gamma variables; Newton's method mends the split between them.
        share = self.mean(a, b)
        offset = _log_gamma_reach(a / (1 - share), deviations) - _log_gamma_reach(b / share, -deviations)
        for _ in range(2):
            slope = (a + b) * special.expit(self.line_mode(a, b) + offset) - a
            offset = offset - (self.line_drop(offset, a, b) - deviations**2 / 2) / slope
        return offset

    def line_cdf(self, x: FloatArray, a: Values, b: Values) -> FloatArray:
        # Theta rounds to 1 long before a small b runs out of mass, so the upper half is taken by symmetry.
        upper, depth = x > 0, -np.abs(x)
        near, far = np.where(upper, b, a), np.where(upper, a, b)
        tail = special.betainc(near, far, special.expit(depth))
        if (deep := depth < _DEEP).any():
            tail = np.where(deep, np.exp(near * np.where(deep, depth, -np.inf) - special.betaln(a, b)) / near, tail)
        return np.where(upper, 1 - tail, tail)

    def line_ppf(self, u: FloatArray, a: float, b: float) -> FloatArray:
        x = self._lower_ppf(u, a, b)
        x[x > 0] = -self._lower_ppf(1 - u[x > 0], b, a)
        return x

    def _lower_ppf(self, u: FloatArray, a: float, b: float) -> FloatArray:
        leading = (_log(u * a) + special.betaln(a, b)) / a
        return np.where(leading < _DEEP, leading, super().line_ppf(u, a, b))


class Gamma(Law):
    """Gamma with shape a and scale b."""

    name, parameter_names, support = "Gamma", ("alpha", "beta"), (0.0, math.inf)

    def logpdf(self, theta: Values, a: Values, b: Values) -> FloatArray:
        theta = np.minimum(theta, 1e250)  # keeps inf - inf out of the sum
        return (a - 1) * _log(theta) - theta / b - (special.gammaln(a) + a * np.log(b))

    def cdf(self, theta: Values, a: Values, b: Values) -> FloatArray:
        return special.gammainc(a, np.maximum(theta, 0) / b)

    def ppf(self, u: Values, a: Values, b: Values) -> FloatArray:
        return special.gammaincinv(a, u) * b

    def mean(self, a: Values, b: Values) -> Values:
        return a * b

    def sd(self, a: Values, b: Values) -> Values:
        return np.sqrt(a) * b

    def mode(self, a: Values, b: Values) -> Values:
        return np.maximum(a - 1, 0) * b

    def to_line(self, theta: Values) -> FloatArray:
        return _log(theta)

    def from_line(self, x: Values) -> FloatArray:
        return np.exp(x)

    def log_jacobian(self, x: Values) -> Values:
        return x

    def line_mode(self, a: Values, b: Values) -> Values:
        return np.log(a * b)

    def line_drop(self, offset: Values, a: Values, b: Values) -> FloatArray:
        return a * (np.expm1(offset) - offset)

    def line_reach(self, deviations: Values, a: Values, b: Values) -> FloatArray:
        return _log_gamma_reach(a, deviations)

    def line_cdf(self, x: FloatArray, a: Values, b: Values) -> FloatArray:
        z = x - np.log(b)
        with np.errstate(over="ignore"):
            return np.where(z < _DEEP, np.exp(a * z - special.gammaln(a + 1)), special.gammainc(a, np.exp(z)))

    def line_ppf(self, u: FloatArray, a: float, b: float) -> FloatArray:
        leading = (_log(u) + special.gammaln(a + 1)) / a
        return np.log(b) + np.where(leading < _DEEP, leading, _log(special.gammaincinv(a, u)))


class Normal(Law):
    """Normal with mean a and variance b."""

    name, parameter_names, support = "Normal", ("mu", "tau^2"), (-math.inf, math.inf)
    bends = ()

    def logpdf(self, theta: Values, a: Values, b: Values) -> FloatArray:
        return -0.5 * np.log(2 * np.pi * b) - self.line_drop(theta - a, a, b)

    def cdf(self, theta: Values, a: Values, b: Values) -> FloatArray:
        return special.ndtr((theta - a) / np.sqrt(b))

    def ppf(self, u: Values, a: Values, b: Values) -> FloatArray:
        return a + np.sqrt(b) * special.ndtri(u)

    def mean(self, a: Values, b: Values) -> Values:
        return a

    def sd(self, a: Values, b: Values) -> Values:
        return np.sqrt(b)

    def mode(self, a: Values, b: Values) -> Values:
        return a

    def to_line(self, theta: Values) -> FloatArray:
        return theta

    def from_line(self, x: Values) -> FloatArray:
        return x

    def log_jacobian(self, x: Values) -> Values:
        return 0.0

    def line_mode(self, a: Values, b: Values) -> Values:
        return a

    def line_drop(self, offset: Values, a: Values, b: Values) -> FloatArray:
        return offset**2 * (0.5 / b)

    def line_reach(self, deviations: Values, a: Values, b: Values) -> FloatArray:
        return deviations * np.sqrt(b)


NORMAL, BETA, GAMMA = Normal(), Beta(), Gamma()
LAWS: dict[str, Law] = {law.name: law for law in (NORMAL, BETA, GAMMA)}
