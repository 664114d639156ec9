"""What R does differently in each family: the grid of a fit, and how its bootstrap refits g."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bayesgof_py.ds.model import Prior
from bayesgof_py.ds.starts import binomial, normal, poisson
from bayesgof_py.rbase.types import FloatArray
from bayesgof_py.studies import conjugates, families
from bayesgof_py.studies.conjugates import Pair
from bayesgof_py.studies.maximiser import fit_conjugate
from bayesgof_py.studies.rows import Studies

_TAIL = 1e-6
_WIDEST_GRID = 200  # in standard deviations of g


@dataclass(frozen=True, eq=False)
class Conventions:
    # (simulated studies, the fit's g) -> their g, or None where R's bootstrap draws again
    refit: Callable[[Studies, Pair], Pair | None]
    # (g, studies, number of points, upper end or None) -> the values of theta at which a fit is tabulated
    grid: Callable[[Pair, Studies, int, float | None], FloatArray]
    # R divides the U-function by its area in every family but the Poisson.
    normalise_u: bool = True


def _normal_grid(g: Pair, studies: Studies, points: int, top: float | None) -> FloatArray:
    return np.linspace(g[0] - 3 * np.sqrt(g[1]), g[0] + 3 * np.sqrt(g[1]), points)


def _binomial_grid(g: Pair, studies: Studies, points: int, top: float | None) -> FloatArray:
    margin = 1 / points if g[0] < 1 else 0  # the density is infinite at 0
    return np.linspace(margin, 1 - margin, points)


def _rate_grid(g: Pair, studies: Studies, points: int, top: float | None) -> FloatArray:
    """Nearly all of the prior's range, in any units. R has no grid for these cases."""
    top = top or float(conjugates.GAMMA.ppf(1 - _TAIL, *g))
    return np.linspace(top / points**2 if g[0] < 1 else 0, top, points)


def _poisson_grid(g: Pair, studies: Studies, points: int, top: float | None) -> FloatArray:
    largest = top or float(studies.y[studies.weight > 0].max(initial=0))
    if largest <= 1 / points or (studies.size != 1).any():
        return _rate_grid(g, studies, points, top)
    return np.linspace(1 / points if g[0] < 1 else 0, largest, points)


def following(prior: Prior, theta: FloatArray) -> FloatArray:
    """That grid; or, where the prior fills only a sliver of it, as many points over the prior's own range."""
    if theta[-1] - theta[0] < _WIDEST_GRID * prior.law.sd(*prior.g):
        return theta
    low, high = prior.law.ppf(np.array([_TAIL, 1 - _TAIL]), *prior.g)
    margin = (high - low) / len(theta) ** 2  # clear of a pole at either end
    return np.linspace(low + margin, high - margin, len(theta)) if high > low else theta


def _refit_waiting_times(studies: Studies, previous: Pair) -> Pair | None:
    peak = fit_conjugate(families.EXPONENTIAL, studies.pooled()).peak
    return None if peak is None else peak.g


CONVENTIONS = {
    families.NORMAL: Conventions(normal.refit, _normal_grid),
    families.BINOMIAL: Conventions(binomial.refit, _binomial_grid),
    families.POISSON: Conventions(poisson.refit, _poisson_grid, normalise_u=False),
    families.EXPONENTIAL: Conventions(_refit_waiting_times, _rate_grid),
}
