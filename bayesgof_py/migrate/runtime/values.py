"""R's values in Python.

NULL is None, a single unnamed value is a Python scalar, a data frame is a pandas DataFrame, and everything else is a
`Vector`. Their operators follow R, so a translated `x + y` needs no helper. Nothing here is ever changed in place.
"""

import dataclasses
import numbers
import struct
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesgof_py.rbase.printing import format_number
from bayesgof_py.rbase.result import RList

__all__ = ["NA", "Frame", "Inf", "Integer", "NA_character_", "NA_integer_", "NA_real_", "NaN", "Number", "Vector"]
__all__ += ["named", "plain", "vec"]

# From narrowest to widest: combining values gives the widest of their kinds.
KINDS = ("logical", "integer", "double", "character", "list")
# R tells NA from NaN by this payload, which the processor carries through arithmetic.
_NA_PAYLOAD = 1954
NOT_AVAILABLE: float = struct.unpack("<d", struct.pack("<Q", 0x7FF8 << 48 | _NA_PAYLOAD))[0]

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


def _operator(symbol: str, reflected: bool = False) -> Any:
    def method(self: Any, other: Any) -> Any:
        return _arithmetic().binary(symbol, other, self) if reflected else _arithmetic().binary(symbol, self, other)

    return method


def _arithmetic() -> Any:
    import bayesgof_py.migrate.runtime.arithmetic as arithmetic  # it imports this module

    return arithmetic


class Operators:
    """R's arithmetic, comparisons and logic: recycling, NA, and names carried along."""

    __slots__ = ()
    __pandas_priority__ = 5000  # above DataFrame's, so that pandas leaves mixed operations to us

    __add__, __radd__ = _operator("+"), _operator("+", True)
    __sub__, __rsub__ = _operator("-"), _operator("-", True)
    __mul__, __rmul__ = _operator("*"), _operator("*", True)
    __truediv__, __rtruediv__ = _operator("/"), _operator("/", True)
    __floordiv__, __rfloordiv__ = _operator("%/%"), _operator("%/%", True)
    __mod__, __rmod__ = _operator("%%"), _operator("%%", True)
    __pow__, __rpow__ = _operator("^"), _operator("^", True)
    __matmul__, __rmatmul__ = _operator("%*%"), _operator("%*%", True)
    __and__, __rand__ = _operator("&"), _operator("&", True)
    __or__, __ror__ = _operator("|"), _operator("|", True)
    __lt__, __le__, __gt__, __ge__ = _operator("<"), _operator("<="), _operator(">"), _operator(">=")
    __eq__, __ne__ = _operator("=="), _operator("!=")

    def __neg__(self) -> Any:
        return self * Integer(-1)

    def __pos__(self) -> Any:
        return self * Integer(1)

    def __abs__(self) -> Any:
        return np.abs(self)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return _arithmetic().apply_ufunc(ufunc, method, inputs, options)


class Number(Operators, float):
    """A float that computes as R's do: dividing by zero gives Inf, and comparing with NA gives NA."""

    __slots__ = ()
    __hash__ = float.__hash__

    def __bool__(self) -> bool:
        return bool(as_vector(self))


class Integer(Number):
    """R's integer. A plain Python int stands for a whole double, as the literal `5` does in R.

    It is a float underneath, since Python would not ask a subclass of int how to compute `0.5 / n`.
    """

    __slots__ = ()

    def __index__(self) -> int:
        return int(float(self))

    def __repr__(self) -> str:
        return str(int(self))


class Frame(Operators, pd.DataFrame):
    """A DataFrame whose operators pair cells by position. Integer row labels count from 0, where R's count from 1."""


@dataclasses.dataclass(eq=False, repr=False, slots=True)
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

    def __len__(self) -> int:
        return len(self.values)

    def __iter__(self) -> Iterator[Any]:
        return (self.element(position) for position in range(len(self)))

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str):
            if key not in (self.names or ()):
                raise KeyError(f"no element named {key!r}; the names are {list(self.names or ())}")
            return self.element((self.names or ()).index(key))
        return self.to_numpy()[key]

    def __bool__(self) -> bool:
        if len(self) != 1:
            raise ValueError(f"a condition has {len(self)} values where one TRUE or FALSE is needed.")
        if missing(self)[0]:
            raise ValueError("a condition is NA where TRUE or FALSE is needed.")
        return bool(self.values[0])

    def __float__(self) -> float:
        return number(self)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self.to_numpy(), dtype=dtype)

    def __repr__(self) -> str:
        from bayesgof_py.migrate.runtime.display import layout  # it imports this module

        return layout(self)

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
        return dataclasses.replace(self, **changes)

    def element(self, position: int) -> Any:
        """One element, counted from 0, without its name."""
        if self.kind == "list":
            return self.values[position]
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
    return np.isnan(vector.values) & (np.ascontiguousarray(vector.values).view(np.uint64) & 0xFFFFFFFF != _NA_PAYLOAD)


def simplify(vector: Vector) -> Any:
    """A Python scalar for a single bare value, and otherwise the vector itself."""
    if len(vector.values) != 1 or vector.names or vector.dim or vector.levels or vector.kind == "list":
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
    if isinstance(value, Named):
        return as_vector(value.value)
    if isinstance(value, bool | np.bool_):
        return Vector(np.array([float(value)]), "logical")
    if isinstance(value, numbers.Real):
        return Vector(np.array([float(value)]), "integer" if isinstance(value, Integer | np.integer) else "double")
    if isinstance(value, str):
        return build([value], "character")
    if isinstance(value, numbers.Complex):
        raise ValueError("a negative number was raised to a fractional power.")
    if isinstance(value, Exception):
        return build([str(value)], "list", ["message"])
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
        raise ValueError(f"got {found} where numbers are needed.")
    return vector.values


def number(value: Any) -> float:
    """The one number in a value."""
    values = floats(value)
    if len(values) != 1:
        raise ValueError(f"got {len(values)} values where one number is needed.")
    return float(values[0])


def strings(value: Any, digits: int = 15) -> NDArray[np.object_]:
    """The elements as `as.character` writes them, flat, with None for NA."""
    vector = as_vector(value)
    if vector.kind == "character":
        return vector.values
    if vector.kind == "list":
        return objects(_list_item_text(item, digits) for item in vector.values)
    levels = vector.levels
    writers: dict[str, Callable[[float], str]] = {
        "logical": lambda x: "TRUE" if x else "FALSE",
        "integer": lambda x: str(int(x)) if levels is None else levels[int(x) - 1],
        "double": lambda x: format_number(x, digits),
    }
    cells = zip(vector.values.tolist(), not_a_number(vector), strict=True)
    return objects("NaN" if nan else None if x != x else writers[vector.kind](x) for x, nan in cells)


def _list_item_text(item: Any, digits: int) -> str | None:
    texts = strings(item, digits)
    if len(texts) != 1:
        raise NotImplementedError("a list whose items are not single values cannot be turned into text.")
    return texts[0]


def text_of(value: Any) -> str:
    """The first string in a value."""
    return str(strings(value)[0])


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
NA_integer_ = build([NOT_AVAILABLE], "integer")
NA_character_ = build([None], "character")
NA_real_ = Number(NOT_AVAILABLE)
NaN = Number("nan")
Inf = Number("inf")
