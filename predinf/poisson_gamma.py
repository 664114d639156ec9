"""A future Poisson count, with a gamma prior on the mean."""

import bisect
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayesgof_py.rbase.checks import as_count, as_positive, as_vector, require_counts
from bayesgof_py.rbase.conditions import AccuracyWarning, warn
from bayesgof_py.rbase.quirks import quirks_enabled
from bayesgof_py.rbase.random import Rng
from predinf._arguments import Values, as_count_points, simplify
from predinf._law import CountLaw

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


def predPG(y: ArrayLike, alpha: float = 1, beta: float = 1) -> Any:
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
    """The probability, or with `log` its logarithm, of each count `ypred`. See `predPG`."""
    return simplify(_law(y, alpha, beta).density(as_count_points(ypred, "ypred"), log))


def ppredPG(ypred: ArrayLike, y: ArrayLike, alpha: float = 1, beta: float = 1, lower: bool = True) -> Values:
    """The probability of a count of at most `ypred`, or with `lower=False` of more. See `predPG`.

    R sorts the points and drops repeats, as this does inside `r_quirks()`.
    """
    points = as_count_points(ypred, "ypred")
    return simplify(_law(y, alpha, beta).probability(np.unique(points) if quirks_enabled() else points, lower))


def qpredPG(p: ArrayLike, y: ArrayLike, alpha: float = 1, beta: float = 1, *, lower: bool = True) -> Values:
    """The least count whose `ppredPG` is at least `p`, or with `lower=False` at most `p`. See `predPG`."""
    return simplify(_law(y, alpha, beta).quantile(p, lower))


def rpredPG(S: int, y: ArrayLike, alpha: float = 1, beta: float = 1, *, rng: Rng = None) -> Values:
    """`S` draws of the next count: after `set_seed`, R's. See `predPG`.

    R cuts off the upper tail where the mass falls below 1.5e-8, as this does inside `r_quirks()`.
    """
    law = _law(y, alpha, beta)
    draws = law.draw(as_count(S, "S"), rng)
    return simplify(_capped_as_in_r(draws, law) if quirks_enabled() else draws)
