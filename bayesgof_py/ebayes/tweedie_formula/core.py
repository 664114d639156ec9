"""Tweedie's formula for one parameter: posterior cumulants are the derivatives of log(marginal / carrier)."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pandas as pd
from scipy import special

from bayesgof_py.ebayes.labelled import Labels, TabularResult
from bayesgof_py.ebayes.tweedie_formula.lindsey import fit_lindsey
from bayesgof_py.ebayes.tweedie_formula.marginal import KnownScore, Score, warn_rows
from bayesgof_py.ebayes.tweedie_formula.pearson import fit_normal, fit_pearson
from bayesgof_py.rbase.checks import FloatArray, as_level, as_vector, match_arg
from bayesgof_py.rbase.plotting import axes_for

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SCORE_FITS: dict[str, Callable[[FloatArray, str], Score]] = {
    "pearson": fit_pearson,
    "lindsey": fit_lindsey,
    "normal": fit_normal,
}
# A variance that is negative by less than this share of the terms that cancel in it is zero.
ROUNDING = 1e-9
PLOTTED_POINTS = 2000


def widest_step(x: FloatArray) -> float:
    """Where numerical differentiation starts: on the scale of the data."""
    return float(np.ptp(x) or np.abs(x).max() or 1.0)


def resolve_score(score: Any, x: FloatArray, name: str, ends: tuple[float, ...] = ()) -> Score:
    """The score that the `score=` argument asks for, checked against the data. `ends` bound a count's range."""
    if not isinstance(score, Score):
        if callable(score):
            return KnownScore(score, widest_step(x))
        kind = match_arg(score, list(SCORE_FITS), "score")
        score = fit_lindsey(x, name, ends) if kind == "lindsey" else SCORE_FITS[kind](x, name)
    score._check_sample(x, name)
    return score


def normal_bounds(mean: Any, variance: Any, level: Any) -> tuple[FloatArray, FloatArray]:
    margin = -special.ndtri((1 - as_level(level)) / 2) * np.sqrt(np.asarray(variance))
    return np.asarray(mean) - margin, np.asarray(mean) + margin


def spread_rows(x: FloatArray) -> np.ndarray:
    """Rows in order of `x`, thinned evenly along both the ranks and the axis: enough to draw a curve."""
    order = np.argsort(x)
    along_axis = np.searchsorted(x[order], np.linspace(x.min(), x.max(), PLOTTED_POINTS))
    along_ranks = np.linspace(0, x.size - 1, PLOTTED_POINTS).astype(int)
    return order[np.union1d(along_axis, along_ranks)]


