"""The beta prior for binomial studies."""

import numpy as np
from scipy import special

from bayesgof_py.rbase import optim
from bayesgof_py.rbase.checks import FloatArray
from bayesgof_py.studies import marginals
from bayesgof_py.studies.conjugates import Pair, Values
from bayesgof_py.studies.rows import Studies
from bayesgof_py.studies.search import NoMaximumError, Start, maximise, require_spread

DEFAULT_BOUNDS = (np.zeros(2), np.full(2, np.inf))


class BetaBinomialLikelihood:
    def __init__(self, studies: Studies) -> None:
        rows = studies.pooled()
        self.y, self.n, self.weight = rows.y, rows.size, rows.weight
        self.constant = float(self.weight @ marginals.log_choose(self.n, self.y))

    def loglik(self, a: Values, b: Values) -> Values:
        return marginals.beta_binomial_kernel(a, b, self.y, self.n) @ self.weight + self.constant

    def loss(self, points: FloatArray) -> FloatArray:
        """Minus the log-likelihood at each row (a, b); NaN outside the parameter space."""
        inside = np.where(points > 0, points, np.nan)
        return -self.loglik(inside[:, :1], inside[:, 1:])

    def pooled_rate(self) -> float:
        return float(self.weight @ self.y / (self.weight @ self.n))

    def limit(self) -> float:
        """The log-likelihood when all studies share one rate."""
        rate = self.pooled_rate()
        kernel = special.xlogy(self.y, rate) + special.xlog1py(self.n - self.y, -rate)
        return float(self.weight @ kernel) + self.constant

    def require_information(self) -> None:
        if not self.y.any() or (self.y == self.n).all():
            outcome = "failure" if not self.y.any() else "success"
            raise NoMaximumError(f"every trial is a {outcome}, so no finite maximum exists")
        if ((self.y == 0) | (self.y == self.n)).all():
            raise NoMaximumError("no study has both a success and a failure, so no finite maximum exists")

    def moment_start(self) -> FloatArray:
        """The beta law with the mean and variance of the observed rates. Negative or NaN where there is none."""
        tried = self.n > 0
        rate, weight = self.y[tried] / self.n[tried], self.weight[tried]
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

    def maximum(self, bounds: tuple[FloatArray, FloatArray] = DEFAULT_BOUNDS) -> Start:
        """The true maximum."""
        self.require_information()
        centre = special.logit(self.pooled_rate())

        def prior_at(shift: float, log_concentration: float) -> Pair:
            total = np.exp(log_concentration)
            return total * special.expit(centre + shift), total * special.expit(-centre - shift)

        best = maximise(self.loglik, prior_at)
        if not np.array_equal(np.clip(best.g, *bounds), best.g):
            return self._best_within(np.array(best.g), bounds)
        return best if np.isfinite(bounds[1]).any() else require_spread(best, self.limit(), "binomial")

    def _best_within(self, outside: FloatArray, bounds: tuple[FloatArray, FloatArray]) -> Start:
        from scipy.optimize import minimize

        lower, upper = np.log(np.clip(bounds, 1e-10, 1e10))
        found = minimize(
            lambda logs: -self.loglik(*np.exp(logs)),
            np.clip(np.log(outside), lower, upper),
            jac="3-point",
            bounds=list(zip(lower, upper, strict=True)),
            tol=1e-13,
        )
        a, b = np.clip(np.exp(found.x), *bounds)
        return Start((float(a), float(b)), -float(found.fun))


def refit(studies: Studies, previous: Pair) -> Pair | None:
    """The prior that R's bootstrap fits to a simulated data set, or None where it draws again."""
    likelihood = BetaBinomialLikelihood(studies)
    found = likelihood.follow_r(likelihood.moment_start())
    return None if found is None else found.g
