"""Delimited text files, read and written by R's rules."""

import inspect
import os
import re
from collections.abc import Callable
from typing import Any

import pandas as pd

from bayesgof_py.migrate.runtime.columns import columns_of, frame_of, make_unique, row_labels
from bayesgof_py.migrate.runtime.display import write_text
from bayesgof_py.migrate.runtime.errors import RError, unsupported
from bayesgof_py.migrate.runtime.factors import factor
from bayesgof_py.migrate.runtime.frames import as_data_frame, make_name, named_by_column
from bayesgof_py.migrate.runtime.values import (
    MAX_INTEGER,
    NA,
    NOT_AVAILABLE,
    Frame,
    Vector,
    as_vector,
    build,
    number,
    strings,
    text_of,
)
from bayesgof_py.migrate.runtime.vectors import as_integer, as_logical, as_numeric, parse_number

__all__ = ["file_exists", "read_csv", "read_csv2", "read_delim", "read_table", "setwd", "tempfile", "write_csv"]
__all__ += ["write_table"]

_LOGICALS = {"T": 1.0, "TRUE": 1.0, "F": 0.0, "FALSE": 0.0}
_CLASSES = {"numeric": as_numeric, "double": as_numeric, "integer": as_integer, "logical": as_logical, "factor": factor}


def _typed(cells: list[str | None], decimal: str) -> Vector:
    """R's `type.convert`: the narrowest kind that holds every cell."""
    bare = [cell.strip() or None if cell else None for cell in cells]
    if all(text is None or cell in _LOGICALS for text, cell in zip(bare, cells, strict=True)):
        return build([_LOGICALS.get(cell or "", NOT_AVAILABLE) for cell in bare], "logical")
    if decimal != "." and any("." in cell for cell in bare if cell):
        return build(cells, "character")
    numbers = [
        NOT_AVAILABLE if cell in (None, "NA") else parse_number(str(cell).replace(decimal, ".")) for cell in bare
    ]
    if None in numbers:
        return build(cells, "character")
    whole = all(
        text in (None, "NA") or (re.fullmatch(r"\s*[-+]?\d+", str(cell)) and abs(int(str(cell))) <= MAX_INTEGER)
        for text, cell in zip(bare, cells, strict=True)
    )
    return build(numbers, "integer" if whole else "double")


def _content(file: Any, text: Any, encoding: str) -> str:
    if text is not None:
        return "\n".join(strings(text))
    if "://" in text_of(file):
        raise unsupported("file: is an address; download the file and give its name.")
    codec = "utf-8-sig" if encoding.upper() in ("", "UTF-8", "UTF-8-BOM") else encoding
    try:
        with open(os.path.expanduser(text_of(file)), encoding=codec) as source:
            return source.read()
    except UnicodeDecodeError:
        raise RError(f'{file}: is not in {encoding or "UTF-8"}; name its fileEncoding, such as "latin1".') from None


def _rows(content: str, separator: str, quotes: str, comment: str) -> list[list[str]]:
    """The fields of each line that is not blank. With a separator a quote may open anywhere in a field, as in R."""
    escape = "" if separator else r"\\.|"
    quoted = "|".join(f"{q}(?:{escape}[^{q}]|{q}{q})*+{q}" for q in map(re.escape, quotes)) or "(?!)"
    ends, opening = re.escape(separator or " \t") + re.escape(comment), re.escape(quotes)
    bare = f"[^\\n{ends}{opening}]"
    field = f"(?:{quoted}|{bare})*+" if separator else f"{quoted}|{bare}[^\\n{ends}]*+|"
    gap, remark = "" if separator else r"[ \t]*+", f"(?:{re.escape(comment)}.*)?" if comment else ""
    token = re.compile(f"{gap}({field}){gap}{remark}({re.escape(separator) or '(?!)'}|\\n|\\Z|)")

    def unquoted(found: re.Match[str]) -> str:
        mark, inside = found[0][0], found[0][1:-1]
        return inside.replace(mark * 2, mark) if separator else inside.replace("\\" + mark, mark)

    rows, place, unquote = [], 0, re.compile(quoted)
    row: list[str] = []
    while place < len(content) or row:
        found = token.match(content, place)
        assert found is not None
        place, text = found.end(), found[1]
        if not found[2] and place < len(content) and (separator or not text):
            raise RError(f"line {content.count(chr(10), 0, place) + 1}: a quote is never closed.")
        if text or row or found[2] == separator != "":
            row.append(unquote.sub(unquoted, text) if separator or text[:1] in quotes else text)
        if row and found[2] in ("\n", "") and (found[2] or place == len(content)):
            rows.append(row)
            row = []
    return rows


def _classes(given: Any, names: list[str]) -> list[str | None]:
    classes = as_vector(given)
    if classes.names:
        return [dict(zip(classes.names, strings(classes), strict=True)).get(name) for name in names]
    return [strings(classes)[place % len(classes)] for place in range(len(names))]


