"""The Gibbs sampler of the hierarchical normal model."""

import math
from functools import partial

import numpy as np

from bayesgof_py.ebayes.samplers.chains import Advance
from bayesgof_py.rbase.jit import compiled
from bayesgof_py.rbase.types import FloatArray

WITHIN, BETWEEN = range(2)


def start(rng: np.random.Generator, *, means: FloatArray, sizes: FloatArray, within_squares: float) -> Advance:
    """A chain whose variances begin scattered about their naive estimates."""
    within = within_squares / (sizes.sum() - np.count_nonzero(sizes))
    variances = np.array([within, means.var() + within / sizes.mean()]) * np.exp(rng.standard_normal(2))
    return partial(_advance, rng, means, sizes, within_squares, variances)


@compiled
def _advance(
    rng: np.random.Generator,
    means: FloatArray,
    sizes: FloatArray,
    within_squares: float,
    variances: FloatArray,
    draws: FloatArray,
    totals: FloatArray,
) -> None:
    count = len(means)
    within, between = variances[WITHIN], variances[BETWEEN]
    weights, sds, noise = np.empty(count), np.empty(count), np.empty(count)
    for sweep in range(len(draws)):
        row = draws[sweep]
        for group in range(count):
            inverse = 1 / (sizes[group] * between + within)
            weights[group], sds[group] = sizes[group] * inverse, math.sqrt(between * within * inverse)
        precision = weighted = observations = 0.0
        for group in range(count):
            precision += weights[group]
            weighted += weights[group] * means[group]
            observations += sizes[group]
            noise[group] = rng.standard_normal()
        # The centre is drawn with the group means integrated out, or it would crawl when they are alike.
        centre = weighted / precision + rng.standard_normal() / math.sqrt(precision)

        residual_squares, spread_squares, sized_squares, sized_products = within_squares, 0.0, 0.0, 0.0
        for group in range(count):
            expected = centre + between * weights[group] * (means[group] - centre)
            totals[group] += expected
            row[group] = expected + sds[group] * noise[group]
            effect = row[group] - centre
            residual_squares += sizes[group] * (means[group] - row[group]) ** 2
            spread_squares += effect * effect
            sized_squares += sizes[group] * effect * effect
            sized_products += sizes[group] * effect * (means[group] - centre)
        within = residual_squares / 2 / rng.standard_gamma(observations / 2)
        between = spread_squares / 2 / rng.standard_gamma(count / 2 - 1)
        row[count], row[count + 1], row[count + 2] = centre, math.sqrt(between), math.sqrt(within)
        for column in range(count, len(row)):
            totals[column] += row[column]

        # Stretch the effects and their sd together (Yu and Meng's interweaving), which frees a small variance.
        # The likelihood is the proposal, and the flat prior on the variance leaves |stretch| as the ratio.
        stretch = sized_products / sized_squares + math.sqrt(within / sized_squares) * rng.standard_normal()
        if rng.random() < abs(stretch):
            between *= stretch * stretch
    variances[WITHIN], variances[BETWEEN] = within, between
