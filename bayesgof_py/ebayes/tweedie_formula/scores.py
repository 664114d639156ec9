"""The marginal density g of the observations, and its score (log g)', from which Tweedie's formula works."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from bayesgof_py.ebayes.results.cautions import warn_rows
from bayesgof_py.ebayes.tweedie_formula import derivatives
from bayesgof_py.rbase.checks import as_vector
from bayesgof_py.rbase.result import Frozen
from bayesgof_py.rbase.types import ArrayLike, FloatArray, PerStudy
from bayesgof_py.studies.matrices import Labels


class Score(Frozen, ABC):
    """A fitted marginal density. Calling it gives the score, the derivative of the log density."""

    method: ClassVar[str]
    # What to try when this fit gives an impossible posterior.
    remedy: ClassVar[str]

    @abstractmethod
    def log_slopes(self, x: FloatArray) -> FloatArray:
        """The first three derivatives of the log density, with shape (3, len(x)); NaN outside the support."""

    @abstractmethod
    def log_pdf(self, x: FloatArray) -> FloatArray:
        """NaN outside the support."""

    def check_sample(self, x: FloatArray, name: str) -> None:
        """Refuse data that this fit says cannot occur, and warn of data at which it is unstable."""

    def extrapolates(self, x: FloatArray) -> np.ndarray:
        return np.zeros(x.shape, dtype=bool)

    def warn_of(self, x: FloatArray, values: FloatArray) -> None:
        warn_rows(
            np.isnan(values),
            "the point lies at or beyond a pole of the score, or the end of the density, so its results are NaN",
            "keep to the range of the data, or use score='lindsey'",
        )
        warn_rows(
            self.extrapolates(x),
            "the point lies beyond the histogram, so its score is extrapolated",
            "treat its results as rough",
        )

    def _evaluate(self, x: Any, function: Callable[[FloatArray], FloatArray]) -> Any:
        points = as_vector(x, "x")
        values = function(points)
        self.warn_of(points, values)
        return float(values[0]) if np.ndim(x) == 0 else Labels.of_vector(x).attach(values)

    def __call__(self, x: ArrayLike) -> float | PerStudy:
        """The score at `x`."""
        return self._evaluate(x, lambda points: self.log_slopes(points)[0])

    def slope(self, x: ArrayLike) -> float | PerStudy:
        """The derivative of the score at `x`."""
        return self._evaluate(x, lambda points: self.log_slopes(points)[1])

    def density(self, x: ArrayLike) -> float | PerStudy:
        """The fitted density at `x`."""
        return self._evaluate(x, lambda points: np.exp(self.log_pdf(points)))


@dataclass(frozen=True, eq=False)
class KnownScore(Score):
    """The score of a log density that the user supplies."""

    log_density: Callable[..., Any]
    step: float

    method = "known"
    remedy = "check that the log density is a marginal of this model"

    def log_pdf(self, x: FloatArray) -> FloatArray:
        return derivatives.evaluate(self.log_density, x, "score")

    def log_slopes(self, x: FloatArray) -> FloatArray:
        function = partial(derivatives.evaluate, self.log_density, name="score")
        return derivatives.derivatives(function, x, self.step)[:3]

    def warn_of(self, x: FloatArray, values: FloatArray) -> None:
        warn_rows(
            np.isnan(values),
            "the log density is not finite and smooth around the point, so its results are NaN",
            "define it on both sides of the point (for counts, between the whole numbers too, with gammaln)",
        )


@dataclass(frozen=True, eq=False)
class LogScaleScore(Score):
    """The score of a positive variable, from a fit to its logarithm."""

    of_log: Score

    remedy = "try another score"

    @property
    def method(self) -> str:  # type: ignore[override]
        return f"{self.of_log.method} (log scale)"

    @staticmethod
    def _log(x: FloatArray) -> FloatArray:
        return np.log(np.where(x > 0, x, np.nan))

    def log_pdf(self, x: FloatArray) -> FloatArray:
        return self.of_log.log_pdf(self._log(x)) - self._log(x)

    def log_slopes(self, x: FloatArray) -> FloatArray:
        first, second, third = self.of_log.log_slopes(self._log(x))
        first = first - 1
        return np.array([first / x, (second - first) / x / x, (third - 3 * second + 2 * first) / x / x / x])

    def extrapolates(self, x: FloatArray) -> np.ndarray:
        return self.of_log.extrapolates(self._log(x))
