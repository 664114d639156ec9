"""Factors, and counting or splitting by them."""

import itertools
from typing import Any

import numpy as np
import pandas as pd

from bayesgof_py.migrate.runtime.errors import RError, unsupported
from bayesgof_py.migrate.runtime.indexing import take, take_rows
from bayesgof_py.migrate.runtime.ordering import match, sort, unique
from bayesgof_py.migrate.runtime.values import (
    NOT_AVAILABLE,
    Named,
    Vector,
    arguments,
    as_vector,
    build,
    floats,
    make,
    missing,
    not_a_number,
    number,
    simplify,
    strings,
)
from bayesgof_py.migrate.runtime.vectors import as_character, is_numeric, length
from bayesgof_py.rbase.checks import match_arg

__all__ = ["as_factor", "cut", "factor", "is_factor", "levels", "nlevels", "prop_table", "split", "table", "tabulate"]
__all__ += ["droplevels", "set_levels"]


def factor(x: Any, levels: Any = None, labels: Any = None) -> Vector:
    source = sort(unique(as_vector(x).but(dim=None)), na_last=True) if levels is None else levels
    known = list(dict.fromkeys(text for text in strings(source) if text is not None))
    if levels is not None and len(known) < np.count_nonzero(pd.notna(strings(source))):
        raise RError("factor: a level is repeated.")
    codes = floats(match(as_character(x), build(known, "character")))
    if labels is None:
        return build(codes, "integer", as_vector(x).names, levels=tuple(known))
    if length(labels) != len(known):
        raise RError(f"factor: {length(labels)} labels for {len(known)} levels.")
    relabelled = take(as_vector(as_character(labels)), np.nan_to_num(codes) - 1)
    return factor(relabelled.but(names=as_vector(x).names), unique(as_character(labels)))


def as_factor(x: Any) -> Vector:
    return as_vector(x) if is_factor(x) else factor(x)


def is_factor(x: Any) -> bool:
    return as_vector(x).levels is not None


def levels(x: Any) -> Any:
    return make(as_vector(x).levels, "character") if is_factor(x) else None


def set_levels(x: Any, value: Any) -> Vector:
    """`levels(x) <- value`. Levels that get the same name are merged."""
    if not is_factor(x) or as_vector(value).kind == "list" or length(value) < nlevels(x):
        raise unsupported("levels<-: is supported for a factor, with a name for each of its levels.")
    renamed = take(as_vector(as_character(value)), np.nan_to_num(as_vector(x).values) - 1)
    return factor(renamed.but(names=as_vector(x).names), unique(as_character(value)))


def droplevels(x: Any) -> Vector:
    if not is_factor(x):
        raise unsupported("droplevels: is supported for one factor; apply it to each column.")
    return factor(x)


def nlevels(x: Any) -> Any:
    return length(levels(x))


def tabulate(bin: Any, nbins: Any = None) -> Any:
    codes = as_vector(bin).values
    if np.isinf(codes).any():
        raise unsupported("tabulate: is supported for finite numbers")
    codes = codes[codes >= 1].astype(int)
    size = codes.max(initial=1) if nbins is None else int(number(nbins))
    return make(np.bincount(codes, minlength=size + 1)[1 : size + 1], "integer")


def _counted(x: Any, use_na: str) -> Vector:
    """The factor whose levels `table` counts. `factor` makes a level of NaN, and `table` does not."""
    vector = as_vector(x)
    if vector.kind == "list":
        raise unsupported("table: is not supported for a list among several arguments, or inside a list")
    if use_na != "no" and not_a_number(vector).any():
        raise unsupported("table: useNA is not supported for data with NaN.")
    groups = as_factor(
        vector.but(values=np.where(missing(vector), NOT_AVAILABLE, vector.values)) if vector.kind == "double" else x
    )
    if use_na == "no" or (use_na == "ifany" and not missing(groups).any()):
        return groups
    known = (*(groups.levels or ()), None)
    return groups.but(values=np.nan_to_num(groups.values, nan=len(known)), levels=known)


