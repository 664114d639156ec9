"""Tables in the format that a file's name asks for, with labels that a spreadsheet will not run."""

import codecs
import io
import re
from pathlib import Path

import numpy as np
import pandas as pd

from bayesgof_py.io.files import FilePath, as_path, is_stream, output_format, unpack, write_file
from bayesgof_py.io.rds.to_r import r_node
from bayesgof_py.io.rds.xdr import rds_bytes
from bayesgof_py.io.tables.frames import as_frame, optional_library
from bayesgof_py.io.tables.numbers import is_number

_ROWS_AT_ONCE = 100_000
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
# Spreadsheets in many countries split at semicolons whatever the file's separator.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_NEEDS_CARE = re.compile(r'[",;\t\r=+\-@＝＋－＠]')
_SEPARATORS = {".csv": ",", ".tsv": "\t", ".tab": "\t", ".txt": ",", ".dat": ","}
_SHEET_ROWS, _SHEET_COLUMNS, _SHEET_CELL = 1_048_575, 16_384, 32_767
_PLAIN_NUMBER = re.compile(r"(?=.{1,15}$)-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?")


def _text_cell(text: str) -> str:
    if _FORMULA.match(text) and not is_number(text) and text != "-":
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _cells(column: pd.Series) -> list[str]:
    missing = column.isna().to_numpy()
    if column.dtype.kind in "iuf" and not missing.any():
        # Studies often repeat, and finding a float's shortest digits is the slow step.
        codes, distinct = pd.factorize(column)
        return np.array(list(map(repr, distinct.tolist())), dtype=object)[codes].tolist()
    texts = ["" if gap else str(cell) for cell, gap in zip(column.tolist(), missing.tolist(), strict=True)]
    joined = "".join(texts)
    return list(map(_text_cell, texts)) if "\n" in joined or _NEEDS_CARE.search(joined) else texts


def _delimited(frame: pd.DataFrame, separator: str, may_mark: bool) -> list[bytes]:
    blocks = [(separator.join(_text_cell(str(name)) for name in frame.columns) + "\n").encode()]
    for start in range(0, len(frame), _ROWS_AT_ONCE):
        columns = [_cells(column) for _, column in frame.iloc[start : start + _ROWS_AT_ONCE].items()]
        lines = map(separator.join, zip(*columns, strict=True))
        blocks.append("".join([(line or "NA") + "\n" for line in lines]).encode())  # readers skip an empty line
    return [codecs.BOM_UTF8, *blocks] if may_mark and not all(block.isascii() for block in blocks) else blocks


def _sheet_cells(column: pd.Series) -> list[str | float]:
    """Numbers, also where they were read as text and nothing is lost; anything else as text."""
    cells = ["" if gap else cell for cell, gap in zip(column.tolist(), column.isna().tolist(), strict=True)]
    if column.dtype.kind == "f":
        return [cell if cell == "" or np.isfinite(cell) else str(cell) for cell in cells]
    texts = list(map(str, cells))
    if all(map(_PLAIN_NUMBER.fullmatch, filter(None, texts))):
        return [float(text) if text else "" for text in texts]
    return list(texts)


def _xlsx(frame: pd.DataFrame, path: Path) -> bytes:
    import xlsxwriter

    if len(frame) > _SHEET_ROWS or frame.shape[1] > _SHEET_COLUMNS:
        raise ValueError(f"{path}: a sheet holds {_SHEET_ROWS:,} rows of {_SHEET_COLUMNS:,} cells; write a .csv file.")
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.freeze_panes(1, 0)
        for place, (name, column) in enumerate(frame.items()):
            sheet.set_column(place, place, max(12, min(len(str(name)) + 2, 40)))
            for row, cell in enumerate([str(name), *_sheet_cells(column)]):
                if not isinstance(cell, str):
                    sheet.write_number(row, place, cell)
                elif len(cell) > _SHEET_CELL:
                    raise ValueError(f"{path}: column {name!r} has text too long for a sheet; write a .csv file.")
                elif cell:
                    sheet.write_string(row, place, cell)
    return content.getvalue()


def table_format(path: Path) -> str:
    """The ending that decides how a table is written there. A format that cannot be written is refused."""
    ending = output_format(path, [*_SEPARATORS, ".xlsx", ".parquet", ".rds"])
    if ending == ".parquet":
        optional_library("pyarrow.parquet", f"{path}: writing Parquet")
    return ending


def write_table(table: pd.DataFrame, file: FilePath) -> None:
    """Write a table in the format that the file's name says. The file is replaced all or nothing.

    Text files keep every digit, and text that a spreadsheet would run as a formula gets a leading apostrophe. They
    are UTF-8, with a byte-order mark (which Excel needs) if they have text beyond ASCII. In R this is ``write.csv``.

    Parameters
    ----------
    table : DataFrame
        Of pandas or polars. An index is written only if it is named or is not made of integers.
    file : str or path
        Ending in .csv, .tsv, .xlsx, .parquet or .rds, and then perhaps in .gz, .bz2, .xz or .zst. A pipe, a device and
        a name that ends in .txt or promises no format get CSV.

    Returns
    -------
    None

    Raises
    ------
    ValueError
        If the name asks for any other format.
    OSError
        If the file is write-protected, or its folder does not exist.

    Examples
    --------
    >>> import tempfile
    >>> from bayesgof_py.io import read_table, write_table
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_table(read_table("ship"), f"{folder}/ship.xlsx")
    ...     read_table(f"{folder}/ship.xlsx").shape
    (5, 2)
    """
    path = as_path(file, "file")
    ending = table_format(path)
    frame = as_frame(table, "table")
    if ending in _SEPARATORS:
        blocks = _delimited(frame, _SEPARATORS[ending], may_mark=not is_stream(path))
    elif ending == ".xlsx":
        blocks = [_xlsx(frame, path)]
    elif ending == ".parquet":
        blocks = [frame.rename(columns=str).to_parquet(index=False)]
    else:
        packed = rds_bytes(r_node(frame, "table"))
        blocks = [packed if path.suffix.lower() == ending else unpack(packed, path)]  # R undoes one compression only
    write_file(path, blocks)
