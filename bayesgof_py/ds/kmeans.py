"""k-means on a line, solved exactly: the best groups are runs of the sorted values."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from bayesgof_py.rbase.checks import FloatArray

Indices = NDArray[np.intp]


def _add_group(
    previous: FloatArray, cost: Callable[[Indices, Indices], FloatArray], groups: int
) -> tuple[FloatArray, Indices]:
    """For every number of leading values: the least cost in `groups` runs, and where the last run starts.

    That start never moves back as values are added, so solving the middle of a range halves the search on each side.
    """
    best, starts = np.full(len(previous), np.inf), np.zeros(len(previous), dtype=np.intp)
    low, high = np.array([groups]), np.array([len(previous) - 1])
    first, last = low - 1, high - 1
    while len(low):
        middle = (low + high) // 2
        lengths = np.minimum(last, middle - 1) - first + 1
        offsets = np.cumsum(lengths) - lengths
        candidates = np.arange(lengths.sum()) + np.repeat(first - offsets, lengths)
        totals = previous[candidates] + cost(candidates, np.repeat(middle, lengths))
        best[middle] = np.minimum.reduceat(totals, offsets)
        winners = np.flatnonzero(totals == np.repeat(best[middle], lengths))
        starts[middle] = chosen = candidates[winners[np.searchsorted(winners, offsets)]]
        halves = np.hstack([[low, middle - 1, first, chosen], [middle + 1, high, chosen, last]])
        low, high, first, last = halves[:, halves[0] <= halves[1]]
    return best, starts


def kmeans(values: FloatArray, weights: FloatArray, groups: int) -> FloatArray:
    """The rising centres of least weighted sum of squares, for distinct sorted values and positive weights."""
    centred = values - np.average(values, weights=weights)
    mass, total, squares = (np.append(0, np.cumsum(weights * centred**power)) for power in range(3))

    def cost(start: Indices, stop: Indices) -> FloatArray:
        return squares[stop] - squares[start] - (total[stop] - total[start]) ** 2 / (mass[stop] - mass[start])

    stops = np.arange(1, len(values) + 1)
    best, layers = np.append(np.inf, cost(np.zeros_like(stops), stops)), []
    for count in range(2, groups + 1):
        best, starts = _add_group(best, cost, count)
        layers.append(starts)
    edges = [len(values)]
    for starts in reversed(layers):
        edges.append(starts[edges[-1]])
    firsts = [0, *edges[:0:-1]]
    return np.add.reduceat(weights * values, firsts) / np.add.reduceat(weights, firsts)
