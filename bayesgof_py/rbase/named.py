"""R's named numeric vector."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayesgof_py.rbase.printing import format_vector


class NamedVector(np.ndarray):
    """A 1-D float array whose elements also answer to names: `v["LP3"]` and `v[2]`.

    `names` is a tuple, or None where R has no names. Indexing and copying keep the names; arithmetic gives a plain
    array.
    """

    names: tuple[str, ...] | None

    def __new__(cls, values: ArrayLike, names: Iterable[str] | None = None) -> "NamedVector":
        vector = np.array(values, dtype=float, ndmin=1).view(cls)
        vector.names = None if names is None else tuple(names)
        if vector.ndim != 1:
            raise ValueError(f"values: a named vector has one dimension, not shape {vector.shape}.")
        if vector.names is not None and len(vector.names) != vector.size:
            raise ValueError(f"names: {len(vector.names)} names for {vector.size} values; give one name to each.")
        return vector

    def __array_finalize__(self, source: Any) -> None:
        # NumPy does not say whether it reordered the elements, so names are passed on only where we know.
        self.names = None

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        plain = array.view(np.ndarray)
        return plain[()] if return_scalar else plain

    def _position(self, key: Any) -> Any:
        if isinstance(key, str):
            if self.names is None or key not in self.names:
                raise KeyError(f"no element named {key!r}; the names are {list(self.names or ())}")
            return self.names.index(key)
        if isinstance(key, list) and key and all(isinstance(name, str) for name in key):
            return [self._position(name) for name in key]
        return key

    def __getitem__(self, key: Any) -> Any:
        key = self._position(key)
        found = self.view(np.ndarray)[key]
        if self.names is None or np.ndim(found) != 1:
            return found
        part = found.view(NamedVector)
        part.names = tuple(np.array(self.names, dtype=object)[key])
        return part

    def __setitem__(self, key: Any, value: Any) -> None:
        if not self.flags.writeable:
            raise ValueError(
                "a result is read-only; edit a .copy(), and pass that to dataclasses.replace(result, ...)."
            )
        self.view(np.ndarray)[self._position(key)] = value

    def copy(self, order: Any = "C") -> Any:
        if not self._is_vector():
            return np.array(self, order=order)
        twin = super().copy()
        twin.names = self.names
        return twin

    def sort(self, *args: Any, **kwargs: Any) -> None:
        super().sort(*args, **kwargs)
        self.names = None

    def partition(self, *args: Any, **kwargs: Any) -> None:
        super().partition(*args, **kwargs)
        self.names = None

    def __copy__(self) -> Any:
        return self.copy()

    def __deepcopy__(self, memo: Any) -> Any:
        return self.copy()

    def __reduce_ex__(self, protocol: Any) -> Any:
        return (NamedVector, (np.asarray(self), self.names)) if self._is_vector() else (np.array, (np.asarray(self),))

    def __str__(self) -> str:
        return format_vector(np.asarray(self), self.names) if self._is_vector() else str(np.asarray(self))

    def __repr__(self) -> str:
        return str(self)

    def _is_vector(self) -> bool:
        """False after a reshape or a cast, which NumPy hands back under this class too."""
        return self.ndim == 1 and self.dtype == float
