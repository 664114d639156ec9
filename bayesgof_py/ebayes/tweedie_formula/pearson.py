"""The score of the Pearson curve with four given moments (Duan 2021, section 3.4.1)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from bayesgof_py.ebayes.results.cautions import lone_extreme, warn_rows
from bayesgof_py.ebayes.tweedie_formula.scores import Score
from bayesgof_py.rbase.checks import as_number, as_positive, as_vector
from bayesgof_py.rbase.types import ArrayLike, FloatArray
from bayesgof_py.studies.matrices import require_workable_scale

# Divided differences over closer inverse roots lose more to rounding than this separation costs.
_LEAST_SEPARATION = 1e-5
# With four moments, the mass beyond this many standard deviations is below rounding.
_FAR = 1e5
_NEAR_POLE = 0.1
_UPSET = 0.2  # the relative change in the others' scores for which one value is reported


@dataclass(frozen=True, eq=False)
class PearsonScore(Score):
    """The score (y - c1) / (c0 + c1 y + c2 y²), with y = x - mean, of a Pearson curve.

    Call it for the score; `slope` and `density` give its derivative and the curve. Beyond a pole all three are NaN.

    Parameters
    ----------
    mean, variance : float
    skewness : float
        With its sign.
    kurtosis : float
        3 for the normal, not the excess.
    """

    mean: float
    variance: float
    skewness: float = 0.0
    kurtosis: float = 3.0

    remedy = "try score='lindsey'"

    def __post_init__(self) -> None:
        for name in ("mean", "variance", "skewness", "kurtosis"):
            check = as_positive if name == "variance" else as_number
            object.__setattr__(self, name, check(getattr(self, name), name))
        if self.kurtosis <= 1 + self.skewness**2:
            raise ValueError(
                f"kurtosis: is {self.kurtosis:g}, and no density has one below 1 + skewness² = "
                f"{1 + self.skewness**2:g}; pass the plain kurtosis (3 for the normal), not the excess."
            )

    @property
    def method(self) -> str:  # type: ignore[override]
        return "normal" if (self.skewness, self.kurtosis) == (0, 3) else "Pearson"

    @property
    def _standard(self) -> tuple[float, float, float, float]:
        """A, and A times (c0, c1, c2) at unit variance. These stay finite for the uniform, where A = 0."""
        b1, b2 = self.skewness, self.kurtosis
        return 10 * b2 - 12 * b1**2 - 18, 3 * b1**2 - 4 * b2, -b1 * (b2 + 3), 6 + 3 * b1**2 - 2 * b2

    @property
    def coefficients(self) -> dict[str, float]:
        """A, c0, c1 and c2 of equation (3.4.6). The last three are not finite where A = 0."""
        a, *scaled = self._standard
        with np.errstate(all="ignore"):
            c0, c1, c2 = (np.array(scaled) * [self.variance, math.sqrt(self.variance), 1] / a).tolist()
        return {"A": a, "c0": c0, "c1": c1, "c2": c2}

    @property
    def _inverse_roots(self) -> np.ndarray:
        """The reciprocals of the denominator's roots, which pass smoothly through 0 as a root leaves for infinity."""
        return np.roots(self._standard[1:])

    @property
    def _standard_support(self) -> tuple[float, float]:
        poles = [1 / float(root.real) for root in self._inverse_roots if root.imag == 0 and root != 0]
        below, above = [pole for pole in poles if pole < 0], [pole for pole in poles if pole > 0]
        return max(below, default=-math.inf), min(above, default=math.inf)

    @property
    def support(self) -> tuple[float, float]:
        """The ends of the curve. A finite end is a pole of the score."""
        low, high = (self.mean + math.sqrt(self.variance) * end for end in self._standard_support)
        return low, high

    def _standardised(self, x: FloatArray) -> FloatArray:
        low, high = self.support
        return np.where((low < x) & (x < high), (x - self.mean) / math.sqrt(self.variance), np.nan)

    def log_slopes(self, x: FloatArray) -> FloatArray:
        a, q0, q1, q2 = self._standard
        y, sd = self._standardised(x), math.sqrt(self.variance)
        q, q_slope = q0 + y * (q1 + y * q2), q1 + 2 * q2 * y
        q = np.where(q < 0, q, np.nan)  # negative all over the support, but for rounding at a pole
        first = (a * y - q1) / q
        second = (a - first * q_slope) / q
        third = -2 * (second * q_slope + first * q2) / q
        return np.array([first / sd, second / sd / sd, third / sd / sd / sd])

    @cached_property
    def _separated_roots(self) -> np.ndarray:
        roots = self._inverse_roots
        if abs(roots[0] - roots[1]) < _LEAST_SEPARATION:
            return roots.mean() + np.array([0.5j, -0.5j]) * _LEAST_SEPARATION
        return roots

    def _log_kernel(self, y: Any) -> Any:
        """The integral of the standardised score from 0, by partial fractions: one formula for every Pearson type."""
        a, q0, q1, _ = self._standard

        def part(root: Any) -> Any:
            return a * y if root == 0 else (q1 - a / root) * special.log1p(-root * y)

        first, second = self._separated_roots
        return np.real((part(first) - part(second)) / (first - second)) / q0

    @cached_property
    def _log_constant(self) -> float:
        from scipy.integrate import quad

        def integrand(w: float) -> float:
            return math.exp(self._log_kernel(math.sinh(w))) * math.cosh(w)

        ends = np.arcsinh(np.clip(self._standard_support, -_FAR, _FAR))
        mass = sum(abs(quad(integrand, 0, end, limit=200, full_output=True)[0]) for end in ends)
        return math.log(mass) + math.log(self.variance) / 2

    def log_pdf(self, x: FloatArray) -> FloatArray:
        return self._log_kernel(self._standardised(x)) - self._log_constant

    def check_sample(self, x: FloatArray, name: str) -> None:
        low, high = self.support
        beyond = np.flatnonzero((x <= low) | (x >= high))
        if beyond.size:
            pole = low if x[beyond[0]] <= low else high
            raise ValueError(
                f"{name}: the Pearson score has a pole at {pole:.7g}, within the data: row {beyond[0]} (from 0) lies "
                f"beyond it ({beyond.size:,} in all), so no Pearson curve describes these data; "
                "use score='lindsey' for a large sample or score='normal' for a small one."
            )
        warn_rows(
            np.minimum(x - low, high - x) < _NEAR_POLE * math.sqrt(self.variance),
            f"{name} lies within {_NEAR_POLE} standard deviations of a pole of the Pearson score, where a slight "
            "change in the moments moves the result a long way",
            self.remedy,
        )


