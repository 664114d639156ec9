"""Draws from a DS prior, from its posteriors and from the predictive distribution, in R's order."""

from dataclasses import dataclass

import numpy as np

from bayesgof_py.ds.model import Prior
from bayesgof_py.rbase.checks import FloatArray
from bayesgof_py.studies.conjugates import Pair
from bayesgof_py.studies.families import Family
from bayesgof_py.studies.rows import Studies

_LARGEST_BATCH = 1 << 17
_PATIENCE = 2_000_000  # proposals before a hopeless rate ends the run
_HOPELESS_RATE = 1e-5


class Sampler:
    """Accept-reject with a conjugate proposal. As in R, d is bounded by its largest value on a grid."""

    def __init__(self, prior: Prior, grid_points: int = 250) -> None:
        self.prior = prior
        self.bound = float(prior.d(np.linspace(1 / grid_points, 1 - 1 / grid_points, grid_points)).max())

    def draw(self, count: int, proposal: Pair, rng: np.random.Generator) -> FloatArray:
        """Draws from the density proportional to law(*proposal) d(G(theta)).

        Proposals are judged in batches. The stream is then wound back to just after the last one that was needed.
        """
        from bayesgof_py.ds.proposals import LAW_CODES, propose

        law, bits = self.prior.law, rng.bit_generator
        arguments = (bits, LAW_CODES[law.name], float(proposal[0]), float(proposal[1]))
        draws, accepted, proposed = np.empty(count), 0, 0
        with bits.lock:
            while accepted < count:
                needed = count - accepted
                size = self._batch_size(needed, accepted, proposed)
                state = bits.state if size > needed else None
                propose(*arguments, batch := np.empty((2, size)))
                kept = np.flatnonzero(self.prior.d(law.cdf(batch[0], *self.prior.g)) >= batch[1] * self.bound)[:needed]
                draws[accepted : accepted + len(kept)] = batch[0, kept]
                accepted, proposed = accepted + len(kept), proposed + size
                if accepted == count and state is not None:
                    bits.state = state
                    propose(*arguments, np.empty((2, kept[-1] + 1)))
                elif proposed >= _PATIENCE and accepted < _HOPELESS_RATE * proposed:
                    raise RuntimeError(
                        f"the sampler accepted {accepted:,} of {proposed:,} proposals: they fall where the U-function "
                        'is zero or negative. Use fit.posterior(y, n).rvs(), or refit with LP_type="MaxEnt".'
                    )
        return draws

    def _batch_size(self, needed: int, accepted: int, proposed: int) -> int:
        if self.prior.d.flat or (needed == 1 and proposed < 8):  # cheaper than saving the stream's state
            return min(needed, _LARGEST_BATCH)
        per_draw = (proposed + max(self.bound, 1)) / (accepted + 1)
        return int(min(per_draw * (needed + 2 * needed**0.5), _LARGEST_BATCH))


@dataclass(frozen=True, eq=False)
class Predictive:
    """New data for the same studies. Theta comes from the prior, or from each study's posterior given `observed`."""

    family: Family
    sampler: Sampler
    size: FloatArray
    observed: Studies | None = None

    def draw(self, rng: np.random.Generator) -> FloatArray:
        g = self.sampler.prior.g
        if self.observed is None:
            theta = self.sampler.draw(len(self.size), g, rng)
        else:
            posteriors = zip(*self.family.update(*g, self.observed.y, self.observed.size), strict=True)
            theta = np.concatenate([self.sampler.draw(1, posterior, rng) for posterior in posteriors])
        return np.asarray(self.family.simulate(theta, self.size, rng), dtype=float)
