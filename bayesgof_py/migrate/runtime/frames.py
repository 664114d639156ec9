"""Making and combining data frames."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayesgof_py.migrate.runtime.arithmetic import is_true
from bayesgof_py.migrate.runtime.columns import as_array, columns_of, frame_of, has_own_labels, make_unique, row_labels
from bayesgof_py.migrate.runtime.errors import RError, unsupported
from bayesgof_py.migrate.runtime.factors import factor
from bayesgof_py.migrate.runtime.indexing import ALL, index, item, set_item, take
from bayesgof_py.migrate.runtime.matching import words
from bayesgof_py.migrate.runtime.matrices import bind_columns, set_rownames, t
from bayesgof_py.migrate.runtime.ordering import unique
from bayesgof_py.migrate.runtime.values import (
    Frame,
    Named,
    Vector,
    arguments,
    as_vector,
    build,
    entries,
    floats,
    make,
    missing,
    number,
    vec,
)
from bayesgof_py.migrate.runtime.vectors import as_character, c

__all__ = ["as_data_frame", "cbind", "column_or", "complete_cases", "data_frame", "expand_grid", "is_data_frame"]
__all__ += ["label", "na_omit", "rbind", "subset", "transform"]

_RESERVED = words("if else repeat while function for next break in TRUE FALSE NULL Inf NaN NA")


class _Label(str):
    """A name that R takes from an argument's own code, and which yields to any other."""


def label(code: str, value: Any) -> Named:
    """An unnamed argument with its R code, from which R may make a name: `cbind(y, n)` names its columns y and n."""
    return Named(_Label(code), value)


def make_name(text: str) -> str:
    """R's `make.names`."""
    name = re.sub(r"[^\w.]", ".", text if re.match(r"[^\W\d_]|\.(?!\d)", text) else f"X{text}")
    return f"{name}." if name in _RESERVED else name


def _table_frame(counts: Vector) -> Frame:
    axes = counts.dimnames or (counts.names,)
    headings = [name or f"Var{place}" for place, name in enumerate(counts.headings or [""] * len(axes), 1)]
    grid = expand_grid(
        *(Named(name, build(axis or (), "character")) for name, axis in zip(headings, axes, strict=True))
    )
    return frame_of([*headings, "Freq"], [*columns_of(grid), Vector(counts.values, counts.kind)])


def _columns(name: str, value: Any) -> tuple[list[str], list[Vector], Any]:
    """The column names, columns and row names that one argument of `data.frame` supplies."""
    vector, explicit = as_vector(value), "" if isinstance(name, _Label) else name
    if (
        vector.kind == "list"
        and (not len(vector) or vector.dim or vector.is_one_way() or not all(vector.names or [""]))
        and not isinstance(value, pd.DataFrame)
    ):
        raise unsupported("data.frame: a list is supported when each of its items has a name")
    if vector.r_class == "table":
        value = _table_frame(vector)
    elif vector.kind == "list" and not isinstance(value, pd.DataFrame):
        value = data_frame(*entries(vector), check_names=False)
    if isinstance(value, pd.DataFrame):
        names, columns, rows = list(value.columns), columns_of(value), value.index if has_own_labels(value) else None
    elif vector.dim:
        rows, own = vector.dimnames or (None, None)
        columns = [Vector(part, vector.kind) for part in vector.values.reshape(vector.dim[::-1])]
        names = [tag or f"V{place}" for place, tag in enumerate(own or (), 1)]
        if not names and len(columns) == 1:
            return [name], columns, rows
        names = names or [str(place) for place in range(1, len(columns) + 1)]
    else:
        return [name], [vector], vector.names
    return [f"{explicit}.{own}" for own in names] if explicit and len(names) > 1 else names, columns, rows


