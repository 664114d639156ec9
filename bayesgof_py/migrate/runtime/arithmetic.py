"""R's operators and element-wise mathematics."""

import math
import operator
import os
import unicodedata
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from bayesgof_py.migrate.runtime.columns import columns_of, frame_matrix, frame_of
from bayesgof_py.migrate.runtime.errors import RError, Stop, unsupported
from bayesgof_py.migrate.runtime.matching import words
from bayesgof_py.migrate.runtime.values import (
    KINDS,
    MAX_INTEGER,
    NA,
    NOT_AVAILABLE,
    SINGLES,
    Integer,
    Number,
    Opaque,
    Operators,
    Vector,
    as_vector,
    bare_numbers,
    build,
    floats,
    is_not_available,
    like,
    make,
    missing,
    simplify,
    strings,
)
from bayesgof_py.rbase.conditions import warn

__all__ = ["and_", "beta", "choose", "digamma", "factorial", "gamma", "lbeta", "lchoose", "lfactorial", "lgamma"]
__all__ += [
    "MACHINE",
    "compare",
    "equal",
    "holds",
    "log",
    "not_",
    "or_",
    "round_",
    "signed",
    "signif",
    "trigamma",
    "truth",
    "unequal",
    "xor",
]

Floats = NDArray[np.float64]


def _power(x: Floats, y: Floats) -> Floats:
    if np.ndim(y) == 0 and y == 2:
        return x * x
    return np.where((x < 0) & (np.isinf(y) | (np.floor(y) < y)), np.nan, np.power(x, y))


def _remainder(x: Floats, y: Floats) -> Floats:
    return np.where(y == 0, np.nan, x % y + 0.0)  # R's zero has no sign


