"""Tables whose columns have types: data frames, and the files of Parquet, Stata and SPSS."""

import contextlib
import importlib
import io
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesgof_py.io import files
from bayesgof_py.io.tables.columns import Table, TypedCells
from bayesgof_py.io.tables.grid import Origin, Record, cell_text, listed, require_size
from bayesgof_py.io.tables.layout import ROW_NAMES
from bayesgof_py.io.tables.numbers import are_whole

_ZERO_PADDED = re.compile(r"N(\d+)(?:\.0)?|%0(\d+)\.0f")  # in SPSS; in Stata


def as_frame(value: Any, name: str) -> pd.DataFrame:
    """A data frame (pandas or polars), matrix or vector as a pandas frame, with any row labels as first columns."""
    if hasattr(value, "get_columns"):
        value = pd.DataFrame({column.name: column.to_numpy() for column in value.get_columns()})
    elif isinstance(value, pd.Series):
        value = value.to_frame(value.name or "y")
    elif isinstance(value, np.ndarray | list | tuple) and np.ndim(value) in (1, 2):
        labels = getattr(value, "names", None)
        value = pd.DataFrame(np.asarray(value), index=labels)
        value.columns = ["y"] if value.shape[1] == 1 else [f"V{place + 1}" for place in range(value.shape[1])]
    if not isinstance(value, pd.DataFrame):
        raise ValueError(f"{name}: holds a {type(value).__name__}, not a table; give a data frame, matrix or vector.")
    if value.index.name is None and value.index.dtype.kind in "iu":
        return value.reset_index(drop=True)
    return value.reset_index(names=[level or ROW_NAMES for level in value.index.names], allow_duplicates=True)


def as_table(value: Any, name: str, record: Record, decimal: str | None, first_row: int = 1) -> Table:
    frame = as_frame(value, name)
    if frame.empty:
        raise ValueError(f"{name}: has no rows; add the data.")
    origin = Origin(name, "row", first_row + np.arange(len(frame)))
    return Table(
        list(map(str, frame.columns)), [TypedCells(c) for _, c in frame.items()], origin, record, None, decimal
    )


def optional_library(module: str, purpose: str) -> Any:
    """A library of the `formats` extra, or an error with the command that installs it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise ValueError(f"{purpose} needs the {package} package; install it with: pip install {package}") from None


@contextlib.contextmanager
def _explaining_errors(name: str, kind: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # each library has many kinds of its own
        if isinstance(error, MemoryError) or str(error).startswith(name):
            raise
        raise ValueError(f"{name}: cannot be read as {kind} ({error!s:.200}); save it again, or as CSV.") from error


def _as_shown(
    frame: pd.DataFrame, labels: Mapping[str, Mapping[Any, str]], formats: Mapping[str, str], name: str, record: Record
) -> pd.DataFrame:
    """Columns as their program shows them: codes as their labels, ids with their zeros, and 0.42 not as 0.41999998."""
    for column, values in list(frame.items()):
        if values.dtype == np.float32:
            values = frame[column] = pd.Series(values.to_numpy().astype(str).astype(float), values.index)
        is_labelled = values.isin(list(labels.get(column, ())))
        padded = _ZERO_PADDED.fullmatch(formats.get(column, ""))
        if is_labelled.any() and (is_labelled | values.isna()).all():
            frame[column] = values.map(labels[column])
        elif is_labelled.any():
            codes = [f"{cell_text(code)}: {labels[column][code]}" for code in values[is_labelled].unique().tolist()]
            record.notes.append(f"{name}: column {column!r} was read as numbers, though some mean {listed(codes)}.")
        elif values.dtype.kind in "iuf" and are_whole(values.dropna().to_numpy(float)):
            if padded:
                frame[column] = values.map(f"{{:0{padded[1] or padded[2]}.0f}}".format, na_action="ignore")
            elif values.dtype.kind == "f":
                frame[column] = values.astype("Int64" if values.hasnans else "int64")
    return frame


def read_parquet(content: bytes, name: str, record: Record) -> pd.DataFrame:
    parquet = optional_library("pyarrow.parquet", f"{name}: reading Parquet")
    import pyarrow

    with _explaining_errors(name, "Parquet"):
        file = parquet.ParquetFile(pyarrow.BufferReader(content))
        about = file.metadata
        require_size(about.num_rows, about.num_columns, name)
        if sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups)) > files.MAX_BYTES:
            raise files.too_large(name, "unpacks to a size")
        # Long ids with gaps would lose digits as floats.
        frame = file.read().to_pandas(types_mapper={pyarrow.int64(): pd.Int64Dtype()}.get)
        whole = [column for column, values in frame.items() if values.dtype == "Int64" and not values.hasnans]
        frame = frame.astype(dict.fromkeys(whole, "int64"))
    return _as_shown(frame, {}, {}, name, record)


def read_stata(content: bytes, name: str, record: Record) -> pd.DataFrame:
    with _explaining_errors(name, "a Stata file"):
        frame = pd.read_stata(io.BytesIO(content), convert_categoricals=False)
        require_size(len(frame), frame.shape[1], name)
        # pandas tells which labels belong to a column only by applying them.
        labels = {}
        with contextlib.suppress(ValueError):  # two codes with one label
            labelled = pd.read_stata(io.BytesIO(content), order_categoricals=False).select_dtypes("category")
            for column, texts in labelled.items():
                pairs = set(zip(frame[column].tolist(), texts.tolist(), strict=True))
                labels[column] = {code: text for code, text in pairs if isinstance(text, str)}
    section = re.search(rb"<formats>(.*?)</formats>", content, re.S)
    fields: Any = np.frombuffer(section[1], f"S{len(section[1]) // frame.shape[1]}") if section and frame.size else []
    formats = {c: field.partition(b"\0")[0].decode("latin-1") for c, field in zip(frame.columns, fields, strict=False)}
    return _as_shown(frame, labels, formats, name, record)


def read_spss(content: bytes, name: str, record: Record) -> pd.DataFrame:
    pyreadstat = optional_library("pyreadstat", f"{name}: reading SPSS files")
    with _explaining_errors(name, "an SPSS file"):
        _, about = pyreadstat.read_sav(io.BytesIO(content), metadataonly=True)
        require_size(about.number_rows or 0, about.number_columns, name)
        if (about.number_rows or 0) * sum(about.variable_storage_width.values()) > files.MAX_BYTES:
            raise files.too_large(name, "unpacks to a size")
        frame, about = pyreadstat.read_sav(io.BytesIO(content))
    return _as_shown(frame, about.variable_value_labels, about.original_variable_types, name, record)
