"""The one rule for pairing labelled arguments, and the labels that results carry.

Two Series or DataFrames that hold the same labels in different orders are paired by label, or refused where labels
repeat. Otherwise pairing is by position.
"""

from typing import Any

import numpy as np
import pandas as pd

from bayesgof_py.rbase.conditions import warn
from bayesgof_py.rbase.types import FloatArray, PerStudy

_LABELLED = (pd.Series, pd.DataFrame)


def index_of(value: Any) -> pd.Index | None:
    """The row labels of a Series or DataFrame, unless its type is `paired_by_position` (translated scripts)."""
    if not isinstance(value, _LABELLED) or getattr(type(value), "paired_by_position", False):
        return None
    return value.index


def is_default(index: pd.Index | None) -> bool:
    """Whether the labels say no more than the positions do."""
    if index is None:
        return True
    if index.name is not None or index.dtype.kind not in "iu":
        return False
    return index.equals(pd.RangeIndex(len(index)))


def aligned(value: Any, index: pd.Index | None, name: str, other: str) -> Any:
    """The argument `name` with its rows in the order of `index`, which labels the argument `other`."""
    own = index_of(value)
    if own is None or index is None or own is index or len(own) != len(index) or own.equals(index):
        return value
    codes = own.to_flat_index().append(index.to_flat_index()).factorize(use_na_sentinel=False)[0]
    found, wanted = codes[: len(own)], codes[len(own) :]
    if np.array_equal(found, wanted):
        return value
    if np.array_equal(np.unique(found), np.unique(wanted)):
        if found.max() + 1 < len(found):
            raise ValueError(
                f"{name}: has the labels of {other} in another order, and some repeat, so the rows cannot be paired; "
                f"put both in one order, or pass {name}.to_numpy() to pair them by position."
            )
        return value.iloc[wanted]  # unique labels are numbered in their own order
    elsewhere = np.isin(wanted, found) & (wanted != found)
    if elsewhere.any() and not (is_default(own) or is_default(index)):
        warn(
            f"{name}: shares only some labels with {other}, so the rows are paired by position, although "
            f"{index[elsewhere].tolist()[0]!r} is in different rows. Take both from one table, or pass "
            f"{name}.to_numpy() if that is meant.",
            UserWarning,
        )
    return value


def paired(**arguments: Any) -> tuple[list[Any], pd.Index | None]:
    """The arguments with their rows in one order, and the labels of that order: those of the first that has any.

    Whatever has no labels (None, a number, an array) passes through. So does a single row beside longer arguments.
    """
    values: list[Any] = []
    index, first = None, ""
    for name, value in arguments.items():
        own = index_of(value)
        if own is not None and (index is None or len(index) == 1 < len(own)):
            index, first = own, name
        elif own is not None:
            value = aligned(value, index, name, first)
        values.append(value)
    if index is not None and len(index) == 1 and any(np.ndim(value) and len(value) > 1 for value in values):
        index = None
    return values, index


def labelled(values: FloatArray, index: pd.Index | None, name: str | None = None) -> PerStudy:
    """A Series under `index`; without one, the array itself."""
    return values if index is None else pd.Series(values, index, name=name)
