"""The working priors' hyperparameters, and their draws given the effects.

`hyper` holds ln(Laplace scale), ln(normal sd) and the logit of the Laplace part's weight. A prior of one part leaves
the other entries alone. The scales are uniform a priori up to a matched variance, and the weight is uniform.
"""

import math

import numpy as np

from bayesgof_py.rbase.jit import compiled
from bayesgof_py.rbase.types import FloatArray

LAPLACE, NORMAL, MIXTURE = range(3)
HALF_LOG_2 = math.log(2) / 2
HALF_LOG_2PI = math.log(2 * math.pi) / 2
# Data that equal the error quantiles would otherwise drive a robustified scale to zero.
MIN_LOG_SCALE = math.log(1e-9)
BINS = 32


def starting_point(rng: np.random.Generator, y: FloatArray, se: FloatArray, max_sd: float) -> FloatArray:
    """Hyperparameters scattered about the moment estimate, so that chains which agree have moved to do so."""
    weight = 1 / (1 + se**2) ** 2
    variance = max(np.average(y**2 - se**2, weights=weight), 0.25)
    log_sd = np.minimum(math.log(variance) / 2 + rng.normal(0, 0.3, 2), math.log(0.99 * max_sd))
    return np.array([log_sd[0] - HALF_LOG_2, log_sd[1], rng.normal()])


@compiled
def log_expit(x: float) -> float:
    return min(x, 0.0) - math.log1p(math.exp(-abs(x)))


@compiled
def log_hyperprior(hyper: FloatArray, max_sd: float) -> float:
    """The hyperprior's log density on the scale of `hyper`."""
    if max(hyper[0] + HALF_LOG_2, hyper[1]) > math.log(max_sd) or min(hyper[0], hyper[1]) < MIN_LOG_SCALE:
        return -math.inf
    return hyper[0] + hyper[1] + 2 * log_expit(hyper[2]) - hyper[2]


@compiled
def record(row: FloatArray, first: int, hyper: FloatArray, prior: int) -> None:
    """Write the prior's own hyperparameters into a row of draws, from position `first`."""
    if prior == MIXTURE:
        row[first + 1] = math.exp(hyper[1])
        row[first + 2] = math.exp(log_expit(hyper[2]))
    row[first] = math.exp(hyper[1] if prior == NORMAL else hyper[0])


@compiled
def random_step(rng: np.random.Generator, count: int) -> float:
    """A symmetric step of random size, from the spread that `count` values leave up to that of the hyperprior.

    Which of those applies depends on the data and on where the chain is, so no one tuned size would do.
    """
    return 2.5 * rng.standard_normal() * math.exp(-0.5 * math.log(count) * rng.random())


@compiled
def _log_variance(hyper: FloatArray) -> float:
    weight = 1 / (1 + math.exp(-hyper[2]))
    return math.log(weight * 2 * math.exp(2 * hyper[0]) + (1 - weight) * math.exp(2 * hyper[1]))


@compiled
def propose_mixture(rng: np.random.Generator, hyper: FloatArray, proposal: FloatArray, count: int) -> None:
    """Fill `proposal` with a symmetric move from `hyper`."""
    for index in range(3):
        proposal[index] = hyper[index]
    move = int(8 * rng.random())
    if move < 3:
        proposal[move] += random_step(rng, count)
        return
    if move == 3:
        rescale = random_step(rng, count)
    elif move == 4:  # the parts trade places, which links the modes with a wide Laplace and a wide normal part
        proposal[0], proposal[1], proposal[2] = hyper[1] - HALF_LOG_2, hyper[0] + HALF_LOG_2, -hyper[2]
        rescale = 0.0
    else:  # a new shape with the same variance, which is all that the data fix closely
        proposal[0] += random_step(rng, min(count, 100))
        proposal[2] += random_step(rng, 4)
        rescale = (_log_variance(hyper) - _log_variance(proposal)) / 2
    proposal[0] += rescale
    proposal[1] += rescale


@compiled
def mixture_terms(hyper: FloatArray) -> tuple[float, float, float, float]:
    """(a, b, c, d), where the weighted parts have log densities a - b |θ| and c - d θ²."""
    log_weight = log_expit(hyper[2])
    laplace = log_weight - hyper[0] - 2 * HALF_LOG_2
    normal = log_weight - hyper[2] - hyper[1] - HALF_LOG_2PI
    return laplace, math.exp(-hyper[0]), normal, 0.5 * math.exp(-2 * hyper[1])


