"""R's vectors, matrices, lists, data frames and fits as Python values."""

import contextlib
import math
from typing import Any

import numpy as np
import pandas as pd

from bayesgof_py.io.rds.rfile import RNode
from bayesgof_py.io.rds.type_notes import (
    ANYTHING,
    Expected,
    absent_fields,
    class_for,
    default_form,
    field_types,
    read_note,
    required_fields,
    result_classes,
)
from bayesgof_py.rbase import NamedVector, RList
from bayesgof_py.rbase.conditions import warn

_VECTOR_KINDS = ("logical", "integer", "double", "complex", "character")
_VECTOR_CLASSES = {"factor", "ordered", "Date", "POSIXct", "POSIXt", "table", "AsIs", "matrix", "array"}
_UNDERSTOOD = {"names", "dim", "dimnames", "class", "row.names", "levels", "tzone"}
# What readr and data.table leave on a data frame for their own use.
_BOOKKEEPING = {"spec", "problems", ".internal.selfref", "sorted", "index"}


class UnreadableObject(ValueError):
    """A sound R object that has no counterpart here."""


def python_value(node: RNode, source: str) -> Any:
    """The Python value of an object read from the file `source`."""
    try:
        return _value(node, source, ANYTHING)
    except (AttributeError, LookupError, OverflowError, TypeError, ValueError) as error:
        if isinstance(error, ValueError) and str(error).startswith(source):
            raise
        raise ValueError(f"{source}: holds a malformed R object; save it again from R.") from error


def _value(node: RNode, where: str, expected: Expected) -> Any:
    if node.kind == "NULL":
        return None
    note = _note(node, where)
    r_classes = node.strings("class") or []
    if node.kind == "list" and "data.frame" in r_classes:
        return _frame(node, where, note)
    if node.kind == "list":
        return _list(node, where, note, expected)
    return _vector(node, where, note, expected)


def _note(node: RNode, where: str) -> dict[str, Any]:
    note = read_note(node, where)
    if ignored := sorted(set(node.attributes) - _UNDERSTOOD - _BOOKKEEPING - ({"comment"} if note else set())):
        warn(f"{where}: R's attributes {', '.join(ignored)} have no counterpart here and were left out.", UserWarning)
    return note


def _foreign(node: RNode, where: str) -> UnreadableObject:
    r_classes = node.strings("class")
    what = f"object of class {r_classes[0]!r:.60}" if r_classes else node.kind
    return UnreadableObject(
        f"{where}: is an R {what}, which has no counterpart here; save results of BayesGOF or predictiveInference, "
        "or plain vectors, matrices, lists and data frames."
    )


def _elements(node: RNode, where: str, dtype: str | None) -> Any:
    """A vector's values in one dimension: a NumPy array, or a pandas array where NumPy has no such type."""
    r_classes = node.strings("class") or []
    if node.kind not in _VECTOR_KINDS or not set(r_classes) <= _VECTOR_CLASSES:
        raise _foreign(node, where)
    if node.kind == "character":
        values = np.array(node.values, dtype=object)
    elif "factor" in r_classes:
        codes = np.ma.filled(node.values, 0) - 1
        return pd.Categorical.from_codes(codes, node.strings("levels"), ordered="ordered" in r_classes)
    elif np.ma.is_masked(node.values) and node.kind == "logical":
        values = pd.arrays.BooleanArray(node.values.data, node.values.mask)
    elif node.kind == "double" or np.ma.is_masked(node.values):
        values = np.ma.filled(node.values.astype(float), np.nan)
        values[np.isnan(values)] = np.nan  # R's NA is a signalling NaN, on which NumPy's arithmetic warns
    else:
        values = np.array(node.values, dtype=np.int64 if node.kind == "integer" else None)
    if "Date" in r_classes:
        values = pd.to_datetime(values * 86400.0, unit="s").as_unit("s").to_numpy()
    elif "POSIXct" in r_classes:
        times = pd.to_datetime(np.round(values * 1e6), unit="us", utc=True).as_unit("us")
        zone = (node.strings("tzone") or [""])[0]
        values = times.tz_convert(None if dtype and "," not in dtype else zone or "UTC").array
    return values if dtype is None else _cast(values, dtype)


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


def _vector(node: RNode, where: str, note: dict[str, Any], expected: Expected) -> Any:
    values = _elements(node, where, note.get("dtype"))
    form = note.get("form") or default_form(node, expected)
    shape = tuple(node.attributes["dim"].values) if "dim" in node.attributes else (len(values),)
    if math.prod(map(int, shape)) != len(values):
        raise ValueError(f"{where}: has {len(values)} values for the dimensions {shape}; save it again from R.")
    labels = (
        [side.values or None for side in node.attributes["dimnames"].values] if "dimnames" in node.attributes else []
    )
    names = node.strings("names") or (labels[0] if len(labels) == 1 else None)

    if form == "scalar" and len(values) == 1:
        return _scalar(values.tolist()[0] if values.dtype.kind != "M" else pd.Timestamp(values[0]), note, expected)
    if form == "named":
        return NamedVector(values, names)
    if form == "series":
        return pd.Series(values, index=_index(names, note), name=note.get("name"), dtype=_text_dtype(values, note))
    if form == "tuple":
        return tuple(values.tolist())
    if len(shape) > 1:
        values = np.asarray(values).reshape(shape, order="F")
        if form == "matrix" and len(shape) == 2:
            return pd.DataFrame(values, index=labels[0], columns=labels[1])
        if any(labels) and not expected:
            warn(f"{where}: the names along its {len(shape)} dimensions were left out.", UserWarning)
    # R's counts are integers or doubles by chance; a result's arrays are floats.
    return values.astype(float) if expected and node.kind == "integer" and "dtype" not in note else values


