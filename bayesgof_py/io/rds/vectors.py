"""The values of R's vectors, by their class: numbers, text, factors, dates and times."""

import contextlib
from typing import Any

import numpy as np
import pandas as pd

from bayesgof_py.io.rds.nodes import RNode
from bayesgof_py.rbase.conditions import warn

VECTOR_KINDS = ("logical", "integer", "double", "complex", "character", "raw")

# Classes that are converted, or whose stored values are what R shows.
_KNOWN_CLASSES = {
    *("factor", "ordered", "Date", "IDate", "POSIXct", "POSIXt", "integer64", "table", "xtabs", "AsIs", "matrix"),
    *("array", "labelled", "haven_labelled", "haven_labelled_spss", "vctrs_vctr", "glue", "noquote", "numeric"),
    *VECTOR_KINDS,
}
_TICKS = {"s": 1, "us": 10**6}


def elements(node: RNode, where: str, dtype: str | None) -> Any:
    """A vector's values in one dimension: a NumPy array, or a pandas array where NumPy has no such type."""
    r_classes = node.classes
    if unknown := [name for name in r_classes if name not in _KNOWN_CLASSES]:
        units = "".join(f", in {unit:.20}" for unit in (node.strings("units") or [])[:1])
        warn(f"{where}: R's class {unknown[0]!r:.60} is unknown here; its stored values were read{units}.", UserWarning)
    if "factor" in r_classes:
        return _factor(node)
    values = _long_integers(node) if "integer64" in r_classes and node.kind == "double" else _stored(node)
    if "haven_labelled_spss" in r_classes:
        values = _without_declared_missing(values, node)
    if "Date" in r_classes:
        values = _moments(values * 86400.0, "s", where)
    elif "POSIXct" in r_classes:
        values = _moments(values, "us", where)
        if not dtype or "," in dtype:  # a noted type without a zone is a local time of ours
            values = _in_zone(values, (node.strings("tzone") or [""])[0], where)
    return values if dtype is None else _cast(values, dtype)


def _stored(node: RNode) -> Any:
    if node.kind == "character":
        return np.fromiter(node.values, object, len(node.values))
    if np.ma.is_masked(node.values) and node.kind == "logical":
        return pd.arrays.BooleanArray(node.values.data, node.values.mask)
    if node.kind == "double" or np.ma.is_masked(node.values):
        values = np.ma.filled(node.values.astype(float), np.nan)
        values[np.isnan(values)] = np.nan  # R's NA is a signalling NaN, on which NumPy's arithmetic warns
        return values
    return np.array(node.values, dtype=np.int64 if node.kind == "integer" else None)


def _factor(node: RNode) -> pd.Categorical:
    # R allows a level to stand twice, and pandas does not.
    places, levels = pd.factorize(np.array(node.strings("levels") or [], dtype=object))
    codes = np.ma.filled(node.values, 0)
    if codes.min(initial=0) < 0:
        raise ValueError("a factor's code is negative")
    return pd.Categorical.from_codes(np.r_[-1, places][codes], levels.tolist(), ordered="ordered" in node.classes)


def _long_integers(node: RNode) -> Any:
    """The bit64 package keeps each integer in the bits of a double."""
    values = node.values.view(np.int64).copy()
    missing = values == np.iinfo(np.int64).min
    return pd.arrays.IntegerArray(values, missing) if missing.any() else values


def _without_declared_missing(values: Any, node: RNode) -> Any:
    """SPSS's codes for a missing value, such as 99, which R's `is.na` honours."""
    column = pd.Series(values)
    missing = column.isin(list(node.attributes.get("na_values", RNode("NULL")).values))
    if "na_range" in node.attributes:
        missing |= column.between(*node.attributes["na_range"].values)
    return np.where(missing, None if node.kind == "character" else np.nan, values)


def _moments(seconds: Any, unit: str, where: str) -> Any:
    """Seconds since 1970 as datetime64. pandas 2 would go by way of nanoseconds, which end in the year 2262."""
    seconds = np.asarray(seconds, dtype=float)
    usable = np.abs(seconds) < 2.0**62 / _TICKS[unit]
    if lost := np.count_nonzero(~usable & ~np.isnan(seconds)):
        warn(f"{where}: {lost:,} of its dates are infinite or out of range, and were read as missing.", UserWarning)
    fraction, whole = np.modf(np.where(usable, seconds, 0))
    ticks = whole.astype(np.int64) * _TICKS[unit] + np.round(fraction * _TICKS[unit]).astype(np.int64)
    return np.where(usable, ticks, np.iinfo(np.int64).min).view(f"M8[{unit}]")


def _in_zone(moments: Any, zone: str, where: str) -> Any:
    times = pd.DatetimeIndex(moments).tz_localize("UTC")
    try:
        return times.tz_convert(zone or "UTC").array
    except (LookupError, ValueError, OSError):
        warn(f"{where}: the time zone {zone!r:.40} is unknown here, so its times are shown in UTC.", UserWarning)
        return times.array


def _cast(values: Any, dtype: str) -> Any:
    """Restore a noted type, unless R has since changed the values so that they no longer fit it."""
    with contextlib.suppress(TypeError, ValueError, OverflowError):
        before = pd.Series(values, dtype=object if values.dtype == object else None)
        if dtype == "U":
            return values if before.isna().any() else values.astype(str)
        after = before.astype(dtype)
        if (after.eq(before).fillna(False) | (before.isna() & after.isna())).all():
            return after.to_numpy(copy=True) if isinstance(after.dtype, np.dtype) else after.array
    return values
