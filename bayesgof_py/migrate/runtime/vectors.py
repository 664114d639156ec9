"""Making, converting and inspecting vectors and lists."""

import dataclasses
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from bayesgof_py.migrate.runtime.arithmetic import is_true, recycle
from bayesgof_py.migrate.runtime.columns import as_array, row_labels
from bayesgof_py.migrate.runtime.errors import RError, Stop, unsupported
from bayesgof_py.migrate.runtime.indexing import ALL, index, put, take
from bayesgof_py.migrate.runtime.values import (
    KINDS,
    MAX_INTEGER,
    NOT_AVAILABLE,
    SINGLES,
    TRUTH,
    Frame,
    Integer,
    Number,
    Opaque,
    Vector,
    arguments,
    as_vector,
    bare_numbers,
    build,
    coerce,
    count,
    floats,
    like,
    make,
    missing,
    not_a_number,
    number,
    only_shape,
    simplify,
    strings,
    vec,
    widest,
)
from bayesgof_py.rbase.conditions import warn
from bayesgof_py.rbase.result import RList

__all__ = ["LETTERS", "append", "as_character", "as_integer", "as_list", "as_logical", "as_numeric", "c", "character"]
__all__ += ["class_", "colon", "head", "identical", "ifelse", "integer", "isFALSE", "isTRUE", "is_character"]
__all__ += ["is_finite", "is_infinite", "is_list", "is_logical", "is_na", "is_nan", "is_null", "is_numeric", "length"]
__all__ += ["letters", "logical", "names", "numeric", "rep", "rep_len", "rev", "seq", "seq_along", "seq_len"]
__all__ += ["as_vector_", "list_", "setNames", "tail", "unlist", "unname", "vector"]
__all__ += ["all_equal", "anyNA", "force", "inherits", "is_double", "is_function", "is_integer", "is_vector", "lengths"]

letters = build("abcdefghijklmnopqrstuvwxyz", "character")
LETTERS = build(map(str.upper, letters.values), "character")


def _pieces(name: str, value: Any, recursive: bool) -> Iterator[Vector]:
    """The vectors that `c` joins for one argument, named as R names them: a, a1 or a.b."""
    vector = as_vector(value)
    untagged = len(vector)
    if recursive and vector.kind == "list" and not callable(value):
        tagged = list(zip(vector.names or ("",) * len(vector), vector, strict=True))
        inner = [(tag, piece) for tag, part in tagged for piece in _pieces(tag or "", part, True)]
        vector = as_vector(_join([piece for _, piece in inner], True))
        untagged = sum(len(piece) for tag, piece in inner if not tag)
    if name and len(vector):
        own = enumerate(vector.names or ("",) * len(vector), 1)
        tags = (f"{name}.{tag}" if tag else name if untagged == 1 else f"{name}{place}" for place, tag in own)
        vector = vector.but(names=tuple(tags))
    if value is not None:
        yield vector


def _join(pieces: list[Vector], use_names: Any) -> Any:
    if not pieces:
        return None
    names = None
    if use_names and any(piece.names is not None for piece in pieces) and any(map(len, pieces)):
        names = tuple(name for piece in pieces for name in piece.names or ("",) * len(piece))
    if all(piece.levels is not None for piece in pieces):
        levels = tuple(dict.fromkeys(level for piece in pieces for level in piece.levels or ()))
        codes = [NOT_AVAILABLE if s is None else levels.index(s) + 1 for piece in pieces for s in strings(piece)]
        return build(codes, "integer", names, levels=levels)
    kind = widest(pieces)
    return simplify(Vector(np.concatenate([coerce(piece, kind) for piece in pieces]), kind, names))


