"""Efron's g-modelling: the log of the prior is a natural spline, fitted by penalised marginal likelihood."""

from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from bayesgof_py.ebayes.priors.discrete_prior import (
    DiscretePrior,
    log_likelihood,
    require_possible,
    warn_of_runaway_rates,
)
from bayesgof_py.ebayes.priors.mixture_kernels import Sample, read_sample
from bayesgof_py.rbase import checks
from bayesgof_py.rbase.checks import FloatArray
from bayesgof_py.rbase.conditions import ConvergenceWarning, warn

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FEWEST_POINTS, MOST_POINTS = 100, 500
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
    """

    coefficients: FloatArray
    penalty: float

    def _heading(self) -> str:
        settings = f"df {self.coefficients.size}, penalty {self.penalty:g}"
        return f"Deconvolution ({self._describe()}); {settings}; 95% intervals"

    def _draw_prior(self, ax: "Axes") -> None:
        density = self.mass / np.gradient(self.support)
        ax.plot(self.support, density, label="deconvolution")
        # Cells that narrow towards an end can make a spike there, which would flatten everything else.
        inner = np.abs((self.support - self.support[0]) / np.ptp(self.support) - 0.5) < 0.48
        if inner.any() and density.argmax() in (0, density.size - 1):
            ax.set_ylim(top=min(1.05 * density.max(), 1.5 * density[inner].max()))
        ax.set_ylabel("prior density")


@lru_cache(maxsize=32)
def spline_basis(points: int, df: int) -> FloatArray:
    """R's `ns(1:points, df)`, each column centred and scaled to length one. The penalty depends on this choice."""
    from scipy.interpolate import BSpline

    knots = np.concatenate([np.zeros(3), np.linspace(0, 1, df + 1), np.ones(3)])
    splines = BSpline(knots, np.eye(df + 3)[:, 1:], 3)
    straight_ends = np.linalg.qr(splines([0, 1], 2).T, mode="complete")[0][:, 2:]
    basis = splines(np.linspace(0, 1, points)) @ straight_ends
    basis -= basis.mean(axis=0)
    return basis / np.linalg.norm(basis, axis=0)


def _default_support(sample: Sample) -> FloatArray:
    """Midpoints of equal cells on the stable scale, over the range of the studies' own estimates."""
    kernel = sample.kernel
    centres = kernel.stable(sample.peaks)
    width = np.quantile(kernel.width(sample.size), 0.5, weights=sample.weights, method="inverted_cdf")
    margin = max(0, width - np.ptp(centres) / 2)
    low, high = np.clip([centres.min() - margin, centres.max() + margin], *kernel.stable(np.array(kernel.domain)))
    points = int(np.clip(4 * (high - low) / width, FEWEST_POINTS, MOST_POINTS))
    return kernel.from_stable(low + (high - low) * (np.arange(points) + 0.5) / points)


def _read_support(support: Any, sample: Sample) -> FloatArray:
    points = checks.as_vector(support, "support", min_size=2)
    sample.require_in_domain(points, "support")
    rising = np.diff(points, prepend=-np.inf) > 0
    checks.require_rows(rising, "support", lambda row: f"is {points[row]:g}", "put the points in rising order")
    return points


def _maximise(sample: Sample, support: FloatArray, basis: FloatArray, penalty: float) -> tuple[FloatArray, bool]:
    """The spline's coefficients, and whether the slope there is zero."""
    from scipy.optimize import minimize

    densities = np.empty((support.size, sample.y.size))
    for rows in sample.blocks(support.size):
        logs = sample.log_densities(support, rows)
        densities[:, rows] = np.exp(np.maximum(logs - logs.max(axis=0), -300))
    shares, penalty = sample.weights / sample.weights.sum(), penalty / sample.weights.sum()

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
    y: Any,
    size: Any = None,
    family: str = "Normal",
    *,
    weights: Any = None,
    zero_truncated: bool = False,
    support: Any = None,
    df: int = 5,
    penalty: float = 1.0,
) -> Deconvolution:
    """A smooth prior on a grid, by Efron's g-modelling.

    The masses are proportional to exp(Q a), where Q is a natural spline basis, and `a` maximises the marginal log
    likelihood less penalty * ||a||.

    Parameters
    ----------
    y, size, family, weights, zero_truncated
        As in `npmle`.
    support : array_like, optional
        The grid, in rising order. The spline runs over the points' ranks, so a grid even in log(theta) gives a spline
        in log(theta). By default, 100 to 500 points over the range of the studies' own estimates, even in theta
        (Normal), arcsin(sqrt(theta)) (Binomial), sqrt(theta) (Poisson) or log(theta) (Exponential).
    df : int
        The spline's degrees of freedom (Efron's p).
    penalty : float
        Efron's c0, zero or more. It pulls the masses towards being equal.

    Examples
    --------
    >>> fit = deconvolve([0, 1, 2, 2, 5, 9], 20, "Binomial")
    >>> fit.predict(4, 14).shape
    (1, 8)
    """
    sample, labels = read_sample(y, size, family, weights, zero_truncated)
    distinct = sample.distinct()
    points = _default_support(distinct) if support is None else _read_support(support, sample)
    if support is not None:
        require_possible(sample, points, "y", "widen support")
    df = checks.as_count(df, "df", minimum=1, maximum=points.size - 1)
    penalty = checks.as_number(penalty, "penalty")
    if penalty < 0:
        raise ValueError(f"penalty: is {penalty:g}; pass zero or more.")
    if support is None:
        warn_of_runaway_rates(sample, "deconvolve")
    basis = spline_basis(points.size, df)
    coefficients, converged = _maximise(distinct, points, basis, penalty)
    if not converged:
        warn("deconvolve: the fit did not reach a maximum; raise penalty or lower df.", ConvergenceWarning)
    mass = special.softmax(basis @ coefficients)
    fitted = log_likelihood(distinct, points, mass)
    return Deconvolution(points, mass, fitted, converged, sample, labels, coefficients, penalty)
