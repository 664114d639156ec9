"""Summaries of any number of posteriors, in blocks of bounded memory and perhaps on several workers."""

from dataclasses import dataclass

import numpy as np

from bayesgof_py.mixture.condensing import PARTS
from bayesgof_py.mixture.model import Posteriors
from bayesgof_py.rbase.parallel import run_tasks
from bayesgof_py.rbase.types import FloatArray, Workers
from bayesgof_py.studies.rows import row_blocks

_ROWS_PER_TASK = 50_000
_FEW = 300  # studies, whose quantiles are found to all their digits; with more, to about 1e-5 posterior sd


@dataclass(frozen=True, eq=False)
class _Request:
    posteriors: Posteriors
    levels: tuple[float, ...]
    above: float | None
    tolerance: float


def _summarise(request: _Request) -> FloatArray:
    results = []
    for rows in row_blocks(len(request.posteriors), 2 * PARTS):
        blends = request.posteriors.take(rows)
        mean, variance = blends.mean_and_variance()
        quantiles = [blends.ppf(np.full(len(mean), level), request.tolerance) for level in request.levels]
        tails = [] if request.above is None else [blends.sf(np.full(len(mean), request.above))]
        results.append(np.array([mean, np.sqrt(variance), *quantiles, *tails]))
    return np.hstack(results)


def summaries(
    posteriors: Posteriors, levels: tuple[float, ...], above: float | None, workers: Workers, progress: bool
) -> FloatArray:
    """Rows of means, standard deviations, quantiles at each level and, if asked, probabilities above a threshold."""
    tolerance = 1e-6 if len(posteriors) <= _FEW else 3e-3
    requests = [
        _Request(posteriors.subset(slice(start, start + _ROWS_PER_TASK)), levels, above, tolerance)
        for start in range(0, len(posteriors), _ROWS_PER_TASK)
    ]
    workers = workers if len(requests) > 1 else None
    return np.hstack(run_tasks(_summarise, requests, workers=workers, progress=progress, label="table"))
