"""Studies that say nearly the same about the prior, counted once. Each study's own posterior uses its exact data."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bayesgof_py.mixture.dictionary import Grid
from bayesgof_py.mixture.scales import Scale
from bayesgof_py.mixture.survey import Survey
from bayesgof_py.rbase.types import FloatArray
from bayesgof_py.studies.conjugates import Pair
from bayesgof_py.studies.rows import Studies

_MOST_BINS = 2500
_EXACT_UP_TO = 40
_FINEST = 2.718281828e-4  # not round, so that rounded data do not fall on the edges


@dataclass(frozen=True, eq=False)
class Placed:
    """Studies, each with a prior that is shifted along the line by `offset`, give or take the variance `doubt`."""

    studies: Studies
    offset: FloatArray
    doubt: FloatArray

    def take(self, rows: NDArray[np.intp] | slice) -> "Placed":
        return Placed(self.studies.take(rows), self.offset[rows], self.doubt[rows])

    def priors(self, scale: Scale, a: FloatArray, b: FloatArray) -> Pair:
        """Conjugate priors (rows) as each study (columns) sees them."""
        priors = a[:, None], b[:, None]
        if self.doubt.any():
            priors = scale.widened(*priors, self.doubt)
        return scale.shifted(*priors, self.offset) if self.offset.any() else priors


def binned(scale: Scale, placed: Placed, survey: Survey, grid: Grid) -> tuple[Placed, NDArray[np.intp]]:
    """One average study for each cell of estimate, precision, offset and doubt that holds any; each row's cell."""
    studies = placed.studies
    centres, finest = grid.centres.at, grid.atom_widths()[:, 0]
    z = survey.z
    # No prior is narrower than `finest`, and beyond the centres they widen with the distance.
    beyond = np.maximum(np.maximum(centres[0] - z, z - centres[-1]), 0)
    blur = np.hypot(survey.noise, 0.7 * np.interp(z, centres, finest) + 0.1 * beyond)
    log_blur = np.log(blur / survey.typical_noise)
    widening = np.log1p(placed.doubt * (survey.stretch / blur) ** 2) / 2
    few = scale.few_events(studies)
    log_size = np.log(studies.size / studies.size[0])
    # A bin of width h hides a variance of h^2 / 12, which must stay below the sampling error, or be made up for.
    step = _FINEST if studies.count <= _EXACT_UP_TO else scale.coarseness * studies.count**-0.11
    while True:
        level = np.rint(log_blur / (0.6 * step))
        place = np.rint((z - survey.centre) / (step * survey.typical_noise * np.exp(0.6 * step * level)))
        keys = (few, np.where(few, np.rint(log_size / (0.6 * step)), level), np.where(few, 0, place))
        cell = _cells(*keys, np.rint(placed.offset / (0.6 * step)), np.rint(widening / (0.6 * step)))
        if cell.max() < _MOST_BINS:
            break
        step *= 1.25
    weight = np.bincount(cell, studies.weight).astype(float)

    def average(values: FloatArray, scatter: bool = False) -> FloatArray:
        if scatter:
            values = (values - average(values)[cell]) ** 2
        return np.bincount(cell, studies.weight * values) / weight

    y, size = scale.binned(studies, average)
    return Placed(Studies(y, size, weight), average(placed.offset), average(placed.doubt)), cell


def _cells(*keys: FloatArray) -> NDArray[np.intp]:
    """Numbers from 0 for the distinct combinations of whole-numbered keys."""
    combined = np.zeros(len(keys[0]))
    for key in keys:
        key = key - key.min()
        if (combined.max() + 1) * (key.max() + 1) > 2.0**52:
            combined, key = (np.unique(values, return_inverse=True)[1].astype(float) for values in (combined, key))
        combined = combined * (key.max() + 1) + key
    return np.unique(combined, return_inverse=True)[1]
