"""The search for the most likely of all priors, by Wang's constrained Newton method.

A prior maximises the likelihood if and only if its gradient function, the studies' average of f(y | theta) / f(y), is
at most 1 for every theta. Each step adds that function's local maxima to the support, and moves the masses by
non-negative least squares. Points are held in rising order, on the kernel's stable scale.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from bayesgof_py.ebayes.priors.sample import Sample
from bayesgof_py.rbase.types import FloatArray

Prior = tuple[FloatArray, FloatArray]  # points and masses

BLOCK_ROWS = 384
CACHED_CELLS = 10_000_000
# Lattice steps, each a sixth to a third of a study's width, scanned on either side of its peak.
SCANNED = 14
# Distances, in lattice steps, within which points are tried as one.
MERGE_RADII = (0.5, 0.05, 0.002)
# exp() is slow where its result underflows, and likelihoods this small count for nothing.
LOG_NEGLIGIBLE = -200.0
WINDOW = 150  # the most masses that move together
RIDGE = 1e-13


class Solver:
    """For pooled studies, and points of at most `ceiling`."""

    def __init__(self, sample: Sample, ceiling: float = np.inf) -> None:
        # Steps double from one class of studies to the next, so that studies share most of their lattice points.
        finest = sample.widths.min()
        steps = finest / 3 * 2 ** np.floor(np.log2(sample.widths / finest) + 1e-9)
        order = np.lexsort((sample.centres, steps))
        self.sample, self.steps, self.ceiling = sample.take(order), steps[order], ceiling
        self.shares = self.sample.weights / self.sample.weights.sum()
        self.centres = np.minimum(self.sample.centres, ceiling)
        self.origin, self.ends = self.centres[0], (self.centres.min(), self.centres.max())
        self.log_peaks = self.sample.log_ratios(sample.kernel.from_stable(self.centres)) if ceiling < np.inf else None
        # The gradient can peak only where some study's likelihood is concave, which is near that study's own peak.
        anchors = np.unique(self._cells(1))
        lattice = np.unique((anchors.real[:, None] + np.arange(-SCANNED, SCANNED + 1)) * anchors.imag[:, None])
        self.grid = np.unique(np.clip(self.origin + lattice, *self.ends))
        # A block's likelihoods are computed only at the points that they reach. A long grid calls for short blocks.
        self.block_rows = min(BLOCK_ROWS, max(32, 2**19 // self.grid.size))
        starts, reach = np.arange(0, order.size, self.block_rows), sample.kernel.reach * self.sample.widths
        self.spans = (
            np.minimum.reduceat(self.centres - reach, starts),
            np.maximum.reduceat(self.centres + reach, starts),
        )

    @cached_property
    def _on_grid(self) -> list[tuple[slice, slice, FloatArray]] | None:
        """The blocks at the grid, which every step scans, if they take little memory."""
        reached = np.diff(np.searchsorted(self.grid, self.spans), axis=0).sum()
        return list(self._blocks(self.grid)) if reached * self.block_rows <= CACHED_CELLS else None

    def _cells(self, steps: float) -> np.ndarray:
        """Each study's nearest point on a lattice of so many of its steps, as number + 1j * spacing."""
        return np.round((self.centres - self.origin) / (steps * self.steps)) + 1j * steps * self.steps

    def _blocks(self, points: FloatArray) -> Iterator[tuple[slice, slice, FloatArray]]:
        """Runs of points and of studies, with the likelihoods there, each scaled to a peak of 1."""
        theta = self.sample.kernel.from_stable(points)[:, None]
        (firsts, lasts), size = np.searchsorted(points, self.spans), self.block_rows
        for block in np.flatnonzero(firsts < lasts).tolist():
            near, rows = slice(firsts[block], lasts[block]), slice(block * size, (block + 1) * size)
            logs = self.sample.log_ratios(theta[near], rows)
            if self.log_peaks is not None:
                logs -= self.log_peaks[rows]
            yield near, rows, np.exp(np.maximum(logs, LOG_NEGLIGIBLE, out=logs), out=logs)

    def marginal(self, points: FloatArray, mass: FloatArray) -> FloatArray:
        total = np.zeros(self.shares.size)
        for near, rows, densities in self._blocks(points):
            total[rows] = mass[near] @ densities
        return total

    def gradient(self, points: FloatArray, marginal: FloatArray) -> FloatArray:
        """Less 1, at points in any order."""
        ordered, position = np.unique(points, return_inverse=True)
        total, ratios = np.zeros(ordered.size), self.shares / marginal
        for near, rows, densities in (points is self.grid and self._on_grid) or self._blocks(ordered):
            total[near] += densities @ ratios[rows]
        return total[position] - 1

    def binned(self) -> Sample:
        """Far fewer studies with nearly the same likelihood: the means of those alike in peak and width."""
        cells, classes = self._cells(1), np.floor(4 * np.log2(self.sample.widths / self.sample.widths.min()) + 1e-9)
        which = np.unique(cells.real + 1j * classes, return_inverse=True)[1]
        y, size, weights = (
            np.bincount(which, self.sample.weights * values) for values in (self.sample.y, self.sample.size, 1)
        )
        return replace(self.sample, y=y / weights, size=size / weights, weights=weights.astype(float))

    def _start(self, steps: int) -> Prior:
        """The maximum for the binned studies if they are far fewer, or else a histogram with a point near each peak."""
        if self.shares.size > 4 * BLOCK_ROWS and (binned := self.binned()).y.size < self.shares.size / 4:
            coarse = Solver(binned, self.ceiling)
            return coarse._climb(coarse._start(steps), 1e-5, steps)[0]
        cells = self._cells(6)
        points, which = np.unique(np.clip(self.origin + cells.real * cells.imag, *self.ends), return_inverse=True)
        return points, np.bincount(which, self.shares).astype(float)

    def _position(self, points: FloatArray) -> FloatArray:
        return np.interp(points, self.grid, np.arange(self.grid.size))

    def _summits(self, marginal: FloatArray, support: FloatArray | None = None) -> tuple[FloatArray, FloatArray]:
        """The gradient's local maxima and their heights: found on the grid, then sharpened by parabolas.

        Given the support, the search is thorough: finer around those points, where two maxima may share a cell.
        """
        grid = self.grid
        if support is not None:
            between = np.unique(np.round(8 * self._position(support))[:, None] + np.arange(-8, 9)) / 8
            grid = np.union1d(grid, np.interp(between, np.arange(grid.size), grid))
        heights = self.gradient(grid, marginal)
        padded = np.concatenate([[-np.inf], heights, [-np.inf]])
        tops = np.flatnonzero((heights > padded[:-2]) & (heights >= padded[2:]))
        around = np.clip(tops + np.array([[-1], [0], [1]]), 0, grid.size - 1)
        x, value, columns = grid[around], heights[around], np.arange(tops.size)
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

    def _move(self, points: FloatArray, mass: FloatArray, marginal: FloatArray) -> None:
        """One Newton step for these masses, in place. Maximising log likelihood - sum(mass) makes them sum to 1."""
        from scipy.linalg import cholesky, solve_triangular
        from scipy.optimize import nnls

        roots = np.sqrt(self.shares)
        curvature, slope = np.zeros((mass.size, mass.size)), np.full(mass.size, -1.0)
        for near, rows, scores in self._blocks(points):
            scores *= roots[rows] / marginal[rows]
            curvature[near, near] += scores @ scores.T
            slope[near] += scores @ roots[rows]
        scale = np.sqrt(np.diag(curvature) + RIDGE)
        factor = cholesky(curvature / np.outer(scale, scale) + RIDGE * np.eye(mass.size))
        target = factor @ (mass * scale) + solve_triangular(factor, slope / scale, trans="T")
        move = nnls(factor, target, maxiter=100 * mass.size)[0] / scale - mass
        change = self.marginal(points, move) / marginal
        # At the maximum no marginal is below its study's share, and Newton's method is slow to climb back from there.
        floor = np.minimum(1, self.shares / marginal) / 4 - 1
        for length in 0.5 ** np.arange(40):
            step = length * change
            if (step > floor).all() and self.shares @ (np.log1p(step) - step) >= -0.75 * length * slope @ move - 1e-15:
                mass += length * move
                marginal *= 1 + step
                return

    def _reweigh(self, points: FloatArray, mass: FloatArray, marginal: FloatArray, turn: int = 0) -> Prior:
        """Better masses, with `marginal` to match. Many move a window at a time, and the seams shift each `turn`."""
        seams = range(WINDOW // (1 + turn % 2), mass.size, WINDOW) if mass.size > WINDOW else []
        for some_points, some_mass in zip(np.split(points, seams), np.split(mass, seams), strict=True):
            self._move(some_points, some_mass, marginal)
        marginal /= mass.sum()
        return points[mass > 0], mass[mass > 0] / mass.sum()

    def _climb(self, prior: Prior, tolerance: float, steps: int) -> tuple[Prior, float]:
        """A prior and its largest gradient, once that is within `tolerance` or after `steps` steps."""
        marginal = self.marginal(*prior)
        for turn in range(steps + 1):
            if turn < steps:
                summits, heights = self._summits(marginal)
            if turn == steps or heights.max() <= tolerance:
                summits, heights = self._summits(marginal, prior[0])
                if turn == steps or heights.max() <= tolerance:
                    break
            points = np.union1d(prior[0], summits[heights > 0])
            mass = np.zeros(points.size)
            mass[np.searchsorted(points, prior[0])] = prior[1]
            prior = self._reweigh(points, mass, marginal, turn)
        return prior, float(heights.max())

    def _merged(self, points: FloatArray, mass: FloatArray, radius: float) -> Prior:
        """Each run of points within `radius` lattice steps of the next, moved to its centre of mass."""
        group = np.cumsum(np.diff(self._position(points), prepend=-np.inf) > radius) - 1
        total = np.bincount(group, mass).astype(float)
        centres = np.clip(np.bincount(group, mass * points) / total, *self.ends)
        return self._reweigh(centres, total, self.marginal(centres, total))

    def solve(self, tolerance: float, steps: int, *, tidy: bool = True) -> tuple[Prior, float]:
        """The method closes in on a point from both sides, so such pairs are merged if that stays within tolerance."""
        best = self._climb(self._start(steps), tolerance, steps)
        for attempt, radius in enumerate(MERGE_RADII if tidy and best[1] <= tolerance else ()):
            if attempt:
                best = min(best, self._climb(best[0], tolerance / 100**attempt, 10), key=lambda found: found[1])
            merged = self._climb(self._merged(*best[0], radius), tolerance, 0)
            if merged[1] <= tolerance:
                return merged
        return best


def _vertex(x: FloatArray, value: FloatArray) -> FloatArray:
    """The top of the parabola through each column's three points; a point well inside where there is none."""
    left, right = x[1] - x[0], x[2] - x[1]
    rise, fall = (value[1] - value[0]) * right, (value[1] - value[2]) * left
    shift = np.divide(rise * right - fall * left, 2 * (rise + fall), out=np.zeros(left.size), where=rise + fall > 0)
    return x[1] + np.where(shift == 0, (right - left) / 4, shift)
