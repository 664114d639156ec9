"""Gamma and beta draws. Constants keep their published rounding, since R's draws depend on it."""

import math
import sys

from bayesgof_py.rbase.foreign import Bits, unif
from bayesgof_py.rbase.jit import jitable
from bayesgof_py.rbase.random.kernels.standard import exp, norm, polynomial

_LARGEST = sys.float_info.max
_LOG_LARGEST = math.log(_LARGEST)
_LOG_4 = 1.3862944
_ONE_PLUS_LOG_5 = 2.609438

# Algorithm GD's two series, highest power first.
_SERIES_IN_INVERSE_SHAPE = (2.424e-4, 2.4511e-4, -7.388e-5, 0.00144121, 0.00801191, 0.02083148, 0.04166669, 0.0)
_SERIES_NEAR_CENTRE = (0.1233795, -0.1367177, 0.1423657, -0.1662921, 0.2000062, -0.250003, 0.3333333, 0.0)


@jitable
def _gamma_below_one(bits: Bits, shape: float) -> float:
    """Ahrens and Dieter (1974), algorithm GS: a power hat below 1 and an exponential one above."""
    hat_area = 1.0 + shape / math.e
    while True:
        position = hat_area * unif(bits)
        if position < 1.0:
            x = math.exp(math.log(position) / shape)
            shortfall = x
        else:
            x = -math.log((hat_area - position) / shape)
            shortfall = (1.0 - shape) * math.log(x)
        if exp(bits) >= shortfall:
            return x


@jitable
def _log_ratio_to_normal(t: float, shape: float, root: float) -> float:
    """The log of the density of t = 2 (sqrt(x) - root), for gamma x, over the standard normal's."""
    at_zero = polynomial(_SERIES_IN_INVERSE_SHAPE, 1.0 / shape)
    v = t / (2.0 * root)
    if abs(v) <= 0.25:
        return at_zero + 0.5 * t * t * polynomial(_SERIES_NEAR_CENTRE, v)
    return at_zero - root * t + 0.25 * t * t + (2.0 * shape - 1.0) * math.log(1.0 + v)


@jitable
def _gamma_from_one(bits: Bits, shape: float) -> float:
    """Ahrens and Dieter (1982), algorithm GD: a squared normal, with a Laplace hat over what that misses."""
    root = math.sqrt(shape - 0.5)
    t = norm(bits)
    x = root + 0.5 * t
    if t >= 0.0:
        return x * x
    u = unif(bits)
    if (5.656854 - 12.0 * root) * u <= t * t * t:
        return x * x
    if x > 0.0 and math.log(1.0 - u) <= _log_ratio_to_normal(t, shape, root):
        return x * x

    if shape <= 3.686:
        centre, width, height = 0.463 + root + 0.178 * (shape - 0.5), 1.235, 0.195 / root - 0.079 + 0.16 * root
    elif shape <= 13.022:
        centre, width, height = 1.654 + 0.0076 * (shape - 0.5), 1.68 / root + 0.275, 0.062 / root + 0.024
    else:
        centre, width, height = 1.77, 0.75, 0.1515 / root
    while True:
        distance = exp(bits)
        side = 2.0 * unif(bits) - 1.0
        t = centre + math.copysign(width * distance, side)
        if t >= -0.71874483771719:
            excess = math.expm1(_log_ratio_to_normal(t, shape, root))
            if excess > 0.0 and height * abs(side) <= excess * math.exp(distance - 0.5 * t * t):
                x = root + 0.5 * t
                return x * x


@jitable
def gamma(bits: Bits, shape: float, scale: float) -> float:
    """A gamma draw with mean `shape * scale`."""
    if not (shape >= 0.0 and scale >= 0.0):
        return math.nan
    if shape == 0.0 or scale == 0.0:
        return 0.0
    if shape == math.inf or scale == math.inf:
        return math.inf
    return scale * (_gamma_below_one(bits, shape) if shape < 1.0 else _gamma_from_one(bits, shape))


@jitable
def _beta_odds_small(bits: Bits, low: float, high: float) -> float:
    """Cheng (1978), algorithm BC, for low <= 1: w such that w / (low + w) is Beta(high, low)."""
    total, spread, gap = low + high, 1.0 / low, 1.0 + high - low
    left_limit = gap * (0.0138889 + 0.0416667 * low) / (high * spread - 0.777778)
    right_limit = 0.25 + (0.5 + 0.25 / gap) * low
    while True:
        u, level = unif(bits), unif(bits)
        z = u * u * level
        if (0.25 * level + z - u * level >= left_limit) if u < 0.5 else (z >= right_limit and z > 0.25):
            continue
        logistic = spread * math.log(u / (1.0 - u))
        w = min(high * math.exp(logistic), _LARGEST) if logistic <= _LOG_LARGEST else _LARGEST
        if (u >= 0.5 and z <= 0.25) or total * (math.log(total / (low + w)) + logistic) - _LOG_4 >= math.log(z):
            return w


@jitable
def _beta_odds_large(bits: Bits, low: float, high: float) -> float:
    """Cheng (1978), algorithm BB, for low > 1: w such that w / (high + w) is Beta(low, high)."""
    total = low + high
    spread = math.sqrt((total - 2.0) / (2.0 * low * high - total))
    slope = low + 1.0 / spread
    while True:
        u, level = unif(bits), unif(bits)
        z = u * u * level
        logistic = spread * math.log(u / (1.0 - u))
        w = low * math.exp(logistic)
        if w > _LARGEST:
            w = _LARGEST
        tilt = slope * logistic - _LOG_4
        squeeze = low + tilt - w
        if squeeze + _ONE_PLUS_LOG_5 >= 5.0 * z:
            return w
        log_z = math.log(z)
        # Phrased as "not below" so that shapes large enough to overflow end the loop.
        if squeeze > log_z or not tilt + total * math.log(total / (high + w)) < log_z:
            return w


@jitable
def beta(bits: Bits, a: float, b: float) -> float:
    """A beta draw. Zero and infinite shapes give the limiting point masses."""
    if not (a >= 0.0 and b >= 0.0):
        return math.nan
    low, high = (a, b) if a < b else (b, a)
    if low > 1.0 and high < math.inf:
        w = _beta_odds_large(bits, low, high)
        return (w if a == low else high) / (high + w)
    if low == math.inf:
        return 0.5
    if high == 0.0:
        return 0.0 if unif(bits) < 0.5 else 1.0
    if low == 0.0 or high == math.inf:
        return 1.0 if a > b else 0.0
    if low * _LARGEST < 1.0:  # 1 / low overflows, and algorithm BC would never accept
        return 1.0 if unif(bits) * (a + b) < a else 0.0
    w = _beta_odds_small(bits, low, high)
    return (low if a == low else w) / (low + w)
