"""One set of studies, perhaps with covariates, fitted: the prior, the coefficients, and every study's local priors."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bayesgof_py.mixture import averaging
from bayesgof_py.mixture.binning import Placed
from bayesgof_py.mixture.blends import Blends
from bayesgof_py.mixture.condensing import LocalPriors
from bayesgof_py.mixture.dependence import Dependence, dependence
from bayesgof_py.mixture.design import Design, ranks
from bayesgof_py.mixture.prior import PriorDraws
from bayesgof_py.mixture.regression import Regression, Regressor, slopes
from bayesgof_py.mixture.scales import Scale, quantile, scale_of
from bayesgof_py.rbase.progress import progress_bar
from bayesgof_py.rbase.types import FloatArray
from bayesgof_py.studies.rows import Studies

_MOST_ROUNDS = 6
_STILL = 0.04  # a move of the offsets, in units of the studies' scatter, after which the shape need not be learnt anew


@dataclass(frozen=True, eq=False)
class Posteriors:
    """Many studies' posteriors, each made on demand from its own data and the local priors of its `cell`."""

    family: str
    local: LocalPriors
    cell: NDArray[np.intp]
    shift: FloatArray
    y: FloatArray
    size: FloatArray

    @classmethod
    def joined(cls, pieces: "list[Posteriors]") -> "Posteriors":
        starts = np.cumsum([0] + [piece.local.a.shape[1] for piece in pieces])
        cell = np.concatenate([piece.cell + start for piece, start in zip(pieces, starts, strict=False)])
        rest = (np.concatenate([getattr(piece, name) for piece in pieces]) for name in ("shift", "y", "size"))
        return cls(pieces[0].family, LocalPriors.joined([piece.local for piece in pieces]), cell, *rest)

    def __len__(self) -> int:
        return len(self.y)

    def subset(self, rows: NDArray[np.intp] | slice) -> "Posteriors":
        return Posteriors(self.family, self.local, self.cell[rows], self.shift[rows], self.y[rows], self.size[rows])

    def take(self, rows: NDArray[np.intp] | slice) -> Blends:
        return self.local.posteriors(
            scale_of(self.family), self.cell[rows], self.shift[rows], self.y[rows], self.size[rows]
        )


@dataclass(frozen=True, eq=False)
class Model:
    """All that a new study needs. Covariates come as `Design` takes them, with no columns if there are none."""

    family: str
    count: float
    draws: PriorDraws
    dependence: Dependence
    shrinkage: float  # the share of its way to the prior's centre that a typical estimate was moved
    design: Design | None = None
    regression: Regression | None = None

    @property
    def scale(self) -> Scale:
        return scale_of(self.family)

    def place(self, values: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The offsets of new studies, and their variances."""
        if self.design is None or self.regression is None:
            return np.zeros(len(values)), np.zeros(len(values))
        return self.regression.place(self.design.matrix(values))

    def posteriors(self, studies: Studies, values: FloatArray) -> tuple[Posteriors, NDArray[np.intp]]:
        """The posteriors of the distinct ones among some new studies, and where each row went."""
        studies, values, position = distinct(studies, values)
        local = self.draws.local_priors(self.scale, Placed(studies, *self.place(values)))
        rows = np.arange(len(values))
        return Posteriors(self.family, local, rows, np.zeros(len(rows)), studies.y, studies.size), position


def distinct(studies: Studies, values: FloatArray) -> tuple[Studies, FloatArray, NDArray[np.intp]]:
    """Each row of data and covariates once, in order, with its total weight; and where each row went."""
    keys = [*values.T, studies.size, studies.y]
    order = np.argsort(studies.y)
    if (np.diff(studies.y[order]) == 0).any():
        order = np.lexsort(keys)
    new = np.append(True, np.any([np.diff(key[order]) != 0 for key in keys], axis=0))
    position = np.empty(len(order), dtype=np.intp)
    position[order] = new.cumsum() - 1
    first, weight = order[new], np.asarray(np.bincount(position, studies.weight), dtype=float)
    return Studies(studies.y[first], studies.size[first], weight), values[first], position


@dataclass(frozen=True, eq=False)
class Task:
    """Informative studies to fit. `levels` describes the columns of `values`, as in `Design`."""

    family: str
    studies: Studies
    values: FloatArray
    levels: NDArray[np.intp]
    seed: int
    progress: bool = False


def fit(task: Task) -> tuple[Model, Posteriors, NDArray[np.intp]]:
    """The model, the posteriors of the distinct studies, and where each row went."""
    scale, rng = scale_of(task.family), np.random.default_rng(task.seed)
    studies, values, position = distinct(task.studies, task.values)
    placed = Placed(studies, *np.zeros((2, len(values))))
    design = matrix = regression = None
    with progress_bar(_MOST_ROUNDS + 2 if len(task.levels) else 2, "shrink", task.progress) as tick:
        if len(task.levels):
            design = Design.of(values, task.levels, studies.weight)
            matrix = design.matrix(values)
            regressor = Regressor(scale, studies, matrix, design.term, ranks(design, matrix, studies.weight)[1] > 0)
            for _ in range(_MOST_ROUNDS):
                table = averaging.tabulate(scale, Placed(studies, *regressor.left_out()))
                moved = regressor.refine(averaging.sample(table, rng, tick, rough=True)[0].outline(scale))
                tick(1)
                if moved < _STILL:
                    break
            placed, regression = Placed(studies, *regressor.left_out()), regressor.result()
        table = averaging.tabulate(scale, placed)
        tick(1)
        draws, used = averaging.sample(table, rng, tick)
        local = averaging.local_priors(table, draws, used)
        found = Dependence()
        if np.ptp(studies.size) > 0:
            found = dependence(studies, slopes(scale, draws.outline(scale), studies, placed.offset), matrix)
    shift = placed.offset - table.bins.offset[table.cell]
    posteriors = Posteriors(task.family, local, table.cell, shift, studies.y, studies.size)
    shrinkage = _shrinkage(scale, draws, placed, posteriors)
    return Model(task.family, studies.count, draws, found, shrinkage, design, regression), posteriors, position


def _shrinkage(scale: Scale, draws: PriorDraws, placed: Placed, posteriors: Posteriors) -> float:
    rows = slice(None, None, 1 + len(posteriors) // 2000)
    some, law = placed.take(rows), scale.family.law
    raw = scale.family.raw_estimate(some.studies.y, some.studies.size)
    way = raw - law.mean(*scale.shifted(*draws.alike(scale), some.offset))
    moved = raw - posteriors.take(rows).mean_and_variance()[0]
    return float(np.clip(quantile(moved / np.where(way == 0, np.inf, way), some.studies.weight, 0.5), 0, 1))
