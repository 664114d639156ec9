"""The Gibbs samplers. Each fills its output arrays, drawing in R's order."""

import math

import numpy as np

from bayesgof_py.rbase.foreign import Bits
from bayesgof_py.rbase.jit import jitable, loop
from bayesgof_py.rbase.random.kernels.continuous import gamma
from bayesgof_py.rbase.random.kernels.standard import norm
from bayesgof_py.rbase.types import FloatArray

Pair = tuple[float, float]  # a normal prior's (mean, variance), or a variance prior's (degrees of freedom, guess)
Sample = tuple[float, float, float]  # size, mean, sum of squares


@jitable
def _mean_given(bits: Bits, prior: Pair, size: float, total: float, variance: float) -> float:
    """A mean, given `size` observations of it that sum to `total`."""
    precision = 1 / prior[1] + size / variance
    return (prior[0] / prior[1] + total / variance) / precision + norm(bits) / math.sqrt(precision)


@jitable
def _variance_given(bits: Bits, prior: Pair, size: float, squares: float) -> float:
    """A variance, given `size` residuals with this sum of squares."""
    return 1 / gamma(bits, (prior[0] + size) / 2, 2 / (prior[0] * prior[1] + squares))


@loop(lambda bits, out, *_: 13 * len(out))
def two_groups(
    bits: Bits,
    out: FloatArray,
    first: Sample,
    second: Sample,
    mu_prior: Pair,
    delta_prior: Pair,
    noise_prior: Pair,
) -> None:
    """Groups with means mu + delta and mu - delta."""
    (n1, mean1, squares1), (n2, mean2, squares2) = first, second
    mu, delta = (mean1 + mean2) / 2, (mean1 - mean2) / 2
    for scan in range(len(out)):
        miss1, miss2 = mean1 - mu - delta, mean2 - mu + delta
        squares = squares1 + squares2 + n1 * miss1 * miss1 + n2 * miss2 * miss2
        variance = _variance_given(bits, noise_prior, n1 + n2, squares)
        mu = _mean_given(bits, mu_prior, n1 + n2, n1 * (mean1 - delta) + n2 * (mean2 + delta), variance)
        delta = _mean_given(bits, delta_prior, n1 + n2, n1 * (mean1 - mu) - n2 * (mean2 - mu), variance)
        out[scan, 0] = mu + delta + math.sqrt(variance) * norm(bits)
        out[scan, 1] = mu - delta + math.sqrt(variance) * norm(bits)


@loop(lambda bits, out, *_: 5 * out[0].size + 10 * len(out[0]))
def many_groups(
    bits: Bits,
    out: tuple[FloatArray, FloatArray, FloatArray],
    groups: FloatArray,
    residuals: FloatArray,
    start: tuple[float, float, float],
    priors: tuple[Pair, Pair, Pair],
) -> None:
    """The hierarchical normal model.

    `groups` has a row (size, mean, sum of squares) for each group. `residuals`, alike, is what the error variance is
    drawn from: the same, except when repeating R's mistake. `start` and `priors` are for mu, sigma^2 and tau^2.
    """
    (predictions, thetas, shared), (mu, sigma2, tau2), count = out, start, len(groups)
    for scan in range(len(shared)):
        size = squares = total = spread = 0.0
        for j in range(count):
            theta = _mean_given(bits, (mu, tau2), groups[j, 0], groups[j, 0] * groups[j, 1], sigma2)
            miss = residuals[j, 1] - theta
            squares += residuals[j, 2] + residuals[j, 0] * miss * miss
            size += groups[j, 0]
            total += theta
            thetas[scan, j] = theta
        sigma2 = _variance_given(bits, priors[1], size, squares)
        for j in range(count):
            predictions[scan, j] = thetas[scan, j] + math.sqrt(sigma2) * norm(bits)
        mu = _mean_given(bits, priors[0], float(count), total, tau2)
        for j in range(count):
            spread += (thetas[scan, j] - mu) * (thetas[scan, j] - mu)
        tau2 = _variance_given(bits, priors[2], float(count), spread)
        shared[scan, 0], shared[scan, 1], shared[scan, 2] = mu, sigma2, tau2


@jitable
def _absorb(triangle: FloatArray, row: FloatArray, first: int) -> None:
    """Add an equation, which is zero before `first`, to a triangular least-squares system by Givens rotations."""
    for j in range(first, len(triangle)):
        pivot = triangle[j, j]
        length = math.sqrt(pivot * pivot + row[j] * row[j])
        cos, sin = pivot / length, row[j] / length
        for k in range(j, len(row)):
            triangle[j, k], row[k] = cos * triangle[j, k] + sin * row[k], cos * row[k] - sin * triangle[j, k]


@loop(lambda bits, betas, *_: betas.size * (5 + 0.15 * betas.shape[1] ** 2))
def regression(
    bits: Bits,
    betas: FloatArray,
    variances: FloatArray,
    data: FloatArray,
    prior: FloatArray,
    n: float,
    noise_prior: Pair,
) -> None:
    """Regression with independent priors on the coefficients and the variance.

    `data` and `prior` are upper triangular systems [T | t], each standing for the sum of squares |T beta - t|^2.
    Merging them by rotations avoids X'X, which would square the design's condition number.
    """
    p, variance = betas.shape[1], noise_prior[1]
    merged, row = np.empty(prior.shape), np.empty(p + 1)
    for scan in range(len(betas)):
        weight = 1 / math.sqrt(variance)
        for j in range(p):
            for k in range(j, p + 1):
                merged[j, k] = prior[j, k]
        for j in range(p):
            for k in range(j, p + 1):
                row[k] = weight * data[j, k]
            _absorb(merged, row, j)
        squares = float(data[p, p] * data[p, p])
        for j in range(p - 1, -1, -1):
            target, residual = merged[j, p] + norm(bits), data[j, p]
            for k in range(j + 1, p):
                target -= merged[j, k] * betas[scan, k]
                residual -= data[j, k] * betas[scan, k]
            betas[scan, j] = target / merged[j, j]
            residual -= data[j, j] * betas[scan, j]
            squares += residual * residual
        variance = variances[scan] = _variance_given(bits, noise_prior, n, squares)
