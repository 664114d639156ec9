"""The likelihoods that a discrete prior is mixed over, and the checks of their data."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from bayesgof_py.ebayes.labelled import Labels
from bayesgof_py.ebayes.measurements import shared_labels
from bayesgof_py.rbase import checks
from bayesgof_py.rbase.checks import FloatArray

BLOCK_CELLS = 2_000_000
MAX_WIDTHS, MAX_MAGNITUDE = 1e12, 1e30
# Stands in for log(0), so that 0 * log(0) is 0 without a slow special function.
LOG_ZERO = -1e200


def _log(x: FloatArray) -> FloatArray:
    return np.log(x, out=np.full(np.shape(x), LOG_ZERO), where=x > 0)


def _truncated_peak(y: FloatArray, exposure: FloatArray) -> FloatArray:
    """Solves mean / (1 - exp(-mean)) = y. For y = 1 the solution is the branch point of Lambert's W."""
    above = np.maximum(y, 2)
    return np.where(y > 1, above + special.lambertw(-above * np.exp(-above)).real, 0) / exposure


def _truncated_log_density(y: FloatArray, exposure: FloatArray, theta: FloatArray) -> FloatArray:
    mean = exposure * theta
    return (y - 1) * (_log(theta) + np.log(exposure)) - mean - np.log(special.exprel(-mean))


@dataclass(frozen=True)
class Kernel:
    """A likelihood. On its `stable` scale every study's likelihood is a bump about `width` wide, wherever it lies."""

    size_name: str
    domain: tuple[float, float]
    log_density: Callable[..., FloatArray]  # of (y, size, theta), less `log_constant`
    log_constant: Callable[..., FloatArray]
    peak: Callable[..., FloatArray]
    stable: Callable[..., FloatArray]
    from_stable: Callable[..., FloatArray]
    width: Callable[..., FloatArray] = lambda size: size**-0.5


_POISSON = Kernel(
    "exposure",
    (0, np.inf),
    lambda y, exposure, theta: y * _log(theta) - exposure * theta,
    lambda y, exposure: y * np.log(exposure) - special.gammaln(y + 1),
    np.divide,
    lambda theta: 2 * np.sqrt(theta),
    lambda t: (t / 2) ** 2,
)
KERNELS = {
    "Normal": Kernel(
        "se",
        (-np.inf, np.inf),
        lambda y, se, theta: -(((y - theta) * (np.sqrt(0.5) / se)) ** 2),
        lambda y, se: -np.log(se * np.sqrt(2 * np.pi)),
        lambda y, se: y,
        np.asarray,
        np.asarray,
        np.asarray,
    ),
    "Binomial": Kernel(
        "trials",
        (0, 1),
        lambda y, n, theta: y * _log(theta) + (n - y) * _log(1 - theta),
        lambda y, n: -special.betaln(y + 1, n - y + 1) - np.log(n + 1),
        np.divide,
        lambda theta: 2 * np.arcsin(np.sqrt(theta)),
        lambda t: np.sin(t / 2) ** 2,
    ),
    "Poisson": _POISSON,
    "Exponential": Kernel(
        "exposure",
        (0, np.inf),
        lambda y, exposure, theta: _log(theta) - y * exposure * theta,
        lambda y, exposure: np.log(exposure),
        lambda y, exposure: 1 / (y * exposure),
        _log,
        np.exp,
        np.ones_like,
    ),
}
_TRUNCATED = replace(
    _POISSON,
    log_density=_truncated_log_density,
    log_constant=lambda y, exposure: -special.gammaln(y + 1),
    peak=_truncated_peak,
)


