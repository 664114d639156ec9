"""A future exponential lifetime, from censored data and a gamma prior on the rate."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayesgof_py.rbase.checks import (
    FloatArray,
    as_count,
    as_flag,
    as_positive,
    as_vector,
    require_rows,
    require_same_length,
)
from bayesgof_py.rbase.quirks import quirks_enabled
from bayesgof_py.rbase.random import Rng, resolve_rng, rexp, rgamma
from predinf._arguments import Values, as_points, require_no_overflow, simplify
from predinf._law import Law

_R_INTEGRATION_TOLERANCE = 2.0**-13


def _times(y: ArrayLike) -> FloatArray:
    times = as_vector(y, "y", min_size=0)
    require_rows(times >= 0, "y", lambda row: f"is {times[row]:g}", "lifetimes are zero or more")
    return times


def _lomax(times: FloatArray, events: float, dt: float, gm: float) -> Law:
    with np.errstate(over="ignore"):
        exposure = as_positive(gm, "gm") + float(times.sum())
    require_no_overflow(exposure, "y")
    return Law("lomax", (as_positive(dt, "dt") + events, 0.0, exposure))


def _law(y: ArrayLike, c: ArrayLike, dt: float, gm: float) -> Law:
    times, flags = _times(y), as_vector(c, "c", min_size=0)
    require_same_length(y=times, c=flags)
    remedy = "pass 1 for an observed lifetime and 0 for a censored one"
    require_rows((flags == 0) | (flags == 1), "c", lambda row: f"is {flags[row]:g}", remedy)
    return _lomax(times, float(flags.sum()), dt, gm)


def _law_v0(y: ArrayLike, d: int, dt: float, gm: float) -> Law:
    times = _times(y)
    return _lomax(times, as_count(d, "d", maximum=times.size), dt, gm)


def _formula(x: Any, shape: float, scale: float) -> Any:
    """The density's formula, which R also applies below zero."""
    with np.errstate(over="ignore"):
        return shape / scale * np.exp(-(shape + 1) * np.log1p(x / scale))


def _density(law: Law, ypred: ArrayLike, log: bool) -> Values:
    points = as_points(ypred, "ypred")
    values = law.density(points, log)
    if quirks_enabled():
        shape, _, scale = law.parameters
        negative = (points < 0) & (points > -scale)
        wrong = _formula(points[negative], shape, scale)
        values[negative] = np.log(wrong) if log else wrong
    return simplify(values)


def _probability_as_in_r(law: Law, points: FloatArray, lower: bool) -> FloatArray:
    """R integrates from 0 with QUADPACK: backwards for a negative point, and past the mass for a distant one."""
    from scipy.integrate import quad

    shape, _, scale = law.parameters
    values, tolerance = law.probability(points, lower), _R_INTEGRATION_TOLERANCE
    for index, point in enumerate(points):
        if point > -scale:
            area, _, _, *failure = quad(_formula, 0, point, (shape, scale), True, tolerance, tolerance, limit=100)
            if not failure and math.isfinite(area):  # otherwise R stops
                values[index] = area if as_flag(lower, "lower") else 1 - area
    return values


def _draws(law: Law, S: int, rng: Rng) -> Values:
    count, generator = as_count(S, "S"), resolve_rng(rng)
    shape, _, exposure = law.parameters
    rates = rgamma(count, shape, exposure, rng=generator)
    # A vague prior with no observed event gives rates that underflow. Those lifetimes are beyond floating point.
    usable = rates > 1 / np.finfo(float).max
    if usable.all():
        return simplify(rexp(count, rates, rng=generator))
    lifetimes = np.full(count, np.inf)
    lifetimes[usable] = rexp(int(usable.sum()), rates[usable], rng=generator)
    return simplify(lifetimes)


def predEG(y: ArrayLike, c: ArrayLike, dt: float, gm: float) -> Any:
    """The predictive distribution of the next lifetime.

    Parameters
    ----------
    y : array_like, shape (n,)
        The lifetimes, or for censored units the times at which they were last seen working.
    c : array_like, shape (n,)
        1 where the lifetime was observed, and 0 where it was censored.
    dt, gm : float
        The shape and rate of the gamma prior on the exponential rate.

    Returns
    -------
    frozen scipy.stats distribution
        `lomax(dt + sum(c), scale=gm + sum(y))`.

    Examples
    --------
    >>> float(predEG([30, 70, 180], c=[1, 1, 0], dt=1, gm=20).mean())
    150.0
    """
    return _law(y, c, dt, gm).frozen()


def dpredEG(ypred: ArrayLike, y: ArrayLike, c: ArrayLike, dt: float, gm: float, *, log: bool = False) -> Values:
    """The density, or with `log` its logarithm, at each lifetime `ypred`. See `predEG`.

    R's density is positive below zero, as this one is inside `r_quirks()`.
    """
    return _density(_law(y, c, dt, gm), ypred, log)


def ppredEG(ypred: ArrayLike, y: ArrayLike, c: ArrayLike, dt: float, gm: float, *, lower: bool = True) -> Values:
    """The probability of a lifetime of at most `ypred`, or with `lower=False` of a longer one. See `predEG`.

    R integrates numerically, which goes wrong below zero and far out, as this does inside `r_quirks()`.
    """
    law, points = _law(y, c, dt, gm), as_points(ypred, "ypred")
    if quirks_enabled():
        return simplify(_probability_as_in_r(law, points.ravel(order="F"), lower))
    return simplify(law.probability(points, lower))


def qpredEG(p: ArrayLike, y: ArrayLike, c: ArrayLike, dt: float, gm: float, *, lower: bool = True) -> Values:
    """The lifetime whose `ppredEG` is `p`. See `predEG`."""
    return simplify(_law(y, c, dt, gm).quantile(p, lower))


def rpredEG(S: int, y: ArrayLike, c: ArrayLike, dt: float, gm: float, *, rng: Rng = None) -> Values:
    """`S` draws of the next lifetime: after `set_seed`, R's. See `predEG`."""
    return _draws(_law(y, c, dt, gm), S, rng)


def dpredEG_v0(ypred: ArrayLike, y: ArrayLike, d: int, dt: float, gm: float, *, log: bool = False) -> Values:
    """`dpredEG`, given the number `d` of observed lifetimes instead of a flag for each."""
    return _density(_law_v0(y, d, dt, gm), ypred, log)


def ppredEG_v0(ypred: ArrayLike, y: ArrayLike, d: int, dt: float, gm: float, *, lower: bool = True) -> Values:
    """`ppredEG`, given the number `d` of observed lifetimes instead of a flag for each. R's always stops."""
    return simplify(_law_v0(y, d, dt, gm).probability(as_points(ypred, "ypred"), lower))


def rpredEG_v0(S: int, y: ArrayLike, d: int, dt: float, gm: float, *, rng: Rng = None) -> Values:
    """`rpredEG`, given the number `d` of observed lifetimes instead of a flag for each."""
    return _draws(_law_v0(y, d, dt, gm), S, rng)
