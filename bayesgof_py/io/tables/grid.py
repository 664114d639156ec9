"""A file's cells before a header is chosen, and how to point at one of its lines."""

import unicodedata
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

MAX_CELLS = 50_000_000
MAX_COLUMNS = 16_384
# The separator and the header are judged from this many rows.
SAMPLE_ROWS = 300


@dataclass(frozen=True)
class Origin:
    """Where rows came from: the file, its word for a row, and the number that the user sees beside each."""

    name: str
    unit: str
    numbers: NDArray[np.int64]

    def at(self, row: int) -> str:
        return f"{self.name}, {self.unit} {self.numbers[row]}"

    def among(self, rows: Any) -> str:
        """The first few of several rows."""
        if len(rows) == 1:
            return self.at(rows[0])
        more = f" and {len(rows) - 5:,} more" if len(rows) > 5 else ""
        return f"{self.name}, {self.unit}s {', '.join(map(str, self.numbers[rows[:5]]))}{more}"

    def keeping(self, rows: Any) -> "Origin":
        return Origin(self.name, self.unit, self.numbers[rows])


@dataclass(frozen=True)
class Grid:
    """Trimmed text (or a workbook's floats), padded with "" to a rectangle. `widths` are the rows' own lengths."""

    cells: NDArray[np.object_]
    widths: NDArray[np.int64]
    origin: Origin
    separator: str | None = None
    quotes_first_cell: bool = False


def require_size(rows: int, columns: int, name: str) -> None:
    """Refuse a table that is past the limits, before memory is spent on it."""
    if columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise ValueError(
            f"{name}: spans {rows:,} rows and {columns:,} columns, and the limits are {MAX_CELLS:,} cells and "
            f"{MAX_COLUMNS:,} columns; keep only the cells needed."
        )


def name_key(name: object) -> str:
    """A column name without its case, stray spaces or the way its accents are stored."""
    return " ".join(unicodedata.normalize("NFKC", str(name)).casefold().split())


def cell_text(cell: object) -> str:
    """A cell as a spreadsheet shows it: 3, not 3.0."""
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
