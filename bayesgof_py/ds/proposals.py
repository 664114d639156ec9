"""The loop of the accept-reject sampler."""

import math

from bayesgof_py.rbase.checks import FloatArray
from bayesgof_py.rbase.foreign import Bits, beta_cdf, gamma_cdf
from bayesgof_py.rbase.jit import jitable, loop
from bayesgof_py.rbase.random.kernels.continuous import beta, gamma
from bayesgof_py.rbase.random.kernels.standard import norm, unif

LAW_CODES = {"Normal": 0, "Beta": 1, "Gamma": 2}

# The law's code and parameters; the Legendre series of d or, if the flag is set, of its log; and the bound on d.
Target = tuple[int, float, float, FloatArray, bool, float]


@jitable
def _legendre_sum(series: FloatArray, x: float) -> float:
    total, before, current, n = 0.0, 0.0, 1.0, 0.0
    for coefficient in series:
        total += coefficient * current
        n += 1.0
        product = x * current
        before, current = current, product + (product - before) * (1.0 - 1.0 / n)
    return total


@loop(lambda bits, out, first, second, target, most: 2 * most)
def accept(
    bits: Bits, out: FloatArray, first: FloatArray, second: FloatArray, target: Target, most: int
) -> tuple[int, int]:
    """Fill `out` with draws, each from proposals with its own parameters, taking uniforms in turn as R takes them.

    Stops early after `most` proposals. Returns the numbers of draws and of proposals.
    """
    law, a, b, series, maxent, bound = target
    accepted, count, flat = 0, len(out), len(series) == 1
    for proposed in range(most):
        if accepted == count:
            return accepted, proposed
        if law == 0:
            theta = first[accepted] + math.sqrt(second[accepted]) * norm(bits)
            u = 0.5 * math.erfc((a - theta) / math.sqrt(2.0 * b))
        elif law == 1:
            theta = beta(bits, first[accepted], second[accepted])
            u = 0.0 if flat else beta_cdf(a, b, theta)
        else:
            theta = gamma(bits, first[accepted], second[accepted])
            u = 0.0 if flat else gamma_cdf(a, theta / b)
        d = _legendre_sum(series, 2.0 * u - 1.0)
        if (math.exp(d) if maxent else d) >= unif(bits) * bound:
            out[accepted] = theta
            accepted += 1
    return accepted, most
