"""Matrices, and the dimensions and names that they share with data frames."""

from typing import Any

import numpy as np
import pandas as pd

from bayesgof_py.migrate.runtime.arithmetic import binary
from bayesgof_py.migrate.runtime.columns import as_array, row_labels
from bayesgof_py.migrate.runtime.errors import BoundsError, RError, unsupported
from bayesgof_py.migrate.runtime.indexing import index, set_index, take
from bayesgof_py.migrate.runtime.values import (
    KINDS,
    NA,
    Frame,
    Named,
    Names,
    Vector,
    as_vector,
    build,
    coerce,
    count,
    floats,
    make,
    number,
    simplify,
    strings,
    widest,
)
from bayesgof_py.migrate.runtime.vectors import length, setNames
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
    return as_vector(x).dimnames or (as_vector(x).names if as_vector(x).is_one_way() else None, None)


def matrix(data: Any = NA, nrow: Any = None, ncol: Any = None, byrow: Any = False, dimnames: Any = None) -> Vector:
    cells = as_vector(data)
    if nrow is None:
        columns = 1 if ncol is None else count(ncol)
        rows = -(-len(cells) // max(columns, 1))
    else:
        rows = count(nrow)
        columns = -(-len(cells) // max(rows, 1)) if ncol is None else count(ncol)
    if not rows * columns and (len(cells) > 1 or (len(cells) and (nrow is None or ncol is None))):
        raise unsupported("matrix: data for a matrix with no cells is not supported")
    if len(cells) > 1 and (rows * columns) % len(cells):
        warn(f"matrix: {len(cells)} values do not fill {rows} rows and {columns} columns evenly", UserWarning)
    places = np.arange(rows * columns) % max(1, len(cells))
    source = Vector(cells.values, cells.kind) if cells.levels is None else build(strings(cells), "character")
    filled = take(source, places.reshape(rows, columns).ravel("F") if byrow else places)
    return set_dimnames(filled.but(dim=(rows, columns)), dimnames)


def as_matrix(x: Any) -> Vector:
    if x is None:
        raise RError("NULL cannot be a matrix.")
    cells = as_array(x)
    return cells if cells.dim else matrix(cells).but(dimnames=_dimnames(cells.names, None))


def is_matrix(x: Any) -> bool:
    return as_vector(x).dim is not None


def dim(x: Any) -> Any:
    if _shape(x) is None:
        return length(x) if as_vector(x).is_one_way() else None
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
    if as_vector(x).is_one_way():
        raise BoundsError("colnames: a one-way table has no columns.")
    return _labels(x)[1] and make(_labels(x)[1], "character")


def dimnames(x: Any) -> Any:
    sides = [rownames(x)] if as_vector(x).is_one_way() else [rownames(x), colnames(x)]
    return build(sides, "list", as_vector(x).headings or None) if any(_labels(x)) else None


def set_dim(x: Any, value: Any) -> Any:
    if as_vector(value).kind in KINDS[3:]:
        raise unsupported("dim<-: is supported with numbers")
    shape = None if value is None else tuple(map(int, floats(value)))
    if x is None or isinstance(x, pd.DataFrame) or as_vector(x).r_class or as_vector(x).is_one_way():
        raise unsupported("dim<-: is supported for a vector or a matrix")
    if shape is None and not is_matrix(x):
        return x
    if shape is not None and len(shape) != 2:
        raise unsupported("dim<-: only two dimensions are supported.")
    if shape is not None and shape[0] * shape[1] != length(x):
        raise RError(f"dim: {shape[0]} by {shape[1]} does not match the length, {length(x)}.")
    return simplify(as_vector(x).but(dim=shape, names=None, dimnames=None))


def _set_labels(x: Any, axis: int, value: Any) -> Any:
    labels = tuple(strings(value)) or None
    if _shape(x) is None and value is None and x is not None:
        return x
    if (
        as_vector(x).is_one_way()
        or as_vector(value).kind == "list"
        or (isinstance(x, pd.DataFrame) and axis and len(labels or ()) != x.shape[1])
    ):
        raise unsupported("names for a one-way table, from a list, or for only some columns are not supported")
    if _shape(x) is None or (labels and len(labels) != _shape(x)[axis]):
        raise RError(f"{length(value)} names do not fit the dimensions {_shape(x)}.")
    if not isinstance(x, pd.DataFrame):
        rows, columns = _labels(x)
        return as_vector(x).but(dimnames=_dimnames(*((rows, labels) if axis else (labels, columns))))
    if axis:
        return setNames(x, value)
    if labels and len(set(labels)) < len(labels):
        raise RError("duplicate row names are not allowed.")
    return Frame(x.set_axis(list(labels)) if labels else x.reset_index(drop=True))


def set_rownames(x: Any, value: Any) -> Any:
    return _set_labels(x, 0, value)


def set_colnames(x: Any, value: Any) -> Any:
    return _set_labels(x, 1, value)


def set_dimnames(x: Any, value: Any) -> Any:
    sides = as_vector(value)
    if value is not None and (sides.kind != "list" or len(sides) > 2):
        raise RError("dimnames: must be a list of the row names and the column names.")
    rows, columns = [*sides, None, None][:2]
    labelled = set_colnames(set_rownames(x, rows), columns)
    return labelled.but(headings=sides.names) if isinstance(labelled, Vector) else labelled


def t(x: Any) -> Vector:
    cells = as_matrix(x)
    if (source := as_vector(x)).is_one_way() and source.headings:
        cells = cells.but(r_class=source.r_class, headings=(*source.headings, ""))
    cells = cells.but(extras=source.extras)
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
    if len(parts) < len(given) and not any(len(part) for _, part in parts):
        raise unsupported("binding NULL to empty vectors is not supported")
    heights = {part.dim[0] for _, part in parts if part.dim}
    if len(heights) > 1:
        raise RError(f"the matrices to bind differ in size: {sorted(heights)}.")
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


def _finite_grid(x: Any) -> Any:
    if not np.isfinite(cells := _grid(x)).all():
        raise unsupported("linear algebra is supported for finite numbers")
    return cells


def diag(x: Any = 1, nrow: Any = None) -> Any:
    if is_matrix(x):
        rows, columns = _labels(x)
        return make(np.diag(_grid(x)), as_vector(x).kind, rows if rows == columns else None)
    values, kind = floats(x), as_vector(x).kind
    if nrow is None and len(values) == 1:
        values, nrow, kind = np.ones(1), count(values[0]), "double"
    cells = np.diag(values if nrow is None else np.resize(values, int(number(nrow))))
    return build(cells, kind, dim=cells.shape)


def set_diag(x: Any, value: Any) -> Any:
    rows, columns = _shape(x)
    return set_index(x, np.arange(min(rows, columns)) * (rows + 1) + 1, value=value)


def crossprod(x: Any, y: Any = None) -> Any:
    if isinstance(x, pd.DataFrame) or isinstance(y, pd.DataFrame) or (y is not None and NROW(x) != NROW(y)):
        raise unsupported("crossprod: is supported for vectors and matrices with the same number of rows")
    return binary("%*%", t(x), as_matrix(x if y is None else y))


def det(x: Any) -> Any:
    if not is_matrix(x) or len(set(_shape(x))) > 1:
        raise RError("det: needs a square matrix.")
    return make(np.linalg.det(_finite_grid(x)))


def solve(a: Any, b: Any = None) -> Any:
    left = _finite_grid(a)
    if np.linalg.cond(left, 1) > 1 / np.finfo(float).eps:
        raise RError("solve: the system is computationally singular.")
    cells = np.linalg.solve(left, np.eye(len(left)) if b is None else _grid(b))
    rows, columns = _labels(as_matrix(a))
    if b is not None and not is_matrix(b):
        return make(cells, names=columns)
    return build(cells, dim=cells.shape, dimnames=_dimnames(columns, rows if b is None else _labels(b)[1]))
