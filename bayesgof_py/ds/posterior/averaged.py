"""The average of one study's posteriors under many priors, by accurate integration."""

from collections.abc import Iterator, Sequence

import numpy as np

from bayesgof_py.ds.model import Prior
from bayesgof_py.ds.posterior.exact import Posteriors
from bayesgof_py.rbase.types import FloatArray
from bayesgof_py.studies.families import Family

_POINTS = 64
_DEEPEST = 745.0  # on a logarithmic line, theta has long been 0 or 1 by here


def posterior_of(family: Family, prior: Prior, study: tuple[float, float]) -> Posteriors:
    a, b = family.update(*prior.g, *study)
    return Posteriors(prior, np.array([a]), np.array([b]))


def averaged_summary(
    family: Family, priors: Sequence[Prior], study: tuple[float, float], level: float
) -> tuple[float, float, FloatArray]:
    """The mean, the standard deviation and the equal-tailed interval."""
    law, tails = family.law, np.array([1 - level, 1 + level]) / 2

    def posteriors() -> Iterator[Posteriors]:  # made afresh, since there may be too many to keep
        return (posterior_of(family, prior, study) for prior in priors)

    each = np.array([np.concatenate([*one.mean_and_sd(), one.ppf(tails, np.zeros(2, int))]) for one in posteriors()])
    means, sds, ends = each[:, 0], each[:, 1], law.to_line(each[:, 2:])
    ends = np.clip(ends, -_DEEPEST, _DEEPEST) if law.bends else ends
    # The average's quantile lies among its parts'. Each round narrows that range to one step of a grid.
    low, high, both = ends.min(axis=0), ends.max(axis=0), np.arange(2)
    for _ in range(2):
        grid = np.linspace(low, high, _POINTS)
        theta = law.from_line(grid).ravel()
        cdf = sum(one.cdf(theta, np.zeros(len(theta), int)) for one in posteriors()) / len(priors)
        cdf = np.reshape(cdf, grid.shape)
        step = np.clip((cdf < tails).sum(axis=0), 1, _POINTS - 1)
        low, high, below, above = grid[step - 1, both], grid[step, both], cdf[step - 1, both], cdf[step, both]
    share = np.clip((tails - below) / np.maximum(above - below, 1e-300), 0, 1)
    return float(means.mean()), float(np.sqrt(means.var() + np.mean(sds**2))), law.from_line(low + share * (high - low))
