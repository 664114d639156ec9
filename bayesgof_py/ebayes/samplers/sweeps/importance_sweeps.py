"""Importance sampling for Scott and Berger's model, in the coordinates (ln V, ln σ², logit p).

Estimates use the weights. So that the result also has unweighted draws, each chain passes the same proposals through
Metropolis's acceptance rule, and draws the effects given the point that it holds.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import optimize

from bayesgof_py.ebayes.samplers.chains import Advance
from bayesgof_py.ebayes.samplers.sweeps.working_priors import log_expit
from bayesgof_py.rbase.jit import compiled
from bayesgof_py.rbase.types import FloatArray

FREEDOM = 3.0
NEGLIGIBLE = 15.0  # a mode this far below the highest, in log density, needs no proposals of its own
LIMIT = 200.0  # of a coordinate; the posterior beyond is below exp(-100), and the arithmetic would overflow


@dataclass(frozen=True, eq=False)
class Proposal:
    """An equal mixture of multivariate t distributions, one about each of the posterior's modes, highest first."""

    modes: FloatArray
    factors: FloatArray  # square roots of the scale matrices
    peak: float


@compiled
def _log_posterior(point: FloatArray, x: FloatArray, power: float, least: float, inclusion: FloatArray) -> float:
    """The log posterior up to a constant, for ln σ² of at least `least`. Fills `inclusion` where it is finite."""
    if max(abs(point[0]), abs(point[1]), abs(point[2])) > LIMIT or point[1] < least:
        return -math.inf
    noise, both = math.exp(point[1]), math.exp(point[0]) + math.exp(point[1])
    log_null = log_expit(point[2])
    null_at_zero, signal_at_zero = log_null - point[1] / 2, log_null - point[2] - math.log(both) / 2
    total = point[0] + point[1] - 2 * math.log(both) + (power + 2) * log_null - point[2]
    null_slope, signal_slope, product = 0.5 / noise, 0.5 / both, 1.0
    for item in range(len(x)):
        null, signal = null_at_zero - null_slope * x[item] ** 2, signal_at_zero - signal_slope * x[item] ** 2
        lesser = math.exp(-abs(null - signal))
        inclusion[item] = (1 if signal > null else lesser) / (1 + lesser)
        total += max(null, signal)
        product *= 1 + lesser
        if product > 1e300:
            total, product = total + math.log(product), 1.0
    return total + math.log(product)


def fit_proposal(x: FloatArray, power: float, least: float) -> Proposal:
    """Find the modes from several starts, and the curvature at each. `x` has mean square 1."""
    work = np.empty(len(x))

    def cost(point: FloatArray) -> float:
        return -_log_posterior(point, x, power, -LIMIT, work)

    def hessian(point: FloatArray, step: float = 1e-2) -> FloatArray:
        axes = step * np.eye(3)
        twists = [
            [cost(point + a + b) + cost(point - a - b) - cost(point + a - b) - cost(point - a + b) for a in axes]
            for b in axes
        ]
        return np.array(twists) / (2 * step) ** 2

    lowest = max(least, -LIMIT / 2)
    bounds = [(-LIMIT / 2, LIMIT / 2), (lowest, LIMIT / 2), (-LIMIT / 2, LIMIT / 2)]
    typical = math.log(max(float(np.median(x**2)) / 0.455, math.exp(lowest)))  # 0.455 is the median of chi-square
    # The noise may be all of the values but the wildest, most of them, or only a narrow core.
    starts = [(math.log(np.max(x**2)), typical, math.log(len(x))), (0.0, typical, 2.0), (0.0, typical - 4, -1.0)]
    fits = sorted((optimize.minimize(cost, point, bounds=bounds) for point in starts), key=lambda fit: fit.fun)
    modes: list[FloatArray] = []
    factors: list[FloatArray] = []
    for fit in fits:
        distances = [np.linalg.norm(np.linalg.solve(f, fit.x - mode)) for mode, f in zip(modes, factors, strict=True)]
        on_limit = bool(modes) and fit.x[1] <= lowest
        if fit.fun > fits[0].fun + NEGLIGIBLE or min(distances, default=math.inf) < 1 or on_limit:
            continue
        curvatures, axes = np.linalg.eigh(hessian(fit.x))
        # A flat direction gets the prior's spread. Any proposal is valid; the effective size shows how good it is.
        spreads = np.sqrt(5 / 3 / np.maximum(curvatures, 0.1))
        modes.append(fit.x)
        factors.append(axes * spreads @ axes.T)  # the symmetric root, free of the signs that LAPACK gives the axes
    return Proposal(np.array(modes), np.array(factors), -fits[0].fun)


