"""The marginal likelihood as a function of the LP coefficients, with g held: for L2 and for MaxEnt.

A study's marginal density is the conjugate one times E[d(u)] under its conjugate posterior. The *gain* is the sum of
the logs of those factors.
"""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from bayesgof_py.ds.basis import FLOOR, UFunction, lp_basis, norms
from bayesgof_py.ds.likelihood.nodes import SharedRule
from bayesgof_py.ds.posterior import quadrature
from bayesgof_py.rbase.checks import FloatArray
from bayesgof_py.studies.families import Family
from bayesgof_py.studies.rows import Studies

Terms = tuple[int, ...]  # sorted, and counted from 0 for LP1

_LEAST_DENSITY = 10 * FLOOR
_EXCHANGES = 8
# A MaxEnt likelihood can rise for ever toward a set of spikes, so a steep penalty begins at this norm.
MAXENT_RADIUS = 4.0
_MOST_CELLS_KEPT = 1 << 24


@dataclass(frozen=True, eq=False)
class Solution:
    """`coefficients` has an entry for every order, zero outside `terms`."""

    terms: Terms
    coefficients: FloatArray
    gain: float
    reached: bool


def _solution(terms: Terms, values: FloatArray, order: int, gain: float, reached: bool) -> Solution:
    coefficients = np.zeros(order)
    coefficients[list(terms)] = values
    return Solution(terms, coefficients, gain, reached)


@functools.lru_cache(maxsize=8)
def _constraint_grid(order: int) -> FloatArray:
    return lp_basis(np.sin(np.linspace(0, np.pi / 2, 12 * order + 1)) ** 2, order)[:, 1:]


def _turning_points(coefficients: FloatArray) -> FloatArray:
    """The ends of [0, 1], and every u between them at which an L2 U-function can have a minimum."""
    slope = legendre.legder(np.append(1.0, coefficients) * norms(len(coefficients)))
    roots = legendre.legroots(legendre.legtrim(slope, 1e-14 * np.abs(slope).max())).real
    return np.append((roots[np.abs(roots) < 1] + 1) / 2, (0, 1))


class L2Likelihood:
    """The gain is concave, and d(u) >= 0 is a set of linear constraints, so a maximum is the global one."""

    def __init__(self, family: Family, g: tuple[float, float], studies: Studies, order: int, iters: int) -> None:
        self.order, self.weight, self.iters = order, studies.weight, iters
        moments = SharedRule(family.law, g, order).moments(*family.update(*g, studies.y, studies.size))
        self.rows = np.vstack([moments, _constraint_grid(order)])

    def _maximise(self, rows: FloatArray, terms: Terms) -> Solution:
        from bayesgof_py.ds.likelihood.solver import maximise_logs

        values = np.zeros(len(terms))
        gain, reached = maximise_logs(rows.take(terms, axis=1), self.weight, self.iters, values)
        return _solution(terms, values, self.order, gain, reached)

    def maximise(self, terms: Terms, near: Solution | None = None) -> Solution:
        """With d >= 0 on a grid. The method has no use for a start."""
        return self._maximise(self.rows, terms)

    def finish(self, found: Solution) -> Solution:
        """With d > 0 everywhere: the dips between grid points become constraints, and the last trace is shrunk away."""
        rows = self.rows
        for remaining in range(_EXCHANGES, -1, -1):
            turns = lp_basis(_turning_points(found.coefficients), self.order)[:, 1:]
            heights = 1 + turns @ found.coefficients
            if heights.min() > -1e-7 or not remaining:
                break
            rows = np.vstack([rows, turns[heights < 0]])
            found = self._maximise(rows, found.terms)
        coefficients = found.coefficients * (1 - _LEAST_DENSITY) / (1 - min(heights.min(), _LEAST_DENSITY))
        gain = self.weight @ np.log(np.maximum(1 + self.rows[: len(self.weight)] @ coefficients, FLOOR))
        return Solution(found.terms, coefficients, float(gain), found.reached)

    @staticmethod
    def u_function(found: Solution) -> UFunction:
        return UFunction(found.coefficients[: found.terms[-1] + 1])


