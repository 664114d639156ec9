"""Results as frozen dataclasses, and R's list-like one."""

import dataclasses
import html
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from bayesgof_py.rbase.named import NamedVector
from bayesgof_py.rbase.printing import format_matrix, format_vector

# From pandas 3 on a shallow copy is copied when it is written to, so handing one out costs nothing.
_DEEP = int(pd.__version__.partition(".")[0]) < 3
_TABLES = (pd.DataFrame, pd.Series)
_MOST_COPIED = 10_000_000


class Frozen:
    """Base of frozen dataclasses that are settled once made: arrays are read-only, and tables are handed out as copies.

    `dataclasses.replace` makes an edited result.
    """

    def __post_init__(self) -> None:
        state = vars(self)
        for name, value in state.items():
            if isinstance(value, np.ndarray) and value.flags.writeable:
                # The caller may keep the array and edit it. Only a method's own draws are too large to copy.
                settled = state[name] = value.copy() if value.size <= _MOST_COPIED else value.view()
                settled.setflags(write=False)
            elif isinstance(value, _TABLES):
                state[name] = value.copy(deep=_DEEP)

    if not TYPE_CHECKING:  # or every misspelt attribute would pass

        def __getattribute__(self, name):
            value = object.__getattribute__(self, name)
            return value.copy(deep=_DEEP) if isinstance(value, _TABLES) else value

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        Frozen.__post_init__(self)


class RList(Frozen):
    """Base of results that R returns as lists: `fit.LP_par`, `fit["LP.par"]` and `fit.keys()`.

    A subclass is a `@dataclass(frozen=True, eq=False, repr=False)`. `r_fields` names R's fields in R's order, and
    `r_class` is R's S3 class. A field that R leaves out of a particular result is None and absent from `keys()`.
    """

    r_fields: ClassVar[tuple[str, ...]] = ()
    r_class: ClassVar[str | None] = None

    def keys(self) -> list[str]:
        """R's `names(result)`."""
        return [name for name in self.r_fields if getattr(self, name.replace(".", "_")) is not None]

    def items(self) -> list[tuple[str, Any]]:
        """R's fields with their values."""
        return [(name, self[name]) for name in self]

    def __getitem__(self, name: str) -> Any:
        known = {field.name for field in dataclasses.fields(self)}  # type: ignore[arg-type]
        if not isinstance(name, str) or name.replace(".", "_") not in known:
            raise KeyError(f"no field {name!r}; the fields are {self.keys()}")
        return getattr(self, name.replace(".", "_"))

    def __iter__(self) -> Iterator[str]:
        return iter(self.keys())

    def __len__(self) -> int:
        return len(self.keys())

    def __str__(self) -> str:
        return format_list(dict(self.items()))

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        fields = ", ".join(f"<code>{html.escape(name.replace('.', '_'))}</code>" for name in self)
        return f"<div>{self.html_body()}<small>{type(self).__name__} with {fields}</small></div>"

    def html_body(self) -> str:
        """What a notebook shows above the list of fields. A subclass may add to it."""
        return f"<pre>{html.escape(str(self))}</pre>"


def _format_value(value: Any) -> str:
    if isinstance(value, str):
        return f'[1] "{value}"'
    if isinstance(value, NamedVector) or hasattr(value, "columns"):
        return str(value)
    if np.ndim(value) == 2:
        return format_matrix(value)
    return format_vector(value)


def format_list(fields: dict[str, Any]) -> str:
    """A named list as R prints it, less the last line break, which `print` adds."""
    return "\n".join(f"${name}\n{_format_value(value)}\n" for name, value in fields.items())