def require_spread(x: FloatArray, name: str, minimum: int) -> None:
    """Refuse a sample too small or too constant to have a density."""
    if x.size < minimum:
        raise ValueError(f"{name}: has {x.size} values; this score needs at least {minimum}.")
    if x.min() == x.max():
        raise ValueError(f"{name}: every value is {x[0]:g}; a score needs values that differ.")
    require_workable_scale(x, name)


def _moments(x: FloatArray, all_four: bool) -> tuple[float, float, float, float]:
    mean, variance = float(x.mean()), float(x.var(ddof=1))
    if not all_four or variance == 0:
        return mean, variance, 0.0, 3.0
    y = (x - mean) / math.sqrt(variance)
    squares = y * y
    return mean, variance, float(np.mean(squares * y)), float(np.mean(squares * squares))


def _warn_if_upset(score: PearsonScore, x: FloatArray, name: str, all_four: bool) -> None:
    """Moments can hang on one value, so refit without one that is extreme, and compare the others' scores."""
    row = lone_extreme(x - np.median(x))
    if row is None:
        return
    rest = np.delete(x, row)
    _, variance, skewness, kurtosis = moments = _moments(rest, all_four)
    if variance > 0 and kurtosis > 1 + skewness**2:
        sample = np.quantile(rest, np.linspace(0.01, 0.99, 99))
        without = PearsonScore(*moments).log_slopes(sample)[0]
        if np.nanmean(np.abs(score.log_slopes(sample)[0] - without)) <= _UPSET * np.nanmean(np.abs(without)):
            return
    problem = f"{name} is so extreme that it alone sets the moments, which changes how far all the others are shrunk"
    warn_rows(np.arange(x.size) == row, problem, "check it, or use score='lindsey'")


def fit_moments(x: FloatArray, name: str, all_four: bool) -> PearsonScore:
    """The Pearson curve with the sample's four moments, or the normal with two."""
    require_spread(x, name, 4 if all_four else 2)
    _, _, skewness, kurtosis = moments = _moments(x, all_four)
    if kurtosis <= 1 + skewness**2:
        raise ValueError(
            f"{name}: no Pearson curve has skewness {skewness:.4g} and kurtosis {kurtosis:.4g}, which come from very "
            "few values or two tight clumps; use score='normal' for a small sample or score='lindsey' for a large one."
        )
    score = PearsonScore(*moments)
    score.check_sample(x, name)
    _warn_if_upset(score, x, name, all_four)
    return score


def pearson_score(x: ArrayLike) -> PearsonScore:
    """Fit a Pearson curve to a sample by its first four moments.

    The variance has divisor n - 1 and the higher moments divisor n, as in Duan (2021).

    Parameters
    ----------
    x : array_like, shape (n,)
        The observations.

    Returns
    -------
    PearsonScore
        Callable for the score; also the `score=` of `tweedie`.

    Raises
    ------
    ValueError
        If the score has a pole within the range of `x`.

    Examples
    --------
    >>> import numpy as np
    >>> from bayesgof_py import ebayes
    >>> rng = np.random.default_rng(0)
    >>> score = ebayes.pearson_score(rng.normal(size=5000))
    >>> score([-1, 2]).round(1)  # the true score is -x
    array([ 1., -2.])
    """
    return fit_moments(as_vector(x, "x"), "x", all_four=True)
