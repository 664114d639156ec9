"""The standard posterior under a working prior.

The hyperparameters move with the effects integrated out, which still mixes when the effects are all near zero. The
effects are then exact draws, and their conditional means are what is averaged.
"""

import math
from functools import partial

import numpy as np

from bayesgof_py.ebayes.samplers.chains import Advance
from bayesgof_py.ebayes.samplers.sweeps import working_priors
from bayesgof_py.ebayes.samplers.sweeps.working_priors import (
    HALF_LOG_2PI,
    LAPLACE,
    MIXTURE,
    NORMAL,
    log_expit,
    log_hyperprior,
    propose_mixture,
    random_step,
    record,
    update_mixture,
)
from bayesgof_py.rbase.jit import compiled
from bayesgof_py.rbase.types import FloatArray

# Columns of `shares`: the probability that an effect is from the Laplace part, and then that it has the sign of y.
IN_LAPLACE, SAME_SIGN = range(2)


def start(rng: np.random.Generator, *, y: FloatArray, se: FloatArray, prior: int, max_sd: float) -> Advance:
    """A chain from a scattered start."""
    hyper = working_priors.starting_point(rng, y, se, max_sd)
    return partial(_advance, rng, y, se, hyper, np.empty((working_priors.BINS, 3)), prior, max_sd)


@compiled
def _mills_ratio(x: float) -> float:
    """Φ(-x) / φ(x), for x above -37."""
    if x < 35:
        return math.sqrt(math.pi / 2) * math.exp(x * x / 2) * math.erfc(x / math.sqrt(2))
    small = 1 / (x * x)
    return (1 - small * (1 - 3 * small * (1 - 5 * small * (1 - 7 * small)))) / x


@compiled
def _laplace_marginal(z: float, rate: float) -> tuple[float, float]:
    """The log density at z >= 0 of a Laplace effect plus a unit error, and the chance that the effect is positive."""
    if z - rate > 9:  # the negative side holds under 1e-18
        return math.log(rate / 2) + rate * (rate / 2 - z), 1.0
    positive, negative = _mills_ratio(rate - z), _mills_ratio(rate + z)
    return math.log(rate / 2 * (positive + negative)) - z * z / 2 - HALF_LOG_2PI, positive / (positive + negative)


@compiled
def log_marginal(y: FloatArray, se: FloatArray, hyper: FloatArray, prior: int, shares: FloatArray) -> float:
    """The log likelihood of the hyperparameters, up to a constant. Fills `shares`."""
    rate, variance, log_weight = math.exp(-hyper[0]), math.exp(2 * hyper[1]), log_expit(hyper[2])
    total = laplace = normal = log_spread = 0.0
    for item in range(len(y)):
        z = abs(y[item]) / se[item]
        if prior != NORMAL:
            laplace, shares[item, SAME_SIGN] = _laplace_marginal(z, rate * se[item])
        if prior != LAPLACE:
            spread = 1 + variance / se[item] ** 2
            if item == 0 or se[item] != se[item - 1]:
                log_spread = math.log(spread)
            normal = -(log_spread + z * z / spread) / 2 - HALF_LOG_2PI
        if prior == MIXTURE:
            log_odds = hyper[2] + laplace - normal
            lesser = math.exp(-abs(log_odds))
            shares[item, IN_LAPLACE] = (1 if log_odds > 0 else lesser) / (1 + lesser)
            total += log_weight + max(laplace, normal - hyper[2]) + math.log(1 + lesser)
        else:
            shares[item, IN_LAPLACE] = prior == LAPLACE
            total += laplace + normal
    return total


@compiled
def _positive_normal(rng: np.random.Generator, mean: float) -> float:
    """A draw of N(mean, 1), given that it is positive. Robert's (1995) exponential envelope serves the tail."""
    while mean > 0:
        value = mean + rng.standard_normal()
        if value > 0:
            return value
    rate = (math.sqrt(mean * mean + 4) - mean) / 2
    while True:
        value = rng.standard_exponential() / rate
        if (value - 1 / rate) ** 2 < 2 * rng.standard_exponential():
            return value


@compiled
def draw_effects(
    rng: np.random.Generator,
    y: FloatArray,
    se: FloatArray,
    hyper: FloatArray,
    shares: FloatArray,
    row: FloatArray,
    totals: FloatArray,
) -> None:
    rate, variance = math.exp(-hyper[0]), math.exp(2 * hyper[1])
    for item in range(len(y)):
        in_laplace, same_sign = shares[item, IN_LAPLACE], shares[item, SAME_SIGN]
        sign = math.copysign(1.0, y[item])
        kept = variance / (variance + se[item] ** 2)
        laplace_mean = y[item] - sign * rate * se[item] ** 2 * (2 * same_sign - 1)
        if rate * se[item] ** 2 > 1e3 * (se[item] + abs(y[item])):  # that cancels, and each side is all but exponential
            pull = abs(y[item]) / se[item] ** 2
            laplace_mean = sign * (same_sign / (rate - pull) - (1 - same_sign) / (rate + pull))
        totals[item] += in_laplace * laplace_mean + (1 - in_laplace) * kept * y[item]
        uniform = rng.random()
        if uniform < in_laplace:
            side = sign if uniform < in_laplace * same_sign else -sign
            row[item] = side * se[item] * _positive_normal(rng, side * y[item] / se[item] - rate * se[item])
        else:
            row[item] = kept * y[item] + math.sqrt(kept) * se[item] * rng.standard_normal()


@compiled
def _advance(
    rng: np.random.Generator,
    y: FloatArray,
    se: FloatArray,
    hyper: FloatArray,
    bins: FloatArray,
    prior: int,
    max_sd: float,
    draws: FloatArray,
    totals: FloatArray,
) -> None:
    count = len(y)
    shares, proposed_shares = np.zeros((count, 2)), np.zeros((count, 2))
    current = 0.0
    for sweep in range(len(draws)):
        if sweep == 0 or prior == MIXTURE:
            current = log_marginal(y, se, hyper, prior, shares) + log_hyperprior(hyper, max_sd)
        proposal = hyper.copy()
        if prior == MIXTURE:
            propose_mixture(rng, hyper, proposal, count)
        else:
            proposal[prior] += random_step(rng, count)
        proposed = log_hyperprior(proposal, max_sd)
        if proposed > -math.inf:
            proposed += log_marginal(y, se, proposal, prior, proposed_shares)
        if proposed - current > -rng.standard_exponential():
            current, shares, proposed_shares = proposed, proposed_shares, shares
            for index in range(3):
                hyper[index] = proposal[index]

        row = draws[sweep]
        draw_effects(rng, y, se, hyper, shares, row, totals)
        record(row, count, hyper, prior)
        for column in range(count, len(row)):
            totals[column] += row[column]
        if prior == MIXTURE:
            update_mixture(rng, row[:count], hyper, max_sd, bins)
