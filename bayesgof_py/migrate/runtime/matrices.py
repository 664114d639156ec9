"""Matrices, and the dimensions and names that they share with data frames."""

from typing import Any

import numpy as np
import pandas as pd

from bayesgof_py.migrate.runtime.arithmetic import binary
from bayesgof_py.migrate.runtime.columns import as_array, row_labels
from bayesgof_py.migrate.runtime.indexing import index, set_index, take
from bayesgof_py.migrate.runtime.values import (
    NA,
    Frame,
    Named,
    Names,
    Vector,
    as_vector,
    build,
    coerce,
    floats,
    make,
    number,
    simplify,
    strings,
    widest,
)
from bayesgof_py.migrate.runtime.vectors import length, list_, setNames
from bayesgof_py.rbase.conditions import warn

__all__ = ["NCOL", "NROW", "as_matrix", "colnames", "crossprod", "det", "diag", "dim", "dimnames", "is_matrix"]
__all__ += [
    "matrix",
    "ncol",
    "nrow",
    "rownames",
    "set_colnames",
    "set_diag",
    "set_dim",
    "set_dimnames",
    "set_rownames",
    "solve",
    "t",
]


def _shape(x: Any) -> Any:
    return x.shape if isinstance(x, pd.DataFrame) else as_vector(x).dim


def _dimnames(rows: Names | None, columns: Names | None) -> Any:
    return (rows or None, columns or None) if rows or columns else None


def _labels(x: Any) -> Any:
    if isinstance(x, pd.DataFrame):
        return row_labels(x), tuple(x.columns)
    return as_vector(x).dimnames or (as_vector(x).names if as_vector(x).r_class == "table" else None, None)


