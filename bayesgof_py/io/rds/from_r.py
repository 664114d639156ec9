"""R's vectors, matrices, lists, data frames and fits as Python values."""

import contextlib
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesgof_py.io.rds.labels import from_plain
from bayesgof_py.io.rds.nodes import RNode, UnreadableObject
from bayesgof_py.io.rds.type_notes import (
    ANYTHING,
    Expected,
    absent_fields,
    class_for,
    default_form,
    field_types,
    noted_extra,
    read_note,
    record_class,
    required_fields,
    result_classes,
)
from bayesgof_py.io.rds.vectors import VECTOR_KINDS, elements
from bayesgof_py.rbase import NamedVector, RList
from bayesgof_py.rbase.conditions import warn

_UNDERSTOOD = {"names", "dim", "dimnames", "class", ".S3Class", "row.names", "levels", "tzone", "na_values", "na_range"}
# What readr, data.table, dplyr, haven, metafor and xtabs leave on data for their own use.
_BOOKKEEPING = {
    *("spec", "problems", ".internal.selfref", "sorted", "index", "groups", "format.stata", "format.spss"),
    *("display_width", "digits", "yi.names", "vi.names", "call"),
}


def python_value(node: RNode, source: str) -> Any:
    """The Python value of an object read from the file `source`. Parts that have none are named in warnings."""
    with _blaming(source):
        return _value(node, source, ANYTHING)


@contextlib.contextmanager
def _blaming(where: str) -> Iterator[None]:
    """R lets any object claim any class, so a conversion can fail in any way. That costs this part alone."""
    try:
        yield
    except UnreadableObject:
        raise
    except (AttributeError, LookupError, OverflowError, RecursionError, TypeError, ValueError) as error:
        if isinstance(error, ValueError) and str(error).startswith(where):
            raise
        raise UnreadableObject(f"{where}: does not hold what its R class calls for; save it as plain data.") from error


def warn_left_out(error: ValueError, what: str) -> None:
    """Give an error's cause, without its remedy, as the reason for leaving something out."""
    warn(f"{str(error).rpartition('; ')[0]}; {what} was left out.", UserWarning)


def _value(node: RNode, where: str, expected: Expected) -> Any:
    if node.kind == "NULL":
        return None
    if node.kind not in (*VECTOR_KINDS, "list"):
        raise _foreign(node, where)
    note = read_note(node, where)
    if node.is_frame:
        value = _frame(node, where, note)
    else:
        value = (_list if node.kind == "list" else _vector)(node, where, note, expected)
    _warn_of_attributes(node, where, note)
    return value


def _warn_of_attributes(node: RNode, where: str, note: dict[str, Any]) -> None:
    handled = _UNDERSTOOD | _BOOKKEEPING | ({"comment"} if note else set())
    if ignored := sorted(set(node.attributes) - handled - ({"units"} if "difftime" in node.classes else set())):
        warn(f"{where}: R's attributes {', '.join(ignored)} have no counterpart here and were left out.", UserWarning)


def _foreign(node: RNode, where: str) -> UnreadableObject:
    what = f"object of class {node.classes[0]!r:.60}" if node.classes else node.kind
    return UnreadableObject(
        f"{where}: is an R {what}, which has no counterpart here; save results of BayesGOF or predictiveInference, "
        "or plain vectors, matrices, lists and data frames."
    )


