"""Finding the table in a grid: its header, its row names and its data rows. Whatever is left out is reported."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesgof_py.io.tables.grid import SAMPLE_ROWS, Grid, Origin, cell_text, name_key
from bayesgof_py.io.tables.numbers import MISSING, is_number, mostly_numbers
from bayesgof_py.rbase.conditions import warn

ROW_NAMES = "row"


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


def _find_header(grid: Grid, filled: NDArray[np.intp], wanted: Sequence[str]) -> int | None:
    """The header's row: the first with the wanted names, or else the one that has words above columns of numbers."""
    rows = filled[:SAMPLE_ROWS]
    sample = grid.cells[rows]
    if keys := set(map(name_key, wanted)):
        for row, cells in zip(rows, sample, strict=True):
            if keys <= set(map(name_key, cells)):
                return int(row)
    numeric = [column for column, cells in enumerate(sample[len(sample) // 2 :].T) if mostly_numbers(cells)]
    if not numeric or list(sample[0]) == ["", *map(str, range(sample.shape[1] - 1))]:  # pandas' unnamed columns
        return int(rows[0])

    header = None
    for row, cells in zip(rows, sample, strict=True):
        # Above R's row names the header has an empty cell, or is one cell short.
        above = [cells[c] for c in numeric if c < grid.widths[row] and (c > 0 or cells[c] != "" or len(numeric) == 1)]
        if len(above) == len(numeric) and all(map(is_number, above)):
            break
        is_words = not any(is_number(cell) or cell in MISSING for cell in above)
        spans_table = grid.widths[row] >= grid.widths[rows[-1]] - 1 and len(above) >= len(numeric) - 1
        # Of two adjacent candidates the first is taken: the second may be a bad data row, which must be refused.
        is_better = header is None or row - 1 not in rows or len(above) > len(header[1])
        if is_words and spans_table and (is_better or str(grid.cells[row - 1, 0]).startswith("# ")):
            header = (int(row), above)
    if header is not None:
        return header[0]
    return None if any(is_number(sample[0, column]) for column in numeric) else int(rows[0])


def _header_row(grid: Grid, filled: NDArray[np.intp], wanted: Sequence[str], header_line: int | None) -> int | None:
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
        warn(f"{origin.at(filled[0])}: was read as data; if it is the header, pass header_line={line}.", UserWarning)
    elif header > filled[0]:
        above = origin.among(filled[filled < header])
        warn(f"{above}: skipped, being above the header on {origin.unit} {origin.numbers[header]}.", UserWarning)
    return header


def _lacks_row_names_heading(grid: Grid, rows: NDArray[np.intp], width: int) -> bool:
    """R's write.table leaves the header one cell short. So would an unquoted 1,5 or 1 200, hence the care."""
    if not (grid.widths[rows] == width + 1).all() or (grid.cells[rows, width] == "").all():
        return False
    labels = grid.cells[rows, 0].tolist()
    if len(set(labels)) < len(labels):
        return False
    if grid.quotes_first_cell or grid.separator not in (",", " "):
        return True
    if labels == list(map(str, range(1, len(labels) + 1))) or not any(map(is_number, labels)):
        warn(f"{grid.origin.name}: the header is one cell short, so the first column is row names.", UserWarning)
        return True
    return False


def _check_widths(grid: Grid, rows: NDArray[np.intp], names: list[str]) -> None:
    wide = rows[(grid.cells[rows, len(names) :] != "").any(axis=1)]
    if wide.size:
        commas = ' (for decimal commas in a single column, pass decimal=",")' if len(names) == 1 else ""
        raise ValueError(
            f"{grid.origin.at(wide[0])}: has {grid.widths[wide[0]]} cells, and the table has {len(names)}; "
            f"put quotes around any cell that holds the separator {grid.separator!r}{commas}."
        )
    named = max((position + 1 for position, name in enumerate(names) if name), default=0)
    if (short := rows[grid.widths[rows] < named]).size:
        warn(f"{grid.origin.among(short)}: fewer cells than the header; the last ones count as empty.", UserWarning)


def split_table(
    grid: Grid, wanted: Sequence[str], header_line: int | None
) -> tuple[list[str], list[NDArray[np.object_]], Origin]:
    """The column names, the columns' cells, and where each data row came from."""
    has_content = (grid.cells != "").any(axis=1)
    filled = np.flatnonzero(has_content)
    if not filled.size:
        raise ValueError(f"{grid.origin.name}: is empty; save the table again.")
    header = _header_row(grid, filled, wanted, header_line)
    rows = filled if header is None else filled[filled > header]
    if not rows.size:
        raise ValueError(f"{grid.origin.at(filled[-1])}: is a header with no rows below it; add the data.")

    if header is None:
        names = [f"V{position + 1}" for position in range(grid.widths[rows[0]])]
    else:
        names = [cell_text(cell) for cell in grid.cells[header, : grid.widths[header]]]
        if _lacks_row_names_heading(grid, rows, len(names)):
            names.insert(0, "")
    _check_widths(grid, rows, names)

    # Blank rows at the end are padding, except for a lone column's empty cells ("") and a sheet's error cells,
    # which calamine reads as empty.
    may_be_data = (grid.widths > 0) & (grid.separator is None or len(names) == 1)
    may_be_data[: rows[-1]] = True
    may_be_data[: rows[0] if header is None else header] = False
    if (blank := np.flatnonzero(may_be_data & ~has_content)).size:
        warn(f"{grid.origin.among(blank)}: skipped, having no values.", UserWarning)

    kept = [column for column, name in enumerate(names) if name or (grid.cells[rows, column] != "").any()]
    names = [names[column] or (ROW_NAMES if column == 0 else f"V{column + 1}") for column in kept]
    return names, [grid.cells[rows, column] for column in kept], grid.origin.keeping(rows)


_TOTAL_WORDS = ("total", "totals", "grand total", "subtotal", "sum", "overall", "summe", "gesamt", "totaal", "totale")
_TOTAL_LABELS = [
    spelling + colon
    for word in _TOTAL_WORDS
    for spelling in (word, word.upper(), word.title(), word.capitalize())
    for colon in ("", ":")
]


def check_for_totals(frame: pd.DataFrame, used: Sequence[str], origin: Origin) -> None:
    """Refuse a row of totals, which would pass for one more study. Warn of a row that may be one."""
    labels = frame.drop(columns=list(used)).select_dtypes(exclude="number")
    labelled = np.flatnonzero(labels.isin(_TOTAL_LABELS).to_numpy().any(axis=1))
    values = frame[list(used)].to_numpy(dtype=float)
    if len(values) < 3 or not np.isfinite(values).all():
        return
    last = len(values) - 1
    with np.errstate(over="ignore"):
        # A sum of a single nonzero value is too often a coincidence.
        sums = np.isclose(values[last], values[:last].sum(axis=0), rtol=1e-6, atol=0) & ((values != 0).sum(axis=0) > 2)
    if last in labelled and sums.any():
        raise ValueError(f"{origin.at(last)}: is the total of the rows above it, not a study; remove it.")
    if labelled.size:
        warn(f"{origin.among(labelled)}: labelled as a total, and kept; remove it unless it is a study.", UserWarning)
    elif sums.size and sums.all():
        warn(f"{origin.at(last)}: equals the sum of the rows above it, and was kept; remove a total.", UserWarning)
