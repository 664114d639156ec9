"""`readRDS`, `saveRDS`, `load` and `save` for translated scripts.

`bayesgof_py.readRDS` gives the values that suit Python, such as a DataFrame for a matrix with names. A translated
script needs R's own: there a matrix must stay a matrix, and a table a table.
"""

from typing import Any

import numpy as np

from bayesgof_py.io.files import FilePath, as_path, read_bytes, replacing
from bayesgof_py.io.rds import rfile
from bayesgof_py.io.rds.from_r import python_value
from bayesgof_py.io.rds.rfile import RNode
from bayesgof_py.io.rds.to_r import r_node
from bayesgof_py.io.rds.type_notes import class_for, read_note
from bayesgof_py.io.rds.xdr import rdata_bytes, rds_bytes
from bayesgof_py.migrate.runtime.errors import RError, unsupported
from bayesgof_py.migrate.runtime.values import (
    KINDS,
    NOT_AVAILABLE,
    Named,
    Opaque,
    Vector,
    as_vector,
    make,
    missing,
    strings,
    vec,
)
from bayesgof_py.migrate.runtime.vectors import class_

__all__ = ["load", "readRDS", "save", "saveRDS"]

_PLAIN_ATTRIBUTES = {"names", "dim", "dimnames", "levels", "class"}
_EXTRAS = ("na.action", "scaled:center", "scaled:scale")


def _names(node: RNode | None) -> Any:
    return None if node is None or node.kind == "NULL" else tuple(node.values)


def _value(node: RNode, source: str) -> Any:
    r_class, attributes = node.strings("class"), node.attributes
    shape = tuple(map(int, attributes["dim"].values)) if "dim" in attributes else ()
    known_class = r_class in (None, ["factor"], ["table"], ["omit"], ["summaryDefault", "table"])
    is_plain = node.kind in KINDS and known_class and attributes.keys() <= {*_PLAIN_ATTRIBUTES, *_EXTRAS}
    if node.kind == "NULL" or node.is_frame or read_note(node, source) or (node.kind == "list" and class_for(node)):
        return vec(python_value(node, source))
    if not is_plain or len(shape) > 2:
        raise unsupported(f"{source}: holds an object of class {(r_class or [node.kind])[0]}, with attributes we lack")
    if node.kind == "list":
        values: Any = [_value(item, source) for item in node.values]
    elif node.kind == "character":
        values = node.values
    else:
        with np.errstate(invalid="ignore"):  # adding zero makes R's signalling NA a quiet one
            values = np.ma.filled(node.values.astype(float), NOT_AVAILABLE) + 0.0
    sides = attributes.get("dimnames", RNode("list"))
    dimnames = tuple(map(_names, sides.values))
    return make(
        values,
        node.kind,
        dimnames[0] if len(dimnames) == 1 else _names(attributes.get("names")),
        **({"dim": shape, "dimnames": dimnames or None} if len(shape) == 2 else {}),
        levels=_names(attributes.get("levels")),
        r_class=None if r_class in (None, ["factor"]) else r_class[0],
        headings=_names(sides.attributes.get("names")) or (() if len(shape) == 1 else None),
        extras=tuple(Named(name, _value(part, source)) for name, part in attributes.items() if name in _EXTRAS) or None,
    )


def _texts(texts: Any) -> RNode:
    return RNode("NULL") if texts is None else RNode("character", list(texts))


def _node(value: Any) -> RNode:
    if callable(value) or isinstance(value, Opaque):
        raise unsupported("saving a function, a time or a condition is not supported")
    if not isinstance(value, Vector | int | float):
        return r_node(value, "object")
    vector = as_vector(value)
    if vector.kind in KINDS[:2]:
        values: Any = np.ma.array(np.nan_to_num(vector.values).astype(np.int32), mask=missing(vector))
    else:
        values = list(map(_node, vector)) if vector.kind == "list" else vector.values
    node, is_table = RNode(vector.kind, list(values) if vector.kind == "character" else values), vector.is_one_way()
    if vector.dim or is_table:
        node.attributes["dim"] = RNode("integer", np.array(vector.dim or [len(vector)], dtype=np.int32))
    if vector.dimnames or is_table:
        headings = {"names": _texts(vector.headings)} if vector.headings else {}
        node.attributes["dimnames"] = RNode("list", list(map(_texts, vector.dimnames or [vector.names])), headings)
    elif vector.names:
        node.attributes["names"] = _texts(vector.names)
    if vector.levels is not None:
        node.attributes["levels"] = _texts(vector.levels)
    if vector.r_class or vector.levels is not None:
        node.attributes["class"] = _texts(strings(class_(vector)))
    node.attributes |= {name: _node(part) for name, part in vector.extras or ()}
    return node


def readRDS(file: FilePath) -> Any:
    """The object in an .rds file, as a value of `bayesgof_py.migrate.runtime` or one of the packages' results."""
    path = as_path(file, "file")
    found = rfile.parse(read_bytes(path), path)
    if isinstance(found, dict):
        raise RError(f"{path}: was written by R's save(), not saveRDS().")
    return _value(found, str(path))


def saveRDS(object: Any, file: FilePath) -> None:
    """Save a translated script's value as R would have saved it. The file is replaced all or nothing."""
    content = rds_bytes(_node(vec(object)))
    with replacing(as_path(file, "file")) as output:
        output.write(content)


def load(file: FilePath, *names: str) -> Any:
    """The objects in a file from R's `save`, which must have just these names; for one name, that object."""
    path = as_path(file, "file")
    found = rfile.parse(read_bytes(path), path)
    if not isinstance(found, dict):
        raise RError(f"{path}: was written by R's saveRDS(), not save().")
    if set(found) != set(names):
        raise unsupported(f"{path}: holds {', '.join(found)}, and the script was translated for {', '.join(names)}")
    values = [_value(found[name], str(path)) for name in names]
    return values[0] if len(values) == 1 else values


def save(file: FilePath, /, **objects: Any) -> None:
    """Save values under their R names, as R's `save` does. The file is replaced all or nothing."""
    content = rdata_bytes({name: _node(vec(value)) for name, value in objects.items()})
    with replacing(as_path(file, "file")) as output:
        output.write(content)
