"""Binomial and Poisson draws. Constants keep their published rounding, since R's draws depend on it."""

import math

import numpy as np

from bayesgof_py.rbase.foreign import Bits, unif
from bayesgof_py.rbase.jit import jitable
from bayesgof_py.rbase.random.kernels.standard import exp, norm, polynomial

_NORMAL_PEAK = 1 / math.sqrt(2 * math.pi)
_FACTORIALS = tuple(float(math.factorial(k)) for k in range(10))
# (log(1 + v) - v) / v^2 for small v, highest power first.
_LOG_SERIES = (0.125006, -0.1384794, 0.1421878, -0.1661269, 0.2000118, -0.2500068, 0.3333333, -0.5)


@jitable
def _whole_power(base: float, exponent: int) -> float:
    """By repeated squaring, which rounds as R does. Python's power and numba's round differently from each other."""
    power = 1.0
    while exponent:
        if exponent & 1:
            power *= base
        base *= base
        exponent >>= 1
    return power


@jitable
def _binomial_by_search(bits: Bits, n: float, p: float) -> float:
    """Inversion, counting up from zero, for a mean below 30."""
    odds = p / (1.0 - p)
    scaled_odds = odds * (n + 1.0)
    at_zero = _whole_power(1.0 - p, int(n)) if n < 2.0**31 else math.exp(n * math.log1p(-p))
    while True:
        u, mass = unif(bits), at_zero
        for count in range(112):
            if u < mass:
                return float(count)
            u -= mass
            mass *= scaled_odds / (count + 1) - odds


@jitable
def _stirling_remainder(x: float) -> float:
    square = x * x
    return (13860.0 - (462.0 - (132.0 - (99.0 - 140.0 / square) / square) / square) / square) / x / 166320.0


@jitable
def _under_binomial(level: float, count: float, mode: float, n: float, p: float, overflow: bool) -> bool:
    """Whether `level` is at most the probability of `count` over that of the mode."""
    q = 1.0 - p
    variance = n * p * q
    distance = abs(count - mode)
    if distance <= 20.0 or distance >= variance / 2.0 - 1.0:
        odds, ratio = p / q, 1.0
        for k in range(int(min(count, mode)) + 1, int(max(count, mode)) + 1):
            ratio *= odds * (n + 1.0) / k - odds
        return level <= (ratio if count > mode else 1.0 / ratio)

    log_level = math.log(level)
    negated_square = (2**31 - int(distance) ** 2) % 2**32 - 2.0**31 if overflow else -distance * distance
    normal = negated_square / (2.0 * variance)
    margin = (distance / variance) * ((distance * (distance / 3.0 + 0.625) + 1.0 / 6.0) / variance + 0.5)
    if abs(log_level - normal) > margin:
        return log_level < normal
    hits, misses = count + 1.0, n - count + 1.0
    modal_hits, modal_misses = mode + 1.0, n - mode + 1.0
    return log_level <= (
        (mode + 0.5) * math.log(modal_hits / hits)
        + (n - mode + 0.5) * math.log(modal_misses / misses)
        + (count - mode) * math.log(misses * p / (hits * q))
        + _stirling_remainder(modal_hits)
        + _stirling_remainder(modal_misses)
        + _stirling_remainder(hits)
        + _stirling_remainder(misses)
    )


@jitable
def _binomial_by_rejection(bits: Bits, n: float, p: float, overflow: bool) -> float:
    """Kachitvichyanukul and Schmeiser (1988), algorithm BTPE: a triangle, two parallelograms and two tails."""
    q = 1.0 - p
    peak = n * p + p
    mode = np.floor(peak)
    centre = mode + 0.5
    radius = np.floor(2.195 * math.sqrt(n * p * q) - 4.6 * q) + 0.5
    left, right = centre - radius, centre + radius
    height = 0.134 + 20.5 / (15.3 + mode)
    left_slope, right_slope = (peak - left) / (peak - left * p), (right - peak) / (right * q)
    left_rate, right_rate = left_slope * (1.0 + 0.5 * left_slope), right_slope * (1.0 + 0.5 * right_slope)
    # The hat's area, region after region; the triangle's equals its radius.
    body = radius * (1.0 + height + height)
    with_left_tail = body + height / left_rate
    whole = with_left_tail + height / right_rate
    while True:
        u, level = unif(bits) * whole, unif(bits)
        if u <= radius:
            return np.trunc(centre - radius * level + u)
        if u <= body:
            x = left + (u - radius) / height
            level = level * height + 1.0 - abs(centre - x) / radius
            if level > 1.0 or level <= 0.0:
                continue
        elif u <= with_left_tail:
            x = left + math.log(level) / left_rate
            level *= (u - body) * left_rate
        else:
            x = right - math.log(level) / right_rate
            level *= (u - with_left_tail) * right_rate
        count = np.trunc(x) + 0.0  # not -0.0
        if 0.0 <= count <= n and _under_binomial(level, count, mode, n, p, overflow):
            return count


