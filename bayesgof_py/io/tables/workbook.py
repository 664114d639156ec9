"""A spreadsheet's sheets as grids."""

import contextlib
import datetime
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

import numpy as np

from bayesgof_py.io.tables import cell_formats
from bayesgof_py.io.tables.grid import MAX_CELLS, Grid, Origin, Record, require_size

XLS_MARK = b"\xd0\xcf\x11\xe0"
_DECLARED_CORNER = re.compile(rb'dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"')
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^<>]*?r="([A-Z]{1,3})(\d{1,9})"[^<>/]*>')


def is_workbook(package: zipfile.ZipFile) -> bool:
    """Whether a zip file is an xlsx, xlsb or ods file."""
    return bool({"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & set(package.namelist()))


def _require_modest_sheets(package: zipfile.ZipFile, name: str) -> None:
    """calamine lays a sheet out in full, so one stray cell in the far corner would exhaust memory."""
    for part in filter(re.compile(r".*worksheets/[^/]*\.xml").fullmatch, package.namelist()):
        with package.open(part) as xml:
            corner = _DECLARED_CORNER.search(xml.read(4096))
        if corner and cell_formats.column_number(corner[1]) * int(corner[2]) <= MAX_CELLS:
            continue
        # The declared size is optional, and counts cells that are only formatted.
        rows, letters = 0, set()
        for cell in _FILLED_CELL.finditer(package.read(part)):
            rows = max(rows, int(cell[2]))
            letters.add(cell[1])
        require_size(rows, max(map(cell_formats.column_number, letters), default=0), name)


def _cell(value: Any) -> str | float:
    if isinstance(value, float):
        return value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int):
        return float(value)
    return value.isoformat() if isinstance(value, datetime.date | datetime.time) else str(value).strip()


class Workbook:
    """An open workbook. `package` is its zip file, which an xls file lacks."""

    def __init__(self, content: bytes, package: zipfile.ZipFile | None, name: str) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self.content, self.package, self.name = content, package, name
        with self._explaining_errors():
            if package is not None:
                _require_modest_sheets(package, name)
            self.book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [about for about in self.book.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet]
        self.is_hidden = {about.name: about.visible != SheetVisibleEnum.Visible for about in sheets}

    @contextlib.contextmanager
    def _explaining_errors(self) -> Iterator[None]:
        from python_calamine import CalamineError, PasswordError

        try:
            yield
        except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ElementTree.ParseError) as error:
            if isinstance(error, PasswordError) or "EncryptedPackage".encode("utf-16-le") in self.content:
                raise ValueError(f"{self.name}: is protected by a password; save a copy without one.") from error
            raise ValueError(f"{self.name}: cannot be opened as a workbook; save it again as xlsx or CSV.") from error

    def grid(self, title: str, record: Record) -> Grid:
        """The cells of one sheet: the saved values, whatever their formulas."""
        with self._explaining_errors():
            sheet = self.book.get_sheet_by_name(title)
            require_size(sheet.height, sheet.width, self.name)
            rows = sheet.to_python(skip_empty_area=True)
            cells = np.array([_cell(value) for row in rows for value in row], dtype=object)
            cells = cells.reshape(len(rows), sheet.width)
            top, left = sheet.start or (0, 0)
            if self.package is not None and "xl/workbook.xml" in self.package.namelist():
                cell_formats.apply(cells, (top, left), self.package, title)
            elif cell_formats.may_pad_zeros(self.content, self.package):
                record.notes.append(
                    f"{self.name}: has cell formats that add leading zeros, which are read from xlsx files only; "
                    "save it as xlsx to keep them."
                )
        origin = Origin(f"{self.name}, sheet {title!r}", "row", top + 1 + np.arange(len(rows)))
        return Grid(cells, np.full(len(rows), sheet.width), origin)
