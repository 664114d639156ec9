"""Tweedie's formula for multivariate normal means and multinomial log-odds (Duan 2021, section 3.3)."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from bayesgof_py.ebayes.estimate_plots import plot_shrinkage
from bayesgof_py.ebayes.labelled import Labels, TabularResult, as_matrix, require_same_columns
from bayesgof_py.ebayes.tweedie_formula.core import ROUNDING, normal_bounds
from bayesgof_py.ebayes.tweedie_formula.counts import common_trials, log_factorial_derivative, require_no_zeros
from bayesgof_py.ebayes.tweedie_formula.joint_score import ColumnScores, KnownJointScore, resolve_joint_score
from bayesgof_py.ebayes.tweedie_formula.marginal import Score, warn_rows
from bayesgof_py.rbase.checks import FloatArray, as_array, as_flag, require_finite, require_rows

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def as_covariance(value: Any, name: str, size: int, columns: pd.Index | None) -> FloatArray:
    """A positive semidefinite matrix, from a matrix, a variance for each column, or one for all."""
    if isinstance(value, pd.Series | pd.DataFrame):
        require_same_columns(value.axes[-1], columns, name, "the data")
    matrix = as_array(value, name)
    require_finite(np.atleast_1d(matrix), name)
    if matrix.shape in ((), (size,)):
        matrix = np.diag(np.broadcast_to(matrix, size))
    if matrix.shape != (size, size):
        raise ValueError(f"{name}: has shape {matrix.shape}; pass a {size} x {size} matrix, {size} variances or one.")
    variances = np.diag(matrix)
    require_rows(variances > 0, name, lambda row: f"has variance {variances[row]:g}", "variances are above zero")
    correlation = matrix / np.outer(np.sqrt(variances), np.sqrt(variances))
    if np.abs(correlation - correlation.T).max() > ROUNDING or np.linalg.eigvalsh(correlation)[0] < -ROUNDING:
        raise ValueError(f"{name}: is not symmetric and positive semidefinite; pass a covariance matrix.")
    return (matrix + matrix.T) / 2


@dataclass(frozen=True, eq=False)
class NormalMeans:
    noise: FloatArray

    parameter = "mean vector"
    observation = "observed value"
    suspect = "check that noise_covariance describes the noise alone, not the data"

    @property
    def size(self) -> int:
        return len(self.noise)

    def check(self, x: FloatArray, name: str) -> None:
        """Any real vector will do."""

    def moments(self, x: FloatArray, gradient: FloatArray, hessian: FloatArray) -> tuple[FloatArray, ...]:
        """The posterior mean and covariance, and the standard deviations against which to judge rounding."""
        return x + gradient @ self.noise, self.noise + self.noise @ hessian @ self.noise, np.sqrt(np.diag(self.noise))

    def raw(self, x: FloatArray) -> FloatArray:
        return x


@dataclass(frozen=True)
class MultinomialLogOdds:
    size: int
    trials: int
    stirling: bool

    parameter = "log-odds against the last category"
    observation = "observed log-odds (1/2 added to each count)"
    suspect = "the counts may vary less than multinomial noise alone would make them"

    def check(self, x: FloatArray, name: str) -> None:
        whole = ((x >= 0) & (x == np.floor(x))).all(axis=1)
        require_rows(whole, name, lambda row: f"is {x[row].tolist()}", "counts are whole numbers, zero or more")
        totals = x.sum(axis=1)
        require_rows(totals == self.trials, name, lambda row: f"sums to {totals[row]:g}", f"the fit has {self.trials}")
        if self.stirling:
            require_no_zeros((x > 0).all(axis=1), name)

    def moments(self, x: FloatArray, gradient: FloatArray, hessian: FloatArray) -> tuple[FloatArray, ...]:
        first, second = (log_factorial_derivative(x, order, self.stirling) for order in (1, 2))
        covariance = hessian + second[:, -1, None, None] + second[:, :-1, None] * np.eye(self.size - 1)
        return gradient + first[:, :-1] - first[:, -1:], covariance, np.sqrt(second[:, :-1] + second[:, -1:])

    def raw(self, x: FloatArray) -> FloatArray:
        return np.log((x[:, :-1] + 0.5) / (x[:, -1:] + 0.5))


@dataclass(frozen=True, eq=False, repr=False)
class VectorTweedie(TabularResult):
    """Posterior moments of vectors. Matrices are DataFrames if the input had labels, and arrays otherwise.

    Attributes
    ----------
    x : the observations.
    mean, variance : shape (n, p).
    covariance : ndarray, shape (n, p, p). NaN, with a warning, in a row where it is not positive semidefinite.
    """

    x: Any
    mean: Any
    covariance: FloatArray
    _score: ColumnScores | KnownJointScore = field(repr=False)
    _likelihood: NormalMeans | MultinomialLogOdds = field(repr=False)
    _labels: Labels = field(repr=False)

    @classmethod
    def _at(cls, x: FloatArray, labels: Labels, likelihood: Any, score: ColumnScores | KnownJointScore) -> Self:
        free = likelihood.raw(x[:1]).shape[1]
        mean, covariance, unit = likelihood.moments(x, *score.derivatives(x[:, :free]))
        undefined = np.isnan(covariance).any(axis=(1, 2))
        scaled = np.nan_to_num(covariance / unit[..., None] / unit[..., None, :])
        negative = ~undefined & (np.linalg.eigvalsh(scaled)[:, 0] < -ROUNDING)
        warn_rows(
            negative,
            "the posterior variance is negative in some direction: the covariance and intervals are NaN, "
            "and the mean there is doubtful",
            f"{likelihood.suspect}; otherwise try another score",
        )
        covariance[undefined | negative] = np.nan
        shown = Labels(labels.index, None if labels.columns is None else labels.columns[:free])
        return cls(labels.attach(x), shown.attach(mean), covariance, score, likelihood, shown)

    @property
    def variance(self) -> Any:
        return self._labels.attach(np.maximum(np.diagonal(self.covariance, axis1=1, axis2=2), 0))

    def predict(self, x: Any) -> Self:
        """The same result at new rows, from the score already fitted."""
        rows, labels = as_matrix(x, "x"), Labels.of(x)
        if rows.shape[1] != self._likelihood.size:
            raise ValueError(f"x: has {rows.shape[1]} columns; pass {self._likelihood.size}, as in the fit.")
        columns = Labels.of(self.x).columns
        require_same_columns(labels.columns, columns, "x", "the fit")
        labels = labels if columns is None else Labels(labels.index, columns)
        self._likelihood.check(rows, "x")
        return self._at(rows, labels, self._likelihood, self._score)

    def interval(self, level: float = 0.95) -> Any:
        """A credible interval for each component: shape (n, p, 2), or a DataFrame with "lower" and "upper" parts."""
        lower, upper = normal_bounds(self.mean, self.variance, level)
        if isinstance(self.mean, np.ndarray):
            return np.stack([lower, upper], axis=-1)
        return self._labels.frame({"lower": lower, "upper": upper})

    def table(self, level: float = 0.95) -> pd.DataFrame:
        """One row for each observation: the posterior mean, variance and credible interval of each component."""
        lower, upper = normal_bounds(self.mean, self.variance, level)
        return self._labels.frame({"mean": self.mean, "variance": self.variance, "lower": lower, "upper": upper})

    def _heading(self) -> str:
        return f"Tweedie's formula, {self._score.method} score: posterior of the {self._likelihood.parameter}"

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw each component's posterior mean against its unshrunk value. Returns the axes."""
        raw = self._likelihood.raw(np.asarray(self.x))
        names = self._labels.column_names(raw.shape[1])
        return plot_shrinkage(raw, np.asarray(self.mean), names, self._likelihood.observation, "posterior mean", ax)