class MaxEntLikelihood:
    """The gain need not be concave. Newton's method climbs from the flat U-function, or from a smaller model's fit."""

    def __init__(self, family: Family, g: tuple[float, float], studies: Studies, order: int, iters: int) -> None:
        self.order, self.weight, self.count, self.iters = order, studies.weight, studies.count, iters
        self.rule = SharedRule(family.law, g, order, fineness=1.5)
        self.posteriors = family.update(*g, studies.y, studies.size)
        self.prior = self.rule.weights(np.array(g[:1]), np.array(g[1:]))[0]
        fits_in_memory = len(self.weight) * len(self.prior) <= _MOST_CELLS_KEPT
        self.kept = list(self.rule.blocks(*self.posteriors)) if fits_in_memory else None

    def _evaluate(self, basis: FloatArray, c: FloatArray) -> tuple[float, FloatArray, FloatArray]:
        """The gain, its gradient and minus its Hessian, in one pass over the studies."""
        d = np.exp(basis @ c)
        d /= self.prior @ d
        centred = basis - (self.prior * d) @ basis
        tilted = d[:, None] * centred
        gain, occupancy, hessian = 0.0, np.zeros(len(d)), np.zeros((len(c), len(c)))
        for rows, weights in self.kept or self.rule.blocks(*self.posteriors):
            factor = np.maximum(weights @ d, 1e-100)  # interpolation can undershoot where d all but vanishes
            scores = weights @ tilted / factor[:, None]
            gain += float(self.weight[rows] @ np.log(factor))
            occupancy += (self.weight[rows] / factor) @ weights
            hessian += (scores.T * self.weight[rows]) @ scores
        return gain, occupancy @ tilted, hessian + (tilted.T * (self.count * self.prior - occupancy)) @ centred

    def _penalised(self, basis: FloatArray, c: FloatArray) -> tuple[float, float, FloatArray, FloatArray]:
        gain, gradient, hessian = self._evaluate(basis, c)
        excess = max(0.0, float(c @ c) / MAXENT_RADIUS**2 - 1)
        if not excess:
            return gain, gain, gradient, hessian
        slope = 2 * c / MAXENT_RADIUS**2
        bend = 6 * excess * np.outer(slope, slope) + 6 * excess**2 / MAXENT_RADIUS**2 * np.eye(len(c))
        stiffness = 10 * self.count
        return (
            gain - stiffness * excess**3,
            gain,
            gradient - 3 * stiffness * excess**2 * slope,
            hessian + stiffness * bend,
        )

    def maximise(self, terms: Terms, near: Solution | None = None) -> Solution:
        basis = self.rule.basis[:, terms]
        c = np.zeros(len(terms)) if near is None else near.coefficients[list(terms)]
        tolerance, radius = 1e-9 * max(1, self.count / 100), 1.0
        value, gain, gradient, hessian = self._penalised(basis, c)
        for _ in range(self.iters):
            curvatures, axes = np.linalg.eigh(hessian)
            slopes = gradient @ axes
            # Damping keeps each component of the step within the radius, and turns it uphill at a saddle.
            step = axes @ (slopes / np.maximum(np.abs(curvatures), np.abs(slopes) / radius + 1e-300))
            if gradient @ step < tolerance:
                return _solution(terms, c, self.order, gain, True)
            trial = self._penalised(basis, c + step)
            if trial[0] > value:
                c, (value, gain, gradient, hessian), radius = c + step, trial, min(1.0, 2 * radius)
            else:
                radius = float(np.abs(step @ axes).max()) / 4
        return _solution(terms, c, self.order, gain, False)

    def finish(self, found: Solution) -> Solution:
        return found

    @staticmethod
    def u_function(found: Solution) -> UFunction:
        """With the constant that makes it integrate to 1."""
        coefficients = found.coefficients[: found.terms[-1] + 1]
        points, weights = quadrature.gauss_rule(16)
        edges = np.sin(np.linspace(0, np.pi / 2, 16 * len(coefficients) + 1)) ** 2
        widths = np.diff(edges)[:, None]
        exponent = lp_basis(edges[:-1, None] + widths * points, len(coefficients))[..., 1:] @ coefficients
        return UFunction(np.append(-special.logsumexp(exponent, b=widths * weights), coefficients), maxent=True)


Likelihood = L2Likelihood | MaxEntLikelihood
