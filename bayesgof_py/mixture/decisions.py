"""Comparisons between studies whose posteriors are independent, and selection by the false discovery rate."""

import numpy as np
from scipy import special

from bayesgof_py.mixture.blends import Blends
from bayesgof_py.rbase.types import FloatArray
from bayesgof_py.studies.rows import row_blocks

_VALUES_DRAWN = 10_000_000
_DRAWS = (400, 4000)
_MOST_COPIES = 100_000  # beyond one for each distinct study
_LEAST_WEIGHT = 1e-7  # of a pair of laws


def rank_intervals(blends: Blends, weight: FloatArray, level: float, rng: np.random.Generator) -> FloatArray:
    """The two ends of each column's rank, 1 the largest, from joint draws. It stands for `weight` studies."""
    total = weight.sum()
    copies = np.maximum(np.ceil(weight * min(1, _MOST_COPIES / max(total - len(weight), 1))), 1).astype(np.intp)
    column, first = np.repeat(np.arange(len(weight)), copies), copies.cumsum() - copies
    counts = (weight / copies)[column]  # 1, unless there are too many studies to draw each
    draws = int(np.clip(_VALUES_DRAWN // len(column), *_DRAWS))
    ranks = np.empty((len(weight), draws), dtype=np.float32 if total < 2**24 else float)
    step = max(1, _VALUES_DRAWN // 5 // len(column))
    for start in range(0, draws, step):
        some = min(step, draws - start)
        order = rng.permutation(len(column))  # so that ties, as among values that underflow, favour no study
        values = blends.draw(np.repeat(column, some), rng).reshape(-1, some)[order].T
        order = order[np.argsort(-values, axis=1)]
        passed, place = counts[order], np.empty(order.shape, dtype=ranks.dtype)
        np.put_along_axis(place, order, passed.cumsum(1) - passed + (np.maximum(passed, 1) + 1) / 2, axis=1)
        ranks[:, start : start + some] = place[:, first].T
    ranks.sort(axis=1)
    outside = int(draws * (1 - level) / 2)
    return np.array([np.floor(ranks[:, outside]), np.ceil(ranks[:, -1 - outside])], dtype=float)


def exceedance(first: Blends, second: Blends) -> FloatArray:
    """P(first > second), column by column. Each pair of laws is integrated over the narrower of the two."""
    scale, law = first.scale, first.scale.family.law
    z, share = special.roots_hermitenorm(24)
    levels, share = special.ndtr(z)[:, None], share / share.sum()
    weight = first.weight[:, None] * second.weight
    one, other, column = np.nonzero(weight > _LEAST_WEIGHT)
    laws = np.array([[first.a[one, column], first.b[one, column]], [second.a[other, column], second.b[other, column]]])
    widths = [np.ptp(scale.sketch(np.array([[-1.0], [1.0]]), *pair), axis=0) for pair in laws]
    swapped = widths[1] < widths[0]
    narrow, wide = np.where(swapped, laws[::-1], laws)
    wins = np.empty(len(column))
    for rows in row_blocks(len(column), len(z)):
        theta = law.ppf(levels, *narrow[:, rows])
        with np.errstate(divide="ignore"):
            at = law.to_line(theta)
        if (rounded := np.isclose(theta[..., None], law.support, rtol=1e-13, atol=1e-290).any(-1)).any():
            at = np.where(rounded, scale.sketch(z[:, None], *narrow[:, rows]), at)
        wins[rows] = share @ law.line_cdf(at, *wide[:, rows])
    weight = weight[one, other, column]
    return np.bincount(column, weight * np.where(swapped, 1 - wins, wins)) / np.bincount(column, weight)


def false_discovery_rates(wrong: FloatArray, weight: FloatArray) -> FloatArray:
    """For each study, the mean of `wrong` over the studies that are at least as sure."""
    distinct, place = np.unique(wrong, return_inverse=True)
    count = np.bincount(place, weight)
    totals = count.cumsum()
    rates = np.where(totals > 0, (count * distinct).cumsum() / np.maximum(totals, 1e-300), distinct)
    return rates[place]
