"""Posteriors under a DS prior by accurate integration, for many studies at once."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bayesgof_py.ds.model import Prior
from bayesgof_py.ds.posterior import quadrature
from bayesgof_py.rbase.checks import FloatArray
from bayesgof_py.studies.rows import row_blocks

Rows = NDArray[np.intp]

NODES = 8
ROUGH_NODES = 3  # enough to judge an error of a tenth of a standard deviation
_GOLDEN = (np.sqrt(5) - 1) / 2
_NEGLIGIBLE_MASS = 1e-7


@functools.lru_cache(maxsize=4)
def _breaks(prior: Prior) -> FloatArray:
    return quadrature.prior_breaks(prior)


class Posteriors:
    """The densities proportional to law(a_i, b_i) d(G(theta)). With (a, b) = g that is the prior itself.

    Methods that take `rows` evaluate the posterior of study `rows[i]` at the i-th value.
    """

    def __init__(self, prior: Prior, a: FloatArray, b: FloatArray, nodes: int = NODES) -> None:
        self.prior, self.law, self.a, self.b = prior, prior.law, a, b
        self.points, self.weights = quadrature.gauss_rule(nodes)
        self.centre = self.law.line_mode(a, b)
        self.edges = quadrature.panel_edges(self.law, a, b, _breaks(prior))
        widths = np.diff(self.edges, axis=1)
        self.owner, column = np.nonzero(widths)
        # Node arrays have a column for each panel that is not empty.
        self.offsets = self.edges[self.owner, column] + self.points[:, None] * widths[self.owner, column]
        self.heights = self._height(self.offsets, self.owner)
        self.masses = self.heights * self.weights[:, None] * widths[self.owner, column]
        self.panel_mass = np.zeros_like(widths)
        self.panel_mass[self.owner, column] = self.masses.sum(axis=0)
        self.total = self.panel_mass.sum(axis=1)

    def _height(self, offset: FloatArray, rows: Rows) -> FloatArray:
        """The unnormalised density on the line."""
        height = np.exp(-self.law.line_drop(offset, self.a[rows], self.b[rows]))
        if self.prior.d.flat:
            return height
        return height * self.prior.d.floored(self.law.line_cdf(self.centre[rows] + offset, *self.prior.g))

    def _mass_between(self, low: FloatArray, high: FloatArray, rows: Rows) -> FloatArray:
        return self.weights @ self._height(low + self.points[:, None] * (high - low), rows) * (high - low)

    def _average(self, values: FloatArray) -> FloatArray:
        return np.bincount(self.owner, (values * self.masses).sum(axis=0), len(self.a)) / self.total

    def expect(self, function: Callable[[FloatArray], FloatArray]) -> FloatArray:
        return self._average(function(self.law.from_line(self.centre[self.owner] + self.offsets)))

    def mean_and_sd(self) -> tuple[FloatArray, FloatArray]:
        if self.prior.d.flat:
            return self.law.mean(self.a, self.b), self.law.sd(self.a, self.b)
        theta = self.law.from_line(self.centre[self.owner] + self.offsets)
        mean = self._average(theta)
        return mean, np.sqrt(self._average((theta - mean[self.owner]) ** 2))

    @functools.cached_property
    def mean_of_d(self) -> FloatArray:
        """E[d(G(theta))] under each conjugate posterior: the DS marginal likelihood over the conjugate one."""
        conjugate = np.exp(-self.law.line_drop(self.offsets, self.a[self.owner], self.b[self.owner]))
        return 1 / self._average(conjugate / np.maximum(self.heights, np.finfo(float).tiny))

    def logpdf(self, theta: FloatArray, rows: Rows) -> FloatArray:
        inside = np.clip(theta, *self.law.support)
        d = self.prior.d.floored(self.law.cdf(inside, *self.prior.g))
        log_density = self.law.logpdf(inside, self.a[rows], self.b[rows]) + np.log(d / self.mean_of_d[rows])
        # The laws stand in a huge number for log(0).
        log_density = np.where(np.abs(log_density) > 1e200, np.copysign(np.inf, log_density), log_density)
        return np.where((theta < inside) | (theta > inside), -np.inf, log_density)

    @functools.cached_property
    def _mass_below(self) -> FloatArray:
        return np.cumsum(self.panel_mass, axis=1) - self.panel_mass

    def cdf(self, theta: FloatArray, rows: Rows, upper: bool = False) -> FloatArray:
        edges = self.edges[rows]
        offset = self.law.to_line(np.clip(theta, *self.law.support)) - self.centre[rows]
        offset = np.clip(offset, edges[:, 0], edges[:, -1])
        panel = (edges[:, 1:-1] < offset[:, None]).sum(axis=1)
        if upper:
            beyond = (self.panel_mass[rows] * (np.arange(edges.shape[1] - 1) > panel[:, None])).sum(axis=1)
            mass = beyond + self._mass_between(offset, self.edges[rows, panel + 1], rows)
        else:
            mass = self._mass_below[rows, panel] + self._mass_between(self.edges[rows, panel], offset, rows)
        return np.clip(mass / self.total[rows], 0, 1)

    def ppf(self, q: FloatArray, rows: Rows) -> FloatArray:
        """For q strictly between 0 and 1: Newton's method inside the right panel, with bisection as a guard."""
        target = q * self.total[rows]
        panel = (self._mass_below[rows, 1:] < target[:, None]).sum(axis=1)
        left, mass = self.edges[rows, panel], np.maximum(self.panel_mass[rows, panel], np.finfo(float).tiny)
        low, high = left.copy(), self.edges[rows, panel + 1]
        wanted, tolerance = np.minimum(target - self._mass_below[rows, panel], mass), 1e-6 * (high - low)
        offset = low + (high - low) * wanted / mass
        moving = np.arange(len(q))
        for _ in range(60):
            at = offset[moving]
            excess = self._mass_between(left[moving], at, rows[moving]) - wanted[moving]
            low[moving], high[moving] = np.where(excess < 0, at, low[moving]), np.where(excess > 0, at, high[moving])
            newton = at - excess / np.maximum(self._height(at, rows[moving]), 1e-300)
            bracketed = (low[moving] <= newton) & (newton <= high[moving])
            offset[moving] = np.where(bracketed, newton, (low[moving] + high[moving]) / 2)
            # Newton's error is about the square of its last step.
            moving = moving[np.abs(offset[moving] - at) > np.where(bracketed, 1, 1e-5) * tolerance[moving]]
            if not len(moving):
                break
        return self.law.from_line(self.centre[rows] + offset)

    def quantile(self, q: float) -> FloatArray:
        return self.ppf(np.full(len(self.a), q), np.arange(len(self.a)))

    def mode(self) -> FloatArray:
        """The highest point of each density of theta: the best node, refined by golden sections."""
        conjugate_mode = self.law.mode(self.a, self.b)
        if self.prior.d.flat:
            return conjugate_mode
        rows = np.arange(len(self.a))

        def log_density(offset: FloatArray, height: FloatArray, owner: Rows) -> FloatArray:
            return np.log(np.maximum(height, 1e-300)) - self.law.log_jacobian(self.centre[owner] + offset)

        # A pole of g does not count as the mode where d leaves it no mass.
        matters = self.masses.sum(axis=0) > _NEGLIGIBLE_MASS * self.total[self.owner]
        owner, offsets = self.owner[matters], self.offsets[:, matters]
        level = log_density(offsets, self.heights[:, matters], owner).T.ravel()
        owner, offsets = np.repeat(owner, len(self.points)), offsets.T.ravel()
        first, last = np.searchsorted(owner, rows), np.searchsorted(owner, rows, side="right") - 1
        peaks = np.flatnonzero(level == np.maximum.reduceat(level, first)[owner])
        best = peaks[np.searchsorted(owner[peaks], rows)]
        low, high = offsets[np.maximum(best - 1, first)], offsets[np.minimum(best + 1, last)]
        offset = _golden_maximum(lambda x: log_density(x, self._height(x, rows), rows), low, high)
        theta = self.law.from_line(self.centre + offset)
        # A density that rises all the way to an end of the support has its mode there.
        bottom, top = self.law.support
        theta = np.where((best == first) & (self.a <= 1) & np.isfinite(bottom), bottom, theta)
        return np.where((best == last) & (self.b <= 1) & np.isfinite(top), top, theta)


