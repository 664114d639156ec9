"""One reader for every kind of table."""

import contextlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayesgof_py.io import datasets
from bayesgof_py.io.files import FilePath, as_path, read_bytes
from bayesgof_py.io.rds import rfile
from bayesgof_py.io.rds.from_r import python_value
from bayesgof_py.io.tables import delimited, workbook
from bayesgof_py.io.tables.grid import SAMPLE_ROWS, Origin, cell_text, name_key
from bayesgof_py.io.tables.layout import ROW_NAMES, check_for_totals, split_table, unique_names
from bayesgof_py.io.tables.numbers import MISSING, mostly_numbers, parse_columns
from bayesgof_py.rbase.checks import as_count

Column = str | int

_SEPARATOR_WORDS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
# Codes that a float would change: 007, +44..., or more digits than it holds.
_CODE = re.compile(r"^(?:0\d|\+|\d{16,}$)", re.M)


@dataclass(frozen=True)
class Table:
    """Named columns, whose cells from a text file or a sheet are not yet numbers."""

    names: list[str]
    columns: list[Any]
    origin: Origin
    separator: str | None = None
    decimal: str | None = None

    def position(self, column: Column) -> int:
        """The position from 0 of a column given by its name, or by its number from 1."""
        for same in (str, name_key):
            found = [place for place, name in enumerate(self.names) if same(name) == same(column)]
            if len(found) > 1:
                raise ValueError(
                    f"{self.origin.name}: columns {found[0] + 1} and {found[1] + 1} are both named {column!r}; "
                    "rename one, or give the column's number."
                )
            if found and isinstance(column, str):
                return found[0]
        if str(column).isdecimal() and 1 <= int(column) <= len(self.names):
            return int(column) - 1
        raise ValueError(f"{self.origin.name}: has no column {column!r}; its columns are {self.listing()}.")

    def listing(self) -> str:
        shown = ", ".join(f"{name!r:.40}" for name in self.names[:20])
        return shown + (f" and {len(self.names) - 20:,} more" if len(self.names) > 20 else "")

    def numeric_positions(self) -> list[int]:
        """The columns that are meant to hold numbers."""
        return [
            place
            for place, column in enumerate(self.columns)
            if column.dtype.kind in "iuf"
            or (column.dtype.kind == "O" and mostly_numbers(self._cells(place, SAMPLE_ROWS)))
        ]

    def _cells(self, place: int, rows: int | None = None) -> Any:
        column = self.columns[place][:rows]
        if isinstance(column, np.ndarray):
            return column
        cells = ["" if pd.isna(cell) is True else cell_text(cell).strip() for cell in column.tolist()]
        return np.array(cells, dtype=object)

    def frame(self, numbers: Sequence[int], *, infer: bool = False) -> pd.DataFrame:
        """The table with these columns as numbers. `infer` also converts the others that hold nothing else."""
        names = unique_names(self.names)
        unparsed = {names[p]: self._cells(p) for p in numbers if self.columns[p].dtype.kind not in "iuf"}
        parsed = parse_columns(unparsed, self.origin, self.separator, self.decimal)
        if infer:
            parsed |= self._inferred({names[p]: p for p in self.numeric_positions() if names[p] not in parsed})
        columns = {
            name: _whole_if_possible(parsed[name]) if name in parsed else _as_labels(column)
            for name, column in zip(names, self.columns, strict=True)
        }
        frame = pd.DataFrame(columns, copy=False)
        check_for_totals(frame, [names[p] for p in numbers], self.origin)
        return frame

    def _inferred(self, places: dict[str, int]) -> dict[str, Any]:
        filled = {}
        for name, place in places.items():
            cells = self.columns[place]
            if not isinstance(cells, np.ndarray):
                continue
            texts = {cell for cell in set(cells.tolist()) if isinstance(cell, str)}
            if not _CODE.search("\n".join(texts)):
                filled[name] = np.where(pd.Series(cells, dtype=object).isin(texts & MISSING), np.nan, cells)
        # Together, one column can settle the decimal mark of another.
        with contextlib.suppress(ValueError):
            return parse_columns(filled, self.origin, self.separator, self.decimal)
        parsed: dict[str, Any] = {}
        for name, cells in filled.items():
            with contextlib.suppress(ValueError):
                parsed |= parse_columns({name: cells}, self.origin, self.separator, self.decimal)
        return parsed


def _whole_if_possible(values: Any) -> Any:
    return values.astype(np.int64) if (np.abs(values) < 2**53).all() and (values == values.round()).all() else values


def _as_labels(column: Any) -> Any:
    if not isinstance(column, np.ndarray):
        return column
    return pd.Series([cell if isinstance(cell, str) else cell_text(cell) for cell in column.tolist()])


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


