"""The maxima of many smooth functions at once, each inside its own bracket."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from bayesgof_py.rbase.types import FloatArray

# (points, which) -> the value of function `which[i]` at each point in column i
Curves = Callable[[FloatArray, NDArray[np.intp]], FloatArray]

_GOLDEN = (np.sqrt(5) - 1) / 2
_SPACING = 1e-4  # of the differences, in widths of the bracket
_MOST_STEPS = 5


def _vertex(x: FloatArray, values: FloatArray) -> FloatArray:
    """The top of the parabola through each column's three points; NaN where it opens upward."""
    slopes = np.diff(values, axis=0) / np.diff(x, axis=0)
    fall = slopes[0] - slopes[1]
    return (x[0] + x[1]) / 2 + (x[2] - x[0]) / 2 * slopes[0] / np.where(fall > 0, fall, np.nan)


def _golden_sections(curves: Curves, which: NDArray[np.intp], low: FloatArray, high: FloatArray) -> FloatArray:
    best = low + _GOLDEN * (high - low)
    best_value = curves(best, which)
    for _ in range(30):
        trial = low + high - best
        value = curves(trial, which)
        better = value > best_value
        loser = np.where(better, best, trial)
        best, best_value = np.where(better, trial, best), np.maximum(value, best_value)
        low, high = np.where(loser < best, loser, low), np.where(loser < best, high, loser)
    return best


def refine(curves: Curves, x: FloatArray, values: FloatArray) -> FloatArray:
    """From three points around each peak, in a column: Newton's method, or golden sections where it does not settle."""
    moving, spacing = np.arange(x.shape[1]), _SPACING * (x[2] - x[0])
    with np.errstate(all="ignore"):
        best = _vertex(x, values)
        for _ in range(_MOST_STEPS):
            low, middle, high = x[:, moving]
            before = np.where((low <= best[moving]) & (best[moving] <= high), best[moving], middle)
            stencil = before + np.array([[-1], [0], [1]]) * spacing[moving]
            best[moving] = _vertex(stencil, curves(stencil, moving))
            moving = moving[~(np.abs(best[moving] - before) < spacing[moving])]
            if not len(moving):
                return best
    best[moving] = _golden_sections(curves, moving, x[0, moving], x[2, moving])
    return best
