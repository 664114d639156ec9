"""R's arguments as Python values, and results in the form that r/connection.R reads. Only data passes either way."""

import dataclasses
import functools
import struct
from typing import Any

import numpy as np
import pandas as pd

import bayesgof_py
from bayesgof_py.io.rds import rfile
from bayesgof_py.io.rds.from_r import python_value
from bayesgof_py.io.rds.nodes import RNode, texts
from bayesgof_py.io.rds.streams import MISSING_DOUBLE, MISSING_INTEGER
from bayesgof_py.io.rds.to_r import r_node
from bayesgof_py.io.rds.type_notes import class_for
from bayesgof_py.io.rds.vectors import VECTOR_KINDS, elements
from bayesgof_py.migrate.engine.exports import r_name
from bayesgof_py.rbase.result import RList

_KINDS = {kind: code for code, kind in enumerate(("NULL", "logical", "integer", "double", "character", "list"), 1)}
# Fields that the port adds to the result of a call that R can make too, which must have R's fields alone.
_UNSHOWN = ("converged", "rejected", "unstable", "has_labels", "index", "columns")


def argument(node: RNode, name: str) -> Any:
    """An argument without its names, since R pairs by position. A vector of one is a Python number or text."""
    if node.kind == "NULL":
        return None
    if node.is_frame:
        return _frame(node, name)
    if class_for(node):
        return python_value(node, name)
    if node.kind == "list":
        items = [argument(item, name) for item in node.values]
        return (
            dict(zip(node.names, items, strict=True))
            if all(node.names) and len(set(node.names)) == len(items)
            else items
        )
    if node.kind not in VECTOR_KINDS:
        raise ValueError(f"{name}: is an R {node.kind}; pass numbers, text or a data frame.")
    if len(node.values) == 1 and not node.attributes.keys() - {"names"}:
        return _scalar(node.values[0])
    values = elements(node, name, None)
    if "dim" in node.attributes and len(shape := node.attributes["dim"].values) > 1:
        return np.asarray(values).reshape(shape, order="F")
    return values.tolist() if node.kind == "character" else values


def _scalar(value: Any) -> Any:
    if value is None or value is np.ma.masked:
        return np.nan
    value = value if isinstance(value, str) else value.item()
    # R writes 3 for a count or a seed, and stores a double.
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) <= 2**53 else value


def _frame(node: RNode, name: str) -> pd.DataFrame:
    if not all(column.kind in VECTOR_KINDS and "dim" not in column.attributes for column in node.values):
        return python_value(node, name).reset_index(drop=True)
    frame = pd.DataFrame(dict(enumerate(elements(column, name, None) for column in node.values)), copy=False)
    frame.columns = node.names
    return frame


@functools.lru_cache(maxsize=8)
def fit(serialised: bytes, name: str) -> Any:
    """A fit, whoever made or edited it. A loop passes the same one again and again, and converts it once."""
    node = rfile.parse(serialised, name)
    assert isinstance(node, RNode)
    if node.kind != "list" or "fam" not in node.names:
        raise ValueError(f"{name}: is not a fit; pass the result of DS_prior.")
    known = {r_name(field.name) for field in dataclasses.fields(bayesgof_py.DSPrior)}
    fields = {field: part for field, part in zip(node.names, node.values, strict=True) if field in known}
    if "obs.data" in fields:
        observed = argument(fields["obs.data"], name)
        is_table = isinstance(observed, pd.DataFrame)
        fields["obs.data"] = r_node(observed if is_table else np.ravel(observed, order="F").astype(float), name)
    note = {"comment": node.attributes["comment"]} if "comment" in node.attributes else {}
    return python_value(
        RNode("list", [*fields.values()], {"names": texts(*fields), "class": texts("DS_GF"), **note}), name
    )


def result(value: Any) -> RNode:
    """A result as an R object. The port's own fields follow R's, where they say something."""
    if type(value) is np.ndarray and value.dtype == float and value.ndim == 1:
        return RNode("double", value)
    if isinstance(value, float):
        return RNode("double", np.array([value]))
    if not isinstance(value, RList):
        return _without_notes(r_node(value, "the result"))
    fields = dict(value.items())
    for field in dataclasses.fields(value):  # type: ignore[arg-type]
        if field.init and r_name(field.name) not in fields and field.name not in _UNSHOWN:
            extra = getattr(value, field.name)
            if (
                extra is not None
                and not isinstance(extra, pd.Index)
                and not np.array_equal(extra, np.asarray(field.default))
            ):
                fields[r_name(field.name)] = extra
    node = RNode("list", [*map(result, fields.values())], {"names": texts(*fields)})
    if value.r_class is not None:
        node.attributes["class"] = texts(value.r_class)
    if not getattr(value, "converged", True):  # kept where R does not look, and where readRDS does
        node.attributes["comment"] = r_node(value, "the result").attributes["comment"]
    return node


def _without_notes(node: RNode) -> RNode:
    """Notes on Python's types serve a file. R's `str` and `identical` would see them."""
    node.attributes.pop("comment", None)
    for part in node.values if node.kind == "list" else ():
        _without_notes(part)
    return node


def packed(node: RNode) -> bytes:
    """An object as three runs: of integers, doubles and text. R's `unserialize` would accept code as well.

    Each object puts its kind, its length and the number of its attributes among the integers.
    """
    integers: list[bytes] = []
    doubles: list[bytes] = []
    strings: list[str] = []

    def add(node: RNode) -> None:
        integers.append(struct.pack("<3i", _KINDS[node.kind], len(node.values), len(node.attributes)))
        if node.kind == "double":
            doubles.append(np.where(np.isnan(node.values), MISSING_DOUBLE, node.values).astype("<f8").tobytes())
        elif node.kind == "character":
            integers.append(struct.pack(f"<{len(node.values)}i", *(text is None for text in node.values)))
            strings.extend(text or "" for text in node.values)
        elif node.kind == "list":
            for part in node.values:
                add(part)
        elif node.kind != "NULL":
            integers.append(np.ma.filled(node.values, MISSING_INTEGER).astype("<i4").tobytes())
        for name, attribute in node.attributes.items():
            strings.append(name)
            add(attribute)

    add(node)
    text = "".join(string.replace("\0", "") + "\0" for string in strings).encode(errors="replace")
    runs = b"".join(integers), b"".join(doubles), text
    return b"".join((struct.pack("<4d", len(runs[0]) / 4, len(runs[1]) / 8, len(text), len(strings)), *runs))
