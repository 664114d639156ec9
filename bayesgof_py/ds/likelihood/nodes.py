"""One set of nodes that integrates smooth functions of u = G(theta) under every study's conjugate posterior.

G is evaluated once, and a study is a row of weights. The rule checks itself: where a posterior does not integrate to 1
on the nodes, being too narrow or too far out, its row comes from panels of its own, on which the function is
interpolated from the nodes.
"""

import functools
from collections.abc import Iterator

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from bayesgof_py.ds.basis import lp_basis, norms
from bayesgof_py.ds.posterior import quadrature
from bayesgof_py.rbase.checks import FloatArray
from bayesgof_py.studies import conjugates
from bayesgof_py.studies.conjugates import Law
from bayesgof_py.studies.rows import row_blocks

_NODES = 8
_TAILS = np.array([1e-14, 1e-9, 1e-6, 3e-5, 5e-4])
_MASS_TOLERANCE = 1e-7
# A small shape has a tail so long that its quantiles leave the stretch where the density bends to one panel.
_SHOULDERS = np.array([-150.0, -60, -27, -12, -5, -2, 0, 2, 5, 12, 27, 60, 150])


@functools.cache
def _nodes_from_moments() -> FloatArray:
    """Turns a measure's Legendre moments on a panel into weights at the panel's nodes."""
    points, weights = quadrature.gauss_rule(_NODES)
    return (lp_basis(points, _NODES - 1) * norms(_NODES - 1)).T * weights


def _edges(law: Law, g: tuple[float, float], panels: int) -> FloatArray:
    inner = np.sin(np.pi / 2 * np.arange(1, panels) / panels) ** 2
    edges = law.line_ppf(np.concatenate([_TAILS, inner, 1 - _TAILS]), *g)
    if law is not conjugates.NORMAL:
        bend = law.line_mode(max(g[0], 1), max(g[1], 1) if law is conjugates.BETA else g[1])
        edges = np.append(edges, np.clip(bend + _SHOULDERS, edges.min(), edges.max()))
    return np.unique(edges)


class SharedRule:
    """`basis` holds LP polynomials 1 to `order` at the nodes. `fineness` multiplies the number of panels."""

    def __init__(self, law: Law, g: tuple[float, float], order: int, fineness: float = 1) -> None:
        if law is conjugates.NORMAL:  # standard units keep the digits of a narrow prior that is far from zero
            self.origin, self.unit, g = g[0], g[1] ** 0.5, (0.0, 1.0)
        self.law, self.edges = law, _edges(law, g, int(fineness * (8 + order)))
        points, weights = quadrature.gauss_rule(_NODES)
        self.widths = np.diff(self.edges)
        self.x = (self.edges[:-1, None] + self.widths[:, None] * points).ravel()
        self.lengths = np.outer(self.widths, weights).ravel()
        self.basis = lp_basis(law.line_cdf(self.x, *g), order)[:, 1:]

    def _log_densities(self, a: FloatArray, b: FloatArray) -> FloatArray:
        """On the line. Each law is an exponential family, so this is one matrix product."""
        x = self.x
        if self.law is conjugates.NORMAL:
            natural, sufficient = (a / b, -0.5 / b, -0.5 * (a * a / b + np.log(2 * np.pi * b))), (x, x * x)
        elif self.law is conjugates.BETA:
            natural, sufficient = (a, b, -special.betaln(a, b)), (special.log_expit(x), special.log_expit(-x))
        else:
            natural, sufficient = (a, -1 / b, -special.gammaln(a) - a * np.log(b)), (x, np.exp(x))
        return np.array(natural).T @ np.array([*sufficient, np.ones(len(x))])

    def _interpolated(self, a: FloatArray, b: FloatArray) -> FloatArray:
        """Beyond the outer edges u is 0 or 1 to rounding, and the function is taken as constant."""
        points, weights = quadrature.gauss_rule(_NODES)
        own = quadrature.panel_edges(self.law, a, b, self.edges)
        row, column = np.nonzero(np.diff(own, axis=1))
        width = own[row, column + 1] - own[row, column]
        offsets = own[row, column] + points[:, None] * width
        masses = np.exp(-self.law.line_drop(offsets, a[row], b[row])) * weights[:, None] * width
        x = self.law.line_mode(a, b)[row] + offsets
        panel = np.searchsorted(self.edges[1:-1], x[_NODES // 2])
        local = np.clip(2 * (x - self.edges[panel]) / self.widths[panel] - 1, -1, 1)
        moments = np.einsum("np,npj->jp", masses, legendre.legvander(local, _NODES - 1))
        cell, cells = row * len(self.widths) + panel, len(a) * len(self.widths)
        by_cell = np.array([np.bincount(cell, moment, cells) for moment in moments])
        return (by_cell.T @ _nodes_from_moments()).reshape(len(a), -1)

    def weights(self, a: FloatArray, b: FloatArray) -> FloatArray:
        """A row that sums to 1 for each conjugate posterior (a, b)."""
        if self.law is conjugates.NORMAL:
            a, b = (a - self.origin) / self.unit, b / self.unit**2
        rows = self._log_densities(a, b)
        # The floor avoids subnormal numbers, which are slow; the ceiling is met only by a row that fails the check.
        np.exp(np.clip(rows, -200, 200, out=rows), out=rows)
        rows *= self.lengths
        mass = rows.sum(axis=1)
        missed = ~(np.abs(mass - 1) < _MASS_TOLERANCE)
        if missed.any():
            rows[missed] = self._interpolated(a[missed], b[missed])
            mass[missed] = rows[missed].sum(axis=1)
        rows /= mass[:, None]
        return rows

    def blocks(self, a: FloatArray, b: FloatArray) -> Iterator[tuple[slice, FloatArray]]:
        """`weights` in pieces of bounded memory, each with its rows."""
        return ((rows, self.weights(a[rows], b[rows])) for rows in row_blocks(len(a), len(self.x)))

    def moments(self, a: FloatArray, b: FloatArray) -> FloatArray:
        """E[L_j(u)] under each posterior, a row per study."""
        moments = np.empty((len(a), self.basis.shape[1]))
        for rows, weights in self.blocks(a, b):
            moments[rows] = weights @ self.basis
        return moments
