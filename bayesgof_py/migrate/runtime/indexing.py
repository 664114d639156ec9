"""`[ ]`, `[[ ]]` and `$`, read and assigned. Assignment returns the changed value and leaves the original alone."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesgof_py.migrate.runtime.arithmetic import recycle
from bayesgof_py.migrate.runtime.columns import (
    columns_of,
    frame_matrix,
    frame_of,
    has_own_labels,
    make_unique,
    row_labels,
)
from bayesgof_py.migrate.runtime.errors import BoundsError, RError, Stop, unsupported
from bayesgof_py.migrate.runtime.values import (
    KINDS,
    MISSING,
    NA,
    NOT_AVAILABLE,
    SINGLES,
    Frame,
    Names,
    Number,
    Opaque,
    Vector,
    as_vector,
    build,
    coerce,
    count,
    from_column,
    missing,
    simplify,
    strings,
    vec,
    widest,
)
from bayesgof_py.rbase.conditions import warn
from bayesgof_py.rbase.named import NamedVector
from bayesgof_py.rbase.result import RList

__all__ = ["ALL", "field", "index", "item", "replace", "set_field", "set_index", "set_item", "set_length"]

ALL = slice(None)  # an index left empty, as in x[, 1]
ABSENT = -1
Positions = NDArray[np.int64]


def positions(key: Any, size: int, names: Names | None = None, added: list[str] | None = None) -> Positions:
    """Where an R index points, from 0, with ABSENT for NA. Unknown names are appended to `added`, if given."""
    if key is ALL:
        return np.arange(size)
    chosen = as_vector(key)
    if chosen.kind == "list":
        raise RError("a list cannot be an index.")
    if chosen.kind == "character":
        places = {name: place for place, name in reversed(list(enumerate(names or ()))) if name}
        for name in chosen.values if added is not None else ():
            if name not in places:
                places[name] = size + len(added)  # type: ignore[arg-type]
                added.append(name)  # type: ignore[union-attr]
        return np.array([places.get(name, ABSENT) for name in chosen.values], dtype=np.int64)
    if chosen.kind == "logical":
        mask = recycle(chosen.values, max(size, len(chosen))) if len(chosen) else chosen.values
        return np.where(np.isnan(mask), ABSENT, np.arange(len(mask)))[mask != 0]
    whole = np.trunc(chosen.values)
    whole = whole[whole != 0]
    if (whole < 0).any():
        if not (whole < 0).all():
            raise BoundsError("only zeros may be mixed with negative indices.")
        return np.setdiff1d(np.arange(size), -whole - 1)
    return np.where(np.isfinite(whole), whole - 1, ABSENT).astype(np.int64)


def _padded(values: NDArray[Any], size: int) -> NDArray[Any]:
    filler = None if values.dtype == object else NOT_AVAILABLE
    return np.concatenate([values, np.full(size - len(values), filler, dtype=values.dtype)])


def take(vector: Vector, places: Any) -> Vector:
    """The elements at these positions, with their names; NA where there is none."""
    places = np.asarray(places, dtype=np.int64)
    outside = (places < 0) | (places >= len(vector))
    source = _padded(vector.values, len(vector) + 1) if outside.any() else vector.values
    places = np.where(outside, len(vector), places)
    names = (
        None if vector.names is None else tuple(vector.names[p] if p < len(vector) else None for p in places.tolist())
    )
    table = {"r_class": vector.r_class, "headings": vector.headings} if vector.is_one_way() and len(places) > 1 else {}
    table = {"r_class": "table"} if vector.r_class == "summaryDefault" and len(places) > 1 else table
    return Vector(source[places], vector.kind, names, levels=vector.levels, **table)  # type: ignore[arg-type]


def _within(places: Positions, size: int) -> Positions:
    if (places >= size).any():
        raise BoundsError(f"index {places.max() + 1} is out of bounds: there are {size}.")
    return places


def _cells(matrix: Vector, keys: tuple[Any, ...]) -> tuple[Positions, list[Positions]]:
    """The flat positions of `matrix[rows, columns]`, and those along each dimension."""
    if matrix.dim is None or len(keys) != 2:
        raise BoundsError(f"incorrect number of dimensions: {len(keys)} indices.")
    along = []
    for key, size, names in zip(keys, matrix.dim, matrix.dimnames or (None, None), strict=True):
        if key is not ALL and as_vector(key).kind == "logical" and len(as_vector(key)) > size:
            raise BoundsError("a logical index is longer than its dimension.")
        along.append(_within(positions(key, size, names), size))
        if key is not ALL and as_vector(key).kind == "character" and (along[-1] == ABSENT).any():
            raise BoundsError(f"no row or column is named {strings(key)[along[-1] == ABSENT][0]!r}.")
    rows, columns = along[0][None, :], along[1][:, None]
    return np.where((rows < 0) | (columns < 0), ABSENT, rows + matrix.dim[0] * columns).ravel(), along


def _flat(vector: Vector, key: Any, added: list[str] | None = None) -> Positions:
    """The positions for a single index, which for a matrix may be a matrix of (row, column) pairs."""
    if vector.dim and isinstance(key, Vector) and key.dim and key.dim[1] == 2 and key.kind in KINDS[1:3]:
        rows, columns = (positions(part, 0) for part in np.split(key.values, 2))
        return _within(rows, vector.dim[0]) + vector.dim[0] * _within(columns, vector.dim[1])
    return positions(key, len(vector), vector.names, added)


def _check_by_name(x: Any, keys: tuple[Any, ...]) -> None:
    if isinstance(x, RList) and x.r_class and any(as_vector(key).kind != "character" for key in keys):
        raise unsupported("the order of this result's fields varies in R; choose one by its name.")


def index(x: Any, i: Any = ALL, j: Any = MISSING, *more: Any, drop: Any = True) -> Any:
    """`x[i]` and `x[i, j]`, by position from 1, by exclusion, by logical mask or by name."""
    if type(x) is Vector and type(i) in SINGLES and x.kind != "list" and (row := i.real) >= 1:  # as in a loop
        if j is MISSING:
            if row <= len(x.values) and x.names is None:
                return Number(x.values[int(row) - 1]) if x.kind == "double" else x.element(int(row) - 1)
        elif x.dim and row <= (rows := x.dim[0]) and drop is True and not more and x.r_class is None:
            if type(j) in SINGLES and 1 <= j.real <= x.dim[1] and (x.dimnames is None or all(x.dimnames)):
                place = int(row) - 1 + rows * (int(j) - 1)
                return Number(x.values[place]) if x.kind == "double" else x.element(place)
            if j is ALL and x.dim[1] > 1:
                return Vector(x.values[int(row) - 1 :: rows].copy(), x.kind, x.labels(1))
    return None if x is None else _index(x, (i,) if j is MISSING else (i, j, *more), bool(drop))


def _index(x: Any, keys: tuple[Any, ...], drop: bool) -> Any:
    if isinstance(x, pd.DataFrame):
        return _index_frame(x, keys, drop)
    _check_by_name(x, keys)
    vector = as_vector(x)
    if len(keys) == 1:
        return simplify(vector if keys[0] is ALL else take(vector, _flat(vector, keys[0])))
    places, along = _cells(vector, keys)
    labels = [
        (names and tuple(None if p < 0 else names[p] for p in chosen.tolist())) or None
        for names, chosen in zip(vector.dimnames or (None, None), along, strict=True)
    ]
    part, shape = take(vector, places), tuple(map(len, along))
    if not drop or 1 not in shape:
        dimnames = tuple(labels) if any(labels) else None
        return part.but(dim=shape, dimnames=dimnames, r_class=vector.r_class, headings=vector.headings)
    if shape == (1, 1):
        return simplify(part.but(names=None if all(labels) else labels[0] or labels[1]))
    return part.but(names=labels[shape[0] == 1])


def take_rows(frame: pd.DataFrame, rows: Positions) -> Frame:
    """These rows, named as R names them: a repeat of row 3 is "3.1"."""
    if len(np.unique(rows)) == len(rows) and ((rows >= 0) & (rows < len(frame))).all():
        return Frame(frame.iloc[rows].set_axis(pd.Index(frame.index.to_numpy()[rows])))
    labels = row_labels(frame)
    names = make_unique(labels[row] if 0 <= row < len(frame) else "NA" for row in rows.tolist())
    return frame_of(frame.columns, [take(column, rows) for column in columns_of(frame)], names)


def _row_positions(frame: pd.DataFrame, key: Any, added: list[str] | None = None) -> Positions:
    by_name = key is not ALL and as_vector(key).kind == "character"
    labels = row_labels(frame) if by_name else ()
    places = positions(key, len(frame), labels, added)
    for place in np.flatnonzero(places == ABSENT) if by_name else ():  # R reads a row by the start of its name
        start = strings(key)[place]
        rows = [row for row, label in enumerate(labels) if start and label.startswith(start)]
        places[place] = rows[0] if len(rows) == 1 else ABSENT
    return places


def _index_frame(frame: pd.DataFrame, keys: tuple[Any, ...], drop: bool) -> Any:
    if len(keys) == 1 and isinstance(keys[0], Vector) and keys[0].dim:
        return index(frame_matrix(frame), keys[0])
    if len(keys) > 2:
        raise BoundsError(f"incorrect number of dimensions: {len(keys)} indices.")
    columns = positions(keys[-1], frame.shape[1], tuple(frame.columns))
    if ((columns < 0) | (columns >= frame.shape[1])).any():
        raise BoundsError(f"undefined columns selected; the columns are {list(frame.columns)}.")
    rows = ALL if len(keys) == 1 else keys[0]
    if len(keys) == 2 and drop and len(columns) == 1:
        return simplify(take(from_column(frame.iloc[:, columns[0]]), _row_positions(frame, rows)))
    part = Frame(frame.iloc[:, columns].set_axis(make_unique(frame.columns[columns]), axis=1))
    return part if rows is ALL else take_rows(part, _row_positions(frame, rows))


def item(x: Any, *keys: Any) -> Any:
    """`x[[i]]`: one element, by position from 1 or by exact name."""
    if x is None:
        return None
    if len(keys) > 1:
        if len(cell := as_vector(index(x, *keys))) != 1:
            raise BoundsError(f"[[ ]] takes one element, not {len(cell)}.")
        return cell.element(0)
    if type(x) is Vector and type(keys[0]) in SINGLES and 1 <= keys[0].real <= len(x.values):
        return x.element(int(keys[0]) - 1)
    if isinstance(x, pd.DataFrame) and isinstance(keys[0], str) and keys[0] in x.columns:
        return simplify(from_column(x.iloc[:, list(x.columns).index(keys[0])]))
    _check_by_name(x, keys)
    vector = as_vector(x)
    places = positions(1 if keys[0] is True else keys[0], len(vector), vector.names)
    _check_one_key(vector, keys[0])
    if len(places) != 1:
        raise BoundsError(f"[[ ]] takes one element, not {len(places)}.")
    if places[0] >= len(vector) or (places[0] == ABSENT and vector.kind != "list"):
        raise Stop("subscript out of bounds")
    return None if places[0] == ABSENT else vector.element(_within(places, len(vector))[0])


def _check_one_key(vector: Vector, key: Any) -> None:
    chosen = as_vector(key)
    if (len(chosen) > 1 and vector.kind == "list") or missing(chosen).any():
        raise unsupported("[[ ]] is supported with one index that is not NA")
    if len(chosen) != 1:
        raise BoundsError(f"[[ ]] takes one index, not {len(chosen)}.")
    if chosen.kind != "character" and chosen.values[0] < 0:
        raise unsupported("[[ ]] is not supported with a negative index")
    if chosen.kind != "character" and chosen.values[0] < 1:
        raise BoundsError("[[ ]] cannot select less than one element.")


def field(x: Any, name: str) -> Any:
    """`x$name`: the element with that name, or the only one that begins with it, or else None."""
    if x is None:
        return None
    if type(x) is Vector and x.kind == "list" and x.names and name in x.names:
        return x.values[x.names.index(name)]
    if isinstance(x, Opaque):
        return x.field(name)
    if callable(x):
        raise Stop("object of type 'closure' is not subsettable")
    if not isinstance(x, pd.DataFrame | RList) and as_vector(x).kind != "list":
        raise Stop("$ operator is invalid for atomic vectors")
    names = x.keys() if isinstance(x, pd.DataFrame | RList) else as_vector(x).names or ()
    found = [name] if name in names else [full for full in names if full and full.startswith(name)]
    if len(found) != 1:
        return None
    return vec(x[found[0]]) if isinstance(x, RList) else item(x, found[0])


def put(vector: Vector, places: Positions, value: Vector, added: list[str] | None = None) -> Vector:
    """A copy with the value recycled into these positions, widened and lengthened as needed."""
    if len(places) and not len(value):
        raise RError("the replacement has length zero.")
    if (places == ABSENT).any():
        if len(value) > 1:
            raise RError("NAs are not allowed in subscripted assignments.")
        places = places[places != ABSENT]
    if len(value) and len(places) % len(value):
        warn("number of items to replace is not a multiple of replacement length", UserWarning)
    if vector.levels is not None:
        codes = {level: code + 1.0 for code, level in enumerate(vector.levels)}
        if not codes.keys() >= set(strings(value)) - {None}:
            warn("invalid factor level, NA generated", UserWarning)
        value = build([codes.get(label, NOT_AVAILABLE) for label in strings(value)], "integer")
    is_shaped = vector.r_class or vector.is_one_way() or (vector.dim and value.kind == "list")
    if is_shaped and value.kind in KINDS[3:] and value.kind != vector.kind:
        raise unsupported("putting text into a table, or a list into a table or a matrix, is not supported")
    kind, size = widest([vector, value]), max(len(vector), places.max(initial=-1) + 1)
    values = _padded(coerce(vector, kind), size)
    values[places] = recycle(coerce(value, kind), len(places))
    if size == len(vector):
        return vector.but(values=values, kind=kind)
    if vector.extras:
        raise unsupported("lengthening a value with attributes is not supported")
    names = (*(vector.names or [""] * len(vector)), *(added or [""] * (size - len(vector))))
    return Vector(values, kind, names if vector.names or added else None, levels=vector.levels, r_class=vector.r_class)


def set_index(x: Any, *keys: Any, value: Any) -> Any:
    """`x[i] <- value` and `x[i, j] <- value`."""
    if isinstance(x, pd.DataFrame):
        return _set_in_frame(x, keys, value)
    if isinstance(x, RList):
        raise unsupported("a result of the packages is edited by $ or [[ ]], with a field's name")
    vector, new = as_vector(x), as_vector(value)
    if len(keys) > 1:
        places = _cells(vector, keys)[0]
        if len(new) and len(places) % len(new):
            raise RError(f"{len(new)} values cannot fill {len(places)} cells.")
        return put(vector, places, new)
    added: list[str] = []
    places = _flat(vector, keys[0], added)
    mask = keys[0] if isinstance(keys[0], Vector) and keys[0].kind == "logical" else NA
    if mask is keys[0] and len(mask) > len(vector) and mask.values[-1] != 1:
        if value is None or new.kind == "list" or not vector.but(names=None).is_bare():
            raise unsupported("a logical index that is longer than the value is supported only for a plain vector")
        vector = as_vector(set_length(vector, len(mask)))
    if value is None and (x is None or vector.kind == "list"):
        return None if x is None else take(vector, np.setdiff1d(np.arange(len(vector)), places))
    return simplify(put(vector, places, new, added))


def replace(x: Any, list: Any, values: Any) -> Any:
    return set_index(x, list, value=values)


def set_length(x: Any, value: Any) -> Any:
    """`length(x) <- value`."""
    if x is None or isinstance(x, pd.DataFrame) or not as_vector(x).but(names=None, levels=None).is_bare():
        raise unsupported("length<-: is supported for a vector or a list")
    part = take(as_vector(x), np.arange(count(value)))
    return simplify(part.but(names=part.names and tuple(name or "" for name in part.names)))


def _set_in_frame(frame: pd.DataFrame, keys: tuple[Any, ...], value: Any) -> Frame:
    columns, names = columns_of(frame), list(frame.columns)
    if len(keys) == 1 and isinstance(keys[0], Vector) and keys[0].dim:
        if keys[0].kind != "logical" or len(as_vector(value)) != 1:
            raise unsupported("a matrix index into a data frame must be logical, and assign one value.")
        masks = np.split(keys[0].values == 1, len(columns))
        changed = [
            as_vector(set_index(c, m, value=value)) if m.any() else c for c, m in zip(columns, masks, strict=True)
        ]
        return frame_of(names, changed, frame.index)
    new_names: list[str] = []
    chosen = positions(keys[-1], len(columns), tuple(names), new_names)
    if len(set(chosen)) < len(chosen):
        raise RError("duplicate subscripts for columns.")
    if value is None:
        return Frame(frame.iloc[:, np.setdiff1d(np.arange(len(columns)), chosen)])
    new_rows: list[str] = []
    whole = len(keys) == 1 or keys[0] is ALL
    rows = np.arange(len(frame)) if whole else _row_positions(frame, keys[0], new_rows)
    if (rows == ABSENT).any() and len(keys) == 2:
        raise RError("missing values are not allowed in subscripted assignments of data frames.")
    size = max(len(frame), rows.max(initial=-1) + 1)
    if not new_names and chosen.max(initial=-1) >= len(columns) and as_vector(value).kind == "list":
        raise unsupported("new columns from a list or a data frame are supported by name, not by position")
    names += new_names or [f"V{place + 1}" for place in range(len(columns), chosen.max(initial=-1) + 1)]
    columns = [take(column, np.arange(size)) for column in [*columns, *[NA] * (len(names) - len(columns))]]
    for place, part in zip(chosen, _by_column(value, len(rows), len(chosen)), strict=True):
        columns[place] = part if whole else put(columns[place], rows, part)
    if size == len(frame):
        return frame_of(names, columns, frame.index)
    labels = [*row_labels(frame), *(new_rows or map(str, range(len(frame) + 1, size + 1)))]
    return frame_of(names, columns, labels if new_rows or has_own_labels(frame) else None)


def _by_column(value: Any, rows: int, columns: int) -> list[Vector]:
    """The value cut up to fill a block of a data frame."""
    vector = as_vector(value)
    if vector.dim and vector.dim != (rows, columns):
        raise unsupported("a matrix is supported as part of a data frame only where it fits exactly")
    if vector.kind == "list":
        if not len(vector) or len(vector) > columns:
            raise unsupported("a list is supported as new columns when it has an item for each, or fewer")
        return [_by_column(part, rows, 1)[0] for part in recycle(vector.values, columns)]
    if columns > 1 and len(vector) > rows * columns > 0:
        warn(f"the replacement has {len(vector)} values; only {rows * columns} were used", UserWarning)
    elif rows and (not len(vector) or (rows * columns) % len(vector)):
        raise RError(f"the replacement has {len(vector)} values, and the data {rows * columns}.")
    parts = np.split(recycle(vector.values, rows * columns), columns)
    return [Vector(part, vector.kind, levels=vector.levels) for part in parts]


def set_item(x: Any, *keys: Any, value: Any) -> Any:
    """`x[[i]] <- value`. In a list or data frame, None removes the element."""
    if isinstance(x, RList):
        _check_by_name(x, keys)
        return _set_in_result(x, keys[0] if isinstance(keys[0], str) else x.keys()[int(keys[0]) - 1], value)
    if isinstance(x, pd.DataFrame) and len(keys) == 1 and isinstance(value, pd.DataFrame):
        raise unsupported("a data frame's column cannot be a data frame.")
    for key in keys:
        _check_one_key(as_vector(x), key)
    keys = tuple(1 if key is True else key for key in keys)
    holds_anything = x is None or as_vector(x).kind == "list"
    if holds_anything and value is not None:
        return set_index(x, *keys, value=build([vec(value)], "list"))
    if not holds_anything and len(as_vector(value)) != 1:
        raise RError(f"[[ ]] takes one value, not {len(as_vector(value))}.")
    return set_index(x, *keys, value=value)


def set_field(x: Any, name: str, value: Any) -> Any:
    """`x$name <- value`."""
    if x is not None and not isinstance(x, pd.DataFrame | RList):
        vector = as_vector(x)
        x = Vector(coerce(vector, "list"), "list", vector.names)
    return set_item(x, name, value=value)


def _set_in_result(result: Any, name: str, value: Any) -> Any:
    if name not in result.r_fields:
        raise unsupported(f"${name}: a result of the packages cannot take a new field; keep it in a list.")
    if isinstance(value, Vector | float | int) and not missing(vector := as_vector(value)).all():
        was_array = isinstance(result[name], np.ndarray) and vector.dim is None
        value = NamedVector(vector.values, vector.names) if was_array else vector.to_numpy()  # type: ignore[arg-type]
        value = value if was_array or value.size > 1 else value.item()
    return dataclasses.replace(result, **{name.replace(".", "_"): value})
