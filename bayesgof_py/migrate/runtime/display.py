"""`print` and `cat`: values laid out as R lays them out."""

import os
import sys
import unicodedata
from collections.abc import Sequence
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayesgof_py.io.files import replacing
from bayesgof_py.migrate.runtime.arithmetic import round_
from bayesgof_py.migrate.runtime.columns import columns_of, row_labels
from bayesgof_py.migrate.runtime.errors import Stop, unsupported
from bayesgof_py.migrate.runtime.frames import make_name
from bayesgof_py.migrate.runtime.settings import DEFAULTS, DIGITS, SETTINGS, WIDTH, format_alike
from bayesgof_py.migrate.runtime.values import (
    SINGLES,
    Integer,
    Named,
    Number,
    Opaque,
    Vector,
    arguments,
    as_vector,
    build,
    entries,
    floats,
    missing,
    not_a_number,
    number,
    strings,
    text_of,
)
from bayesgof_py.migrate.runtime.vectors import list_
from bayesgof_py.rbase.printing import layout_vector
from bayesgof_py.rbase.result import RList

__all__ = ["cat", "invisible", "message", "options", "print_", "show", "visible", "writeLines"]

_MARK: ContextVar[tuple[Any, bool] | None] = ContextVar("mark", default=None)
_RANGES = {"digits": range(1, 16), "scipen": range(-9, 10**6), "width": range(10, 10_001), "warn": range(-9, 2)}
_ESCAPES = str.maketrans({"\\": "\\\\", "\n": "\\n", "\t": "\\t", "\r": "\\r"})


def options(*lists: Any, digits: Any = None, stringsAsFactors: Any = False, warn: Any = 0, **named: Any) -> Vector:
    """Set options, given by name or in lists, and return their old values. Python's own filters govern warnings."""
    changed = {"digits": digits, "stringsAsFactors": stringsAsFactors or None, "warn": warn or None}
    named = {name: value for name, value in changed.items() if value is not None} | named
    given = [*(entry for each in lists for entry in entries(as_vector(each))), *arguments((), named)]
    old = []
    for name, value in given:
        if name == "stringsAsFactors" and value is False:
            old.append(Named(name, False))
        elif name in _RANGES and number(value) in _RANGES[name]:
            old.append(Named(name, Integer(SETTINGS[name].get())))
            SETTINGS[name].set(int(number(value)))
        else:
            raise unsupported(f"options: {name or 'reading an option'} is not supported, or not with this value")
    return list_(*old)


def width(text: str) -> int:
    """The columns that text takes on a terminal."""
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def pad(text: str, size: int, left: bool = False) -> str:
    gap = " " * (size - width(text))
    return text + gap if left else gap + text


def cells_of(vector: Vector, digits: int, quote: bool = False) -> list[str]:
    """Each element as text, numbers formatted alike, and none padded."""
    if vector.kind == "double":
        texts = format_alike(vector.values, digits)
        return ["NaN" if nan else text.strip() for text, nan in zip(texts, not_a_number(vector), strict=True)]
    if vector.kind == "list":
        return [_brief(as_vector(item), digits, quote) if item is not None else "NULL" for item in vector]
    if vector.kind != "character" and vector.levels is None:
        return [text or "NA" for text in strings(vector)]
    escaped = [text and text.translate(_ESCAPES) for text in strings(vector)]
    if quote:
        return ["NA" if text is None else '"' + text.replace('"', '\\"') + '"' for text in escaped]
    return ["<NA>" if text is None else text for text in escaped]


def _brief(item: Vector, digits: int, quote: bool) -> str:
    return (
        cells_of(item, digits, quote)[0] if len(item) == 1 else f"{item.kind.replace('double', 'numeric')},{len(item)}"
    )


def _labels(names: Sequence[str | None]) -> list[str]:
    return ["<NA>" if name is None else name for name in names]


def _line_up(cells: list[str], names: Sequence[str | None] | None, left: bool = False) -> str:
    if names is not None:
        return layout_vector(cells, _labels(names), WIDTH.get())
    size = max(map(width, cells))
    return layout_vector([pad(cell, size, left) for cell in cells], None, WIDTH.get())


def _grid(margin: list[str], columns: list[list[str]], left: bool = False, above: str | None = None) -> str:
    """Columns beside their row labels, in as many blocks as the line's width needs. The first row is the header."""
    size = max(map(width, margin))
    margin = [pad(text, size, left=True) for text in margin]
    blocks = [margin]
    for column in columns:
        wide = max(map(width, column))
        if blocks[-1] is not margin and width(blocks[-1][0]) + 1 + wide > WIDTH.get():
            blocks.append(margin)
        blocks[-1] = [f"{line} {pad(cell, wide, left)}" for line, cell in zip(blocks[-1], column, strict=True)]
    heading = [] if above is None else [" " * size + above]
    return "\n".join(line for block in blocks for line in heading + block)