class Likelihood(ABC):
    """An exponential family whose reported parameter is `factor` times the natural one."""

    parameter: ClassVar[str]
    observation: ClassVar[str]
    # Besides the score, what to suspect when a posterior variance is negative.
    suspect: ClassVar[str] = "the data may vary less than this model's noise alone would make them"

    @property
    def factor(self) -> float:
        return 1.0

    @property
    def count_ends(self) -> tuple[float, ...]:
        """The ends of the range of a count; none for a measurement."""
        return ()

    def check(self, x: FloatArray, name: str) -> None:  # noqa: B027 (any real number will do unless overridden)
        """Refuse values that the family cannot produce."""

    def possible(self, mean: FloatArray) -> np.ndarray:
        """Whether each posterior mean lies in the parameter space."""
        return np.ones(mean.shape, dtype=bool)

    @abstractmethod
    def carrier(self, x: FloatArray, order: int) -> FloatArray:
        """A derivative of the log of the carrier density."""

    def carrier_slopes(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        return self.carrier(x, 1), self.carrier(x, 2)


@dataclass(frozen=True, eq=False, repr=False)
class TweedieFit(TabularResult):
    """Posterior moments from Tweedie's formula. Vectors are Series if the input had labels, and arrays otherwise.

    Attributes
    ----------
    x : the observations.
    mean, variance, skewness : posterior moments of `parameter`. NaN, with a warning, where the fit makes them
        impossible.
    parameter : str
    score : the fitted marginal density.
    """

    x: Any
    mean: Any
    variance: Any
    score: Score
    _likelihood: Any = field(repr=False)
    _labels: Labels = field(repr=False)

    @classmethod
    def _fit(cls, values: Any, name: str, likelihood: Likelihood, score: Any) -> Self:
        x = as_vector(values, name)
        likelihood.check(x, name)
        return cls._at(x, Labels.of_vector(values), likelihood, resolve_score(score, x, name, likelihood.count_ends))

    @classmethod
    def _at(cls, x: FloatArray, labels: Labels, likelihood: Likelihood, score: Score) -> Self:
        first, second, _ = score._derivatives(x)
        score._report(x, first)
        carrier_first, carrier_second = likelihood.carrier_slopes(x)
        mean = likelihood.factor * (first - carrier_first)
        impossible = ~likelihood.possible(mean) & ~np.isnan(mean)
        warn_rows(
            impossible,
            f"the posterior mean is not a possible {likelihood.parameter}, so it is NaN, with its variance",
            score._remedy,
        )
        excess = second - carrier_second
        negative = excess < -ROUNDING * np.abs(carrier_second)
        warn_rows(
            negative,
            "the posterior variance is negative: it and the interval are NaN, and the mean there is doubtful",
            f"{likelihood.suspect}; otherwise {score._remedy}",
        )
        mean[impossible] = np.nan
        variance = np.where(negative | impossible, np.nan, likelihood.factor**2 * np.maximum(excess, 0))
        return cls(labels.attach(x), labels.attach(mean), labels.attach(variance), score, likelihood, labels)

    @property
    def parameter(self) -> str:
        return str(self._likelihood.parameter)

    @property
    def skewness(self) -> Any:
        x, variance = np.asarray(self.x), np.asarray(self.variance)
        third = self._likelihood.factor**3 * (self.score._derivatives(x)[2] - self._likelihood.carrier(x, 3))
        return self._labels.attach(third / np.where(variance > 0, variance, np.nan) ** 1.5)

    def predict(self, x: Any) -> Self:
        """The same result at new observations, from the score already fitted."""
        points = as_vector(x, "x")
        self._likelihood.check(points, "x")
        return self._at(points, Labels.of_vector(x), self._likelihood, self.score)

    def _bounds(self, level: float) -> tuple[FloatArray, FloatArray]:
        return normal_bounds(self.mean, self.variance, level)

    def _pair(self, lower: FloatArray, upper: FloatArray) -> Any:
        if self._labels.index is None:
            return np.column_stack([lower, upper])
        return self._labels.frame({"lower": lower, "upper": upper})

    def interval(self, level: float = 0.95) -> Any:
        """Credible intervals from the posterior mean and variance: shape (n, 2), lower then upper."""
        return self._pair(*self._bounds(level))

    def _extra_columns(self) -> dict[str, Any]:
        return {}

    def table(self, level: float = 0.95) -> pd.DataFrame:
        """One row for each observation: its posterior mean, variance and credible interval."""
        lower, upper = self._bounds(level)
        columns = {"x": self.x, "mean": self.mean, "variance": self.variance, "lower": lower, "upper": upper}
        return self._labels.frame(columns | self._extra_columns())

    def _heading(self) -> str:
        return f"Tweedie's formula, {self.score.method} score: posterior of the {self.parameter}, with 95% intervals"

    def _curves(self) -> dict[str, Any]:
        """What `plot` can draw against the observations."""
        return {"mean": lambda: self.mean, "variance": lambda: self.variance}

    def plot(self, kind: str = "mean", *, level: float = 0.95, ax: "Axes | None" = None) -> "Axes":
        """Draw the posterior "mean" with its credible band, the "variance", or the fitted "density" over a histogram.

        A fit of normal means also draws its "local_fdr". Returns the axes.
        """
        curves = self._curves()
        kind = match_arg(kind, [*curves, "density"], "kind")
        lower, upper = self._bounds(level)
        ax = axes_for(ax)
        x = np.asarray(self.x)
        rows = spread_rows(x)
        if kind == "density":
            whole = (x == np.floor(x)).all() and np.ptp(x) < 100
            ax.hist(x, np.arange(x.min() - 0.5, x.max() + 1).tolist() if whole else 60, density=True, color="0.85")
            ax.plot(x[rows], np.exp(self.score._log_density(x[rows])), label=f"{self.score.method} fit")
            ax.set_ylabel("marginal density")
        else:
            label = "local false discovery rate" if kind == "local_fdr" else f"posterior {kind}"
            (line,) = ax.plot(x[rows], np.asarray(curves[kind]())[rows], marker="." if x.size < 50 else "", label=label)
            ax.set_ylabel(label if kind == "local_fdr" else f"{label} of the {self.parameter}")
            if kind == "mean":
                band = f"{100 * level:g}% interval"
                ax.fill_between(x[rows], lower[rows], upper[rows], color=line.get_color(), alpha=0.2, lw=0, label=band)
        ax.set_xlabel(self._likelihood.observation)
        if kind in ("mean", "density"):
            ax.legend()
        return ax
