"""Each family's conjugate priors by a location and a *level*, the log of their concentration.

The location is the prior's mean on the law's line. Every range here comes from the data.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from scipy import special

from bayesgof_py.rbase.types import FloatArray
from bayesgof_py.studies.conjugates import Pair, Values
from bayesgof_py.studies.families import BINOMIAL, EXPONENTIAL, NORMAL, POISSON, Family
from bayesgof_py.studies.rows import Studies

_MOST_ROUNDS = 100
_SETTLED = 1e-3


class Profile(ABC):
    """Of pooled studies."""

    # The most likely theta if all studies share one, and the level of its posterior.
    common: float
    narrowest: float
    # Below this level the likelihood has at most one more peak.
    widest: float
    # Where the data cannot show a spread: why not, and the prior that stands in.
    obstacle: str = ""
    stand_in: tuple[float, float]

    @abstractmethod
    def __init__(self, rows: Studies) -> None: ...

    @abstractmethod
    def prior(self, location: Values, level: Values) -> Pair: ...

    @abstractmethod
    def locations(self, levels: FloatArray) -> FloatArray:
        """The best location, or one near it, for each of a column of levels."""

    @abstractmethod
    def unit(self, location: float, level: float) -> float:
        """A change of location that a typical study would just feel."""


class NormalProfile(Profile):
    def __init__(self, rows: Studies) -> None:
        self.rows, self.variance = rows, rows.size**2
        precision = rows.weight / self.variance
        self.common, self.narrowest = float(precision @ rows.y / precision.sum()), math.log(precision.sum())
        self.widest = -math.log(2 * np.ptp(rows.y) ** 2 + 1 / precision.sum())

    def prior(self, location: Values, level: Values) -> Pair:
        return location, np.exp(-level)

    def locations(self, levels: FloatArray) -> FloatArray:
        precision = self.rows.weight / (self.variance + np.exp(-levels))
        return (precision @ self.rows.y / precision.sum(axis=1))[:, None]

    def unit(self, location: float, level: float) -> float:
        precision = 1 / (self.variance + math.exp(-level))
        return math.sqrt((self.rows.weight @ precision) / (self.rows.weight @ precision**2))


class BinomialProfile(Profile):
    def __init__(self, rows: Studies) -> None:
        self.rows, y, n = rows, rows.y, rows.size
        successes, failures = float(rows.weight @ y), float(rows.weight @ (n - y))
        self.common, self.narrowest = successes / (successes + failures), math.log(successes + failures + 1)
        if not (successes and failures):
            self.obstacle = f"every trial is a {'success' if successes else 'failure'}"
            self.stand_in = successes + 0.5, failures + 0.5
        elif mixed := float(rows.weight @ ((y > 0) & (y < n))):
            self.widest = math.log(mixed / rows.count / (1 + math.log(n.max())))
        else:
            single = n.max() == 1
            self.obstacle = "every study has one trial" if single else "no study has both a success and a failure"
            # The prior that expects half a study with both, or else one as wide as the uniform.
            rate = float(rows.weight @ (y > 0)) / rows.count
            total = 1 / max(4 * rate * (1 - rate) * float(rows.weight @ np.log(n)), 0.5)
            self.stand_in = total * rate, total * (1 - rate)

    def prior(self, location: Values, level: Values) -> Pair:
        return np.exp(level) * special.expit(location), np.exp(level) * special.expit(-location)

    def locations(self, levels: FloatArray) -> FloatArray:
        share = self.rows.weight / (self.rows.size + np.exp(levels))
        return np.log((share @ self.rows.y) / (share @ (self.rows.size - self.rows.y)))[:, None]

    def unit(self, location: float, level: float) -> float:
        spread = math.exp(-level) + self.rows.count * math.exp(-self.narrowest)
        return min(1.0, 2 * math.cosh(location / 2) * math.sqrt(spread))


class _GammaProfile(Profile):
    rows: Studies

    def prior(self, location: Values, level: Values) -> Pair:
        return np.exp(level), np.exp(location - level)

    def locations(self, levels: FloatArray) -> FloatArray:
        shape, mean = np.exp(levels), np.full(levels.shape, self.common)
        for _ in range(_MOST_ROUNDS):
            factor = self._towards_best(shape, mean)[:, None]
            mean *= factor
            if np.abs(factor - 1).max() < _SETTLED:
                break
        return np.log(mean)

    @abstractmethod
    def _towards_best(self, shape: FloatArray, mean: FloatArray) -> FloatArray:
        """A factor that takes each mean toward the root of its score."""

    def unit(self, location: float, level: float) -> float:
        return min(1.0, math.sqrt(math.exp(-level) + self.rows.count * math.exp(-self.narrowest)))


class PoissonProfile(_GammaProfile):
    def __init__(self, rows: Studies) -> None:
        events, exposure = float(rows.weight @ rows.y), float(rows.weight @ rows.size)
        self.rows, self.common, self.narrowest = rows, events / exposure, math.log(events + 0.5)
        if events:
            self.widest = math.log(float(rows.weight @ (rows.y > 0)) / rows.count / (3 + math.log1p(rows.y.max())))
        else:
            self.obstacle, self.stand_in = "every count is zero", (0.5, 1 / exposure)

    def _towards_best(self, shape: FloatArray, mean: FloatArray) -> FloatArray:
        share = self.rows.weight / (shape + mean * self.rows.size)
        return (share @ self.rows.y) / (share @ self.rows.size) / mean[:, 0]


class ExponentialProfile(_GammaProfile):
    def __init__(self, rows: Studies) -> None:
        self.rows, self.common, self.narrowest = rows, rows.count / float(rows.weight @ rows.y), math.log(rows.count)
        self.widest = -math.log(3 + np.ptp(np.log(rows.y)))

    def _towards_best(self, shape: FloatArray, mean: FloatArray) -> FloatArray:
        odds = mean / shape * self.rows.y
        share = self.rows.weight / (1 + odds)
        return share.sum(axis=1) / (share * odds).sum(axis=1) / shape[:, 0]


PROFILES: dict[Family, Callable[[Studies], Profile]] = {
    NORMAL: NormalProfile,
    BINOMIAL: BinomialProfile,
    POISSON: PoissonProfile,
    EXPONENTIAL: ExponentialProfile,
}
