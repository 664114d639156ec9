"""A DS prior or posterior with the methods of a frozen scipy.stats distribution."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from bayesgof_py.ds.model import Prior
from bayesgof_py.ds.posterior import exact
from bayesgof_py.ds.posterior.exact import Posteriors, Rows
from bayesgof_py.rbase import checks
from bayesgof_py.rbase.labels import aligned
from bayesgof_py.rbase.random import resolve_rng
from bayesgof_py.rbase.types import ArrayLike, FloatArray, Rng

STATISTICS = ("mean", "median", "mode")
_VALUES_PER_BLOCK = 4096
# A float for one study and one argument; otherwise an array, or a Series if the studies have labels.
Answer: TypeAlias = Any


class DSDistribution:
    """`fit.prior` or `fit.posterior(y, n)`: g(theta) d(G(theta)), times a likelihood, on the whole support.

    For a vector of studies, summaries are vectors and arguments broadcast against the studies, as in scipy.stats.
    For a Series of studies, a value for each comes as a Series with the same labels.

    Examples
    --------
    >>> import bayesgof_py as bg
    >>> posterior = bg.DS_prior(bg.data("rat"), max_m=6, family="Binomial").posterior(4, 14)
    >>> round(float(posterior.sf(0.2)), 2)
    0.41
    """

    _index: pd.Index | None = None

    def __init__(self, prior: Prior, a: ArrayLike, b: ArrayLike, index: pd.Index | None = None) -> None:
        self._prior, self._shape, self._index = prior, np.shape(a), None if index is None else index.copy()
        self._a, self._b = np.atleast_1d(a).astype(float), np.atleast_1d(b).astype(float)

    def __repr__(self) -> str:
        which = f"{len(self._a)} studies" if self._shape else f"mean {self.mean():.4g}, sd {self.std():.4g}"
        return f"<DSDistribution on a {self._prior.law.name} base: {which}>"

    def _argument(self, value: ArrayLike, name: str) -> FloatArray:
        return checks.as_array(aligned(value, self._index, name, "the studies"), name)

    def _probabilities(self, value: ArrayLike, name: str) -> FloatArray:
        array = self._argument(value, name)
        flat = array.ravel()
        checks.require_rows((flat >= 0) & (flat <= 1), name, lambda row: f"is {flat[row]:g}", "pass a probability")
        return array

    def _result(self, values: FloatArray) -> Answer:
        if self._index is not None and values.shape == self._shape:
            return pd.Series(values, self._index.copy())
        return values[()]

    def _summary(self, compute: Callable[[Posteriors], FloatArray]) -> Answer:
        (values,) = exact.by_block(self._prior, self._a, self._b, lambda p: (compute(p),))
        return self._result(values.reshape(self._shape))

    def _at(self, values: FloatArray, evaluate: Callable[[Posteriors, FloatArray, Rows], FloatArray]) -> FloatArray:
        values, study = np.broadcast_arrays(values, np.arange(len(self._a)).reshape(self._shape))
        flat, study = values.ravel(), study.ravel()
        results = np.full(flat.shape, np.nan)
        known = np.flatnonzero(~np.isnan(flat))
        known = known[np.argsort(study[known], kind="stable")]
        for start in range(0, len(known), _VALUES_PER_BLOCK):
            block = known[start : start + _VALUES_PER_BLOCK]
            used, rows = np.unique(study[block], return_inverse=True)
            results[block] = evaluate(Posteriors(self._prior, self._a[used], self._b[used]), flat[block], rows)
        return results.reshape(values.shape)

    def support(self) -> tuple[float, float]:
        """The least and the greatest value of theta."""
        return self._prior.law.support

    def logpdf(self, x: ArrayLike) -> Answer:
        """The log of the density at `x`."""
        return self._result(self._at(self._argument(x, "x"), Posteriors.logpdf))

    def pdf(self, x: ArrayLike) -> Answer:
        """The density at `x`."""
        return np.exp(self.logpdf(x))

    def cdf(self, x: ArrayLike) -> Answer:
        """The probability that theta is at most `x`."""
        return self._result(self._at(self._argument(x, "x"), Posteriors.cdf))

    def sf(self, x: ArrayLike) -> Answer:
        """The probability that theta is above `x`."""
        return self._result(self._at(self._argument(x, "x"), lambda p, theta, rows: p.cdf(theta, rows, upper=True)))

    def ppf(self, q: ArrayLike) -> Answer:
        """The quantile at the probability `q`."""
        levels, (low, high) = self._probabilities(q, "q"), self.support()
        return self._result(np.where(levels == 0, low, np.where(levels == 1, high, self._at(levels, Posteriors.ppf))))

    def isf(self, q: ArrayLike) -> Answer:
        """The value that theta exceeds with the probability `q`."""
        return self.ppf(1 - self._probabilities(q, "q"))

    def interval(self, confidence: ArrayLike) -> tuple[Answer, Answer]:
        """The equal-tailed credible interval."""
        tail = (1 - self._probabilities(confidence, "confidence")) / 2
        return self.ppf(tail), self.ppf(1 - tail)

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Rng = None, *, rng: Rng = None) -> Answer:
        """Draws by inversion, from `rng` (scipy's `random_state`) or else the stream that `set_seed` controls."""
        uniform = resolve_rng(random_state if rng is None else rng).random(self._shape if size is None else size)
        return self._result(self._at(np.asarray(uniform), Posteriors.ppf))

    def mean(self) -> Answer:
        """The mean."""
        return self._summary(lambda p: p.mean_and_sd()[0])

    def std(self) -> Answer:
        """The standard deviation."""
        return self._summary(lambda p: p.mean_and_sd()[1])

    def var(self) -> Answer:
        """The variance."""
        return self.std() ** 2

    def median(self) -> Answer:
        """The median."""
        return self._summary(lambda p: p.quantile(0.5))

    def mode(self) -> Answer:
        """The highest point of the density."""
        return self._summary(Posteriors.mode)

    def expect(self, func: Callable[[FloatArray], FloatArray]) -> Answer:
        """The mean of a smooth, vectorised function of theta."""
        return self._summary(lambda p: p.expect(func))


def estimates(prior: Prior, a: ArrayLike, b: ArrayLike, statistic: str) -> FloatArray:
    """One of `STATISTICS`, for the posteriors whose conjugate parts are (a, b)."""
    return getattr(DSDistribution(prior, a, b), statistic)()
