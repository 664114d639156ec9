"""Posteriors as R computes them: on the grid of the fit's U-function."""

from dataclasses import dataclass

import numpy as np

from bayesgof_py.ds.model import Prior, Table
from bayesgof_py.ds.posterior import exact
from bayesgof_py.ds.simpson import simpson_weights
from bayesgof_py.rbase.types import FloatArray
from bayesgof_py.studies.rows import row_blocks

_LOST_DIGITS = 1e-7  # within this of 1, u no longer determines theta to nine digits
_UNDERFLOW = 1e-290
_PROBED_LEVELS = (0.01, 0.2, 0.5, 0.8, 0.99)
MEAN_TOLERANCE = 0.1  # in posterior standard deviations
_MODE_TOLERANCE = 0.5


@dataclass(frozen=True, eq=False)
class GridSummaries:
    """One entry per study."""

    conjugate_mean: FloatArray
    mean: FloatArray
    conjugate_mode: FloatArray
    mode: FloatArray
    # The grid's value for E[d(G(theta))] under the conjugate posterior.
    normaliser: FloatArray
    # True where the grid misses the posterior altogether; R then fails, and the summaries here are the exact ones.
    missed: np.ndarray


class GridPosterior:
    def __init__(self, prior: Prior, table: Table) -> None:
        self.prior, self.law, self.d = prior, prior.law, table.d
        # R recovers theta from u, which changes it where u has rounded.
        self.theta = table.theta.copy()
        rounded = (table.u > 1 - _LOST_DIGITS) | (table.u < _UNDERFLOW)
        probes = np.minimum(np.searchsorted(table.u, _PROBED_LEVELS), len(table.u) - 1)
        if np.abs(self.law.cdf(table.theta[probes], *prior.g) - table.u[probes]).max() > 1e-10:
            rounded[:] = True  # the fit was edited, and its table belongs to another g
        levels, position = np.unique(table.u[rounded], return_inverse=True)
        self.theta[rounded] = self.law.ppf(levels, *prior.g)[position]
        if not prior.d.flat:
            finite = np.isfinite(self.theta)
            mass_rule = simpson_weights(table.u)
            mean_rule = mass_rule if finite.all() else simpson_weights(table.u, finite)
            self.rules = np.column_stack([mass_rule, mean_rule * np.where(finite, self.theta, 0)]) * self.d[:, None]
            conjugate = self.law.pdf(self.theta, *prior.g)
            usable = (conjugate > _UNDERFLOW) & np.isfinite(conjugate)
            self.rules *= np.divide(1, conjugate, out=np.zeros(len(conjugate)), where=usable)[:, None]
            self.poles = np.isinf(conjugate)

    def summarise(self, a: FloatArray, b: FloatArray) -> GridSummaries:
        conjugate_mean = self.law.mean(a, b)
        conjugate_mode, mode, peak = np.empty((3, len(a)))
        sums = np.column_stack([np.ones(len(a)), conjugate_mean])
        for rows in row_blocks(len(a), len(self.theta)):
            density = self.law.pdf(self.theta, a[rows, None], b[rows, None])
            conjugate_mode[rows], peak[rows] = self.theta[density.argmax(axis=1)], density.max(axis=1)
            mode[rows] = self.theta[(density * self.d).argmax(axis=1)]
            if not self.prior.d.flat:
                density[:, self.poles] = 0
                sums[rows] = density @ self.rules
        missed = ~((peak > _UNDERFLOW) & (sums[:, 0] > _UNDERFLOW) & np.isfinite(sums).all(axis=1))
        mean = sums[:, 1] / np.where(missed, 1, sums[:, 0])
        if missed.any():
            conjugate_mode[missed] = self.law.mode(a[missed], b[missed])
            mean[missed], mode[missed] = exact.by_block(
                self.prior, a[missed], b[missed], lambda p: (p.mean_and_sd()[0], p.mode())
            )
        return GridSummaries(conjugate_mean, mean, conjugate_mode, mode, sums[:, 0], missed)

    def errors(self, a: FloatArray, b: FloatArray, found: GridSummaries) -> tuple[FloatArray, np.ndarray]:
        """Each mean's error in posterior standard deviations, and where the grid misplaces even the conjugate mode."""
        true_mode = self.law.mode(a, b)
        interior = ~np.isin(true_mode, self.law.support)
        misplaced = interior & (np.abs(found.conjugate_mode - true_mode) > _MODE_TOLERANCE * self.law.sd(a, b))
        if self.prior.d.flat:
            return np.zeros(len(a)), misplaced
        mean, sd = exact.by_block(self.prior, a, b, exact.Posteriors.mean_and_sd, exact.ROUGH_NODES)
        return (found.mean - mean) / sd, misplaced
