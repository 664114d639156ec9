"""Groups of similar studies."""

from __future__ import annotations

import numpy as np
import pandas as pd

from bayesgof_py.api.distribution import estimates
from bayesgof_py.api.fit import DSPrior, checked_parts
from bayesgof_py.ds.kmeans import kmeans
from bayesgof_py.rbase import checks
from bayesgof_py.studies.maximiser import telling

MAX_GROUPS = 100


def DS_study_groups(DS_GF_obj: DSPrior, groups: int = 2, *, statistic: str = "mode") -> pd.DataFrame:
    """Split a fit's studies into groups by k-means on their exact posterior estimates. Not in R.

    The split is the best possible one, and uses no random start. k-means splits any data: the groups mean something
    only if the prior has that many modes.

    Parameters
    ----------
    DS_GF_obj : DSPrior
    groups : int
        From 1 to 100.
    statistic : {"mode", "mean", "median"}
        The posterior estimate to group by. The paper's Table 2 uses the mode.

    Returns
    -------
    DataFrame
        A row for each row of the fit's data, under its label: those data, the `estimate`, its `group` (from 1,
        in rising order) and that group's `centre`. A row counts as many times as its weight, and not at all
        if it says nothing.

    Examples
    --------
    >>> import bayesgof_py as bg
    >>> fit = bg.DS_prior(bg.data("rat"), max_m=6, family="Binomial")
    >>> bg.DS_study_groups(fit).groupby("group").size().tolist()
    [22, 48]
    """
    fit = checked_parts(DS_GF_obj)
    count = checks.as_count(groups, "groups", minimum=1, maximum=MAX_GROUPS)
    statistic = checks.match_arg(statistic, ("mode", "mean", "median"), "statistic")
    family, studies = fit.family, fit.studies
    distinct, position = studies.distinct()
    found = estimates(fit.model, *family.update(*fit.model.g, distinct.y, distinct.size), statistic)
    counted = distinct.informative & telling(family, fit.model.g, distinct)
    values, which = np.unique(found[counted], return_inverse=True)
    if len(values) < count:
        raise ValueError(
            f"groups: is {count}, but the number of different posterior {statistic}s is {len(values)}; ask for fewer."
        )
    centres = kmeans(values, np.bincount(which, distinct.weight[counted]).astype(float), count)
    group = np.searchsorted((centres[1:] + centres[:-1]) / 2, found)[position]
    columns = {"y": studies.y}
    if family.size_column or fit.has_exposure:
        columns[family.size_column or "exposure"] = studies.size
    if DS_GF_obj.weights is not None:
        columns["weight"] = studies.weight
    return pd.DataFrame(
        columns | {"estimate": found[position], "group": group + 1, "centre": centres[group]}, studies.index
    )
