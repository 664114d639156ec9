"""Tweedie's formula for multivariate normal means and multinomial log-odds (Duan 2021, section 3.3)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from bayesgof_py.ebayes.results.cautions import ROUNDING, warn_rows
from bayesgof_py.ebayes.results.plots import plot_shrinkage
from bayesgof_py.ebayes.results.tabular import TabularResult
from bayesgof_py.ebayes.tweedie_formula.counts import (
    common_trials,
    log_factorial_derivative,
    require_no_zeros,
    with_prior_rows,
)
from bayesgof_py.ebayes.tweedie_formula.joint_score import ColumnScores, KnownJointScore, resolve_joint_score
from bayesgof_py.ebayes.tweedie_formula.moments import normal_bounds
from bayesgof_py.ebayes.tweedie_formula.scores import Score
from bayesgof_py.rbase.checks import as_flag, require_rows
from bayesgof_py.rbase.types import ArrayLike, FloatArray, TableLike
from bayesgof_py.studies.matrices import Labelled, Labels, as_covariance, as_matrix, require_same_columns

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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

    def seen(self, x: FloatArray) -> np.ndarray:
        return np.ones(len(x), dtype=bool)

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
        require_rows(
            (totals == self.trials) | (totals == 0),
            name,
            lambda row: f"sums to {totals[row]:g}",
            f"the fit has {self.trials}",
        )
        if self.stirling:
            require_no_zeros((x > 0).all(axis=1) | (totals == 0), name)

    def seen(self, x: FloatArray) -> np.ndarray:
        return x.sum(axis=1) > 0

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

    x: Labelled
    mean: Labelled
    covariance: FloatArray
    _score: ColumnScores | KnownJointScore = field(repr=False)
    _likelihood: NormalMeans | MultinomialLogOdds = field(repr=False)
    _labels: Labels = field(repr=False)

    @classmethod
    def _at(cls, x: FloatArray, labels: Labels, likelihood: Any, score: ColumnScores | KnownJointScore) -> Self:
        free, seen = likelihood.raw(x[:1]).shape[1], likelihood.seen(x)
        mean, covariance, unit = likelihood.moments(x[seen], *score.derivatives(x[seen, :free]))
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
        if not seen.all():
            mean, covariance = with_prior_rows(seen, mean, covariance)
        shown = Labels(labels.index, None if labels.columns is None else labels.columns[:free])
        return cls(labels.attach(x), shown.attach(mean), covariance, score, likelihood, shown)

    @property
    def variance(self) -> FloatArray | pd.DataFrame:
        return self._labels.attach(np.maximum(np.diagonal(self.covariance, axis1=1, axis2=2), 0))

    def predict(self, x: TableLike) -> Self:
        """The same result at new rows, from the score already fitted."""
        rows, labels = as_matrix(x, "x"), Labels.of(x)
        if rows.shape[1] != self._likelihood.size:
            raise ValueError(f"x: has {rows.shape[1]} columns; pass {self._likelihood.size}, as in the fit.")
        columns = Labels.of(self.x).columns
        require_same_columns(labels.columns, columns, "x", "the fit")
        labels = labels if columns is None else Labels(labels.index, columns)
        self._likelihood.check(rows, "x")
        require_rows(
            self._likelihood.seen(rows), "x", lambda _: "has no trials", "pass it to the fit, to get the prior"
        )
        return self._at(rows, labels, self._likelihood, self._score)

    def interval(self, level: float = 0.95) -> FloatArray | pd.DataFrame:
        """A credible interval for each component: shape (n, p, 2), or a DataFrame with "lower" and "upper" parts."""
        return self._labels.bounds(*normal_bounds(self.mean, self.variance, level))

    def table(self, level: float = 0.95) -> pd.DataFrame:
        """One row for each observation: the posterior mean, variance and credible interval of each component."""
        lower, upper = normal_bounds(self.mean, self.variance, level)
        return self._labels.frame({"mean": self.mean, "variance": self.variance, "lower": lower, "upper": upper})

    def _heading(self) -> str:
        return f"Tweedie's formula, {self._score.method} score: posterior of the {self._likelihood.parameter}"

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw each component's posterior mean against its unshrunk value. Returns the axes."""
        raw = self._likelihood.raw(np.asarray(self.x))
        names = self._labels.column_names(raw.shape[1])
        return plot_shrinkage(raw, np.asarray(self.mean), names, self._likelihood.observation, "posterior mean", ax)


