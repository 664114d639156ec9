"""The probability that each study is among the m largest, by integration and in time linear in the studies.

A study is among them if fewer than m others exceed it. At any value, the number that do is a sum of independent
trials, whose law follows from 16 values of its characteristic function. The line is cut until, in every piece, either
a study's own probability or that of there being room for it hardly changes.
"""

from dataclasses import dataclass

import numpy as np

from bayesgof_py.mixture.blends import Blends
from bayesgof_py.mixture.scales import quantile
from bayesgof_py.rbase.types import FloatArray
from bayesgof_py.studies.rows import row_blocks

_FREQUENCIES = np.arange(1, 17)[:, None]  # with a period of 12 sd, the next one has a weight below 1e-6
_NEGLIGIBLE = 1e-5  # studies, summed over all that are taken as certain
_FAR = 7.0  # in normal scores


@dataclass(frozen=True, eq=False)
class _Cut:
    x: float  # on the conjugate law's line
    above: FloatArray  # the probability that each study exceeds x
    room: FloatArray  # and that fewer than m of the others do


def _room(above: FloatArray, weight: FloatArray, m: int) -> FloatArray:
    """For each study, the probability that fewer than m others succeed. Each has `weight` trials, of chance `above`."""
    own = np.minimum(weight, 1)
    unsure = np.minimum(above, 1 - above) * weight > _NEGLIGIBLE / len(weight)
    sure = ~unsure & (above > 0.5)
    chance, trials = above[unsure], weight[unsure]
    places = m - weight[sure].sum()
    period = 2 * max(len(_FREQUENCIES), int(6 * np.sqrt(trials @ (chance * (1 - chance))) + 2)) + 1
    least = round(float(trials @ chance)) - period // 2
    if not least <= places <= least + period:
        return np.full(len(weight), float(places > least))

    angle = 2 * np.pi * _FREQUENCIES / period
    step, blocks = np.expm1(1j * angle), list(row_blocks(len(chance), len(_FREQUENCIES)))
    logs = -1j * angle * least
    for rows in blocks:
        real, imaginary = chance[rows] * step.real, chance[rows] * step.imag
        modulus = np.log1p(2 * real * (1 - chance[rows])) / 2
        logs += (modulus @ trials[rows] + 1j * (np.arctan2(imaginary, 1 + real) @ trials[rows]))[:, None]

    def below(limit: float, factor: np.ndarray) -> FloatArray:
        """P(count < limit), once `factor` is taken out of the characteristic function."""
        terms = np.exp(logs) * np.expm1(-1j * angle * (limit - least)) / step.conj()
        return (limit - least + 2 * (terms / factor).real.sum(0)) / period

    room = np.where(sure & (own > 0), below(places + 1, np.ones(1)), below(places, np.ones(1)))
    if blocks:
        room[unsure] = np.concatenate([below(places, 1 + chance[rows] * step) for rows in blocks])
    return room.clip(0, 1)


def _between(blends: Blends, left: _Cut, right: _Cut, doubt: FloatArray) -> float:
    """Where a typical one of the doubtful studies has half of what it has in this piece."""
    some = np.unique(quantile(np.arange(len(doubt), dtype=float), doubt, (np.arange(15) + 0.5) / 15)).astype(np.intp)
    level = (1 - (left.above[some] + right.above[some]) / 2).clip(1e-14, 1 - 1e-14)
    with np.errstate(divide="ignore"):
        x = np.sort(blends.scale.family.law.to_line(blends.take(some).ppf(level, 1e-2)))[len(some) // 2]
    return float(x if left.x < x < right.x else (left.x + right.x) / 2)


def top_probabilities(blends: Blends, weight: FloatArray, m: int) -> FloatArray:
    """Column i stands for `weight[i]` independent studies; with a weight of 0, for one that the others do not see."""
    count, law = len(weight), blends.scale.family.law
    others = weight.sum() - np.minimum(weight, 1)
    tolerance = float(np.clip(count * 1e-6, 3e-4, 0.02))
    ends = blends.scale.sketch(np.array([-_FAR, _FAR])[:, None], *(v[blends.weight > 0] for v in (blends.a, blends.b)))
    left = _Cut(ends.min(), np.ones(count), (others < m).astype(float))
    ahead, found = [_Cut(ends.max(), np.zeros(count), np.ones(count))], np.zeros(count)
    while ahead:
        right = ahead[-1]
        mass = (left.above - right.above).clip(0)
        doubt = mass * np.abs(right.room - left.room)
        x = left.x
        if doubt.max() > tolerance:
            x = _between(blends, left, right, doubt * (doubt > tolerance))
        elif weight @ doubt > tolerance * max(1, min(m, weight.sum() - m)):
            x = _between(blends, left, right, doubt * weight)
        if left.x < x < right.x:
            above = (left.above + right.above) / 2
            live = np.flatnonzero(mass * np.maximum(weight, 1) > _NEGLIGIBLE / count)
            for rows in row_blocks(len(live), len(blends.weight)):
                some = blends.take(live[rows])
                above[live[rows]] = 1 - some.average(law.line_cdf, np.full(len(some), x))
            above = above.clip(right.above, left.above)
            ahead.append(_Cut(x, above, _room(above, weight, m)))
        else:
            found += mass * (left.room + right.room) / 2
            left = ahead.pop()
    return found.clip(0, 1)
