"""Tables as CSV, TSV or .rds, with labels that a spreadsheet will not run."""

import codecs
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayesgof_py.io.files import FilePath, as_path, replacing
from bayesgof_py.io.rds.storage import saveRDS
from bayesgof_py.io.tables.numbers import is_number
from bayesgof_py.io.tables.reading import as_frame

_ROWS_AT_ONCE = 100_000
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
# Spreadsheets in many countries split at semicolons whatever the file's separator.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_NEEDS_CARE = re.compile(r'[",;\t\r=+\-@＝＋－＠]')
_UNWRITTEN = (".xlsx", ".xls", ".ods", ".rda", ".rdata", ".gz", ".zip", ".parquet")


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


def require_writable_format(path: Path) -> None:
    if path.suffix.lower() in _UNWRITTEN:
        raise ValueError(f"{path}: {path.suffix} files cannot be written; end the name in .csv, .tsv or .rds.")


def write_table(table: Any, file: FilePath) -> None:
    """Write a table as CSV, or as TSV or R's .rds if the file's name ends so. The file is replaced all or nothing.

    Numbers keep every digit. Text that a spreadsheet would run as a formula gets a leading apostrophe. The encoding
    is UTF-8, with a byte-order mark (which Excel needs) if there is any text beyond ASCII.

    Parameters
    ----------
    table : DataFrame (pandas or polars)
        An index is written only if it is named or is not made of integers.
    file : str or path
    """
    path = as_path(file, "file")
    require_writable_format(path)
    frame = as_frame(table, "table")
    if path.suffix.lower() == ".rds":
        saveRDS(frame, path)
        return
    separator = "\t" if path.suffix.lower() in (".tsv", ".tab") else ","
    blocks = [(separator.join(_text_cell(str(name)) for name in frame.columns) + "\n").encode()]
    for start in range(0, len(frame), _ROWS_AT_ONCE):
        columns = [_cells(column) for _, column in frame.iloc[start : start + _ROWS_AT_ONCE].items()]
        lines = map(separator.join, zip(*columns, strict=True))
        blocks.append("".join([(line or "NA") + "\n" for line in lines]).encode())  # readers skip an empty line
    with replacing(path) as output:
        if not all(block.isascii() for block in blocks):
            output.write(codecs.BOM_UTF8)
        output.writelines(blocks)