def data_frame(
    *values: Any, row_names: Any = False, check_names: Any = True, stringsAsFactors: Any = False, **named: Any
) -> Frame:
    given = arguments(values, named)
    parts = [_columns(name, value) for name, value in given if value is not None]
    names, columns = [name for part in parts for name in part[0]], [column for part in parts for column in part[1]]
    size = max(map(len, columns), default=0)
    if size and (len(parts) < len(given) or any(not len(column) or size % len(column) for column in columns)):
        raise RError(f"the columns imply differing numbers of rows: {sorted(set(map(len, columns)))}.")
    columns = [take(column, np.arange(size) % max(1, len(column))) for column in columns]
    if stringsAsFactors:
        columns = [factor(column) if column.kind == "character" else column for column in columns]
    offered = [rows for *_, rows in parts if rows is not None and row_names is False]
    if any(name is None for rows in offered for name in rows):
        raise unsupported("data.frame: is not supported with NA among the names")
    rows = next(
        (
            pd.Index(list(rows))
            for rows in offered
            if len(rows) == len(set(rows)) == size and any(row != "" for row in rows)
        ),
        None,
    )
    frame = frame_of(make_unique(map(make_name, names)) if check_names else map(str, names), columns, rows)
    return frame if row_names is False or row_names is None else with_row_names(frame, row_names)


def with_row_names(frame: Frame, names: Any) -> Frame:
    """Row names as given or, from a single value for several rows, those in that column."""
    if len(as_vector(names)) != 1 or len(frame) == 1:
        return set_rownames(frame, names)
    return named_by_column(frame, names)


def named_by_column(frame: Frame, column: Any) -> Frame:
    place = list(frame.columns).index(column) + 1 if isinstance(column, str) else int(number(column))
    return set_rownames(index(frame, -place), item(frame, place))


def as_data_frame(x: Any, *, stringsAsFactors: Any = False) -> Any:
    if isinstance(x, Named):
        name, x = x
    else:
        name = _Label("x")
    if isinstance(x, pd.DataFrame):
        return Frame(x)
    vector = as_vector(x)
    if vector.dim and not vector.labels(1):
        x = vector.but(dimnames=(vector.labels(0), ("",) * vector.dim[1]))
    return data_frame(Named(name, x), check_names=vector.kind == "list", stringsAsFactors=stringsAsFactors)


def is_data_frame(x: Any) -> bool:
    return isinstance(x, pd.DataFrame)


def expand_grid(*values: Any, stringsAsFactors: Any = True, **named: Any) -> Frame:
    given = arguments(values, named)
    if len(given) == 1 and (only := as_vector(given[0].value)).kind == "list":
        given = entries(only)
    vectors = [as_vector(value) for _, value in given]
    vectors = [factor(v, unique(v)) if v.kind == "character" and stringsAsFactors else v for v in vectors]
    grids = np.indices(tuple(map(len, vectors)))
    names = [name or f"Var{place}" for place, (name, _) in enumerate(given, 1)]
    return frame_of(names, [take(vector, grid.ravel("F")) for vector, grid in zip(vectors, grids, strict=True)])


def _plain_labels(given: list[Named]) -> list[Named]:
    """Matrices are named after variables, but not after longer code."""
    return [Named("" if isinstance(name, _Label) and make_name(name) != name else name, value) for name, value in given]


def cbind(*values: Any, **named: Any) -> Any:
    given = arguments(values, named)
    if any(isinstance(value, pd.DataFrame) for _, value in given):
        return data_frame(*given, check_names=False)
    return bind_columns(_plain_labels(given))


def rbind(*values: Any, **named: Any) -> Any:
    given = arguments(values, named)
    if any(isinstance(value, pd.DataFrame) for _, value in given):
        return _stack([argument for argument in given if len(as_vector(argument.value))])
    turned = [Named(name, t(value) if as_vector(value).dim else value) for name, value in _plain_labels(given)]
    bound = bind_columns(turned)
    return None if bound is None else t(bound)


def _counts_up(labels: Sequence[str]) -> bool:
    return all(text == str(place) for place, text in enumerate(labels, 1))


