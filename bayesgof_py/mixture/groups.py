"""Studies in groups. A large one is fitted alone; small ones share a shape with the rest, about their own centres."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from bayesgof_py.mixture.binning import Placed
from bayesgof_py.mixture.blends import Blends
from bayesgof_py.mixture.model import Model, Posteriors, Task, distinct, fit
from bayesgof_py.rbase.parallel import run_tasks
from bayesgof_py.rbase.types import BoolArray, FloatArray, Workers
from bayesgof_py.studies.rows import Studies

LEAST_ALONE = 10  # studies, and two more for each coefficient
_LEAST_FOR_A_CENTRE = 2
_MOST_CENTRES = 300


@dataclass(frozen=True, eq=False)
class Rows:
    """Studies with their covariates (as `Design` takes them) and their groups, numbered from 0."""

    studies: Studies
    values: FloatArray
    group: NDArray[np.intp]

    def take(self, rows: BoolArray | NDArray[np.intp]) -> "Rows":
        return Rows(self.studies.take(rows), self.values[rows], self.group[rows])


@dataclass(frozen=True, eq=False)
class Groups:
    """Group g has the model `models[model_of[g]]`. If that is shared, `level_of[g]` is its last covariate; else -1."""

    models: tuple[Model, ...]
    model_of: NDArray[np.intp]
    level_of: NDArray[np.intp]
    count: FloatArray

    def values_for(self, values: FloatArray, group: NDArray[np.intp]) -> FloatArray:
        """The covariates of rows that have one model, as that model takes them."""
        return _with_level(values, self.level_of[group])

    def split(self, group: NDArray[np.intp], wanted: BoolArray) -> Iterator[tuple[Model, NDArray[np.intp]]]:
        """Each model that some wanted rows have, with those rows."""
        for which, rows in enumerate(_members(self.model_of[group], wanted, len(self.models))):
            if len(rows):
                yield self.models[which], rows

    def posteriors(self, rows: Rows, wanted: BoolArray) -> list[tuple[Posteriors, NDArray[np.intp], NDArray[np.intp]]]:
        """For rows that were not fitted: pieces of posteriors, where in its piece each row went, and those rows."""
        return [
            (*model.posteriors(rows.studies.take(some), self.values_for(rows.values[some], rows.group[some])), some)
            for model, some in self.split(rows.group, wanted)
        ]

    def of_new(self, rows: Rows, seen: bool) -> tuple["Stacked", NDArray[np.intp], int]:
        """The posteriors of new studies if they were `seen`, or else their priors; their places; the laws in each."""
        pieces, position, start = [], np.empty(len(rows.group), dtype=np.intp), 0
        for model, some in self.split(rows.group, np.ones(len(position), dtype=bool)):
            studies, values, within = distinct(
                rows.studies.take(some), self.values_for(rows.values[some], rows.group[some])
            )
            pieces.append(Newcomers(model, Placed(studies, *model.place(values)), seen))
            position[some] = start + within
            start += len(values)
        return Stacked(tuple(pieces)), position, max(len(piece.model.draws.a) for piece in pieces)

    def centred(self, group: int) -> Model:
        """The group's model. If that is shared, its prior is moved to the group's own centre."""
        model, level = self.models[self.model_of[group]], self.level_of[group]
        if level < 0 or model.design is None or model.regression is None:
            return model
        found, own = model.regression, model.design.term == len(model.design.levels) - 1
        step = np.zeros(len(own))
        step[own] = (np.arange(own.sum()) == level) - found.reference[own]
        priors = model.scale.widened(model.draws.a, model.draws.b, max(step @ found.doubt @ step, 0))
        a, b = model.scale.shifted(*priors, step @ found.effect)
        return replace(model, draws=replace(model.draws, a=a, b=b))


@dataclass(frozen=True, eq=False)
class Newcomers:
    """Studies that a model was not fitted to. Their mixtures have all its atoms."""

    model: Model
    placed: Placed
    seen: bool

    def take(self, columns: NDArray[np.intp]) -> Blends:
        draws, scale, placed = self.model.draws, self.model.scale, self.placed.take(columns)
        return draws.posteriors(scale, placed) if self.seen else draws.averaged(scale, placed)


@dataclass(frozen=True, eq=False)
class Stacked:
    """Several models' new studies, numbered through."""

    pieces: tuple[Newcomers, ...]

    def take(self, columns: NDArray[np.intp]) -> Blends:
        ends = np.cumsum([len(piece.placed.offset) for piece in self.pieces])
        which = np.searchsorted(ends, columns, side="right")
        stacked = np.ones((3, max(len(piece.model.draws.a) for piece in self.pieces), len(columns)))
        stacked[0] = 0
        for one in np.unique(which):
            piece = self.pieces[one]
            blends = piece.take(columns[which == one] - ends[one] + len(piece.placed.offset))
            stacked[:, : len(blends.weight), which == one] = blends.weight, blends.a, blends.b
            stacked[1:, len(blends.weight) :, which == one] = blends.a[:1], blends.b[:1]
        return Blends(self.pieces[0].model.scale, *stacked)


