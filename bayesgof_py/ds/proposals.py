"""The loop of the accept-reject sampler."""

import math

import numpy as np

from bayesgof_py.ds.basis import norms
from bayesgof_py.ds.model import Prior
from bayesgof_py.rbase.foreign import Bits, cdf, unif
from bayesgof_py.rbase.jit import jitable, loop
from bayesgof_py.rbase.random.kernels.continuous import beta, gamma
from bayesgof_py.rbase.random.kernels.standard import norm
from bayesgof_py.rbase.types import FloatArray

_NORMAL, _BETA, _GAMMA = range(3)
_LAW_CODES = {"Normal": _NORMAL, "Beta": _BETA, "Gamma": _GAMMA}
_CELLS = 128

# The law's code and parameters; the Legendre series of d or, if the flag is set, of its log.
Correction = tuple[int, float, float, FloatArray, bool]
# Equal cells of theta, by their start and their number to a unit, with bounds on d from below and above in each.
Squeeze = tuple[float, float, FloatArray, FloatArray]


def describe(prior: Prior) -> tuple[Correction, Squeeze]:
    """The prior as `accept` takes it. The bounds settle nearly every proposal without its cdf."""
    d, (a, b) = prior.d, map(float, prior.g)
    series = np.ones(1) if d.flat else (d.coefficients if d.maxent else np.append(1.0, d.coefficients)) * norms(d.order)
    correction = _LAW_CODES[prior.law.name], a, b, series, bool(d.maxent and not d.flat)
    if d.flat:
        return correction, (0.0, 1.0, np.ones(1), np.ones(1))
    low, high = prior.law.ppf(np.array([1e-3, 1 - 1e-3]), a, b).tolist()
    if not high - low > 1e-6 * max(abs(low), abs(high), 1e-290):  # rounding would blur the cells
        return correction, (0.0, 1.0, np.full(1, -np.inf), np.full(1, np.inf))
    u = prior.law.cdf(low + (high - low) / _CELLS * np.arange(_CELLS + 1), a, b)
    u[0], u[-1] = 0, 1  # the outer cells take in the tails
    values, j = np.polynomial.legendre.legval(2 * u - 1, series), np.arange(len(series))
    sharpest_bend = np.abs(series) @ ((j - 1) * j * (j + 1) * (j + 2) / 2)  # each polynomial bends most at its ends
    slack = sharpest_bend * (u[1:] - u[:-1]) ** 2 / 8 + 1e-6 * np.abs(series).sum()
    bounds = np.array([np.minimum(values[:-1], values[1:]) - slack, np.maximum(values[:-1], values[1:]) + slack])
    with np.errstate(over="ignore"):
        under, over = np.exp(bounds) if d.maxent else bounds
    return correction, (low, _CELLS / (high - low), under, over)


@jitable
def _d_at(correction: Correction, theta: float) -> float:
    law, a, b, series, maxent = correction
    u = 0.5 * math.erfc((a - theta) / math.sqrt(2.0 * b)) if law == _NORMAL else cdf(law == _BETA, a, b, theta)
    total, before, current, n = 0.0, 0.0, 1.0, 0.0
    for coefficient in series:
        total += coefficient * current
        n += 1.0
        product = (2.0 * u - 1.0) * current
        before, current = current, product + (product - before) * (1.0 - 1.0 / n)
    return math.exp(total) if maxent else total


@loop(lambda bits, out, proposals, prior, bound, most: 1.5 * most)
def accept(
    bits: Bits,
    out: FloatArray,
    proposals: tuple[FloatArray, FloatArray],
    prior: tuple[Correction, Squeeze],
    bound: float,
    most: int,
) -> tuple[int, int]:
    """Fill `out` with draws, each from proposals with its own parameters, taking uniforms in turn as R takes them.

    Stops early after `most` proposals. Returns the numbers of draws and of proposals.
    """
    (first, second), (correction, (start, cells_per_unit, under, over)) = proposals, prior
    law, accepted, count, last = correction[0], 0, len(out), len(under) - 1
    for proposed in range(most):
        if accepted == count:
            return accepted, proposed
        if law == _BETA:
            theta = beta(bits, first[accepted], second[accepted])
        elif law == _NORMAL:
            theta = first[accepted] + math.sqrt(second[accepted]) * norm(bits)
        else:
            theta = gamma(bits, first[accepted], second[accepted])
        level, place = unif(bits) * bound, (theta - start) * cells_per_unit
        cell = 0 if not place > 0.0 else last if place > last else int(place)
        if level <= under[cell] or (level <= over[cell] and level <= _d_at(correction, theta)):
            out[accepted] = theta
            accepted += 1
    return accepted, most