def matrix(data: Any = NA, nrow: Any = None, ncol: Any = None, byrow: Any = False, dimnames: Any = None) -> Vector:
    cells = as_vector(data)
    if nrow is None:
        columns = 1 if ncol is None else int(number(ncol))
        rows = -(-len(cells) // max(columns, 1))
    else:
        rows = int(number(nrow))
        columns = -(-len(cells) // max(rows, 1)) if ncol is None else int(number(ncol))
    if len(cells) > 1 and (rows * columns) % len(cells):
        warn(f"matrix: {len(cells)} values do not fill {rows} rows and {columns} columns evenly", UserWarning)
    places = np.arange(rows * columns) % max(1, len(cells))
    source = Vector(cells.values, cells.kind) if cells.levels is None else build(strings(cells), "character")
    filled = take(source, places.reshape(rows, columns).ravel("F") if byrow else places)
    return set_dimnames(filled.but(dim=(rows, columns)), dimnames)


def as_matrix(x: Any) -> Vector:
    cells = as_array(x)
    return cells if cells.dim else matrix(cells).but(dimnames=_dimnames(cells.names, None))


def is_matrix(x: Any) -> bool:
    return as_vector(x).dim is not None


def dim(x: Any) -> Any:
    if _shape(x) is None:
        return length(x) if as_vector(x).r_class == "table" else None
    return make(_shape(x), "integer")


def nrow(x: Any) -> Any:
    return index(dim(x), 1)


def ncol(x: Any) -> Any:
    return index(dim(x), 2)


def NROW(x: Any) -> Any:
    return nrow(x) if _shape(x) else length(x)


def NCOL(x: Any) -> Any:
    return ncol(x) if _shape(x) else length(1)


def rownames(x: Any) -> Any:
    return _labels(x)[0] and make(_labels(x)[0], "character")


def colnames(x: Any) -> Any:
    return _labels(x)[1] and make(_labels(x)[1], "character")


def dimnames(x: Any) -> Any:
    return list_(rownames(x), colnames(x)) if any(_labels(x)) else None


def set_dim(x: Any, value: Any) -> Any:
    shape = None if value is None else tuple(map(int, floats(value)))
    if shape is not None and len(shape) != 2:
        raise NotImplementedError("dim: only two dimensions are supported.")
    if shape is not None and shape[0] * shape[1] != length(x):
        raise ValueError(f"dim: {shape[0]} by {shape[1]} does not match the length, {length(x)}.")
    return simplify(as_vector(x).but(dim=shape, names=None, dimnames=None))


def _set_labels(x: Any, axis: int, value: Any) -> Any:
    labels = tuple(strings(value)) or None
    if _shape(x) is None or (labels and len(labels) != _shape(x)[axis]):
        raise ValueError(f"{length(value)} names do not fit the dimensions {_shape(x)}.")
    if not isinstance(x, pd.DataFrame):
        rows, columns = _labels(x)
        return as_vector(x).but(dimnames=_dimnames(*((rows, labels) if axis else (labels, columns))))
    if axis:
        return setNames(x, value)
    if labels and len(set(labels)) < len(labels):
        raise ValueError("duplicate row names are not allowed.")
    return Frame(x.set_axis(list(labels)) if labels else x.reset_index(drop=True))


def set_rownames(x: Any, value: Any) -> Any:
    return _set_labels(x, 0, value)


def set_colnames(x: Any, value: Any) -> Any:
    return _set_labels(x, 1, value)


def set_dimnames(x: Any, value: Any) -> Any:
    rows, columns = [*as_vector(value), None, None][:2]
    return set_colnames(set_rownames(x, rows), columns)


def t(x: Any) -> Vector:
    cells = as_matrix(x)
    if (source := as_vector(x)).r_class == "table" and source.dim is None:
        cells = cells.but(r_class="table", headings=(*(source.headings or [""]), ""))
    rows, columns = _shape(cells)
    return cells.but(
        values=cells.values.reshape(columns, rows).ravel("F"),
        dim=(columns, rows),
        dimnames=cells.dimnames and cells.dimnames[::-1],
        headings=cells.headings and cells.headings[::-1],
    )


def bind_columns(given: list[Named]) -> Vector | None:
    """`cbind` of vectors and matrices."""
    parts = [(name, as_vector(value)) for name, value in given if value is not None]
    if not parts:
        return None
    heights = {part.dim[0] for _, part in parts if part.dim}
    if len(heights) > 1:
        raise ValueError(f"the matrices to bind differ in size: {sorted(heights)}.")
    rows = heights.pop() if heights else max(len(part) for _, part in parts)
    kind, row_names, blocks = widest(part for _, part in parts), None, []
    column_names: list[str | None] = []
    for name, part in parts:
        if part.dim:
            row_names = row_names or _labels(part)[0]
            column_names += _labels(part)[1] or [""] * part.dim[1]
            blocks.append(coerce(part, kind))
        elif len(part) or not rows:
            if len(part) and rows % len(part):
                warn(f"{len(part)} values do not fill {rows} places evenly", UserWarning)
            column_names.append(name)
            blocks.append(np.resize(coerce(part, kind), rows))
    row_names = row_names or next((part.names for _, part in parts if part.names and len(part) == rows), None)
    names = _dimnames(row_names, tuple(column_names) if any(column_names) else None)
    return Vector(np.concatenate(blocks), kind, dim=(rows, len(column_names)), dimnames=names)


def _grid(x: Any) -> Any:
    cells = as_matrix(x)
    return floats(cells).reshape(_shape(cells), order="F")


def diag(x: Any = 1, nrow: Any = None) -> Any:
    if is_matrix(x):
        rows, columns = _labels(x)
        return make(np.diag(_grid(x)), as_vector(x).kind, rows if rows == columns else None)
    values = floats(x)
    if nrow is None and len(values) == 1:
        values, nrow = np.ones(1), values[0]
    cells = np.diag(values if nrow is None else np.resize(values, int(number(nrow))))
    names = as_vector(x).names if nrow is None else None
    return build(cells, dim=cells.shape, dimnames=_dimnames(names, names))


def set_diag(x: Any, value: Any) -> Any:
    rows, columns = _shape(x)
    return set_index(x, np.arange(min(rows, columns)) * (rows + 1) + 1, value=value)


def crossprod(x: Any, y: Any = None) -> Any:
    return binary("%*%", t(x), as_matrix(x if y is None else y))


def det(x: Any) -> Any:
    return make(np.linalg.det(_grid(x)))


def solve(a: Any, b: Any = None) -> Any:
    left = _grid(a)
    if np.linalg.cond(left, 1) > 1 / np.finfo(float).eps:
        raise ValueError("solve: the system is computationally singular.")
    cells = np.linalg.solve(left, np.eye(len(left)) if b is None else _grid(b))
    rows, columns = _labels(as_matrix(a))
    if b is not None and not is_matrix(b):
        return make(cells, names=columns)
    return build(cells, dim=cells.shape, dimnames=_dimnames(columns, rows if b is None else _labels(b)[1]))
