"""What a carrier must supply, and the solution of the saddlepoint equation K'(t) = x."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from bayesgof_py.ebayes.tweedie_formula import derivatives
from bayesgof_py.rbase.types import FloatArray

_NEWTON_STEPS = 150
_HALVINGS = 40
_WIDEST_TILT = 2.0**100
# Newton's method squares the error, so a step this small leaves only the error of the derivatives.
_SMALL_STEP = 1e-6


def unit_tilt(cumulant: Callable[[FloatArray], FloatArray], name: str) -> float:
    """The scale of t: the largest power of 2 at which K is still about as flat as a parabola of height 1."""

    def height(t: float) -> float:
        return float(cumulant(np.array([t, -t])).sum())

    # Walk out from 1, since special functions can take minutes at a huge argument.
    t = 1.0
    while t < _WIDEST_TILT and abs(height(2 * t)) <= 1:
        t *= 2
    while t > 1 / _WIDEST_TILT and not abs(height(t)) <= 1:
        t /= 2
    if not (1 / _WIDEST_TILT < t < _WIDEST_TILT and height(t) > 0):
        raise ValueError(f"{name}: is not finite and convex on both sides of t = 0; pass the log of E[exp(t X)].")
    return t


class Carrier(ABC):
    """A distribution given by its cumulant function K. Its exponential family is exp(theta x - K(theta)) times it."""

    @property
    def support(self) -> tuple[float, float]:
        """The open range of x that has a saddlepoint, as far as it is known."""
        return -math.inf, math.inf

    @property
    def domain(self) -> tuple[float, float]:
        """The open range of t on which K exists."""
        return -math.inf, math.inf

    @abstractmethod
    def _cumulants(self, t: FloatArray) -> Sequence[Any]:
        """K and its first four derivatives."""

    def at(self, t: FloatArray) -> FloatArray:
        """`_cumulants` with shape (5, len(t)); NaN outside the domain."""
        inside = (self.domain[0] < t) & (t < self.domain[1])
        with np.errstate(all="ignore"):
            values = np.array([np.broadcast_to(part, t.shape) for part in self._cumulants(np.where(inside, t, 0.0))])
        return np.where(inside & np.isfinite(values).all(axis=0) & (values[2] > 0), values, np.nan)

    def value(self, t: FloatArray) -> FloatArray:
        return self.at(t)[0]

    @cached_property
    def unit(self) -> float:
        return unit_tilt(self.value, "cumulant")

    def solve(self, x: FloatArray) -> FloatArray:
        """Newton's method inside a shrinking bracket; NaN where there is no root.

        SciPy's root finders need the domain in advance. Here a NaN from K just closes the bracket.
        """
        targets, position = np.unique(x, return_inverse=True)
        roots, active = np.full(targets.size, np.nan), np.arange(targets.size)
        t = np.zeros(targets.size)
        low, high = np.full_like(t, self.domain[0]), np.full_like(t, self.domain[1])
        mean, variance = np.repeat(self.at(t[:1])[1:3], t.size, axis=1)
        for _ in range(_NEWTON_STEPS):
            step, reach = (targets[active] - mean) / variance, np.maximum(self.unit, np.abs(t))
            # At the end of the support the density flattens but the steps stay long, so both tests are needed.
            done = np.abs(step) <= _SMALL_STEP * np.minimum(reach, 1 / np.sqrt(variance))
            roots[active[done]] = (t + step)[done]
            too_low = np.where(np.isnan(step), t < 0, step > 0)
            low, high = np.where(too_low, t, low), np.where(too_low, high, t)
            t = t + np.clip(step, -4 * reach, 4 * reach)
            outside = ~((low < t) & (t < high)) & ~done
            t[outside] = (low[outside] + high[outside]) / 2
            going = ~done & (low < t) & (t < high)
            if not going.any():
                break
            active, t, low, high = active[going], t[going], low[going], high[going]
            mean, variance = self.at(t)[1:3]
        return roots[position]


def solve_jointly(cumulant: Callable[[FloatArray], FloatArray], x: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The saddlepoint of each row of `x` and the Hessian of K there, by damped Newton steps; NaN where none exists."""
    size = x.shape[1]
    units = np.array([unit_tilt(lambda t, j=j: cumulant(np.outer(t, np.eye(size)[j])), "carrier") for j in range(size)])  # type: ignore[misc]
    roots, hessians = np.full(x.shape, np.nan), np.full((len(x), size, size), np.nan)
    active, t = np.arange(len(x)), np.zeros(x.shape)
    settling = np.zeros(len(x), dtype=bool)
    for _ in range(_NEWTON_STEPS):
        gradient, hessian = derivatives.gradient_and_hessian(cumulant, t, units)
        curvatures = np.linalg.eigvalsh(np.nan_to_num(hessian) * np.outer(units, units))
        convex = curvatures[:, 0] > 1e-10 * np.abs(curvatures[:, -1])
        done = settling & convex
        roots[active[done]], hessians[active[done]] = t[done], hessian[done]
        going = convex & ~settling
        if not going.any():
            break
        active, t, residual = active[going], t[going], (x[active] - gradient)[going]
        step = np.linalg.solve(hessian[going], residual[..., None])[..., 0]
        settling = (np.abs(step) <= _SMALL_STEP * units).all(axis=1)
        current = cumulant(t)
        for _ in range(_HALVINGS):
            worse = ~(cumulant(t + step) - current <= (step * x[active]).sum(axis=1)) & ~settling
            if not worse.any():
                break
            step[worse] /= 2
        t = t + step
    return roots, hessians