def start(rng: np.random.Generator, *, x: FloatArray, power: float, least: float, proposal: Proposal) -> Advance:
    """An independent importance sample, whose Metropolis chain begins at the highest mode."""
    held, held_inclusion = np.append(proposal.modes[0], 0.0), np.empty(len(x))
    _log_posterior(proposal.modes[0], x, power, least, held_inclusion)
    volumes = np.linalg.det(proposal.factors)
    parts = proposal.modes, proposal.factors, np.linalg.inv(proposal.factors), volumes[0] / volumes
    return partial(_advance, rng, x, power, least, parts, proposal.peak, held, held_inclusion)


@compiled
def _propose(rng: np.random.Generator, parts: tuple[FloatArray, ...], point: FloatArray) -> float:
    """Fill `point` with a draw from the proposal, and return its log density up to a constant."""
    modes, factors, inverses, heights = parts
    part = int(len(modes) * rng.random())
    stretch = math.sqrt(FREEDOM / 2 / rng.standard_gamma(FREEDOM / 2))
    a, b, c = stretch * rng.standard_normal(), stretch * rng.standard_normal(), stretch * rng.standard_normal()
    for axis in range(3):
        row = factors[part, axis]
        point[axis] = modes[part, axis] + row[0] * a + row[1] * b + row[2] * c
    density = 0.0
    for part in range(len(modes)):
        a, b, c = point[0] - modes[part, 0], point[1] - modes[part, 1], point[2] - modes[part, 2]
        distance = 0.0
        for row in inverses[part]:
            distance += (row[0] * a + row[1] * b + row[2] * c) ** 2
        density += heights[part] / (1 + distance / FREEDOM) ** ((FREEDOM + 3) / 2)
    return math.log(density)


@compiled
def _hyperparameters(point: FloatArray) -> tuple[float, float, float]:
    return math.exp(point[0] / 2), math.exp(point[1] / 2), 1 / (1 + math.exp(-point[2]))


@compiled
def _advance(
    rng: np.random.Generator,
    x: FloatArray,
    power: float,
    least: float,
    parts: tuple[FloatArray, ...],
    peak: float,
    held: FloatArray,
    held_inclusion: FloatArray,
    draws: FloatArray,
    totals: FloatArray,
) -> None:
    count = len(x)
    point, inclusion = np.empty(3), np.empty(count)
    for sweep in range(len(draws)):
        log_proposal = _propose(rng, parts, point)
        log_weight = _log_posterior(point, x, power, least, inclusion) - peak - log_proposal
        weight = math.exp(min(log_weight, 300.0))  # a draw near the cap swamps all others, and is reported
        if weight > 0:
            kept = 1 / (1 + math.exp(point[1] - point[0]))
            for item in range(count):
                totals[item] += weight * inclusion[item] * kept * x[item]
                totals[count + 3 + item] += weight * inclusion[item]
            for axis, value in enumerate(_hyperparameters(point)):
                totals[count + axis] += weight * value
            totals[-2] += weight
            totals[-1] += weight * weight

        if log_weight - held[3] > -rng.standard_exponential():
            held[0], held[1], held[2], held[3] = point[0], point[1], point[2], log_weight
            for item in range(count):
                held_inclusion[item] = inclusion[item]
        row = draws[sweep]
        row[count], row[count + 1], row[count + 2] = _hyperparameters(held)
        kept = 1 / (1 + math.exp(held[1] - held[0]))
        for item in range(count):
            row[item] = 0.0
            if rng.random() < held_inclusion[item]:
                row[item] = kept * x[item] + math.sqrt(kept) * row[count + 1] * rng.standard_normal()
