"""The quick way through a long text file.

The careful reader finds the table from the file's first and last lines. If every line of the table then has the same
cells, plainly quoted, pandas parses the numbers and the labels are cut out whole. Any other file is read cell by cell.
"""

import io
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesgof_py.io.tables import delimited
from bayesgof_py.io.tables.columns import Cells, Table
from bayesgof_py.io.tables.grid import SAMPLE_ROWS, Origin, Record, require_size
from bayesgof_py.io.tables.layout import find_table
from bayesgof_py.io.tables.numbers import MISSING, proves_mark
from bayesgof_py.rbase.types import FloatArray

HEAD_LINES, TAIL_LINES = SAMPLE_ROWS + 100, 100
_ROWS_AT_ONCE = 2048  # their offsets fit in the processor's cache
_LONGEST_CELL = 2**17  # the csv module's limit
_QUOTE, _NEWLINE, _SPACE, _TILDE = b'"\n ~'
# Before 3.1, pandas rounds the last digit of a float correctly only on request.
_EXACTLY = {"float_precision": "round_trip"} if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1) else {}

Offsets = NDArray[np.int32]


class _Body:
    """Lines of equal width, with the offsets at which each cell's text starts and ends, by column."""

    def __init__(self, content: bytes, separator: str, starts: Offsets, ends: Offsets) -> None:
        self.content, self.separator, self.starts, self.ends = content, separator, starts, ends
        self.bytes = np.frombuffer(content, np.uint8)
        self.decimal = "."
        self.numeric: list[int] = []

    @cached_property
    def parsed(self) -> dict[int, FloatArray]:
        """The numeric columns, unless one of them has a cell that pandas cannot read."""
        try:
            frame = pd.read_csv(
                io.BytesIO(self.content),
                sep=self.separator,
                decimal=self.decimal,
                header=None,
                usecols=self.numeric,
                dtype=float,
                na_values=MISSING,
                keep_default_na=False,
                **_EXACTLY,
            )
        except ValueError:
            return {}
        return {column: frame[column].to_numpy() for column in self.numeric}

    def has_rows_with_no_text(self) -> bool:
        """Whether some row may be blank, having no cell that starts with a visible ASCII character."""
        rows: NDArray[np.intp] | slice = slice(None)
        for starts, ends in zip(self.starts, self.ends, strict=True):
            first = self.bytes[starts[rows]]
            doubtful = (first <= _SPACE) | (first > _TILDE) | (starts[rows] == ends[rows])
            rows = np.flatnonzero(doubtful) if isinstance(rows, slice) else rows[doubtful]
        return isinstance(rows, np.ndarray) and rows.size > 0


class _BodyCells(Cells):
    def __init__(self, body: _Body, column: int, sample: NDArray[np.object_]) -> None:
        self.body, self.column, self.sample = body, column, sample
        self.starts, self.ends = body.starts[column], body.ends[column]

    def _cut(self, rows: slice) -> str:
        ends = self.ends[rows]
        lengths = ends - self.starts[rows] + 1
        stops = np.cumsum(lengths)
        cut = self.body.bytes[np.repeat(ends + 1 - stops, lengths) + np.arange(stops[-1])]
        cut[stops - 1] = _NEWLINE
        text = str(cut[:-1].data, "utf-8")
        text = text.replace('""', '"') if '"' in text else text
        edges = np.concatenate([cut[stops - lengths], cut[stops - 2]])
        if (((edges <= _SPACE) & (edges != _NEWLINE)) | (edges > _TILDE)).any():
            return "\n".join([line.strip(delimited.PADDING) for line in text.split("\n")])
        return text

    @cached_property
    def _lines(self) -> str:
        blocks = range(0, len(self.ends), _ROWS_AT_ONCE)
        return "\n".join([self._cut(slice(start, start + _ROWS_AT_ONCE)) for start in blocks])

    def unchanged(self) -> pd.Series:
        text_type = pd.Series(dtype=str).dtype
        if getattr(text_type, "storage", None) != "pyarrow":
            return super().unchanged()
        import pyarrow.compute  # this spares making a million Python strings only to copy them

        whole = pyarrow.array([self._lines], pyarrow.large_string())
        return pd.Series(pyarrow.compute.split_pattern(whole, "\n").flatten(), dtype=text_type)

    def lines(self) -> str:
        return self._lines

    def texts(self) -> list[str]:
        return self._lines.split("\n")

    def cells(self) -> NDArray[np.object_]:
        return np.array(self.texts(), dtype=object)

    @cached_property
    def _numbers(self) -> FloatArray | None:
        values = self.body.parsed.get(self.column) if self.column in self.body.numeric else None
        if values is None or np.isinf(values).any():
            return None
        # pandas also takes "True" and " 1".
        first = self.body.bytes[self.starts]
        return values if (((first >= ord("+")) & (first <= ord("9"))) | np.isnan(values)).all() else None

    def numbers(self) -> FloatArray | None:
        return self._numbers

    def may_become_numbers(self) -> bool:
        if (values := self._numbers) is not None:
            first, second = self.body.bytes[self.starts], self.body.bytes.take(self.starts + 1, mode="clip")
            is_padded = (first == ord("0")) & (second >= ord("0")) & (second <= ord("9"))
            if not (is_padded | (first == ord("+")) | (values >= 1e15)).any():
                return self.is_numeric()
        return super().may_become_numbers()


