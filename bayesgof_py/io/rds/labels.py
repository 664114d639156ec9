"""Any pandas index as plain data, for labels that R's names cannot hold: repeated, nested, or not text."""

import contextlib
import datetime
from typing import Any

import numpy as np
import pandas as pd

from bayesgof_py.rbase.conditions import warn


def row_names(index: pd.Index) -> list[str]:
    """The labels as R will show them: as text, with repeats numbered as `make.unique` numbers them."""
    names = [".".join(map(str, label)) if isinstance(label, tuple) else str(label) for label in index]
    taken, repeats = set(names), dict[str, int]()
    for place in np.flatnonzero(pd.Index(names).duplicated()).tolist():
        name = names[place]
        while names[place] in taken:
            repeats[name] = repeats.get(name, 0) + 1
            names[place] = f"{name}.{repeats[name]}"
        taken.add(names[place])
    return names


def as_plain(index: pd.Index, where: str) -> dict[str, Any]:
    """What `from_plain` needs to make this index again."""
    if isinstance(index, pd.MultiIndex):
        return {"levels": [as_plain(index.get_level_values(level), where) for level in range(index.nlevels)]}
    with contextlib.suppress(TypeError, ValueError, LookupError):
        plain = {"name": index.name, **_parts(index, where)}
        if from_plain(plain).equals(index):
            return plain
    kind = type(index[0]).__name__ if index.dtype == object else index.dtype
    warn(f"{where}: labels such as its first, a {kind}, cannot be stored, and were saved as text.", UserWarning)
    return {"name": index.name, "items": np.array(list(map(str, index)), dtype=object), "dtype": None}


def _parts(index: pd.Index, where: str) -> dict[str, Any]:
    if isinstance(index, pd.CategoricalIndex):
        return {"categories": as_plain(index.categories, where), "codes": index.codes, "ordered": index.ordered}
    if isinstance(index, pd.IntervalIndex):
        return {"left": as_plain(index.left, where), "right": as_plain(index.right, where), "closed": index.closed}
    if isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex | pd.PeriodIndex):
        return {"ticks": index.array.view("i8").astype(str), "dtype": str(index.dtype)}
    if pd.api.types.infer_dtype(index.dropna().to_numpy()) == "date":
        days = [day.isoformat() if pd.notna(day) else None for day in index]
        return {"days": np.array(days, dtype=object), "dtype": "object"}
    if index.dtype.kind in "iu":  # as text, since R's numbers end at 53 bits
        digits = [None if number is pd.NA else str(number) for number in index]
        return {"digits": np.array(digits, dtype=object), "dtype": str(index.dtype)}
    if index.dtype != object or index.inferred_type == "string":
        return {"items": pd.Series(index.array, dtype=index.dtype), "dtype": str(index.dtype)}
    if not all(map(_is_storable, index)):
        raise TypeError("labels of a class of their own")
    return {"items": index.tolist(), "dtype": "object"}


def _is_storable(label: object) -> bool:
    if isinstance(label, tuple):
        return all(map(_is_storable, label))
    if isinstance(label, int | np.integer):
        return abs(int(label)) <= 2**53
    return label is None or isinstance(label, str | float | pd.Timestamp)


def from_plain(plain: dict[str, Any]) -> pd.Index:
    """The index that `as_plain` described."""
    if "levels" in plain:
        return pd.MultiIndex.from_arrays([from_plain(level) for level in plain["levels"]])
    dtype, items = plain.get("dtype"), plain.get("items")
    if "categories" in plain:
        items = pd.Categorical.from_codes(plain["codes"], from_plain(plain["categories"]), plain["ordered"])
    elif "left" in plain:
        items = pd.IntervalIndex.from_arrays(from_plain(plain["left"]), from_plain(plain["right"]), plain["closed"])
    elif "ticks" in plain:
        ticks, kind = plain["ticks"].astype(np.int64), pd.api.types.pandas_dtype(dtype)
        is_period = isinstance(kind, pd.PeriodDtype)
        items = pd.arrays.PeriodArray(ticks, dtype=kind) if is_period else pd.Series(ticks).astype(kind)
    elif "days" in plain:
        items = [day and datetime.date.fromisoformat(day) for day in plain["days"]]
    elif "digits" in plain:
        items = pd.array([digits and int(digits) for digits in plain["digits"]], dtype=dtype)
    return pd.Index(items, dtype=dtype, tupleize_cols=False).rename(plain["name"])
