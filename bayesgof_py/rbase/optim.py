"""Minimisers that stop where R's `optim` stops. R's stopping points are part of its answers."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bayesgof_py.rbase.checks import FloatArray

# Takes points in rows, so that one call serves a whole finite-difference stencil.
Objective = Callable[[FloatArray], FloatArray]

RELATIVE_TOLERANCE = math.sqrt(np.finfo(float).eps)
DIFFERENCE_STEP = 1e-3
_PENALTY = 1e35  # stands for a value that is not finite


class NotFiniteError(ArithmeticError):
    """The objective was not finite at a point where R's `optim` stops with an error."""


@dataclass(frozen=True, eq=False)
class Minimum:
    point: FloatArray
    value: float
    converged: bool


def _require_finite(values: FloatArray) -> FloatArray:
    if not math.isfinite(values.sum()):
        raise NotFiniteError
    return values


def value_and_gradient(
    objective: Objective, point: FloatArray, lower: FloatArray | None = None, upper: FloatArray | None = None
) -> tuple[float, FloatArray]:
    """The value and R's central differences, whose steps are cut short at a bound."""
    size = len(point)
    above, below = point + DIFFERENCE_STEP, point - DIFFERENCE_STEP
    if lower is not None and upper is not None:
        above, below = np.minimum(above, upper), np.maximum(below, lower)
    stencil = np.empty((2 * size + 1, size))
    stencil[:] = point
    stencil.flat[: size * size : size + 1] = above
    stencil.flat[size * size : 2 * size * size : size + 1] = below
    values = _require_finite(objective(stencil))
    return float(values[-1]), (values[:size] - values[size:-1]) / (above - below)


def hessian(objective: Objective, point: FloatArray, step: float | FloatArray = DIFFERENCE_STEP) -> FloatArray:
    """Central differences of central differences, as `optim(hessian = TRUE)` takes them."""
    steps = np.broadcast_to(step, point.shape)
    moves = np.concatenate([np.diag(steps), -np.diag(steps)])
    values = _require_finite(objective((point + moves[:, None] + moves).reshape(-1, len(point))))
    signs = np.vstack([np.eye(len(point)), -np.eye(len(point))])
    return signs.T @ values.reshape(len(moves), -1) @ signs / (4 * np.outer(steps, steps))


def l_bfgs_b(objective: Objective, start: FloatArray, lower: FloatArray, upper: FloatArray) -> Minimum:
    """SciPy's L-BFGS-B under R's settings."""
    from scipy.optimize import fmin_l_bfgs_b

    point, value, report = fmin_l_bfgs_b(
        lambda point: value_and_gradient(objective, point, lower, upper),
        start,
        bounds=list(zip(lower, upper, strict=True)),
        m=5,
        factr=1e7,
        pgtol=0,
        maxiter=101,  # R gives up only after the 101st step
    )
    return Minimum(point, float(value), report["warnflag"] == 0)


def nelder_mead(objective: Objective, start: FloatArray, max_evaluations: int = 500) -> Minimum:
    """Nash's simplex search (Compact Numerical Methods, algorithm 19), whose rules are not SciPy's."""
    evaluations = 1

    def height(point: FloatArray) -> float:
        nonlocal evaluations
        evaluations += 1
        value = float(objective(point[None])[0])
        return value if math.isfinite(value) else _PENALTY

    size = len(start)
    edge = 0.1 * np.abs(start).max() or 0.1
    simplex = np.vstack([start, start + edge * np.eye(size)])
    heights = [float(_require_finite(objective(start[None]))[0]), *map(height, simplex[1:])]
    tolerance = RELATIVE_TOLERANCE * (abs(heights[0]) + RELATIVE_TOLERANCE)
    best, spread = 0, math.inf
    while evaluations <= max_evaluations:
        lowest, highest = min(heights), max(heights)
        best = best if heights[best] == lowest else heights.index(lowest)
        if highest <= lowest + tolerance:
            return Minimum(simplex[best], lowest, True)
        worst = heights.index(highest)
        centre = (simplex.sum(axis=0) - simplex[worst]) / size
        reflected = 2 * centre - simplex[worst]
        reflected_height = height(reflected)
        if reflected_height < highest:
            simplex[worst], heights[worst] = reflected, reflected_height
        trial = 2 * reflected - centre if reflected_height < lowest else (simplex[worst] + centre) / 2
        trial_height = height(trial)
        if trial_height < heights[worst]:
            simplex[worst], heights[worst] = trial, trial_height
        elif reflected_height >= highest:
            simplex = simplex[best] + (simplex - simplex[best]) / 2
            previous, spread = spread, np.abs(simplex - simplex[best]).sum()
            if spread >= previous:
                break
            heights = [lowest if index == best else height(vertex) for index, vertex in enumerate(simplex)]
    return Minimum(simplex[best], heights[best], False)


def _backtrack(
    objective: Objective, point: FloatArray, value: float, direction: FloatArray, slope: float
) -> tuple[FloatArray, float] | None:
    """The first of the steps 1, 1/5, 1/25, ... that descends enough; None once they no longer move the point."""
    length = 1.0
    while not np.array_equal(10 + (trial := point + length * direction), 10 + point):
        trial_value = float(objective(trial[None])[0])
        if math.isfinite(trial_value) and trial_value <= value + 1e-4 * slope * length:
            return trial, trial_value
        length *= 0.2
    return None


def bfgs(objective: Objective, start: FloatArray, max_iterations: int = 100) -> Minimum:
    """Nash's variable metric method (algorithm 21): backtracking, and a restart from steepest descent when stuck."""
    point, size = start, len(start)
    value, gradient = value_and_gradient(objective, point)
    inverse, updates, iterations = np.eye(size), 0, 1
    while iterations < max_iterations:
        direction = -inverse @ gradient
        slope = float(direction @ gradient)
        found = _backtrack(objective, point, value, direction, slope) if slope < 0 else None
        progress = False
        if found is not None:
            progress = abs(found[1] - value) > RELATIVE_TOLERANCE * (abs(value) + RELATIVE_TOLERANCE)
            move, (point, value) = found[0] - point, found
        if not progress and updates == 0:
            return Minimum(point, value, True)
        if progress:
            previous, gradient = gradient, value_and_gradient(objective, point)[1]
            iterations += 1
            change = gradient - previous
            if (curvature := move @ change) > 0 and updates < 2 * size:
                projection = np.eye(size) - np.outer(move, change) / curvature
                inverse, updates = projection @ inverse @ projection.T + np.outer(move, move) / curvature, updates + 1
                continue
        inverse, updates = np.eye(size), 0
    return Minimum(point, value, False)
