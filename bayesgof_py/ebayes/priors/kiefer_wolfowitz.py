"""Kiefer and Wolfowitz's nonparametric maximum-likelihood prior, by Wang's constrained Newton method.

A prior maximises the likelihood if and only if its gradient function, the studies' average of
f(y | theta) / f(y), is at most 1 for every theta. Each step adds that function's local maxima to the support, and
moves the masses by non-negative least squares. Points are held on the kernel's stable scale.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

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

CACHED_CELLS = 30_000_000
# Lattice steps, each a sixth to a third of a study's width, scanned on either side of its peak.
REACH = 14
# Distances, in lattice steps, within which points are tried as one.
MERGE_RADII = (0.5, 0.05, 0.002)
# exp() is slow where its result underflows, and likelihoods this small count for nothing.
LOG_NEGLIGIBLE = -200.0


@dataclass(frozen=True, eq=False, repr=False)
class NPMLE(DiscretePrior):
    """The maximum-likelihood prior: a `DiscretePrior` with the evidence that it is the maximum.

    Attributes
    ----------
    max_gradient : float
        The largest value of `gradient`, which is zero at the maximum. No prior has a log likelihood more than
        k * max_gradient above this one's, for k studies.
    """

    max_gradient: float

    def gradient(self, theta: Any) -> FloatArray:
        """The slope of the log likelihood per study as mass moves to each `theta`: mean(f(y | theta) / f(y)) - 1."""
        points = checks.as_vector(theta, "theta")
        self._sample.require_in_domain(points, "theta")
        likelihood = _Likelihood(self._sample.distinct())
        stable = likelihood.kernel.stable
        return likelihood.gradient(stable(points), self.mass @ likelihood.at(stable(self.support)))

    def _heading(self) -> str:
        return f"NPMLE ({self._describe()}); largest gradient {self.max_gradient:.1e}; 95% intervals"

    def _draw_prior(self, ax: "Axes") -> None:
        (dots,) = ax.plot(self.support, self.mass, "o", markersize=4, label="NPMLE", clip_on=False)
        ax.vlines(self.support, 0, self.mass, color=dots.get_color())
        ax.set_ylabel("prior mass")


class _Likelihood:
    """The studies' likelihoods, each scaled to a peak of 1."""

    def __init__(self, sample: Sample) -> None:
        self.sample, self.kernel = sample, sample.kernel
        self.shares = sample.weights / sample.weights.sum()
        self.log_peak = self.kernel.log_density(sample.y, sample.size, sample.peaks)

    def at(self, points: FloatArray, rows: slice = slice(None)) -> FloatArray:
        logs = self.sample.log_densities(self.kernel.from_stable(points), rows) - self.log_peak[rows]
        return np.exp(np.maximum(logs, LOG_NEGLIGIBLE, out=logs), out=logs)

    def gradient(self, points: FloatArray, marginal: FloatArray) -> FloatArray:
        ratios = self.shares / marginal
        return np.sum([self.at(points, rows) @ ratios[rows] for rows in self.sample.blocks(points.size)], axis=0) - 1


