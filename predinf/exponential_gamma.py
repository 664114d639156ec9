"""A future exponential lifetime, from censored data and a gamma prior on the rate."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesgof_py.rbase.checks import (
    as_count,
    as_flag,
    as_positive,
    as_vector,
    require_rows,
    require_same_length,
)
from bayesgof_py.rbase.labels import paired
from bayesgof_py.rbase.quirks import quirks_enabled
from bayesgof_py.rbase.random import resolve_rng, rexp, rgamma
from bayesgof_py.rbase.types import ArrayLike, FloatArray, Rng
from predinf._arguments import Draws, Values, as_draw_count, as_points, like, require_no_overflow, simplify
from predinf._law import Law

if TYPE_CHECKING:
    from scipy.stats.distributions import rv_frozen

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
    (y, c), _ = paired(y=y, c=c)
    times, flags = _times(y), as_vector(c, "c", min_size=0)
    require_same_length(y=times, c=flags)
    remedy = "pass 1 for an observed lifetime and 0 for a censored one, after the lifetimes y"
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
    return like(ypred, values)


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


def _draws(law: Law, S: int, rng: Rng) -> Draws:
    count, generator = as_draw_count(S), resolve_rng(rng)
    shape, _, exposure = law.parameters
    rates = rgamma(count, shape, exposure, rng=generator)
    # A vague prior with no observed event gives rates that underflow. Those lifetimes are beyond floating point.
    usable = rates > 1 / np.finfo(float).max
    if usable.all():
        return simplify(rexp(count, rates, rng=generator))
    lifetimes = np.full(count, np.inf)
    lifetimes[usable] = rexp(int(usable.sum()), rates[usable], rng=generator)
    return simplify(lifetimes)


def predEG(y: ArrayLike, c: ArrayLike, dt: float, gm: float) -> rv_frozen:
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
    """The predictive density of the next lifetime. R: `dpredEG`.

    R's density is positive below zero, as this one is inside `r_quirks()`.

    Parameters
    ----------
    ypred : array_like
        Lifetimes.
    y, c : array_like, shape (n,)
        The times, and for each 1 if it is a lifetime or 0 if it is censored.
    dt, gm : float
        The shape and rate of the gamma prior on the exponential rate.
    log : bool
        Return the logarithm.

    Returns
    -------
    float, ndarray or Series
        Shaped and labelled like `ypred`.

    Examples
    --------
    >>> dpredEG([50, 200], y=[30, 70, 180], c=[1, 1, 0], dt=1, gm=20).round(4)
    array([0.0054, 0.0013])
    """
    return _density(_law(y, c, dt, gm), ypred, log)


def ppredEG(ypred: ArrayLike, y: ArrayLike, c: ArrayLike, dt: float, gm: float, *, lower: bool = True) -> Values:
    """The predictive probability that the next lifetime is at most `ypred`. R: `ppredEG`.

    R integrates numerically, which goes wrong below zero and far out, as this does inside `r_quirks()`.

    Parameters
    ----------
    ypred : array_like
        Lifetimes.
    y, c : array_like, shape (n,)
        The times, and for each 1 if it is a lifetime or 0 if it is censored.
    dt, gm : float
        The shape and rate of the gamma prior on the exponential rate.
    lower : bool
        If false, the probability of more, which keeps its digits however small.

    Returns
    -------
    float, ndarray or Series
        Shaped and labelled like `ypred`.

    Examples
    --------
    >>> ppredEG([50, 200], y=[30, 70, 180], c=[1, 1, 0], dt=1, gm=20).round(4)
    array([0.3703, 0.784 ])
    """
    law, points = _law(y, c, dt, gm), as_points(ypred, "ypred")
    if quirks_enabled():
        return simplify(_probability_as_in_r(law, points.ravel(order="F"), lower))
    return like(ypred, law.probability(points, lower))


def qpredEG(p: ArrayLike, y: ArrayLike, c: ArrayLike, dt: float, gm: float, *, lower: bool = True) -> Values:
    """Quantiles of the next lifetime. Not in R.

    Parameters
    ----------
    p : array_like
        Probabilities.
    y, c : array_like, shape (n,)
        The times, and for each 1 if it is a lifetime or 0 if it is censored.
    dt, gm : float
        The shape and rate of the gamma prior on the exponential rate.
    lower : bool
        If false, `p` is the probability of more.

    Returns
    -------
    float, ndarray or Series
        Shaped and labelled like `p`.

    Examples
    --------
    >>> qpredEG([0.05, 0.95], y=[30, 70, 180], c=[1, 1, 0], dt=1, gm=20).round(2)
    array([  5.17, 514.33])
    """
    return like(p, _law(y, c, dt, gm).quantile(p, lower))


def rpredEG(S: int, y: ArrayLike, c: ArrayLike, dt: float, gm: float, *, rng: Rng = None) -> Draws:
    """Draw the next lifetime, as R does after the same seed. R: `rpredEG`.

    Parameters
    ----------
    S : int
        The number of draws.
    y, c : array_like, shape (n,)
        The times, and for each 1 if it is a lifetime or 0 if it is censored.
    dt, gm : float
        The shape and rate of the gamma prior on the exponential rate.
    rng : int or numpy.random.Generator, optional
        A source to use instead of the stream that `set_seed` controls.

    Returns
    -------
    ndarray, shape (S,)
        A single draw is a float.

    Examples
    --------
    >>> rpredEG(4, y=[30, 70, 180], c=[1, 1, 0], dt=1, gm=20, rng=1).round(2)
    array([540.24,  73.12,  32.93,  89.72])
    """
    return _draws(_law(y, c, dt, gm), S, rng)


def dpredEG_v0(ypred: ArrayLike, y: ArrayLike, d: int, dt: float, gm: float, *, log: bool = False) -> Values:
    """The predictive density of the next lifetime. R: `dpredEG_v0`.

    R's density is positive below zero, as this one is inside `r_quirks()`.

    Parameters
    ----------
    ypred : array_like
        Lifetimes.
    y : array_like, shape (n,)
        The times, censored or not.
    d : int
        How many of them are lifetimes, not censored.
    dt, gm : float
        The shape and rate of the gamma prior on the exponential rate.
    log : bool
        Return the logarithm.

    Returns
    -------
    float, ndarray or Series
        Shaped and labelled like `ypred`.

    Examples
    --------
    >>> dpredEG_v0([50, 200], y=[30, 70, 180], d=2, dt=1, gm=20).round(4)
    array([0.0054, 0.0013])
    """
    return _density(_law_v0(y, d, dt, gm), ypred, log)


def ppredEG_v0(ypred: ArrayLike, y: ArrayLike, d: int, dt: float, gm: float, *, lower: bool = True) -> Values:
    """The predictive probability that the next lifetime is at most `ypred`. R: `ppredEG_v0`.

    R's always stops with an error.

    Parameters
    ----------
    ypred : array_like
        Lifetimes.
    y : array_like, shape (n,)
        The times, censored or not.
    d : int
        How many of them are lifetimes, not censored.
    dt, gm : float
        The shape and rate of the gamma prior on the exponential rate.
    lower : bool
        If false, the probability of more, which keeps its digits however small.

    Returns
    -------
    float, ndarray or Series
        Shaped and labelled like `ypred`.

    Examples
    --------
    >>> ppredEG_v0([50, 200], y=[30, 70, 180], d=2, dt=1, gm=20).round(4)
    array([0.3703, 0.784 ])
    """
    return like(ypred, _law_v0(y, d, dt, gm).probability(as_points(ypred, "ypred"), lower))


def rpredEG_v0(S: int, y: ArrayLike, d: int, dt: float, gm: float, *, rng: Rng = None) -> Draws:
    """Draw the next lifetime, as R does after the same seed. R: `rpredEG_v0`.

    Parameters
    ----------
    S : int
        The number of draws.
    y : array_like, shape (n,)
        The times, censored or not.
    d : int
        How many of them are lifetimes, not censored.
    dt, gm : float
        The shape and rate of the gamma prior on the exponential rate.
    rng : int or numpy.random.Generator, optional
        A source to use instead of the stream that `set_seed` controls.

    Returns
    -------
    ndarray, shape (S,)
        A single draw is a float.

    Examples
    --------
    >>> rpredEG_v0(4, y=[30, 70, 180], d=2, dt=1, gm=20, rng=1).round(2)
    array([540.24,  73.12,  32.93,  89.72])
    """
    return _draws(_law_v0(y, d, dt, gm), S, rng)
