"""The Gibbs sampler of Park and Casella's Bayesian lasso, on centred columns of unit length."""

import math
from functools import partial

import numpy as np

from bayesgof_py.ebayes.samplers.chains import Advance
from bayesgof_py.rbase.jit import compiled
from bayesgof_py.rbase.types import FloatArray


def start(
    rng: np.random.Generator, *, factor: FloatArray, centres: FloatArray, rows: int, shape: float, rate: float
) -> Advance:
    """A chain from a scattered penalty. `factor` is R in the QR decomposition of [X, y]."""
    count = len(centres)
    penalty = math.sqrt(shape / rate) * np.exp(rng.standard_normal(1))
    precisions = penalty**2 / (2 * rng.uniform(0.5, 1.5, count))
    gram = factor.T @ factor
    return partial(_advance, rng, np.ascontiguousarray(factor), gram, centres, rows, shape, rate, penalty, precisions)


@compiled
def _solve_transposed(lower: FloatArray, vector: FloatArray) -> None:
    """Overwrite `vector` with the solution x of lower' x = vector."""
    for row in range(len(vector) - 1, -1, -1):
        vector[row] /= lower[row, row]
        for column in range(row):
            vector[column] -= lower[row, column] * vector[row]


@compiled
def _ridge(gram: FloatArray, precisions: FloatArray, solution: FloatArray) -> np.ndarray:
    """Fill `solution` with A⁻¹X'y, where A = X'X + diag(precisions), and return A's lower Cholesky factor."""
    count = len(precisions)
    matrix = gram[:count, :count].copy()
    for row in range(count):
        matrix[row, row] += precisions[row]
    lower = np.linalg.cholesky(matrix)
    for row in range(count):
        remainder = gram[count, row]
        for column in range(row):
            remainder -= lower[row, column] * solution[column]
        solution[row] = remainder / lower[row, row]
    _solve_transposed(lower, solution)
    return lower


@compiled
def _next_penalty(rng: np.random.Generator, penalty: float, power: float, slope: float, rate: float) -> float:
    """Metropolis steps on ln λ, whose density is λ^power exp(-slope λ - rate λ²) with the variances integrated out."""
    for _ in range(3):
        step = 2 * rng.standard_normal() / math.sqrt(power)
        proposal = penalty * math.exp(step)
        if power * step - (proposal - penalty) * (slope + rate * (proposal + penalty)) > -rng.standard_exponential():
            penalty = proposal
    return penalty


@compiled
def inverse_gaussian(rng: np.random.Generator, inverse_mean: float, shape: float) -> float:
    """Michael, Schucany and Haas's draw, rearranged so that it keeps its digits when the mean is huge."""
    square = rng.standard_normal() ** 2 / (2 * shape)
    smaller = 1 / (inverse_mean + square + math.sqrt(square * (square + 2 * inverse_mean)))
    return smaller if rng.random() * (1 + smaller * inverse_mean) <= 1 else 1 / (inverse_mean**2 * smaller)


@compiled
def _advance(
    rng: np.random.Generator,
    factor: FloatArray,
    gram: FloatArray,
    centres: FloatArray,
    rows: int,
    shape: float,
    rate: float,
    penalty: FloatArray,
    precisions: FloatArray,
    draws: FloatArray,
    totals: FloatArray,
) -> None:
    count = len(precisions)
    expected, noise = np.empty(count), np.empty(count)
    for sweep in range(len(draws)):
        lower = _ridge(gram, precisions, expected)
        # σ is drawn with β integrated out. Summing residuals, unlike y'y - y'Xβ, survives a close fit.
        squares = 0.0
        for line in range(len(factor)):
            residual = factor[line, count]
            for column in range(line, count):
                residual -= factor[line, column] * expected[column]
            squares += residual * residual
        for column in range(count):
            squares += precisions[column] * expected[column] ** 2
            noise[column] = rng.standard_normal()
        sigma = math.sqrt(squares / 2 / rng.standard_gamma((rows - 1) / 2))
        _solve_transposed(lower, noise)

        row = draws[sweep]
        size, intercept = 0.0, sigma * rng.standard_normal() / math.sqrt(rows)
        for column in range(count):
            row[column] = expected[column] + sigma * noise[column]
            size += abs(row[column])
            intercept -= centres[column] * row[column]
            totals[column] += expected[column]
            totals[count] -= centres[column] * expected[column]
        penalty[0] = _next_penalty(rng, penalty[0], count + 2 * shape, size / sigma, rate)
        for column in range(count):
            precisions[column] = inverse_gaussian(rng, abs(row[column]) / (penalty[0] * sigma), penalty[0] ** 2)
        row[count], row[count + 1], row[count + 2] = intercept, sigma, penalty[0]
        totals[count + 1] += sigma
        totals[count + 2] += penalty[0]
