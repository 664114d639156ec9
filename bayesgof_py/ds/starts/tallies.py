"""Sums of log Gamma(x + count) - log Gamma(x) over studies, as a few logarithms: those of x, x + 1, x + 2, ...

R's searches evaluate a likelihood dozens of times. This form is quicker than log-gammas, and cancels nothing.
"""

import numpy as np

from bayesgof_py.rbase.types import FloatArray

_STEPS_PER_ROW = 10  # a log-gamma costs about as much as this many logarithms


def worth_tallying(counts: FloatArray) -> bool:
    return bool(counts.max(initial=0) <= _STEPS_PER_ROW * (len(counts) + 30) and not (counts % 1).any())


def tally(counts: FloatArray, weights: FloatArray) -> FloatArray:
    """The weight of log(x + j), for j from 0: that of the studies whose count is above j."""
    return np.bincount(counts.astype(np.intp), weights)[:0:-1].cumsum()[::-1]