def tweedie_multivariate(
    x: TableLike,
    noise_covariance: ArrayLike = 1.0,
    *,
    score: str | Callable[[FloatArray], FloatArray] = "pearson",
    independent: bool = False,
) -> VectorTweedie:
    """Estimate many mean vectors at once, from x[i] ~ N(mu[i], noise_covariance) with an unknown prior on mu.

    Parameters
    ----------
    x : array_like, shape (n, p)
        One observed vector in each row.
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
        With `mean`, `variance`, `covariance`, `interval(level)` and `predict(new)`.

    Examples
    --------
    >>> import numpy as np
    >>> from bayesgof_py import ebayes
    >>> rng = np.random.default_rng(0)
    >>> x = rng.multivariate_normal([0, 0], [[5, 3], [3, 5]], 2000)
    >>> ebayes.tweedie_multivariate(x, 1.0, score="normal").predict([[2, 0]]).mean.round(1)
    array([[1.4, 0.4]])
    """
    rows, labels = as_matrix(x, "x"), Labels.of(x)
    size = rows.shape[1]
    likelihood = NormalMeans(as_covariance(noise_covariance, "noise_covariance", size, labels.columns))
    fitted = resolve_joint_score(score, rows, "x", labels.column_names(size), as_flag(independent, "independent"))
    return VectorTweedie._at(rows, labels, likelihood, fitted)


def _with_last_count(log_density: Callable[..., Any], trials: int, counts: FloatArray) -> Any:
    return log_density(np.column_stack([counts, trials - counts.sum(axis=1)]))


def tweedie_multinomial(
    counts: TableLike,
    *,
    score: str | Callable[[FloatArray], FloatArray] = "lindsey",
    independent: bool = False,
    stirling: bool = False,
) -> VectorTweedie:
    """Estimate many multinomial laws at once, as log-odds of each category against the last.

    Parameters
    ----------
    counts : array_like, shape (n, k)
        Every row has the same total, or none: such a row gets the prior.
    score, independent
        As in `tweedie_multivariate`. Named scores are fitted to the first k - 1 columns. A known log density takes
        all k, and must be smooth between the whole numbers.
    stirling : bool
        Differentiate Stirling's formula for the factorials, as Duan (2021) does. It fails at a zero count.

    Returns
    -------
    VectorTweedie
        With k - 1 components.

    Examples
    --------
    >>> import numpy as np
    >>> from bayesgof_py import ebayes
    >>> rng = np.random.default_rng(0)
    >>> votes = rng.multinomial(100, rng.dirichlet([6, 5, 5], 3000))
    >>> ebayes.tweedie_multinomial(votes).predict([[50, 30, 20]]).mean.round(1)
    array([[0.8, 0.3]])
    """
    rows, labels = as_matrix(counts, "counts", min_columns=2), Labels.of(counts)
    size = rows.shape[1]
    likelihood = MultinomialLogOdds(size, common_trials(rows.sum(axis=1), "counts"), as_flag(stirling, "stirling"))
    likelihood.check(rows, "counts")
    if callable(score) and not isinstance(score, Score):
        score = partial(_with_last_count, score, likelihood.trials)
    names = labels.column_names(size)
    fitted = resolve_joint_score(
        score,
        rows[likelihood.seen(rows), :-1],
        "counts",
        names,
        as_flag(independent, "independent"),
        (0, likelihood.trials),
    )
    return VectorTweedie._at(rows, labels, likelihood, fitted)
