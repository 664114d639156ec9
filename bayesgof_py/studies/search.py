"""The search for the true maximum, where R's optimisers fail or stop short."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bayesgof_py.rbase.checks import FloatArray
from bayesgof_py.studies.conjugates import Pair, Values

# Past this concentration the prior is a point mass for all purposes, and the likelihood is rounding noise.
_LOG_CONCENTRATIONS = np.linspace(np.log(1e-4), np.log(1e8), 25)
_LOGLIK_NOISE = 1e-7


class NoMaximumError(ValueError):
    """The marginal likelihood has no finite maximum. The message says why."""


@dataclass(frozen=True)
class Start:
    """A conjugate prior (a, b) and its marginal log-likelihood."""

    g: tuple[float, float]
    loglik: float

    def beats(self, limit: float) -> bool:
        """Whether it is more likely than the limit in which all studies share one theta."""
        return self.loglik > limit + _LOGLIK_NOISE + 1e-11 * abs(self.loglik)


def maximise(loglik: Callable[[Values, Values], Values], prior_at: Callable[[float, float], Pair]) -> Start:
    """Maximise over `prior_at(shift, log concentration)`, where a shift of 0 is near the best prior mean.

    These two coordinates are nearly orthogonal, and a scan of the second guards against a local maximum.
    """
    from scipy.optimize import minimize

    def loss(point: FloatArray) -> float:
        return -float(loglik(*prior_at(*point)))

    start = min((np.array([0, level]) for level in _LOG_CONCENTRATIONS), key=loss)
    found = minimize(
        loss,
        start,
        method="L-BFGS-B",
        jac="3-point",
        bounds=[(-25, 25), (_LOG_CONCENTRATIONS[0], _LOG_CONCENTRATIONS[-1])],
        options={"ftol": 1e-14, "gtol": 1e-7},
    )
    a, b = prior_at(*found.x)
    return Start((float(a), float(b)), -float(found.fun))


def require_spread(best: Start, limit: float, noise: str) -> Start:
    """Refuse a maximum that is only the approach to a point mass."""
    if not best.beats(limit):
        raise NoMaximumError(no_overdispersion(noise))
    return best


def no_overdispersion(noise: str) -> str:
    return f"the studies vary no more than {noise} noise explains (no overdispersion), so no finite maximum exists"
