"""Finite Bayes: a prior and a posterior averaged over bootstrap fits, so that they carry the fit's uncertainty."""

from dataclasses import dataclass

import numpy as np

from bayesgof_py.ds.bootstrap import Rejected, Replicate
from bayesgof_py.ds.model import Prior, Table
from bayesgof_py.ds.posterior.averaged import posterior_of
from bayesgof_py.ds.posterior.on_grid import MEAN_TOLERANCE
from bayesgof_py.ds.simpson import sintegral
from bayesgof_py.rbase.types import FloatArray
from bayesgof_py.studies.conjugates import Pair
from bayesgof_py.studies.families import Family

_NEGATIVE_DENSITY = 1e-5  # what R puts in its place here
_CANDIDATES = 8
END_TOLERANCE = 0.25  # for an interval, in posterior standard deviations


@dataclass(frozen=True, eq=False)
class FiniteStatistic:
    """A replicate's prior, its density on `prior_grid` (or on its own grid, if None), and its posterior's."""

    family: Family
    study: tuple[float, float]
    prior_grid: FloatArray | None
    posterior_grid: FloatArray
    # R integrates in u and lets d go negative. Otherwise the posterior is the exact one.
    as_r: bool
    # R keeps a replicate whose g is a point mass, as an infinite prior density and a posterior of zero.
    keep_degenerate: bool

    def __call__(self, replicate: Replicate) -> tuple[Prior, FloatArray, FloatArray]:
        prior = replicate.prior
        if replicate.degenerate:
            if not self.keep_degenerate:
                raise Rejected("gave a prior variance of zero")
            return prior, np.full(replicate.plan.settings.grid_points, np.inf), np.zeros(len(self.posterior_grid))
        law, updated = prior.law, self.family.update(*prior.g, *self.study)
        if prior.d.flat:
            theta = replicate.grid() if self.prior_grid is None else self.prior_grid
            return prior, law.pdf(theta, *prior.g), law.pdf(self.posterior_grid, *updated)
        table = replicate.table()
        density = table.density if self.prior_grid is None else prior.density(self.prior_grid, table.area)
        return prior, density, self._posterior(prior, updated, table)

    def _posterior(self, prior: Prior, updated: Pair, table: Table) -> FloatArray:
        law, theta = prior.law, self.posterior_grid
        if self.as_r:
            # Where the two grids meet, the table already has the cdf.
            u, moved = np.resize(table.u, len(theta)), theta != np.resize(table.theta, len(theta))
            u[moved] = law.cdf(theta[moved], *prior.g)
            d = prior.d(u)
            normaliser = sintegral(u, d * np.where(u < 1, law.density_ratio(theta, prior.g, updated), 0))
            if abs(normaliser) > 1e-290:
                density = law.pdf(theta, *updated) * d / normaliser
                return np.where(density < 0, _NEGATIVE_DENSITY, density)
        return np.exp(posterior_of(self.family, prior, self.study).logpdf(theta, np.zeros(len(theta), int)))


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


def grid_suffices(theta: FloatArray, density: FloatArray, mean: float, interval: FloatArray, level: float) -> bool:
    """Whether the grid resolves the density and holds all of it, and R's summaries are those of it once rescaled."""
    theta, density = theta[np.isfinite(theta)], density[np.isfinite(theta)]
    if not (np.isfinite(density).all() and (mass := _running_mass(theta, density))[-1] > 0):
        return False
    shares, middles = np.diff(mass) / mass[-1], (theta[1:] + theta[:-1]) / 2
    centre = shares @ middles
    sd = np.sqrt(shares @ (middles - centre) ** 2)
    ends = np.interp([(1 - level) / 2, (1 + level) / 2], mass / mass[-1], theta)
    resolved = shares.max() < 0.1 and max(density[0], density[-1]) * sd < 0.02 * mass[-1]
    return bool(
        resolved and abs(mean - centre) < MEAN_TOLERANCE * sd and max(abs(interval - ends)) < END_TOLERANCE * sd
    )
