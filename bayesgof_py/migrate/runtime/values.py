"""R's values in Python.

NULL is None, a single unnamed value is a Python scalar, a data frame is a pandas DataFrame, and everything else is a
`Vector`. Their operators follow R, so a translated `x + y` needs no helper. Nothing here is ever changed in place.
"""

import dataclasses
import math
import numbers
import struct
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesgof_py.migrate.runtime.errors import RError, Stop, unsupported
from bayesgof_py.migrate.runtime.settings import format_alike
from bayesgof_py.rbase.result import RList

__all__ = ["NA", "Frame", "Inf", "Integer", "NA_character_", "NA_integer_", "NA_real_", "NaN", "Number", "Vector"]
__all__ += ["MISSING", "named", "num", "plain", "vec"]

# From narrowest to widest: combining values gives the widest of their kinds.
KINDS = ("logical", "integer", "double", "character", "list")
# R tells NA from NaN by this payload, which the processor carries through arithmetic.
_NA_PAYLOAD = 1954
NOT_AVAILABLE: float = struct.unpack("<d", struct.pack("<Q", 0x7FF8 << 48 | _NA_PAYLOAD))[0]

MAX_INTEGER = 2**31 - 1
TRUTH = {"TRUE": 1.0, "true": 1.0, "T": 1.0, "True": 1.0, "FALSE": 0.0, "false": 0.0, "F": 0.0, "False": 0.0}

Names = tuple[str | None, ...]


class Named(NamedTuple):
    """An argument with its name, for where Python's keywords cannot go: before a positional one, or twice."""

    name: str
    value: Any


def named(name: str, value: Any) -> Named:
    """R's `name = value` in an argument list."""
    return Named(name, value)


def entries(vector: "Vector") -> list[Named]:
    """A list's items as arguments."""
    return [Named(name or "", item) for name, item in zip(vector.names or [""] * len(vector), vector, strict=True)]


class _Missing:
    def __repr__(self) -> str:
        return "MISSING"


MISSING: Any = _Missing()  # the default of a parameter that was not given


class Operators:
    """R's arithmetic, comparisons and logic: recycling, NA, and names carried along. `methods` attaches them."""

    __slots__ = ()
    __pandas_priority__ = 5000  # above DataFrame's, so that pandas leaves mixed operations to us


class Opaque(Operators):
    """A value of a class that only a few functions know, such as a time or a caught error. The rest refuse it."""

    classes: tuple[str, ...]

    def refusal(self) -> NotImplementedError:
        return unsupported(f"this use of a value of class {self.classes[0]} is not supported")

    def _refuse(self, *given: Any) -> Any:
        raise self.refusal()

    # R's as.numeric, as.character, format, print, round, $ and binary operators.
    number: Any = _refuse
    text: Any = _refuse
    formatted: Any = _refuse
    printed: Any = _refuse
    rounded: Any = _refuse
    field: Any = _refuse
    combined: Any = _refuse


class Number(Operators, float):
    """A float that computes as R's do: dividing by zero gives Inf, and comparing with NA gives NA."""

    __slots__ = ()
    __hash__ = float.__hash__

    def __bool__(self) -> bool:
        return bool(NA) if math.isnan(self) else self.real != 0


class Integer(Number):
    """R's integer. A plain Python int stands for a whole double, as the literal `5` does in R.

    It is a float underneath, since Python would not ask a subclass of int how to compute `0.5 / n`.
    """

    __slots__ = ()

    def __index__(self) -> int:
        return int(float(self))

    def __repr__(self) -> str:
        return str(int(self))


SINGLES = frozenset({Number, Integer, float, int})  # the types of one unnamed number


class _Column(pd.Series):
    """A column of a `Frame`. In R it does not carry the row names, so the packages must not pair it by them."""

    paired_by_position = True


class Frame(Operators, pd.DataFrame):
    """A DataFrame whose operators pair cells by position. Integer row labels count from 0, where R's count from 1."""

    paired_by_position = True

    def __getitem__(self, key: Any) -> Any:
        part = super().__getitem__(key)
        return _Column(part) if isinstance(part, pd.Series) else Frame(part)


