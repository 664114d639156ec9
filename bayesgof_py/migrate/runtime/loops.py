"""What `for` visits, and assignment that changes a vector in place, so that filling one takes no longer than in R."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from bayesgof_py.migrate.runtime.indexing import ALL, set_index, set_item
from bayesgof_py.migrate.runtime.values import (
    MAX_INTEGER,
    MISSING,
    SINGLES,
    Integer,
    Vector,
    as_vector,
    build,
    strings,
    vec,
)
from bayesgof_py.migrate.runtime.vectors import colon

__all__ = ["copy", "each", "span", "store", "store_item"]

# The single values that each kind of vector holds without becoming another kind.
_HOLDS: dict[str, set[type]] = {
    "logical": {bool},
    "integer": {bool, Integer},
    "double": {bool, *SINGLES},
    "character": {str},
    "list": set(),
}


def each(x: Any) -> Iterable[Any]:
    """What `for (element in x)` visits."""
    vector = as_vector(x)
    return vector if vector.levels is None else build(strings(vector), "character")


def span(from_: Any, to: Any) -> Iterable[Any]:
    """What `for (i in from:to)` visits: both ends, counting down if need be."""
    if type(from_) in SINGLES and type(to) in SINGLES:
        first, last = float(from_), float(to)
        if first.is_integer() and last.is_integer() and -MAX_INTEGER <= first <= last <= MAX_INTEGER:
            return map(Integer, range(int(first), int(last) + 1))
    return each(colon(from_, to))


def copy(x: Any) -> Any:
    """The value in memory of its own, which `store` may change."""
    x = vec(x)
    return x.but(values=x.values.copy()) if type(x) is Vector else x


def _lengthen(x: Vector, value: Any) -> None:
    """Add one element, into room that doubles whenever it runs out."""
    size, room = len(x.values), x.values.base
    if room is None or len(room) == size:
        room = np.concatenate([x.values, x.values])
    room[size] = value
    x.values = room[: size + 1]


def store(x: Any, i: Any, j: Any = MISSING, *, value: Any) -> Any:
    """`set_index`, for a value from `copy` or `store` that nothing else holds. It changes that one if it can."""
    if type(x) is Vector and type(i) in SINGLES and x.levels is None and (row := i.real) >= 1:
        fits = type(value) in _HOLDS[x.kind]
        if j is MISSING:
            if fits and row <= len(x.values):
                x.values[int(row) - 1] = value
                return x
            if fits and row - 1 == len(x.values) > 0 and x.is_bare():
                _lengthen(x, value)
                return x
        elif x.dim and row <= (rows := x.dim[0]):
            if fits and type(j) in SINGLES and 1 <= j.real <= x.dim[1]:
                x.values[int(row) - 1 + rows * (int(j) - 1)] = value
                return x
            if j is ALL and type(value) is Vector and value.kind == x.kind and len(value.values) == x.dim[1]:
                x.values[int(row) - 1 :: rows] = value.values
                return x
    return copy(set_index(x, i, value=value) if j is MISSING else set_index(x, i, j, value=value))


def store_item(x: Any, i: Any, *, value: Any) -> Any:
    """`set_item`, as `store` is `set_index`."""
    if type(x) is Vector and x.kind == "list" and type(i) in SINGLES and value is not None:
        if 1 <= i.real <= len(x.values):
            x.values[int(i) - 1] = vec(value)
            return x
        if i.real - 1 == len(x.values) > 0 and x.is_bare():
            _lengthen(x, vec(value))
            return x
    return copy(set_item(x, i, value=value))
