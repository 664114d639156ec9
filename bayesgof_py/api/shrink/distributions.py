"""The priors, posteriors and predictions of `shrink`, with the methods of frozen scipy.stats distributions."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from bayesgof_py.mixture.blends import Blends
from bayesgof_py.mixture.futures import future
from bayesgof_py.mixture.scales import scale_of
from bayesgof_py.rbase import checks
from bayesgof_py.rbase.random import resolve_rng
from bayesgof_py.rbase.types import ArrayLike, FloatArray, Rng
from bayesgof_py.studies.rows import row_blocks

Values = FloatArray | float


class Source(Protocol):
    """Mixtures of conjugate laws, made on demand."""

    def take(self, columns: NDArray[np.intp], /) -> Blends: ...


@dataclass(frozen=True, eq=False, repr=False)
class _Frozen:
    """Study i has the column `position[i]` of `source`, a mixture of `parts` laws; or NaN, where that is -1."""

    family: str
    source: Source
    position: NDArray[np.intp]
    parts: int

    def __repr__(self) -> str:
        which = f"{self.position.size:,} studies" if self.position.ndim else f"median {self.median():.4g}"
        return f"<{type(self).__name__}, {self.family}: {which}>"

    def support(self) -> tuple[Values, Values]:
        """The least and the greatest possible value."""
        return scale_of(self.family).family.law.support

    def _columns(self, studies: NDArray[np.intp]) -> Any:
        return self.source.take(self.position.ravel()[studies])

    def _blocks(
        self, study: NDArray[np.intp], wanted: Any, width: int
    ) -> Iterator[tuple[NDArray[np.intp], Any, NDArray[np.intp]]]:
        """Places in `study`, a few studies' distributions, and which of those each place has."""
        known = np.flatnonzero(wanted & (self.position.ravel()[study] >= 0))
        known = known[np.argsort(study[known], kind="stable")]
        for block in row_blocks(len(known), width):
            used, columns = np.unique(study[known[block]], return_inverse=True)
            yield known[block], self._columns(used), columns

    def _at(self, values: ArrayLike, evaluate: Callable[[Any, FloatArray], FloatArray]) -> Values:
        grid, study = np.broadcast_arrays(values, np.arange(self.position.size).reshape(self.position.shape))
        flat, results = grid.ravel(), np.full(grid.size, np.nan)
        for places, some, columns in self._blocks(study.ravel(), ~np.isnan(flat), self.parts):
            results[places] = evaluate(some.take(columns), flat[places])
        return results.reshape(grid.shape)[()]

    def _log_density(self, x: ArrayLike) -> Values:
        return self._at(checks.as_array(x, "x"), lambda some, values: some.logpdf(values))

    def cdf(self, x: ArrayLike) -> Values:
        """The probability of x or less."""
        return self._at(checks.as_array(x, "x"), lambda some, values: some.cdf(values))

    def sf(self, x: ArrayLike) -> Values:
        """The probability of more than x."""
        return self._at(checks.as_array(x, "x"), lambda some, values: some.sf(values))

    def ppf(self, q: ArrayLike) -> Values:
        """The quantile: the least value whose `cdf` reaches q."""
        levels, (lowest, highest) = _as_probabilities(q, "q"), self.support()
        inner = self._at(np.where((levels > 0) & (levels < 1), levels, 0.5), lambda some, values: some.ppf(values))
        return np.where(np.isnan(inner), np.nan, np.where(levels == 0, lowest, np.where(levels == 1, highest, inner)))[
            ()
        ]

    def isf(self, q: ArrayLike) -> Values:
        """The value that is exceeded with probability q."""
        return self.ppf(1 - _as_probabilities(q, "q"))

    def interval(self, confidence: ArrayLike) -> tuple[Values, Values]:
        """The equal-tailed interval."""
        tail = (1 - _as_probabilities(confidence, "confidence")) / 2
        return self.ppf(tail), self.ppf(1 - tail)

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Rng = None, *, rng: Rng = None) -> Values:
        """Independent draws, from `rng` (scipy's `random_state`) or else the stream that `set_seed` controls.

        For k studies, the last entry of `size` is k.
        """
        generator, shape = resolve_rng(random_state if rng is None else rng), self.position.shape
        try:
            study = np.broadcast_to(np.arange(self.position.size).reshape(shape), shape if size is None else size)
        except ValueError:
            raise ValueError(
                f"size: is {size!r}; for {self.position.size} studies pass (draws, {self.position.size})."
            ) from None
        results = np.full(study.size, np.nan)
        repeats = max(1, study.size // max(1, self.position.size))
        for places, some, columns in self._blocks(study.ravel(), True, 1 + self.parts // repeats):
            results[places] = some.draw(columns, generator)
        return results.reshape(study.shape)[()]

    def mean(self) -> Values:
        """The mean."""
        return self._at(0.0, lambda some, _: some.mean_and_variance()[0])

    def var(self) -> Values:
        """The variance."""
        return self._at(0.0, lambda some, _: some.mean_and_variance()[1])

    def std(self) -> Values:
        """The standard deviation."""
        return np.sqrt(self.var())

    def median(self) -> Values:
        """The median."""
        return self.ppf(0.5)


class ShrinkDistribution(_Frozen):
    """The distribution of a true value: `fit.prior`, `fit.prior_for(...)` or `fit.posterior(...)`.

    For several studies, summaries are vectors and arguments broadcast against the studies, as in scipy.stats.
    """

    def logpdf(self, x: ArrayLike) -> Values:
        """The logarithm of the density."""
        return self._log_density(x)

    def pdf(self, x: ArrayLike) -> Values:
        """The density."""
        return np.exp(self.logpdf(x))

    def expect(self, func: Callable[[FloatArray], FloatArray]) -> Values:
        """The mean of a smooth, vectorised function of the true value."""
        return self._at(0.0, lambda some, _: some.expect(func))

    def observed(self, size: FloatArray) -> ShrinkPrediction:
        """What each study would show with these trials, standard errors or exposures; see `ShrinkFit.predict`."""
        position, size = np.broadcast_arrays(self.position, size)
        return ShrinkPrediction(self.family, self.source, position, self.parts, size)


@dataclass(frozen=True, eq=False, repr=False)
class ShrinkPrediction(_Frozen):
    """The distribution of a future observation, from `fit.predict(...)`: a count, an estimate or a waiting time.

    `pmf` and `pdf` are the same: the probability of a count, and the density of anything else.
    """

    size: FloatArray

    def support(self) -> tuple[Values, Values]:
        """The least and the greatest possible value."""
        return -np.inf if self.family == "Normal" else 0.0, self.size[()] if self.family == "Binomial" else np.inf

    def _columns(self, studies: NDArray[np.intp]) -> Any:
        return future(super()._columns(studies), self.size.ravel()[studies])

    def logpmf(self, x: ArrayLike) -> Values:
        """The logarithm of the probability or the density."""
        return self._log_density(x)

    def pmf(self, x: ArrayLike) -> Values:
        """The probability or the density."""
        return np.exp(self.logpmf(x))

    logpdf, pdf = logpmf, pmf


def _as_probabilities(value: ArrayLike, name: str) -> FloatArray:
    array = checks.as_array(value, name)
    flat = array.ravel()
    checks.require_rows((flat >= 0) & (flat <= 1), name, lambda row: f"is {flat[row]:g}", "pass a probability")
    return array
