"""The Gibbs sampler for sparse normal means, on the log odds of a signal, ln((1 - ω) / ω).

Each sweep also offers ω a fresh value with the effects integrated out, which makes the draws nearly independent.
"""

import math
from functools import partial

import numpy as np
from scipy import optimize, special

from bayesgof_py.ebayes.samplers.chains import Advance
from bayesgof_py.ebayes.samplers.sweeps.working_priors import log_expit
from bayesgof_py.rbase.jit import compiled
from bayesgof_py.rbase.types import FloatArray

LIMIT = 100.0  # of the log odds; beyond it every inclusion probability that matters is 0 or 1


def fit_proposal(z: FloatArray, prior_zeros: float) -> tuple[float, float]:
    """The centre and scale of a logistic distribution that resembles the posterior of the log odds."""
    total = 1 + prior_zeros + len(z)

    def slope(log_odds: float) -> float:
        return 1 + special.expit(log_odds + z**2 / 2).sum() - total * special.expit(log_odds)

    mode = optimize.brentq(slope, -LIMIT, LIMIT)
    inclusion, share = special.expit(mode + z**2 / 2), special.expit(mode)
    curvature = total * share * (1 - share) - inclusion @ (1 - inclusion)
    return mode, 0.6 / math.sqrt(max(curvature, 0.01))


def start(rng: np.random.Generator, *, z: FloatArray, prior_zeros: float, proposal: tuple[float, float]) -> Advance:
    """A chain from a random share of zeros."""
    return partial(_advance, rng, z, np.exp(-(z**2) / 2), prior_zeros, *proposal, rng.uniform(-3, 3, 1))


@compiled
def _log_ratio(null_fit: FloatArray, prior_zeros: float, old: float, new: float) -> float:
    """The log posterior of the log odds at `new`, less that at `old`."""
    total = (prior_zeros + len(null_fit) + 1) * (log_expit(-new) - log_expit(-old)) + new - old
    old_odds, new_odds, product = math.exp(old), math.exp(new), 1.0
    for fit in null_fit:
        product *= (fit + new_odds) / (fit + old_odds)
        if not 1e-200 < product < 1e200:
            total, product = total + math.log(product), 1.0
    return total + math.log(product)


@compiled
def _advance(
    rng: np.random.Generator,
    z: FloatArray,
    null_fit: FloatArray,
    prior_zeros: float,
    centre: float,
    scale: float,
    log_odds: FloatArray,
    draws: FloatArray,
    totals: FloatArray,
) -> None:
    count = len(z)
    inclusion, chosen = np.empty(count), np.empty(count, np.int64)
    inclusion_totals = totals[count + 1 :]
    for sweep in range(len(draws)):
        held, offered = (log_odds[0] - centre) / scale, rng.logistic(0.0, 1.0)
        gain = 2 * (log_expit(held) - log_expit(offered)) + offered - held
        proposal = centre + scale * offered
        if abs(proposal) < LIMIT:
            gain += _log_ratio(null_fit, prior_zeros, log_odds[0], proposal)
            if gain > -rng.standard_exponential():
                log_odds[0] = proposal

        row, odds, signals = draws[sweep], math.exp(log_odds[0]), 0
        for item in range(count):
            inclusion[item] = odds / (odds + null_fit[item])
            totals[item] += inclusion[item] * z[item]
            inclusion_totals[item] += inclusion[item]
            row[item] = 0.0
        for item in range(count):  # without a branch, which the processor could not predict
            chosen[signals] = item
            signals += rng.random() < inclusion[item]
        for item in chosen[:signals]:
            row[item] = z[item] + rng.standard_normal()
        row[count] = 1 / (1 + odds)
        totals[count] += row[count]
        # The odds of a beta draw are a ratio of gamma draws.
        odds = rng.standard_gamma(signals + 1.0) / rng.standard_gamma(prior_zeros + count - signals)
        log_odds[0] = min(max(math.log(odds), -LIMIT), LIMIT)
