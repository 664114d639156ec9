"""Minimisers of two parameters that stop where R's `optim` stops. R's stopping points are part of its answers."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from bayesgof_py.rbase import lbfgsb
from bayesgof_py.rbase.lbfgsb import Box, Point
from bayesgof_py.rbase.types import FloatArray

# Takes several points, so that one call serves a whole finite-difference stencil.
Objective = Callable[[Sequence[Point]], Sequence[float]]

RELATIVE_TOLERANCE = math.sqrt(np.finfo(float).eps)
DIFFERENCE_STEP = 1e-3
_PENALTY = 1e35  # stands for a value that is not finite
_UNBOUNDED = (-math.inf, -math.inf), (math.inf, math.inf)


class NotFiniteError(ArithmeticError):
    """The objective was not finite at a point where R's `optim` stops with an error."""


@dataclass(frozen=True, eq=False)
class Minimum:
    point: FloatArray
    value: float
    converged: bool


def _finite_values(objective: Objective, points: Sequence[Point]) -> Sequence[float]:
    values = objective(points)
    if not math.isfinite(sum(values)):
        raise NotFiniteError
    return values


def _value_and_gradient(objective: Objective, box: Box, point: Point) -> tuple[float, Point]:
    """The value and R's central differences, whose steps are cut short at a bound."""
    (x, y), (lower, upper) = point, box
    left, right = max(x - DIFFERENCE_STEP, lower[0]), min(x + DIFFERENCE_STEP, upper[0])
    down, up = max(y - DIFFERENCE_STEP, lower[1]), min(y + DIFFERENCE_STEP, upper[1])
    values = _finite_values(objective, (point, (left, y), (right, y), (x, down), (x, up)))
    # Far from zero the steps are lost in rounding, and the slope is 0.
    return values[0], ((values[2] - values[1]) / (right - left or 1), (values[4] - values[3]) / (up - down or 1))


def hessian(objective: Objective, point: FloatArray, step: float | FloatArray = DIFFERENCE_STEP) -> FloatArray:
    """Central differences of central differences, as `optim(hessian = TRUE)` takes them."""
    (x, y), (h, k) = point.tolist(), (step * np.ones(2)).tolist()
    moves = (0, 0), (2, 0), (-2, 0), (0, 2), (0, -2), (1, 1), (1, -1), (-1, 1), (-1, -1)
    centre, *values = _finite_values(objective, [(x + i * h, y + j * k) for i, j in moves])
    xx, yy = (values[0] - centre + values[1] - centre) / (h * h), (values[2] - centre + values[3] - centre) / (k * k)
    xy = (values[4] - values[5] - values[6] + values[7]) / (h * k)
    return np.array([[xx, xy], [xy, yy]]) / 4


def _as_point(values: Sequence[float] | FloatArray) -> Point:
    first, second = values
    return float(first), float(second)


def l_bfgs_b(objective: Objective, start: FloatArray, lower: FloatArray, upper: FloatArray) -> Minimum:
    box = _as_point(lower), _as_point(upper)
    point, value, converged = lbfgsb.minimise(partial(_value_and_gradient, objective, box), _as_point(start), box)
    return Minimum(np.array(point), value, converged)


def nelder_mead(objective: Objective, start: FloatArray, max_evaluations: int = 500) -> Minimum:
    """Nash's simplex search (Compact Numerical Methods, algorithm 19), whose rules are not SciPy's."""
    evaluations = 1

    def height(point: Point) -> float:
        nonlocal evaluations
        evaluations += 1
        (value,) = objective((point,))
        return value if math.isfinite(value) else _PENALTY

    x, y = _as_point(start)
    edge = 0.1 * max(abs(x), abs(y)) or 0.1
    simplex = [(x, y), (x + edge, y), (x, y + edge)]
    heights = [*_finite_values(objective, simplex[:1]), *map(height, simplex[1:])]
    tolerance = RELATIVE_TOLERANCE * (abs(heights[0]) + RELATIVE_TOLERANCE)
    best, spread = 0, math.inf
    while evaluations <= max_evaluations:
        lowest, highest = min(heights), max(heights)
        best = best if heights[best] == lowest else heights.index(lowest)
        if highest <= lowest + tolerance:
            return Minimum(np.array(simplex[best]), lowest, True)
        worst = heights.index(highest)
        (x0, y0), (x1, y1), (x2, y2), (x, y) = *simplex, simplex[worst]
        centre_x, centre_y = (x0 + x1 + x2 - x) / 2, (y0 + y1 + y2 - y) / 2
        reflected = 2 * centre_x - x, 2 * centre_y - y
        reflected_height = height(reflected)
        if reflected_height < highest:
            simplex[worst], heights[worst], (x, y) = reflected, reflected_height, reflected
        if reflected_height < lowest:
            trial = 2 * x - centre_x, 2 * y - centre_y
        else:
            trial = (x + centre_x) / 2, (y + centre_y) / 2
        trial_height = height(trial)
        if trial_height < heights[worst]:
            simplex[worst], heights[worst] = trial, trial_height
        elif reflected_height >= highest:
            x, y = simplex[best]
            simplex = [(x + (u - x) / 2, y + (v - y) / 2) for u, v in simplex]
            previous, spread = spread, sum(abs(u - x) + abs(v - y) for u, v in simplex)
            if spread >= previous:
                break
            heights = [lowest if index == best else height(vertex) for index, vertex in enumerate(simplex)]
    return Minimum(np.array(simplex[best]), heights[best], False)


def _backtrack(
    objective: Objective, point: FloatArray, value: float, direction: FloatArray, slope: float
) -> tuple[FloatArray, float] | None:
    """The first of the steps 1, 1/5, 1/25, ... that descends enough; None once they no longer move the point."""
    length = 1.0
    while not np.array_equal(10 + (trial := point + length * direction), 10 + point):
        (trial_value,) = objective((_as_point(trial),))
        if math.isfinite(trial_value) and trial_value <= value + 1e-4 * slope * length:
            return trial, trial_value
        length *= 0.2
    return None


def bfgs(objective: Objective, start: FloatArray, max_iterations: int = 100) -> Minimum:
    """Nash's variable metric method (algorithm 21): backtracking, and a restart from steepest descent when stuck."""

    def evaluate(point: FloatArray) -> tuple[float, FloatArray]:
        value, gradient = _value_and_gradient(objective, _UNBOUNDED, _as_point(point))
        return value, np.array(gradient)

    point, size = start, len(start)
    value, gradient = evaluate(point)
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
            previous, gradient = gradient, evaluate(point)[1]
            iterations += 1
            change = gradient - previous
            if (curvature := move @ change) > 0 and updates < 2 * size:
                projection = np.eye(size) - np.outer(move, change) / curvature
                inverse, updates = projection @ inverse @ projection.T + np.outer(move, move) / curvature, updates + 1
                continue
        inverse, updates = np.eye(size), 0
    return Minimum(point, value, False)
