"""Carrier distributions for the saddlepoint methods, each given by its cumulant function K (Duan 2021, Table 3.2)."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from bayesgof_py.ebayes.saddlepoint.cumulants import Carrier
from bayesgof_py.ebayes.tweedie_formula import derivatives
from bayesgof_py.rbase.checks import as_count, as_level, as_number, as_positive, as_vector
from bayesgof_py.rbase.types import FloatArray

__all__ = [
    "Beta",
    "Binomial",
    "ChiSquare",
    "Custom",
    "Exponential",
    "Gamma",
    "Geometric",
    "Laplace",
    "Normal",
    "Poisson",
]

_CHECKS: dict[str, Callable[[Any, str], Any]] = {
    "mean": as_number,
    "p": as_level,
    "trials": partial(as_count, minimum=1),
}


@dataclass(frozen=True)
class _Named(Carrier):
    """A carrier whose fields are numbers: positive, unless `_CHECKS` says otherwise."""

    def __post_init__(self) -> None:
        for name in (field.name for field in dataclasses.fields(self)):
            object.__setattr__(self, name, _CHECKS.get(name, as_positive)(getattr(self, name), name))


@dataclass(frozen=True)
class Normal(_Named):
    """The tilt theta moves the mean to mean + sd² theta."""

    mean: float = 0.0
    sd: float = 1.0

    def _cumulants(self, t: FloatArray) -> Sequence[Any]:
        return t * (self.mean + self.sd**2 * t / 2), self.mean + self.sd**2 * t, self.sd**2, 0, 0

    def solve(self, x: FloatArray) -> FloatArray:
        return (x - self.mean) / self.sd**2


@dataclass(frozen=True)
class Laplace(_Named):
    """The density exp(-|x - mean| / scale) / (2 scale). The tilt is less than 1 / scale in size."""

    mean: float = 0.0
    scale: float = 1.0

    @property
    def domain(self) -> tuple[float, float]:
        return -1 / self.scale, 1 / self.scale

    def _cumulants(self, t: FloatArray) -> Sequence[Any]:
        up, down = self.scale / (1 - self.scale * t), self.scale / (1 + self.scale * t)
        value = self.mean * t - np.log1p(-((self.scale * t) ** 2))
        return value, self.mean + 2 * t * up * down, up**2 + down**2, 2 * (up**3 - down**3), 6 * (up**4 + down**4)

    def solve(self, x: FloatArray) -> FloatArray:
        return (x - self.mean) / self.scale / (self.scale + np.hypot(self.scale, x - self.mean))


class _GammaFamily(_Named):
    shape: float
    rate: float

    @property
    def support(self) -> tuple[float, float]:
        return 0, math.inf

    @property
    def domain(self) -> tuple[float, float]:
        return -math.inf, self.rate

    def _cumulants(self, t: FloatArray) -> Sequence[Any]:
        slopes = (self.shape * math.factorial(order - 1) / (self.rate - t) ** order for order in range(1, 5))
        return -self.shape * np.log1p(-t / self.rate), *slopes

    def solve(self, x: FloatArray) -> FloatArray:
        return self.rate - self.shape / x


@dataclass(frozen=True)
class Gamma(_GammaFamily):
    """The tilt theta moves the rate to rate - theta."""

    shape: float
    rate: float = 1.0


@dataclass(frozen=True)
class Exponential(_GammaFamily):
    """The gamma with shape 1."""

    rate: float = 1.0
    shape = 1.0


@dataclass(frozen=True)
class ChiSquare(_GammaFamily):
    """The gamma with shape df / 2 and rate 1/2."""

    df: float
    rate = 0.5

    @property
    def shape(self) -> float:  # type: ignore[override]
        return self.df / 2


@dataclass(frozen=True)
class Beta(_Named):
    """K(t) = log 1F1(a; a + b; t). The saddlepoint is found numerically."""

    a: float
    b: float

    @property
    def support(self) -> tuple[float, float]:
        return 0, 1

    def _cumulants(self, t: FloatArray) -> Sequence[Any]:
        # A positive tilt is a negative one of 1 - X. That keeps 1F1 below 1 and the mass away from 1, where raw
        # moments would cancel.
        mirrored = t > 0
        a, total, sign = np.where(mirrored, self.b, self.a), self.a + self.b, np.where(mirrored, -1, 1)
        base, *raised = (special.hyp1f1(a + k, total + k, -np.abs(t)) for k in range(5))
        base = np.where(raised[-1] > np.finfo(float).tiny, base, np.nan)
        m1, m2, m3, m4 = (special.poch(a, k) / special.poch(total, k) * f / base for k, f in enumerate(raised, 1))
        third = m3 - 3 * m2 * m1 + 2 * m1**3
        fourth = m4 - 4 * m3 * m1 - 3 * m2**2 + 12 * m2 * m1**2 - 6 * m1**4
        return np.log(base) + mirrored * t, mirrored + sign * m1, m2 - m1**2, sign * third, fourth


@dataclass(frozen=True)
class Poisson(_Named):
    """The tilt theta moves the rate to rate exp(theta)."""

    rate: float = 1.0

    @property
    def support(self) -> tuple[float, float]:
        return 0, math.inf

    def _cumulants(self, t: FloatArray) -> Sequence[Any]:
        return [self.rate * np.expm1(t)] + [self.rate * np.exp(t)] * 4

    def solve(self, x: FloatArray) -> FloatArray:
        return np.log(x / self.rate)


@dataclass(frozen=True)
class Binomial(_Named):
    """The tilt theta adds to the log-odds of p."""

    trials: int
    p: float = 0.5

    @property
    def support(self) -> tuple[float, float]:
        return 0, self.trials

    def _cumulants(self, t: FloatArray) -> Sequence[Any]:
        log_odds = t + special.logit(self.p)
        p, q = special.expit(log_odds), special.expit(-log_odds)
        value, variance = self.trials * (math.log1p(-self.p) - special.log_expit(-log_odds)), self.trials * p * q
        return value, self.trials * p, variance, variance * (q - p), variance * (1 - 6 * p * q)

    def solve(self, x: FloatArray) -> FloatArray:
        return np.log(x / (self.trials - x)) - special.logit(self.p)


@dataclass(frozen=True)
class Geometric(_Named):
    """The number of trials up to and including the first success. The tilt multiplies 1 - p by exp(theta)."""

    p: float

    @property
    def support(self) -> tuple[float, float]:
        return 1, math.inf

    @property
    def domain(self) -> tuple[float, float]:
        return -math.inf, -math.log1p(-self.p)

    def _cumulants(self, t: FloatArray) -> Sequence[Any]:
        failures = 1 / np.expm1(self.domain[1] - t)
        mean = 1 + failures
        variance = mean * failures
        return t + np.log(self.p * mean), mean, variance, variance * (mean + failures), variance * (1 + 6 * variance)

    def solve(self, x: FloatArray) -> FloatArray:
        return np.log1p(-1 / x) + self.domain[1]


@dataclass(frozen=True)
class Custom(Carrier):
    """A carrier with the user's own cumulant function.

    Parameters
    ----------
    cumulant : callable
        K(t) = log E[exp(t X)], for an array of t.
    derivatives : sequence of 4 callables, optional
        Its first four derivatives. Without them K is differentiated numerically, which is slower.
    limits : (float, float), optional
        The open range of t on which K exists, if the formula gives finite numbers beyond it.
    """

    cumulant: Callable[..., Any]
    derivatives: Sequence[Callable[..., Any]] | None = dataclasses.field(default=None, kw_only=True)
    limits: tuple[float, float] = dataclasses.field(default=(-math.inf, math.inf), kw_only=True)

    def __post_init__(self) -> None:
        if not callable(self.cumulant):
            raise ValueError(f"cumulant: is {self.cumulant!r:.60}; pass a function of t.")
        given = self.derivatives
        if given is not None and not (isinstance(given, Sequence) and len(given) == 4 and all(map(callable, given))):
            raise ValueError("derivatives: pass a list of 4 functions, the first to the fourth derivative of K.")
        object.__setattr__(self, "derivatives", given and tuple(given))
        ends = as_vector(self.limits, "limits", finite=False)
        if ends.size != 2 or not ends[0] < 0 < ends[1]:
            raise ValueError(f"limits: is {ends.tolist()}; pass (lowest, highest), on either side of 0.")
        object.__setattr__(self, "limits", tuple(ends.tolist()))
        at_zero = self.value(np.zeros(1))[0]
        if not abs(at_zero) < 1e-8:
            raise ValueError(f"cumulant: gives {at_zero:g} at t = 0, not 0; pass the log of E[exp(t X)].")

    @property
    def domain(self) -> tuple[float, float]:
        return self.limits

    def value(self, t: FloatArray) -> FloatArray:
        inside = (self.limits[0] < t) & (t < self.limits[1])
        return np.where(inside, derivatives.evaluate(self.cumulant, np.where(inside, t, 0), "cumulant"), np.nan)

    def _cumulants(self, t: FloatArray) -> Sequence[Any]:
        if self.derivatives is None:
            return self.value(t), *derivatives.derivatives(self.value, t, np.maximum(self.unit, np.abs(t)))
        return self.value(t), *(derivatives.evaluate(function, t, "derivatives") for function in self.derivatives)