def _quotient(x: Floats, y: Floats) -> Floats:
    return np.where(np.isinf(x), x / y, x // y)


def _and(x: Floats, y: Floats) -> Floats:
    return np.where((x == 0) | (y == 0), 0.0, np.where(np.isnan(x) | np.isnan(y), NOT_AVAILABLE, 1.0))


def _or(x: Floats, y: Floats) -> Floats:
    return np.where((abs(x) > 0) | (abs(y) > 0), 1.0, np.where(np.isnan(x) | np.isnan(y), NOT_AVAILABLE, 0.0))


COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
COMPARISONS |= {"==": operator.eq, "!=": operator.ne}
_SAFE_ON_FLOATS = {"+": operator.add, "-": operator.sub, "*": operator.mul}
_NUMERIC: dict[str, Callable[[Floats, Floats], Floats]] = {**_SAFE_ON_FLOATS, "/": operator.truediv, "^": _power}
_NUMERIC |= {"%%": _remainder, "%/%": _quotient, "&": _and, "|": _or}
_SHORT = words("+ - * / ^")
_UFUNC_SYMBOLS = {"add": "+", "subtract": "-", "multiply": "*", "divide": "/", "power": "^", "remainder": "%%"}
_UFUNC_SYMBOLS |= {"floor_divide": "%/%", "matmul": "%*%", "bitwise_and": "&", "bitwise_or": "|", "equal": "=="}
_UFUNC_SYMBOLS |= {"not_equal": "!=", "less": "<", "less_equal": "<=", "greater": ">", "greater_equal": ">="}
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


@np.errstate(all="ignore")
def _on_bare_numbers(symbol: str, left: Any, right: Any) -> Vector | None:
    """The short path that most vector arithmetic takes."""
    a, b = bare_numbers(left), bare_numbers(right)
    if a is None or b is None or not (symbol in ("/", "^") or _is_double(left) or _is_double(right)):
        return None
    if type(a) is type(b) and (type(a) is float or len(a) != len(b)):
        return None
    return Vector(_NUMERIC[symbol](a, b), "double")


def _is_double(value: Any) -> bool:
    return value.kind == "double" if type(value) is Vector else type(value) is not Integer


def binary(symbol: str, left: Any, right: Any) -> Any:
    """`left symbol right` in R."""
    if symbol in _SHORT and (result := _on_bare_numbers(symbol, left, right)) is not None:
        return simplify(result)
    if isinstance(left, Opaque):
        return left.combined(symbol, right)
    if isinstance(left, pd.DataFrame) or isinstance(right, pd.DataFrame):
        return _on_frames(symbol, left, right)
    x, y = as_vector(left), as_vector(right)
    if symbol == "%*%":
        return _matrix_product(x, y)
    if symbol in COMPARISONS and "list" in (x.kind, y.kind):
        raise unsupported("comparing a list is not supported; unlist it first")
    if symbol not in ("==", "!=") and (x.levels is not None or y.levels is not None):
        raise unsupported(f"{symbol} is not meaningful for factors, and gives NA in R")
    size = common_size(x, y)
    if size and (size % len(x) or size % len(y)):
        warn("longer object length is not a multiple of shorter object length", UserWarning)
    values, kind = (_compare if symbol in COMPARISONS else _compute)(symbol, x, y, size)
    result = _with_attributes(Vector(values, kind), x, y)
    if kind == "logical" or x.levels is not None or y.levels is not None:
        result.r_class = result.extras = None
        result.names = None if x.levels is not None or y.levels is not None else result.names
    return simplify(result)


def _compute(symbol: str, x: Vector, y: Vector, size: int) -> tuple[Floats, str]:
    if {x.kind, y.kind} & {"character", "list"}:
        if symbol in "&|":
            raise unsupported(f"{symbol} is supported for logical values and numbers")
        raise Stop("non-numeric argument to binary operator")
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
    if x.levels is not None and y.levels is not None and set(x.levels) != set(y.levels):
        raise Stop("level sets of factors are different")
    if is_factor or "character" in (x.kind, y.kind):
        pairs = list(zip(recycle(strings(x), size), recycle(strings(y), size), strict=True))
        absent = np.array([None in pair for pair in pairs], dtype=bool)
        held = [None not in pair and COMPARISONS[symbol](*map(collation_key, pair)) for pair in pairs]
    else:
        a, b = recycle(floats(x), size), recycle(floats(y), size)
        absent, held = np.isnan(a) | np.isnan(b), COMPARISONS[symbol](a, b)
    return np.where(absent, NOT_AVAILABLE, held), "logical"


def _with_attributes(result: Vector, *operands: Vector) -> Vector:
    """Give the result the dimensions, or else the names, of the first operand of its length that has them."""
    donors = [operand for operand in operands if len(operand) == len(result)]
    shapes = {operand.dim for operand in operands if operand.dim is not None}
    arrays = [operand for operand in operands if operand.dim or operand.is_one_way()]
    if any(len(array) != len(result) and (len(array) == 1 or not len(result)) for array in arrays):
        if any(array.dim is None for array in arrays) or result.kind == "logical" or not len(result):
            raise unsupported("recycling a matrix or a table is not supported")
    elif len({array.dim or len(array) for array in arrays}) > 1 or any(len(array) < len(result) for array in arrays):
        shapes |= {(), (0,)}
    if len(shapes) > 1:
        raise RError(f"non-conformable arrays: {' and '.join(str(x.dim or len(x)) for x in operands)}.")
    for donor in reversed(donors):
        result.dim, result.dimnames = donor.dim or result.dim, donor.dimnames or result.dimnames
        if not arrays or donor.is_one_way():
            result.names = result.names if donor.names is None else donor.names
        result.extras = donor.extras or result.extras
        result.r_class, result.headings = (
            donor.r_class or result.r_class,
            result.headings if donor.headings is None else donor.headings,
        )
    return result if result.dim is None else result.but(names=None)


def _on_frames(symbol: str, left: Any, right: Any) -> Any:
    frame = left if isinstance(left, pd.DataFrame) else right
    if symbol == "%*%" or not frame.size:
        return binary(symbol, *(frame_matrix(x) if isinstance(x, pd.DataFrame) else x for x in (left, right)))

    def split(operand: Any) -> list[Vector]:
        if not isinstance(operand, pd.DataFrame):
            vector = as_vector(operand)
            if (
                vector.dim not in (None, frame.shape)
                or not 0 < len(vector) <= frame.size
                or vector.kind == "list"
                or vector.levels is not None
            ):
                raise unsupported(f"{symbol} on a data frame is supported with a vector that is no longer than it")
            return [Vector(part, vector.kind) for part in np.split(recycle(vector.values, frame.size), frame.shape[1])]
        if operand.shape != frame.shape:
            raise RError(f"{symbol} is only defined for equally sized data frames.")
        return columns_of(operand)

    columns = [as_vector(binary(symbol, x, y)) for x, y in zip(split(left), split(right), strict=True)]
    result = frame_of(frame.columns, columns, frame.index)
    return frame_matrix(result) if symbol in (*COMPARISONS, "&", "|") else result


def _matrix_product(x: Vector, y: Vector) -> Vector:
    if x.dim is None and y.dim is None:
        if len(x) not in (1, len(y)) or not len(y):
            raise unsupported("%*% is not supported for two vectors that are empty or differ in length")
        left, right = (1, len(x)), (len(x), len(y) // len(x))
    else:
        left = x.dim or ((1, len(x)) if y.dim and len(x) == y.dim[0] else (len(x), 1))  # type: ignore[assignment]
        right = y.dim or ((len(y), 1) if len(y) == left[1] else (1, len(y)))  # type: ignore[assignment]
    if left[1] != right[0]:
        raise RError(f"%*%: non-conformable arguments, {left} and {right}.")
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
    if any(operand is None for operand in operands) or {vector.kind for vector in vectors} & {"character", "list"}:
        raise Stop("non-numeric argument to mathematical function")
    size = common_size(*vectors)
    inputs = [recycle(floats(vector), size) for vector in vectors]
    with np.errstate(all="ignore"):
        values = np.asarray(function(*inputs))
    kind = "logical" if values.dtype == bool else "double"
    if kind == "double":
        for given in inputs:
            values = np.where(np.isnan(given) & ~is_not_available(values), given, values)
    # Unlike an operator, it takes all its attributes from the first operand that is as long as the result.
    donor = next((vector for vector in vectors if len(vector) == size), vectors[0])
    if not size and len(vectors) > 1 and not all(vector.is_bare() for vector in vectors):
        raise unsupported("an empty argument beside one with attributes is not supported")
    return like(donor, values, kind)


def apply_ufunc(ufunc: np.ufunc, method: str, inputs: tuple[Any, ...], options: dict[str, Any]) -> Any:
    """NumPy's hook: `np.sqrt(x)` keeps R's names, and `array + x` follows R."""
    if method != "__call__" or options or ufunc.nout != 1:
        return getattr(ufunc, method)(*(np.asarray(x) if isinstance(x, Operators) else x for x in inputs), **options)
    if ufunc.__name__ in _UFUNC_SYMBOLS:
        return binary(_UFUNC_SYMBOLS[ufunc.__name__], *inputs)
    if len(inputs) == 1 and type(values := bare_numbers(inputs[0])) is np.ndarray and inputs[0].kind == "double":
        with np.errstate(all="ignore"):
            if (values := ufunc(values)).dtype == float:
                return simplify(Vector(values, "double"))
    result = elementwise(ufunc, *inputs)
    if ufunc is np.absolute and as_vector(inputs[0]).kind in ("logical", "integer"):
        return like(as_vector(result), floats(result), "integer")
    return result


def _with_short_path(
    name: str, single: Callable[[float], float], general: Callable[[Any], Any]
) -> Callable[[Any], Any]:
    """A function of one argument that takes one ordinary number through Python's `math`."""
    kinds = SINGLES - {Integer} if name == "abs" else SINGLES

    def function(x: Any) -> Any:
        if type(x) in kinds:
            try:
                return Number(single(x))
            except (ArithmeticError, ValueError):  # R goes on with Inf or NaN
                pass
        return general(x)

    function.__name__ = function.__qualname__ = name
    return function


def _mathematics(name: str) -> Callable[[Any], Any]:
    single = getattr(math, {"abs": "fabs", "ceiling": "ceil"}.get(name, name), lambda x: UFUNCS[name](float(x)))
    return _with_short_path(name, single, lambda x: apply_ufunc(UFUNCS[name], "__call__", (x,), {}))


# The package exports these; here `abs` must stay Python's.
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
    if type(x) is bool:
        return not x
    vector = as_vector(x)
    if x is None:
        raise Stop("invalid argument type")
    is_odd = isinstance(x, pd.DataFrame) or (not len(vector) and vector.kind in KINDS[3:])
    if is_odd or vector.r_class == "summaryDefault" or vector.levels is not None:
        raise unsupported("! is supported for logical values and numbers")
    if vector.kind in KINDS[3:]:
        raise Stop("invalid argument type")
    return binary("==", x, 0)


def xor(x: Any, y: Any) -> Any:
    return binary("!=", not_(x), not_(y))


def signed(symbol: str, x: Any) -> Any:
    """`-x` or `+x`, for a value that may be NULL or text."""
    if x is None or (as_vector(x).kind in KINDS[3:] and not isinstance(x, pd.DataFrame)):
        raise Stop("invalid argument to unary operator")
    return binary("*", x, Integer(f"{symbol}1"))


def holds(x: Any) -> bool:
    """The condition of an `if`. R stops at NULL and at most text, which Python would take as false and true."""
    return x if type(x) is bool else bool(as_vector(x))


def truth(x: Any) -> Any:
    """One side of `&&` or `||`, as TRUE, FALSE or NA."""
    if type(x) is bool:
        return x
    vector = as_vector(x)
    if x is None or vector.kind == "list":
        raise RError("invalid type in && or ||.")
    if len(vector) != 1 or vector.kind == "character":
        raise unsupported("&& and || need one logical value on each side; R's versions differ on anything else")
    return NA if missing(vector)[0] else bool(vector.values[0])


def and_(x: Any, y: Callable[[], Any]) -> Any:
    """`x && y()`, which may be NA."""
    if (first := truth(x)) is False or (second := truth(y())) is False:
        return False
    return second if first is True else NA


def or_(x: Any, y: Callable[[], Any]) -> Any:
    """`x || y()`, which may be NA."""
    if (first := truth(x)) is True or (second := truth(y())) is True:
        return True
    return second if first is False else NA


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
    if isinstance(x, Opaque):
        return x.rounded(digits)
    if type(x) in (Number, float) and type(digits) is int and not digits and math.isfinite(x):
        return Number(math.copysign(round(float(x)), x))
    return elementwise(lambda values, places: _round(values, np.floor(places + 0.5)), x, digits)


def signif(x: Any, digits: Any = 6) -> Any:
    def shorten(values: Floats, count: Floats) -> Floats:
        places = np.maximum(np.rint(count), 1) - 1 - np.floor(np.log10(abs(values)))
        scale = 10.0 ** abs(places)
        short = np.where(places < 0, np.rint(values / scale) * scale, np.rint(values * scale) / scale)
        return np.where(np.isfinite(short), short, values)

    return elementwise(shorten, x, digits)


def log(x: Any, base: Any = None) -> Any:
    if base is None:
        return Number(math.log(x)) if type(x) in SINGLES and x.real > 0 else apply_ufunc(np.log, "__call__", (x,), {})
    return elementwise(
        lambda v, b: np.select([b == 10, b == 2], [np.log10(v), np.log2(v)], np.log(v) / np.log(b)), x, base
    )


def gamma(x: Any) -> Any:
    return elementwise(lambda values: np.where(values == 0, np.nan, special.gamma(values)), x)


def lgamma(x: Any) -> Any:
    return (
        Number(special.gammaln(float(x)))
        if type(x) in SINGLES and x.real > 0
        else elementwise(lambda v: np.where(v == -np.inf, np.inf, special.gammaln(v)), x)
    )


def digamma(x: Any) -> Any:
    return elementwise(lambda values: np.where(values == 0, np.nan, special.digamma(values)), x)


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
