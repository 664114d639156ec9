"""The gamma prior for the rates of exponential waiting times."""

import numpy as np

from bayesgof_py.studies import marginals
from bayesgof_py.studies.conjugates import Pair
from bayesgof_py.studies.rows import Studies
from bayesgof_py.studies.search import NoMaximumError, Start, maximise, require_spread


def _search(studies: Studies) -> tuple[Start, float]:
    """The best prior found, and the log-likelihood when all studies share one rate."""
    rows = studies.pooled()
    rate = rows.count / float(rows.weight @ rows.y)
    typical_rate = np.exp(-np.euler_gamma - rows.weight @ np.log(rows.y) / rows.count)  # resists a heavy tail
    best = maximise(
        lambda shape, scale: marginals.gamma_exponential(shape, scale, rows.y, rows.size) @ rows.weight,
        lambda shift, log_shape: (np.exp(log_shape), typical_rate * np.exp(shift - log_shape)),
    )
    return best, rows.count * (np.log(rate) - 1)


def maximum(studies: Studies) -> Start:
    return require_spread(*_search(studies), "exponential")


def refit(studies: Studies, previous: Pair) -> Pair | None:
    """The prior for a simulated data set, or None where the likelihood has no finite maximum."""
    try:
        return maximum(studies).g
    except NoMaximumError:
        return None