def _vector(node: RNode, where: str, note: dict[str, Any], expected: Expected) -> Any:
    values = elements(node, where, note.get("dtype"))
    form = note.get("form") or default_form(node, expected)
    shape = tuple(node.attributes["dim"].values) if "dim" in node.attributes else (len(values),)
    if math.prod(map(int, shape)) != len(values):
        raise UnreadableObject(f"{where}: has {len(values)} values for the dimensions {shape}; save it again from R.")
    labels = (
        [side.values or None for side in node.attributes["dimnames"].values] if "dimnames" in node.attributes else []
    )
    names = labels[0] if len(labels) == 1 and "names" not in node.attributes else node.strings("names")

    if form == "scalar" and len(values) == 1:
        return _scalar(values.tolist()[0] if values.dtype.kind != "M" else pd.Timestamp(values[0]), note, expected)
    if form == "named":
        return NamedVector(values, names)
    if form == "series":
        index = _index(names, node, where, note)
        return pd.Series(values, index=index, name=note.get("name"), dtype=_text_dtype(values, note))
    if form == "index":
        if note.get("range") and pd.RangeIndex(*note["range"]).equals(pd.Index(values)):
            return pd.RangeIndex(*note["range"], name=note.get("index_name"))
        return _index(pd.Index(values, dtype=_text_dtype(values, note)), node, where, note)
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


def _index(labels: Any, node: RNode, where: str, note: dict[str, Any]) -> Any:
    """R's names as the index that was saved."""
    if labels is None:
        return None
    labels = pd.Index(labels, dtype=getattr(labels, "dtype", None))
    if (extra := noted_extra(node)) is not None:
        # R keeps the note when it selects or reorders rows, so each label is looked up by its name.
        saved = _value(extra, where, ANYTHING)
        if ((places := pd.Index(saved["names"]).get_indexer(labels)) >= 0).all():
            return from_plain(saved).take(places)
    if "index_dtype" in note:
        with contextlib.suppress(TypeError, ValueError):
            labels = labels.astype(note["index_dtype"])
    return labels.rename(note.get("index_name"))


def _row_labels(node: RNode) -> Any:
    rows = node.attributes.get("row.names")
    if rows is None:  # a list that was simply given the class
        return pd.RangeIndex(len(node.values[0].values) if node.values else 0)
    if rows.kind == "character":
        return rows.values
    if np.ma.is_masked(rows.values):  # R's shorthand for 1:n is (NA, -n)
        return pd.RangeIndex(abs(int(rows.values[1])))
    return np.asarray(rows.values, dtype=np.int64) - 1


def _frame(node: RNode, where: str, note: dict[str, Any]) -> pd.DataFrame:
    index = _index(_row_labels(node), node, where, note)
    found = list(_columns(node, where, len(index)))
    frame = pd.DataFrame(dict(enumerate(column for _, column in found)), index=pd.RangeIndex(len(index)), copy=False)
    frame.index = index
    names = [name for name, _ in found]
    frame.columns = note["columns"] if list(map(str, note.get("columns", [None]))) == names else names
    return frame


def _columns(frame: RNode, where: str, rows: int) -> Iterator[tuple[str, pd.Series]]:
    """A data frame's columns. One that is itself a matrix or a data frame is split, and named as `write.csv` would."""
    for name, column in zip(frame.names, frame.values, strict=True):
        try:
            with _blaming(place := f"{where}${name}"):
                parts = _column_parts(column, place, rows)
        except UnreadableObject as error:
            warn_left_out(error, "the column")
            continue
        for part, values in parts:
            yield name if len(parts) == 1 and not column.is_frame else f"{name}.{part}", values


def _column_parts(column: RNode, where: str, rows: int) -> list[tuple[str, pd.Series]]:
    if column.is_frame:
        return list(_columns(column, where, rows))
    note = read_note(column, where)
    if column.kind in VECTOR_KINDS:
        values = elements(column, where, note.get("dtype"))
    elif column.kind == "list" and set(column.classes) <= {"AsIs", "list", "vctrs_list_of", "vctrs_vctr"}:
        cells = (_value(cell, f"{where}[[{row + 1}]]", ANYTHING) for row, cell in enumerate(column.values))
        values, note = np.fromiter(cells, object, len(column.values)), {"dtype": "object"}
    else:
        raise _foreign(column, where)
    shape = column.attributes["dim"].values.tolist() if "dim" in column.attributes else [len(values)]
    width = math.prod(shape[1:])
    if shape[0] != rows or len(values) != rows * width or width > max(len(values), 2**16):
        raise UnreadableObject(f"{where}: has {len(values)} values for {rows} rows; split it into columns.")
    _warn_of_attributes(column, where, note)
    sides = column.attributes.get("dimnames", RNode("NULL")).values
    names = (sides[1].values if len(sides) == 2 else None) or [None] * width
    return [
        (name or str(place + 1), pd.Series(values[place * rows : (place + 1) * rows], dtype=_text_dtype(values, note)))
        for place, name in enumerate(names)
    ]


