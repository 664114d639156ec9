"""The marginal density g of the observations, and its score (log g)', from which Tweedie's formula works."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from bayesgof_py.ebayes.labelled import Labels
from bayesgof_py.ebayes.saddlepoint import derivatives
from bayesgof_py.rbase.checks import FloatArray, as_vector
from bayesgof_py.rbase.conditions import AccuracyWarning, warn
from bayesgof_py.rbase.result import Frozen


def warn_rows(flagged: Any, problem: str, remedy: str) -> None:
    """Warn once of all the rows that are flagged."""
    if flagged.any():
        rows = np.flatnonzero(flagged)
        where = f"{rows.size:,} of {flagged.size:,} rows (first: row {rows[0]}, from 0)"
        warn(f"In {where}, {problem}; {remedy}.", AccuracyWarning)


class Score(Frozen, ABC):
    """A fitted marginal density. Calling it gives the score, the derivative of the log density."""

    method: ClassVar[str]
    # What to try when this fit gives an impossible posterior.
    _remedy: ClassVar[str]

    @abstractmethod
    def _derivatives(self, x: FloatArray) -> FloatArray:
        """The first three derivatives of the log density, with shape (3, len(x)); NaN outside the support."""

    @abstractmethod
    def _log_density(self, x: FloatArray) -> FloatArray:
        """NaN outside the support."""

    def _check_sample(self, x: FloatArray, name: str) -> None:
        """Refuse data that this fit says cannot occur, and warn of data at which it is unstable."""

    def _extrapolates(self, x: FloatArray) -> np.ndarray:
        return np.zeros(x.shape, dtype=bool)

    def _report(self, x: FloatArray, values: FloatArray) -> None:
        warn_rows(
            np.isnan(values),
            "the point lies at or beyond a pole of the score, or the end of the density, so its results are NaN",
            "keep to the range of the data, or use score='lindsey'",
        )
        warn_rows(
            self._extrapolates(x),
            "the point lies beyond the histogram, so its score is extrapolated",
            "treat its results as rough",
        )

    def _evaluate(self, x: Any, function: Callable[[FloatArray], FloatArray]) -> Any:
        points = as_vector(x, "x")
        values = function(points)
        self._report(points, values)
        return float(values[0]) if np.ndim(x) == 0 else Labels.of_vector(x).attach(values)

    def __call__(self, x: Any) -> Any:
        """The score at `x`."""
        return self._evaluate(x, lambda points: self._derivatives(points)[0])

    def slope(self, x: Any) -> Any:
        """The derivative of the score at `x`."""
        return self._evaluate(x, lambda points: self._derivatives(points)[1])

    def density(self, x: Any) -> Any:
        """The fitted density at `x`."""
        return self._evaluate(x, lambda points: np.exp(self._log_density(points)))


@dataclass(frozen=True, eq=False)
class KnownScore(Score):
    """The score of a log density that the user supplies."""

    log_density: Callable[..., Any]
    step: float

    method = "known"
    _remedy = "check that the log density is a marginal of this model"

    def _log_density(self, x: FloatArray) -> FloatArray:
        return derivatives.evaluate(self.log_density, x, "score")

    def _derivatives(self, x: FloatArray) -> FloatArray:
        function = partial(derivatives.evaluate, self.log_density, name="score")
        return derivatives.derivatives(function, x, self.step)[:3]

    def _report(self, x: FloatArray, values: FloatArray) -> None:
        warn_rows(
            np.isnan(values),
            "the log density is not finite and smooth around the point, so its results are NaN",
            "define it on both sides of the point (for counts, between the whole numbers too, with gammaln)",
        )


@dataclass(frozen=True, eq=False)
class LogScaleScore(Score):
    """The score of a positive variable, from a fit to its logarithm."""

    of_log: Score

    _remedy = "try another score"

    @property
    def method(self) -> str:  # type: ignore[override]
        return f"{self.of_log.method} (log scale)"

    @staticmethod
    def _log(x: FloatArray) -> FloatArray:
        return np.log(np.where(x > 0, x, np.nan))

    def _log_density(self, x: FloatArray) -> FloatArray:
        return self.of_log._log_density(self._log(x)) - self._log(x)

    def _derivatives(self, x: FloatArray) -> FloatArray:
        first, second, third = self.of_log._derivatives(self._log(x))
        first = first - 1
        return np.array([first / x, (second - first) / x / x, (third - 3 * second + 2 * first) / x / x / x])

    def _extrapolates(self, x: FloatArray) -> np.ndarray:
        return self.of_log._extrapolates(self._log(x))
