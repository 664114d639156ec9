"""The gamma prior for Poisson counts of which the zeros, and perhaps the largest, were never recorded."""

from collections.abc import Callable

import numpy as np
from scipy import special

from bayesgof_py.studies import marginals
from bayesgof_py.studies.conjugates import Values
from bayesgof_py.studies.maximiser import NO_OVERDISPERSION, NoMaximumError, Start, ladder
from bayesgof_py.studies.profiles import PoissonProfile
from bayesgof_py.studies.rows import Studies

# Unseen zeros leave the shape without a lower limit. The likelihood is smooth at 0, so these two stand for it.
_SMALL_SHAPE, _VANISHING_SHAPE = 1e-6, 1e-14
_STEP = 2.3
# The scale is sought within this many powers of e of a first guess.
_REACH = 30.0


def _highest(function: Callable[[float], float], low: float, high: float) -> tuple[float, float]:
    from scipy.optimize import minimize_scalar

    found = minimize_scalar(lambda x: -function(x), bounds=(low, high), options={"xatol": 1e-9})
    return float(found.x), -float(found.fun)


class TruncatedLikelihood:
    """Of counts that are seen only if they lie from 1 to `max_count`."""

    def __init__(self, rows: Studies, max_count: int | None = None) -> None:
        self.log_shapes = np.arange(np.log(_SMALL_SHAPE), ladder(PoissonProfile(rows))[0], _STEP)
        self.y, self.exposure, self.weight, self.max_count = rows.y, rows.size, rows.weight, max_count
        self.rate = float(self.weight @ (self.y - 1) / (self.weight @ self.exposure))
        self.exposures, which = np.unique(self.exposure, return_inverse=True)
        self.exposure_weight = np.bincount(which, self.weight)

    def _total(self, log_density: Values, above_zero: Values, tails: tuple[Values, Values, Values] | None) -> float:
        """`tails` holds the chances of a zero, of at most `max_count`, and of more."""
        seen = above_zero
        if tails is not None:
            zero, within, beyond = tails
            # Of the two equal differences, take the one between smaller numbers.
            seen = np.where(zero < beyond, within - zero, above_zero - beyond)
        if np.min(seen) < 1e-290:
            return -1e300
        return float(self.weight @ log_density - self.exposure_weight @ np.log(seen))

    def loglik(self, shape: float, scale: float) -> float:
        odds = scale * self.exposures
        log_zero, tails = -shape * np.log1p(odds), None
        if self.max_count is not None:
            arguments = shape, self.max_count + 1, 1 / (1 + odds)
            tails = np.exp(log_zero), special.betainc(*arguments), special.betaincc(*arguments)
        return self._total(marginals.gamma_poisson(shape, scale, self.y, self.exposure), -np.expm1(log_zero), tails)

    def _common_rate(self, rate: float) -> float:
        """The log-likelihood when all studies share one rate."""
        means, expected, top = rate * self.exposures, rate * self.exposure, self.max_count
        tails = None if top is None else (np.exp(-means), special.pdtr(top, means), special.pdtrc(top, means))
        log_density = self.y * np.log(expected) - expected - special.gammaln(self.y + 1)
        return self._total(log_density, -np.expm1(-means), tails)

    def _best_scale(self, shape: float) -> Start:
        guess = self.rate / (shape + 1)
        shift, loglik = _highest(lambda shift: self.loglik(shape, guess * np.exp(shift)), -_REACH / 3, _REACH)
        return Start((shape, float(guess * np.exp(shift))), loglik)

    def maximum(self) -> Start:
        """The maximum over the shape's profile. Each edge of the parameter space is refused with its own reason."""
        if self.rate == 0:
            raise NoMaximumError("every count is 1, so no finite maximum exists")

        def profile(log_shape: float) -> float:
            return self._best_scale(float(np.exp(log_shape))).loglik

        start = max(self.log_shapes, key=profile)
        best = self._best_scale(float(np.exp(_highest(profile, start - _STEP, start + _STEP)[0])))
        shape, scale = best.g
        if self.max_count is not None and not best.beats(self.loglik(shape, scale * np.exp(1))):
            raise NoMaximumError("up to max_count the frequencies fall too slowly for any finite scale")
        if not best.beats(self._best_scale(_VANISHING_SHAPE).loglik):
            raise NoMaximumError(
                "the likelihood keeps rising as the shape falls to zero (Fisher's log series), so no maximum exists"
            )
        limit = _highest(lambda shift: self._common_rate(self.rate * np.exp(shift)), -3, 3)[1]
        if not best.beats(limit):
            raise NoMaximumError(f"{NO_OVERDISPERSION}, so no finite maximum exists")
        return best
