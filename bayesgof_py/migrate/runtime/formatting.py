"""Making text: `paste`, `sprintf`, `format` and their kin."""

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from bayesgof_py.migrate.runtime.arithmetic import common_size
from bayesgof_py.migrate.runtime.columns import columns_of, frame_of
from bayesgof_py.migrate.runtime.display import DIGITS, cells_of, pad, width
from bayesgof_py.migrate.runtime.errors import RError, Stop, unsupported
from bayesgof_py.migrate.runtime.indexing import take
from bayesgof_py.migrate.runtime.values import (
    MAX_INTEGER,
    NOT_AVAILABLE,
    Opaque,
    Vector,
    as_vector,
    count,
    floats,
    like,
    make,
    not_a_number,
    number,
    only_shape,
    strings,
    text_of,
)
from bayesgof_py.migrate.runtime.vectors import is_numeric

__all__ = [
    "file_path",
    "formatC",
    "format_",
    "nchar",
    "paste",
    "paste0",
    "sprintf",
    "strrep",
    "substr",
    "toString",
    "tolower",
]
__all__ += ["toupper", "trimws"]

_CONVERSION = re.compile(r"%(?:(\d+)\$)?([-+ 0#]*)(\d*)(\.\d*)?(.?)", re.S)


def paste(*values: Any, sep: Any = " ", collapse: Any = None) -> Any:
    columns = [["NA" if text is None else text for text in strings(value)] for value in values]
    size = max(map(len, columns), default=0)
    rows = [text_of(sep).join(texts[row % len(texts)] if texts else "" for texts in columns) for row in range(size)]
    return make(rows, "character") if collapse is None else text_of(collapse).join(rows)


def paste0(*values: Any, collapse: Any = None) -> Any:
    return paste(*values, sep="", collapse=collapse)


def file_path(*parts: Any) -> Any:
    return paste(*parts, sep="/")


def toString(x: Any) -> str:
    return paste(x, collapse=", ")


def _convert(flags: str, size: str, precision: str, letter: str, cell: Vector) -> str:
    """One `%` conversion of one value."""
    word = "%" + "-" * ("-" in flags) + size
    if letter == "s":
        text = strings(cell)[0]
        if "0" in flags:
            raise unsupported("sprintf: what %s does with the flag 0 depends on the system")
        return f"{word}{precision}s" % ("NA" if text is None else text)
    if not letter or letter not in "dixXofeEgG":
        raise unsupported(f"sprintf: the conversion %{letter} is not supported.")
    if cell.kind == "character" and cell.values[0] is None:
        raise unsupported("sprintf: a missing string is not supported where a number is needed")
    value = float(floats(cell.but(levels=None))[0])
    if not math.isfinite(value):
        text = strings(cell)[0] or "NA"
        if letter in "dixXo" and text != "NA":
            raise RError(f"sprintf: %{letter} needs a whole number, not {text}; use %f or %g.")
        text = " " * (" " in flags and text[0] != "-" and "+" not in flags) + text
        return f"{word}s" % ("+Inf" if text == "Inf" and "+" in flags else text)
    if letter in "xXo" and value < 0:
        raise unsupported(f"sprintf: %{letter} is not supported for a negative number")
    if letter in "dixXo" and not (value.is_integer() and abs(value) <= MAX_INTEGER):
        raise RError(f"sprintf: %{letter} needs a whole number, not {value}; use %f or %g.")
    return f"%{flags}{size}{precision}{letter}" % (int(value) if letter in "dixXo" else value)


def sprintf(fmt: Any, *values: Any) -> Any:
    if as_vector(fmt).kind != "character":
        raise Stop("'fmt' is not a character vector")
    templates, vectors = strings(fmt), list(map(as_vector, values))
    size = common_size(templates, *vectors)
    if size and any(size % length for length in (len(templates), *map(len, vectors))):
        raise Stop("arguments cannot be recycled to the same length")

    def fill(row: int) -> str:
        in_turn = iter(range(len(_CONVERSION.findall(templates[row % len(templates)]))))

        def replace(found: re.Match[str]) -> str:
            if found[0] == "%%":
                return "%"
            place = int(found[1]) - 1 if found[1] else next(in_turn)
            if place >= len(vectors):
                raise RError("sprintf: too few arguments.")
            cell = vectors[place].element(row % len(vectors[place]))
            return _convert(found[2], found[3], found[4] or "", found[5], as_vector(cell))

        return _CONVERSION.sub(replace, templates[row % len(templates)])

    return make([fill(row) for row in range(size)], "character")


def _grouped(text: str, mark: str) -> str:
    return re.sub(r"\d+", lambda digits: f"{int(digits[0]):,}".replace(",", mark), text, count=1) if mark else text


def _decimals(text: str) -> int:
    mantissa, _, exponent = text.partition("e")
    return max(0, len(mantissa.partition(".")[2].rstrip("0")) - int(exponent or 0))


def _numbers_alike(vector: Vector, digits: int, nsmall: int, scientific: Any) -> list[str]:
    cells = cells_of(vector, digits)
    finite = {place: f"{x:.{digits - 1}e}" for place, x in enumerate(vector.values.tolist()) if math.isfinite(x)}
    if scientific is None:
        scientific = any("e" in cells[place] for place in finite)
    decimals = max((_decimals(text.partition("e")[0] if scientific else text) for text in finite.values()), default=0)
    spec = f".{decimals}e" if scientific else f".{max(decimals, nsmall)}f"
    return [format(vector.values[place] + 0.0, spec) if place in finite else cell for place, cell in enumerate(cells)]


