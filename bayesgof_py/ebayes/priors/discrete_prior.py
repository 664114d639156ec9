"""A prior on finitely many points, and the posteriors that it gives."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from bayesgof_py.ebayes.estimate_plots import plot_shrinkage
from bayesgof_py.ebayes.labelled import Labels, TabularResult
from bayesgof_py.ebayes.priors.mixture_kernels import Sample, read_sample
from bayesgof_py.rbase import checks
from bayesgof_py.rbase.checks import FloatArray
from bayesgof_py.rbase.conditions import AccuracyWarning, warn
from bayesgof_py.rbase.plotting import axes_for

if TYPE_CHECKING:
    from matplotlib.axes import Axes

IMPOSSIBLE = -1e150


def require_possible(sample: Sample, support: FloatArray, name: str, remedy: str) -> None:
    """Refuse a study that no point of the support can produce, such as a success when all mass is at zero."""
    best = np.concatenate([sample.log_densities(support, rows).max(axis=0) for rows in sample.blocks(support.size)])
    checks.require_rows(
        best > IMPOSSIBLE, name, lambda row: f"is {sample.y[row]:g}, which no point of the support can produce", remedy
    )


def warn_of_runaway_rates(sample: Sample, caller: str) -> None:
    """Any rate can give a waiting time near zero, which a free prior explains by a point near 1 / time."""
    if sample.family == "Exponential":
        warn(
            f"{caller}: the rates of the shortest waiting times can come out far too large; use "
            'DS_prior(family="Exponential"), or deconvolve with a support of plausible rates.',
            AccuracyWarning,
        )


def _log_joint(sample: Sample, support: FloatArray, mass: FloatArray) -> Iterator[FloatArray]:
    log_mass = np.log(np.maximum(mass, np.finfo(float).tiny))[:, None]
    return (sample.log_densities(support, rows) + log_mass for rows in sample.blocks(support.size))


def log_likelihood(sample: Sample, support: FloatArray, mass: FloatArray) -> float:
    """The marginal log likelihood, constants included."""
    marginal = np.concatenate([special.logsumexp(block, axis=0) for block in _log_joint(sample, support, mass)])
    return float(sample.weights @ (marginal + sample.kernel.log_constant(sample.y, sample.size)))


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
    mean : the studies' posterior means.
    """

    support: FloatArray
    mass: FloatArray
    log_likelihood: float
    converged: bool
    _sample: Sample = field(repr=False)
    _labels: Labels = field(repr=False)

    def _posteriors(self, sample: Sample) -> Iterator[FloatArray]:
        return (special.softmax(block, axis=0) for block in _log_joint(sample, self.support, self.mass))

    def _quantiles(self, posterior: FloatArray, probabilities: list[float]) -> list[FloatArray]:
        below = np.cumsum(posterior[:-1], axis=0)
        return [self.support[np.count_nonzero(below < p, axis=0)] for p in probabilities]

    def _table(self, sample: Sample, labels: Labels, level: float) -> pd.DataFrame:
        tail = (1 - checks.as_level(level)) / 2
        parts = []
        for posterior in self._posteriors(sample):
            mean = self.support @ posterior
            sd = np.sqrt(np.sum((self.support[:, None] - mean) ** 2 * posterior, axis=0))
            mode = self.support[posterior.argmax(axis=0)]
            parts.append([mean, sd, mode, *self._quantiles(posterior, [0.5, tail, 1 - tail])])
        summaries = dict(zip(["mean", "sd", "mode", "median", "lower", "upper"], np.hstack(parts), strict=True))
        return labels.frame({"y": sample.y, sample.kernel.size_name: sample.size} | summaries)

    @property
    def mean(self) -> Any:
        return self._labels.attach(np.concatenate([self.support @ block for block in self._posteriors(self._sample)]))

    def interval(self, level: float = 0.95) -> Any:
        """Equal-tailed credible intervals, taking the fitted prior as known: shape (k, 2), lower then upper.

        Both ends are points of the support, and belong to the interval.
        """
        tail = (1 - checks.as_level(level)) / 2
        bounds = np.hstack([self._quantiles(block, [tail, 1 - tail]) for block in self._posteriors(self._sample)]).T
        return bounds if self._labels.index is None else pd.DataFrame(bounds, self._labels.index, ["lower", "upper"])

    def table(self, level: float = 0.95) -> pd.DataFrame:
        """One row for each study: its data, and its posterior mean, sd, mode, median and credible interval."""
        return self._table(self._sample, self._labels, level)

    def predict(self, y: Any, size: Any = None, *, level: float = 0.95) -> pd.DataFrame:
        """The rows of `table` for new studies, given as they were to the fit."""
        sample, labels = read_sample(y, size, self._sample.family, None, self._sample.zero_truncated)
        require_possible(sample, self.support, "y", "fit again with this study included")
        return self._table(sample, labels, level)

    def _describe(self) -> str:
        family = "zero-truncated Poisson" if self._sample.zero_truncated else self._sample.family
        state = "" if self.converged else ", NOT CONVERGED"
        return f"{family}, {self.support.size} points, log likelihood {self.log_likelihood:.7g}{state}"

    def _draw_prior(self, ax: "Axes") -> None:
        raise NotImplementedError

    def plot(self, kind: str = "prior", *, ax: "Axes | None" = None) -> "Axes":
        """Draw the "prior", or the "shrinkage" of each study's own estimate, and return the axes."""
        if checks.match_arg(kind, ["prior", "shrinkage"], "kind") == "shrinkage":
            means = np.asarray(self.mean)
            return plot_shrinkage(self._sample.peaks, means, None, "study's own estimate", "posterior mean", ax)
        ax = axes_for(ax)
        self._draw_prior(ax)
        ax.set(xlabel="θ", ylim=(0, None))
        return ax
