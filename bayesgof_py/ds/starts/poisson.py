"""R's search for the gamma prior of Poisson counts."""

import functools
import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from bayesgof_py.ds.starts.tallies import tally, worth_tallying
from bayesgof_py.rbase import optim
from bayesgof_py.rbase.lbfgsb import Point
from bayesgof_py.rbase.types import FloatArray
from bayesgof_py.studies import marginals
from bayesgof_py.studies.conjugates import Pair, Values
from bayesgof_py.studies.families import POISSON
from bayesgof_py.studies.maximiser import Start, fit_conjugate
from bayesgof_py.studies.rows import Studies

_LOG_SMALLEST_FLOAT = -745.0


class GammaPoissonLikelihood:
    def __init__(self, rows: Studies) -> None:
        """`rows` are pooled studies."""
        self.y, self.exposure, self.weight = rows.y, rows.size, rows.weight

    def loglik(self, shape: Values, scale: Values) -> Values:
        return marginals.gamma_poisson(shape, scale, self.y, self.exposure) @ self.weight

    @functools.cached_property
    def _tallied(self) -> tuple[FloatArray, FloatArray, float, float, float, float] | None:
        """All that the likelihood needs of small counts with one exposure; None for other studies."""
        if not worth_tallying(self.y) or self.exposure.min() < self.exposure.max():
            return None
        weights = tally(self.y, self.weight)
        studies, events, constant = (np.array([self.y**0, self.y, special.gammaln(self.y + 1)]) @ self.weight).tolist()
        return np.arange(float(len(weights))), weights, studies, events, constant, float(self.exposure[0])

    def loss(self, points: Sequence[Point]) -> list[float]:
        """Minus the log-likelihood at each (shape, rate); NaN outside the parameter space."""
        return [self._loss_at(shape, rate) if shape > 0 < rate else math.nan for shape, rate in points]

    def _loss_at(self, shape: float, rate: float) -> float:
        if self._tallied is None:
            return -float(self.loglik(shape, 1 / rate))
        steps, weights, studies, events, constant, exposure = self._tallied
        rising = float(np.log(steps + shape).dot(weights))
        return constant - rising + studies * shape * math.log1p(exposure / rate) + events * math.log1p(rate / exposure)

    def surely_within(self, found: Start, shortfall: float) -> bool:
        """A quick proof that a finite maximum exists, no more than this above `found`. False proves nothing.

        With one exposure the best mean is the counts' own, and along it the likelihood has one peak at most.
        """
        if self._tallied is None or not self.y.any():
            return False
        _, _, studies, events, _, exposure = self._tallied
        shapes = (found.g[0] * factor for factor in (1 / 1.01, 1, 1.01))
        below, middle, above = (self._loss_at(shape, shape * studies * exposure / events) for shape in shapes)
        if not min(below, above) > middle + 1e-9 * abs(middle):
            return False
        rise = (above - below) ** 2 / (8 * (above + below - 2 * middle))  # to the top of their parabola
        return rise - middle - found.loglik < shortfall / 2

    def follow_r(self, shape_and_rate: FloatArray) -> Start | None:
        """Where R's simplex stops, or None where R stops with an error."""
        # R multiplies probabilities before it takes logs, so it cannot start where one underflows.
        shape, rate = shape_and_rate
        if marginals.gamma_poisson(shape, 1 / rate, self.y, self.exposure).min() < _LOG_SMALLEST_FLOAT:
            return None
        found = optim.nelder_mead(self.loss, shape_and_rate)
        # R goes on to take a Hessian, whose stencil must stay inside the parameter space.
        if found.point.min() <= 2 * optim.DIFFERENCE_STEP:
            return None
        return Start((float(found.point[0]), float(1 / found.point[1])), -found.value)


def refit(studies: Studies, previous: Pair) -> Pair | None:
    """The prior that R's bootstrap fits to simulated counts, or None where it draws again."""
    rows = studies.pooled()
    likelihood = GammaPoissonLikelihood(rows)
    if not likelihood.y.any():
        return None
    # R starts from the fit's (shape, scale), though its search reads the pair as (shape, rate).
    found = likelihood.follow_r(np.array(previous, dtype=float))
    if found is None and _r_fails_throughout(likelihood, previous):
        return fit_conjugate(POISSON, rows).g
    return None if found is None else found.g


def _r_fails_throughout(likelihood: GammaPoissonLikelihood, previous: Pair) -> bool:
    """Whether the scale of the counts would defeat R on nearly every draw, so that drawing again is no cure."""
    shape, scale = previous
    typical = np.full(1, np.ceil(shape * scale * likelihood.exposure.max()))
    underflows = (
        marginals.gamma_poisson(shape, 1 / scale, typical, likelihood.exposure.max())[0] < _LOG_SMALLEST_FLOAT / 2
    )
    return bool(underflows or min(shape, 1 / scale) <= 2 * optim.DIFFERENCE_STEP)
