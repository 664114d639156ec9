"""From a table of studies to the same table with each study's estimates under a DS prior."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from bayesgof_py.api.fit import DSPrior
from bayesgof_py.api.micro import DS_posterior_reduce
from bayesgof_py.api.prior import DS_prior
from bayesgof_py.io.files import FilePath
from bayesgof_py.io.tables.columns import Column
from bayesgof_py.io.tables.grid import Origin
from bayesgof_py.io.tables.sources import Hints
from bayesgof_py.io.tables.studies import heading, read_studies


@dataclass(frozen=True, eq=False, repr=False)
class TableFit:
    """What `fit_table` returns.

    Attributes
    ----------
    fit : DSPrior
        The result of `DS_prior`.
    table : pandas.DataFrame
        Every input row, followed by the columns of `DS_posterior_reduce`.
    source : str
        The file or data set.
    columns : dict
        The input column that served each purpose, such as ``{"successes": "y", "trials": "n"}``.
    notes : tuple of str
        The warnings given while reading and fitting.
    cred_interval : float or None
        The probability between DS_lower and DS_upper, if the table has them.
    left_out : dict
        The lines that were not fitted, under the reason: "above the header", "notes below the table", "empty",
        "totals" or "missing values". Each has ``numbers``, and ``listing()`` for the first few as text.
    labels : pandas.Index
        The names of the rows that were fitted, for the report.
    """

    fit: DSPrior
    table: pd.DataFrame
    source: str
    columns: dict[str, str]
    notes: tuple[str, ...]
    cred_interval: float | None
    left_out: Mapping[str, Origin] = field(default_factory=dict)
    labels: pd.Index | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"left_out": {}} | state)  # older pickles lack it

    def heading(self) -> str:
        """One line that says which column was taken as what."""
        fitted = int(self.table["DS_MN"].notna().sum()) if self.left_out else len(self.table)
        return heading(self.source, self.fit.fam, fitted, len(self.table), self.columns)

    def __str__(self) -> str:
        return f"{self.heading()}\n\n{self.fit}"

    def __repr__(self) -> str:
        return str(self)


def fit_table(
    source: FilePath | pd.DataFrame,
    family: str,
    *,
    y: Column | None = None,
    trials: Column | None = None,
    failures: Column | None = None,
    se: Column | None = None,
    variance: Column | None = None,
    exposure: Column | None = None,
    weights: Column | None = None,
    columns: Column | Sequence[Column] | None = None,
    label: Column | None = None,
    ignore: Column | Sequence[Column] | None = None,
    drop_missing: bool = False,
    keep_totals: bool = False,
    exact: bool = False,
    cred_interval: float = 0.9,
    sheet: str | None = None,
    header_line: int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    **fit_options: object,
) -> TableFit:
    """Fit a DS prior to a table of studies, and add each study's posterior summaries to its row.

    This is ``bayesgof fit`` as a function; in R, ``DS.prior`` and then ``DS.posterior.reduce``. A column is given by
    its name, in any case, or by its number from 1. One that is not given takes a role only if its name plainly says
    so, as ``yi`` and ``vi`` do.

    Parameters
    ----------
    source : str, path or DataFrame
        A file that `read_table` reads, the name of one of BayesGOF's data sets, or a data frame (pandas or polars).
    family : {"Binomial", "Normal", "Poisson", "Exponential"}
        In any case, or abbreviated.
    y : str or int, optional
        The column of successes, estimates, counts or waiting times.
    trials, failures : str or int, optional
        One of these goes with successes.
    se, variance : str or int, optional
        One of these goes with estimates: the standard error, or its square.
    exposure, weights : str or int, optional
        The column of Poisson exposures, and that of the number of studies which each row stands for.
    columns : str or sequence of str or int, optional
        `y`, and then `trials` or `se`, as a list or as ``"y,n"``.
    label : str or int, optional
        The column that names the studies in a report. By default, the first one of text that tells them all apart.
    ignore : str or sequence of str or int, optional
        Columns to leave unused whatever their names say.
    drop_missing : bool, default False
        Leave rows with missing values out of the fit. They stay in the table, with empty estimates.
    keep_totals : bool, default False
        Fit the rows that look like totals, which otherwise get empty estimates.
    exact : bool, default False
    cred_interval : float, default 0.9
        Passed to `DS_posterior_reduce`.
    sheet, header_line, separator, decimal, encoding : optional
        As in `read_table`.
    **fit_options
        Passed to `DS_prior`: ``max_m``, ``g_par``, ``LP_type``, ``smooth_crit``, ``estimator`` and so on.

    Returns
    -------
    TableFit
        The fit and the table. Columns that were not used keep their text.

    Raises
    ------
    ValueError
        If a role has no column, if a name contradicts its role, or if an unused column's name says that it would
        change the answer. The message gives the argument to pass.

    Examples
    --------
    >>> import pandas as pd
    >>> from bayesgof_py.io import fit_table
    >>> trials = pd.DataFrame({"yi": [0.42, -0.1, 0.95, 0.3], "vi": [0.0225, 0.04, 0.09, 0.01]})
    >>> fitted = fit_table(trials, "normal", max_m=0)
    >>> fitted.columns
    {'estimate': 'yi', 'variance': 'vi'}
    >>> fitted.table.DS_MN.round(2).tolist()
    [0.4, 0.08, 0.58, 0.31]
    """
    roles = {"y": y, "trials": trials, "failures": failures, "se": se, "variance": variance}
    studies = read_studies(
        source,
        family,
        roles | {"exposure": exposure, "weights": weights},
        Hints(sheet, header_line, separator, decimal, encoding),
        columns=columns,
        label=label,
        ignore=ignore,
        drop_missing=drop_missing,
        keep_totals=keep_totals,
    )
    options: dict[str, Any] = {"family": studies.family, "weights": studies.weights, **fit_options}
    observed = studies.y
    if studies.family == "Poisson":
        options["exposure"] = studies.size
    elif studies.size is not None:
        observed = np.column_stack([studies.y, studies.size])
    with studies.fitting():
        fit = DS_prior(observed, **options)
        estimates = DS_posterior_reduce(fit, exact=exact, cred_interval=cred_interval, per_study=True)

    table, record = studies.with_estimates(estimates), studies.record
    renamed = dict(zip(studies.frame.columns, table.columns, strict=False))
    used = {purpose: renamed[name] for purpose, name in studies.purposes().items()}
    interval = cred_interval if exact else None
    notes = tuple(record.notes)
    return TableFit(fit, table, studies.origin.name, used, notes, interval, record.left_out, studies.row_labels())
