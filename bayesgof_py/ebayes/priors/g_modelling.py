"""Efron's g-modelling: the log of the prior is a natural spline, fitted by penalised marginal likelihood."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from bayesgof_py.ebayes.priors.cells import Cells
from bayesgof_py.ebayes.priors.discrete_prior import (
    Block,
    DiscretePrior,
    discrete_blocks,
    log_likelihood,
    warn_unless_identified,
)
from bayesgof_py.ebayes.priors.sample import Sample, read_sample
from bayesgof_py.ebayes.results.cautions import warn_rows
from bayesgof_py.rbase import checks
from bayesgof_py.rbase.conditions import ConvergenceWarning, warn
from bayesgof_py.rbase.types import ArrayLike, FloatArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_STEPS = 500
# Of the penalised log likelihood per study.
SLOPE_TOLERANCE = 1e-7


@dataclass(frozen=True, eq=False, repr=False)
class Deconvolution(DiscretePrior):
    """A smooth prior on a grid: a `DiscretePrior` whose log masses are a spline.

    Attributes
    ----------
    coefficients : ndarray, shape (df,)
        Of the spline basis, whose columns have mean zero and length one.
    penalty : float
        Efron's c0.
    """

    coefficients: FloatArray
    penalty: float
    _cells: Cells | None = field(default=None, repr=False)

    def _blocks(self, sample: Sample) -> Iterator[Block]:
        return _blocks(sample, self.support, self.mass, self._cells)

    def _reaching(self, lower: FloatArray, upper: FloatArray) -> tuple[FloatArray, FloatArray]:
        """An interval takes in the whole of an end cell, whose midpoint would be a floor under rare events."""
        if self._cells is None:
            return lower, upper
        low, high = self.sample.kernel.from_stable(np.array([self._cells.low, self._cells.high]))
        return np.where(lower == self.support[0], low, lower), np.where(upper == self.support[-1], high, upper)

    def _settings(self) -> str:
        return f"df {self.coefficients.size}, penalty {self.penalty:g}; 95% intervals"

    def _draw_prior(self, ax: Axes) -> None:
        density = self.mass / np.gradient(self.support)
        ax.plot(self.support, density, label="deconvolution")
        # Cells that narrow towards an end can make a spike there, which would flatten everything else.
        inner = np.abs((self.support - self.support[0]) / np.ptp(self.support) - 0.5) < 0.48
        if inner.any() and density.argmax() in (0, density.size - 1):
            ax.set_ylim(top=min(1.05 * density.max(), 1.5 * density[inner].max()))
        ax.set_ylabel("prior density")


def spline_basis(points: int, df: int) -> FloatArray:
    """R's `ns(1:points, df)`, each column centred and scaled to length one. The penalty depends on this choice."""
    from scipy.interpolate import BSpline

    knots = np.concatenate([np.zeros(3), np.linspace(0, 1, df + 1), np.ones(3)])
    splines = BSpline(knots, np.eye(df + 3)[:, 1:], 3)
    straight_ends = np.linalg.qr(splines([0, 1], 2).T, mode="complete")[0][:, 2:]
    basis = splines(np.linspace(0, 1, points)) @ straight_ends
    basis -= basis.mean(axis=0)
    return basis / np.linalg.norm(basis, axis=0)


def _blocks(sample: Sample, support: FloatArray, mass: FloatArray, cells: Cells | None) -> Iterator[Block]:
    resolved = np.arange(sample.y.size) if cells is None else np.flatnonzero(~cells.unresolved(sample))
    yield from discrete_blocks(sample, support, mass, resolved)
    for rows, theta, cell, logs in () if cells is None else cells.nodes(sample):
        yield rows, theta, logs + np.log(np.maximum(mass, np.finfo(float).tiny))[cell]


def _densities(sample: Sample, support: FloatArray, cells: Cells | None) -> FloatArray:
    """The likelihood of each point or cell, a study to a column, each up to its own factor."""
    densities = np.empty((support.size, sample.y.size))
    for rows, _, logs in discrete_blocks(sample, support, np.ones(support.size), np.arange(sample.y.size)):
        densities[:, rows] = np.exp(np.maximum(logs - logs.max(axis=0), -300))
    for rows, _, cell, logs in () if cells is None else cells.nodes(sample):
        densities[:, rows] = np.exp(-300)
        np.add.at(densities, (cell, rows), np.exp(logs - logs.max(axis=0)))
    return densities


def _read_support(support: ArrayLike, sample: Sample) -> FloatArray:
    points = checks.as_vector(support, "support", min_size=2)
    sample.require_in_domain(points, "support")
    rising = np.diff(points, prepend=-np.inf) > 0
    checks.require_rows(rising, "support", lambda row: f"is {points[row]:g}", "put the points in rising order")
    stable = sample.kernel.stable(points)
    gaps = np.diff(stable, prepend=stable[0], append=stable[-1])[np.searchsorted(stable, sample.centres)]
    problem = "the study is more precise than the support is fine, so its estimate is drawn to the nearest point"
    warn_rows(gaps > 4 * sample.widths, problem, "pass a finer support, or none")
    return points


