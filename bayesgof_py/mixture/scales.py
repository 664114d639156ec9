"""What the mixture needs of each family, beyond its conjugate pair.

Priors are laid out on a *working scale* z, where a study's noise hardly depends on theta: theta itself, 2 sqrt(theta),
2 arcsin sqrt(theta) or log(theta). Covariates act on the conjugate law's *line*: theta, log(theta) or logit(theta).
"""

from abc import ABC, abstractmethod
from typing import Protocol

import numpy as np
from scipy import special

from bayesgof_py.rbase.types import FloatArray
from bayesgof_py.studies.conjugates import Pair, Values
from bayesgof_py.studies.families import BINOMIAL, EXPONENTIAL, NORMAL, POISSON, Family
from bayesgof_py.studies.rows import Studies

_PSEUDO_COUNT = 0.25


class Average(Protocol):
    def __call__(self, values: FloatArray, scatter: bool = False) -> FloatArray:
        """The values' mean within each bin, or their variance."""


def quantile(values: FloatArray, weight: FloatArray, levels: Values) -> Values:
    """The quantiles of values that count `weight` times each."""
    order = np.argsort(values)
    totals = np.cumsum(weight[order])
    # The offset keeps rounding from deciding between two values when a level falls just between them.
    at = np.searchsorted(totals, np.asarray(levels) * totals[-1] * (1 - 1e-9))
    return values[order[at]]


def _rates(events: FloatArray, size: FloatArray, weight: FloatArray) -> Pair:
    """Each study's rate and size, where a study without events borrows a little of both from a typical study."""
    capped = np.minimum(size, quantile(size, weight, 0.9))
    typical = max(quantile(events / size, weight, 0.5), (weight @ (events > 0) + 0.5) / (weight @ capped))
    size = np.where(events > 0, size, size + _PSEUDO_COUNT / typical)
    return np.maximum(events, _PSEUDO_COUNT) / size, size


class Scale(ABC):
    family: Family
    link: str
    counts = False
    coarseness = 0.71  # of its bins
    tail_power = 0.0  # see `dictionary._tail_penalty`
    bounds: tuple[float, float] = (-np.inf, np.inf)

    @abstractmethod
    def rough(self, studies: Studies) -> Pair:
        """Each study's own estimate on the line, always finite, and its standard error there."""

    @abstractmethod
    def to_work(self, line: FloatArray, noise: FloatArray) -> Pair:
        """Estimates and standard errors, from the line to the working scale."""

    @abstractmethod
    def conjugate(self, centre: Values, width: Values) -> Pair:
        """The conjugate prior with this mean and about this standard deviation on the working scale."""

    @abstractmethod
    def precision(self, mean: FloatArray, variance: FloatArray) -> FloatArray:
        """How much data the conjugate law with this mean and variance is worth, in the units of `evidence`."""

    @abstractmethod
    def evidence(self, y: Values, size: Values) -> Pair:
        """A study's (t, n). A prior worth m, with mean mu, gives the posterior mean (m mu + t) / (m + n)."""

    @abstractmethod
    def worth(self, mean: FloatArray, precision: FloatArray) -> Pair:
        """The conjugate law with this mean and precision."""

    def least_precision(self, mean: FloatArray, t: Values, n: Values) -> Values:
        """Below this posterior precision, no proper prior leads from the evidence to this posterior mean."""
        return n

    @abstractmethod
    def shifted(self, a: Values, b: Values, offset: Values) -> Pair:
        """The conjugate prior whose mean lies `offset` further along the line."""

    @abstractmethod
    def widened(self, a: Values, b: Values, variance: Values) -> Pair:
        """The conjugate prior with the same mean and this much more variance on the line."""

    @abstractmethod
    def slope(self, a: Values, b: Values, y: Values, size: Values) -> Pair:
        """The derivative of a study's log marginal as the prior is shifted, and about its expected square."""

    @abstractmethod
    def sf(self, theta: Values, a: Values, b: Values) -> FloatArray:
        """A conjugate law's upper tail."""

    @abstractmethod
    def draw(self, a: FloatArray, b: FloatArray, rng: np.random.Generator) -> FloatArray:
        """One value from each conjugate law."""

    @abstractmethod
    def sketch(self, z: Values, a: Values, b: Values) -> FloatArray:
        """Quickly, and to about 1% in probability, a law's quantiles on the line at the normal scores z."""

    @abstractmethod
    def safety_net(self, line: float, spread: float, reach: FloatArray) -> Pair:
        """Ever wider priors about `line`, which together reach any study. `reach` runs 1, 2, 3, ..."""

    def absorb(self, studies: Studies, offset: FloatArray) -> tuple[Studies, FloatArray]:
        """Studies with the same likelihood for the prior's shape, and what is left of their offsets."""
        return studies, offset

    def reach(self, distance: float, spread: float) -> float:
        """How many priors of the safety net it takes to go this far along the line."""
        return distance

    def binned(self, studies: Studies, average: Average) -> Pair:
        """The y and the size that stand for each bin. `average` takes a mean within each."""
        y, size = average(studies.y), average(studies.size)
        if not self.counts:
            return y, size
        # A count that is not small is binned by its rate, whatever its size.
        rate = np.minimum(average(studies.y / studies.size), self.family.law.support[1])
        return np.where(average(self.few_events(studies)) != 0, y, rate * size), size

    def few_events(self, studies: Studies) -> FloatArray:
        """A code for counts so small that each must be told from the next; 0 for other studies."""
        return np.zeros(len(studies.y))


