"""Data sets that the fitted model might have given in place of the observed one."""

import numpy as np
from numpy.typing import NDArray

from bayesgof_py.mixture.blends import Blends
from bayesgof_py.mixture.futures import future
from bayesgof_py.mixture.groups import Groups, Rows
from bayesgof_py.rbase.types import FloatArray


def replicates(groups: Groups, rows: Rows, runs: int, rng: np.random.Generator) -> FloatArray:
    """Runs by rows of y. Each run has one draw of the prior, new true values, and the rows' sizes and covariates."""
    simulated = np.empty((runs, len(rows.group)))
    for model, some in groups.split(rows.group, np.ones(len(rows.group), dtype=bool)):
        scale, draws = model.scale, model.draws.matrix()
        offset, doubt = model.place(groups.values_for(rows.values[some], rows.group[some]))
        for run, draw in enumerate(rng.integers(draws.shape[0], size=runs)):
            entries = slice(*draws.indptr[draw : draw + 2])
            atom: NDArray[np.intp] = rng.choice(
                draws.indices[entries], len(some), p=draws.data[entries] / draws.data[entries].sum()
            )
            a, b = scale.shifted(*scale.widened(model.draws.a[atom], model.draws.b[atom], doubt), offset)
            theta = Blends(scale, np.ones((1, len(some))), a[None], b[None])
            simulated[run, some] = future(theta, rows.studies.size[some]).draw(np.arange(len(some)), rng)
    return simulated