@compiled
def _mixture_log_likelihood(theta: FloatArray, hyper: FloatArray) -> float:
    a, b, c, d = mixture_terms(hyper)
    total, product = 0.0, 1.0
    for value in theta:
        laplace, normal = a - b * abs(value), c - d * value * value
        total += max(laplace, normal)
        product *= 1 + math.exp(-abs(laplace - normal))
        if product > 1e300:  # one logarithm serves hundreds of terms
            total, product = total + math.log(product), 1.0
    return total + math.log(product)


@compiled
def _binned_log_likelihood(bins: FloatArray, hyper: FloatArray) -> float:
    a, b, c, d = mixture_terms(hyper)
    total = 0.0
    for index in range(len(bins)):
        count = bins[index, 0]
        if count > 0:
            laplace, normal = a - b * bins[index, 1] / count, c - d * bins[index, 2] / count
            total += count * (max(laplace, normal) + math.log(1 + math.exp(-abs(laplace - normal))))
    return total


@compiled
def update_mixture(
    rng: np.random.Generator, theta: FloatArray, hyper: FloatArray, max_sd: float, bins: FloatArray
) -> None:
    """Move the mixture's hyperparameters given the effects. `bins` is work space with three columns.

    The posterior is a thin curved ridge that takes many steps to cross. So walk on a cheap likelihood of binned
    effects, then accept the whole walk by the ratio of the true likelihood to that one, which keeps the chain exact
    (Liu's surrogate transitions).
    """
    typical = 1e-300
    for value in theta:
        typical += 2 * abs(value) / len(theta)
    bins.fill(0.0)
    for value in theta:
        index = min(int(len(bins) * abs(value) / (abs(value) + typical)), len(bins) - 1)
        bins[index, 0] += 1
        bins[index, 1] += abs(value)
        bins[index, 2] += value * value

    walker, proposal = hyper.copy(), hyper.copy()
    at_start = at_walker = _binned_log_likelihood(bins, hyper)
    prior_at_walker = log_hyperprior(hyper, max_sd)
    for _ in range(min(3 + len(theta) // 32, 200)):
        propose_mixture(rng, walker, proposal, len(theta))
        prior_at_proposal = log_hyperprior(proposal, max_sd)
        if prior_at_proposal > -math.inf:
            at_proposal = _binned_log_likelihood(bins, proposal)
            if at_proposal + prior_at_proposal - at_walker - prior_at_walker > -rng.standard_exponential():
                walker, proposal, at_walker, prior_at_walker = proposal, walker, at_proposal, prior_at_proposal
    gain = _mixture_log_likelihood(theta, walker) - _mixture_log_likelihood(theta, hyper)
    if gain - (at_walker - at_start) > -rng.standard_exponential():
        for index in range(3):
            hyper[index] = walker[index]


@compiled
def _gamma_above(rng: np.random.Generator, shape: float, least: float) -> float:
    """A Gamma(shape, 1) draw, given that it exceeds `least`."""
    if least < shape + math.sqrt(shape):
        while True:
            value = rng.standard_gamma(shape)
            if value >= least:
                return value
    slope = max(shape - 1, 0.0) / least  # of the log density's tangent, which bounds the far tail
    while True:
        excess = rng.standard_exponential() / (1 - slope)
        if (shape - 1) * math.log1p(excess / least) - slope * excess > -rng.standard_exponential():
            return least + excess


@compiled
def update_scale(rng: np.random.Generator, theta: FloatArray, hyper: FloatArray, max_sd: float, prior: int) -> None:
    """Draw the Laplace scale or the normal sd given the effects. Either's `power` is an inverse gamma variable."""
    power = 1 if prior == LAPLACE else 2
    total = 1e-300
    for value in theta:
        total += abs(value) if prior == LAPLACE else value * value / 2
    bound = max_sd / math.sqrt(2) if prior == LAPLACE else max_sd * max_sd
    drawn = total / _gamma_above(rng, (len(theta) - 1) / power, total / bound)
    hyper[prior] = max(math.log(drawn) / power, MIN_LOG_SCALE)
