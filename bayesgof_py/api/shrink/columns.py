"""Columns of a user's table: found by name, read as numbers or categories, and checked for gaps."""

import difflib
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesgof_py.rbase import checks
from bayesgof_py.rbase.labels import aligned
from bayesgof_py.rbase.types import FloatArray


def column_names(table: Any) -> list[Any] | None:
    """Those of a data frame (pandas or polars) or a dict; None for anything else."""
    if isinstance(table, Mapping):
        return list(table)
    return list(table.columns) if hasattr(table, "columns") else None


def looked_up(value: Any, data: Any, name: str) -> tuple[Any, str]:
    """The argument, or the column of `data` that it names; and what to call it in messages."""
    if not isinstance(value, str):
        return value, name
    if data is None:
        raise ValueError(f"{name}: is the text {value!r}; to name a column, pass its table as data=.")
    names = column_names(data) or []
    if names.count(value) > 1:
        raise ValueError(f"{name}: data has {names.count(value)} columns named {value!r}; rename all but one.")
    if value not in names:
        close = difflib.get_close_matches(value, [str(each) for each in names], 1)
        listed = ", ".join(map(repr, names[:12])) + ", ..." * (len(names) > 12)
        hint = f"did you mean {close[0]!r}?" if close else f"its columns are {listed}."
        raise ValueError(f"{name}: data has no column {value!r}; {hint}")
    return data[value], value


def as_series(value: Any, name: str, index: pd.Index | None, length: int | None) -> pd.Series:
    """A column of any kind, in the order of `index`. One value serves all `length` rows."""
    value = aligned(value, index, name, "y")
    if isinstance(value, pd.DataFrame) and value.shape[1] == 1:
        value = value.iloc[:, 0]
    if isinstance(value, np.ma.MaskedArray) or (hasattr(value, "to_list") and not hasattr(value, "isna")):
        value = value.tolist() if isinstance(value, np.ndarray) else value.to_list()  # polars, without pyarrow
    single = pd.api.types.is_scalar(value)
    if getattr(value, "ndim", 1) > 1:
        raise ValueError(f"{name}: has shape {value.shape}; pass a single column.")
    series = pd.Series([value] * (length or 1) if single else value).reset_index(drop=True)
    if length is not None and len(series) != length:
        raise ValueError(f"{name}: has {len(series)} values for {length} studies; give one value for each row.")
    return series


def is_numeric(series: pd.Series) -> bool:
    """Whether the column holds numbers or booleans, and not categories."""
    if series.dtype == object:
        return all(isinstance(cell, numbers.Number | np.bool_) for cell in series.dropna())
    return not isinstance(series.dtype, pd.CategoricalDtype) and series.dtype.kind in "biufcmM"


def as_numbers(series: pd.Series, name: str, index: pd.Index | None) -> FloatArray:
    """NaN where a value is missing."""
    if series.dtype.kind in "mM":
        raise ValueError(f"{name}: holds dates or durations; convert them to numbers, such as years.")
    values = checks.as_array(series, name)
    checks.require_rows(~np.isinf(values), name, lambda row: "has an infinite value", "remove it or fill it in", index)
    return values


def levels_of(series: pd.Series) -> pd.Index:
    """The values that occur: in a categorical's own order, or else sorted."""
    found = pd.Index(series.dropna().unique(), tupleize_cols=False)
    try:
        return pd.Index(found.sort_values().tolist(), tupleize_cols=False)
    except TypeError:
        return pd.Index(sorted(found, key=str), tupleize_cols=False)


def as_codes(series: pd.Series, levels: pd.Index, name: str, index: pd.Index | None) -> FloatArray:
    """Each value's place among the levels, or NaN where it is missing. Any other value is refused."""
    codes, distinct = pd.factorize(series)
    places = {level: place for place, level in enumerate(levels)}
    found = np.array([places.get(value, -1) for value in distinct] + [np.nan])[codes]
    listed = ", ".join(map(repr, levels[:10].tolist())) + ", ..." * (len(levels) > 10)
    checks.require_rows(
        found != -1,
        name,
        lambda row: f"is {series.iloc[row : row + 1].tolist()[0]!r}, which the fit has not seen",
        f"it knows {listed}",
        index,
    )
    return found