def _to_one_width(cells: list[str]) -> list[str]:
    size = max(map(width, cells))
    return [pad(cell, size) for cell in cells]


def _layout_matrix(matrix: Vector, digits: int, quote: bool) -> str:
    rows, columns = matrix.dim or (0, 0)
    if not rows and not columns:
        return "<0 x 0 matrix>"
    row_names, column_names = matrix.dimnames or (None, None)
    if matrix.names is not None or matrix.levels is not None or (matrix.headings and not rows * columns):
        raise unsupported("print: is not supported for an empty table, or a matrix with names or levels")
    if matrix.kind == "list" and not all(item is None or as_vector(item).is_bare() for item in matrix):
        raise unsupported("print: is not supported for a matrix of lists that have attributes")
    margin = _labels(row_names or [f"[{row + 1},]".rjust(len(f"[{rows},]")) for row in range(rows)])
    header = _labels(column_names or [f"[,{column + 1}]" for column in range(columns)])
    if matrix.r_class == "table" and matrix.kind == "character":
        parts = [[text or "" for text in part] for part in matrix.values.reshape(columns, rows)]
    elif matrix.r_class == "table" and missing(matrix).any():
        raise unsupported("print: is not supported for a two-way table with NA")
    elif (
        matrix.r_class == "table" and matrix.kind in ("double", "integer") and len(matrix)
    ):  # its columns are formatted together
        parts = np.array(_to_one_width(cells_of(matrix, digits)), dtype=object).reshape(columns, rows).tolist()
    else:
        parts = [cells_of(Vector(part, matrix.kind), digits, quote) for part in matrix.values.reshape(columns, rows)]
    body = [[name, *cells] for name, cells in zip(header, parts, strict=True)]
    if matrix.headings is None:
        return _grid(["" if rows else "    ", *margin], body, left=matrix.values.dtype == object)
    return _grid([matrix.headings[0], *(f"  {name}" for name in margin)], body, above=matrix.headings[1])


def _layout_frame(frame: pd.DataFrame, digits: int, row_names: bool) -> str:
    if not frame.shape[1]:
        return f"data frame with 0 columns and {len(frame)} rows"
    if not len(frame):
        return layout(build(frame.columns, "character"), quote=False) + "\n<0 rows> (or 0-length row.names)"
    body = [
        [name if isinstance(name, str) else "NA" if pd.isna(name) else str(name), *cells_of(column, digits)]
        for name, column in zip(frame.columns, columns_of(frame), strict=True)
    ]
    return _grid(["", *(row_labels(frame) if row_names else [""] * len(frame))], body)


def _layout_list(items: Vector, digits: int, quote: bool, path: str) -> str:
    parts = []
    for place, (name, item) in enumerate(zip(items.names or [""] * len(items), items, strict=True), 1):
        tag = path + (f"[[{place}]]" if name == "" else "$<NA>" if name is None else f"${_backticked(name)}")
        parts.append(f"{tag}\n{layout(item, digits, quote, path=tag)}\n")
    return "\n".join(parts) or "named " * (items.names is not None) + "list()"


def _levels_line(levels: list[str]) -> str:
    """A factor's levels, cut short in the middle if they do not fit the line."""
    room, ends = WIDTH.get() - 16, np.cumsum([width(level) + 1 for level in levels])
    if len(levels) <= 1 or ends[-1] <= room:
        return f"Levels: {' '.join(levels)}"
    shown = max(1, int(np.argmax(ends > room)))
    return f"{len(levels)} Levels: {' '.join([*levels[: max(1, shown - 1)], '...', *levels[-1:] * (shown > 1)])}"


def _backticked(name: str) -> str:
    return name if make_name(name) == name else f"`{name}`"


def summary_cells(summary: Vector, digits: int) -> list[str]:
    """The entries of a `summary`, to three digits fewer than usual."""
    if summary.kind != "double":
        return cells_of(summary, digits)
    values = summary.values[:6]
    if np.isnan(values).any() and len(summary) == 6:
        raise unsupported("print: is not supported for a summary that was given NA")
    largest = abs(values[np.isfinite(values)]).max(initial=0)
    tidy = floats(round_(values, max(0, digits - np.log10(largest)) if largest else digits))
    return cells_of(build(tidy), max(3, digits - 3)) + [f"{count:.0f}" for count in summary.values[6:]]


