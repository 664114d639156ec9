"""R's search for the beta prior of binomial studies."""

import numpy as np

from bayesgof_py.rbase import optim
from bayesgof_py.rbase.types import FloatArray
from bayesgof_py.studies import marginals
from bayesgof_py.studies.conjugates import Pair, Values
from bayesgof_py.studies.maximiser import Start
from bayesgof_py.studies.rows import Studies

DEFAULT_BOUNDS = (np.zeros(2), np.full(2, np.inf))


class BetaBinomialLikelihood:
    def __init__(self, rows: Studies) -> None:
        """`rows` are pooled studies."""
        self.y, self.n, self.weight = rows.y, rows.size, rows.weight
        self.constant = float(self.weight @ marginals.log_choose(self.n, self.y))

    def loglik(self, a: Values, b: Values) -> Values:
        return marginals.beta_binomial_kernel(a, b, self.y, self.n) @ self.weight + self.constant

    def loss(self, points: FloatArray) -> FloatArray:
        """Minus the log-likelihood at each row (a, b); NaN outside the parameter space."""
        inside = np.where(points > 0, points, np.nan)
        return -self.loglik(inside[:, :1], inside[:, 1:])

    def moment_start(self) -> FloatArray:
        """The beta law with the mean and variance of the observed rates. Negative or NaN where there is none."""
        rate, weight = self.y / self.n, self.weight
        with np.errstate(divide="ignore", invalid="ignore"):
            mean = weight @ rate / weight.sum()
            variance = weight @ (rate - mean) ** 2 / (weight.sum() - 1)
            return np.array([mean, 1 - mean]) * (mean * (1 - mean) / variance - 1)

    def follow_r(
        self, start: FloatArray, method: str = "L-BFGS-B", bounds: tuple[FloatArray, FloatArray] = DEFAULT_BOUNDS
    ) -> Start | None:
        """Where R's optimiser stops, or None where R returns NA."""
        unbounded = {"Nelder-Mead": optim.nelder_mead, "BFGS": optim.bfgs}
        if not np.isfinite(start).all() or method not in ("L-BFGS-B", *unbounded):
            return None
        try:
            found = (
                unbounded[method](self.loss, start)
                if method in unbounded
                else optim.l_bfgs_b(self.loss, start, *bounds)
            )
        except optim.NotFiniteError:
            return None
        # R goes on to take a Hessian, whose stencil must stay inside the parameter space.
        if not found.converged or found.point.min() <= 2 * optim.DIFFERENCE_STEP:
            return None
        return Start((float(found.point[0]), float(found.point[1])), -found.value)


def refit(studies: Studies, previous: Pair) -> Pair | None:
    """The prior that R's bootstrap fits to a simulated data set, or None where it draws again."""
    likelihood = BetaBinomialLikelihood(studies.pooled())
    found = likelihood.follow_r(likelihood.moment_start())
    return None if found is None else found.g
