"""R's search for the gamma prior of Poisson counts."""

import numpy as np

from bayesgof_py.rbase import optim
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

    def loss(self, points: FloatArray) -> FloatArray:
        """Minus the log-likelihood at each row (shape, rate); NaN outside the parameter space."""
        inside = np.where(points > 0, points, np.nan)
        return -self.loglik(inside[:, :1], 1 / inside[:, 1:])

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
