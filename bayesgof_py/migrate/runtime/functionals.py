"""Functions as values: defining and calling them R's way, and the apply family."""

import functools
import inspect
import traceback
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from bayesgof_py.migrate.runtime.arithmetic import binary, common_size
from bayesgof_py.migrate.runtime.columns import as_array
from bayesgof_py.migrate.runtime.indexing import ALL, index, take
from bayesgof_py.migrate.runtime.matching import DOTS, Formals, match_arguments
from bayesgof_py.migrate.runtime.values import (
    Named,
    Vector,
    arguments,
    as_vector,
    build,
    number,
    simplify,
    strings,
    vec,
)
from bayesgof_py.migrate.runtime.vectors import c, colon, identical, unlist
from bayesgof_py.rbase.checks import match_arg as match_choice
from bayesgof_py.rbase.conditions import warn

__all__ = ["MISSING", "Filter", "Map", "Reduce", "apply", "call", "do_call", "each", "first_function", "function"]
__all__ += ["lapply", "mapply", "match_arg", "operator", "outer", "replicate", "sapply", "stop", "stopifnot", "sweep"]
__all__ += ["Vectorize", "caught", "span", "switch_key", "vapply", "warning"]

Function = Callable[..., Any]


class _Missing:
    def __repr__(self) -> str:
        return "MISSING"


MISSING: Any = _Missing()  # the default of a parameter that was not given


@functools.lru_cache(maxsize=256)
def _formals(target: Function) -> Formals:
    return Formals(("x",), required=frozenset("x")) if isinstance(target, np.ufunc) else Formals.of(target)


def _invoke(target: Function, given: list[Named]) -> Any:
    formals = _formals(target)
    try:
        targets = match_arguments(formals, [name for name, _ in given])
    except TypeError as problem:
        raise TypeError(f"{getattr(target, '__name__', 'a function')}(): {problem}.") from None
    bound = {parameter: vec(value) for parameter, (_, value) in zip(targets, given, strict=True) if parameter != DOTS}
    rest = [vec(argument) for parameter, argument in zip(targets, given, strict=True) if parameter == DOTS]
    if formals.keywords_only:
        return vec(target(**bound, **{name.replace(".", "_"): value for name, value in rest}))
    leading = []
    for parameter in formals.before:
        if parameter not in bound and not rest:
            break
        leading.append(bound.pop(parameter) if parameter in bound else _default(target, parameter))
    return vec(target(*leading, *(item if item.name else item.value for item in rest), **bound))


def _default(target: Function, parameter: str) -> Any:
    return vec(inspect.signature(target).parameters[parameter].default)


def call(target: Function, /, *args: Any, **named: Any) -> Any:
    """Call any function with R's argument matching."""
    if not callable(target):
        raise TypeError(f"attempt to call {target!r:.40}, which is not a function.")
    if named or any(isinstance(argument, Named) for argument in args):
        return _invoke(target, arguments(args, named))
    return vec(target(*map(vec, args)))


def function(definition: Function) -> Function:
    """Decorate a translated function, so that its arguments, defaults and result compute by R's rules."""
    definition.__defaults__ = definition.__defaults__ and tuple(map(vec, definition.__defaults__))
    definition.__kwdefaults__ = {name: vec(value) for name, value in (definition.__kwdefaults__ or {}).items()}

    @functools.wraps(definition)
    def wrapper(*args: Any, **named: Any) -> Any:
        return call(definition, *args, **named)

    return wrapper


def first_function(variable: Any, fallback: Function) -> Function:
    """R skips a variable that is not a function when it looks for one to call."""
    return variable if callable(variable) else fallback


def operator(symbol: str) -> Function:
    """An operator as a function, such as `"+"`."""
    return lambda e1, e2: binary(symbol, e1, e2)


def each(x: Any) -> Iterable[Any]:
    """What `for (element in x)` visits."""
    vector = as_vector(x)
    return vector if vector.levels is None else build(strings(vector), "character")


def span(from_: Any, to: Any) -> Iterable[Any]:
    """What `for (i in from:to)` visits: both ends, counting down if need be."""
    return each(colon(from_, to))