@jitable
def binom(bits: Bits, trials: float, p: float, overflow: bool) -> float:
    """Successes in at most 2^53 trials. From 2^31 - 1 trials on, R draws by another method: see `rbinom`.

    `overflow` repeats R's mistake of squaring a count's distance from the mode in 32 bits.
    """
    if not (0.0 <= trials <= 2.0**53 and trials == int(trials) and 0.0 <= p <= 1.0):
        return math.nan
    rarer = p if p <= 0.5 else 1.0 - p
    if trials * rarer == 0.0:
        count = 0.0
    elif trials * rarer < 30.0:
        count = _binomial_by_search(bits, trials, rarer)
    else:
        count = _binomial_by_rejection(bits, trials, rarer, overflow)
    return trials - count if p > 0.5 else count


@jitable
def _poisson_by_search(bits: Bits, mu: float) -> float:
    """Inversion, counting up from zero, for a mean below 10."""
    at_zero = math.exp(-mu)
    while True:
        u, mass, below = unif(bits), at_zero, at_zero
        for count in range(36):
            if u <= below:
                return float(count)
            mass *= mu / (count + 1)
            below += mass


@jitable
def _poisson_and_normal_mass(count: float, mu: float) -> tuple[float, float]:
    """The Poisson probability of `count`, and that of a normal with its mean and variance, rounded down."""
    gap = mu - count
    if count < 10.0:
        poisson = math.exp(-mu) * mu**count / _FACTORIALS[int(count)]
    else:
        stirling = 1.0 / (12.0 * count)
        stirling -= 4.8 * stirling * stirling * stirling
        v = gap / count
        exponent = count * v * v * polynomial(_LOG_SERIES, v) if abs(v) <= 0.25 else count * math.log(1.0 + v) - gap
        poisson = _NORMAL_PEAK / math.sqrt(count) * math.exp(exponent - stirling)
    # The normal density at the cell's middle, corrected by Hermite polynomials in z.
    z2 = (0.5 - gap) * (0.5 - gap) / mu
    first = 1.0 / (24.0 * mu)
    second = 0.3 * first * first
    third = first * second / 7.0
    hermite = first * (z2 - 1.0) + second * ((z2 - 6.0) * z2 + 3.0) + third * (((z2 - 15.0) * z2 + 45.0) * z2 - 15.0)
    return poisson, _NORMAL_PEAK / math.sqrt(mu) * math.exp(-0.5 * z2) * (1.0 + hermite)


@jitable
def _poisson_from_normal(bits: Bits, mu: float) -> float:
    """Ahrens and Dieter (1982), algorithm PD: a normal rounded down, with a Laplace hat over what that misses."""
    sd = math.sqrt(mu)
    count = np.floor(mu + sd * norm(bits))
    if count >= np.floor(mu - 1.1484):
        return count
    if count >= 0.0:
        u, gap = unif(bits), mu - count
        if 6.0 * mu * mu * u >= gap * gap * gap:
            return count
        poisson, normal = _poisson_and_normal_mass(count, mu)
        if normal * (1.0 - u) <= poisson:
            return count
    while True:
        distance = exp(bits)
        side = 2.0 * unif(bits) - 1.0
        t = 1.8 + math.copysign(distance, side)
        if t > -0.6744:
            count = np.floor(mu + sd * t)
            poisson, normal = _poisson_and_normal_mass(count, mu)
            if 0.1069 / mu * abs(side) <= (poisson - normal) * math.exp(distance):
                return count


@jitable
def pois(bits: Bits, mu: float) -> float:
    """A Poisson draw with mean `mu`."""
    if not 0.0 <= mu < math.inf:
        return math.nan
    if mu == 0.0:
        return 0.0
    return _poisson_by_search(bits, mu) if mu < 10.0 else _poisson_from_normal(bits, mu)
