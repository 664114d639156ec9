"""Finite Bayes: a prior and a posterior averaged over bootstrap fits, so that they carry the fit's uncertainty."""

from dataclasses import dataclass

import numpy as np

from bayesgof_py.ds.bootstrap import Rejected, Replicate
from bayesgof_py.ds.model import Prior
from bayesgof_py.ds.simpson import sintegral
from bayesgof_py.rbase.checks import FloatArray
from bayesgof_py.studies.families import Family

_NEGATIVE_DENSITY = 1e-5  # what R puts in its place here
_CANDIDATES = 8


@dataclass(frozen=True, eq=False)
class FiniteStatistic:
    """A replicate's prior density on `prior_grid` (or on its own grid, if None), and its posterior on another."""

    family: Family
    study: tuple[float, float]
    prior_grid: FloatArray | None
    posterior_grid: FloatArray
    # R integrates in u and lets d go negative. Otherwise d is floored and the integral is taken in theta.
    as_r: bool
    # R keeps a replicate whose g is a point mass, as an infinite prior density and a posterior of zero.
    keep_degenerate: bool

    def __call__(self, replicate: Replicate) -> tuple[FloatArray, FloatArray]:
        if replicate.degenerate:
            if not self.keep_degenerate:
                raise Rejected("gave a prior variance of zero")
            return np.full(replicate.plan.settings.grid_points, np.inf), np.zeros(len(self.posterior_grid))
        table = replicate.table()
        density = table.density if self.prior_grid is None else replicate.prior.density(self.prior_grid, table.area)
        return density, self._posterior(replicate.prior)

    def _posterior(self, prior: Prior) -> FloatArray:
        law, theta = prior.law, self.posterior_grid
        updated = self.family.update(*prior.g, *self.study)
        conjugate = law.pdf(theta, *updated)
        if prior.d.flat:
            return conjugate
        u = law.cdf(theta, *prior.g)
        if self.as_r:
            d = prior.d(u)
            normaliser = sintegral(u, d * np.where(u < 1, law.density_ratio(theta, prior.g, updated), 0))
            if abs(normaliser) > 1e-290:
                density = conjugate * d / normaliser
                return np.where(density < 0, _NEGATIVE_DENSITY, density)
        density = conjugate * prior.d.floored(u)
        return density / (sintegral(theta, density) or 1.0)


def _running_mass(theta: FloatArray, density: FloatArray) -> FloatArray:
    return np.append(0, np.cumsum(np.diff(theta) * (density[1:] + density[:-1]) / 2))


def grid_interval(theta: FloatArray, density: FloatArray, level: float) -> FloatArray:
    """R's credible interval: the grid points whose running integrals are nearest the tails, the upper moved up one."""
    theta, density = theta[np.isfinite(theta)], density[np.isfinite(theta)]
    rough = _running_mass(theta, np.where(np.isfinite(density), density, 0))

    def nearest(mass: float) -> int:
        # R integrates afresh up to every point. The trapezoid rule tells which few can win.
        candidates = np.sort(np.argsort(np.abs(rough[1:] - mass), kind="stable")[:_CANDIDATES]) + 1
        return int(min(candidates, key=lambda end: abs(sintegral(theta[: end + 1], density[: end + 1]) - mass)))

    tail = (1 - level) / 2
    return theta[[nearest(tail), min(nearest(1 - tail) + 1, len(theta) - 1)]]