class _Solver(_Likelihood):
    def __init__(self, sample: Sample) -> None:
        super().__init__(sample)
        self.centres = self.kernel.stable(sample.peaks)
        self.steps = 2 ** np.floor(np.log2(self.kernel.width(sample.size) / 3))
        # The gradient can peak only where some study's likelihood is concave, which is near that study's own peak.
        # Steps are powers of two, so that studies share most of their lattice points.
        anchors = np.unique(np.round(self.centres / self.steps) + 1j * self.steps)
        lattice = (anchors.real[:, None] + np.arange(-REACH, REACH + 1)) * anchors.imag[:, None]
        self.grid = np.unique(np.clip(lattice, self.centres.min(), self.centres.max()))
        self.on_grid = self.at(self.grid) if self.grid.size * sample.y.size <= CACHED_CELLS else None

    def start(self) -> tuple[FloatArray, FloatArray]:
        """A histogram of the studies' peaks, coarse but with a point near each."""
        coarse = 8 * self.steps
        rounded = np.clip(np.round(self.centres / coarse) * coarse, self.grid[0], self.grid[-1])
        points, which = np.unique(rounded, return_inverse=True)
        return points, np.bincount(which, self.shares).astype(float)

    def position(self, points: FloatArray) -> FloatArray:
        return np.interp(points, self.grid, np.arange(self.grid.size))

    def summits(self, marginal: FloatArray, support: FloatArray | None = None) -> tuple[FloatArray, FloatArray]:
        """The gradient's local maxima and their heights: found on the grid, then sharpened by parabolas.

        Given the support, the search is thorough: finer around those points, where two maxima may share a cell.
        """
        grid = self.grid
        heights = self.gradient(grid, marginal) if self.on_grid is None else self.on_grid @ (self.shares / marginal) - 1
        if support is not None:
            between = np.unique(np.round(4 * self.position(support))[:, None] + np.arange(-5, 6)) / 4
            finer = np.interp(between, np.arange(grid.size), grid)
            grid, first = np.unique(np.append(grid, finer), return_index=True)
            heights = np.append(heights, self.gradient(finer, marginal))[first]
        padded = np.concatenate([[-np.inf], heights, [-np.inf]])
        tops = np.flatnonzero((heights > padded[:-2]) & (heights >= padded[2:]))
        around = np.clip(tops + np.array([[-1], [0], [1]]), 0, grid.size - 1)
        x, value = grid[around], heights[around]
        columns = np.arange(tops.size)
        for _ in range(2 if support is None else 5):
            trial = _vertex(x, value)
            x, value = np.vstack([x, trial]), np.vstack([value, self.gradient(trial, marginal)])
            # Keep the best point so far between its nearest neighbours.
            best = value.argmax(axis=0)
            offset = x - x[best, columns]
            left = np.where((offset < 0).any(axis=0), np.where(offset < 0, offset, -np.inf).argmax(axis=0), best)
            right = np.where((offset > 0).any(axis=0), np.where(offset > 0, offset, np.inf).argmin(axis=0), best)
            x, value = x[[left, best, right], columns], value[[left, best, right], columns]
        return x[1], value[1]

    def newton_step(self, densities: FloatArray, mass: FloatArray) -> FloatArray:
        """Better masses for the same points."""
        from scipy.optimize import nnls

        marginal = mass @ densities
        # The quadratic model of the log likelihood, made homogeneous so that the masses may be normalised afterwards.
        design = np.ones((mass.size, marginal.size + 1))
        design[:, :-1] = (densities / marginal - 2) * np.sqrt(self.shares)
        target = np.zeros(marginal.size + 1)
        target[-1] = 1
        proposal = nnls(design.T, target, maxiter=100 * mass.size)[0]
        move = proposal / proposal.sum() - mass
        change = move @ densities / marginal
        # At the maximum no marginal is below its study's share, and Newton's method is slow to climb back from there.
        floor = np.minimum(1, self.shares / marginal) / 4 - 1
        for length in 0.5 ** np.arange(40):
            step = length * change
            if (step > floor).all() and self.shares @ np.log1p(step) >= self.shares @ step / 4 - 1e-15:
                return mass + length * move
        return mass

    def maximise(
        self, points: FloatArray, mass: FloatArray, tolerance: float, steps: int
    ) -> tuple[FloatArray, FloatArray, float]:
        """Points, masses and the largest gradient, once that is within `tolerance` or after `steps` steps."""
        densities = self.at(points)
        for _ in range(steps):
            marginal = mass @ densities
            summits, heights = self.summits(marginal)
            if heights.max() <= tolerance:
                summits, heights = self.summits(marginal, points)
                if heights.max() <= tolerance:
                    return points, mass, heights.max()
            new = summits[(heights > 0) & ~np.isin(summits, points)]
            if new.size:
                points, densities = np.append(points, new), np.vstack([densities, self.at(new)])
            mass = self.newton_step(densities, np.append(mass, np.zeros(new.size)))
            kept = mass > 0
            points, densities, mass = points[kept], densities[kept], mass[kept]
        return points, mass, self.summits(mass @ densities, points)[1].max()

    def merged(self, points: FloatArray, mass: FloatArray, radius: float) -> tuple[FloatArray, FloatArray]:
        """Each run of points within `radius` lattice steps of the next, moved to its centre of mass."""
        order = np.argsort(points)
        points, mass = points[order], mass[order]
        position = self.position(points)
        group = np.cumsum(np.diff(position, prepend=position[0]) > radius)
        total = np.bincount(group, mass).astype(float)
        return np.clip(np.bincount(group, mass * points) / total, self.grid[0], self.grid[-1]), total

    def solve(self, tolerance: float, steps: int) -> tuple[FloatArray, FloatArray, float]:
        """The method closes in on a point from both sides, so such pairs are merged if that stays within tolerance."""
        best = self.maximise(*self.start(), tolerance, steps)
        if best[2] > tolerance:
            return best
        for attempt, radius in enumerate(MERGE_RADII):
            if attempt:
                closer = self.maximise(*best[:2], tolerance / 100**attempt, 10)
                best = closer if closer[2] < best[2] else best
            points, mass = self.merged(*best[:2], radius)
            mass = self.newton_step(self.at(points), mass)
            tidy = self.maximise(points[mass > 0], mass[mass > 0], tolerance, 0)
            if tidy[2] <= tolerance:
                return tidy
        return best


