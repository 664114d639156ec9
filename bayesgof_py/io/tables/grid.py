"""A file's cells before a header is chosen, how to point at its lines, and the record of reading it."""

import json
import unicodedata
from dataclasses import dataclass, field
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

    def listing(self) -> str:
        """The first few rows, as in "lines 2, 9"."""
        more = f" and {len(self.numbers) - 5:,} more" if len(self.numbers) > 5 else ""
        return f"{self.unit}{'s' * (len(self.numbers) > 1)} {', '.join(map(str, self.numbers[:5]))}{more}"

    def among(self, rows: Any) -> str:
        return f"{self.name}, {self.keeping(rows).listing()}"

    def keeping(self, rows: Any) -> "Origin":
        return Origin(self.name, self.unit, self.numbers[rows])


@dataclass
class Record:
    """The warnings about a table, and the lines that were left out of it, under a few words on why."""

    notes: list[str] = field(default_factory=list)
    left_out: dict[str, Origin] = field(default_factory=dict)

    def leave_out(self, reason: str, origin: Origin, rows: Any, explanation: str) -> None:
        if len(rows):
            self.left_out[reason] = origin.keeping(rows)
            self.notes.append(f"{origin.among(rows)}: {explanation}.")


class ShownNumber(float):
    """A sheet's number, with the text that its format makes of it."""

    text: str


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
    if isinstance(cell, ShownNumber):
        return cell.text
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)


def keyword(name: str, value: str) -> str:
    """Advice as a keyword argument, in the form that the command turns into a flag."""
    return f"{name}={json.dumps(value, ensure_ascii=False)}"


def listed(names: Any) -> str:
    shown = ", ".join(f"{name!r:.60}" for name in names[:20])
    return shown + (f" and {len(names) - 20:,} more" if len(names) > 20 else "")
