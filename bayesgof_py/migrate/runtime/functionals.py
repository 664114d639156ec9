"""Functions as values: defining and calling them R's way, and the apply family."""

import functools
import inspect
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from bayesgof_py.migrate.runtime.arithmetic import binary, common_size
from bayesgof_py.migrate.runtime.columns import as_array
from bayesgof_py.migrate.runtime.display import unmark
from bayesgof_py.migrate.runtime.errors import RError, is_accident, unsupported
from bayesgof_py.migrate.runtime.indexing import ALL, index, take
from bayesgof_py.migrate.runtime.matching import DOTS, Formals, match_arguments
from bayesgof_py.migrate.runtime.values import (
    KINDS,
    MISSING,
    Named,
    Number,
    Vector,
    arguments,
    as_vector,
    build,
    number,
    simplify,
    strings,
    vec,
)
from bayesgof_py.migrate.runtime.vectors import c, unlist
from bayesgof_py.rbase.checks import match_arg as match_choice

__all__ = ["Filter", "Map", "Reduce", "apply", "call", "do_call", "first_function", "function"]
__all__ += ["lapply", "mapply", "match_arg", "operator", "outer", "replicate", "sapply", "sweep"]
__all__ += ["Vectorize", "switch_key", "vapply"]

Function = Callable[..., Any]


@functools.lru_cache(maxsize=256)
def _formals(target: Function) -> Formals:
    return Formals(("x",), required=frozenset("x")) if isinstance(target, np.ufunc) else Formals.of(target)


def _invoke(target: Function, given: list[Named]) -> Any:
    formals = _formals(target)
    try:
        targets = match_arguments(formals, [name for name, _ in given])
    except TypeError as problem:
        raise unsupported(f"{getattr(target, '__name__', 'a function')}(): {problem}.") from None
    bound = {parameter: vec(value) for parameter, (_, value) in zip(targets, given, strict=True) if parameter != DOTS}
    rest = [vec(argument) for parameter, argument in zip(targets, given, strict=True) if parameter == DOTS]
    if formals.keywords_only:
        return _watched(target, (), bound | {name.replace(".", "_"): value for name, value in rest})
    leading = []
    for parameter in formals.before:
        if parameter not in bound and not rest:
            break
        leading.append(bound.pop(parameter) if parameter in bound else _default(target, parameter))
    return _watched(target, [*leading, *(item if item.name else item.value for item in rest)], bound)


def _default(target: Function, parameter: str) -> Any:
    return vec(inspect.signature(target).parameters[parameter].default)


def call(target: Function, /, *args: Any, **named: Any) -> Any:
    """Call any function with R's argument matching."""
    if not callable(target):
        raise RError(f"attempt to call {target!r:.40}, which is not a function.")
    if named or Named in map(type, args):
        return _invoke(target, arguments(args, named))
    return _watched(target, map(vec, args), {})


def _watched(target: Function, args: Iterable[Any], named: dict[str, Any]) -> Any:
    """Run a function of the script. Where Python objects to NULL or text in its arithmetic, that is a refusal."""
    unmark()
    try:
        return vec(target(*args, **named))
    except (TypeError, ArithmeticError) as error:
        if is_accident(error):
            raise unsupported(f"a function was given a value that its translation cannot use ({error})") from error
        raise


def function(definition: Function) -> Function:
    """Decorate a translated function, so that its arguments, defaults and result compute by R's rules."""
    definition.__defaults__ = definition.__defaults__ and tuple(map(vec, definition.__defaults__))
    definition.__kwdefaults__ = {name: vec(value) for name, value in (definition.__kwdefaults__ or {}).items()}

    leading = definition.__code__.co_varnames[: definition.__code__.co_argcount]

    @functools.wraps(definition)
    def wrapper(*args: Any, **named: Any) -> Any:
        if named and named.keys() <= set(leading[len(args) :]) and Named not in map(type, args):  # nothing to match
            return _watched(definition, map(vec, args), {name: vec(value) for name, value in named.items()})
        return call(definition, *args, **named)

    return wrapper


def first_function(variable: Any, fallback: Function) -> Function:
    """R skips a variable that is not a function when it looks for one to call."""
    return variable if callable(variable) else fallback


