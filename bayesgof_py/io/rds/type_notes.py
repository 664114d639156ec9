"""Which Python type an R object becomes, and the notes that we leave in a file where that is not enough.

R cannot tell a number from a vector of one, or a tuple from a list. A value that would not come back as it went gets
a note in its `comment` attribute, which R keeps and never prints.
"""

import dataclasses
import functools
import importlib
import json
import types
import typing
from typing import Any

import numpy as np
import pandas as pd

from bayesgof_py.io.rds.nodes import RNode
from bayesgof_py.rbase import NamedVector, RList

FORMAT_VERSION = 1
_PACKAGES = ("bayesgof_py", "predinf")
_STAMP = "bayesgof-py format "

Expected = frozenset[Any]
ANYTHING: Expected = frozenset()


def add_note(node: RNode, note: dict[str, Any], extra: RNode | None = None) -> RNode:
    """Attach a note, and perhaps a list of values that R has no field for."""
    if note:
        texts = [f"{_STAMP}{FORMAT_VERSION}", json.dumps(note)]
        node.attributes["comment"] = RNode("character", texts, {} if extra is None else {"extra": extra})
    return node


def read_note(node: RNode, where: str) -> dict[str, Any]:
    """Our note on an object; empty if it has none."""
    texts = node.strings("comment")
    if not texts or not texts[0].startswith(_STAMP):
        return {}
    version = texts[0].removeprefix(_STAMP)
    if version not in map(str, range(1, FORMAT_VERSION + 1)):
        raise ValueError(
            f"{where}: was saved in format {version:.20}, and this release reads up to format {FORMAT_VERSION}; "
            "upgrade bayesgof-py."
        )
    try:
        return dict(json.loads(texts[1]))
    except (IndexError, TypeError, ValueError, RecursionError):
        raise ValueError(f"{where}: its comment attribute is damaged; in R, set comment(x) <- NULL.") from None


def noted_extra(node: RNode) -> RNode | None:
    """The list of values that `add_note` attached."""
    return node.attributes["comment"].attributes.get("extra") if "comment" in node.attributes else None


@functools.cache
def _import_results() -> None:
    """The packages load their exports on first use, and a class is known only once it is loaded."""
    for package in map(importlib.import_module, _PACKAGES):
        for name in package.__all__:
            if name[0].isupper() and "_" not in name:
                getattr(package, name)


def result_classes() -> dict[str, type[RList]]:
    """Both packages' result classes. Files store these names, so a class that is renamed must keep its old one here."""
    _import_results()
    found, waiting = {}, RList.__subclasses__()
    while waiting:
        kind = waiting.pop()
        waiting += kind.__subclasses__()
        if kind.r_fields and kind.__module__.partition(".")[0] in _PACKAGES:
            found[kind.__name__] = kind
    return found


def record_class(name: str) -> Any:
    """The public class of this name that stores itself, or None.

    Such a class has ``to_record()``, which gives a dict of plain data, and the class method ``from_record(record)``.
    R sees the dict as a named list.
    """
    kinds = (getattr(package, name) for package in map(importlib.import_module, _PACKAGES) if name in package.__all__)
    return next((kind for kind in kinds if isinstance(kind, type) and hasattr(kind, "from_record")), None)


def field_types(kind: type[RList]) -> dict[str, Expected]:
    """The types that each field of a result may have."""
    hints = typing.get_type_hints(kind)

    def alternatives(hint: Any) -> Expected:
        is_union = typing.get_origin(hint) in (typing.Union, types.UnionType)
        return frozenset(typing.get_origin(one) or one for one in (typing.get_args(hint) if is_union else [hint]))

    return {field.name: alternatives(hints[field.name]) for field in _fields(kind)}


def _fields(kind: Any) -> list[Any]:
    return [field for field in dataclasses.fields(kind) if field.init]


def absent_fields(kind: type[RList], present: Any) -> list[str]:
    """The fields without a default that are not among these Python names."""
    return [
        field.name
        for field in _fields(kind)
        if field.name not in present and field.default is field.default_factory is dataclasses.MISSING
    ]


def required_fields(kind: type[RList], present: Any) -> list[str]:
    """Those of the absent fields that R always has."""
    return [name for name in kind.r_fields if name.replace(".", "_") in absent_fields(kind, present)]


def class_for(node: RNode) -> type[RList] | None:
    """The result class of a list made in R: by its S3 class, or, for a plain list, by the names of its fields."""
    names = node.strings("names") or []
    r_classes: list[str | None] = [*(node.strings("class") or ())] or [None]
    if r_classes == ["PostPD"]:  # rPPD.ds gives some of its results this class, which has no methods
        r_classes = [None]
    if node.kind != "list" or not names or node.is_frame:
        return None
    present = [name.replace(".", "_") for name in names]
    kinds = [kind for kind in result_classes().values() if kind.r_class in r_classes]
    fitting = [kind for kind in kinds if set(names) <= set(kind.r_fields) and not required_fields(kind, present)]
    # A classed list is its class's even with odd fields, so that reading it can say what is wrong.
    candidates = fitting if fitting or r_classes == [None] else kinds
    return min(candidates, key=lambda kind: len(kind.r_fields), default=None)


def default_form(node: RNode, expected: Expected) -> str:
    """What a vector or a list becomes without a note, in a field that may have the `expected` types."""
    named = "names" in node.attributes
    if node.kind == "list":
        return "result" if class_for(node) else "dict" if named else "tuple" if tuple in expected else "list"
    if len(node.values) == 1 and expected & {float, int, bool, str} and not (named and NamedVector in expected):
        return "scalar"
    if "dim" in node.attributes and len(node.attributes["dim"].values) > 1:
        if NamedVector in expected and np.count_nonzero(node.attributes["dim"].values != 1) <= 1:
            return "named"
        return "matrix" if "dimnames" in node.attributes and np.ndarray not in expected else "array"
    is_numeric = node.kind in ("double", "integer") and "levels" not in node.attributes
    if NamedVector in expected and is_numeric and (named or np.ndarray not in expected):
        return "named"
    if tuple in expected:
        return "tuple"
    if named and pd.Series in expected:
        return "series"
    if np.ndarray in expected:
        return "array"
    if named or "dimnames" in node.attributes:
        return "named" if is_numeric and set(node.classes) <= {"table", "xtabs"} else "series"
    return "scalar" if len(node.values) == 1 and "levels" not in node.attributes else "array"