def _collect(results: Vector) -> Any:
    """Simplify a list of results to a vector or a matrix, where their lengths allow."""
    lengths = {len(as_vector(result)) for result in results}
    if lengths == {1}:
        return unlist(results, recursive=False)
    if len(lengths) != 1 or lengths == {0}:
        return results
    dimnames = (as_vector(results.values[0]).names, results.names)
    cells = as_vector(c(*results.values, use_names=False))
    return cells.but(dim=(lengths.pop(), len(results)), dimnames=dimnames if any(dimnames) else None)


def _own_names(x: Vector) -> Any:
    return x.names or (tuple(x.values) if x.kind == "character" else None)


def lapply(X: Any, FUN: Function, *args: Any, **named: Any) -> Vector:
    return build([call(FUN, element, *args, **named) for element in as_vector(X)], "list", as_vector(X).names)


def sapply(X: Any, FUN: Function, *args: Any, simplify: Any = True, USE_NAMES: Any = True, **named: Any) -> Any:
    results = lapply(X, FUN, *args, **named)
    if USE_NAMES:
        results.names = _own_names(as_vector(X))
    return _collect(results) if _simplifies(simplify) else results


def _simplifies(option: Any) -> bool:
    if isinstance(option, str):
        raise NotImplementedError("simplify: arrays of more than two dimensions are not supported.")
    return bool(option)


def vapply(X: Any, FUN: Function, FUN_VALUE: Any, *args: Any, USE_NAMES: Any = True, **named: Any) -> Any:
    results, template = lapply(X, FUN, *args, **named), as_vector(FUN_VALUE)
    if any(len(as_vector(result)) != len(template) for result in results):
        raise ValueError(f"vapply: every result must have length {len(template)}.")
    cells = as_vector(c(take(template, []), *results.values, use_names=False))
    names = _own_names(as_vector(X)) if USE_NAMES else None
    if len(template) == 1:
        return simplify(cells.but(names=names))
    rows = template.names or (as_vector(results.values[0]).names if len(results) and USE_NAMES else None)
    return cells.but(dim=(len(template), len(results)), dimnames=(rows, names) if rows or names else None)


def mapply(
    FUN: Function, *args: Any, MoreArgs: Any = None, SIMPLIFY: Any = True, USE_NAMES: Any = True, **named: Any
) -> Any:
    varying = [(name, as_vector(value)) for name, value in arguments(args, named)]
    size = common_size(*(vector for _, vector in varying))
    rows = ([Named(name, vector.element(i % len(vector))) for name, vector in varying] for i in range(size))
    names = _own_names(varying[0][1]) if USE_NAMES and len(varying[0][1]) == size else None
    results = build([_invoke(FUN, row + _spread(MoreArgs)) for row in rows], "list", names)
    return _collect(results) if _simplifies(SIMPLIFY) else results


def Map(f: Function, *args: Any, **named: Any) -> Vector:
    return mapply(f, *args, SIMPLIFY=False, **named)


def Vectorize(FUN: Function) -> Function:
    def vectorised(*args: Any, **named: Any) -> Any:
        return mapply(FUN, *args, **named)

    return vectorised


def _spread(values: Any) -> list[Named]:
    vector = as_vector(values)
    return [Named(name or "", value) for name, value in zip(vector.names or [""] * len(vector), vector, strict=True)]


def do_call(what: Function, args: Any) -> Any:
    return _invoke(what, _spread(args))


def replicate(n: Any, expr: Callable[[], Any], simplify: Any = True) -> Any:
    return sapply(range(int(number(n))), lambda _: expr(), simplify=simplify)


