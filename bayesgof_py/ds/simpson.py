"""The integration rule behind R's numbers: Bolstad2's `sintegral`."""

import functools

import numpy as np

from bayesgof_py.rbase.types import BoolArray, FloatArray

_LEAST_PANELS = 256


@functools.lru_cache(maxsize=4)
def _unit_rule(panels: int) -> tuple[FloatArray, FloatArray]:
    weights = np.full(2 * panels + 1, 2.0)
    weights[1::2], weights[0], weights[-1] = 4, 1, 1
    return np.arange(float(len(weights))), weights / 3


def _rule(knots: FloatArray, length: int) -> tuple[FloatArray, FloatArray]:
    """Simpson's nodes and weights between the outer knots, for a table of this length."""
    counts, weights = _unit_rule(max(_LEAST_PANELS, length))
    step = (knots[-1] - knots[0]) / counts[-1]
    nodes = counts * step + knots[0]
    nodes[-1] = knots[-1]
    return nodes, weights * step


def simpson_weights(x: FloatArray, usable: BoolArray | None = None) -> FloatArray:
    """w such that w @ f is `sintegral(x, f)`, leaving out the points that are not `usable`: one set for many f."""
    kept = np.flatnonzero(np.isfinite(x) if usable is None else usable & np.isfinite(x))
    knots, knot_of, ties = np.unique(x[kept], return_inverse=True, return_counts=True)
    weights = np.zeros(len(x))
    if len(knots) > 1:
        nodes, rule = _rule(knots, len(x))
        left = np.minimum(np.searchsorted(knots, nodes, side="right") - 1, len(knots) - 2)
        right_share = rule * ((nodes - knots[left]) / (knots[left + 1] - knots[left]))
        at_knots = np.bincount(left, rule - right_share, len(knots)) + np.bincount(left + 1, right_share, len(knots))
        weights[kept] = (at_knots / ties)[knot_of]
    return weights


def sintegral(x: FloatArray, values: FloatArray) -> float:
    """Average the values over tied x, interpolate linearly onto an even grid, and apply Simpson's rule there.

    R leaves out NaN; we also leave out infinities, which ruin its sum. With fewer than two distinct x it is 0.
    """
    usable = np.isfinite(values)
    if not (len(x) > 1 and usable.all() and -np.inf < x[0] < x[-1] < np.inf and (x[1:] >= x[:-1]).all()):
        return float(simpson_weights(x, usable) @ np.where(usable, values, 0))
    knots, rises = x, x[1:] > x[:-1]
    if not rises.all():
        edges = np.concatenate([[0], rises.nonzero()[0] + 1, [len(x)]])
        knots, values = x[edges[:-1]], np.add.reduceat(values, edges[:-1]) / (edges[1:] - edges[:-1])
    nodes, rule = _rule(knots, len(x))
    return float(np.interp(nodes, knots, values).dot(rule))
