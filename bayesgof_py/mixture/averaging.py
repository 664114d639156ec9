"""From studies to draws of their prior: tabulate, temper, and sample until the estimates have settled."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from bayesgof_py.mixture import hyperprior
from bayesgof_py.mixture.anchor import refined
from bayesgof_py.mixture.binning import Placed, binned
from bayesgof_py.mixture.condensing import LocalPriors, condensed
from bayesgof_py.mixture.dictionary import Dictionary, Grid, lay_out
from bayesgof_py.mixture.prior import PriorDraws
from bayesgof_py.mixture.sampler import ISLANDS, Chains, Target
from bayesgof_py.mixture.scales import Scale
from bayesgof_py.mixture.survey import survey
from bayesgof_py.rbase.types import FloatArray
from bayesgof_py.studies.rows import row_blocks

SETTLED = 0.08  # the Monte Carlo error of any estimate, in posterior standard deviations, at which sampling stops
UNSETTLED = 0.15  # and the error that earns a warning, if it is left after the longest run
_MOST_DOUBLINGS = 4
_DRAWS_PER_CHAIN = 8
_THINNING = 3
_CELLS = 1200  # bins times chains in an island
_MOST_PER_ISLAND = 24
_PROBES = 16
_SMALLEST_LOG = -60.0  # keeps products of single-precision numbers from underflowing


@dataclass(frozen=True, eq=False)
class Table:
    """Binned studies, a dictionary, and each bin's marginal likelihood under each atom, up to a factor."""

    scale: Scale
    bins: Placed
    cell: NDArray[np.intp]
    dictionary: Dictionary
    likelihood: NDArray[np.float32]  # atoms x bins

    def target(self) -> Target:
        atoms, gridded = self.dictionary, len(self.dictionary.centre)
        net = (atoms.net @ self.likelihood[gridded:]).astype(np.float32)
        components = atoms.blend.astype(np.float32) @ (self.likelihood[:gridded] + net)
        return Target(components, self.bins.studies.weight, atoms.log_prior, hyperprior.COUNT, hyperprior.CONCENTRATION)