@dataclasses.dataclass(eq=False, repr=False)
class Vector(Operators):
    """An R vector, list, matrix, factor or table.

    From Python, `np.asarray(v)` gives its values, `v.names` its names, and `v[0]` or `v["a"]` one element.
    """

    # Flat, by columns. Floats for logical, integer and double (NA is a NaN); objects for the others (NA is None).
    values: NDArray[Any]
    kind: str
    names: Names | None = None
    dim: tuple[int, ...] | None = None
    dimnames: tuple[Names | None, ...] | None = None
    levels: tuple[str, ...] | None = None
    r_class: str | None = None
    headings: tuple[str, ...] | None = None  # what a table's dimensions are called
    extras: tuple[Named, ...] | None = None  # other attributes, such as those that `scale` leaves

    def __setstate__(self, state: Any) -> None:
        vars(self).update(state[1] if isinstance(state, tuple) else state)  # earlier releases pickled slots

    def is_bare(self) -> bool:
        """Whether it has no attributes at all."""
        return self.names is self.dim is self.levels is self.r_class is self.extras is None

    def is_one_way(self) -> bool:
        """Whether R holds it as an array of one dimension, as it does the results of `table` and `tapply`."""
        return self.dim is None and self.headings is not None

    def __len__(self) -> int:
        return len(self.values)

    def __iter__(self) -> Iterator[Any]:
        if self.kind == "double":
            return map(Number, self.values.tolist())
        return map(self.element, range(len(self)))

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str):
            if key not in (self.names or ()):
                raise KeyError(f"no element named {key!r}; the names are {list(self.names or ())}")
            return self.element((self.names or ()).index(key))
        return self.to_numpy()[key]

    def __bool__(self) -> bool:
        if len(self) != 1:
            raise Stop("the condition has length > 1" if len(self) else "argument is of length zero")
        if self.kind == "list":
            raise unsupported("a list is not supported as a condition")
        truth = TRUTH.get(self.values[0], math.nan) if self.kind == "character" else self.values[0]
        if math.isnan(truth):
            is_logical = self.kind == "logical"
            raise Stop(
                "missing value where TRUE/FALSE needed" if is_logical else "argument is not interpretable as logical"
            )
        return bool(truth)

    def __float__(self) -> float:
        return number(self)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self.to_numpy(), dtype=dtype)

    def to_numpy(self) -> NDArray[Any]:
        """A copy of the values in their shape: bool or int where none is NA, and a factor's labels."""
        values = strings(self) if self.levels is not None else self.values.copy()
        if self.kind in KINDS[:2] and self.levels is None and not missing(self).any():
            values = values.astype(bool if self.kind == "logical" else np.int64)
        return values if self.dim is None else values.reshape(self.dim, order="F")

    def labels(self, axis: int) -> Names | None:
        """A matrix's row names (0) or column names (1)."""
        return self.dimnames[axis] if self.dimnames else None

    def but(self, **changes: Any) -> "Vector":
        """A copy with some fields changed."""
        return Vector(**vars(self) | changes)

    def element(self, position: int) -> Any:
        """One element, counted from 0, without its name."""
        if self.kind == "list":
            return self.values[position]
        if self.kind == "integer" and self.levels is None and not math.isnan(whole := self.values.item(position)):
            return Integer(whole)
        return simplify(Vector(self.values[position : position + 1], self.kind, levels=self.levels))


def objects(items: Iterable[Any]) -> NDArray[np.object_]:
    """A 1-D object array, whatever the items are."""
    return np.fromiter(items, dtype=object)


def missing(vector: Vector) -> NDArray[np.bool_]:
    """Which elements are NA or NaN."""
    if vector.kind == "list":
        return np.array([_is_lone_na(item) for item in vector.values], dtype=bool)
    return pd.isna(vector.values)


def _is_lone_na(item: Any) -> bool:
    return isinstance(item, float | Vector) and missing(as_vector(item)).tolist() == [True]


def not_a_number(vector: Vector) -> NDArray[np.bool_]:
    """Which elements are NaN proper, and not NA."""
    if vector.kind != "double":
        return np.zeros(len(vector), dtype=bool)
    return np.isnan(vector.values) & ~is_not_available(vector.values)


