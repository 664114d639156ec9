"""The default grid of `deconvolve`: equal cells on the stable scale, across each of which the prior is flat.

A sum over the cells' midpoints serves most studies. One that is too sharp for them, or far beyond them, is integrated
over nodes of its own, so that it stays where it is.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bayesgof_py.ebayes.priors.sample import Sample
from bayesgof_py.ebayes.priors.waiting_times import log_rate_ceiling
from bayesgof_py.rbase.types import BoolArray, FloatArray
from bayesgof_py.studies.kernels import quantile, vague
from bayesgof_py.studies.rows import row_blocks

FEWEST_CELLS, MOST_CELLS = 100, 500
FAR = 4.0  # widths
NODES, NODE_REACH = 256, 8.0  # of a study's own, and how many widths they span on either side


@dataclass(frozen=True)
class Cells:
    low: float
    high: float
    count: int

    @classmethod
    def covering(cls, pooled: Sample) -> "Cells":
        """Over the studies' own estimates, but for the vague and for far outliers, which would stretch the spline."""
        sample = pooled.take(~vague(pooled.centres, pooled.widths, pooled.weights))
        centres, widths, weights = sample.centres, sample.widths, sample.weights
        width, middle = float(quantile(widths, 0.5, weights)), quantile(centres, 0.5, weights)
        # An imprecise study needs the grid to come only within a few of its widths.
        slack = np.clip(FAR * (widths - 3 * width), 0, np.abs(centres - middle))
        centres = centres - np.sign(centres - middle) * slack
        trimmed = min(max(0.05, 1.5 / weights.sum()), 0.3)
        lower, upper = quantile(centres, trimmed, weights), -quantile(-centres, trimmed, weights)
        inside = np.maximum(lower - centres, centres - upper) <= upper - lower + FAR * np.maximum(widths, width)
        low, high = centres[inside].min(), centres[inside].max()
        if sample.family == "Exponential":
            high = log_rate_ceiling(sample)
        # Room for a sample with no spread; and for the outermost of precise studies, which the end would push inwards.
        margin = max(0, width - (high - low) / 2, min(3 * width, (high - low - 30 * width) / 10))
        low, high = np.clip([low - margin, high + margin], *sample.kernel.stable_domain).tolist()
        return cls(low, high, int(np.clip(4 * (high - low) / width + 1e-6, FEWEST_CELLS, MOST_CELLS)))

    @property
    def spacing(self) -> float:
        return (self.high - self.low) / self.count

    @property
    def midpoints(self) -> FloatArray:
        return self.low + self.spacing * (np.arange(self.count) + 0.5)

    def beyond(self, sample: Sample) -> BoolArray:
        """The far outliers. A short waiting time is never one, since every rate can give it."""
        above = -np.inf if sample.family == "Exponential" else sample.centres - self.high
        return np.maximum(self.low - sample.centres, above) > FAR * sample.widths

    def unresolved(self, sample: Sample) -> BoolArray:
        return (sample.widths < 2 * self.spacing) | self.beyond(sample)

    def nodes(self, sample: Sample) -> Iterator[tuple[np.ndarray, FloatArray, np.ndarray, FloatArray]]:
        """Unresolved rows, their nodes, the cell nearest each node, and the log of its likelihood times its share."""
        unresolved = np.flatnonzero(self.unresolved(sample))
        for some in row_blocks(unresolved.size, NODES):
            rows = unresolved[some]
            ends = sample.centres[rows] + np.array([[-NODE_REACH], [NODE_REACH]]) * sample.widths[rows]
            low, high = np.clip(ends, *sample.kernel.stable_domain)
            x = low + (high - low) * (np.arange(NODES)[:, None] + 0.5) / NODES
            theta, cell = sample.kernel.from_stable(x), np.clip((x - self.low) / self.spacing, 0, self.count - 1)
            log_share = np.log((high - low) / NODES / self.spacing)
            yield rows, theta, cell.astype(int), sample.log_ratios(theta, rows) + log_share
