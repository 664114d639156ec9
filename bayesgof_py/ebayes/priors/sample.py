"""Studies under the likelihood that a free prior is mixed over."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bayesgof_py.rbase import checks
from bayesgof_py.rbase.conditions import warn
from bayesgof_py.rbase.result import Frozen
from bayesgof_py.rbase.types import FloatArray
from bayesgof_py.studies.families import EXPONENTIAL, NORMAL, POISSON
from bayesgof_py.studies.intake import as_family, as_studies
from bayesgof_py.studies.kernels import KERNELS, ZERO_TRUNCATED, Kernel
from bayesgof_py.studies.matrices import Labels
from bayesgof_py.studies.rows import Studies

MAX_WIDTHS = 1e12  # a likelihood that lies more of its own widths from zero is lost in rounding


@dataclass(frozen=True, eq=False)
class Sample(Frozen):
    """Checked studies of one family. `centres` and `widths` place their likelihoods on the kernel's stable scale."""

    family: str
    zero_truncated: bool
    y: FloatArray
    size: FloatArray
    weights: FloatArray

    @property
    def kernel(self) -> Kernel:
        return ZERO_TRUNCATED if self.zero_truncated else KERNELS[self.family]

    @property
    def peaks(self) -> FloatArray:
        """Each study's own estimate; NaN if it has no trials or exposure."""
        return self.kernel.peak(self.y, np.where(self.size > 0, self.size, np.nan))

    @cached_property
    def centres(self) -> FloatArray:
        return self.kernel.stable(self.peaks)

    @cached_property
    def widths(self) -> FloatArray:
        with np.errstate(divide="ignore"):
            return self.kernel.width(self.size)

    def log_ratios(self, theta: FloatArray, rows: Any = slice(None)) -> FloatArray:
        """Log likelihoods over their peaks, a study to a column. `theta` is one column, or one for each study."""
        return self.kernel.log_ratio(self.y[rows], self.size[rows], theta)

    def take(self, rows: Any) -> "Sample":
        return replace(self, y=self.y[rows], size=self.size[rows], weights=self.weights[rows])

    def pooled(self) -> "Sample":
        """The same likelihood from fewer rows."""
        rows = Studies(self.y, self.size, self.weights).pooled()
        if not rows.y.size:
            raise ValueError(f"size: no study has any {self.kernel.size_name}, so the data say nothing of a prior.")
        return replace(self, y=rows.y, size=rows.size, weights=rows.weight)

    def require_in_domain(self, theta: FloatArray, name: str) -> None:
        low, high = self.kernel.domain
        remedy = f"a {self.family} parameter lies from {low:g} to {high:g}"
        checks.require_rows((theta >= low) & (theta <= high), name, lambda row: f"is {theta[row]:g}", remedy)


def read_sample(y: Any, size: Any, family: Any, weights: Any, zero_truncated: Any) -> tuple[Sample, Labels]:
    """A user's studies, and their labels."""
    if isinstance(size, str):
        raise ValueError(f"size: is {size!r}; the family comes third, so type family={size!r}.")
    family, truncated = as_family(family), checks.as_flag(zero_truncated, "zero_truncated")
    if truncated and family is not POISSON:
        raise ValueError(f'zero_truncated: applies to Poisson counts; pass family="Poisson", not {family.name!r}.')
    if size is None and np.ndim(y) == 2 and min(np.shape(y)) > 1:
        raise ValueError("y: is a table; pass its columns apart, as in (table['y'], table['n'], 'Binomial').")
    timed = family is EXPONENTIAL
    if timed:  # a waiting time may have an exposure here, which is then read as a count's is
        as_studies(family, y)
    studies = as_studies(POISSON if timed else family, y, size, weights, whole_counts=not timed, whole_weights=False)
    whole = not (studies.y % 1).any() and not (studies.size % 1).any() and studies.y.size >= 5
    if family is NORMAL and whole and studies.y.min() >= 0 and (studies.size >= np.maximum(studies.y, 2)).all():
        warn('size: is read as standard errors, but looks like trials; if so, type family="Binomial".', UserWarning)
    if truncated:
        checks.require_positive(studies.y + (studies.size == 0), "y", "zero-truncated counts start at 1")
    sample = Sample(family.name, truncated, studies.y, studies.size, studies.weight)
    checks.require_rows(
        ~(np.abs(sample.centres) > MAX_WIDTHS * sample.widths),
        "y",
        lambda row: f"is {sample.y[row]:g} with size {sample.size[row]:g}, which is too extreme to compute with",
        "check the units of both, or remove the row",
    )
    return sample, Labels(studies.index)
