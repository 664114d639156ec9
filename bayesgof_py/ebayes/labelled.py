"""Carrying users' row and column labels through to results, and the printout that those results share."""

import html
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayesgof_py.rbase.checks import FloatArray, as_array, require_finite
from bayesgof_py.rbase.result import Frozen

PRINTED_ROWS = 12
# Posterior skewness takes the sixth power of the data's scale, which must stay within a float's range.
WIDEST_SCALE = 1e40


@dataclass(frozen=True, eq=False)
class Labels:
    """The labels of an input. Without any, results stay arrays."""

    index: pd.Index | None = None
    columns: pd.Index | None = None

    @classmethod
    def of(cls, value: Any) -> "Labels":
        index = value.index if isinstance(value, pd.Series | pd.DataFrame) else None
        return cls(index, pd.Index(value.columns) if hasattr(value, "columns") else None)

    @classmethod
    def of_vector(cls, value: Any) -> "Labels":
        """The labels along a vector, which may have come as one row of a table."""
        labels = cls.of(value)
        is_row = labels.columns is not None and len(labels.columns) > 1
        return cls(labels.columns if is_row else labels.index)

    def attach(self, values: np.ndarray) -> Any:
        """`values` under these labels: a Series for one value a row, a DataFrame for several."""
        if self.index is None and self.columns is None:
            return values
        if values.ndim == 1:
            return pd.Series(values, self.index)
        return pd.DataFrame(values, self.index, self.columns)

    def per_column(self, values: np.ndarray) -> Any:
        """A vector with one value for each column, or a square matrix over the columns."""
        return Labels(self.columns, self.columns).attach(values)

    def column_names(self, count: int) -> pd.Index:
        return pd.RangeIndex(count) if self.columns is None else self.columns

    def frame(self, blocks: dict[str, Any]) -> pd.DataFrame:
        """Named vectors side by side. Matrices give two levels of columns: the name, then the variable."""
        arrays = {name: np.asarray(block) for name, block in blocks.items()}
        if all(array.ndim == 1 for array in arrays.values()):
            return pd.DataFrame(arrays, self.index)
        parts = {
            name: pd.DataFrame(array, self.index, [""] if array.ndim == 1 else self.columns)
            for name, array in arrays.items()
        }
        return pd.concat(parts, axis=1)


def as_rows(value: Any, name: str) -> FloatArray:
    """A finite vector, or a finite matrix with one observation in each row."""
    if isinstance(value, list | tuple) and value and hasattr(value[0], "__len__") and not isinstance(value[0], str):
        for row, cells in enumerate(value):
            length = len(cells) if hasattr(cells, "__len__") else 1
            if length != len(value[0]):
                raise ValueError(
                    f"{name}: row {row} (from 0) has {length} values and row 0 has {len(value[0])}; "
                    "make the rows equally long."
                )
    array = np.atleast_1d(as_array(value, name))
    if array.ndim > 2 or array.size == 0:
        raise ValueError(f"{name}: has shape {array.shape}; pass a vector, or a table with one observation a row.")
    require_finite(array, name)
    return array


def as_matrix(value: Any, name: str, *, min_columns: int = 1) -> FloatArray:
    """`as_rows`, for input that must be a table."""
    array = as_rows(value, name)
    if array.ndim != 2 or array.shape[1] < min_columns:
        raise ValueError(
            f"{name}: has shape {array.shape}; pass a table with one observation a row "
            f"and {min_columns} or more columns."
        )
    return array


def require_workable_scale(values: Any, name: str) -> None:
    """Refuse a variable so large or so small that its powers would overflow or vanish."""
    for size in np.atleast_1d(np.abs(values).max(axis=0)):
        if size != 0 and not 1 / WIDEST_SCALE <= size <= WIDEST_SCALE:
            raise ValueError(
                f"{name}: its largest value is {size:.3g} in size, outside {1 / WIDEST_SCALE:g} to {WIDEST_SCALE:g}; "
                "change its units."
            )


def require_same_columns(found: pd.Index | None, expected: pd.Index | None, name: str, other: str) -> None:
    """Refuse columns that would be paired by position under different names."""
    if found is not None and expected is not None and not found.equals(expected):
        raise ValueError(
            f"{name}: has columns {list(found)} and {other} has {list(expected)}; give both the same columns, "
            "in the same order."
        )


def require_same_rows(found: pd.Index | None, expected: pd.Index | None, name: str, other: str) -> None:
    """Refuse rows that would be paired by position under different labels."""
    if found is not None and expected is not None and len(found) == len(expected) and not found.equals(expected):
        codes = found.append(expected).factorize()[0]  # missing labels match each other
        row = int(np.argmax(codes[: len(found)] != codes[len(found) :]))
        raise ValueError(
            f"{name}: row {row} (from 0) is labelled {found.tolist()[row]!r} where {other} has "
            f"{expected.tolist()[row]!r}; put both in the same order, or pass arrays to pair them by position."
        )


class TabularResult(Frozen):
    """A result that prints as a heading over its table."""

    def table(self) -> pd.DataFrame:
        raise NotImplementedError

    def _heading(self) -> str:
        raise NotImplementedError

    def __repr__(self) -> str:
        body = self.table().to_string(max_rows=PRINTED_ROWS, max_cols=12, float_format="{:.5g}".format)
        return f"{self._heading()}\n{body}"

    def _repr_html_(self) -> str:
        body = self.table().to_html(max_rows=PRINTED_ROWS, max_cols=24, float_format="{:.5g}".format)
        return f"<div><p>{html.escape(self._heading())}</p>{body}</div>"
