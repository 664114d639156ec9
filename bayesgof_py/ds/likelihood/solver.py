"""The solver behind the L2 likelihood."""

import math

import numpy as np

from bayesgof_py.rbase.jit import jitable, loop
from bayesgof_py.rbase.types import FloatArray

_TOLERANCE = 1e-9  # in log-likelihood per hundred studies
_SOLVES_IN_A_FIT = 40  # whether to compile is decided for them all


@jitable
def _solve(matrix: FloatArray, vector: FloatArray) -> None:
    """Overwrite `vector` with the solution, by Cholesky's method on the lower triangle."""
    size = len(vector)
    for i in range(size):
        for j in range(i + 1):
            rest = matrix[i, j]
            for n in range(j):
                rest -= matrix[i, n] * matrix[j, n]
            matrix[i, j] = math.sqrt(max(rest, 1e-15 * matrix[i, i])) if i == j else rest / matrix[j, j]
        for n in range(i):
            vector[i] -= matrix[i, n] * vector[n]
        vector[i] /= matrix[i, i]
    for i in range(size - 1, -1, -1):
        for n in range(i + 1, size):
            vector[i] -= matrix[n, i] * vector[n]
        vector[i] /= matrix[i, i]


def maximise_logs(rows: FloatArray, weight: FloatArray, iters: int, c: FloatArray) -> tuple[float, bool]:
    """Maximise the sum of weight * log(1 + row . c) over the first rows, while 1 + row . c >= 0 for the rest.

    A primal-dual interior-point method. `c` comes in as zeros. Returns the maximum, and whether it was reached.
    """
    total, size = rows.shape
    scratch = np.empty(total), np.empty(total), np.empty(total), np.empty((size, size)), np.empty(size)
    return _interior_point(rows, weight, iters, c, scratch)


@loop(lambda rows, *_: _SOLVES_IN_A_FIT * len(rows) * (rows.shape[1] ** 2 + 20))
def _interior_point(
    rows: FloatArray, weight: FloatArray, iters: int, c: FloatArray, scratch: tuple[FloatArray, ...]
) -> tuple[float, bool]:
    (total, size), (slack, change, dual, hessian, step) = rows.shape, scratch
    studies, count = len(weight), 0.0
    for i in range(studies):
        count += weight[i]
    bounds, tolerance = total - studies, _TOLERANCE * max(1.0, count / 100)
    gap, shrink, reached = 0.02 * count, 0.1, False
    for i in range(total):
        slack[i], dual[i] = 1.0, gap / bounds
    for _ in range(iters):
        barrier = max(shrink * gap, 0.1 * tolerance) / bounds
        for j in range(size):
            step[j] = 0.0
            for n in range(size):
                hessian[j, n] = 0.0
        for i in range(total):
            inverse = 1 / slack[i]
            pull = (weight[i] if i < studies else barrier) * inverse
            curvature = (pull if i < studies else dual[i]) * inverse
            for j in range(size):
                step[j] += pull * rows[i, j]
                for n in range(j + 1):
                    hessian[j, n] += curvature * rows[i, j] * rows[i, n]
        _solve(hessian, step)
        length, dual_length, decrement = 1.0, 1.0, 0.0
        for i in range(total):
            moved = 0.0
            for j in range(size):
                moved += rows[i, j] * step[j]
            change[i] = moved = moved / slack[i]
            if i < studies:
                decrement += weight[i] * moved * moved
                if moved * length < -0.7:  # a logarithm's quadratic model is poor beyond this
                    length = -0.7 / moved
            else:
                if moved * length < -0.99:
                    length = -0.99 / moved
                dual_moved = barrier / (slack[i] * dual[i]) - 1 - moved
                if dual_moved * dual_length < -0.99:
                    dual_length = -0.99 / dual_moved
        gap = 0.0
        for i in range(total):
            before = slack[i]
            slack[i] *= 1 + length * change[i]
            if i >= studies:
                dual[i] += dual_length * (barrier / before - dual[i] * (1 + change[i]))
                gap += dual[i] * slack[i]
        for j in range(size):
            c[j] += length * step[j]
        if gap < tolerance and decrement < tolerance:
            reached = True
            break
        shrink = max(0.01, (1 - min(length, dual_length)) * 0.8)
    value = 0.0
    for i in range(studies):
        value += weight[i] * math.log(slack[i])
    return value, reached
