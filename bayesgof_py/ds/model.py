"""A DS(G, m) prior, g(theta) d(G(theta)), and its tabulation on R's grid."""

from dataclasses import dataclass

import numpy as np

from bayesgof_py.ds.basis import FLAT, FLOOR, UFunction
from bayesgof_py.ds.simpson import sintegral
from bayesgof_py.rbase.checks import FloatArray
from bayesgof_py.studies.conjugates import Law

_MIDPOINTS = (np.arange(4000) + 0.5) / 4000


@dataclass(frozen=True, eq=False)
class Prior:
    law: Law
    g: tuple[float, float]
    d: UFunction = FLAT

    def density(self, theta: FloatArray, area: float = 1.0) -> FloatArray:
        return _skewed(self.law.pdf(theta, *self.g), self.d(self.law.cdf(theta, *self.g)), area)


@dataclass(frozen=True, eq=False)
class Table:
    """The conjugate density, u = G(theta), d(u) and the DS density, at each theta. `area` has been divided out."""

    theta: FloatArray
    conjugate: FloatArray
    u: FloatArray
    d: FloatArray
    density: FloatArray
    area: float = 1.0


def _skewed(conjugate: FloatArray, d: FloatArray, area: float) -> FloatArray:
    density = conjugate * np.where(np.isinf(conjugate) & (d == 0), FLOOR, d)
    return np.where(density < 0, FLOOR, density) / area


def tabulate(prior: Prior, theta: FloatArray, *, rescale: bool = True, rescale_u: bool = True) -> Table:
    """`rescale` divides an L2 density by the area that R finds under its U-function; `rescale_u` does so for d too."""
    conjugate, u = prior.law.pdf(theta, *prior.g), prior.law.cdf(theta, *prior.g)
    if prior.d.flat:
        return Table(theta, conjugate, u, np.ones(len(theta)), conjugate)
    raw = prior.d(u)
    d = np.where(raw < 0, FLOOR, raw)
    area = 1.0
    if rescale and not prior.d.maxent:
        # R finds no area when the whole prior falls between two grid points.
        area = sintegral(u, d) or float(prior.d.floored(_MIDPOINTS).mean())
    return Table(theta, conjugate, u, d / area if rescale_u else d, _skewed(conjugate, raw, area), area)


def strict_modes(x: FloatArray, y: FloatArray) -> FloatArray:
    """The x, sorted, at which y is above both its neighbours. Beyond the ends y counts as 0."""
    padded = np.concatenate([[0], y, [0]])
    return np.sort(x[(y > padded[:-2]) & (y > padded[2:])])


def modes(theta: FloatArray, density: FloatArray) -> FloatArray:
    """`strict_modes`, and the middle of any peak that two grid points share, as in a symmetric density."""
    padded = np.concatenate([[0], density, [0]])
    shared = (density[:-1] == density[1:]) & (density[1:] > np.maximum(padded[:-3], padded[3:]))
    return np.sort(np.append(strict_modes(theta, density), (theta[:-1] + theta[1:])[shared] / 2))


def distance_from_uniform(theta: FloatArray, density: FloatArray, trim_level_ends: bool) -> float:
    """The integrated squared difference from the uniform density over the grid, which R calls the entropy."""
    low, high = theta[0], theta[-1]
    if trim_level_ends and len(changes := np.flatnonzero(np.diff(density))) > 2:
        low, high = theta[max(0, changes[1] - 1)], theta[changes[-2] + 1]
    return sintegral(theta, (density - 1 / (high - low)) ** 2)
