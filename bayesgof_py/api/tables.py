"""The studies that R's functions take as one table, or as (y, n, exposure), on their way to `as_studies`."""

import itertools
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesgof_py.api.inputs import warn_unused
from bayesgof_py.rbase import checks
from bayesgof_py.rbase.conditions import warn
from bayesgof_py.rbase.labels import index_of
from bayesgof_py.studies.families import NORMAL, POISSON, Family
from bayesgof_py.studies.intake import as_studies
from bayesgof_py.studies.rows import Studies

_LABEL = re.compile(r"(.*[ ._])?id|index|year|study|unnamed: 0", re.IGNORECASE)
_TRIALS = re.compile(r"n|trials|total", re.IGNORECASE)
_VARIANCE = re.compile(r"vi?|var(iance)?", re.IGNORECASE)


def _columns(table: Any, name: str, second: str) -> tuple[list[Any], list[Any]]:
    """The first two columns, by position as R reads them, and the headings of all."""
    if isinstance(table, Mapping) or (hasattr(table, "iloc") and table.ndim == 2):
        columns, headings = [column for _, column in itertools.islice(table.items(), 2)], list(table)
        if hasattr(table, "iloc") and index_of(table) is None:  # a translated script's, whose labels R would drop
            columns = [column.to_numpy() for column in columns]
    elif hasattr(table, "get_columns"):
        columns, headings = table.get_columns(), table.columns
    else:
        array = checks.as_array(table, name)
        if array.ndim == 2 and array.shape[0] == 2 and array.shape[1] > 2:
            raise ValueError(
                f"{name}: has 2 rows and {array.shape[1]} columns; put y and {second} in columns, as "
                f"np.column_stack([y, {second}]) does."
            )
        columns, headings = list(array.T) if array.ndim == 2 else [array], []
    if len(columns) < 2:
        raise ValueError(
            f"{name}: needs two columns, y and {second}, in one table; for one column of counts set family='Poisson'."
        )
    return columns[:2], headings


def _how_read(family: Family, name: str, headings: list[Any]) -> str:
    named = ["y", family.size_column]
    others = [heading for heading in headings if not _LABEL.fullmatch(str(heading))]
    meant = named if all(heading in headings for heading in named) else others
    advice = f"pass {name}[{meant}]" if len(meant) == 2 and meant != headings[:2] else "put the right two first"
    return f"Columns are read by position, so {headings[0]!r} is y and {headings[1]!r} is {named[1]}: {advice}."


def _doubt(family: Family, studies: Studies, name: str, headings: list[Any]) -> str | None:
    """What suggests that valid columns are not the ones meant."""
    first, second = map(str, headings[:2])
    y, size = studies.y, studies.size
    numbering = len(headings) > 2 and (_LABEL.fullmatch(first) or (len(y) > 4 and (np.diff(y) == 1).all()))
    if numbering or (second == "y" and family.size_column in headings):
        return f"the first column does not look like the studies' results. {_how_read(family, name, headings)}"
    if family is NORMAL and _VARIANCE.fullmatch(second):
        return f"the column {second!r} is read as standard errors. If it holds variances, pass their square roots."
    if family is NORMAL and _TRIALS.fullmatch(second) and ((y >= 0) & (y <= size) & (y % 1 + size % 1 == 0)).all():
        return f"the column {second!r} is read as standard errors. For successes in trials set family='Binomial'."
    return None


def table_studies(family: Family, table: Any, name: str, exposure: Any, weights: Any, whole_counts: bool) -> Studies:
    """From R's `input`: two columns, or one vector of counts or waiting times."""
    if isinstance(table, str):
        raise ValueError(f"{name}: is the text {table!r}; pass the table itself, from bg.data or pandas.read_csv.")
    if exposure is not None and family is not POISSON:
        raise ValueError(f"exposure: belongs to the Poisson family, not the {family.name}; leave it out.")
    if family.size_column is None:
        return as_studies(family, table, exposure, weights, names=(name, "exposure"), whole_counts=whole_counts)
    (y, size), headings = _columns(table, name, family.size_column)
    names = f"{name}, column y", f"{name}, column {family.size_column}"
    try:
        studies = as_studies(family, y, size, weights, names=names)
    except ValueError as error:
        misread = len(headings) > 2 or headings[1:] == ["y"]
        if not (misread and str(error).startswith(name)) or headings[:2] == ["y", family.size_column]:
            raise
        raise ValueError(f"{error} {_how_read(family, name, headings)}") from None
    if headings and (doubt := _doubt(family, studies, name, headings)):
        warn(f"{name}: {doubt}", UserWarning)
    return studies


def new_studies(family: Family, y: Any, n: Any, e: Any, names: tuple[str, str, str]) -> Studies:
    """From (y, trials or standard error, exposure), the last two as the family needs them."""
    y_name, n_name, e_name = names
    n_used, e_used = family.size_column is not None, family is POISSON
    warn_unused(family, **{n_name: None if n_used else n, e_name: None if e_used else e})
    size, size_name = (n, n_name) if n_used else (e if e_used else None, e_name)
    return as_studies(family, y, size, names=(y_name, size_name), whole_counts=False)