def format_(
    x: Any,
    trim: Any = False,
    digits: Any = None,
    nsmall: Any = 0,
    *,
    width: Any = 0,
    scientific: Any = None,
    big_mark: Any = "",
) -> Any:
    if isinstance(x, Opaque):
        if digits is not None or nsmall or width:
            raise x.refusal()
        return x.formatted(trim or None)  # a time's second argument is its layout
    if not isinstance(trim, bool):
        raise unsupported("format: trim is supported as TRUE or FALSE")
    if isinstance(x, pd.DataFrame):
        if width:
            raise unsupported("format: width is not supported for a data frame")
        options = {"scientific": scientific, "big_mark": big_mark}
        columns = [as_vector(format_(column, trim, digits, nsmall, **options)) for column in columns_of(x)]
        return frame_of(x.columns, columns, x.index)
    vector = as_vector(x).but(extras=None)
    if vector.kind == "list" or (vector.dim and vector.headings) or not isinstance(scientific, bool | None):
        raise unsupported("format is supported for vectors and matrices, with scientific TRUE or FALSE.")
    if vector.kind == "character" or vector.levels is not None:
        return _padded(vector, ["NA" if text is None else text for text in strings(vector)], width, left=True)
    shown = DIGITS.get() if digits is None else int(number(digits))
    numeric = vector.kind == "double"
    cells = _numbers_alike(vector, shown, int(number(nsmall)), scientific) if numeric else cells_of(vector, shown)
    if (scientific and vector.kind == "integer") or (big_mark and number(width)):
        raise unsupported("format: is not supported for integers in scientific notation, or for big.mark with width")
    cells = [_grouped(cell, text_of(big_mark)) for cell in cells]
    return like(vector.but(r_class=None), cells, "character") if trim else _padded(vector, cells, width, left=False)


def _padded(vector: Vector, cells: list[str], least: Any, left: bool) -> Any:
    size = max([int(number(least)), *map(width, cells)])
    return like(vector.but(r_class=None), [pad(cell, size, left) for cell in cells], "character")


def formatC(
    x: Any, width: Any = 0, digits: Any = None, format: Any = None, flag: Any = "", *, big_mark: Any = ""
) -> Any:
    vector, size = as_vector(x), int(number(width))
    letter = format or {"double": "g", "character": "s"}.get(vector.kind, "d")
    if letter not in ("s",) * (vector.kind == "character") + tuple("dfeEgG") * is_numeric(vector):
        raise unsupported(f"formatC: the format {letter!r} is not supported for {vector.kind} values")
    if (
        letter == "d"
        and ((vector.values > np.floor(vector.values)) | (abs(vector.values) >= 2**31) | not_a_number(vector)).any()
    ):
        raise unsupported('formatC: the format "d" is supported for whole numbers below 2^31; use format = "f"')
    if letter == "s" and "0" in text_of(flag):
        raise unsupported("formatC: the flag 0 is not supported for text")
    if letter == "s" and not size:
        size = max((len(text or "NA") for text in vector.values), default=0)
    if digits is not None and not size:
        size = count(digits) + 1
    precision = "" if letter in "ds" else f".{4 if digits is None else count(digits)}"
    if letter == "d":
        letter, precision = "f", ".0"
    flags, field = text_of(flag) + "-" * (size < 0), str(abs(size) or "") if not big_mark else ""
    cells = [_convert(flags, field, precision, letter, take(vector, [place])) for place in range(len(vector))]
    if letter != "s":  # R pads NA, NaN and the infinities to one width
        special = ~np.isfinite(vector.values)
        wide = max((len(cell.strip()) for cell, odd in zip(cells, special, strict=True) if odd), default=0)
        cells = [pad(cell, wide) if odd else cell for cell, odd in zip(cells, special, strict=True)]
    return like(
        vector, [pad(_grouped(cell, text_of(big_mark)), abs(size), "-" in flags) for cell in cells], "character"
    )


def _each_string(x: Any, change: Callable[[str], str]) -> Any:
    vector = as_vector(x)
    texts = [None if text is None else change(text) for text in strings(vector)]
    return like(vector, texts, "character") if vector.kind == "character" else make(texts, "character")


def _letter_by_letter(change: Callable[[str], str]) -> Callable[[str], str]:
    """R changes each letter alone, and leaves one that would become two."""
    return lambda text: "".join(new if len(new := change(letter)) == 1 else letter for letter in text)


def toupper(x: Any) -> Any:
    return _each_string(x, _letter_by_letter(str.upper))


def tolower(x: Any) -> Any:
    return _each_string(x, _letter_by_letter(str.lower))


def trimws(x: Any) -> Any:
    return _each_string(x, lambda text: text.strip(" \t\r\n"))


def substr(x: Any, start: Any, stop: Any) -> Any:
    first, last = count(max(number(start), 1)), count(max(number(stop), 0))
    return _each_string(x, lambda text: text[first - 1 : last])


def strrep(x: Any, times: Any) -> Any:
    texts, counts = strings(x), [count(each) for each in as_vector(times)]
    pairs = ((texts[i % len(texts)], counts[i % len(counts)]) for i in range(common_size(texts, counts)))
    repeated = [None if text is None else text * repeats for text, repeats in pairs]
    keeps_names = as_vector(x).kind == "character" and len(texts) == len(repeated)
    return make(repeated, "character", as_vector(x).names if keeps_names else None)


def nchar(x: Any) -> Any:
    vector = as_vector(x)
    return like(only_shape(vector), [NOT_AVAILABLE if text is None else len(text) for text in strings(x)], "integer")