def table(*values: Any, useNA: Any = "no", **named: Any) -> Vector:
    given = arguments(values, named)
    if len(given) == 1 and (only := as_vector(given[0].value)).kind == "list":
        given = [Named(name or "", value) for name, value in zip(only.names or [""] * len(only), only, strict=True)]
    use_na = match_arg(useNA, ("no", "ifany", "always"), "useNA")
    factors, headings = [_counted(value, use_na) for _, value in given], tuple(name for name, _ in given)
    sizes = tuple(len(each.levels or ()) for each in factors)
    if len(factors) == 1:
        counts = floats(tabulate(factors[0], sizes[0]))
        return build(counts, "integer", factors[0].levels, r_class="table", headings=headings)
    if len(factors) != 2:
        raise unsupported("table: arrays of more than two dimensions are not supported.")
    if len(factors[0]) != len(factors[1]):
        raise RError("table: all arguments must have the same length.")
    counts = floats(tabulate(factors[0].values + sizes[0] * (factors[1].values - 1), sizes[0] * sizes[1]))
    dimnames = tuple(each.levels for each in factors)
    return build(counts, "integer", dim=sizes, dimnames=dimnames, r_class="table", headings=headings)


def prop_table(x: Any, margin: Any = None) -> Any:
    counts = as_vector(x)
    if margin is None:
        return counts / floats(counts).sum()
    cells = counts.to_numpy()
    return counts / np.broadcast_to(cells.sum(axis=2 - int(number(margin)), keepdims=True), cells.shape)


def grouping_factors(by: Any) -> list[Vector]:
    """One grouping variable, or a list of them, as factors."""
    variables = list(as_vector(by)) if as_vector(by).kind == "list" else [by]
    if any(as_vector(each).kind == "list" or as_vector(each).r_class for each in variables):
        raise unsupported("grouping by a list of lists, or by a table, is not supported")
    return list(map(as_factor, variables))


def crossed(factors: list[Vector]) -> Vector:
    """R's `interaction`: a level for each combination, the first factor varying fastest."""
    groups = factors[0]
    if len(set(map(len, factors))) > 1:
        raise unsupported("grouping variables of different lengths are not supported")
    for other in factors[1:]:
        inner = groups.levels or ()
        names = tuple(f"{first}.{second}" for second in other.levels or () for first in inner)
        groups = build(groups.values + len(inner) * (other.values - 1), "integer", levels=names)
    return groups


def split(x: Any, f: Any) -> Vector:
    groups = crossed(grouping_factors(f))
    if x is None or not len(groups) or as_vector(x).r_class or as_vector(x).is_one_way():
        raise unsupported("split: is not supported for NULL or a table, or with no groups")
    codes = np.resize(groups.values, len(x) if isinstance(x, pd.DataFrame) else int(length(x)))
    members = (np.flatnonzero(codes == code + 1) for code in range(len(groups.levels or ())))
    parts = (
        take_rows(x, rows) if isinstance(x, pd.DataFrame) else simplify(take(as_vector(x), rows)) for rows in members
    )
    return build(parts, "list", groups.levels)


def cut(x: Any, breaks: Any, labels: Any = None, include_lowest: Any = False, right: Any = True) -> Any:
    values, edges = floats(x), np.sort(floats(breaks))
    if not len(edges) or np.isnan(edges).any() or not (is_numeric(x) and is_numeric(breaks)):
        raise unsupported("cut: is supported for numbers, with breaks that are not NA")
    if len(edges) == 1:
        if not (edges[0] >= 2 and np.isfinite(values).any()) or np.isinf(values).any():
            raise RError("cut: needs finite values, and at least two intervals.")
        low, high = np.nanmin(values), np.nanmax(values)
        margin = (high - low or abs(low) or 1) / 1000
        edges = np.linspace(*((low, high) if high > low else (low - margin, high + margin)), int(edges[0]) + 1)
        edges[[0, -1]] = low - margin, high + margin
    if not np.diff(edges).all():
        raise RError("cut: the breaks are not unique.")
    codes = np.searchsorted(edges, values, "left" if right else "right")
    if include_lowest:
        codes = np.where(values == edges[0], 1, np.where(values == edges[-1], len(edges) - 1, codes))
    bins = build(np.where((codes < 1) | (codes >= len(edges)) | missing(as_vector(x)), NOT_AVAILABLE, codes), "integer")
    if labels is False:
        return simplify(bins)
    texts = _interval_labels(edges, bool(right), bool(include_lowest)) if labels is None else labels
    return factor(bins, np.arange(1, len(edges)), texts)


def _interval_labels(edges: Any, right: bool, closed: bool) -> list[str]:
    for digits in range(3, 13):
        ends = [f"{edge:.{digits}g}".replace("inf", "Inf") for edge in edges]
        if len(set(ends)) == len(ends):
            break
    if ends[0] == "-Inf" and ends[-1] == "Inf":  # R pads the infinities to one width
        ends[-1] = " Inf"
    labels = [f"({low},{high}]" if right else f"[{low},{high})" for low, high in itertools.pairwise(ends)]
    if closed:
        labels[0] = "[" + labels[0][1:]
        labels[-1] = labels[-1][:-1] + "]"
    return labels
