"""L-BFGS-B (Byrd, Lu, Nocedal and Zhu, 1995) for two parameters, under R's settings.

SciPy has the revision of 2011, which takes other steps at a bound, and so does not fail where R fails. With two
parameters the Hessian's approximation is three numbers, and plain floats are several times quicker than arrays.
"""

import math
import sys
from collections import deque
from collections.abc import Callable, Iterable
from typing import NamedTuple

Point = tuple[float, float]
Box = tuple[Point, Point]  # the lower bounds, and the upper
_Symmetric = tuple[float, float, float]  # a matrix's entries 11, 12 and 22

_MEMORY = 5
_MOST_STEPS = 100
_MOST_TRIALS = 20  # in one line search
_EPSILON = sys.float_info.epsilon
_TOLERANCE = 1e7 * _EPSILON
_DESCENT, _FLATNESS, _NARROW = 1e-3, 0.9, 0.1  # the line search's three ways to end


class _Trial(NamedTuple):
    step: float
    value: float
    slope: float


def _curvature(history: Iterable[tuple[float, ...]], scale: float) -> _Symmetric:
    """BFGS updates of `scale` times the identity, by moves s and the gradient's changes y."""
    p, q, r = scale, 0.0, scale
    for s0, s1, y0, y1, sy in history:
        u, v = p * s0 + q * s1, q * s0 + r * s1
        along = u * s0 + v * s1
        p, q, r = p - u * u / along + y0 * y0 / sy, q - u * v / along + y0 * y1 / sy, r - v * v / along + y1 * y1 / sy
    return p, q, r


def _room(x: Point, d: Point, box: Box) -> list[float]:
    """How many times each coordinate can move by its part of `d` before it meets a bound."""
    return [(box[d[i] > 0][i] - x[i]) / d[i] if d[i] else math.inf for i in (0, 1)]


def _advance(x: Point, d: Point, length: float, box: Box) -> tuple[Point, int | None]:
    """Go `length` times `d`, or else to the first bound; and say which coordinate met one."""
    room = _room(x, d, box)
    if length < min(room):
        return (x[0] + length * d[0], x[1] + length * d[1]), None
    if room[0] <= room[1]:
        return (box[d[0] > 0][0], x[1] + room[0] * d[1]), 0
    return (x[0] + room[1] * d[0], box[d[1] > 0][1]), 1


def _target(x: Point, g: Point, matrix: _Symmetric, box: Box, newton: bool) -> Point:
    """The quadratic model's first minimum down the projected gradient, then its Newton step in what is still free."""
    p, q, r = matrix
    d, z, free = (-g[0], -g[1]), x, [0, 1]
    model_gradient = g
    while d[0] or d[1]:
        slope = model_gradient[0] * d[0] + model_gradient[1] * d[1]
        z, stopped = _advance(z, d, max(0.0, -slope / (p * d[0] ** 2 + 2 * q * d[0] * d[1] + r * d[1] ** 2)), box)
        u, v = z[0] - x[0], z[1] - x[1]
        model_gradient = g[0] + p * u + q * v, g[1] + q * u + r * v
        if stopped is None:
            break
        free.remove(stopped)
        d = (0.0, d[1]) if stopped == 0 else (d[0], 0.0)
    if not (newton and free):
        return z
    u, v = model_gradient
    if len(free) == 2:
        d = (q * v - r * u) / (p * r - q * q), (q * u - p * v) / (p * r - q * q)
    else:
        d = (-u / p, 0.0) if free == [0] else (0.0, -v / r)
    return _advance(z, d, 1.0, box)[0]


def _cubic_minimum(one: _Trial, other: _Trial) -> float:
    """Of the cubic through two trials' values and slopes; NaN if it has none."""
    span = other.step - one.step
    middle = one.slope + other.slope - 3 * (other.value - one.value) / span
    square = middle * middle - one.slope * other.slope
    root = math.copysign(math.sqrt(square), span) if square > 0 else math.nan
    return one.step + span * (root - one.slope + middle) / (2 * root - one.slope + other.slope)


def _next_step(best: _Trial, far: _Trial | None, new: _Trial, limit: float) -> float:
    """Moré and Thuente's four cases. `far` closes the bracket if there is one; if not, `limit` is the longest step."""
    step, span = new.step, new.step - best.step
    if new.value > best.value:
        cubic = _cubic_minimum(best, new)
        quadratic = best.step + span / 2 * best.slope / ((best.value - new.value) / span + best.slope)
        return cubic if abs(cubic - best.step) < abs(quadratic - best.step) else (cubic + quadratic) / 2
    crossed = new.slope * best.slope < 0
    if not crossed and abs(new.slope) >= abs(best.slope):
        return limit if far is None else _cubic_minimum(new, far)
    cubic, secant = _cubic_minimum(new, best), step - span * new.slope / (new.slope - best.slope)
    if not (crossed or (cubic - step) * span > 0):
        cubic = limit if far is None else far.step
    if crossed or far is None:
        return cubic if abs(cubic - step) > abs(secant - step) else secant
    nearer = cubic if abs(cubic - step) < abs(secant - step) else secant
    return (min if span > 0 else max)(nearer, step + 0.66 * (far.step - step))