def apply(X: Any, MARGIN: Any, FUN: Function, *args: Any, **named: Any) -> Any:
    matrix = as_array(X)
    if matrix.dim is None:
        raise ValueError("apply: X must be a matrix or a data frame.")
    if as_vector(MARGIN).values.tolist() == [1, 2]:
        cells = as_vector(sapply(matrix, FUN, *args, USE_NAMES=False, **named))
        if len(cells) != len(matrix):
            raise NotImplementedError("apply: arrays of more than two dimensions are not supported.")
        return cells.but(names=None, dim=matrix.dim, dimnames=matrix.dimnames)
    axis = int(number(MARGIN)) - 1
    slices = (index(matrix, *((ALL, i + 1) if axis else (i + 1, ALL))) for i in range(matrix.dim[axis]))
    results = [call(FUN, part, *args, **named) for part in slices]
    names = matrix.labels(axis)
    if all(result is None for result in results):
        return None
    if any(as_vector(result).kind == "list" for result in results):
        return build(results, "list", names)
    collected = _collect(build(results, "list", names))
    return simplify(as_vector(collected).but(names=names)) if len(as_vector(collected)) == len(results) else collected


def outer(X: Any, Y: Any, FUN: Function | None = None, *args: Any, **named: Any) -> Vector:
    x, y = as_vector(X), as_vector(Y)
    if x.dim or y.dim:
        raise NotImplementedError("outer: arrays of more than two dimensions are not supported.")
    columns, rows = np.divmod(np.arange(len(x) * len(y)), max(1, len(x)))
    left, right = take(x, rows), take(y, columns)
    cells = as_vector(left * 1.0 * right if FUN is None else call(FUN, left, right, *args, **named))
    if len(cells) != len(rows):
        raise ValueError("outer: FUN must return one value for each pair.")
    return cells.but(names=None, dim=(len(x), len(y)), dimnames=(x.names, y.names) if x.names or y.names else None)


def sweep(x: Any, MARGIN: Any, STATS: Any, FUN: Function | None = None) -> Any:
    rows, columns = as_array(x).dim or (0, 0)
    along = np.divmod(np.arange(rows * columns), rows)[2 - int(number(MARGIN))]
    spread = take(as_vector(STATS), along % len(as_vector(STATS))).but(names=None, dim=(rows, columns))
    return call(FUN or operator("-"), x, spread)


def Reduce(f: Function, x: Any, init: Any = MISSING, *, accumulate: Any = False) -> Any:
    steps: list[Any] = [] if init is MISSING else [vec(init)]
    for element in as_vector(x):
        steps.append(call(f, steps[-1], element) if steps else element)
    if not accumulate:
        return steps[-1] if steps else None
    return c(*steps) if all(len(as_vector(step)) == 1 for step in steps) else build(steps, "list")


def Filter(f: Function, x: Any) -> Any:
    return index(x, np.flatnonzero(as_vector(unlist(lapply(x, f))).values == 1) + 1)


def match_arg(arg: Any, choices: Any) -> str:
    given = arg if arg is None or isinstance(arg, str) else list(strings(arg))
    return match_choice(given, list(strings(choices)), "arg")


def switch_key(value: Any, by_name: bool = True) -> Any:
    """The string, or the position, that `switch` chooses by."""
    vector = as_vector(value)
    if len(vector) != 1 or (vector.kind == "character") != by_name:
        raise NotImplementedError(f"switch: expected a single {'string' if by_name else 'number'}, not {value!r}.")
    return vector.values[0] if by_name else int(vector.values[0])


def caught(handler: Function, error: Exception) -> Any:
    """Run `tryCatch`'s handler, with a warning if the error is the library's: R may give NA or a number there."""
    origin = [frame for frame, _ in traceback.walk_tb(error.__traceback__)][-1]
    is_ours = origin.f_globals.get("__name__", "").startswith(("bayesgof_py", "predinf"))
    if is_ours and origin.f_code.co_name not in ("stop", "stopifnot"):
        warn(f"tryCatch caught an error that R may not raise: {error}", UserWarning)
    return call(handler, error)


def _message(parts: Iterable[Any]) -> str:
    return "".join(text or "NA" * (text is None) for part in parts for text in strings(part))


def stop(*parts: Any, call_: Any = True) -> None:
    raise ValueError(_message(parts))


def warning(*parts: Any, call_: Any = True) -> None:
    warn(_message(parts), UserWarning)


def stopifnot(*conditions: Any, **named: Any) -> None:
    for place, (name, condition) in enumerate(arguments(conditions, named), 1):
        if not all(identical(element, True) for element in as_vector(condition)):
            raise ValueError(name or f"stopifnot: condition {place} is not all TRUE.")
