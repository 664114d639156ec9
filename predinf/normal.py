"""A future observation from one normal sample whose mean and variance are both unknown."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bayesgof_py.rbase.checks import as_count, as_flag, as_number, as_positive, as_vector
from bayesgof_py.rbase.quirks import quirks_enabled
from bayesgof_py.rbase.random import resolve_rng, rgamma, rnorm, rt
from bayesgof_py.rbase.types import ArrayLike, FloatArray, Rng
from predinf._arguments import Draws, Values, as_draw_count, as_points, like, require_no_overflow, simplify, summarise
from predinf._law import Law

if TYPE_CHECKING:
    from scipy.stats.distributions import rv_frozen


class _Posterior(NamedTuple):
    """variance ~ squares / chi-square(df), and mean ~ Normal(centre, variance / weight)."""

    centre: float
    weight: float
    squares: float
    df: float
    jeffreys: bool

    def law(self) -> Law:
        return Law("t", (self.df, self.centre, math.sqrt(self.squares / self.df * (1 + 1 / self.weight))))

    def draw(self, count: int, rng: Rng) -> FloatArray:
        generator = resolve_rng(rng)
        if self.jeffreys:
            df, centre, scale = self.law().parameters
            return centre + scale * rt(count, df, rng=generator)
        variances = 1 / rgamma(count, self.df / 2, self.squares / 2, rng=generator)
        means = rnorm(count, self.centre, np.sqrt(variances / self.weight), rng=generator)
        return rnorm(count, means, np.sqrt(variances), rng=generator)


def _posterior(y: ArrayLike, mu0: float, k0: float, sig20: float, nu0: float, Jeffreys: bool) -> _Posterior:
    mu0, k0 = as_number(mu0, "mu0"), as_positive(k0, "k0")
    sig20, nu0 = as_positive(sig20, "sig20"), as_positive(nu0, "nu0")
    n, mean, squares = summarise(as_vector(y, "y"), "y")
    if as_flag(Jeffreys, "Jeffreys"):
        if squares == 0:
            raise ValueError("y: Jeffreys' prior needs two different values; pass more data, or Jeffreys=False.")
        return _Posterior(mean, n, squares, n - 1, jeffreys=True)
    weight, gap = k0 + n, mean - mu0
    squares += nu0 * sig20 + k0 / weight * n * gap * gap
    require_no_overflow(squares, "y")
    return _Posterior(mean - k0 / weight * gap, weight, squares, nu0 + n, jeffreys=False)


def _kernel_estimate(points: FloatArray, draws: FloatArray) -> FloatArray:
    """A Gaussian kernel density with Silverman's bandwidth, R's `bw.nrd0`."""
    spread = min(draws.std(ddof=1), np.ptp(np.quantile(draws, [0.25, 0.75])) / 1.34)
    bandwidth = 0.9 * spread * draws.size**-0.2
    heights = [np.exp(-0.5 * np.square((point - draws) / bandwidth)).mean() for point in points.ravel()]
    return np.reshape(heights, points.shape) / (bandwidth * math.sqrt(2 * math.pi))


def predNormIG1(
    y: ArrayLike, mu0: float = 0, k0: float = 1, sig20: float = 1, nu0: float = 1, Jeffreys: bool = False
) -> rv_frozen:
    """The predictive distribution of the next observation.

    Parameters
    ----------
    y : array_like, shape (n,)
        The observations.
    mu0, k0 : float
        The prior on the mean, Normal(mu0, variance / k0): a guess, and the observations that it is worth.
    sig20, nu0 : float
        The prior on the variance, InverseGamma(nu0 / 2, nu0 * sig20 / 2): a guess, and its degrees of freedom.
    Jeffreys : bool
        Use the prior 1 / variance in place of those four.

    Returns
    -------
    frozen scipy.stats distribution
        A shifted and scaled Student's t, with `nu0 + n` degrees of freedom, or `n - 1` under Jeffreys' prior.

    Examples
    --------
    >>> float(predNormIG1([1, 2, 6], mu0=7).median())
    4.0
    """
    return _posterior(y, mu0, k0, sig20, nu0, Jeffreys).law().frozen()


def dpredNormIG1(
    ypred: ArrayLike,
    y: ArrayLike,
    mu0: float = 0,
    k0: float = 1,
    sig20: float = 1,
    nu0: float = 1,
    S: int = 100000,
    Jeffreys: bool = False,
    *,
    log: bool = False,
    rng: Rng = None,
) -> Values:
    """The predictive density of the next observation. R: `dpredNormIG1`.

    Without `Jeffreys`, R returns a kernel estimate from `S` draws, as this does inside `r_quirks()`.

    Parameters
    ----------
    ypred : array_like
        Values of the next observation.
    y : array_like, shape (n,)
        The observations.
    mu0, k0, sig20, nu0 : float
        The priors Normal(mu0, variance / k0) on the mean and InverseGamma(nu0 / 2, nu0 * sig20 / 2) on the variance.
    Jeffreys : bool
        Use the prior 1 / variance in their place.
    log : bool
        Return the logarithm.
    S, rng
        The number of draws and their source, inside `r_quirks()` only.

    Returns
    -------
    float, ndarray or Series
        Shaped and labelled like `ypred`.

    Examples
    --------
    >>> dpredNormIG1([3, 7], y=[1, 2, 6], mu0=7).round(4)
    array([0.12  , 0.0715])
    """
    posterior, points = _posterior(y, mu0, k0, sig20, nu0, Jeffreys), as_points(ypred, "ypred")
    if posterior.jeffreys or not quirks_enabled():
        return like(ypred, posterior.law().density(points, log))
    log = as_flag(log, "log")
    with np.errstate(divide="ignore", over="ignore"):
        estimate = _kernel_estimate(points, posterior.draw(as_count(S, "S", minimum=2), rng))
        return like(ypred, np.log(estimate) if log else estimate)


def ppredNormIG1(
    ypred: ArrayLike,
    y: ArrayLike,
    mu0: float = 0,
    k0: float = 1,
    sig20: float = 1,
    nu0: float = 1,
    S: int = 100000,
    Jeffreys: bool = False,
    *,
    lower: bool = True,
    rng: Rng = None,
) -> Values:
    """The predictive probability that the next observation is at most `ypred`. R: `ppredNormIG1`.

    Without `Jeffreys`, R returns the share among `S` draws, as this does inside `r_quirks()`.

    Parameters
    ----------
    ypred : array_like
        Values of the next observation.
    y : array_like, shape (n,)
        The observations.
    mu0, k0, sig20, nu0 : float
        The priors Normal(mu0, variance / k0) on the mean and InverseGamma(nu0 / 2, nu0 * sig20 / 2) on the variance.
    Jeffreys : bool
        Use the prior 1 / variance in their place.
    lower : bool
        If false, the probability of more, which keeps its digits however small.
    S, rng
        The number of draws and their source, inside `r_quirks()` only.

    Returns
    -------
    float, ndarray or Series
        Shaped and labelled like `ypred`.

    Examples
    --------
    >>> ppredNormIG1([3, 7], y=[1, 2, 6], mu0=7).round(4)
    array([0.374, 0.82 ])
    """
    posterior, points = _posterior(y, mu0, k0, sig20, nu0, Jeffreys), as_points(ypred, "ypred")
    if posterior.jeffreys or not quirks_enabled():
        return like(ypred, posterior.law().probability(points, lower))
    lower, count = as_flag(lower, "lower"), as_count(S, "S", minimum=1)
    below = np.searchsorted(np.sort(posterior.draw(count, rng)), points, "right")
    return like(ypred, (below if lower else count - below) / count)


def qpredNormIG1(
    p: ArrayLike,
    y: ArrayLike,
    mu0: float = 0,
    k0: float = 1,
    sig20: float = 1,
    nu0: float = 1,
    Jeffreys: bool = False,
    *,
    lower: bool = True,
) -> Values:
    """Quantiles of the next observation. Not in R.

    Parameters
    ----------
    p : array_like
        Probabilities.
    y : array_like, shape (n,)
        The observations.
    mu0, k0, sig20, nu0 : float
        The priors Normal(mu0, variance / k0) on the mean and InverseGamma(nu0 / 2, nu0 * sig20 / 2) on the variance.
    Jeffreys : bool
        Use the prior 1 / variance in their place.
    lower : bool
        If false, `p` is the probability of more.

    Returns
    -------
    float, ndarray or Series
        Shaped and labelled like `p`.

    Examples
    --------
    >>> qpredNormIG1([0.05, 0.95], y=[1, 2, 6], mu0=7).round(2)
    array([-2.19, 10.19])
    """
    return like(p, _posterior(y, mu0, k0, sig20, nu0, Jeffreys).law().quantile(p, lower))


def rpredNormIG1(
    S: int,
    y: ArrayLike,
    mu0: float = 0,
    k0: float = 1,
    sig20: float = 1,
    nu0: float = 1,
    Jeffreys: bool = False,
    *,
    rng: Rng = None,
) -> Draws:
    """Draw the next observation, as R does after the same seed. R: `rpredNormIG1`.

    Parameters
    ----------
    S : int
        The number of draws.
    y : array_like, shape (n,)
        The observations.
    mu0, k0, sig20, nu0 : float
        The priors Normal(mu0, variance / k0) on the mean and InverseGamma(nu0 / 2, nu0 * sig20 / 2) on the variance.
    Jeffreys : bool
        Use the prior 1 / variance in their place.
    rng : int or numpy.random.Generator, optional
        A source to use instead of the stream that `set_seed` controls.

    Returns
    -------
    ndarray, shape (S,)
        A single draw is a float.

    Examples
    --------
    >>> rpredNormIG1(4, y=[1, 2, 6], mu0=7, rng=1).round(2)
    array([10.59,  4.58,  2.13,  1.05])
    """
    return simplify(_posterior(y, mu0, k0, sig20, nu0, Jeffreys).draw(as_draw_count(S), rng))