def _split(content: bytes, separator: str, width: int) -> _Body | None:
    """The cells' offsets, if each line has `width` cells and quotes stand only around a cell or doubled inside it."""
    data = np.frombuffer(content, np.uint8)
    is_mark = (data == ord(separator)) | (data == _NEWLINE)
    has_quotes = b'"' in content
    if has_quotes:
        places = np.flatnonzero(is_mark | (data == _QUOTE)).astype(np.int32)
        is_quote = data[places] == _QUOTE
        is_inside = np.logical_xor.accumulate(is_quote)
        quotes = places[is_quote]
        around = np.concatenate([data[quotes[::2] - 1], data[quotes[1::2] + 1]])
        is_plain = ((around == ord(separator)) | (around == _NEWLINE) | (around == _QUOTE)).all()
        if not is_plain or (data[places[is_inside]] == _NEWLINE).any() or b'\\"' in content:
            return None
        ends = places[~(is_inside | is_quote)]
    else:
        ends = np.flatnonzero(is_mark).astype(np.int32)
    is_line_end = data[ends] == _NEWLINE
    if len(ends) != width * np.count_nonzero(is_line_end) or not is_line_end[width - 1 :: width].all():
        return None
    starts = np.concatenate([np.zeros(1, np.int32), ends[:-1] + 1])
    lengths = ends - starts
    if lengths.max() >= _LONGEST_CELL or (separator == " " and lengths.min() == 0):
        return None
    if has_quotes:
        is_quoted = data[starts] == _QUOTE
        starts, ends = starts + is_quoted, ends - is_quoted
    return _Body(content, separator, starts.reshape(-1, width).T.copy(), ends.reshape(-1, width).T.copy())


def _line_offsets(text: str) -> tuple[list[int], list[int]] | None:
    """Where the first lines start and where the last ones do, each followed by the end of those lines."""
    head, tail = [0], [len(text)]
    for _ in range(HEAD_LINES):
        head.append(text.find("\n", head[-1]) + 1)
    for _ in range(TAIL_LINES):
        tail.append(text.rfind("\n", 0, tail[-1] - 1) + 1)
    return (head, tail[::-1]) if all(head[1:]) and head[-1] < tail[-1] else None


def read(
    text: str, name: str, separator: str, decimal: str | None, wanted: Sequence[str], header_line: int | None
) -> Table | None:
    """The table that the careful reader would give, or None if only that reader can tell."""
    text = text.replace("\r\n", "\n") if "\r" in text else text
    text += "" if text.endswith("\n") else "\n"
    if not separator.isascii() or "\r" in text or "\0" in text or (offsets := _line_offsets(text)) is None:
        return None
    (head, tail), record = offsets, Record()
    skipped = text.count("\n", head[-1], tail[0])
    try:
        grid = delimited.read_grid(text[: head[-1]] + text[tail[0] :], name, separator)
        lines = grid.origin.numbers
        grid = replace(grid, origin=Origin(name, "line", lines + skipped * (lines > HEAD_LINES)))
        names, columns, rows = find_table(grid, wanted, header_line, record)
    except ValueError:
        return None
    first, last, width = int(lines[rows[0]]), int(lines[rows[-1]]), int(grid.widths[rows[0]])
    if first > HEAD_LINES - SAMPLE_ROWS or last <= HEAD_LINES + 1 or (grid.widths[rows] != width).any():
        return None
    if width <= columns[-1] or len(rows) <= last - first:
        return None

    require_size(len(rows) + skipped, width, name)
    content = text[head[first - 1] : tail[last - HEAD_LINES]].encode(errors="surrogatepass")
    body = _split(content, separator, width) if len(content) < 2**31 else None
    if body is None or body.has_rows_with_no_text():
        return None
    if any((body.starts[column] < body.ends[column]).any() for column in set(range(width)) - set(columns)):
        return None

    cells = [_BodyCells(body, column, grid.cells[rows[:SAMPLE_ROWS], column]) for column in columns]
    _choose_numbers(body, cells, decimal)
    origin = Origin(name, "line", np.arange(first, last + skipped + 1))
    return Table(names, list(cells), origin, record, separator, decimal)


def _choose_numbers(body: _Body, columns: list[_BodyCells], decimal: str | None) -> None:
    """Leave to pandas the columns whose decimal mark is beyond doubt."""
    numeric = [cells for cells in columns if cells.is_numeric()]
    if body.separator != ",":
        body.decimal = decimal or ("," if any(proves_mark(cells.sample.tolist(), ",") for cells in numeric) else ".")
    elif decimal == ",":
        return
    is_settled = decimal is not None or body.separator == "," or body.decimal.encode() not in body.content
    body.numeric = [
        cells.column
        for cells in numeric
        if is_settled or proves_mark(cells.sample.tolist(), body.decimal) or body.decimal not in cells.lines()
    ]
