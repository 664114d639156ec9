"""A Dirichlet-process mixture of normals for the effects, by collapsed Gibbs sampling of the clusters.

θ ~ N(cluster mean, within), cluster means ~ N(0, base), and both variances are inverse gamma with shape and scale 1.
"""

import math
from functools import partial

import numpy as np

from bayesgof_py.ebayes.samplers.chains import Advance
from bayesgof_py.ebayes.samplers.sweeps.working_priors import random_step
from bayesgof_py.rbase.jit import compiled
from bayesgof_py.rbase.types import FloatArray
from bayesgof_py.studies.kernels import vague

# Columns of `clusters`: sums over the members, the posterior of the cluster's mean, and work space.
SIZE, PRECISION, WEIGHTED, MEAN, VARIANCE, SCRATCH = range(6)
WITHIN, BASE = range(2)


def start(rng: np.random.Generator, *, y: FloatArray, se: FloatArray, concentration: float) -> Advance:
    """A chain that begins with a few clusters of neighbouring values."""
    telling = y[~vague(y, se)]
    centres = np.sort(rng.choice(telling, min(len(telling), 6), replace=False))
    members = np.searchsorted((centres[1:] + centres[:-1]) / 2, y + se * rng.standard_normal(len(y)))
    variances = (1 + telling.var()) * np.exp(rng.normal([-1.5, 0], 0.5))
    return partial(_advance, rng, y, se**2, concentration, members, np.zeros((len(y) + 1, 6)), variances)


@compiled
def _join(clusters: FloatArray, cluster: int, sign: float, value: float, precision: float, base: float) -> None:
    """Add a member (sign 1) or take one away (sign -1)."""
    clusters[cluster, SIZE] += sign
    occupied = clusters[cluster, SIZE] > 0  # an empty cluster sheds its rounding errors
    clusters[cluster, PRECISION] = occupied * max(clusters[cluster, PRECISION] + sign * precision, 0.0)
    clusters[cluster, WEIGHTED] = occupied * (clusters[cluster, WEIGHTED] + sign * precision * value)
    clusters[cluster, VARIANCE] = base / (1 + base * clusters[cluster, PRECISION])
    clusters[cluster, MEAN] = clusters[cluster, VARIANCE] * clusters[cluster, WEIGHTED]


@compiled
def _reassign(
    rng: np.random.Generator,
    y: FloatArray,
    noise: FloatArray,
    concentration: float,
    members: np.ndarray,
    clusters: FloatArray,
    variances: FloatArray,
    totals: FloatArray,
) -> int:
    """Draw each item's cluster, and add its mean over that choice to `totals`. Returns the count of rows in use."""
    within, base = variances[WITHIN], variances[BASE]
    used = 0
    for cluster in members:
        used = max(used, cluster + 1)
    clusters[:used].fill(0.0)
    for item in range(len(y)):
        _join(clusters, members[item], 1.0, y[item], 1 / (noise[item] + within), base)

    for item in range(len(y)):
        value, spread = y[item], noise[item] + within
        _join(clusters, members[item], -1.0, value, 1 / spread, base)
        # Weights are relative to that of a new cluster, so they cannot all vanish. Once `base` has been drawn it
        # covers every cluster, and the exponent stays far below the cap that guards the first sweep from overflow.
        new_exponent = value * value / (2 * (spread + base))
        mass = concentration / math.sqrt(spread + base)
        centre = mass * value * base / (spread + base)
        chosen = used
        for cluster in range(used):
            if clusters[cluster, SIZE] > 0:
                precision, gap = 1 / (spread + clusters[cluster, VARIANCE]), value - clusters[cluster, MEAN]
                exponent = min(new_exponent - gap * gap * precision / 2, 500.0)
                weight = clusters[cluster, SIZE] * math.sqrt(precision) * math.exp(exponent)
                mass += weight
                centre += weight * (value - gap * spread * precision)
                clusters[cluster, SCRATCH] = weight
            else:
                clusters[cluster, SCRATCH] = 0.0
                chosen = min(chosen, cluster)
        totals[item] += (within * value + noise[item] * centre / mass) / spread
        remaining = mass * rng.random()
        for cluster in range(used):
            remaining -= clusters[cluster, SCRATCH]
            if remaining < 0:
                chosen = cluster
                break
        used = max(used, chosen + 1)
        members[item] = chosen
        _join(clusters, chosen, 1.0, value, 1 / spread, base)
    return used


@compiled
def _log_within(squares: FloatArray, noise: FloatArray, within: float) -> float:
    """The log density of ln(within), given the squared distances from the cluster means."""
    total, log_spread = -math.log(within) - 1 / within, 0.0
    for item in range(len(noise)):
        if item == 0 or noise[item] != noise[item - 1]:
            log_spread = math.log(noise[item] + within)
        total -= (log_spread + squares[item] / (noise[item] + within)) / 2
    return total


@compiled
def _advance(
    rng: np.random.Generator,
    y: FloatArray,
    noise: FloatArray,
    concentration: float,
    members: np.ndarray,
    clusters: FloatArray,
    variances: FloatArray,
    draws: FloatArray,
    totals: FloatArray,
) -> None:
    count = len(y)
    squares = np.empty(count)
    for sweep in range(len(draws)):
        occupied, mean_squares = 0, 0.0
        for cluster in range(_reassign(rng, y, noise, concentration, members, clusters, variances, totals)):
            if clusters[cluster, SIZE] > 0:
                mean = clusters[cluster, MEAN] + math.sqrt(clusters[cluster, VARIANCE]) * rng.standard_normal()
                clusters[cluster, SCRATCH] = mean
                occupied, mean_squares = occupied + 1, mean_squares + mean * mean
        variances[BASE] = (1 + mean_squares / 2) / rng.standard_gamma(1 + occupied / 2)

        for item in range(count):
            squares[item] = (y[item] - clusters[members[item], SCRATCH]) ** 2
        within = variances[WITHIN]
        current = _log_within(squares, noise, within)
        for _ in range(3):
            proposal = within * math.exp(random_step(rng, count))
            proposed = _log_within(squares, noise, proposal)
            if proposed - current > -rng.standard_exponential():
                within, current = proposal, proposed
        variances[WITHIN] = within

        row = draws[sweep]
        for item in range(count):
            mean, kept = clusters[members[item], SCRATCH], within / (within + noise[item])
            row[item] = mean + kept * (y[item] - mean) + math.sqrt(kept * noise[item]) * rng.standard_normal()
        row[count], row[count + 1], row[count + 2] = math.sqrt(within), math.sqrt(variances[BASE]), occupied
        for column in range(count, len(row)):
            totals[column] += row[column]
