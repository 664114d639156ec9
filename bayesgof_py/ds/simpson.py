"""The integration rule behind R's numbers: Bolstad2's `sintegral`."""

import numpy as np
from numpy.typing import NDArray

from bayesgof_py.rbase.checks import FloatArray

_LEAST_PANELS = 256


def _rule(low: float, high: float, length: int) -> tuple[FloatArray, FloatArray]:
    """Simpson's nodes and weights, for a table of this length."""
    panels = max(_LEAST_PANELS, length)
    weights = np.full(2 * panels + 1, 2.0)
    weights[1::2], weights[0], weights[-1] = 4, 1, 1
    return np.linspace(low, high, len(weights)), weights * ((high - low) / (6 * panels))


def simpson_weights(x: FloatArray, usable: NDArray[np.bool_] | None = None) -> FloatArray:
    """w such that w @ f integrates f over x, leaving out the points that are not `usable`.

    The rule averages f over tied x, interpolates linearly onto an even grid and applies Simpson's rule there. All of
    that is linear in f, so one set of weights serves every study. They are 0 if fewer than two distinct x remain.
    """
    kept = np.flatnonzero(np.isfinite(x) if usable is None else usable & np.isfinite(x))
    knots, knot_of, ties = np.unique(x[kept], return_inverse=True, return_counts=True)
    weights = np.zeros(len(x))
    if len(knots) > 1:
        nodes, rule = _rule(knots[0], knots[-1], len(x))
        left = np.minimum(np.searchsorted(knots, nodes, side="right") - 1, len(knots) - 2)
        right_share = rule * ((nodes - knots[left]) / (knots[left + 1] - knots[left]))
        at_knots = np.bincount(left, rule - right_share, len(knots)) + np.bincount(left + 1, right_share, len(knots))
        weights[kept] = (at_knots / ties)[knot_of]
    return weights


def sintegral(x: FloatArray, values: FloatArray) -> float:
    """The integral of tabulated values. R leaves out NaN; we also leave out infinities, which ruin its sum."""
    usable = np.isfinite(values)
    return float(simpson_weights(x, usable) @ np.where(usable, values, 0))