def _maximise(densities: FloatArray, weights: FloatArray, basis: FloatArray, penalty: float) -> tuple[FloatArray, bool]:
    """The spline's coefficients, and whether the slope there is zero."""
    from scipy.optimize import minimize

    shares, penalty = weights / weights.sum(), penalty / weights.sum()

    def loss(alpha: FloatArray) -> tuple[float, FloatArray]:
        mass = special.softmax(basis @ alpha)
        marginal, length = mass @ densities, np.linalg.norm(alpha)
        slope = (mass - mass * (densities @ (shares / marginal))) @ basis
        return penalty * length - shares @ np.log(marginal), slope + penalty * alpha / (length or 1)

    def curvature(alpha: FloatArray) -> FloatArray:
        mass = special.softmax(basis @ alpha)
        marginal, length = mass @ densities, np.linalg.norm(alpha) or 1
        centred = basis - mass @ basis
        scores = (centred.T * mass) @ densities / marginal
        surplus = mass - mass * (densities @ (shares / marginal))
        of_penalty = penalty / length * (np.eye(alpha.size) - np.outer(alpha, alpha) / length**2)
        return (scores * shares) @ scores.T + (centred.T * surplus) @ centred + of_penalty

    # The penalty has a corner at zero, which holds the fit there unless the likelihood is steeper.
    flat = np.zeros(basis.shape[1])
    slope = loss(flat)[1]
    if np.linalg.norm(slope) <= penalty + SLOPE_TOLERANCE:
        return flat, True
    start = -slope / np.linalg.norm(slope)
    while loss(start)[0] > loss(flat)[0]:
        start /= 2
    options = {"gtol": SLOPE_TOLERANCE / 100, "maxiter": MAX_STEPS, "initial_trust_radius": 10.0}
    found = minimize(loss, start, jac=True, hess=curvature, method="trust-exact", options=options)
    return found.x, bool(np.linalg.norm(found.jac) <= SLOPE_TOLERANCE)


def deconvolve(
    y: ArrayLike,
    size: ArrayLike | None = None,
    family: str = "Normal",
    *,
    weights: ArrayLike | None = None,
    zero_truncated: bool = False,
    support: ArrayLike | None = None,
    df: int = 5,
    penalty: float = 1.0,
) -> Deconvolution:
    """A smooth prior on a grid, by Efron's g-modelling.

    The masses are proportional to exp(Q a), where Q is a natural spline basis, and `a` maximises the marginal log
    likelihood less `penalty` times the length of a. With an evenly spaced `support` this is the model of R's
    ``deconvolveR::deconv``, whose `tau`, `pDegree` and `c0` are `support`, `df` and `penalty`.

    Parameters
    ----------
    y : array_like, shape (k,)
        Estimates, successes, counts or waiting times.
    size : float or array_like, shape (k,)
        Normal: standard errors. Binomial: trials. Poisson and Exponential: exposures that multiply the rate, 1 if
        left out. A study with no trials or exposure gets the prior.
    family : {"Normal", "Binomial", "Poisson", "Exponential"}
        In any letter case.
    weights : array_like, shape (k,), optional
        How many studies each row stands for.
    zero_truncated : bool
        Poisson counts of zero could not be seen. The prior is then that of the units which were seen.
    support : array_like, optional
        The grid, in rising order. The spline runs over the points' ranks, so a grid even in log(theta) gives a spline
        in log(theta). By default, 100 to 500 cells over the range of the studies' own estimates, even in theta
        (Normal), arcsin(sqrt(theta)) (Binomial), sqrt(theta) (Poisson) or log(theta) (Exponential, up to the highest
        rate that the times show). A precise study is then integrated within its cell, and a far outlier is left out
        of the prior and unshrunk, with a warning.
    df : int
        The spline's degrees of freedom (Efron's p).
    penalty : float
        Efron's c0, zero or more. It pulls the masses towards being equal.

    Returns
    -------
    Deconvolution
        With `support`, `mass`, each study's `mean`, `interval(level)`, `table()`, `predict(y, size)` and `plot()`.

    Examples
    --------
    >>> from bayesgof_py import ebayes
    >>> fit = ebayes.deconvolve([0, 1, 2, 2, 5, 9], 20, "Binomial")
    >>> fit.predict(4, 14)[["mean", "lower", "upper"]].round(2)
       mean  lower  upper
    0  0.27    0.1   0.43
    """
    sample, labels = read_sample(y, size, family, weights, zero_truncated)
    pooled, cells = sample.pooled(), None
    warn_unless_identified(pooled, "deconvolve")
    if support is None:
        cells = Cells.covering(pooled)
        points, pooled = sample.kernel.from_stable(cells.midpoints), pooled.take(~cells.beyond(pooled))
        problem = "y lies so far from the rest that it is left out of the prior and its likelihood, and is not shrunk"
        warn_rows(cells.beyond(sample), problem, "check it, or pass a support that covers it")
    else:
        points = _read_support(support, sample)
    df = checks.as_count(df, "df", minimum=1, maximum=points.size - 1)
    penalty = checks.as_number(penalty, "penalty")
    if penalty < 0:
        raise ValueError(f"penalty: is {penalty:g}; pass zero or more.")
    basis = spline_basis(points.size, df)
    coefficients, converged = _maximise(_densities(pooled, points, cells), pooled.weights, basis, penalty)
    if not converged:
        warn("deconvolve: the fit did not reach a maximum; raise penalty or lower df.", ConvergenceWarning)
    mass = special.softmax(basis @ coefficients)
    fitted = log_likelihood(pooled, _blocks(pooled, points, mass, cells))
    fit = Deconvolution(points, mass, fitted, converged, sample, labels, coefficients, penalty, cells)
    fit.check(sample, "check it, or pass a support that covers it")
    return fit