def c(*values: Any, recursive: Any = False, use_names: Any = True, **named: Any) -> Any:
    if len(values) > 1 and not named:  # plain numbers, as a loop joins them
        if {*map(type, values)} <= {Number, float, int}:
            return Vector(np.array(values, dtype=float), "double")
        first, last = values[0], values[-1]
        if (
            len(values) == 2
            and type(last) is Number
            and type(first) is Vector
            and type(bare_numbers(first)) is np.ndarray
        ):
            return simplify(Vector(np.concatenate((first.values, (last.real,))), "double"))
    given = arguments(values, named)
    return _join([piece for name, value in given for piece in _pieces(name, value, bool(recursive))], use_names)


def unlist(x: Any, recursive: Any = True, use_names: Any = True) -> Any:
    vector = as_vector(x)
    if vector.kind != "list":
        return vec(x)
    tagged = zip(vector.names or ("",) * len(vector), vector, strict=True)
    return _join([piece for tag, part in tagged for piece in _pieces(tag or "", part, bool(recursive))], use_names)


def list_(*values: Any, **named: Any) -> Vector:
    given = arguments(values, named)
    tags = [name for name, _ in given]
    return build((vec(value) for _, value in given), "list", tags if any(tags) else None)


def vector(mode: str = "logical", length: Any = 0) -> Any:
    kind = "double" if mode == "numeric" else mode
    if kind not in KINDS:
        raise RError(f"mode: is {mode!r}; choose numeric or one of {', '.join(KINDS)}.")
    return make([{"character": "", "list": None}.get(kind, 0.0)] * count(length), kind)


def numeric(length: Any = 0) -> Any:
    return vector("double", length)


def integer(length: Any = 0) -> Any:
    return vector("integer", length)


def logical(length: Any = 0) -> Any:
    return vector("logical", length)


def character(length: Any = 0) -> Any:
    return vector("character", length)


def _whole_if_possible(values: Any) -> Any:
    whole = (values == np.floor(values)).all() and (abs(values) <= MAX_INTEGER).all()
    return make(values, "integer" if whole else "double")


def colon(from_: Any, to: Any) -> Any:
    """`from:to`, which includes both ends and may count down."""
    if not (len(as_vector(from_)) and len(as_vector(to))):
        raise Stop("argument of length 0")
    if as_vector(from_).levels is not None or as_vector(to).levels is not None:
        raise unsupported(": is not supported for a factor")
    start, end = (number(take(as_vector(limit), [0])) for limit in (from_, to))
    if not np.isfinite([start, end]).all():
        raise RError("the ends of a sequence must be finite numbers.")
    steps = np.arange(int(abs(end - start) + 1 + np.finfo(np.float32).eps))
    return _whole_if_possible(start + steps if start <= end else start - steps)


def seq_len(length_out: Any) -> Any:
    return make(np.arange(1, count(length_out) + 1), "integer")


def seq_along(along_with: Any) -> Any:
    return seq_len(length(along_with))


def seq(from_: Any = None, to: Any = None, by: Any = None, length_out: Any = None, along_with: Any = None) -> Any:
    if along_with is not None:
        length_out = length(along_with)
    if length_out is not None:
        return _seq_of_length(from_, to, by, count(np.ceil(number(length_out))))
    if to is None and by is None and from_ is not None:
        return colon(1, from_) if length(from_) == 1 and is_numeric(from_) else seq_along(from_)
    from_, to = (1 if limit is None else limit for limit in (from_, to))
    if by is None:
        return colon(number(from_), number(to))
    start, end, step = number(from_), number(to), number(by)
    if np.isnan([start, end, step]).any():
        raise RError("seq: from, to and by must not be missing.")
    if start != end and (step == 0 or (end - start) / step < 0):
        raise RError(f"seq: cannot get from {start:g} to {end:g} by {step:g}.")
    values = start + np.arange(int((end - start) / step + 1e-10) + 1 if start != end else 1) * step
    whole = as_vector(from_).kind == as_vector(by).kind == "integer"
    return make(np.minimum(values, end) if step > 0 else np.maximum(values, end), "integer" if whole else "double")


