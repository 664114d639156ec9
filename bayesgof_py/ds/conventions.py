"""What R does differently in each family: the grid of a fit, and how its bootstrap refits g."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bayesgof_py.ds.starts import binomial, exponential, normal, poisson
from bayesgof_py.rbase.checks import FloatArray
from bayesgof_py.studies import conjugates, families
from bayesgof_py.studies.conjugates import Pair
from bayesgof_py.studies.rows import Studies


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
    top = top or float(conjugates.GAMMA.ppf(1 - 1e-6, *g))
    return np.linspace(top / points**2 if g[0] < 1 else 0, top, points)


def _poisson_grid(g: Pair, studies: Studies, points: int, top: float | None) -> FloatArray:
    largest = top or float(studies.y[studies.weight > 0].max())
    if largest <= 1 / points or (studies.size != 1).any():
        return _rate_grid(g, studies, points, top)
    return np.linspace(1 / points if g[0] < 1 else 0, largest, points)


CONVENTIONS = {
    families.NORMAL: Conventions(normal.refit, _normal_grid),
    families.BINOMIAL: Conventions(binomial.refit, _binomial_grid),
    families.POISSON: Conventions(poisson.refit, _poisson_grid, normalise_u=False),
    families.EXPONENTIAL: Conventions(exponential.refit, _rate_grid),
}
