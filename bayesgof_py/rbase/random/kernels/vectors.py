"""Loops that fill `out` with draws, recycling the parameters.

numba cannot cache a loop that takes its kernel as an argument, hence one loop per distribution.
"""

import math
from collections.abc import Callable

from bayesgof_py.rbase.foreign import Bits, unif
from bayesgof_py.rbase.jit import Loop, jitable, loop
from bayesgof_py.rbase.random.kernels.continuous import beta, gamma
from bayesgof_py.rbase.random.kernels.counts import binom, pois
from bayesgof_py.rbase.random.kernels.standard import exp, norm
from bayesgof_py.rbase.types import FloatArray


def _each_draw(microseconds: float) -> Callable[[Callable[..., None]], Loop]:
    return loop(lambda bits, out, *_: microseconds * len(out))


@jitable
def _recycled(values: FloatArray, index: int) -> float:
    if len(values) == 1:
        return values[0]
    return values[index] if index < len(values) else values[index % len(values)]


@_each_draw(1)
def uniforms(bits: Bits, out: FloatArray, lows: FloatArray, highs: FloatArray) -> None:
    for i in range(len(out)):
        low, high = _recycled(lows, i), _recycled(highs, i)
        out[i] = low if low == high else low + (high - low) * unif(bits)


@_each_draw(2.5)
def normals(bits: Bits, out: FloatArray, means: FloatArray, sds: FloatArray) -> None:
    for i in range(len(out)):
        mean, sd = _recycled(means, i), _recycled(sds, i)
        out[i] = mean if sd == 0.0 or math.isinf(mean) else mean + sd * norm(bits)


@_each_draw(1.5)
def exponentials(bits: Bits, out: FloatArray, scales: FloatArray) -> None:
    for i in range(len(out)):
        scale = _recycled(scales, i)
        out[i] = 0.0 if scale == 0.0 else scale * exp(bits)


@_each_draw(3.5)
def gammas(bits: Bits, out: FloatArray, shapes: FloatArray, scales: FloatArray) -> None:
    for i in range(len(out)):
        out[i] = gamma(bits, _recycled(shapes, i), _recycled(scales, i))


@_each_draw(3.5)
def betas(bits: Bits, out: FloatArray, first: FloatArray, second: FloatArray) -> None:
    for i in range(len(out)):
        out[i] = beta(bits, _recycled(first, i), _recycled(second, i))


@_each_draw(4)
def binomials(bits: Bits, out: FloatArray, trials: FloatArray, chances: FloatArray, overflow: bool) -> None:
    for i in range(len(out)):
        out[i] = binom(bits, _recycled(trials, i), _recycled(chances, i), overflow)


@_each_draw(3)
def poissons(bits: Bits, out: FloatArray, means: FloatArray) -> None:
    for i in range(len(out)):
        out[i] = pois(bits, _recycled(means, i))


@_each_draw(1)
def from_table(bits: Bits, out: FloatArray, cumulative: FloatArray) -> None:
    """Inversion of the distribution on 0, 1, ... with this cdf. A uniform beyond its end is drawn again."""
    for i in range(len(out)):
        u = unif(bits)
        while u > cumulative[-1]:
            u = unif(bits)
        count = 0
        while u > cumulative[count]:
            count += 1
        out[i] = count


@_each_draw(5)
def students(bits: Bits, out: FloatArray, dfs: FloatArray) -> None:
    for i in range(len(out)):
        df = _recycled(dfs, i)
        out[i] = norm(bits)
        if df < math.inf:
            out[i] /= math.sqrt(gamma(bits, df / 2.0, 2.0) / df)


@_each_draw(9)
def noncentral_chi_squares(bits: Bits, out: FloatArray, dfs: FloatArray, ncps: FloatArray) -> None:
    for i in range(len(out)):
        out[i] = gamma(bits, pois(bits, _recycled(ncps, i) / 2.0), 2.0)
        out[i] += gamma(bits, _recycled(dfs, i) / 2.0, 2.0)