def _with_level(values: FloatArray, level: NDArray[np.intp]) -> FloatArray:
    return np.column_stack([values, level]) if level[0] >= 0 else values


def _members(label: NDArray[np.intp], wanted: BoolArray, labels: int) -> list[NDArray[np.intp]]:
    rows = np.flatnonzero(wanted)
    return np.split(
        rows[np.argsort(label[rows], kind="stable")], np.bincount(label[rows], minlength=labels).cumsum()[:-1]
    )


def _centres(count: FloatArray) -> NDArray[np.intp]:
    """A level for each group in the shared model. The very smallest have one between them."""
    own = count >= _LEAST_FOR_A_CENTRE
    if np.count_nonzero(own) > _MOST_CENTRES:
        own = count > np.sort(count)[-_MOST_CENTRES - 1]
    return np.where(own, own.cumsum() - 1, np.count_nonzero(own))


def assembled(
    pieces: list[tuple[Posteriors, NDArray[np.intp], NDArray[np.intp]]], length: int
) -> tuple[Posteriors, NDArray[np.intp]]:
    """One set of posteriors, and each row's place in it: -1 for a row in no piece."""
    position, start = np.full(length, -1), 0
    for posteriors, within, rows in pieces:
        position[rows] = start + within
        start += len(posteriors)
    return Posteriors.joined([piece[0] for piece in pieces]), position


def fit_groups(
    family: str, rows: Rows, levels: NDArray[np.intp], kept: BoolArray, seed: int, workers: Workers, progress: bool
) -> tuple[Groups, Posteriors, NDArray[np.intp]]:
    """The models, the posteriors, and each row's place among those. Rows that are not `kept` have none."""
    used = kept & rows.studies.informative
    members = _members(rows.group, used, rows.group.max() + 1)
    count = np.array([rows.studies.weight[some].sum() for some in members])
    alone = (count >= LEAST_ALONE + 2 * np.maximum(levels - 1, 1).sum()) | (len(count) == 1)
    level_of = np.where(alone, -1, _centres(count))
    plans = [(members[group], rows.values[members[group]], levels) for group in np.flatnonzero(alone)]
    if not alone.all():
        level = _centres(count)
        plans.append(
            (
                np.flatnonzero(used),
                _with_level(rows.values[used], level[rows.group[used]]),
                np.append(levels, level.max() + 1),
            )
        )
    single = len(plans) == 1
    tasks = [Task(family, rows.studies.take(some), x, kinds, seed, progress and single) for some, x, kinds in plans]
    fits = run_tasks(fit, tasks, workers=None if single else workers, progress=progress and not single, label="shrink")

    model_of = np.where(alone, alone.cumsum() - 1, len(fits) - 1)
    groups = Groups(tuple(model for model, _, _ in fits), model_of, level_of, count)
    pieces = []
    for which, ((_, posteriors, within), (some, *_)) in enumerate(zip(fits, plans, strict=True)):
        served = model_of[rows.group[some]] == which
        if not served.all():
            needed, within = np.unique(within[served], return_inverse=True)
            posteriors = posteriors.subset(needed)
        pieces.append((posteriors, within, some[served]))
    return groups, *assembled(pieces + groups.posteriors(rows, kept & ~used), len(kept))
