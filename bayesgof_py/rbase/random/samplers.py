"""R's samplers for the common distributions.

Parameters are recycled over the `n` draws, and a vector passed as `n` stands for its length. Where R would return NaN
with a warning, these raise `ValueError` before drawing anything.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from bayesgof_py.rbase.checks import require_counts, require_rows
from bayesgof_py.rbase.jit import Loop
from bayesgof_py.rbase.labels import paired
from bayesgof_py.rbase.quirks import quirks_enabled
from bayesgof_py.rbase.random.arguments import (
    ANY,
    FINITE,
    FINITE_NON_NEGATIVE,
    NON_NEGATIVE,
    POSITIVE,
    PROBABILITY,
    TRIALS,
    Domain,
    as_parameter,
    draw_count,
)
from bayesgof_py.rbase.random.kernels import vectors
from bayesgof_py.rbase.random.stream import R_INTEGER_MAX, resolve_rng
from bayesgof_py.rbase.types import ArrayLike, FloatArray, Rng

_POISSON_MEAN = Domain(0.0, 1e18, "a mean from 0 to 1e18")  # the counts must fit 64 bits


def _draw(fill: Loop, count: int, rng: Rng, *parameters: FloatArray | bool) -> FloatArray:
    out = np.empty(count)
    fill(resolve_rng(rng).bit_generator, out, *parameters)
    return out


def _reciprocal(rates: FloatArray) -> FloatArray:
    with np.errstate(divide="ignore", over="ignore"):
        return 1.0 / np.abs(rates)  # -0.0 is zero


def runif(n: ArrayLike, min: ArrayLike = 0, max: ArrayLike = 1, *, rng: Rng = None) -> FloatArray:
    """Uniform draws. R: `runif`.

    Parameters
    ----------
    n : int or array_like
        The number of draws, or a vector of that length. Parameters are recycled to it.
    min, max : array_like
        The limits.
    rng : int or numpy.random.Generator, optional
        A source to use instead of the stream that `set_seed` controls.

    Returns
    -------
    ndarray, shape (n,)

    Examples
    --------
    >>> runif(2, rng=1)
    array([0.26550866, 0.3721239 ])
    """
    min, max = paired(min=min, max=max)[0]
    count = draw_count(n)
    lows, highs = as_parameter(min, "min", FINITE, count), as_parameter(max, "max", FINITE, count)
    if count and lows.max() > highs.min():
        low, high = np.resize(lows, count), np.resize(highs, count)
        require_rows(low <= high, "min", lambda row: f"is {low[row]:g}, above max, {high[row]:g}", "swap them")
    return _draw(vectors.uniforms, count, rng, lows, highs)


def rnorm(n: ArrayLike, mean: ArrayLike = 0, sd: ArrayLike = 1, *, rng: Rng = None) -> FloatArray:
    """Normal draws. R: `rnorm`.

    Parameters
    ----------
    n : int or array_like
        The number of draws, or a vector of that length. Parameters are recycled to it.
    mean, sd : array_like
        The mean and the standard deviation.
    rng : int or numpy.random.Generator, optional
        A source to use instead of the stream that `set_seed` controls.

    Returns
    -------
    ndarray, shape (n,)

    Examples
    --------
    >>> rnorm(2, rng=1)
    array([-0.62645381,  0.18364332])
    """
    mean, sd = paired(mean=mean, sd=sd)[0]
    count = draw_count(n)
    means, sds = as_parameter(mean, "mean", ANY, count), as_parameter(sd, "sd", FINITE_NON_NEGATIVE, count)
    return _draw(vectors.normals, count, rng, means, sds)


def rexp(n: ArrayLike, rate: ArrayLike = 1, *, rng: Rng = None) -> FloatArray:
    """Exponential draws. R: `rexp`.

    Parameters
    ----------
    n : int or array_like
        The number of draws, or a vector of that length. Parameters are recycled to it.
    rate : array_like
        One over the mean.
    rng : int or numpy.random.Generator, optional
        A source to use instead of the stream that `set_seed` controls.

    Returns
    -------
    ndarray, shape (n,)

    Examples
    --------
    >>> rexp(2, rng=1)
    array([0.75518183, 1.18164278])
    """
    count = draw_count(n)
    return _draw(vectors.exponentials, count, rng, 1.0 / as_parameter(rate, "rate", POSITIVE, count))


def rgamma(
    n: ArrayLike, shape: ArrayLike, rate: ArrayLike | None = None, scale: ArrayLike | None = None, *, rng: Rng = None
) -> FloatArray:
    """Gamma draws, with mean `shape * scale`. R: `rgamma`.

    Parameters
    ----------
    n : int or array_like
        The number of draws, or a vector of that length. Parameters are recycled to it.
    shape : array_like
    rate, scale : array_like, optional
        One or the other, since `scale` is `1 / rate`. With neither, both are 1.
    rng : int or numpy.random.Generator, optional
        A source to use instead of the stream that `set_seed` controls.

    Returns
    -------
    ndarray, shape (n,)

    Examples
    --------
    >>> rgamma(2, shape=3, rate=2, rng=1)
    array([0.80380032, 2.52234439])
    """
    shape, rate, scale = paired(shape=shape, rate=rate, scale=scale)[0]
    count = draw_count(n)
    shapes = as_parameter(shape, "shape", NON_NEGATIVE, count)
    if rate is None:
        scales = as_parameter(1 if scale is None else scale, "scale", NON_NEGATIVE, count)
    elif scale is None:
        scales = _reciprocal(as_parameter(rate, "rate", NON_NEGATIVE, count))
    else:
        raise ValueError("rate and scale: both are given; pass one of them, since scale is 1 / rate.")
    return _draw(vectors.gammas, count, rng, shapes, scales)


def rbeta(
    n: ArrayLike, shape1: ArrayLike, shape2: ArrayLike, ncp: ArrayLike | None = None, *, rng: Rng = None
) -> FloatArray:
    """Beta draws, with mean `shape1 / (shape1 + shape2)`. R: `rbeta`.

    Parameters
    ----------
    n : int or array_like
        The number of draws, or a vector of that length. Parameters are recycled to it.
    shape1, shape2 : array_like
    ncp : array_like, optional
        The non-centrality. As in R, giving it, even as 0, selects another algorithm and so other draws.
    rng : int or numpy.random.Generator, optional
        A source to use instead of the stream that `set_seed` controls.

    Returns
    -------
    ndarray, shape (n,)

    Examples
    --------
    >>> rbeta(2, 2.3, 14, rng=1)
    array([0.08619882, 0.16163456])
    """
    shape1, shape2, ncp = paired(shape1=shape1, shape2=shape2, ncp=ncp)[0]
    count = draw_count(n)
    domain = NON_NEGATIVE if ncp is None else FINITE_NON_NEGATIVE
    first, second = as_parameter(shape1, "shape1", domain, count), as_parameter(shape2, "shape2", domain, count)
    if ncp is None:
        return _draw(vectors.betas, count, rng, first, second)
    generator = resolve_rng(rng)
    part = rchisq(count, 2 * first, ncp, rng=generator)
    return part / (part + rchisq(count, 2 * second, rng=generator))


def rbinom(n: ArrayLike, size: ArrayLike, prob: ArrayLike, *, rng: Rng = None) -> NDArray[np.int64]:
    """Binomial counts. R: `rbinom`.

    Parameters
    ----------
    n : int or array_like
        The number of draws, or a vector of that length. Parameters are recycled to it.
    size, prob : array_like
        The number of trials, and the chance of success. From about 10^8 trials R 4.2 accepts too many counts far
        from the mode, as this does only inside `r_quirks()`.
    rng : int or numpy.random.Generator, optional
        A source to use instead of the stream that `set_seed` controls.

    Returns
    -------
    ndarray of int, shape (n,)

    Examples
    --------
    >>> rbinom(4, 20, 0.15, rng=1)
    array([2, 2, 3, 5])
    """
    size, prob = paired(size=size, prob=prob)[0]
    count = draw_count(n)
    trials, chances = as_parameter(size, "size", TRIALS, count), as_parameter(prob, "prob", PROBABILITY, count)
    require_counts(trials, "size")
    if count and trials.max() >= R_INTEGER_MAX:
        return _huge_binomials(np.resize(trials, count), np.resize(chances, count), resolve_rng(rng))
    return _draw(vectors.binomials, count, rng, trials, chances, quirks_enabled()).astype(np.int64)


def _huge_binomials(trials: FloatArray, chances: FloatArray, generator: np.random.Generator) -> NDArray[np.int64]:
    """Where the trials overflow its integers, R inverts the upper tail at one uniform."""
    from scipy import stats

    inverted = (trials >= R_INTEGER_MAX) & (chances > 0) & (chances < 1)
    draws = np.empty(trials.size)
    edges = [0, *np.flatnonzero(np.diff(inverted)) + 1, trials.size]
    for run in map(slice, edges, edges[1:]):
        count = run.stop - run.start
        if inverted[run.start]:
            draws[run] = stats.binom.isf(runif(count, rng=generator), trials[run], chances[run])
        else:
            draws[run] = _draw(vectors.binomials, count, generator, trials[run], chances[run], quirks_enabled())
    return draws.astype(np.int64)


def rpois(n: ArrayLike, lambda_: ArrayLike, *, rng: Rng = None) -> NDArray[np.int64]:
    """Poisson counts. R: `rpois`.

    Parameters
    ----------
    n : int or array_like
        The number of draws, or a vector of that length. Parameters are recycled to it.
    lambda_ : array_like
        The mean.
    rng : int or numpy.random.Generator, optional
        A source to use instead of the stream that `set_seed` controls.

    Returns
    -------
    ndarray of int, shape (n,)

    Examples
    --------
    >>> rpois(4, 5, rng=1)
    array([4, 4, 5, 8])
    """
    count = draw_count(n)
    means = as_parameter(lambda_, "lambda_", _POISSON_MEAN, count)
    if count > 1000 and means.size == 1 and 0 < means[0] < 10:
        # The sums that the kernel would form afresh for each draw, formed once.
        cumulative = np.cumsum(np.cumprod([math.exp(-means[0]), *(means[0] / np.arange(1, 36))]))
        return _draw(vectors.from_table, count, rng, cumulative).astype(np.int64)
    return _draw(vectors.poissons, count, rng, means).astype(np.int64)


def rt(n: ArrayLike, df: ArrayLike, ncp: ArrayLike | None = None, *, rng: Rng = None) -> FloatArray:
    """Draws from Student's t. R: `rt`.

    Parameters
    ----------
    n : int or array_like
        The number of draws, or a vector of that length. Parameters are recycled to it.
    df : array_like
        The degrees of freedom.
    ncp : array_like, optional
        The non-centrality. As in R, giving it, even as 0, selects another algorithm and so other draws.
    rng : int or numpy.random.Generator, optional
        A source to use instead of the stream that `set_seed` controls.

    Returns
    -------
    ndarray, shape (n,)

    Examples
    --------
    >>> rt(2, df=5, rng=1)
    array([-0.65769408, -0.59734723])
    """
    df, ncp = paired(df=df, ncp=ncp)[0]
    count = draw_count(n)
    dfs = as_parameter(df, "df", POSITIVE, count)
    if ncp is None:
        return _draw(vectors.students, count, rng, dfs)
    generator, dfs = resolve_rng(rng), np.resize(dfs, count)
    draws = rnorm(count, as_parameter(ncp, "ncp", ANY, count), rng=generator)
    finite = np.isfinite(dfs)
    with np.errstate(divide="ignore"):  # with df near zero a chi-square underflows, and the draw is infinite
        draws[finite] /= np.sqrt(rchisq(int(finite.sum()), dfs[finite], rng=generator) / dfs[finite])
    return draws


def rchisq(n: ArrayLike, df: ArrayLike, ncp: ArrayLike = 0, *, rng: Rng = None) -> FloatArray:
    """Chi-square draws. R: `rchisq`.

    Parameters
    ----------
    n : int or array_like
        The number of draws, or a vector of that length. Parameters are recycled to it.
    df, ncp : array_like
        The degrees of freedom, and the non-centrality.
    rng : int or numpy.random.Generator, optional
        A source to use instead of the stream that `set_seed` controls.

    Returns
    -------
    ndarray, shape (n,)

    Examples
    --------
    >>> rchisq(2, df=5, rng=1)
    array([2.42434324, 8.64542335])
    """
    df, ncp = paired(df=df, ncp=ncp)[0]
    count = draw_count(n)
    dfs, ncps = as_parameter(df, "df", FINITE_NON_NEGATIVE, count), as_parameter(ncp, "ncp", FINITE_NON_NEGATIVE, count)
    if ncps.any():
        return _draw(vectors.noncentral_chi_squares, count, rng, dfs, ncps)
    return _draw(vectors.gammas, count, rng, dfs / 2, np.array([2.0]))