def _stack(given: list[Named]) -> Frame:
    """`rbind` with a data frame among the arguments."""
    frames = [value for _, value in given if isinstance(value, pd.DataFrame)]
    if not frames:
        if given:
            raise unsupported("rbind of a vector and a data frame without columns is not supported.")
        return Frame()
    names, blocks, labels = list(frames[0].columns), [], []
    for name, value in given:
        if isinstance(value, pd.DataFrame) and not len(value):
            continue
        block = _as_rows(value, names)
        blocks.append(columns_of(block))
        if name and not isinstance(name, _Label):
            labels += [f"{name}.{row}" for row in row_labels(block)] if len(block) > 1 else [name]
        elif not isinstance(value, pd.DataFrame) or (_counts_up(labels) and _counts_up(row_labels(block))):
            labels += map(str, range(len(labels) + 1, len(labels) + len(block) + 1))
        else:
            labels += row_labels(block)
    if not blocks:
        return Frame(frames[0])
    columns = [_joined_column(parts) for parts in zip(*blocks, strict=True)]
    return frame_of(names, columns, None if _counts_up(labels) else make_unique(labels, separator=""))


def _as_rows(value: Any, names: list[str]) -> pd.DataFrame:
    vector = as_vector(value)
    if vector.dim or (vector.kind == "list" and vector.names):
        block = value if isinstance(value, pd.DataFrame) else as_data_frame(value)
        if sorted(block.columns) != sorted(names):
            raise RError(f"rbind: the columns {list(block.columns)} do not match {names}.")
        return block[names]
    return frame_of(names, [as_vector(vector.element(place % len(vector))) for place in range(len(names))])


def _joined_column(parts: tuple[Vector, ...]) -> Vector:
    if parts[0].levels is not None:
        return c(*(part if part.levels is not None else factor(part, unique(part)) for part in parts))
    return as_vector(c(*(part if part.levels is None else as_character(part) for part in parts)))


def complete_cases(x: Any) -> Any:
    cells = as_array(x)
    return make(~missing(cells).reshape(cells.dim or (len(cells), 1), order="F").any(axis=1), "logical")


def subset(x: Any, subset: Any = True, select: Any = ALL) -> Any:
    """The rows, or elements, where the condition is TRUE and not NA."""
    kept = is_true(as_vector(subset))
    return index(x, kept, select, drop=False) if as_array(x).dim else index(x, kept)


def transform(data: Any, /, *columns: Named, **named: Any) -> Any:
    for name, value in arguments(columns, named):
        data = set_item(data, name if name in data.columns else make_name(name), value=value)
    return data


def na_omit(object: Any) -> Any:
    if object is None:
        return None
    complete, cells = complete_cases(object), as_array(object)
    dropped = np.flatnonzero(floats(complete) == 0)
    if not len(dropped):
        return vec(object)
    kept = subset(object, complete)
    if isinstance(object, pd.DataFrame):
        return kept
    labels = cells.labels(0) if cells.dim else cells.names
    if cells.levels is not None or cells.headings is not None or cells.extras:
        raise unsupported("na.omit: is supported for a plain vector, a matrix or a data frame")
    if cells.dim:  # R lists its rows in the order in which it meets their NAs
        dropped = pd.unique(np.flatnonzero(missing(cells)) % cells.dim[0])
    action = build(dropped + 1, "integer", labels and [labels[row] for row in dropped], r_class="omit")
    return as_vector(kept).but(extras=(Named("na.action", action),))


def column_or(data: Any, name: str, otherwise: Any = None) -> Any:
    """A name inside `with` or `subset`: the column if there is one, or else the variable that `otherwise()` gives."""
    if name in (data.columns if isinstance(data, pd.DataFrame) else as_vector(data).names or ()):
        return item(data, name)
    if otherwise is None:
        raise NameError(f"object {name!r} not found.")
    return vec(otherwise())