def _golden_maximum(function: Callable[[FloatArray], FloatArray], low: FloatArray, high: FloatArray) -> FloatArray:
    best = low + _GOLDEN * (high - low)
    best_value = function(best)
    for _ in range(30):
        trial = low + high - best
        value = function(trial)
        better = value > best_value
        loser = np.where(better, best, trial)
        best, best_value = np.where(better, trial, best), np.maximum(value, best_value)
        low, high = np.where(loser < best, loser, low), np.where(loser < best, high, loser)
    return best


def by_block(
    prior: Prior,
    a: FloatArray,
    b: FloatArray,
    compute: Callable[[Posteriors], tuple[FloatArray, ...]],
    nodes: int = NODES,
) -> list[FloatArray]:
    """`compute` over blocks of studies, so that memory stays bounded however many there are."""
    columns = quadrature.most_edges(prior.law, _breaks(prior)) * nodes // 4
    parts = [compute(Posteriors(prior, a[rows], b[rows], nodes)) for rows in row_blocks(len(a), columns)]
    return [np.concatenate(column) for column in zip(*parts, strict=True)]


@dataclass(frozen=True, eq=False)
class Summaries:
    mean: FloatArray
    sd: FloatArray
    mode: FloatArray
    median: FloatArray
    lower: FloatArray
    upper: FloatArray


def summarise(prior: Prior, a: FloatArray, b: FloatArray, level: float) -> Summaries:
    """With the equal-tailed credible interval at `level`."""
    tail = (1 - level) / 2
    return Summaries(
        *by_block(prior, a, b, lambda p: (*p.mean_and_sd(), p.mode(), *map(p.quantile, (0.5, tail, 1 - tail))))
    )


def prior_mean(prior: Prior) -> float:
    return float(Posteriors(prior, np.array(prior.g[:1]), np.array(prior.g[1:])).mean_and_sd()[0][0])
