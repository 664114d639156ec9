"""R's operators and element-wise mathematics."""

import operator
import os
import unicodedata
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from bayesgof_py.migrate.runtime.columns import columns_of, frame_matrix, frame_of
from bayesgof_py.migrate.runtime.matching import words
from bayesgof_py.migrate.runtime.values import (
    NA,
    NOT_AVAILABLE,
    Integer,
    Number,
    Operators,
    Vector,
    as_vector,
    build,
    floats,
    like,
    make,
    missing,
    number,
    simplify,
    strings,
)
from bayesgof_py.rbase.conditions import warn

__all__ = ["and_", "beta", "choose", "digamma", "factorial", "gamma", "lbeta", "lchoose", "lfactorial", "lgamma"]
__all__ += ["MACHINE", "compare", "equal", "log", "not_", "or_", "signif", "trigamma", "unequal", "xor"]

Floats = NDArray[np.float64]
MAX_INTEGER = 2**31 - 1


def _power(x: Floats, y: Floats) -> Floats:
    return np.where((x < 0) & (np.isinf(y) | (np.floor(y) < y)), np.nan, x**y)


def _quotient(x: Floats, y: Floats) -> Floats:
    return np.where(np.isinf(x), x / y, x // y)


def _and(x: Floats, y: Floats) -> Floats:
    return np.where((x == 0) | (y == 0), 0.0, np.where(np.isnan(x) | np.isnan(y), NOT_AVAILABLE, 1.0))


def _or(x: Floats, y: Floats) -> Floats:
    return np.where((abs(x) > 0) | (abs(y) > 0), 1.0, np.where(np.isnan(x) | np.isnan(y), NOT_AVAILABLE, 0.0))


_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_COMPARISONS |= {"==": operator.eq, "!=": operator.ne}
_SAFE_ON_FLOATS = {"+": operator.add, "-": operator.sub, "*": operator.mul}
_NUMERIC: dict[str, Callable[[Floats, Floats], Floats]] = {**_SAFE_ON_FLOATS, "/": operator.truediv, "^": _power}
_NUMERIC |= {"%%": operator.mod, "%/%": _quotient, "&": _and, "|": _or}
_UFUNC_SYMBOLS = {"add": "+", "subtract": "-", "multiply": "*", "divide": "/", "power": "^", "remainder": "%%"}
_UFUNC_SYMBOLS |= {"floor_divide": "%/%", "matmul": "%*%", "bitwise_and": "&", "bitwise_or": "|", "equal": "=="}
_UFUNC_SYMBOLS |= {"not_equal": "!=", "less": "<", "less_equal": "<=", "greater": ">", "greater_equal": ">="}
_SCALARS = (Number, float, int, Integer)
_SIGNS_IN_ORDER = "\t\n\r _-,;:!?.'\"()[]{}@*/\\&#%`^+<=>|~$"

UFUNCS = {name: getattr(np, name) for name in words("sqrt exp expm1 log log2 log10 log1p floor trunc sign")}
UFUNCS |= {name: getattr(np, name) for name in words("sin cos tan sinh cosh tanh abs")}
UFUNCS |= {"ceiling": np.ceil, "asin": np.arcsin, "acos": np.arccos, "atan": np.arctan, "atanh": np.arctanh}

_LIMITS = {"double.eps": np.finfo(float).eps, "double.xmin": np.finfo(float).tiny, "double.xmax": np.finfo(float).max}
MACHINE = build([*map(Number, _LIMITS.values()), Integer(MAX_INTEGER)], "list", [*_LIMITS, "integer.max"])


def collation_key(text: str) -> Any:
    """How R orders strings: by code point in the C locale, and as a dictionary does in any other."""
    setting = next((os.environ[name] for name in ("LC_ALL", "LC_COLLATE", "LANG") if os.environ.get(name)), None)
    if (setting or ("C" if os.name == "posix" else "")) in ("C", "POSIX"):
        return text
    accented = unicodedata.normalize("NFD", text.casefold())
    letters = (letter for letter in accented if not unicodedata.combining(letter))
    return [(letter.isalnum(), _SIGNS_IN_ORDER.find(letter), letter) for letter in letters], accented, text.swapcase()


def recycle(values: NDArray[Any], size: int) -> NDArray[Any]:
    """Repeat the values until there are `size` of them."""
    return values if len(values) == size else np.resize(values, size)


def common_size(*vectors: Any) -> int:
    """The length of an element-wise result: the longest, or 0 if any is empty."""
    return max(map(len, vectors)) if all(map(len, vectors)) else 0


def binary(symbol: str, left: Any, right: Any) -> Any:
    """`left symbol right` in R."""
    if type(left) in _SCALARS and type(right) in _SCALARS:  # loops spend their time here
        a, b = float(left), float(right)
        if symbol in _COMPARISONS:
            return _COMPARISONS[symbol](a, b) if a == a and b == b else NA
        if symbol == "/" and b:
            return Number(a / b)
        if symbol in _SAFE_ON_FLOATS and not (type(left) is type(right) is Integer):
            return Number(_SAFE_ON_FLOATS[symbol](a, b))
    if isinstance(left, pd.DataFrame) or isinstance(right, pd.DataFrame):
        return _on_frames(symbol, left, right)
    x, y = as_vector(left), as_vector(right)
    if symbol == "%*%":
        return _matrix_product(x, y)
    size = common_size(x, y)
    if size and (size % len(x) or size % len(y)):
        warn("longer object length is not a multiple of shorter object length", UserWarning)
    values, kind = (_compare if symbol in _COMPARISONS else _compute)(symbol, x, y, size)
    return simplify(_with_attributes(Vector(values, kind), x, y))


def _compute(symbol: str, x: Vector, y: Vector, size: int) -> tuple[Floats, str]:
    with np.errstate(all="ignore"):
        values = _NUMERIC[symbol](recycle(floats(x), size), recycle(floats(y), size))
    if symbol in "&|":
        return values, "logical"
    if symbol in ("/", "^") or "double" in (x.kind, y.kind):
        return values, "double"
    if (np.isfinite(values) & (abs(values) > MAX_INTEGER)).any():
        warn("NAs produced by integer overflow", UserWarning)
    return np.where(abs(values) <= MAX_INTEGER, values + 0.0, NOT_AVAILABLE), "integer"


def _compare(symbol: str, x: Vector, y: Vector, size: int) -> tuple[Floats, str]:
    is_factor = x.levels is not None or y.levels is not None
    if is_factor and symbol not in ("==", "!="):
        raise ValueError(f"{symbol} is not meaningful for factors.")
    if is_factor or "character" in (x.kind, y.kind):
        pairs = list(zip(recycle(strings(x), size), recycle(strings(y), size), strict=True))
        absent = np.array([None in pair for pair in pairs], dtype=bool)
        held = [None not in pair and _COMPARISONS[symbol](*map(collation_key, pair)) for pair in pairs]
    else:
        a, b = recycle(floats(x), size), recycle(floats(y), size)
        absent, held = np.isnan(a) | np.isnan(b), _COMPARISONS[symbol](a, b)
    return np.where(absent, NOT_AVAILABLE, held), "logical"


def _with_attributes(result: Vector, *operands: Vector) -> Vector:
    """Give the result the dimensions, or else the names, of the first operand of its length that has them."""
    donors = [operand for operand in operands if len(operand) == len(result)]
    shapes = {operand.dim for operand in operands if operand.dim is not None}
    if len(shapes) > 1 or any(1 < np.prod(shape) < len(result) for shape in shapes):
        raise ValueError(f"non-conformable arrays: {' and '.join(str(x.dim or len(x)) for x in operands)}.")
    for donor in reversed(donors):
        result.dim, result.dimnames = donor.dim or result.dim, donor.dimnames or result.dimnames
        result.names = donor.names or result.names
        result.r_class, result.headings = donor.r_class or result.r_class, donor.headings or result.headings
    return result if result.dim is None else result.but(names=None)


def _on_frames(symbol: str, left: Any, right: Any) -> Any:
    frame = left if isinstance(left, pd.DataFrame) else right
    if symbol not in _NUMERIC or symbol in "&|":
        return binary(symbol, *(frame_matrix(x) if isinstance(x, pd.DataFrame) else x for x in (left, right)))

    def split(operand: Any) -> list[Vector]:
        if not isinstance(operand, pd.DataFrame):
            vector = as_vector(operand)
            return [Vector(part, vector.kind) for part in np.split(recycle(vector.values, frame.size), frame.shape[1])]
        if operand.shape != frame.shape:
            raise ValueError(f"{symbol} is only defined for equally sized data frames.")
        return columns_of(operand)

    columns = [as_vector(binary(symbol, x, y)) for x, y in zip(split(left), split(right), strict=True)]
    return frame_of(frame.columns, columns, frame.index)


def _matrix_product(x: Vector, y: Vector) -> Vector:
    if x.dim is None and y.dim is None:
        left, right = ((1, len(x)), (len(y), 1)) if len(x) == len(y) else ((len(x), 1), (1, len(y)))
    else:
        left = x.dim or ((1, len(x)) if y.dim and len(x) == y.dim[0] else (len(x), 1))  # type: ignore[assignment]
        right = y.dim or ((len(y), 1) if len(y) == left[1] else (1, len(y)))  # type: ignore[assignment]
    if left[1] != right[0]:
        raise ValueError(f"%*%: non-conformable arguments, {left} and {right}.")
    with np.errstate(all="ignore"):
        product = floats(x).reshape(left, order="F") @ floats(y).reshape(right, order="F")
    dimnames = (x.labels(0), y.labels(1))
    return make(product, dim=product.shape, dimnames=dimnames if any(dimnames) else None)


def elementwise(function: Callable[..., Any], *operands: Any) -> Any:
    """A numeric function of recycled operands, with R's names, dimensions and NAs."""
    if isinstance(operands[0], pd.DataFrame):
        frame = operands[0]
        columns = [as_vector(elementwise(function, column, *operands[1:])) for column in columns_of(frame)]
        return frame_of(frame.columns, columns, frame.index)
    vectors = [as_vector(operand) for operand in operands]
    size = common_size(*vectors)
    inputs = [recycle(floats(vector), size) for vector in vectors]
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        values = np.asarray(function(*inputs))
    kind = "logical" if values.dtype == bool else "double"
    if kind == "double":
        for given in inputs:
            values = np.where(np.isnan(given), given, values)
    return simplify(_with_attributes(Vector(values.astype(float), kind), *vectors))


def apply_ufunc(ufunc: np.ufunc, method: str, inputs: tuple[Any, ...], options: dict[str, Any]) -> Any:
    """NumPy's hook: `np.sqrt(x)` keeps R's names, and `array + x` follows R."""
    if method != "__call__" or options or ufunc.nout != 1:
        return getattr(ufunc, method)(*(np.asarray(x) if isinstance(x, Operators) else x for x in inputs), **options)
    if ufunc.__name__ in _UFUNC_SYMBOLS:
        return binary(_UFUNC_SYMBOLS[ufunc.__name__], *inputs)
    result = elementwise(ufunc, *inputs)
    if ufunc is np.absolute and as_vector(inputs[0]).kind in ("logical", "integer"):
        return like(as_vector(result), floats(result), "integer")
    return result


def _mathematics(name: str) -> Callable[[Any], Any]:
    def function(x: Any) -> Any:
        return apply_ufunc(UFUNCS[name], "__call__", (x,), {})

    function.__name__ = function.__qualname__ = name
    return function


# `lang` exports these; here `abs` must stay Python's.
MATHEMATICS = {name: _mathematics(name) for name in UFUNCS if name != "log"}


def compare(x: Any, symbol: str, y: Any) -> Any:
    """`x < y` and its kin, for values that may be text or NULL."""
    return binary(symbol, x, y)


def equal(x: Any, y: Any) -> Any:
    """`x == y`, for values that may be text or NULL."""
    return binary("==", x, y)


def unequal(x: Any, y: Any) -> Any:
    """`x != y`, for values that may be text or NULL."""
    return binary("!=", x, y)


def not_(x: Any) -> Any:
    """`!x`"""
    return binary("==", x, 0)


def xor(x: Any, y: Any) -> Any:
    return binary("!=", not_(x), not_(y))


def _settles(value: Any, outcome: bool) -> bool:
    return not np.isnan(number(value)) and bool(number(value)) is outcome


def and_(x: Any, y: Callable[[], Any]) -> Any:
    """`x && y()`, which may be NA."""
    return False if _settles(x, False) else binary("&", number(x), number(y()))


def or_(x: Any, y: Callable[[], Any]) -> Any:
    """`x || y()`, which may be NA."""
    return True if _settles(x, True) else binary("|", number(x), number(y()))


def _round(x: Floats, digits: Floats) -> Floats:
    # R 4 takes the nearer of the two representable candidates, and the even one in a tie.
    scale = 10.0 ** abs(digits)
    scaled = np.where(digits < 0, abs(x) / scale, abs(x) * scale)
    low, high = (np.where(digits < 0, k * scale, k / scale) for k in (np.floor(scaled), np.ceil(scaled)))
    below, above = abs(x) - low, high - abs(x)
    nearest = np.where((below < above) | ((below == above) & (np.floor(scaled) % 2 == 0)), low, high)
    past_precision = digits + (np.frexp(x)[1] - 0.5) * np.log10(2) > 15
    return np.where(digits == 0, np.rint(x), np.where(past_precision | np.isinf(x), x, np.copysign(nearest, x)))


def round_(x: Any, digits: Any = 0) -> Any:
    rounded = elementwise(lambda values, places: _round(values, np.floor(places + 0.5)), x, digits)
    if not isinstance(x, pd.DataFrame) and as_vector(x).kind == "integer":
        return like(as_vector(rounded), floats(rounded), "integer")
    return rounded


def signif(x: Any, digits: Any = 6) -> Any:
    def shorten(values: Floats, count: Floats) -> Floats:
        places = np.maximum(np.rint(count), 1) - 1 - np.floor(np.log10(abs(values)))
        scale = 10.0 ** abs(places)
        short = np.where(places < 0, np.rint(values / scale) * scale, np.rint(values * scale) / scale)
        return np.where(np.isfinite(short), short, values)

    return elementwise(shorten, x, digits)


def log(x: Any, base: Any = None) -> Any:
    if base is None:
        return elementwise(np.log, x)
    return elementwise(
        lambda v, b: np.select([b == 10, b == 2], [np.log10(v), np.log2(v)], np.log(v) / np.log(b)), x, base
    )


def gamma(x: Any) -> Any:
    return elementwise(lambda values: np.where(values == 0, np.nan, special.gamma(values)), x)


def lgamma(x: Any) -> Any:
    return elementwise(special.gammaln, x)


def digamma(x: Any) -> Any:
    return elementwise(special.digamma, x)


def trigamma(x: Any) -> Any:
    return elementwise(lambda values: special.polygamma(1, values), x)


def factorial(x: Any) -> Any:
    return gamma(binary("+", x, 1))


def lfactorial(x: Any) -> Any:
    return lgamma(binary("+", x, 1))


def beta(a: Any, b: Any) -> Any:
    return elementwise(lambda p, q: np.where((p < 0) | (q < 0), np.nan, special.beta(p, q)), a, b)


def lbeta(a: Any, b: Any) -> Any:
    return elementwise(lambda p, q: np.where((p < 0) | (q < 0), np.nan, special.betaln(p, q)), a, b)


def _choose(n: Floats, k: Floats) -> Floats:
    k = np.rint(k)
    count = np.where(n < 0, (-1) ** k * special.binom(k - n - 1, k), special.binom(n, k))
    return np.where(k < 0, 0, np.where(n == np.rint(n), np.rint(count), count))


def choose(n: Any, k: Any) -> Any:
    return elementwise(_choose, n, k)


def lchoose(n: Any, k: Any) -> Any:
    def logarithm(top: Floats, low: Floats) -> Floats:
        direct = np.log(abs(_choose(top, low)))
        return np.where(direct < np.inf, direct, -np.log1p(top) - special.betaln(top - low + 1, low + 1))

    return elementwise(logarithm, n, k)


def is_true(vector: Vector) -> NDArray[np.bool_]:
    """Which elements are TRUE: neither FALSE nor NA."""
    return (floats(vector) != 0) & ~missing(vector)
