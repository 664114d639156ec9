"""Reversible-jump chains over mixtures of a dictionary's components, side by side in NumPy."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from bayesgof_py.rbase.types import FloatArray

Indices = NDArray[np.intp]
Singles = NDArray[np.float32]

ISLANDS = 8  # groups of chains that never meet, so that their disagreement measures the error
_WALKS = 3


@dataclass(frozen=True, eq=False)
class Target:
    """The posterior of a mixture: how many components, which, and their Dirichlet weights."""

    likelihood: Singles  # components x bins, each column up to a factor
    weight: FloatArray  # the number of studies in each bin
    log_prior: FloatArray  # (alone, one of several) x shapes x centres x widths
    count_prior: FloatArray  # of 1, 2, ... components
    concentration: float


class Chains:
    """Chain c holds `count[c]` components, `member[c, :count[c]]`, with the weights `share[c]`."""

    def __init__(self, target: Target, chains: int, rng: np.random.Generator) -> None:
        self._table, self._rng, self._alpha = target.likelihood, rng, target.concentration
        self._weight, self._studies = target.weight.astype(np.float32), float(target.weight.sum())
        self._grid = target.log_prior.shape[1:]
        self._log_prior = target.log_prior.reshape(2, -1)
        self._log_count = np.concatenate([[-np.inf], np.log(target.count_prior), [-np.inf]])
        self._each = np.arange(chains)
        self._slots = np.arange(len(target.count_prior))
        proposal = self._newcomers()
        self._log_proposal, self._proposal_cdf = np.log(proposal), _cdf(proposal)
        self._least_share = 0.3 / (self._studies + 3)

        self.count = 1 + np.searchsorted(_cdf(target.count_prior), rng.random(chains))
        alone, among = (
            np.searchsorted(_cdf(np.exp(p)), rng.random((chains, len(self._slots)))) for p in self._log_prior
        )
        self.member = np.where(self.count[:, None] > 1, among, alone)
        share = (rng.gamma(self._alpha, size=self.member.shape) + 1e-9) * (self._slots < self.count[:, None])
        self.share = share / share.sum(1, keepdims=True)
        self._marginal = self._mixed(self.share)

    def _newcomers(self) -> FloatArray:
        """Where new components are proposed: from their prior, or wherever they would explain some bin."""
        prior = np.exp(self._log_prior[1])
        plain = self._table[: self._grid[1] * self._grid[2]]
        fitting = np.zeros(len(prior))
        fitting[: len(plain)] = plain @ (1 / plain.sum(0))
        return 0.6 * prior / prior.sum() + 0.4 * fitting / fitting.sum() + 1e-300

    def _mixed(self, share: FloatArray) -> Singles:
        used = self.count.max()
        return (share[:, None, :used].astype(np.float32) @ self._table[self.member[:, :used]])[:, 0]

    def _gain(self, base: Singles, member: Indices, share: FloatArray) -> tuple[Singles, Singles]:
        """The marginals when `member` takes a share from `base`, and the rise in the log-likelihood."""
        marginal = self._table.take(member, axis=0)
        marginal *= share.astype(np.float32)[:, None]
        scratch = base * (1 - share).astype(np.float32)[:, None]
        marginal += scratch
        np.divide(marginal, self._marginal, out=scratch)
        return marginal, np.log(scratch, out=scratch) @ self._weight

    def advance(self, heat: float = 1.0) -> None:
        """In each chain, move one component a few times, then try to remove it or to add another."""
        slot = (self._rng.random(len(self._each)) * self.count).astype(np.intp)
        others = self.share.copy()
        others[self._each, slot] = 0
        others /= np.maximum(others.sum(1, keepdims=True), 1e-300)
        rest = self._mixed(others)
        member, share = self._walk(rest, self.member[self._each, slot], self.share[self._each, slot], heat)
        self.share = others * (1 - share)[:, None]
        self.member[self._each, slot], self.share[self._each, slot] = member, share
        self._jump(rest, others, slot, heat)

    def _walk(self, rest: Singles, member: Indices, share: FloatArray, heat: float) -> tuple[Indices, FloatArray]:
        rng, shapes, size = self._rng, self._grid[0], (_WALKS, len(member))
        several = self.count > 1
        row = several.astype(np.intp)
        stride = min(0.4, 3 / np.sqrt(heat * self._studies)) ** rng.random(size)
        steps = rng.standard_normal((3, *size)) * stride
        along, wider = np.rint(7 * steps[0]).astype(np.intp), np.rint(4 * steps[1]).astype(np.intp)
        reshaped = rng.integers(shapes, size=size) * (rng.random(size) < 0.3)
        odds = np.exp(1.2 * steps[2])
        thresholds = -rng.standard_exponential(size)
        rivals = self._alpha * (self.count - 1)
        for move in range(_WALKS):
            shape, centre, width = np.unravel_index(member, self._grid)
            # Steps wrap round, which keeps them symmetric.
            moved = (shape + reshaped[move], centre + along[move], width + wider[move])
            proposed = np.ravel_multi_index(moved, self._grid, mode="wrap")
            total = 1 + share * (odds[move] - 1)
            new_share = np.where(several, share * odds[move] / total, 1.0)
            marginal, gain = self._gain(rest, proposed, new_share)
            ratio = self._alpha * np.log(odds[move] / total) - rivals * np.log(total)
            ratio += heat * gain + self._log_prior[row, proposed] - self._log_prior[row, member]
            accepted = ratio > thresholds[move]
            member, share = np.where(accepted, proposed, member), np.where(accepted, new_share, share)
            self._marginal[accepted] = marginal[accepted]
        return member, share

    def _jump(self, rest: Singles, others: FloatArray, slot: Indices, heat: float) -> None:
        each, count = self._each, self.count
        coin, which, kind, amount = self._rng.random((4, len(each)))
        birth = (coin < 0.5) | (count == 1)
        # Half of the newcomers' shares are uniform, and half are uniform in the logarithm.
        born = np.where(kind < 0.5, amount, self._least_share**amount)
        member = np.where(birth, np.searchsorted(self._proposal_cdf, which), self.member[each, slot])
        share = np.where(birth, born, self.share[each, slot]).clip(1e-300, 1 - 1e-12)
        rest[birth] = self._marginal[birth]
        marginal, gain = self._gain(rest, member, share * birth)

        fewer = count - ~birth
        first = np.where(birth, self.member[:, 0], self.member[each, (slot == 0).astype(np.intp)])
        alpha, rivals = self._alpha, self._alpha * fewer
        proposed = 0.5 - 0.5 * (share > self._least_share) / (share * np.log(self._least_share))
        for_birth = (
            self._log_count[fewer + 1]
            - self._log_count[fewer]
            + self._log_prior[1, member]
            - self._log_proposal[member]
            + (alpha - 1) * np.log(share)
            + (rivals - 1) * np.log1p(-share)
            - special.betaln(alpha, rivals)
            - np.log(proposed)
            # A lone component has a prior of its own, and its chain always proposes a birth.
            + (fewer == 1) * (self._log_prior[1, first] - self._log_prior[0, first] - np.log(2))
        )
        accepted = heat * gain + np.where(birth, for_birth, -for_birth) > -self._rng.standard_exponential(len(each))
        self._marginal[accepted] = marginal[accepted]

        grown = np.flatnonzero(accepted & birth)
        self.share[grown] *= 1 - share[grown, None]
        self.member[grown, count[grown]], self.share[grown, count[grown]] = member[grown], share[grown]
        cut = np.flatnonzero(accepted & ~birth)
        last = count[cut] - 1
        self.share[cut] = others[cut]
        self.member[cut, slot[cut]], self.share[cut, slot[cut]] = self.member[cut, last], self.share[cut, last]
        self.share[cut, last] = 0
        count[grown] += 1
        count[cut] -= 1

    def _resample(self, extra_heat: float) -> None:
        """Within each island, copy the chains that the added share of the likelihood favours."""
        log_weight = extra_heat * (np.log(self._marginal) @ self._weight).astype(float).reshape(ISLANDS, -1)
        totals = np.exp(log_weight - log_weight.max(1, keepdims=True)).cumsum(1)
        size = totals.shape[1]
        points = (np.arange(size) + self._rng.random((ISLANDS, 1))) / size * totals[:, -1:]
        kept = ((totals[:, None, :] < points[:, :, None]).sum(2) + size * np.arange(ISLANDS)[:, None]).ravel()
        self.count, self.member, self.share = self.count[kept], self.member[kept], self.share[kept]
        self._marginal = self._marginal[kept]

    def temper(self) -> None:
        """Lead the chains from the prior to the posterior, through rising powers of the likelihood."""
        stages = int(np.log(self._studies) / np.log(1.5) + 0.5)
        previous = 0.0
        for heat in 1.5 ** -np.arange(stages, -1.0, -1):
            self._resample(heat - previous)
            previous = heat
            for _ in range(3):
                self.advance(heat)
        for _ in range(8):
            self.advance()


def _cdf(weights: FloatArray) -> FloatArray:
    totals = np.cumsum(weights)
    return totals / totals[-1]