def layout(x: Any, digits: int | None = None, quote: bool = True, row_names: bool = True, path: str = "") -> str:
    """The text that R's `print` writes, less the last line break."""
    digits = digits or DIGITS.get()
    if x is None or isinstance(x, Opaque):
        return "NULL" if x is None else x.printed(digits)
    if callable(x):
        raise unsupported("print: is not supported for a function")
    if isinstance(x, RList):
        if digits == 7 and all(SETTINGS[name].get() == DEFAULTS[name] for name in ("scipen", "width")):
            return str(x)
        if x.r_class:
            raise unsupported("print: the packages' results are printed only with R's default digits, scipen and width")
    if isinstance(x, pd.DataFrame):
        return _layout_frame(x, digits, row_names)
    vector = as_vector(x)
    if vector.extras:
        lines = [layout(vector.but(extras=None), digits, quote, path=path)]
        for name, value in vector.extras:
            lines += [f'attr(,"{name}")', layout(value, digits, quote)]
        return "\n".join(lines)
    if vector.r_class == "omit":
        return layout(vector.but(r_class=None), digits) + '\nattr(,"class")\n[1] "omit"'
    if vector.r_class == "table" and vector.dim is None and not_a_number(vector).any():
        raise unsupported("print: is not supported for a table with NaN")
    if vector.r_class in ("density", "histogram"):
        raise unsupported(f"a {vector.r_class} cannot be printed; print one of its fields.")
    if vector.dim is not None:
        return _layout_matrix(vector, digits, quote)
    if vector.kind == "list":
        return _layout_list(vector, digits, quote, path)
    if vector.levels is not None:
        shown = _line_up(cells_of(vector, digits), vector.names, left=True) if len(vector) else "factor(0)"
        return f"{shown}\n{_levels_line(cells_of(build(vector.levels, 'character'), digits))}"
    if not len(vector):
        kind = "named " * (vector.names is not None) + vector.kind.replace("double", "numeric")
        return "< table of extent 0 >" if vector.r_class else f"{kind}(0)"
    if vector.r_class == "summaryDefault":
        return _line_up(summary_cells(vector, digits), vector.names)
    cells = cells_of(vector, digits, quote)
    if vector.r_class == "table":
        cells = ["" if absent else cell for cell, absent in zip(cells, missing(vector), strict=True)]
    text = _line_up(cells, vector.names, left=vector.kind == "character")
    return text if not vector.headings else f"{vector.headings[0]}\n{text}"


def print_(x: Any, digits: Any = None, quote: Any = True, *, row_names: Any = True) -> Any:
    print(layout(x, None if digits is None else int(number(digits)), bool(quote), bool(row_names)))
    return invisible(x)


def invisible(x: Any = None) -> Any:
    """Mark a value so that `show` does not print it."""
    _MARK.set((x, False))
    return x


def visible(x: Any) -> Any:
    """Mark a value so that `show` prints it, even if it is None."""
    _MARK.set((x, True))
    return x


def unmark() -> None:
    if _MARK.get():
        _MARK.set(None)


def show(x: Any) -> None:
    """Print a function's result as R's top level would: as it was marked, and otherwise unless it is None."""
    marked, shown = _MARK.get() or (None, False)
    is_marked = marked is x or (type(marked) in SINGLES and type(x) is Number and number(marked) == float(x))
    if shown if is_marked else x is not None:
        print_(x)
    unmark()


def cat_cells(value: Any) -> list[str]:
    """The pieces of text that `cat` writes for a value."""
    if type(value) is str:
        return [value]
    vector = as_vector(value.number() if isinstance(value, Opaque) else value)
    if vector.kind == "list":
        raise unsupported("cat: is not supported for a list, at which R may stop; unlist it first")
    return ["NA" if text is None else text for text in strings(vector.but(levels=None), DIGITS.get())]


def write_text(text: str, file: Any, append: Any = False) -> None:
    """Write to a file, or to standard output if its name is empty."""
    if path := os.path.expanduser(text_of(file)):
        with open(path, "ab") if append else replacing(Path(path)) as target:
            target.write(text.encode())
    else:
        print(text, end="")


def cat(*values: Any, file: Any = "", sep: Any = " ", append: Any = False) -> None:
    # An empty vector still gets its separator, and so does a NULL in first place.
    given = [value for place, value in enumerate(values) if value is not None or not place]
    cells, separators = [cell for value in given for cell in cat_cells(value) or [""]], strings(sep)
    joined = "".join(separators[(place - 1) % len(separators)] * (place > 0) + cell for place, cell in enumerate(cells))
    write_text(joined + "\n" * any("\n" in separator for separator in separators), file, append)


def message(*parts: Any) -> None:
    print("".join("NA" if text is None else text for part in parts for text in strings(part)), file=sys.stderr)


def writeLines(text: Any, con: Any = "", sep: Any = "\n") -> None:
    if text is None or as_vector(text).kind != "character":
        raise Stop("can only write character objects")
    write_text("".join(line + text_of(sep) for line in cat_cells(text)), con)
