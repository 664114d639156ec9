"""A function of each group: `tapply`, `aggregate` and `ave`."""

from typing import Any

import numpy as np
import pandas as pd

from bayesgof_py.migrate.runtime.columns import frame_of
from bayesgof_py.migrate.runtime.errors import RError, unsupported
from bayesgof_py.migrate.runtime.factors import crossed, grouping_factors, split
from bayesgof_py.migrate.runtime.functionals import Function, call
from bayesgof_py.migrate.runtime.indexing import put, take
from bayesgof_py.migrate.runtime.summaries import mean
from bayesgof_py.migrate.runtime.values import NA, Frame, as_vector, build, simplify
from bayesgof_py.migrate.runtime.vectors import c

__all__ = ["aggregate", "ave", "tapply"]


def _are_single(results: list[Any]) -> bool:
    return all(len(as_vector(result)) == 1 and as_vector(result).kind != "list" for result in results)


def _members(by: Any, size: int) -> list[Any]:
    """The positions in each group that has any."""
    codes = crossed(grouping_factors(by)).values
    if len(codes) != size:
        raise RError(f"there are {len(codes)} group labels for {size} values.")
    return [np.flatnonzero(codes == code) for code in np.unique(codes[~np.isnan(codes)])]


def tapply(X: Any, INDEX: Any, FUN: Function, *args: Any, **named: Any) -> Any:
    factors = grouping_factors(INDEX)
    if isinstance(X, pd.DataFrame) or not all(each.levels for each in factors):
        raise unsupported("tapply: is not supported for a data frame, or with no groups")
    if len(factors) > 2:
        raise unsupported("tapply: arrays of more than two dimensions are not supported.")
    if any(len(each) != len(as_vector(X)) for each in factors):
        raise RError("tapply: X and INDEX must have the same length.")
    groups, headings = split(X, INDEX), as_vector(INDEX).names if as_vector(INDEX).kind == "list" else None
    results = [call(FUN, group, *args, **named) if len(as_vector(group)) else NA for group in groups]
    cells = as_vector(c(*results, use_names=False)) if _are_single(results) else build(results, "list")
    if len(factors) == 1:
        return cells.but(names=groups.names, headings=headings or ())
    sides = tuple(each.levels or () for each in factors)
    return cells.but(dim=tuple(map(len, sides)), dimnames=sides, headings=headings)


def aggregate(x: Any, by: Any, FUN: Function, *args: Any, **named: Any) -> Frame:
    keys = as_vector(by)
    if keys.kind != "list" or as_vector(x).dim:
        raise unsupported("aggregate: is supported for a vector or a data frame, with a list as by.")
    data = as_vector(x) if isinstance(x, pd.DataFrame) else build([x], "list", ["x"])
    members = _members(by, len(as_vector(data.values[0])))
    columns = [take(as_vector(key), [rows[0] for rows in members]).but(names=None) for key in keys]
    for column in data:
        results = [call(FUN, simplify(take(as_vector(column), rows)), *args, **named) for rows in members]
        if not _are_single(results):
            raise unsupported("aggregate: FUN must return one value.")
        columns.append(as_vector(c(*results, use_names=False)))
    names = [name or f"Group.{place}" for place, name in enumerate(keys.names or [""] * len(keys), 1)]
    return frame_of([*names, *(data.names or ())], columns)


def ave(x: Any, *groups: Any, FUN: Function = mean) -> Any:
    result = values = as_vector(x)
    for rows in _members(build(groups, "list"), len(values)) if groups else [np.arange(len(values))]:
        result = put(result, rows, as_vector(call(FUN, simplify(take(values, rows)))))
    return simplify(result)
