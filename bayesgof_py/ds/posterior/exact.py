"""Posteriors under a DS prior by accurate integration, for many studies at once."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bayesgof_py.ds.model import Prior
from bayesgof_py.ds.posterior import peaks, quadrature
from bayesgof_py.rbase.types import BoolArray, FloatArray
from bayesgof_py.studies.conjugates import NORMAL
from bayesgof_py.studies.rows import row_blocks

Rows = NDArray[np.intp]

NODES = 8
ROUGH_NODES = 3  # enough to judge an error of a tenth of a standard deviation
_STUDIES_PER_BLOCK = 4096
_NEGLIGIBLE_MASS = 1e-7
_RIVAL = 0.3  # a peak whose best node is within this of the highest, in log density, may be the mode
_TINY = np.finfo(float).tiny
_BESIDE = np.array([[-1], [0], [1]])


@functools.lru_cache(maxsize=4)
def _breaks(prior: Prior) -> FloatArray:
    return quadrature.prior_breaks(prior)


@functools.lru_cache(maxsize=4)
def _to_powers(nodes: int) -> FloatArray:
    """Turns values at a panel's nodes into a polynomial's coefficients, lowest power first."""
    return np.linalg.inv(np.vander(quadrature.gauss_rule(nodes)[0], increasing=True)).astype(float)


class Posteriors:
    """The densities proportional to law(a_i, b_i) d(G(theta)). With (a, b) = g that is the prior itself.

    Methods that take `rows` evaluate the posterior of study `rows[i]` at the i-th value. Like studies form a group,
    and share its nodes. An offset is a distance on the law's line from the group's origin.
    """

    def __init__(self, prior: Prior, a: FloatArray, b: FloatArray, nodes: int = NODES) -> None:
        self.prior, self.law, self.a, self.b = prior, prior.law, a, b
        self.points, self.weights = quadrature.gauss_rule(nodes)
        self.group, self.origin, self.edges = quadrature.shared_panels(self.law, a, b, _breaks(prior))
        self.shift = self.origin[self.group] - self.law.line_mode(a, b)
        # These have a row for each group and a column for each node.
        widths = np.diff(self.edges)[:, :, None]
        self.offsets = (self.edges[:, :-1, None] + widths * self.points).reshape(len(widths), -1)
        self.rule = (widths * self.weights).reshape(self.offsets.shape)
        self.d = np.empty(self.offsets.shape)
        for some in row_blocks(*self.d.shape):
            self.d[some] = self._d(self.origin[some, None] + self.offsets[some])

    def _d(self, x: FloatArray) -> FloatArray:
        return np.ones(x.shape) if self.prior.d.flat else self.prior.d.floored(self.law.line_cdf(x, *self.prior.g))

    def _drop(self, offset: FloatArray, rows: Rows) -> FloatArray:
        return self.law.line_drop(offset + self.shift[rows], self.a[rows], self.b[rows])

    def _height(self, offset: FloatArray, rows: Rows) -> FloatArray:
        """The unnormalised density on the line."""
        return np.exp(-self._drop(offset, rows)) * self._d(self.origin[self.group[rows]] + offset)

    def _mass_between(self, low: FloatArray, high: FloatArray, rows: Rows) -> FloatArray:
        return self.weights @ self._height(low + self.points[:, None] * (high - low), rows) * (high - low)

    def _drops_at(self, nodes: FloatArray) -> Iterator[tuple[slice, Rows, FloatArray]]:
        """In pieces that stay in the processor's cache: some studies, their groups, and `_drop` at those nodes."""
        for some in row_blocks(len(self.a), 2 * nodes.shape[1]):
            groups = self.group[some]
            offsets = nodes.take(groups, axis=0)
            offsets += self.shift[some, None]
            yield some, groups, self.law.line_drop(offsets, self.a[some, None], self.b[some, None])

    def _integrals(self, *integrands: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Each study's mass in each panel, and its mean of each function that is given at the nodes."""
        rule, ones = self.rule * self.d, np.ones(len(self.points))
        panels, sums = np.empty((len(self.a), self.edges.shape[1] - 1)), np.empty((len(integrands), len(self.a)))
        for some, groups, masses in self._drops_at(self.offsets):
            np.exp(np.negative(masses, out=masses), out=masses)
            masses *= rule.take(groups, axis=0)
            np.dot(masses.reshape(-1, len(ones)), ones, out=panels[some].reshape(-1))
            for row, integrand in zip(sums, integrands, strict=True):
                np.vecdot(masses, integrand.take(groups, axis=0), out=row[some])
        return panels, sums / panels.sum(axis=1)

    @functools.cached_property
    def _masses_and_moments(self) -> tuple[FloatArray, FloatArray]:
        """The moments are about the origin's theta, which is near enough to the mean to keep the variance's digits."""
        origin, from_line = self.origin[:, None], self.law.from_line
        gap = self.offsets if self.law is NORMAL else from_line(origin + self.offsets) - from_line(origin)
        return self._integrals(gap, gap * gap)

    @property
    def panel_mass(self) -> FloatArray:
        return self._masses_and_moments[0]

    @functools.cached_property
    def _mass_below(self) -> FloatArray:
        """At each edge, so that the last column is the whole mass."""
        below = np.zeros((len(self.a), self.edges.shape[1]))
        np.cumsum(self.panel_mass, axis=1, out=below[:, 1:])
        return below

    def expect(self, function: Callable[[FloatArray], FloatArray]) -> FloatArray:
        values = function(self.law.from_line(self.origin[:, None] + self.offsets))
        return self._integrals(np.where(self.rule > 0, values, 0.0))[1][0]

    def mean_and_sd(self) -> tuple[FloatArray, FloatArray]:
        if self.prior.d.flat:
            return self.law.mean(self.a, self.b), self.law.sd(self.a, self.b)
        first, second = self._masses_and_moments[1]
        return self.law.from_line(self.origin)[self.group] + first, np.sqrt(np.maximum(second - first * first, 0))

    @functools.cached_property
    def mean_of_d(self) -> FloatArray:
        """E[d(G(theta))] under each conjugate posterior: the DS marginal likelihood over the conjugate one."""
        return 1 / self._integrals(1 / self.d)[1][0]

    def logpdf(self, theta: FloatArray, rows: Rows) -> FloatArray:
        inside = np.clip(theta, *self.law.support)
        d = self.prior.d.floored(self.law.cdf(inside, *self.prior.g))
        log_density = self.law.logpdf(inside, self.a[rows], self.b[rows]) + np.log(d / self.mean_of_d[rows])
        # The laws stand in a huge number for log(0).
        log_density = np.where(np.abs(log_density) > 1e200, np.copysign(np.inf, log_density), log_density)
        return np.where((theta < inside) | (theta > inside), -np.inf, log_density)

    def cdf(self, theta: FloatArray, rows: Rows, upper: bool = False) -> FloatArray:
        groups = self.group[rows]
        edges = self.edges[groups]
        offset = self.law.to_line(np.clip(theta, *self.law.support)) - self.origin[groups]
        offset = np.clip(offset, edges[:, 0], edges[:, -1])
        panel = (edges[:, 1:-1] < offset[:, None]).sum(axis=1)
        if upper:
            beyond = (self.panel_mass[rows] * (np.arange(edges.shape[1] - 1) > panel[:, None])).sum(axis=1)
            mass = beyond + self._mass_between(offset, self.edges[groups, panel + 1], rows)
        else:
            mass = self._mass_below[rows, panel] + self._mass_between(self.edges[groups, panel], offset, rows)
        return np.clip(mass / self._mass_below[rows, -1], 0, 1)

    def _place_in_panel(self, share: FloatArray, panel: Rows, rows: Rows) -> FloatArray:
        """Where, from 0 to 1, the polynomial through a panel's heights has this share of its area."""
        count = len(self.points)
        nodes = self.group[rows] * self.d.shape[1] + panel * count + np.arange(count)[:, None]
        heights = np.exp(-self._drop(self.offsets.take(nodes), rows)) * self.d.take(nodes)
        powers = _to_powers(count) @ (heights / np.maximum(self.weights @ heights, _TINY))
        integrated, place = powers / np.arange(1, count + 1)[:, None], share
        for _ in range(4):
            area, height = integrated[-1] * place, powers[-1].copy()
            for power in range(count - 2, -1, -1):
                area += integrated[power]
                area *= place
                height *= place
                height += powers[power]
            place = np.clip(place - (area - share) / np.maximum(height, 1e-3), 0, 1)
        return place

    def ppf(self, q: FloatArray, rows: Rows) -> FloatArray:
        """For q strictly between 0 and 1: Newton's method inside the right panel, with bisection as a guard."""
        below, groups = self._mass_below.take(rows, axis=0), self.group[rows]
        target = q * below[:, -1]
        panel = (below[:, 1:] >= target[:, None]).argmax(axis=1)
        low, high = self.edges[groups, panel], self.edges[groups, panel + 1]
        mass, tolerance = np.maximum(self.panel_mass[rows, panel], _TINY), 1e-5 * (high - low)
        wanted = np.minimum(target - self._mass_below[rows, panel], mass)
        place = self._place_in_panel(wanted / mass, panel, rows)
        # From the panel's nearer edge, fewer nodes give the same digits.
        from_top = (place > 0.5) & (wanted > mass / 2)
        offset, edge, wanted = low + (high - low) * place, np.where(from_top, high, low), wanted - from_top * mass
        points, weights = quadrature.gauss_rule(max(len(self.points) - 2, 3))
        moving, points = np.arange(len(q)), np.append(points, 1)[:, None]
        for _ in range(60):
            at, start = offset[moving], edge[moving]
            heights = self._height(start + points * (at - start), rows[moving])
            excess = weights @ heights[:-1] * (at - start) - wanted[moving]
            low[moving], high[moving] = np.where(excess < 0, at, low[moving]), np.where(excess > 0, at, high[moving])
            newton = at - excess / np.maximum(heights[-1], 1e-300)
            bracketed = (low[moving] <= newton) & (newton <= high[moving])
            offset[moving] = np.where(bracketed, newton, (low[moving] + high[moving]) / 2)
            # Newton's error is about the square of its last step.
            moving = moving[np.abs(offset[moving] - at) > np.where(bracketed, 1, 1e-6) * tolerance[moving]]
            if not len(moving):
                break
        return self.law.from_line(self.origin[groups] + offset)

    def quantile(self, q: float) -> FloatArray:
        return self.ppf(np.full(len(self.a), q), np.arange(len(self.a)))

    def _log_density(self, offset: FloatArray, rows: Rows) -> FloatArray:
        """Of theta, up to a constant for each study."""
        x = self.origin[self.group[rows]] + offset
        return np.log(self._d(x)) - self.law.log_jacobian(x) - self._drop(offset, rows)

    def _peaks_at_nodes(self, poles: BoolArray) -> tuple[Rows, FloatArray, FloatArray]:
        """The peaks that may be modes, from every other node: their studies, and three offsets and log densities."""
        nodes = self.offsets[:, 1::2].copy()
        log_factor = np.log(self.d[:, 1::2]) - self.law.log_jacobian(self.origin[:, None] + nodes)
        log_factor[self.rule[:, 1::2] == 0] = -np.inf
        found, count, any_poles = [], nodes.shape[1], poles.any()
        panel_of = np.arange(1, 2 * count, 2) // len(self.points)
        for some, groups, levels in self._drops_at(nodes):
            np.subtract(log_factor.take(groups, axis=0), levels, out=levels)
            if any_poles:  # a pole of g does not count as the mode where d leaves it no mass
                slight = self.panel_mass[some] <= _NEGLIGIBLE_MASS * self._mass_below[some, -1:]
                levels[(slight & poles[some, None])[:, panel_of]] = -np.inf
            high = levels >= levels.max(axis=1, keepdims=True) - _RIVAL
            rises = levels[:, 1:] > levels[:, :-1]
            high[:, 1:] &= rises
            high[:, :-1] &= ~rises
            places = np.flatnonzero(high)
            found.append((places + some.start * count, levels.take(places + _BESIDE, mode="clip")))
        places, levels = (np.concatenate(part, axis=-1) for part in zip(*found, strict=True))
        rows, columns = np.divmod(places, count)
        levels[0, columns == 0] = levels[2, columns == count - 1] = -np.inf
        return rows, nodes[self.group[rows], np.clip(columns + _BESIDE, 0, count - 1)], levels

    def mode(self) -> FloatArray:
        """The highest point of each density of theta."""
        if self.prior.d.flat:
            return self.law.mode(self.a, self.b)
        bottom, top = self.law.support
        to_bottom, to_top = (self.a <= 1) & np.isfinite(bottom), (self.b <= 1) & np.isfinite(top)
        rows, around, levels = self._peaks_at_nodes(to_bottom | to_top)
        offset = peaks.refine(lambda x, which: self._log_density(x, rows[which]), around, levels)
        theta = self.law.from_line(self.origin[self.group[rows]] + offset)
        # A density that rises all the way to an end of the support has its mode there.
        theta[np.isinf(levels[0]) & to_bottom[rows]] = bottom
        theta[np.isinf(levels[2]) & to_top[rows]] = top
        if len(rows) == len(self.a):
            return theta
        ranked = np.lexsort((-self._log_density(offset, rows), rows))
        return theta[ranked[np.searchsorted(rows, np.arange(len(self.a)))]]


def by_block(
    prior: Prior,
    a: FloatArray,
    b: FloatArray,
    compute: Callable[[Posteriors], tuple[FloatArray, ...]],
    nodes: int = NODES,
) -> list[FloatArray]:
    """`compute` over blocks of studies, so that memory stays bounded however many there are."""
    blocks = (slice(start, start + _STUDIES_PER_BLOCK) for start in range(0, len(a), _STUDIES_PER_BLOCK))
    parts = [compute(Posteriors(prior, a[rows], b[rows], nodes)) for rows in blocks]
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


def prior_mean_and_sd(prior: Prior) -> tuple[float, float]:
    mean, sd = Posteriors(prior, np.array(prior.g[:1]), np.array(prior.g[1:])).mean_and_sd()
    return float(mean[0]), float(sd[0])


def prior_mean(prior: Prior) -> float:
    return float(prior.law.mean(*prior.g)) if prior.d.flat else prior_mean_and_sd(prior)[0]
