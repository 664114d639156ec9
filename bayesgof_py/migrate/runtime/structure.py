"""`str`: the outline of a vector, a matrix, a list or a data frame."""

import re
from typing import Any

import numpy as np
import pandas as pd

from bayesgof_py.migrate.runtime.arithmetic import signif
from bayesgof_py.migrate.runtime.display import cells_of, pad, width
from bayesgof_py.migrate.runtime.errors import unsupported
from bayesgof_py.migrate.runtime.matrices import dimnames
from bayesgof_py.migrate.runtime.values import Vector, as_vector, build, floats
from bayesgof_py.migrate.runtime.vectors import names
from bayesgof_py.rbase.result import RList

__all__ = ["str_"]

_KINDS = {"logical": "logi", "integer": "int", "double": "num", "character": "chr"}


def _first_cells(vector: Vector, shown: int) -> str:
    part = Vector(vector.values[:shown], vector.kind)
    cells = cells_of(part, 3, quote=True)
    if part.kind == "double":  # R formats them alike, and then drops the zeros that this added
        cells = [re.sub(r"\.0+(?=e|$)|(\.\d*[1-9])0+$", r"\1", cell) for cell in cells]
    return " ".join(cells + ["..."] * (len(vector) > shown))


def _count_shown(vector: Vector) -> int:
    """R shows more numbers when they are short."""
    if vector.kind != "double":
        return {"logical": 6, "integer": 10, "character": 4}[vector.kind]
    first = vector.values[:10]
    sizes = abs(first[~np.isnan(first) & (first != 0)])
    short = ((sizes > 1e-10) & (sizes < 1e10)).all() and (abs(sizes - floats(signif(sizes, 3))) <= 9e-16 * sizes).all()
    return 10 if short else 5


def _factor(vector: Vector) -> str:
    levels = cells_of(build(vector.levels, "character"), 3, quote=True)
    ends = np.cumsum([len(level) + 1 for level in levels])
    shown = len(levels) if len(levels) <= 1 or ends[-1] <= 13 else int(np.argmax(ends > 13)) + 1
    listed = " " * bool(levels) + ",".join(levels[:shown] + [".."] * (shown < len(levels)))
    return f" Factor w/ {len(levels)} level{'s' * (len(levels) != 1)}{listed}: {_first_cells(vector, 10)}"


def _attribute(name: str, value: Any, indent: str) -> list[str]:
    first, *rest = _outline(value, f"{indent} ..")
    return [f'{indent}- attr(*, "{name}")={first}', *rest]


def _items(vector: Vector, indent: str, in_frame: bool) -> list[str]:
    names = ["NA" if name is None else name for name in vector.names or [""] * len(vector)]
    size, lines = max(map(width, names), default=0), []
    for name, item in zip(names, vector, strict=True):
        first, *rest = _outline(item, f"{indent} ..", in_frame)
        lines += [f"{indent}$ {pad(name, size, left=True)}:{first}", *rest]
    return lines


def _outline(x: Any, indent: str = " ", in_frame: bool = False) -> list[str]:
    if x is None:
        return [" NULL"]
    vector = as_vector(x)
    if isinstance(x, pd.DataFrame):
        count = x.shape[1]
        title = f"'data.frame':\t{len(x)} obs. of  {count} variable{'s' * (count != 1)}{':' * (count > 0)}"
        return [title, *_items(vector, indent, True)]
    is_special = vector.r_class or vector.extras or vector.headings is not None or callable(x) or isinstance(x, RList)
    if is_special or (vector.kind == "list" and vector.dim) or (vector.levels is not None and vector.names):
        raise unsupported("str: is supported for vectors, factors, matrices, lists and data frames")
    if vector.kind == "list":
        empty = " Named list()" if vector.names is not None else " list()"
        return [f"List of {len(vector)}", *_items(vector, indent, False)] if len(vector) else [empty]
    if vector.levels is not None:
        return [_factor(vector)]
    kind = "Named " * (vector.names is not None) + _KINDS[vector.kind]
    sides = ", ".join(f"1:{side}" if side > 1 else "1" if side else "0 " for side in vector.dim or [len(vector)])
    if not len(vector):
        line = f" {kind}[{sides}] " if vector.dim else f" {kind}(0) "
    else:
        extent = " " if in_frame else f" [{sides}]" if vector.dim or len(vector) > 1 else ""
        line = f" {kind}{extent} {_first_cells(vector, _count_shown(vector))}"
        if vector.kind == "character" and len(line) > 60:
            raise unsupported("str: R shortens long text to fit the line")
    if vector.names is not None:
        return [line, *_attribute("names", names(vector), indent)]
    return [line, *(_attribute("dimnames", dimnames(vector), indent) if vector.dimnames else ())]


def str_(object: Any) -> None:
    print("\n".join(_outline(object)))
