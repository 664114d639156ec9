"""R's search for the beta prior of binomial studies."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from bayesgof_py.ds.starts.tallies import tally, worth_tallying
from bayesgof_py.rbase import optim
from bayesgof_py.rbase.lbfgsb import Point
from bayesgof_py.rbase.types import FloatArray
from bayesgof_py.studies import marginals
from bayesgof_py.studies.conjugates import Pair, Values
from bayesgof_py.studies.maximiser import Start
from bayesgof_py.studies.rows import Studies

DEFAULT_BOUNDS = (np.zeros(2), np.full(2, np.inf))
_A_B_AND_SUM = np.array([[1.0, 0, 1], [0, 1, 1]])


class BetaBinomialLikelihood:
    def __init__(self, rows: Studies) -> None:
        """`rows` are pooled studies."""
        self.y, self.n, self.weight = rows.y, rows.size, rows.weight
        self.constant = float(self.weight @ marginals.log_choose(self.n, self.y))

    def loglik(self, a: Values, b: Values) -> Values:
        return marginals.beta_binomial_kernel(a, b, self.y, self.n) @ self.weight + self.constant

    @functools.cached_property
    def _logarithms(self) -> tuple[FloatArray, FloatArray, FloatArray] | None:
        """(M, j, w) with a kernel of log((a, b) M + j) w; None if the counts are too large for that to pay."""
        if not worth_tallying(self.n):
            return None
        parts = [tally(self.y, self.weight), tally(self.n - self.y, self.weight), -tally(self.n, self.weight)]
        lengths = [len(part) for part in parts]
        steps = np.concatenate([np.arange(float(length)) for length in lengths])
        return _A_B_AND_SUM.repeat(lengths, axis=1), steps, np.concatenate(parts)

    def loss(self, points: Sequence[Point]) -> list[float]:
        """Minus the log-likelihood at each (a, b). All are NaN if one is outside the parameter space."""
        if not min(map(min, points)) > 0:
            return [math.nan] * len(points)
        shapes = np.array(points)
        if self._logarithms is None:
            return (-self.loglik(shapes[:, :1], shapes[:, 1:])).tolist()
        sums, steps, weights = self._logarithms
        return [-kernel - self.constant for kernel in np.log(shapes.dot(sums) + steps).dot(weights).tolist()]

    def moment_start(self) -> FloatArray:
        """The beta law with the mean and variance of the observed rates. Negative or NaN where there is none."""
        rate, weight = self.y / self.n, self.weight
        with np.errstate(divide="ignore", invalid="ignore"):
            mean = rate[0] + weight @ (rate - rate[0]) / weight.sum()  # equal rates must leave no variance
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
