"""Reversible-jump chains over mixtures of a dictionary's components, side by side in NumPy."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from bayesgof_py.rbase.types import FloatArray

Indices = NDArray[np.intp]
Singles = NDArray[np.float32]

ISLANDS = 8  # groups of chains that never meet, so that their disagreement measures the error
_WALKS = 3
_HEATING = 1.6
_PER_HEAT = 2
_BURN = 6


@dataclass(frozen=True, eq=False)
class Target:
    """The posterior of a mixture: how many components, which, and their Dirichlet weights."""

    likelihood: Singles  # components x bins, each column up to a factor
    weight: FloatArray  # the number of studies in each bin
    log_prior: FloatArray  # (alone, one of several) x shapes x centres x widths
    count_prior: FloatArray  # of 1, 2, ... components
    concentration: float


class _Luck(NamedTuple):
    """All that is random in one step of every chain. The first three have a row for each walk."""

    leap: Indices  # from one component's number to another's
    log_odds: FloatArray  # by which its share changes
    patience: FloatArray  # the least log ratio that is accepted; the last row is the jump's
    slot: FloatArray
    birth: NDArray[np.bool_]
    newcomer: Indices
    born: FloatArray  # the newcomer's share


class Chains:
    """Chain c holds `count[c]` components, `member[c, :count[c]]`, with the weights `share[c]`."""

    def __init__(self, target: Target, chains: int, rng: np.random.Generator) -> None:
        self._table, self._rng, self._alpha = target.likelihood, rng, target.concentration
        self._weight, self._studies = target.weight.astype(np.float32), float(target.weight.sum())
        self._grid = target.log_prior.shape[1:]
        self._log_prior = target.log_prior.reshape(2, -1)
        self._each, slots = np.arange(chains), np.arange(len(target.count_prior))
        self._least_share = 0.3 / (self._studies + 3)
        proposal = self._newcomers()
        self._proposal_cdf, self._welcome = _cdf(proposal), self._log_prior[1] - np.log(proposal)
        # What a birth gains by the number of components before it. A lone component's chain always proposes one.
        self._growth = np.concatenate([[np.nan], np.diff(np.log(target.count_prior)), [-np.inf]])
        self._growth[1:] -= special.betaln(self._alpha, self._alpha * (slots + 1)) + np.log(2) * (slots == 0)
        self._joining = self._log_prior[1] - self._log_prior[0]

        self.count = 1 + np.searchsorted(_cdf(target.count_prior), rng.random(chains))
        alone, among = (np.searchsorted(_cdf(np.exp(p)), rng.random((chains, len(slots)))) for p in self._log_prior)
        self.member = np.where(self.count[:, None] > 1, among, alone)
        share = (rng.gamma(self._alpha, size=self.member.shape) + 1e-9) * (slots < self.count[:, None])
        self.share = share / share.sum(1, keepdims=True)
        self._marginal = self._mixed(self.share)

    def temper(self) -> None:
        """Lead the chains from the prior to the posterior, through rising powers of the likelihood."""
        stages = int(max(np.log(self._studies / 3) / np.log(_HEATING), 0))
        heats = _HEATING ** -np.arange(stages, -1.0, -1)
        luck = self._luck(np.repeat(heats, _PER_HEAT))
        for heat, extra in zip(heats, np.diff(heats, prepend=0), strict=True):
            self._resample(extra)
            for _ in range(_PER_HEAT):
                self._step(next(luck), heat)
        for _ in self.run(_BURN):
            pass

    def run(self, steps: int) -> Iterator[None]:
        """Move under the posterior, and pause after each step."""
        for luck in self._luck(np.ones(steps)):
            self._step(luck, 1.0)
            yield

    def _newcomers(self) -> FloatArray:
        """Where new components are proposed: from their prior, or wherever they would explain some bin."""
        prior = np.exp(self._log_prior[1])
        plain = self._table[: self._grid[1] * self._grid[2]]
        fitting = np.zeros(len(prior))
        fitting[: len(plain)] = plain @ (1 / plain.sum(0))
        return 0.6 * prior / prior.sum() + 0.4 * fitting / fitting.sum() + 1e-300

    def _luck(self, heats: FloatArray) -> Iterator[_Luck]:
        """Drawn for many steps at once, as NumPy's cost is mostly per call."""
        rng, (shapes, centres, widths) = self._rng, self._grid
        size = (len(heats), _WALKS, len(self._each))
        shortest = np.minimum(0.4, 3 / np.sqrt(heats * self._studies))[:, None, None]
        steps = rng.standard_normal((3, *size)) * np.exp(np.log(shortest) * rng.random(size))
        reshaped = rng.integers(1 - shapes, shapes, size) * (rng.random(size) < 0.3)
        leap = (reshaped * centres + np.rint(7 * steps[0])) * widths + np.rint(4 * steps[1])
        patience = -rng.standard_exponential((size[0], _WALKS + 1, size[2]))
        slot, coin, which, kind, amount = rng.random((5, size[0], size[2]))
        # Half of the newcomers' shares are uniform, and half are uniform in the logarithm.
        born = np.where(kind < 0.5, amount, self._least_share**amount)
        newcomer = np.searchsorted(self._proposal_cdf, which)
        return map(_Luck, leap.astype(np.intp), 1.2 * steps[2], patience, slot, coin < 0.5, newcomer, born)

    def _mixed(self, share: FloatArray) -> Singles:
        used = self.count.max()
        return (share[:, None, :used].astype(np.float32) @ self._table.take(self.member[:, :used], axis=0))[:, 0]

    def _gain(self, base: Singles, member: Indices, share: FloatArray) -> tuple[Singles, Singles]:
        """The marginals when `member` takes a share from `base`, and the rise in the log-likelihood."""
        marginal = self._table.take(member, axis=0)
        marginal *= share.astype(np.float32)[:, None]
        scratch = base * (1 - share).astype(np.float32)[:, None]
        marginal += scratch
        np.divide(marginal, self._marginal, out=scratch)
        return marginal, np.log(scratch, out=scratch) @ self._weight

    def _step(self, luck: _Luck, heat: float) -> None:
        """In each chain, move one component a few times, then try to remove it or to add another."""
        place = self._each, (luck.slot * self.count).astype(np.intp)
        member, share, others = self.member[place], self.share[place], self.share
        others[place] = 0
        others /= np.maximum(others @ np.ones(others.shape[1]), 1e-300)[:, None]
        rest = self._mixed(others)
        self._walk(luck, rest, member, share, heat)
        self.share = others * (1 - share)[:, None]
        self.member[place], self.share[place] = member, share
        self._jump(luck, rest, others, place[1], member, share, heat)

    def _walk(self, luck: _Luck, rest: Singles, member: Indices, share: FloatArray, heat: float) -> None:
        """Changes `member` and `share` in place. Leaps wrap round, which keeps them symmetric."""
        components, several = self._log_prior.shape[1], self.count > 1
        log_prior, row, power = self._log_prior.ravel(), several * components, self._alpha * self.count
        log_odds = luck.log_odds * several
        needed = luck.patience[:-1] - self._alpha * log_odds
        for leap, odds, least in zip(luck.leap, np.exp(log_odds), needed, strict=True):
            proposed, raised = (member + leap) % components, share * odds
            total = 1 - share + raised
            raised /= total
            marginal, gain = self._gain(rest, proposed, raised)
            ratio = heat * gain + log_prior[row + proposed] - log_prior[row + member] - power * np.log(total)
            taken = (ratio > least).nonzero()[0]
            member[taken], share[taken], self._marginal[taken] = proposed[taken], raised[taken], marginal[taken]

    def _jump(
        self,
        luck: _Luck,
        rest: Singles,
        others: FloatArray,
        slot: Indices,
        member: Indices,
        share: FloatArray,
        heat: float,
    ) -> None:
        count, alpha = self.count, self._alpha
        birth = luck.birth | (count == 1)
        member = np.where(birth, luck.newcomer, member)
        share = np.minimum(np.maximum(np.where(birth, luck.born, share), 1e-300), 1 - 1e-12)
        rest = np.where(birth[:, None], self._marginal, rest)
        marginal, gain = self._gain(rest, member, share * birth)

        fewer = count - ~birth
        lone = np.where(birth | (slot > 0), self.member[:, 0], self.member[:, 1])
        density = 0.5 * share - (share > self._least_share) * (0.5 / np.log(self._least_share))  # of the log share
        for_birth = self._growth[fewer] + self._welcome[member] + (fewer == 1) * self._joining[lone]
        for_birth += alpha * np.log(share) + (alpha * fewer - 1) * np.log1p(-share) - np.log(density)
        taken = (heat * gain + np.where(birth, for_birth, -for_birth) > luck.patience[-1]).nonzero()[0]
        self._marginal[taken] = marginal[taken]

        grown, cut = taken[birth[taken]], taken[~birth[taken]]
        self.share[grown] *= 1 - share[grown, None]
        new = grown, count[grown]
        self.member[new], self.share[new] = member[grown], share[grown]
        count[grown] += 1
        count[cut] -= 1
        gap, last = (cut, slot[cut]), (cut, count[cut])
        self.share[cut] = others[cut]
        self.member[gap], self.share[gap] = self.member[last], self.share[last]
        self.share[last] = 0

    def _resample(self, extra_heat: float) -> None:
        """Within each island, copy the chains that the added share of the likelihood favours."""
        log_weight = extra_heat * (np.log(self._marginal) @ self._weight.astype(float)).reshape(ISLANDS, -1)
        totals = np.exp(log_weight - log_weight.max(1, keepdims=True)).cumsum(1)
        island, size = np.arange(ISLANDS)[:, None], totals.shape[1]
        points = island + (np.arange(size) + self._rng.random((ISLANDS, 1))) / size
        kept = np.searchsorted((island + totals / totals[:, -1:]).ravel(), points.ravel())
        self.count, self.member, self.share = self.count[kept], self.member[kept], self.share[kept]
        self._marginal = self._marginal[kept]


def _cdf(weights: FloatArray) -> FloatArray:
    totals = np.cumsum(weights)
    return totals / totals[-1]
