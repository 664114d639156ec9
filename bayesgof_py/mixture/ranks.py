"""Posterior expected ranks, in k log k time: each study's posterior against the pool of all the others."""

import numpy as np
from scipy import special

from bayesgof_py.mixture.model import Posteriors
from bayesgof_py.mixture.scales import scale_of
from bayesgof_py.rbase.types import FloatArray
from bayesgof_py.studies.rows import row_blocks

_POINTS_IN_ALL = 6000  # times the laws of a posterior
_LEAST_WEIGHT = 1e-4


def expected_ranks(posteriors: Posteriors, weight: FloatArray) -> FloatArray:
    """1 plus the expected number of other studies that exceed each.

    Each law of a posterior stands as a few equally likely points. It is quickest where neighbouring rows are alike.
    """
    count = int(np.clip(_POINTS_IN_ALL // len(weight), 5, 256))
    # The means of equally likely slices of a normal law, stretched to its variance.
    z = -np.diff(np.exp(-(special.ndtri(np.linspace(0, 1, count + 1)) ** 2) / 2))
    z = (z / z.std())[:, None]

    def points(rows: slice) -> tuple[np.ndarray, FloatArray, FloatArray]:
        blends = posteriors.take(rows)
        law, column = np.nonzero(blends.weight > _LEAST_WEIGHT)
        share = blends.weight[law, column]
        share /= count * np.bincount(column, share)[column]
        return column, share, blends.scale.sketch(z, blends.a[law, column], blends.b[law, column])

    # Cells so narrow that a tie within one hardly matters.
    means = [posteriors.take(rows).mean_and_variance()[0] for rows in row_blocks(len(weight), 16)]
    some = points(slice(None, None, 1 + len(weight) * count // 4000))[2]
    edges = np.unique(np.append(some, scale_of(posteriors.family).family.law.to_line(np.concatenate(means))))
    mass, blocks = np.zeros(len(edges) + 1), []
    for rows in row_blocks(len(weight), 4 * count):
        column, share, at = points(rows)
        cell = np.searchsorted(edges, at).astype(np.int32)
        np.add.at(mass, cell.ravel(), np.tile(share * weight[rows][column], count))
        blocks.append((rows, column.astype(np.int16), share, cell))
    above = mass[::-1].cumsum()[::-1] - mass / 2
    ranks = np.empty(len(weight))
    for rows, column, share, cell in blocks:
        ranks[rows] = np.bincount(column, share * above[cell].sum(0))
    return 1 + ranks - (weight > 0) / 2  # a study that is in the pool exceeds itself half the time
