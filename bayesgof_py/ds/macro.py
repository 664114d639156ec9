"""The statistics of macroinference: the mean and the modes of a fitted prior."""

from dataclasses import dataclass

import numpy as np

from bayesgof_py.ds.bootstrap import Rejected, Replicate
from bayesgof_py.ds.model import Prior, Table, modes, strict_modes
from bayesgof_py.ds.posterior import exact
from bayesgof_py.ds.simpson import sintegral
from bayesgof_py.rbase.types import FloatArray


def grid_mean(prior: Prior, table: Table) -> float:
    """R's mean of a corrected prior; the exact one where the grid holds a pole or none of the prior."""
    if np.isinf(table.density).any() or table.density.max() == 0:
        return exact.prior_mean(prior)
    return sintegral(table.theta, table.theta * table.density)


@dataclass(frozen=True)
class MeanStatistic:
    on_grid: bool

    def __call__(self, replicate: Replicate) -> tuple[Prior, float]:
        prior = replicate.prior
        return prior, grid_mean(prior, replicate.table()) if self.on_grid and not prior.d.flat else exact.prior_mean(
            prior
        )


@dataclass(frozen=True)
class ModesStatistic:
    wanted: int
    # How a replicate with no correction gets its mode. R's "strict" rule finds none in a normal density, whose peak
    # falls between two grid points; its MaxEnt bootstrap takes the "highest" point; "shared" takes the middle.
    flat_rule: str

    def __call__(self, replicate: Replicate) -> FloatArray:
        found = self._modes(replicate)
        if len(found) != self.wanted:
            raise Rejected(f"had {len(found)} mode{'s' * (len(found) != 1)}")
        return found

    def _modes(self, replicate: Replicate) -> FloatArray:
        if replicate.degenerate:
            return np.array([] if self.flat_rule == "strict" else [replicate.prior.g[0]])
        prior = replicate.prior
        if not prior.d.flat:
            table = replicate.table()
            return modes(table.theta, table.density)
        density = prior.law.pdf(theta := replicate.grid(), *prior.g)
        if self.flat_rule == "highest":
            return theta[[density.argmax()]]
        return (strict_modes if self.flat_rule == "strict" else modes)(theta, density)