class _Normal(Scale):
    family, link, coarseness = NORMAL, "identity", 1.2

    def binned(self, studies: Studies, average: Average) -> Pair:
        # Sheppard's correction: a bin's mean varies less than its studies do.
        y, variance = average(studies.y), average(studies.size**2)
        return y, np.sqrt(np.maximum(variance - average(studies.y, scatter=True), variance / 2))

    def rough(self, studies: Studies) -> Pair:
        return studies.y, studies.size

    def to_work(self, line: FloatArray, noise: FloatArray) -> Pair:
        return line, noise

    def conjugate(self, centre: Values, width: Values) -> Pair:
        return centre, width**2

    def precision(self, mean: FloatArray, variance: FloatArray) -> FloatArray:
        return 1 / variance

    def evidence(self, y: Values, size: Values) -> Pair:
        return y / size**2, size**-2.0

    def worth(self, mean: FloatArray, precision: FloatArray) -> Pair:
        return mean, 1 / precision

    def shifted(self, a: Values, b: Values, offset: Values) -> Pair:
        return a + offset, b

    def widened(self, a: Values, b: Values, variance: Values) -> Pair:
        return a, b + variance

    def slope(self, a: Values, b: Values, y: Values, size: Values) -> Pair:
        information = 1 / (b + size**2)
        return (y - a) * information, information

    def sf(self, theta: Values, a: Values, b: Values) -> FloatArray:
        return special.ndtr((a - theta) / np.sqrt(b))

    def draw(self, a: FloatArray, b: FloatArray, rng: np.random.Generator) -> FloatArray:
        return rng.normal(a, np.sqrt(b))

    def sketch(self, z: Values, a: Values, b: Values) -> FloatArray:
        return a + z * np.sqrt(b)

    def reach(self, distance: float, spread: float) -> float:
        return np.log1p(distance / spread) / np.log(3)

    def safety_net(self, line: float, spread: float, reach: FloatArray) -> Pair:
        return np.full(len(reach), line), (spread * 3.0**reach) ** 2

    def absorb(self, studies: Studies, offset: FloatArray) -> tuple[Studies, FloatArray]:
        return Studies(studies.y - offset, studies.size, studies.weight), np.zeros(len(offset))


