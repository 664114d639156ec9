"""The arguments on which each function is known to give R's answer. It refuses the others.

R coerces, warns or stops on odd input in ways that differ from one function to the next. `parity/snippets.py` finds
the cases, and those that scripts have no use for are listed here instead of being imitated.
"""

import functools
import inspect
import math
from collections.abc import Callable
from typing import Any

import pandas as pd

from bayesgof_py.migrate.runtime.errors import is_accident, unsupported
from bayesgof_py.migrate.runtime.matching import Formals, words
from bayesgof_py.migrate.runtime.values import SINGLES, Named, Opaque, as_vector, bare_numbers

_WORDS = {
    "null": "NULL",
    "text": "text",
    "number": "numbers",
    "logical": "logical values",
    "list": "a list",
    "frame": "a data frame",
    "factor": "a factor",
    "matrix": "a matrix",
    "table": "a table",
    "summary": "a summary",
    "extras": "a value with attributes, as from scale or na.omit; take them off with as.vector",
    "empty": "an empty vector",
    "function": "a function",
}
_NOT_NUMBERS = "null text list factor"
_SHAPED = "frame matrix table summary extras"
# The sorts of argument that the functions on the right refuse.
_REFUSALS = {
    f"{_NOT_NUMBERS} frame summary": "mean median sd IQR mad quantile weighted_mean density",
    "table": "quantile nchar unique duplicated",
    "logical": "numeric integer logical character seq",
    "text list factor frame summary null": "cumsum cumprod cummax cummin",
    f"{_NOT_NUMBERS} summary table": "var cor cov scale crossprod det solve diag rowSums colSums rowMeans colMeans",
    f"{_NOT_NUMBERS} {_SHAPED} empty": "pretty",
    "null text list frame summary logical": "tabulate",
    f"{_NOT_NUMBERS} frame summary extras": "diff prop_table pmin pmax outer choose lchoose beta lbeta xor",
    f"{_NOT_NUMBERS} frame": "findInterval",
    "text list factor frame": "which_max which_min any all",
    "list factor summary": "sum prod min max range",
    "text list factor frame summary": "is_finite is_infinite is_nan",
    "null list frame summary": "order rank cut",
    "list frame summary": "sort factor as_factor match is_in union intersect setdiff sprintf substr toString strrep",
    f"null list {_SHAPED}": "formatC",
    "null list summary extras": "format",
    "list frame factor summary extras": "nchar",
    "list frame summary extras": "toupper tolower trimws sub gsub grep grepl",
    "null number logical list frame factor": "startsWith endsWith strsplit",
    "list summary": "complete_cases na_omit",
    "null": "complete_cases expand_grid",
    "list summary extras": "duplicated unique",
    "factor summary": "t as_matrix",
    "summary": "data_frame as_data_frame rev head tail rep rep_len cbind rbind Filter is_na unname table expand_grid",
    "frame summary": "matrix append ifelse lengths",
    "null function": "seq seq_len numeric integer logical character vector rep_len sample sample_int matrix strrep",
}
_REFUSED: dict[str, frozenset[str]] = {}
for _sorts, _names in _REFUSALS.items():
    _REFUSED |= {name: _REFUSED.get(name, frozenset()) | words(_sorts) for name in words(_names)}
# Parameters that hold no data.
_OPTIONS = words(
    "method ties_method labels format flag big_mark mode dimnames prob FUN f stringsAsFactors useNA scientific digits"
)
# These stand for syntax, or are the heart of every loop, and look after themselves.
_UNGUARDED = words(
    "and_ or_ not_ c call caught copy each field function index invisible item length log lgamma named num round span "
    "store store_item tryCatch vec holds truth signed equal unequal visible is_na as_in_r"
)


def _sorts_of(value: Any) -> set[str]:
    if value is None or callable(value) or isinstance(value, pd.DataFrame):
        return {"null" if value is None else "function" if callable(value) else "frame"}
    if isinstance(value, Opaque):
        return set()
    vector = as_vector(value)
    kind = {"character": "text", "integer": "number", "double": "number"}.get(vector.kind, vector.kind)
    held = {
        "factor" if vector.levels is not None else kind: True,
        "matrix": vector.dim,
        "table": vector.r_class == "table" or vector.is_one_way(),
        "summary": vector.r_class == "summaryDefault",
        "extras": vector.extras,
        "empty": not len(vector),
    }
    return {sort for sort, holds in held.items() if holds}


def guarded(name: str, function: Callable[..., Any]) -> Callable[..., Any]:
    """The function, refusing what is listed for it, and whatever trips Python up inside it."""
    if name in _UNGUARDED:
        return function
    refused, title = _REFUSED.get(name, frozenset()), name.rstrip("_").replace("_", ".")
    formals = Formals.of(function)
    leading = formals.before
    switches = {p.name for p in inspect.signature(function).parameters.values() if type(p.default) is bool}
    switches -= {"row_names", "subset", "labels", "trim", "na_last", "decreasing"}

    def check(parameter: str, value: Any) -> None:
        if parameter in switches:
            if type(value) is not bool and (type(value) not in SINGLES or math.isnan(value)):
                raise unsupported(f"{title}: {parameter.replace('_', '.')} is supported as TRUE or FALSE")
        elif refused and parameter not in _OPTIONS:
            value = value.value if type(value) is Named else value
            if found := _sorts_of(value) & refused:
                raise unsupported(f"{title}: is not supported for {_WORDS[min(found)]}")

    @functools.wraps(function)
    def wrapper(*args: Any, **named: Any) -> Any:
        for place, value in enumerate(args):
            if "number" in refused or bare_numbers(value) is None:
                check(leading[place] if place < len(leading) else "", value)
        for parameter, value in named.items():
            check(parameter, value)
        try:
            return function(*args, **named)
        except Exception as error:
            if is_accident(error):
                raise unsupported(f"{title}: is not supported for these arguments ({error!r})") from error
            raise

    return wrapper
