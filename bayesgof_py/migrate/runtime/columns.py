"""Between data frames and vectors."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayesgof_py.migrate.runtime.errors import unsupported
from bayesgof_py.migrate.runtime.settings import format_alike
from bayesgof_py.migrate.runtime.values import Frame, Vector, as_vector, from_column, missing, strings, widest


def columns_of(frame: pd.DataFrame) -> list[Vector]:
    return [from_column(column) for _, column in frame.items()]


def as_column(vector: Vector) -> Any:
    """The pandas array that holds a vector without loss."""
    if vector.kind == "list" or (vector.dim is not None and vector.dim[1] != 1):
        raise unsupported("a data frame's column cannot be a list or a matrix.")
    if vector.levels is not None:
        codes = np.nan_to_num(vector.values).astype(int) - 1
        return pd.Categorical.from_codes(codes, categories=list(vector.levels))
    if vector.kind in ("logical", "integer") and missing(vector).any():
        return pd.array(vector.values, dtype="Int64").astype("boolean" if vector.kind == "logical" else "Int64")
    return vector.to_numpy().ravel()


def frame_of(names: Iterable[Any], columns: Sequence[Vector], index: Any = None) -> Frame:
    frame = Frame(dict(enumerate(map(as_column, columns))), index=index)
    frame.columns = list(names)
    return frame


def row_labels(frame: pd.DataFrame) -> tuple[str, ...]:
    """R's row names. Integer labels count from 0 in pandas and from 1 in R."""
    return tuple(map(str, frame.index + 1 if frame.index.dtype.kind in "iu" else frame.index))


def has_own_labels(frame: pd.DataFrame) -> bool:
    """Whether the row names are other than R's automatic ones."""
    return not (isinstance(frame.index, pd.RangeIndex) and frame.index.equals(pd.RangeIndex(len(frame))))


def make_unique(labels: Iterable[str], separator: str = ".") -> list[str]:
    """R's `make.unique`: a, a becomes a, a.1."""
    labels = list(labels)
    taken, counts, unique = set(labels), {}, []
    for label in labels:
        if label not in counts:
            counts[label] = 0
            unique.append(label)
            continue
        while (candidate := f"{label}{separator}{counts[label] + 1}") in taken:
            counts[label] += 1
        taken.add(candidate)
        unique.append(candidate)
    return unique


def frame_matrix(frame: pd.DataFrame) -> Vector:
    """`as.matrix` of a data frame."""
    columns = columns_of(frame)
    kind = "character" if any(column.levels is not None for column in columns) else widest(columns)
    parts = [_as_text(column) if kind == "character" else column.values for column in columns]
    dimnames = (row_labels(frame) if has_own_labels(frame) else None, tuple(map(str, frame.columns)))
    return Vector(np.concatenate(parts or [np.empty(0)]), kind, dim=frame.shape, dimnames=dimnames)


def _as_text(column: Vector) -> Any:
    if column.kind in ("character", "logical") or column.levels is not None:
        return strings(column)
    return np.where(missing(column), None, np.array(format_alike(column.values, 7), dtype=object))  # type: ignore[call-overload]


def as_array(value: Any) -> Vector:
    """A vector or matrix as it is, and a data frame as a matrix."""
    return frame_matrix(value) if isinstance(value, pd.DataFrame) else as_vector(value)