def operator(symbol: str) -> Function:
    """An operator as a function, such as `"+"`."""
    return lambda e1, e2: binary(symbol, e1, e2)


def _collect(results: Vector) -> Any:
    """Simplify a list of results to a vector or a matrix, where their lengths allow."""
    if len(results) > 1 and all(type(result) is Number for result in results.values):
        return Vector(results.values.astype(float), "double", results.names)
    lengths = {len(as_vector(result)) for result in results}
    if lengths == {1}:
        return unlist(results, recursive=False)
    if len(lengths) != 1 or lengths == {0}:
        return results
    dimnames = (as_vector(results.values[0]).names, results.names)
    cells = as_vector(c(*results.values, use_names=False))
    return cells.but(dim=(lengths.pop(), len(results)), dimnames=dimnames if any(dimnames) else None)


def _own_names(x: Vector) -> Any:
    names = x.names or (tuple(x.values) if x.kind == "character" else None)
    if names and not x.names and (None in names or not any(names)):
        raise unsupported("results cannot be named by text that is NA or empty; pass USE.NAMES = FALSE")
    return names


def lapply(X: Any, FUN: Function, *args: Any, **named: Any) -> Vector:
    return build([call(FUN, element, *args, **named) for element in as_vector(X)], "list", as_vector(X).names)


def sapply(X: Any, FUN: Function, *args: Any, simplify: Any = True, USE_NAMES: Any = True, **named: Any) -> Any:
    results = lapply(X, FUN, *args, **named)
    if USE_NAMES:
        results.names = _own_names(as_vector(X))
    return _collect(results) if _simplifies(simplify) else results


def _simplifies(option: Any) -> bool:
    if isinstance(option, str):
        raise unsupported("simplify: arrays of more than two dimensions are not supported.")
    return bool(option)


def vapply(X: Any, FUN: Function, FUN_VALUE: Any, *args: Any, USE_NAMES: Any = True, **named: Any) -> Any:
    results, template = lapply(X, FUN, *args, **named), as_vector(FUN_VALUE)
    if any(len(as_vector(result)) != len(template) for result in results):
        raise RError(f"vapply: every result must have length {len(template)}.")
    for kind in {as_vector(result).kind for result in results} - {template.kind}:
        if template.kind in KINDS[3:] or KINDS.index(kind) > KINDS.index(template.kind):
            raise RError(f"vapply: the results must be of type {template.kind}, and one is of type {kind}.")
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
    names = _own_names(varying[0][1]) if USE_NAMES else None
    if None in (names or ()) or (names and len(names) != size) or (not size and any(len(x) for _, x in varying)):
        raise unsupported("mapply: is not supported with an empty argument, or with names that are NA or recycled")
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
        raise RError("apply: X must be a matrix or a data frame.")
    if as_vector(MARGIN).values.tolist() == [1, 2]:
        cells = as_vector(sapply(matrix, FUN, *args, USE_NAMES=False, **named))
        if len(cells) != len(matrix):
            raise unsupported("apply: arrays of more than two dimensions are not supported.")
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
    if matrix.headings and as_vector(collected).dim:
        raise unsupported("apply: is supported for a table only with one value from each row or column")
    return simplify(as_vector(collected).but(names=names)) if len(as_vector(collected)) == len(results) else collected


def outer(X: Any, Y: Any, FUN: Function | None = None, *args: Any, **named: Any) -> Vector:
    x, y = as_vector(X), as_vector(Y)
    if x.dim or y.dim:
        raise unsupported("outer: arrays of more than two dimensions are not supported.")
    columns, rows = np.divmod(np.arange(len(x) * len(y)), max(1, len(x)))
    left, right = take(x, rows), take(y, columns)
    cells = as_vector(
        binary("*", binary("*", left, 1.0), right) if FUN is None else call(FUN, left, right, *args, **named)
    )
    if len(cells) != len(rows):
        raise RError("outer: FUN must return one value for each pair.")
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
        raise unsupported(f"switch: expected a single {'string' if by_name else 'number'}, not {value!r}.")
    return vector.values[0] if by_name else int(np.nan_to_num(vector.values[0], posinf=0, neginf=0))