def is_not_available(values: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Which numbers are NA, and not NaN proper."""
    return np.isnan(values) & (np.ascontiguousarray(values, dtype=float).view(np.uint64) & 0xFFFFFFFF == _NA_PAYLOAD)


def simplify(vector: Vector) -> Any:
    """A Python scalar for a single bare value, and otherwise the vector itself."""
    if len(vector.values) != 1 or vector.kind == "list" or vector.names or vector.dim:
        return vector
    if vector.levels is not None or vector.extras:
        return vector
    value = vector.values[0]
    if vector.kind == "double":
        return Number(value)
    if value is None or value != value:
        return vector
    return value if vector.kind == "character" else bool(value) if vector.kind == "logical" else Integer(value)


def build(values: Any, kind: str = "double", names: Iterable[str | None] | None = None, **attributes: Any) -> Vector:
    """A vector of the given kind."""
    array = objects(values) if kind in KINDS[3:] else np.asarray(values, dtype=float).ravel(order="F")
    return Vector(array, kind, None if names is None else tuple(names), **attributes)


def make(values: Any, kind: str = "double", names: Iterable[str | None] | None = None, **attributes: Any) -> Any:
    """`build`, then `simplify`."""
    return simplify(build(values, kind, names, **attributes))


def only_shape(vector: Vector) -> Vector:
    """The vector with its names and dimensions, and no class or other attribute."""
    return vector.but(r_class=None, extras=None)


def like(vector: Vector, values: Any, kind: str = "double") -> Any:
    """New values under the names and dimensions of `vector`."""
    return simplify(vector.but(values=build(values, kind).values, kind=kind, levels=None))


def _from_array(array: NDArray[Any]) -> Vector:
    dim, flat = array.shape if array.ndim > 1 else None, array.ravel(order="F")
    if array.dtype.kind in "biuf":
        return build(flat, {"b": "logical", "f": "double"}.get(array.dtype.kind, "integer"), dim=dim)
    cells = [None if cell is pd.NA or (type(cell) is float and cell != cell) else cell for cell in flat.tolist()]
    if all(cell is None or isinstance(cell, str) for cell in cells):
        return build(cells, "character", dim=dim)
    return build(map(vec, cells), "list", dim=dim)


def from_column(series: pd.Series) -> Vector:
    """A data frame's column, which in R does not carry the row names."""
    if isinstance(series.dtype, pd.CategoricalDtype):
        codes = series.cat.codes.to_numpy()
        levels = tuple(map(str, series.cat.categories))
        return build(np.where(codes < 0, NOT_AVAILABLE, codes + 1.0), "integer", levels=levels)
    if not isinstance(series.dtype, np.dtype) and series.dtype.kind in "biuf":
        kind = {"b": "logical", "f": "double"}.get(series.dtype.kind, "integer")
        return build(series.to_numpy(dtype=float, na_value=NOT_AVAILABLE), kind)
    return _from_array(series.to_numpy())


def as_vector(value: Any) -> Vector:
    """Any value as a Vector. Data frames and the packages' results become lists, which they are in R."""
    if isinstance(value, Vector):
        return value
    if type(value) in SINGLES:
        return Vector(np.array([float(value)]), "integer" if type(value) is Integer else "double")
    if isinstance(value, Opaque):
        raise value.refusal()
    if value is MISSING:
        raise RError("an argument is missing, with no default.")
    if isinstance(value, Named):
        return as_vector(value.value)
    if isinstance(value, bool | np.bool_):
        return Vector(np.array([float(value)]), "logical")
    if isinstance(value, numbers.Real):
        return Vector(np.array([float(value)]), "integer" if isinstance(value, Integer | np.integer) else "double")
    if isinstance(value, str):
        return build([value], "character")
    if isinstance(value, numbers.Complex):
        raise RError("a negative number was raised to a fractional power.")
    if value is None:
        return Vector(np.empty(0), "logical")
    if isinstance(value, pd.Series):
        return from_column(value).but(names=None if value.index.dtype.kind in "iu" else tuple(map(str, value.index)))
    if isinstance(value, pd.DataFrame):
        return build((simplify(from_column(column)) for _, column in value.items()), "list", map(str, value.columns))
    if isinstance(value, RList | dict):
        # In what readRDS returns, an element without a name has its position as key.
        return build((vec(item) for _, item in value.items()), "list", (k if isinstance(k, str) else "" for k in value))
    if isinstance(value, list) and not all(isinstance(item, numbers.Real) for item in value):
        return (
            build(value, "character")
            if all(isinstance(item, str) for item in value)
            else build(map(vec, value), "list")
        )
    if isinstance(value, np.ndarray | list | tuple | range):
        return _from_array(np.asarray(value)).but(names=getattr(value, "names", None))
    return build([value], "list")


def vec(value: Any) -> Any:
    """A Python, NumPy or pandas value as one whose operators follow R's rules."""
    if type(value) in (float, int):
        return Number(value)
    if value is None or isinstance(value, Operators | str | bool | RList):
        return value
    if isinstance(value, pd.DataFrame):
        return Frame(value)
    if isinstance(value, Named):
        return Named(value.name, vec(value.value))
    convertible = isinstance(value, np.ndarray | np.generic | pd.Series | dict | list | tuple | range)
    return simplify(as_vector(value)) if convertible else value


def num(value: Any) -> Any:
    """`vec`, for an operand or a condition that may be NULL, text or TRUE, which Python treats by its own rules."""
    if type(value) is Number or type(value) is Vector:
        return value
    if value is None:
        return _NOTHING
    if isinstance(value, str | bool) or value is MISSING:
        return as_vector(value)
    if callable(value) or isinstance(value, RList):
        raise RError("got a function or a list where numbers are needed.")
    return vec(value)


def bare_numbers(value: Any) -> Any:
    """A number as a float, and a numeric vector without attributes as its array. For anything else, None."""
    if type(value) is Vector:
        return value.values if value.kind in ("double", "integer") and value.is_bare() else None
    return float(value) if type(value) in SINGLES else None


def plain(value: Any) -> Any:
    """The reverse of `vec`: a scalar, array, Series (a named vector), DataFrame, dict (a named list) or list."""
    if isinstance(value, Number | Frame):
        return {Integer: int, Number: float, Frame: pd.DataFrame}[type(value)](value)
    if not isinstance(value, Vector):
        return value
    if value.kind == "list":
        items = [plain(item) for item in value.values]
        distinct = value.names and all(value.names) and len(set(value.names)) == len(value)
        return dict(zip(value.names or (), items, strict=True)) if distinct else items
    if value.dimnames is not None:
        return pd.DataFrame(value.to_numpy(), *(None if names is None else list(names) for names in value.dimnames))
    return value.to_numpy() if value.names is None else pd.Series(value.to_numpy(), index=list(value.names))


def floats(value: Any) -> NDArray[np.float64]:
    """The numbers in a numeric or logical value, flat."""
    vector = as_vector(value)
    if vector.kind in KINDS[3:] or vector.levels is not None:
        found = "a factor" if vector.levels is not None else "text" if vector.kind == "character" else "a list"
        raise RError(f"got {found} where numbers are needed.")
    return vector.values


def number(value: Any) -> float:
    """The one number in a value."""
    if type(value) in SINGLES:
        return float(value)
    vector = as_vector(value)
    if len(vector) != 1 or vector.kind in KINDS[3:]:  # some of R's functions stop here, and others make do
        raise unsupported(f"got {len(vector)} {vector.kind} value{'s' * (len(vector) != 1)} where one number is needed")
    return float(floats(vector)[0])


def count(value: Any) -> int:
    """The one number in a value, as a size."""
    if not 0 <= (size := number(value)) < math.inf:
        raise unsupported(f"got {strings(size)[0] or 'NA'} where a count is needed")
    return int(size)


def strings(value: Any, digits: int = 15) -> NDArray[np.object_]:
    """The elements as `as.character` writes them, flat, with None for NA."""
    if isinstance(value, Opaque):
        return objects([value.text()])
    vector = as_vector(value)
    if vector.kind == "character":
        return vector.values
    if vector.kind == "list":
        return objects(_list_item_text(item, digits) for item in vector.values)
    levels = vector.levels
    writers: dict[str, Callable[[float], str]] = {
        "logical": lambda x: "TRUE" if x else "FALSE",
        "integer": lambda x: str(int(x)) if levels is None else levels[int(x) - 1],
        "double": lambda x: format_alike([x], digits)[0],
    }
    cells = zip(vector.values.tolist(), not_a_number(vector), strict=True)
    return objects("NaN" if nan else None if x != x else writers[vector.kind](x) for x, nan in cells)


def _list_item_text(item: Any, digits: int) -> str | None:
    texts, inner = strings(item, digits), as_vector(item)
    if len(texts) != 1 or inner.kind == "list" or not inner.is_bare() or texts[0] is None:
        raise unsupported("a list whose items are not single values cannot be turned into text.")
    return texts[0]


def text_of(value: Any) -> str:
    """The one string in a value."""
    if len(texts := strings(value)) != 1 or texts[0] is None:
        raise unsupported("got NA, or several values or none, where one string is needed")
    return str(texts[0])


def coerce(vector: Vector, kind: str) -> NDArray[Any]:
    """The values in a kind at least as wide. A factor gives its codes."""
    if kind == vector.kind or kind in KINDS[:3]:
        return vector.values
    bare = vector.but(levels=None)
    return strings(bare) if kind == "character" else objects(bare)


def widest(vectors: Iterable[Vector]) -> str:
    """The kind that holds all of them."""
    return max((vector.kind for vector in vectors), key=KINDS.index, default="logical")


def arguments(positional: Iterable[Any], keywords: dict[str, Any]) -> list[Named]:
    """R's `...` as names and values; an unnamed argument has the name ""."""
    given = [item if isinstance(item, Named) else Named("", item) for item in positional]
    return [*given, *(Named(name, value) for name, value in keywords.items())]


NA = build([NOT_AVAILABLE], "logical")
_NOTHING = build([], "integer")  # what NULL counts as in arithmetic
NA_integer_ = build([NOT_AVAILABLE], "integer")
NA_character_ = build([None], "character")
NA_real_ = Number(NOT_AVAILABLE)
NaN = Number("nan")
Inf = Number("inf")