def _scalar(value: Any, note: dict[str, Any], expected: Expected) -> Any:
    if value is pd.NA:
        return math.nan
    if "dtype" not in note and type(value) not in expected and isinstance(value, int | float):
        if int in expected and float(value).is_integer():
            return int(value)
        if float in expected:
            return float(value)
    return value


def _text_dtype(values: Any, note: dict[str, Any]) -> Any:
    """Keeps pandas from choosing a string type for a column that had none."""
    return object if note.get("dtype") == "object" and values.dtype == object else None


def _index(labels: Any, note: dict[str, Any]) -> Any:
    if labels is not None and "index_dtype" in note:
        with contextlib.suppress(TypeError, ValueError):
            labels = pd.Index(labels).astype(note["index_dtype"])
    return None if labels is None else pd.Index(labels, name=note.get("index_name"))


def _frame(node: RNode, where: str, note: dict[str, Any]) -> pd.DataFrame:
    rows = node.attributes["row.names"]
    if rows.kind == "character":
        index = _index(rows.values, note)
    elif np.ma.is_masked(rows.values):  # R's shorthand for 1:n is (NA, -n)
        index = _index(pd.RangeIndex(abs(int(rows.values[1]))), note)
    else:
        index = _index(np.asarray(rows.values, dtype=np.int64) - 1, note)

    names: list[Any] = node.strings("names") or []
    columns = {}
    for position, column in enumerate(node.values):
        place = f"{where}${names[position]}"
        column_note = _note(column, place)
        values = _elements(column, place, column_note.get("dtype"))
        if len(values) != len(index):
            raise UnreadableObject(f"{place}: has {len(values)} values for {len(index)} rows; split it into columns.")
        columns[position] = pd.Series(values, dtype=_text_dtype(values, column_note))
    frame = pd.DataFrame(columns, index=pd.RangeIndex(len(index)))
    frame.index = index
    frame.columns = note["columns"] if list(map(str, note.get("columns", [None]))) == names else names
    return frame


def _list(node: RNode, where: str, note: dict[str, Any], expected: Expected) -> Any:
    form = note.get("form") or default_form(node, expected)
    if form == "result":
        kind = result_classes().get(note["class"]) if "class" in note else class_for(node)
        if kind is None:
            raise UnreadableObject(
                f"{where}: is a {note['class']!r:.60}, unknown to this release; upgrade bayesgof-py."
            )
        try:
            return _result(kind, node, where)
        except ValueError:
            if note or "class" in node.attributes:
                raise
            form = "dict"  # a list of the user's own, whose names happen to be a result's
    if node.strings("class") not in (None, ["AsIs"], ["list"]) or "dim" in node.attributes:
        raise _foreign(node, where)
    names = node.strings("names") or [""] * len(node.values)
    items: dict[str | int, Any] = {}
    for position, (name, child) in enumerate(zip(names, node.values, strict=True)):
        if name in items:
            warn(f"{where}: the name {name!r} is repeated, so element {position} has its position as key.", UserWarning)
        place = f"{where}${name}" if name else f"{where}[[{position + 1}]]"
        items[name if name and name not in items else position] = _value(child, place, ANYTHING)
    if form == "dict" or any(names):
        return items
    return tuple(items.values()) if form == "tuple" else list(items.values())


def _result(kind: type[RList], node: RNode, where: str) -> RList:
    types, fields = field_types(kind), {}
    extra = node.attributes["comment"].attributes.get("extra") if "comment" in node.attributes else None
    for part in filter(None, (extra, node)):
        for name, child in zip(part.strings("names") or (), part.values, strict=True):
            if (field := name.replace(".", "_")) not in types:
                warn(f"{where}: {kind.__name__} has no field {name!r}, which was left out.", UserWarning)
                continue
            fields[field] = value = _value(child, f"{where}${name}", types[field])
            if not _fits(value, types[field]):
                raise ValueError(f"{where}: its field {name} holds a {type(value).__name__}; save the result again.")
    if lacking := required_fields(kind, fields):
        raise ValueError(f"{where}: is a {kind.r_class or kind.__name__} without {lacking[0]}; save the whole result.")
    return kind(**dict.fromkeys(absent_fields(kind, fields)), **fields)


def _fits(value: Any, expected: Expected) -> bool:
    """Whether a value is broadly what its field holds: a table, text, a list or numbers."""

    def sort(kind: Any) -> Any:
        if not isinstance(kind, type):
            return Any
        return (
            float
            if issubclass(kind, int | float | np.ndarray | tuple | list)
            else RList
            if issubclass(kind, RList)
            else kind
        )

    return bool({sort(type(value)), Any} & set(map(sort, expected)))
