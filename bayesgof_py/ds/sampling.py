"""Draws from a DS prior, from its posteriors and from the predictive distribution, in R's order."""

import functools
from dataclasses import dataclass

import numpy as np

from bayesgof_py.ds.model import Prior
from bayesgof_py.ds.proposals import Correction, Squeeze, accept, describe
from bayesgof_py.rbase.conditions import AccuracyWarning, warn
from bayesgof_py.rbase.types import FloatArray
from bayesgof_py.studies.conjugates import Pair
from bayesgof_py.studies.families import Family
from bayesgof_py.studies.rows import Studies

_LARGEST_BATCH = 1 << 18  # between batches, Ctrl-C is heard
_FEW_PROPOSALS = 10_000
_PATIENCE = 2_000_000  # proposals before a hopeless rate ends the run
_HOPELESS_RATE = 1e-5
_MOST_DISTORTION = 0.02
_ANGLES = (np.arange(400) + 0.5) * np.pi / 400
_LEVELS, _LEVEL_WIDTHS = np.sin(_ANGLES / 2) ** 2, np.sin(_ANGLES)  # crowded toward 0 and 1


class Sampler:
    """Accept-reject with a conjugate proposal. As in R, d is bounded by its largest value on a grid."""

    def __init__(self, prior: Prior, grid_points: int = 250) -> None:
        self.prior = prior
        self.bound = float(prior.d(np.linspace(1 / grid_points, 1 - 1 / grid_points, grid_points)).max())
        if not prior.d.flat and 0 < self.bound < np.inf and (error := self._distortion()) > _MOST_DISTORTION:
            warn(
                f"R's sampler misplaces {error:.0%} of this prior's mass, at an end of its range, so what is simulated "
                "does not follow the fit. fit.prior.rvs() and fit.posterior(y, n).rvs() draw exactly.",
                AccuracyWarning,
            )

    def _distortion(self) -> float:
        """The largest error in the cdf of draws from the prior.

        R's bound can fall short of d, and a theta that rounds to an end of the support is judged by d at that end.
        """
        law, d, u = self.prior.law, self.prior.d, _LEVELS
        bottom, top = law.support
        with np.errstate(over="ignore"):
            lowest, highest = law.cdf(np.array([np.nextafter(bottom, 1), np.nextafter(top, 0)]), *self.prior.g)
        at_bottom, at_top = u < lowest, u > highest
        wanted = np.cumsum(np.maximum(d(u), 0) * _LEVEL_WIDTHS)
        drawn = np.cumsum(np.clip(d(np.where(at_bottom, 0, np.where(at_top, 1, u))), 0, self.bound) * _LEVEL_WIDTHS)
        return float(np.abs(drawn / max(drawn[-1], 1e-300) - wanted / wanted[-1])[~(at_bottom | at_top)].max(initial=0))

    @functools.cached_property
    def _described(self) -> tuple[Correction, Squeeze]:
        return describe(self.prior)

    def draw(self, count: int, proposal: Pair, rng: np.random.Generator) -> FloatArray:
        """Draws from the density proportional to law(*proposal) d(G(theta)): one proposal, or one for each draw."""
        draws, accepted, fruitless = np.empty(count), 0, 0
        while accepted < count:
            batch = draws[accepted : accepted + _LARGEST_BATCH]
            most = max(_FEW_PROPOSALS, fruitless, 4 * len(batch))
            parameters = tuple(
                np.full(len(batch), part[accepted : accepted + len(batch)] if np.ndim(part) else part, float)
                for part in proposal
            )
            found, proposed = accept(rng.bit_generator, batch, parameters, self._described, self.bound, most)
            accepted += found
            fruitless = 0 if found > _HOPELESS_RATE * proposed else fruitless + proposed
            if fruitless >= _PATIENCE:
                raise RuntimeError(
                    f"the sampler accepted {found:,} of {proposed:,} proposals: they fall where the U-function "
                    'is zero or negative. Use fit.posterior(y, n).rvs(), or refit with LP_type="MaxEnt".'
                )
        return draws


@dataclass(frozen=True, eq=False)
class Predictive:
    """New data for the same studies. Theta comes from the prior, or from each study's posterior given `observed`."""

    family: Family
    sampler: Sampler
    size: FloatArray
    observed: Studies | None = None

    def draw(self, rng: np.random.Generator) -> FloatArray:
        proposal = self.sampler.prior.g
        if self.observed is not None:
            proposal = self.family.update(*proposal, self.observed.y, self.observed.size)
        theta = self.sampler.draw(len(self.size), proposal, rng)
        return np.asarray(self.family.simulate(theta, self.size, rng), dtype=float)
