"""The normal prior for estimates with standard errors: the random-effects estimators of meta-analysis.

These fits take microseconds, so sums are dot products, which cost NumPy the least.
"""

import numpy as np

from bayesgof_py.rbase.types import FloatArray
from bayesgof_py.studies.conjugates import Pair
from bayesgof_py.studies.maximiser import ladder
from bayesgof_py.studies.profiles import NormalProfile
from bayesgof_py.studies.rows import Studies

_R_REML_TOLERANCE = 1e-5
_MAX_REML_STEPS = 2000


class RandomEffects:
    """Estimators of the prior variance tau^2, and the prior mean that goes with one. Every weight is above zero."""

    def __init__(self, studies: Studies) -> None:
        self.studies, self.y, self.weight = studies, studies.y, studies.weight
        self.variance, self.count = studies.size * studies.size, studies.count
        self.weighted_y = studies.weight * studies.y

    def mean(self, tau_sq: float) -> float:
        inverse = np.reciprocal(self.variance + tau_sq)
        return float(self.weighted_y.dot(inverse) / self.weight.dot(inverse))

    def plain_mean(self) -> float:
        return float(self.weight.dot(self.y)) / self.count

    def _squares(self, centre: float) -> float:
        residual = self.y - centre
        return float(self.weight.dot(residual * residual))

    def dersimonian_laird(self) -> float:
        inverse = np.reciprocal(self.variance)
        precision, total = self.weight * inverse, float(self.weight.dot(inverse))
        residual = self.y - precision.dot(self.y) / total
        scale = total - float(precision.dot(inverse)) / total
        if scale < 1e-4 * total:  # one study holds nearly all the precision, so that difference has lost its digits
            others = total - inverse
            top = precision.argmax()
            others[top] = np.delete(precision, top).sum() + (self.weight[top] - 1) * inverse[top]
            scale = precision.dot(others) / total
        return max(0.0, (float(precision.dot(residual * residual)) - (self.count - 1)) / float(scale))

    def sidik_jonkman(self) -> float:
        crude = self._squares(self.plain_mean()) / self.count
        residual = self.y - self.mean(crude)
        return crude * float(self.weight.dot(residual * residual / (self.variance + crude))) / (self.count - 1)

    def unweighted_moments(self, centre: float) -> float:
        """May be negative. About the plain mean it is Hedges' estimator."""
        return self._squares(centre) / (self.count - 1) - float(self.weight.dot(self.variance)) / self.count

    def reml_as_r(self) -> float | None:
        """R's approximation, a fixed-point iteration with an absolute tolerance; None where it never settles."""
        tau_sq, inflation = self.dersimonian_laird(), self.count / (self.count - 1)
        with np.errstate(all="ignore"):  # a negative iterate can cancel a variance
            for _ in range(_MAX_REML_STEPS):
                inverse = np.reciprocal(self.variance + tau_sq)
                precision = self.weight * inverse
                residual, emphasis = self.y - precision.dot(self.y) / self.weight.dot(inverse), precision * inverse
                excess = inflation * emphasis.dot(residual * residual) - emphasis.dot(self.variance)
                previous, tau_sq = tau_sq, float(excess / precision.dot(inverse))
                if abs(tau_sq - previous) <= max(_R_REML_TOLERANCE, 1e-14 * abs(tau_sq)):
                    return max(0.0, tau_sq)
        return None

    def _residuals(self, tau_sq: float) -> tuple[FloatArray, float, FloatArray]:
        """Each study's precision, their total, and each squared residual over its variance."""
        inverse = np.reciprocal(self.variance + tau_sq)
        total = float(self.weight.dot(inverse))
        residual = self.y - self.weighted_y.dot(inverse) / total
        return inverse, total, residual * residual * inverse

    def restricted_loglik(self, tau_sq: float) -> float:
        inverse, total, squares = self._residuals(tau_sq)
        return float(self.weight.dot(np.log(inverse) - squares) - np.log(total)) / 2

    def _restricted_slope(self, tau_sq: float) -> float:
        inverse, total, squares = self._residuals(tau_sq)
        return float(self.weight.dot(inverse * (squares - 1 + inverse / total))) / 2

    def restricted_gain(self, tau_sq: float) -> float:
        """Roughly what the restricted log-likelihood can still gain, from its slope and expected curvature."""
        inverse, total, squares = self._residuals(tau_sq)
        precision = self.weight * inverse
        slope = float(precision.dot(squares - 1 + inverse / total)) / 2
        if tau_sq == 0 and slope <= 0:
            return 0.0
        second = float(precision.dot(inverse))
        curvature = second - 2 * float(precision.dot(inverse * inverse)) / total + (second / total) ** 2
        return slope * slope / curvature if curvature > 0 else np.inf

    def reml(self) -> float:
        """The highest peak of the restricted likelihood."""
        from scipy.optimize import brentq

        grid = np.append(0, np.exp(-ladder(NormalProfile(self.studies), step=0.5)))
        rising = np.array([self._restricted_slope(tau_sq) > 0 for tau_sq in grid])
        peaks = [
            brentq(self._restricted_slope, grid[at], grid[at + 1], xtol=1e-12 * grid[1], rtol=1e-13)
            for at in np.flatnonzero(rising[:-1] & ~rising[1:])
        ]
        return float(max([0.0, *peaks], key=self.restricted_loglik))


def refit(studies: Studies, previous: Pair) -> Pair:
    """The prior that R's bootstrap fits to a simulated data set. Its variance can be 0."""
    effects = RandomEffects(studies)
    tau_sq = effects.dersimonian_laird()
    return effects.mean(tau_sq), tau_sq
