"""Covariates as the columns of a regression, in units that make one weak prior suit them all."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from bayesgof_py.rbase.types import BoolArray, FloatArray
from bayesgof_py.studies.rows import Studies

_REDUNDANT = 1e-9  # the share of a column's variance that the columns before it must leave


@dataclass(frozen=True, eq=False)
class Design:
    """A *term* is one covariate: a number, which has one column, or a category, which has one for each level.

    Values come as a matrix with a column for each term, in which a category's levels are numbered from 0.
    """

    levels: NDArray[np.intp]  # 0 for a number
    origin: FloatArray
    unit: FloatArray

    @classmethod
    def of(cls, values: FloatArray, levels: NDArray[np.intp], weight: FloatArray) -> "Design":
        low, high = values.min(0), values.max(0)
        span = np.where(high > low, high - low, 1)
        within = (values - low) / span
        mean = np.average(within, axis=0, weights=weight)
        sd = np.sqrt(np.average((within - mean) ** 2, axis=0, weights=weight))
        # Two standard deviations, or the step of a yes-or-no column, count as the step between two levels does.
        two_valued = ((within == 0) | (within == 1)).all(0)
        return cls(levels, low + span * mean, span * np.where(two_valued, 1, 2 * sd) / np.sqrt(2))

    @property
    def term(self) -> NDArray[np.intp]:
        """The term of each column."""
        return np.repeat(np.arange(len(self.levels)), np.maximum(self.levels, 1))

    def matrix(self, values: FloatArray) -> sparse.csr_array:
        categorical, widths = self.levels > 0, np.maximum(self.levels, 1)
        entries = np.where(categorical, 1.0, (values - self.origin) / self.unit)
        columns = widths.cumsum() - widths + np.where(categorical, values, 0).astype(np.intp)
        starts = np.arange(len(values) + 1) * len(widths)
        return sparse.csr_array((entries.ravel(), columns.ravel(), starts), shape=(len(values), widths.sum()))


def centred_gram(matrix: sparse.csr_array, weight: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The columns' weighted means, and their weighted products about those."""
    mean = weight @ matrix / weight.sum()
    return mean, (matrix.T @ (matrix * weight[:, None])).toarray() - weight.sum() * np.outer(mean, mean)


def ranks(design: Design, matrix: sparse.csr_array, weight: FloatArray) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The dimensions that each term has by itself, and those that it adds to the terms before it."""
    gram = centred_gram(matrix, weight)[1]
    floor = _REDUNDANT * (matrix.power(2).T @ weight) + 1e-300
    own, added, left = [], [], gram.copy()
    for term in range(len(design.levels)):
        columns = np.flatnonzero(design.term == term)
        block, least = np.ix_(columns, columns), floor[columns].max()
        own.append(np.count_nonzero(np.linalg.eigvalsh(gram[block]) > least))
        sizes, directions = np.linalg.eigh(left[block])
        kept = sizes > least
        added.append(np.count_nonzero(kept))
        explained = left[:, columns] @ directions[:, kept] / np.sqrt(sizes[kept])
        left -= explained @ explained.T
    return np.array(own), np.array(added)


def separating(design: Design, values: FloatArray, studies: Studies, bounded: bool) -> BoolArray:
    """The columns along which counts are fitted ever better, without end. `bounded` counts have trials."""
    some, not_all = studies.y > 0, (studies.y < studies.size) | (not bounded)
    found = []
    for levels, column in zip(design.levels, values.T, strict=True):
        if not (some.any() and not_all.any() and np.ptp(column) > 0):
            found.append(np.zeros(max(levels, 1), dtype=bool))
        elif levels:
            present, events, others = (
                np.bincount(column[rows].astype(int), minlength=levels) for rows in (slice(None), some, not_all)
            )
            found.append((present > 0) & ((events == 0) | (others == 0)))
        else:
            low, high = column[not_all].min(), column[not_all].max()
            found.append(np.array([column[some].max() <= low or column[some].min() >= high]))
    return np.concatenate(found)
