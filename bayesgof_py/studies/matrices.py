"""Observations of several variables: users' tables as checked matrices, and the labels that results get back."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from bayesgof_py.rbase.checks import as_array, require_finite, require_rows
from bayesgof_py.rbase.types import FloatArray

# A vector or a matrix, under the input's labels if it had any.
Labelled: TypeAlias = FloatArray | pd.Series | pd.DataFrame
# Posterior skewness takes the sixth power of the data's scale, which must stay within a float's range.
WIDEST_SCALE = 1e40
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Labels:
    """The labels of an input. Without any, results stay arrays."""

    index: pd.Index | None = None
    columns: pd.Index | None = None

    def __post_init__(self) -> None:
        # An Index can be renamed in place, so ours is shared with neither the input nor the tables handed out.
        vars(self).update(zip(("index", "columns"), self._axes(), strict=True))

    def _axes(self) -> list[pd.Index | None]:
        return [None if axis is None else axis.copy() for axis in (self.index, self.columns)]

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
        index, columns = self._axes()
        return pd.Series(values, index) if values.ndim == 1 else pd.DataFrame(values, index, columns)

    def bounds(self, lower: FloatArray, upper: FloatArray) -> Any:
        """Intervals: an array with lower and upper along its last axis, or a DataFrame."""
        if self.index is None and self.columns is None:
            return np.stack([lower, upper], axis=-1)
        return self.frame({"lower": lower, "upper": upper})

    def per_column(self, values: np.ndarray) -> Any:
        """A vector with one value for each column, or a square matrix over the columns."""
        return Labels(self.columns, self.columns).attach(values)

    def column_names(self, count: int) -> pd.Index:
        return pd.RangeIndex(count) if self.columns is None else self.columns

    def frame(self, blocks: dict[str, Any]) -> pd.DataFrame:
        """Named vectors side by side. Matrices give two levels of columns: the name, then the variable."""
        arrays = {name: np.asarray(block) for name, block in blocks.items()}
        index, columns = self._axes()
        if all(array.ndim == 1 for array in arrays.values()):
            return pd.DataFrame(arrays, index)
        parts = {
            name: pd.DataFrame(array, index, [""] if array.ndim == 1 else columns) for name, array in arrays.items()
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
    if isinstance(value, pd.DataFrame) and len(value):
        for column in value.columns[[isinstance(cell, str) for cell in value.iloc[0]]]:
            raise ValueError(
                f"{name}: column {column!r} holds text; if that names the rows, pass .set_index({column!r})."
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


def as_covariance(value: Any, name: str, size: int, columns: pd.Index | None) -> FloatArray:
    """A positive semidefinite matrix, from a matrix, a variance for each column, or one for all."""
    if isinstance(value, pd.Series | pd.DataFrame):
        require_same_columns(value.axes[-1], columns, name, "the data")
    matrix = as_array(value, name)
    require_finite(np.atleast_1d(matrix), name)
    if matrix.shape in ((), (size,)):
        matrix = np.diag(np.broadcast_to(matrix, size))
    if matrix.shape != (size, size):
        raise ValueError(f"{name}: has shape {matrix.shape}; pass a {size} x {size} matrix, {size} variances or one.")
    variances = np.diag(matrix)
    require_rows(variances > 0, name, lambda row: f"has variance {variances[row]:g}", "variances are above zero")
    correlation = matrix / np.outer(np.sqrt(variances), np.sqrt(variances))
    if np.abs(correlation - correlation.T).max() > _ROUNDING or np.linalg.eigvalsh(correlation)[0] < -_ROUNDING:
        raise ValueError(f"{name}: is not symmetric and positive semidefinite; pass a covariance matrix.")
    return (matrix + matrix.T) / 2


def require_same_columns(found: pd.Index | None, expected: pd.Index | None, name: str, other: str) -> None:
    """Refuse columns that would be paired by position under different names."""
    if found is not None and expected is not None and not found.equals(expected):
        raise ValueError(
            f"{name}: has columns {list(found)} and {other} has {list(expected)}; give both the same columns, "
            "in the same order."
        )
