"""Checks of users' arguments. Each error names the argument, the row and the remedy."""

import dataclasses
import math
import numbers
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayesgof_py.rbase.labels import is_default
from bayesgof_py.rbase.types import BoolArray
from bayesgof_py.rbase.types import FloatArray as FloatArray

REQUIRED: Any = type("Required", (), {"__repr__": lambda self: "<required>"})()


def require_given(function: str, **arguments: Any) -> None:
    """Raise as Python would for a required argument, where R's order puts it after an optional one."""
    for name, value in arguments.items():
        if value is REQUIRED:
            raise TypeError(f"{function}() missing required argument: {name!r}")


def require_rows(
    valid: BoolArray, name: str, problem: Callable[[int], str], remedy: str, index: pd.Index | None = None
) -> None:
    """Refuse the first row where `valid` is false; `problem(row)` says what that row holds, and `index` names it."""
    if valid.all():
        return
    bad = np.flatnonzero(~valid)
    where = f"row {bad[0]} (from 0) " if valid.size > 1 else ""
    if where and index is not None and not is_default(index):
        where = f"{where.rstrip()}, labelled {index[bad[:1]].tolist()[0]!r}, "
    others = f" ({bad.size - 1} more like it)" if bad.size > 1 else ""
    raise ValueError(f"{name}: {where}{problem(int(bad[0]))}{others}; {remedy}.")


def _cell_as_float(cell: Any, row: int, name: str) -> float:
    if cell is None or cell is pd.NA:
        return math.nan
    if not isinstance(cell, str | bytes | complex):
        try:
            return float(cell)
        except (TypeError, ValueError, OverflowError):
            pass
    raise ValueError(f"{name}: row {row} (from 0) holds {cell!r:.60}, which is not a number; convert it to one.")


