"""Successes in future trials, with a beta prior on the chance of success."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bayesgof_py.rbase.checks import as_count, as_positive, require_rows
from bayesgof_py.rbase.quirks import quirks_enabled
from bayesgof_py.rbase.types import ArrayLike, FloatArray, Rng
from predinf._arguments import Draws, Values, as_count_points, as_draw_count, like, simplify
from predinf._law import CountLaw

if TYPE_CHECKING:
    from scipy.stats.distributions import rv_frozen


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


def predBB(N: int, t: int, M: int, alpha: float = 1, beta: float = 1) -> rv_frozen:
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
    """The predictive probability of the next count of successes. R: `dpredBB`.

    Parameters
    ----------
    tpred : array_like
        Counts from 0 to `M`.
    N, t, M : int
        The trials observed, the successes among them, and the future trials.
    alpha, beta : float
        The shapes of the beta prior on the chance of success.
    log : bool
        Return the logarithm.

    Returns
    -------
    float, ndarray or Series
        Shaped and labelled like `tpred`.

    Examples
    --------
    >>> dpredBB([3, 7], N=10, t=7, M=10, alpha=2, beta=8).round(4)
    array([0.1602, 0.0919])
    """
    law = _law(N, t, M, alpha, beta)
    return like(tpred, law.density(_points(tpred, law), log))


def ppredBB(tpred: ArrayLike, N: int, t: int, M: int, alpha: float = 1, beta: float = 1, lower: bool = True) -> Values:
    """The predictive probability that the next count of successes is at most `tpred`. R: `ppredBB`.

    R returns the values at 0, 1, 2, ... whatever `tpred` holds, as this does inside `r_quirks()`.

    Parameters
    ----------
    tpred : array_like
        Counts from 0 to `M`.
    N, t, M : int
        The trials observed, the successes among them, and the future trials.
    alpha, beta : float
        The shapes of the beta prior on the chance of success.
    lower : bool
        If false, the probability of more, which keeps its digits however small.

    Returns
    -------
    float, ndarray or Series
        Shaped and labelled like `tpred`.

    Examples
    --------
    >>> ppredBB([3, 7], N=10, t=7, M=10, alpha=2, beta=8).round(4)
    array([0.3092, 0.9421])
    """
    law = _law(N, t, M, alpha, beta)
    points = _points(tpred, law)
    if quirks_enabled():
        points = points.ravel(order="F")
        positions = np.arange(points.size, dtype=float)
        points = np.where(positions <= points.max(initial=0), positions, points)  # beyond that, R has NA
        return simplify(law.probability(points, lower))
    return like(tpred, law.probability(points, lower))


def qpredBB(p: ArrayLike, N: int, t: int, M: int, alpha: float = 1, beta: float = 1, *, lower: bool = True) -> Values:
    """Quantiles of the next count of successes. Not in R.

    Parameters
    ----------
    p : array_like
        Probabilities.
    N, t, M : int
        The trials observed, the successes among them, and the future trials.
    alpha, beta : float
        The shapes of the beta prior on the chance of success.
    lower : bool
        If false, `p` is the probability of more.

    Returns
    -------
    float, ndarray or Series
        The least count whose `ppredBB` reaches `p`, shaped and labelled like it.

    Examples
    --------
    >>> qpredBB([0.05, 0.95], N=10, t=7, M=10, alpha=2, beta=8)
    array([1., 8.])
    """
    return like(p, _law(N, t, M, alpha, beta).quantile(p, lower))


def rpredBB(S: int, N: int, t: int, M: int, alpha: float = 1, beta: float = 1, *, rng: Rng = None) -> Draws:
    """Draw the next count of successes, as R does after the same seed. R: `rpredBB`.

    Parameters
    ----------
    S : int
        The number of draws.
    N, t, M : int
        The trials observed, the successes among them, and the future trials.
    alpha, beta : float
        The shapes of the beta prior on the chance of success.
    rng : int or numpy.random.Generator, optional
        A source to use instead of the stream that `set_seed` controls.

    Returns
    -------
    ndarray, shape (S,)
        Integers. A single draw is a float.

    Examples
    --------
    >>> rpredBB(4, N=10, t=7, M=10, alpha=2, beta=8, rng=1)
    array([3, 4, 5, 7])
    """
    return simplify(_law(N, t, M, alpha, beta).draw(as_draw_count(S), rng))