def _seq_of_length(from_: Any, to: Any, by: Any, size: int) -> Any:
    steps = np.arange(size, dtype=float)
    if not all(np.isfinite(number(part)) for part in (from_, to, by) if part is not None):
        raise RError("seq: from, to and by must be finite numbers.")
    if from_ is not None and to is not None:
        if by is not None:
            raise RError("seq: give at most three of from, to, by and length.out.")
        values = np.linspace(number(from_), number(to), size)
    else:
        step = 1.0 if by is None else number(by)
        values = (
            (1.0 if from_ is None else number(from_)) + steps * step if to is None else number(to) - steps[::-1] * step
        )
    whole = not size or all(as_vector(part).kind != "double" for part in (from_, to, by))
    return _whole_if_possible(values) if whole else make(values)


def rep(x: Any, times: Any = 1, length_out: Any = None, each: Any = 1) -> Any:
    places, counts = (
        np.repeat(np.arange(length(x)), count(each)),
        np.array([count(n) for n in as_vector(times)], dtype=int),
    )
    if not len(places) and (length_out is not None or len(counts) != 1):
        raise unsupported("rep: is supported for an empty vector only with one count")
    if length_out is not None:
        places = np.resize(places, count(length_out))
    elif len(counts) in (1, len(places)):
        places = np.tile(places, counts[0]) if len(counts) == 1 else np.repeat(places, counts)
    else:
        raise RError("rep: times must be one count, or one for each element.")
    return None if x is None else simplify(take(as_vector(x).but(headings=None), places))


def rep_len(x: Any, length_out: Any) -> Any:
    return unname(rep(x, length_out=length_out))


def length(x: Any) -> Integer:
    return Integer(len(as_vector(x).values))


def lengths(x: Any) -> Any:
    return like(only_shape(as_vector(x)), [length(element) for element in as_vector(x)], "integer")


def force(x: Any) -> Any:
    return x


def rev(x: Any) -> Any:
    return index(x, np.arange(length(x), 0, -1))


def append(x: Any, values: Any, after: Any = None) -> Any:
    if math.isnan(place := number(length(x) if after is None else after)):
        raise RError("append: after is missing.")
    first = np.arange(length(x)) < place
    return c(index(x, first), values, index(x, ~first))


def _ends(x: Any, n: Any, last: bool) -> Any:
    shape = x.shape if isinstance(x, pd.DataFrame) else as_vector(x).dim
    size, wanted = int(shape[0] if shape else length(x)), number(n)
    if math.isnan(wanted):
        raise RError(f"{'tail' if last else 'head'}: n is missing.")
    count = (math.ceil if last else math.floor)(min(wanted, size) if wanted >= 0 else max(0, size + wanted))
    places = np.arange(1, count + 1) + (size - count if last else 0)
    if shape is None:
        return index(x, places)
    part = index(x, places, ALL, drop=False)
    if last and isinstance(part, Vector) and not part.labels(0):
        labels = tuple(f"[{place},]".rjust(len(f"[{size},]")) for place in places)
        part.dimnames = (labels, part.labels(1))
    return part


def head(x: Any, n: Any = 6) -> Any:
    return _ends(x, n, last=False)


def tail(x: Any, n: Any = 6) -> Any:
    return _ends(x, n, last=True)


def names(x: Any) -> Any:
    tags = as_vector(x).names
    return None if tags is None else make(tags, "character")


def setNames(object: Any, nm: Any) -> Any:
    """A copy under new names: also `names(x) <- nm`."""
    size = int(length(object))
    if as_vector(object).dim or as_vector(nm).kind == "list" or isinstance(object, RList):
        raise unsupported("names<-: is not supported for a matrix or a result of the packages, or from a list")
    if object is None:
        if nm is None:
            return None
        raise Stop("attempt to set an attribute on NULL")
    if (nm is None and as_vector(object).is_one_way()) or (isinstance(object, pd.DataFrame) and length(nm) < size):
        raise unsupported("names<-: needs a name for each column of a data frame, and for each cell of a table")
    if length(nm) > size:
        raise RError(f"names: {length(nm)} names for {size} elements.")
    tags = None if nm is None else tuple(strings(take(as_vector(nm), np.arange(size))))
    if isinstance(object, pd.DataFrame):
        return Frame(object.set_axis(list(tags or [""] * size), axis=1))
    return simplify(as_vector(object).but(names=tags))