def tabulate(scale: Scale, placed: Placed) -> Table:
    placed = Placed(*scale.absorb(placed.studies, placed.offset), placed.doubt)
    seen = survey(scale, placed.studies, placed.offset)
    grid = Grid.of(seen)
    bins, cell = binned(scale, placed, seen, grid)
    atoms = lay_out(scale, seen, refined(scale, seen, grid, bins), placed.studies.count)
    likelihood = np.empty((len(atoms.a), len(bins.offset)), dtype=np.float32)
    for columns in row_blocks(len(bins.offset), len(atoms.a) // 2):
        block = bins.take(columns)
        logs = scale.family.log_marginal(*block.priors(scale, atoms.a, atoms.b), block.studies.y, block.studies.size)
        likelihood[:, columns] = np.maximum(logs - logs.max(0), _SMALLEST_LOG)
    return Table(scale, bins, cell, atoms, np.exp(likelihood, out=likelihood))


class _Gauge:
    """The Monte Carlo error of the posterior means of some bins, the most extreme among them."""

    def __init__(self, table: Table) -> None:
        family, atoms = table.scale.family, table.dictionary
        columns = _spanning(table.scale, table.bins)
        probes = table.bins.take(columns)
        a, b = family.update(*probes.priors(table.scale, atoms.a, atoms.b), probes.studies.y, probes.studies.size)
        likelihood, mean, sd = table.likelihood[:, columns], family.law.mean(a, b), family.law.sd(a, b)
        mean = mean - np.average(mean, axis=0, weights=likelihood)
        moments = np.hstack([likelihood, likelihood * mean, likelihood * (mean**2 + sd**2)])
        self._moments = moments[: len(atoms.centre)] + atoms.net @ moments[len(atoms.centre) :]

    def error(self, weights: sparse.csr_array, chains: int) -> float:
        """`weights` has one row on the atoms for each draw; the chains' draws alternate."""
        total, first, second = np.split(weights @ self._moments, 3, axis=1)
        means = (first / total).reshape(-1, ISLANDS, chains // ISLANDS, total.shape[1]).mean(0)
        variance = (second / total).mean(0) - means.mean((0, 1)) ** 2
        squared = np.maximum(means.mean(1).var(0, ddof=1) / ISLANDS, means.var((0, 1)) / chains)
        return float(np.sqrt((squared / np.maximum(variance, 1e-300)).max()))


def _spanning(scale: Scale, placed: Placed) -> NDArray[np.intp]:
    """A few rows that span the studies' estimates and their surprise."""
    line, noise = scale.rough(placed.studies)
    line = line - placed.offset
    line -= np.median(line)
    last = len(line) - 1
    ranks = np.append(np.rint(np.linspace(0, last, _PROBES)), [1, 2, 4, last - 4, last - 2, last - 1])
    # In single precision, rounding does not decide between equal keys.
    orders = [np.argsort(np.arcsinh(line / unit).astype(np.float32), kind="stable") for unit in (noise.min(), noise)]
    return np.unique([order[ranks.astype(int).clip(0, last)] for order in orders])


def _on_atoms(atoms: Dictionary, member: NDArray[np.intp], share: FloatArray) -> sparse.csr_array:
    present = share > 0
    starts = np.append(0, present.sum(1).cumsum())
    shape = (len(share), atoms.blend.shape[0])
    return sparse.csr_array((share[present], member[present], starts), shape=shape) @ atoms.blend


def sample(
    table: Table, rng: np.random.Generator, tick: Callable[[int], object], *, rough: bool = False
) -> tuple[PriorDraws, NDArray[np.intp]]:
    """Draws of the prior, and which of the dictionary's atoms they use. A `rough` run is never prolonged."""
    atoms, bins = table.dictionary, len(table.bins.offset)
    count = ISLANDS * int(np.clip(_CELLS // bins, 4 if bins > 500 else 6, _MOST_PER_ISLAND))
    chains = Chains(table.target(), count, rng)
    chains.temper()
    gauge = _Gauge(table)
    kept: list[tuple[NDArray[np.intp], FloatArray]] = []
    for doubling in range(_MOST_DOUBLINGS + 1):
        kept = kept[3::2]  # each doubling forgets the first third of the run so far
        thinning = _THINNING << doubling
        for step, _ in enumerate(chains.run(thinning * (_DRAWS_PER_CHAIN - len(kept))), 1):
            tick(0)
            if step % thinning == 0:
                kept.append((chains.member.copy(), chains.share.copy()))
        member, share = map(np.concatenate, zip(*kept, strict=True))
        weights = _on_atoms(atoms, member, share)
        error = gauge.error(weights, count)
        if error <= SETTLED or rough:
            break
    entries = weights.tocoo()
    used, atom = np.unique(entries.col, return_inverse=True)
    used = np.append(used, np.arange(len(atoms.centre), len(atoms.a)))
    plain, before = (
        np.mean((share[:, 1] == 0) & (member[:, 0] < len(atoms.centre))),
        np.exp(atoms.log_prior[0, 0]).sum() * hyperprior.COUNT[0],
    )
    conjugate = float(plain / before / (plain / before + (1 - plain) / (1 - before)))
    draw, place = entries.row.astype(np.int32), atom.astype(np.int32)
    return PriorDraws(atoms.a[used], atoms.b[used], draw, place, entries.data, atoms.net, conjugate, error), used


def local_priors(table: Table, draws: PriorDraws, used: NDArray[np.intp]) -> LocalPriors:
    """A few priors for each bin. A study's weight on an atom is the mean over draws of its weight under that draw."""
    likelihood, weights = table.likelihood[used], draws.matrix().astype(np.float32)
    inner = weights.shape[1]
    inverse = 1 / (weights @ likelihood[:inner] + (draws.net @ likelihood[inner:]).astype(np.float32))
    posterior = np.vstack([weights.T @ inverse, np.outer(draws.net, inverse.sum(0))])
    # The table's floor would give the widest and farthest atoms a weight that they have not earned.
    posterior *= np.where(likelihood > 2 * np.exp(_SMALLEST_LOG), likelihood, 0)
    return condensed(table.scale, draws.a, draws.b, posterior / posterior.sum(0), table.bins)