def tweedie_multivariate(
    x: Any, noise_covariance: Any = 1.0, *, score: Any = "pearson", independent: bool = False
) -> VectorTweedie:
    """Estimate many mean vectors at once, from x[i] ~ N(mu[i], noise_covariance) with an unknown prior on mu.

    Parameters
    ----------
    x : array_like, shape (n, p)
    noise_covariance : float or array_like, shape (p,) or (p, p)
        Of the noise, not of `x`. A number or a vector gives the variances of independent noise.
    score : {"pearson", "lindsey", "normal"} or callable
        A named score is fitted to each column, and the columns are joined as a normal density with their covariance
        would join them. A callable is a known joint log density, which takes an (n, p) array.
    independent : bool
        Leave the columns' scores unjoined, as Duan (2021) does. That is right only for independent columns.

    Returns
    -------
    VectorTweedie
    """
    rows, labels = as_matrix(x, "x"), Labels.of(x)
    size = rows.shape[1]
    likelihood = NormalMeans(as_covariance(noise_covariance, "noise_covariance", size, labels.columns))
    fitted = resolve_joint_score(score, rows, "x", labels.column_names(size), as_flag(independent, "independent"))
    return VectorTweedie._at(rows, labels, likelihood, fitted)


def _with_last_count(log_density: Callable[..., Any], trials: int, counts: FloatArray) -> Any:
    return log_density(np.column_stack([counts, trials - counts.sum(axis=1)]))


def tweedie_multinomial(
    counts: Any, *, score: Any = "lindsey", independent: bool = False, stirling: bool = False
) -> VectorTweedie:
    """Estimate many multinomial laws at once, as log-odds of each category against the last.

    Parameters
    ----------
    counts : array_like, shape (n, k)
        Every row has the same total.
    score, independent
        As in `tweedie_multivariate`. Named scores are fitted to the first k - 1 columns. A known log density takes
        all k, and must be smooth between the whole numbers.
    stirling : bool
        Differentiate Stirling's formula for the factorials, as Duan (2021) does. It fails at a zero count.

    Returns
    -------
    VectorTweedie
        With k - 1 components.
    """
    rows, labels = as_matrix(counts, "counts", min_columns=2), Labels.of(counts)
    size = rows.shape[1]
    likelihood = MultinomialLogOdds(size, common_trials(rows.sum(axis=1), "counts"), as_flag(stirling, "stirling"))
    likelihood.check(rows, "counts")
    if callable(score) and not isinstance(score, Score):
        score = partial(_with_last_count, score, likelihood.trials)
    names = labels.column_names(size)
    fitted = resolve_joint_score(
        score, rows[:, :-1], "counts", names, as_flag(independent, "independent"), (0, likelihood.trials)
    )
    return VectorTweedie._at(rows, labels, likelihood, fitted)