def as_array(value: Any, name: str) -> FloatArray:
    """A float copy of a number, list, array, Series or DataFrame (pandas or polars). Missing values become NaN."""
    # The usual arguments first: the checks must not cost more than a quick fit.
    plain = value.values if type(value) is pd.Series else value
    if type(plain) is np.ndarray and plain.dtype.kind in "biuf":
        return plain.astype(float)
    if value is None:
        raise ValueError(f"{name}: got None; pass numbers.")
    if isinstance(value, str) or (dataclasses.is_dataclass(value) and not hasattr(value, "__array__")):
        what = f"the text {value!r:.60}" if isinstance(value, str) else f"a whole {type(value).__name__}"
        raise ValueError(f"{name}: is {what}, which is not a number; check the order of the arguments, or name them.")
    if isinstance(value, np.ma.MaskedArray):
        value = np.ma.filled(value.astype(float), np.nan)
    try:
        array = np.asarray(value.to_numpy() if hasattr(value, "to_numpy") else value)
    except ValueError:
        raise ValueError(f"{name}: its rows or columns have unequal lengths; make them equally long.") from None
    if array.dtype.kind in "biuf":
        return np.array(array, dtype=float)
    if array.dtype.kind in "mM":
        raise ValueError(f"{name}: holds dates or durations; convert them to numbers.")
    cells = array if array.dtype.kind == "O" else np.array(value, dtype=object)
    row_length = max(1, math.prod(cells.shape[1:]))
    floats = [_cell_as_float(cell, index // row_length, name) for index, cell in enumerate(cells.flat)]
    return np.array(floats, dtype=float).reshape(cells.shape)


def require_finite(array: FloatArray, name: str) -> None:
    """Refuse missing and infinite values in a vector or in the rows of a matrix."""
    if np.isfinite(array).all():
        return
    rows = np.atleast_1d(np.isfinite(array).all(axis=tuple(range(1, array.ndim))))
    require_rows(
        rows,
        name,
        lambda row: "has a missing value" if np.isnan(array[row]).any() else "has an infinite value",
        "remove it or fill it in",
    )


def as_vector(value: Any, name: str, *, finite: bool = True, min_size: int = 1) -> FloatArray:
    """A 1-D float copy. A single row or column counts as a vector."""
    if isinstance(value, pd.DataFrame) and min(value.shape) > 1:
        numeric = [*value.select_dtypes("number"), value.columns[0]]
        example = "y" if "y" in numeric else numeric[0]
        raise ValueError(f"{name}: has {value.shape[1]} columns; pass a single column, such as table[{example!r}].")
    vector = as_array(value, name)
    if vector.ndim != 1:
        if sum(length != 1 for length in vector.shape) > 1:
            raise ValueError(f"{name}: has shape {vector.shape}; pass a single column.")
        vector = vector.reshape(-1)
    if vector.size < min_size:
        raise ValueError(f"{name}: has {vector.size} values; pass at least {min_size}.")
    if finite:
        require_finite(vector, name)
    return vector


def as_number(value: Any, name: str, *, finite: bool = True) -> float:
    """One number; a vector of length one will do, as in R."""
    vector = as_vector(value, name, finite=finite)
    if vector.size != 1:
        raise ValueError(f"{name}: has {vector.size} values; pass a single number.")
    return float(vector[0])


def as_positive(value: Any, name: str) -> float:
    """One finite number above zero."""
    number = as_number(value, name)
    if number <= 0:
        raise ValueError(f"{name}: is {number:g}; pass a number above zero.")
    return number


def as_level(value: Any, name: str = "level") -> float:
    """A probability strictly between 0 and 1."""
    number = as_number(value, name)
    if not 0 < number < 1:
        raise ValueError(f"{name}: is {number:g}; pass a probability between 0 and 1, such as 0.9.")
    return number


def as_count(value: Any, name: str, *, minimum: int = 0, maximum: int | None = None) -> int:
    """One whole number within limits; 3.0 will do, as in R."""
    number = value if isinstance(value, numbers.Integral) else as_number(value, name)
    count = int(number)
    if count != number or count < minimum or (maximum is not None and count > maximum):
        limits = f"of at least {minimum:,}" if maximum is None else f"from {minimum:,} to {maximum:,}"
        raise ValueError(f"{name}: is {value}; pass a whole number {limits}.")
    return count


def as_flag(value: Any, name: str) -> bool:
    """True or False (or 1 or 0). Text such as "FALSE" is refused, since Python would read it as true."""
    if isinstance(value, bool):
        return value
    if not isinstance(value, np.bool_ | numbers.Real) or value not in (0, 1):
        raise ValueError(f"{name}: is {value!r}; pass True or False.")
    return bool(value)


def require_positive(values: FloatArray, name: str, remedy: str = "every value must be above zero") -> None:
    """Refuse zero and negative values."""
    require_rows(values > 0, name, lambda row: f"is {values[row]:g}", remedy)


def require_counts(values: FloatArray, name: str) -> None:
    """Refuse negative and fractional values."""
    whole = (values >= 0) & (values == np.floor(values))
    require_rows(whole, name, lambda row: f"is {values[row]:.15g}", "counts are whole numbers, zero or more")


def require_same_length(**vectors: Any) -> None:
    """Refuse vectors of unequal length, where R would recycle the shorter."""
    if len({len(vector) for vector in vectors.values()}) > 1:
        lengths = ", ".join(f"{name} has {len(vector)}" for name, vector in vectors.items())
        raise ValueError(f"{' and '.join(vectors)}: unequal lengths ({lengths}); give one value for each row.")


def match_arg(value: Any, choices: Sequence[str], name: str, *, any_case: bool = False) -> str:
    """R's `match.arg`: the choice that `value` equals or uniquely begins. None gives the first."""
    if isinstance(value, str) and value in choices:
        return value
    if value is None or (isinstance(value, list | tuple) and list(value) == list(choices)):
        return choices[0]
    if isinstance(value, str) and value:
        fold = str.casefold if any_case else str
        matches = [choice for choice in choices if fold(choice) == fold(value)]
        matches = matches or [choice for choice in choices if fold(choice).startswith(fold(value))]
        if len(matches) == 1:
            return matches[0]
    raise ValueError(f"{name}: is {value!r}; choose one of {', '.join(map(repr, choices))}.")
