"""Hundreds of conjugate priors, as one study sees them, merged into a few that give it the same posterior.

The merging keeps the posterior's mean and variance. It is what makes the cost of a study independent of the dictionary.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bayesgof_py.mixture.binning import Placed
from bayesgof_py.mixture.blends import Blends
from bayesgof_py.mixture.scales import Scale
from bayesgof_py.rbase.types import FloatArray
from bayesgof_py.studies.conjugates import Pair, Values
from bayesgof_py.studies.rows import row_blocks

_WIDTH_CUTS = (-0.7, 0.6)  # in standard deviations among the laws that are being merged
_PLACE_CUTS = (-0.65, 0.65)
PARTS = (len(_WIDTH_CUTS) + 1) * (len(_PLACE_CUTS) + 1)
_LEAST_WEIGHT = 1e-12


@dataclass(frozen=True, eq=False)
class LocalPriors:
    """Column c holds the few conjugate priors that serve the studies of bin c."""

    log_weight: FloatArray
    a: FloatArray
    b: FloatArray

    @classmethod
    def joined(cls, pieces: "list[LocalPriors]") -> "LocalPriors":
        return cls(*(np.hstack([getattr(piece, name) for piece in pieces]) for name in ("log_weight", "a", "b")))

    def posteriors(
        self, scale: Scale, cell: NDArray[np.intp], shift: FloatArray, y: FloatArray, size: FloatArray
    ) -> Blends:
        priors = self.a[:, cell], self.b[:, cell]
        if shift.any():
            priors = scale.shifted(*priors, shift)
        return Blends.updated(scale, self.log_weight[:, cell], priors, y, size)


def _classes(
    values: FloatArray, weight: FloatArray, within: NDArray[np.intp], cuts: tuple[float, ...]
) -> NDArray[np.intp]:
    """Split each class by how far its members' values lie from its mean."""
    total = np.bincount(within, weight) + 1e-300
    deviation = values - (np.bincount(within, weight * values) / total)[within]
    sd = np.sqrt(np.bincount(within, weight * deviation**2) / total)[within]
    return within * (len(cuts) + 1) + sum(deviation > cut * sd for cut in cuts)


def merged(scale: Scale, weight: FloatArray, priors: Pair, t: Values, n: Values) -> tuple[FloatArray, Pair]:
    """The posterior weights and the parameters of `PARTS` priors for each column, whose evidence is (t, n).

    `weight` holds the posterior weights of `priors`, one to a row.
    """
    law, columns = scale.family.law, weight.shape[1]
    kept = np.nonzero(weight > _LEAST_WEIGHT)
    column, share = kept[1], weight[kept]
    prior_mean = law.mean(*priors)
    prior_mean, worth = (
        np.broadcast_to(values, weight.shape)[kept]
        for values in (prior_mean, scale.precision(prior_mean, law.sd(*priors) ** 2))
    )
    t, n = np.broadcast_to(t, columns), np.broadcast_to(n, columns)
    precision = worth + n[column]
    mean = (worth * prior_mean + t[column]) / precision
    sd = law.sd(*scale.worth(mean, precision))
    part = _classes(mean, share, _classes(np.log(sd), share, column, _WIDTH_CUTS), _PLACE_CUTS)

    total = np.bincount(part, share, columns * PARTS).astype(float)
    live = np.flatnonzero(total)

    def average(values: FloatArray) -> FloatArray:
        return np.bincount(part, share * values, len(total)) / (total + 1e-300)

    centre = average(mean)
    variance = average((mean - centre[part]) ** 2 + sd**2)[live]
    centre, usual, t, n = centre[live], average(worth)[live], t[live // PARTS], n[live // PARTS]
    # Take the study out again. Where no proper prior would be left, or rounding rules, the variance gives way.
    least = scale.least_precision(centre, t, n) - n
    worth = np.clip(scale.precision(centre, variance) - n, 1.05 * least + 1e-3 / average(1 / worth)[live], None)
    worth = np.minimum(worth, np.maximum(usual, 1.05 * least) * 1.5)
    a, b = np.ones((2, len(total)))
    a[live], b[live] = scale.worth(centre + (n * centre - t) / worth, worth)
    return total.reshape(columns, PARTS).T, (a.reshape(columns, PARTS).T, b.reshape(columns, PARTS).T)


def condensed(scale: Scale, a: FloatArray, b: FloatArray, weight: FloatArray, placed: Placed) -> LocalPriors:
    """Local priors for studies whose posterior weights on the priors (a, b) are the columns of `weight`."""
    pieces = []
    for columns in row_blocks(weight.shape[1], len(a)):
        block = placed.take(columns)
        y, size = block.studies.y, block.studies.size
        share, priors = merged(scale, weight[:, columns], block.priors(scale, a, b), *scale.evidence(y, size))
        with np.errstate(divide="ignore"):
            pieces.append(LocalPriors(np.log(share) - scale.family.log_marginal(*priors, y, size), *priors))
    return LocalPriors.joined(pieces)
