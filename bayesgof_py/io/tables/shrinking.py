"""From a table of studies to the same table with each study's estimates from `shrink`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayesgof_py.api.shrink.call import shrink
from bayesgof_py.api.shrink.findings import printout
from bayesgof_py.api.shrink.fit import ShrinkFit
from bayesgof_py.io.files import FilePath
from bayesgof_py.io.tables.columns import Column
from bayesgof_py.io.tables.grid import Origin, listed
from bayesgof_py.io.tables.sources import Hints
from bayesgof_py.io.tables.studies import StudyTable, heading, read_studies
from bayesgof_py.rbase import checks
from bayesgof_py.rbase.conditions import warn
from bayesgof_py.rbase.types import Rng

_ROWS_PRINTED = 20


@dataclass(frozen=True, eq=False, repr=False)
class ShrunkTable:
    """What `shrink_table` returns.

    Attributes
    ----------
    fit : ShrinkFit
        Of the rows that were fitted, under their labels.
    table : pandas.DataFrame
        Every input row, followed by the columns of `ShrinkFit.table`.
    source : str
        The file or data set.
    columns : dict
        The input column that served each purpose, such as ``{"successes": "y", "trials": "n"}``.
    notes : tuple of str
        The warnings given while reading and fitting.
    level, above : float
        The intervals' probability, and the threshold of `p_above` or None.
    left_out : dict
        The lines that were not fitted, as in `TableFit`.
    """

    fit: ShrinkFit
    table: pd.DataFrame
    source: str
    columns: dict[str, str]
    notes: tuple[str, ...]
    level: float
    above: float | None
    left_out: Mapping[str, Origin]

    def heading(self) -> str:
        """One line that says which column was taken as what."""
        return heading(self.source, self.fit.family, len(self.fit.index), len(self.table), self.columns)

    def __repr__(self) -> str:
        fit = self.fit
        coefficients = fit.coefficients() if fit.layout.coding.names else None
        found = printout(fit.family, fit.findings, ", ".join(fit.layout.by_names), coefficients)
        estimates = self.table.loc[self.table["mean"].notna(), "raw":].set_axis(fit.index)
        order = "Highest first" if len(estimates) <= _ROWS_PRINTED else "The highest and the lowest"
        rows = estimates.sort_values("mean", ascending=False, kind="stable").drop(columns=["sd", "median"])
        shown = rows.rename(index=lambda label: repr(label)[1:-1] if not str(label).isprintable() else label).to_string(
            float_format="{:.4g}".format,
            formatters={"rank": "{:.1f}".format, "p_above": "{:.3f}".format},
            max_rows=_ROWS_PRINTED,
            min_rows=10,
        )
        return f"{self.heading()}\n\n{found}\n\n{order}, with {100 * self.level:g}% intervals:\n{shown}"


def _arguments(studies: StudyTable) -> dict[str, Any]:
    """Those of `shrink`. The size goes by its column's name, so that advice can name it."""
    role = next((role for role in studies.columns if role not in ("y", "weights")), None)
    index, arguments = studies.row_labels(), {}
    if role is not None and studies.size is not None:
        name = f"{studies.columns['y']} + {studies.columns[role]}" if role == "failures" else studies.columns[role]
        size = studies.size**2 if role == "variance" else studies.size
        arguments = {"trials" if role == "failures" else role: name, "data": {name: size}}
    return arguments | {
        "y": pd.Series(studies.y, index),
        "family": studies.family,
        "weights": studies.weights,
        "covariates": None if studies.covariates is None else studies.covariates.set_axis(index),
        "by": None if studies.groups is None else studies.groups.set_axis(index),
    }


def shrink_table(
    source: FilePath | pd.DataFrame,
    family: str | None = None,
    *,
    y: Column | None = None,
    trials: Column | None = None,
    failures: Column | None = None,
    se: Column | None = None,
    variance: Column | None = None,
    exposure: Column | None = None,
    weights: Column | None = None,
    columns: Column | Sequence[Column] | None = None,
    covariates: Column | Sequence[Column] | None = None,
    by: Column | None = None,
    label: Column | None = None,
    ignore: Column | Sequence[Column] | None = None,
    drop_missing: bool = False,
    keep_totals: bool = False,
    level: float = 0.9,
    above: float | None = None,
    rng: Rng = None,
    sheet: str | None = None,
    header_line: int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> ShrunkTable:
    """Run `shrink` on a table of studies, and add each study's estimates to its row.

    This is ``bayesgof shrink`` as a function. It reads the table as `fit_table` does.

    Parameters
    ----------
    source : str, path or DataFrame
        A file that `read_table` reads, the name of one of BayesGOF's data sets, or a data frame (pandas or polars).
    family : {"Binomial", "Normal", "Poisson", "Exponential"}, optional
        Needed only if none of `trials`, `failures`, `se`, `variance` and `exposure` is given.
    y, trials, failures, se, variance, exposure, weights, columns, ignore, drop_missing, keep_totals : optional
        As in `fit_table`.
    covariates : str or sequence of str or int, optional
        Columns of numbers or categories, as a list or as ``"age,region"``. ``"log(patients)"`` takes the logarithm.
    by : str or int, optional
        The column of groups, each with a prior of its own.
    label : str or int, optional
        The column that names the studies. By default, the first one of text that tells them all apart.
    level, above : float, optional
        As in `ShrinkFit.table`.
    rng : int or numpy.random.Generator, optional
        As in `shrink`.
    sheet, header_line, separator, decimal, encoding : optional
        As in `read_table`.

    Returns
    -------
    ShrunkTable
        The fit and the table. Columns that were not used keep their text.

    Examples
    --------
    >>> from bayesgof_py.io import shrink_table
    >>> shrunk = shrink_table("rat", y="y", trials="n", above=0.2)
    >>> list(shrunk.table)
    ['y', 'n', 'raw', 'mean', 'sd', 'median', 'lower', 'upper', 'rank', 'p_above']
    """
    level = checks.as_level(level)
    roles = {"y": y, "trials": trials, "failures": failures, "se": se, "variance": variance}
    studies = read_studies(
        source,
        family,
        roles | {"exposure": exposure, "weights": weights},
        Hints(sheet, header_line, separator, decimal, encoding),
        columns=columns,
        label=label,
        by=by,
        covariates=covariates,
        ignore=ignore,
        drop_missing=drop_missing,
        keep_totals=keep_totals,
    )
    with studies.fitting():
        fit = shrink(**_arguments(studies), rng=rng)
        table = studies.with_estimates(fit.table(level, above))
        before, after = np.array(studies.frame.columns), np.array(table.columns[: studies.frame.shape[1]])
        if (renamed := before != after).any():
            text = f"the input's {listed(before[renamed].tolist())} became {listed(after[renamed].tolist())}"
            warn(f"{studies.origin.name}: {text}, since the estimates take such names.", UserWarning)
    used = studies.purposes() | ({} if studies.groups is None else {"groups": str(studies.groups.name)})
    if studies.covariates is not None:
        used["covariates"] = ", ".join(studies.covariates.columns)
    record = studies.record
    return ShrunkTable(fit, table, studies.origin.name, used, tuple(record.notes), level, above, record.left_out)