def _list(node: RNode, where: str, note: dict[str, Any], expected: Expected) -> Any:
    form = note.get("form") or default_form(node, expected)
    if form == "record":
        return _record(node, where, note["class"])
    if form == "result":
        kind = result_classes().get(note["class"]) if "class" in note else class_for(node)
        if kind is None:
            raise _unknown_class(note["class"], where)
        try:
            return _result(kind, node, where)
        except ValueError:
            if note or "class" in node.attributes:
                raise
            form = "dict"  # a list of the user's own, whose names happen to be a result's
    if node.strings("class") not in (None, ["AsIs"], ["list"]) or "dim" in node.attributes:
        raise _foreign(node, where)
    names = node.names
    items: dict[str | int, Any] = {}
    for position, (name, child) in enumerate(zip(names, node.values, strict=True)):
        if name in items:
            warn(f"{where}: the name {name!r} is repeated, so element {position} has its position as key.", UserWarning)
        place = f"{where}${name}" if name else f"{where}[[{position + 1}]]"
        try:
            items[name if name and name not in items else position] = python_value(child, place)
        except UnreadableObject as error:
            warn_left_out(error, "it")
    if form == "dict" or any(names):
        return items
    in_order = [items.get(position) for position in range(len(names))]
    return tuple(in_order) if form == "tuple" else in_order


def _unknown_class(name: str, where: str) -> UnreadableObject:
    return UnreadableObject(f"{where}: is a {name!r:.60}, unknown to this release; upgrade bayesgof-py.")


def _record(node: RNode, where: str, name: str) -> Any:
    if (kind := record_class(name)) is None:
        raise _unknown_class(name, where)
    record = {key: _value(part, f"{where}${key}", ANYTHING) for key, part in zip(node.names, node.values, strict=True)}
    try:
        return kind.from_record(record)
    except KeyError as error:
        raise UnreadableObject(f"{where}: is a {name} without {error}; save the whole result.") from None


def _result(kind: type[RList], node: RNode, where: str) -> RList:
    types, fields = field_types(kind), {}
    for part in filter(None, (noted_extra(node), node)):
        for name, child in zip(part.strings("names") or (), part.values, strict=True):
            if (field := name.replace(".", "_")) not in types:
                warn(f"{where}: {kind.__name__} has no field {name!r}, which was left out.", UserWarning)
                continue
            fields[field] = value = _value(child, f"{where}${name}", types[field])
            if not _fits(value, types[field]):
                raise UnreadableObject(f"{where}: its field {name} holds a {type(value).__name__}; save it again.")
    if lacking := required_fields(kind, fields):
        raise UnreadableObject(f"{where}: is a {kind.r_class or kind.__name__} without {lacking[0]}; save all of it.")
    return kind(**dict.fromkeys(absent_fields(kind, fields)), **fields)


def _fits(value: Any, expected: Expected) -> bool:
    """Whether a value is broadly what its field holds: a table, text, a list or numbers."""
    alike = (int | float | np.ndarray | tuple | list, RList, Mapping)
    return any(
        kind is Any
        or not isinstance(kind, type)
        or isinstance(value, kind)
        or any(issubclass(kind, sort) and isinstance(value, sort) for sort in alike)
        for kind in expected
    )