class _Gamma(Scale):
    link = "log"

    def precision(self, mean: FloatArray, variance: FloatArray) -> FloatArray:
        return mean / variance

    def worth(self, mean: FloatArray, precision: FloatArray) -> Pair:
        return mean * precision, 1 / precision

    def least_precision(self, mean: FloatArray, t: Values, n: Values) -> Values:
        return np.maximum(n, t / mean)

    def shifted(self, a: Values, b: Values, offset: Values) -> Pair:
        return a, b * np.exp(offset)

    def widened(self, a: Values, b: Values, variance: Values) -> Pair:
        factor = 1 + a * variance
        return a / factor, b * factor

    def slope(self, a: Values, b: Values, y: Values, size: Values) -> Pair:
        t, n = self.evidence(y, size)
        odds = n * b
        return (t - a * odds) / (1 + odds), (a + t) * odds / (1 + odds) ** 2

    def sf(self, theta: Values, a: Values, b: Values) -> FloatArray:
        return special.gammaincc(a, np.maximum(theta, 0) / b)

    def draw(self, a: FloatArray, b: FloatArray, rng: np.random.Generator) -> FloatArray:
        return rng.gamma(a, b)

    def sketch(self, z: Values, a: Values, b: Values) -> FloatArray:
        return _log_gamma_quantile(z, a) + np.log(b)

    def safety_net(self, line: float, spread: float, reach: FloatArray) -> Pair:
        steps = np.ceil(reach / 2) * (-1) ** reach
        return np.ones(len(reach)), np.exp(line + 2 * steps - 1)


class _Poisson(_Gamma):
    family, counts, bounds = POISSON, True, (0.0, np.inf)

    def rough(self, studies: Studies) -> Pair:
        rate, exposure = _rates(studies.y, studies.size, studies.weight)
        return np.log(rate), (rate * exposure) ** -0.5

    def to_work(self, line: FloatArray, noise: FloatArray) -> Pair:
        root = np.exp(line / 2)
        return 2 * root, root * noise

    def conjugate(self, centre: Values, width: Values) -> Pair:
        return (centre / (2 * width)) ** 2, width**2

    def evidence(self, y: Values, size: Values) -> Pair:
        return y, size

    def absorb(self, studies: Studies, offset: FloatArray) -> tuple[Studies, FloatArray]:
        return Studies(studies.y, studies.size * np.exp(offset), studies.weight), np.zeros(len(offset))

    def few_events(self, studies: Studies) -> FloatArray:
        return np.where(studies.y < 8, studies.y + 1, 0)


class _Exponential(_Gamma):
    family, tail_power = EXPONENTIAL, 3.0

    def rough(self, studies: Studies) -> Pair:
        # Very short waits are common and say little, so they are drawn in.
        shortest = 0.05 * quantile(studies.y, studies.weight * (studies.y > 0), 0.25)
        return -np.log(studies.y + shortest) - 0.4, np.ones(len(studies.y))

    def to_work(self, line: FloatArray, noise: FloatArray) -> Pair:
        return line, noise

    def conjugate(self, centre: Values, width: Values) -> Pair:
        return width**-2.0, np.exp(centre) * width**2

    def evidence(self, y: Values, size: Values) -> Pair:
        return size, y

    def absorb(self, studies: Studies, offset: FloatArray) -> tuple[Studies, FloatArray]:
        return Studies(studies.y * np.exp(offset), studies.size, studies.weight), np.zeros(len(offset))


