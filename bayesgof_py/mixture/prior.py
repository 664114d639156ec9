"""What the sampler leaves behind: draws of the prior, and their average."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from bayesgof_py.mixture import hyperprior
from bayesgof_py.mixture.binning import Placed
from bayesgof_py.mixture.blends import Blends, normalised
from bayesgof_py.mixture.condensing import LocalPriors, condensed, merged
from bayesgof_py.mixture.scales import Scale
from bayesgof_py.rbase.types import FloatArray
from bayesgof_py.studies.conjugates import Pair
from bayesgof_py.studies.rows import row_blocks


@dataclass(frozen=True, eq=False)
class PriorDraws:
    """Draw `draw[i]` gives the weight `weight[i]` to the conjugate prior `atom[i]`.

    The last `len(net)` priors are the safety net, which every draw has with those weights.
    """

    a: FloatArray
    b: FloatArray
    draw: NDArray[np.int32]
    atom: NDArray[np.int32]
    weight: FloatArray
    net: FloatArray
    conjugate: float  # the probability that the prior is one conjugate prior
    error: float  # the largest Monte Carlo error of an estimate, in posterior standard deviations

    def matrix(self) -> sparse.csr_array:
        """Draws by the atoms before the safety net. Each row sums to 1."""
        shape = (self.draw.max() + 1, len(self.a) - len(self.net))
        return sparse.csr_array((self.weight, (self.draw, self.atom)), shape=shape)

    def mean_weight(self) -> FloatArray:
        weight = np.append(np.bincount(self.atom, self.weight) / (self.draw.max() + 1), self.net)
        return weight / weight.sum()

    def averaged(self, scale: Scale, placed: Placed) -> Blends:
        """The priors of new studies."""
        priors = placed.priors(scale, self.a, self.b)
        return Blends(scale, *np.broadcast_arrays(self.mean_weight()[:, None], *priors, placed.offset)[:3])

    def posteriors(self, scale: Scale, placed: Placed) -> Blends:
        """The posteriors of new studies, with every atom."""
        priors = placed.priors(scale, self.a, self.b)
        return Blends.updated(scale, np.log(self.mean_weight())[:, None], priors, placed.studies.y, placed.studies.size)

    def local_priors(self, scale: Scale, placed: Placed) -> LocalPriors:
        """A few priors for each new study."""
        pieces, log_weight = [], np.log(self.mean_weight())[:, None]
        for columns in row_blocks(len(placed.offset), len(self.a)):
            block = placed.take(columns)
            logs = scale.family.log_marginal(*block.priors(scale, self.a, self.b), block.studies.y, block.studies.size)
            pieces.append(condensed(scale, self.a, self.b, normalised(log_weight + logs), block))
        return LocalPriors.joined(pieces)

    def outline(self, scale: Scale) -> tuple[FloatArray, Pair]:
        """The weights and parameters of a few priors whose mixture is close to the average."""
        weight, inner = self.mean_weight(), len(self.a) - len(self.net)
        share, (a, b) = merged(scale, weight[:inner, None], (self.a[:inner, None], self.b[:inner, None]), 0.0, 0.0)
        share, a, b = map(np.append, (share, a, b), (weight[inner:], self.a[inner:], self.b[inner:]))
        kept = share > 0
        kept[-hyperprior.SPARE :] = False
        return share[kept], (a[kept], b[kept])

    def moments(self, scale: Scale) -> tuple[FloatArray, FloatArray]:
        """The mean and the variance of each draw."""
        draws, law = self.matrix(), scale.family.law
        a, b = self.a[: draws.shape[1]], self.b[: draws.shape[1]]
        mean = draws @ law.mean(a, b)
        scatter = (law.mean(a, b)[self.atom] - mean[self.draw]) ** 2 + law.sd(a, b)[self.atom] ** 2
        return mean, np.asarray(np.bincount(self.draw, self.weight * scatter), dtype=float)

    def alike(self, scale: Scale) -> Pair:
        """The one conjugate prior with the draws' typical mean and variance."""
        mean, variance = np.median(self.moments(scale), axis=1)
        return scale.worth(mean, scale.precision(mean, variance))

    def density_band(self, scale: Scale, theta: FloatArray, level: float) -> FloatArray:
        """The mean of the draws' densities, and the ends of a pointwise band, as three rows."""
        draws, law = self.matrix(), scale.family.law
        a, b = self.a[: draws.shape[1], None], self.b[: draws.shape[1], None]
        inside = np.clip(theta, *law.support)
        densities = draws @ np.minimum(law.pdf(inside, a, b), 1e300) * (inside == theta)
        return np.vstack([densities.mean(0), np.quantile(densities, [(1 - level) / 2, (1 + level) / 2], axis=0)])
