"""Delimited text files, read and written by R's rules."""

import csv
import os
import re
import sys
from contextlib import nullcontext
from typing import Any

import pandas as pd

from bayesgof_py.rbase.lang.arithmetic import MAX_INTEGER
from bayesgof_py.rbase.lang.columns import columns_of, frame_of, make_unique, row_labels
from bayesgof_py.rbase.lang.factors import factor
from bayesgof_py.rbase.lang.frames import as_data_frame, make_name
from bayesgof_py.rbase.lang.indexing import index, item
from bayesgof_py.rbase.lang.matrices import set_rownames
from bayesgof_py.rbase.lang.values import NOT_AVAILABLE, Frame, Vector, build, number, strings, text_of
from bayesgof_py.rbase.lang.vectors import parse_number

__all__ = ["file_exists", "read_csv", "read_csv2", "read_delim", "setwd", "tempfile", "write_csv"]

_LOGICALS = {"T": 1.0, "TRUE": 1.0, "true": 1.0, "True": 1.0, "F": 0.0, "FALSE": 0.0, "false": 0.0, "False": 0.0}


def _typed(cells: list[str | None], decimal: str) -> Vector:
    """R's `type.convert`: the narrowest kind that holds every cell."""
    bare = [cell.strip() or None if cell else None for cell in cells]
    if all(cell is None or cell in _LOGICALS for cell in bare):
        return build([_LOGICALS.get(cell or "", NOT_AVAILABLE) for cell in bare], "logical")
    if decimal != "." and any("." in cell for cell in bare if cell):
        return build(cells, "character")
    numbers = [
        NOT_AVAILABLE if cell in (None, "NA") else parse_number(str(cell).replace(decimal, ".")) for cell in bare
    ]
    if None in numbers:
        return build(cells, "character")
    whole = all(
        cell in (None, "NA") or (re.fullmatch(r"[-+]?\d+", str(cell)) and abs(int(str(cell))) <= MAX_INTEGER)
        for cell in bare
    )
    return build(numbers, "integer" if whole else "double")


def _rows(file: Any, text: Any, separator: str, skip: int) -> list[list[str]]:
    if text is not None:
        lines = "\n".join(strings(text)).splitlines(keepends=True)
    elif "://" in text_of(file):
        raise NotImplementedError("file: is an address; download the file and give its name.")
    else:
        with open(os.path.expanduser(text_of(file)), encoding="utf-8-sig", newline="") as source:
            lines = list(source)
    return [row for row in csv.reader(lines[skip:], delimiter=separator) if row]


def read_csv(
    file: Any = None,
    header: Any = True,
    sep: Any = ",",
    *,
    dec: Any = ".",
    row_names: Any = False,
    na_strings: Any = "NA",
    skip: Any = 0,
    check_names: Any = True,
    strip_white: Any = False,
    stringsAsFactors: Any = False,
    text: Any = None,
) -> Frame:
    rows = _rows(file, text, text_of(sep), int(number(skip)))
    if not rows:
        raise ValueError(f"{file}: no lines available in input.")
    size = max(map(len, rows[:5]))
    names = [name.strip() for name in rows.pop(0)] if header else [f"V{place + 1}" for place in range(size)]
    if len(names) == size - 1:  # a header one short says that the first column holds row names
        names, row_names = ["row.names", *names], 1 if row_names is False else row_names
    if long := [place for place, row in enumerate(rows, 1) if len(row) > len(names)]:
        raise ValueError(f"{file}: data row {long[0]} has more fields than the header has names.")
    absent, columns = set(strings(na_strings)), []
    for place in range(size):
        cells = [row[place] if place < len(row) else "" for row in rows]
        cells = [cell.strip() for cell in cells] if strip_white else cells
        column = _typed([None if cell in absent else cell for cell in cells], text_of(dec))
        columns.append(factor(column) if stringsAsFactors and column.kind == "character" else column)
    frame = frame_of(make_unique(map(make_name, names)) if check_names else names, columns)
    if row_names is False or row_names is None:
        return frame
    place = list(frame.columns).index(row_names) + 1 if isinstance(row_names, str) else int(number(row_names))
    return set_rownames(index(frame, -place), item(frame, place))


def read_csv2(file: Any, header: Any = True, *, stringsAsFactors: Any = False) -> Frame:
    return read_csv(file, header, ";", dec=",", stringsAsFactors=stringsAsFactors)


def read_delim(file: Any, header: Any = True, sep: Any = "\t", *, stringsAsFactors: Any = False) -> Frame:
    return read_csv(file, header, sep, stringsAsFactors=stringsAsFactors)


def write_csv(x: Any, file: Any = "", *, quote: Any = True, na: Any = "NA", row_names: Any = True) -> None:
    frame: pd.DataFrame = as_data_frame(x)

    def field(cell: str | None, is_text: bool) -> str:
        if cell is None or (cell == "NaN" and not is_text):
            return text_of(na)
        return '"' + cell.replace('"', '""') + '"' if is_text and quote else cell

    table = [[field(cell, True) for cell in ("", *row_labels(frame))]] if row_names else []
    for name, column in zip(frame.columns, columns_of(frame), strict=True):
        is_text = column.kind == "character" or column.levels is not None
        table.append([field(name, True), *(field(cell, is_text) for cell in strings(column))])
    content = "".join(",".join(row) + "\n" for row in zip(*table, strict=True))
    path = os.path.expanduser(text_of(file))
    with open(path, "w", encoding="utf-8") if path else nullcontext(sys.stdout) as target:
        target.write(content)


def file_exists(path: Any) -> bool:
    return os.path.exists(os.path.expanduser(text_of(path)))


def setwd(dir: Any) -> None:
    os.chdir(os.path.expanduser(text_of(dir)))


def tempfile(pattern: Any = "file", *, fileext: Any = "") -> str:
    from tempfile import mkdtemp

    return os.path.join(mkdtemp(), text_of(pattern) + text_of(fileext))