@dataclass(frozen=True, eq=False)
class Sample:
    """Checked studies of one family."""

    family: str
    zero_truncated: bool
    y: FloatArray
    size: FloatArray
    weights: FloatArray

    @property
    def kernel(self) -> Kernel:
        return _TRUNCATED if self.zero_truncated else KERNELS[self.family]

    @property
    def peaks(self) -> FloatArray:
        """Each study's own maximum-likelihood estimate."""
        return self.kernel.peak(self.y, self.size)

    def log_densities(self, theta: FloatArray, rows: slice = slice(None)) -> FloatArray:
        """Shape (len(theta), studies), each study up to its own constant."""
        return self.kernel.log_density(self.y[rows], self.size[rows], theta[:, None])

    def blocks(self, points: int) -> Iterator[slice]:
        """Runs of studies whose likelihoods at `points` values take little memory."""
        step = max(1, BLOCK_CELLS // points)
        return (slice(start, start + step) for start in range(0, self.y.size, step))

    def require_in_domain(self, theta: FloatArray, name: str) -> None:
        low, high = self.kernel.domain
        remedy = f"a {self.family} parameter lies from {low:g} to {high:g}"
        checks.require_rows((theta >= low) & (theta <= high), name, lambda row: f"is {theta[row]:g}", remedy)

    def distinct(self) -> "Sample":
        """The same likelihood from fewer rows: equal studies merged, those of no weight left out."""
        pairs, which = np.unique(self.y + 1j * self.size, return_inverse=True)
        weights = np.bincount(which, self.weights).astype(float)
        used = weights > 0
        return replace(self, y=pairs.real[used], size=pairs.imag[used], weights=weights[used])


def read_weights(weights: Any, rows: FloatArray, name: str) -> FloatArray:
    """How many studies each row of the argument `name` stands for."""
    if weights is None:
        return np.ones(rows.size)
    values = checks.as_vector(weights, "weights")
    checks.require_same_length(**{name: rows, "weights": values})
    checks.require_rows(values >= 0, "weights", lambda row: f"is {values[row]:g}", "weights are zero or more")
    if not values.any():
        raise ValueError("weights: all are zero; give at least one row a weight above zero.")
    return values


def _require_resolvable(sample: Sample) -> None:
    """Refuse a study whose likelihood is too narrow, for where it lies, to be told from rounding error."""
    kernel = sample.kernel
    with np.errstate(over="ignore", divide="ignore"):
        centres = np.abs(kernel.stable(sample.peaks))
        valid = (centres <= MAX_WIDTHS * kernel.width(sample.size)) & (np.abs(sample.peaks) < MAX_MAGNITUDE)
    checks.require_rows(
        valid & (np.abs(np.log(sample.size)) < np.log(MAX_MAGNITUDE)),
        "y",
        lambda row: f"is {sample.y[row]:g} with size {sample.size[row]:g}, which is too extreme to compute with",
        "check the units of both, or remove the row",
    )


def read_sample(y: Any, size: Any, family: Any, weights: Any, zero_truncated: Any) -> tuple[Sample, Labels]:
    """Check a user's studies."""
    family = checks.match_arg(family, list(KERNELS), "family")
    truncated = checks.as_flag(zero_truncated, "zero_truncated")
    if truncated and family != "Poisson":
        raise ValueError(f"zero_truncated: applies to Poisson counts, and family is {family!r}; leave it out.")
    if size is None and family in ("Normal", "Binomial"):
        needed = "standard errors" if family == "Normal" else "numbers of trials"
        raise ValueError(f"size: is missing, and family is {family!r}; pass the {needed}, or another family.")
    values = checks.as_vector(y, "y")
    sizes = checks.as_vector(1 if size is None else size, "size")
    checks.require_positive(sizes, "size")
    if sizes.size == 1:
        size, sizes = None, np.full(values.size, sizes[0])
    checks.require_same_length(y=values, size=sizes)
    if family in ("Binomial", "Poisson"):
        checks.require_counts(values, "y")
    if family == "Binomial":
        checks.require_counts(sizes, "size")
        checks.require_rows(
            values <= sizes,
            "y",
            lambda row: f"has {values[row]:g} successes in {sizes[row]:g} trials",
            "put successes first, trials second",
        )
    if family == "Exponential":
        checks.require_positive(values, "y", "waiting times are above zero")
    if truncated:
        checks.require_positive(values, "y", "zero-truncated counts start at 1")
    sample = Sample(family, truncated, values, sizes, read_weights(weights, values, "y"))
    _require_resolvable(sample)
    return sample, shared_labels(y=y, size=size, weights=weights)
