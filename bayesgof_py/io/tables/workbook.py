"""A spreadsheet's sheet as a grid."""

import datetime
import io
import re
import zipfile
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from bayesgof_py.io import files
from bayesgof_py.io.tables.grid import MAX_CELLS, SAMPLE_ROWS, Grid, Origin, name_key, require_size
from bayesgof_py.io.tables.numbers import is_number
from bayesgof_py.rbase.conditions import warn

_ZIP_MARK, _XLS_MARK = b"PK\3\4", b"\xd0\xcf\x11\xe0"
_DECLARED_CORNER = re.compile(rb'dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"')
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^<>]*?r="([A-Z]{1,3})(\d{1,9})"[^<>/]*>')


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP_MARK, _XLS_MARK))


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _require_modest_sheets(content: bytes, name: str) -> None:
    """calamine lays a sheet out in full, so one stray cell in the far corner would exhaust memory."""
    with zipfile.ZipFile(io.BytesIO(content)) as package:
        if sum(part.file_size for part in package.infolist()) > files.MAX_BYTES:
            raise files.too_large(name, "unpacks to a size")
        for part in filter(re.compile(r".*worksheets/[^/]*\.xml").fullmatch, package.namelist()):
            with package.open(part) as xml:
                corner = _DECLARED_CORNER.search(xml.read(4096))
            if corner and _column_number(corner[1]) * int(corner[2]) <= MAX_CELLS:
                continue
            # The declared size is optional, and counts cells that are only formatted.
            rows, letters = 0, set()
            for cell in _FILLED_CELL.finditer(package.read(part)):
                rows = max(rows, int(cell[2]))
                letters.add(cell[1])
            require_size(rows, max(map(_column_number, letters), default=0), name)


def _cell(value: Any) -> str | float:
    if isinstance(value, float):
        return value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int):
        return float(value)
    return value.isoformat() if isinstance(value, datetime.date | datetime.time) else str(value).strip()


def _choose_sheet(book: Any, name: str, sheet: str | None, wanted: Sequence[str]) -> Any:
    """The sheet asked for; else the first visible one with the wanted columns, or failing that with numbers."""
    if sheet is not None:
        matches = [title for title in book.sheet_names if name_key(title) == name_key(sheet)]
        if not matches:
            raise ValueError(f"{name}: has no sheet {sheet!r}; choose one of {', '.join(map(repr, book.sheet_names))}.")
        return book.get_sheet_by_name(matches[0])
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    def merit(candidate: Any) -> tuple[bool, bool]:
        rows = candidate.to_python(nrows=SAMPLE_ROWS)
        named = bool(wanted) and any(set(map(name_key, wanted)) <= set(map(name_key, row)) for row in rows)
        return named, sum(any(is_number(_cell(value)) for value in row) for row in rows) > 1

    sheets = [
        book.get_sheet_by_name(about.name)
        for about in book.sheets_metadata
        if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible
    ]
    if not sheets:
        raise ValueError(f"{name}: has no visible sheet; name one of {', '.join(map(repr, book.sheet_names))}.")
    merits = [merit(candidate) for candidate in sheets]
    best = [candidate for candidate, own in zip(sheets, merits, strict=True) if own == max(merits)]
    if len(best) > 1 and any(max(merits)):
        others = ", ".join(repr(candidate.name) for candidate in best[1:])
        warn(f'{name}: read sheet {best[0].name!r}, not {others}; pass sheet="{best[1].name}" to change.', UserWarning)
    return best[0]


def read_grid(content: bytes, name: str, sheet: str | None, wanted: Sequence[str]) -> Grid:
    """The cells of one sheet: the saved values, whatever their formats or formulas."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if content.startswith(_ZIP_MARK):
            _require_modest_sheets(content, name)
        chosen = _choose_sheet(CalamineWorkbook.from_filelike(io.BytesIO(content)), name, sheet, wanted)
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise ValueError(
            f"{name}: is damaged, protected by a password or not a workbook; save the table again as xlsx or CSV."
        ) from error
    rows = chosen.to_python()
    require_size(len(rows), chosen.width, name)
    cells = np.array([_cell(value) for row in rows for value in row], dtype=object).reshape(len(rows), chosen.width)
    first_row = chosen.start[0] + 1 if rows else 1
    origin = Origin(f"{name}, sheet {chosen.name!r}", "row", first_row + np.arange(len(rows)))
    return Grid(cells, np.full(len(rows), chosen.width), origin)
