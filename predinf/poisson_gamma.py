"""A future Poisson count, with a gamma prior on the mean."""

from __future__ import annotations

import bisect
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from bayesgof_py.rbase.checks import as_positive, as_vector, require_counts
from bayesgof_py.rbase.conditions import AccuracyWarning, warn
from bayesgof_py.rbase.quirks import quirks_enabled
from bayesgof_py.rbase.types import ArrayLike, Rng
from predinf._arguments import Draws, Values, as_count_points, as_draw_count, like, simplify
from predinf._law import CountLaw

if TYPE_CHECKING:
    from scipy.stats.distributions import rv_frozen

_R_NEGLIGIBLE_MASS = 2.0**-26
_LARGEST_MEAN = 1e12
# SciPy takes p = rate / (rate + 1), and 1 - p keeps fewer digits as the rate grows.
_LARGEST_ACCURATE_RATE = 1e9


def _law(y: ArrayLike, alpha: float, beta: float) -> CountLaw:
    counts = as_vector(y, "y", min_size=0)
    require_counts(counts, "y")
    shape, rate = as_positive(alpha, "alpha") + float(counts.sum()), as_positive(beta, "beta") + counts.size
    if shape / rate > _LARGEST_MEAN:
        raise ValueError(f"y: with alpha and beta it predicts a mean above {_LARGEST_MEAN:g}; use a normal model.")
    if rate > _LARGEST_ACCURATE_RATE:
        warn(
            f"beta + len(y) is {rate:g}, so fewer than seven digits are right. A prior this firm fixes the mean: "
            f"use scipy.stats.poisson({shape / rate:.10g}).",
            AccuracyWarning,
        )
    return CountLaw("nbinom", (shape, rate / (rate + 1)))


def _capped_as_in_r(draws: NDArray[np.int64], law: CountLaw) -> NDArray[np.int64]:
    """R's table ends at the first count past the mean with negligible mass, and later draws land just beyond it."""
    shape, chance = law.parameters
    beyond_mean = range(round(shape * (1 - chance) / chance), int(draws.max(initial=0)))
    end = bisect.bisect_left(
        beyond_mean, True, key=lambda k: law.density(np.array([k]), False)[0] <= _R_NEGLIGIBLE_MASS
    )
    return np.minimum(draws, beyond_mean.start + end + 1) if end else draws


def predPG(y: ArrayLike, alpha: float = 1, beta: float = 1) -> rv_frozen:
    """The predictive distribution of the next count.

    Parameters
    ----------
    y : array_like, shape (n,)
        The counts observed.
    alpha, beta : float
        The shape and rate of the gamma prior on the Poisson mean.

    Returns
    -------
    frozen scipy.stats distribution
        `nbinom(alpha + sum(y), (beta + n) / (beta + n + 1))`.

    Examples
    --------
    >>> float(predPG([6, 1, 7], alpha=10, beta=1).mean().round(6))
    6.0
    """
    return _law(y, alpha, beta).frozen()


def dpredPG(ypred: ArrayLike, y: ArrayLike, alpha: float = 1, beta: float = 1, *, log: bool = False) -> Values:
    """The predictive probability of the next count. R: `dpredPG`.

    Parameters
    ----------
    ypred : array_like
        Counts.
    y : array_like, shape (n,)
        The counts observed.
    alpha, beta : float
        The shape and rate of the gamma prior on the Poisson mean.
    log : bool
        Return the logarithm.

    Returns
    -------
    float, ndarray or Series
        Shaped and labelled like `ypred`.

    Examples
    --------
    >>> dpredPG([3, 7], y=[6, 1, 7], alpha=10, beta=1).round(4)
    array([0.0982, 0.1231])
    """
    return like(ypred, _law(y, alpha, beta).density(as_count_points(ypred, "ypred"), log))


def ppredPG(ypred: ArrayLike, y: ArrayLike, alpha: float = 1, beta: float = 1, lower: bool = True) -> Values:
    """The predictive probability that the next count is at most `ypred`. R: `ppredPG`.

    R sorts the points and drops repeats, as this does inside `r_quirks()`.

    Parameters
    ----------
    ypred : array_like
        Counts.
    y : array_like, shape (n,)
        The counts observed.
    alpha, beta : float
        The shape and rate of the gamma prior on the Poisson mean.
    lower : bool
        If false, the probability of more, which keeps its digits however small.

    Returns
    -------
    float, ndarray or Series
        Shaped and labelled like `ypred`.

    Examples
    --------
    >>> ppredPG([3, 7], y=[6, 1, 7], alpha=10, beta=1).round(4)
    array([0.1823, 0.73  ])
    """
    points = as_count_points(ypred, "ypred")
    law = _law(y, alpha, beta)
    if quirks_enabled():
        return simplify(law.probability(np.unique(points), lower))
    return like(ypred, law.probability(points, lower))


def qpredPG(p: ArrayLike, y: ArrayLike, alpha: float = 1, beta: float = 1, *, lower: bool = True) -> Values:
    """Quantiles of the next count. Not in R.

    Parameters
    ----------
    p : array_like
        Probabilities.
    y : array_like, shape (n,)
        The counts observed.
    alpha, beta : float
        The shape and rate of the gamma prior on the Poisson mean.
    lower : bool
        If false, `p` is the probability of more.

    Returns
    -------
    float, ndarray or Series
        The least count whose `ppredPG` reaches `p`, shaped and labelled like it.

    Examples
    --------
    >>> qpredPG([0.05, 0.95], y=[6, 1, 7], alpha=10, beta=1)
    array([ 2., 11.])
    """
    return like(p, _law(y, alpha, beta).quantile(p, lower))


def rpredPG(S: int, y: ArrayLike, alpha: float = 1, beta: float = 1, *, rng: Rng = None) -> Draws:
    """Draw the next count, as R does after the same seed. R: `rpredPG`.

    R cuts off the upper tail where the mass falls below 1.5e-8, as this does inside `r_quirks()`.

    Parameters
    ----------
    S : int
        The number of draws.
    y : array_like, shape (n,)
        The counts observed.
    alpha, beta : float
        The shape and rate of the gamma prior on the Poisson mean.
    rng : int or numpy.random.Generator, optional
        A source to use instead of the stream that `set_seed` controls.

    Returns
    -------
    ndarray, shape (S,)
        Integers. A single draw is a float.

    Examples
    --------
    >>> rpredPG(4, y=[6, 1, 7], alpha=10, beta=1, rng=1)
    array([ 4,  5,  6, 10])
    """
    law = _law(y, alpha, beta)
    draws = law.draw(as_draw_count(S), rng)
    return simplify(_capped_as_in_r(draws, law) if quirks_enabled() else draws)
