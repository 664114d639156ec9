"""Delimited text as a grid: its encoding, its separator and its quotes."""

import codecs
import collections
import csv
import io
import itertools
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from bayesgof_py.io.tables.grid import SAMPLE_ROWS, Grid, Origin, Record, require_size
from bayesgof_py.io.tables.numbers import is_number

_SEPARATORS = "\t;|, "
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Bytes that are not UTF-8, as Python escapes them, with the letters that they are in Western Windows.
_AS_WINDOWS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
PADDING = " \t\r\n\v\f\0\xa0\u2007\u202f\u3000\u200b\ufeff"
_LINE_END = re.compile(r"\r\n|\r|\n")


def _line_after(text: str) -> int:
    return len(_LINE_END.findall(text)) + 1


def _evident_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:4096]
    for encoding, high, low in (("utf-16-le", start[1::2], start[::2]), ("utf-16-be", start[::2], start[1::2])):
        if 2 * high.count(0) > len(high) and 10 * low.count(0) < len(low):
            return encoding
    return None


def _decode(content: bytes, name: str, encoding: str | None, record: Record) -> str:
    encoding = encoding or _evident_encoding(content)
    if encoding is None and 20 * len(re.findall(rb"[\1-\x08\x0e-\x19]|\0\0", content[:4096])) > len(content[:4096]):
        raise ValueError(f"{name}: is not text, nor another kind of table that is read; save it as CSV or xlsx.")
    try:
        return content.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"encoding: {encoding!r} is unknown; pass a name such as utf-8, cp1252 or cp1251.") from None
    except UnicodeDecodeError as error:
        where = f"{name}, line {_line_after(content[: error.start].decode(encoding or 'utf-8', 'replace'))}"
    if encoding is not None:
        raise ValueError(f"{where}: is not valid {encoding}; pass the file's own encoding, or save it as UTF-8.")
    record.notes.append(
        f"{where}: is not UTF-8, so it was read as Western Windows text (cp1252); "
        'if the labels look wrong, name the code page, as in encoding="cp1251".'
    )
    return content.decode("utf-8", "surrogateescape").translate(_AS_WINDOWS)


def _doubling_quotes(line: str) -> str:
    """R's write.table escapes a quote with a backslash. Before a letter, that cannot be a CSV cell's closing quote."""
    return line.replace('\\"', '""') if re.search(r'\\"\w', line) else line


def _reader(lines: Iterable[str], separator: str) -> Any:
    if separator == " ":
        lines = (line.strip() + "\n" for line in lines)
    lines = (_doubling_quotes(line) if '\\"' in line else line for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _likeliest_separator(lines: list[str], decimal: str | None) -> str:
    """The separator that gives the most rows of one width with numbers in them."""

    def merit(separator: str) -> tuple[int, int, float]:
        try:
            rows = list(_reader(lines, separator))
        except csv.Error:
            return 0, 0, 0
        numbers = [sum(is_number(cell.strip()) for cell in row[:100]) for row in rows]
        widths = collections.Counter(len(row) for row, count in zip(rows, numbers, strict=True) if count)
        if not widths:
            return 0, sum(len(row) > 1 for row in rows) * (separator != " "), 0
        width, with_numbers = widths.most_common(1)[0]
        if width == 1:
            return 0, 0, 0
        return with_numbers, sum(len(row) == width for row in rows), sum(numbers) / sum(map(len, rows))

    # Unquoted decimal commas rule out the comma as a separator.
    commas_are_decimal = decimal == "," and not any('"' in line for line in lines)
    merits = {mark: merit(mark) for mark in _SEPARATORS if not (mark == "," and commas_are_decimal)}
    best = max(merits, key=merits.__getitem__)
    one_column = sum(is_number(line.strip()) and ("," not in line or decimal == ",") for line in lines)
    if any(merits[best]) and merits[best][0] >= one_column:
        return best
    return ";" if commas_are_decimal else ","


def _refuse_swallowed_rows(row: list[str], line: int, separator: str, width: int, name: str) -> None:
    """A quote that is never closed, or closed lines later, turns whole rows into one cell's text."""
    for cell in row:
        pieces = _LINE_END.split(cell)
        for piece in pieces if len(pieces) > 1 else ():
            parts = piece.split(separator)
            if len(parts) >= width and any(is_number(part.strip()) for part in parts):
                raise _open_quote(name, line)


def _open_quote(name: str, line: int) -> ValueError:
    return ValueError(
        f'{name}, line {line}: a quote (") is not closed, or a cell is over {csv.field_size_limit():,} characters; '
        "close the quote, and double any quote that is part of the text."
    )


def read_text(
    content: bytes, name: str, encoding: str | None, separator: str | None, decimal: str | None, record: Record
) -> tuple[str, str]:
    """The text of a CSV or TSV file, or of the output of R's write.table, and its separator."""
    text = _decode(content, name, encoding, record).removeprefix("\ufeff").removesuffix("\x1a")
    if text.startswith("```"):  # copied from a page with its code fence
        text = re.sub(r"\A```\w*", "", text).rstrip().removesuffix("```")
    if declared := re.match(r'"?sep=([^\r\n"])"?(?=[\r\n])', text, re.I):  # Excel's convention
        separator, text = separator or declared[1], text[declared.end() :]
    sample = list(itertools.islice(filter(str.strip, io.StringIO(text[: 2**20], newline="")), SAMPLE_ROWS))
    return text, separator or _likeliest_separator(sample, decimal)


def read_grid(text: str, name: str, separator: str) -> Grid:
    """The cells of any delimited text, one by one."""
    line_count = max(text.count("\n"), text.count("\r"), 1)
    require_size(line_count, 1 if separator == " " else 1 + text.count(separator) // line_count, name)

    # One flat list: a list for each of a million rows would keep the garbage collector busy.
    cells: list[str] = []
    lengths: list[int] = []
    ends = [0]
    reader = _reader(io.StringIO(text, newline=""), separator)
    try:
        for row in reader:
            if reader.line_num > ends[-1] + 1:
                width = max(lengths[-1] if lengths else 0, len(row))
                _refuse_swallowed_rows(row, ends[-1] + 1, separator, width, name)
            cells += row
            lengths.append(len(row))
            ends.append(reader.line_num)
    except csv.Error:
        raise _open_quote(name, ends[-1] + 1) from None

    widths = np.array(lengths, dtype=np.int64)
    require_size(len(widths), int(widths.max(initial=0)), name)
    padded = np.full((len(widths), widths.max(initial=0)), "", dtype=object)
    padded[np.arange(padded.shape[1]) < widths[:, None]] = np.array([c.strip(PADDING) for c in cells], dtype=object)
    origin = Origin(name, "line", np.array(ends[:-1], dtype=np.int64) + 1)
    start = [line for line in _LINE_END.split(text[: 2**20], SAMPLE_ROWS)[:SAMPLE_ROWS] if line]
    return Grid(padded, widths, origin, separator, 2 * sum(line.startswith('"') for line in start) > len(start))
