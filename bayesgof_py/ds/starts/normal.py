"""The normal prior for estimates with standard errors: the random-effects estimators of meta-analysis."""

from dataclasses import dataclass

import numpy as np

from bayesgof_py.rbase.checks import FloatArray
from bayesgof_py.studies.conjugates import Pair
from bayesgof_py.studies.rows import Studies

_R_REML_TOLERANCE = 1e-5
_MAX_REML_STEPS = 2000


@dataclass(frozen=True, eq=False)
class RandomEffects:
    """Estimators of the prior variance tau^2, and the prior mean that goes with one."""

    y: FloatArray
    variance: FloatArray
    weight: FloatArray
    count: float

    @classmethod
    def of(cls, studies: Studies) -> "RandomEffects":
        return cls(studies.y, studies.size**2, studies.weight, studies.count)

    def mean(self, tau_sq: float) -> float:
        precision = self.weight / (self.variance + tau_sq)
        return float(precision @ self.y / precision.sum())

    def _scatter(self, tau_sq: float) -> float:
        return float(self.weight @ ((self.y - self.mean(tau_sq)) ** 2 / (self.variance + tau_sq)))

    def dersimonian_laird(self) -> float:
        precision = self.weight / self.variance
        share = precision / precision.sum()
        # One study can hold all the precision to rounding, so 1 - share is summed from the others.
        rest = 1 - share / self.weight.clip(1)
        top = np.argmax(share)
        rest[top] = np.delete(share, top).sum() + share[top] * (1 - 1 / self.weight[top])
        return max(0.0, (self._scatter(0) - (self.count - 1)) / float(precision @ rest))

    def sidik_jonkman(self) -> float:
        crude = float(self.weight @ (self.y - self.weight @ self.y / self.count) ** 2) / self.count
        return crude * self._scatter(crude) / (self.count - 1)

    def unweighted_moments(self, centre: float) -> float:
        """May be negative."""
        return float(self.weight @ (self.y - centre) ** 2 / (self.count - 1) - self.weight @ self.variance / self.count)

    def _reml_step(self, tau_sq: float) -> float:
        precision = 1 / (self.variance + tau_sq)
        emphasis = self.weight * (precision / np.abs(precision).max()) ** 2
        excess = self.count / (self.count - 1) * (self.y - self.mean(tau_sq)) ** 2 - self.variance
        return float(emphasis @ excess / emphasis.sum())

    def reml_as_r(self) -> float:
        """The fixed-point iteration up to R's absolute tolerance, or `reml` where it never settles."""
        tau_sq = self.dersimonian_laird()
        with np.errstate(divide="ignore", invalid="ignore"):  # a negative iterate can cancel a variance
            for _ in range(_MAX_REML_STEPS):
                previous, tau_sq = tau_sq, self._reml_step(tau_sq)
                if abs(tau_sq - previous) <= max(_R_REML_TOLERANCE, 1e-14 * abs(tau_sq)):
                    return max(0.0, tau_sq)
        return self.reml()

    def reml(self) -> float:
        """The fixed point itself, whatever the units: the nearest in the direction in which the iteration sets out."""
        from scipy.optimize import brentq

        def gap(tau_sq: float) -> float:
            return self._reml_step(tau_sq) - tau_sq

        floor = 1e-12 * float(self.variance.min())
        near = max(self.dersimonian_laird(), floor)
        rising = gap(near) > 0
        while (gap(far := near * (2 if rising else 0.5)) > 0) == rising:
            if far < floor:
                return 0.0
            near = far
        return float(brentq(gap, near, far, xtol=floor, rtol=1e-13))


def refit(studies: Studies, previous: Pair) -> Pair:
    """The prior that R's bootstrap fits to a simulated data set. Its variance can be 0."""
    effects = RandomEffects.of(studies)
    tau_sq = effects.dersimonian_laird()
    return effects.mean(tau_sq), tau_sq
