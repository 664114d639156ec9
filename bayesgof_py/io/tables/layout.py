"""Finding the table in a grid: its header, its row names and its data rows. Whatever is left out is reported."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayesgof_py.io.tables.grid import SAMPLE_ROWS, Grid, Record, cell_text, name_key
from bayesgof_py.io.tables.numbers import MISSING, is_number, mostly_numbers

ROW_NAMES = "row"
_NOTE_MARK = re.compile(
    r"[*†‡§©¹²³]|#(?![\w/!?]+$)|\(?[a-z\d]\) |\[\w\] |\(\d+ rows?|n ?= ?\d|[^:]+:$"
    r"|(?:data )?(?:sources?|(?:foot)?notes?|n\.?b\.?|abbreviations|key|legend|quelle|fuente|fonte|bron) ?:",
    re.I,
)


class Layout(NamedTuple):
    """The table's column names, with the grid's columns and rows that it takes."""

    names: list[str]
    columns: list[int]
    rows: NDArray[np.intp]


def unique_names(names: Iterable[str]) -> list[str]:
    """Repeated names get .1, .2 and so on, as in R."""
    names = list(names)
    reserved, repeats = set(names), dict.fromkeys(names, -1)
    for position, name in enumerate(names):
        repeats[name] += 1
        if repeats[name]:
            while f"{name}.{repeats[name]}" in reserved:
                repeats[name] += 1
            names[position] = f"{name}.{repeats[name]}"
    return names


def _body(grid: Grid, rows: NDArray[np.intp]) -> tuple[list[int], int]:
    """The columns of numbers and the usual width, judged from rows that are neither titles nor notes."""
    sample = rows[:SAMPLE_ROWS]
    counts = np.array([sum(map(is_number, cells[:100])) for cells in grid.cells[sample]])
    sample = sample[counts >= np.median(counts[counts > 0]) // 1] if counts.any() else sample
    sample = sample[len(sample) // 2 :]
    numeric = [column for column, cells in enumerate(grid.cells[sample].T) if mostly_numbers(cells)]
    return numeric, int(np.bincount(grid.widths[sample]).argmax())


def _find_header(grid: Grid, filled: NDArray[np.intp], wanted: Sequence[str]) -> int | None:
    """The header's row: the first with the wanted names, or else the one that has words above columns of numbers."""
    rows = filled[:SAMPLE_ROWS]
    sample = grid.cells[rows]
    if keys := set(map(name_key, wanted)):
        for row, cells in zip(rows, sample, strict=True):
            if keys <= set(map(name_key, cells)):
                return int(row)
    numeric, width = _body(grid, rows)
    if not numeric or list(sample[0]) == ["", *map(str, range(sample.shape[1] - 1))]:  # pandas' unnamed columns
        return int(rows[0])

    header = None
    for row, cells in zip(rows, sample, strict=True):
        # Above R's row names the header has an empty cell, or is one cell short.
        above = [cells[c] for c in numeric if c < grid.widths[row] and (c > 0 or cells[c] != "" or len(numeric) == 1)]
        if len(above) == len(numeric) and all(map(is_number, above)):
            break
        is_words = not any(is_number(cell) or cell in MISSING for cell in above)
        spans_table = grid.widths[row] >= width - 1 and len(above) >= len(numeric) - 1
        # Of two adjacent candidates the first is taken: the second may be a bad data row, which must be refused.
        is_better = header is None or row - 1 not in rows or len(above) > len(header[1])
        if is_words and spans_table and (is_better or str(grid.cells[row - 1, 0]).startswith("# ")):
            header = (int(row), above)
    if header is not None:
        return header[0]
    return None if any(is_number(sample[0, column]) for column in numeric) else int(rows[0])


def _header_row(
    grid: Grid, filled: NDArray[np.intp], wanted: Sequence[str], header_line: int | None, record: Record
) -> int | None:
    origin = grid.origin
    if header_line == 0:
        return None
    if header_line is not None:
        found = filled[origin.numbers[filled] == header_line]
        if not found.size:
            raise ValueError(f"header_line: {origin.name} has nothing on {origin.unit} {header_line}; count from 1.")
        return int(found[0])
    header = _find_header(grid, filled, wanted)
    if header is None:
        line = origin.numbers[filled[0]]
        record.notes.append(f"{origin.at(filled[0])}: was read as data; if it is the header, pass header_line={line}.")
    else:
        why = f"skipped, being above the header on {origin.unit} {origin.numbers[header]}"
        record.leave_out("above the header", origin, filled[filled < header], why)
    return header