def _vertex(x: FloatArray, value: FloatArray) -> FloatArray:
    """The top of the parabola through each column's three points; a point well inside where there is none."""
    left, right = x[1] - x[0], x[2] - x[1]
    rise, fall = (value[1] - value[0]) * right, (value[1] - value[2]) * left
    shift = np.divide(rise * right - fall * left, 2 * (rise + fall), out=np.zeros(left.size), where=rise + fall > 0)
    return x[1] + np.where(shift == 0, (right - left) / 4, shift)


def npmle(
    y: Any,
    size: Any = None,
    family: str = "Normal",
    *,
    weights: Any = None,
    zero_truncated: bool = False,
    tolerance: float = 1e-8,
    max_steps: int = 200,
) -> NPMLE:
    """The prior of highest marginal likelihood among all distributions (Kiefer and Wolfowitz).

    It is discrete, and its points are not confined to a grid. Its posterior means are good; its credible intervals
    are too short, since they end at those few points. With waiting times it overrates the shortest, and warns.

    Parameters
    ----------
    y : array_like, shape (k,)
        Estimates, successes, counts or waiting times.
    size : float or array_like, shape (k,)
        Normal: standard errors. Binomial: trials. Poisson and Exponential: exposures that multiply the rate, 1 if
        left out.
    family : {"Normal", "Binomial", "Poisson", "Exponential"}
    weights : array_like, shape (k,), optional
        How many studies each row stands for.
    zero_truncated : bool
        Poisson counts of zero could not be seen. The prior is then that of the units which were seen.
    tolerance : float
        The fit has converged when `max_gradient` is at most this.
    max_steps : int
        Newton steps allowed. If they run out, a `ConvergenceWarning` says so.

    Examples
    --------
    >>> fit = npmle(range(8), family="Poisson", weights=[7840, 1317, 239, 42, 14, 4, 4, 1])
    >>> fit.mean[:3].round(3)
    array([0.168, 0.363, 0.53 ])
    """
    sample, labels = read_sample(y, size, family, weights, zero_truncated)
    tolerance = checks.as_positive(tolerance, "tolerance")
    max_steps = checks.as_count(max_steps, "max_steps", minimum=1)
    warn_of_runaway_rates(sample, "npmle")
    distinct = sample.distinct()
    points, mass, gradient = _Solver(distinct).solve(tolerance, max_steps)
    converged = bool(gradient <= tolerance)
    if not converged:
        warn(
            f"npmle: the largest gradient is {gradient:.2g} after max_steps={max_steps}, above "
            f"tolerance={tolerance:g}; allow more steps or a wider tolerance.",
            ConvergenceWarning,
        )
    order = np.argsort(points)
    support, mass = sample.kernel.from_stable(points[order]), mass[order] / mass.sum()
    require_possible(sample, support, "y", "give it a weight above zero, or remove it")
    return NPMLE(
        support, mass, log_likelihood(distinct, support, mass), converged, sample, labels, max(0.0, float(gradient))
    )
