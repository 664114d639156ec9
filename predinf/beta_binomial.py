"""Successes in future trials, with a beta prior on the chance of success."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayesgof_py.rbase.checks import FloatArray, as_count, as_positive, require_rows
from bayesgof_py.rbase.quirks import quirks_enabled
from bayesgof_py.rbase.random import Rng
from predinf._arguments import Values, as_count_points, simplify
from predinf._law import CountLaw


def _law(N: int, t: int, M: int, alpha: float, beta: float) -> CountLaw:
    N, t, M = as_count(N, "N"), as_count(t, "t"), as_count(M, "M", maximum=2**53)
    if t > N:
        raise ValueError(f"t: is {t}, more successes than the N = {N} trials; pass the trials first, then t.")
    return CountLaw("betabinom", (M, as_positive(alpha, "alpha") + t, as_positive(beta, "beta") + (N - t)))


def _points(tpred: ArrayLike, law: CountLaw) -> FloatArray:
    points = as_count_points(tpred, "tpred")
    flat, M = points.ravel(), law.parameters[0]
    require_rows(flat <= M, "tpred", lambda row: f"is {flat[row]:g}", f"pass counts from 0 to M = {M}")
    return points


def predBB(N: int, t: int, M: int, alpha: float = 1, beta: float = 1) -> Any:
    """The predictive distribution of the successes in `M` future trials.

    Parameters
    ----------
    N, t : int
        The trials observed, and the successes among them.
    M : int
        The future trials.
    alpha, beta : float
        The shapes of the beta prior on the chance of success.

    Returns
    -------
    frozen scipy.stats distribution
        `betabinom(M, alpha + t, beta + N - t)`, with accurate tails.

    Examples
    --------
    >>> float(predBB(N=10, t=4, M=100, alpha=2, beta=8).mean())
    30.0
    """
    return _law(N, t, M, alpha, beta).frozen()


def dpredBB(
    tpred: ArrayLike, N: int, t: int, M: int, alpha: float = 1, beta: float = 1, *, log: bool = False
) -> Values:
    """The probability, or with `log` its logarithm, of each count `tpred` from 0 to `M`. See `predBB`."""
    law = _law(N, t, M, alpha, beta)
    return simplify(law.density(_points(tpred, law), log))


def ppredBB(tpred: ArrayLike, N: int, t: int, M: int, alpha: float = 1, beta: float = 1, lower: bool = True) -> Values:
    """The probability of at most `tpred` successes, or with `lower=False` of more. See `predBB`.

    R returns the values at 0, 1, 2, ... whatever `tpred` holds, as this does inside `r_quirks()`.
    """
    law = _law(N, t, M, alpha, beta)
    points = _points(tpred, law)
    if quirks_enabled():
        points = points.ravel(order="F")
        positions = np.arange(points.size, dtype=float)
        points = np.where(positions <= points.max(initial=0), positions, points)  # beyond that, R has NA
    return simplify(law.probability(points, lower))


def qpredBB(p: ArrayLike, N: int, t: int, M: int, alpha: float = 1, beta: float = 1, *, lower: bool = True) -> Values:
    """The least count whose `ppredBB` is at least `p`, or with `lower=False` at most `p`. See `predBB`."""
    return simplify(_law(N, t, M, alpha, beta).quantile(p, lower))


def rpredBB(S: int, N: int, t: int, M: int, alpha: float = 1, beta: float = 1, *, rng: Rng = None) -> Values:
    """`S` draws of the successes in `M` future trials: after `set_seed`, R's. See `predBB`."""
    return simplify(_law(N, t, M, alpha, beta).draw(as_count(S, "S"), rng))
