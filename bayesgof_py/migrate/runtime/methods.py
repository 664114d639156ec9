"""Python's operators and methods on R's values. They are attached here, since they need the modules built on `values`.

Loops spend their time on single numbers, so those take a short path.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from bayesgof_py.migrate.runtime.arithmetic import MATHEMATICS, apply_ufunc, binary, round_
from bayesgof_py.migrate.runtime.display import cat_cells, layout
from bayesgof_py.migrate.runtime.summaries import max_, mean, min_, sum_
from bayesgof_py.migrate.runtime.values import (
    MAX_INTEGER,
    NA,
    SINGLES,
    Integer,
    Number,
    Operators,
    Vector,
    as_vector,
    number,
)

_SYMBOLS = {"add": "+", "sub": "-", "mul": "*", "truediv": "/", "floordiv": "%/%", "mod": "%%", "pow": "^"}
_SYMBOLS |= {"matmul": "%*%", "and": "&", "or": "|"}
_RELATIONS = {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}
_SINGLES = frozenset({*SINGLES, bool})
_DOUBLES = frozenset({Number, float, int})

Method = Callable[[Any, Any], Any]


def _general(symbol: str, reflected: bool = False) -> Method:
    return (lambda x, y: binary(symbol, y, x)) if reflected else (lambda x, y: binary(symbol, x, y))


def _on_doubles(compute: Method, general: Method) -> Method:
    def method(x: Any, y: Any) -> Any:
        if type(y) in _SINGLES:
            try:
                return Number(compute(x, y))
            except (ArithmeticError, ValueError):  # R goes on with Inf or NaN
                pass
        return general(x, y)

    return method


def _on_integers(compute: Method, general: Method) -> Method:
    def method(x: Any, y: Any) -> Any:
        try:
            if type(y) in _DOUBLES:
                return Number(compute(x, y)) if math.isfinite(y) else general(x, y)  # Python's inf // 3 is NaN
            if type(y) in _SINGLES and abs(whole := compute(x, y) + 0.0) <= MAX_INTEGER:
                return Integer(whole)
        except ZeroDivisionError:
            pass
        return general(x, y)

    return method


def _relation(holds: Method, general: Method) -> Method:
    def method(x: Any, y: Any) -> Any:
        if type(y) in _SINGLES:
            return NA if math.isnan(x) or math.isnan(y) else holds(x, y)
        return general(x, y)

    return method


def _unsigned(method: str) -> Method:
    compute = getattr(float, method)
    return lambda x, y: compute(x, y) + 0.0  # R's remainder is never a negative zero


def _power(x: Any, y: Any) -> float:
    x, y = x.real, y.real
    if not math.isfinite(x + y):
        raise ValueError("R has its own rules here")
    return x * x if y == 2 else math.pow(x, y)


def _summary(name: str, function: Callable[[Any], Any]) -> Callable[..., Any]:
    def method(x: Any, **options: Any) -> Any:
        if any(value is not None for value in options.values()):  # as in np.mean(x, axis=0)
            return getattr(np.asarray(x), name)(**options)
        return function(x)

    return method


def _formatted(x: Any, spec: str) -> str:
    """One value in an f-string: as `cat` writes it or, given a format, as `sprintf` does."""
    if len(as_vector(x)) != 1:
        return format(str(x), spec)
    if spec and math.isfinite(number(x)):
        return format(number(x), spec)
    return cat_cells(x)[0]


def attach() -> None:
    on_all: dict[str, Any] = {
        "__neg__": lambda x: binary("*", x, Integer(-1)),
        "__pos__": lambda x: binary("*", x, Integer(1)),
        "__abs__": MATHEMATICS["abs"],
        "__round__": round_,
        "__array_ufunc__": lambda _, ufunc, method, *inputs, **options: apply_ufunc(ufunc, method, inputs, options),
    }
    summaries: dict[str, Callable[..., Any]] = {"sum": sum_, "mean": mean, "min": min_, "max": max_}
    on_vectors = {name: _summary(name, function) for name, function in summaries.items()} | {"__format__": _formatted}
    on_numbers: dict[str, Any] = {"__neg__": lambda x: Number(-x.real)}
    on_integers: dict[str, Any] = {"__neg__": lambda x: Integer(0.0 - x.real)}
    for name, symbol in _RELATIONS.items():
        on_all[f"__{name}__"] = _general(symbol)
        on_numbers[f"__{name}__"] = _relation(getattr(float, f"__{name}__"), _general(symbol))
    for name, symbol in _SYMBOLS.items():
        for method, reflected in ((f"__{name}__", False), (f"__r{name}__", True)):
            general = on_all[method] = _general(symbol, reflected)
            if name == "pow":
                on_numbers[method] = _on_doubles((lambda x, y: _power(y, x)) if reflected else _power, general)
            elif name == "floordiv":
                on_integers[method] = _on_integers(getattr(float, method), general)
            elif method in vars(float):
                compute = _unsigned(method) if name == "mod" else getattr(float, method)
                on_numbers[method] = _on_doubles(compute, general)
                if name != "truediv":
                    on_integers[method] = _on_integers(getattr(float, method), general)
    classes = {Operators: on_all, Number: on_vectors | on_numbers, Integer: on_integers}
    for kind, methods in (classes | {Vector: on_vectors | {"__repr__": layout}}).items():
        for name, function in methods.items():
            setattr(kind, name, function)
