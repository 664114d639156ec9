"""The tables that a file holds: itself, its sheets, its R objects or its zipped files. Content decides the format."""

import copy
import io
import re
import sys
import tarfile
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from bayesgof_py.io import datasets, files
from bayesgof_py.io.rds import rfile
from bayesgof_py.io.rds.from_r import python_value
from bayesgof_py.io.rds.nodes import RNode
from bayesgof_py.io.tables import clean_body, delimited, frames, workbook
from bayesgof_py.io.tables.columns import Cells, Table
from bayesgof_py.io.tables.grid import Grid, Record
from bayesgof_py.io.tables.layout import find_table
from bayesgof_py.rbase.checks import as_count
from bayesgof_py.rbase.conditions import collecting

_SEPARATOR_WORDS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_DEEPEST_NESTING = 3
_ZIP_BZIP2_AND_ZSTD = (12, 93)
_TYPED_FORMATS = {
    rb"PAR1.{0,64}[\0-\x08\x15]": frames.read_parquet,
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\0": frames.read_stata,
    rb"\$FL[23]@\(#\)": frames.read_spss,
}
_UNREAD_FORMATS = {
    rb"7z\xbc\xaf|Rar!\x1a|\x04\x22\x4d\x18|\x1f\x9d": "packed with 7-Zip, RAR, LZ4 or compress",
    rb"%PDF-": "a PDF file",
    rb"ARROW1\0|FEA1": "an Arrow or Feather file",
    rb"SQLite format 3\0": "an SQLite database",
    rb"\x89HDF": "an HDF5 file",
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}": "a SAS file",
    rb'(?:\xef\xbb\xbf)?\s*(?:\[\s*)?\{\s*"': "a JSON file",
    rb"(?i)(?:\xef\xbb\xbf)?\s*<(?:\?xml|!doctype|html|table)\b": "an HTML or XML file",
}


@dataclass(frozen=True)
class Hints:
    """What the user says of a file. The `wanted` column names help to find its header."""

    sheet: str | None = None
    header_line: int | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    wanted: Sequence[str] = ()

    def checked(self) -> "Hints":
        if self.decimal not in (None, ".", ","):
            raise ValueError(f'decimal: is {self.decimal!r}; pass "." or ",".')
        separator = _SEPARATOR_WORDS.get(str(self.separator), self.separator)
        if separator is not None and (not isinstance(separator, str) or len(separator) != 1 or separator in '"\r\n'):
            raise ValueError(f"separator: is {separator!r}; pass one character, or the word tab or space.")
        line = None if self.header_line is None else as_count(self.header_line, "header_line")
        return replace(self, separator=separator, header_line=line)


class Part(NamedTuple):
    """A table that is not yet read. `path` leads to it inside its file. A hidden one is read only if asked for."""

    path: tuple[str, ...]
    read: Callable[[], Table]
    is_hidden: bool = False


def _from_grid(grid: Grid, hints: Hints, record: Record) -> Table:
    names, columns, rows = find_table(grid, hints.wanted, hints.header_line, record)
    cells = [Cells(grid.cells[rows, column]) for column in columns]
    return Table(names, cells, grid.origin.keeping(rows), record, grid.separator, hints.decimal)


def _text_table(content: bytes, name: str, hints: Hints) -> Table:
    record = Record()
    text, separator = delimited.read_text(content, name, hints.encoding, hints.separator, hints.decimal, record)
    table = clean_body.read(text, name, separator, hints.decimal, hints.wanted, hints.header_line)
    if table is None:
        return _from_grid(delimited.read_grid(text, name, separator), hints, record)
    table.record.notes[:0] = record.notes
    return table


def _typed_table(read: Callable[[Record], Any], name: str, hints: Hints) -> Table:
    record = Record()
    with collecting() as heard:
        value = read(record)
    record.notes += map(str, heard)
    return frames.as_table(value, name, record, hints.decimal)


def _sheets(book: workbook.Workbook, hints: Hints) -> list[Part]:
    def read(title: str) -> Table:
        record = Record()
        return _from_grid(book.grid(title, record), hints, record)

    return [Part((title,), partial(read, title), is_hidden) for title, is_hidden in book.is_hidden.items()]


def _r_objects(content: bytes, name: str, hints: Hints) -> list[Part]:
    """An R file's data frames. Its other objects count only where it has none."""

    def part(label: str, node: RNode, is_hidden: bool) -> Part:
        where = f"{name}, object {label}" if label else name
        read = partial(_typed_table, lambda record: python_value(node, where), where, hints)
        return Part((label,) if label else (), read, is_hidden)

    found = rfile.parse(content, name)
    tables = rfile.data_frames(found)
    objects = tables | found if isinstance(found, dict) else tables or {"": found}
    return [
        part(label, node, label not in tables if tables else label.startswith(".")) for label, node in objects.items()
    ]


