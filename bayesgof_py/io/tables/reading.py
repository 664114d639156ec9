"""One reader for every kind of table."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesgof_py.io.files import FilePath
from bayesgof_py.io.tables.columns import Column, Table
from bayesgof_py.io.tables.grid import cell_text, keyword, listed, name_key
from bayesgof_py.io.tables.layout import unique_names
from bayesgof_py.io.tables.names import kind_of, sort_of
from bayesgof_py.io.tables.notes import announcing
from bayesgof_py.io.tables.sources import Hints, Part, find_parts
from bayesgof_py.io.tables.totals import find_totals, without_total_words
from bayesgof_py.rbase.types import BoolArray, FloatArray


def _asked_for(parts: list[Part], name: str, sheet: str | None) -> list[Part]:
    labels = ["/".join(part.path) for part in parts]
    if not parts:
        raise ValueError(f"{name}: holds no table; save it again with the data.")
    if sheet is None:
        if shown := [part for part in parts if not part.is_hidden]:
            return shown
        raise ValueError(f"{name}: has only hidden tables, {listed(labels)}; pass {keyword('sheet', labels[0])}.")
    if labels == [""]:
        raise ValueError(f"sheet: {name} holds one table, and has no sheets; leave the option out.")
    for same in (str, name_key):
        whole = [part for part, label in zip(parts, labels, strict=True) if same(label) == same(sheet)]
        if found := whole or [part for part in parts if same(sheet) in map(same, "/".join(part.path).split("/"))]:
            return found
    raise ValueError(f"{name}: has no sheet {sheet!r}; choose one of {listed(labels)}.")


def _merit(table: Table) -> tuple[bool, bool]:
    """Whether this looks like a table of data and not like notes: it has numbers, and names above them."""
    is_named = all(table.names[place] != f"V{place + 1}" for place in table.numeric)
    return bool(table.numeric), bool(table.numeric) and is_named and len(table.origin.numbers) > 1


def open_table(source: Any, hints: Hints, wanted: Sequence[Column], suits: Callable[[Table], object]) -> Table:
    """The table in a file, a data set or a data frame. Of several, the one for which `suits` raises no ValueError."""
    hints = replace(hints.checked(), wanted=[str(column) for column in wanted if not str(column).isdecimal()])
    name, parts = find_parts(source, hints)
    parts = _asked_for(parts, name, hints.sheet)
    if len(parts) == 1:
        return parts[0].read()

    tables, errors = {}, {}
    for part in parts:
        label = "/".join(part.path)
        try:
            tables[label] = part.read()
            suits(tables[label])
        except ValueError as error:
            errors[label] = error
    merits = {label: (label not in errors, *_merit(table)) for label, table in tables.items()}
    best = [label for label, merit in merits.items() if merit == max(merits.values())]
    if not best or (len(best) > 1 and best[0] in errors) or not tables[best[0]].numeric:
        reasons = "".join(f"\n  {error}" for error in list(errors.values())[:10])
        raise ValueError(f"{name}: has no table that can be used as it stands; choose one with sheet=NAME.{reasons}")
    if len(best) > 1:
        raise ValueError(f"{name}: has several tables, {listed(best)}; choose one, as in {keyword('sheet', best[0])}.")
    table = tables.pop(best[0])
    if others := [label for label, other in tables.items() if len(other.numeric) > 1 and all(_merit(other))]:
        table.record.notes.append(f"{name}: read {best[0]!r}, as the columns needed are not in {listed(others)}.")
    return table


def as_columns(columns: Column | Sequence[Column] | None) -> list[Column]:
    """One column or several, as a list."""
    if columns is None:
        return []
    return [columns] if isinstance(columns, str | int) else list(columns)


def missing_rows(table: Table, gaps: Mapping[int, BoolArray], remedy: str) -> ValueError:
    """One error for all the rows that have a gap in any of these columns."""
    rows = np.flatnonzero(np.any(list(gaps.values()), axis=0))
    if len(rows) > 1:
        names = [table.names[place] for place, gap in gaps.items() if gap.any()]
        problem = f"{len(rows):,} rows have missing values in {listed(names)}"
    else:
        place = next(place for place, gap in gaps.items() if gap.any())
        text = cell_text(table.columns[place].cells()[rows[0]])
        empty = "is empty, or holds an error or an unsaved formula" if ", sheet " in table.origin.name else "is empty"
        problem = f"column {table.names[place]!r:.40} {f'holds {text!r}' if text else empty}, a missing value"
    return ValueError(f"{table.origin.among(rows)}: {problem}; {remedy}.")


def label_positions(table: Table, parsed: Mapping[int, FloatArray]) -> list[int]:
    """The columns in which a row may be called a total: those of text, and a first one of ids or years."""
    return [
        place
        for place, column in enumerate(table.columns)
        if (place not in parsed and place not in table.numeric)
        or (place < 2 and column.numbers() is None and (place not in parsed or np.isnan(parsed[place]).any()))
    ]


def as_data_frame(table: Table, parsed: Mapping[int, FloatArray]) -> pd.DataFrame:
    names = unique_names(table.names)
    return pd.DataFrame({name: table.series(p, parsed.get(p)) for p, name in enumerate(names)}, copy=False)


def read_table(
    source: FilePath,
    *,
    numbers: Column | Sequence[Column] | None = None,
    keep_totals: bool = False,
    sheet: str | None = None,
    header_line: int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read a table as people really save it: text, a workbook, or a file of R, Parquet, Stata or SPSS, packed or not.

    The format, encoding, separator, decimal mark and header are found from the content. Lines that are left out
    (titles, notes, totals, blank rows) are named in warnings. In R this is ``read.csv`` and its relatives.

    Parameters
    ----------
    source : str or path
        A file, or the name of one of BayesGOF's data sets.
    numbers : str, int or a sequence of them, optional
        Columns (names in any case, or numbers from 1) that must hold a number in every row. Any other column becomes
        numeric if it holds only numbers and missing values, and otherwise stays text, as ids such as 007 do.
    keep_totals : bool, default False
        Keep the rows that look like totals of other rows.
    sheet : str, optional
        The sheet of a workbook, the object of an R file, or the file in an archive.
    header_line : int, optional
        The header's line, counted from 1; 0 if there is no header.
    separator, decimal, encoding : str, optional
        What the file uses, where its content does not show it.

    Returns
    -------
    pandas.DataFrame
        Every data row, indexed from 0. R's row names are a first column, ``row``. 12% is read as 0.12.

    Raises
    ------
    ValueError
        If the file is ambiguous, damaged or past the size limits. The message gives the line and the cause.

    Examples
    --------
    >>> from bayesgof_py.io import read_table
    >>> read_table("rat").shape
    (70, 2)
    """
    wanted = as_columns(numbers)
    hints = Hints(sheet, header_line, separator, decimal, encoding)
    table = open_table(source, hints, wanted, lambda table: list(map(table.position, wanted)))
    with announcing(table.record.notes):
        sorts = {place: sort_of(table.names[place]) for place in map(table.position, wanted)}
        required = (table if keep_totals else without_total_words(table, sorts)).parse(sorts)
        others = {place: sort_of(table.names[place]) for place in table.numeric if place not in required}
        parsed = required | table.parse_where_possible(others)
        is_total = np.zeros(len(table.origin.numbers), dtype=bool)
        if not keep_totals:
            is_total = find_totals(table, _amounts(table, required, parsed), label_positions(table, parsed))
        gaps = {place: np.isnan(values) & ~is_total for place, values in required.items()}
        if any(gap.any() for gap in gaps.values()):
            raise missing_rows(table, gaps, "fill in or remove such rows")
    frame = as_data_frame(table, parsed)
    return frame[~is_total].reset_index(drop=True) if is_total.any() else frame


def _amounts(table: Table, required: Mapping[int, FloatArray], parsed: Mapping[int, FloatArray]) -> list[FloatArray]:
    """The columns that a row of totals would add up: those asked for, or else those named as counts."""
    if required:
        return [values for values in required.values() if not (values < 0).any()]
    counts = [p for p in table.numeric if sort_of(table.names[p]) != "any" or kind_of(table.names[p]) == "y"]
    found = [parsed[place] if place in parsed else table.columns[place].numbers() for place in counts]
    return [values for values in found if values is not None and not (values < 0).any()]