def _from_frame(value: Any, name: str, decimal: str | None, first_row: int = 1) -> Table:
    frame = as_frame(value, name)
    if frame.empty:
        raise ValueError(f"{name}: has no rows; add the data.")
    origin = Origin(name, "row", first_row + np.arange(len(frame)))
    return Table([str(label) for label in frame.columns], [c for _, c in frame.items()], origin, None, decimal)


def _r_table(content: bytes, name: str, sheet: str | None) -> tuple[Any, str]:
    """The object of an .rds file; of an .rda file, the one named, or else its only table."""
    found = rfile.parse(content, name)
    if not isinstance(found, dict):
        return python_value(found, name), name
    frames = [label for label, node in found.items() if "data.frame" in (node.strings("class") or ())]
    candidates = [sheet] if sheet is not None else frames or [label for label in found if not label.startswith(".")]
    if len(candidates) != 1 or candidates[0] not in found:
        raise ValueError(f'{name}: holds {", ".join(found) or "nothing"}; name the table to read with sheet="NAME".')
    name = f"{name}, object {candidates[0]}"
    return python_value(found[candidates[0]], name), name


def open_table(
    source: Any,
    wanted: Sequence[Column] = (),
    *,
    sheet: str | None = None,
    header_line: int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Table:
    """The table in a file, a data set or a data frame. `wanted` columns help to find its header and its sheet."""
    if decimal not in (None, ".", ","):
        raise ValueError(f'decimal: is {decimal!r}; pass "." or ",".')
    if separator is not None:
        separator = _SEPARATOR_WORDS.get(separator, separator)
        if not isinstance(separator, str) or len(separator) != 1 or separator in '"\r\n':
            raise ValueError(f"separator: is {separator!r}; pass one character, or the word tab or space.")
    if header_line is not None:
        header_line = as_count(header_line, "header_line")

    if not isinstance(source, str | Path) and not hasattr(source, "__fspath__"):
        return _from_frame(source, "source", decimal, first_row=0)
    path, name = as_path(source, "source"), str(source)
    if name in datasets.NAMES and not path.is_file():
        return _from_frame(datasets.data(name), name, decimal)
    if not path.exists() and name.isalnum():
        raise FileNotFoundError(f"{name}: is neither a file nor a data set ({', '.join(datasets.NAMES)}).")

    content = rfile.unpack(read_bytes(path), name)
    if rfile.is_r_file(content) and (not content.startswith(b"A") or path.suffix.lower() == ".rds"):
        return _from_frame(*_r_table(content, name, sheet), decimal)
    names = [column for column in wanted if not str(column).isdecimal()]
    if workbook.is_workbook(content):
        grid = workbook.read_grid(content, name, sheet, list(map(str, names)))
    elif content and path.suffix.lower() in (".rds", ".rda", ".rdata", ".xlsx"):
        raise ValueError(f"{name}: is damaged, or is not the {path.suffix} file that its name says; save it again.")
    elif sheet is not None:
        raise ValueError(f"sheet: {name} is a text file, which has no sheets; leave the option out.")
    else:
        grid = delimited.read_grid(content, name, encoding, separator, decimal)
    return Table(*split_table(grid, list(map(str, names)), header_line), grid.separator, decimal)


def as_columns(columns: Column | Sequence[Column] | None) -> list[Column]:
    """One column or several, as a list."""
    if columns is None:
        return []
    return [columns] if isinstance(columns, str | int) else list(columns)


def read_table(
    source: FilePath,
    *,
    numbers: Column | Sequence[Column] | None = None,
    sheet: str | None = None,
    header_line: int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read a CSV, TSV, xlsx or R data file, as people really save them.

    The format, encoding, separator, decimal mark and header are found from the content. Lines that are left out
    (a title, blank rows) are named in a warning.

    Parameters
    ----------
    source : str or path
        A file, or the name of one of BayesGOF's data sets.
    numbers : str, int or a sequence of them, optional
        Columns (names in any case, or numbers from 1) that must hold a number in every row. Any other column becomes
        numeric if it holds only numbers and missing values, and otherwise stays text.
    sheet : str, optional
        The sheet of a workbook, or the object of an .rda file.
    header_line : int, optional
        The header's line, counted from 1; 0 if there is no header.
    separator, decimal, encoding : str, optional
        What the file uses, where its content does not show it.

    Returns
    -------
    pandas.DataFrame
        Every data row, indexed from 0. R's row names are a first column, ``row``.

    Raises
    ------
    ValueError
        If the file is ambiguous, damaged or past the size limits. The message gives the line and the cause.

    Examples
    --------
    >>> read_table("rat").shape
    (70, 2)
    """
    wanted = as_columns(numbers)
    table = open_table(
        source, wanted, sheet=sheet, header_line=header_line, separator=separator, decimal=decimal, encoding=encoding
    )
    return table.frame(list(dict.fromkeys(map(table.position, wanted))), infer=True)
