"""Sorting, searching and sets."""

from typing import Any

import numpy as np
import pandas as pd

from bayesgof_py.migrate.runtime.arithmetic import binary, collation_key, is_true
from bayesgof_py.migrate.runtime.columns import columns_of
from bayesgof_py.migrate.runtime.errors import RError, Stop, unsupported
from bayesgof_py.migrate.runtime.indexing import ALL, Positions, index, take
from bayesgof_py.migrate.runtime.values import (
    NOT_AVAILABLE,
    Vector,
    as_vector,
    build,
    floats,
    like,
    make,
    missing,
    not_a_number,
    simplify,
    strings,
)
from bayesgof_py.migrate.runtime.vectors import as_vector_, c

__all__ = ["duplicated", "findInterval", "intersect", "is_in", "match", "order", "rank", "setdiff", "sort", "union"]
__all__ += ["unique", "which", "which_max", "which_min"]


def _sort_key(vector: Vector) -> Any:
    if vector.kind != "character":
        return floats(vector.but(levels=None))
    ranks = {text: place for place, text in enumerate(sorted(set(vector.values) - {None}, key=collation_key))}
    return np.array([ranks.get(text, np.nan) for text in vector.values], dtype=float)


def _ordering(vectors: list[Vector], decreasing: Any, na_last: Any) -> Positions:
    keys = np.array([_sort_key(vector) for vector in vectors]) * np.where(floats(decreasing), -1, 1)[:, None]
    last, absent = as_vector(na_last), np.isnan(keys)
    drop = missing(last)[0]
    side = absent if drop or last else ~absent
    places = np.lexsort([row for key, flag in zip(keys[::-1], side[::-1], strict=True) for row in (key, flag)])
    return places[~absent.any(axis=0)[places]] if drop else places


def order(*keys: Any, na_last: Any = True, decreasing: Any = False) -> Any:
    if len({len(as_vector(key)) for key in keys}) > 1:
        raise Stop("argument lengths differ")
    return make(_ordering(list(map(as_vector, keys)), decreasing, na_last) + 1, "integer")


def sort(x: Any, decreasing: Any = False, na_last: Any = np.nan) -> Any:
    return None if x is None else simplify(take(as_vector(x), _ordering([as_vector(x)], decreasing, na_last)))


def rank(x: Any, *, ties_method: str = "average") -> Any:
    if ties_method not in ("average", "first", "min", "max"):
        raise unsupported(f"ties.method: {ties_method!r} is not supported.")
    key = _sort_key(as_vector(x))
    ranks = np.array(pd.Series(key).rank(method=ties_method))
    ranks[np.isnan(key)] = np.arange(np.count_nonzero(~np.isnan(key)), len(key)) + 1
    return make(ranks, "double" if ties_method == "average" else "integer", as_vector(x).names)


def _marked(vector: Vector, places: Any) -> Any:
    return make(np.asarray(places) + 1, "integer", take(vector, places).names or None)


def which(x: Any, arr_ind: Any = False) -> Any:
    if x is None or as_vector(x).kind != "logical":
        raise RError("which: x is not logical.")
    flags = as_vector(x)
    places = np.flatnonzero(is_true(flags))
    if not (arr_ind and flags.dim):
        return _marked(flags, places)
    columns, rows = np.divmod(places, flags.dim[0])
    names = flags.labels(0)
    dimnames = (tuple(names[row] for row in rows) or None if names else None, ("row", "col"))
    return build([*rows + 1, *columns + 1], "integer", dim=(len(places), 2), dimnames=dimnames)


def which_max(x: Any) -> Any:
    values = floats(x)
    return _marked(as_vector(x), np.flatnonzero(values == np.fmax.reduce(values, initial=-np.inf))[:1])


def which_min(x: Any) -> Any:
    return which_max(binary("-", 0, x))


def _identities(vector: Vector, as_text: bool = False) -> list[Any]:
    """Hashable stand-ins, under which NA equals NA."""
    if as_text or vector.kind in ("character", "list"):
        return list(strings(vector))
    return [
        "NaN" if nan else None if x != x else x
        for x, nan in zip(vector.values.tolist(), not_a_number(vector), strict=True)
    ]


def duplicated(x: Any) -> Any:
    if isinstance(x, pd.DataFrame):
        keys = list(zip(*map(_identities, columns_of(x)), strict=True))
    elif as_vector(x).dim:
        keys = list(map(tuple, np.array(_identities(as_vector(x)), dtype=object).reshape(x.dim, order="F")))
    else:
        keys = _identities(as_vector(x))
    first = {key: place for place, key in reversed(list(enumerate(keys)))}
    headings = () if isinstance(x, Vector) and x.dim else None  # R's answer for a matrix has one dimension
    return make([first[key] != place for place, key in enumerate(keys)], "logical", headings=headings)


def unique(x: Any) -> Any:
    fresh = floats(duplicated(x)) == 0
    if isinstance(x, pd.DataFrame) or as_vector(x).dim:
        return index(x, fresh, ALL, drop=False)
    return (
        None
        if x is None
        else simplify(take(as_vector(x).but(names=None, r_class=None, headings=None), np.flatnonzero(fresh)))
    )


def match(x: Any, table: Any) -> Any:
    wanted, known = as_vector(x), as_vector(table)
    as_text = any(vector.values.dtype == object or vector.levels is not None for vector in (wanted, known))
    first = {key: place for place, key in reversed(list(enumerate(_identities(known, as_text), 1)))}
    return make([first.get(key, NOT_AVAILABLE) for key in _identities(wanted, as_text)], "integer")


def is_in(x: Any, table: Any) -> Any:
    """`x %in% table`"""
    found = as_vector(match(x, table))
    return like(found, ~missing(found), "logical")


def union(x: Any, y: Any) -> Any:
    return unique(c(as_vector_(x), as_vector_(y)))


def intersect(x: Any, y: Any) -> Any:
    if x is None or y is None:
        return None
    return c(unique(index(as_vector_(x), is_in(x, y))), index(as_vector_(y), 0))


def setdiff(x: Any, y: Any) -> Any:
    return unique(index(as_vector_(x), floats(is_in(x, y)) == 0))


def findInterval(x: Any, vec: Any) -> Any:
    values, edges = floats(x), floats(vec)
    if not (np.diff(edges) >= 0).all():
        raise RError("findInterval: vec must be sorted, and have no NA.")
    return make(np.where(np.isnan(values), NOT_AVAILABLE, np.searchsorted(edges, values, "right")), "integer")
