"""Python values as R objects that come back unchanged."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesgof_py.io.rds.labels import as_plain, row_names
from bayesgof_py.io.rds.nodes import MAX_DEPTH, RNode, texts
from bayesgof_py.io.rds.streams import MISSING_DOUBLE
from bayesgof_py.io.rds.type_notes import (
    ANYTHING,
    Expected,
    add_note,
    default_form,
    field_types,
    record_class,
    result_classes,
)
from bayesgof_py.rbase import NamedVector, RList

_LARGEST_INTEGER = 2**31 - 1
# A result's note, and a factor's levels in a data frame, lie up to this far below the value itself.
_ATTRIBUTE_DEPTH = 4


def _refusal(where: str, what: str) -> ValueError:
    return ValueError(
        f"{where}: {what}, which R's format cannot hold; save numbers, text, arrays, data frames, lists, dicts or "
        "the results of shrink and the R-named functions (pickle keeps anything else)."
    )


def r_node(value: Any, where: str, expected: Expected = ANYTHING, depth: int = 0) -> RNode:
    """A value as an R object. `where` names it in errors, and `expected` are the types that its field may have."""
    if depth > MAX_DEPTH - _ATTRIBUTE_DEPTH:
        raise ValueError(f"{where:.60}: nests over {MAX_DEPTH - _ATTRIBUTE_DEPTH} levels deep; save a flatter object.")
    if value is None:
        return RNode("NULL")
    if hasattr(value, "to_record") and record_class(name := type(value).__name__) is type(value):
        return add_note(_dict(value.to_record(), where, depth), {"form": "record", "class": name})
    if isinstance(value, RList):
        return _result(value, where, depth)
    if hasattr(value, "get_columns"):  # polars
        value = pd.DataFrame({column.name: column.to_numpy() for column in value.get_columns()})
    if isinstance(value, pd.DataFrame):
        return _frame(value, where, depth)
    if isinstance(value, pd.Index):
        return _index(value, where, depth)

    note: dict[str, Any] = {}
    extra = None
    if isinstance(value, Mapping):
        node, form = _dict(value, where, depth), "dict"
    elif isinstance(value, list | tuple):
        items = [r_node(item, f"{where}[{place}]", ANYTHING, depth + 1) for place, item in enumerate(value)]
        node, form = RNode("list", items), "tuple" if isinstance(value, tuple) else "list"
    else:
        node, form = _vector(value, where, note, expected)
    if isinstance(value, pd.Series) and not _is_numbering(value.index):
        node.attributes["names"], extra = _labels(value.index, where, note, depth, unique=False)
    if form != default_form(node, expected):
        note["form"] = form
    return add_note(node, note, extra)


def _dict(items: Mapping[Any, Any], where: str, depth: int) -> RNode:
    for place, key in enumerate(items):
        # An element without a name has its position as key.
        if not (isinstance(key, str) and key) and not (type(key) is int and key == place):
            raise ValueError(f"{where}: has the key {key!r:.40}; R's names are text, so convert the keys with str().")
    nodes = [r_node(item, f"{where}[{key!r}]", ANYTHING, depth + 1) for key, item in items.items()]
    return RNode("list", nodes, {"names": texts(*(key if isinstance(key, str) else "" for key in items))})


def _result(result: RList, where: str, depth: int) -> RNode:
    kind = type(result)
    if result_classes().get(kind.__name__) is not kind:
        raise _refusal(where, f"is a {kind.__name__}")
    types = field_types(kind)

    def as_list(names: list[str]) -> RNode:
        fields = [name.replace(".", "_") for name in names]
        nodes = [r_node(getattr(result, field), f"{where}.{field}", types[field], depth + 3) for field in fields]
        return RNode("list", nodes, {"names": texts(*names)})

    node = as_list(result.keys())
    if kind.r_class is not None:
        node.attributes["class"] = texts(kind.r_class)
    in_r = {name.replace(".", "_") for name in result}
    return add_note(node, {"form": "result", "class": kind.__name__}, as_list([f for f in types if f not in in_r]))


def _vector(value: Any, where: str, note: dict[str, Any], expected: Expected) -> tuple[RNode, str]:
    if isinstance(value, NamedVector) and value.ndim == 1:
        node = _elements(np.asarray(value), where, note)
        if value.names is not None:
            node.attributes["names"] = texts(*value.names)
        return node, "named"
    if isinstance(value, pd.Series):
        node = _column(value, where, note)
        if value.name is not None:
            note["name"] = _label(value.name, where)
        return node, "series"
    if isinstance(value, pd.api.extensions.ExtensionArray):
        return _column(pd.Series(value), where, note), "array"
    if isinstance(value, pd.Timestamp):
        return _column(pd.Series([value]), where, note), "scalar"
    if isinstance(value, np.ma.MaskedArray):
        value = np.ma.filled(value.astype(float), np.nan)
    if not isinstance(value, np.ndarray | np.generic | bool | int | float | complex | str):
        if type(value).__module__.startswith("polars") and hasattr(value, "to_numpy"):
            return _vector(value.to_numpy(), where, note, expected)
        raise _refusal(where, f"is a {type(value).__name__}")

    array = np.array(value, dtype=object) if isinstance(value, str) else np.asarray(value)
    node = _elements(array.ravel(order="F"), where, note)
    if array.ndim > 1:
        node.attributes["dim"] = RNode("integer", np.array(array.shape, dtype=np.int32))
    # Without a note, a field's declared type decides between integers and floats.
    is_plain = (type(value) in expected) if array.ndim == 0 else node.kind != "integer"
    if expected and node.kind in ("integer", "double") and not is_plain:
        note["dtype"] = str(array.dtype)
    return node, "array" if array.ndim else "scalar"


def _elements(array: Any, where: str, note: dict[str, Any], missing: Any = False) -> RNode:
    """A 1-D NumPy array as an R vector."""
    kind = array.dtype.kind
    if kind == "M":
        return _column(pd.Series(array), where, note)
    if kind in "OUT":
        cells = [None if gap else cell for cell, gap in zip(array.tolist(), pd.isna(array.astype(object)), strict=True)]
        if odd := [cell for cell in cells if cell is not None and not isinstance(cell, str)]:
            raise ValueError(f"{where}: mixes types (it holds {odd[0]!r:.40}); convert it to numbers or to text.")
        if kind == "U":
            note["dtype"] = "U"
        return RNode("character", cells)
    if kind not in "biufc" or array.dtype.itemsize > (16 if kind == "c" else 8):
        raise _refusal(where, f"has the type {array.dtype}")
    if array.dtype not in (bool, np.int64, np.float64, np.complex128):
        note["dtype"] = str(array.dtype)
    if kind == "c":
        return RNode("complex", array.astype(complex))
    largest = 0 if kind in "bf" else max(int(array.max(initial=0)), -int(array.min(initial=0)))
    if kind != "f" and largest <= _LARGEST_INTEGER:
        return RNode("logical" if kind == "b" else "integer", np.ma.array(array.astype(np.int32), mask=missing))
    if largest > 2**53:
        raise _refusal(where, f"holds a whole number as large as {largest}")
    if kind != "f":
        note["dtype"] = str(array.dtype)
    return RNode("double", np.where(np.isnan(array) | missing, MISSING_DOUBLE, array.astype(float)))


def _column(column: pd.Series, where: str, note: dict[str, Any]) -> RNode:
    dtype = column.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        if not all(isinstance(level, str) for level in dtype.categories):
            raise ValueError(f"{where}: R's levels are text; convert them with .cat.rename_categories(str).")
        codes = column.cat.codes.to_numpy().astype(np.int32) + 1
        r_class = texts("ordered", "factor") if dtype.ordered else texts("factor")
        return RNode("integer", np.ma.masked_equal(codes, 0), {"levels": texts(*dtype.categories), "class": r_class})
    if dtype.kind == "M":
        return _times(column, note)
    if isinstance(dtype, np.dtype) or dtype.kind not in "biuf":
        node = _elements(column.to_numpy(dtype=None if isinstance(dtype, np.dtype) else object), where, note)
    else:
        node = _elements(column.to_numpy(dtype=dtype.numpy_dtype, na_value=0), where, note, column.isna().to_numpy())
    if (dtype.kind == "O" or not isinstance(dtype, np.dtype)) and dtype != pd.Series(["text"]).dtype:
        note["dtype"] = str(dtype)
    return node


def _times(column: pd.Series, note: dict[str, Any]) -> RNode:
    zone = column.dt.tz
    moments = (column if zone is None else column.dt.tz_convert(None)).dt.as_unit("us").to_numpy()
    seconds = (moments - np.datetime64(0, "us")) / np.timedelta64(1, "s")
    missing = np.isnan(seconds)
    if zone is None and (seconds[~missing] % 86400 == 0).all():
        if column.dt.unit != "s":
            note["dtype"] = str(column.dtype)
        return RNode("double", np.where(missing, MISSING_DOUBLE, seconds / 86400), {"class": texts("Date")})
    if zone is None or column.dt.unit != "us":
        note["dtype"] = str(column.dtype)
    attributes = {"class": texts("POSIXct", "POSIXt"), "tzone": texts(zone or "UTC")}
    return RNode("double", np.where(missing, MISSING_DOUBLE, seconds), attributes)


def _label(label: Any, where: str) -> str | int | float:
    label = label.item() if isinstance(label, np.generic) else label
    if not isinstance(label, str | int | float):
        raise ValueError(f"{where}: has the label {label!r:.40}; R's names are text, so convert it with str().")
    return label


def _is_numbering(index: pd.Index) -> bool:
    return index.name is None and index.dtype == np.int64 and index.equals(pd.RangeIndex(len(index)))


def _is_text(index: pd.Index) -> bool:
    return index.inferred_type == "string" and not index.hasnans


def _labels(index: pd.Index, where: str, note: dict[str, Any], depth: int, unique: bool) -> tuple[RNode, RNode | None]:
    """An index as R's names, and the list that it is made from again where they do not suffice."""
    if index.name is not None:
        note["index_name"] = _label(index.name, where)
    is_number = isinstance(index.dtype, np.dtype) and index.dtype.kind in "iuf"
    if (is_number or _is_text(index)) and (not unique or index.is_unique):
        if index.dtype != pd.Index(["text"]).dtype:
            note["index_dtype"] = str(index.dtype)
        return texts(*index) if is_number else RNode("character", index.tolist()), None
    names = row_names(index)
    note["labels"] = "extra"
    plain = {"names": np.array(names, dtype=object), **as_plain(index, where)}
    return RNode("character", names), r_node(plain, f"{where}.index", ANYTHING, depth + 2)


