"""Groups of similar studies."""

import numpy as np
import pandas as pd

from bayesgof_py.api.fit import DSPrior, as_fit
from bayesgof_py.ds.kmeans import kmeans
from bayesgof_py.ds.posterior import exact
from bayesgof_py.rbase import checks
from bayesgof_py.rbase.checks import FloatArray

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
        A row for each row of the fit's data: those data, the `estimate`, its `group` (from 1, in rising order of
        the estimates) and that group's `centre`. A row counts as many times as its weight.

    Examples
    --------
    >>> from bayesgof_py import DS_prior, data
    >>> fit = DS_prior(data("rat"), max_m=6, family="Binomial")
    >>> DS_study_groups(fit).groupby("group").size().tolist()
    [22, 48]
    """
    fit = as_fit(DS_GF_obj)
    count = checks.as_count(groups, "groups", minimum=1, maximum=MAX_GROUPS)
    statistic = checks.match_arg(statistic, ("mode", "mean", "median"), "statistic")

    def summary(posteriors: exact.Posteriors) -> tuple[FloatArray]:
        if statistic == "median":
            return (posteriors.quantile(0.5),)
        return (posteriors.mode() if statistic == "mode" else posteriors.mean_and_sd()[0],)

    studies = fit._studies
    distinct, position = studies.distinct()
    (estimates,) = exact.by_block(fit._model, *fit._family.update(*fit._model.g, distinct.y, distinct.size), summary)
    counted = distinct.weight > 0
    values, which = np.unique(estimates[counted], return_inverse=True)
    if len(values) < count:
        raise ValueError(
            f"groups: is {count}, but the number of different posterior {statistic}s is {len(values)}; ask for fewer."
        )
    centres = kmeans(values, np.bincount(which, distinct.weight[counted]).astype(float), count)
    group = np.searchsorted((centres[1:] + centres[:-1]) / 2, estimates)[position]
    columns = {"y": studies.y}
    if fit._family.size_column or fit.exposure is not None:
        columns[fit._family.size_column or "exposure"] = studies.size
    if fit.weights is not None:
        columns["weight"] = studies.weight
    return pd.DataFrame(columns | {"estimate": estimates[position], "group": group + 1, "centre": centres[group]})
