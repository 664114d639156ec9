"""The cell formats that change how a number reads: leading zeros and percentages. calamine gives values alone."""

import re
import zipfile
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from bayesgof_py.io.tables.grid import ShownNumber

_BUILT_IN = {"9": "0%", "10": "0.00%"}
_PERCENTAGE = re.compile(r"[#,]*0(?:\.(0*)#*)?\\? ?%")
_LITERAL = re.compile(r'("[^"]*"|\\.|.)')
_PADDED = re.compile(r'(?=.*0.*0)(?:0|[-/() ]|"[^"]*"|\\.)+')
_STYLED_CELL = rb'<(?:\w+:)?c (?=[^<>]*?\bs="(%s)")[^<>]*?\br="([A-Z]{1,3})(\d{1,9})"'
_XLS_PADDING = re.compile(rb"\x1e\x04.{6}(?:\x0000|\x010\x000)", re.S)
_ODS_PADDING = re.compile(rb'value-type="float"[^<>]*><text:p>0\d')


def column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _codes(package: zipfile.ZipFile) -> dict[bytes, str]:
    """The format of each cell style that pads with zeros or shows a percentage."""
    if "xl/styles.xml" not in package.namelist():
        return {}
    styles = ElementTree.fromstring(package.read("xl/styles.xml"))
    own = {item.get("numFmtId", ""): item.get("formatCode", "") for item in styles.iterfind("{*}numFmts/*")}
    formats = {number: re.sub(r"\[.*?\]|;.*", "", code) for number, code in (_BUILT_IN | own).items()}
    codes = [formats.get(style.get("numFmtId", ""), "") for style in styles.iterfind("{*}cellXfs/*")]
    return {b"%d" % place: c for place, c in enumerate(codes) if _PADDED.fullmatch(c) or _PERCENTAGE.fullmatch(c)}


def _sheet_xml(package: zipfile.ZipFile, title: str) -> bytes:
    sheets = ElementTree.fromstring(package.read("xl/workbook.xml")).iterfind("{*}sheets/*")
    links = {value for s in sheets if s.get("name") == title for key, value in s.items() if key.endswith("}id")}
    for link in ElementTree.fromstring(package.read("xl/_rels/workbook.xml.rels")):
        part = "xl/" + link.get("Target", "").lstrip("/").removeprefix("xl/")
        if link.get("Id") in links and part in package.namelist():
            return package.read(part)
    return b""


def _shown(value: float, code: str) -> float:
    """The number with its text. No digit is dropped, though the sheet may round."""
    number = ShownNumber(value)
    if percentage := _PERCENTAGE.fullmatch(code):
        decimals = len(percentage[1] or "")
        digits = np.format_float_positional(float(f"{100 * value:.15g}"), min_digits=decimals)
        number.text = digits.removesuffix(".") + "%"
    elif value.is_integer() and value >= 0:
        pieces = _LITERAL.findall(code)
        digits = f"{value:0{pieces.count('0')}.0f}"
        surplus = len(digits) - pieces.count("0") + 1
        places = iter([digits[:surplus], *digits[surplus:]])
        number.text = "".join(next(places) if p == "0" else p.strip('"').removeprefix("\\") for p in pieces)
    else:
        return value
    return number


def apply(cells: NDArray[np.object_], corner: tuple[int, int], package: zipfile.ZipFile, title: str) -> None:
    """Give the numbers of an xlsx sheet their text. `corner` is the first cell's row and column, from 0."""
    if not (codes := _codes(package)):
        return
    for found in re.finditer(_STYLED_CELL % b"|".join(codes), _sheet_xml(package, title)):
        row, column = int(found[3]) - 1 - corner[0], column_number(found[2]) - 1 - corner[1]
        if 0 <= row < cells.shape[0] and 0 <= column < cells.shape[1] and isinstance(cells[row, column], float):
            cells[row, column] = _shown(cells[row, column], codes[found[1]])


def may_pad_zeros(content: bytes, package: zipfile.ZipFile | None) -> bool:
    """Whether an xls, xlsb or ods file has a format that adds leading zeros."""
    if package is None:
        return _XLS_PADDING.search(content) is not None
    if "xl/styles.bin" in package.namelist():
        return b"\0\0" + "000".encode("utf-16-le") in package.read("xl/styles.bin")
    return "content.xml" in package.namelist() and _ODS_PADDING.search(package.read("content.xml")) is not None
