"""A DS prior or posterior with the methods of a frozen scipy.stats distribution."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayesgof_py.ds.model import Prior
from bayesgof_py.ds.posterior import exact
from bayesgof_py.ds.posterior.exact import Posteriors, Rows
from bayesgof_py.rbase import checks
from bayesgof_py.rbase.checks import FloatArray
from bayesgof_py.rbase.random import Rng, resolve_rng

_VALUES_PER_BLOCK = 4096


class DSDistribution:
    """`fit.prior` or `fit.posterior(y, n)`: g(theta) d(G(theta)), times a likelihood, on the whole support.

    For a vector of studies, summaries are vectors and arguments broadcast against the studies, as in scipy.stats.
    """

    def __init__(self, prior: Prior, a: ArrayLike, b: ArrayLike) -> None:
        self._prior, self._shape = prior, np.shape(a)
        self._a, self._b = np.atleast_1d(a).astype(float), np.atleast_1d(b).astype(float)

    def __repr__(self) -> str:
        which = f"{len(self._a)} studies" if self._shape else f"mean {self.mean():.4g}, sd {self.std():.4g}"
        return f"<DSDistribution on a {self._prior.law.name} base: {which}>"

    def _summary(self, compute: Callable[[Posteriors], FloatArray]) -> Any:
        return exact.by_block(self._prior, self._a, self._b, lambda p: (compute(p),))[0].reshape(self._shape)[()]

    def _at(self, values: FloatArray, evaluate: Callable[[Posteriors, FloatArray, Rows], FloatArray]) -> Any:
        values, study = np.broadcast_arrays(values, np.arange(len(self._a)).reshape(self._shape))
        flat, study = values.ravel(), study.ravel()
        results = np.full(flat.shape, np.nan)
        known = np.flatnonzero(~np.isnan(flat))
        known = known[np.argsort(study[known], kind="stable")]
        for start in range(0, len(known), _VALUES_PER_BLOCK):
            block = known[start : start + _VALUES_PER_BLOCK]
            used, rows = np.unique(study[block], return_inverse=True)
            results[block] = evaluate(Posteriors(self._prior, self._a[used], self._b[used]), flat[block], rows)
        return results.reshape(values.shape)[()]

    def support(self) -> tuple[float, float]:
        return self._prior.law.support

    def logpdf(self, x: ArrayLike) -> Any:
        return self._at(checks.as_array(x, "x"), Posteriors.logpdf)

    def pdf(self, x: ArrayLike) -> Any:
        return np.exp(self.logpdf(x))

    def cdf(self, x: ArrayLike) -> Any:
        return self._at(checks.as_array(x, "x"), Posteriors.cdf)

    def sf(self, x: ArrayLike) -> Any:
        return self._at(checks.as_array(x, "x"), lambda p, theta, rows: p.cdf(theta, rows, upper=True))

    def ppf(self, q: ArrayLike) -> Any:
        levels = _as_probabilities(q, "q")
        inner = self._at(levels, Posteriors.ppf)
        return np.where(levels == 0, self.support()[0], np.where(levels == 1, self.support()[1], inner))[()]

    def isf(self, q: ArrayLike) -> Any:
        return self.ppf(1 - _as_probabilities(q, "q"))

    def interval(self, confidence: ArrayLike) -> tuple[Any, Any]:
        """The equal-tailed credible interval."""
        tail = (1 - _as_probabilities(confidence, "confidence")) / 2
        return self.ppf(tail), self.ppf(1 - tail)

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Rng = None, *, rng: Rng = None) -> Any:
        """Draws by inversion, from `rng` (scipy's `random_state`) or else the stream that `set_seed` controls."""
        generator = resolve_rng(random_state if rng is None else rng)
        return self._at(np.asarray(generator.random(self._shape if size is None else size)), Posteriors.ppf)

    def mean(self) -> Any:
        return self._summary(lambda p: p.mean_and_sd()[0])

    def std(self) -> Any:
        return self._summary(lambda p: p.mean_and_sd()[1])

    def var(self) -> Any:
        return self.std() ** 2

    def median(self) -> Any:
        return self.ppf(0.5)

    def mode(self) -> Any:
        """The highest point of the density."""
        return self._summary(Posteriors.mode)

    def expect(self, func: Callable[[FloatArray], FloatArray]) -> Any:
        """The mean of a smooth, vectorised function of theta."""
        return self._summary(lambda p: p.expect(func))


def _as_probabilities(value: ArrayLike, name: str) -> FloatArray:
    array = checks.as_array(value, name)
    flat = array.ravel()
    checks.require_rows((flat >= 0) & (flat <= 1), name, lambda row: f"is {flat[row]:g}", "pass a probability")
    return array
