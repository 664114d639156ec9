"""The hierarchical normal model of groups' means."""

from __future__ import annotations

from collections.abc import Hashable
from functools import partial

import numpy as np

from bayesgof_py.ebayes.results.cautions import warn_of_extreme_groups
from bayesgof_py.ebayes.samplers.chains import Model, sample
from bayesgof_py.ebayes.samplers.posterior import Posterior
from bayesgof_py.rbase.types import ArrayLike, Rng, Workers
from bayesgof_py.studies.groups import Groups, group_means, group_spreads, read_groups
from bayesgof_py.studies.matrices import Labels

MIN_GROUPS = 4
MAX_SPREAD = 1e50  # in units of the noise; squares of more would overflow


def hierarchical_normal(
    groups: Groups,
    *,
    group: Hashable | ArrayLike | None = None,
    chains: int = 4,
    sweeps: int | None = None,
    warmup: int | None = None,
    thin: int | None = None,
    rng: Rng = None,
    workers: Workers = None,
    progress: bool = True,
) -> Posterior:
    """Shrink groups' means toward each other by Gibbs sampling, allowing for the uncertainty in how far.

    Observations in group j are N(mu[j], σ²), and mu[j] ~ N(m, v). The prior is flat in m, v and ln σ².

    Parameters
    ----------
    groups : list or dict of array_like, DataFrame, or array_like with `group`
        At least 4 groups, of any sizes; an empty one gets the prior. A DataFrame has one column of groups and one of
        values.
    group : column name or array_like, optional
        The DataFrame's column of groups ("group" by default), or a label for each value.
    chains, sweeps, warmup, thin, rng, workers, progress
        As in `robustified_posterior`.

    Returns
    -------
    Posterior
        With the effects "mu", whose `mean` is the Rao-Blackwell estimate, and "centre" (m), "between_sd" (√v) and
        "within_sd" (σ). With 4 or 5 groups, read the median of "between_sd": its tail is too heavy for a mean.

    Examples
    --------
    >>> from bayesgof_py import ebayes
    >>> ebayes.hierarchical_normal([[61, 63], [66, 68, 67], [70, 69], [58, 60, 61]], rng=1).mean.round()
    array([62., 67., 69., 60.])
    """
    data = read_groups(groups, "groups", group)
    if data.values.size != len(data.values):
        raise ValueError(f"groups: has {data.values.shape[1]} variables; pass one, or use linear_eb for vectors.")
    values, sizes = data.values.reshape(-1), data.sizes
    seen = sizes > 0
    if seen.sum() < MIN_GROUPS:
        raise ValueError(f"groups: has {seen.sum()} groups; pass at least {MIN_GROUPS}, or the posterior is improper.")
    firsts = np.full(sizes.size, values[0])
    firsts[seen] = values[np.unique(data.codes, return_index=True)[1]]
    deviations = values - firsts[data.codes]  # exactly zero in a constant group, which its mean might not give
    unit = np.abs(deviations).max()
    if unit <= np.ptp(firsts) / MAX_SPREAD:
        raise ValueError(
            "groups: the values do not vary within any group, so the noise cannot be estimated; pass "
            "the raw observations, or give means and standard errors to robustified_posterior."
        )
    shifts = group_means(deviations[:, None] / unit, data.codes, sizes)
    squares, offset = (deviations[:, None] / unit - shifts[data.codes]) ** 2, np.median(firsts)
    means, within_squares = (firsts - offset) / unit + shifts[:, 0], float(squares.sum())
    warn_of_extreme_groups(data, means[:, None], group_spreads(squares, data.codes, sizes - 1))

    from bayesgof_py.ebayes.samplers.sweeps import hierarchical_sweeps

    model = Model(
        method="Hierarchical normal",
        start=partial(hierarchical_sweeps.start, means=means, sizes=sizes.astype(float), within_squares=within_squares),
        effect_name="mu",
        labels=Labels(data.labels.index),
        hyperparameters=("centre", "between_sd", "within_sd"),
        unit=np.full(sizes.size + 3, unit),
        offset=np.r_[np.full(sizes.size + 1, offset), 0.0, 0.0],
    )
    return sample(
        model, chains=chains, sweeps=sweeps, warmup=warmup, thin=thin, rng=rng, workers=workers, progress=progress
    )
