"""A prior on finitely many points, and the posteriors that it gives."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import special

from bayesgof_py.ebayes.priors.sample import Sample, read_sample
from bayesgof_py.ebayes.results.cautions import warn_rows
from bayesgof_py.ebayes.results.plots import plot_shrinkage
from bayesgof_py.ebayes.results.tabular import TabularResult
from bayesgof_py.rbase import checks
from bayesgof_py.rbase.conditions import AccuracyWarning, warn
from bayesgof_py.rbase.plotting import axes_for
from bayesgof_py.rbase.types import ArrayLike, FloatArray, PerStudy
from bayesgof_py.studies.kernels import LOG_ZERO
from bayesgof_py.studies.matrices import Labels
from bayesgof_py.studies.rows import row_blocks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Some studies' positions, the values of theta (one column, or one for each study), and the log of prior x likelihood.
Block = tuple[np.ndarray, FloatArray, FloatArray]
# A study is unexplained if its likelihood is below its peak by this factor times the number of studies.
UNEXPLAINED = 1000


def discrete_blocks(sample: Sample, support: FloatArray, mass: FloatArray, rows: np.ndarray) -> Iterator[Block]:
    log_mass = np.log(np.maximum(mass, np.finfo(float).tiny))[:, None]
    for some in row_blocks(rows.size, support.size):
        yield rows[some], support[:, None], sample.log_ratios(support[:, None], rows[some]) + log_mass


def log_likelihood(sample: Sample, blocks: Iterator[Block]) -> float:
    """The marginal log likelihood of pooled studies, constants included."""
    total = sum(sample.weights[rows] @ special.logsumexp(joint, axis=0) for rows, _, joint in blocks)
    return float(total + sample.weights @ sample.kernel.log_peak(sample.y, sample.size))


def warn_unless_identified(pooled: Sample, caller: str) -> None:
    """Warn where very different priors fit equally well."""
    single_trials = pooled.family == "Binomial" and pooled.size.max() == 1
    if single_trials or (pooled.y.size == 1 and pooled.weights[0] <= 1):
        cause = "one trial per unit" if single_trials else "one study"
        warn(
            f"{caller}: {cause} cannot show how far the true values spread, so only the prior's mean is estimated; "
            "do not rely on the studies' own estimates or intervals.",
            AccuracyWarning,
        )


@dataclass(frozen=True, eq=False, repr=False)
class DiscretePrior(TabularResult):
    """A fitted prior on finitely many points. Values for each study are Series if the input had labels, else arrays.

    Attributes
    ----------
    support, mass : ndarray
        The points, in rising order, and their probabilities.
    log_likelihood : float
        The marginal log likelihood, constants included.
    converged : bool
        If False, a `ConvergenceWarning` has said so.
    """

    support: FloatArray
    mass: FloatArray
    log_likelihood: float
    converged: bool
    sample: Sample = field(repr=False)
    labels: Labels = field(repr=False)

    def _blocks(self, sample: Sample) -> Iterator[Block]:
        return discrete_blocks(sample, self.support, self.mass, np.arange(sample.y.size))

    def _reaching(self, lower: FloatArray, upper: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Intervals, from the points at which they end."""
        return lower, upper

    def check(self, sample: Sample, remedy: str) -> None:
        """Refuse a study that the prior cannot produce, and warn of one that it all but cannot."""
        best = np.empty(sample.y.size)
        for rows, theta, _ in self._blocks(sample):
            best[rows] = sample.log_ratios(theta, rows).max(axis=0)
        checks.require_rows(
            best > LOG_ZERO / 2, "y", lambda row: f"is {sample.y[row]:g}, which no point of the support gives", remedy
        )
        far = best < -np.log(UNEXPLAINED * max(self.sample.weights.sum(), 1))
        warn_rows(far, "y lies far from every point of the support, which its estimate cannot leave", remedy)

    def _table(self, sample: Sample, labels: Labels, level: float, tolerated: float) -> pd.DataFrame:
        """It warns if more than the share `tolerated` of the intervals have no width."""
        tail = (1 - checks.as_level(level)) / 2
        summaries = np.empty((6, sample.y.size))
        for rows, theta, joint in self._blocks(sample):
            posterior = special.softmax(joint, axis=0)
            mean, below = (theta * posterior).sum(axis=0), np.cumsum(posterior[:-1], axis=0)
            summaries[:2, rows] = mean, np.sqrt(((theta - mean) ** 2 * posterior).sum(axis=0))
            places = [posterior.argmax(axis=0), *(np.count_nonzero(below < p, axis=0) for p in (0.5, tail, 1 - tail))]
            summaries[2:, rows] = np.take_along_axis(theta, np.array(places), axis=0)
        summaries[4:] = self._reaching(*summaries[4:])
        if (pinned := summaries[4] == summaries[5]).mean() > tolerated:
            problem = "the posterior rests on one point of the support, so its interval has no width and will miss"
            warn_rows(pinned, problem, "take intervals from shrink, or from deconvolve with its own support")
        columns = dict(zip(["mean", "sd", "mode", "median", "lower", "upper"], summaries, strict=True))
        return labels.frame({"y": sample.y, sample.kernel.size_name: sample.size} | columns)

    @property
    def mean(self) -> PerStudy:
        """The studies' posterior means."""
        means = np.empty(self.sample.y.size)
        for rows, theta, joint in self._blocks(self.sample):
            means[rows] = (theta * special.softmax(joint, axis=0)).sum(axis=0)
        return self.labels.attach(means)

    def interval(self, level: float = 0.95) -> FloatArray | pd.DataFrame:
        """Equal-tailed credible intervals, taking the fitted prior as known: shape (k, 2), lower then upper.

        Both ends belong to the interval. An `AccuracyWarning` tells of any that is a single point.
        """
        table = self._table(self.sample, Labels(), level, 0)
        return self.labels.bounds(table["lower"].to_numpy(), table["upper"].to_numpy())

    def table(self, level: float = 0.95) -> pd.DataFrame:
        """One row for each study: its data, and its posterior mean, sd, mode, median and credible interval."""
        return self._table(self.sample, self.labels, level, 0.5)

    def predict(self, y: ArrayLike, size: ArrayLike | None = None, *, level: float = 0.95) -> pd.DataFrame:
        """The rows of `table` for new studies, given as they were to the fit."""
        sample, labels = read_sample(y, size, self.sample.family, None, self.sample.zero_truncated)
        self.check(sample, "fit again with this study included")
        return self._table(sample, labels, level, 0.5)

    def _settings(self) -> str:
        raise NotImplementedError

    def _heading(self) -> str:
        family = "zero-truncated Poisson" if self.sample.zero_truncated else self.sample.family
        state = "" if self.converged else ", NOT CONVERGED"
        fit = f"{family}, {self.support.size} points, log likelihood {self.log_likelihood:.7g}{state}"
        return f"{type(self).__name__} ({fit}); {self._settings()}"

    def _draw_prior(self, ax: Axes) -> None:
        raise NotImplementedError

    def plot(self, kind: str = "prior", *, ax: Axes | None = None) -> Axes:
        """Draw the "prior", or the "shrinkage" of each study's own estimate, and return the axes."""
        if checks.match_arg(kind, ["prior", "shrinkage"], "kind") == "shrinkage":
            means = np.asarray(self.mean)
            return plot_shrinkage(self.sample.peaks, means, None, "study's own estimate", "posterior mean", ax)
        ax = axes_for(ax)
        self._draw_prior(ax)
        ax.set(xlabel="θ", ylim=(0, None))
        if self.sample.family == "Exponential" and self.support[-1] > 100 * self.support[0] > 0:
            ax.set_xscale("log")
        return ax
