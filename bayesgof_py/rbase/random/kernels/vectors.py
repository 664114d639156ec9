"""Loops that fill `out` with draws, recycling the parameters. Each is compiled when first called.

numba cannot cache a loop that takes its kernel as an argument, hence one loop per distribution.
"""

import math

from numpy.random import BitGenerator

from bayesgof_py.rbase.checks import FloatArray
from bayesgof_py.rbase.jit import compiled
from bayesgof_py.rbase.random.kernels.continuous import beta, gamma
from bayesgof_py.rbase.random.kernels.counts import binom, pois
from bayesgof_py.rbase.random.kernels.standard import exp, norm, unif


@compiled
def _recycled(values: FloatArray, index: int) -> float:
    if values.size == 1:
        return values[0]
    return values[index] if index < values.size else values[index % values.size]


@compiled
def uniforms(bits: BitGenerator, out: FloatArray, lows: FloatArray, highs: FloatArray) -> None:
    for i in range(out.size):
        low, high = _recycled(lows, i), _recycled(highs, i)
        out[i] = low if low == high else low + (high - low) * unif(bits)


@compiled
def normals(bits: BitGenerator, out: FloatArray, means: FloatArray, sds: FloatArray) -> None:
    for i in range(out.size):
        mean, sd = _recycled(means, i), _recycled(sds, i)
        out[i] = mean if sd == 0.0 or math.isinf(mean) else mean + sd * norm(bits)


@compiled
def exponentials(bits: BitGenerator, out: FloatArray, scales: FloatArray) -> None:
    for i in range(out.size):
        scale = _recycled(scales, i)
        out[i] = 0.0 if scale == 0.0 else scale * exp(bits)


@compiled
def gammas(bits: BitGenerator, out: FloatArray, shapes: FloatArray, scales: FloatArray) -> None:
    for i in range(out.size):
        out[i] = gamma(bits, _recycled(shapes, i), _recycled(scales, i))


@compiled
def betas(bits: BitGenerator, out: FloatArray, first: FloatArray, second: FloatArray) -> None:
    for i in range(out.size):
        out[i] = beta(bits, _recycled(first, i), _recycled(second, i))


@compiled
def binomials(bits: BitGenerator, out: FloatArray, trials: FloatArray, chances: FloatArray, overflow: bool) -> None:
    for i in range(out.size):
        out[i] = binom(bits, _recycled(trials, i), _recycled(chances, i), overflow)


@compiled
def poissons(bits: BitGenerator, out: FloatArray, means: FloatArray) -> None:
    for i in range(out.size):
        out[i] = pois(bits, _recycled(means, i))


@compiled
def from_table(bits: BitGenerator, out: FloatArray, cumulative: FloatArray) -> None:
    """Inversion of the distribution on 0, 1, ... with this cdf. A uniform beyond its end is drawn again."""
    for i in range(out.size):
        u = unif(bits)
        while u > cumulative[-1]:
            u = unif(bits)
        count = 0
        while u > cumulative[count]:
            count += 1
        out[i] = count


@compiled
def students(bits: BitGenerator, out: FloatArray, dfs: FloatArray) -> None:
    for i in range(out.size):
        df = _recycled(dfs, i)
        out[i] = norm(bits)
        if df < math.inf:
            out[i] /= math.sqrt(gamma(bits, df / 2.0, 2.0) / df)


@compiled
def noncentral_chi_squares(bits: BitGenerator, out: FloatArray, dfs: FloatArray, ncps: FloatArray) -> None:
    for i in range(out.size):
        out[i] = gamma(bits, pois(bits, _recycled(ncps, i) / 2.0), 2.0)
        out[i] += gamma(bits, _recycled(dfs, i) / 2.0, 2.0)
