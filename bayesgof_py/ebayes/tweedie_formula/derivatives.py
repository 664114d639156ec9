"""Numerical derivatives of a user's function, up to the fourth. SciPy's give the first alone."""

from collections.abc import Callable
from itertools import combinations
from typing import Any

import numpy as np

from bayesgof_py.rbase.types import FloatArray

_WINDOW = 4
_HALVINGS = 60
_BLOCK = 20_000
_SETTLED = 1e-9
_USABLE = 1e-4
_LEAST_STEP = 1e-13
# The value and slope at 0 of the polynomial in step² through a window of halving steps.
_EXTRAPOLATE = np.linalg.inv(np.vander(0.25 ** np.arange(_WINDOW), increasing=True))[:2]


def evaluate(function: Callable[..., Any], points: FloatArray, name: str) -> FloatArray:
    """A user's vectorised function at each row of `points`; NaN where it is not finite."""
    remedy = "write it with NumPy functions, so that it takes an array and returns one value a row"
    try:
        with np.errstate(all="ignore"):
            values = np.asarray(function(points.copy()), dtype=float)
    except TypeError as error:
        raise ValueError(f"{name}: failed on an array ({error}); {remedy}.") from error
    if values.size != len(points):
        raise ValueError(f"{name}: returned shape {values.shape} for shape {points.shape}; {remedy}.")
    return np.where(np.isfinite(values), values, np.nan).reshape(-1)


def _block_derivatives(function: Callable[..., FloatArray], points: FloatArray, steps: FloatArray) -> FloatArray:
    centre = function(points)
    best = np.full((4, len(points)), np.nan)
    least_error = np.full(len(points), _USABLE)
    active = np.flatnonzero(np.isfinite(centre))
    odd, even = np.full((2, _WINDOW, active.size), np.nan)
    previous = np.full(active.size, np.nan)
    for halving in range(_HALVINGS):
        if not active.size:
            break
        step = 0.5**halving
        above, below = (function(points[active] + side * step * steps[active]) for side in (1, -1))
        # A step that is lost in rounding would make any function look flat.
        lost = step * np.abs(steps[active]) <= _LEAST_STEP * np.abs(points[active])
        above[lost.reshape(active.size, -1).all(axis=1)] = np.nan
        odd = np.vstack([odd[1:], (above - below) / (2 * step)])
        even = np.vstack([even[1:], (above + below - 2 * centre[active]) / step**2])
        (first, third), (second, fourth) = _EXTRAPOLATE @ odd, _EXTRAPOLATE @ even
        widest = step * 2 ** (_WINDOW - 1)
        estimate = np.array([first, second, 6 * third / widest**2, 12 * fourth / widest**2])
        change = np.abs(second - previous)
        rounding = 8 * np.finfo(float).eps * (np.abs(above) + np.abs(below)) / step**2
        # Smaller steps cannot improve on a change that is all rounding.
        error = np.where(change <= rounding, 0, change / np.abs(second))
        improved = error < least_error[active]
        best[:, active[improved]] = estimate[:, improved]
        least_error[active[improved]] = error[improved]
        going = ~((error < _SETTLED) | ((least_error[active] < _USABLE) & (error > 16 * least_error[active])))
        active, odd, even, previous = active[going], odd[:, going], even[:, going], second[going]
    return best


def derivatives_along(function: Callable[..., FloatArray], points: FloatArray, steps: FloatArray) -> FloatArray:
    """Derivatives 1 to 4 in h of `function(points + h * steps)` at h = 0, with shape (4, len(points)).

    Central differences, extrapolated over halving steps until the second derivative settles. A step that leaves the
    function's domain gives NaN and is passed over. A point where nothing settles gives NaN.
    """
    steps = np.broadcast_to(steps, points.shape)
    with np.errstate(all="ignore"):
        blocks = [
            _block_derivatives(function, points[start : start + _BLOCK], steps[start : start + _BLOCK])
            for start in range(0, max(1, len(points)), _BLOCK)
        ]
    return np.concatenate(blocks, axis=1)


def derivatives(function: Callable[..., FloatArray], x: FloatArray, step: Any) -> FloatArray:
    """Derivatives 1 to 4 of a function of one variable. `step` is the widest step to try."""
    step = np.broadcast_to(step, x.shape)
    return derivatives_along(function, x, step) / step ** np.arange(1, 5)[:, None]


def gradient_and_hessian(
    function: Callable[..., FloatArray], points: FloatArray, steps: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The gradient and Hessian at each row. `steps` holds the widest step to try in each column."""
    count, size = points.shape
    axes = np.diag(steps)
    gradient, hessian = np.empty((count, size)), np.empty((count, size, size))
    for j in range(size):
        gradient[:, j], hessian[:, j, j] = derivatives_along(function, points, axes[j])[:2]
    for j, k in combinations(range(size), 2):
        diagonal = derivatives_along(function, points, axes[j] + axes[k])[1]
        hessian[:, j, k] = hessian[:, k, j] = (diagonal - hessian[:, j, j] - hessian[:, k, k]) / 2
    return gradient / steps, hessian / np.outer(steps, steps)
