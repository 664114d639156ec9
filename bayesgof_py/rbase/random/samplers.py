"""R's samplers for the common distributions.

Parameters are recycled over the `n` draws, and a vector passed as `n` stands for its length. Where R would return NaN
with a warning, these raise `ValueError` before drawing anything.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayesgof_py.rbase.checks import FloatArray, require_counts, require_rows
from bayesgof_py.rbase.jit import Loop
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
from bayesgof_py.rbase.random.stream import R_INTEGER_MAX, Rng, resolve_rng

_POISSON_MEAN = Domain(0.0, 1e18, "a mean from 0 to 1e18")  # the counts must fit 64 bits


def _draw(fill: Loop, count: int, rng: Rng, *parameters: FloatArray | bool) -> FloatArray:
    out = np.empty(count)
    fill(resolve_rng(rng).bit_generator, out, *parameters)
    return out


def _reciprocal(rates: FloatArray) -> FloatArray:
    with np.errstate(divide="ignore", over="ignore"):
        return 1.0 / np.abs(rates)  # -0.0 is zero


def runif(n: ArrayLike, min: ArrayLike = 0, max: ArrayLike = 1, *, rng: Rng = None) -> FloatArray:
    """R's `runif`: `n` uniform draws between `min` and `max`, from `rng` or else the shared stream."""
    count = draw_count(n)
    lows, highs = as_parameter(min, "min", FINITE, count), as_parameter(max, "max", FINITE, count)
    if count and lows.max() > highs.min():
        low, high = np.resize(lows, count), np.resize(highs, count)
        require_rows(low <= high, "min", lambda row: f"is {low[row]:g}, above max, {high[row]:g}", "swap them")
    return _draw(vectors.uniforms, count, rng, lows, highs)


def rnorm(n: ArrayLike, mean: ArrayLike = 0, sd: ArrayLike = 1, *, rng: Rng = None) -> FloatArray:
    """R's `rnorm`: `n` normal draws, from `rng` or else the shared stream."""
    count = draw_count(n)
    means, sds = as_parameter(mean, "mean", ANY, count), as_parameter(sd, "sd", FINITE_NON_NEGATIVE, count)
    return _draw(vectors.normals, count, rng, means, sds)


def rexp(n: ArrayLike, rate: ArrayLike = 1, *, rng: Rng = None) -> FloatArray:
    """R's `rexp`: `n` exponential draws with mean `1 / rate`, from `rng` or else the shared stream."""
    count = draw_count(n)
    return _draw(vectors.exponentials, count, rng, 1.0 / as_parameter(rate, "rate", POSITIVE, count))


def rgamma(
    n: ArrayLike, shape: ArrayLike, rate: ArrayLike | None = None, scale: ArrayLike | None = None, *, rng: Rng = None
) -> FloatArray:
    """R's `rgamma`: `n` gamma draws, from `rng` or else the shared stream.

    Give `rate` (the third argument, as in R) or `scale`, which is `1 / rate`. With neither, both are 1.
    """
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
    """R's `rbeta`: `n` beta draws, from `rng` or else the shared stream.

    As in R, giving the non-centrality `ncp`, even as 0, selects another algorithm and so other draws.
    """
    count = draw_count(n)
    domain = NON_NEGATIVE if ncp is None else FINITE_NON_NEGATIVE
    first, second = as_parameter(shape1, "shape1", domain, count), as_parameter(shape2, "shape2", domain, count)
    if ncp is None:
        return _draw(vectors.betas, count, rng, first, second)
    generator = resolve_rng(rng)
    part = rchisq(count, 2 * first, ncp, rng=generator)
    return part / (part + rchisq(count, 2 * second, rng=generator))


def rbinom(n: ArrayLike, size: ArrayLike, prob: ArrayLike, *, rng: Rng = None) -> NDArray[np.int64]:
    """R's `rbinom`: `n` counts of successes in `size` trials, from `rng` or else the shared stream.

    R 4.2 accepts too many counts further than 46,340 from the mode, which takes over 10^8 trials. This does so only
    inside `r_quirks()`.
    """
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
    """R's `rpois`: `n` Poisson counts with mean `lambda_`, from `rng` or else the shared stream."""
    count = draw_count(n)
    means = as_parameter(lambda_, "lambda_", _POISSON_MEAN, count)
    if count > 1000 and means.size == 1 and 0 < means[0] < 10:
        # The sums that the kernel would form afresh for each draw, formed once.
        cumulative = np.cumsum(np.cumprod([math.exp(-means[0]), *(means[0] / np.arange(1, 36))]))
        return _draw(vectors.from_table, count, rng, cumulative).astype(np.int64)
    return _draw(vectors.poissons, count, rng, means).astype(np.int64)


def rt(n: ArrayLike, df: ArrayLike, ncp: ArrayLike | None = None, *, rng: Rng = None) -> FloatArray:
    """R's `rt`: `n` draws from Student's t, from `rng` or else the shared stream.

    As in R, giving the non-centrality `ncp`, even as 0, selects another algorithm and so other draws.
    """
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
    """R's `rchisq`: `n` chi-square draws with non-centrality `ncp`, from `rng` or else the shared stream."""
    count = draw_count(n)
    dfs, ncps = as_parameter(df, "df", FINITE_NON_NEGATIVE, count), as_parameter(ncp, "ncp", FINITE_NON_NEGATIVE, count)
    if ncps.any():
        return _draw(vectors.noncentral_chi_squares, count, rng, dfs, ncps)
    return _draw(vectors.gammas, count, rng, dfs / 2, np.array([2.0]))
