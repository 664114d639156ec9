"""The one call."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from bayesgof_py.api.shrink import cautions, inputs
from bayesgof_py.api.shrink.fit import ShrinkFit
from bayesgof_py.mixture.groups import fit_groups
from bayesgof_py.rbase import checks
from bayesgof_py.rbase.conditions import warn
from bayesgof_py.rbase.parallel import check_workers
from bayesgof_py.rbase.random import resolve_rng
from bayesgof_py.rbase.types import ArrayLike, Rng, TableLike, Workers


def shrink(
    y: ArrayLike | str,
    *,
    trials: ArrayLike | str | None = None,
    se: ArrayLike | str | None = None,
    variance: ArrayLike | str | None = None,
    exposure: ArrayLike | str | None = None,
    family: str | None = None,
    data: TableLike | None = None,
    covariates: Sequence[str] | str | TableLike | None = None,
    by: ArrayLike | str | None = None,
    weights: ArrayLike | str | None = None,
    missing: Literal["raise", "drop"] = "raise",
    rng: Rng = None,
    workers: Workers = None,
    progress: bool = True,
) -> ShrinkFit:
    """Better estimates from many noisy ones, with intervals that can be trusted. There is nothing to tune.

    The true values are taken to come from one prior, a mixture of an unknown number of conjugate priors. The estimates
    average over every such prior, by how well it explains the data. R's BayesGOF has no counterpart.

    Parameters
    ----------
    y : array_like, shape (k,), or str
        Successes, estimates, counts or waiting times. The keyword of the next argument says which.
    trials : array_like, float or str, optional
        The number of trials: `y` is Binomial, and the true value is a probability.
    se : array_like, float or str, optional
        The standard error: `y` is Normal about the true value.
    variance : array_like, float or str, optional
        The square of `se`, in its place.
    exposure : array_like, float or str, optional
        `y` is Poisson, and the true value is its rate per unit of exposure.
    family : {"poisson", "exponential"}, optional
        For counts with equal exposures, or for waiting times, whose true value is the rate, 1 / mean.
    data : DataFrame, optional
        A pandas or polars table. Strings in the other arguments then name its columns; they are never evaluated.
    covariates : list of str, DataFrame, dict or array_like, optional
        Numbers, booleans or categories that move the prior's centre, on the identity, logit or log scale.
    by : array_like, str or list of str, optional
        Groups, each with a prior and coefficients of its own. A group of fewer than 10 studies, and 2 more for each
        coefficient, borrows from the rest.
    weights : array_like or str, optional
        The number of studies that each row stands for.
    missing : {"raise", "drop"}
        With "drop", a row with a missing value is left out with a warning, and stays in the table as NaN.
    rng : int or numpy.random.Generator, optional
        Another seed. Without one, the same input gives the same output; `set_seed` has no effect here.
    workers : int or executor, optional
        Processes, or an executor such as a Dask client, for groups and for long tables. The answer is the same.
    progress : bool
        Whether long work shows a progress bar, on a terminal or in a notebook.

    Returns
    -------
    ShrinkFit
        With `table()`, `prior`, `posterior()`, `predict()` and `coefficients()`. Printing it gives the findings.

    Warns
    -----
    AccuracyWarning
        If the studies' precision is related to their true values, or the data say too little to learn a prior from.
    ConvergenceWarning
        If the computation has not settled after its longest run.

    Examples
    --------
    >>> import bayesgof_py as bg
    >>> fit = bg.shrink("y", trials="n", data=bg.data("rat"))
    >>> last = fit.table().iloc[-1]
    >>> print(f"{last['raw']:.2f} becomes {last['mean']:.2f}")
    0.38 becomes 0.24
    """
    sizes = {"trials": trials, "se": se, "variance": variance, "exposure": exposure}
    kind = inputs.family_of(sizes, family)
    drop = checks.match_arg(missing, ("raise", "drop"), "missing") == "drop"
    workers, progress = check_workers(workers), checks.as_flag(progress, "progress")
    rows, kept, layout = inputs.read(kind, y, sizes, weights, covariates, by, data, drop)
    raised = cautions.about_data(kind, rows, kept, layout)
    seed = 0 if rng is None else int(resolve_rng(rng).random() * 2.0**53)
    unlabelled = replace(rows, studies=replace(rows.studies, index=None))
    groups, posteriors, position = fit_groups(
        kind.name, unlabelled, layout.coding.widths, kept, seed, workers, progress
    )
    raised += cautions.about_fit(kind, rows, kept, layout, groups)
    for message, category in raised:
        warn(message, category)
    texts = tuple(message for message, _ in raised)
    fit = ShrinkFit(kind.name, texts, rows, layout, groups, posteriors, np.asarray(position), progress)
    object.__setattr__(fit, "workers", workers)
    return fit
