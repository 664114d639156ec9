"""The data of an analysis, whatever its family."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesgof_py.rbase.types import BoolArray, FloatArray

_CELLS_PER_BLOCK = 1 << 16  # small enough for the processor's cache


@dataclass(frozen=True, eq=False)
class Studies:
    """One entry per row.

    `size` is the number of trials (Binomial), the standard error (Normal), the exposure (Poisson) or 1 (Exponential).
    `weight` is the number of studies that the row stands for. `index` holds the input's labels, if it had any.
    """

    y: FloatArray
    size: FloatArray
    weight: FloatArray
    index: pd.Index | None = None

    @classmethod
    def of(
        cls,
        y: FloatArray,
        size: FloatArray | None = None,
        weight: FloatArray | None = None,
        index: pd.Index | None = None,
    ) -> "Studies":
        return cls(y, np.ones(len(y)) if size is None else size, np.ones(len(y)) if weight is None else weight, index)

    @property
    def count(self) -> float:
        return float(np.add.reduce(self.weight))

    @property
    def missing(self) -> BoolArray:
        """The rows with a missing value, which only `as_studies(keep_missing=True)` lets through."""
        return np.isnan(self.y + self.size + self.weight)

    @property
    def informative(self) -> BoolArray:
        """The rows that a likelihood can feel: not those without weight, trials or exposure."""
        return (self.weight > 0) & (self.size > 0)

    def take(self, rows: BoolArray | NDArray[np.intp] | slice) -> "Studies":
        return Studies(
            self.y[rows], self.size[rows], self.weight[rows], None if self.index is None else self.index[rows]
        )

    def distinct(self) -> tuple["Studies", NDArray[np.intp]]:
        """Each (y, size) once with its total weight, and where each of our rows went."""
        pairs, position = np.unique(self.y + 1j * self.size, return_inverse=True)
        totals = np.asarray(np.bincount(position, self.weight), dtype=float)
        return Studies(pairs.real.copy(), pairs.imag.copy(), totals), position

    def pooled(self) -> "Studies":
        """The distinct rows that are informative: all that a likelihood needs."""
        rows = self.distinct()[0]
        kept = rows.informative
        return rows if kept.all() else rows.take(kept)

    def expanded(self) -> "Studies":
        """One row for each study."""
        rows = self.take(np.repeat(np.arange(len(self.y)), self.weight.astype(np.intp)))
        return Studies.of(rows.y, rows.size, None, rows.index)


def row_blocks(rows: int, columns: int) -> Iterator[slice]:
    """Slices that cut a rows-by-columns computation into pieces of bounded memory."""
    step = max(1, _CELLS_PER_BLOCK // columns)
    return (slice(start, start + step) for start in range(0, rows, step))