def read_table(
    file: Any = None,
    header: Any = None,
    sep: Any = "",
    quote: Any = "\"'",
    dec: Any = ".",
    *,
    row_names: Any = False,
    col_names: Any = None,
    na_strings: Any = "NA",
    colClasses: Any = NA,
    nrows: Any = -1,
    skip: Any = 0,
    check_names: Any = True,
    fill: Any = False,
    strip_white: Any = False,
    comment_char: Any = "#",
    stringsAsFactors: Any = False,
    fileEncoding: Any = "",
    text: Any = None,
) -> Frame:
    content, source = _content(file, text, text_of(fileEncoding)), "text" if file is None else file
    content = "".join(content.split("\n", int(number(skip)))[int(number(skip)) :])
    rows = _rows(content, text_of(sep), text_of(quote), text_of(comment_char))
    if not rows:
        raise RError(f"{source}: no lines available in input.")
    size = max(map(len, rows[:5]))
    has_header = len(rows[0]) == size - 1 if header is None else header
    names = [name.strip() for name in rows.pop(0)] if has_header else [f"V{place + 1}" for place in range(size)]
    names = names if col_names is None else list(strings(col_names))
    if len(names) == size - 1:  # a header one short says that the first column holds row names
        names, row_names = ["row.names", *names], 1 if row_names is False else row_names
    rows = rows if number(nrows) <= 0 else rows[: int(number(nrows))]
    for place, row in enumerate(rows, 1):
        if len(row) > len(names) or (len(row) < len(names) and not fill):
            raise RError(f"{source}: data row {place} has {len(row)} fields, and there are {len(names)} columns.")
    names = make_unique(map(make_name, names)) if check_names else names
    absent, columns = set(strings(na_strings)), []
    for place, kind in enumerate(_classes(colClasses, names)):
        texts = (row[place] if place < len(row) else "" for row in rows)
        cells = [None if cell in absent else cell for cell in (map(str.strip, texts) if strip_white else texts)]
        column = build(cells, "character") if kind in ("character", "factor") else _typed(cells, text_of(dec))
        if kind is None and stringsAsFactors and column.kind == "character":
            kind = "factor"
        if kind not in (None, "character", "factor") and (kind not in _CLASSES or column.kind == "character"):
            raise RError(f"{source}: the column {names[place]} cannot be read as {kind}.")
        columns.append(as_vector(_CLASSES[kind](column)) if kind in _CLASSES else column)
    frame = frame_of(names, columns)
    return frame if row_names is False or row_names is None else named_by_column(frame, row_names)


def _reader(name: str, **defaults: Any) -> Callable[..., Frame]:
    """`read_table` under other defaults."""
    signature, defaults = (
        inspect.signature(read_table),
        defaults | {"header": True, "quote": '"', "fill": True, "comment_char": ""},
    )
    parameters = [p.replace(default=defaults.get(p.name, p.default)) for p in signature.parameters.values()]

    def read(*args: Any, **named: Any) -> Frame:
        return read_table(**defaults | signature.bind(*args, **named).arguments)

    read.__name__ = read.__qualname__ = name
    read.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    return read


read_csv, read_delim = _reader("read_csv", sep=","), _reader("read_delim", sep="\t")
read_csv2 = _reader("read_csv2", sep=";", dec=",")


def _lines(x: Any, quote: Any, sep: str, na: Any, row_names: Any, corner: bool, escape: str) -> list[str]:
    """The header, then a line for each row. `corner` gives the row names an empty heading."""
    if not (isinstance(quote, bool) and isinstance(row_names, bool)):
        raise unsupported("quote and row.names are supported as TRUE or FALSE.")
    frame: pd.DataFrame = x if isinstance(x, pd.DataFrame) else as_data_frame(x)

    def field(cell: str | None, is_text: bool) -> str:
        if cell is None or (cell == "NaN" and not is_text):
            return text_of(na)
        return '"' + cell.replace('"', escape + '"') + '"' if is_text and quote else cell

    table = [[field(label, True) for label in row_labels(frame)]] if row_names else []
    for column in columns_of(frame):
        is_text = column.kind == "character" or column.levels is not None
        table.append([field(cell, is_text) for cell in strings(column)])
    header = [field(str(name), True) for name in [""] * (corner and row_names) + list(frame.columns)]
    return [sep.join(row) + "\n" for row in [header, *zip(*table, strict=True)]]


def write_csv(x: Any, file: Any = "", *, quote: Any = True, na: Any = "NA", row_names: Any = True) -> None:
    write_text("".join(_lines(x, quote, ",", na, row_names, True, '"')), file)


def write_table(
    x: Any,
    file: Any = "",
    append: Any = False,
    quote: Any = True,
    sep: Any = " ",
    *,
    na: Any = "NA",
    row_names: Any = True,
    col_names: Any = True,
) -> None:
    if not isinstance(col_names, bool):
        raise unsupported("col.names is supported as TRUE or FALSE.")
    write_text("".join(_lines(x, quote, text_of(sep), na, row_names, False, "\\")[not col_names :]), file, append)


def file_exists(path: Any) -> bool:
    return os.path.exists(os.path.expanduser(text_of(path)))


def setwd(dir: Any) -> None:
    os.chdir(os.path.expanduser(text_of(dir)))


def tempfile(pattern: Any = "file", *, fileext: Any = "") -> str:
    from tempfile import mkdtemp

    return os.path.join(mkdtemp(), text_of(pattern) + text_of(fileext))
