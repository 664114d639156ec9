"""Each family's likelihood as a function of theta, for priors that are not conjugate."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from bayesgof_py.rbase.types import BoolArray, FloatArray
from bayesgof_py.studies.marginals import log_choose

# Stands for log(0). Unlike -inf it gives 0 when multiplied by a count of 0.
LOG_ZERO = -1e200
# A study this many times wider than the spread of the precise ones says nothing, unless it lies this many widths off.
_VAGUE, _OFF = 30.0, 4.0


def _log(x: FloatArray) -> FloatArray:
    return np.log(x, out=np.full(np.shape(x), LOG_ZERO), where=x > 0)


def _poisson_ratio(count: FloatArray, mean: FloatArray) -> FloatArray:
    """Written in the excess over the count, so that a count of 1e12 keeps its digits."""
    excess = mean - count
    with np.errstate(divide="ignore"):
        return count * np.maximum(np.log1p(excess / np.where(count > 0, count, 1)), LOG_ZERO) - excess


def _normal_ratio(y: FloatArray, se: FloatArray, theta: FloatArray) -> FloatArray:
    z = y - theta
    z *= z  # in place, since the largest fits spend their time here
    z *= -0.5 / se**2
    return z


def _truncated_mean(y: FloatArray) -> FloatArray:
    """Solves mean / (1 - exp(-mean)) = y. For y = 1 the solution is the branch point of Lambert's W."""
    above = np.maximum(y, 2)
    return np.where(y > 1, above + special.lambertw(-above * np.exp(-above)).real, 0)


def _truncated_log_density(y: FloatArray, mean: FloatArray) -> FloatArray:
    """Less `_poisson_peak(y - 1) - log(y)`."""
    return _poisson_ratio(y - 1, mean) - np.log(special.exprel(-mean))


def _poisson_peak(y: FloatArray) -> FloatArray:
    return special.xlogy(y, y) - y - special.gammaln(y + 1)


def _binomial_peak(y: FloatArray, n: FloatArray) -> FloatArray:
    return log_choose(n, y) + special.xlogy(y, y / n) + special.xlog1py(n - y, -y / n)


@dataclass(frozen=True)
class Kernel:
    """A likelihood. On its `stable` scale every study's likelihood is a bump about `width` wide, wherever it lies."""

    size_name: str
    # (y, size) -> the study's own estimate of theta, and its log density there
    peak: Callable[..., FloatArray]
    log_peak: Callable[..., FloatArray]
    # (y, size, theta) -> the log density less `log_peak`
    log_ratio: Callable[..., FloatArray]
    stable: Callable[..., FloatArray] = np.asarray
    from_stable: Callable[..., FloatArray] = np.asarray
    width: Callable[..., FloatArray] = lambda size: size**-0.5
    domain: tuple[float, float] = (0, np.inf)
    reach: float = 12.5  # widths from the peak, beyond which the likelihood is below 1e-14 of it

    @property
    def stable_domain(self) -> FloatArray:
        return self.stable(np.array(self.domain))


KERNELS = {
    "Normal": Kernel(
        "se",
        peak=lambda y, se: y,
        log_peak=lambda y, se: -np.log(se * np.sqrt(2 * np.pi)),
        log_ratio=_normal_ratio,
        width=np.asarray,
        domain=(-np.inf, np.inf),
        reach=8.1,
    ),
    "Binomial": Kernel(
        "trials",
        peak=np.divide,
        log_peak=_binomial_peak,
        log_ratio=lambda y, n, theta: _poisson_ratio(y, n * theta) + _poisson_ratio(n - y, n * (1 - theta)),
        stable=lambda theta: 2 * np.arcsin(np.sqrt(theta)),
        from_stable=lambda x: np.sin(x / 2) ** 2,
        domain=(0, 1),
    ),
    "Poisson": Kernel(
        "exposure",
        peak=np.divide,
        log_peak=lambda y, exposure: _poisson_peak(y),
        log_ratio=lambda y, exposure, theta: _poisson_ratio(y, exposure * theta),
        stable=lambda theta: 2 * np.sqrt(theta),
        from_stable=lambda x: (x / 2) ** 2,
    ),
    "Exponential": Kernel(
        "exposure",
        peak=lambda y, exposure: 1 / (y * exposure),
        log_peak=lambda y, exposure: -np.log(y) - 1,
        log_ratio=lambda y, exposure, theta: _log(theta) + np.log(y * exposure) - y * exposure * theta + 1,
        stable=_log,
        from_stable=np.exp,
        width=np.ones_like,
        reach=np.inf,  # under a ceiling on the rates, a time may be explained from any distance
    ),
}
ZERO_TRUNCATED = replace(
    KERNELS["Poisson"],
    peak=lambda y, exposure: _truncated_mean(y) / exposure,
    log_peak=lambda y, exposure: _truncated_log_density(y, _truncated_mean(y)) + _poisson_peak(y - 1) - np.log(y),
    log_ratio=lambda y, exposure, theta: (
        _truncated_log_density(y, exposure * theta) - _truncated_log_density(y, _truncated_mean(y))
    ),
)


def quantile(values: FloatArray, level: float | list[float], weights: FloatArray | None = None) -> FloatArray:
    """One of the values, so that a weight equals as many repeated rows."""
    return np.asarray(np.quantile(values, level, weights=weights, method="inverted_cdf"))


def vague(centres: FloatArray, widths: FloatArray, weights: FloatArray | None = None) -> BoolArray:
    """The studies that say next to nothing, found without a fit: no range or unit should be taken from them."""
    count = widths.size if weights is None else weights.sum()
    precise = widths <= quantile(widths, np.clip(2.5 / count, 0.25, 0.6), weights)  # a quarter, and more than one
    low, high = quantile(centres[precise], [0.1, 0.9], None if weights is None else weights[precise])
    outside = np.maximum(low - centres, centres - high)
    return (widths > _VAGUE * (high - low + 3 * widths[precise].max())) & (outside < _OFF * widths)
