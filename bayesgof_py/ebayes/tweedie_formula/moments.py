"""Tweedie's formula for one parameter: posterior cumulants are the derivatives of log(marginal / carrier)."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeAlias

import numpy as np
import pandas as pd
from scipy import special

from bayesgof_py.ebayes.results.cautions import ROUNDING, warn_if_reversed, warn_rows
from bayesgof_py.ebayes.results.tabular import TabularResult
from bayesgof_py.ebayes.tweedie_formula.lindsey import fit_lindsey
from bayesgof_py.ebayes.tweedie_formula.pearson import fit_moments
from bayesgof_py.ebayes.tweedie_formula.scores import KnownScore, Score
from bayesgof_py.rbase.checks import as_level, match_arg
from bayesgof_py.rbase.plotting import axes_for
from bayesgof_py.rbase.types import ArrayLike, FloatArray, PerStudy
from bayesgof_py.studies.families import NORMAL
from bayesgof_py.studies.intake import as_studies
from bayesgof_py.studies.matrices import Labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ScoreLike: TypeAlias = str | Score | Callable[[FloatArray], FloatArray]
SCORE_NAMES = ("pearson", "lindsey", "normal")
PLOTTED_POINTS = 2000


def widest_step(x: FloatArray) -> float:
    """Where numerical differentiation starts: on the scale of the data."""
    return float(np.ptp(x) or np.abs(x).max() or 1.0)


def resolve_score(score: Any, x: FloatArray, name: str, ends: tuple[float, ...] = ()) -> Score:
    """The score that the `score=` argument asks for, checked against the data. `ends` bound a count's range."""
    if isinstance(score, Score):
        score.check_sample(x, name)
        return score
    if hasattr(score, "score"):
        raise ValueError("score: is a whole fit; pass its .score.")
    if callable(score):
        return KnownScore(score, widest_step(x))
    kind = match_arg(score, SCORE_NAMES, "score", any_case=True)
    return fit_lindsey(x, name, ends) if kind == "lindsey" else fit_moments(x, name, all_four=kind == "pearson")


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

    def read(self, values: Any, name: str) -> FloatArray:
        """A user's observations, if the family can produce them."""
        return as_studies(NORMAL, values, 1.0, names=(name, "se")).y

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

    x: PerStudy
    mean: PerStudy
    variance: PerStudy
    score: Score
    likelihood: Any = field(repr=False)
    labels: Labels = field(repr=False)

    @classmethod
    def fitted(cls, values: Any, name: str, likelihood: Likelihood, score: Any) -> Self:
        """The result for a user's observations and `score=` argument."""
        x = likelihood.read(values, name)
        return cls.at(x, Labels.of_vector(values), likelihood, resolve_score(score, x, name, likelihood.count_ends))

    @classmethod
    def at(cls, x: FloatArray, labels: Labels, likelihood: Likelihood, score: Score) -> Self:
        """The result for checked observations and a fitted score."""
        first, second, _ = score.log_slopes(x)
        score.warn_of(x, first)
        carrier_first, carrier_second = likelihood.carrier_slopes(x)
        mean = likelihood.factor * (first - carrier_first)
        impossible = ~likelihood.possible(mean) & ~np.isnan(mean)
        warn_rows(
            impossible,
            f"the posterior mean is not a possible {likelihood.parameter}, so it is NaN, with its variance",
            score.remedy,
        )
        excess = second - carrier_second
        negative = excess < -ROUNDING * np.abs(carrier_second)
        warn_rows(
            negative,
            "the posterior variance is negative: it and the interval are NaN, and the mean there is doubtful",
            f"{likelihood.suspect}; otherwise {score.remedy}",
        )
        mean[impossible] = np.nan
        if not negative.any():  # the curve can still fall in a gap between observations
            warn_if_reversed(x, np.sign(likelihood.factor) * mean, "posterior mean", score.remedy)
        variance = np.where(negative | impossible, np.nan, likelihood.factor**2 * np.maximum(excess, 0))
        return cls(labels.attach(x), labels.attach(mean), labels.attach(variance), score, likelihood, labels)

    @property
    def parameter(self) -> str:
        return str(self.likelihood.parameter)

    @property
    def skewness(self) -> PerStudy:
        x, variance = np.asarray(self.x), np.asarray(self.variance)
        third = self.likelihood.factor**3 * (self.score.log_slopes(x)[2] - self.likelihood.carrier(x, 3))
        return self.labels.attach(third / np.where(variance > 0, variance, np.nan) ** 1.5)

    def predict(self, x: ArrayLike) -> Self:
        """The same result at new observations, from the score already fitted."""
        return self.at(self.likelihood.read(x, "x"), Labels.of_vector(x), self.likelihood, self.score)

    def bounds(self, level: float) -> tuple[FloatArray, FloatArray]:
        """The lower and the upper ends of `interval`, as arrays."""
        return normal_bounds(self.mean, self.variance, level)

    def interval(self, level: float = 0.95) -> FloatArray | pd.DataFrame:
        """Credible intervals from the posterior mean and variance: shape (n, 2), lower then upper."""
        return self.labels.bounds(*self.bounds(level))

    def _extra_columns(self) -> dict[str, Any]:
        return {}

    def table(self, level: float = 0.95) -> pd.DataFrame:
        """One row for each observation: its posterior mean, variance and credible interval."""
        lower, upper = self.bounds(level)
        columns = {"x": self.x, "mean": self.mean, "variance": self.variance, "lower": lower, "upper": upper}
        return self.labels.frame(columns | self._extra_columns())

    def _heading(self) -> str:
        return f"Tweedie's formula, {self.score.method} score: posterior of the {self.parameter}, with 95% intervals"

    def _curves(self) -> dict[str, Any]:
        """What `plot` can draw against the observations."""
        return {"mean": lambda: self.mean, "variance": lambda: self.variance}

    def plot(self, kind: str = "mean", *, level: float = 0.95, ax: Axes | None = None) -> Axes:
        """Draw the posterior "mean" with its credible band, the "variance", or the fitted "density" over a histogram.

        A fit of normal means also draws its "local_fdr". Returns the axes.
        """
        curves = self._curves()
        kind = match_arg(kind, [*curves, "density"], "kind", any_case=True)
        lower, upper = self.bounds(level)
        ax = axes_for(ax)
        x = np.asarray(self.x)
        seen = np.flatnonzero(~np.isnan(x))
        rows = seen[spread_rows(x[seen])]
        if kind == "density":
            whole = (x[seen] % 1 == 0).all() and np.ptp(x[seen]) < 100
            bins = np.arange(x[rows[0]] - 0.5, x[rows[-1]] + 1).tolist() if whole else 60
            ax.hist(x[seen], bins, density=True, color="0.85")
            ax.plot(x[rows], np.exp(self.score.log_pdf(x[rows])), label=f"{self.score.method} fit")
            ax.set_ylabel("marginal density")
        else:
            label = "local false discovery rate" if kind == "local_fdr" else f"posterior {kind}"
            (line,) = ax.plot(x[rows], np.asarray(curves[kind]())[rows], marker="." if x.size < 50 else "", label=label)
            ax.set_ylabel(label if kind == "local_fdr" else f"{label} of the {self.parameter}")
            if kind == "mean":
                band = f"{100 * level:g}% interval"
                ax.fill_between(x[rows], lower[rows], upper[rows], color=line.get_color(), alpha=0.2, lw=0, label=band)
        ax.set_xlabel(self.likelihood.observation)
        if kind in ("mean", "density"):
            ax.legend()
        return ax