def _line_search(trial_at: Callable[[float], _Trial], start: _Trial, step: float, longest: float) -> _Trial | None:
    """Moré and Thuente (1994). It ends on its last trial, or fails with None."""
    needed = _DESCENT * start.slope
    best, far, early, stuck = start, None, True, False
    least, most, widths = 0.0, 5 * step, (2 * longest, longest)
    for _ in range(_MOST_TRIALS):
        new = trial_at(step)
        descends = new.value <= start.value + step * needed
        if stuck or (descends and (abs(new.slope) <= -_FLATNESS * start.slope or (step == longest and new.slope < 0))):
            return new
        early = early and not (descends and new.slope >= 0)
        # Until a step has passed the minimum, a value that is lower but not by enough is judged against the line.
        tilt = needed if early and not descends and new.value <= best.value else 0.0
        seen_best, seen_new, *seen_far = (
            _Trial(t.step, t.value - tilt * t.step, t.slope - tilt) for t in (best, new, far) if t
        )
        step = _next_step(seen_best, seen_far[0] if far else None, seen_new, most)
        if seen_new.value > seen_best.value:
            far = new
        else:
            best, far = new, best if seen_new.slope * seen_best.slope < 0 else far
        if far is None:
            step = max(least, min(step, most))
            least, most = step + 1.1 * (step - best.step), step + 4 * (step - best.step)
        else:
            least, most = sorted((best.step, far.step))
            step = (least + most) / 2 if most - least >= 0.66 * widths[0] else step
            widths = widths[1], most - least
            stuck = not least < step < most or most - least <= _NARROW * most
        step = best.step if stuck else min(step, longest)
    return None


class _Line:
    """The objective from `x` toward `target`, which is at step 1. `point` and `gradient` are the last trial's."""

    def __init__(self, evaluate: Callable[[Point], tuple[float, Point]], x: Point, target: Point) -> None:
        self.evaluate, self.x, self.target = evaluate, x, target
        self.d = target[0] - x[0], target[1] - x[1]

    def __call__(self, step: float) -> _Trial:
        x, d = self.x, self.d
        self.point = self.target if step == 1 else (x[0] + step * d[0], x[1] + step * d[1])
        value, self.gradient = self.evaluate(self.point)
        return _Trial(step, value, self.gradient[0] * d[0] + self.gradient[1] * d[1])


def minimise(evaluate: Callable[[Point], tuple[float, Point]], start: Point, box: Box) -> tuple[Point, float, bool]:
    """The last point, its value, and whether the search converged. `evaluate` gives a value and a gradient."""
    finite = [math.isfinite(bound) for side in box for bound in side]
    x = min(max(start[0], box[0][0]), box[1][0]), min(max(start[1], box[0][1]), box[1][1])
    value, g = evaluate(x)
    history: deque[tuple[float, ...]] = deque(maxlen=_MEMORY)
    scale, steps = 1.0, 0
    while any(g[i] and x[i] != box[g[i] < 0][i] for i in (0, 1)):
        try:
            line = _Line(evaluate, x, _target(x, g, _curvature(history, scale), box, newton=bool(history)))
            d = line.d
            slope = g[0] * d[0] + g[1] * d[1]
            longest = 1.0 if steps == 0 and any(finite) else min(1e10, *_room(x, d, box))
            first = min(1 / math.hypot(*d), longest) if steps == 0 and not all(finite) else 1.0
            found = _line_search(line, _Trial(0.0, value, slope), first, max(first, longest)) if slope < 0 else None
        except (ZeroDivisionError, OverflowError):  # the model has become singular
            found = None
        if found is None:
            if not history:
                return x, value, False
            history.clear()
            scale = 1.0
            continue
        steps += 1
        settled = value - found.value <= _TOLERANCE * max(abs(value), abs(found.value), 1)
        if settled or steps > _MOST_STEPS:
            return line.point, found.value, steps <= _MOST_STEPS
        y0, y1, sy = line.gradient[0] - g[0], line.gradient[1] - g[1], (found.slope - slope) * found.step
        if sy > -_EPSILON * slope * found.step:
            history.append((found.step * d[0], found.step * d[1], y0, y1, sy))
            scale = (y0 * y0 + y1 * y1) / sy
        x, value, g = line.point, found.value, line.gradient
    return x, value, True