def _index(index: pd.Index, where: str, depth: int) -> RNode:
    """An index by itself, such as the labels of a fit."""
    note: dict[str, Any] = {"form": "index"}
    if index.name is not None:
        note["index_name"] = _label(index.name, where)
    if isinstance(index, pd.RangeIndex):
        note["range"] = [index.start, index.stop, index.step]
    if index.dtype == np.int64 and -(2**53) <= index.min() <= index.max() <= 2**53:
        return add_note(_elements(index.to_numpy(), where, note), note)
    node, extra = _labels(index, where, note, depth, unique=False)
    return add_note(node, note, extra)


def _frame(frame: pd.DataFrame, where: str, depth: int) -> RNode:
    note: dict[str, Any] = {}
    index, extra = frame.index, None
    are_row_numbers = index.name is None and index.dtype == np.int64 and index.is_unique
    if _is_numbering(index) or (index.empty and index.names == [None]):
        rows = RNode("integer", np.ma.array(np.array([0, -len(index)], dtype=np.int32), mask=[True, False]))
    elif are_row_numbers and index.min() >= 0 and index.max() < _LARGEST_INTEGER:
        rows = RNode("integer", index.to_numpy().astype(np.int32) + 1)
    else:
        rows, extra = _labels(index, where, note, depth, unique=True)
    if not all(isinstance(label, str) for label in frame.columns):
        note["columns"] = [_label(label, where) for label in frame.columns]

    columns = []
    for label, column in frame.items():
        place, column_note = f"{where}[{label!r}]", dict[str, Any]()
        if _holds_lists(column):
            columns.append(r_node(column.tolist(), place, ANYTHING, depth + 1))
        else:
            columns.append(add_note(_column(column, place, column_note), column_note))
    attributes = {"names": texts(*frame.columns), "class": texts("data.frame"), "row.names": rows}
    return add_note(RNode("list", columns, attributes), note, extra)


def _holds_lists(column: pd.Series) -> bool:
    """Whether a column is what R's list columns are read as."""
    return column.dtype == object and any(
        issubclass(kind, list | tuple | dict | np.ndarray | pd.DataFrame) for kind in set(map(type, column))
    )