def _first_note(grid: Grid, rows: NDArray[np.intp]) -> int:
    """How many of these rows come before the notes below the table. A study with missing values is not a note."""
    numeric, width = _body(grid, rows)

    def opening(row: int) -> str:
        return cell_text(next(cell for cell in grid.cells[row] if cell != ""))

    def is_apart(place: int) -> bool:
        return rows[place - 1] < rows[place] - 1

    def may_be_study(place: int) -> bool:
        cells, text = grid.cells[rows[place], numeric], opening(rows[place])
        filled = [cell != "" and (is_number(cell) or cell in MISSING) for cell in cells]
        is_prose = _NOTE_MARK.match(text) or (is_apart(place) and len(text.split()) > 3)
        return any(filled) and not (is_prose and (not all(filled) or grid.widths[rows[place]] != width))

    last = (
        next((place for place in reversed(range(len(rows))) if may_be_study(place)), len(rows))
        if numeric
        else len(rows)
    )
    longest = max(len(opening(row).split()) for row in rows[: min(last + 1, SAMPLE_ROWS)])
    for place in range(last + 1, len(rows)):
        text = opening(rows[place])
        is_alone = grid.widths[rows[place]] == 1 < width and " " in text  # a line with no separator
        if is_apart(place) or is_alone or _NOTE_MARK.match(text) or len(text.split()) > max(longest + 1, 3):
            return place
    return len(rows)


def _lacks_row_names_heading(grid: Grid, rows: NDArray[np.intp], width: int, record: Record) -> bool:
    """R's write.table leaves the header one cell short. So would an unquoted 1,5 or 1 200, hence the care."""
    if not (grid.widths[rows] == width + 1).all() or (grid.cells[rows, width] == "").all():
        return False
    labels = grid.cells[rows[:SAMPLE_ROWS], 0].tolist()
    if len(set(labels)) < len(labels):
        return False
    if grid.quotes_first_cell or grid.separator not in (",", " "):
        return True
    if labels == list(map(str, range(1, len(labels) + 1))) or not any(map(is_number, labels)):
        record.notes.append(f"{grid.origin.name}: the header is one cell short, so the first column is row names.")
        return True
    return False


def _check_widths(grid: Grid, rows: NDArray[np.intp], names: list[str], record: Record) -> None:
    wide = rows[(grid.cells[rows, len(names) :] != "").any(axis=1)]
    if wide.size:
        commas = ' (for decimal commas in a single column, pass decimal=",")' if len(names) == 1 else ""
        raise ValueError(
            f"{grid.origin.at(wide[0])}: has {grid.widths[wide[0]]} cells, and the table has {len(names)}; "
            f"put quotes around any cell that holds the separator {grid.separator!r}{commas}."
        )
    named = max((position + 1 for position, name in enumerate(names) if name), default=0)
    if (short := rows[grid.widths[rows] < named]).size:
        record.notes.append(f"{grid.origin.among(short)}: fewer cells than the header; the last ones count as empty.")


def find_table(grid: Grid, wanted: Sequence[str], header_line: int | None, record: Record) -> Layout:
    """Where the table lies. The `wanted` names help to find its header."""
    has_content = (grid.cells != "").any(axis=1)
    filled = np.flatnonzero(has_content)
    if not filled.size:
        raise ValueError(f"{grid.origin.name}: is empty; save the table again.")
    header = _header_row(grid, filled, wanted, header_line, record)
    rows = filled if header is None else filled[filled > header]
    if not rows.size:
        raise ValueError(f"{grid.origin.at(filled[-1])}: is a header with no rows below it; add the data.")
    rows, notes = np.split(rows, [_first_note(grid, rows)])
    record.leave_out("notes below the table", grid.origin, notes, "skipped, being notes below the table")

    if header is None:
        names = [f"V{position + 1}" for position in range(grid.widths[rows[0]])]
    else:
        names = [cell_text(cell) for cell in grid.cells[header, : grid.widths[header]]]
        if _lacks_row_names_heading(grid, rows, len(names), record):
            names.insert(0, "")
    _check_widths(grid, rows, names, record)

    # Blank rows at the end are padding, except for a lone column's empty cells ("") and a sheet's error cells,
    # which calamine reads as empty.
    may_be_data = (grid.widths > 0) & (grid.separator is None or len(names) == 1) & (not notes.size)
    may_be_data[: rows[-1]] = True
    may_be_data[: rows[0] if header is None else header] = False
    record.leave_out("empty", grid.origin, np.flatnonzero(may_be_data & ~has_content), "skipped, having no values")

    kept = [column for column, name in enumerate(names) if name or (grid.cells[rows, column] != "").any()]
    return Layout([names[column] or (ROW_NAMES if column == 0 else f"V{column + 1}") for column in kept], kept, rows)