class _Binomial(Scale):
    family, link, counts, bounds = BINOMIAL, "logit", True, (0.0, np.pi)

    def rough(self, studies: Studies) -> Pair:
        y, n = studies.y, studies.size
        successes, failures = (_rates(events, n, studies.weight)[0] for events in (y, n - y))
        counts = np.maximum(y, _PSEUDO_COUNT), np.maximum(n - y, _PSEUDO_COUNT)
        return np.log(successes / failures), np.sqrt(1 / counts[0] + 1 / counts[1])

    def to_work(self, line: FloatArray, noise: FloatArray) -> Pair:
        return 2 * np.arctan(np.exp(line / 2)), noise / (2 * np.cosh(line / 2))

    def conjugate(self, centre: Values, width: Values) -> Pair:
        return (np.sin(centre / 2) / width) ** 2, (np.cos(centre / 2) / width) ** 2

    def precision(self, mean: FloatArray, variance: FloatArray) -> FloatArray:
        return np.maximum(mean * _rest(mean) / variance - 1, 1e-9)

    def evidence(self, y: Values, size: Values) -> Pair:
        return y, size

    def worth(self, mean: FloatArray, precision: FloatArray) -> Pair:
        return mean * precision, _rest(mean) * precision

    def least_precision(self, mean: FloatArray, t: Values, n: Values) -> Values:
        return np.maximum(t / mean, (n - t) / _rest(mean))

    def shifted(self, a: Values, b: Values, offset: Values) -> Pair:
        # 1/a + 1/b, the variance of the logit, stays as it is.
        odds, least = a / b * np.exp(offset), a * b / (a + b)
        return least * (1 + odds), least * (1 + 1 / odds)

    def widened(self, a: Values, b: Values, variance: Values) -> Pair:
        factor = 1 + a * b / (a + b) * variance
        return a / factor, b / factor

    def slope(self, a: Values, b: Values, y: Values, size: Values) -> Pair:
        total, psi = a + b, special.digamma
        whole = psi(total + size) - psi(total)
        score = (a**2 * (psi(a + y) - psi(a) - whole) - b**2 * (psi(b + size - y) - psi(b) - whole)) / total
        return score, a * b / total * size / (total + size) * (1 + 1 / total)

    def sf(self, theta: Values, a: Values, b: Values) -> FloatArray:
        return special.betaincc(a, b, np.clip(theta, 0, 1))

    def draw(self, a: FloatArray, b: FloatArray, rng: np.random.Generator) -> FloatArray:
        return rng.beta(a, b)

    def sketch(self, z: Values, a: Values, b: Values) -> FloatArray:
        # A logit is the difference of two log-gamma variables, whose deviations add as independent errors do.
        middle_a, middle_b = _log_gamma_quantile(0.0, a), _log_gamma_quantile(0.0, b)
        deviation = np.hypot(_log_gamma_quantile(z, a) - middle_a, _log_gamma_quantile(-z, b) - middle_b)
        return middle_a - middle_b + np.sign(z) * deviation

    def safety_net(self, line: float, spread: float, reach: FloatArray) -> Pair:
        steps = np.ceil(reach / 2) * (-1) ** reach
        return self.shifted(1.0, 1.0, line + 2 * steps + 1)

    def few_events(self, studies: Studies) -> FloatArray:
        failures = studies.size - studies.y
        return np.where(
            np.minimum(studies.y, failures) >= 8, 0, np.where(studies.y <= failures, studies.y + 1, -failures - 1)
        )


def _rest(share: FloatArray) -> FloatArray:
    return np.maximum(1 - share, 1e-17)


def _log_gamma_quantile(z: Values, shape: Values) -> FloatArray:
    """Wilson and Hilferty's cube, or the power law of the left tail where that is larger."""
    root = np.maximum(1 - 1 / (9 * shape) + z / (3 * np.sqrt(shape)), 1e-300)
    cube = np.where(root > 1e-300, np.log(shape) + 3 * np.log(root), -np.inf)
    return np.maximum(cube, (special.log_ndtr(z) + special.gammaln(shape + 1)) / shape)


_SCALES = {scale.family.name: scale for scale in (_Normal(), _Binomial(), _Poisson(), _Exponential())}


def scale_of(family: str) -> Scale:
    return _SCALES[family]