def unname(obj: Any) -> Any:
    if isinstance(obj, pd.DataFrame) or (as_vector(obj).r_class and as_vector(obj).dim):
        raise unsupported("unname: is not supported for a data frame or a two-way table")
    return None if obj is None else simplify(as_vector(obj).but(names=None, dimnames=None, r_class=None, headings=None))


def ifelse(test: Any, yes: Any, no: Any) -> Any:
    """Element-wise choice. A branch given as a function is called only if some element needs it, as in R."""
    if type(test) is bool and type(chosen := yes if test else no) in SINGLES:
        return vec(chosen)
    condition = as_vector(test)
    if condition.kind in KINDS[3:] or condition.levels is not None:
        raise unsupported("ifelse: the test is supported as logical values or numbers")
    result = condition.but(values=np.full(len(condition), NOT_AVAILABLE), kind="logical")
    for branch, where in ((yes, is_true(condition)), (no, floats(condition) == 0)):
        if where.any():
            source = as_vector(branch() if callable(branch) else branch)
            if not len(source):
                raise unsupported("ifelse: an empty or NULL branch is not supported")
            result = put(result, np.flatnonzero(where), Vector(recycle(source.values, len(result))[where], source.kind))
    return simplify(result)


def parse_number(text: str) -> float | None:
    """The number that R reads in this text, or None."""
    bare = text.strip()
    try:
        if "_" not in bare and bare.isascii():
            return float.fromhex(bare) if bare.lower().lstrip("+-").startswith("0x") else float(bare)
    except ValueError:
        pass
    return None


def as_numeric(x: Any) -> Any:
    if isinstance(x, Opaque):
        return Number(x.number())
    source = as_vector(x)
    if source.kind == "list":
        return make([number(as_numeric(element)) for element in source])
    if source.kind != "character":
        return make(
            source.values if source.kind == "double" else np.where(missing(source), NOT_AVAILABLE, source.values)
        )
    parsed = [NOT_AVAILABLE if text in (None, "NA") else parse_number(text) for text in source.values]
    if None in parsed:
        warn("NAs introduced by coercion", UserWarning)
    return make([NOT_AVAILABLE if value is None else value for value in parsed])


def as_integer(x: Any) -> Any:
    values = np.trunc(floats(as_numeric(x))) + 0.0
    return make(np.where(abs(values) <= MAX_INTEGER, values, NOT_AVAILABLE), "integer")


def as_logical(x: Any) -> Any:
    source = as_vector(x)
    if source.kind == "character" or source.levels is not None:
        return make([TRUTH.get(text, NOT_AVAILABLE) for text in strings(source)], "logical")
    values = floats(as_numeric(x))
    return make(np.where(np.isnan(values), NOT_AVAILABLE, values != 0), "logical")


def as_character(x: Any) -> Any:
    return make(strings(x), "character")


def as_list(x: Any) -> Vector:
    return build(as_vector(x), "list", as_vector(x).names)


def as_vector_(x: Any) -> Any:
    source = as_vector(x)
    if x is None or source.kind == "list":
        return source if isinstance(x, pd.DataFrame) else vec(x)
    return as_character(x) if source.levels is not None else simplify(Vector(source.values, source.kind))


def is_null(x: Any) -> bool:
    return x is None


def is_na(x: Any) -> Any:
    if type(x) in SINGLES:
        return math.isnan(x)
    source = as_array(x)
    return like(only_shape(source), missing(source), "logical")


def is_nan(x: Any) -> Any:
    return like(only_shape(as_vector(x)), not_a_number(as_vector(x)), "logical")


def is_finite(x: Any) -> Any:
    return like(only_shape(as_vector(x)), np.isfinite(floats(x)), "logical")


