"""A table, and its columns as text or as numbers, wherever they were read from."""

import contextlib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesgof_py.io.tables.grid import SAMPLE_ROWS, Origin, Record, cell_text, listed, name_key
from bayesgof_py.io.tables.numbers import Numerals, Sort, are_whole, decimal_mark, mostly_numbers
from bayesgof_py.rbase.types import FloatArray

# A column's name, or its number from 1.
Column = str | int

# Codes that a float would change: 007, +44..., or more digits than it holds.
_CODE = re.compile(r"^(?:0\d|\+|\d{16,}$)", re.M)


class Cells:
    """A column of trimmed text, or of a sheet's text and floats."""

    def __init__(self, cells: NDArray[np.object_]) -> None:
        self._cells = cells
        self.sample = cells[:SAMPLE_ROWS]

    def cells(self) -> NDArray[np.object_]:
        return self._cells

    def numbers(self) -> FloatArray | None:
        """The values, if they are known without looking at each cell."""
        return None

    def is_numeric(self) -> bool:
        """Whether the column is meant to hold numbers."""
        return mostly_numbers(self.sample.tolist())

    def may_become_numbers(self) -> bool:
        """Whether nothing is lost by reading the column as numbers."""
        return self.is_numeric() and not _CODE.search(self.lines())

    def texts(self) -> list[str]:
        return [cell if isinstance(cell, str) else cell_text(cell) for cell in self.cells().tolist()]

    def lines(self) -> str:
        """The text, a cell to a line."""
        texts = self.texts()
        joined = "\n".join(texts)
        return joined if joined.count("\n") < len(texts) else "\n".join(text.replace("\n", " ") for text in texts)

    def unchanged(self) -> pd.Series:
        """The column as it goes to the output when it has no role."""
        return pd.Series(self.texts(), dtype=str)


class TypedCells(Cells):
    """A column of a data frame, which keeps its type."""

    def __init__(self, series: pd.Series) -> None:
        self.series = series
        self.sample = self._as_cells(series.iloc[:SAMPLE_ROWS])

    @staticmethod
    def _as_cells(series: pd.Series) -> NDArray[np.object_]:
        pairs = zip(series.tolist(), series.isna().tolist(), strict=True)
        return np.array(["" if gap else cell_text(cell).strip() for cell, gap in pairs], dtype=object)

    def cells(self) -> NDArray[np.object_]:
        return self._as_cells(self.series)

    def numbers(self) -> FloatArray | None:
        return self.series.to_numpy(float, na_value=np.nan) if self.series.dtype.kind in "iuf" else None

    def is_numeric(self) -> bool:
        return self.series.dtype.kind in "iuf" or super().is_numeric()

    def may_become_numbers(self) -> bool:
        return False

    def unchanged(self) -> pd.Series:
        return self.series


@dataclass(frozen=True)
class Table:
    """Named columns, with where their rows came from and what reading them left out."""

    names: list[str]
    columns: list[Cells]
    origin: Origin
    record: Record
    separator: str | None = None
    decimal: str | None = None

    def position(self, column: Column) -> int:
        """The position from 0 of a column given by its name, or by its number from 1."""
        for same in (str, name_key):
            found = [place for place, name in enumerate(self.names) if same(name) == same(column)]
            if len(found) > 1 and isinstance(column, str):
                raise ValueError(
                    f"{self.origin.name}: columns {found[0] + 1} and {found[1] + 1} are both named {column!r}; "
                    "rename one, or give the column's number."
                )
            if found and isinstance(column, str):
                return found[0]
        if str(column).isdecimal() and 1 <= int(column) <= len(self.names):
            return int(column) - 1
        raise ValueError(f"{self.origin.name}: has no column {column!r}; its columns are {listed(self.names)}.")

    @cached_property
    def numeric(self) -> list[int]:
        """The positions of the columns that are meant to hold numbers."""
        return [place for place, column in enumerate(self.columns) if column.is_numeric()]

    def parse(self, sorts: Mapping[int, Sort]) -> dict[int, FloatArray]:
        """These columns as floats under one decimal mark, with NaN for missing values. Refuses any other word."""
        known = {place: values for place in sorts if (values := self.columns[place].numbers()) is not None}
        if len(known) == len(sorts):
            return known
        # Text that is already parsed still bears on the decimal mark of the rest.
        typed = {place: values for place, values in known.items() if isinstance(self.columns[place], TypedCells)}
        numerals = {
            place: Numerals(self.names[place], self.columns[place].cells(), self.origin, sort)
            for place, sort in sorts.items()
            if place not in typed
        }
        decimal = self.decimal or decimal_mark(list(numerals.values()), self.separator)
        return {place: typed[place] if place in typed else numerals[place].values(decimal) for place in sorts}

    def parse_where_possible(self, sorts: Mapping[int, Sort]) -> dict[int, FloatArray]:
        """Those of these columns that hold nothing but numbers and missing values."""
        sorts = {place: sort for place, sort in sorts.items() if self.columns[place].may_become_numbers()}
        with contextlib.suppress(ValueError):
            return self.parse(sorts)  # together, one column can settle the decimal mark of another
        parsed: dict[int, FloatArray] = {}
        for place, sort in sorts.items():
            with contextlib.suppress(ValueError):
                parsed |= self.parse({place: sort})
        return parsed

    def series(self, place: int, values: FloatArray | None) -> pd.Series:
        """A column for the user: its numbers if it was parsed, whole if they all are."""
        column = self.columns[place]
        if values is None or (isinstance(column, TypedCells) and column.series.dtype.kind in "iuf"):
            return column.unchanged()
        return pd.Series(values.astype(np.int64) if are_whole(values) else values, copy=False)