def _unzipped(package: zipfile.ZipFile, member: zipfile.ZipInfo, name: str) -> bytes:
    if member.flag_bits & 1:
        raise ValueError(f"{name}: is protected by a password; unzip it first.")
    if member.compress_type in _ZIP_BZIP2_AND_ZSTD:
        # zipfile unpacks the first without bound, and may not know the second: take the packed bytes as they are.
        member = copy.copy(member)
        member.compress_type, member.file_size = zipfile.ZIP_STORED, member.compress_size
        del member.CRC
    try:
        return files.read_unpacked(lambda: package.open(member), name)
    except NotImplementedError:
        raise ValueError(f"{name}: is zipped by a method that is not read here; unzip it first.") from None


def _members(readers: dict[str, Callable[[], bytes]], name: str, hints: Hints, depth: int) -> list[Part]:
    def refuse(error: ValueError) -> Table:
        raise error

    parts = []
    for member, read in readers.items():
        if any(re.match(r"\.[^.]|~\$|__MACOSX", piece) for piece in PurePosixPath(member).parts):
            continue
        try:
            inner = _parts(read(), f"{name}/{member}", hints, depth + 1)
        except ValueError as error:  # it matters only if this is the file that is wanted
            inner = [Part((), partial(refuse, error))]
        parts += [part._replace(path=(member, *part.path)) for part in inner]
    return parts


def _zipped(content: bytes, name: str, hints: Hints, depth: int) -> list[Part]:
    try:
        package = zipfile.ZipFile(io.BytesIO(content))
    except (zipfile.BadZipFile, NotImplementedError):
        raise files.damaged(name) from None
    if sum(member.file_size for member in package.infolist()) > files.MAX_BYTES:
        raise files.too_large(name, "unpacks to a size")
    if workbook.is_workbook(package):
        return _sheets(workbook.Workbook(content, package, name), hints)
    if {"[Content_Types].xml", "Index/Document.iwa"} & set(package.namelist()):
        raise ValueError(f"{name}: is a document of a kind that is not read; save the table as CSV or xlsx.")
    members = [member for member in package.infolist() if not member.is_dir()]
    readers = {m.filename: partial(_unzipped, package, m, f"{name}/{m.filename}") for m in members}
    return _members(dict(readers), name, hints, depth)


def _tarred(content: bytes, name: str, hints: Hints, depth: int) -> list[Part]:
    try:
        with tarfile.open(fileobj=io.BytesIO(content), mode="r:") as archive:
            views = {m.name: memoryview(content)[m.offset_data : m.offset_data + m.size] for m in archive if m.isfile()}
    except tarfile.TarError:
        raise files.damaged(name) from None
    return _members({member: view.tobytes for member, view in views.items()}, name, hints, depth)


def _parts(content: bytes, name: str, hints: Hints, depth: int = 0) -> list[Part]:
    if depth > _DEEPEST_NESTING:
        raise ValueError(f"{name}: is packed too many times over; unpack it first.")
    if (unpacked := files.unpack(content, name)) is not content:
        return _parts(unpacked, name, hints, depth + 1)
    if rfile.is_r_file(content):
        return _r_objects(content, name, hints)
    if content.startswith((b"PK\3\4", b"PK\5\6")):
        return _zipped(content, name, hints, depth)
    if content[257:263] in (b"ustar\0", b"ustar ") and b"\0" in content[:257]:
        return _tarred(content, name, hints, depth)
    if content.startswith(workbook.XLS_MARK):
        return _sheets(workbook.Workbook(content, None, name), hints)
    for mark, read in _TYPED_FORMATS.items():
        if re.match(mark, content, re.S):
            return [Part((), partial(_typed_table, partial(read, content, name), name, hints))]
    for mark, kind in _UNREAD_FORMATS.items():
        if re.match(mark, content):
            raise ValueError(f"{name}: is {kind}, which is not read; save the table as CSV or xlsx.")
    return [Part((), partial(_text_table, content, name, hints))]


def find_parts(source: Any, hints: Hints) -> tuple[str, list[Part]]:
    """The name for messages, and the tables, of a file, a data set or a data frame. "-" is standard input."""
    if not isinstance(source, str | Path) and not hasattr(source, "__fspath__"):
        return "source", [Part((), partial(frames.as_table, source, "source", Record(), hints.decimal, first_row=0))]
    path, name = files.as_path(source, "source"), str(source)
    if name == "-" and not path.exists():
        return "standard input", _parts(files.read_limited(sys.stdin.buffer, name), "standard input", hints)
    if name in datasets.NAMES and not path.is_file():
        return name, [Part((), partial(_typed_table, lambda record: datasets.data(name), name, hints))]
    if not path.exists() and name.isalnum():
        raise FileNotFoundError(f"{name}: is neither a file nor a data set ({', '.join(datasets.NAMES)}).")
    return name, _parts(files.read_bytes(path), name, hints)