def is_infinite(x: Any) -> Any:
    return like(only_shape(as_vector(x)), np.isinf(floats(x)), "logical")


def is_numeric(x: Any) -> bool:
    return as_vector(x).kind in ("integer", "double") and as_vector(x).levels is None


def is_integer(x: Any) -> bool:
    return is_numeric(x) and as_vector(x).kind == "integer"


def is_double(x: Any) -> bool:
    return as_vector(x).kind == "double"


def is_function(x: Any) -> bool:
    return callable(x)


def is_vector(x: Any) -> bool:
    return as_vector(class_(x)).values[0] in ("numeric", *KINDS) and not as_vector(x).extras


def anyNA(x: Any) -> bool:
    return bool(missing(as_array(x)).any())


def is_character(x: Any) -> bool:
    return as_vector(x).kind == "character"


def is_logical(x: Any) -> bool:
    return x is not None and as_vector(x).kind == "logical"


def is_list(x: Any) -> bool:
    return as_vector(x).kind == "list" and not callable(x)


def isTRUE(x: Any) -> bool:
    return is_logical(x) and as_vector(x).values.tolist() == [1]


def isFALSE(x: Any) -> bool:
    return is_logical(x) and as_vector(x).values.tolist() == [0]


def class_(x: Any) -> Any:
    if x is None or callable(x) or isinstance(x, pd.DataFrame):
        return "NULL" if x is None else "function" if callable(x) else "data.frame"
    if isinstance(x, RList):
        return x.r_class or "list"
    if isinstance(x, Opaque):
        return make(x.classes, "character")
    source = as_vector(x)
    if source.r_class == "summaryDefault":
        return c(source.r_class, "table")
    if source.r_class is not None or source.levels is not None or source.is_one_way():
        return source.r_class or ("array" if source.is_one_way() else "factor")
    return c("matrix", "array") if source.dim else {"double": "numeric"}.get(source.kind, source.kind)


def inherits(x: Any, what: Any) -> bool:
    return not set(strings(class_(x))).isdisjoint(strings(what))


def all_equal(target: Any, current: Any, tolerance: Any = 1.5e-8) -> Any:
    """TRUE, or the mean difference in words, for two numeric vectors with the same attributes."""
    if identical(target, current):
        return True
    a, b = as_vector(target), as_vector(current)
    alike = is_numeric(a) and is_numeric(b) and a.r_class == b.r_class and not (a.extras or b.extras)
    if not (alike and identical(is_na(a), is_na(b))):
        raise unsupported(
            "all.equal: can only describe a difference between numbers of one shape, with the same names and NAs."
        )
    apart = (a.values != b.values) & ~missing(a)
    if not apart.any():
        return True
    with np.errstate(all="ignore"):
        gap, size = abs(a.values - b.values)[apart].mean(), abs(a.values[apart]).mean()
    relative = np.isfinite(size) and size > number(tolerance)
    gap = gap / size if relative else gap
    return (
        bool(gap <= number(tolerance))
        or f"Mean {'relative' if relative else 'absolute'} difference: {strings(gap, 7)[0]}"
    )


def identical(x: Any, y: Any) -> bool:
    if x is None or y is None or callable(x) or callable(y):
        return x is y
    if isinstance(x, pd.DataFrame) and not (isinstance(y, pd.DataFrame) and row_labels(x) == row_labels(y)):
        return False
    a, b = as_vector(x), as_vector(y)
    attributes = [field.name for field in dataclasses.fields(Vector) if field.name not in ("values", "extras")]
    if (a.extras or b.extras) and not identical(list_(*a.extras or ()), list_(*b.extras or ())):
        return False
    if len(a) != len(b) or any(getattr(a, name) != getattr(b, name) for name in attributes):
        return False
    if a.kind == "list":
        return identical(class_(x), class_(y)) and all(map(identical, a, b))
    same = (a.values == b.values) | (missing(a) & missing(b))
    return bool(same.all() and (not_a_number(a) == not_a_number(b)).all())
